//! Attachments that a pass neither loads nor stores.

use ash::vk;

use crate::client::Gpu;
use crate::support::*;

#[test]
fn an_attachment_that_is_neither_loaded_nor_stored_keeps_its_contents() {
    let gpu = Gpu::new();
    let target = gpu.target(square());
    gpu.upload(&target.color, target.color.region(0), &vec![GREEN; target.color.spec.texel_count(0)]);

    let attachment = vk::RenderingAttachmentInfo::default()
        .image_view(gpu.view(&target.color))
        .load_op(vk::AttachmentLoadOp::NONE_KHR)
        .store_op(vk::AttachmentStoreOp::NONE);
    gpu.run(|cmd| cmd.render_to(attachment, target.area(), || {}));
    assert_picture(&gpu.download(&target.color, 0), |_, _| GREEN);
}
