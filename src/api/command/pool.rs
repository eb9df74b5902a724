//! Command pools. A pool is the set of its command buffers, each of which has memory of its own.

use std::ffi::c_void;

use rustc_hash::FxHashSet;
use vulkanalia_sys::{self as vk, Handle};

use super::Recorder;
use super::buffer::reset_command_buffer;
use crate::api::boundary::{Callbacks, Caller, handle_types};
use crate::os::Mutex;
use crate::result::VkResult;

handle_types!(CommandPool => Mutex<FxHashSet<vk::CommandBuffer>>);

pub fn create_command_pool(
    caller: Caller,
    device: vk::Device,
    _info: *const c_void,
    callbacks: Callbacks<'_>,
    output: &mut vk::CommandPool,
) -> VkResult<()> {
    caller.create(device, callbacks, output, Mutex::default())
}

pub fn destroy_command_pool(caller: Caller, _: vk::Device, pool: vk::CommandPool, callbacks: Callbacks<'_>) {
    let Some(pool) = caller.take(pool, callbacks) else { return };
    for buffer in pool.into_inner() {
        caller.take(buffer, callbacks);
    }
}

pub fn reset_command_pool(
    caller: Caller,
    _: vk::Device,
    pool: vk::CommandPool,
    flags: vk::CommandPoolResetFlags,
) -> VkResult<()> {
    let mut buffer_flags = vk::CommandBufferResetFlags::empty();
    if flags.contains(vk::CommandPoolResetFlags::RELEASE_RESOURCES) {
        buffer_flags = vk::CommandBufferResetFlags::RELEASE_RESOURCES;
    }
    for &buffer in caller.get(pool).lock().iter() {
        reset_command_buffer(caller, buffer, buffer_flags)?;
    }
    Ok(())
}

/// A pool holds no memory but that of its buffers.
pub fn trim_command_pool(_: Caller, _: vk::Device) {}

/// Skips the handles that are not the pool's, such as null.
fn free_buffers(caller: Caller, pool: vk::CommandPool, buffers: &[vk::CommandBuffer]) {
    let mut owned = caller.get(pool).lock();
    for buffer in buffers {
        if owned.remove(buffer) {
            caller.take(*buffer, None);
        }
    }
}

/// Allocates all of the command buffers, or none.
pub fn allocate_command_buffers(
    caller: Caller,
    device: vk::Device,
    info: &vk::CommandBufferAllocateInfo,
    output: *mut vk::CommandBuffer,
) -> VkResult<()> {
    let pool = info.command_pool;
    let is_secondary = info.level == vk::CommandBufferLevel::SECONDARY;
    let buffers = caller.slice_mut(output, info.command_buffer_count);

    for index in 0..buffers.len() {
        let recorder = Recorder { device, is_secondary, ..Recorder::default() };
        match caller.allocate(caller.allocator(pool), Mutex::new(recorder)) {
            Ok(buffer) => {
                buffers[index] = buffer;
                caller.get(pool).lock().insert(buffer);
            }
            Err(error) => {
                free_buffers(caller, pool, &buffers[..index]);
                buffers.fill(vk::CommandBuffer::null());
                return Err(error);
            }
        }
    }
    Ok(())
}

pub fn free_command_buffers(
    caller: Caller,
    _: vk::Device,
    pool: vk::CommandPool,
    count: u32,
    buffers: *const vk::CommandBuffer,
) {
    free_buffers(caller, pool, caller.slice(buffers, count));
}
