//! Command buffers, and every `vkCmd*`. A [`Recorder`] tracks a command buffer's state, and hands each draw a snapshot
//! of what has changed.

pub mod bind;
pub mod blit;
mod bound_memory;
pub mod buffer;
pub mod clear;
pub mod copy;
pub mod descriptors;
pub mod dispatch;
pub mod draw;
pub mod dynamic_state;
pub mod pool;
pub mod query;
pub mod render_pass;
pub mod rendering;
pub mod resolve;
pub mod subresource;
pub mod synchronization;

use std::sync::Arc;

use vulkanalia_sys as vk;

use super::boundary::{Caller, handle_types};
use super::pipeline::graphics::GraphicsPipeline;
use crate::compute;
use crate::log::{catch_panic, report};
use crate::os::Mutex;
use crate::queue::{Command, Recording};
use crate::raster::{Indices, State};
use crate::resource::Span;
use crate::result::VkResult;
use crate::transfer::Transfer;
use bound_memory::{BoundMemory, PerBindPoint};
use render_pass::RenderPassInstance;

/// The error when a recording's arena cannot grow.
const OUT_OF_MEMORY: vk::Result = vk::Result::ERROR_OUT_OF_DEVICE_MEMORY;

/// A command buffer.
#[derive(Default)]
pub struct Recorder {
    device: vk::Device,
    is_secondary: bool,

    /// The commands so far. Ending the command buffer moves them to `finished`.
    recording: Recording,
    finished: Option<Arc<Recording>>,
    /// The first thing that went wrong. Ending the command buffer reports it.
    error: Option<vk::Result>,

    graphics_pipeline: Option<Arc<GraphicsPipeline>>,
    compute_pipeline: Option<Arc<compute::Pipeline>>,
    index_buffer: Option<Indices>,
    bound: BoundMemory,
    /// The set that push descriptors wrote last.
    pushed_set: PerBindPoint<Span>,
    inherits_sampler_heap: bool,
    inherits_resource_heap: bool,

    dynamic_state: State,
    /// Whether the recording's last state still reflects the pipeline and the dynamic state.
    is_state_recorded: bool,
    render_pass: Option<RenderPassInstance>,
}

handle_types!(CommandBuffer => Mutex<Recorder>);

impl Recorder {
    /// What a queue executes, if the command buffer is executable.
    pub fn finished(&self) -> Option<Arc<Recording>> {
        self.finished.clone()
    }

    fn push(&mut self, command: Command) {
        self.recording.commands.push(command);
    }

    fn push_transfer(&mut self, transfer: Transfer) {
        self.push(Command::Transfer(Box::new(transfer)));
    }

    /// Keeps the memory of the last recording, unless that is still in use.
    fn reset(&mut self) {
        let finished = self.finished.take().and_then(Arc::into_inner);
        let mut recording = finished.unwrap_or_else(|| std::mem::take(&mut self.recording));
        recording.clear();
        *self = Self { device: self.device, is_secondary: self.is_secondary, recording, ..Self::default() };
    }
}

/// Records a command that can fail. A `vkCmd*` returns nothing, so an error or a panic is kept for
/// `vkEndCommandBuffer`.
fn try_record(caller: Caller, buffer: vk::CommandBuffer, work: impl FnOnce(&mut Recorder) -> VkResult<()>) {
    let mut recorder = caller.get(buffer).lock();
    let result = catch_panic(|| work(&mut recorder)).unwrap_or(Err(vk::Result::ERROR_UNKNOWN));
    recorder.error = recorder.error.or(result.err());
}

/// Records a command that has no errors of its own.
fn record(caller: Caller, buffer: vk::CommandBuffer, work: impl FnOnce(&mut Recorder)) {
    try_record(caller, buffer, |recorder| {
        work(recorder);
        Ok(())
    });
}

/// Reports that a draw or a dispatch lacks something, and gives the error for that.
fn report_unbound(what: &str) -> vk::Result {
    report!("a draw or dispatch has no {what} bound");
    vk::Result::ERROR_VALIDATION_FAILED
}
