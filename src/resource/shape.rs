//! Where texels lie. Every image is rows of texel blocks: a layer holds its levels in order, and a level its slices.
//! The samples of a multisampled image are its slices. The layout of a level depends only on that level's size, so
//! a descriptor needs no more than its first level's address and extent.

use crate::format::Format;

/// Far beyond any memory. Absurd pitches are cut to it, so that the arithmetic on them does not overflow.
pub const MAX_PITCH: u64 = 1 << 40;

const ROW_ALIGNMENT: u64 = 16;
const CACHE_LINE: u64 = 64;
/// Rows, and slices, that lie a multiple of this apart would compete for the same cache sets.
const ROW_CONFLICT_PERIOD: u64 = 512;
const SLICE_CONFLICT_PERIOD: u64 = 2048;

/// The format and the size of a level, from which its layout and that of all smaller levels follow.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub format: &'static Format,
    /// In texels.
    pub extent: [u32; 3],
}

impl Shape {
    /// The shape that is `level` levels further down.
    pub fn level(self, level: u32) -> Self {
        Self { extent: self.extent.map(|size| size.checked_shr(level).unwrap_or(0).max(1)), ..self }
    }

    /// The extent in texel blocks.
    pub fn blocks(self) -> [u32; 3] {
        let [width, height, depth] = self.extent;
        let [block_width, block_height] = self.format.block;
        [width.div_ceil(block_width), height.div_ceil(block_height), depth]
    }

    pub fn row_pitch(self) -> u64 {
        let [columns, ..] = self.blocks();
        let row_size = u64::from(columns) * u64::from(self.format.bytes);
        stagger(row_size.next_multiple_of(ROW_ALIGNMENT), ROW_CONFLICT_PERIOD)
    }

    pub fn slice_pitch(self) -> u64 {
        let [_, rows, _] = self.blocks();
        stagger(self.row_pitch() * u64::from(rows), SLICE_CONFLICT_PERIOD)
    }

    /// The bytes of this one level.
    pub(super) fn size(self) -> u64 {
        let [.., slices] = self.extent;
        self.slice_pitch().saturating_mul(slices.into())
    }

    /// The size of the levels before `level`.
    pub fn offset_of(self, level: u32) -> u64 {
        (0..level).map(|earlier| self.level(earlier).size()).fold(0, u64::saturating_add)
    }
}

/// Makes a pitch that is a multiple of `period` longer by a cache line. The pitches in between grow to the same value,
/// because `maintenance4` forbids that a smaller image needs more memory than a larger one.
fn stagger(pitch: u64, period: u64) -> u64 {
    if pitch < period { pitch } else { pitch.max(pitch / period * period + CACHE_LINE) }
}
