//! Runs a program's steps on a worker's register file.

use std::cell::Cell;

use super::images::Images;
use super::{AluStep, CallStep, Control, MAX_LANES, Program, Register, Routine, Step, memory};
use crate::pool::Abort;
use crate::shader::ir::{Call, StageOp};
use crate::shader::{Environment, Parameter};
use crate::simd::{Column, Groups, LaneCell, Lanes, Level, Op, Simd, WIDTH, dispatch, each, outline, with_ops};

/// The pipeline stage that a shader runs in.
pub trait Host {
    fn call(&mut self, op: StageOp, arguments: &Arguments<'_>);
}

/// For prologues, which call no stage.
impl Host for () {
    fn call(&mut self, _: StageOp, _: &Arguments<'_>) {}
}

/// The register file of one program. It is only asked for that program's registers.
#[derive(Clone, Copy)]
struct File<'a>(&'a [LaneCell]);

impl<'a> File<'a> {
    #[inline(always)]
    fn column(self, register: Register) -> Column<'a> {
        debug_assert!(((register.start + register.last) as usize) < size_of_val(self.0));
        // SAFETY: the allocator that made the register counted all its groups into the size of the file.
        unsafe { Column::from_raw(self.0.as_ptr().byte_add(register.offset()), register.last as usize) }
    }
}

/// What native code may repeat between two checks of whether to give up: some milliseconds' worth of steps.
const FUEL: i32 = 1 << 14;

/// The operands and results of a call.
pub struct Arguments<'a> {
    file: File<'a>,
    step: &'a CallStep<Register>,
    /// The lanes of each group that hold an invocation.
    live: &'a [u16; MAX_LANES / WIDTH],
    pub groups: Groups,
}

impl<'a> Arguments<'a> {
    #[inline(always)]
    pub fn operand(&self, index: usize) -> Column<'a> {
        self.file.column(self.step.operands.get(index).copied().unwrap_or(Register::UNUSED))
    }

    /// The operands from `first` on, all of which the call has.
    #[inline(always)]
    pub(super) fn operands<const N: usize>(&self, first: usize) -> [Column<'a>; N] {
        let mut columns = [self.file.column(Register::UNUSED); N];
        for (column, &register) in columns.iter_mut().zip(&self.step.operands[first..first + N]) {
            *column = self.file.column(register);
        }
        columns
    }

    pub fn operand_count(&self) -> usize {
        self.step.operands.len()
    }

    /// `None` where nothing reads the result.
    #[inline(always)]
    pub fn result(&self, index: usize) -> Option<Column<'a>> {
        self.step
            .results
            .get(index)
            .filter(|register| register.start != Register::UNUSED.start)
            .map(|register| self.file.column(*register))
    }

    #[inline(always)]
    pub fn results(&self) -> [Option<Column<'a>>; 4] {
        each!(k in 4 => self.result(k))
    }

    pub(super) fn result_count(&self) -> usize {
        self.step.result_count
    }

    pub(super) fn is_uniform(&self) -> bool {
        self.step.is_uniform
    }

    /// The lanes that hold an invocation and are set in `mask`.
    #[inline(always)]
    pub fn active<S: Simd>(&self, s: S, mask: Column<'_>, group: usize) -> u16 {
        s.bits(s.get(mask, group)) & self.live[group % self.live.len()]
    }
}

/// A worker's state for running shaders, kept from batch to batch.
pub struct Executor {
    level: Level,
    registers: Vec<LaneCell>,
    /// Private memory, then shared.
    memory: Vec<Cell<u32>>,
    program: u64,
    /// Of the last prologue, while the memory that it read cannot have changed.
    environment: Option<Environment>,
    control: Control,
    images: Images,
}

macro_rules! run_alu {
    ($($variant:ident $name:ident($($operand:ident),*),)*) => {
        #[inline(always)]
        fn run_alu<S: Simd>(s: S, file: File<'_>, steps: &[AluStep<Register>], groups: Groups) {
            for step in steps {
                let (result, columns) = (file.column(step.result), each!(k in 3 => file.column(step.operands[k])));
                match step.op {
                    None => groups.for_each(|group| result.set(group, columns[0].get(group))),
                    $(Some(Op::$variant) => {
                        let [$($operand,)* ..] = columns;
                        for group in groups {
                            s.set(result, group, s.$name($(s.get($operand, group)),*));
                        }
                    })*
                }
            }
        }
    };
}
with_ops!(run_alu);

impl Executor {
    pub fn new(level: Level) -> Self {
        let ((registers, memory, images), control) = (Default::default(), Control { live: [0; _], fuel: FUEL });
        Self { level, registers, memory, program: 0, environment: None, control, images }
    }

    /// Notes that the memory which shaders read may have changed.
    pub fn invalidate(&mut self) {
        self.environment = None;
    }

    /// Does the work that is the same for every batch of a draw, unless the last draw's serves again.
    pub fn prepare(&mut self, program: &Program, mut environment: Environment) {
        let agrees = |last: Environment| {
            program.parameters.iter().all(|&(_, word)| last.0[usize::from(word)] == environment.0[usize::from(word)])
        };
        if self.environment.replace(environment).is_some_and(|last| self.program == program.id && agrees(last)) {
            return;
        }
        let (private, shared) =
            (program.footprint.private_bytes as usize / 4, program.footprint.shared_bytes as usize / 4);
        self.images.draw += 1;
        if self.program != program.id {
            self.program = program.id;
            self.registers.resize(self.registers.len().max(program.register_count), LaneCell::default());
            // Loads may read a few words past their limit.
            self.memory.resize(private + shared + 4, Cell::new(0));
            for &(register, bits) in &program.constants {
                self.registers[register.offset() / size_of::<Lanes>()].set(Lanes::splat(bits));
            }
        }
        environment.set_address(Parameter::Private, self.memory.as_ptr().expose_provenance() as u64);
        environment.set_address(Parameter::Shared, self.memory[private..].as_ptr().expose_provenance() as u64);
        for &(register, word) in &program.parameters {
            self.registers[register.offset() / size_of::<Lanes>()].set(Lanes::splat(environment.0[usize::from(word)]));
        }
        self.run_steps(program, &program.prologue, Groups(1), &mut (), &Abort::default());
    }

    /// Runs the prepared program on the first `lanes` lanes.
    pub fn run(&mut self, program: &Program, lanes: usize, host: &mut dyn Host, abort: &Abort) {
        let groups = program.footprint.lanes / WIDTH;
        for (group, live) in self.control.live[..groups].iter_mut().enumerate() {
            *live = ((1_u32 << lanes.saturating_sub(group * WIDTH).min(WIDTH)) - 1) as u16;
        }
        self.start(program, Groups::covering(lanes.min(program.footprint.lanes)), host, abort);
    }

    /// As [`Executor::run`], on the given lanes of the first `count` groups. Each of those has some.
    #[inline(always)]
    pub fn run_masked(&mut self, program: &Program, live: &[u16], count: usize, host: &mut dyn Host, abort: &Abort) {
        self.control.live[..live.len()].copy_from_slice(live);
        self.start(program, Groups::covering((count * WIDTH).min(program.footprint.lanes)), host, abort);
    }

    #[inline(always)]
    fn start(&mut self, program: &Program, groups: Groups, host: &mut dyn Host, abort: &Abort) {
        assert_eq!(self.program, program.id, "the program must be prepared");
        if program.footprint.private_bytes | program.footprint.shared_bytes != 0 {
            // What a shader reads before it writes must not depend on the batches that this worker happened to get.
            self.memory.fill(Cell::new(0));
        }
        if !groups.is_empty() {
            self.run_steps(program, &program.body, groups, host, abort);
        }
    }

    fn run_steps(
        &mut self,
        program: &Program,
        routine: &Routine,
        mut groups: Groups,
        host: &mut dyn Host,
        abort: &Abort,
    ) {
        let Self { level, registers, control, images, .. } = self;
        let (file, mut next) = (File(&registers[..program.register_count]), 0);
        dispatch!(*level, s => loop {
            #[cfg(target_arch = "x86_64")]
            if let Some(&Some(entry)) = routine.entries.get(next) {
                // SAFETY: the entry is in this program's code, the file holds its registers, and the groups are some of
                // its own. They are none only at a `Leave`.
                (next, groups) = unsafe { program.code.as_ref().expect("entries have code").run(entry, file.0, groups, control) };
            }
            let Some(step) = routine.steps.get(next) else { break };
            next += 1;
            if let Step::Call(step) = step {
                let groups = if step.is_uniform { Groups(1) } else { groups };
                let arguments = Arguments { file, step, live: &control.live, groups };
                match step.call {
                    Call::Stage(op) => host.call(op, &arguments),
                    Call::Image(ref operation) => images.call(s, next, operation, &arguments),
                    call => call_builtin(s, call, &arguments),
                }
            } else if let Step::Repeat(narrow) = step {
                if abort.is_raised() {
                    break;
                }
                (next, control.fuel) = (*narrow, FUEL);
            } else {
                outline!(s, interpret(s, step, file, control, &mut next, &mut groups));
            }
        });
    }
}

/// Does a step that native code would do otherwise.
#[inline(always)]
fn interpret<S: Simd>(
    s: S,
    step: &Step<Register>,
    file: File<'_>,
    control: &Control,
    next: &mut usize,
    groups: &mut Groups,
) {
    match *step {
        Step::Run { is_uniform, ref steps } => run_alu(s, file, steps, if is_uniform { Groups(1) } else { *groups }),
        Step::Enter(saved) => file.column(saved).set(0, bytemuck::cast([groups.0; WIDTH / 2])),
        Step::Leave(saved) => *groups = Groups(bytemuck::cast::<_, [u64; WIDTH / 2]>(file.column(saved).get(0))[0]),
        Step::Narrow { mask, exit } => {
            for group in std::mem::take(groups) {
                let lanes = s.bits(s.get(file.column(mask), group));
                groups.insert_if(group, lanes & control.live[group % control.live.len()] != 0);
            }
            if groups.is_empty() {
                *next = exit;
            }
        }
        Step::Call(_) | Step::Repeat(_) => unreachable!("the executor's loop does these"),
    }
}

#[inline(always)]
fn call_builtin<S: Simd>(s: S, call: Call, arguments: &Arguments<'_>) {
    match (call, arguments.result(0)) {
        (Call::Load { bytes, .. }, _) => outline!(s, memory::load(s, bytes.into(), arguments)),
        (Call::Store { bytes }, _) => outline!(s, memory::store(s, bytes.into(), arguments)),
        (Call::Atomic(atomic), _) => outline!(s, memory::atomic(s, atomic, arguments)),
        (Call::Fence, _) => std::sync::atomic::fence(std::sync::atomic::Ordering::SeqCst),
        (Call::WideDivide, _) => divide(arguments),
        (Call::LaneIndex, Some(result)) => {
            for group in arguments.groups {
                s.set(result, group, s.add(s.lane_index(), s.int((group * WIDTH) as u32)));
            }
        }
        (Call::Ballot, Some(result)) => {
            for group in arguments.groups {
                s.set(result, group, s.int(arguments.active(s, arguments.operand(0), group).into()));
            }
        }
        _ => {}
    }
}

fn divide(arguments: &Arguments<'_>) {
    for (group, lane) in arguments.groups.flat_map(|group| (0..WIDTH).map(move |lane| (group, lane))) {
        let [dividend, divisor] =
            [0, 2].map(|first| memory::wide([arguments.operand(first), arguments.operand(first + 1)], group, lane));
        let quotient = dividend.checked_div(divisor).unwrap_or(!0);
        for (word, result) in arguments.results().into_iter().enumerate() {
            result.inspect(|result| result.set_lane(group, lane, (quotient >> (32 * word)) as u32));
        }
    }
}
