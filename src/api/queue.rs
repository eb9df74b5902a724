//! Queues.

use std::sync::Arc;

use vulkanalia_sys as vk;

use super::Caller;
use super::object::typed;
use crate::log::report;
use crate::queue::{Signal, Submission};
use crate::result::VkResult;

pub struct Queue {
    pub device: vk::Device,
    pub index: usize,
}

typed!(Queue => Queue);

/// A semaphore with the value to wait for or to signal. A binary one ignores the application's.
pub fn point(c: Caller, semaphore: vk::Semaphore, value: u64) -> (Arc<Signal>, u64) {
    let signal = c.get(semaphore);
    (Arc::clone(signal), if signal.is_timeline { value } else { 1 })
}

fn batch(
    c: Caller,
    waits: impl Iterator<Item = (vk::Semaphore, u64)>,
    buffers: impl Iterator<Item = vk::CommandBuffer>,
    signals: impl Iterator<Item = (vk::Semaphore, u64)>,
) -> VkResult<Submission> {
    let recordings = buffers.map(|buffer| c.get(buffer).lock().finished()).collect::<Option<_>>().ok_or_else(|| {
        report!("VUID-vkQueueSubmit-pCommandBuffers-00070: a command buffer is not executable");
        vk::Result::ERROR_UNKNOWN
    })?;
    let resolve = |(semaphore, value)| point(c, semaphore, value);
    Ok(Submission {
        waits: waits.map(resolve).collect(),
        recordings,
        action: None,
        signals: signals.map(resolve).collect(),
    })
}

fn submit(c: Caller, queue: vk::Queue, mut batches: Vec<Submission>, fence: vk::Fence) -> VkResult<()> {
    if let Some(fence) = c.try_get(fence) {
        batches.resize_with(batches.len().max(1), Submission::default);
        batches.last_mut().into_iter().for_each(|last| last.signals.push((Arc::clone(fence), 1)));
    }
    let Queue { device, index } = *c.get(queue);
    Ok(batches.into_iter().try_for_each(|batch| c.get(device).scheduler.submit(index, batch))?)
}

pub fn queue_submit(
    c: Caller,
    queue: vk::Queue,
    count: u32,
    infos: *const vk::SubmitInfo,
    fence: vk::Fence,
) -> VkResult<()> {
    let convert = |info: &vk::SubmitInfo| {
        let values = c.find::<vk::TimelineSemaphoreSubmitInfo>(info.next).copied().unwrap_or_default();
        let pair = |semaphores: &'static [vk::Semaphore], values: &'static [u64]| {
            semaphores.iter().copied().zip(values.iter().copied().chain(std::iter::repeat(0)))
        };
        batch(
            c,
            pair(
                c.slice(info.wait_semaphores, info.wait_semaphore_count),
                c.slice(values.wait_semaphore_values, values.wait_semaphore_value_count),
            ),
            c.slice(info.command_buffers, info.command_buffer_count).iter().copied(),
            pair(
                c.slice(info.signal_semaphores, info.signal_semaphore_count),
                c.slice(values.signal_semaphore_values, values.signal_semaphore_value_count),
            ),
        )
    };
    submit(c, queue, c.slice(infos, count).iter().map(convert).collect::<VkResult<_>>()?, fence)
}

pub fn queue_submit2(
    c: Caller,
    queue: vk::Queue,
    count: u32,
    infos: *const vk::SubmitInfo2,
    fence: vk::Fence,
) -> VkResult<()> {
    let pair = |info: &vk::SemaphoreSubmitInfo| (info.semaphore, info.value);
    let convert = |info: &vk::SubmitInfo2| {
        batch(
            c,
            c.slice(info.wait_semaphore_infos, info.wait_semaphore_info_count).iter().map(pair),
            c.slice(info.command_buffer_infos, info.command_buffer_info_count).iter().map(|info| info.command_buffer),
            c.slice(info.signal_semaphore_infos, info.signal_semaphore_info_count).iter().map(pair),
        )
    };
    submit(c, queue, c.slice(infos, count).iter().map(convert).collect::<VkResult<_>>()?, fence)
}

pub fn queue_wait_idle(c: Caller, queue: vk::Queue) -> VkResult<()> {
    let Queue { device, index } = *c.get(queue);
    Ok(c.get(device).scheduler.wait_idle(index..index + 1)?)
}

pub fn queue_bind_sparse(_: Caller, _: vk::Queue) -> VkResult<()> {
    report!("VUID-vkQueueBindSparse-queuetype: no queue supports sparse binding");
    Err(vk::Result::ERROR_UNKNOWN)
}
