//! Which invocation each lane holds, and the built-in ids that follow from that.
//!
//! A workgroup starts at a group, but several that are small and cannot tell share one. The ids are built from a
//! uniform part and a pattern, so that the compiler sees how indices rise from lane to lane.

use spirv::BuiltIn;

use crate::shader::ir::{Builder, Value};
use crate::shader::{GroupInput, Input, Modes, Stage};
use crate::simd::{Alu, Primitives, WIDTH};

const GROUP_LANES: u32 = WIDTH as u32;
const X_AXIS: usize = 0;
const Z_AXIS: usize = 2;

/// The layout of a compute shader's invocations in lanes. At most one of the two counts is above one.
pub struct ComputeStage {
    workgroup_size: [u32; 3],
    pub groups_per_run: u32,
    pub workgroups_per_run: u32,
}

/// Where an invocation lies in its workgroup. The rows of all slices are counted through.
struct RowPosition {
    row: Value,
    x: Value,
}

struct Division {
    quotient: Value,
    remainder: Value,
}

fn divide(builder: &Builder, value: Value, divisor: u32) -> Division {
    let quotient = builder.div(value, builder.int(divisor));
    let remainder = builder.sub(value, builder.mul(quotient, builder.int(divisor)));
    Division { quotient, remainder }
}

impl ComputeStage {
    pub fn new(modes: &Modes) -> Self {
        let invocations: u32 = modes.workgroup_size.iter().product();
        let may_share_group = !(modes.has_shared_memory || modes.has_subgroups || modes.may_wait);
        let fitting_in_group = (GROUP_LANES / invocations.next_power_of_two()).max(1);
        Self {
            workgroup_size: modes.workgroup_size,
            groups_per_run: invocations.div_ceil(GROUP_LANES),
            workgroups_per_run: if may_share_group { fitting_in_group } else { 1 },
        }
    }

    /// The lanes that each workgroup in a group gets. It is a power of two.
    fn lanes_per_workgroup(&self) -> u32 {
        GROUP_LANES / self.workgroups_per_run
    }

    /// A bit for each lane that holds an invocation in the last group of a whole run.
    pub fn last_group_lanes(&self) -> u16 {
        let invocations: u32 = self.workgroup_size.iter().product();
        let in_last_group = invocations - (self.groups_per_run - 1) * GROUP_LANES;

        let mut lanes = 0;
        for lane in 0..GROUP_LANES {
            if lane % self.lanes_per_workgroup() < in_last_group {
                lanes |= 1 << lane;
            }
        }
        lanes
    }

    /// The group's number in its workgroup.
    fn subgroup_id(&self, builder: &Builder) -> Value {
        builder.group_input(GroupInput::Subgroup, self.groups_per_run - 1)
    }

    fn local_index(&self, builder: &Builder) -> Value {
        let first_of_group = builder.mul(self.subgroup_id(builder), builder.int(GROUP_LANES));
        let lane = builder.and(builder.lane_index(), builder.int(self.lanes_per_workgroup() - 1));
        builder.add(first_of_group, lane)
    }

    fn row_position(&self, builder: &Builder) -> RowPosition {
        let [width, height, depth] = self.workgroup_size;
        if height * depth == 1 {
            RowPosition { row: builder.int(0), x: self.local_index(builder) }
        } else if width.is_multiple_of(GROUP_LANES) {
            // No group straddles two rows, so the row is the same in all its lanes.
            let groups_per_row = width / GROUP_LANES;
            let Division { quotient: row, remainder } = divide(builder, self.subgroup_id(builder), groups_per_row);
            // The minimum changes no value, but tells the compiler the range.
            let group_in_row = builder.umin(remainder, builder.int(groups_per_row - 1));
            let first_x = builder.mul(group_in_row, builder.int(GROUP_LANES));
            RowPosition { row, x: builder.add(first_x, builder.lane_index()) }
        } else if width.is_power_of_two() {
            let row = builder.shr_by(self.local_index(builder), width.ilog2());
            let x = builder.and(self.local_index(builder), builder.int(width - 1));
            RowPosition { row, x }
        } else {
            let Division { quotient: row, remainder: x } = divide(builder, self.local_index(builder), width);
            RowPosition { row, x }
        }
    }

    fn local_id(&self, builder: &Builder) -> [Value; 3] {
        let [_, height, depth] = self.workgroup_size;
        let RowPosition { row, x } = self.row_position(builder);
        if depth == 1 {
            return [x, row, builder.int(0)];
        }
        let Division { quotient: z, remainder: y } = divide(builder, row, height);
        [x, y, z]
    }

    fn workgroup_id(&self, builder: &Builder, axis: usize) -> Value {
        let first_of_run = builder.group_input(GroupInput::Workgroup(axis as u8), u32::MAX);
        if axis != X_AXIS {
            return first_of_run;
        }
        let place_in_run = builder.shr_by(builder.lane_index(), self.lanes_per_workgroup().ilog2());
        builder.add(first_of_run, place_in_run)
    }

    fn global_id(&self, builder: &Builder, axis: usize) -> Value {
        let corner = builder.mul(self.workgroup_id(builder, axis), builder.int(self.workgroup_size[axis]));
        builder.add(corner, self.local_id(builder)[axis])
    }
}

impl Stage for ComputeStage {
    /// A compute shader has no inputs but the built-ins.
    fn input(&mut self, builder: &Builder, _: Input) -> Value {
        builder.int(0)
    }

    fn built_in(&mut self, builder: &Builder, built_in: BuiltIn, component: u32) -> Option<Value> {
        let axis = (component as usize).min(Z_AXIS);
        match built_in {
            BuiltIn::WorkgroupId => Some(self.workgroup_id(builder, axis)),
            BuiltIn::LocalInvocationId => Some(self.local_id(builder)[axis]),
            BuiltIn::LocalInvocationIndex => Some(self.local_index(builder)),
            BuiltIn::GlobalInvocationId => Some(self.global_id(builder, axis)),
            _ => None,
        }
    }
}
