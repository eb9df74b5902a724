//! Hierarchical depth: the farthest depth in each of a tile's sixteen cells, behind which a primitive is not scanned.
//!
//! Writes do not update it, since a test that keeps its direction only brings depth nearer. It is measured once enough
//! blocks have failed the depth test to pay for that, and dropped again when it stops hiding primitives.

use super::blocks::align_to_tile;
use super::depth_stencil::{DepthRange, DepthStencilTests, Direction, clamp_depth};
use crate::raster::primitives::PlaneEquations;
use crate::raster::rect::Rect;
use crate::raster::tile_layout::{AttachmentPlanes, BLOCKS, BLOCKS_ACROSS, TILE_SIZE};
use crate::simd::{Lanes, Simd, each};

/// The pixels along each side of a cell. A tile has 4x4 cells, one for each lane.
const CELL_SIZE: usize = TILE_SIZE / 4;
const BLOCKS_ACROSS_CELL: usize = BLOCKS_ACROSS / 4;
const BLOCKS_IN_ROW_OF_CELLS: usize = BLOCKS / 4;
/// The tests of so many hidden blocks cost about twice what measuring does.
const HIDDEN_BLOCKS_TO_MEASURE: u32 = 48;
/// The primitives in a row that may be tested in vain.
const MAX_MISSES: u32 = 8;

/// What a tile knows of its farthest depths.
#[derive(Default)]
pub struct HierarchicalDepth {
    /// For each cell, row by row, as [`DepthStencilTests::stored_distance`] gives it.
    farthest: Lanes,
    /// The direction in which `farthest` was measured, while it holds.
    direction: Option<Direction>,
    /// The blocks that have failed the depth test since.
    pub hidden_blocks: u32,
    /// The primitives in a row that it has not hidden.
    misses: u32,
}

impl HierarchicalDepth {
    /// Notes that depth may have moved either way.
    pub fn invalidate(&mut self) {
        self.direction = None;
        self.hidden_blocks = 0;
    }

    /// Drops the measurement if a draw with these tests can move depth farther away.
    pub fn begin_draw(&mut self, tests: &DepthStencilTests<'_>) {
        if tests.writes_depth && self.direction.is_some() && tests.direction != self.direction {
            self.invalidate();
        }
    }

    /// Whether it has a measurement, or should have one.
    #[inline(always)]
    pub fn is_worth_asking(&self) -> bool {
        self.direction.is_some() || self.is_worth_measuring()
    }

    #[inline(always)]
    pub fn is_worth_measuring(&self) -> bool {
        self.hidden_blocks >= HIDDEN_BLOCKS_TO_MEASURE
    }

    /// Finds the farthest depths in a tile's `vectors`.
    #[inline(always)]
    pub fn measure<S: Simd>(
        &mut self,
        s: S,
        tests: &DepthStencilTests<'_>,
        planes: &AttachmentPlanes,
        vectors: &[Lanes],
        samples: usize,
    ) {
        let mut rows = [s.int(0); 4];
        for (y, row) in rows.iter_mut().enumerate() {
            let mut cells = [s.signed(i32::MIN); 4];
            for sample in 0..samples {
                let plane = &vectors[planes.start(sample, 0)..][..BLOCKS];
                let blocks = &plane[y * BLOCKS_IN_ROW_OF_CELLS..][..BLOCKS_IN_ROW_OF_CELLS];
                cells = include_blocks(s, tests, cells, blocks);
            }
            *row = largest(s, s.transpose(cells));
        }
        let farthest = s.lanes(largest(s, s.transpose_quads(rows)));
        *self = Self { farthest, direction: tests.direction, hidden_blocks: 0, misses: 0 };
    }

    /// Whether every sample of a primitive within `rect`, which is part of the tile, is bound to fail the depth test.
    #[inline(always)]
    pub fn hides<S: Simd>(
        &mut self,
        s: S,
        tests: &DepthStencilTests<'_>,
        equations: &PlaneEquations<S::V>,
        depth_range: DepthRange,
        rect: Rect,
    ) -> bool {
        let Some(direction) = self.direction.filter(|_| self.direction == tests.direction) else { return false };

        // Each lane takes the part of `rect` in its cell. Rounding keeps depth monotonic along each axis, so no sample
        // there is nearer than the nearest corner.
        let mut is_touched = s.truth(true);
        let nearest_corner = each!(axis in 2 => {
            let cell = s.field(s.lane_index(), 2 * axis as u32, 2);
            let cell_start = s.add(s.mul(cell, s.int(CELL_SIZE as u32)), s.signed(align_to_tile(rect.low[axis])));
            let start = s.smax(cell_start, s.signed(rect.low[axis]));
            let end = s.smin(s.add(cell_start, s.int(CELL_SIZE as u32)), s.signed(rect.high[axis] + 1));
            is_touched = s.and(is_touched, s.slt(start, end));
            let recedes = s.xor(s.flt(s.float(0.0), equations.depth_slope(axis)), direction.flip(s));
            s.to_float(s.select(recedes, start, end))
        });

        let depth = equations.depth_at(s, nearest_corner);
        let nearest = tests.fragment_distance(s, clamp_depth(s, depth, depth_range));
        let is_behind = s.and_not(s.slt(s.load(&self.farthest.0), nearest), s.is_nan(depth));
        let is_hidden = !s.any(s.and_not(is_touched, is_behind));

        self.misses = if is_hidden { 0 } else { self.misses + 1 };
        if self.misses > MAX_MISSES {
            self.direction = None;
        }
        is_hidden
    }
}

/// Raises the distances in each of a row's four `cells`, lane by lane, to those of the cell's `blocks`.
#[inline(always)]
fn include_blocks<S: Simd>(s: S, tests: &DepthStencilTests<'_>, mut cells: [S::V; 4], blocks: &[Lanes]) -> [S::V; 4] {
    let (rows, _) = blocks.as_chunks::<BLOCKS_ACROSS>();
    for row in rows {
        for column in 0..BLOCKS_ACROSS_CELL {
            cells = each!(cell in 4 => {
                let stored = s.load(&row[cell * BLOCKS_ACROSS_CELL + column].0);
                s.smax(cells[cell], tests.stored_distance(s, stored))
            });
        }
    }
    cells
}

#[inline(always)]
fn largest<S: Simd>(s: S, values: [S::V; 4]) -> S::V {
    s.smax(s.smax(values[0], values[1]), s.smax(values[2], values[3]))
}
