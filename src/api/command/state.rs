//! Dynamic state.

use smallvec::SmallVec;
use vulkanalia_sys::{self as vk, Bool32, CommandBuffer};

use super::{Recorded, record};
use crate::api::Caller;
use crate::api::graphics_pipeline::sample_locations;
use crate::log::report;
use crate::raster::{DepthBias, MAX_VIEWPORTS, State};

fn set<R: Recorded>(c: Caller, buffer: CommandBuffer, change: impl FnOnce(&mut State) -> R) {
    record(c, buffer, |recorder| {
        recorder.is_state_recorded = false;
        change(&mut recorder.state)
    });
}

/// The commands that set one field.
macro_rules! setters {
    ($($name:ident($($argument:ident: $type:ty),*) $field:ident = $value:expr;)*) => {$(
        pub fn $name(c: Caller, buffer: CommandBuffer, $($argument: $type),*) {
            set(c, buffer, |state| state.$field = $value);
        }
    )*};
}

setters! {
    cmd_set_line_width(width: f32) line_width = width;
    cmd_set_depth_bias(constant: f32, clamp: f32, slope: f32) depth_bias = DepthBias { constant, clamp, slope };
    cmd_set_depth_bounds(low: f32, high: f32) depth_bounds = [low, high];
    cmd_set_cull_mode(mode: vk::CullModeFlags) cull_mode = mode;
    cmd_set_front_face(face: vk::FrontFace) front_face = face;
    cmd_set_primitive_topology(topology: vk::PrimitiveTopology) topology = topology;
    cmd_set_depth_test_enable(enable: Bool32) depth_test = enable != 0;
    cmd_set_depth_write_enable(enable: Bool32) depth_write = enable != 0;
    cmd_set_depth_compare_op(op: vk::CompareOp) depth_compare = op;
    cmd_set_depth_bounds_test_enable(enable: Bool32) depth_bounds_test = enable != 0;
    cmd_set_stencil_test_enable(enable: Bool32) stencil_test = enable != 0;
    cmd_set_rasterizer_discard_enable(enable: Bool32) rasterizer_discard = enable != 0;
    cmd_set_depth_bias_enable(enable: Bool32) depth_bias_enable = enable != 0;
    cmd_set_primitive_restart_enable(enable: Bool32) primitive_restart = enable != 0;
}

fn overwrite<T: Copy + Default>(list: &mut SmallVec<[T; 1]>, first: u32, values: &[T]) {
    list.resize(list.len().max(first as usize + values.len()).min(MAX_VIEWPORTS), T::default());
    list.iter_mut().skip(first as usize).zip(values).for_each(|(target, value)| *target = *value);
}

pub fn cmd_set_viewport(c: Caller, buffer: CommandBuffer, first: u32, count: u32, viewports: *const vk::Viewport) {
    set(c, buffer, |state| overwrite(&mut state.viewports, first, c.slice(viewports, count)));
}

pub fn cmd_set_scissor(c: Caller, buffer: CommandBuffer, first: u32, count: u32, scissors: *const vk::Rect2D) {
    set(c, buffer, |state| overwrite(&mut state.scissors, first, c.slice(scissors, count)));
}

pub fn cmd_set_viewport_with_count(c: Caller, buffer: CommandBuffer, count: u32, viewports: *const vk::Viewport) {
    set(c, buffer, |state| state.viewports = c.slice(viewports, count).into());
}

pub fn cmd_set_scissor_with_count(c: Caller, buffer: CommandBuffer, count: u32, scissors: *const vk::Rect2D) {
    set(c, buffer, |state| state.scissors = c.slice(scissors, count).into());
}

pub fn cmd_set_blend_constants(c: Caller, buffer: CommandBuffer, constants: &[f32; 4]) {
    record(c, buffer, |recorder| recorder.bound.graphics_mut().blend_constants = *constants);
}

fn set_stencil(
    c: Caller,
    buffer: CommandBuffer,
    faces: vk::StencilFaceFlags,
    change: impl Fn(&mut vk::StencilOpState),
) {
    set(c, buffer, |state| crate::simd::set_bits(faces.bits() & 3).for_each(|face| change(&mut state.stencil[face])));
}

pub fn cmd_set_stencil_compare_mask(c: Caller, buffer: CommandBuffer, faces: vk::StencilFaceFlags, mask: u32) {
    set_stencil(c, buffer, faces, |face| face.compare_mask = mask);
}

pub fn cmd_set_stencil_write_mask(c: Caller, buffer: CommandBuffer, faces: vk::StencilFaceFlags, mask: u32) {
    set_stencil(c, buffer, faces, |face| face.write_mask = mask);
}

pub fn cmd_set_stencil_reference(c: Caller, buffer: CommandBuffer, faces: vk::StencilFaceFlags, reference: u32) {
    set_stencil(c, buffer, faces, |face| face.reference = reference);
}

pub fn cmd_set_stencil_op(
    c: Caller,
    buffer: CommandBuffer,
    faces: vk::StencilFaceFlags,
    fail: vk::StencilOp,
    pass: vk::StencilOp,
    depth_fail: vk::StencilOp,
    compare: vk::CompareOp,
) {
    set_stencil(c, buffer, faces, |face| {
        *face =
            vk::StencilOpState { fail_op: fail, pass_op: pass, depth_fail_op: depth_fail, compare_op: compare, ..*face }
    });
}

pub fn cmd_set_sample_locations(c: Caller, buffer: CommandBuffer, info: &vk::SampleLocationsInfoEXT) {
    set(c, buffer, |state| sample_locations(c, info).map(|locations| state.sample_locations = Some(locations)));
}

/// A device group has one device.
pub fn cmd_set_device_mask(_: Caller, _: CommandBuffer) {}

/// For the commands of an extension that belong to a feature that is not offered.
pub fn unsupported(c: Caller, buffer: CommandBuffer) {
    report!("the feature that this dynamic state needs is unsupported");
    record(c, buffer, |_| Err(vk::Result::ERROR_VALIDATION_FAILED));
}
