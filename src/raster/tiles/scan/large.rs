//! Scans primitives of any size, with a row of blocks side by side.
//!
//! The arrays always have four edges, of which the first `EDGES` count.

use super::Scanner;
use crate::raster::primitives::{Primitive, flag};
use crate::raster::rect::Rect;
use crate::raster::tiles::blocks::{align_to_block, lanes_within};
use crate::raster::tiles::fragments::Fragments;
use crate::raster::tiles::sample_pattern::centre_offsets;
use crate::simd::{Simd, each, outline, set_bits};

/// The pixels along the side of a block.
const BLOCK_PIXELS: i32 = 4;
/// The sixteenths of a pixel along the side of a block.
const BLOCK_SIDE: i64 = 16 * BLOCK_PIXELS as i64;
/// Within the guard band no edge rises by this much across a block, so a value can be cut to it and keep its sign.
const FAR: i64 = 1 << 30;

/// The least and the most that an edge function can rise from a block's corner to one of its samples.
type RiseRange = [i64; 2];
/// The ends of a [`RiseRange`].
const LEAST: usize = 0;
const MOST: usize = 1;

/// An edge function of sixteenths of a pixel, which is not negative inside.
#[derive(Clone, Copy)]
struct Edge {
    /// Along x and along y.
    slopes: [i64; 2],
    at_origin: i64,
}

impl Edge {
    /// The edge between two corners of a primitive.
    #[inline(always)]
    fn new(primitive: &Primitive, from: usize, to: usize) -> Self {
        let sign = if primitive.flags & flag::IS_REVERSED == 0 { 1 } else { -1 };
        let x = i64::from(primitive.x[from]);
        let y = i64::from(primitive.y[from]);
        let slope_x = (y - i64::from(primitive.y[to])) * sign;
        let slope_y = (i64::from(primitive.x[to]) - x) * sign;
        // A sample on an edge belongs to the primitive on the edge's right, or below it.
        let is_top_left = (slope_x > 0) | ((slope_x == 0) & (slope_y > 0));
        // The corners count 256ths of a pixel, and the shift makes that sixteenths.
        let at_origin = (-slope_x * x - slope_y * y - i64::from(!is_top_left)) >> 4;
        Self { slopes: [slope_x, slope_y], at_origin }
    }

    /// The value at the corner of a pixel.
    #[inline(always)]
    fn at(&self, [x, y]: [i32; 2]) -> i64 {
        self.at_origin + (self.slopes[0] * i64::from(x) + self.slopes[1] * i64::from(y)) * 16
    }

    #[inline(always)]
    fn rise_range(&self) -> RiseRange {
        let [slope_x, slope_y] = self.slopes;
        let least = (slope_x.min(0) + slope_y.min(0)) * (BLOCK_SIDE - 1);
        let most = (slope_x.max(0) + slope_y.max(0)) * (BLOCK_SIDE - 1);
        [least, most]
    }

    /// How much the function rises from a block's corner to these offsets.
    #[inline(always)]
    fn rises_to<S: Simd>(&self, s: S, [x, y]: [S::V; 2]) -> S::V {
        s.add(s.mul(x, s.int(self.slopes[0] as u32)), s.mul(y, s.int(self.slopes[1] as u32)))
    }
}

/// Whether no edge is negative at one `END` of its values over the blocks of `rect`. With [`LEAST`] the primitive then
/// covers them all. With [`MOST`] it may touch some.
#[inline(always)]
fn is_inside_at<const END: usize>(edges: &[Edge], ranges: &[RiseRange; 4], rect: &Rect) -> bool {
    edges.iter().zip(ranges).all(|(edge, range)| {
        let corner = each!(axis in 2 => {
            let falls = edge.slopes[axis] < 0;
            align_to_block(if falls == (END == MOST) { rect.low[axis] } else { rect.high[axis] })
        });
        edge.at(corner) + range[END] >= 0
    })
}

/// A bit for each block of a row in which some edge is negative at one `END` of its values. With [`LEAST`] the
/// primitive does not cover those blocks whole. With [`MOST`] it misses them.
///
/// `values` are those at the first block's corner. `steps` has each edge's slope along x times each block's column.
#[inline(always)]
fn blocks_outside_at<S: Simd, const EDGES: usize, const END: usize>(
    s: S,
    values: &[i64; 4],
    ranges: &[RiseRange; 4],
    steps: &[S::V; 4],
) -> u16 {
    let mut signs = s.int(0);
    for edge in 0..EDGES {
        // A step of one block is a multiple of its side, so dropping that many bits keeps the sign.
        let first = ((values[edge] + ranges[edge][END]) >> BLOCK_SIDE.ilog2()).clamp(-FAR, FAR);
        signs = s.or(signs, s.add(s.int(first as u32), steps[edge]));
    }
    s.bits(signs)
}

/// A bit for each block that ends before `x`, in a row that starts at `left`.
#[inline(always)]
fn blocks_before(left: i32, x: i32) -> u16 {
    ((1_u32 << ((x - left) / BLOCK_PIXELS)) - 1) as u16
}

impl Scanner<'_> {
    /// Scans the primitive with this index in the job.
    #[inline(always)]
    pub(super) fn scan_large<S: Simd, const SAMPLES: usize, const EDGES: usize>(&mut self, s: S, index: u32) {
        let Fragments { job, pattern, draw, .. } = self.fragments;
        let primitive = &job.primitives[index as usize];
        let rect = Rect::unpack(primitive.bounds).intersect(self.fragments.tile.rect);
        let edges = each!(edge in 4 => Edge::new(primitive, edge % EDGES, (edge + 1) % EDGES));
        let ranges = each!(edge in 4 => edges[edge].rise_range());

        // The bounds of a large primitive take in many tiles that it misses, and many that it covers.
        let covers_rect = is_inside_at::<LEAST>(&edges[..EDGES], &ranges, &rect);
        let touches_rect = is_inside_at::<MOST>(&edges[..EDGES], &ranges, &rect);
        if !touches_rect {
            return;
        }

        let rises_to_centres = each!(edge in 4 => edges[edge].rises_to(s, centre_offsets(s)));
        let samples = draw.pipeline.fixed.samples_within::<SAMPLES>();
        let sample_mask = draw.pipeline.fixed.sample_mask;
        let depth_range = self.fragments.depth_range(primitive);
        let suits_rows = self.tests_at_most_depth()
            && draw.samples_passed.is_none()
            && sample_mask & 1 != 0
            && draw.pipeline.fragment.program.is_some();

        // Each block of a row has a lane, and a bit in these sets.
        let left = align_to_block(rect.low[0]);
        let touching_rect = blocks_before(left, rect.high[0] + BLOCK_PIXELS);
        let within_rect =
            blocks_before(left, rect.high[0] + 1) & !blocks_before(left, rect.low[0] + (BLOCK_PIXELS - 1));
        let steps = each!(edge in 4 => s.mul(s.lane_index(), s.int(edges[edge].slopes[0] as u32)));

        let mut y = align_to_block(rect.low[1]);
        while y <= rect.high[1] {
            let values = each!(edge in 4 => edges[edge].at([left, y]));
            let crossed =
                if covers_rect { 0 } else { blocks_outside_at::<S, EDGES, LEAST>(s, &values, &ranges, &steps) };
            let missed = if covers_rect { 0 } else { blocks_outside_at::<S, EDGES, MOST>(s, &values, &ranges, &steps) };

            // The primitive is convex, so the blocks that it covers whole are one run.
            let may_have_run = SAMPLES == 1 && suits_rows && y >= rect.low[1] && y + 3 <= rect.high[1];
            let run = if may_have_run { within_rect & !crossed } else { 0 };
            if run != 0 {
                let x = left + BLOCK_PIXELS * run.trailing_zeros() as i32;
                let count = run.count_ones() as usize;
                outline!(s, self.test_row(s, index, [x, y], count, depth_range));
            }

            // The other blocks are tested sample by sample.
            for column in set_bits(touching_rect & !missed & !run) {
                let x = left + BLOCK_PIXELS * column as i32;
                let lanes_in_rect = lanes_within(&rect, [x, y]);
                let mut coverage = [0; SAMPLES];
                let mut covered_in_any = 0;
                for (sample, covered) in coverage.iter_mut().enumerate().take(samples) {
                    *covered = if sample_mask >> sample & 1 != 0 { lanes_in_rect } else { 0 };
                    if crossed >> column & 1 != 0 {
                        let mut signs = s.int(0);
                        for edge in 0..EDGES {
                            let rises = match SAMPLES {
                                1 => rises_to_centres[edge],
                                _ => edges[edge].rises_to(s, pattern.offsets(s, sample)),
                            };
                            let at_corner = values[edge] + edges[edge].slopes[0] * BLOCK_SIDE * column as i64;
                            signs = s.or(signs, s.add(rises, s.int(at_corner.clamp(-FAR, FAR) as u32)));
                        }
                        *covered &= !s.bits(signs);
                    }
                    covered_in_any |= *covered;
                }
                if covered_in_any != 0 {
                    self.test_block::<S, SAMPLES>(s, index, [x, y], coverage, depth_range);
                }
            }
            y += BLOCK_PIXELS;
        }
    }
}
