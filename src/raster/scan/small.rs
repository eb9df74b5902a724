//! Scans primitives of a few blocks, with their three edges side by side.

use super::{Scanner, centres};
use crate::raster::bounds::Rect;
use crate::raster::quads::{Fragments, TouchedBlock};
use crate::raster::setup::IS_REVERSED;
use crate::raster::tile::{BLOCKS, BLOCKS_ACROSS, TILE, block_at};
use crate::raster::{MAX_SAMPLES, SUBPIXEL_BITS};
use crate::simd::{Simd, each, outline};

/// Blocks wait until there are this many, and one more primitive may add all of the tile's.
pub const WAITING: usize = 32;

/// The blocks of small primitives that wait for the early tests. Finding them and testing them in separate loops leaves
/// few branches that depend on a primitive's shape.
pub struct Touched {
    blocks: [TouchedBlock; WAITING + BLOCKS],
    /// With several samples, the covered lanes of each. A single sample's are in the block.
    coverage: [[u16; MAX_SAMPLES]; WAITING + BLOCKS],
}

impl Default for Touched {
    fn default() -> Self {
        Self { blocks: [TouchedBlock::default(); _], coverage: [[0; _]; _] }
    }
}

/// How three edges with these slopes rise from a block's corner to a sample of each lane.
#[inline(always)]
fn rises_to<S: Simd>(s: S, [a, b]: [[S::V; 3]; 2], [x, y]: [S::V; 2]) -> [S::V; 3] {
    each!(k in 3 => s.add(s.mul(a[k], x), s.mul(b[k], y)))
}

impl Scanner<'_> {
    #[inline(always)]
    pub(super) fn test_waiting<S: Simd, const N: usize>(&mut self, s: S, count: usize) {
        let draw = self.fragments.draw;
        let has_plain_tests = !self.tests_early || self.fragments.tests.plain.is_some();
        if N == 1 && has_plain_tests && draw.samples_passed.is_none() && !draw.pipeline.fixed.depth_clamp {
            return outline!(s, self.test_waiting_plainly(s, count));
        }
        outline!(
            s,
            for position in 0..count.min(WAITING + BLOCKS) {
                let TouchedBlock { primitive, number, rasterized, .. } = self.touched.blocks[position];
                let limits = self.fragments.depth_limits(&self.fragments.job.primitives[primitive as usize]);
                let coverage = &self.touched.coverage[position];
                let coverage = std::array::from_fn(|sample| if N == 1 { rasterized } else { coverage[sample] });
                let corner = self.fragments.tile.block_corner(number.into());
                self.block::<S, N>(s, primitive, corner, coverage, limits);
            }
        );
    }

    /// The usual case, with one sample and no early test but that of depth. Each step has a tight loop of its own.
    #[inline(always)]
    fn test_waiting_plainly<S: Simd>(&mut self, s: S, count: usize) {
        let blocks = &mut self.touched.blocks[..count];
        if self.tests_early {
            self.fragments.test_depth_of_blocks(s, blocks);
        }
        if self.fragments.draw.pipeline.fragment.program.is_some() {
            self.fragments.push_blocks(self.executor, blocks);
        }
    }

    /// Tests every block, which for few blocks is faster than deciding which need it. Gives how many wait then.
    #[inline(always)]
    pub(super) fn scan_small<S: Simd, const N: usize>(&mut self, s: S, index: u32, mut waiting: usize) -> usize {
        let Fragments { job, pattern, draw, .. } = self.fragments;
        let (primitive, fixed) = (&job.primitives[index as usize], &draw.pipeline.fixed);
        let rect = Rect::unpack(primitive.bounds).intersect(self.fragments.tile.rect);
        let corner = rect.low.map(|pixel| pixel & !3);
        // The three edges are worked out side by side, in each quad.
        let [x, y] = each!(axis in 2 => s.sub(s.load_quads([bytemuck::cast_ref([&primitive.x, &primitive.y][axis]); 4]), s.signed(corner[axis] << SUBPIXEL_BITS)));
        let (next, sign) = (s.add(s.lane_index(), s.int(1)), s.truth(primitive.flags & IS_REVERSED != 0));
        let a = s.sub(s.xor(s.sub(y, s.quad_shuffle(y, next)), sign), sign);
        let b = s.sub(s.xor(s.sub(s.quad_shuffle(x, next), x), sign), sign);
        let owns_edge = s.slt(s.int(0), s.add(s.add(a, a), s.smin(s.smax(b, s.int(0)), s.int(1))));
        // The constant in 256ths would overflow, so its whole sixteenths and the rest are summed apart.
        let whole = s.add(s.mul(a, s.sar_by(x, 4)), s.mul(b, s.sar_by(y, 4)));
        let rest = s.add(s.mul(a, s.field(x, 0, 4)), s.mul(b, s.field(y, 0, 4)));
        let mut constant = s.sub(s.sar_by(s.sub(s.not(owns_edge), rest), 4), whole);
        // To the next block of a row, and from the last to the first of the next row.
        let back = s.mul(a, s.signed(16 * ((rect.high[0] & !3) - corner[0])));
        let steps = [s.lanes(s.shl_by(a, 6)), s.lanes(s.sub(s.shl_by(b, 6), back))];
        let slopes = each!(term in 2 => each!(k in 3 => s.quad_shuffle([a, b][term], s.int(k as u32))));
        // Four samples are few enough to keep how the edges rise to each.
        let rises = each!(sample in 4 => rises_to(s, slopes, if N == 1 { centres(s) } else { pattern.get(s, sample) }));
        let samples = fixed.samples_within::<N>();
        let enabled = fixed.sample_mask;
        let [columns, rows] = each!(axis in 2 => (rect.high[axis] - corner[axis]) as usize % TILE / 4 + 1);
        let Touched { blocks, coverage } = &mut *self.touched;
        let mut number = block_at(corner);
        let mut columns_left = columns;
        for _ in 0..if rect.is_empty() { 0 } else { columns * rows } {
            let values = each!(k in 3 => s.quad_shuffle(constant, s.int(k as u32)));
            let mut any = 0;
            for sample in 0..N {
                let mut covered = 0;
                if sample < samples {
                    let rises = if N <= 4 { rises[sample % 4] } else { rises_to(s, slopes, pattern.get(s, sample)) };
                    let edges = each!(k in 3 => s.add(values[k], rises[k]));
                    let is_enabled = ((enabled >> sample & 1) as u16).wrapping_neg();
                    covered = !s.bits(s.or(s.or(edges[0], edges[1]), edges[2])) & is_enabled;
                }
                if N > 1 {
                    coverage[waiting][sample] = covered;
                }
                any |= covered;
            }
            // Each block is written, and the next overwrites it unless it is touched.
            blocks[waiting] = TouchedBlock { primitive: index, number: number as u16, rasterized: any, live: any };
            waiting += usize::from(any != 0);

            let ends_row = columns_left == 1;
            constant = s.add(constant, s.load(&steps[usize::from(ends_row)].0));
            number += std::hint::select_unpredictable(ends_row, BLOCKS_ACROSS + 1 - columns, 1);
            columns_left = std::hint::select_unpredictable(ends_row, columns, columns_left - 1);
        }
        waiting
    }
}
