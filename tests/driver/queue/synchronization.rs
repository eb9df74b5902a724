//! Fences, semaphores and events, and how queues take turns.

use ash::vk::{self, PipelineStageFlags as Stage};

use crate::client::Gpu;
use crate::support::synchronization::{Gate, PATIENCE, copy_to_next_word, fence, timeline, wait_for_all, wait_for_any};

/// Submits `commands` to run once `semaphore` reaches `value`, and then to raise it by one.
fn submit_at(gpu: &Gpu, queue: vk::Queue, commands: vk::CommandBuffer, semaphore: vk::Semaphore, value: u64) {
    let point =
        vk::SemaphoreSubmitInfo::default().semaphore(semaphore).stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS);
    let waits = [point.value(value)];
    let signals = [point.value(value + 1)];
    let commands = [vk::CommandBufferSubmitInfo::default().command_buffer(commands)];
    let info = vk::SubmitInfo2::default().wait_semaphore_infos(&waits).signal_semaphore_infos(&signals);
    // SAFETY: only this thread uses the queue, and the handles belong to its device.
    unsafe { gpu.device.queue_submit2(queue, &[info.command_buffer_infos(&commands)], vk::Fence::null()) }.unwrap();
}

/// Checks that a timeline reaches `wait` once the host has raised it to `signal`, and not before.
fn signal_and_wait(gpu: &Gpu, semaphore: vk::Semaphore, signal: u64, wait: u64) {
    let semaphores = [semaphore];
    let values = [wait];
    let info = vk::SemaphoreWaitInfo::default().semaphores(&semaphores).values(&values);
    // SAFETY: the semaphore is a timeline of this device, and its value is below `signal`.
    unsafe {
        assert_eq!(gpu.device.wait_semaphores(&info, 0), Err(vk::Result::TIMEOUT));
        gpu.device.signal_semaphore(&vk::SemaphoreSignalInfo::default().semaphore(semaphore).value(signal)).unwrap();
        gpu.device.wait_semaphores(&info, PATIENCE).unwrap();
        assert_eq!(gpu.device.get_semaphore_counter_value(semaphore), Ok(wait));
    }
}

#[test]
fn a_fence_signals_with_its_submission_and_resets() {
    let gpu = Gpu::new();
    let used = fence(&gpu);
    let unused = fence(&gpu);
    assert_eq!(wait_for_all(&gpu, &[used], 0), Err(vk::Result::TIMEOUT));
    gpu.submit(vk::SubmitInfo::default(), used).unwrap();
    assert_eq!(wait_for_any(&gpu, &[unused, used], PATIENCE), Ok(()));
    assert_eq!(wait_for_all(&gpu, &[unused, used], 1000), Err(vk::Result::TIMEOUT));
    // SAFETY: the fence's submission has finished.
    unsafe { gpu.device.reset_fences(&[used]) }.unwrap();
    assert_eq!(wait_for_all(&gpu, &[used], 0), Err(vk::Result::TIMEOUT));
}

#[test]
fn a_binary_semaphore_orders_submissions_and_can_be_reused() {
    let gpu = Gpu::new();
    let buffer = gpu.buffer(&[0u32; 3]);
    let semaphores = [gpu.create(&vk::SemaphoreCreateInfo::default())];
    let first = [copy_to_next_word(&gpu, &buffer, 0)];
    let second = [copy_to_next_word(&gpu, &buffer, 1)];
    for value in [5u32, 6] {
        buffer.write(0, &[value]);
        let done = fence(&gpu);
        let info = vk::SubmitInfo::default();
        gpu.submit(info.command_buffers(&first).signal_semaphores(&semaphores), vk::Fence::null()).unwrap();
        let waiting =
            info.command_buffers(&second).wait_semaphores(&semaphores).wait_dst_stage_mask(&[Stage::TRANSFER]);
        gpu.submit(waiting, done).unwrap();
        wait_for_all(&gpu, &[done], PATIENCE).unwrap();
        assert_eq!(buffer.read::<u32>(), [value; 3]);
    }
}

#[test]
fn a_submission_waits_for_a_timeline_value_from_the_host() {
    let gpu = Gpu::new();
    let buffer = gpu.buffer(&[8u32, 0]);
    let semaphore = timeline(&gpu);
    submit_at(&gpu, gpu.queue, copy_to_next_word(&gpu, &buffer, 0), semaphore, 10);
    assert_eq!(buffer.read::<u32>(), [8, 0]);
    signal_and_wait(&gpu, semaphore, 10, 11);
    assert_eq!(buffer.read::<u32>(), [8, 8]);
}

#[test]
fn a_blocked_queue_does_not_block_the_other() {
    let gpu = Gpu::new();
    // SAFETY: the physical device belongs to the instance.
    let queues = unsafe { gpu.instance.get_physical_device_queue_family_properties(gpu.physical) }[0].queue_count;
    if gpu.must_support("two universal queues", queues >= 2) {
        // SAFETY: the device was created with every queue of the family.
        let other = unsafe { gpu.device.get_device_queue(0, 1) };
        let buffer = gpu.buffer(&[8u32, 0, 0]);
        let semaphore = timeline(&gpu);
        submit_at(&gpu, gpu.queue, copy_to_next_word(&gpu, &buffer, 1), semaphore, 2);
        submit_at(&gpu, other, copy_to_next_word(&gpu, &buffer, 0), semaphore, 1);
        signal_and_wait(&gpu, semaphore, 1, 3);
        assert_eq!(buffer.read::<u32>(), [8; 3]);
    }
}

#[test]
fn events_pass_between_the_host_and_the_device() {
    let gpu = Gpu::new();
    let [from_host, from_device] = [(); 2].map(|()| gpu.create(&vk::EventCreateInfo::default()));
    // SAFETY: the events belong to the device, and the host changes them only while it is idle.
    unsafe {
        assert_eq!(gpu.device.get_event_status(from_device), Ok(false));
        gpu.device.set_event(from_host).unwrap();
        gpu.run(|cmd| {
            cmd.wait_events(&[from_host], Stage::HOST, Stage::TRANSFER, &[], &[], &[]);
            cmd.set_event(from_device, Stage::TRANSFER);
        });
        assert_eq!(gpu.device.get_event_status(from_device), Ok(true));
        gpu.device.reset_event(from_device).unwrap();
        assert_eq!(gpu.device.get_event_status(from_device), Ok(false));
    }
}

#[test]
fn a_busy_queue_lets_another_go_next() {
    for (busy, other) in [(0, 1), (1, 0)] {
        let gpu = Gpu::new();
        let words = gpu.buffer(&[0_u32; 2]);
        let gate = Gate::new(&gpu);
        let submit = |index, commands| {
            // SAFETY: the family has two queues.
            let queue = unsafe { gpu.device.get_device_queue(0, index) };
            gate.submit(&gpu, queue, &[commands], vk::Fence::null());
        };

        // One queue counts its submissions, and the other notes how far it has come.
        for count in 1..=20 {
            submit(busy, gpu.record(|cmd| cmd.fill_buffer(words.handle, 0, 4, count)));
        }
        submit(other, copy_to_next_word(&gpu, &words, 0));
        gate.open(&gpu);
        // SAFETY: no other thread uses the queues.
        unsafe { gpu.device.device_wait_idle() }.unwrap();

        let [count, noted] = words.read::<u32>()[..] else { panic!("the buffer has two words") };
        assert!(count == 20 && noted <= 1, "queue {other} waited for {noted} of {count} submissions");
    }
}
