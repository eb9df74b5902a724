//! Queues, and submitting to them.

use std::sync::Arc;

use vulkanalia_sys as vk;

use super::boundary::{Caller, handle_types};
use super::semaphore::SemaphoreOperation;
use crate::log::report;
use crate::queue::{Signal, Submission, SyncPoint};
use crate::result::VkResult;

pub struct Queue {
    pub device: vk::Device,
    /// Among all the queues of the device, whatever their family.
    pub index: usize,
}

handle_types!(Queue => Queue);

/// One `VkSubmitInfo` or `VkSubmitInfo2`, with its handles resolved.
fn submission(
    caller: Caller,
    waits: impl Iterator<Item = SemaphoreOperation>,
    command_buffers: impl Iterator<Item = vk::CommandBuffer>,
    signals: impl Iterator<Item = SemaphoreOperation>,
) -> VkResult<Submission> {
    let Some(recordings) = command_buffers.map(|buffer| caller.get(buffer).lock().finished()).collect() else {
        report!("VUID-vkQueueSubmit-pCommandBuffers-00070: a command buffer is not executable");
        return Err(vk::Result::ERROR_UNKNOWN);
    };

    Ok(Submission {
        waits: waits.map(|wait| wait.resolve(caller)).collect(),
        recordings,
        action: None,
        signals: signals.map(|signal| signal.resolve(caller)).collect(),
    })
}

/// Has the last submission signal a fence. Without any, an empty one does.
fn signal_at_end(submissions: &mut Vec<Submission>, fence: &Arc<Signal>) {
    let mut last = submissions.pop().unwrap_or_default();
    last.signals.push(SyncPoint { signal: Arc::clone(fence), value: 1 });
    submissions.push(last);
}

fn submit(caller: Caller, queue: vk::Queue, mut submissions: Vec<Submission>, fence: vk::Fence) -> VkResult<()> {
    if let Some(fence) = caller.try_get(fence) {
        signal_at_end(&mut submissions, fence);
    }
    if submissions.is_empty() {
        return Ok(());
    }

    let queue = caller.get(queue);
    Ok(caller.get(queue.device).scheduler.submit(queue.index, submissions)?)
}

/// Pairs semaphores with their timeline values, which may be missing.
fn with_values(semaphores: &[vk::Semaphore], values: &[u64]) -> impl Iterator<Item = SemaphoreOperation> {
    let values = values.iter().copied().chain(std::iter::repeat(0));
    semaphores.iter().zip(values).map(|(&semaphore, value)| SemaphoreOperation { semaphore, value })
}

fn read_submit_info(caller: Caller, info: &vk::SubmitInfo) -> VkResult<Submission> {
    let timeline = caller.find::<vk::TimelineSemaphoreSubmitInfo>(info.next).copied().unwrap_or_default();
    let waits = with_values(
        caller.slice(info.wait_semaphores, info.wait_semaphore_count),
        caller.slice(timeline.wait_semaphore_values, timeline.wait_semaphore_value_count),
    );
    let signals = with_values(
        caller.slice(info.signal_semaphores, info.signal_semaphore_count),
        caller.slice(timeline.signal_semaphore_values, timeline.signal_semaphore_value_count),
    );
    let command_buffers = caller.slice(info.command_buffers, info.command_buffer_count);
    submission(caller, waits, command_buffers.iter().copied(), signals)
}

fn read_submit_info2(caller: Caller, info: &vk::SubmitInfo2) -> VkResult<Submission> {
    let waits = caller.slice(info.wait_semaphore_infos, info.wait_semaphore_info_count);
    let command_buffers = caller.slice(info.command_buffer_infos, info.command_buffer_info_count);
    let signals = caller.slice(info.signal_semaphore_infos, info.signal_semaphore_info_count);

    let operation =
        |info: &vk::SemaphoreSubmitInfo| SemaphoreOperation { semaphore: info.semaphore, value: info.value };
    submission(
        caller,
        waits.iter().map(operation),
        command_buffers.iter().map(|info| info.command_buffer),
        signals.iter().map(operation),
    )
}

pub fn queue_submit(
    caller: Caller,
    queue: vk::Queue,
    count: u32,
    infos: *const vk::SubmitInfo,
    fence: vk::Fence,
) -> VkResult<()> {
    let submissions = caller.slice(infos, count).iter().map(|info| read_submit_info(caller, info));
    submit(caller, queue, submissions.collect::<VkResult<_>>()?, fence)
}

pub fn queue_submit2(
    caller: Caller,
    queue: vk::Queue,
    count: u32,
    infos: *const vk::SubmitInfo2,
    fence: vk::Fence,
) -> VkResult<()> {
    let submissions = caller.slice(infos, count).iter().map(|info| read_submit_info2(caller, info));
    submit(caller, queue, submissions.collect::<VkResult<_>>()?, fence)
}

pub fn queue_wait_idle(caller: Caller, queue: vk::Queue) -> VkResult<()> {
    let Queue { device, index } = *caller.get(queue);
    Ok(caller.get(device).scheduler.wait_idle(index..index + 1)?)
}

pub fn queue_bind_sparse(_: Caller, _: vk::Queue) -> VkResult<()> {
    report!("VUID-vkQueueBindSparse-queuetype: no queue supports sparse binding");
    Err(vk::Result::ERROR_UNKNOWN)
}
