//! Queues that several threads use at once.

use ash::vk;
use vulkanalia_sys as sys;

use crate::client::{Binding, Gpu, with_loader_lock};

const SYNCHRONIZED: vk::DeviceQueueCreateFlags =
    vk::DeviceQueueCreateFlags::from_raw(sys::DeviceQueueCreateFlags::INTERNALLY_SYNCHRONIZED_KHR.bits());

#[test]
fn queues_of_one_family_are_numbered_apart_for_each_set_of_flags() {
    let gpu = Gpu::new();
    let plain = vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0]);
    let queues = [plain.flags(SYNCHRONIZED), plain];
    let names = [c"VK_KHR_internally_synchronized_queues".as_ptr()];
    let features = sys::PhysicalDeviceInternallySynchronizedQueuesFeaturesKHR {
        internally_synchronized_queues: sys::TRUE,
        ..Default::default()
    };
    let mut info = vk::DeviceCreateInfo::default().queue_create_infos(&queues).enabled_extension_names(&names);
    info.p_next = (&raw const features).cast();

    // SAFETY: the create info is well formed, and the device has these queues and no children.
    let [synchronized, other] = with_loader_lock(|| unsafe {
        let device = gpu.instance.create_device(gpu.physical, &info, None).unwrap();
        let synchronized = device.get_device_queue2(&vk::DeviceQueueInfo2::default().flags(SYNCHRONIZED));
        let other = device.get_device_queue(0, 0);
        device.destroy_device(None);
        [synchronized, other]
    });
    assert_ne!(synchronized, vk::Queue::null());
    assert_ne!(other, vk::Queue::null());
    assert_ne!(synchronized, other);
}

/// Texelite synchronises every queue, so the client's own serves.
#[test]
fn threads_submit_to_one_queue_and_wait_for_it_at_once() {
    const THREADS: u32 = 4;
    const ROUNDS: u32 = 50;
    let gpu = Gpu::new();
    let counter = gpu.buffer(&[0_u32]);
    let source = "layout(binding = 0) buffer B { uint count; }; void main() { count += 1; }";
    let pipeline = gpu.compute(source, &gpu.bindings(&[Binding::Storage(counter)]));

    std::thread::scope(|scope| {
        for _ in 0..THREADS {
            let gpu = &gpu;
            let commands = gpu.record(|cmd| {
                cmd.bind(&pipeline);
                cmd.dispatch(1, 1, 1);
            });
            scope.spawn(move || {
                for _ in 0..ROUNDS {
                    gpu.execute(commands).unwrap();
                }
            });
        }
    });
    assert_eq!(counter.read::<u32>(), [THREADS * ROUNDS]);
}
