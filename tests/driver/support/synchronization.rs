//! Makes fences and semaphores, and waits for them.

use ash::prelude::VkResult;
use ash::vk;

use crate::client::{Buffer, Gpu};

/// Longer than any healthy wait, so that a lost wake-up fails the test instead of hanging it.
pub const PATIENCE: u64 = 60_000_000_000;

pub fn wait(gpu: &Gpu, fences: &[vk::Fence], all: bool, timeout: u64) -> VkResult<()> {
    // SAFETY: the fences belong to the device.
    unsafe { gpu.device.wait_for_fences(fences, all, timeout) }
}

pub fn fence(gpu: &Gpu) -> vk::Fence {
    gpu.create(&vk::FenceCreateInfo::default())
}

pub fn timeline(gpu: &Gpu) -> vk::Semaphore {
    let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
    gpu.create(&vk::SemaphoreCreateInfo::default().push_next(&mut kind))
}

/// Commands that copy word `from` of a buffer to the next word.
pub fn pass_on(gpu: &Gpu, buffer: &Buffer, from: u64) -> vk::CommandBuffer {
    let region = vk::BufferCopy { src_offset: 4 * from, dst_offset: 4 * from + 4, size: 4 };
    gpu.record(|cmd| cmd.copy_buffer(buffer.handle, buffer.handle, &[region]))
}
