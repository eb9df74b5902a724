//! Render passes. A subpass becomes a pass of dynamic rendering when it is recorded.

use std::sync::Arc;

use vulkanalia_sys::{self as vk, AttachmentLoadOp, AttachmentStoreOp, ImageAspectFlags as Aspect};

use super::boundary::{Callbacks, Caller, handle_types};
use crate::format::Format;
use crate::result::VkResult;

pub struct RenderPass {
    pub attachments: Vec<AttachmentDescription>,
    pub subpasses: Vec<Subpass>,
}

handle_types!(RenderPass => Arc<RenderPass>);

/// A setting that Vulkan states once for colour or depth, and once more for stencil.
#[derive(Clone, Copy)]
pub struct PerAspect<T> {
    color_or_depth: T,
    stencil: T,
}

#[derive(Clone, Copy)]
pub struct AttachmentDescription {
    pub format: &'static Format,
    pub load: PerAspect<AttachmentLoadOp>,
    pub store: PerAspect<AttachmentStoreOp>,
}

/// Names its attachments by their indices, with `VK_ATTACHMENT_UNUSED` for none.
pub struct Subpass {
    pub view_mask: u32,
    pub inputs: Vec<u32>,
    pub colors: Vec<u32>,
    /// Empty, or one for each colour attachment.
    pub resolves: Vec<u32>,
    pub depth_stencil: Option<u32>,
    pub depth_stencil_resolve: Option<DepthStencilResolve>,
}

#[derive(Clone, Copy)]
pub struct DepthStencilResolve {
    pub attachment: u32,
    pub mode: PerAspect<vk::ResolveModeFlags>,
}

/// What a graphics pipeline must know of the attachments that it draws to.
pub struct AttachmentFormats {
    /// `None` for an unused attachment.
    pub colors: Vec<Option<&'static Format>>,
    pub has_depth_or_stencil: bool,
}

impl<T> PerAspect<T> {
    pub fn of(self, aspect: Aspect) -> T {
        if aspect == Aspect::STENCIL { self.stencil } else { self.color_or_depth }
    }
}

impl AttachmentDescription {
    /// Each aspect that the format has.
    pub fn aspects(&self) -> impl Iterator<Item = Aspect> {
        let all = [Aspect::COLOR, Aspect::DEPTH, Aspect::STENCIL];
        all.into_iter().filter(|&aspect| self.format.aspects.contains(aspect))
    }

    fn is_cleared(&self) -> bool {
        self.load.color_or_depth == AttachmentLoadOp::CLEAR || self.load.stencil == AttachmentLoadOp::CLEAR
    }
}

impl Subpass {
    pub fn draws_to(&self, attachment: u32) -> bool {
        self.colors.contains(&attachment) || self.depth_stencil == Some(attachment)
    }

    pub fn uses(&self, attachment: u32) -> bool {
        self.draws_to(attachment)
            || self.inputs.contains(&attachment)
            || self.resolves.contains(&attachment)
            || self.depth_stencil_resolve.is_some_and(|resolve| resolve.attachment == attachment)
    }

    /// A bit for each view that is drawn. Without multiview that is the first.
    pub fn views(&self) -> u32 {
        self.view_mask.max(1)
    }
}

impl RenderPass {
    pub fn clears_any_attachment(&self) -> bool {
        self.attachments.iter().any(AttachmentDescription::is_cleared)
    }

    pub fn formats(&self, subpass: u32) -> AttachmentFormats {
        let subpass = &self.subpasses[subpass as usize];
        let format = |attachment: u32| self.attachments.get(attachment as usize).map(|description| description.format);
        AttachmentFormats {
            colors: subpass.colors.iter().copied().map(format).collect(),
            has_depth_or_stencil: subpass.depth_stencil.and_then(format).is_some(),
        }
    }
}

/// Reads what both versions of the create info spell alike, in types that have no trait in common.
macro_rules! read_render_pass {
    ($caller:ident, $info:ident) => {{
        let mut attachments = Vec::new();
        for given in $caller.slice($info.attachments, $info.attachment_count) {
            attachments.push(AttachmentDescription {
                format: Format::of(given.format),
                load: PerAspect { color_or_depth: given.load_op, stencil: given.stencil_load_op },
                store: PerAspect { color_or_depth: given.store_op, stencil: given.stencil_store_op },
            });
        }

        let mut subpasses = Vec::new();
        for given in $caller.slice($info.subpasses, $info.subpass_count) {
            let inputs = $caller.slice(given.input_attachments, given.input_attachment_count);
            let colors = $caller.slice(given.color_attachments, given.color_attachment_count);
            let resolves = $caller.slice(given.resolve_attachments, given.color_attachment_count);
            subpasses.push(Subpass {
                view_mask: 0,
                inputs: inputs.iter().map(|reference| reference.attachment).collect(),
                colors: colors.iter().map(|reference| reference.attachment).collect(),
                resolves: resolves.iter().map(|reference| reference.attachment).collect(),
                depth_stencil: $caller.optional(given.depth_stencil_attachment).map(|reference| reference.attachment),
                depth_stencil_resolve: None,
            });
        }

        RenderPass { attachments, subpasses }
    }};
}

pub fn create_render_pass(
    caller: Caller,
    device: vk::Device,
    info: &vk::RenderPassCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::RenderPass,
) -> VkResult<()> {
    let mut render_pass = read_render_pass!(caller, info);
    if let Some(multiview) = caller.find::<vk::RenderPassMultiviewCreateInfo>(info.next) {
        let view_masks = caller.slice(multiview.view_masks, multiview.subpass_count);
        for (subpass, &view_mask) in render_pass.subpasses.iter_mut().zip(view_masks) {
            subpass.view_mask = view_mask;
        }
    }
    caller.create(device, callbacks, output, Arc::new(render_pass))
}

fn read_depth_stencil_resolve(caller: Caller, subpass: &vk::SubpassDescription2) -> Option<DepthStencilResolve> {
    let resolve = caller.find::<vk::SubpassDescriptionDepthStencilResolve>(subpass.next)?;
    Some(DepthStencilResolve {
        attachment: caller.optional(resolve.depth_stencil_resolve_attachment)?.attachment,
        mode: PerAspect { color_or_depth: resolve.depth_resolve_mode, stencil: resolve.stencil_resolve_mode },
    })
}

pub fn create_render_pass2(
    caller: Caller,
    device: vk::Device,
    info: &vk::RenderPassCreateInfo2,
    callbacks: Callbacks<'_>,
    output: &mut vk::RenderPass,
) -> VkResult<()> {
    let mut render_pass = read_render_pass!(caller, info);
    for (subpass, given) in render_pass.subpasses.iter_mut().zip(caller.slice(info.subpasses, info.subpass_count)) {
        subpass.view_mask = given.view_mask;
        subpass.depth_stencil_resolve = read_depth_stencil_resolve(caller, given);
    }
    caller.create(device, callbacks, output, Arc::new(render_pass))
}

/// Serves dynamic rendering too, since any area is as good as another.
pub fn get_render_area_granularity(_: Caller, _: vk::Device, _render_pass_or_info: u64, output: &mut vk::Extent2D) {
    *output = vk::Extent2D { width: 1, height: 1 };
}
