//! Events. An event is a [`Signal`] whose value is 1 while it is set.

use std::ffi::c_void;
use std::sync::Arc;

use vulkanalia_sys as vk;

use super::boundary::{Callbacks, Caller, handle_types};
use crate::queue::Signal;
use crate::result::VkResult;

handle_types!(Event => Arc<Signal>);

pub fn create_event(
    caller: Caller,
    device: vk::Device,
    _info: *const c_void,
    callbacks: Callbacks<'_>,
    output: &mut vk::Event,
) -> VkResult<()> {
    caller.create(device, callbacks, output, Signal::binary())
}

/// Neither answer is `VK_SUCCESS`, so both are an `Err`.
pub fn get_event_status(caller: Caller, device: vk::Device, event: vk::Event) -> VkResult<()> {
    caller.get(device).scheduler.status()?;
    Err(if caller.get(event).get() == 0 { vk::Result::EVENT_RESET } else { vk::Result::EVENT_SET })
}

pub fn set_event(caller: Caller, _: vk::Device, event: vk::Event) -> VkResult<()> {
    caller.get(event).set(1);
    Ok(())
}

pub fn reset_event(caller: Caller, _: vk::Device, event: vk::Event) -> VkResult<()> {
    caller.get(event).set(0);
    Ok(())
}
