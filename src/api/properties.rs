//! The device's limits and other properties.

use std::ffi::c_void;

use vulkanalia_sys::{self as vk, TRUE};

use super::caller::text;
use super::features::API_VERSION;
use super::{Caller, heap};
use crate::raster::{
    LOCATION_BITS, LOCATION_GRID, MAX_COLOR_ATTACHMENTS, MAX_DIMENSION, MAX_PRIMITIVE_SIZE, MAX_SAMPLES, MAX_VIEWPORTS,
    SUBPIXEL_BITS,
};
use crate::resource::{ALIGNMENT, MAX_DYNAMIC_BUFFERS};
use crate::sampler::{MAX_ANISOTROPY, MAX_LOD_BIAS};
use crate::shader::MAX_LANES;
use crate::shader::{MAX_PUSH_SIZE, MAX_SETS, MAX_VERTEX_BINDINGS, location};
use crate::simd::WIDTH;

pub const MAX_SAMPLERS: u32 = 1 << 20;
pub const MAX_DESCRIPTORS: u32 = 1 << 20;
pub const MAX_LAYERS: u32 = 2048;
pub const MAX_VOLUME_DIMENSION: u32 = 2048;
/// Shaders address a buffer with 32-bit offsets.
pub const MAX_ALLOCATION: u64 = 1 << 32;
pub const MAX_INLINE_BLOCK_SIZE: u32 = 65536;
pub const SAMPLE_COUNTS: vk::SampleCountFlags = vk::SampleCountFlags::from_bits_truncate(2 * MAX_SAMPLES as u32 - 1);
pub const LOCATION_GRID_SIZE: vk::Extent2D = vk::Extent2D { width: LOCATION_GRID as u32, height: LOCATION_GRID as u32 };
/// Texelite has no PCI vendor and no Khronos vendor id.
pub const VENDOR_ID: u32 = 0;
pub const DEVICE_ID: u32 = 0;
pub const UUID: [u8; 16] = *b"Texelite driver1";
const DYNAMIC_BUFFERS: u32 = MAX_DYNAMIC_BUFFERS as u32 / 2;
const COMPONENTS: u32 = location::USER_COUNT as u32 * 4;

/// A structure whose fields are listed with their values, and are otherwise zero. Several may share a value.
macro_rules! filled {
    ($type:ident { $($($field:ident)|+: $value:expr),* $(,)? }) => {
        #[allow(clippy::needless_update, reason = "some uses list every field")]
        vk::$type { $($($field: $value,)+)* ..Default::default() }
    };
}

fn limits() -> vk::PhysicalDeviceLimits {
    filled!(PhysicalDeviceLimits {
        max_image_dimension_1d | max_image_dimension_2d | max_image_dimension_cube: MAX_DIMENSION,
        max_image_dimension_3d: MAX_VOLUME_DIMENSION,
        max_image_array_layers | max_framebuffer_layers: MAX_LAYERS,
        max_texel_buffer_elements: 1 << 27,
        max_uniform_buffer_range: 1 << 16,
        max_storage_buffer_range: 1 << 30,
        max_push_constants_size: MAX_PUSH_SIZE as u32,
        max_memory_allocation_count: u32::MAX,
        max_sampler_allocation_count: MAX_SAMPLERS,
        buffer_image_granularity | optimal_buffer_copy_offset_alignment | optimal_buffer_copy_row_pitch_alignment: 1,
        non_coherent_atom_size: ALIGNMENT,
        max_bound_descriptor_sets: MAX_SETS as u32,
        max_per_stage_descriptor_samplers | max_per_stage_descriptor_uniform_buffers
            | max_per_stage_descriptor_storage_buffers | max_per_stage_descriptor_sampled_images
            | max_per_stage_descriptor_storage_images | max_per_stage_descriptor_input_attachments
            | max_per_stage_resources | max_descriptor_set_samplers | max_descriptor_set_uniform_buffers
            | max_descriptor_set_storage_buffers | max_descriptor_set_sampled_images
            | max_descriptor_set_storage_images | max_descriptor_set_input_attachments
            | max_fragment_combined_output_resources: MAX_DESCRIPTORS,
        max_descriptor_set_uniform_buffers_dynamic | max_descriptor_set_storage_buffers_dynamic: DYNAMIC_BUFFERS,
        max_vertex_input_attributes: location::USER_COUNT.into(),
        max_vertex_input_bindings: MAX_VERTEX_BINDINGS as u32,
        max_vertex_input_attribute_offset: 2047,
        max_vertex_input_binding_stride: 2048,
        max_vertex_output_components | max_geometry_input_components | max_geometry_output_components
            | max_fragment_input_components: COMPONENTS,
        max_geometry_shader_invocations: 32,
        max_geometry_output_vertices: 256,
        max_geometry_total_output_components: 1024,
        max_fragment_output_attachments | max_color_attachments: MAX_COLOR_ATTACHMENTS as u32,
        max_fragment_dual_src_attachments | max_sample_mask_words: 1,
        max_compute_shared_memory_size: 32 << 10,
        max_compute_work_group_count: [65535; 3],
        max_compute_work_group_invocations: MAX_LANES as u32,
        max_compute_work_group_size: [MAX_LANES as u32; 3],
        sub_pixel_precision_bits | sub_pixel_interpolation_offset_bits: SUBPIXEL_BITS,
        sub_texel_precision_bits | mipmap_precision_bits | viewport_sub_pixel_bits: 8,
        max_draw_indexed_index_value | max_draw_indirect_count: u32::MAX,
        max_sampler_lod_bias: MAX_LOD_BIAS,
        max_sampler_anisotropy: MAX_ANISOTROPY,
        max_viewports: MAX_VIEWPORTS as u32,
        max_viewport_dimensions: [MAX_DIMENSION; 2],
        viewport_bounds_range: [-2.0 * MAX_DIMENSION as f32, 2.0 * MAX_DIMENSION as f32 - 1.0],
        min_memory_map_alignment: ALIGNMENT as usize,
        min_texel_buffer_offset_alignment | min_uniform_buffer_offset_alignment | min_storage_buffer_offset_alignment: 16,
        min_texel_offset | min_texel_gather_offset: -32,
        max_texel_offset | max_texel_gather_offset: 31,
        min_interpolation_offset: -2.0,
        max_interpolation_offset: 2.0,
        max_framebuffer_width | max_framebuffer_height: MAX_DIMENSION,
        framebuffer_color_sample_counts | framebuffer_depth_sample_counts | framebuffer_stencil_sample_counts
            | framebuffer_no_attachments_sample_counts | sampled_image_color_sample_counts
            | sampled_image_integer_sample_counts | sampled_image_depth_sample_counts
            | sampled_image_stencil_sample_counts | storage_image_sample_counts: SAMPLE_COUNTS,
        timestamp_compute_and_graphics | strict_lines | standard_sample_locations: TRUE,
        timestamp_period: 1.0,
        max_clip_distances | max_cull_distances | max_combined_clip_and_cull_distances: 8,
        discrete_queue_priorities: 2,
        point_size_range | line_width_range: [1.0, MAX_PRIMITIVE_SIZE],
        point_size_granularity | line_width_granularity: 1.0 / 128.0,
    })
}

pub fn core() -> vk::PhysicalDeviceProperties {
    let version = [env!("CARGO_PKG_VERSION_MAJOR"), env!("CARGO_PKG_VERSION_MINOR"), env!("CARGO_PKG_VERSION_PATCH")];
    let [major, minor, patch] = version.map(|part| part.parse().unwrap_or(0));
    filled!(PhysicalDeviceProperties {
        api_version: API_VERSION,
        driver_version: vk::make_version(major, minor, patch),
        vendor_id: VENDOR_ID,
        device_id: DEVICE_ID,
        device_type: vk::PhysicalDeviceType::CPU,
        device_name: text("Texelite"),
        pipeline_cache_uuid: UUID.into(),
        limits: limits(),
    })
}

/// Fills the structure of a core version, and the older structures that it took its fields from.
macro_rules! promoted {
    ($c:ident, $chain:ident, $whole:ident { $($own:tt)* } $($part:ident { $($($field:ident)|+: $value:expr),* $(,)? })*) => {
        $c.replace($chain, filled!($whole { $($($($field)|+: $value,)*)* $($own)* }));
        $($c.replace($chain, filled!($part { $($($field)|+: $value),* }));)*
    };
}

fn fill_version_1(c: Caller, chain: *mut c_void) {
    let stages = vk::ShaderStageFlags::VERTEX
        | vk::ShaderStageFlags::GEOMETRY
        | vk::ShaderStageFlags::FRAGMENT
        | vk::ShaderStageFlags::COMPUTE;
    // From the basic operations to those on quads.
    let operations = vk::SubgroupFeatureFlags::from_bits_truncate(0xff);
    promoted! { c, chain,
        PhysicalDeviceVulkan11Properties {
            subgroup_size: WIDTH as u32,
            subgroup_supported_stages: stages,
            subgroup_supported_operations: operations,
            subgroup_quad_operations_in_all_stages: TRUE,
        }
        PhysicalDeviceIDProperties { device_uuid | driver_uuid: UUID.into() }
        PhysicalDevicePointClippingProperties { point_clipping_behavior: vk::PointClippingBehavior::ALL_CLIP_PLANES }
        PhysicalDeviceMultiviewProperties { max_multiview_view_count: 32, max_multiview_instance_index: i32::MAX as u32 }
        PhysicalDeviceProtectedMemoryProperties {}
        PhysicalDeviceMaintenance3Properties { max_per_set_descriptors: MAX_DESCRIPTORS, max_memory_allocation_size: MAX_ALLOCATION }
    }
    c.replace(
        chain,
        filled!(PhysicalDeviceSubgroupProperties {
            subgroup_size: WIDTH as u32,
            supported_stages: stages,
            supported_operations: operations,
            quad_operations_in_all_stages: TRUE,
        }),
    );
}

fn fill_version_2(c: Caller, chain: *mut c_void) {
    let resolve_modes = vk::ResolveModeFlags::SAMPLE_ZERO | vk::ResolveModeFlags::MIN | vk::ResolveModeFlags::MAX;
    promoted! { c, chain,
        PhysicalDeviceVulkan12Properties { framebuffer_integer_color_sample_counts: SAMPLE_COUNTS }
        PhysicalDeviceDriverProperties { driver_name: text("Texelite"), driver_info: text(env!("CARGO_PKG_VERSION")) }
        PhysicalDeviceFloatControlsProperties {
            denorm_behavior_independence | rounding_mode_independence: vk::ShaderFloatControlsIndependence::ALL,
            shader_signed_zero_inf_nan_preserve_float16 | shader_signed_zero_inf_nan_preserve_float32
                | shader_rounding_mode_rte_float16 | shader_rounding_mode_rte_float32: TRUE,
        }
        PhysicalDeviceDescriptorIndexingProperties {
            max_update_after_bind_descriptors_in_all_pools: u32::MAX,
            robust_buffer_access_update_after_bind | quad_divergent_implicit_lod: TRUE,
            max_per_stage_descriptor_update_after_bind_samplers | max_per_stage_descriptor_update_after_bind_uniform_buffers
                | max_per_stage_descriptor_update_after_bind_storage_buffers
                | max_per_stage_descriptor_update_after_bind_sampled_images
                | max_per_stage_descriptor_update_after_bind_storage_images
                | max_per_stage_descriptor_update_after_bind_input_attachments | max_per_stage_update_after_bind_resources
                | max_descriptor_set_update_after_bind_samplers | max_descriptor_set_update_after_bind_uniform_buffers
                | max_descriptor_set_update_after_bind_storage_buffers | max_descriptor_set_update_after_bind_sampled_images
                | max_descriptor_set_update_after_bind_storage_images
                | max_descriptor_set_update_after_bind_input_attachments: MAX_DESCRIPTORS,
            max_descriptor_set_update_after_bind_uniform_buffers_dynamic
                | max_descriptor_set_update_after_bind_storage_buffers_dynamic: DYNAMIC_BUFFERS,
        }
        PhysicalDeviceDepthStencilResolveProperties {
            supported_depth_resolve_modes: resolve_modes | vk::ResolveModeFlags::AVERAGE,
            supported_stencil_resolve_modes: resolve_modes,
            independent_resolve_none | independent_resolve: TRUE,
        }
        PhysicalDeviceSamplerFilterMinmaxProperties {
            filter_minmax_single_component_formats | filter_minmax_image_component_mapping: TRUE,
        }
        PhysicalDeviceTimelineSemaphoreProperties { max_timeline_semaphore_value_difference: u64::MAX }
    }
}

fn fill_version_3(c: Caller, chain: *mut c_void) {
    promoted! { c, chain,
        PhysicalDeviceVulkan13Properties { max_inline_uniform_total_size: 8 * MAX_INLINE_BLOCK_SIZE }
        PhysicalDeviceSubgroupSizeControlProperties {
            min_subgroup_size | max_subgroup_size: WIDTH as u32,
            max_compute_workgroup_subgroups: (MAX_LANES / WIDTH) as u32,
            required_subgroup_size_stages: vk::ShaderStageFlags::COMPUTE,
        }
        PhysicalDeviceInlineUniformBlockProperties {
            max_inline_uniform_block_size: MAX_INLINE_BLOCK_SIZE,
            max_per_stage_descriptor_inline_uniform_blocks | max_per_stage_descriptor_update_after_bind_inline_uniform_blocks
                | max_descriptor_set_inline_uniform_blocks | max_descriptor_set_update_after_bind_inline_uniform_blocks: 8,
        }
        PhysicalDeviceShaderIntegerDotProductProperties {
            integer_dot_product4x_8bit_packed_unsigned_accelerated | integer_dot_product4x_8bit_packed_signed_accelerated
                | integer_dot_product4x_8bit_packed_mixed_signedness_accelerated: TRUE,
        }
        PhysicalDeviceTexelBufferAlignmentProperties {
            storage_texel_buffer_offset_alignment_bytes | uniform_texel_buffer_offset_alignment_bytes: 16,
            storage_texel_buffer_offset_single_texel_alignment | uniform_texel_buffer_offset_single_texel_alignment: TRUE,
        }
        PhysicalDeviceMaintenance4Properties { max_buffer_size: MAX_ALLOCATION }
    }
}

pub fn fill_chain(c: Caller, chain: *mut c_void) {
    fill_version_1(c, chain);
    fill_version_2(c, chain);
    fill_version_3(c, chain);
    c.replace(chain, heap::properties());
    c.replace(chain, filled!(PhysicalDevicePushDescriptorProperties { max_push_descriptors: 32 }));
    c.replace(
        chain,
        filled!(PhysicalDeviceCustomBorderColorPropertiesEXT { max_custom_border_color_samplers: MAX_SAMPLERS }),
    );
    c.replace(chain, filled!(PhysicalDeviceProvokingVertexPropertiesEXT { provoking_vertex_mode_per_pipeline: TRUE }));
    c.replace(
        chain,
        filled!(PhysicalDeviceVertexAttributeDivisorPropertiesEXT { max_vertex_attrib_divisor: u32::MAX }),
    );
    c.replace(chain, filled!(PhysicalDeviceMaintenance5Properties { depth_stencil_swizzle_one_support | polygon_mode_point_size: TRUE }));
    c.replace(
        chain,
        filled!(PhysicalDeviceRobustness2PropertiesKHR {
            robust_storage_buffer_access_size_alignment | robust_uniform_buffer_access_size_alignment: 1,
        }),
    );
    c.replace(
        chain,
        filled!(PhysicalDeviceSampleLocationsPropertiesEXT {
            sample_location_sample_counts: SAMPLE_COUNTS,
            max_sample_location_grid_size: LOCATION_GRID_SIZE,
            sample_location_coordinate_range: [0.0, 1.0 - 1.0 / (1 << LOCATION_BITS) as f32],
            sample_location_sub_pixel_bits: LOCATION_BITS,
            variable_sample_locations: TRUE,
        }),
    );
}
