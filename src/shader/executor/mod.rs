//! Runs a program's steps on a worker's register file, and hands its calls to the stage and the sampler.

mod images;
mod program;
#[cfg(test)]
mod tests;

pub use program::Program;

use super::ir::{Call, StageOp};
use super::program::{Arguments, File, MAX_GROUPS};
use super::{Environment, GroupInput, batch};
use crate::pool::Abort;
use crate::simd::{Groups, LaneCell, Lanes, Level, Primitives, Simd, WIDTH, dispatch, outline};
use images::Images;
use program::Step;

/// The pipeline stage that a shader runs in.
pub trait Host {
    fn call(&mut self, op: StageOp, arguments: &Arguments<'_>);
}

/// For what calls no stage.
impl Host for () {
    fn call(&mut self, _: StageOp, _: &Arguments<'_>) {}
}

/// A worker's state for running shaders, kept from batch to batch.
pub struct Executor {
    level: Level,
    registers: Vec<LaneCell>,
    /// Each group's private memory, then each workgroup's shared memory.
    memory: Vec<LaneCell>,
    program: u64,
    /// Of the last prologue, while the memory that it read cannot have changed.
    environment: Option<Environment>,
    /// The lanes of each group that hold an invocation.
    live: [u16; MAX_GROUPS],
    images: Images,
}

impl Executor {
    pub fn new(level: Level) -> Self {
        Self {
            level,
            registers: Vec::new(),
            memory: Vec::new(),
            program: 0,
            environment: None,
            live: [0; _],
            images: Images::default(),
        }
    }

    /// Notes that the memory which shaders read may have changed.
    pub fn invalidate(&mut self) {
        self.environment = None;
    }

    /// Does the work that is the same for every batch of a draw, unless the last draw's serves again.
    pub fn prepare(&mut self, program: &Program, environment: Environment) {
        let agrees = |last: Environment| {
            program.parameters.iter().all(|&(_, word)| last.0[usize::from(word)] == environment.0[usize::from(word)])
        };
        if self.environment.replace(environment).is_some_and(|last| self.program == program.id && agrees(last)) {
            return;
        }
        self.images.draw += 1;
        if self.program != program.id {
            self.switch_to(program);
        }
        for &(register, word) in &program.parameters {
            File(&self.registers).column(register).set(0, Lanes::splat(environment.0[usize::from(word)]));
        }
        self.run_steps(program, &program.prologue, Groups(1), &mut (), &Abort::default());
    }

    fn switch_to(&mut self, program: &Program) {
        let layout = &program.layout;
        let private = layout.groups() * program.private_vectors();
        self.program = program.id;
        self.registers.resize(self.registers.len().max(program.vectors), LaneCell::default());
        // A load may read a vector past its limit.
        let vectors = private + layout.workgroups * program.shared_vectors() + 1;
        self.memory.resize(self.memory.len().max(vectors), LaneCell::default());
        let file = File(&self.registers);
        for &(register, lanes) in &program.constants {
            file.column(register).set(0, lanes);
        }
        let address = |vector: usize, word: u8| {
            let address = self.memory.as_ptr().wrapping_add(vector).expose_provenance() as u64;
            (address >> (32 * word)) as u32
        };
        for &(register, input) in &program.group_inputs {
            for group in 0..layout.groups() {
                let workgroup = group / layout.workgroup_groups;
                let word = match input {
                    GroupInput::LiveLanes => self.live[group].into(),
                    GroupInput::Private(word) => address(group * program.private_vectors(), word),
                    GroupInput::Shared(word) => address(private + workgroup * program.shared_vectors(), word),
                    GroupInput::Subgroup => (group % layout.workgroup_groups) as u32,
                    GroupInput::Workgroup(_) => 0,
                };
                file.column(register).set(group, Lanes::splat(word));
            }
        }
    }

    /// Gives the prepared program the id of each workgroup of its next batch.
    pub fn set_workgroups(&mut self, program: &Program, ids: &[[u32; 3]]) {
        assert_eq!(self.program, program.id, "the program must be prepared");
        let groups = program.layout.workgroup_groups;
        dispatch!(self.level, s => for &(register, input) in &program.group_inputs {
            if let GroupInput::Workgroup(axis) = input {
                let column = File(&self.registers).column(register);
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
        let mut live = [!0; MAX_GROUPS];
        if !lanes.is_multiple_of(WIDTH) {
            live[lanes / WIDTH] = (1 << (lanes % WIDTH)) - 1;
        }
        self.run_masked(program, &live[..lanes.div_ceil(WIDTH)], host, abort);
    }

    /// As [`Executor::run`], on the given lanes of the first groups. Each has its first lane.
    pub fn run_masked(&mut self, program: &Program, live: &[u16], host: &mut dyn Host, abort: &Abort) {
        let layout = &program.layout;
        assert_eq!(self.program, program.id, "the program must be prepared");
        assert!(live.len() <= layout.groups(), "the batch is too large");
        if live.is_empty() {
            return;
        }
        if self.live[..live.len()] != *live {
            self.set_live(program, live);
        }
        if layout.memory.private_bytes | layout.memory.shared_bytes != 0 {
            // What a shader reads before it writes must not depend on the batches that this worker happened to get.
            let (private, shared) = self.memory.split_at_mut(layout.groups() * program.private_vectors());
            private[..live.len() * program.private_vectors()].fill(LaneCell::default());
            let workgroups =
                if layout.memory.shared_bytes == 0 { 0 } else { live.len().div_ceil(layout.workgroup_groups) };
            shared[..workgroups * program.shared_vectors()].fill(LaneCell::default());
        }
        self.run_steps(program, &program.body, Groups::covering(live.len() * WIDTH), host, abort);
    }

    fn set_live(&mut self, program: &Program, live: &[u16]) {
        let column =
            program.input_register(GroupInput::LiveLanes).map(|register| File(&self.registers).column(register));
        for (group, (known, &lanes)) in self.live.iter_mut().zip(live).enumerate() {
            if let Some(column) = column.filter(|_| *known != lanes) {
                column.set(group, Lanes::splat(lanes.into()));
            }
            *known = lanes;
        }
    }

    fn run_steps(&mut self, program: &Program, steps: &[Step], mut groups: Groups, host: &mut dyn Host, abort: &Abort) {
        let Self { level, registers, live, images, .. } = self;
        let file = File(&registers[..program.vectors]);
        let mut next = 0;
        dispatch!(*level, s => while let Some(step) = steps.get(next) {
            next += 1;
            match step {
                Step::Native(entry) => {
                    let code = program.code.as_ref().expect("entries have code");
                    // SAFETY: the entry is in this program's code, the file holds its registers, and the groups are
                    // some of its own, at least one.
                    next = unsafe { code.run(*entry, file.0, &mut groups, abort) };
                }
                Step::Call(step) => {
                    let arguments = Arguments { file, step, live, groups: if step.is_uniform { Groups(1) } else { groups } };
                    match &step.call {
                        Call::Stage(op) => host.call(*op, &arguments),
                        Call::Image(operation) => images.call(s, next, operation, &arguments),
                        call => batch::call_builtin(s, call, &arguments),
                    }
                }
                Step::Batch(batch::Step::Repeat(_)) if abort.is_raised() => break,
                Step::Batch(step) => next = outline!(s, step.run(s, file, live, &mut groups)).unwrap_or(next),
                Step::Passed => unreachable!("native code stops only at calls"),
            }
        });
    }
}
