//! The native back end. Each varying run of arithmetic becomes a function that loops over the active groups and keeps
//! values in vector registers. Masks and loops stay with the batch executor, which drops finished groups between
//! iterations; the groups are independent, so the CPU overlaps them and long chains of latency do not stall it.

mod allocate;
mod code;
mod encode;
mod select;

pub use code::Code;

use super::batch::{AluStep, Register};
use crate::simd::{Level, Op};

pub struct Compiler {
    assembler: encode::Assembler,
    groups: usize,
}

impl Compiler {
    pub fn new(level: Level, groups: usize) -> Option<Self> {
        let is_wide = match level {
            Level::Baseline(_) => return None,
            Level::Avx2(_) => false,
            Level::Avx512(_) => true,
        };
        Some(Self { assembler: encode::Assembler::new(is_wide), groups })
    }

    /// Compiles a run and gives its offset in the code, unless it has an operation that only the executor has.
    pub fn add(&mut self, steps: &[AluStep<Register>]) -> Option<usize> {
        if steps.iter().any(|step| matches!(step.op, Some(Op::Div | Op::MulHigh | Op::Shuffle))) {
            return None;
        }
        let run = allocate::Run::new(steps);
        // AVX-512 has the registers to interleave two groups, unless the run needs most of them itself.
        let paired = self.assembler.is_wide && run.pressure() <= allocate::PAIRED_PRESSURE;
        let start = self.assembler.begin_function(paired, self.groups);
        run.emit(&mut self.assembler);
        self.assembler.end_function(start);
        Some(start.0)
    }

    /// Gives `None` where the system refuses executable memory.
    pub fn finish(self) -> Option<Code> {
        Code::new(&self.assembler.bytes)
    }
}
