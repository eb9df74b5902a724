//! Scans primitives of any size, with a row of blocks side by side.

use super::{Scanner, centres};
use crate::raster::bounds::Rect;
use crate::raster::quads::Fragments;
use crate::raster::setup::{IS_REVERSED, Primitive};
use crate::raster::tile::lanes_within;
use crate::simd::{Simd, each, outline, set_bits};

/// An edge function of sixteenths of a pixel, which is not negative inside.
#[derive(Clone, Copy)]
struct Edge {
    slopes: [i64; 2],
    at_origin: i64,
}

impl Edge {
    #[inline(always)]
    fn new(primitive: &Primitive, from: usize, to: usize) -> Self {
        let sign = if primitive.flags & IS_REVERSED == 0 { 1 } else { -1 };
        let [x, y] = [primitive.x[from], primitive.y[from]].map(i64::from);
        let (a, b) = ((y - i64::from(primitive.y[to])) * sign, (i64::from(primitive.x[to]) - x) * sign);
        // A sample on an edge belongs to the primitive on the edge's right, or below it.
        let owns_edge = (a > 0) | ((a == 0) & (b > 0));
        Self { slopes: [a, b], at_origin: (-a * x - b * y - i64::from(!owns_edge)) >> 4 }
    }

    #[inline(always)]
    fn at(&self, [x, y]: [i32; 2]) -> i64 {
        self.at_origin + (self.slopes[0] * i64::from(x) + self.slopes[1] * i64::from(y)) * 16
    }

    /// The least and the most that the function rises from a block's corner to one of its samples.
    #[inline(always)]
    fn range(&self) -> [i64; 2] {
        let [a, b] = self.slopes;
        [(a.min(0) + b.min(0)) * 63, (a.max(0) + b.max(0)) * 63]
    }

    #[inline(always)]
    fn rises<S: Simd>(&self, s: S, [x, y]: [S::V; 2]) -> S::V {
        s.add(s.mul(x, s.int(self.slopes[0] as u32)), s.mul(y, s.int(self.slopes[1] as u32)))
    }
}

/// Within the guard band no edge rises by this much across a block, so a value can be cut to it and keep its sign.
const FAR: i64 = 1 << 30;

impl Scanner<'_> {
    #[inline(always)]
    pub(super) fn scan<S: Simd, const N: usize, const EDGES: usize>(&mut self, s: S, index: u32) {
        let Fragments { job, pattern, draw, .. } = self.fragments;
        let primitive = &job.primitives[index as usize];
        let rect = Rect::unpack(primitive.bounds).intersect(self.fragments.tile.rect);
        let edges = each!(k in 4 => Edge::new(primitive, k % EDGES, (k + 1) % EDGES));
        let ranges = each!(k in 4 => edges[k].range());
        // The bounds of a large primitive take in many tiles that it misses, and many that it covers.
        let [covers, touches] = each!(end in 2 => edges[..EDGES].iter().zip(&ranges).all(|(edge, range)| {
            let corner = each!(axis in 2 => if (edge.slopes[axis] < 0) == (end == 1) { rect.low[axis] } else { rect.high[axis] } & !3);
            edge.at(corner) + range[end] >= 0
        }));
        if !touches {
            return;
        }
        let rises = each!(k in 4 => edges[k].rises(s, centres(s)));
        let (samples, enabled) = (draw.pipeline.fixed.samples_within::<N>(), draw.pipeline.fixed.sample_mask);
        let limits = self.fragments.depth_limits(primitive);
        let is_plain = (!self.tests_early || self.fragments.tests.plain.is_some())
            && draw.samples_passed.is_none()
            && enabled & 1 != 0
            && draw.pipeline.fragment.program.is_some();
        let (left, mut y) = (rect.low[0] & !3, rect.low[1] & !3);
        // A row's blocks are tested side by side. These are the ones that touch the rectangle, and that lie in it.
        let before = |x: i32| ((1_u32 << ((x - left) / 4)) - 1) as u16;
        let (touching, inner) = (before(rect.high[0] + 4), before(rect.high[0] + 1) & !before(rect.low[0] + 3));
        let steps = each!(k in 4 => s.mul(s.lane_index(), s.int(edges[k].slopes[0] as u32)));
        while y <= rect.high[1] {
            let values = each!(k in 4 => edges[k].at([left, y]));
            let [crossed, missed] = each!(end in 2 => if covers { 0 } else {
                let mut signs = s.int(0);
                for k in 0..EDGES {
                    // A step of one block is a multiple of 64, so dropping six bits keeps the sign.
                    let first = ((values[k] + ranges[k][end]) >> 6).clamp(-FAR, FAR);
                    signs = s.or(signs, s.add(s.int(first as u32), steps[k]));
                }
                s.bits(signs)
            });
            // The primitive is convex, so the covered blocks are one run.
            let has_run = N == 1 && is_plain && y >= rect.low[1] && y + 3 <= rect.high[1];
            let run = if has_run { inner & !crossed } else { 0 };
            if run != 0 {
                let (x, count) = (left + 4 * run.trailing_zeros() as i32, run.count_ones() as usize);
                outline!(s, self.row(s, index, [x, y], count, limits));
            }
            for column in set_bits(touching & !missed & !run) {
                let x = left + 4 * column as i32;
                let (within, mut coverage, mut any) = (lanes_within(&rect, [x, y]), [0; N], 0);
                for (sample, covered) in coverage.iter_mut().enumerate().take(samples) {
                    *covered = if enabled >> sample & 1 != 0 { within } else { 0 };
                    if crossed >> column & 1 != 0 {
                        let mut outside = s.int(0);
                        for k in 0..EDGES {
                            let rise = if N == 1 { rises[k] } else { edges[k].rises(s, pattern.get(s, sample)) };
                            let value = values[k] + edges[k].slopes[0] * 64 * column as i64;
                            outside = s.or(outside, s.add(rise, s.int(value.clamp(-FAR, FAR) as u32)));
                        }
                        *covered &= !s.bits(outside);
                    }
                    any |= *covered;
                }
                if any != 0 {
                    self.block::<S, N>(s, index, [x, y], coverage, limits);
                }
            }
            y += 4;
        }
    }
}
