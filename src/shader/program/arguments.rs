//! How a call reaches its operands and results in the register file.

use super::{Allocation, MAX_GROUPS, Register, RegisterFile};
use crate::shader::ir::{Call, CallSite};
use crate::simd::{Column, Groups, Simd, each};

/// A call with the registers of its values.
#[derive(Clone, Debug)]
pub struct CallStep {
    pub call: Call,
    /// Whether it runs once for the batch.
    pub is_uniform: bool,
    operands: Vec<Register>,
    results: [Register; 4],
}

impl CallStep {
    pub fn new(site: &CallSite, is_uniform: bool, allocation: &Allocation) -> Self {
        let result = |index| site.results.get(index).map_or(Register::UNUSED, |&value| allocation.register(value));
        Self {
            call: site.call,
            is_uniform,
            operands: site.operands.iter().map(|&value| allocation.register(value)).collect(),
            results: std::array::from_fn(result),
        }
    }
}

/// The operands and results of a call, in the order that its [`Call`] documents.
pub struct Arguments<'a> {
    pub(in crate::shader) file: RegisterFile<'a>,
    pub(in crate::shader) step: &'a CallStep,
    /// The lanes of each group that hold an invocation.
    pub(in crate::shader) live: &'a [u16; MAX_GROUPS],
    /// Those to run the call for.
    pub groups: Groups,
}

impl<'a> Arguments<'a> {
    /// An operand past the last is zero.
    #[inline(always)]
    pub fn operand(&self, index: usize) -> Column<'a> {
        self.file.column(self.step.operands.get(index).copied().unwrap_or(Register::UNUSED))
    }

    /// The operands from `first` on, all of which the call has.
    #[inline(always)]
    pub fn operands<const N: usize>(&self, first: usize) -> [Column<'a>; N] {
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
        let register = self.step.results.get(index).filter(|register| register.offset() != Register::UNUSED.offset());
        register.map(|register| self.file.column(*register))
    }

    #[inline(always)]
    pub fn results(&self) -> [Option<Column<'a>>; 4] {
        each!(i in 4 => self.result(i))
    }

    /// The lanes that hold an invocation and are set in `mask`.
    #[inline(always)]
    pub fn active<S: Simd>(&self, s: S, mask: Column<'_>, group: usize) -> u16 {
        s.bits(s.get(mask, group)) & self.live[group % MAX_GROUPS]
    }
}

/// A lane of a 64-bit operand, from the operands with its low and its high word.
#[inline(always)]
pub fn lane_as_u64([low, high]: [Column<'_>; 2], group: usize, lane: usize) -> u64 {
    u64::from(low.lane(group, lane)) | (u64::from(high.lane(group, lane)) << 32)
}
