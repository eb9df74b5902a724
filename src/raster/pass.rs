//! What the queue hands the renderer: a pass, and the work in it.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use vulkanalia_sys as vk;

use super::{MAX_COLOR_ATTACHMENTS, Pipeline, State};
use crate::resource::{CompressedLevel, Span, Surface};
use crate::shader::Environment;

/// The memory of one plane of an attachment, from its first layer on.
#[derive(Clone, Debug)]
pub struct Storage {
    /// The samples are its slices.
    pub surface: Surface,
    /// With a block-texel view, what must be decoded after a write.
    pub compressed: Option<Arc<CompressedLevel>>,
}

#[derive(Clone, Debug)]
pub struct Attachment {
    pub storage: Storage,
    /// The components as a shader would write them, with depth or stencil first. Without it the contents are loaded.
    pub clear: Option<[u32; 4]>,
    /// Whether anything reads the contents after the pass.
    pub store: bool,
    pub resolve: Option<(Storage, vk::ResolveModeFlags)>,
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
    pub fn view_count(&self) -> u32 {
        self.view_mask.count_ones().max(1)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Indices {
    /// From the bound offset on.
    pub memory: Span,
    pub bytes: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct Draw<'a> {
    pub pipeline: &'a Pipeline,
    pub state: &'a State,
    /// With the draw index. The renderer adds the base vertex, the base instance and the view.
    pub environment: Environment,
    pub indices: Option<Indices>,
    /// Of the vertices, or of the indices.
    pub first: u32,
    pub count: u32,
    pub vertex_offset: i32,
    pub first_instance: u32,
    pub instance_count: u32,
    /// The counter of the active occlusion query.
    pub samples_passed: Option<&'a AtomicU64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Color(usize),
    Depth,
    Stencil,
}

#[derive(Clone, Debug)]
pub struct Clear {
    pub target: Target,
    /// As [`Attachment::clear`].
    pub value: [u32; 4],
    pub rect: vk::Rect2D,
    pub layers: Range<u32>,
}

#[derive(Clone, Debug)]
pub enum Work<'a> {
    Draw(Draw<'a>),
    Clear(Clear),
}
