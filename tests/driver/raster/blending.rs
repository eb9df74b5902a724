//! Blend factors and operations, write masks, logic operations and colour encoding.

use ash::vk::{self, BlendFactor as Factor, BlendOp as Op};

use crate::client::{Graphics, TargetSpec};
use crate::support::*;

const SOURCE: Pixel = [200, 100, 50, 64];
const DESTINATION: Pixel = [40, 160, 220, 128];
const ALPHA: usize = 3;
const CONSTANT: [f32; 4] = [0.1, 0.3, 0.7, 0.9];

fn unit(pixel: Pixel) -> [f32; 4] {
    pixel.map(|channel| f32::from(channel) / 255.0)
}

/// Draws [`SOURCE`] over a target that is cleared to [`DESTINATION`].
fn over_destination(state: &Graphics) -> Vec<Pixel> {
    picture(TargetSpec { clear: unit(DESTINATION), ..square() }, state, &rectangle(WHOLE, 0.0, SOURCE))
}

/// The table "Blend Factors", for one channel. Each odd factor below the last is one minus the factor before it.
fn factor(factor: Factor, channel: usize) -> f32 {
    let source = unit(SOURCE);
    let destination = unit(DESTINATION);
    match factor {
        Factor::ZERO => 0.0,
        Factor::SRC_COLOR => source[channel],
        Factor::DST_COLOR => destination[channel],
        Factor::SRC_ALPHA => source[ALPHA],
        Factor::DST_ALPHA => destination[ALPHA],
        Factor::CONSTANT_COLOR => CONSTANT[channel],
        Factor::CONSTANT_ALPHA => CONSTANT[ALPHA],
        Factor::SRC_ALPHA_SATURATE if channel == ALPHA => 1.0,
        Factor::SRC_ALPHA_SATURATE => source[ALPHA].min(1.0 - destination[ALPHA]),
        _ => 1.0 - self::factor(Factor::from_raw(factor.as_raw() - 1), channel),
    }
}

#[test]
fn every_factor_and_operation_follows_the_blend_equation() {
    // Each factor comes once for the source and once for the destination. The minimum and maximum ignore both.
    let count = Factor::SRC_ALPHA_SATURATE.as_raw() + 1;
    let weighted = (0..count).map(|index| {
        let op = [Op::ADD, Op::SUBTRACT, Op::REVERSE_SUBTRACT][index as usize % 3];
        (Factor::from_raw(index), Factor::from_raw((index + 4) % count), op)
    });
    let extremes = [Op::MIN, Op::MAX].map(|op| (Factor::ZERO, Factor::ZERO, op));
    for (from, onto, op) in weighted.chain(extremes) {
        let state = Graphics { blend: blend(from, onto, op), blend_constants: CONSTANT, ..Graphics::default() };
        let expected = std::array::from_fn(|channel| {
            let source = unit(SOURCE)[channel];
            let destination = unit(DESTINATION)[channel];
            let source_term = source * factor(from, channel);
            let destination_term = destination * factor(onto, channel);
            match op {
                Op::ADD => source_term + destination_term,
                Op::SUBTRACT => source_term - destination_term,
                Op::REVERSE_SUBTRACT => destination_term - source_term,
                Op::MIN => source.min(destination),
                _ => source.max(destination),
            }
        });
        println!("{from:?} {op:?} {onto:?}");
        assert_rounded(&over_destination(&state), |_, _| expected);
    }
}

#[test]
fn the_second_source_is_a_blend_factor() {
    let fragment = "
        layout(location = 0, index = 0) out vec4 first;
        layout(location = 0, index = 1) out vec4 second;
        void main() { first = vec4(1); second = vec4(0, 1, 0, 1); }";
    let blend = blend(Factor::SRC1_COLOR, Factor::ONE_MINUS_SRC1_COLOR, Op::ADD);
    let pixels = over_destination(&Graphics { fragment, blend, ..Graphics::default() });
    assert_picture(&pixels, |_, _| [DESTINATION[0], 255, DESTINATION[2], 255]);
}

#[test]
fn the_write_mask_keeps_other_channels() {
    let mut state = Graphics::default();
    state.blend.color_write_mask = vk::ColorComponentFlags::R | vk::ColorComponentFlags::A;
    assert_picture(&over_destination(&state), |_, _| [SOURCE[0], DESTINATION[1], DESTINATION[2], SOURCE[ALPHA]]);
}

#[test]
fn each_logic_operation_is_its_truth_table() {
    for op in 0..16 {
        let state = Graphics { logic_op: Some(vk::LogicOp::from_raw(op)), ..Graphics::default() };
        // The bits of the enum's value say which of these four terms the result has.
        let expected: Pixel = std::array::from_fn(|channel| {
            let source = SOURCE[channel];
            let destination = DESTINATION[channel];
            let terms = [source & destination, source & !destination, !source & destination, !source & !destination];
            (0..4).filter(|bit| op >> bit & 1 != 0).map(|bit| terms[bit]).sum()
        });
        assert_picture(&over_destination(&state), |_, _| expected);
    }
}

#[test]
fn srgb_targets_blend_in_linear_space() {
    let spec = TargetSpec { format: vk::Format::R8G8B8A8_SRGB, clear: [0.25; 4], ..square() };
    let state = Graphics { blend: blend(Factor::DST_COLOR, Factor::ONE, Op::ADD), ..Graphics::default() };
    let encoded = 1.055 * 0.5f32.powf(1.0 / 2.4) - 0.055;
    assert_rounded(&picture(spec, &state, &rectangle(WHOLE, 0.0, WHITE)), |_, _| [encoded, encoded, encoded, 0.5]);
}

#[test]
fn primitives_blend_in_submission_order() {
    // Each layer subtracts what is there from its own value, so any swap changes the result.
    let layers = || (1..=200u8).map(|layer| [layer; 4]);
    let vertices: Vec<_> = layers().flat_map(|color| rectangle([50.0, 50.0, 140.0, 140.0], 0.0, color)).collect();
    let state = Graphics { blend: blend(Factor::ONE, Factor::ONE, Op::SUBTRACT), ..Graphics::default() };
    let last = layers().fold(0, |below, color| color[0] - below);
    assert_shape(&picture(square(), &state, &vertices), [last; 4], |x, y| inside([50.0, 50.0, 140.0, 140.0], x, y));
}

#[test]
fn colours_are_packed_as_the_format_says() {
    let magenta = rectangle(WHOLE, 0.0, [255, 0, 255, 0]);
    let spec = |format| TargetSpec { format, ..square() };
    let state = Graphics::default();
    assert_picture(&picture(spec(vk::Format::R5G6B5_UNORM_PACK16), &state, &magenta), |_, _| 0xf81f_u16);
    assert_picture(&picture(spec(vk::Format::A2B10G10R10_UNORM_PACK32), &state, &magenta), |_, _| 0x3ff0_03ff_u32);
    assert_picture(&picture(spec(vk::Format::R16G16B16A16_SFLOAT), &state, &magenta), |_, _| {
        [0x3c00_u16, 0, 0x3c00, 0]
    });
    assert_picture(&picture(spec(vk::Format::B8G8R8A8_UNORM), &state, &rectangle(WHOLE, 0.0, RED)), |_, _| BLUE);
}
