//! A render pass and its attachments, as the queue hands them to the renderer.

use std::sync::Arc;

use vulkanalia_sys as vk;

use super::limits::MAX_COLOR_ATTACHMENTS;
use crate::resource::{CompressedLevel, Subresource};

/// The memory of one aspect of an attachment, from its first layer on.
#[derive(Clone, Debug)]
pub struct Storage {
    /// The samples are its slices.
    pub subresource: Subresource,
    /// With a block-texel view, what must be decoded after a write.
    pub compressed: Option<Arc<CompressedLevel>>,
}

/// A colour, depth or stencil attachment, and what happens to it at both ends of the pass.
#[derive(Clone, Debug)]
pub struct Attachment {
    pub storage: Storage,
    /// The components as a shader would write them, with depth or stencil first. Without it the contents are loaded.
    pub clear: Option<[u32; 4]>,
    /// Whether anything reads the contents after the pass.
    pub store: bool,
    pub resolve: Option<ResolveTarget>,
}

/// Where the samples of an attachment are resolved to, and how.
#[derive(Clone, Debug)]
pub struct ResolveTarget {
    pub storage: Storage,
    pub mode: vk::ResolveModeFlags,
}

/// A render pass instance of dynamic rendering, or a subpass. Its writes reach memory when it ends.
#[derive(Clone, Debug, Default)]
pub struct Pass {
    pub area: vk::Rect2D,
    pub layers: u32,
    pub view_mask: u32,
    pub colors: [Option<Attachment>; MAX_COLOR_ATTACHMENTS],
    pub depth: Option<Attachment>,
    pub stencil: Option<Attachment>,
}

impl Pass {
    /// A pass without multiview has one view.
    pub fn view_count(&self) -> u32 {
        self.view_mask.count_ones().max(1)
    }
}
