//! Shades the fragments of one draw in one tile, a batch at a time.
//!
//! The fragment program calls back for what it cannot compute itself. [`calls`] serves it, with the help of
//! [`interpolate`] and [`late_tests`].

mod calls;
mod interpolate;
mod late_tests;

use super::depth_stencil::{DepthRange, DepthStencilTests, FULL_DEPTH_RANGE};
use super::quad_batch::{Coverage, QuadBatch, TouchedBlock};
use super::sample_pattern::SamplePattern;
use super::tile::Tile;
use crate::raster::limits::MAX_SAMPLES;
use crate::raster::primitives::{Job, Primitive};
use crate::raster::scene::Scene;
use crate::raster::work::Draw;
use crate::shader::Executor;
use crate::simd::{Simd, SimdLevel};

/// The fragments of one draw and one job in one tile, and all that they need to be shaded.
pub struct Fragments<'a> {
    pub level: SimdLevel,
    pub scene: &'a Scene<'a>,
    pub draw: &'a Draw<'a>,
    pub job: &'a Job,
    pub tests: DepthStencilTests<'a>,
    pub tile: &'a mut Tile,
    pub batch: &'a mut QuadBatch,
    pub pattern: &'a SamplePattern,
    /// For the occlusion query.
    pub samples_passed: u64,
}

impl Fragments<'_> {
    #[inline(always)]
    pub fn samples(&self) -> usize {
        (self.draw.pipeline.fixed.samples as usize).min(MAX_SAMPLES)
    }

    #[inline(always)]
    pub fn depth_range(&self, primitive: &Primitive) -> DepthRange {
        if self.draw.pipeline.fixed.depth_clamp
            && let Some(viewport) = self.draw.state.viewports.get(primitive.viewport_index())
        {
            let least = viewport.min_depth.min(viewport.max_depth);
            let greatest = viewport.min_depth.max(viewport.max_depth);
            // The bits of a negative zero would not order as a depth's must.
            return [least.abs(), greatest.abs()];
        }
        FULL_DEPTH_RANGE
    }

    /// Adds the block with this corner to the batch, which is shaded first if need be.
    #[inline(always)]
    pub fn push_block<const SAMPLES: usize>(
        &mut self,
        executor: &mut Executor,
        primitive: u32,
        corner: [i32; 2],
        coverage: &Coverage<SAMPLES>,
    ) {
        let samples = self.draw.pipeline.fixed.samples_within::<SAMPLES>();
        let demand = self.batch.demand(corner, coverage, samples);
        if demand.needs_flush {
            self.flush(executor);
        }
        self.batch.add_block(primitive, corner, demand.quads, coverage, samples);
    }

    /// The same for some single-sampled blocks.
    #[inline(always)]
    pub fn push_touched(&mut self, executor: &mut Executor, mut blocks: &[TouchedBlock]) {
        let tile_origin = self.tile.origin();
        loop {
            blocks = self.batch.add_touched(tile_origin, blocks);
            if blocks.is_empty() {
                return;
            }
            self.flush(executor);
        }
    }

    /// The same for `count` single-sampled blocks in a row, all of whose lanes are live.
    #[inline(always)]
    pub fn push_row<S: Simd>(&mut self, s: S, executor: &mut Executor, primitive: u32, corner: [i32; 2], count: usize) {
        let [mut x, y] = corner;
        let mut remaining = count;
        while remaining > 0 {
            if self.batch.row_needs_flush([x, y], remaining) {
                self.flush(executor);
            }
            let added = self.batch.add_row(s, primitive, [x, y], remaining);
            x += 4 * added as i32;
            remaining -= added;
        }
    }

    /// Runs the fragment program on the batch, and empties that.
    #[inline(never)]
    pub fn flush(&mut self, executor: &mut Executor) {
        let samples = self.samples();
        let occupancy = self.batch.close(samples);
        self.batch.tile_origin = self.tile.origin();
        if let Some(program) = &self.draw.pipeline.fragment.program
            && occupancy.group_count > 0
        {
            let abort = self.scene.abort;
            self.tile.prefetch_destination(self.scene, occupancy.group_count);
            executor.run_masked(program, &occupancy.lanes[..occupancy.group_count], self, abort);
        }
        self.batch.clear(samples);
    }
}
