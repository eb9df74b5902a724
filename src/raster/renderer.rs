//! Runs a pass in waves of bounded size: first all jobs of a wave, then all tiles.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use smallvec::SmallVec;

use super::limits::MAX_LAYERS;
use super::pass::Pass;
use super::planner::Planner;
use super::primitives::{Job, PrimitiveWorker};
use super::rect::Rect;
use super::scene::Scene;
use super::tile_layout::TileLayout;
use super::tiles::{TileGrid, TileWorker};
use super::work::Work;
use crate::log::Topic;
use crate::os::Mutex;
use crate::pool::{Abort, Pool};
use crate::settings::Settings;
use crate::simd::{SimdLevel, set_bits};

const MAX_JOBS_IN_WAVE: usize = 64;
/// A wave that ends early has at least this many jobs for each thread.
const MIN_JOBS_PER_THREAD: usize = 4;
/// A wave that ends early holds at least this much memory.
const MIN_WAVE_BYTES: usize = 2 << 20;

/// The memory of one thread.
struct Worker {
    primitives: PrimitiveWorker,
    tiles: TileWorker,
}

/// The memory that rendering keeps from pass to pass.
pub struct Renderer {
    level: SimdLevel,
    /// For each thread. A worker is made when its thread first has something to do.
    workers: Vec<Mutex<Option<Box<Worker>>>>,
    jobs: Vec<Mutex<Job>>,
    /// For each tile, whether an earlier wave has left its contents in the attachments.
    is_started: Vec<AtomicBool>,
}

impl Renderer {
    pub fn new(settings: &Settings) -> Self {
        let workers = (0..settings.threads).map(|_| Mutex::default()).collect();
        Self { level: settings.level, workers, jobs: Vec::new(), is_started: Vec::new() }
    }

    /// Runs a whole pass, one view after another.
    pub fn render(&mut self, pool: &mut Pool, abort: &Abort, pass: &Pass, work: &[Work<'_>]) {
        let layout = TileLayout::new(pass);
        let area = Rect::new(pass.area);
        let layers = if pass.view_mask == 0 { pass.layers.clamp(1, MAX_LAYERS) } else { 1 };
        for view in set_bits(pass.view_mask.max(1)) {
            self.render_view(pool, &Scene { work, layout: &layout, area, layers, view: view as u32, abort });
        }
    }

    /// Even a pass without work has one wave, which clears and resolves its attachments.
    fn render_view(&mut self, pool: &mut Pool, scene: &Scene<'_>) {
        let mut planner = Planner::new(scene.work);
        let mut is_last_wave = false;
        self.is_started.clear();
        while !is_last_wave && !scene.abort.is_raised() {
            let job_count = self.run_jobs_of_wave(pool, scene, &mut planner);
            is_last_wave = planner.is_done();
            if !scene.area.is_empty() {
                Topic::Time.time("tiles", || self.run_tiles(pool, scene, job_count, is_last_wave));
            }
        }
    }

    /// Plans and runs the jobs of one wave, and gives their number.
    ///
    /// Ending a wave early writes its tiles back, at a point that depends on the number of threads. That is only done
    /// where it cannot show. Such a wave grows in steps, each as large as all before it.
    fn run_jobs_of_wave(&mut self, pool: &mut Pool, scene: &Scene<'_>, planner: &mut Planner<'_>) -> usize {
        let may_end_early = scene.layout.stores_all();
        let mut goal = if may_end_early { MIN_JOBS_PER_THREAD * self.workers.len() } else { MAX_JOBS_IN_WAVE };
        let mut job_count = 0;
        loop {
            let room = job_count..goal.min(MAX_JOBS_IN_WAVE);
            let planned = Topic::Time.time("planning", || self.plan_jobs(planner, room));
            job_count = planned.end;
            Topic::Time.time("geometry", || self.run_jobs(pool, scene, planned));
            if job_count == MAX_JOBS_IN_WAVE || planner.is_done() || self.outweighs_tiles(scene, job_count) {
                return job_count;
            }
            goal *= 2;
        }
    }

    /// Hands out work to the jobs in `room`, and gives those that got some.
    fn plan_jobs(&mut self, planner: &mut Planner<'_>, room: Range<usize>) -> Range<usize> {
        let mut next = room.start;
        while next < room.end && !planner.is_done() {
            if next == self.jobs.len() {
                self.jobs.push(Mutex::default());
            }
            planner.plan_job(&mut self.jobs[next].get_mut().segments);
            next += 1;
        }
        room.start..next
    }

    fn run_jobs(&self, pool: &mut Pool, scene: &Scene<'_>, jobs: Range<usize>) {
        pool.for_each(jobs.len(), |thread, index| {
            let mut job = self.jobs[jobs.start + index].lock();
            self.with_worker(thread, |worker| worker.primitives.run(scene, &mut job));
        });
    }

    /// Whether the first `job_count` jobs hold more memory than the tiles that they touch, and enough to matter.
    fn outweighs_tiles(&mut self, scene: &Scene<'_>, job_count: usize) -> bool {
        let mut job_bytes = 0;
        let mut touched = Rect::EMPTY;
        for job in &mut self.jobs[..job_count] {
            let job = job.get_mut();
            job_bytes += job.bytes();
            touched = touched.union(job.boxes.bounds);
        }
        let tile_bytes = touched.pixel_count() * scene.layers as usize * scene.layout.bytes_per_pixel();
        job_bytes >= MIN_WAVE_BYTES.max(tile_bytes)
    }

    /// Shades what the first `job_count` jobs have set up, in every tile.
    fn run_tiles(&mut self, pool: &mut Pool, scene: &Scene<'_>, job_count: usize, is_last_wave: bool) {
        let grid = TileGrid::new(scene.area, scene.layers);
        self.is_started.resize_with(grid.tile_count(), AtomicBool::default);

        // With the jobs taken out of `self`, all threads can read them without their locks.
        let mut all_jobs = std::mem::take(&mut self.jobs);
        let jobs: SmallVec<[&Job; MAX_JOBS_IN_WAVE]> =
            all_jobs[..job_count].iter_mut().map(|job| &*job.get_mut()).collect();

        pool.for_each(grid.tile_count(), |thread, index| {
            let rect = grid.rect(index);
            let layer = grid.layer(index);
            let is_started = &self.is_started[index];
            let mut touching = jobs.iter().copied().filter(|job| job.may_touch(rect, layer));
            self.with_worker(thread, |Worker { tiles: worker, .. }| {
                worker.tile.begin(scene, rect, layer, is_started.load(Ordering::Relaxed));
                worker.draw(scene, &mut touching);
                is_started.store(worker.tile.end(scene, is_last_wave), Ordering::Relaxed);
            });
        });

        drop(jobs);
        self.jobs = all_jobs;
    }

    fn with_worker(&self, thread: usize, task: impl FnOnce(&mut Worker)) {
        let new_worker =
            || Box::new(Worker { primitives: PrimitiveWorker::new(self.level), tiles: TileWorker::new(self.level) });
        task(self.workers[thread].lock().get_or_insert_with(new_worker));
    }
}
