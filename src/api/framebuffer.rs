//! Framebuffers.

use vulkanalia_sys as vk;

use super::boundary::{Callbacks, Caller, handle_types};
use crate::result::VkResult;

pub struct Framebuffer {
    /// An imageless one has none.
    pub views: Vec<vk::ImageView>,
    pub layers: u32,
}

handle_types!(Framebuffer => Framebuffer);

pub fn create_framebuffer(
    caller: Caller,
    device: vk::Device,
    info: &vk::FramebufferCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::Framebuffer,
) -> VkResult<()> {
    let is_imageless = info.flags.contains(vk::FramebufferCreateFlags::IMAGELESS);
    let views = if is_imageless { &[] } else { caller.slice(info.attachments, info.attachment_count) };
    caller.create(device, callbacks, output, Framebuffer { views: views.to_vec(), layers: info.layers })
}
