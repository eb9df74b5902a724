//! Device memory. There is one type, which is coherent and always mapped.

use std::ffi::c_void;

use vulkanalia_sys as vk;

use super::object::typed;
use super::properties::MAX_ALLOCATION;
use super::{Callbacks, Caller};
use crate::log::report;
use crate::resource::{ALIGNMENT, DeviceMemory};
use crate::result::VkResult;

typed!(DeviceMemory => DeviceMemory);

pub fn requirements(size: u64) -> vk::MemoryRequirements {
    vk::MemoryRequirements { size, alignment: ALIGNMENT, memory_type_bits: 1 }
}

pub fn fill_requirements(c: Caller, size: u64, output: &mut vk::MemoryRequirements2) {
    output.memory_requirements = requirements(size);
    c.replace(output.next, vk::MemoryDedicatedRequirements::default());
}

pub fn bind_failed() -> vk::Result {
    report!("the resource is bound already, or does not fit its memory");
    vk::Result::ERROR_OUT_OF_DEVICE_MEMORY
}

pub fn allocate_memory(
    c: Caller,
    device: vk::Device,
    info: &vk::MemoryAllocateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::DeviceMemory,
) -> VkResult<()> {
    let size = info.allocation_size;
    let memory = if size <= MAX_ALLOCATION { c.get(device).memory_heap.allocate(size) } else { None };
    c.create(device, callbacks, output, memory.ok_or(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)?)
}

pub fn map_memory(
    c: Caller,
    _: vk::Device,
    memory: vk::DeviceMemory,
    offset: u64,
    _: u64,
    _: vk::MemoryMapFlags,
    output: &mut *mut u8,
) -> VkResult<()> {
    *output = c.get(memory).span().from(offset).pointer();
    Ok(())
}

pub fn unmap_memory(_: Caller, _: vk::Device) {}

pub fn flush_mapped_memory_ranges(_: Caller, _: vk::Device) -> VkResult<()> {
    Ok(())
}

pub fn get_device_memory_commitment(c: Caller, _: vk::Device, memory: vk::DeviceMemory, output: &mut u64) {
    *output = c.get(memory).span().len();
}

pub fn get_device_group_peer_memory_features(
    _: Caller,
    _: vk::Device,
    _: u32,
    _: u32,
    _: u32,
    output: &mut vk::PeerMemoryFeatureFlags,
) {
    use vk::PeerMemoryFeatureFlags as Peer;
    *output = Peer::COPY_SRC | Peer::COPY_DST | Peer::GENERIC_SRC | Peer::GENERIC_DST;
}

/// Capture and replay of addresses is not offered.
pub fn no_capture_address(_: Caller, _: vk::Device, _: *const c_void) -> u64 {
    0
}
