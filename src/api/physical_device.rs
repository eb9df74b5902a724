//! The physical device, and the queries on it other than for formats and surfaces.

use std::ffi::{c_char, c_void};
use std::ops::Range;

use vulkanalia_sys::{self as vk, MemoryPropertyFlags, QueueFlags};

use super::boundary::{Caller, handle_types};
use super::registry::Scope;
use super::{REGISTRY, global_priority, identity, limits};
use crate::os::Affinity;
use crate::queue::QUEUE_COUNT;
use crate::resource::HeapBudget;
use crate::result::VkResult;

/// What the instance learnt of the application and the machine.
pub struct PhysicalDevice {
    /// The minor version that the application may use.
    pub minor_version: u32,
    pub heap_size: u64,
    /// The CPUs of the process when it made the instance. It may pin its only thread before it makes a device.
    pub affinity: Affinity,
}

handle_types!(PhysicalDevice => PhysicalDevice);

pub struct QueueFamily {
    flags: QueueFlags,
    /// The family's queues, among all those of a device.
    pub queues: Range<usize>,
}

const COMPUTE_AND_TRANSFER: QueueFlags = QueueFlags::COMPUTE.union(QueueFlags::TRANSFER);

pub const QUEUE_FAMILIES: [QueueFamily; 2] = [
    QueueFamily { flags: QueueFlags::GRAPHICS.union(COMPUTE_AND_TRANSFER), queues: 0..2 },
    QueueFamily { flags: COMPUTE_AND_TRANSFER, queues: 2..QUEUE_COUNT },
];

impl QueueFamily {
    fn properties(&self) -> vk::QueueFamilyProperties {
        vk::QueueFamilyProperties {
            queue_flags: self.flags,
            queue_count: self.queues.len() as u32,
            timestamp_valid_bits: 64,
            min_image_transfer_granularity: vk::Extent3D { width: 1, height: 1, depth: 1 },
        }
    }
}

pub fn enumerate_device_extension_properties(
    caller: Caller,
    _: vk::PhysicalDevice,
    layer: *const c_char,
    count: &mut u32,
    output: *mut vk::ExtensionProperties,
) -> VkResult<()> {
    REGISTRY.enumerate_extensions(caller, Scope::Device, layer, count, output)
}

pub fn enumerate_device_layer_properties(
    caller: Caller,
    _: vk::PhysicalDevice,
    count: &mut u32,
    output: *mut vk::LayerProperties,
) -> VkResult<()> {
    caller.enumerate(count, output, &[])
}

pub fn get_physical_device_features(caller: Caller, _: vk::PhysicalDevice, output: *mut vk::PhysicalDeviceFeatures) {
    REGISTRY.report_features(caller, output, std::ptr::null_mut());
}

pub fn get_physical_device_features2(caller: Caller, _: vk::PhysicalDevice, output: &mut vk::PhysicalDeviceFeatures2) {
    REGISTRY.report_features(caller, &raw mut output.features, output.next);
}

pub fn get_physical_device_properties(_: Caller, _: vk::PhysicalDevice, output: &mut vk::PhysicalDeviceProperties) {
    *output = vk::PhysicalDeviceProperties {
        api_version: identity::API_VERSION,
        driver_version: identity::driver_version(),
        vendor_id: identity::VENDOR_ID,
        device_id: identity::DEVICE_ID,
        device_type: vk::PhysicalDeviceType::CPU,
        device_name: vk::StringArray::from_bytes(identity::NAME.as_bytes()),
        pipeline_cache_uuid: identity::UUID.into(),
        limits: limits::core_limits(),
        sparse_properties: Default::default(),
    };
}

pub fn get_physical_device_properties2(
    caller: Caller,
    physical_device: vk::PhysicalDevice,
    output: &mut vk::PhysicalDeviceProperties2,
) {
    get_physical_device_properties(caller, physical_device, &mut output.properties);
    REGISTRY.report_properties(caller, output.next);
}

pub fn get_physical_device_memory_properties(
    caller: Caller,
    physical_device: vk::PhysicalDevice,
    output: &mut vk::PhysicalDeviceMemoryProperties,
) {
    let size = caller.get(physical_device).heap_size;
    let property_flags = MemoryPropertyFlags::DEVICE_LOCAL
        | MemoryPropertyFlags::HOST_VISIBLE
        | MemoryPropertyFlags::HOST_COHERENT
        | MemoryPropertyFlags::HOST_CACHED;

    *output = vk::PhysicalDeviceMemoryProperties { memory_type_count: 1, memory_heap_count: 1, ..Default::default() };
    output.memory_types[0] = vk::MemoryType { property_flags, heap_index: 0 };
    output.memory_heaps[0] = vk::MemoryHeap { size, flags: vk::MemoryHeapFlags::DEVICE_LOCAL };
}

pub fn get_physical_device_memory_properties2(
    caller: Caller,
    physical_device: vk::PhysicalDevice,
    output: &mut vk::PhysicalDeviceMemoryProperties2,
) {
    get_physical_device_memory_properties(caller, physical_device, &mut output.memory_properties);

    if let Some(budgets) = caller.find_mut::<vk::PhysicalDeviceMemoryBudgetPropertiesEXT>(output.next) {
        let HeapBudget { usage, budget } = HeapBudget::measure(caller.get(physical_device).heap_size);
        *budgets = vk::PhysicalDeviceMemoryBudgetPropertiesEXT { next: budgets.next, ..Default::default() };
        budgets.heap_usage[0] = usage;
        budgets.heap_budget[0] = budget;
    }
}

pub fn get_physical_device_queue_family_properties(
    caller: Caller,
    _: vk::PhysicalDevice,
    count: &mut u32,
    output: *mut vk::QueueFamilyProperties,
) {
    // The command has no way to return `VK_INCOMPLETE`.
    let _ = caller.enumerate_with(count, output, &QUEUE_FAMILIES, |target, family| *target = family.properties());
}

pub fn get_physical_device_queue_family_properties2(
    caller: Caller,
    _: vk::PhysicalDevice,
    count: &mut u32,
    output: *mut vk::QueueFamilyProperties2,
) {
    // The command has no way to return `VK_INCOMPLETE`.
    let _ = caller.enumerate_with(count, output, &QUEUE_FAMILIES, |target, family| {
        target.queue_family_properties = family.properties();
        global_priority::report_priorities(caller, target.next);
    });
}

/// No handle type can be imported or exported.
pub fn get_physical_device_external_buffer_properties(
    _: Caller,
    _: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceExternalBufferInfo,
    output: &mut vk::ExternalBufferProperties,
) {
    output.external_memory_properties =
        vk::ExternalMemoryProperties { compatible_handle_types: info.handle_type, ..Default::default() };
}

/// No handle type can be imported or exported.
pub fn get_physical_device_external_fence_properties(
    _: Caller,
    _: vk::PhysicalDevice,
    _info: *const c_void,
    output: &mut vk::ExternalFenceProperties,
) {
    *output = vk::ExternalFenceProperties { next: output.next, ..Default::default() };
}

/// No handle type can be imported or exported.
pub fn get_physical_device_external_semaphore_properties(
    _: Caller,
    _: vk::PhysicalDevice,
    _info: *const c_void,
    output: &mut vk::ExternalSemaphoreProperties,
) {
    *output = vk::ExternalSemaphoreProperties { next: output.next, ..Default::default() };
}

pub fn get_physical_device_tool_properties(
    caller: Caller,
    _: vk::PhysicalDevice,
    count: &mut u32,
    output: *mut vk::PhysicalDeviceToolProperties,
) -> VkResult<()> {
    caller.enumerate(count, output, &[])
}

pub fn get_physical_device_multisample_properties(
    _: Caller,
    _: vk::PhysicalDevice,
    samples: vk::SampleCountFlags,
    output: &mut vk::MultisamplePropertiesEXT,
) {
    output.max_sample_location_grid_size =
        if limits::supports_samples(samples) { limits::SAMPLE_LOCATION_GRID } else { vk::Extent2D::default() };
}
