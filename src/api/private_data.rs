//! Private data slots. The values live in each object's header, so they go when it does.

use std::ffi::c_void;
use std::sync::atomic::{AtomicU64, Ordering};

use vulkanalia_sys as vk;

use super::object::typed;
use super::{Callbacks, Caller};
use crate::result::VkResult;

typed!(PrivateDataSlot => u64);

pub fn create_private_data_slot(
    c: Caller,
    device: vk::Device,
    _: *const c_void,
    callbacks: Callbacks<'_>,
    output: &mut vk::PrivateDataSlot,
) -> VkResult<()> {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    c.create(device, callbacks, output, NEXT.fetch_add(1, Ordering::Relaxed))
}

pub fn set_private_data(
    c: Caller,
    _: vk::Device,
    _: vk::ObjectType,
    object: u64,
    slot: vk::PrivateDataSlot,
    value: u64,
) -> VkResult<()> {
    let mut values = c.header(object).ok_or(vk::Result::ERROR_UNKNOWN)?.private_data.lock();
    values.retain(|entry| entry.0 != *c.get(slot));
    values.push((*c.get(slot), value));
    Ok(())
}

pub fn get_private_data(
    c: Caller,
    _: vk::Device,
    _: vk::ObjectType,
    object: u64,
    slot: vk::PrivateDataSlot,
    output: &mut u64,
) {
    let entry = c
        .header(object)
        .and_then(|header| header.private_data.lock().iter().copied().find(|entry| entry.0 == *c.get(slot)));
    *output = entry.map_or(0, |entry| entry.1);
}
