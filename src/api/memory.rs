//! Device memory. There is one type, which is coherent and always mapped.

use std::ffi::c_void;

use vulkanalia_sys::{self as vk, PeerMemoryFeatureFlags};

use super::boundary::{Callbacks, Caller, handle_types};
use super::limits::MAX_ALLOCATION_SIZE;
use crate::log::report;
use crate::resource::{ALIGNMENT, DeviceMemory};
use crate::result::VkResult;

handle_types!(DeviceMemory => DeviceMemory);

/// The requirements of any buffer or image of a size.
pub fn requirements(size: u64) -> vk::MemoryRequirements {
    vk::MemoryRequirements { size, alignment: ALIGNMENT, memory_type_bits: 1 }
}

/// As [`requirements`], with the chain. No resource prefers a dedicated allocation.
pub fn fill_requirements(caller: Caller, size: u64, output: &mut vk::MemoryRequirements2) {
    output.memory_requirements = requirements(size);
    caller.replace(output.next, vk::MemoryDedicatedRequirements::default());
}

/// Reports that a buffer or an image could not be bound, and gives the error for that.
pub fn report_failed_bind() -> vk::Result {
    report!("the resource is bound already, or does not fit its memory");
    vk::Result::ERROR_OUT_OF_DEVICE_MEMORY
}

/// Gives the result of one of several binds to the `VkBindMemoryStatus` in its chain, if there is one.
pub fn write_bind_status(caller: Caller, chain: *const c_void, result: VkResult<()>) {
    if let Some(status) = caller.find::<vk::BindMemoryStatus>(chain)
        && let Some(output) = caller.optional_mut(status.result)
    {
        *output = result.err().unwrap_or(vk::Result::SUCCESS);
    }
}

pub fn allocate_memory(
    caller: Caller,
    device: vk::Device,
    info: &vk::MemoryAllocateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::DeviceMemory,
) -> VkResult<()> {
    if info.allocation_size > MAX_ALLOCATION_SIZE {
        return Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
    }
    let heap = &caller.get(device).memory_heap;
    let memory = heap.allocate(info.allocation_size).ok_or(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)?;
    caller.create(device, callbacks, output, memory)
}

pub fn map_memory(
    caller: Caller,
    _: vk::Device,
    memory: vk::DeviceMemory,
    offset: u64,
    _size: u64,
    _: vk::MemoryMapFlags,
    output: &mut *mut u8,
) -> VkResult<()> {
    *output = caller.get(memory).span().starting_at(offset).pointer();
    Ok(())
}

pub fn map_memory2(caller: Caller, device: vk::Device, info: &vk::MemoryMapInfo, output: &mut *mut u8) -> VkResult<()> {
    map_memory(caller, device, info.memory, info.offset, info.size, info.flags, output)
}

pub fn unmap_memory(_: Caller, _: vk::Device) {}

pub fn unmap_memory2(_: Caller, _: vk::Device) -> VkResult<()> {
    Ok(())
}

/// Coherent memory needs neither flushing nor invalidating.
pub fn flush_mapped_memory_ranges(_: Caller, _: vk::Device) -> VkResult<()> {
    Ok(())
}

pub fn get_device_memory_commitment(caller: Caller, _: vk::Device, memory: vk::DeviceMemory, output: &mut u64) {
    *output = caller.get(memory).span().len();
}

pub fn get_device_group_peer_memory_features(
    _: Caller,
    _: vk::Device,
    _heap: u32,
    _local_device: u32,
    _remote_device: u32,
    output: &mut PeerMemoryFeatureFlags,
) {
    *output = PeerMemoryFeatureFlags::COPY_SRC
        | PeerMemoryFeatureFlags::COPY_DST
        | PeerMemoryFeatureFlags::GENERIC_SRC
        | PeerMemoryFeatureFlags::GENERIC_DST;
}

/// Serves for buffers and for memory. Capture and replay of addresses is not offered.
pub fn get_opaque_capture_address(_: Caller, _: vk::Device, _info: *const c_void) -> u64 {
    0
}
