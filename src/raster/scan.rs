//! Finds the samples that each primitive covers in a tile, block by block, and runs the early tests on them.

use super::bounds::Rect;
use super::quads::{Coverage, Fragments, depth_at};
use super::setup::{HAS_FOUR_CORNERS, IS_BACK, IS_REVERSED, IS_SMALL, LAYER_SHIFT, Primitive};
use super::tile::{BLOCKS, BLOCKS_ACROSS, Tile, block_at, lanes_within};
use super::{MAX_SAMPLES, SUBPIXEL_BITS};
use crate::shader::batch::Executor;
use crate::simd::{BLOCK, Simd, dispatch, each, outline, set_bits};

/// Shades the primitives, and gives the number of samples that passed.
pub fn scan<'a>(
    fragments: Fragments<'a>,
    executor: &'a mut Executor,
    touched: &'a mut Touched,
    primitives: &[u32],
) -> u64 {
    let Fragments { level, draw, ref tests, .. } = fragments;
    let (fragment, fixed) = (&draw.pipeline.fragment, &draw.pipeline.fixed);
    let tests_early =
        !tests.is_trivial() && (fragment.tests_early || (fragment.may_reject_early && tests.only_tightens()));
    let mut scanner = Scanner { executor, fragments, touched, tests_early };
    dispatch!(level, s => match fixed.samples {
        4 if s.has_vectors() => outline!(s, scanner.run::<_, 4>(s, primitives)),
        _ if fixed.has_pattern() => outline!(s, scanner.run::<_, MAX_SAMPLES>(s, primitives)),
        _ => outline!(s, scanner.run::<_, 1>(s, primitives)),
    });
    scanner.fragments.flush(scanner.executor);
    scanner.fragments.passed
}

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

/// The centre of each lane's pixel, in sixteenths from the block's corner.
#[inline(always)]
fn centres<S: Simd>(s: S) -> [S::V; 2] {
    each!(axis in 2 => s.add(s.shl_by(s.load(&BLOCK[axis].0), 4), s.int(8)))
}

/// The same in pixels on the screen, for the block at `at`.
#[inline(always)]
fn centre_places<S: Simd>(s: S, at: [i32; 2]) -> [S::V; 2] {
    each!(k in 2 => s.fadd(s.fmul(s.to_float(centres(s)[k]), s.float(1.0 / 16.0)), s.float(at[k] as f32)))
}

/// How three edges with these slopes rise from a block's corner to a sample of each lane.
#[inline(always)]
fn rises_to<S: Simd>(s: S, [a, b]: [[S::V; 3]; 2], [x, y]: [S::V; 2]) -> [S::V; 3] {
    each!(k in 3 => s.add(s.mul(a[k], x), s.mul(b[k], y)))
}

#[inline(always)]
fn planes_of<S: Simd>(s: S, primitive: &Primitive) -> [[S::V; 4]; 3] {
    each!(k in 3 => each!(c in 4 => s.int(primitive.planes[k][c])))
}

#[inline(always)]
fn limited_depth<S: Simd>(s: S, planes: &[[S::V; 4]; 3], position: [S::V; 2], limits: [f32; 2]) -> S::V {
    s.fclamp(depth_at(s, planes, position), s.float(limits[0]), s.float(limits[1]))
}

impl Fragments<'_> {
    /// The early tests where there are more than that of depth. Gives the samples of a block that pass.
    #[inline(always)]
    fn test_early<S: Simd, const N: usize>(&mut self, s: S, index: u32, at: [i32; 2], mut live: [u16; N]) -> [u16; N] {
        let primitive = &self.job.primitives[index as usize];
        let (planes, limits) = (planes_of(s, primitive), self.depth_limits(primitive));
        let Self { draw, pattern, ref tests, ref mut tile, .. } = *self;
        for (sample, live) in live.iter_mut().enumerate().take(draw.pipeline.fixed.samples_within::<N>()) {
            let depth = limited_depth(
                s,
                &planes,
                if N == 1 { centre_places(s, at) } else { pattern.place(s, sample, at) },
                limits,
            );
            let places =
                [tests.depth, tests.stencil].map(|planes| planes.map(|planes| planes.start(sample, 0) + block_at(at)));
            let stored =
                each!(k in 2 => if let Some(place) = places[k] { s.load(&tile.vectors[place].0) } else { s.int(0) });
            let outcome = tests.run(s, s.mask(*live), s.truth(primitive.flags & IS_BACK != 0), depth, stored);
            *live = s.bits(outcome.passed);
            if let (Some(place), true) = (places[0], draw.pipeline.fragment.tests_early && tests.writes_depth) {
                tile.vectors[place] = s.lanes(outcome.depth);
            }
            if let Some(place) = places[1] {
                tile.vectors[place] = s.lanes(outcome.stencil);
            }
        }
        live
    }
}

/// Blocks wait until there are this many, and one more primitive may add all of the tile's.
const WAITING: usize = 32;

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

struct Scanner<'a> {
    executor: &'a mut Executor,
    fragments: Fragments<'a>,
    touched: &'a mut Touched,
    tests_early: bool,
}

impl Scanner<'_> {
    /// `N` is one for a single sample in the pixel's centre.
    #[inline(always)]
    fn run<S: Simd, const N: usize>(&mut self, s: S, primitives: &[u32]) {
        let (job, mut waiting) = (self.fragments.job, 0);
        for (position, &index) in primitives.iter().enumerate() {
            // Another worker wrote these, so they are far away.
            if let Some(&later) = primitives.get(position + 4) {
                let record: *const Primitive = &job.primitives[later as usize];
                s.prefetch(record.cast());
                s.prefetch(record.wrapping_add(1).cast::<u8>().wrapping_sub(1));
            }
            let Primitive { flags, vertices, .. } = job.primitives[index as usize];
            if flags >> LAYER_SHIFT != self.fragments.tile.layer {
                continue;
            }
            if self.fragments.tile.horizon.is_ready() && outline!(s, self.is_hidden(s, index)) {
                continue;
            }
            each!(k in 3 => s.prefetch(job.vertices.as_ptr().wrapping_add(vertices[k] as usize + 1).cast()));
            if waiting >= WAITING || (waiting > 0 && flags & IS_SMALL == 0) {
                self.test_waiting::<S, N>(s, std::mem::take(&mut waiting));
            }
            if flags & IS_SMALL != 0 {
                waiting = self.scan_small::<S, N>(s, index, waiting);
            } else if flags & HAS_FOUR_CORNERS == 0 {
                outline!(s, self.scan::<S, N, 3>(s, index));
            } else {
                outline!(s, self.scan::<S, N, 4>(s, index));
            }
        }
        if waiting > 0 {
            self.test_waiting::<S, N>(s, waiting);
        }
    }

    #[inline(always)]
    fn is_hidden<S: Simd>(&mut self, s: S, index: u32) -> bool {
        let primitive = &self.fragments.job.primitives[index as usize];
        let (limits, samples) = (self.fragments.depth_limits(primitive), self.fragments.samples());
        let (tests, Tile { horizon, vectors, rect, .. }) = (&self.fragments.tests, &mut *self.fragments.tile);
        let Some(plain) = tests.plain.filter(|_| self.tests_early && tests.direction.is_some()) else { return false };
        if horizon.is_due() {
            horizon.measure(s, tests, (plain, vectors), samples);
        }
        horizon.hides(s, tests, &planes_of(s, primitive), limits, Rect::unpack(primitive.bounds).intersect(*rect))
    }

    #[inline(always)]
    fn test_waiting<S: Simd, const N: usize>(&mut self, s: S, count: usize) {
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
    fn scan_small<S: Simd, const N: usize>(&mut self, s: S, index: u32, mut waiting: usize) -> usize {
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

    #[inline(always)]
    fn scan<S: Simd, const N: usize, const EDGES: usize>(&mut self, s: S, index: u32) {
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

    /// A row of single-sampled blocks that are covered whole, with no early test but that of depth.
    #[inline(always)]
    fn row<S: Simd>(&mut self, s: S, index: u32, [left, y]: [i32; 2], count: usize, limits: [f32; 2]) {
        let Fragments { job, draw, ref tests, ref mut tile, .. } = self.fragments;
        let Some(plain) = tests.plain.filter(|_| self.tests_early) else {
            return self.fragments.push_row(s, self.executor, index, [left, y], count);
        };
        let planes = planes_of(s, &job.primitives[index as usize]);
        let (mut live, mut position) = ([0; BLOCKS_ACROSS], centre_places(s, [left, y]));
        let (tests, written) = (*tests, s.truth(draw.pipeline.fragment.tests_early));
        let stored = &mut tile.vectors[plain.start(0, 0) + block_at([left, y])..][..count];
        let (mut all, mut any) = (!0, 0);
        for (live, stored) in live.iter_mut().zip(stored) {
            let depth = limited_depth(s, &planes, position, limits);
            *live = tests.test_depth(s, depth, stored, written);
            (all, any, position[0]) = (all & *live, any | *live, s.fadd(position[0], s.float(4.0)));
        }
        tile.horizon.hidden_blocks += if any == 0 { count as u32 } else { 0 };
        if all == !0 {
            return self.fragments.push_row(s, self.executor, index, [left, y], count);
        }
        for (&live, x) in live[..if any == 0 { 0 } else { count }].iter().zip((left..).step_by(4)) {
            self.fragments.push(self.executor, index, [x, y], &Coverage { live: [live], rasterized: [!0], sample: 0 });
        }
    }

    #[inline(always)]
    fn block<S: Simd, const N: usize>(
        &mut self,
        s: S,
        index: u32,
        at: [i32; 2],
        rasterized: [u16; N],
        limits: [f32; 2],
    ) {
        let Fragments { job, draw, pattern, ref tests, ref mut tile, .. } = self.fragments;
        let (fragment, block, mut live) = (&draw.pipeline.fragment, block_at(at), rasterized);
        let samples = draw.pipeline.fixed.samples_within::<N>();
        let primitive = &job.primitives[index as usize];
        if let Some(plain) = tests.plain.filter(|_| self.tests_early) {
            let (planes, tests, is_written) = (planes_of(s, primitive), *tests, s.truth(fragment.tests_early));
            let (plain, vectors) = (*plain, tile.vectors.as_mut_slice());
            for (sample, live) in live.iter_mut().enumerate().take(samples) {
                let depth = limited_depth(
                    s,
                    &planes,
                    if N == 1 { centre_places(s, at) } else { pattern.place(s, sample, at) },
                    limits,
                );
                *live &= tests.test_depth(
                    s,
                    depth,
                    &mut vectors[plain.start(sample, 0) + block],
                    s.and(s.mask(*live), is_written),
                );
            }
            tile.horizon.hidden_blocks += u32::from(live.iter().fold(0, |any, lanes| any | lanes) == 0);
        } else if self.tests_early {
            live = outline!(s, self.fragments.test_early(s, index, at, live));
        }
        let passed = &mut self.fragments.passed;
        if fragment.tests_early && draw.samples_passed.is_some() {
            *passed += live.iter().map(|lanes| u64::from(lanes.count_ones())).sum::<u64>();
        }
        if fragment.program.is_none() {
            return;
        }
        if N > 1 && fragment.is_per_sample {
            for sample in 0..samples {
                let only = |all: [u16; N]| std::array::from_fn(|other| if other == sample { all[sample] } else { 0 });
                let coverage = Coverage::<N> { live: only(live), rasterized: only(rasterized), sample };
                outline!(s, self.fragments.push(self.executor, index, at, &coverage));
            }
        } else {
            self.fragments.push(self.executor, index, at, &Coverage { live, rasterized, sample: 0 });
        }
    }
}
