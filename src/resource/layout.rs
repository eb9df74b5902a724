//! Where texels lie. Every image is rows of texel blocks: a layer holds its levels in order, and a level its slices.
//! The samples of a multisampled image are its slices. The layout of a level depends only on that level's size, so
//! a descriptor needs no more than its first level's address and extent.

use crate::format::Format;

#[derive(Clone, Copy, Debug)]
pub struct Shape {
    pub format: &'static Format,
    /// Of the first level, in texels.
    pub extent: [u32; 3],
}

impl Shape {
    pub fn level(self, level: u32) -> Self {
        Self { extent: self.extent.map(|size| size.checked_shr(level).unwrap_or(0).max(1)), ..self }
    }

    pub fn blocks(self) -> [u32; 3] {
        let [width, height, depth] = self.extent;
        [width.div_ceil(self.format.block[0]), height.div_ceil(self.format.block[1]), depth]
    }

    pub fn row_pitch(self) -> u64 {
        let pitch = (u64::from(self.blocks()[0]) * u64::from(self.format.bytes)).next_multiple_of(16);
        stagger(pitch, 512)
    }

    pub fn slice_pitch(self) -> u64 {
        stagger(self.row_pitch() * u64::from(self.blocks()[1]), 2048)
    }

    /// The size of the levels before `level`.
    pub fn offset_of(self, level: u32) -> u64 {
        let size = |shape: Self| shape.slice_pitch().saturating_mul(shape.extent[2].into());
        (0..level).fold(0, |offset, level| offset.saturating_add(size(self.level(level))))
    }
}

/// Rows or slices a multiple of a large power of two apart would compete for the same cache sets, so such a pitch grows
/// by a cache line. The pitches in between grow to the same value, because `maintenance4` forbids that a smaller image
/// needs more memory than a larger one.
fn stagger(pitch: u64, period: u64) -> u64 {
    const CACHE_LINE: u64 = 64;
    if pitch < period { pitch } else { pitch.max(pitch / period * period + CACHE_LINE) }
}
