//! A worker's memory for what one stage hands the next.

use super::chunk::{ScratchColumn, Sums};
use super::footprint::Footprints;
use super::fused::LazyQueue;
use super::lod::LodColumns;
use super::points::PointColumns;

/// The scratch columns of every stage. No chunk reads what another left in them.
#[derive(Default)]
pub struct Scratch {
    pub(super) points: PointColumns,
    pub(super) lod: LodColumns,
    pub(super) footprints: Footprints,
    pub(super) queue: LazyQueue,
    pub(super) sums: Sums,
    pub(super) range: RangeSums,
    pub(super) ycbcr: YcbcrColumns,
}

/// What the range clamp needs of one level.
#[derive(Default)]
pub struct RangeSums {
    pub average: Sums,
    pub minimum: Sums,
    pub maximum: Sums,
}

/// What a Y'CbCr conversion keeps while it samples one channel after another.
#[derive(Default)]
pub struct YcbcrColumns {
    /// The filtered value of each channel.
    pub channels: [ScratchColumn; 4],
    /// Where cosited chroma is sampled.
    pub coordinate: [ScratchColumn; 2],
}
