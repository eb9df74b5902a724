//! The extensions for memory, buffers, images and their formats, and for copying between them.

use vulkanalia_sys as vk;

use crate::api::registry::{Extension, commands, features, properties};
use crate::api::{buffer, command, host_image_copy, image, memory};

pub const EXTENSIONS: &[Extension] = &[
    // VK_KHR_bind_memory2
    Extension {
        commands: commands![
            PFN_vkBindBufferMemory2KHR => buffer::bind_buffer_memory2,
            PFN_vkBindImageMemory2KHR => image::bind_image_memory2,
        ],
        ..Extension::new(vk::KHR_BIND_MEMORY2_EXTENSION, 1)
    },
    // VK_KHR_buffer_device_address
    Extension {
        features: features!(
            PhysicalDeviceBufferDeviceAddressFeatures {
                buffer_device_address: true,
                buffer_device_address_capture_replay: false,
                buffer_device_address_multi_device: false
            },
            also_in = PhysicalDeviceVulkan12Features
        ),
        commands: commands![
            PFN_vkGetBufferDeviceAddressKHR => buffer::get_buffer_device_address,
            PFN_vkGetBufferOpaqueCaptureAddressKHR => memory::get_opaque_capture_address,
            PFN_vkGetDeviceMemoryOpaqueCaptureAddressKHR => memory::get_opaque_capture_address,
        ],
        ..Extension::new(vk::KHR_BUFFER_DEVICE_ADDRESS_EXTENSION, 1)
    },
    // VK_KHR_copy_commands2
    Extension {
        commands: commands![
            PFN_vkCmdCopyBuffer2KHR => command::copy::cmd_copy_buffer2,
            PFN_vkCmdCopyImage2KHR => command::copy::cmd_copy_image2,
            PFN_vkCmdBlitImage2KHR => command::blit::cmd_blit_image2,
            PFN_vkCmdCopyBufferToImage2KHR => command::copy::cmd_copy_buffer_to_image2,
            PFN_vkCmdCopyImageToBuffer2KHR => command::copy::cmd_copy_image_to_buffer2,
            PFN_vkCmdResolveImage2KHR => command::resolve::cmd_resolve_image2,
        ],
        ..Extension::new(vk::KHR_COPY_COMMANDS2_EXTENSION, 1)
    },
    // VK_KHR_dedicated_allocation
    Extension::new(vk::KHR_DEDICATED_ALLOCATION_EXTENSION, 3),
    // VK_KHR_format_feature_flags2
    Extension::new(vk::KHR_FORMAT_FEATURE_FLAGS2_EXTENSION, 2),
    // VK_KHR_get_memory_requirements2
    Extension {
        commands: commands![
            PFN_vkGetBufferMemoryRequirements2KHR => buffer::get_buffer_memory_requirements2,
            PFN_vkGetImageMemoryRequirements2KHR => image::get_image_memory_requirements2,
            PFN_vkGetImageSparseMemoryRequirements2KHR => image::get_image_sparse_memory_requirements,
        ],
        ..Extension::new(vk::KHR_GET_MEMORY_REQUIREMENTS2_EXTENSION, 1)
    },
    // VK_KHR_image_format_list
    Extension::new(vk::KHR_IMAGE_FORMAT_LIST_EXTENSION, 1),
    // VK_KHR_map_memory2
    Extension {
        commands: commands![
            PFN_vkMapMemory2KHR => memory::map_memory2,
            PFN_vkUnmapMemory2KHR => memory::unmap_memory2,
        ],
        ..Extension::new(vk::KHR_MAP_MEMORY2_EXTENSION, 1)
    },
    // VK_KHR_unified_image_layouts. An image is stored the same way in every layout.
    Extension {
        features: features!(PhysicalDeviceUnifiedImageLayoutsFeaturesKHR {
            unified_image_layouts: true,
            unified_image_layouts_video: false
        }),
        ..Extension::new(vk::KHR_UNIFIED_IMAGE_LAYOUTS_EXTENSION, 1)
    },
    // VK_EXT_4444_formats
    Extension {
        features: features!(PhysicalDevice4444FormatsFeaturesEXT {
            format_a4_r4_g4_b4: true,
            format_a4_b4_g4_r4: true
        }),
        ..Extension::new(vk::EXT_4444_FORMATS_EXTENSION, 1)
    },
    // VK_EXT_host_image_copy
    Extension {
        features: features!(PhysicalDeviceHostImageCopyFeatures { host_image_copy: true }),
        properties: Some(host_image_copy::fill_properties),
        commands: commands![
            PFN_vkCopyMemoryToImageEXT => host_image_copy::copy_memory_to_image,
            PFN_vkCopyImageToMemoryEXT => host_image_copy::copy_image_to_memory,
            PFN_vkCopyImageToImageEXT => host_image_copy::copy_image_to_image,
            PFN_vkTransitionImageLayoutEXT => host_image_copy::transition_image_layout,
            PFN_vkGetImageSubresourceLayout2EXT => image::get_image_subresource_layout2,
        ],
        ..Extension::new(vk::EXT_HOST_IMAGE_COPY_EXTENSION, 1)
    },
    // VK_EXT_memory_budget
    Extension::new(vk::EXT_MEMORY_BUDGET_EXTENSION, 1),
    // VK_EXT_separate_stencil_usage
    Extension::new(vk::EXT_SEPARATE_STENCIL_USAGE_EXTENSION, 1),
    // VK_EXT_texel_buffer_alignment
    Extension {
        features: features!(PhysicalDeviceTexelBufferAlignmentFeaturesEXT { texel_buffer_alignment: true }),
        properties: Some(properties!(
            PhysicalDeviceTexelBufferAlignmentProperties {
                storage_texel_buffer_offset_alignment_bytes: 16,
                storage_texel_buffer_offset_single_texel_alignment: vk::TRUE,
                uniform_texel_buffer_offset_alignment_bytes: 16,
                uniform_texel_buffer_offset_single_texel_alignment: vk::TRUE
            },
            also_in = PhysicalDeviceVulkan13Properties
        )),
        ..Extension::new(vk::EXT_TEXEL_BUFFER_ALIGNMENT_EXTENSION, 1)
    },
];
