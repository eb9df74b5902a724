//! Runs the early tests on what the scan finds, and passes on what is left to the batch.
//!
//! A primitive is given by its `index` in the job, and a block by its `corner`.

use super::Scanner;
use crate::raster::primitives::flag;
use crate::raster::rect::Rect;
use crate::raster::tile_layout::{BLOCKS, BLOCKS_ACROSS};
use crate::raster::tiles::blocks::{ALL_LANES, block_at, block_corner};
use crate::raster::tiles::depth_stencil::{DepthRange, FULL_DEPTH_RANGE, Stored, clamp_depth};
use crate::raster::tiles::fragments::Fragments;
use crate::raster::tiles::quad_batch::{Coverage, TouchedBlock};
use crate::raster::tiles::sample_pattern::{SamplePattern, centre_positions};
use crate::raster::tiles::tile::Tile;
use crate::simd::{Lanes, Simd, outline};

/// Where a sample lies on the screen, in each lane of a block.
#[inline(always)]
fn sample_positions<S: Simd, const SAMPLES: usize>(
    s: S,
    pattern: &SamplePattern,
    sample: usize,
    corner: [i32; 2],
) -> [S::V; 2] {
    if SAMPLES == 1 { centre_positions(s, corner) } else { pattern.positions(s, sample, corner) }
}

/// Reads one of a tile's vectors, if there is one to read.
#[inline(always)]
fn load_or_zero<S: Simd>(s: S, vectors: &[Lanes], place: Option<usize>) -> S::V {
    match place {
        Some(place) => s.load(&vectors[place].0),
        None => s.int(0),
    }
}

impl Fragments<'_> {
    /// The early test of single-sampled blocks, where depth is the only one and is not clamped to the viewport's range.
    #[inline(always)]
    pub(super) fn test_depth_of_touched<S: Simd>(&mut self, s: S, blocks: &mut [TouchedBlock]) {
        let tests = self.tests;
        let Some(planes) = tests.depth_only else { return };
        let primitives = self.job.primitives.as_slice();
        let may_write = s.truth(self.draw.pipeline.fragment.tests_early);
        let tile_origin = self.tile.origin();
        let plane = &mut self.tile.vectors[planes.start(0, 0)..][..BLOCKS];

        let mut hidden_blocks = 0;
        for block in blocks {
            let number = usize::from(block.number) % BLOCKS;
            let equations = primitives[block.primitive as usize].equations.broadcast(s);
            let positions = centre_positions(s, block_corner(tile_origin, number));
            let depth = clamp_depth(s, equations.depth_at(s, positions), FULL_DEPTH_RANGE);
            block.live &= tests.test_depth(s, depth, &mut plane[number], s.and(s.mask(block.live), may_write));
            hidden_blocks += u32::from(block.live == 0);
        }
        self.tile.hierarchical_depth.hidden_blocks += hidden_blocks;
    }

    /// The early tests where there are more than that of depth. Gives those of a block's `live` samples that pass.
    #[inline(always)]
    fn test_all_early<S: Simd, const SAMPLES: usize>(
        &mut self,
        s: S,
        index: u32,
        corner: [i32; 2],
        mut live: [u16; SAMPLES],
    ) -> [u16; SAMPLES] {
        let primitive = &self.job.primitives[index as usize];
        let equations = primitive.equations.broadcast(s);
        let depth_range = self.depth_range(primitive);
        let Self { draw, pattern, ref tests, ref mut tile, .. } = *self;

        for (sample, live) in live.iter_mut().enumerate().take(draw.pipeline.fixed.samples_within::<SAMPLES>()) {
            let positions = sample_positions::<S, SAMPLES>(s, pattern, sample, corner);
            let depth = clamp_depth(s, equations.depth_at(s, positions), depth_range);

            let depth_place = tests.depth.map(|planes| planes.start(sample, 0) + block_at(corner));
            let stencil_place = tests.stencil.map(|planes| planes.start(sample, 0) + block_at(corner));
            let stored = Stored {
                depth: load_or_zero(s, &tile.vectors, depth_place),
                stencil: load_or_zero(s, &tile.vectors, stencil_place),
            };

            let is_back = s.truth(primitive.flags & flag::IS_BACK_FACING != 0);
            let outcome = tests.test_all(s, s.mask(*live), is_back, depth, stored);
            *live = s.bits(outcome.passed);
            if let Some(place) = depth_place
                && draw.pipeline.fragment.tests_early
                && tests.writes_depth
            {
                tile.vectors[place] = s.lanes(outcome.depth);
            }
            if let Some(place) = stencil_place {
                tile.vectors[place] = s.lanes(outcome.stencil);
            }
        }
        live
    }
}

impl Scanner<'_> {
    /// Whether hierarchical depth knows that all of a primitive fails the depth test in this tile.
    #[inline(always)]
    pub(super) fn is_hidden<S: Simd>(&mut self, s: S, index: u32) -> bool {
        let primitive = &self.fragments.job.primitives[index as usize];
        let depth_range = self.fragments.depth_range(primitive);
        let samples = self.fragments.samples();
        let tests = &self.fragments.tests;
        let Tile { hierarchical_depth, vectors, rect, .. } = &mut *self.fragments.tile;

        let Some(planes) = tests.depth_only else { return false };
        if !self.has_early_tests || tests.direction.is_none() {
            return false;
        }
        if hierarchical_depth.is_worth_measuring() {
            hierarchical_depth.measure(s, tests, planes, vectors, samples);
        }
        let equations = primitive.equations.broadcast(s);
        hierarchical_depth.hides(s, tests, &equations, depth_range, Rect::unpack(primitive.bounds).intersect(*rect))
    }

    /// Takes `count` single-sampled blocks in a row that are covered whole, with no early test but that of depth.
    #[inline(always)]
    pub(super) fn test_row<S: Simd>(
        &mut self,
        s: S,
        index: u32,
        corner: [i32; 2],
        count: usize,
        depth_range: DepthRange,
    ) {
        let [left, y] = corner;
        let Fragments { job, draw, ref tests, ref mut tile, .. } = self.fragments;
        let Some(planes) = tests.depth_only.filter(|_| self.has_early_tests) else {
            return self.fragments.push_row(s, self.executor, index, [left, y], count);
        };

        let equations = job.primitives[index as usize].equations.broadcast(s);
        let mut live = [0; BLOCKS_ACROSS];
        let [mut x_positions, y_positions] = centre_positions(s, [left, y]);
        // The compiler cannot see that writing depth leaves the tests alone, unless they are a copy.
        let tests = *tests;
        let may_write = s.truth(draw.pipeline.fragment.tests_early);
        let stored = &mut tile.vectors[planes.start(0, 0) + block_at([left, y])..][..count];

        let mut live_in_all = ALL_LANES;
        let mut live_in_any = 0;
        for (live, stored) in live.iter_mut().zip(stored) {
            let depth = clamp_depth(s, equations.depth_at(s, [x_positions, y_positions]), depth_range);
            *live = tests.test_depth(s, depth, stored, may_write);
            live_in_all &= *live;
            live_in_any |= *live;
            x_positions = s.fadd(x_positions, s.float(4.0));
        }
        let is_hidden = live_in_any == 0;
        tile.hierarchical_depth.hidden_blocks += if is_hidden { count as u32 } else { 0 };

        if live_in_all == ALL_LANES {
            return self.fragments.push_row(s, self.executor, index, [left, y], count);
        }
        let blocks_to_push = if is_hidden { 0 } else { count };
        for (&live, x) in live[..blocks_to_push].iter().zip((left..).step_by(4)) {
            let coverage = Coverage { live: [live], rasterized: [ALL_LANES], shaded_sample: 0 };
            self.fragments.push_block(self.executor, index, [x, y], &coverage);
        }
    }

    /// Takes any block, with the lanes that the primitive covers for each sample.
    #[inline(always)]
    pub(super) fn test_block<S: Simd, const SAMPLES: usize>(
        &mut self,
        s: S,
        index: u32,
        corner: [i32; 2],
        rasterized: [u16; SAMPLES],
        depth_range: DepthRange,
    ) {
        let Fragments { job, draw, pattern, ref tests, ref mut tile, .. } = self.fragments;
        let stage = &draw.pipeline.fragment;
        let block = block_at(corner);
        let samples = draw.pipeline.fixed.samples_within::<SAMPLES>();
        let primitive = &job.primitives[index as usize];

        let mut live = rasterized;
        if let Some(planes) = tests.depth_only.filter(|_| self.has_early_tests) {
            let equations = primitive.equations.broadcast(s);
            // The compiler cannot see that writing depth leaves these alone, unless they are copies.
            let tests = *tests;
            let may_write = s.truth(stage.tests_early);
            let planes = *planes;
            let vectors = tile.vectors.as_mut_slice();
            for (sample, live) in live.iter_mut().enumerate().take(samples) {
                let positions = sample_positions::<S, SAMPLES>(s, pattern, sample, corner);
                let depth = clamp_depth(s, equations.depth_at(s, positions), depth_range);
                let stored = &mut vectors[planes.start(sample, 0) + block];
                *live &= tests.test_depth(s, depth, stored, s.and(s.mask(*live), may_write));
            }
            let live_in_any = live.iter().fold(0, |any, lanes| any | lanes);
            tile.hierarchical_depth.hidden_blocks += u32::from(live_in_any == 0);
        } else if self.has_early_tests {
            live = outline!(s, self.fragments.test_all_early(s, index, corner, live));
        }

        if stage.tests_early && draw.samples_passed.is_some() {
            self.fragments.samples_passed += live.iter().map(|lanes| u64::from(lanes.count_ones())).sum::<u64>();
        }

        if stage.program.is_none() {
            return;
        }
        if SAMPLES > 1 && stage.is_per_sample {
            for sample in 0..samples {
                let coverage = Coverage {
                    live: only_sample(live, sample),
                    rasterized: only_sample(rasterized, sample),
                    shaded_sample: sample,
                };
                outline!(s, self.fragments.push_block(self.executor, index, corner, &coverage));
            }
        } else {
            self.fragments.push_block(self.executor, index, corner, &Coverage { live, rasterized, shaded_sample: 0 });
        }
    }
}

/// The lanes of one sample, and none of the others.
#[inline(always)]
fn only_sample<const SAMPLES: usize>(lanes: [u16; SAMPLES], sample: usize) -> [u16; SAMPLES] {
    std::array::from_fn(|other| if other == sample { lanes[sample] } else { 0 })
}
