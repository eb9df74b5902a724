//! Recording. A [`Recorder`] tracks a command buffer's state and hands each draw a snapshot of what has changed.

pub mod bind;
mod bound;
pub mod buffer;
pub mod draw;
pub mod pass;
pub mod state;
pub mod synchronize;
pub mod transfer;

use std::sync::Arc;

use vulkanalia_sys as vk;

use super::Caller;
use super::graphics_pipeline::GraphicsPipeline;
use crate::compute;
use crate::log::contain;
use crate::queue::{Command, Recording};
use crate::raster::{Indices, State};
use crate::result::VkResult;

#[derive(Default)]
pub struct Recorder {
    pub device: vk::Device,
    is_secondary: bool,
    recording: Recording,
    finished: Option<Arc<Recording>>,
    /// The first thing that went wrong. Ending the command buffer reports it.
    error: Option<vk::Result>,
    pub bound: bound::Bound,
    pub inherits_heaps: [bool; 2],
    graphics: Option<Arc<GraphicsPipeline>>,
    compute: Option<Arc<compute::Pipeline>>,
    /// The dynamic state, and whether the recording's last state still reflects it.
    state: State,
    is_state_recorded: bool,
    indices: Option<Indices>,
    /// The last pushed descriptors, for graphics and for compute.
    pushed: [crate::resource::Span; 2],
    instance: Option<pass::Instance>,
}

impl Recorder {
    pub fn finished(&self) -> Option<Arc<Recording>> {
        self.finished.clone()
    }

    fn push(&mut self, command: Command) {
        self.recording.commands.push(command);
    }

    /// Keeps the memory of the last recording, unless that is still in use.
    fn reset(&mut self) {
        let finished = self.finished.take().and_then(Arc::into_inner);
        let mut recording = finished.unwrap_or_else(|| std::mem::take(&mut self.recording));
        recording.clear();
        *self = Self { device: self.device, is_secondary: self.is_secondary, recording, ..Self::default() };
    }
}

/// What recording a command gives: nothing, or a result.
pub trait Recorded {
    fn error(self) -> Option<vk::Result>;
}

impl Recorded for () {
    fn error(self) -> Option<vk::Result> {
        None
    }
}

impl Recorded for VkResult<()> {
    fn error(self) -> Option<vk::Result> {
        self.err()
    }
}

pub fn record<R: Recorded>(c: Caller, buffer: vk::CommandBuffer, work: impl FnOnce(&mut Recorder) -> R) {
    let mut recorder = c.get(buffer).lock();
    let error = contain(|| work(&mut recorder)).map_or(Some(vk::Result::ERROR_UNKNOWN), R::error);
    recorder.error = recorder.error.or(error);
}

const OUT_OF_MEMORY: vk::Result = vk::Result::ERROR_OUT_OF_DEVICE_MEMORY;
