//! Chunks: the groups of a batch that pass through the stages together.

use crate::simd::{Column, Groups, LaneCell};

/// The groups in a chunk. Their scratch columns must stay in the first-level cache.
pub const CHUNK: usize = 16;
/// The same for the fused kernel, which needs few columns.
pub const FUSED_CHUNK: usize = 32;

/// Removes the first chunk of `size` groups from a set that is not empty.
///
/// Chunks are aligned, so that the LOD stage may write whole runs of four groups.
#[inline(always)]
pub fn take_first(rest: &mut Groups, size: usize) -> Groups {
    let size = size as u32;
    let start = rest.0.trailing_zeros() & !(size - 1);
    let chunk = rest.intersection(Groups(((1 << size) - 1) << start));
    rest.0 &= !chunk.0;
    chunk
}

/// Room for one value in every lane of a chunk. Its indices wrap, so it serves any chunk of a batch.
#[derive(Default)]
pub struct ScratchColumn([LaneCell; FUSED_CHUNK]);

impl ScratchColumn {
    #[inline(always)]
    pub fn column(&self) -> Column<'_> {
        Column::new(&self.0)
    }
}

/// What a filter has added up so far, for each decoded value of a texel.
pub type Sums = [ScratchColumn; 4];
