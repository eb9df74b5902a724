//! The stencil test and its operations.

use ash::vk::{self, CompareOp, Format, StencilOp};

use crate::client::{Graphics, Image};
use crate::support::*;

/// Tests back faces with `face`.
fn with_stencil(face: vk::StencilOpState) -> Graphics<'static> {
    let mut state = Graphics::default();
    // The rectangles face backwards, so the front state, which never passes, must not be used.
    state.depth_stencil = state.depth_stencil.stencil_test_enable(true).back(face.compare_mask(0xff));
    state
}

#[test]
fn each_stencil_operation_updates_the_value() {
    let layers = rectangle(WHOLE, 0.0, RED).repeat(3);
    for (op, write_mask, expected) in [
        (StencilOp::KEEP, 0xff, 0u8),
        (StencilOp::REPLACE, 0xff, 0x5a),
        (StencilOp::REPLACE, 0x0f, 0x0a),
        (StencilOp::INCREMENT_AND_CLAMP, 0xff, 3),
        (StencilOp::DECREMENT_AND_CLAMP, 0xff, 0),
        (StencilOp::INVERT, 0xff, 0xff),
        (StencilOp::INCREMENT_AND_WRAP, 0x01, 1),
        (StencilOp::DECREMENT_AND_WRAP, 0xff, 253),
    ] {
        let face = vk::StencilOpState::default().compare_op(CompareOp::ALWAYS).reference(0x5a);
        let stencil = everywhere(|gpu| {
            let target = gpu.target(with_depth(Format::D24_UNORM_S8_UINT));
            gpu.draw(&target, &with_stencil(face.pass_op(op).write_mask(write_mask)), &[], &layers);
            gpu.download(&Image { aspect: vk::ImageAspectFlags::STENCIL, ..target.depth.unwrap() }, 0)
        });
        assert_picture(&stencil, |_, _| expected);
    }
}

#[test]
fn a_failed_stencil_test_masks_colour_and_runs_its_own_operation() {
    let face = vk::StencilOpState::default().compare_op(CompareOp::EQUAL).reference(1).write_mask(0xff);
    let mask = [30.0, 70.0, 190.0, 130.0];
    let layers = [rectangle(mask, 0.0, RED), rectangle(WHOLE, 0.0, GREEN)].concat();
    let pixels =
        picture(with_depth(Format::D32_SFLOAT_S8_UINT), &with_stencil(face.fail_op(StencilOp::REPLACE)), &layers);
    assert_shape(&pixels, GREEN, |x, y| inside(mask, x, y));
}
