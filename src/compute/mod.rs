//! Dispatches. One worker runs a whole workgroup within one batch, so a barrier only ends a step.

mod pipeline;

pub use pipeline::Pipeline;

use crate::lock::Mutex;
use crate::pool::{Abort, Pool};
use crate::settings::Settings;
use crate::shader::{Environment, Executor, MAX_LANES, Parameter};
use crate::simd::{Level, WIDTH};

/// Each worker gets about this many parts of a dispatch, so that all finish together.
const PARTS_A_WORKER: usize = 64;

/// The workgroups of a dispatch.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub base: [u32; 3],
    pub count: [u32; 3],
}

/// Walks over a grid in runs along x, each as long as the workgroups that share a group.
struct Runs {
    grid: Grid,
    length: u32,
    next: [u32; 3],
}

impl Runs {
    fn total(grid: Grid, length: u32) -> usize {
        let [width, height, depth] = grid.count;
        (width.div_ceil(length) as usize).saturating_mul(height as usize).saturating_mul(depth as usize)
    }

    fn starting_at(first: usize, grid: Grid, length: u32) -> Self {
        let across = grid.count[0].div_ceil(length) as usize;
        let height = grid.count[1] as usize;
        let next =
            [(first % across) as u32 * length, (first / across % height) as u32, (first / across / height) as u32];
        Self { grid, length, next }
    }

    /// The id of a run's first workgroup, and the number of its workgroups.
    fn take(&mut self) -> ([u32; 3], u32) {
        let [width, height, _] = self.grid.count;
        let [x, y, z] = self.next;
        self.next = if width - x > self.length {
            [x + self.length, y, z]
        } else if y + 1 < height {
            [0, y + 1, z]
        } else {
            [0, 0, z + 1]
        };
        let [left, top, front] = self.grid.base;
        ([left.wrapping_add(x), top.wrapping_add(y), front.wrapping_add(z)], self.length.min(width - x))
    }
}

/// The memory that dispatching keeps.
pub struct Dispatcher {
    level: Level,
    executors: Vec<Mutex<Option<Box<Executor>>>>,
}

impl Dispatcher {
    pub fn new(settings: &Settings) -> Self {
        Self { level: settings.level, executors: (0..settings.threads).map(|_| Mutex::default()).collect() }
    }

    pub fn dispatch(
        &self,
        pool: &mut Pool,
        abort: &Abort,
        pipeline: &Pipeline,
        mut environment: Environment,
        grid: Grid,
    ) {
        environment.set(Parameter::GroupCount, &grid.count);
        let total = Runs::total(grid, pipeline.workgroups_in_group);
        let in_batch = pipeline.runs_in_batch;
        let in_part = total.div_ceil(in_batch).div_ceil(PARTS_A_WORKER * pool.size()).max(1) * in_batch;
        for executor in &self.executors {
            if let Some(executor) = &mut *executor.lock() {
                executor.invalidate();
            }
        }
        pool.for_each(total.div_ceil(in_part), |worker, part| {
            let mut executor = self.executors[worker].lock();
            let executor = executor.get_or_insert_with(|| Box::new(Executor::new(self.level)));
            executor.prepare(&pipeline.program, environment);
            let first = part * in_part;
            let mut runs = Runs::starting_at(first, grid, pipeline.workgroups_in_group);
            let mut left = in_part.min(total - first);
            while left > 0 && !abort.is_raised() {
                let count = in_batch.min(left);
                run_batch(executor, pipeline, &mut runs, count, abort);
                left -= count;
            }
        });
    }
}

fn run_batch(executor: &mut Executor, pipeline: &Pipeline, runs: &mut Runs, count: usize, abort: &Abort) {
    let groups = pipeline.program.layout.workgroup_groups;
    let mut ids = [[0; 3]; MAX_LANES / WIDTH];
    let mut live = [!0; MAX_LANES / WIDTH];
    for (run, id) in ids[..count].iter_mut().enumerate() {
        let workgroups;
        (*id, workgroups) = runs.take();
        live[(run + 1) * groups - 1] = pipeline.lanes_of_last_group(workgroups);
    }
    executor.set_workgroups(&pipeline.program, &ids[..count]);
    executor.run_masked(&pipeline.program, &live[..count * groups], &mut (), abort);
}
