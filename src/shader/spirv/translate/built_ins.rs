//! The built-in inputs that have no location. Those that are the same in every stage are made here.

use spirv::BuiltIn;

use super::Translator;
use super::slots::Slots;
use crate::shader::Parameter;
use crate::shader::ir::{ALL_LANES, Value};
use crate::shader::spirv::error::{Result, refusal};
use crate::simd::{Alu, Primitives, WIDTH};

impl Translator<'_> {
    pub fn read_built_in(&mut self, built_in: BuiltIn, component: u32) -> Result<Value> {
        use BuiltIn::*;
        let builder = self.builder;
        let all_lanes = builder.int(ALL_LANES);
        let own_lane = || builder.shl(builder.int(1), builder.lane_index());
        let lower_lanes = || builder.sub(own_lane(), builder.int(1));
        let invocations: u32 = self.modes.workgroup_size.iter().product();

        Ok(match built_in {
            BaseVertex => builder.parameter(Parameter::BaseVertex, 0),
            BaseInstance => builder.parameter(Parameter::BaseInstance, 0),
            DrawIndex => builder.parameter(Parameter::DrawIndex, 0),
            ViewIndex => builder.parameter(Parameter::ViewIndex, 0),
            NumWorkgroups => builder.parameter(Parameter::GroupCount, component.min(2)),
            WorkgroupSize => builder.int(self.modes.workgroup_size[component as usize % 3]),
            DeviceIndex => builder.int(0),
            HelperInvocation => self.helper_lanes(),

            SubgroupSize => builder.int(WIDTH as u32),
            NumSubgroups => builder.int(invocations.div_ceil(WIDTH as u32)),
            SubgroupId => builder.shr_by(self.read_built_in(LocalInvocationIndex, 0)?, WIDTH.ilog2()),
            SubgroupLocalInvocationId => builder.lane_index(),
            // A subgroup's lanes all fit in the first word of a mask.
            SubgroupEqMask | SubgroupGeMask | SubgroupGtMask | SubgroupLeMask | SubgroupLtMask if component > 0 => {
                builder.int(0)
            }
            SubgroupEqMask => own_lane(),
            SubgroupGeMask => builder.and_not(all_lanes, lower_lanes()),
            SubgroupGtMask => builder.and_not(all_lanes, builder.or(lower_lanes(), own_lane())),
            SubgroupLeMask => builder.or(lower_lanes(), own_lane()),
            SubgroupLtMask => lower_lanes(),

            _ => {
                let value = self.stage.built_in(builder, built_in, component);
                value.ok_or_else(|| refusal(format!("the built-in {built_in:?} is unsupported in this stage")))?
            }
        })
    }

    /// The lanes that started as helper invocations, or have been demoted.
    pub fn helper_lanes(&mut self) -> Value {
        let from_the_start = self.stage.built_in(self.builder, BuiltIn::HelperInvocation, 0);
        self.builder.or(from_the_start.unwrap_or(self.builder.truth(false)), self.slots.get(Slots::DEMOTED))
    }

    /// The lanes whose writes others may see, if they are active.
    pub fn non_helper_lanes(&mut self) -> Value {
        let helpers = self.helper_lanes();
        self.builder.not(helpers)
    }
}
