//! Private data slots. The values live in each object's header, so they go when it does.

use std::ffi::c_void;
use std::sync::atomic::{AtomicU64, Ordering};

use vulkanalia_sys as vk;

use super::boundary::{Callbacks, Caller, PrivateValue, handle_types};
use crate::result::VkResult;

pub struct PrivateDataSlot {
    /// Never used again, so that a new slot does not find the values of a destroyed one.
    serial_number: u64,
}

handle_types!(PrivateDataSlot => PrivateDataSlot);

pub fn create_private_data_slot(
    caller: Caller,
    device: vk::Device,
    _info: *const c_void,
    callbacks: Callbacks<'_>,
    output: &mut vk::PrivateDataSlot,
) -> VkResult<()> {
    static NEXT_SERIAL_NUMBER: AtomicU64 = AtomicU64::new(0);
    let serial_number = NEXT_SERIAL_NUMBER.fetch_add(1, Ordering::Relaxed);
    caller.create(device, callbacks, output, PrivateDataSlot { serial_number })
}

pub fn set_private_data(
    caller: Caller,
    _: vk::Device,
    _: vk::ObjectType,
    object: u64,
    slot: vk::PrivateDataSlot,
    value: u64,
) -> VkResult<()> {
    let header = caller.header(object).ok_or(vk::Result::ERROR_UNKNOWN)?;
    let slot = caller.get(slot).serial_number;

    let mut values = header.private_data.lock();
    values.retain(|entry| entry.slot != slot);
    values.push(PrivateValue { slot, value });
    Ok(())
}

pub fn get_private_data(
    caller: Caller,
    _: vk::Device,
    _: vk::ObjectType,
    object: u64,
    slot: vk::PrivateDataSlot,
    output: &mut u64,
) {
    *output = 0;
    if let Some(header) = caller.header(object)
        && let Some(entry) =
            header.private_data.lock().iter().find(|entry| entry.slot == caller.get(slot).serial_number)
    {
        *output = entry.value;
    }
}
