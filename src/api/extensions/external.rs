//! The extensions for sharing memory, fences and semaphores with other code. No type of handle is offered.

use vulkanalia_sys as vk;

use crate::api::physical_device;
use crate::api::registry::{Extension, commands};

pub const EXTENSIONS: &[Extension] = &[
    // VK_KHR_external_fence
    Extension::new(vk::KHR_EXTERNAL_FENCE_EXTENSION, 1),
    // VK_KHR_external_fence_capabilities
    Extension {
        commands: commands![
            PFN_vkGetPhysicalDeviceExternalFencePropertiesKHR =>
                physical_device::get_physical_device_external_fence_properties,
        ],
        ..Extension::new(vk::KHR_EXTERNAL_FENCE_CAPABILITIES_EXTENSION, 1)
    },
    // VK_KHR_external_memory
    Extension::new(vk::KHR_EXTERNAL_MEMORY_EXTENSION, 1),
    // VK_KHR_external_memory_capabilities
    Extension {
        commands: commands![
            PFN_vkGetPhysicalDeviceExternalBufferPropertiesKHR =>
                physical_device::get_physical_device_external_buffer_properties,
        ],
        ..Extension::new(vk::KHR_EXTERNAL_MEMORY_CAPABILITIES_EXTENSION, 1)
    },
    // VK_KHR_external_semaphore
    Extension::new(vk::KHR_EXTERNAL_SEMAPHORE_EXTENSION, 1),
    // VK_KHR_external_semaphore_capabilities
    Extension {
        commands: commands![
            PFN_vkGetPhysicalDeviceExternalSemaphorePropertiesKHR =>
                physical_device::get_physical_device_external_semaphore_properties,
        ],
        ..Extension::new(vk::KHR_EXTERNAL_SEMAPHORE_CAPABILITIES_EXTENSION, 1)
    },
    // VK_EXT_queue_family_foreign. Memory looks the same to everyone, so a transfer of ownership does nothing.
    Extension::new(vk::EXT_QUEUE_FAMILY_FOREIGN_EXTENSION, 1),
];
