//! The extensions for querying and grouping devices, and for the data that an application keeps with them.

use vulkanalia_sys as vk;

use crate::api::boundary::destroy;
use crate::api::identity::{NAME, conformance_version};
use crate::api::registry::{Extension, commands, features, properties};
use crate::api::{command, format_properties, instance, memory, physical_device, private_data};

pub const EXTENSIONS: &[Extension] = &[
    // VK_KHR_device_group
    Extension {
        commands: commands![
            PFN_vkGetDeviceGroupPeerMemoryFeaturesKHR => memory::get_device_group_peer_memory_features,
            PFN_vkCmdSetDeviceMaskKHR => command::dynamic_state::cmd_set_device_mask,
            PFN_vkCmdDispatchBaseKHR => command::dispatch::cmd_dispatch_base,
        ],
        ..Extension::new(vk::KHR_DEVICE_GROUP_EXTENSION, 4)
    },
    // VK_KHR_device_group_creation
    Extension {
        commands: commands![
            PFN_vkEnumeratePhysicalDeviceGroupsKHR => instance::enumerate_physical_device_groups,
        ],
        ..Extension::new(vk::KHR_DEVICE_GROUP_CREATION_EXTENSION, 1)
    },
    // VK_KHR_driver_properties
    Extension {
        properties: Some(properties!(
            PhysicalDeviceDriverProperties {
                driver_name: vk::StringArray::from_bytes(NAME.as_bytes()),
                driver_info: vk::StringArray::from_bytes(env!("CARGO_PKG_VERSION").as_bytes()),
                conformance_version: conformance_version()
            },
            also_in = PhysicalDeviceVulkan12Properties
        )),
        ..Extension::new(vk::KHR_DRIVER_PROPERTIES_EXTENSION, 1)
    },
    // VK_KHR_get_physical_device_properties2
    Extension {
        commands: commands![
            PFN_vkGetPhysicalDeviceFeatures2KHR => physical_device::get_physical_device_features2,
            PFN_vkGetPhysicalDeviceProperties2KHR => physical_device::get_physical_device_properties2,
            PFN_vkGetPhysicalDeviceMemoryProperties2KHR => physical_device::get_physical_device_memory_properties2,
            PFN_vkGetPhysicalDeviceQueueFamilyProperties2KHR =>
                physical_device::get_physical_device_queue_family_properties2,
            PFN_vkGetPhysicalDeviceFormatProperties2KHR => format_properties::get_physical_device_format_properties2,
            PFN_vkGetPhysicalDeviceImageFormatProperties2KHR =>
                format_properties::get_physical_device_image_format_properties2,
            PFN_vkGetPhysicalDeviceSparseImageFormatProperties2KHR =>
                format_properties::get_physical_device_sparse_image_format_properties2,
        ],
        ..Extension::new(vk::KHR_GET_PHYSICAL_DEVICE_PROPERTIES2_EXTENSION, 2)
    },
    // VK_KHR_global_priority
    Extension {
        features: features!(PhysicalDeviceGlobalPriorityQueryFeatures { global_priority_query: true }),
        ..Extension::new(vk::KHR_GLOBAL_PRIORITY_EXTENSION, 1)
    },
    // VK_EXT_global_priority
    Extension::new(vk::EXT_GLOBAL_PRIORITY_EXTENSION, 2),
    // VK_EXT_global_priority_query. It has the same structures as `VK_KHR_global_priority`, whose entry states them.
    Extension::new(vk::EXT_GLOBAL_PRIORITY_QUERY_EXTENSION, 1),
    // VK_EXT_private_data
    Extension {
        features: features!(
            PhysicalDevicePrivateDataFeatures { private_data: true },
            also_in = PhysicalDeviceVulkan13Features
        ),
        commands: commands![
            PFN_vkCreatePrivateDataSlotEXT => private_data::create_private_data_slot,
            PFN_vkDestroyPrivateDataSlotEXT => destroy::<vk::PrivateDataSlot>,
            PFN_vkSetPrivateDataEXT => private_data::set_private_data,
            PFN_vkGetPrivateDataEXT => private_data::get_private_data,
        ],
        ..Extension::new(vk::EXT_PRIVATE_DATA_EXTENSION, 1)
    },
    // VK_EXT_tooling_info
    Extension {
        commands: commands![
            PFN_vkGetPhysicalDeviceToolPropertiesEXT => physical_device::get_physical_device_tool_properties,
        ],
        ..Extension::new(vk::EXT_TOOLING_INFO_EXTENSION, 1)
    },
];
