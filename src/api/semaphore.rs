//! Semaphores. A binary one is a [`Signal`] whose value is 1 while it is signalled.

use std::sync::Arc;

use vulkanalia_sys as vk;

use super::boundary::{Callbacks, Caller, handle_types};
use crate::queue::{Signal, SyncPoint};
use crate::result::VkResult;

handle_types!(Semaphore => Arc<Signal>);

/// A semaphore that a queue waits for or signals.
pub struct SemaphoreOperation {
    pub semaphore: vk::Semaphore,
    /// Counts only for a timeline semaphore.
    pub value: u64,
}

impl SemaphoreOperation {
    /// The signal, and the value that it must reach.
    pub fn resolve(self, caller: Caller) -> SyncPoint {
        let signal = caller.get(self.semaphore);
        let value = if signal.is_timeline { self.value } else { 1 };
        SyncPoint { signal: Arc::clone(signal), value }
    }
}

pub fn create_semaphore(
    caller: Caller,
    device: vk::Device,
    info: &vk::SemaphoreCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::Semaphore,
) -> VkResult<()> {
    let type_info = caller.find::<vk::SemaphoreTypeCreateInfo>(info.next).copied().unwrap_or_default();
    let is_timeline = type_info.semaphore_type == vk::SemaphoreType::TIMELINE;
    let signal = if is_timeline { Signal::timeline(type_info.initial_value) } else { Signal::binary() };
    caller.create(device, callbacks, output, signal)
}

pub fn get_semaphore_counter_value(
    caller: Caller,
    device: vk::Device,
    semaphore: vk::Semaphore,
    output: &mut u64,
) -> VkResult<()> {
    *output = caller.get(semaphore).get();
    Ok(caller.get(device).scheduler.status()?)
}

pub fn wait_semaphores(caller: Caller, device: vk::Device, info: &vk::SemaphoreWaitInfo, timeout: u64) -> VkResult<()> {
    let semaphores = caller.slice(info.semaphores, info.semaphore_count);
    let values = caller.slice(info.values, info.semaphore_count);
    let has_reached = |(&semaphore, &value): (&vk::Semaphore, &u64)| caller.get(semaphore).get() >= value;
    let is_done = || {
        if info.flags.contains(vk::SemaphoreWaitFlags::ANY) {
            semaphores.iter().zip(values).any(has_reached)
        } else {
            semaphores.iter().zip(values).all(has_reached)
        }
    };

    let is_in_time = caller.get(device).scheduler.wait(timeout, is_done)?;
    if is_in_time { Ok(()) } else { Err(vk::Result::TIMEOUT) }
}

pub fn signal_semaphore(caller: Caller, device: vk::Device, info: &vk::SemaphoreSignalInfo) -> VkResult<()> {
    caller.get(device).scheduler.signal(caller.get(info.semaphore), info.value);
    Ok(())
}
