//! Runs a pass in waves of bounded size: first all jobs of a wave, then all tiles. How the work is cut into jobs does
//! not depend on the number of threads.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use super::assemble::Cursor;
use super::back::Back;
use super::bounds::Rect;
use super::job::{Front, Job, Segment};
use super::setup::Primitive;
use super::tile::{Layout, TILE};
use super::varyings::Slot;
use super::{Draw, Pass, Work};
use crate::lock::Mutex;
use crate::log::Topic;
use crate::pool::{Abort, Pool};
use crate::settings::Settings;
use crate::shader::{Environment, Parameter};
use crate::simd::{Level, set_bits};

/// Work is measured in the bytes that it may take between the two halves.
const JOB_SIZE: usize = 640 << 10;
const JOBS_IN_WAVE: usize = 64;
/// A wave that may end early has at least this many jobs for each thread, and this many bytes.
const LEAST_JOBS_PER_THREAD: usize = 4;
const LEAST_WAVE_BYTES: usize = 2 << 20;
/// Setting up a draw takes as long as this much other work.
const SEGMENT_SIZE: usize = 6 << 10;
const MAX_SEGMENT_PRIMITIVES: usize = 4096;

/// One view of a pass.
pub struct Scene<'a> {
    pub work: &'a [Work<'a>],
    pub layout: &'a Layout<'a>,
    pub area: Rect,
    pub layers: u32,
    /// Also the layer that counts as the first.
    pub view: u32,
    pub abort: &'a Abort,
}

impl Scene<'_> {
    pub fn environment(&self, draw: &Draw<'_>) -> Environment {
        let mut environment = draw.environment;
        environment
            .set(Parameter::BaseVertex, &[if draw.indices.is_some() { draw.vertex_offset as u32 } else { draw.first }]);
        environment.set(Parameter::BaseInstance, &[draw.first_instance]);
        environment.set(Parameter::ViewIndex, &[self.view]);
        environment
    }
}

struct Worker {
    front: Front,
    back: Back,
}

/// The memory that rendering keeps from pass to pass.
pub struct Renderer {
    level: Level,
    workers: Vec<Mutex<Option<Box<Worker>>>>,
    jobs: Vec<Mutex<(Job, Rect)>>,
    /// For each tile, whether an earlier wave has left its contents in the attachments.
    is_started: Vec<AtomicBool>,
}

/// The next work to hand out.
#[derive(Default)]
struct Planner {
    work: usize,
    cursor: Option<Cursor>,
}

impl Planner {
    fn fill(&mut self, scene: &Scene<'_>, segments: &mut Vec<Segment>) {
        segments.clear();
        let mut room = JOB_SIZE;
        while let Some(work) = scene.work.get(self.work).filter(|_| room > SEGMENT_SIZE) {
            room -= SEGMENT_SIZE;
            let Work::Draw(draw) = work else {
                segments.push(Segment { work: self.work, source: None });
                self.work += 1;
                continue;
            };
            let mut cursor = self.cursor.take().unwrap_or_else(|| Cursor::new(draw));
            let (start, size) = (cursor.clone(), primitive_size(draw));
            let (most, mut count) = ((room / size).clamp(1, MAX_SEGMENT_PRIMITIVES) as u32, 0);
            while let Some(run) = Some(most - count).filter(|left| *left > 0).and_then(|left| cursor.take(draw, left)) {
                count += run.primitives.len() as u32;
            }
            segments.extend((count > 0).then_some(Segment { work: self.work, source: Some((start, count)) }));
            room = room.saturating_sub(count as usize * size);
            if count == most {
                self.cursor = Some(cursor);
            } else {
                self.work += 1;
            }
        }
    }
}

fn primitive_size(draw: &Draw<'_>) -> usize {
    let vertex = draw.pipeline.varyings.stride() * size_of::<Slot>();
    match &draw.pipeline.geometry {
        Some(geometry) => {
            (geometry.modes.invocations * geometry.modes.max_vertices.max(1)) as usize
                * (size_of::<Primitive>() + vertex)
        }
        None => size_of::<Primitive>() + 3 * vertex,
    }
}

impl Renderer {
    pub fn new(settings: &Settings) -> Self {
        let workers = (0..settings.threads).map(|_| Mutex::default()).collect();
        Self { level: settings.level, workers, jobs: Vec::new(), is_started: Vec::new() }
    }

    fn with_worker(&self, index: usize, work: impl FnOnce(&mut Worker)) {
        let new = || Box::new(Worker { front: Front::new(self.level), back: Back::new(self.level) });
        work(self.workers[index].lock().get_or_insert_with(new));
    }

    pub fn render(&mut self, pool: &mut Pool, abort: &Abort, pass: &Pass, work: &[Work<'_>]) {
        let (layout, area) = (Layout::new(pass), Rect::new(pass.area));
        let layers = if pass.view_mask == 0 { pass.layers.clamp(1, 2048) } else { 1 };
        for view in set_bits(pass.view_mask.max(1)) {
            let scene = Scene { work, layout: &layout, area, layers, view: view as u32, abort };
            let (mut planner, mut is_last) = (Planner::default(), false);
            self.is_started.clear();
            while !is_last && !abort.is_raised() {
                let count = self.run_geometry(pool, &scene, &mut planner);
                is_last = planner.work == work.len();
                if !area.is_empty() {
                    Topic::Time.time("tiles", || self.run_tiles(pool, &scene, count, is_last));
                }
            }
        }
    }

    /// Runs the jobs of one wave, and gives their number.
    ///
    /// Ending a wave early writes its tiles back, at a point that depends on the number of threads. That is only done
    /// where it cannot show. Such a wave grows in steps, each as large as all before it.
    fn run_geometry(&mut self, pool: &mut Pool, scene: &Scene<'_>, planner: &mut Planner) -> usize {
        let may_end_early = scene.layout.stores_all();
        let mut goal = if may_end_early { LEAST_JOBS_PER_THREAD * self.workers.len() } else { JOBS_IN_WAVE };
        let mut count = 0;
        loop {
            let step = Topic::Time.time("planning", || self.plan(scene, planner, count..goal.min(JOBS_IN_WAVE)));
            count = step.end;
            Topic::Time.time("geometry", || self.run_jobs(pool, scene, step));
            if count == JOBS_IN_WAVE || planner.work == scene.work.len() || self.outweighs_tiles(scene, count) {
                return count;
            }
            goal *= 2;
        }
    }

    /// Whether the first `count` jobs hold more memory than the tiles that they touch, and enough to matter.
    fn outweighs_tiles(&mut self, scene: &Scene<'_>, count: usize) -> bool {
        let mut bytes = 0;
        let mut touched = Rect::EMPTY;
        for (job, bounds) in self.jobs[..count].iter_mut().map(|job| &*job.get_mut()) {
            bytes += job.bytes();
            touched = touched.union(*bounds);
        }
        let [width, height] = [0, 1].map(|axis| (touched.high[axis] + 1 - touched.low[axis]).max(0) as usize);
        bytes >= LEAST_WAVE_BYTES.max(width * height * scene.layers as usize * scene.layout.bytes_per_pixel())
    }

    /// Hands out work to the jobs in `room`, and gives those that got some.
    fn plan(&mut self, scene: &Scene<'_>, planner: &mut Planner, room: Range<usize>) -> Range<usize> {
        let mut count = room.start;
        while count < room.end && planner.work < scene.work.len() {
            self.jobs.resize_with(self.jobs.len().max(count + 1), || Mutex::new((Job::default(), Rect::EMPTY)));
            planner.fill(scene, &mut self.jobs[count].get_mut().0.segments);
            count += 1;
        }
        room.start..count
    }

    fn run_jobs(&self, pool: &mut Pool, scene: &Scene<'_>, jobs: Range<usize>) {
        pool.for_each(jobs.len(), |worker, index| {
            let (job, bounds) = &mut *self.jobs[jobs.start + index].lock();
            self.with_worker(worker, |worker| *bounds = worker.front.run(scene, job));
        });
    }

    fn run_tiles(&mut self, pool: &mut Pool, scene: &Scene<'_>, count: usize, is_last: bool) {
        let [first, last] = [scene.area.low, scene.area.high].map(|corner| corner.map(|pixel| pixel as usize / TILE));
        let [columns, rows] = [0, 1].map(|axis| last[axis] - first[axis] + 1);
        self.is_started.resize_with(columns * rows * scene.layers as usize, AtomicBool::default);
        let mut owned = std::mem::take(&mut self.jobs);
        let jobs: smallvec::SmallVec<[&(Job, Rect); JOBS_IN_WAVE]> =
            owned[..count].iter_mut().map(|job| &*job.get_mut()).collect();
        pool.for_each(self.is_started.len(), |worker, index| {
            let low = [first[0] + index % columns, first[1] + index / columns % rows].map(|tile| (tile * TILE) as i32);
            let rect = Rect { low, high: low.map(|pixel| pixel + TILE as i32 - 1) }.intersect(scene.area);
            let layer = (index / columns / rows) as u32;
            let mut jobs = jobs
                .iter()
                .filter(|(job, bounds)| layer <= job.last_layer && !bounds.intersect(rect).is_empty())
                .map(|entry| &entry.0);
            self.with_worker(worker, |worker| {
                let is_started = &self.is_started[index];
                worker.back.tile.begin(scene, rect, layer, is_started.load(Ordering::Relaxed));
                worker.back.draw(scene, &mut jobs);
                is_started.store(worker.back.tile.end(scene, is_last), Ordering::Relaxed);
            });
        });
        drop(jobs);
        self.jobs = owned;
    }
}
