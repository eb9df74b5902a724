//! Buffers.

use std::sync::OnceLock;

use vulkanalia_sys as vk;

use super::boundary::{Callbacks, Caller, handle_types};
use super::limits::MAX_ALLOCATION_SIZE;
use super::memory;
use crate::resource::Span;
use crate::result::VkResult;

pub struct Buffer {
    size: u64,
    /// Whether it has the descriptor heap usage. The device then keeps track of its memory.
    holds_heaps: bool,
    memory: OnceLock<Span>,
}

handle_types!(Buffer => Buffer);

/// The part of a range that lies in the buffer. A null or unbound buffer has none.
pub fn buffer_range(caller: Caller, buffer: vk::Buffer, offset: u64, size: u64) -> Span {
    let memory = caller.try_get(buffer).and_then(|buffer| buffer.memory.get());
    memory.map_or(Span::EMPTY, |memory| memory.slice(offset, size))
}

/// The 64-bit flags in the chain replace those of the create info.
fn usage(caller: Caller, info: &vk::BufferCreateInfo) -> vk::BufferUsageFlags2 {
    match caller.find::<vk::BufferUsageFlags2CreateInfo>(info.next) {
        Some(wide) => wide.usage,
        None => vk::BufferUsageFlags2::from_bits_truncate(info.usage.bits().into()),
    }
}

pub fn create_buffer(
    caller: Caller,
    device: vk::Device,
    info: &vk::BufferCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::Buffer,
) -> VkResult<()> {
    if info.size > MAX_ALLOCATION_SIZE {
        return Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
    }
    let holds_heaps = usage(caller, info).contains(vk::BufferUsageFlags2::DESCRIPTOR_HEAP_EXT);
    caller.create(device, callbacks, output, Buffer { size: info.size, holds_heaps, memory: OnceLock::new() })
}

pub fn destroy_buffer(caller: Caller, device: vk::Device, buffer: vk::Buffer, callbacks: Callbacks<'_>) {
    let Some(buffer) = caller.take(buffer, callbacks) else { return };
    if buffer.holds_heaps
        && let Some(memory) = buffer.memory.get()
    {
        let mut heap_buffers = caller.get(device).heap_buffers.lock();
        if let Some(index) = heap_buffers.iter().position(|other| other == memory) {
            heap_buffers.swap_remove(index);
        }
    }
}

pub fn bind_buffer_memory(
    caller: Caller,
    device: vk::Device,
    buffer: vk::Buffer,
    memory: vk::DeviceMemory,
    offset: u64,
) -> VkResult<()> {
    let buffer = caller.get(buffer);
    let range = caller.get(memory).span().slice(offset, buffer.size);
    if range.len() != buffer.size {
        return Err(memory::report_failed_bind());
    }
    buffer.memory.set(range).map_err(|_| memory::report_failed_bind())?;

    if buffer.holds_heaps {
        caller.get(device).heap_buffers.lock().push(range);
    }
    Ok(())
}

/// Tries every bind, and gives the first failure.
pub fn bind_buffer_memory2(
    caller: Caller,
    device: vk::Device,
    count: u32,
    infos: *const vk::BindBufferMemoryInfo,
) -> VkResult<()> {
    let mut overall = Ok(());
    for info in caller.slice(infos, count) {
        let result = bind_buffer_memory(caller, device, info.buffer, info.memory, info.memory_offset);
        memory::write_bind_status(caller, info.next, result);
        overall = overall.and(result);
    }
    overall
}

pub fn get_buffer_memory_requirements(
    caller: Caller,
    _: vk::Device,
    buffer: vk::Buffer,
    output: &mut vk::MemoryRequirements,
) {
    *output = memory::requirements(caller.get(buffer).size);
}

pub fn get_buffer_memory_requirements2(
    caller: Caller,
    _: vk::Device,
    info: &vk::BufferMemoryRequirementsInfo2,
    output: &mut vk::MemoryRequirements2,
) {
    memory::fill_requirements(caller, caller.get(info.buffer).size, output);
}

pub fn get_device_buffer_memory_requirements(
    caller: Caller,
    _: vk::Device,
    info: &vk::DeviceBufferMemoryRequirements,
    output: &mut vk::MemoryRequirements2,
) {
    let size = caller.optional(info.create_info).map_or(0, |info| info.size);
    memory::fill_requirements(caller, size, output);
}

/// A device address is the address in the process.
pub fn get_buffer_device_address(caller: Caller, _: vk::Device, info: &vk::BufferDeviceAddressInfo) -> u64 {
    buffer_range(caller, info.buffer, 0, 0).address()
}
