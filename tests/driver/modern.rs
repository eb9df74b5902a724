//! What Vulkan 1.1 to 1.3 and the optional features add to drawing and to shaders.

use ash::vk;

use crate::client::{Binding, Gpu, Graphics, Target, TargetSpec};
use crate::support::*;

/// The words that one workgroup of 64 writes to `results`.
fn compute(extensions: &[&str], body: &str) -> Vec<u32> {
    let extensions: String = extensions.iter().map(|name| format!("#extension GL_{name} : require\n")).collect();
    let source = format!(
        "{extensions} layout(local_size_x = 64) in;
        layout(binding = 0) buffer Results {{ uint results[]; }};
        {body}"
    );
    everywhere(|gpu| {
        let results = gpu.buffer(&[0_u32; 64]);
        gpu.dispatch(&source, &[Binding::Storage(results)], 1);
        results.read()
    })
}

fn each_lane(expected: impl Fn(u32) -> u32) -> Vec<u32> {
    (0..64).map(expected).collect()
}

#[test]
fn subgroups_are_sixteen_lanes_and_see_only_the_active_ones() {
    let body = "void main() {
        uint i = gl_LocalInvocationIndex;
        if (i % 2 == 1) results[i] = subgroupInclusiveAdd(i) | subgroupBallot(true).x << 16;
    }";
    let results = compute(&["KHR_shader_subgroup_arithmetic", "KHR_shader_subgroup_ballot"], body);
    assert_eq!(
        results,
        each_lane(|i| i % 2 * ((i & !15..=i).filter(|lane| lane % 2 == 1).sum::<u32>() | 0xaaaa << 16))
    );
}

#[test]
fn wide_and_narrow_numbers_wrap_and_round_at_their_own_width() {
    let body = "void main() {
        uint i = gl_LocalInvocationIndex;
        uint64_t wide = (uint64_t(i) * 0x123456789abcdUL + 7UL) / uint64_t(i + 3) >> i % 40;
        results[i] = uint(wide) ^ uint(uint8_t(i) * uint8_t(37)) ^ uint(int16_t(i * 999) >> 3) ^ uint(float16_t(2048) + float16_t(i));
    }";
    let expected = |i: u32| {
        let wide = (u64::from(i) * 0x1_2345_6789_abcd + 7) / u64::from(i + 3);
        let half = half::f16::from_f32(2048.0 + i as f32).to_f32() as u32;
        (wide >> (i % 40)) as u32 ^ u32::from((i * 37) as u8) ^ ((i * 999) as i16 >> 3) as u32 ^ half
    };
    assert_eq!(compute(&["EXT_shader_explicit_arithmetic_types"], body), each_lane(expected));
}

#[test]
fn a_size_query_after_an_early_return_leaves_other_values_alone() {
    let gpu = Gpu::new();
    let (image, results) =
        (gpu.image(crate::client::ImageSpec::new(vk::Format::R8_UNORM, 5, 3)), gpu.buffer(&[0_u32; 64]));
    let source = "
        layout(local_size_x = 64) in;
        layout(binding = 0) uniform sampler2D image;
        layout(binding = 1) buffer Results { uint results[]; };
        void main() {
            if (gl_LocalInvocationIndex >= 40) return;
            results[gl_LocalInvocationIndex] = textureSize(image, 0).x * gl_LocalInvocationIndex;
        }";
    let texture = Binding::Texture(gpu.view(&image), gpu.sampler(&crate::client::SamplerState::NEAREST));
    gpu.dispatch(source, &[texture, Binding::Storage(results)], 1);
    assert_eq!(results.read::<u32>(), each_lane(|i| if i < 40 { 5 * i } else { 0 }));
}

#[test]
fn a_shader_follows_a_device_address() {
    let gpu = Gpu::new();
    let values = gpu.buffer(&[1_u32, 2, 3, 4]);
    let source = "
        #extension GL_EXT_buffer_reference : require
        layout(local_size_x = 4) in;
        layout(buffer_reference) buffer Values { uint values[]; };
        layout(push_constant) uniform Push { Values target; };
        void main() { target.values[gl_LocalInvocationIndex] *= 3; }";
    gpu.run(|cmd| {
        let pipeline = gpu.compute(source, &gpu.bindings(&[]));
        cmd.bind(&pipeline);
        cmd.push(&pipeline, &[values.address]);
        cmd.dispatch(1, 1, 1);
    });
    assert_eq!(values.read::<u32>(), [3, 6, 9, 12]);
}

#[test]
fn the_lanes_of_one_small_workgroup_follow_different_addresses() {
    let gpu = Gpu::new();
    let buffers = [1_u32, 2].map(|value| gpu.buffer(&[value]));
    let source = "
        #extension GL_EXT_buffer_reference : require
        layout(local_size_x = 2) in;
        layout(buffer_reference) buffer Value { uint value; };
        layout(push_constant) uniform Push { Value targets[2]; };
        shared uint seen[2];
        void main() {
            uint i = gl_LocalInvocationIndex;
            seen[i] = targets[i].value;
            barrier();
            targets[i].value = 10 * seen[1 - i];
        }";
    gpu.run(|cmd| {
        let pipeline = gpu.compute(source, &gpu.bindings(&[]));
        cmd.bind(&pipeline);
        cmd.push(&pipeline, &[buffers[0].address, buffers[1].address]);
        cmd.dispatch(1, 1, 1);
    });
    assert_eq!(buffers.map(|buffer| buffer.read::<u32>()), [[20], [10]]);
}

#[test]
fn a_geometry_shader_sends_its_primitives_to_layers() {
    let geometry = "
        layout(triangles, invocations = 2) in;
        layout(triangle_strip, max_vertices = 3) out;
        layout(location = 0) out vec4 color;
        void main() {
            for (int i = 0; i < 3; i++) {
                gl_Position = gl_in[i].gl_Position;
                gl_Layer = gl_InvocationID;
                color = vec4(1 - gl_InvocationID, gl_InvocationID, 0, 1);
                EmitVertex();
            }
        }";
    let (state, bounds) = (Graphics { geometry: Some(geometry), ..Graphics::default() }, [10.0, 20.0, 100.0, 200.0]);
    let pixels = picture(TargetSpec { layers: 2, ..square() }, &state, &rectangle(bounds, 0.0, WHITE));
    assert_picture(&pixels, |x, y| if inside(bounds, x, y % SIZE) { [RED, GREEN][(y / SIZE) as usize] } else { CLEAR });
}

#[test]
fn dynamic_rendering_draws_each_view_of_its_mask() {
    let fragment = "
        #extension GL_EXT_multiview : require
        layout(location = 0) out vec4 color;
        void main() { color = vec4(gl_ViewIndex == 0, 0, gl_ViewIndex == 2, 1); }";
    let pixels = everywhere(|gpu| {
        let mut target: Target = gpu.target(TargetSpec { layers: 3, view_mask: 0b101, ..square() });
        target.pass = vk::RenderPass::null();
        let colors = [vk::RenderingAttachmentInfo::default()
            .image_view(gpu.view(&target.color))
            .image_layout(vk::ImageLayout::GENERAL)];
        gpu.run(|cmd| {
            cmd.bind(&gpu.graphics(&Graphics::full_screen(fragment), &target, &gpu.bindings(&[])));
            cmd.begin_rendering(
                &vk::RenderingInfo::default().render_area(target.area()).view_mask(0b101).color_attachments(&colors),
            );
            cmd.draw(3, 1, 0, 0);
            cmd.end_rendering();
        });
        gpu.download(&target.color, 0)
    });
    assert_picture(&pixels, |_, y| [RED, CLEAR, BLUE][(y / SIZE) as usize]);
}

#[test]
fn the_last_vertex_can_provoke() {
    let fragment = "layout(location = 0) flat in vec4 color; layout(location = 0) out vec4 result; void main() { result = color; }";
    let vertices = [vertex(0.0, 0.0, 0.0, RED), vertex(600.0, 0.0, 0.0, GREEN), vertex(0.0, 600.0, 0.0, BLUE)];
    for (mode, color) in
        [(vk::ProvokingVertexModeEXT::FIRST_VERTEX, RED), (vk::ProvokingVertexModeEXT::LAST_VERTEX, BLUE)]
    {
        let mut provoking =
            vk::PipelineRasterizationProvokingVertexStateCreateInfoEXT::default().provoking_vertex_mode(mode);
        let state =
            Graphics { fragment, raster: Graphics::default().raster.push_next(&mut provoking), ..Graphics::default() };
        assert_picture(&picture(square(), &state, &vertices), |_, _| color);
    }
}

#[test]
fn a_draw_of_many_waves_keeps_its_order_and_its_depth() {
    // Each instance is one pixel. Later rounds lie behind the first, so the first must survive in the attachments.
    let vertex = "
        layout(location = 0) out vec4 color;
        void main() {
            int round = gl_InstanceIndex >> 16;
            vec2 pixel = vec2(gl_InstanceIndex & 255, gl_InstanceIndex >> 8 & 255) + vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 1.25;
            gl_Position = vec4(pixel / 128 - 1, round * 0.1, 1);
            color = vec4(round != 0, round == 0, 0, 1);
        }";
    let state = Graphics { vertex, vertex_buffer: false, ..Graphics::default() }.with_depth_test(vk::CompareOp::LESS);
    let gpu = Gpu::new();
    let target = gpu.target(TargetSpec { depth: Some(vk::Format::D16_UNORM), ..square() });
    gpu.run(|cmd| {
        cmd.bind(&gpu.graphics(&state, &target, &gpu.bindings(&[])));
        cmd.render(&target, || cmd.draw(3, 8 << 16, 0, 0));
    });
    assert_picture(&gpu.download(&target.color, 0), |_, _| GREEN);
}
