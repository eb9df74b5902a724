//! Fences. A fence is a [`Signal`] whose value is 1 while it is signalled.

use std::sync::Arc;

use vulkanalia_sys as vk;

use super::boundary::{Callbacks, Caller, handle_types};
use crate::queue::Signal;
use crate::result::VkResult;

handle_types!(Fence => Arc<Signal>);

fn is_signaled(caller: Caller, fence: vk::Fence) -> bool {
    caller.get(fence).get() != 0
}

pub fn create_fence(
    caller: Caller,
    device: vk::Device,
    info: &vk::FenceCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::Fence,
) -> VkResult<()> {
    let signal = Signal::binary();
    if info.flags.contains(vk::FenceCreateFlags::SIGNALED) {
        signal.set(1);
    }
    caller.create(device, callbacks, output, signal)
}

pub fn reset_fences(caller: Caller, _: vk::Device, count: u32, fences: *const vk::Fence) -> VkResult<()> {
    for &fence in caller.slice(fences, count) {
        caller.get(fence).set(0);
    }
    Ok(())
}

pub fn get_fence_status(caller: Caller, device: vk::Device, fence: vk::Fence) -> VkResult<()> {
    caller.get(device).scheduler.status()?;
    if is_signaled(caller, fence) { Ok(()) } else { Err(vk::Result::NOT_READY) }
}

pub fn wait_for_fences(
    caller: Caller,
    device: vk::Device,
    count: u32,
    fences: *const vk::Fence,
    wait_all: vk::Bool32,
    timeout: u64,
) -> VkResult<()> {
    let fences = caller.slice(fences, count);
    let is_done = || {
        if wait_all == vk::FALSE {
            fences.iter().any(|&fence| is_signaled(caller, fence))
        } else {
            fences.iter().all(|&fence| is_signaled(caller, fence))
        }
    };

    let is_in_time = caller.get(device).scheduler.wait(timeout, is_done)?;
    if is_in_time { Ok(()) } else { Err(vk::Result::TIMEOUT) }
}
