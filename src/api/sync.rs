//! Fences, semaphores and events.

use std::ffi::c_void;
use std::sync::Arc;

use vulkanalia_sys as vk;

use super::object::typed;
use super::{Callbacks, Caller};
use crate::queue::Signal;
use crate::result::VkResult;

typed!(Fence => Arc<Signal>, Semaphore => Arc<Signal>, Event => Arc<Signal>);

/// Waits until all of the conditions hold, or any.
fn wait(
    c: Caller,
    device: vk::Device,
    timeout: u64,
    all: bool,
    conditions: impl Iterator<Item = bool> + Clone,
) -> VkResult<()> {
    let is_done = || if all { conditions.clone().all(|holds| holds) } else { conditions.clone().any(|holds| holds) };
    c.get(device).scheduler.wait(timeout, is_done)?.then_some(()).ok_or(vk::Result::TIMEOUT)
}

pub fn create_fence(
    c: Caller,
    device: vk::Device,
    info: &vk::FenceCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::Fence,
) -> VkResult<()> {
    c.create(device, callbacks, output, Signal::new(info.flags.contains(vk::FenceCreateFlags::SIGNALED).into(), false))
}

pub fn reset_fences(c: Caller, _: vk::Device, count: u32, fences: *const vk::Fence) -> VkResult<()> {
    c.slice(fences, count).iter().for_each(|&fence| c.get(fence).set(0));
    Ok(())
}

pub fn get_fence_status(c: Caller, device: vk::Device, fence: vk::Fence) -> VkResult<()> {
    c.get(device).scheduler.status()?;
    (c.get(fence).get() != 0).then_some(()).ok_or(vk::Result::NOT_READY)
}

pub fn wait_for_fences(
    c: Caller,
    device: vk::Device,
    count: u32,
    fences: *const vk::Fence,
    all: vk::Bool32,
    timeout: u64,
) -> VkResult<()> {
    wait(c, device, timeout, all != 0, c.slice(fences, count).iter().map(|&fence| c.get(fence).get() != 0))
}

pub fn create_semaphore(
    c: Caller,
    device: vk::Device,
    info: &vk::SemaphoreCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::Semaphore,
) -> VkResult<()> {
    let timeline = c
        .find::<vk::SemaphoreTypeCreateInfo>(info.next)
        .filter(|kind| kind.semaphore_type == vk::SemaphoreType::TIMELINE);
    c.create(device, callbacks, output, Signal::new(timeline.map_or(0, |kind| kind.initial_value), timeline.is_some()))
}

pub fn get_semaphore_counter_value(
    c: Caller,
    device: vk::Device,
    semaphore: vk::Semaphore,
    output: &mut u64,
) -> VkResult<()> {
    *output = c.get(semaphore).get();
    Ok(c.get(device).scheduler.status()?)
}

pub fn wait_semaphores(c: Caller, device: vk::Device, info: &vk::SemaphoreWaitInfo, timeout: u64) -> VkResult<()> {
    let points = c.slice(info.semaphores, info.semaphore_count).iter().zip(c.slice(info.values, info.semaphore_count));
    let all = !info.flags.contains(vk::SemaphoreWaitFlags::ANY);
    wait(c, device, timeout, all, points.map(|(&semaphore, &value)| c.get(semaphore).get() >= value))
}

pub fn signal_semaphore(c: Caller, device: vk::Device, info: &vk::SemaphoreSignalInfo) -> VkResult<()> {
    c.get(device).scheduler.signal(c.get(info.semaphore), info.value);
    Ok(())
}

pub fn create_event(
    c: Caller,
    device: vk::Device,
    _: *const c_void,
    callbacks: Callbacks<'_>,
    output: &mut vk::Event,
) -> VkResult<()> {
    c.create(device, callbacks, output, Signal::new(0, false))
}

pub fn get_event_status(c: Caller, device: vk::Device, event: vk::Event) -> VkResult<()> {
    c.get(device).scheduler.status()?;
    Err(if c.get(event).get() == 0 { vk::Result::EVENT_RESET } else { vk::Result::EVENT_SET })
}

pub fn set_event(c: Caller, _: vk::Device, event: vk::Event) -> VkResult<()> {
    c.get(event).set(1);
    Ok(())
}

pub fn reset_event(c: Caller, _: vk::Device, event: vk::Event) -> VkResult<()> {
    c.get(event).set(0);
    Ok(())
}
