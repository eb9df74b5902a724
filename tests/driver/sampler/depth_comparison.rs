//! Depth comparison.

use ash::vk::{CompareOp, Format};

use super::exact::assert_pair;
use crate::client::SamplerState;
use crate::support::probe::Query;

#[test]
fn depth_is_compared_before_it_is_filtered() {
    let query = Query { reference: 0.4, ..Query::default() };
    for (op, x, expected) in
        [(CompareOp::LESS, 1.0, 0.5), (CompareOp::LESS, 1.25, 0.75), (CompareOp::GREATER, 1.25, 0.25)]
    {
        let state = SamplerState { compare: Some(op), ..SamplerState::LINEAR };
        assert_pair(Format::D32_SFLOAT, [0.2f32, 0.8], state, x, query, expected);
        assert_pair(Format::D16_UNORM, [0x3333_u16, 0xcccc], state, x, query, expected);
    }
}

#[test]
fn the_reference_is_clamped_only_for_fixed_point_depth() {
    for (op, reference, depth) in [(CompareOp::LESS_OR_EQUAL, 1.5, 1), (CompareOp::EQUAL, -0.5, 0)] {
        let state = SamplerState { compare: Some(op), ..SamplerState::NEAREST };
        let query = Query { reference, ..Query::default() };
        assert_pair(Format::D16_UNORM, [0xffff * depth as u16; 2], state, 0.5, query, 1.0);
        assert_pair(Format::X8_D24_UNORM_PACK32, [0xff_ffff * depth; 2], state, 0.5, query, 1.0);
        assert_pair(Format::D24_UNORM_S8_UINT, [0xff_ffff_u32 * depth; 2], state, 0.5, query, 1.0);
        assert_pair(Format::D32_SFLOAT, [depth as f32; 2], state, 0.5, query, 0.0);
    }
}
