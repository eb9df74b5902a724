//! Scans triangles of a few blocks, with their three edges side by side.

use super::Scanner;
use crate::raster::limits::{MAX_SAMPLES, SUBPIXEL_BITS};
use crate::raster::primitives::{Primitive, flag};
use crate::raster::rect::Rect;
use crate::raster::tile_layout::{BLOCKS, BLOCKS_ACROSS, TILE_SIZE};
use crate::raster::tiles::blocks::{align_to_block, block_at, block_corner};
use crate::raster::tiles::fragments::Fragments;
use crate::raster::tiles::quad_batch::TouchedBlock;
use crate::raster::tiles::sample_pattern::centre_offsets;
use crate::simd::{Simd, each, outline};

/// Blocks wait until there are this many.
pub const ENOUGH_WAITING: usize = 32;
/// The last triangle may add all blocks of the tile.
const MAX_WAITING: usize = ENOUGH_WAITING + BLOCKS;

/// The blocks of small triangles that wait for the early tests. Finding them and testing them in separate loops leaves
/// few branches that depend on a triangle's shape.
pub struct WaitingBlocks {
    blocks: [TouchedBlock; MAX_WAITING],
    /// With several samples, the covered lanes of each. A single sample's are in the block.
    coverage: [[u16; MAX_SAMPLES]; MAX_WAITING],
}

impl WaitingBlocks {
    pub fn new() -> Self {
        Self { blocks: [TouchedBlock::default(); _], coverage: [[0; _]; _] }
    }
}

/// The edge functions of a triangle, in the first three lanes of each quad. They are functions of sixteenths of a
/// pixel, and are not negative inside.
struct Edges<V> {
    slope_x: V,
    slope_y: V,
    at_corner: V,
}

/// The edges of a triangle, with their values at the pixel `corner`.
#[inline(always)]
fn edges_from<S: Simd>(s: S, primitive: &Primitive, corner: [i32; 2]) -> Edges<S::V> {
    let [x, y] = each!(axis in 2 => {
        let coordinates: &[u32; 4] = bytemuck::cast_ref([&primitive.x, &primitive.y][axis]);
        s.sub(s.load_quads([coordinates; 4]), s.signed(corner[axis] << SUBPIXEL_BITS))
    });

    let next = s.add(s.lane_index(), s.int(1));
    let is_reversed = s.truth(primitive.flags & flag::IS_REVERSED != 0);
    let slope_x = negate_if(s, is_reversed, s.sub(y, s.quad_shuffle(y, next)));
    let slope_y = negate_if(s, is_reversed, s.sub(s.quad_shuffle(x, next), x));

    // A sample on an edge belongs to the primitive on the edge's right, or below it. The slope along y is cut to zero
    // or one, so it only decides where the slope along x is zero.
    let tie_breaker = s.smin(s.smax(slope_y, s.int(0)), s.int(1));
    let is_top_left = s.slt(s.int(0), s.add(s.add(slope_x, slope_x), tie_breaker));

    // The value in 256ths would overflow, so its whole sixteenths and the rest are summed apart.
    let whole = s.add(s.mul(slope_x, s.sar_by(x, 4)), s.mul(slope_y, s.sar_by(y, 4)));
    let rest = s.add(s.mul(slope_x, s.field(x, 0, 4)), s.mul(slope_y, s.field(y, 0, 4)));
    let at_corner = s.sub(s.sar_by(s.sub(s.not(is_top_left), rest), 4), whole);
    Edges { slope_x, slope_y, at_corner }
}

#[inline(always)]
fn negate_if<S: Simd>(s: S, mask: S::V, value: S::V) -> S::V {
    s.sub(s.xor(value, mask), mask)
}

/// A vector for each edge, with that edge's lane in all lanes.
#[inline(always)]
fn broadcast_edges<S: Simd>(s: S, values: S::V) -> [S::V; 3] {
    each!(edge in 3 => s.quad_shuffle(values, s.int(edge as u32)))
}

/// How much three edges with these slopes rise from a block's corner to these offsets.
#[inline(always)]
fn rises_to<S: Simd>(s: S, [slopes_x, slopes_y]: [[S::V; 3]; 2], [x, y]: [S::V; 2]) -> [S::V; 3] {
    each!(edge in 3 => s.add(s.mul(slopes_x[edge], x), s.mul(slopes_y[edge], y)))
}

/// The lanes in which none of three edges is negative.
#[inline(always)]
fn lanes_inside<S: Simd>(s: S, at_corner: [S::V; 3], rises: [S::V; 3]) -> u16 {
    let values = each!(edge in 3 => s.add(at_corner[edge], rises[edge]));
    !s.bits(s.or(s.or(values[0], values[1]), values[2]))
}

impl Scanner<'_> {
    /// Adds the blocks that a triangle touches to the `waiting_count` that wait, and gives how many wait then.
    ///
    /// It tests every block of the bounds, which for few blocks is faster than deciding which need it.
    #[inline(always)]
    pub(super) fn scan_small<S: Simd, const SAMPLES: usize>(
        &mut self,
        s: S,
        index: u32,
        mut waiting_count: usize,
    ) -> usize {
        let Fragments { job, pattern, draw, .. } = self.fragments;
        let primitive = &job.primitives[index as usize];
        let rect = Rect::unpack(primitive.bounds).intersect(self.fragments.tile.rect);
        let corner = each!(axis in 2 => align_to_block(rect.low[axis]));
        let Edges { slope_x, slope_y, mut at_corner } = edges_from(s, primitive, corner);

        // The step to the next block of a row, and that from the last block to the first of the next row. They are
        // in memory, so that choosing one takes no branch.
        let across_row = s.mul(slope_x, s.signed(16 * (align_to_block(rect.high[0]) - corner[0])));
        let steps = [s.lanes(s.shl_by(slope_x, 6)), s.lanes(s.sub(s.shl_by(slope_y, 6), across_row))];

        // Four samples are few enough to keep how the edges rise to each.
        let slopes = [broadcast_edges(s, slope_x), broadcast_edges(s, slope_y)];
        let kept_rises = each!(sample in 4 => {
            rises_to(s, slopes, if SAMPLES == 1 { centre_offsets(s) } else { pattern.offsets(s, sample) })
        });

        let samples = draw.pipeline.fixed.samples_within::<SAMPLES>();
        let sample_mask = draw.pipeline.fixed.sample_mask;
        let [columns, rows] = each!(axis in 2 => (rect.high[axis] - corner[axis]) as usize % TILE_SIZE / 4 + 1);
        let WaitingBlocks { blocks, coverage } = &mut *self.waiting;
        let mut number = block_at(corner);
        let mut columns_left = columns;
        let block_count = if rect.is_empty() { 0 } else { columns * rows };
        for _ in 0..block_count {
            let values = broadcast_edges(s, at_corner);
            let mut touched = 0;
            for sample in 0..SAMPLES {
                let mut covered = 0;
                if sample < samples {
                    let rises = if SAMPLES <= 4 {
                        kept_rises[sample % 4]
                    } else {
                        rises_to(s, slopes, pattern.offsets(s, sample))
                    };
                    let enabled_lanes = ((sample_mask >> sample & 1) as u16).wrapping_neg();
                    covered = lanes_inside(s, values, rises) & enabled_lanes;
                }
                if SAMPLES > 1 {
                    coverage[waiting_count][sample] = covered;
                }
                touched |= covered;
            }

            // Each block is written, and the next overwrites it unless it is touched.
            blocks[waiting_count] =
                TouchedBlock { primitive: index, number: number as u16, rasterized: touched, live: touched };
            waiting_count += usize::from(touched != 0);

            let ends_row = columns_left == 1;
            at_corner = s.add(at_corner, s.load(&steps[usize::from(ends_row)].0));
            number += std::hint::select_unpredictable(ends_row, BLOCKS_ACROSS + 1 - columns, 1);
            columns_left = std::hint::select_unpredictable(ends_row, columns, columns_left - 1);
        }
        waiting_count
    }

    /// Runs the early tests on the `count` blocks that wait, and passes them on.
    #[inline(always)]
    pub(super) fn test_waiting<S: Simd, const SAMPLES: usize>(&mut self, s: S, count: usize) {
        let draw = self.fragments.draw;
        let is_usual = SAMPLES == 1
            && self.tests_at_most_depth()
            && draw.samples_passed.is_none()
            && !draw.pipeline.fixed.depth_clamp;
        if is_usual {
            outline!(s, self.test_waiting_together(s, count));
        } else {
            outline!(s, self.test_waiting_one_by_one::<S, SAMPLES>(s, count));
        }
    }

    /// The usual case, with one sample and no early test but that of depth. Each step has a tight loop of its own.
    #[inline(always)]
    fn test_waiting_together<S: Simd>(&mut self, s: S, count: usize) {
        let blocks = &mut self.waiting.blocks[..count];
        if self.has_early_tests {
            self.fragments.test_depth_of_touched(s, blocks);
        }
        if self.fragments.draw.pipeline.fragment.program.is_some() {
            self.fragments.push_touched(self.executor, blocks);
        }
    }

    #[inline(always)]
    fn test_waiting_one_by_one<S: Simd, const SAMPLES: usize>(&mut self, s: S, count: usize) {
        for position in 0..count.min(MAX_WAITING) {
            let TouchedBlock { primitive, number, rasterized, .. } = self.waiting.blocks[position];
            let depth_range = self.fragments.depth_range(&self.fragments.job.primitives[primitive as usize]);
            let of_samples = &self.waiting.coverage[position];
            let coverage = std::array::from_fn(|sample| if SAMPLES == 1 { rasterized } else { of_samples[sample] });
            let corner = block_corner(self.fragments.tile.origin(), number.into());
            self.test_block::<S, SAMPLES>(s, primitive, corner, coverage, depth_range);
        }
    }
}
