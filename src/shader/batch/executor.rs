//! Runs a program's steps on a worker's register file.

use std::cell::Cell;

use super::images::Images;
use super::{AluStep, CallStep, MAX_LANES, Program, Register, Step, memory};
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

#[derive(Clone, Copy)]
struct File<'a> {
    cells: &'a [LaneCell],
    groups: usize,
}

impl<'a> File<'a> {
    #[inline(always)]
    fn column(self, register: Register) -> Column<'a> {
        Column::new(&self.cells[register.start as usize..][..if register.is_varying { self.groups } else { 1 }])
    }
}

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

    #[inline(always)]
    pub(super) fn zero(&self) -> Column<'a> {
        self.file.column(Register::UNUSED)
    }

    /// Overwrites as many of `columns` as there are operands from `first` on.
    #[inline(always)]
    pub(super) fn copy_operands(&self, first: usize, columns: &mut [Column<'a>]) {
        for (column, &register) in columns.iter_mut().zip(self.step.operands.iter().skip(first)) {
            *column = self.file.column(register);
        }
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
            .filter(|register| **register != Register::UNUSED)
            .map(|register| self.file.column(*register))
    }

    #[inline(always)]
    pub fn results(&self) -> [Option<Column<'a>>; 4] {
        each!(k in 4 => self.result(k))
    }

    pub(super) fn result_count(&self) -> usize {
        self.step.results.len()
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
    saved: Vec<Groups>,
    live: [u16; MAX_LANES / WIDTH],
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
        let (registers, memory, saved) = Default::default();
        Self { level, registers, memory, program: 0, environment: None, saved, live: [0; _], images: Images::default() }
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
                self.registers[register.start as usize].set(Lanes::splat(bits));
            }
        }
        environment.set_address(Parameter::Private, self.memory.as_ptr().expose_provenance() as u64);
        environment.set_address(Parameter::Shared, self.memory[private..].as_ptr().expose_provenance() as u64);
        for &(register, word) in &program.parameters {
            self.registers[register.start as usize].set(Lanes::splat(environment.0[usize::from(word)]));
        }
        self.run_steps(program, &program.prologue, Groups(1), &mut (), &Abort::default());
    }

    /// Runs the prepared program on the first `lanes` lanes.
    pub fn run(&mut self, program: &Program, lanes: usize, host: &mut dyn Host, abort: &Abort) {
        let groups = program.footprint.lanes / WIDTH;
        for (group, live) in self.live[..groups].iter_mut().enumerate() {
            *live = ((1_u32 << lanes.saturating_sub(group * WIDTH).min(WIDTH)) - 1) as u16;
        }
        self.start(program, Groups::covering(lanes.min(program.footprint.lanes)), host, abort);
    }

    /// As [`Executor::run`], on the given lanes of each group.
    pub fn run_masked(&mut self, program: &Program, live: &[u16], host: &mut dyn Host, abort: &Abort) {
        self.live[..live.len()].copy_from_slice(live);
        self.start(program, Groups::covering((live.len() * WIDTH).min(program.footprint.lanes)), host, abort);
    }

    fn start(&mut self, program: &Program, groups: Groups, host: &mut dyn Host, abort: &Abort) {
        assert_eq!(self.program, program.id, "the program must be prepared");
        // What a shader reads before it writes must not depend on the batches that this worker happened to get.
        self.memory.fill(Cell::new(0));
        if !groups.is_empty() {
            self.run_steps(program, &program.body, groups, host, abort);
        }
    }

    fn run_steps(
        &mut self,
        program: &Program,
        steps: &[Step<Register>],
        mut groups: Groups,
        host: &mut dyn Host,
        abort: &Abort,
    ) {
        let Self { level, registers, saved, live, images, .. } = self;
        let file = File { cells: &registers[..program.register_count], groups: program.footprint.lanes / WIDTH };
        let mut next = 0;
        saved.clear();
        dispatch!(*level, s => while let Some(step) = steps.get(next) {
            next += 1;
            match step {
                Step::Run { is_uniform, steps } => outline!(s, run_alu(s, file, steps, if *is_uniform { Groups(1) } else { groups })),
                #[cfg(target_arch = "x86_64")]
                Step::Native(offset) => {
                    let code = program.code.as_ref().expect("native steps come with their code");
                    // SAFETY: the code was compiled for this program, whose registers the file holds, and the groups
                    // are some of the program's and not none.
                    unsafe { code.run(*offset, file.cells, groups) };
                }
                Step::Call(step) => {
                    let arguments = Arguments { file, step, live, groups: if step.is_uniform { Groups(1) } else { groups } };
                    match step.call {
                        Call::Image(operation) => images.call(s, *level, operation, &arguments),
                        Call::Stage(op) => host.call(op, &arguments),
                        call => call_builtin(s, call, &arguments),
                    }
                }
                Step::Enter => saved.push(groups),
                Step::Narrow { mask, exit } => {
                    let mask = file.column(*mask);
                    for group in std::mem::take(&mut groups) {
                        groups.insert_if(group, s.bits(s.get(mask, group)) & live[group % live.len()] != 0);
                    }
                    if groups.is_empty() {
                        next = *exit;
                    }
                }
                Step::Repeat(_) if abort.is_raised() => break,
                Step::Repeat(narrow) => next = *narrow,
                Step::Leave => groups = saved.pop().unwrap_or(groups),
            }
        });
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
