//! Divides a dispatch among the workers, and runs it batch by batch.

use super::grid::{Grid, Runs};
use super::pipeline::Pipeline;
use crate::os::Mutex;
use crate::pool::{Abort, Pool};
use crate::settings::Settings;
use crate::shader::{Environment, Executor, MAX_LANES, Parameter};
use crate::simd::{SimdLevel, WIDTH};

/// Each worker gets about this many parts of a dispatch, so that all finish together.
const PARTS_PER_WORKER: usize = 64;
const MAX_GROUPS_PER_BATCH: usize = MAX_LANES / WIDTH;

/// The memory that is kept from one dispatch to the next.
pub struct Dispatcher {
    level: SimdLevel,
    /// One for each worker, made when that first needs it.
    executors: Vec<Mutex<Option<Box<Executor>>>>,
}

impl Dispatcher {
    pub fn new(settings: &Settings) -> Self {
        Self { level: settings.level, executors: (0..settings.threads).map(|_| Mutex::default()).collect() }
    }

    /// Runs every workgroup of the grid, or gives up once `abort` is raised.
    pub fn dispatch(
        &self,
        pool: &mut Pool,
        abort: &Abort,
        pipeline: &Pipeline,
        mut environment: Environment,
        grid: Grid,
    ) {
        environment.set(Parameter::GroupCount, &grid.count);
        self.invalidate_executors();

        let total_runs = Runs::total(grid, pipeline.workgroups_per_run);
        let total_batches = total_runs.div_ceil(pipeline.runs_per_batch);
        let batches_per_part = total_batches.div_ceil(PARTS_PER_WORKER * pool.size()).max(1);
        let runs_per_part = batches_per_part * pipeline.runs_per_batch;

        pool.for_each(total_runs.div_ceil(runs_per_part), |worker, part| {
            let mut executor = self.executors[worker].lock();
            let executor = executor.get_or_insert_with(|| Box::new(Executor::new(self.level)));
            executor.prepare(&pipeline.program, environment);

            let first_run = part * runs_per_part;
            let mut runs = Runs::starting_at(first_run, grid, pipeline.workgroups_per_run);
            let mut runs_left = runs_per_part.min(total_runs - first_run);
            while runs_left > 0 && !abort.is_raised() {
                let run_count = pipeline.runs_per_batch.min(runs_left);
                run_batch(executor, pipeline, &mut runs, run_count, abort);
                runs_left -= run_count;
            }
        });
    }

    /// Memory may have changed since the last dispatch, so the executors must forget what they have read from it.
    fn invalidate_executors(&self) {
        for executor in &self.executors {
            if let Some(executor) = &mut *executor.lock() {
                executor.invalidate();
            }
        }
    }
}

/// Executes the next `run_count` runs.
fn run_batch(executor: &mut Executor, pipeline: &Pipeline, runs: &mut Runs, run_count: usize, abort: &Abort) {
    let groups_per_run = pipeline.program.layout.workgroup_groups;
    let mut workgroup_ids = [[0; 3]; MAX_GROUPS_PER_BATCH];
    let mut live_lanes = [u16::MAX; MAX_GROUPS_PER_BATCH];
    for (index, id) in workgroup_ids[..run_count].iter_mut().enumerate() {
        let run = runs.take();
        *id = run.first_id;

        // Only the last group of a run can have idle lanes.
        let last_group = (index + 1) * groups_per_run - 1;
        live_lanes[last_group] = pipeline.lanes_of_last_group(run.workgroups);
    }

    executor.set_workgroups(&pipeline.program, &workgroup_ids[..run_count]);
    executor.run_masked(&pipeline.program, &live_lanes[..run_count * groups_per_run], &mut (), abort);
}
