//! Devices.

use std::sync::atomic::AtomicU32;
use std::sync::{Arc, OnceLock};

use vulkanalia_sys as vk;

use super::REGISTRY;
use super::boundary::{Callbacks, Caller, handle_types};
use super::descriptor::border_color::BorderColorIndices;
use super::global_priority::check_priority;
use super::physical_device::QUEUE_FAMILIES;
use super::queue::Queue;
use super::registry::{EnabledExtensions, EnabledFeatures, Scope, feature_field};
use crate::os::Affinity;
use crate::os::Mutex;
use crate::queue::{Lost, QUEUE_COUNT, Scheduler};
use crate::resource::{MemoryHeap, Span};
use crate::result::VkResult;
use crate::sampler::SamplerFeatures;
use crate::settings::Settings;

/// What the objects of one device share.
pub struct Device {
    pub settings: Settings,
    pub scheduler: Scheduler,
    /// The minor version that the application may use.
    pub minor_version: u32,
    pub memory_heap: Arc<MemoryHeap>,
    pub extensions: EnabledExtensions,
    /// Set right after the device has its handle, which each queue holds.
    queues: [OnceLock<vk::Queue>; QUEUE_COUNT],
    /// What each queue was created with. The flags change nothing but how the application names the queue.
    queue_flags: [vk::DeviceQueueCreateFlags; QUEUE_COUNT],
    pub sampler_features: SamplerFeatures,
    pub sampler_count: AtomicU32,
    /// The memory of the buffers that may hold descriptor heaps.
    pub heap_buffers: Mutex<Vec<Span>>,
    pub border_colors: Mutex<BorderColorIndices>,
}

handle_types!(Device => Device);

impl From<Lost> for vk::Result {
    fn from(_: Lost) -> Self {
        Self::ERROR_DEVICE_LOST
    }
}

/// What samplers may use, given what the application has enabled.
fn sampler_features(extensions: &EnabledExtensions, features: &EnabledFeatures) -> SamplerFeatures {
    SamplerFeatures {
        anisotropy: features.has(feature_field!(PhysicalDeviceFeatures.sampler_anisotropy)),
        mirror_clamp: features.has(feature_field!(PhysicalDeviceVulkan12Features.sampler_mirror_clamp_to_edge))
            || extensions.has(vk::KHR_SAMPLER_MIRROR_CLAMP_TO_EDGE_EXTENSION),
        min_max: features.has(feature_field!(PhysicalDeviceVulkan12Features.sampler_filter_minmax))
            || extensions.has(vk::EXT_SAMPLER_FILTER_MINMAX_EXTENSION),
        non_seamless: features.has(feature_field!(PhysicalDeviceNonSeamlessCubeMapFeaturesEXT.non_seamless_cube_map)),
        custom_border: features.has(feature_field!(PhysicalDeviceCustomBorderColorFeaturesEXT.custom_border_colors)),
        custom_border_without_format: features
            .has(feature_field!(PhysicalDeviceCustomBorderColorFeaturesEXT.custom_border_color_without_format)),
        cubic_reduction: extensions.has(vk::EXT_FILTER_CUBIC_EXTENSION),
    }
}

/// The flags of each queue. Create infos that share a family take its queues one after another.
fn queue_flags(infos: &[vk::DeviceQueueCreateInfo]) -> [vk::DeviceQueueCreateFlags; QUEUE_COUNT] {
    let mut flags = [vk::DeviceQueueCreateFlags::empty(); QUEUE_COUNT];
    let mut unclaimed = QUEUE_FAMILIES.map(|family| family.queues);
    for info in infos {
        if let Some(queues) = unclaimed.get_mut(info.queue_family_index as usize) {
            for queue in queues.take(info.queue_count as usize) {
                flags[queue] = info.flags;
            }
        }
    }
    flags
}

/// Gives a new device its queues.
fn create_queues(caller: Caller, device: vk::Device) -> VkResult<()> {
    for (index, slot) in caller.get(device).queues.iter().enumerate() {
        let queue = caller.allocate(caller.allocator(device), Queue { device, index })?;
        slot.get_or_init(|| queue);
    }
    Ok(())
}

pub fn create_device(
    caller: Caller,
    physical_device: vk::PhysicalDevice,
    info: &vk::DeviceCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::Device,
) -> VkResult<()> {
    let extension_names = caller.slice(info.enabled_extension_names, info.enabled_extension_count);
    let extensions = REGISTRY.enable_extensions(caller, Scope::Device, extension_names)?;
    let features = REGISTRY.enable_features(caller, info)?;
    let queue_infos = caller.slice(info.queue_create_infos, info.queue_create_info_count);
    for queue_info in queue_infos {
        check_priority(caller, queue_info, &features)?;
    }

    let parent = caller.get(physical_device);
    let affinity = parent.affinity.union(Affinity::of_process());
    let settings = Settings::from_environment(affinity);
    let device = Device {
        scheduler: Scheduler::new(&settings, affinity),
        settings,
        minor_version: parent.minor_version,
        memory_heap: MemoryHeap::new(parent.heap_size),
        queues: Default::default(),
        queue_flags: queue_flags(queue_infos),
        sampler_features: sampler_features(&extensions, &features),
        extensions,
        sampler_count: AtomicU32::new(0),
        heap_buffers: Mutex::default(),
        border_colors: Mutex::default(),
    };

    let device = caller.allocate(caller.allocator(physical_device).overridden_by(callbacks), device)?;
    if let Err(error) = create_queues(caller, device) {
        destroy_device(caller, device, None);
        return Err(error);
    }
    *output = device;
    Ok(())
}

pub fn destroy_device(caller: Caller, device: vk::Device, callbacks: Callbacks<'_>) {
    let Some(device) = caller.take(device, callbacks) else { return };
    for &queue in device.queues.iter().filter_map(OnceLock::get) {
        caller.take(queue, callbacks);
    }
}

pub fn get_device_queue(
    caller: Caller,
    device: vk::Device,
    queue_family_index: u32,
    queue_index: u32,
    output: &mut vk::Queue,
) {
    let info = vk::DeviceQueueInfo2 { queue_family_index, queue_index, ..Default::default() };
    get_device_queue2(caller, device, &info, output);
}

/// The index counts those queues of the family that have the same flags.
fn find_queue(device: &Device, info: &vk::DeviceQueueInfo2) -> Option<vk::Queue> {
    let family = QUEUE_FAMILIES.get(info.queue_family_index as usize)?;
    let mut alike = family.queues.clone().filter(|&queue| device.queue_flags[queue] == info.flags);
    let mut queue = alike.nth(info.queue_index as usize);

    // Create infos that share a family can add up to more queues than it has, as the CTS's do. That is invalid, but
    // every queue is internally synchronised, so one that is asked to be can safely be shared.
    if queue.is_none() && info.flags == vk::DeviceQueueCreateFlags::INTERNALLY_SYNCHRONIZED_KHR {
        queue = family.queues.clone().nth(info.queue_index as usize);
    }
    device.queues[queue?].get().copied()
}

/// A queue that does not exist is null.
pub fn get_device_queue2(caller: Caller, device: vk::Device, info: &vk::DeviceQueueInfo2, output: &mut vk::Queue) {
    *output = find_queue(caller.get(device), info).unwrap_or_default();
}

pub fn device_wait_idle(caller: Caller, device: vk::Device) -> VkResult<()> {
    Ok(caller.get(device).scheduler.wait_idle(0..QUEUE_COUNT)?)
}
