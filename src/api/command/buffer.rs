//! Command pools, and the life cycle of command buffers.

use std::ffi::c_void;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use vulkanalia_sys as vk;

use super::{Recorder, record};
use crate::api::object::typed;
use crate::api::{Callbacks, Caller, heap};
use crate::lock::Mutex;
use crate::queue::Command;
use crate::result::VkResult;

typed!(CommandPool => Mutex<FxHashSet<vk::CommandBuffer>>, CommandBuffer => Mutex<Recorder>);

pub fn create_command_pool(
    c: Caller,
    device: vk::Device,
    _: *const c_void,
    callbacks: Callbacks<'_>,
    output: &mut vk::CommandPool,
) -> VkResult<()> {
    c.create(device, callbacks, output, Mutex::default())
}

pub fn destroy_command_pool(c: Caller, _: vk::Device, pool: vk::CommandPool, callbacks: Callbacks<'_>) {
    c.take(pool, callbacks).into_iter().flat_map(Mutex::into_inner).for_each(|buffer| drop(c.take(buffer, callbacks)));
}

pub fn reset_command_pool(
    c: Caller,
    _: vk::Device,
    pool: vk::CommandPool,
    flags: vk::CommandPoolResetFlags,
) -> VkResult<()> {
    c.get(pool).lock().iter().try_for_each(|&buffer| {
        reset_command_buffer(c, buffer, vk::CommandBufferResetFlags::from_bits_truncate(flags.bits()))
    })
}

/// A pool holds no memory but that of its buffers.
pub fn trim_command_pool(_: Caller, _: vk::Device) {}

pub fn allocate_command_buffers(
    c: Caller,
    device: vk::Device,
    info: &vk::CommandBufferAllocateInfo,
    output: *mut vk::CommandBuffer,
) -> VkResult<()> {
    let (pool, buffers) = (info.command_pool, c.slice_mut(output, info.command_buffer_count));
    for index in 0..buffers.len() {
        let recorder =
            Recorder { device, is_secondary: info.level == vk::CommandBufferLevel::SECONDARY, ..Recorder::default() };
        buffers[index] = c.allocate(c.allocator(pool), Mutex::new(recorder)).inspect_err(|_| {
            free_command_buffers(c, device, pool, index as u32, buffers.as_ptr());
            buffers.fill(vk::CommandBuffer::default());
        })?;
        c.get(pool).lock().insert(buffers[index]);
    }
    Ok(())
}

pub fn free_command_buffers(
    c: Caller,
    _: vk::Device,
    pool: vk::CommandPool,
    count: u32,
    buffers: *const vk::CommandBuffer,
) {
    let mut owned = c.get(pool).lock();
    c.slice(buffers, count).iter().filter(|buffer| owned.remove(buffer)).for_each(|&buffer| drop(c.take(buffer, None)));
}

pub fn begin_command_buffer(c: Caller, buffer: vk::CommandBuffer, info: &vk::CommandBufferBeginInfo) -> VkResult<()> {
    c.get(buffer).lock().reset();
    record(c, buffer, |recorder| {
        let inheritance = recorder.is_secondary.then(|| c.optional(info.inheritance_info)).flatten();
        let heaps = inheritance
            .and_then(|info| c.find::<vk::CommandBufferInheritanceDescriptorHeapInfoEXT>(info.next))
            .copied()
            .unwrap_or_default();
        for (index, info) in [heaps.sampler_heap_bind_info, heaps.resource_heap_bind_info].into_iter().enumerate() {
            if let Some(info) = c.optional(info) {
                recorder.bound.bind_heap(index, heap::check(c, c.get(recorder.device), index, info, false)?);
                recorder.inherits_heaps[index] = true;
            }
        }
        Ok(())
    });
    Ok(())
}

pub fn end_command_buffer(c: Caller, buffer: vk::CommandBuffer) -> VkResult<()> {
    let recorder = &mut *c.get(buffer).lock();
    recorder.error.map_or(Ok(()), Err)?;
    recorder.finished = Some(Arc::new(std::mem::take(&mut recorder.recording)));
    Ok(())
}

pub fn reset_command_buffer(c: Caller, buffer: vk::CommandBuffer, flags: vk::CommandBufferResetFlags) -> VkResult<()> {
    let recorder = &mut *c.get(buffer).lock();
    recorder.reset();
    if flags.contains(vk::CommandBufferResetFlags::RELEASE_RESOURCES) {
        recorder.recording = Default::default();
    }
    Ok(())
}

pub fn cmd_execute_commands(c: Caller, buffer: vk::CommandBuffer, count: u32, secondaries: *const vk::CommandBuffer) {
    let finished = |&secondary: &vk::CommandBuffer| c.get(secondary).lock().finished().map(Command::Execute);
    let commands: Option<Vec<_>> = c.slice(secondaries, count).iter().map(finished).collect();
    record(c, buffer, |recorder| {
        commands.map(|commands| recorder.recording.commands.extend(commands)).ok_or_else(|| {
            crate::log::report!("VUID-vkCmdExecuteCommands-pCommandBuffers-00089: a command buffer is not executable");
            vk::Result::ERROR_VALIDATION_FAILED
        })
    });
}
