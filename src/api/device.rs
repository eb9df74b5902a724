//! Devices.

use std::sync::atomic::AtomicU32;
use std::sync::{Arc, OnceLock};

use vulkanalia_sys as vk;

use super::features::{self, DEVICE_EXTENSIONS};
use super::object::typed;
use super::physical_device::FAMILIES;
use super::queue::Queue;
use super::{Callbacks, Caller, heap, instance};
use crate::lock::Mutex;
use crate::log::report;
use crate::pool::Affinity;
use crate::queue::{Lost, QUEUE_COUNT, Scheduler};
use crate::resource::{MemoryHeap, Span};
use crate::result::VkResult;
use crate::sampler::SamplerFeatures;
use crate::settings::Settings;

pub struct Device {
    pub settings: Settings,
    pub scheduler: Scheduler,
    /// The minor version that the application may use.
    pub version: u32,
    pub memory_heap: Arc<MemoryHeap>,
    extensions: Vec<&'static str>,
    queues: [OnceLock<vk::Queue>; QUEUE_COUNT],
    pub sampler_features: SamplerFeatures,
    pub sampler_count: AtomicU32,
    /// The memory of the buffers that may hold descriptor heaps.
    pub heap_buffers: Mutex<Vec<Span>>,
    pub border_colors: Mutex<heap::BorderColors>,
}

typed!(Device => Device);

impl Device {
    pub fn has_extension(&self, name: &str) -> bool {
        self.extensions.contains(&name)
    }
}

impl From<Lost> for vk::Result {
    fn from(_: Lost) -> Self {
        Self::ERROR_DEVICE_LOST
    }
}

pub fn create_device(
    c: Caller,
    physical: vk::PhysicalDevice,
    info: &vk::DeviceCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::Device,
) -> VkResult<()> {
    let extensions = instance::enabled_extensions(
        c,
        c.slice(info.enabled_extension_names, info.enabled_extension_count),
        DEVICE_EXTENSIONS,
    )?;
    let requested = features::requested(c, info);
    if let Some(feature) = requested.iter().find(|feature| !features::is_supported(feature)) {
        report!("the feature {} is unsupported", features::camel_case(feature));
        return Err(vk::Result::ERROR_FEATURE_NOT_PRESENT);
    }
    let has_feature = |name| requested.iter().any(|feature| feature == name);
    let affinity = c.get(physical).affinity.union(Affinity::of_process());
    let settings = Settings::from_environment(affinity);
    let device = Device {
        scheduler: Scheduler::new(&settings, affinity),
        settings,
        version: c.get(physical).version,
        memory_heap: MemoryHeap::new(c.get(physical).heap_size),
        queues: Default::default(),
        sampler_features: SamplerFeatures {
            anisotropy: has_feature("sampler_anisotropy"),
            mirror_clamp: has_feature("sampler_mirror_clamp_to_edge")
                || extensions.contains(&"VK_KHR_sampler_mirror_clamp_to_edge"),
            min_max: has_feature("sampler_filter_minmax") || extensions.contains(&"VK_EXT_sampler_filter_minmax"),
            non_seamless: has_feature("non_seamless_cube_map"),
            custom_border: has_feature("custom_border_colors"),
            custom_border_without_format: has_feature("custom_border_color_without_format"),
            cubic_reduction: extensions.contains(&"VK_EXT_filter_cubic"),
        },
        extensions,
        sampler_count: AtomicU32::new(0),
        heap_buffers: Mutex::default(),
        border_colors: Mutex::default(),
    };
    let allocator = c.allocator(physical).or(callbacks);
    let device: vk::Device = c.allocate(allocator, device)?;
    for (index, slot) in c.get(device).queues.iter().enumerate() {
        let queue = c.allocate(allocator, Queue { device, index }).inspect_err(|_| destroy_device(c, device, None))?;
        slot.get_or_init(|| queue);
    }
    *output = device;
    Ok(())
}

pub fn destroy_device(c: Caller, device: vk::Device, callbacks: Callbacks<'_>) {
    for queue in c.take(device, callbacks).iter().flat_map(|device| &device.queues).filter_map(OnceLock::get) {
        c.take(*queue, callbacks);
    }
}

pub fn get_device_queue(c: Caller, device: vk::Device, family: u32, index: u32, output: &mut vk::Queue) {
    let index = FAMILIES.get(family as usize).and_then(|queues| queues.clone().nth(index as usize));
    *output = index.and_then(|index| c.get(device).queues[index].get().copied()).unwrap_or_default();
}

pub fn get_device_queue2(c: Caller, device: vk::Device, info: &vk::DeviceQueueInfo2, output: &mut vk::Queue) {
    get_device_queue(
        c,
        device,
        if info.flags.is_empty() { info.queue_family_index } else { u32::MAX },
        info.queue_index,
        output,
    );
}

pub fn device_wait_idle(c: Caller, device: vk::Device) -> VkResult<()> {
    Ok(c.get(device).scheduler.wait_idle(0..QUEUE_COUNT)?)
}
