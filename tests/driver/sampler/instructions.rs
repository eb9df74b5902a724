//! Image instructions that the random cases do not reach: projection, fetch, offsets, layers and arrays of textures.

use ash::vk;

use crate::client::{Binding, ImageSpec, SamplerState};
use crate::support::probe::{Probe, Query, Value, floats, reds};
use crate::support::*;

/// Evaluates `expression` on a 4x4 image whose texels hold `x + 10 * y`.
fn on_grid(expression: &str, query: Query) -> Value {
    let texels: Vec<_> = (0..16).map(|index| (index % 4 + index / 4 * 10) as f32).collect();
    let state = SamplerState::NEAREST.with_address(vk::SamplerAddressMode::REPEAT);
    everywhere(|gpu| {
        Probe::new("sampler2D", expression).sample(gpu, &gpu.texture(floats(4, 4), &texels), &state, &[query])
    })[0]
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
