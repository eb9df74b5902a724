//! Image instructions that the random cases do not reach: projection, fetch, offsets, layers and arrays of textures.

use ash::vk;

use crate::client::{Binding, ImageSpec, SamplerState, shader};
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

/// GLSL widens such offsets itself.
const GATHER_WITH_16_BIT_OFFSETS: &str = "OpCapability Shader
    OpCapability Int16
    OpCapability ImageGatherExtended
    OpMemoryModel Logical GLSL450
    OpEntryPoint GLCompute %main \"main\"
    OpExecutionMode %main LocalSize 1 1 1
    OpDecorate %block BufferBlock
    OpMemberDecorate %block 0 Offset 0
    OpDecorate %results Binding 0
    OpDecorate %texture Binding 1
    %void = OpTypeVoid
    %function = OpTypeFunction %void
    %int = OpTypeInt 32 1
    %short = OpTypeInt 16 1
    %float = OpTypeFloat 32
    %short2 = OpTypeVector %short 2
    %vec2 = OpTypeVector %float 2
    %vec4 = OpTypeVector %float 4
    %zero = OpConstant %int 0
    %four = OpConstant %int 4
    %back = OpConstant %short -1
    %on = OpConstant %short 1
    %half = OpConstant %float 0.5
    %centre = OpConstantComposite %vec2 %half %half
    %a = OpConstantComposite %short2 %back %back
    %b = OpConstantComposite %short2 %on %back
    %c = OpConstantComposite %short2 %back %on
    %d = OpConstantComposite %short2 %on %on
    %array = OpTypeArray %short2 %four
    %offsets = OpConstantComposite %array %a %b %c %d
    %image = OpTypeImage %float 2D 0 0 0 1 Unknown
    %sampled = OpTypeSampledImage %image
    %block = OpTypeStruct %vec4
    %to_sampled = OpTypePointer UniformConstant %sampled
    %to_block = OpTypePointer Uniform %block
    %to_vec4 = OpTypePointer Uniform %vec4
    %texture = OpVariable %to_sampled UniformConstant
    %results = OpVariable %to_block Uniform
    %main = OpFunction %void None %function
    %start = OpLabel
    %loaded = OpLoad %sampled %texture
    %texels = OpImageGather %vec4 %loaded %centre %zero ConstOffsets %offsets
    %result = OpAccessChain %to_vec4 %results %zero
    OpStore %result %texels
    OpReturn
    OpFunctionEnd";

#[test]
fn narrow_constant_offsets_of_a_gather_are_signed() {
    let code = shader::assemble(GATHER_WITH_16_BIT_OFFSETS);
    let texels: Vec<_> = (0..16).map(|index| (index % 4 + index / 4 * 10) as f32).collect();
    let state = SamplerState::NEAREST.with_address(vk::SamplerAddressMode::CLAMP_TO_EDGE);
    let gathered = everywhere(|gpu| {
        let results = gpu.buffer(&[0_f32; 4]);
        let texture = Binding::Texture(gpu.view(&gpu.texture(floats(4, 4), &texels)), gpu.sampler(&state));
        let pipeline = gpu.try_compute(&code, &[], &gpu.bindings(&[Binding::Storage(results), texture])).unwrap();
        gpu.run(|cmd| {
            cmd.bind(&pipeline);
            cmd.dispatch(1, 1, 1);
        });
        results.read::<f32>()
    });
    assert_eq!(gathered, [0.0, 2.0, 20.0, 22.0]);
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
