//! How a call reaches its operands and results in the register file.

use super::{Homes, MAX_GROUPS, Register};
use crate::shader::ir::{Call, CallSite};
use crate::simd::{Column, Groups, LaneCell, Simd, each};

/// The register file of one program. It is only asked for that program's registers.
#[derive(Clone, Copy)]
pub struct File<'a>(pub &'a [LaneCell]);

impl<'a> File<'a> {
    #[inline(always)]
    pub fn column(self, register: Register) -> Column<'a> {
        debug_assert!(register.offset() + register.last() < size_of_val(self.0));
        // SAFETY: the allocator that made the register counted all its groups into the size of the file.
        unsafe { Column::from_raw(self.0.as_ptr().byte_add(register.offset()), register.last()) }
    }
}

#[derive(Clone, Debug)]
pub struct CallStep {
    pub call: Call,
    /// Whether it runs once for the batch.
    pub is_uniform: bool,
    operands: Vec<Register>,
    results: [Register; 4],
}

impl CallStep {
    pub fn new(site: &CallSite, is_uniform: bool, homes: &Homes) -> Self {
        let result = |index| site.results.get(index).map_or(Register::UNUSED, |&value| homes.register(value));
        Self {
            call: site.call,
            is_uniform,
            operands: site.operands.iter().map(|&value| homes.register(value)).collect(),
            results: std::array::from_fn(result),
        }
    }
}

/// The operands and results of a call.
pub struct Arguments<'a> {
    pub(in crate::shader) file: File<'a>,
    pub(in crate::shader) step: &'a CallStep,
    /// The lanes of each group that hold an invocation.
    pub(in crate::shader) live: &'a [u16; MAX_GROUPS],
    pub groups: Groups,
}

impl<'a> Arguments<'a> {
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
        each!(k in 4 => self.result(k))
    }

    /// The lanes that hold an invocation and are set in `mask`.
    #[inline(always)]
    pub fn active<S: Simd>(&self, s: S, mask: Column<'_>, group: usize) -> u16 {
        s.bits(s.get(mask, group)) & self.live[group % MAX_GROUPS]
    }
}
