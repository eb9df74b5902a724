//! The operands and results of one image instruction for one batch.

use super::stride::Stride;
use crate::simd::{Column, Groups, Simd, each};

/// Positions in [`Request::operands`]. An operand that an instruction lacks is zero.
pub mod operand {
    /// Three components. With integer coordinates the third may be a sample.
    pub const COORDINATE: usize = 0;
    pub const LAYER: usize = 3;
    /// The LOD, its bias, or with integer coordinates the level.
    pub const LOD: usize = 4;
    /// The depth to compare with.
    pub const REFERENCE: usize = 5;
    pub const MIN_LOD: usize = 6;
    /// Three components, in texels.
    pub const OFFSET: usize = 7;
    /// The derivatives along x and along y, of three components each.
    pub const GRADIENTS: [usize; 2] = [10, 13];
    /// The four components to store, or an atomic's value and comparator.
    pub const DATA: usize = 10;
    pub const COUNT: usize = 16;
}

/// The lanes that an instruction runs on.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub operands: [Column<'a>; operand::COUNT],
    /// The components that are wanted. None of these is an operand too.
    pub results: [Option<Column<'a>>; 4],
    pub groups: Groups,
    /// The lanes whose side effects count.
    pub mask: Column<'a>,
    /// Whether results outside the mask must keep their values.
    pub keeps_unmasked_lanes: bool,
    /// The instruction's own, for the first and the second level.
    pub strides: &'a [Stride; 2],
}

impl<'a> Request<'a> {
    #[inline(always)]
    pub(super) fn coordinate(&self) -> [Column<'a>; 3] {
        each!(axis in 3 => self.operands[operand::COORDINATE + axis])
    }

    #[inline(always)]
    pub(super) fn reference(&self) -> Column<'a> {
        self.operands[operand::REFERENCE]
    }

    /// Sets one group of a result, if it is wanted.
    #[inline(always)]
    pub(super) fn write<S: Simd>(&self, s: S, component: usize, group: usize, value: S::V) {
        if let Some(result) = self.results[component] {
            let merged = if self.keeps_unmasked_lanes {
                s.select(s.get(self.mask, group), value, s.get(result, group))
            } else {
                value
            };
            s.set(result, group, merged);
        }
    }
}
