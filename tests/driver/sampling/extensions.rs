//! Image instructions and features that the random cases do not reach.

use ash::vk::{self, ShaderStageFlags as Stage};

use super::probe::{Probe, Query, Value, floats, numbered_levels, reds};
use crate::client::{Binding, Gpu, ImageSpec, SamplerState};
use crate::support::*;

/// Evaluates `expression` in a fragment shader on a 16x8 image whose texels hold their level.
fn on_levels(probe: Probe, state: SamplerState, queries: &[Query]) -> Vec<Value> {
    let probe = probe.in_stage(Stage::FRAGMENT);
    everywhere(|gpu| probe.sample(gpu, &numbered_levels(gpu, floats(16, 8)), &state, queries))
}

/// Evaluates `expression` on a 4x4 image whose texels hold `x + 10 * y`.
fn on_grid(expression: &str, query: Query) -> Value {
    let texels: Vec<_> = (0..16).map(|index| (index % 4 + index / 4 * 10) as f32).collect();
    let state = SamplerState::NEAREST.with_address(vk::SamplerAddressMode::REPEAT);
    everywhere(|gpu| {
        Probe::new("sampler2D", expression).sample(gpu, &gpu.texture(floats(4, 4), &texels), &state, &[query])
    })[0]
}

/// A footprint of `texels` on the 16x8 image, with `lod` as the instruction's extra operand.
fn footprint(texels: f32, lod: f32) -> Query {
    Query { dx: [texels / 16.0, 0.0, 0.0], lod, ..Query::at(&[0.25, 0.25]) }
}

#[test]
fn projection_divides_by_the_last_coordinate() {
    assert_eq!(on_grid("textureProjLod(image, P.xyz, 0)", Query::at(&[-1.25, -0.75, -2.0]))[0], 12.0);
}

#[test]
fn fetch_takes_an_offset_and_reads_zero_outside_the_image() {
    let expression = "texelFetchOffset(image, ivec2(P.xy), int(lod), ivec2(2, -1))";
    assert_eq!(on_grid(expression, Query::at(&[1.0, 3.0])), [23.0, 0.0, 0.0, 1.0]);
    for outside in [[2.0, 3.0], [1.0, 0.0], [1e9, -1e9]] {
        assert_eq!(on_grid(expression, Query::at(&outside))[0], 0.0);
    }
    assert_eq!(on_grid(expression, Query { lod: 30.0, ..Query::at(&[1.0, 3.0]) })[0], 0.0);
}

#[test]
fn gather_takes_a_run_time_offset_or_four_constant_ones() {
    let query = Query::at(&[0.25, 0.25, 2.0, -3.0]);
    assert_eq!(on_grid("textureGatherOffset(image, P.xy, ivec2(P.zw))", query), [22.0, 23.0, 13.0, 12.0]);
    let four = "textureGatherOffsets(image, P.xy, ivec2[](ivec2(0, 0), ivec2(3, 1), ivec2(-2, 2), ivec2(1, -1)))";
    assert_eq!(on_grid(four, query), [0.0, 13.0, 22.0, 31.0]);
}

#[test]
fn queries_report_sizes_levels_and_the_lod() {
    let sizes = Probe::new("sampler2D", "vec4(textureSize(image, int(lod)), textureQueryLevels(image), 0)");
    let values = on_levels(sizes, SamplerState::NEAREST, &[footprint(1.0, 0.0), footprint(1.0, 4.0)]);
    assert_eq!(values, [[16.0, 8.0, 5.0, 0.0], [1.0, 1.0, 5.0, 0.0]]);
    let lod = Probe::new("sampler2D", "textureQueryLod(image, P.xy).xyxy");
    let values = on_levels(lod, SamplerState { max_lod: 2.5, ..SamplerState::TRILINEAR }, &[footprint(8.0, 0.0)]);
    // One step of the eight bits of LOD precision.
    assert_near(&values[0][..2], &[2.5, 3.0], 1.0 / 256.0, "the level and the LOD");
}

#[test]
fn the_sum_of_both_biases_is_clamped_to_the_limit() {
    let state = SamplerState { bias: -10.0, ..SamplerState::TRILINEAR };
    let values = on_levels(Probe::new("sampler2D", "texture(image, P.xy, lod)"), state, &[footprint(262_144.0, -10.0)]);
    // One step of the eight bits of LOD precision.
    assert_near(&reds(&values), &[18.0 - 16.0], 1.0 / 256.0, "the level");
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
        // One step of the eight bits of LOD precision.
        assert_near(&reds(&values), &[2.5, 3.0, 1.0], 1.0 / 256.0, expression);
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
fn a_view_of_some_layers_counts_and_clamps_from_its_first() {
    let values = everywhere(|gpu| {
        let spec = ImageSpec { kind: vk::ImageViewType::TYPE_2D_ARRAY, layers: 5, ..floats(1, 1) };
        let image = gpu.texture(spec, &[0f32, 1.0, 2.0, 3.0, 4.0]);
        let view = gpu.create(&image.view_info().subresource_range(image.range().base_array_layer(1).layer_count(3)));
        let queries = [-4.0, 0.5, 0.75, 1.5, 9.0].map(|layer| Query::at(&[0.5, 0.5, layer]));
        let texture = Binding::Texture(view, gpu.sampler(&SamplerState::LINEAR));
        Probe::new("sampler2DArray", "textureLod(image, P.xyz, 0)").run(gpu, texture, &queries)
    });
    assert_eq!(reds(&values), [1.0, 1.0, 2.0, 3.0, 3.0]);
}

#[test]
fn arrays_of_textures_take_uniform_and_per_lane_indices() {
    let declarations = "layout(binding = 2) uniform sampler2D images[3];".to_owned();
    let probe = |expression| Probe { declarations: declarations.clone(), ..Probe::new("", expression) };
    let uniform = probe("textureLod(images[int(lod)], P.xy, 0)");
    let varying =
        probe("textureLod(images[nonuniformEXT(int(lod))], P.xy, 0)").requiring("GL_EXT_nonuniform_qualifier");
    for (probe, indices) in [(uniform, [2; 70]), (varying, std::array::from_fn(|lane| lane * lane % 7 % 3))] {
        let values = everywhere(|gpu| {
            let textures =
                [(10f32, SamplerState::NEAREST), (20.0, SamplerState::LINEAR), (30.0, SamplerState::NEAREST)]
                    .map(|(last, state)| (gpu.view(&gpu.texture(floats(2, 1), &[0.0, last])), gpu.sampler(&state)));
            let queries = indices.map(|index| Query { lod: index as f32, ..Query::at(&[0.625, 0.5]) });
            probe.run(gpu, Binding::Textures(&textures), &queries)
        });
        assert_eq!(reds(&values), indices.map(|index| [10.0, 15.0, 30.0][index]));
    }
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
