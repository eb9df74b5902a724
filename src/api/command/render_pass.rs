//! Recording render passes. Each subpass becomes a pass of dynamic rendering.

use std::sync::Arc;

use vulkanalia_sys::{self as vk, AttachmentLoadOp, AttachmentStoreOp, CommandBuffer, ImageAspectFlags as Aspect};

use super::rendering::{AttachmentUse, Resolve};
use super::resolve::color_resolve_mode;
use super::{Recorder, record, try_record};
use crate::api::boundary::{Caller, clear_words};
use crate::api::render_pass::{RenderPass, Subpass};
use crate::api::sample_locations::read_sample_locations;
use crate::queue::Command;
use crate::raster::Pass;
use crate::result::VkResult;

/// A render pass while it is recorded.
pub(super) struct RenderPassInstance {
    render_pass: Arc<RenderPass>,
    /// By attachment index, as the clear values are.
    views: Vec<vk::ImageView>,
    clear_values: Vec<[u32; 4]>,
    area: vk::Rect2D,
    layers: u32,
    subpass_index: usize,
}

impl RenderPassInstance {
    fn new(caller: Caller, info: &vk::RenderPassBeginInfo) -> Self {
        let framebuffer = caller.get(info.framebuffer);
        let render_pass = caller.get(info.render_pass);

        let imageless_views = match caller.find::<vk::RenderPassAttachmentBeginInfo>(info.next) {
            Some(given) => caller.slice(given.attachments, given.attachment_count),
            None => &[],
        };
        let views = if imageless_views.is_empty() { &framebuffer.views } else { imageless_views };

        // If nothing is cleared, the pointer may dangle.
        let clear_value_count = if render_pass.clears_any_attachment() { info.clear_value_count } else { 0 };
        Self {
            render_pass: Arc::clone(render_pass),
            views: views.to_vec(),
            clear_values: caller.slice(info.clear_values, clear_value_count).iter().map(clear_words).collect(),
            area: info.render_area,
            layers: framebuffer.layers,
            subpass_index: 0,
        }
    }

    fn subpass(&self) -> &Subpass {
        &self.render_pass.subpasses[self.subpass_index]
    }

    /// Null for `VK_ATTACHMENT_UNUSED`.
    fn view(&self, attachment: u32) -> vk::ImageView {
        self.views.get(attachment as usize).copied().unwrap_or_default()
    }

    fn empty_pass(&self, view_mask: u32) -> Pass {
        Pass { area: self.area, layers: self.layers, view_mask, ..Pass::default() }
    }

    /// A bit for each view of an attachment that earlier subpasses have used.
    fn views_used_earlier(&self, attachment: u32) -> u32 {
        let earlier = &self.render_pass.subpasses[..self.subpass_index];
        earlier.iter().filter(|subpass| subpass.uses(attachment)).fold(0, |views, subpass| views | subpass.views())
    }

    fn is_used_later(&self, attachment: u32) -> bool {
        let later = &self.render_pass.subpasses[self.subpass_index + 1..];
        later.iter().any(|subpass| subpass.uses(attachment))
    }

    /// What the subpass does with one aspect of an attachment. If the subpass cannot clear it by itself, this records
    /// a pass that does.
    fn prepare(&self, caller: Caller, recorder: &mut Recorder, attachment: u32, aspect: Aspect) -> AttachmentUse {
        let subpass = self.subpass();
        let description = &self.render_pass.attachments[attachment as usize];

        // With multiview, each view is loaded by the first subpass that uses it.
        let used_views = self.views_used_earlier(attachment);
        let new_views = subpass.views() & !used_views;
        let is_cleared = description.load.of(aspect) == AttachmentLoadOp::CLEAR && new_views != 0;
        let mut usage = AttachmentUse {
            view: self.view(attachment),
            aspect,
            clear: if is_cleared { self.clear_values.get(attachment as usize).copied() } else { None },
            store: description.store.of(aspect) != AttachmentStoreOp::DONT_CARE || self.is_used_later(attachment),
            resolve: None,
        };

        // A pass clears all views of what it draws to, each tile in its own copy, which no input attachment sees.
        let can_clear_itself = used_views == 0 && subpass.draws_to(attachment) && !subpass.inputs.contains(&attachment);
        if usage.clear.is_some() && !can_clear_itself {
            let mut clearing = self.empty_pass(new_views & subpass.view_mask);
            AttachmentUse { store: true, ..usage }.attach(caller, &mut clearing, 0);
            recorder.push(Command::BeginPass(Box::new(clearing)));
            recorder.push(Command::EndPass);
            usage.clear = None;
        }
        usage
    }

    /// Puts an attachment wherever the subpass draws to it, with its resolve.
    fn attach(&self, caller: Caller, pass: &mut Pass, attachment: u32, usage: AttachmentUse) {
        let subpass = self.subpass();
        let format = self.render_pass.attachments[attachment as usize].format;

        for (color_index, &color) in subpass.colors.iter().enumerate() {
            if color == attachment {
                let target = subpass.resolves.get(color_index);
                let resolve =
                    target.map(|&target| Resolve { view: self.view(target), mode: color_resolve_mode(format) });
                AttachmentUse { resolve, ..usage }.attach(caller, pass, color_index);
            }
        }
        if subpass.depth_stencil == Some(attachment) {
            let target = subpass.depth_stencil_resolve;
            let resolve =
                target.map(|target| Resolve { view: self.view(target.attachment), mode: target.mode.of(usage.aspect) });
            AttachmentUse { resolve, ..usage }.attach(caller, pass, 0);
        }
    }

    /// Records the start of the current subpass, and leaves the instance with the recorder.
    fn begin_subpass(self, caller: Caller, recorder: &mut Recorder) {
        let mut pass = self.empty_pass(self.subpass().view_mask);
        for (attachment, description) in (0..).zip(&self.render_pass.attachments) {
            if !self.subpass().uses(attachment) {
                continue;
            }
            for aspect in description.aspects() {
                let usage = self.prepare(caller, recorder, attachment, aspect);
                self.attach(caller, &mut pass, attachment, usage);
            }
        }

        recorder.push(Command::BeginPass(Box::new(pass)));
        recorder.render_pass = Some(self);
    }
}

/// Depth is stored for each sample as it was drawn, so the locations of a render pass are only checked.
fn check_sample_locations(caller: Caller, info: &vk::RenderPassSampleLocationsBeginInfoEXT) -> VkResult<()> {
    let initial =
        caller.slice(info.attachment_initial_sample_locations, info.attachment_initial_sample_locations_count);
    for attachment in initial {
        read_sample_locations(caller, &attachment.sample_locations_info)?;
    }
    for subpass in caller.slice(info.post_subpass_sample_locations, info.post_subpass_sample_locations_count) {
        read_sample_locations(caller, &subpass.sample_locations_info)?;
    }
    Ok(())
}

pub fn cmd_begin_render_pass(caller: Caller, buffer: CommandBuffer, info: &vk::RenderPassBeginInfo) {
    try_record(caller, buffer, |recorder| {
        RenderPassInstance::new(caller, info).begin_subpass(caller, recorder);
        if let Some(locations) = caller.find(info.next) {
            check_sample_locations(caller, locations)?;
        }
        Ok(())
    });
}

pub fn cmd_next_subpass(caller: Caller, buffer: CommandBuffer) {
    record(caller, buffer, |recorder| {
        if let Some(mut instance) = recorder.render_pass.take() {
            recorder.push(Command::EndPass);
            instance.subpass_index += 1;
            instance.begin_subpass(caller, recorder);
        }
    });
}
