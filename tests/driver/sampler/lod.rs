//! The LOD, and the level and the filter that it selects.

use ash::vk::{self, Format, ShaderStageFlags as Stage};

use super::exact::assert_pair;
use crate::client::{Gpu, SamplerState};
use crate::support::probe::{Probe, Query, Value, cube, floats, numbered_levels, reds};
use crate::support::*;

/// One step of the eight bits of LOD precision.
const LOD_STEP: f32 = 1.0 / 256.0;

/// Runs `probe` in a fragment shader on a 16x8 image whose texels hold their level.
fn on_levels(probe: Probe, state: SamplerState, queries: &[Query]) -> Vec<Value> {
    let probe = probe.in_stage(Stage::FRAGMENT);
    everywhere(|gpu| probe.sample(gpu, &numbered_levels(gpu, floats(16, 8)), &state, queries))
}

/// A footprint of `texels` on the 16x8 image, with `lod` as the instruction's extra operand.
fn footprint(texels: f32, lod: f32) -> Query {
    Query { dx: [texels / 16.0, 0.0, 0.0], lod, ..Query::at(&[0.25, 0.25]) }
}

#[test]
fn queries_report_sizes_levels_and_the_lod() {
    let sizes = Probe::new("sampler2D", "vec4(textureSize(image, int(lod)), textureQueryLevels(image), 0)");
    let values = on_levels(sizes, SamplerState::NEAREST, &[footprint(1.0, 0.0), footprint(1.0, 4.0)]);
    assert_eq!(values, [[16.0, 8.0, 5.0, 0.0], [1.0, 1.0, 5.0, 0.0]]);
    let lod = Probe::new("sampler2D", "textureQueryLod(image, P.xy).xyxy");
    let values = on_levels(lod, SamplerState { max_lod: 2.5, ..SamplerState::TRILINEAR }, &[footprint(8.0, 0.0)]);
    assert_near(&values[0][..2], &[2.5, 3.0], LOD_STEP, "the level and the LOD");
}

#[test]
fn the_sum_of_both_biases_is_clamped_to_the_limit() {
    let state = SamplerState { bias: -10.0, ..SamplerState::TRILINEAR };
    let values = on_levels(Probe::new("sampler2D", "texture(image, P.xy, lod)"), state, &[footprint(262_144.0, -10.0)]);
    assert_near(&reds(&values), &[18.0 - 16.0], LOD_STEP, "the level");
}

#[test]
fn an_instruction_can_raise_the_minimum_lod() {
    let gpu = Gpu::new();
    // SAFETY: the physical device belongs to the instance.
    let features = unsafe { gpu.instance.get_physical_device_features(gpu.physical) };
    if !gpu.must_support("shaderResourceMinLod", features.shader_resource_min_lod == vk::TRUE) {
        return;
    }
    for expression in ["textureClampARB(image, P.xy, lod)", "textureGradClampARB(image, P.xy, dx.xy, dy.xy, lod)"] {
        let probe = Probe::new("sampler2D", expression).requiring("GL_ARB_sparse_texture_clamp");
        let state = SamplerState { min_lod: 1.0, ..SamplerState::TRILINEAR };
        let values = on_levels(probe, state, &[footprint(1.0, 2.5), footprint(8.0, 2.5), footprint(1.0, 0.5)]);
        assert_near(&reds(&values), &[2.5, 3.0, 1.0], LOD_STEP, expression);
    }
}

#[test]
fn gather_takes_a_bias_or_an_lod() {
    if !Gpu::new().must_have(c"VK_AMD_texture_gather_bias_lod") {
        return;
    }
    for (expression, expected) in
        [("textureGatherLodAMD(image, P.xy, lod)", 2.0), ("textureGather(image, P.xy, 0, lod)", 3.0)]
    {
        let probe = Probe::new("sampler2D", expression).requiring("GL_AMD_texture_gather_bias_lod");
        assert_eq!(on_levels(probe, SamplerState::NEAREST, &[footprint(2.0, 2.0)]), [[expected; 4]], "{expression}");
    }
}

#[test]
fn zero_derivatives_select_the_first_level() {
    let queries = [[1.0, 0.0, 0.0], [0.3, -1.0, 0.2], [1.0, 1.0, 1.0]].map(|direction| Query::at(&direction));
    for (spec, probe) in [
        (cube(2), Probe::new("samplerCube", "texture(image, P.xyz)")),
        (cube(2), Probe::new("samplerCube", "textureGrad(image, P.xyz, dx, dy)")),
        (floats(4, 4), Probe::new("sampler2D", "texture(image, P.xy, 3)")),
        (floats(4, 4), Probe::gradient()),
    ] {
        let probe = probe.in_stage(Stage::FRAGMENT);
        for anisotropy in [None, Some(16.0)] {
            let state = SamplerState { anisotropy, ..SamplerState::TRILINEAR };
            let values = everywhere(|gpu| probe.sample(gpu, &numbered_levels(gpu, spec), &state, &queries));
            assert_eq!(reds(&values), [0.0; 3], "{probe:?}, {anisotropy:?}");
        }
    }
}

#[test]
fn the_sign_of_the_lod_picks_the_filter_even_with_one_level() {
    // A quarter of a texel past the border between black and white.
    let value_with = |filter| if filter == vk::Filter::LINEAR { 0.75 } else { 1.0 };
    for (mag, min) in [(vk::Filter::LINEAR, vk::Filter::NEAREST), (vk::Filter::NEAREST, vk::Filter::LINEAR)] {
        let state = SamplerState { mag, min, max_lod: 1.0, ..SamplerState::LINEAR };
        for (lod, filter) in [(-0.25, mag), (0.0, mag), (0.25, min)] {
            let expected = value_with(filter);
            assert_pair(Format::R8_UNORM, [0u8, 255], state, 1.25, Query { lod, ..Query::default() }, expected);
        }
    }
}

#[test]
fn the_filter_is_picked_after_the_lod_is_clamped() {
    let query = Query { lod: 3.0, dx: [4.0, 0.0, 0.0], ..Query::at(&[0.625, 0.5]) };
    for probe in [Probe::explicit(), Probe::gradient(), Probe::new("sampler2D", "texture(image, P.xy)")] {
        for (max_lod, expected) in [(0.25, 1.0), (0.0, 0.75)] {
            let state = SamplerState { min: vk::Filter::NEAREST, max_lod, ..SamplerState::LINEAR };
            let values = everywhere(|gpu| {
                let image = gpu.texture(floats(2, 1).with_all_levels(), &[0f32, 1.0]);
                gpu.upload(&image, image.region(1), &[9f32]);
                probe.clone().in_stage(Stage::FRAGMENT).sample(gpu, &image, &state, &[query])
            });
            assert_eq!(reds(&values), [expected], "{probe:?}, maxLod {max_lod}");
        }
    }
}
