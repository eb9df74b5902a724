//! Makes fences and semaphores, and waits for them.

use ash::prelude::VkResult;
use ash::vk;

use crate::client::{Buffer, Gpu};

/// Nanoseconds: longer than any healthy wait, so that a lost wake-up fails the test instead of hanging it.
pub const PATIENCE: u64 = 60_000_000_000;

pub fn wait_for_all(gpu: &Gpu, fences: &[vk::Fence], timeout: u64) -> VkResult<()> {
    // SAFETY: the fences belong to the device.
    unsafe { gpu.device.wait_for_fences(fences, true, timeout) }
}

pub fn wait_for_any(gpu: &Gpu, fences: &[vk::Fence], timeout: u64) -> VkResult<()> {
    // SAFETY: the fences belong to the device.
    unsafe { gpu.device.wait_for_fences(fences, false, timeout) }
}

pub fn fence(gpu: &Gpu) -> vk::Fence {
    gpu.create(&vk::FenceCreateInfo::default())
}

/// A timeline semaphore at zero.
pub fn timeline(gpu: &Gpu) -> vk::Semaphore {
    let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(vk::SemaphoreType::TIMELINE);
    gpu.create(&vk::SemaphoreCreateInfo::default().push_next(&mut kind))
}

/// A timeline semaphore that holds submissions back until the host opens it.
#[derive(Clone, Copy)]
pub struct Gate {
    semaphore: vk::Semaphore,
}

impl Gate {
    const OPEN: u64 = 1;

    pub fn new(gpu: &Gpu) -> Self {
        Self { semaphore: timeline(gpu) }
    }

    /// Submits `commands` to run once the gate is open.
    pub fn submit(self, gpu: &Gpu, queue: vk::Queue, commands: &[vk::CommandBuffer], fence: vk::Fence) {
        let waits = [vk::SemaphoreSubmitInfo::default().semaphore(self.semaphore).value(Self::OPEN)];
        let commands: Vec<_> =
            commands.iter().map(|&handle| vk::CommandBufferSubmitInfo::default().command_buffer(handle)).collect();
        let info = vk::SubmitInfo2::default().wait_semaphore_infos(&waits).command_buffer_infos(&commands);
        // SAFETY: only this thread uses the queue, and the handles belong to its device.
        unsafe { gpu.device.queue_submit2(queue, &[info], fence) }.unwrap();
    }

    pub fn open(self, gpu: &Gpu) {
        let info = vk::SemaphoreSignalInfo::default().semaphore(self.semaphore).value(Self::OPEN);
        // SAFETY: the semaphore is a timeline at zero.
        unsafe { gpu.device.signal_semaphore(&info) }.unwrap();
    }
}

/// Commands that copy word `from` of a buffer to the next word.
pub fn copy_to_next_word(gpu: &Gpu, buffer: &Buffer, from: u64) -> vk::CommandBuffer {
    let region = vk::BufferCopy { src_offset: 4 * from, dst_offset: 4 * from + 4, size: 4 };
    gpu.record(|cmd| cmd.copy_buffer(buffer.handle, buffer.handle, &[region]))
}
