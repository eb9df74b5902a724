//! Compiles a compute shader, and decides how many of its workgroups go into a batch.

use spirv::ExecutionModel;

use super::stage::ComputeStage;
use crate::settings::Settings;
use crate::shader::ir::Builder;
use crate::shader::spirv::{Shader, Source};
use crate::shader::{BatchLayout, Error, LANES, MemoryNeeds, Modes, Program, with_own_stack};
use crate::simd::WIDTH;

/// The shared memory of all workgroups in a batch should fit the first-level cache.
const SHARED_BYTES_PER_BATCH: u32 = 16 << 10;

/// A compiled compute shader.
#[derive(Debug)]
pub struct Pipeline {
    pub(super) program: Program,
    pub(super) workgroups_per_run: u32,
    pub(super) runs_per_batch: usize,
    /// A bit for each lane that holds an invocation in the last group of a whole run.
    last_group_lanes: u16,
}

impl Pipeline {
    pub fn new(source: Source<'_>, settings: &Settings) -> Result<Self, Error> {
        with_own_stack(|| Self::compile(source, settings))
    }

    fn compile(source: Source<'_>, settings: &Settings) -> Result<Self, Error> {
        let shader = Shader::parse(source, ExecutionModel::GLCompute)?;
        let builder = Builder::default();
        let mut stage = ComputeStage::new(&shader.modes);
        let memory = shader.translate(&builder, &mut stage)?.memory;

        let groups_per_run = stage.groups_per_run as usize;
        let last_group_lanes = stage.last_group_lanes();
        let max_runs = max_runs_per_batch(&shader.modes, &memory);
        let lanes = (groups_per_run * WIDTH).next_power_of_two().max(LANES);
        let layout = BatchLayout {
            lanes,
            may_widen: memory.shared_bytes == 0 && !shader.modes.may_wait,
            has_full_groups: stage.workgroups_per_run == 1 && last_group_lanes == u16::MAX,
            workgroup_groups: groups_per_run,
            workgroups: max_runs.min(lanes / WIDTH / groups_per_run),
            memory,
        };
        let program = Program::new("compute", builder.finish(), layout, settings)?;

        // The compiler may have widened the batch.
        let runs_per_batch = max_runs.min(program.layout.groups() / groups_per_run);
        Ok(Self { program, workgroups_per_run: stage.workgroups_per_run, runs_per_batch, last_group_lanes })
    }

    /// A bit for each lane that holds an invocation in the last group of a run of this many workgroups.
    #[inline]
    pub(super) fn lanes_of_last_group(&self, workgroups: u32) -> u16 {
        if workgroups == self.workgroups_per_run {
            return self.last_group_lanes;
        }
        let used_lanes = workgroups * WIDTH as u32 / self.workgroups_per_run;
        self.last_group_lanes & ((1 << used_lanes) - 1)
    }
}

/// How many runs a batch may hold, however many lanes it has.
fn max_runs_per_batch(modes: &Modes, memory: &MemoryNeeds) -> usize {
    // In one batch, a workgroup that waits for another would keep that from going on.
    if modes.may_wait {
        return 1;
    }
    (SHARED_BYTES_PER_BATCH / memory.shared_bytes.max(1)).max(1) as usize
}
