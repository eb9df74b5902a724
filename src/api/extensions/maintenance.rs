//! The maintenance extensions, each a collection of small changes.

use vulkanalia_sys as vk;

use crate::api::limits::{MAX_ALLOCATION_SIZE, MAX_DESCRIPTORS};
use crate::api::registry::{Extension, commands, features, properties};
use crate::api::{buffer, command, descriptor, image, render_pass};

pub const EXTENSIONS: &[Extension] = &[
    // VK_KHR_maintenance1
    Extension {
        commands: commands![
            PFN_vkTrimCommandPoolKHR => command::pool::trim_command_pool,
        ],
        ..Extension::new(vk::KHR_MAINTENANCE1_EXTENSION, 2)
    },
    // VK_KHR_maintenance2
    Extension {
        properties: Some(properties!(
            PhysicalDevicePointClippingProperties {
                point_clipping_behavior: vk::PointClippingBehavior::ALL_CLIP_PLANES
            },
            also_in = PhysicalDeviceVulkan11Properties
        )),
        ..Extension::new(vk::KHR_MAINTENANCE2_EXTENSION, 1)
    },
    // VK_KHR_maintenance3
    Extension {
        properties: Some(properties!(
            PhysicalDeviceMaintenance3Properties {
                max_per_set_descriptors: MAX_DESCRIPTORS,
                max_memory_allocation_size: MAX_ALLOCATION_SIZE
            },
            also_in = PhysicalDeviceVulkan11Properties
        )),
        commands: commands![
            PFN_vkGetDescriptorSetLayoutSupportKHR => descriptor::set_layout::get_descriptor_set_layout_support,
        ],
        ..Extension::new(vk::KHR_MAINTENANCE3_EXTENSION, 1)
    },
    // VK_KHR_maintenance4
    Extension {
        features: features!(
            PhysicalDeviceMaintenance4Features { maintenance4: true },
            also_in = PhysicalDeviceVulkan13Features
        ),
        properties: Some(properties!(
            PhysicalDeviceMaintenance4Properties { max_buffer_size: MAX_ALLOCATION_SIZE },
            also_in = PhysicalDeviceVulkan13Properties
        )),
        commands: commands![
            PFN_vkGetDeviceBufferMemoryRequirementsKHR => buffer::get_device_buffer_memory_requirements,
            PFN_vkGetDeviceImageMemoryRequirementsKHR => image::get_device_image_memory_requirements,
            PFN_vkGetDeviceImageSparseMemoryRequirementsKHR => image::get_image_sparse_memory_requirements,
        ],
        ..Extension::new(vk::KHR_MAINTENANCE4_EXTENSION, 2)
    },
    // VK_KHR_maintenance5
    Extension {
        features: features!(PhysicalDeviceMaintenance5Features { maintenance5: true }),
        properties: Some(properties!(PhysicalDeviceMaintenance5Properties {
            depth_stencil_swizzle_one_support: vk::TRUE,
            polygon_mode_point_size: vk::TRUE
        })),
        commands: commands![
            PFN_vkCmdBindIndexBuffer2KHR => command::bind::cmd_bind_index_buffer2,
            PFN_vkGetRenderingAreaGranularityKHR => render_pass::get_render_area_granularity,
            PFN_vkGetImageSubresourceLayout2KHR => image::get_image_subresource_layout2,
            PFN_vkGetDeviceImageSubresourceLayoutKHR => image::get_device_image_subresource_layout,
        ],
        ..Extension::new(vk::KHR_MAINTENANCE5_EXTENSION, 1)
    },
    // VK_KHR_maintenance6
    Extension {
        features: features!(PhysicalDeviceMaintenance6Features { maintenance6: true }),
        properties: Some(properties!(PhysicalDeviceMaintenance6Properties {
            block_texel_view_compatible_multiple_layers: vk::TRUE,
            max_combined_image_sampler_descriptor_count: 1
        })),
        commands: commands![
            PFN_vkCmdBindDescriptorSets2KHR => command::descriptors::cmd_bind_descriptor_sets2,
            PFN_vkCmdPushConstants2KHR => command::descriptors::cmd_push_constants2,
            PFN_vkCmdPushDescriptorSet2KHR => command::descriptors::cmd_push_descriptor_set2,
            PFN_vkCmdPushDescriptorSetWithTemplate2KHR => command::descriptors::cmd_push_descriptor_set_with_template2,
        ],
        ..Extension::new(vk::KHR_MAINTENANCE6_EXTENSION, 1)
    },
];
