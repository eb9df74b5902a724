//! What a command buffer holds. Handles and state are resolved as commands are recorded.

use std::ops::Range;
use std::sync::Arc;

use super::arena::Arena;
use super::query::{QueryPool, QueryRead};
use super::signal::Signal;
use crate::compute::{self, Grid};
use crate::raster::{self, Clear, Indices, Pass, State};
use crate::resource::Span;
use crate::transfer::Transfer;

/// The contents of a command buffer.
#[derive(Default)]
pub struct Recording {
    pub commands: Vec<Command>,
    /// What the draws refer to by position.
    pub pipelines: Vec<Arc<raster::Pipeline>>,
    pub states: Vec<State>,
    pub arena: Arena,
}

impl Recording {
    /// Keeps the memory for the next recording.
    pub fn clear(&mut self) {
        self.commands.clear();
        self.pipelines.clear();
        self.states.clear();
        self.arena.clear();
    }
}

/// What a draw or a dispatch has bound, as copies in the recording's arena.
#[derive(Clone, Copy, Debug)]
pub struct ShaderMemory {
    pub push_data: Span,
    pub tables: Span,
}

/// One recorded command.
pub enum Command {
    BeginPass(Box<Pass>),
    Draw(DrawCall),
    /// Of attachments, within a pass.
    Clear(Clear),
    EndPass,
    /// Commands run in order anyway, but within a pass the attachments must reach memory.
    Barrier,
    Dispatch {
        pipeline: Arc<compute::Pipeline>,
        memory: ShaderMemory,
        grid: Grid,
        /// A `VkDispatchIndirectCommand`, which replaces the grid's counts.
        indirect: Option<Span>,
    },
    Transfer(Box<Transfer>),
    SetEvent(Arc<Signal>),
    ResetEvent(Arc<Signal>),
    BeginQuery {
        pool: Arc<QueryPool>,
        query: u32,
    },
    EndQuery {
        pool: Arc<QueryPool>,
        query: u32,
    },
    WriteTimestamp {
        pool: Arc<QueryPool>,
        query: u32,
    },
    ResetQueries {
        pool: Arc<QueryPool>,
        queries: Range<u32>,
    },
    CopyQueries {
        pool: Arc<QueryPool>,
        read: QueryRead,
    },
    /// A secondary command buffer.
    Execute(Arc<Recording>),
}

/// One `vkCmdDraw*`. An indirect one stands for any number of draws.
#[derive(Clone, Copy, Debug)]
pub struct DrawCall {
    /// A position in [`Recording::pipelines`].
    pub pipeline: usize,
    /// A position in [`Recording::states`].
    pub state: usize,
    pub memory: ShaderMemory,
    /// The index buffer, if the draw is indexed.
    pub indices: Option<Indices>,
    pub source: DrawSource,
}

/// Where the parameters of a draw are.
#[derive(Clone, Copy, Debug)]
pub enum DrawSource {
    Direct(DrawParameters),
    /// Up to `max_draw_count` of `VkDrawIndirectCommand` or `VkDrawIndexedIndirectCommand`, `stride` bytes apart.
    /// `count` holds a word that lowers that number.
    Indirect {
        commands: Span,
        stride: u32,
        max_draw_count: u32,
        count: Option<Span>,
    },
}

/// What one draw covers.
#[derive(Clone, Copy, Debug)]
pub struct DrawParameters {
    /// Of the vertices, or of the indices.
    pub first: u32,
    pub count: u32,
    pub vertex_offset: i32,
    pub first_instance: u32,
    pub instance_count: u32,
}

impl DrawCall {
    /// The number of its draws, as memory has it now. Those that start past the end of the buffer do not count.
    pub(super) fn draw_count(&self) -> u32 {
        let DrawSource::Indirect { commands, stride, max_draw_count, count } = self.source else { return 1 };
        let requested = match count {
            Some(count) => max_draw_count.min(count.read(0)),
            None => max_draw_count,
        };
        let in_buffer = commands.len().div_ceil(stride.max(1).into());
        in_buffer.min(requested.into()) as u32
    }

    /// The parameters of one of its draws, as memory has them now.
    #[inline]
    pub(super) fn parameters(&self, draw_index: u32) -> DrawParameters {
        let words: [u32; 5] = match self.source {
            DrawSource::Direct(parameters) => return parameters,
            DrawSource::Indirect { commands, stride, .. } => {
                // Word by word, because a command without indices has only four, and may end the buffer.
                let start = u64::from(draw_index) * u64::from(stride);
                std::array::from_fn(|word| commands.read(start + (word * size_of::<u32>()) as u64))
            }
        };

        if self.indices.is_some() {
            let [count, instance_count, first, vertex_offset, first_instance] = words;
            DrawParameters { first, count, vertex_offset: vertex_offset.cast_signed(), first_instance, instance_count }
        } else {
            let [count, instance_count, first, first_instance, _] = words;
            DrawParameters { first, count, vertex_offset: 0, first_instance, instance_count }
        }
    }
}
