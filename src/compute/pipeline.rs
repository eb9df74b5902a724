//! Lays a compute shader's workgroups out in batches. Each starts at a group, but several that are small and cannot
//! tell share one.

use spirv::{BuiltIn, ExecutionModel};

use crate::settings::Settings;
use crate::shader::ir::{Builder, Value};
use crate::shader::spirv::{Shader, Source};
use crate::shader::{BatchLayout, Error, GroupInput, Input, LANES, Modes, Program, Stage, with_own_stack};
use crate::simd::{Alu, Primitives, WIDTH};

/// The shared memory of all workgroups in a batch should fit the first-level cache.
const SHARED_BYTES_IN_BATCH: u32 = 16 << 10;

#[derive(Debug)]
pub struct Pipeline {
    pub(super) program: Program,
    /// A run is this many workgroups that follow each other along x.
    pub(super) workgroups_in_group: u32,
    pub(super) runs_in_batch: usize,
    /// The lanes that hold an invocation in the last group of a whole run.
    last_lanes: u16,
}

/// The ids are built from a uniform part and a pattern, so that the compiler sees how indices rise from lane to lane.
struct ComputeStage {
    size: [u32; 3],
    groups: u32,
    workgroups_in_group: u32,
}

impl ComputeStage {
    fn new(modes: &Modes) -> Self {
        let invocations: u32 = modes.workgroup_size.iter().product();
        let may_share = !(modes.has_shared_memory || modes.has_subgroups || modes.may_wait);
        let fitting = (WIDTH as u32 / invocations.next_power_of_two()).max(1);
        Self {
            size: modes.workgroup_size,
            groups: invocations.div_ceil(WIDTH as u32),
            workgroups_in_group: if may_share { fitting } else { 1 },
        }
    }

    /// The lanes that each workgroup in a group gets.
    fn slot(&self) -> u32 {
        WIDTH as u32 / self.workgroups_in_group
    }

    fn last_lanes(&self) -> u16 {
        let in_last_group = self.size.iter().product::<u32>() - (self.groups - 1) * WIDTH as u32;
        (0..WIDTH as u32).fold(0, |lanes, lane| lanes | u16::from(lane % self.slot() < in_last_group) << lane)
    }

    fn local_index(&self, b: &Builder) -> Value {
        let first = b.mul(b.group_input(GroupInput::Subgroup, self.groups - 1), b.int(WIDTH as u32));
        b.add(first, b.and(b.lane_index(), b.int(self.slot() - 1)))
    }

    fn local_id(&self, b: &Builder, axis: usize) -> Value {
        let [width, height, depth] = self.size;
        let divide = |value: Value, divisor: u32| {
            let quotient = b.div(value, b.int(divisor));
            [quotient, b.sub(value, b.mul(quotient, b.int(divisor)))]
        };
        let [row, x] = if height * depth == 1 {
            [b.int(0), self.local_index(b)]
        } else if width.is_multiple_of(WIDTH as u32) {
            let [row, group] = divide(b.group_input(GroupInput::Subgroup, self.groups - 1), width / WIDTH as u32);
            let group = b.umin(group, b.int(width / WIDTH as u32 - 1));
            [row, b.add(b.mul(group, b.int(WIDTH as u32)), b.lane_index())]
        } else if width.is_power_of_two() {
            [b.shr_by(self.local_index(b), width.ilog2()), b.and(self.local_index(b), b.int(width - 1))]
        } else {
            divide(self.local_index(b), width)
        };
        let [z, y] = if depth == 1 { [b.int(0), row] } else { divide(row, height) };
        [x, y, z][axis]
    }

    fn workgroup_id(&self, b: &Builder, axis: usize) -> Value {
        let first = b.group_input(GroupInput::Workgroup(axis as u8), u32::MAX);
        if axis == 0 { b.add(first, b.shr_by(b.lane_index(), self.slot().ilog2())) } else { first }
    }
}

impl Stage for ComputeStage {
    fn input(&mut self, b: &Builder, _: Input) -> Value {
        b.int(0)
    }

    fn built_in(&mut self, b: &Builder, built_in: BuiltIn, component: u32) -> Option<Value> {
        let axis = component.min(2) as usize;
        Some(match built_in {
            BuiltIn::WorkgroupId => self.workgroup_id(b, axis),
            BuiltIn::LocalInvocationId => self.local_id(b, axis),
            BuiltIn::LocalInvocationIndex => self.local_index(b),
            BuiltIn::GlobalInvocationId => {
                b.add(b.mul(self.workgroup_id(b, axis), b.int(self.size[axis])), self.local_id(b, axis))
            }
            _ => return None,
        })
    }
}

impl Pipeline {
    pub fn new(source: Source<'_>, settings: &Settings) -> Result<Self, Error> {
        with_own_stack(|| Self::compile(source, settings))
    }

    fn compile(source: Source<'_>, settings: &Settings) -> Result<Self, Error> {
        let shader = Shader::parse(source, ExecutionModel::GLCompute)?;
        let b = Builder::default();
        let mut stage = ComputeStage::new(&shader.modes);
        let memory = shader.translate(&b, &mut stage)?.memory;
        let groups = stage.groups as usize;
        let lanes = (groups * WIDTH).next_power_of_two().max(LANES);
        // In one batch, a workgroup that waits for another would keep that from going on.
        let most = if shader.modes.may_wait { 1 } else { SHARED_BYTES_IN_BATCH / memory.shared_bytes.max(1) };
        let most = most.max(1) as usize;
        let layout = BatchLayout {
            lanes,
            may_widen: memory.shared_bytes == 0 && !shader.modes.may_wait,
            has_full_groups: stage.workgroups_in_group == 1 && stage.last_lanes() == !0,
            workgroup_groups: groups,
            workgroups: most.min(lanes / WIDTH / groups),
            memory,
        };
        let program = Program::new("compute", b.finish(), layout, settings);
        Ok(Self {
            runs_in_batch: most.min(program.layout.groups() / groups),
            program,
            workgroups_in_group: stage.workgroups_in_group,
            last_lanes: stage.last_lanes(),
        })
    }

    /// For a run of this many workgroups.
    pub(super) fn lanes_of_last_group(&self, workgroups: u32) -> u16 {
        if workgroups == self.workgroups_in_group {
            return self.last_lanes;
        }
        self.last_lanes & ((1 << (workgroups * WIDTH as u32 / self.workgroups_in_group)) - 1)
    }
}
