//! The ways to issue a draw: indexed, instanced and indirect.

use ash::vk;

use super::bands::{assert_bands, bind_bands, draw_bands};
use crate::client::{Binding, Gpu, Graphics, TargetSpec};
use crate::support::*;

#[test]
fn indices_of_both_widths_take_a_first_index_and_a_vertex_offset() {
    let pixels = draw_bands(&Graphics::default(), |gpu, cmd| {
        cmd.bind_index_buffer(gpu.buffer(&[99u16, 99, 0, 1, 2, 1, 4, 2]).handle, 2, vk::IndexType::UINT16);
        cmd.draw_indexed(1..7, 6);
        cmd.bind_index_buffer(gpu.buffer(&[0u32, 1, 2, 1, 4, 2].map(|i| i + 70_018)).handle, 0, vk::IndexType::UINT32);
        cmd.draw_indexed(0..6, -70_000);
    });
    assert_bands(&pixels, &[1, 3]);
}

#[test]
fn primitive_restart_splits_a_strip() {
    let state =
        Graphics { topology: vk::PrimitiveTopology::TRIANGLE_STRIP, primitive_restart: true, ..Graphics::default() };
    let pixels = draw_bands(&state, |gpu, cmd| {
        cmd.bind_index_buffer(gpu.buffer(&[0u16, 1, 2, 4, 0xffff, 12, 13, 14, 16]).handle, 0, vk::IndexType::UINT16);
        cmd.draw_indexed(0..9, 0);
    });
    assert_bands(&pixels, &[0, 2]);
}

#[test]
fn primitive_restart_drops_the_unfinished_primitive_of_a_list_of_byte_indices() {
    let state = Graphics { primitive_restart: true, ..Graphics::default() };
    let pixels = draw_bands(&state, |gpu, cmd| {
        let indices = [0u8, 1, 2, 3, 4, 5, 6, 7, 0xff, 0xff, 12, 13, 14, 0xff, 15, 16, 17, 18];
        cmd.bind_index_buffer(gpu.buffer(&indices).handle, 0, vk::IndexType::UINT8_KHR);
        cmd.draw_indexed(0..indices.len() as u32, 0);
    });
    assert_bands(&pixels, &[0, 2]);
}

#[test]
fn indices_past_the_vertex_buffer_read_nothing_outside_it() {
    let pixels = draw_bands(&Graphics::default(), |gpu, cmd| {
        let indices = [24u32, 1 << 20, 0xff_ffff, 0, 1, 2, 3, 4, 5];
        cmd.bind_index_buffer(gpu.buffer(&indices).handle, 0, vk::IndexType::UINT32);
        cmd.draw_indexed(0..9, 0);
    });
    assert_bands(&pixels, &[0]);
}

#[test]
fn indirect_draws_follow_their_stride() {
    const PADDING: u32 = 77;
    const STRIDE: u32 = 20;
    let pixels = draw_bands(&Graphics::default(), |gpu, cmd| {
        // The vertex count, the instance count, the first vertex and the first instance.
        let draws = [[6, 1, 0, 0, PADDING], [6, 0, 6, 0, PADDING], [6, 1, 12, 0, PADDING]];
        cmd.draw_indirect(gpu.buffer(&draws).handle, 0, 3, STRIDE);

        cmd.bind_index_buffer(gpu.buffer(&[0u16, 1, 2, 3, 4, 5]).handle, 0, vk::IndexType::UINT16);
        // The index count, the instance count, the first index, the vertex offset and the first instance.
        let indexed_draw = [PADDING, 6, 1, 0, 18, 0];
        cmd.draw_indexed_indirect(gpu.buffer(&indexed_draw).handle, 4, 1, STRIDE);
    });
    assert_bands(&pixels, &[0, 2, 3]);
}

#[test]
fn indirect_arguments_are_read_when_the_draw_runs() {
    let source = "layout(binding = 0) buffer B { uvec4 draw; }; void main() { draw = uvec4(12, 1, 6, 0); }";
    let pixels = everywhere(|gpu| {
        let target = gpu.target(square());
        let arguments = gpu.buffer(&[0u32; 4]);
        gpu.run(|cmd| {
            cmd.bind(&gpu.compute(source, &gpu.bindings(&[Binding::Storage(arguments)])));
            cmd.dispatch(1, 1, 1);
            cmd.barrier();
            bind_bands(cmd, &target, &Graphics::default());
            cmd.render(&target, || cmd.draw_indirect(arguments.handle, 0, 1, 16));
        });
        gpu.download(&target.color, 0)
    });
    assert_bands(&pixels, &[1, 2]);
}

#[test]
fn instances_count_from_the_first_instance() {
    let vertex = "
        layout(location = 0) in vec4 position;
        layout(location = 0) out vec4 color;
        void main() {
            gl_Position = position + vec4(0.5 * gl_InstanceIndex, 0, 0, 0);
            color = vec4(equal(ivec4(gl_InstanceIndex), ivec4(0, 1, 2, gl_InstanceIndex)));
        }";
    assert_bands(
        &draw_bands(&Graphics { vertex, ..Graphics::default() }, |_, cmd| cmd.draw_instanced(0..6, 1..3)),
        &[1, 2],
    );
}

#[test]
fn a_draw_of_many_waves_keeps_its_order_and_its_depth() {
    // Each instance is one pixel. Later rounds lie behind the first, so the first must survive in the attachments.
    let vertex = "
        layout(location = 0) out vec4 color;
        void main() {
            int round = gl_InstanceIndex >> 16;
            vec2 pixel = vec2(gl_InstanceIndex & 255, gl_InstanceIndex >> 8 & 255);
            pixel += vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 1.25;
            gl_Position = vec4(pixel / 128 - 1, round * 0.1, 1);
            color = vec4(round != 0, round == 0, 0, 1);
        }";
    let state = Graphics { vertex, vertex_buffer: false, ..Graphics::default() }.with_depth_test(vk::CompareOp::LESS);
    let gpu = Gpu::new();
    let target = gpu.target(TargetSpec { depth: Some(vk::Format::D16_UNORM), ..square() });
    gpu.run(|cmd| {
        cmd.bind(&gpu.graphics(&state, &target, &gpu.bindings(&[])));
        cmd.render(&target, || cmd.draw_instanced(0..3, 0..8 << 16));
    });
    assert_picture(&gpu.download(&target.color, 0), |_, _| GREEN);
}

#[test]
fn wild_indirect_arguments_and_descriptor_indices_touch_nothing() {
    let gpu = Gpu::new();
    let target = gpu.target(square());
    let guard = gpu.buffer(&[7_u32; 64]);
    let wild =
        [[300, 2, u32::MAX - 5, i32::MIN as u32, u32::MAX], [3, 1, 0, i32::MAX as u32, 0], [0, u32::MAX, 0, 0, 0]];
    gpu.run(|cmd| {
        cmd.bind(&gpu.graphics(&Graphics::default(), &target, &gpu.bindings(&[])));
        cmd.bind_vertices(&gpu.buffer(&rectangle(WHOLE, 0.0, RED)));
        cmd.bind_index_buffer(gpu.buffer(&[0_u32, 1, 2]).handle, 0, vk::IndexType::UINT32);
        cmd.render(&target, || cmd.draw_indexed_indirect(gpu.buffer(&wild[1..]).handle, 0, u32::MAX, 20));
        cmd.render(&target, || cmd.draw_indexed_indirect(gpu.buffer(&wild).handle, 0, 3, 20));
    });
    assert_shape(&gpu.download(&target.color, 0), RED, |_, _| false);
    let source = "
        layout(binding = 0) buffer B { uint words[]; } all[1];
        void main() { all[all[0].words[0] << 20].words[1] = 0; }";
    gpu.dispatch(source, &[Binding::Storage(guard)], 1);
    assert_eq!(guard.read::<u32>(), [7; 64]);
}
