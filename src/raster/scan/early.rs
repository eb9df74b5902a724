//! Runs the early tests on what the scan finds, and passes on what is left to the batch.

use super::{Scanner, centres};
use crate::raster::bounds::Rect;
use crate::raster::quads::{Coverage, Fragments, TouchedBlock, depth_at};
use crate::raster::setup::{IS_BACK, Primitive};
use crate::raster::tile::{BLOCKS, BLOCKS_ACROSS, Tile, block_at, block_corner};
use crate::simd::{Simd, each, outline};

/// The centre of each lane's pixel on the screen, for the block at `at`.
#[inline(always)]
fn centre_places<S: Simd>(s: S, at: [i32; 2]) -> [S::V; 2] {
    each!(k in 2 => s.fadd(s.fmul(s.to_float(centres(s)[k]), s.float(1.0 / 16.0)), s.float(at[k] as f32)))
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
    /// The early test of single-sampled blocks, where depth is the only one and is not clamped to the viewport's range.
    #[inline(always)]
    pub(super) fn test_depth_of_blocks<S: Simd>(&mut self, s: S, blocks: &mut [TouchedBlock]) {
        let tests = self.tests;
        let Some(planes) = tests.plain else { return };
        let primitives = self.job.primitives.as_slice();
        let is_written = s.truth(self.draw.pipeline.fragment.tests_early);
        let origin = self.tile.origin();
        let stored = &mut self.tile.vectors[planes.start(0, 0)..][..BLOCKS];
        let mut hidden_blocks = 0;
        for block in blocks {
            let number = usize::from(block.number) % BLOCKS;
            let planes = planes_of(s, &primitives[block.primitive as usize]);
            let depth = limited_depth(s, &planes, centre_places(s, block_corner(origin, number)), [0.0, 1.0]);
            block.live &= tests.test_depth(s, depth, &mut stored[number], s.and(s.mask(block.live), is_written));
            hidden_blocks += u32::from(block.live == 0);
        }
        self.tile.horizon.hidden_blocks += hidden_blocks;
    }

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

impl Scanner<'_> {
    #[inline(always)]
    pub(super) fn is_hidden<S: Simd>(&mut self, s: S, index: u32) -> bool {
        let primitive = &self.fragments.job.primitives[index as usize];
        let (limits, samples) = (self.fragments.depth_limits(primitive), self.fragments.samples());
        let (tests, Tile { horizon, vectors, rect, .. }) = (&self.fragments.tests, &mut *self.fragments.tile);
        let Some(plain) = tests.plain.filter(|_| self.tests_early && tests.direction.is_some()) else { return false };
        if horizon.is_due() {
            horizon.measure(s, tests, (plain, vectors), samples);
        }
        horizon.hides(s, tests, &planes_of(s, primitive), limits, Rect::unpack(primitive.bounds).intersect(*rect))
    }

    /// A row of single-sampled blocks that are covered whole, with no early test but that of depth.
    #[inline(always)]
    pub(super) fn row<S: Simd>(&mut self, s: S, index: u32, [left, y]: [i32; 2], count: usize, limits: [f32; 2]) {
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
    pub(super) fn block<S: Simd, const N: usize>(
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
