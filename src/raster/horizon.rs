//! Hierarchical depth: the farthest depth in each of a tile's sixteen cells, behind which a primitive is not scanned.
//!
//! Writes do not update it, since a test that keeps its direction only brings depth nearer. It is measured once enough
//! blocks have failed the depth test to pay for that, and dropped again when it stops hiding primitives.

use super::bounds::Rect;
use super::depth_stencil::{Direction, Tests};
use super::quads::depth_at;
use super::tile::{BLOCKS, BLOCKS_ACROSS, Planes, TILE};
use crate::simd::{Lanes, Simd, each};

/// The pixels along the side of a cell.
const CELL: usize = TILE / 4;
/// The hidden blocks whose tests cost about twice what measuring does.
const PAYBACK: u32 = 48;
/// The primitives in a row that may be tested in vain.
const PATIENCE: u32 = 8;

#[derive(Default)]
pub struct Horizon {
    /// For each cell, row by row, as [`Tests::distances`] gives it.
    farthest: Lanes,
    /// The one in which it was measured, while it holds.
    direction: Option<Direction>,
    /// The blocks that have failed the depth test since.
    pub hidden_blocks: u32,
    misses: u32,
}

impl Horizon {
    /// Notes that depth may have moved either way.
    pub fn forget(&mut self) {
        (self.direction, self.hidden_blocks) = (None, 0);
    }

    /// Comes before each draw.
    pub fn expect(&mut self, tests: &Tests<'_>) {
        if tests.writes_depth && self.direction.is_some() && tests.direction != self.direction {
            self.forget();
        }
    }

    /// Whether [`Horizon::hides`] is worth asking.
    #[inline(always)]
    pub fn is_ready(&self) -> bool {
        self.direction.is_some() || self.is_due()
    }

    #[inline(always)]
    pub fn is_due(&self) -> bool {
        self.hidden_blocks >= PAYBACK
    }

    #[inline(always)]
    pub fn measure<S: Simd>(
        &mut self,
        s: S,
        tests: &Tests<'_>,
        (planes, vectors): (&Planes, &[Lanes]),
        samples: usize,
    ) {
        let mut rows = [s.int(0); 4];
        for (y, row) in rows.iter_mut().enumerate() {
            let mut cells = [s.signed(i32::MIN); 4];
            for sample in 0..samples {
                let blocks = &vectors[planes.start(sample, 0)..][..BLOCKS][y * BLOCKS / 4..][..BLOCKS / 4];
                for blocks in blocks.as_chunks::<BLOCKS_ACROSS>().0 {
                    for k in 0..4 {
                        cells = each!(x in 4 => s.smax(cells[x], tests.distances(s, s.int(0), s.load(&blocks[4 * x + k].0)).1));
                    }
                }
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
        tests: &Tests<'_>,
        planes: &[[S::V; 4]; 3],
        limits: [f32; 2],
        rect: Rect,
    ) -> bool {
        let Some(direction) = self.direction.filter(|_| self.direction == tests.direction) else { return false };
        let mut is_touched = s.truth(true);
        // Rounding keeps depth monotonic along each axis, so no sample is nearer than the nearest corner.
        let corner = each!(axis in 2 => {
            let start = s.mul(s.field(s.lane_index(), 2 * axis as u32, 2), s.int(CELL as u32));
            let start = s.add(start, s.signed(rect.low[axis] & -(TILE as i32)));
            let low = s.smax(start, s.signed(rect.low[axis]));
            let high = s.smin(s.add(start, s.int(CELL as u32)), s.signed(rect.high[axis] + 1));
            is_touched = s.and(is_touched, s.slt(low, high));
            let recedes = s.xor(s.flt(s.float(0.0), planes[1 + axis][2]), direction.flip(s));
            s.to_float(s.select(recedes, low, high))
        });
        let depth = depth_at(s, planes, corner);
        let (nearest, _) = tests.distances(s, s.fclamp(depth, s.float(limits[0]), s.float(limits[1])), s.int(0));
        let is_behind = s.and_not(s.slt(s.load(&self.farthest.0), nearest), s.is_nan(depth));
        let is_hidden = !s.any(s.and_not(is_touched, is_behind));
        self.misses = if is_hidden { 0 } else { self.misses + 1 };
        if self.misses > PATIENCE {
            self.direction = None;
        }
        is_hidden
    }
}

#[inline(always)]
fn largest<S: Simd>(s: S, [a, b, c, d]: [S::V; 4]) -> S::V {
    s.smax(s.smax(a, b), s.smax(c, d))
}
