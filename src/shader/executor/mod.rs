//! Runs a program's steps on a worker's register file, and hands its calls to the stage and the sampler.

mod image_calls;
mod program;
#[cfg(test)]
mod tests;
mod texture_cache;

pub use program::Program;

use super::ir::{Call, StageOp};
use super::program::{Arguments, MAX_GROUPS, ONCE, RegisterFile};
use super::{Environment, GroupInput, batch};
use crate::pool::Abort;
use crate::simd::{Groups, LaneCell, Lanes, Primitives, Simd, SimdLevel, WIDTH, dispatch, outline};
use image_calls::ImageCalls;
use program::ExecutorStep;

/// The pipeline stage that a shader runs in.
pub trait Host {
    /// Does the operation for `arguments.groups`.
    fn call(&mut self, op: StageOp, arguments: &Arguments<'_>);
}

/// For what calls no stage.
impl Host for () {
    fn call(&mut self, _: StageOp, _: &Arguments<'_>) {}
}

/// A worker's state for running shaders, kept from batch to batch.
pub struct Executor {
    level: SimdLevel,
    /// The register file. It only grows, and so does `memory`.
    registers: Vec<LaneCell>,
    /// Each group's private memory, then each workgroup's shared memory.
    memory: Vec<LaneCell>,
    /// The id of the program that the registers are set up for.
    program_id: u64,
    /// Of the last prologue, while the memory that it read cannot have changed.
    environment: Option<Environment>,
    /// The lanes of each group that hold an invocation.
    live: [u16; MAX_GROUPS],
    images: ImageCalls,
}

impl Executor {
    pub fn new(level: SimdLevel) -> Self {
        Self {
            level,
            registers: Vec::new(),
            memory: Vec::new(),
            program_id: 0,
            environment: None,
            live: [0; _],
            images: ImageCalls::default(),
        }
    }

    /// Notes that the memory which shaders read may have changed.
    pub fn invalidate(&mut self) {
        self.environment = None;
    }

    /// Does the work that is the same for every batch of a draw, unless the last draw's serves again.
    pub fn prepare(&mut self, program: &Program, environment: Environment) {
        let last = self.environment.replace(environment);
        let is_same_program = self.program_id == program.id;
        if is_same_program
            && let Some(last) = last
            && program.inputs.parameters.iter().all(|&(_, word)| last.word(word) == environment.word(word))
        {
            return;
        }

        self.images.begin_draw();
        if !is_same_program {
            self.switch_to(program);
        }
        for &(register, word) in &program.inputs.parameters {
            RegisterFile(&self.registers).column(register).set(0, Lanes::splat(environment.word(word)));
        }
        self.run_steps(program, &program.prologue, ONCE, &mut (), &Abort::default());
    }

    /// Makes room for a program, and fills the registers that stay the same from draw to draw.
    fn switch_to(&mut self, program: &Program) {
        self.program_id = program.id;
        self.registers.resize(self.registers.len().max(program.file_vectors), LaneCell::default());
        // A load may read a vector past its limit.
        let memory_vectors = program.shared_start() + program.layout.workgroups * program.shared_vectors() + 1;
        self.memory.resize(self.memory.len().max(memory_vectors), LaneCell::default());

        let file = RegisterFile(&self.registers);
        for &(register, lanes) in &program.inputs.constants {
            file.column(register).set(0, lanes);
        }
        for &(register, input) in &program.inputs.group_inputs {
            for group in 0..program.layout.groups() {
                file.column(register).set(group, Lanes::splat(self.group_input(program, input, group)));
            }
        }
    }

    /// What a group has for an input, until [`Executor::set_workgroups`] or a batch changes that.
    #[inline]
    fn group_input(&self, program: &Program, input: GroupInput, group: usize) -> u32 {
        let word_of_address = |vector: usize, word: u8| {
            let address = self.memory.as_ptr().wrapping_add(vector).expose_provenance() as u64;
            (address >> (32 * word)) as u32
        };
        let workgroup_groups = program.layout.workgroup_groups;
        match input {
            GroupInput::LiveLanes => self.live[group].into(),
            GroupInput::Private(word) => word_of_address(group * program.private_vectors(), word),
            GroupInput::Shared(word) => {
                let workgroup = group / workgroup_groups;
                word_of_address(program.shared_start() + workgroup * program.shared_vectors(), word)
            }
            GroupInput::Subgroup => (group % workgroup_groups) as u32,
            GroupInput::Workgroup(_) => 0,
        }
    }

    /// Gives the prepared program the id of each workgroup of its next batch.
    pub fn set_workgroups(&mut self, program: &Program, ids: &[[u32; 3]]) {
        assert_eq!(self.program_id, program.id, "the program must be prepared");
        let groups = program.layout.workgroup_groups;
        dispatch!(self.level, s => for &(register, input) in &program.inputs.group_inputs {
            if let GroupInput::Workgroup(axis) = input {
                let column = RegisterFile(&self.registers).column(register);
                for (workgroup, id) in ids.iter().enumerate() {
                    let word = s.int(id[usize::from(axis)]);
                    for group in workgroup * groups..(workgroup + 1) * groups {
                        s.set(column, group, word);
                    }
                }
            }
        });
    }

    /// Runs the prepared program on the first `lanes` lanes.
    pub fn run(&mut self, program: &Program, lanes: usize, host: &mut dyn Host, abort: &Abort) {
        let lanes = lanes.min(program.layout.lanes);
        let mut live = [u16::MAX; MAX_GROUPS];
        if !lanes.is_multiple_of(WIDTH) {
            live[lanes / WIDTH] = (1 << (lanes % WIDTH)) - 1;
        }
        self.run_masked(program, &live[..lanes.div_ceil(WIDTH)], host, abort);
    }

    /// As [`Executor::run`], with a bit for each live lane of the first groups. A group's first lane must be live.
    pub fn run_masked(&mut self, program: &Program, live: &[u16], host: &mut dyn Host, abort: &Abort) {
        let layout = &program.layout;
        assert_eq!(self.program_id, program.id, "the program must be prepared");
        assert!(live.len() <= layout.groups(), "the batch is too large");
        if live.is_empty() {
            return;
        }

        if self.live[..live.len()] != *live {
            self.set_live(program, live);
        }
        if layout.memory.private_bytes | layout.memory.shared_bytes != 0 {
            self.clear_memory(program, live.len());
        }
        self.run_steps(program, &program.body, Groups::covering(live.len() * WIDTH), host, abort);
    }

    /// What a shader reads before it writes must not depend on the batches that this worker happened to get.
    fn clear_memory(&mut self, program: &Program, groups: usize) {
        let (private, shared) = self.memory.split_at_mut(program.shared_start());
        private[..groups * program.private_vectors()].fill(LaneCell::default());
        if program.layout.memory.shared_bytes != 0 {
            let workgroups = groups.div_ceil(program.layout.workgroup_groups);
            shared[..workgroups * program.shared_vectors()].fill(LaneCell::default());
        }
    }

    fn set_live(&mut self, program: &Program, live: &[u16]) {
        if let Some(register) = program.input_register(GroupInput::LiveLanes) {
            let column = RegisterFile(&self.registers).column(register);
            for (group, (&before, &lanes)) in self.live.iter().zip(live).enumerate() {
                if lanes != before {
                    column.set(group, Lanes::splat(lanes.into()));
                }
            }
        }
        self.live[..live.len()].copy_from_slice(live);
    }

    /// Runs the prologue or the body. `groups` are the active ones at its start.
    fn run_steps(
        &mut self,
        program: &Program,
        steps: &[ExecutorStep],
        mut groups: Groups,
        host: &mut dyn Host,
        abort: &Abort,
    ) {
        let Self { level, registers, live, images, .. } = self;
        let file = RegisterFile(&registers[..program.file_vectors]);
        let mut next = 0;
        dispatch!(*level, s => while let Some(step) = steps.get(next) {
            next += 1;
            match step {
                ExecutorStep::Native(entry) => {
                    let code = program.code.as_ref().expect("entries have code");
                    // SAFETY: the entry is in this program's code, the file holds its registers, and the groups are
                    // some of its own, at least one.
                    next = unsafe { code.run(*entry, file.0, &mut groups, abort) };
                }
                ExecutorStep::Call(step) => {
                    let groups = if step.is_uniform { ONCE } else { groups };
                    let arguments = Arguments { file, step, live, groups };
                    match &step.call {
                        Call::Stage(op) => host.call(*op, &arguments),
                        Call::Image(operation) => images.call(s, next, operation, &arguments),
                        call => batch::call_builtin(s, call, &arguments),
                    }
                }
                ExecutorStep::Batch(batch::BatchStep::Repeat(_)) if abort.is_raised() => break,
                ExecutorStep::Batch(step) => next = outline!(s, step.run(s, file, live, &mut groups)).unwrap_or(next),
                ExecutorStep::WithinNative => unreachable!("native code stops only at calls"),
            }
        });
    }
}
