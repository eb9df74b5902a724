//! Tables that a byte indexes, in the forms that the levels read fastest.

use super::{Simd, each};

/// From bytes to 16-bit values.
#[repr(C, align(64))]
pub struct ByteTable {
    pub(super) low: [u8; 256],
    pub(super) high: [u8; 256],
    pub(super) whole: [u32; 256],
}

impl ByteTable {
    pub fn new(entry: impl Fn(usize) -> u16) -> Self {
        let whole: [u32; 256] = std::array::from_fn(|index| entry(index).into());
        Self { low: whole.map(|value| value as u8), high: whole.map(|value| (value >> 8) as u8), whole }
    }
}

/// From bytes to words.
pub struct WordTable {
    halves: [ByteTable; 2],
    pub(super) whole: [u32; 256],
}

impl WordTable {
    pub fn new(whole: [u32; 256]) -> Self {
        Self { halves: [0, 16].map(|shift| ByteTable::new(|index| (whole[index] >> shift) as u16)), whole }
    }

    /// Looks up the three low bytes of each lane.
    #[inline(always)]
    pub fn look_up<S: Simd>(&self, s: S, value: S::V) -> [S::V; 3] {
        let [low, high] = each!(half in 2 => s.lookup_bytes(&self.halves[half], value));
        each!(k in 3 => s.or(low[k], s.shl_by(high[k], 16)))
    }
}
