//! The batch executor. Each step runs over all groups of a batch before the next starts, so dispatch is paid once a
//! batch and a workgroup's barriers cost nothing.

mod allocate;
mod executor;
mod images;
mod memory;
mod reorder;
mod schedule;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

pub use executor::{Arguments, Executor, Host};

use super::ir::{Call, Function};
use crate::sampler::SamplerDescriptor;
use crate::settings::Settings;
use crate::simd::{Lanes, Op, WIDTH};

/// The lanes of a batch, except where a workgroup needs more.
pub const LANES: usize = 256;
/// The lanes of a batch whose program has few registers, and so spends most on starting each step.
pub const WIDE_LANES: usize = 2 * LANES;
/// The live registers up to which a wide batch is faster.
const WIDE_PRESSURE: usize = 16;
/// A column of a single group would count as uniform.
pub const MIN_LANES: usize = 2 * WIDTH;
pub const MAX_LANES: usize = 64 * WIDTH;

/// A value's place in the register file. A uniform register is one vector, and a varying one has one a group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Register {
    /// In bytes: where the first vector lies in the file, and the last from there.
    start: u32,
    last: u32,
}

impl Register {
    /// Holds zero. As a result it means that nothing reads the value.
    pub const UNUSED: Self = Self::new(0, 1);

    const fn new(first_vector: usize, vectors: usize) -> Self {
        Self { start: (first_vector * size_of::<Lanes>()) as u32, last: ((vectors - 1) * size_of::<Lanes>()) as u32 }
    }

    /// In bytes.
    pub fn offset(self) -> usize {
        self.start as usize
    }

    /// The same register from the middle of each vector. Both halves of a uniform one are alike.
    pub fn upper_half(self) -> Self {
        Self { start: self.start + if self.is_varying() { size_of::<Lanes>() as u32 / 2 } else { 0 }, ..self }
    }

    pub fn is_varying(self) -> bool {
        self.last != 0
    }
}

/// An operation, or without one a copy of the first operand.
#[derive(Clone, Copy, Debug)]
pub struct AluStep<R> {
    pub op: Option<Op>,
    pub result: R,
    pub operands: [R; 3],
    /// Whether anything after the run of ALU steps that this one is in reads the result.
    pub escapes: bool,
}

impl<R> AluStep<R> {
    pub fn sources(&self) -> &[R] {
        &self.operands[..self.op.map_or(1, Op::arity)]
    }
}

#[derive(Clone, Debug)]
pub struct CallStep<R> {
    call: Call,
    is_uniform: bool,
    operands: Vec<R>,
    /// Those past `result_count` are unused.
    results: [R; 4],
    result_count: usize,
}

/// A step on IR values before registers are allocated, and on registers after.
#[derive(Clone, Debug)]
pub enum Step<R> {
    /// Arithmetic that is all uniform or all varying.
    Run {
        is_uniform: bool,
        steps: Vec<AluStep<R>>,
    },
    Call(CallStep<R>),
    /// Saves the set of active groups in the first bytes of a uniform register.
    Enter(R),
    /// Keeps the groups in which the mask has a lane, and goes to the `Leave` at `exit` if there are none.
    Narrow {
        mask: R,
        exit: usize,
    },
    /// Goes back to a loop's `Narrow`.
    Repeat(usize),
    /// Restores the set of active groups.
    Leave(R),
}

/// What steers a batch besides its registers.
#[repr(C)]
pub struct Control {
    /// The lanes of each group that hold an invocation.
    pub live: [u16; MAX_LANES / WIDTH],
    /// The steps that native code may still repeat before the executor has to check whether to give up.
    pub fuel: i32,
}

#[derive(Debug)]
struct Routine {
    steps: Vec<Step<Register>>,
    #[cfg(target_arch = "x86_64")]
    entries: Vec<Option<super::x86::Entry>>,
}

impl Routine {
    fn new(steps: Vec<Step<Register>>) -> Self {
        Self {
            steps,
            #[cfg(target_arch = "x86_64")]
            entries: Vec::new(),
        }
    }
}

/// The memory that a shader needs besides its registers, and the lanes that it runs on.
#[derive(Clone, Copy, Debug, Default)]
pub struct Footprint {
    /// A power of two from [`MIN_LANES`] to [`MAX_LANES`].
    pub lanes: usize,
    /// Whether the stage could as well fill [`WIDE_LANES`].
    pub may_widen: bool,
    pub private_bytes: u32,
    pub shared_bytes: u32,
}

/// A shader that is ready to run.
#[derive(Debug)]
pub struct Program {
    /// Tells executors apart from an earlier program at the same address.
    id: u64,
    pub footprint: Footprint,
    register_count: usize,
    constants: Vec<(Register, u32)>,
    parameters: Vec<(Register, u8)>,
    /// Runs once a draw.
    prologue: Routine,
    body: Routine,
    #[cfg(target_arch = "x86_64")]
    code: Option<super::x86::Code>,
    _embedded: Vec<Arc<SamplerDescriptor>>,
}

impl Program {
    pub fn new(mut function: Function, mut footprint: Footprint, settings: &Settings) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(1);
        let rates = function.optimise();
        let [prologue, body] = schedule::schedule(&function, &rates);
        // The layout of private memory already depends on the lanes.
        if footprint.may_widen && footprint.private_bytes == 0 && allocate::pressure(&body) <= WIDE_PRESSURE {
            footprint.lanes = footprint.lanes.max(WIDE_LANES);
        }
        let mut registers = allocate::Allocator::new(&function, footprint.lanes / WIDTH);
        let [prologue, body] = [prologue, body].map(|steps| Routine::new(registers.assign(steps)));
        let mut program = Self {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            footprint,
            register_count: registers.size,
            constants: registers.constants,
            parameters: registers.parameters,
            prologue,
            body,
            #[cfg(target_arch = "x86_64")]
            code: None,
            _embedded: std::mem::take(&mut function.embedded),
        };
        if settings.jit {
            program.compile(settings);
        }
        program
    }

    #[cfg(not(target_arch = "x86_64"))]
    fn compile(&mut self, _: &Settings) {}

    /// Adds native code for all steps but the calls, unless the level or the system has none to offer.
    #[cfg(target_arch = "x86_64")]
    fn compile(&mut self, settings: &Settings) {
        let groups = self.footprint.lanes / WIDTH;
        let Some(mut compiler) =
            super::x86::Compiler::new(settings.level, groups, self.register_count, &self.constants)
        else {
            return;
        };
        let entries = [&self.prologue, &self.body].map(|routine| compiler.add(&routine.steps));
        self.code = compiler.finish();
        if self.code.is_some() {
            [self.prologue.entries, self.body.entries] = entries;
        }
    }
}
