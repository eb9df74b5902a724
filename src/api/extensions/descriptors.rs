//! The extensions for descriptors, in sets and in heaps.

use vulkanalia_sys as vk;

use crate::api::boundary::destroy;
use crate::api::descriptor::heap::{BUFFER_DESCRIPTOR_SIZE, Heap, IMAGE_DESCRIPTOR_SIZE, SAMPLER_DESCRIPTOR_SIZE};
use crate::api::limits::{MAX_DESCRIPTORS, MAX_DYNAMIC_BUFFERS_OF_TYPE, MAX_INLINE_BLOCK_SIZE};
use crate::api::registry::{Extension, commands, features, properties};
use crate::api::{command, descriptor};
use crate::shader::MAX_PUSH_SIZE;

pub const EXTENSIONS: &[Extension] = &[
    // VK_KHR_descriptor_update_template
    Extension {
        commands: commands![
            PFN_vkCreateDescriptorUpdateTemplateKHR => descriptor::update::create_descriptor_update_template,
            PFN_vkUpdateDescriptorSetWithTemplateKHR => descriptor::update::update_descriptor_set_with_template,
            PFN_vkDestroyDescriptorUpdateTemplateKHR => destroy::<vk::DescriptorUpdateTemplate>,
        ],
        ..Extension::new(vk::KHR_DESCRIPTOR_UPDATE_TEMPLATE_EXTENSION, 1)
    },
    // VK_KHR_push_descriptor
    Extension {
        properties: Some(properties!(PhysicalDevicePushDescriptorProperties { max_push_descriptors: 32 })),
        commands: commands![
            PFN_vkCmdPushDescriptorSetKHR => command::descriptors::cmd_push_descriptor_set,
            PFN_vkCmdPushDescriptorSetWithTemplateKHR => command::descriptors::cmd_push_descriptor_set_with_template,
        ],
        ..Extension::new(vk::KHR_PUSH_DESCRIPTOR_EXTENSION, 2)
    },
    // VK_KHR_robustness2
    Extension {
        features: features!(PhysicalDeviceRobustness2FeaturesKHR {
            robust_buffer_access2: true,
            robust_image_access2: true,
            null_descriptor: true
        }),
        properties: Some(properties!(PhysicalDeviceRobustness2PropertiesKHR {
            robust_storage_buffer_access_size_alignment: 1,
            robust_uniform_buffer_access_size_alignment: 1
        })),
        ..Extension::new(vk::KHR_ROBUSTNESS2_EXTENSION, 1)
    },
    // VK_EXT_descriptor_heap
    Extension {
        features: features!(PhysicalDeviceDescriptorHeapFeaturesEXT {
            descriptor_heap: true,
            descriptor_heap_capture_replay: false
        }),
        properties: Some(properties!(PhysicalDeviceDescriptorHeapPropertiesEXT {
            sampler_heap_alignment: Heap::Sampler.alignment(),
            resource_heap_alignment: Heap::Resource.alignment(),
            max_sampler_heap_size: Heap::Sampler.max_size(),
            max_resource_heap_size: Heap::Resource.max_size(),
            min_sampler_heap_reserved_range: Heap::Sampler.min_reserved_size(),
            min_sampler_heap_reserved_range_with_embedded: Heap::Sampler.min_reserved_size(),
            min_resource_heap_reserved_range: Heap::Resource.min_reserved_size(),
            sampler_descriptor_size: SAMPLER_DESCRIPTOR_SIZE,
            image_descriptor_size: IMAGE_DESCRIPTOR_SIZE,
            buffer_descriptor_size: BUFFER_DESCRIPTOR_SIZE,
            sampler_descriptor_alignment: SAMPLER_DESCRIPTOR_SIZE,
            image_descriptor_alignment: IMAGE_DESCRIPTOR_SIZE,
            buffer_descriptor_alignment: BUFFER_DESCRIPTOR_SIZE,
            max_push_data_size: MAX_PUSH_SIZE as u64,
            max_descriptor_heap_embedded_samplers: 1 << 16,
            sampler_ycbcr_conversion_count: 1
        })),
        commands: commands![
            PFN_vkGetPhysicalDeviceDescriptorSizeEXT => descriptor::heap_write::get_physical_device_descriptor_size,
            PFN_vkWriteSamplerDescriptorsEXT => descriptor::heap_write::write_sampler_descriptors,
            PFN_vkWriteResourceDescriptorsEXT => descriptor::heap_write::write_resource_descriptors,
            PFN_vkCmdBindSamplerHeapEXT => command::descriptors::cmd_bind_sampler_heap,
            PFN_vkCmdBindResourceHeapEXT => command::descriptors::cmd_bind_resource_heap,
            PFN_vkCmdPushDataEXT => command::descriptors::cmd_push_data,
            PFN_vkGetImageOpaqueCaptureDataEXT => descriptor::heap_write::get_image_opaque_capture_data,
            PFN_vkRegisterCustomBorderColorEXT => descriptor::border_color::register_custom_border_color,
            PFN_vkUnregisterCustomBorderColorEXT => descriptor::border_color::unregister_custom_border_color,
        ],
        ..Extension::new(vk::EXT_DESCRIPTOR_HEAP_EXTENSION, 1)
    },
    // VK_EXT_descriptor_indexing
    Extension {
        features: features!(
            PhysicalDeviceDescriptorIndexingFeatures {
                shader_input_attachment_array_dynamic_indexing: true,
                shader_uniform_texel_buffer_array_dynamic_indexing: true,
                shader_storage_texel_buffer_array_dynamic_indexing: true,
                shader_uniform_buffer_array_non_uniform_indexing: true,
                shader_sampled_image_array_non_uniform_indexing: true,
                shader_storage_buffer_array_non_uniform_indexing: true,
                shader_storage_image_array_non_uniform_indexing: true,
                shader_input_attachment_array_non_uniform_indexing: true,
                shader_uniform_texel_buffer_array_non_uniform_indexing: true,
                shader_storage_texel_buffer_array_non_uniform_indexing: true,
                descriptor_binding_uniform_buffer_update_after_bind: true,
                descriptor_binding_sampled_image_update_after_bind: true,
                descriptor_binding_storage_image_update_after_bind: true,
                descriptor_binding_storage_buffer_update_after_bind: true,
                descriptor_binding_uniform_texel_buffer_update_after_bind: true,
                descriptor_binding_storage_texel_buffer_update_after_bind: true,
                descriptor_binding_update_unused_while_pending: true,
                descriptor_binding_partially_bound: true,
                descriptor_binding_variable_descriptor_count: true,
                runtime_descriptor_array: true
            },
            also_in = PhysicalDeviceVulkan12Features
        ),
        properties: Some(properties!(
            PhysicalDeviceDescriptorIndexingProperties {
                max_update_after_bind_descriptors_in_all_pools: u32::MAX,
                robust_buffer_access_update_after_bind: vk::TRUE,
                quad_divergent_implicit_lod: vk::TRUE,
                max_per_stage_descriptor_update_after_bind_samplers: MAX_DESCRIPTORS,
                max_per_stage_descriptor_update_after_bind_uniform_buffers: MAX_DESCRIPTORS,
                max_per_stage_descriptor_update_after_bind_storage_buffers: MAX_DESCRIPTORS,
                max_per_stage_descriptor_update_after_bind_sampled_images: MAX_DESCRIPTORS,
                max_per_stage_descriptor_update_after_bind_storage_images: MAX_DESCRIPTORS,
                max_per_stage_descriptor_update_after_bind_input_attachments: MAX_DESCRIPTORS,
                max_per_stage_update_after_bind_resources: MAX_DESCRIPTORS,
                max_descriptor_set_update_after_bind_samplers: MAX_DESCRIPTORS,
                max_descriptor_set_update_after_bind_uniform_buffers: MAX_DESCRIPTORS,
                max_descriptor_set_update_after_bind_uniform_buffers_dynamic: MAX_DYNAMIC_BUFFERS_OF_TYPE,
                max_descriptor_set_update_after_bind_storage_buffers: MAX_DESCRIPTORS,
                max_descriptor_set_update_after_bind_storage_buffers_dynamic: MAX_DYNAMIC_BUFFERS_OF_TYPE,
                max_descriptor_set_update_after_bind_sampled_images: MAX_DESCRIPTORS,
                max_descriptor_set_update_after_bind_storage_images: MAX_DESCRIPTORS,
                max_descriptor_set_update_after_bind_input_attachments: MAX_DESCRIPTORS
            },
            also_in = PhysicalDeviceVulkan12Properties
        )),
        ..Extension::new(vk::EXT_DESCRIPTOR_INDEXING_EXTENSION, 2)
    },
    // VK_EXT_image_robustness
    Extension {
        features: features!(
            PhysicalDeviceImageRobustnessFeatures { robust_image_access: true },
            also_in = PhysicalDeviceVulkan13Features
        ),
        ..Extension::new(vk::EXT_IMAGE_ROBUSTNESS_EXTENSION, 1)
    },
    // VK_EXT_inline_uniform_block
    Extension {
        features: features!(
            PhysicalDeviceInlineUniformBlockFeatures {
                inline_uniform_block: true,
                descriptor_binding_inline_uniform_block_update_after_bind: true
            },
            also_in = PhysicalDeviceVulkan13Features
        ),
        properties: Some(properties!(
            PhysicalDeviceInlineUniformBlockProperties {
                max_inline_uniform_block_size: MAX_INLINE_BLOCK_SIZE,
                max_per_stage_descriptor_inline_uniform_blocks: 8,
                max_per_stage_descriptor_update_after_bind_inline_uniform_blocks: 8,
                max_descriptor_set_inline_uniform_blocks: 8,
                max_descriptor_set_update_after_bind_inline_uniform_blocks: 8
            },
            also_in = PhysicalDeviceVulkan13Properties
        )),
        ..Extension::new(vk::EXT_INLINE_UNIFORM_BLOCK_EXTENSION, 1)
    },
    // VK_EXT_robustness2. It has the same structures as `VK_KHR_robustness2`, whose entry states them.
    Extension::new(vk::EXT_ROBUSTNESS2_EXTENSION, 1),
];
