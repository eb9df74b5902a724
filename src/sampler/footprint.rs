//! The texels that a filter reads in one step: what the address stage hands the stage that reads them.

use std::cell::{RefCell, RefMut};

use super::chunk::CHUNK;
use crate::simd::Lanes;

/// A set of lanes that has all of them.
pub const ALL_LANES: u16 = !0;

/// One or four texels for each lane of a group. These taps are in the order i0j0, i1j0, i0j1, i1j1.
#[derive(Clone, Copy, Default)]
pub struct Footprint {
    /// In bytes from the start of the texture's memory.
    pub offsets: [Lanes; 4],
    /// Floats. A single tap has none.
    pub weights: [Lanes; 4],
    /// The weight of the whole footprint: that of its level and slice, or zero in a lane that has no use for it.
    pub share: Lanes,
    /// The lanes in which each texel is the border, or for a seamless cube the missing corner.
    pub outside: [u16; 4],
    /// Whether every lane's second texel of a row follows its first in memory.
    pub is_adjacent: bool,
}

/// A footprint for each group of a chunk.
#[derive(Default)]
pub struct Footprints(RefCell<[Footprint; CHUNK]>);

impl Footprints {
    #[inline(always)]
    pub fn borrow_mut(&self) -> RefMut<'_, [Footprint; CHUNK]> {
        self.0.borrow_mut()
    }
}

/// How many texels a footprint has, for code that is compiled once for each number.
pub trait Taps {
    const COUNT: usize;
    const IS_SINGLE: bool = Self::COUNT == 1;
}

/// The footprint of the nearest filter.
pub struct OneTap;

impl Taps for OneTap {
    const COUNT: usize = 1;
}

/// The footprint of the linear filter, and a quarter of a slice of the cubic one.
pub struct FourTaps;

impl Taps for FourTaps {
    const COUNT: usize = 4;
}
