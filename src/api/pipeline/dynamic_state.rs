//! Which part of a draw's state each `VkDynamicState` stands for.

use vulkanalia_sys::{self as vk, DynamicState};

use crate::raster::State;

/// Copies as many items as both lists have.
fn copy_common_prefix<T: Copy>(source: &[T], target: &mut [T]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target = *source;
    }
}

pub fn copy_dynamic_part(part: DynamicState, source: &State, target: &mut State) {
    match part {
        DynamicState::VIEWPORT => copy_common_prefix(&source.viewports, &mut target.viewports),
        DynamicState::SCISSOR => copy_common_prefix(&source.scissors, &mut target.scissors),
        DynamicState::VIEWPORT_WITH_COUNT => target.viewports.clone_from(&source.viewports),
        DynamicState::SCISSOR_WITH_COUNT => target.scissors.clone_from(&source.scissors),
        DynamicState::LINE_WIDTH => target.line_width = source.line_width,
        DynamicState::DEPTH_BIAS => target.depth_bias = source.depth_bias,
        DynamicState::DEPTH_BOUNDS => target.depth_bounds = source.depth_bounds,
        DynamicState::CULL_MODE => target.cull_mode = source.cull_mode,
        DynamicState::FRONT_FACE => target.front_face = source.front_face,
        DynamicState::PRIMITIVE_TOPOLOGY => target.topology = source.topology,
        DynamicState::DEPTH_TEST_ENABLE => target.depth_test = source.depth_test,
        DynamicState::DEPTH_WRITE_ENABLE => target.depth_write = source.depth_write,
        DynamicState::DEPTH_COMPARE_OP => target.depth_compare = source.depth_compare,
        DynamicState::DEPTH_BOUNDS_TEST_ENABLE => target.depth_bounds_test = source.depth_bounds_test,
        DynamicState::STENCIL_TEST_ENABLE => target.stencil_test = source.stencil_test,
        DynamicState::RASTERIZER_DISCARD_ENABLE => target.rasterizer_discard = source.rasterizer_discard,
        DynamicState::DEPTH_BIAS_ENABLE => target.depth_bias_enable = source.depth_bias_enable,
        DynamicState::PRIMITIVE_RESTART_ENABLE => target.primitive_restart = source.primitive_restart,
        DynamicState::SAMPLE_LOCATIONS_EXT => target.sample_locations = source.sample_locations,
        DynamicState::STENCIL_COMPARE_MASK
        | DynamicState::STENCIL_WRITE_MASK
        | DynamicState::STENCIL_REFERENCE
        | DynamicState::STENCIL_OP => {
            for (target, source) in target.stencil.iter_mut().zip(&source.stencil) {
                copy_stencil_part(part, source, target);
            }
        }
        // Blend constants and vertex strides are not in the state: shaders read them from the bound tables.
        _ => {}
    }
}

fn copy_stencil_part(part: DynamicState, source: &vk::StencilOpState, target: &mut vk::StencilOpState) {
    match part {
        DynamicState::STENCIL_COMPARE_MASK => target.compare_mask = source.compare_mask,
        DynamicState::STENCIL_WRITE_MASK => target.write_mask = source.write_mask,
        DynamicState::STENCIL_REFERENCE => target.reference = source.reference,
        DynamicState::STENCIL_OP => {
            target.fail_op = source.fail_op;
            target.pass_op = source.pass_op;
            target.depth_fail_op = source.depth_fail_op;
            target.compare_op = source.compare_op;
        }
        _ => {}
    }
}
