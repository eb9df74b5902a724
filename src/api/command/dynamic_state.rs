//! The `vkCmdSet*` commands for dynamic state. A draw takes from it what its pipeline leaves dynamic.

use smallvec::SmallVec;
use vulkanalia_sys::{self as vk, Bool32, CommandBuffer, StencilFaceFlags};

use super::{Recorder, record, try_record};
use crate::api::boundary::Caller;
use crate::api::sample_locations::read_sample_locations;
use crate::log::report;
use crate::raster::{DepthBias, MAX_VIEWPORTS, State};

impl Recorder {
    fn change_dynamic_state(&mut self) -> &mut State {
        self.is_state_recorded = false;
        &mut self.dynamic_state
    }
}

fn set(caller: Caller, buffer: CommandBuffer, change: impl FnOnce(&mut State)) {
    record(caller, buffer, |recorder| change(recorder.change_dynamic_state()));
}

pub fn cmd_set_line_width(caller: Caller, buffer: CommandBuffer, width: f32) {
    set(caller, buffer, |state| state.line_width = width);
}

pub fn cmd_set_depth_bias(caller: Caller, buffer: CommandBuffer, constant: f32, clamp: f32, slope: f32) {
    set(caller, buffer, |state| state.depth_bias = DepthBias { constant, clamp, slope });
}

pub fn cmd_set_depth_bounds(caller: Caller, buffer: CommandBuffer, min: f32, max: f32) {
    set(caller, buffer, |state| state.depth_bounds = [min, max]);
}

pub fn cmd_set_cull_mode(caller: Caller, buffer: CommandBuffer, mode: vk::CullModeFlags) {
    set(caller, buffer, |state| state.cull_mode = mode);
}

pub fn cmd_set_front_face(caller: Caller, buffer: CommandBuffer, face: vk::FrontFace) {
    set(caller, buffer, |state| state.front_face = face);
}

pub fn cmd_set_primitive_topology(caller: Caller, buffer: CommandBuffer, topology: vk::PrimitiveTopology) {
    set(caller, buffer, |state| state.topology = topology);
}

pub fn cmd_set_depth_test_enable(caller: Caller, buffer: CommandBuffer, enable: Bool32) {
    set(caller, buffer, |state| state.depth_test = enable != vk::FALSE);
}

pub fn cmd_set_depth_write_enable(caller: Caller, buffer: CommandBuffer, enable: Bool32) {
    set(caller, buffer, |state| state.depth_write = enable != vk::FALSE);
}

pub fn cmd_set_depth_compare_op(caller: Caller, buffer: CommandBuffer, compare_op: vk::CompareOp) {
    set(caller, buffer, |state| state.depth_compare = compare_op);
}

pub fn cmd_set_depth_bounds_test_enable(caller: Caller, buffer: CommandBuffer, enable: Bool32) {
    set(caller, buffer, |state| state.depth_bounds_test = enable != vk::FALSE);
}

pub fn cmd_set_stencil_test_enable(caller: Caller, buffer: CommandBuffer, enable: Bool32) {
    set(caller, buffer, |state| state.stencil_test = enable != vk::FALSE);
}

pub fn cmd_set_rasterizer_discard_enable(caller: Caller, buffer: CommandBuffer, enable: Bool32) {
    set(caller, buffer, |state| state.rasterizer_discard = enable != vk::FALSE);
}

pub fn cmd_set_depth_bias_enable(caller: Caller, buffer: CommandBuffer, enable: Bool32) {
    set(caller, buffer, |state| state.depth_bias_enable = enable != vk::FALSE);
}

pub fn cmd_set_primitive_restart_enable(caller: Caller, buffer: CommandBuffer, enable: Bool32) {
    set(caller, buffer, |state| state.primitive_restart = enable != vk::FALSE);
}

/// Overwrites viewports or scissors from `first` on. The list grows as needed, up to the limit.
fn overwrite<T: Copy + Default>(list: &mut SmallVec<[T; 1]>, first: u32, values: &[T]) {
    let end = first as usize + values.len();
    list.resize(list.len().max(end).min(MAX_VIEWPORTS), T::default());
    for (target, value) in list.iter_mut().skip(first as usize).zip(values) {
        *target = *value;
    }
}

pub fn cmd_set_viewport(caller: Caller, buffer: CommandBuffer, first: u32, count: u32, viewports: *const vk::Viewport) {
    set(caller, buffer, |state| overwrite(&mut state.viewports, first, caller.slice(viewports, count)));
}

pub fn cmd_set_scissor(caller: Caller, buffer: CommandBuffer, first: u32, count: u32, scissors: *const vk::Rect2D) {
    set(caller, buffer, |state| overwrite(&mut state.scissors, first, caller.slice(scissors, count)));
}

pub fn cmd_set_viewport_with_count(caller: Caller, buffer: CommandBuffer, count: u32, viewports: *const vk::Viewport) {
    set(caller, buffer, |state| state.viewports = caller.slice(viewports, count).into());
}

pub fn cmd_set_scissor_with_count(caller: Caller, buffer: CommandBuffer, count: u32, scissors: *const vk::Rect2D) {
    set(caller, buffer, |state| state.scissors = caller.slice(scissors, count).into());
}

/// Blending is part of the fragment program, which reads the constants from the tables.
pub fn cmd_set_blend_constants(caller: Caller, buffer: CommandBuffer, constants: &[f32; 4]) {
    record(caller, buffer, |recorder| recorder.bound.change_graphics_tables().blend_constants = *constants);
}

fn set_stencil(
    caller: Caller,
    buffer: CommandBuffer,
    faces: StencilFaceFlags,
    change: impl Fn(&mut vk::StencilOpState),
) {
    set(caller, buffer, |state| {
        let [front, back] = &mut state.stencil;
        if faces.contains(StencilFaceFlags::FRONT) {
            change(front);
        }
        if faces.contains(StencilFaceFlags::BACK) {
            change(back);
        }
    });
}

pub fn cmd_set_stencil_compare_mask(caller: Caller, buffer: CommandBuffer, faces: StencilFaceFlags, mask: u32) {
    set_stencil(caller, buffer, faces, |face| face.compare_mask = mask);
}

pub fn cmd_set_stencil_write_mask(caller: Caller, buffer: CommandBuffer, faces: StencilFaceFlags, mask: u32) {
    set_stencil(caller, buffer, faces, |face| face.write_mask = mask);
}

pub fn cmd_set_stencil_reference(caller: Caller, buffer: CommandBuffer, faces: StencilFaceFlags, reference: u32) {
    set_stencil(caller, buffer, faces, |face| face.reference = reference);
}

pub fn cmd_set_stencil_op(
    caller: Caller,
    buffer: CommandBuffer,
    faces: StencilFaceFlags,
    fail_op: vk::StencilOp,
    pass_op: vk::StencilOp,
    depth_fail_op: vk::StencilOp,
    compare_op: vk::CompareOp,
) {
    set_stencil(caller, buffer, faces, |face| {
        *face = vk::StencilOpState { fail_op, pass_op, depth_fail_op, compare_op, ..*face };
    });
}

pub fn cmd_set_sample_locations(caller: Caller, buffer: CommandBuffer, info: &vk::SampleLocationsInfoEXT) {
    try_record(caller, buffer, |recorder| {
        recorder.change_dynamic_state().sample_locations = Some(read_sample_locations(caller, info)?);
        Ok(())
    });
}

/// A device group has one device.
pub fn cmd_set_device_mask(_: Caller, _: CommandBuffer) {}

/// Stands in for the commands of an extension that belong to a feature that is not offered.
pub fn cmd_set_unsupported_state(caller: Caller, buffer: CommandBuffer) {
    report!("the feature that this dynamic state needs is unsupported");
    try_record(caller, buffer, |_| Err(vk::Result::ERROR_VALIDATION_FAILED));
}
