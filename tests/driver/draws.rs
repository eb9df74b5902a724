//! The ways to issue a draw: indexed, instanced, indirect, from secondary command buffers, and across subpasses.

use ash::vk;

use crate::client::{Binding, Commands, Gpu, Graphics, Image, Target, Vertex};
use crate::support::*;

const COLORS: [Pixel; 4] = [RED, GREEN, BLUE, WHITE];

/// Four vertical bands of six vertices each, in [`COLORS`].
fn bands() -> Vec<Vertex> {
    let band = |index: usize| [index as f32 * 64.0, 0.0, index as f32 * 64.0 + 64.0, 256.0];
    (0..4).flat_map(|index| rectangle(band(index), 0.0, COLORS[index])).collect()
}

#[track_caller]
fn assert_bands(pixels: &[Pixel], drawn: &[u32]) {
    assert_picture(pixels, |x, _| if drawn.contains(&(x / 64)) { COLORS[x as usize / 64] } else { CLEAR });
}

fn bind_bands(cmd: &Commands, target: &Target, state: &Graphics) {
    cmd.bind(&cmd.gpu.graphics(state, target, &cmd.gpu.bindings(&[])));
    cmd.bind_vertices(&cmd.gpu.buffer(&bands()));
}

fn draw_bands(state: &Graphics, draws: impl Fn(&Gpu, &Commands)) -> Vec<Pixel> {
    everywhere(|gpu| {
        let target = gpu.target(square());
        gpu.run(|cmd| {
            bind_bands(cmd, &target, state);
            cmd.render(&target, || draws(gpu, cmd));
        });
        gpu.download(&target.color, 0)
    })
}

#[test]
fn indices_of_both_widths_take_a_first_index_and_a_vertex_offset() {
    let pixels = draw_bands(&Graphics::default(), |gpu, cmd| {
        cmd.bind_index_buffer(gpu.buffer(&[99u16, 99, 0, 1, 2, 1, 4, 2]).handle, 2, vk::IndexType::UINT16);
        cmd.draw_indexed(6, 1, 1, 6, 0);
        cmd.bind_index_buffer(gpu.buffer(&[0u32, 1, 2, 1, 4, 2].map(|i| i + 70_018)).handle, 0, vk::IndexType::UINT32);
        cmd.draw_indexed(6, 1, 0, -70_000, 0);
    });
    assert_bands(&pixels, &[1, 3]);
}

#[test]
fn primitive_restart_splits_a_strip() {
    let state =
        Graphics { topology: vk::PrimitiveTopology::TRIANGLE_STRIP, primitive_restart: true, ..Graphics::default() };
    let pixels = draw_bands(&state, |gpu, cmd| {
        cmd.bind_index_buffer(gpu.buffer(&[0u16, 1, 2, 4, 0xffff, 12, 13, 14, 16]).handle, 0, vk::IndexType::UINT16);
        cmd.draw_indexed(9, 1, 0, 0, 0);
    });
    assert_bands(&pixels, &[0, 2]);
}

#[test]
fn indices_past_the_vertex_buffer_read_nothing_outside_it() {
    let pixels = draw_bands(&Graphics::default(), |gpu, cmd| {
        let indices = [24u32, 1 << 20, 0xff_ffff, 0, 1, 2, 3, 4, 5];
        cmd.bind_index_buffer(gpu.buffer(&indices).handle, 0, vk::IndexType::UINT32);
        cmd.draw_indexed(9, 1, 0, 0, 0);
    });
    assert_bands(&pixels, &[0]);
}

#[test]
fn indirect_draws_follow_their_stride() {
    let pixels = draw_bands(&Graphics::default(), |gpu, cmd| {
        cmd.draw_indirect(gpu.buffer(&[[6u32, 1, 0, 0, 77], [6, 0, 6, 0, 77], [6, 1, 12, 0, 77]]).handle, 0, 3, 20);
        cmd.bind_index_buffer(gpu.buffer(&[0u16, 1, 2, 3, 4, 5]).handle, 0, vk::IndexType::UINT16);
        cmd.draw_indexed_indirect(gpu.buffer(&[77u32, 6, 1, 0, 18, 0]).handle, 4, 1, 20);
    });
    assert_bands(&pixels, &[0, 2, 3]);
}

#[test]
fn indirect_arguments_are_read_when_the_draw_runs() {
    let source = "layout(binding = 0) buffer B { uvec4 draw; }; void main() { draw = uvec4(12, 1, 6, 0); }";
    let pixels = everywhere(|gpu| {
        let (target, arguments) = (gpu.target(square()), gpu.buffer(&[0u32; 4]));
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
    assert_bands(&draw_bands(&Graphics { vertex, ..Graphics::default() }, |_, cmd| cmd.draw(6, 2, 0, 1)), &[1, 2]);
}

#[test]
fn an_attachment_clear_falls_between_its_draws() {
    let pixels = draw_bands(&Graphics::default(), |_, cmd| {
        cmd.draw(24, 1, 0, 0);
        let rect =
            vk::Rect2D { offset: vk::Offset2D { x: 64, y: 0 }, extent: vk::Extent2D { width: 128, height: SIZE } };
        let attachment = vk::ClearAttachment::default().aspect_mask(vk::ImageAspectFlags::COLOR);
        cmd.clear_attachments(&[attachment], &[vk::ClearRect { rect, base_array_layer: 0, layer_count: 1 }]);
        cmd.draw(6, 1, 12, 0);
    });
    assert_bands(&pixels, &[0, 2, 3]);
}

#[test]
fn secondary_command_buffers_draw_inside_the_primary_pass() {
    let pixels = everywhere(|gpu| {
        let target = gpu.target(square());
        let inheritance = vk::CommandBufferInheritanceInfo::default().render_pass(target.pass);
        let flags = vk::CommandBufferUsageFlags::RENDER_PASS_CONTINUE;
        let begin = vk::CommandBufferBeginInfo::default().flags(flags).inheritance_info(&inheritance);
        let secondaries = [0, 3].map(|band| {
            let record = |cmd: &Commands| {
                bind_bands(cmd, &target, &Graphics::default());
                cmd.draw(6, 1, 6 * band, 0);
            };
            gpu.try_record(&begin, record).unwrap()
        });
        gpu.run(|cmd| {
            cmd.begin_render_pass(&target.begin_info(), vk::SubpassContents::SECONDARY_COMMAND_BUFFERS);
            cmd.execute_commands(&secondaries);
            cmd.end_render_pass();
        });
        gpu.download(&target.color, 0)
    });
    assert_bands(&pixels, &[0, 3]);
}

#[test]
fn a_pass_leaves_what_is_outside_its_render_area() {
    let pixels = everywhere(|gpu| {
        let target = gpu.target(square());
        gpu.draw(&target, &Graphics::default(), &[], &bands());
        gpu.run(|cmd| {
            let area = target.area().extent(vk::Extent2D { width: 77, height: 99 }).offset(vk::Offset2D { x: 3, y: 5 });
            cmd.begin_render_pass(&target.begin_info().render_area(area), vk::SubpassContents::INLINE);
            cmd.end_render_pass();
        });
        gpu.download(&target.color, 0)
    });
    assert_picture(&pixels, |x, y| if inside([3.0, 5.0, 80.0, 104.0], x, y) { CLEAR } else { COLORS[x as usize / 64] });
}

/// A pass whose first subpass draws on `first`, and whose second reads it and draws on `second`.
fn two_subpasses(gpu: &Gpu, first: &Image, second: &Image) -> vk::RenderPass {
    let references =
        [0, 1].map(|attachment| [vk::AttachmentReference { attachment, layout: vk::ImageLayout::GENERAL }]);
    let subpasses = [
        vk::SubpassDescription::default().color_attachments(&references[0]),
        vk::SubpassDescription::default().input_attachments(&references[0]).color_attachments(&references[1]),
    ];
    let dependencies = [vk::SubpassDependency::default()
        .dst_subpass(1)
        .src_stage_mask(vk::PipelineStageFlags::COLOR_ATTACHMENT_OUTPUT)
        .src_access_mask(vk::AccessFlags::COLOR_ATTACHMENT_WRITE)
        .dst_stage_mask(vk::PipelineStageFlags::FRAGMENT_SHADER)
        .dst_access_mask(vk::AccessFlags::INPUT_ATTACHMENT_READ)];
    let attachments = [first.attachment(), second.attachment().load_op(vk::AttachmentLoadOp::DONT_CARE)];
    let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
    gpu.create(&info.dependencies(&dependencies))
}

#[test]
fn a_subpass_reads_the_one_before_it_as_an_input_attachment() {
    let fragment = "
        layout(binding = 0, input_attachment_index = 0) uniform subpassInput earlier;
        layout(location = 0) out vec4 result;
        void main() { result = subpassLoad(earlier).gbra; }";
    let pixels = everywhere(|gpu| {
        let (mut target, second) = (gpu.target(square()), gpu.target(square()).color);
        target.pass = two_subpasses(gpu, &target.color, &second);
        target.framebuffer = gpu.framebuffer(target.pass, &[target.color, second]);
        let input = gpu.bindings(&[Binding::Input(gpu.view(&target.color))]);
        gpu.run(|cmd| {
            cmd.render(&target, || {
                bind_bands(cmd, &target, &Graphics::default());
                cmd.draw(18, 1, 0, 0);
                cmd.next_subpass(vk::SubpassContents::INLINE);
                cmd.bind(&gpu.graphics(&Graphics { subpass: 1, ..Graphics::full_screen(fragment) }, &target, &input));
                cmd.draw(3, 1, 0, 0);
            });
        });
        gpu.download(&second, 0)
    });
    assert_picture(&pixels, |x, _| [BLUE, RED, GREEN, CLEAR][x as usize / 64]);
}
