//! Buffers and buffer views.

use std::sync::OnceLock;

use vulkanalia_sys as vk;

use super::object::typed;
use super::properties::MAX_ALLOCATION;
use super::{Callbacks, Caller, memory};
use crate::format::Format;
use crate::resource::{ImageDescriptor, Span};
use crate::result::VkResult;

pub struct Buffer {
    size: u64,
    holds_heaps: bool,
    memory: OnceLock<Span>,
}

typed!(Buffer => Buffer, BufferView => ImageDescriptor);

impl Caller {
    /// The part of a range that lies in the buffer. A null or unbound buffer has none.
    pub fn range(self, buffer: vk::Buffer, offset: u64, size: u64) -> Span {
        self.try_get(buffer)
            .and_then(|buffer| buffer.memory.get())
            .map_or(Span::EMPTY, |memory| memory.slice(offset, size))
    }
}

pub fn create_buffer(
    c: Caller,
    device: vk::Device,
    info: &vk::BufferCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::Buffer,
) -> VkResult<()> {
    if info.size > MAX_ALLOCATION {
        return Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
    }
    let usage =
        c.find::<vk::BufferUsageFlags2CreateInfo>(info.next).map_or(info.usage.bits().into(), |wide| wide.usage.bits());
    let holds_heaps = usage & vk::BufferUsageFlags2::DESCRIPTOR_HEAP_EXT.bits() != 0;
    c.create(device, callbacks, output, Buffer { size: info.size, holds_heaps, memory: OnceLock::new() })
}

pub fn destroy_buffer(c: Caller, device: vk::Device, buffer: vk::Buffer, callbacks: Callbacks<'_>) {
    if let Some(memory) =
        c.take(buffer, callbacks).filter(|buffer| buffer.holds_heaps).and_then(|buffer| buffer.memory.into_inner())
    {
        let mut heaps = c.get(device).heap_buffers.lock();
        heaps.iter().position(|heap| *heap == memory).map(|index| heaps.swap_remove(index));
    }
}

pub fn bind_buffer_memory(
    c: Caller,
    device: vk::Device,
    buffer: vk::Buffer,
    memory: vk::DeviceMemory,
    offset: u64,
) -> VkResult<()> {
    let (buffer, memory) = (c.get(buffer), c.get(memory).span().slice(offset, c.get(buffer).size));
    (memory.len() == buffer.size && buffer.memory.set(memory).is_ok()).then_some(()).ok_or_else(memory::bind_failed)?;
    if buffer.holds_heaps {
        c.get(device).heap_buffers.lock().push(memory);
    }
    Ok(())
}

pub fn bind_buffer_memory2(
    c: Caller,
    device: vk::Device,
    count: u32,
    infos: *const vk::BindBufferMemoryInfo,
) -> VkResult<()> {
    c.slice(infos, count)
        .iter()
        .try_for_each(|info| bind_buffer_memory(c, device, info.buffer, info.memory, info.memory_offset))
}

pub fn get_buffer_memory_requirements(
    c: Caller,
    _: vk::Device,
    buffer: vk::Buffer,
    output: &mut vk::MemoryRequirements,
) {
    *output = memory::requirements(c.get(buffer).size);
}

pub fn get_buffer_memory_requirements2(
    c: Caller,
    _: vk::Device,
    info: &vk::BufferMemoryRequirementsInfo2,
    output: &mut vk::MemoryRequirements2,
) {
    memory::fill_requirements(c, c.get(info.buffer).size, output);
}

pub fn get_device_buffer_memory_requirements(
    c: Caller,
    _: vk::Device,
    info: &vk::DeviceBufferMemoryRequirements,
    output: &mut vk::MemoryRequirements2,
) {
    memory::fill_requirements(c, c.optional(info.create_info).map_or(0, |info| info.size), output);
}

pub fn get_buffer_device_address(c: Caller, _: vk::Device, info: &vk::BufferDeviceAddressInfo) -> u64 {
    c.range(info.buffer, 0, 0).address()
}

pub fn create_buffer_view(
    c: Caller,
    device: vk::Device,
    info: &vk::BufferViewCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::BufferView,
) -> VkResult<()> {
    c.create(
        device,
        callbacks,
        output,
        ImageDescriptor::texel_buffer(c.range(info.buffer, info.offset, info.range), Format::of(info.format)),
    )
}
