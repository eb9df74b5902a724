//! Scans primitives of a few blocks, with their three edges side by side.

use super::{Scanner, centres};
use crate::raster::bounds::Rect;
use crate::raster::quads::Fragments;
use crate::raster::setup::IS_REVERSED;
use crate::raster::tile::BLOCKS;
use crate::raster::{MAX_SAMPLES, SUBPIXEL_BITS};
use crate::simd::{Simd, each, outline};

/// Blocks wait until there are this many, and one more primitive may add all of the tile's.
pub const WAITING: usize = 32;

/// The blocks of small primitives that wait for the early tests. Finding them and testing them in separate loops leaves
/// few branches that depend on a primitive's shape.
pub struct Touched {
    /// The primitive and the corner of each.
    blocks: [(u32, [i32; 2]); WAITING + BLOCKS],
    coverage: [[u16; MAX_SAMPLES]; WAITING + BLOCKS],
}

impl Default for Touched {
    fn default() -> Self {
        Self { blocks: [(0, [0; 2]); _], coverage: [[0; _]; _] }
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
        outline!(
            s,
            for position in 0..count.min(WAITING + BLOCKS) {
                let (index, at) = self.touched.blocks[position];
                let limits = self.fragments.depth_limits(&self.fragments.job.primitives[index as usize]);
                self.block::<S, N>(
                    s,
                    index,
                    at,
                    std::array::from_fn(|sample| self.touched.coverage[position][sample]),
                    limits,
                );
            }
        );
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
        let (samples, enabled, [mut x, mut y]) = (fixed.samples_within::<N>(), fixed.sample_mask, corner);
        while y <= rect.high[1] {
            let (values, mut any) = (each!(k in 3 => s.quad_shuffle(constant, s.int(k as u32))), 0);
            for (sample, covered) in self.touched.coverage[waiting].iter_mut().enumerate().take(N) {
                *covered = 0;
                if sample < samples {
                    let rises = if N <= 4 { rises[sample % 4] } else { rises_to(s, slopes, pattern.get(s, sample)) };
                    let edges = each!(k in 3 => s.add(values[k], rises[k]));
                    *covered = !s.bits(s.or(s.or(edges[0], edges[1]), edges[2]))
                        & ((enabled >> sample & 1) as u16).wrapping_neg();
                }
                any |= *covered;
            }
            self.touched.blocks[waiting] = (index, [x, y]);
            let ends_row = x + 4 > rect.high[0];
            constant = s.add(constant, s.load(&steps[usize::from(ends_row)].0));
            x = std::hint::select_unpredictable(ends_row, corner[0], x + 4);
            (y, waiting) = (y + 4 * i32::from(ends_row), waiting + usize::from(any != 0));
        }
        waiting
    }
}
