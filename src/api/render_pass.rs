//! Render passes and framebuffers. A subpass becomes a pass of dynamic rendering when it is recorded.

use std::sync::Arc;

use vulkanalia_sys::{self as vk, AttachmentLoadOp as Load, AttachmentStoreOp as Store, ImageAspectFlags as Aspect};

use super::object::typed;
use super::{Callbacks, Caller};
use crate::format::Format;
use crate::result::VkResult;

#[derive(Clone, Copy)]
pub struct Description {
    pub format: &'static Format,
    /// For colour or depth, and for stencil.
    pub load: [Load; 2],
    pub store: [Store; 2],
}

/// Attachments by their numbers, with `VK_ATTACHMENT_UNUSED` for none.
#[derive(Default)]
pub struct Subpass {
    pub view_mask: u32,
    pub inputs: Vec<u32>,
    pub colors: Vec<u32>,
    pub resolves: Vec<u32>,
    pub depth_stencil: Option<u32>,
    /// With the modes for depth and for stencil.
    pub depth_stencil_resolve: Option<(u32, [vk::ResolveModeFlags; 2])>,
}

pub struct RenderPass {
    pub attachments: Vec<Description>,
    pub subpasses: Vec<Subpass>,
}

pub struct Framebuffer {
    /// An imageless one has none.
    pub views: Vec<vk::ImageView>,
    pub layers: u32,
}

typed!(RenderPass => Arc<RenderPass>, Framebuffer => Framebuffer);

impl Subpass {
    pub fn draws_to(&self, attachment: u32) -> bool {
        self.colors.contains(&attachment) || self.depth_stencil == Some(attachment)
    }

    pub fn uses(&self, attachment: u32) -> bool {
        self.draws_to(attachment)
            || self.inputs.contains(&attachment)
            || self.resolves.contains(&attachment)
            || self.depth_stencil_resolve.is_some_and(|resolve| resolve.0 == attachment)
    }
}

impl Description {
    pub fn aspects(&self) -> impl Iterator<Item = Aspect> {
        [Aspect::COLOR, Aspect::DEPTH, Aspect::STENCIL]
            .into_iter()
            .filter(|&aspect| self.format.aspects.contains(aspect))
    }
}

impl RenderPass {
    pub fn clears(&self) -> bool {
        self.attachments.iter().any(|attachment| attachment.load.contains(&Load::CLEAR))
    }

    /// A subpass's colour formats, and whether it has depth or stencil.
    pub fn formats(&self, subpass: u32) -> (Vec<Option<&'static Format>>, bool) {
        let (subpass, format) =
            (&self.subpasses[subpass as usize], |index: u32| Some(self.attachments.get(index as usize)?.format));
        (subpass.colors.iter().map(|&index| format(index)).collect(), subpass.depth_stencil.and_then(format).is_some())
    }
}

/// The part of the conversion that is spelled alike in both versions of the create info.
macro_rules! convert {
    ($c:ident, $info:ident, |$index:pat_param, $subpass:ident| $rest:expr) => {{
        let attachments = $c.slice($info.attachments, $info.attachment_count).iter().map(|given| {
            $crate::api::render_pass::Description {
                format: $crate::format::Format::of(given.format),
                load: [given.load_op, given.stencil_load_op],
                store: [given.store_op, given.stencil_store_op],
            }
        });
        let subpasses =
            $c.slice($info.subpasses, $info.subpass_count).iter().enumerate().map(|($index, $subpass)| Subpass {
                inputs: $c
                    .slice($subpass.input_attachments, $subpass.input_attachment_count)
                    .iter()
                    .map(|r| r.attachment)
                    .collect(),
                colors: $c
                    .slice($subpass.color_attachments, $subpass.color_attachment_count)
                    .iter()
                    .map(|r| r.attachment)
                    .collect(),
                resolves: $c
                    .slice($subpass.resolve_attachments, $subpass.color_attachment_count)
                    .iter()
                    .map(|r| r.attachment)
                    .collect(),
                depth_stencil: $c.optional($subpass.depth_stencil_attachment).map(|reference| reference.attachment),
                ..$rest
            });
        Arc::new(RenderPass { attachments: attachments.collect(), subpasses: subpasses.collect() })
    }};
}

pub fn create_render_pass(
    c: Caller,
    device: vk::Device,
    info: &vk::RenderPassCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::RenderPass,
) -> VkResult<()> {
    let masks = c
        .find::<vk::RenderPassMultiviewCreateInfo>(info.next)
        .map_or(&[][..], |views| c.slice(views.view_masks, views.subpass_count));
    let pass = convert!(c, info, |index, subpass| Subpass {
        view_mask: masks.get(index).copied().unwrap_or(0),
        ..Subpass::default()
    });
    c.create(device, callbacks, output, pass)
}

pub fn create_render_pass2(
    c: Caller,
    device: vk::Device,
    info: &vk::RenderPassCreateInfo2,
    callbacks: Callbacks<'_>,
    output: &mut vk::RenderPass,
) -> VkResult<()> {
    let resolve = |info: &vk::SubpassDescriptionDepthStencilResolve| {
        Some((
            c.optional(info.depth_stencil_resolve_attachment)?.attachment,
            [info.depth_resolve_mode, info.stencil_resolve_mode],
        ))
    };
    let pass = convert!(c, info, |_, subpass| Subpass {
        view_mask: subpass.view_mask,
        depth_stencil_resolve: c.find(subpass.next).and_then(resolve),
        ..Subpass::default()
    });
    c.create(device, callbacks, output, pass)
}

/// The second parameter is a handle or a pointer, depending on the command.
pub fn get_render_area_granularity(_: Caller, _: vk::Device, _: u64, output: &mut vk::Extent2D) {
    *output = vk::Extent2D { width: 1, height: 1 };
}

pub fn create_framebuffer(
    c: Caller,
    device: vk::Device,
    info: &vk::FramebufferCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::Framebuffer,
) -> VkResult<()> {
    let count = if info.flags.contains(vk::FramebufferCreateFlags::IMAGELESS) { 0 } else { info.attachment_count };
    c.create(
        device,
        callbacks,
        output,
        Framebuffer { views: c.slice(info.attachments, count).to_vec(), layers: info.layers },
    )
}
