//! Dynamic rendering, in whose terms render passes are recorded too.

use vulkanalia_sys::{
    self as vk, AttachmentLoadOp, AttachmentStoreOp, CommandBuffer, ImageAspectFlags as Aspect, ResolveModeFlags,
};

use super::clear::aspect_clear_value;
use super::record;
use crate::api::boundary::{Caller, clear_words};
use crate::queue::Command;
use crate::raster::{Attachment, Pass, ResolveTarget};

/// One aspect of a view, and what a pass does with it.
#[derive(Clone, Copy)]
pub(super) struct AttachmentUse {
    pub view: vk::ImageView,
    pub aspect: Aspect,
    /// The words of a `VkClearValue`, if the pass starts by clearing.
    pub clear: Option<[u32; 4]>,
    pub store: bool,
    pub resolve: Option<Resolve>,
}

/// Where a pass resolves an attachment to. A null view or the mode `NONE` means nowhere.
#[derive(Clone, Copy)]
pub(super) struct Resolve {
    pub view: vk::ImageView,
    pub mode: ResolveModeFlags,
}

impl AttachmentUse {
    /// `None` if the view is null or lacks the aspect.
    fn attachment(self, caller: Caller) -> Option<Attachment> {
        let storage_of = |view: vk::ImageView| caller.try_get(view)?.attachment_storage(self.aspect);
        let storage = storage_of(self.view)?;
        let resolve = match self.resolve {
            Some(Resolve { view, mode }) if mode != ResolveModeFlags::NONE => {
                storage_of(view).map(|storage| ResolveTarget { storage, mode })
            }
            _ => None,
        };

        let clear = self.clear.map(|words| aspect_clear_value(words, self.aspect));
        Some(Attachment { storage, clear, store: self.store, resolve })
    }

    /// Puts the attachment in its place in a pass. `color_index` counts only for a colour.
    pub fn attach(self, caller: Caller, pass: &mut Pass, color_index: usize) {
        let place = match self.aspect {
            Aspect::COLOR => pass.colors.get_mut(color_index),
            Aspect::DEPTH => Some(&mut pass.depth),
            _ => Some(&mut pass.stencil),
        };
        if let Some(place) = place
            && let Some(attachment) = self.attachment(caller)
        {
            *place = Some(attachment);
        }
    }
}

/// A suspended pass ends like any other, and stores all. The pass that resumes it loads that.
fn read_attachment(info: &vk::RenderingAttachmentInfo, aspect: Aspect, flags: vk::RenderingFlags) -> AttachmentUse {
    let suspends = flags.contains(vk::RenderingFlags::SUSPENDING);
    let resumes = flags.contains(vk::RenderingFlags::RESUMING);
    let clears = info.load_op == AttachmentLoadOp::CLEAR && !resumes;
    AttachmentUse {
        view: info.image_view,
        aspect,
        clear: clears.then(|| clear_words(&info.clear_value)),
        store: info.store_op != AttachmentStoreOp::DONT_CARE || suspends,
        resolve: (!suspends).then_some(Resolve { view: info.resolve_image_view, mode: info.resolve_mode }),
    }
}

pub fn cmd_begin_rendering(caller: Caller, buffer: CommandBuffer, info: &vk::RenderingInfo) {
    record(caller, buffer, |recorder| {
        let mut pass =
            Pass { area: info.render_area, layers: info.layer_count, view_mask: info.view_mask, ..Pass::default() };

        for (index, color) in caller.slice(info.color_attachments, info.color_attachment_count).iter().enumerate() {
            read_attachment(color, Aspect::COLOR, info.flags).attach(caller, &mut pass, index);
        }
        if let Some(depth) = caller.optional(info.depth_attachment) {
            pass.depth = read_attachment(depth, Aspect::DEPTH, info.flags).attachment(caller);
        }
        if let Some(stencil) = caller.optional(info.stencil_attachment) {
            pass.stencil = read_attachment(stencil, Aspect::STENCIL, info.flags).attachment(caller);
        }

        recorder.push(Command::BeginPass(Box::new(pass)));
    });
}

/// Ends a render pass too.
pub fn cmd_end_rendering(caller: Caller, buffer: CommandBuffer) {
    record(caller, buffer, |recorder| {
        recorder.render_pass = None;
        recorder.push(Command::EndPass);
    });
}
