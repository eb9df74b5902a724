//! The extensions for creating pipelines, and for their fixed-function and dynamic state.

use vulkanalia_sys as vk;

use crate::api::limits::{SAMPLE_COUNTS, SAMPLE_LOCATION_GRID};
use crate::api::registry::{Extension, commands, features, properties};
use crate::api::{command, physical_device};
use crate::raster::LOCATION_BITS;

pub const EXTENSIONS: &[Extension] = &[
    // VK_KHR_vertex_attribute_divisor
    Extension {
        features: features!(PhysicalDeviceVertexAttributeDivisorFeatures {
            vertex_attribute_instance_rate_divisor: true,
            vertex_attribute_instance_rate_zero_divisor: true
        }),
        properties: Some(properties!(PhysicalDeviceVertexAttributeDivisorProperties {
            max_vertex_attrib_divisor: u32::MAX,
            supports_non_zero_first_instance: vk::TRUE
        })),
        ..Extension::new(vk::KHR_VERTEX_ATTRIBUTE_DIVISOR_EXTENSION, 1)
    },
    // VK_EXT_depth_clip_enable
    Extension {
        features: features!(PhysicalDeviceDepthClipEnableFeaturesEXT { depth_clip_enable: true }),
        ..Extension::new(vk::EXT_DEPTH_CLIP_ENABLE_EXTENSION, 1)
    },
    // VK_EXT_extended_dynamic_state
    Extension {
        features: features!(PhysicalDeviceExtendedDynamicStateFeaturesEXT { extended_dynamic_state: true }),
        commands: commands![
            PFN_vkCmdBindVertexBuffers2EXT => command::bind::cmd_bind_vertex_buffers2,
            PFN_vkCmdSetCullModeEXT => command::dynamic_state::cmd_set_cull_mode,
            PFN_vkCmdSetFrontFaceEXT => command::dynamic_state::cmd_set_front_face,
            PFN_vkCmdSetPrimitiveTopologyEXT => command::dynamic_state::cmd_set_primitive_topology,
            PFN_vkCmdSetViewportWithCountEXT => command::dynamic_state::cmd_set_viewport_with_count,
            PFN_vkCmdSetScissorWithCountEXT => command::dynamic_state::cmd_set_scissor_with_count,
            PFN_vkCmdSetDepthTestEnableEXT => command::dynamic_state::cmd_set_depth_test_enable,
            PFN_vkCmdSetDepthWriteEnableEXT => command::dynamic_state::cmd_set_depth_write_enable,
            PFN_vkCmdSetDepthCompareOpEXT => command::dynamic_state::cmd_set_depth_compare_op,
            PFN_vkCmdSetDepthBoundsTestEnableEXT => command::dynamic_state::cmd_set_depth_bounds_test_enable,
            PFN_vkCmdSetStencilTestEnableEXT => command::dynamic_state::cmd_set_stencil_test_enable,
            PFN_vkCmdSetStencilOpEXT => command::dynamic_state::cmd_set_stencil_op,
        ],
        ..Extension::new(vk::EXT_EXTENDED_DYNAMIC_STATE_EXTENSION, 1)
    },
    // VK_EXT_extended_dynamic_state2
    Extension {
        features: features!(PhysicalDeviceExtendedDynamicState2FeaturesEXT {
            extended_dynamic_state2: true,
            extended_dynamic_state2_logic_op: false,
            extended_dynamic_state2_patch_control_points: false
        }),
        commands: commands![
            PFN_vkCmdSetRasterizerDiscardEnableEXT => command::dynamic_state::cmd_set_rasterizer_discard_enable,
            PFN_vkCmdSetDepthBiasEnableEXT => command::dynamic_state::cmd_set_depth_bias_enable,
            PFN_vkCmdSetPrimitiveRestartEnableEXT => command::dynamic_state::cmd_set_primitive_restart_enable,
            #[not_promoted]
            PFN_vkCmdSetPatchControlPointsEXT => command::dynamic_state::cmd_set_unsupported_state,
            #[not_promoted]
            PFN_vkCmdSetLogicOpEXT => command::dynamic_state::cmd_set_unsupported_state,
        ],
        ..Extension::new(vk::EXT_EXTENDED_DYNAMIC_STATE2_EXTENSION, 1)
    },
    // VK_EXT_pipeline_creation_cache_control
    Extension {
        features: features!(
            PhysicalDevicePipelineCreationCacheControlFeatures { pipeline_creation_cache_control: true },
            also_in = PhysicalDeviceVulkan13Features
        ),
        ..Extension::new(vk::EXT_PIPELINE_CREATION_CACHE_CONTROL_EXTENSION, 3)
    },
    // VK_EXT_pipeline_creation_feedback
    Extension::new(vk::EXT_PIPELINE_CREATION_FEEDBACK_EXTENSION, 1),
    // VK_EXT_pipeline_robustness. Every access is as robust as a pipeline can ask for, so what it asks is not read.
    Extension {
        features: features!(PhysicalDevicePipelineRobustnessFeatures { pipeline_robustness: true }),
        properties: Some(properties!(PhysicalDevicePipelineRobustnessProperties {
            default_robustness_storage_buffers: vk::PipelineRobustnessBufferBehavior::ROBUST_BUFFER_ACCESS_2,
            default_robustness_uniform_buffers: vk::PipelineRobustnessBufferBehavior::ROBUST_BUFFER_ACCESS_2,
            default_robustness_vertex_inputs: vk::PipelineRobustnessBufferBehavior::ROBUST_BUFFER_ACCESS_2,
            default_robustness_images: vk::PipelineRobustnessImageBehavior::ROBUST_IMAGE_ACCESS_2
        })),
        ..Extension::new(vk::EXT_PIPELINE_ROBUSTNESS_EXTENSION, 1)
    },
    // VK_EXT_provoking_vertex
    Extension {
        features: features!(PhysicalDeviceProvokingVertexFeaturesEXT {
            provoking_vertex_last: true,
            transform_feedback_preserves_provoking_vertex: false
        }),
        properties: Some(properties!(PhysicalDeviceProvokingVertexPropertiesEXT {
            provoking_vertex_mode_per_pipeline: vk::TRUE
        })),
        ..Extension::new(vk::EXT_PROVOKING_VERTEX_EXTENSION, 1)
    },
    // VK_EXT_sample_locations
    Extension {
        properties: Some(properties!(PhysicalDeviceSampleLocationsPropertiesEXT {
            sample_location_sample_counts: SAMPLE_COUNTS,
            max_sample_location_grid_size: SAMPLE_LOCATION_GRID,
            sample_location_coordinate_range: [0.0, 1.0 - 1.0 / (1 << LOCATION_BITS) as f32],
            sample_location_sub_pixel_bits: LOCATION_BITS,
            variable_sample_locations: vk::TRUE
        })),
        commands: commands![
            PFN_vkGetPhysicalDeviceMultisamplePropertiesEXT =>
                physical_device::get_physical_device_multisample_properties,
            PFN_vkCmdSetSampleLocationsEXT => command::dynamic_state::cmd_set_sample_locations,
        ],
        ..Extension::new(vk::EXT_SAMPLE_LOCATIONS_EXTENSION, 1)
    },
    // VK_EXT_vertex_attribute_divisor. It has the features of `VK_KHR_vertex_attribute_divisor`, whose entry states them.
    Extension {
        properties: Some(properties!(PhysicalDeviceVertexAttributeDivisorPropertiesEXT {
            max_vertex_attrib_divisor: u32::MAX
        })),
        ..Extension::new(vk::EXT_VERTEX_ATTRIBUTE_DIVISOR_EXTENSION, 3)
    },
];
