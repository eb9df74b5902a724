//! What a command buffer holds. Handles and state are resolved as commands are recorded.

use std::ops::Range;
use std::sync::Arc;

use super::arena::Arena;
use super::{QueryPool, QueryRead, Signal};
use crate::compute::{self, Grid};
use crate::raster::{self, Clear, Indices, Pass, State};
use crate::resource::Span;
use crate::transfer::Transfer;

#[derive(Clone, Copy, Debug)]
pub enum DrawSource {
    /// The words of a `VkDrawIndexedIndirectCommand`, or of a `VkDrawIndirectCommand`.
    Direct([u32; 5]),
    /// `count` holds a word that lowers `most`.
    Indirect { commands: Span, stride: u32, most: u32, count: Option<Span> },
}

#[derive(Clone, Copy, Debug)]
pub struct DrawCall {
    /// Positions in the recording's lists.
    pub pipeline: usize,
    pub state: usize,
    /// The push data and the tables.
    pub memory: [Span; 2],
    pub indices: Option<Indices>,
    pub source: DrawSource,
}

pub enum Command {
    BeginPass(Box<Pass>),
    Draw(DrawCall),
    Clear(Clear),
    EndPass,
    /// Commands run in order anyway, but within a pass the attachments must reach memory.
    Barrier,
    /// An indirect one reads its counts from the span.
    Dispatch {
        pipeline: Arc<compute::Pipeline>,
        memory: [Span; 2],
        grid: Grid,
        indirect: Option<Span>,
    },
    Transfer(Box<Transfer>),
    SetEvent(Arc<Signal>, bool),
    BeginQuery(Arc<QueryPool>, u32),
    EndQuery(Arc<QueryPool>, u32),
    WriteTimestamp(Arc<QueryPool>, u32),
    ResetQueries(Arc<QueryPool>, Range<u32>),
    CopyQueries(Arc<QueryPool>, QueryRead),
    Execute(Arc<Recording>),
}

#[derive(Default)]
pub struct Recording {
    pub commands: Vec<Command>,
    pub pipelines: Vec<Arc<raster::Pipeline>>,
    pub states: Vec<State>,
    pub arena: Arena,
}

impl Recording {
    pub fn clear(&mut self) {
        self.commands.clear();
        self.pipelines.clear();
        self.states.clear();
        self.arena.clear();
    }
}
