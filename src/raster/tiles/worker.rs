//! Shades a tile: finds the primitives and clears that touch it, and runs them in order.

use std::sync::atomic::Ordering;

use super::depth_stencil::DepthStencilTests;
use super::fragments::Fragments;
use super::quad_batch::QuadBatch;
use super::sample_pattern::SamplePattern;
use super::scan::{WaitingBlocks, scan};
use super::tile::Tile;
use crate::raster::primitives::Job;
use crate::raster::rect::Rect;
use crate::raster::sample_locations::SampleLocations;
use crate::raster::scene::Scene;
use crate::raster::tile_layout::{DEPTH, STENCIL};
use crate::raster::work::{Clear, Draw, Work};
use crate::shader::Executor;
use crate::simd::SimdLevel;

/// One thread's memory for shading tiles.
pub struct TileWorker {
    level: SimdLevel,
    pub tile: Tile,
    executor: Executor,
    batch: Box<QuadBatch>,
    pattern: Box<SamplePattern>,
    waiting: Box<WaitingBlocks>,
    /// The indices of those primitives of one job that touch the tile.
    found: Vec<u32>,
}

impl TileWorker {
    pub fn new(level: SimdLevel) -> Self {
        Self {
            level,
            tile: Tile::new(level),
            executor: Executor::new(level),
            batch: Box::new(QuadBatch::new()),
            pattern: Box::default(),
            waiting: Box::new(WaitingBlocks::new()),
            found: Vec::new(),
        }
    }

    /// Draws what the jobs have for the current tile.
    pub fn draw(&mut self, scene: &Scene<'_>, jobs: &mut dyn Iterator<Item = &Job>) {
        let mut found = std::mem::take(&mut self.found);
        let mut prepared_work = None;
        self.executor.invalidate();

        for job in jobs.take_while(|_| !scene.abort.is_raised()) {
            job.boxes.search(self.level, self.tile.rect, &mut found);
            if scene.layout.has_block_texel_view {
                for &primitive in &found {
                    self.tile.drawn = self.tile.drawn.union(bounds_of(job, primitive));
                }
            }

            let work_of = |primitive: u32| job.work_indices[primitive as usize];
            for primitives in found.chunk_by(|&this, &next| work_of(this) == work_of(next)) {
                let work = work_of(primitives[0]);
                match &scene.work[work as usize] {
                    Work::Clear(clear) => self.clear(scene, clear, bounds_of(job, primitives[0])),
                    Work::Draw(draw) => {
                        if prepared_work != Some(work) {
                            self.prepare(scene, draw);
                            prepared_work = Some(work);
                        }
                        self.shade(scene, draw, job, primitives);
                    }
                }
            }
        }
        self.found = found;
    }

    fn clear(&mut self, scene: &Scene<'_>, clear: &Clear, bounds: Rect) {
        if clear.layers.contains(&self.tile.layer) {
            self.tile.clear(scene, clear.target, clear.value, bounds.intersect(self.tile.rect));
        }
    }

    /// Does what all jobs of a draw have in common.
    fn prepare(&mut self, scene: &Scene<'_>, draw: &Draw<'_>) {
        if let Some(program) = &draw.pipeline.fragment.program {
            self.executor.prepare(program, scene.environment(draw));
            self.batch.capacity = program.layout.groups();
        }

        let fixed = &draw.pipeline.fixed;
        self.pattern.update(match &draw.state.sample_locations {
            Some(locations) if fixed.custom_locations => locations,
            _ => SampleLocations::standard(fixed.samples),
        });
    }

    /// Shades some primitives of one draw and one job.
    fn shade(&mut self, scene: &Scene<'_>, draw: &Draw<'_>, job: &Job, primitives: &[u32]) {
        let tests = DepthStencilTests::new(draw.state, scene.layout);
        let read = u32::from(tests.depth.is_some()) << DEPTH;
        let written = draw.pipeline.fragment.written_colors
            | u32::from(tests.writes_depth) << DEPTH
            | u32::from(tests.stencil.is_some()) << STENCIL;
        self.tile.load(scene, read | written);
        self.tile.mark_written(written);
        self.tile.hierarchical_depth.begin_draw(&tests);

        let fragments = Fragments {
            level: self.level,
            scene,
            draw,
            job,
            tests,
            tile: &mut self.tile,
            batch: &mut self.batch,
            pattern: &self.pattern,
            samples_passed: 0,
        };
        let samples_passed = scan(fragments, &mut self.executor, &mut self.waiting, primitives);
        if let Some(counter) = draw.samples_passed {
            counter.fetch_add(samples_passed, Ordering::Relaxed);
        }
    }
}

#[inline(always)]
fn bounds_of(job: &Job, primitive: u32) -> Rect {
    Rect::unpack(job.primitives[primitive as usize].bounds)
}
