//! The draws and clears within a pass, as the queue hands them to the renderer.

use std::ops::Range;
use std::sync::atomic::AtomicU64;

use vulkanalia_sys as vk;

use super::pipeline::Pipeline;
use super::state::State;
use crate::resource::Span;
use crate::shader::Environment;

/// One command within a pass.
#[derive(Clone, Debug)]
pub enum Work<'a> {
    Draw(Draw<'a>),
    Clear(Clear),
}

/// One draw, with any indirect parameters already read.
#[derive(Clone, Copy, Debug)]
pub struct Draw<'a> {
    pub pipeline: &'a Pipeline,
    pub state: &'a State,
    /// With the draw index. The renderer adds the base vertex, the base instance and the view.
    pub environment: Environment,
    pub indices: Option<Indices>,
    /// The first vertex, or the first index.
    pub first: u32,
    /// The number of vertices, or of indices.
    pub count: u32,
    pub vertex_offset: i32,
    pub first_instance: u32,
    pub instance_count: u32,
    /// The counter of the active occlusion query.
    pub samples_passed: Option<&'a AtomicU64>,
}

/// The bound index buffer.
#[derive(Clone, Copy, Debug)]
pub struct Indices {
    /// From the bound offset on.
    pub memory: Span,
    /// The size of one index.
    pub bytes: u32,
}

/// One rectangle of one attachment in `vkCmdClearAttachments`.
#[derive(Clone, Debug)]
pub struct Clear {
    pub target: Target,
    /// The components as a shader would write them, with depth or stencil first.
    pub value: [u32; 4],
    pub rect: vk::Rect2D,
    pub layers: Range<u32>,
}

/// The attachment that a [`Clear`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Color(usize),
    Depth,
    Stencil,
}
