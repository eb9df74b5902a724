//! The back half of the pipeline: finds a tile's primitives and clears, and runs them in order.

use std::sync::atomic::Ordering;

use super::bounds::Rect;
use super::depth_stencil::Tests;
use super::job::Job;
use super::pattern::Pattern;
use super::quads::{Batch, Fragments};
use super::renderer::Scene;
use super::scan::{Touched, scan};
use super::tile::{DEPTH, STENCIL, Tile};
use super::{Draw, SampleLocations, Work};
use crate::shader::Executor;
use crate::simd::{Level, WIDTH, dispatch, set_bits};

/// A worker's state for shading tiles.
pub struct Back {
    level: Level,
    pub tile: Tile,
    executor: Executor,
    batch: Box<Batch>,
    pattern: Box<Pattern>,
    touched: Box<Touched>,
    /// The primitives of one job that touch the tile.
    found: Vec<u32>,
}

impl Back {
    pub fn new(level: Level) -> Self {
        let (batch, pattern, touched, found) = Default::default();
        Self { level, tile: Tile::new(level), executor: Executor::new(level), batch, pattern, touched, found }
    }

    pub fn draw(&mut self, scene: &Scene<'_>, jobs: &mut dyn Iterator<Item = &Job>) {
        let (mut found, mut prepared) = (std::mem::take(&mut self.found), None);
        self.executor.invalidate();
        for job in jobs.take_while(|_| !scene.abort.is_raised()) {
            self.search(job, &mut found);
            if scene.layout.shows_blocks {
                let bounds = found.iter().map(|&primitive| Rect::unpack(job.primitives[primitive as usize].bounds));
                self.tile.drawn = bounds.fold(self.tile.drawn, Rect::union);
            }
            for primitives in found.chunk_by(|&a, &b| job.owners[a as usize] == job.owners[b as usize]) {
                let (first, work) = (primitives[0], job.owners[primitives[0] as usize]);
                match &scene.work[work as usize] {
                    Work::Clear(clear) if clear.layers.contains(&self.tile.layer) => {
                        let rect = Rect::unpack(job.primitives[first as usize].bounds).intersect(self.tile.rect);
                        self.tile.clear(scene, clear.target, clear.value, rect);
                    }
                    Work::Clear(_) => {}
                    Work::Draw(draw) => {
                        if prepared.replace(work) != Some(work) {
                            self.prepare(scene, draw);
                        }
                        self.shade(scene, draw, job, primitives);
                    }
                }
            }
        }
        self.found = found;
    }

    fn search(&self, job: &Job, found: &mut Vec<u32>) {
        let ([fine, coarse], corners) = (&job.boxes, self.tile.rect.pack());
        found.clear();
        dispatch!(self.level, s => for vector in 0..coarse.vectors.len() {
            for group in set_bits(coarse.overlapping(s, vector, corners)) {
                let group = vector * WIDTH + group;
                for lane in set_bits(fine.overlapping(s, group, corners)) {
                    found.push((group * WIDTH + lane) as u32);
                }
            }
        });
    }

    fn prepare(&mut self, scene: &Scene<'_>, draw: &Draw<'_>) {
        let fixed = &draw.pipeline.fixed;
        if let Some(program) = &draw.pipeline.fragment.program {
            self.executor.prepare(program, scene.environment(draw));
            self.batch.capacity = program.layout.groups();
        }
        match &draw.state.sample_locations {
            Some(locations) if fixed.custom_locations => self.pattern.update(locations),
            _ => self.pattern.update(SampleLocations::standard(fixed.samples)),
        }
    }

    fn shade(&mut self, scene: &Scene<'_>, draw: &Draw<'_>, job: &Job, primitives: &[u32]) {
        let (tests, fragment) = (Tests::new(draw.state, scene.layout), &draw.pipeline.fragment);
        let written =
            fragment.colors | u32::from(tests.writes_depth) << DEPTH | u32::from(tests.stencil.is_some()) << STENCIL;
        self.tile.open(scene, written | u32::from(tests.depth.is_some()) << DEPTH, written);
        self.tile.horizon.expect(&tests);
        let Self { level, tile, executor, batch, pattern, touched, .. } = self;
        let fragments = Fragments { level: *level, scene, draw, job, tests, tile, batch, pattern, passed: 0 };
        let passed = scan(fragments, executor, touched, primitives);
        draw.samples_passed.inspect(|counter| _ = counter.fetch_add(passed, Ordering::Relaxed));
    }
}
