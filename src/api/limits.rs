//! The limits of Vulkan 1.0, and those that several commands or extensions share.

use vulkanalia_sys as vk;

use crate::raster::{
    LOCATION_GRID, MAX_COLOR_ATTACHMENTS, MAX_DIMENSION, MAX_PRIMITIVE_SIZE, MAX_SAMPLES, MAX_VIEWPORTS, SUBPIXEL_BITS,
};
use crate::resource::{ALIGNMENT, MAX_DYNAMIC_BUFFERS};
use crate::sampler::{MAX_ANISOTROPY, MAX_LOD_BIAS};
use crate::shader::{MAX_LANES, MAX_PUSH_SIZE, MAX_SETS, MAX_VERTEX_BINDINGS, location};

pub const MAX_SAMPLERS: u32 = 1 << 20;
/// Of each type, for a stage and for a set alike.
pub const MAX_DESCRIPTORS: u32 = 1 << 20;
/// Uniform buffers and storage buffers each get half of the table.
pub const MAX_DYNAMIC_BUFFERS_OF_TYPE: u32 = MAX_DYNAMIC_BUFFERS as u32 / 2;
pub const MAX_INLINE_BLOCK_SIZE: u32 = 65536;
pub const MAX_LAYERS: u32 = 2048;
pub const MAX_VOLUME_DIMENSION: u32 = 2048;
/// Shaders address a buffer with 32-bit offsets.
pub const MAX_ALLOCATION_SIZE: u64 = 1 << 32;
/// Between two shader stages, at four for each location.
const MAX_INTERFACE_COMPONENTS: u32 = location::USER_COUNT as u32 * 4;

/// Every power of two up to the most samples.
pub const SAMPLE_COUNTS: vk::SampleCountFlags = vk::SampleCountFlags::from_bits_truncate(2 * MAX_SAMPLES as u32 - 1);
/// The pixels that may each have custom sample locations of their own.
pub const SAMPLE_LOCATION_GRID: vk::Extent2D =
    vk::Extent2D { width: LOCATION_GRID as u32, height: LOCATION_GRID as u32 };

/// Whether the flags name exactly one count, and a supported one.
pub fn supports_samples(samples: vk::SampleCountFlags) -> bool {
    samples.bits().is_power_of_two() && SAMPLE_COUNTS.contains(samples)
}

/// Those of tessellation and of sparse resources are zero.
pub fn core_limits() -> vk::PhysicalDeviceLimits {
    vk::PhysicalDeviceLimits {
        max_image_dimension_1d: MAX_DIMENSION,
        max_image_dimension_2d: MAX_DIMENSION,
        max_image_dimension_3d: MAX_VOLUME_DIMENSION,
        max_image_dimension_cube: MAX_DIMENSION,
        max_image_array_layers: MAX_LAYERS,
        max_texel_buffer_elements: 1 << 27,
        max_uniform_buffer_range: 1 << 16,
        max_storage_buffer_range: 1 << 30,
        max_push_constants_size: MAX_PUSH_SIZE as u32,
        max_memory_allocation_count: u32::MAX,
        max_sampler_allocation_count: MAX_SAMPLERS,
        buffer_image_granularity: 1,
        max_bound_descriptor_sets: MAX_SETS as u32,
        max_per_stage_descriptor_samplers: MAX_DESCRIPTORS,
        max_per_stage_descriptor_uniform_buffers: MAX_DESCRIPTORS,
        max_per_stage_descriptor_storage_buffers: MAX_DESCRIPTORS,
        max_per_stage_descriptor_sampled_images: MAX_DESCRIPTORS,
        max_per_stage_descriptor_storage_images: MAX_DESCRIPTORS,
        max_per_stage_descriptor_input_attachments: MAX_DESCRIPTORS,
        max_per_stage_resources: MAX_DESCRIPTORS,
        max_descriptor_set_samplers: MAX_DESCRIPTORS,
        max_descriptor_set_uniform_buffers: MAX_DESCRIPTORS,
        max_descriptor_set_uniform_buffers_dynamic: MAX_DYNAMIC_BUFFERS_OF_TYPE,
        max_descriptor_set_storage_buffers: MAX_DESCRIPTORS,
        max_descriptor_set_storage_buffers_dynamic: MAX_DYNAMIC_BUFFERS_OF_TYPE,
        max_descriptor_set_sampled_images: MAX_DESCRIPTORS,
        max_descriptor_set_storage_images: MAX_DESCRIPTORS,
        max_descriptor_set_input_attachments: MAX_DESCRIPTORS,
        max_vertex_input_attributes: location::USER_COUNT.into(),
        max_vertex_input_bindings: MAX_VERTEX_BINDINGS as u32,
        max_vertex_input_attribute_offset: 2047,
        max_vertex_input_binding_stride: 2048,
        max_vertex_output_components: MAX_INTERFACE_COMPONENTS,
        max_geometry_shader_invocations: 32,
        max_geometry_input_components: MAX_INTERFACE_COMPONENTS,
        max_geometry_output_components: MAX_INTERFACE_COMPONENTS,
        max_geometry_output_vertices: 256,
        max_geometry_total_output_components: 1024,
        max_fragment_input_components: MAX_INTERFACE_COMPONENTS,
        max_fragment_output_attachments: MAX_COLOR_ATTACHMENTS as u32,
        max_fragment_dual_src_attachments: 1,
        max_fragment_combined_output_resources: MAX_DESCRIPTORS,
        max_compute_shared_memory_size: 32 << 10,
        max_compute_work_group_count: [65535; 3],
        max_compute_work_group_invocations: MAX_LANES as u32,
        max_compute_work_group_size: [MAX_LANES as u32; 3],
        sub_pixel_precision_bits: SUBPIXEL_BITS,
        sub_texel_precision_bits: 8,
        mipmap_precision_bits: 8,
        max_draw_indexed_index_value: u32::MAX,
        max_draw_indirect_count: u32::MAX,
        max_sampler_lod_bias: MAX_LOD_BIAS,
        max_sampler_anisotropy: MAX_ANISOTROPY,
        max_viewports: MAX_VIEWPORTS as u32,
        max_viewport_dimensions: [MAX_DIMENSION; 2],
        viewport_bounds_range: [-2.0 * MAX_DIMENSION as f32, 2.0 * MAX_DIMENSION as f32 - 1.0],
        viewport_sub_pixel_bits: 8,
        min_memory_map_alignment: ALIGNMENT as usize,
        min_texel_buffer_offset_alignment: 16,
        min_uniform_buffer_offset_alignment: 16,
        min_storage_buffer_offset_alignment: 16,
        min_texel_offset: -32,
        max_texel_offset: 31,
        min_texel_gather_offset: -32,
        max_texel_gather_offset: 31,
        min_interpolation_offset: -2.0,
        max_interpolation_offset: 2.0,
        sub_pixel_interpolation_offset_bits: SUBPIXEL_BITS,
        max_framebuffer_width: MAX_DIMENSION,
        max_framebuffer_height: MAX_DIMENSION,
        max_framebuffer_layers: MAX_LAYERS,
        framebuffer_color_sample_counts: SAMPLE_COUNTS,
        framebuffer_depth_sample_counts: SAMPLE_COUNTS,
        framebuffer_stencil_sample_counts: SAMPLE_COUNTS,
        framebuffer_no_attachments_sample_counts: SAMPLE_COUNTS,
        max_color_attachments: MAX_COLOR_ATTACHMENTS as u32,
        sampled_image_color_sample_counts: SAMPLE_COUNTS,
        sampled_image_integer_sample_counts: SAMPLE_COUNTS,
        sampled_image_depth_sample_counts: SAMPLE_COUNTS,
        sampled_image_stencil_sample_counts: SAMPLE_COUNTS,
        storage_image_sample_counts: SAMPLE_COUNTS,
        max_sample_mask_words: 1,
        timestamp_compute_and_graphics: vk::TRUE,
        timestamp_period: 1.0,
        max_clip_distances: 8,
        max_cull_distances: 8,
        max_combined_clip_and_cull_distances: 8,
        discrete_queue_priorities: 2,
        point_size_range: [1.0, MAX_PRIMITIVE_SIZE],
        line_width_range: [1.0, MAX_PRIMITIVE_SIZE],
        point_size_granularity: 1.0 / 128.0,
        line_width_granularity: 1.0 / 128.0,
        strict_lines: vk::TRUE,
        standard_sample_locations: vk::TRUE,
        optimal_buffer_copy_offset_alignment: 1,
        optimal_buffer_copy_row_pitch_alignment: 1,
        non_coherent_atom_size: ALIGNMENT,
        ..Default::default()
    }
}
