//! The precision of linear filters, and the minimum and maximum reductions.

use ash::vk::{self, Format};

use super::exact::assert_pair;
use crate::client::{Gpu, SamplerState};
use crate::support::probe::{Probe, Query, floats, reds};
use crate::support::*;

#[test]
fn srgb_is_decoded_before_it_is_filtered() {
    assert_pair(Format::R8_SRGB, [0u8, 255], SamplerState::LINEAR, 1.0, Query::default(), 0.5);
    for format in [Format::R8G8B8A8_SRGB, Format::B8G8R8A8_SRGB] {
        assert_pair(format, [CLEAR, WHITE], SamplerState::LINEAR, 1.0, Query::default(), 0.5);
    }
}

#[test]
fn a_filtered_value_is_not_rounded_back_to_eight_bits() {
    assert_pair(Format::R8_UNORM, [0u8, 1], SamplerState::LINEAR, 1.0, Query::default(), 0.5 / 255.0);
    assert_pair(
        Format::R8G8_UNORM,
        [[254u8; 2], [255; 2]],
        SamplerState::LINEAR,
        0.75,
        Query::default(),
        254.25 / 255.0,
    );
    assert_pair(Format::R8G8B8A8_UNORM, [CLEAR, [1; 4]], SamplerState::LINEAR, 1.0, Query::default(), 0.5 / 255.0);
}

#[test]
fn min_and_max_ignore_texels_whose_weight_is_zero() {
    let filters = [SamplerState::LINEAR, SamplerState::CUBIC];
    for state in filters.into_iter().filter(|state| !state.is_cubic() || Gpu::new().must_have(c"VK_IMG_filter_cubic")) {
        for reduction in [vk::SamplerReductionMode::MIN, vk::SamplerReductionMode::MAX] {
            let values = everywhere(|gpu| {
                let image = gpu.texture(floats(4, 1), &[9f32, 5.0, 1.0, 7.0]);
                let centres = [0.125, 0.375, 0.625].map(|x| Query::at(&[x, 0.5]));
                Probe::explicit().sample(gpu, &image, &SamplerState { reduction, ..state }, &centres)
            });
            assert_eq!(reds(&values), [9.0, 5.0, 1.0], "{:?}, {reduction:?}", state.mag);
        }
    }
}
