//! Queries on the physical device, other than for formats.

use std::ffi::{c_char, c_void};

use vulkanalia_sys::{self as vk, MemoryPropertyFlags as Memory, PhysicalDevice as Handle, QueueFlags};

use super::features::{self, DEVICE_EXTENSIONS};
use super::object::typed;
use super::properties::{self, LOCATION_GRID_SIZE, SAMPLE_COUNTS};
use super::{Caller, instance};
use crate::result::VkResult;

pub struct PhysicalDevice {
    /// The minor version that the application asked for.
    pub version: u32,
    pub heap_size: u64,
    /// The CPUs of the process when it made the instance. It may pin its only thread before it makes a device.
    pub affinity: crate::pool::Affinity,
}

typed!(PhysicalDevice => PhysicalDevice);

/// The queues of each family, among those of a device.
pub const FAMILIES: [std::ops::Range<usize>; 2] = [0..2, 2..crate::queue::QUEUE_COUNT];

pub fn enumerate_device_extension_properties(
    c: Caller,
    _: Handle,
    layer: *const c_char,
    count: &mut u32,
    output: *mut vk::ExtensionProperties,
) -> VkResult<()> {
    instance::list_extensions(c, layer, count, output, DEVICE_EXTENSIONS)
}

pub fn enumerate_device_layer_properties(
    c: Caller,
    _: Handle,
    count: &mut u32,
    output: *mut vk::LayerProperties,
) -> VkResult<()> {
    c.list(count, output, &[])
}

pub fn get_physical_device_features(c: Caller, _: Handle, output: *mut vk::PhysicalDeviceFeatures) {
    features::report(c, output, std::ptr::null_mut());
}

pub fn get_physical_device_features2(c: Caller, _: Handle, output: &mut vk::PhysicalDeviceFeatures2) {
    features::report(c, &raw mut output.features, output.next);
}

pub fn get_physical_device_properties(_: Caller, _: Handle, output: &mut vk::PhysicalDeviceProperties) {
    *output = properties::core();
}

pub fn get_physical_device_properties2(c: Caller, _: Handle, output: &mut vk::PhysicalDeviceProperties2) {
    output.properties = properties::core();
    properties::fill_chain(c, output.next);
}

pub fn get_physical_device_memory_properties(
    c: Caller,
    physical: Handle,
    output: &mut vk::PhysicalDeviceMemoryProperties,
) {
    let property_flags = Memory::DEVICE_LOCAL | Memory::HOST_VISIBLE | Memory::HOST_COHERENT | Memory::HOST_CACHED;
    let heap = vk::MemoryHeap { size: c.get(physical).heap_size, flags: vk::MemoryHeapFlags::DEVICE_LOCAL };
    *output = vk::PhysicalDeviceMemoryProperties { memory_type_count: 1, memory_heap_count: 1, ..Default::default() };
    output.memory_types[0] = vk::MemoryType { property_flags, heap_index: 0 };
    output.memory_heaps[0] = heap;
}

pub fn get_physical_device_memory_properties2(
    c: Caller,
    physical: Handle,
    output: &mut vk::PhysicalDeviceMemoryProperties2,
) {
    get_physical_device_memory_properties(c, physical, &mut output.memory_properties);
}

fn families() -> [vk::QueueFamilyProperties; 2] {
    [(0, QueueFlags::GRAPHICS), (1, QueueFlags::empty())].map(|(family, graphics)| vk::QueueFamilyProperties {
        queue_flags: graphics | QueueFlags::COMPUTE | QueueFlags::TRANSFER,
        queue_count: FAMILIES[family].len() as u32,
        timestamp_valid_bits: 64,
        min_image_transfer_granularity: vk::Extent3D { width: 1, height: 1, depth: 1 },
    })
}

pub fn get_physical_device_queue_family_properties(
    c: Caller,
    _: Handle,
    count: &mut u32,
    output: *mut vk::QueueFamilyProperties,
) {
    _ = c.list(count, output, &families());
}

pub fn get_physical_device_queue_family_properties2(
    c: Caller,
    _: Handle,
    count: &mut u32,
    output: *mut vk::QueueFamilyProperties2,
) {
    _ = c.list_with(count, output, &families(), |target, family| target.queue_family_properties = *family);
}

pub fn get_physical_device_external_buffer_properties(
    _: Caller,
    _: Handle,
    info: &vk::PhysicalDeviceExternalBufferInfo,
    output: &mut vk::ExternalBufferProperties,
) {
    output.external_memory_properties =
        vk::ExternalMemoryProperties { compatible_handle_types: info.handle_type, ..Default::default() };
}

pub fn get_physical_device_external_fence_properties(
    _: Caller,
    _: Handle,
    _: *const c_void,
    output: &mut vk::ExternalFenceProperties,
) {
    *output = vk::ExternalFenceProperties { next: output.next, ..Default::default() };
}

pub fn get_physical_device_external_semaphore_properties(
    _: Caller,
    _: Handle,
    _: *const c_void,
    output: &mut vk::ExternalSemaphoreProperties,
) {
    *output = vk::ExternalSemaphoreProperties { next: output.next, ..Default::default() };
}

pub fn get_physical_device_tool_properties(
    c: Caller,
    _: Handle,
    count: &mut u32,
    output: *mut vk::PhysicalDeviceToolProperties,
) -> VkResult<()> {
    c.list(count, output, &[])
}

pub fn supports_samples(samples: vk::SampleCountFlags) -> bool {
    samples.bits().is_power_of_two() && SAMPLE_COUNTS.contains(samples)
}

pub fn get_physical_device_multisample_properties(
    _: Caller,
    _: Handle,
    samples: vk::SampleCountFlags,
    output: &mut vk::MultisamplePropertiesEXT,
) {
    output.max_sample_location_grid_size =
        if supports_samples(samples) { LOCATION_GRID_SIZE } else { vk::Extent2D::default() };
}
