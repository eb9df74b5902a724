//! Render areas, clears within a pass, secondary command buffers, subpasses and multiview.

use ash::vk;

use super::bands::{COLORS, assert_bands, bands, bind_bands, draw_bands};
use super::shaders::fragment_shader;
use crate::client::{Binding, Commands, Gpu, Graphics, Image, TargetSpec};
use crate::support::*;

#[test]
fn an_attachment_clear_falls_between_its_draws() {
    let pixels = draw_bands(&Graphics::default(), |_, cmd| {
        cmd.draw(0..24);
        let rect =
            vk::Rect2D { offset: vk::Offset2D { x: 64, y: 0 }, extent: vk::Extent2D { width: 128, height: SIZE } };
        let attachment = vk::ClearAttachment::default().aspect_mask(vk::ImageAspectFlags::COLOR);
        cmd.clear_attachments(&[attachment], &[vk::ClearRect { rect, base_array_layer: 0, layer_count: 1 }]);
        cmd.draw(12..18);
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
                cmd.draw(6 * band..6 * (band + 1));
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
    let fragment = &fragment_shader(
        "layout(binding = 0, input_attachment_index = 0) uniform subpassInput earlier;",
        "result = subpassLoad(earlier).gbra;",
    );
    let pixels = everywhere(|gpu| {
        let mut target = gpu.target(square());
        let second = gpu.target(square()).color;
        target.pass = two_subpasses(gpu, &target.color, &second);
        target.framebuffer = gpu.framebuffer(target.pass, &[target.color, second]);
        let input = gpu.bindings(&[Binding::Input(gpu.view(&target.color))]);
        gpu.run(|cmd| {
            cmd.render(&target, || {
                bind_bands(cmd, &target, &Graphics::default());
                cmd.draw(0..18);
                cmd.next_subpass(vk::SubpassContents::INLINE);
                cmd.bind(&gpu.graphics(&Graphics { subpass: 1, ..Graphics::full_screen(fragment) }, &target, &input));
                cmd.draw(0..3);
            });
        });
        gpu.download(&second, 0)
    });
    assert_picture(&pixels, |x, _| [BLUE, RED, GREEN, CLEAR][x as usize / 64]);
}

#[test]
fn dynamic_rendering_draws_each_view_of_its_mask() {
    let fragment = &fragment_shader(
        "#extension GL_EXT_multiview : require",
        "result = vec4(gl_ViewIndex == 0, 0, gl_ViewIndex == 2, 1);",
    );
    let view_mask = 0b101;
    let pixels = everywhere(|gpu| {
        let mut target = gpu.target(TargetSpec { layers: 3, view_mask, ..square() });
        target.pass = vk::RenderPass::null();
        let colors = [vk::RenderingAttachmentInfo::default()
            .image_view(gpu.view(&target.color))
            .image_layout(vk::ImageLayout::GENERAL)];
        gpu.run(|cmd| {
            cmd.bind(&gpu.graphics(&Graphics::full_screen(fragment), &target, &gpu.bindings(&[])));
            cmd.begin_rendering(
                &vk::RenderingInfo::default()
                    .render_area(target.area())
                    .view_mask(view_mask)
                    .color_attachments(&colors),
            );
            cmd.draw(0..3);
            cmd.end_rendering();
        });
        gpu.download(&target.color, 0)
    });
    assert_picture(&pixels, |_, y| [RED, CLEAR, BLUE][(y / SIZE) as usize]);
}
