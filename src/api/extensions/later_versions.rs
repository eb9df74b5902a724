//! What Vulkan 1.1 and later offer, apart from what they promoted from an extension that has an entry.
//!
//! Each list of properties starts with the version's own structure, because stating a structure resets it.

use vulkanalia_sys as vk;

use crate::api::device;
use crate::api::identity::UUID;
use crate::api::limits::{MAX_INLINE_BLOCK_SIZE, SAMPLE_COUNTS};
use crate::api::registry::{CoreVersion, commands, core_features, features, properties};
use crate::simd::WIDTH;

const SUBGROUP_STAGES: vk::ShaderStageFlags = vk::ShaderStageFlags::VERTEX
    .union(vk::ShaderStageFlags::GEOMETRY)
    .union(vk::ShaderStageFlags::FRAGMENT)
    .union(vk::ShaderStageFlags::COMPUTE);

const SUBGROUP_OPERATIONS: vk::SubgroupFeatureFlags = vk::SubgroupFeatureFlags::BASIC
    .union(vk::SubgroupFeatureFlags::VOTE)
    .union(vk::SubgroupFeatureFlags::ARITHMETIC)
    .union(vk::SubgroupFeatureFlags::BALLOT)
    .union(vk::SubgroupFeatureFlags::SHUFFLE)
    .union(vk::SubgroupFeatureFlags::SHUFFLE_RELATIVE)
    .union(vk::SubgroupFeatureFlags::CLUSTERED)
    .union(vk::SubgroupFeatureFlags::QUAD)
    .union(vk::SubgroupFeatureFlags::ROTATE)
    .union(vk::SubgroupFeatureFlags::ROTATE_CLUSTERED);

pub const VERSION_1_1: CoreVersion = CoreVersion {
    minor: 1,
    features: &[
        features!(
            PhysicalDeviceProtectedMemoryFeatures { protected_memory: false },
            also_in = PhysicalDeviceVulkan11Features
        ),
        features!(
            PhysicalDeviceShaderDrawParametersFeatures { shader_draw_parameters: true },
            also_in = PhysicalDeviceVulkan11Features
        ),
    ],
    properties: &[
        properties!(PhysicalDeviceVulkan11Properties {
            subgroup_size: WIDTH as u32,
            subgroup_supported_stages: SUBGROUP_STAGES,
            subgroup_supported_operations: SUBGROUP_OPERATIONS,
            subgroup_quad_operations_in_all_stages: vk::TRUE
        }),
        // The same again, since this structure names the fields differently.
        properties!(PhysicalDeviceSubgroupProperties {
            subgroup_size: WIDTH as u32,
            supported_stages: SUBGROUP_STAGES,
            supported_operations: SUBGROUP_OPERATIONS,
            quad_operations_in_all_stages: vk::TRUE
        }),
        properties!(
            PhysicalDeviceIDProperties { device_uuid: UUID.into(), driver_uuid: UUID.into() },
            also_in = PhysicalDeviceVulkan11Properties
        ),
        properties!(
            PhysicalDeviceProtectedMemoryProperties { protected_no_fault: vk::FALSE },
            also_in = PhysicalDeviceVulkan11Properties
        ),
    ],
    commands: commands![
        PFN_vkGetDeviceQueue2 => device::get_device_queue2,
    ],
};

pub const VERSION_1_2: CoreVersion = CoreVersion {
    minor: 2,
    features: &[
        core_features!(PhysicalDeviceVulkan12Features {
            sampler_mirror_clamp_to_edge: true,
            draw_indirect_count: true,
            descriptor_indexing: true,
            sampler_filter_minmax: true,
            shader_output_viewport_index: true,
            shader_output_layer: true,
            subgroup_broadcast_dynamic_id: true
        }),
        features!(
            PhysicalDeviceShaderAtomicInt64Features {
                shader_buffer_int64_atomics: false,
                shader_shared_int64_atomics: false
            },
            also_in = PhysicalDeviceVulkan12Features
        ),
    ],
    properties: &[properties!(PhysicalDeviceVulkan12Properties {
        framebuffer_integer_color_sample_counts: SAMPLE_COUNTS
    })],
    commands: &[],
};

pub const VERSION_1_3: CoreVersion = CoreVersion {
    minor: 3,
    features: &[features!(
        PhysicalDeviceTextureCompressionASTCHDRFeatures { texture_compression_astc_hdr: false },
        also_in = PhysicalDeviceVulkan13Features
    )],
    properties: &[properties!(PhysicalDeviceVulkan13Properties {
        max_inline_uniform_total_size: 8 * MAX_INLINE_BLOCK_SIZE
    })],
    commands: &[],
};
