//! The one table of what the driver offers: its version, extensions and features. Limits are in [`super::properties`].

use std::ffi::c_void;
use std::fmt::Debug;

use vulkanalia_sys as vk;

use super::Caller;
use super::caller::structure_type;

pub const MINOR_VERSION: u32 = 3;
pub const API_VERSION: u32 = vk::make_version(1, MINOR_VERSION, 281);

/// A name and its revision.
pub type Extension = (&'static str, u32);

macro_rules! extensions {
    ($($vendor:ident: $($name:literal $revision:literal),*;)*) => {
        &[$($((concat!("VK_", stringify!($vendor), "_", $name), $revision),)*)*]
    };
}

pub const INSTANCE_EXTENSIONS: &[Extension] = extensions! {
    KHR: "device_group_creation" 1, "external_fence_capabilities" 1, "external_memory_capabilities" 1,
        "external_semaphore_capabilities" 1, "get_physical_device_properties2" 2, "get_surface_capabilities2" 1,
        "surface" 25, "wayland_surface" 6, "xcb_surface" 6, "xlib_surface" 6;
    EXT: "headless_surface" 1;
};

pub const DEVICE_EXTENSIONS: &[Extension] = extensions! {
    KHR: "16bit_storage" 1, "8bit_storage" 1, "bind_memory2" 1, "buffer_device_address" 1, "copy_commands2" 1,
        "create_renderpass2" 1, "dedicated_allocation" 3, "depth_stencil_resolve" 1, "descriptor_update_template" 1,
        "device_group" 4, "draw_indirect_count" 1, "driver_properties" 1, "dynamic_rendering" 1, "external_fence" 1,
        "external_memory" 1, "external_semaphore" 1, "format_feature_flags2" 2, "get_memory_requirements2" 1,
        "image_format_list" 1, "imageless_framebuffer" 1, "maintenance1" 2, "maintenance2" 1, "maintenance3" 1,
        "maintenance4" 2, "maintenance5" 1, "multiview" 1, "push_descriptor" 2, "relaxed_block_layout" 1,
        "robustness2" 1, "sampler_mirror_clamp_to_edge" 3, "sampler_ycbcr_conversion" 14,
        "separate_depth_stencil_layouts" 1, "shader_draw_parameters" 1, "shader_float16_int8" 1,
        "shader_float_controls" 4, "shader_integer_dot_product" 1, "shader_non_semantic_info" 1,
        "shader_subgroup_extended_types" 1, "shader_terminate_invocation" 1, "shader_untyped_pointers" 1,
        "spirv_1_4" 1, "storage_buffer_storage_class" 1, "swapchain" 70, "swapchain_mutable_format" 1,
        "synchronization2" 1, "timeline_semaphore" 2, "uniform_buffer_standard_layout" 1, "variable_pointers" 1,
        "vulkan_memory_model" 3, "workgroup_memory_explicit_layout" 1, "zero_initialize_workgroup_memory" 1;
    EXT: "4444_formats" 1, "border_color_swizzle" 1, "custom_border_color" 12, "depth_clip_enable" 1,
        "descriptor_heap" 1, "descriptor_indexing" 2, "extended_dynamic_state" 1, "extended_dynamic_state2" 1,
        "filter_cubic" 3, "host_query_reset" 1, "image_robustness" 1, "image_view_min_lod" 1, "index_type_uint8" 1,
        "inline_uniform_block" 1, "non_seamless_cube_map" 1, "pipeline_creation_cache_control" 3,
        "pipeline_creation_feedback" 1, "private_data" 1, "provoking_vertex" 1, "robustness2" 1, "sample_locations" 1,
        "sampler_filter_minmax" 2, "scalar_block_layout" 1, "separate_stencil_usage" 1,
        "shader_demote_to_helper_invocation" 1, "shader_viewport_index_layer" 1, "subgroup_size_control" 2,
        "texel_buffer_alignment" 1, "tooling_info" 1, "vertex_attribute_divisor" 3, "ycbcr_2plane_444_formats" 1;
    AMD: "texture_gather_bias_lod" 1;
    IMG: "filter_cubic" 1;
    QCOM: "filter_cubic_clamp" 1, "filter_cubic_weights" 1;
};

/// By their names in the bindings. A feature is on in every structure that has it.
const FEATURES: &str = "
    robust_buffer_access full_draw_index_uint32 image_cube_array independent_blend geometry_shader sample_rate_shading
    dual_src_blend logic_op multi_draw_indirect draw_indirect_first_instance depth_clamp depth_bias_clamp
    fill_mode_non_solid depth_bounds wide_lines large_points alpha_to_one multi_viewport sampler_anisotropy
    texture_compression_etc2 texture_compression_astc_ldr texture_compression_bc occlusion_query_precise
    vertex_pipeline_stores_and_atomics fragment_stores_and_atomics shader_tessellation_and_geometry_point_size
    shader_image_gather_extended shader_storage_image_extended_formats shader_storage_image_multisample
    shader_storage_image_read_without_format shader_storage_image_write_without_format
    shader_uniform_buffer_array_dynamic_indexing shader_sampled_image_array_dynamic_indexing
    shader_storage_buffer_array_dynamic_indexing shader_storage_image_array_dynamic_indexing shader_clip_distance
    shader_cull_distance shader_int64 shader_int16 shader_resource_min_lod variable_multisample_rate inherited_queries

    storage_buffer_16bit_access uniform_and_storage_buffer_16bit_access storage_push_constant16 storage_input_output16
    multiview multiview_geometry_shader variable_pointers_storage_buffer variable_pointers sampler_ycbcr_conversion
    shader_draw_parameters

    sampler_mirror_clamp_to_edge draw_indirect_count storage_buffer_8bit_access uniform_and_storage_buffer_8bit_access
    storage_push_constant8 shader_float16 shader_int8 descriptor_indexing shader_input_attachment_array_dynamic_indexing
    shader_uniform_texel_buffer_array_dynamic_indexing shader_storage_texel_buffer_array_dynamic_indexing
    shader_uniform_buffer_array_non_uniform_indexing shader_sampled_image_array_non_uniform_indexing
    shader_storage_buffer_array_non_uniform_indexing shader_storage_image_array_non_uniform_indexing
    shader_input_attachment_array_non_uniform_indexing shader_uniform_texel_buffer_array_non_uniform_indexing
    shader_storage_texel_buffer_array_non_uniform_indexing descriptor_binding_uniform_buffer_update_after_bind
    descriptor_binding_sampled_image_update_after_bind descriptor_binding_storage_image_update_after_bind
    descriptor_binding_storage_buffer_update_after_bind descriptor_binding_uniform_texel_buffer_update_after_bind
    descriptor_binding_storage_texel_buffer_update_after_bind descriptor_binding_update_unused_while_pending
    descriptor_binding_partially_bound descriptor_binding_variable_descriptor_count runtime_descriptor_array
    sampler_filter_minmax scalar_block_layout imageless_framebuffer uniform_buffer_standard_layout
    shader_subgroup_extended_types separate_depth_stencil_layouts host_query_reset timeline_semaphore
    buffer_device_address vulkan_memory_model vulkan_memory_model_device_scope
    vulkan_memory_model_availability_visibility_chains shader_output_viewport_index shader_output_layer
    subgroup_broadcast_dynamic_id

    robust_image_access inline_uniform_block descriptor_binding_inline_uniform_block_update_after_bind
    pipeline_creation_cache_control private_data shader_demote_to_helper_invocation shader_terminate_invocation
    subgroup_size_control compute_full_subgroups synchronization2 shader_zero_initialize_workgroup_memory
    dynamic_rendering shader_integer_dot_product maintenance4

    format_a4_r4_g4_b4 format_a4_b4_g4_r4 extended_dynamic_state extended_dynamic_state2 texel_buffer_alignment
    ycbcr2plane444_formats maintenance5 robust_buffer_access2 robust_image_access2 null_descriptor provoking_vertex_last
    depth_clip_enable index_type_uint8 vertex_attribute_instance_rate_divisor vertex_attribute_instance_rate_zero_divisor
    workgroup_memory_explicit_layout workgroup_memory_explicit_layout_scalar_block_layout
    workgroup_memory_explicit_layout_8bit_access workgroup_memory_explicit_layout_16bit_access
    custom_border_colors custom_border_color_without_format border_color_swizzle border_color_swizzle_from_image
    non_seamless_cube_map min_lod selectable_cubic_weights cubic_range_clamp descriptor_heap shader_untyped_pointers
";

/// The names of a structure's booleans, in order. Only its `Debug` output has them.
fn field_names<T: Default + Debug>() -> Vec<String> {
    let text = format!("{:?}", T::default());
    let words: Vec<&str> = text.split([' ', ':', ',']).filter(|word| !word.is_empty()).collect();
    words.windows(2).filter(|pair| pair[1] == "0").map(|pair| pair[0].to_owned()).collect()
}

macro_rules! structures {
    ($($module:ident: $($name:ident)*;)*) => { &[$($((structure_type::<$module::$name>, field_names::<$module::$name>),)*)*] };
}

type Structure = (fn() -> vk::StructureType, fn() -> Vec<String>);

const STRUCTURES: &[Structure] = structures! {
    vk: PhysicalDeviceFeatures2 PhysicalDeviceVulkan11Features PhysicalDeviceVulkan12Features
        PhysicalDeviceVulkan13Features PhysicalDevice16BitStorageFeatures PhysicalDeviceMultiviewFeatures
        PhysicalDeviceVariablePointersFeatures PhysicalDeviceProtectedMemoryFeatures
        PhysicalDeviceSamplerYcbcrConversionFeatures PhysicalDeviceShaderDrawParametersFeatures
        PhysicalDevice8BitStorageFeatures PhysicalDeviceShaderAtomicInt64Features PhysicalDeviceShaderFloat16Int8Features
        PhysicalDeviceDescriptorIndexingFeatures PhysicalDeviceScalarBlockLayoutFeatures
        PhysicalDeviceImagelessFramebufferFeatures PhysicalDeviceUniformBufferStandardLayoutFeatures
        PhysicalDeviceShaderSubgroupExtendedTypesFeatures PhysicalDeviceSeparateDepthStencilLayoutsFeatures
        PhysicalDeviceHostQueryResetFeatures PhysicalDeviceTimelineSemaphoreFeatures
        PhysicalDeviceBufferDeviceAddressFeatures PhysicalDeviceVulkanMemoryModelFeatures
        PhysicalDeviceImageRobustnessFeatures PhysicalDeviceInlineUniformBlockFeatures
        PhysicalDevicePipelineCreationCacheControlFeatures PhysicalDevicePrivateDataFeatures
        PhysicalDeviceShaderDemoteToHelperInvocationFeatures PhysicalDeviceShaderTerminateInvocationFeatures
        PhysicalDeviceSubgroupSizeControlFeatures PhysicalDeviceSynchronization2Features
        PhysicalDeviceTextureCompressionASTCHDRFeatures PhysicalDeviceZeroInitializeWorkgroupMemoryFeatures
        PhysicalDeviceDynamicRenderingFeatures PhysicalDeviceShaderIntegerDotProductFeatures
        PhysicalDeviceMaintenance4Features PhysicalDevice4444FormatsFeaturesEXT
        PhysicalDeviceExtendedDynamicStateFeaturesEXT PhysicalDeviceExtendedDynamicState2FeaturesEXT
        PhysicalDeviceTexelBufferAlignmentFeaturesEXT PhysicalDeviceYcbcr2Plane444FormatsFeaturesEXT
        PhysicalDeviceMaintenance5Features PhysicalDeviceRobustness2FeaturesKHR
        PhysicalDeviceProvokingVertexFeaturesEXT PhysicalDeviceDepthClipEnableFeaturesEXT
        PhysicalDeviceIndexTypeUint8Features PhysicalDeviceVertexAttributeDivisorFeatures
        PhysicalDeviceWorkgroupMemoryExplicitLayoutFeaturesKHR PhysicalDeviceCustomBorderColorFeaturesEXT
        PhysicalDeviceBorderColorSwizzleFeaturesEXT PhysicalDeviceNonSeamlessCubeMapFeaturesEXT
        PhysicalDeviceImageViewMinLodFeaturesEXT PhysicalDeviceCubicWeightsFeaturesQCOM
        PhysicalDeviceCubicClampFeaturesQCOM
        PhysicalDeviceDescriptorHeapFeaturesEXT PhysicalDeviceShaderUntypedPointersFeaturesKHR;
};

pub fn is_supported(feature: &str) -> bool {
    FEATURES.split_ascii_whitespace().any(|name| name == feature)
}

/// The name and the address of each boolean in the core structure, if there is one, and in the chain.
fn booleans(
    c: Caller,
    core: *const vk::PhysicalDeviceFeatures,
    chain: *const c_void,
) -> impl Iterator<Item = (String, *mut u32)> {
    let known = c.chain(chain).filter_map(|(kind, address)| {
        let names = STRUCTURES.iter().find(|structure| structure.0() == kind)?.1();
        Some((names, address.wrapping_byte_add(size_of::<vk::BaseOutStructure>()).cast::<u32>()))
    });
    let core = (!core.is_null()).then(|| (field_names::<vk::PhysicalDeviceFeatures>(), core.cast_mut().cast()));
    core.into_iter().chain(known).flat_map(|(names, first)| {
        names.into_iter().enumerate().map(move |(index, name)| (name, first.wrapping_add(index)))
    })
}

pub fn report(c: Caller, core: *mut vk::PhysicalDeviceFeatures, chain: *mut c_void) {
    booleans(c, core, chain).for_each(|(name, address)| c.slice_mut(address, 1)[0] = is_supported(&name).into());
}

pub fn requested(c: Caller, info: &vk::DeviceCreateInfo) -> Vec<String> {
    booleans(c, info.enabled_features, info.next)
        .filter(|(_, address)| c.slice(*address, 1) != [0])
        .map(|(name, _)| name)
        .collect()
}

/// A feature's name, nearly as the specification spells it.
pub fn camel_case(feature: &str) -> String {
    let mut words = feature.split('_');
    let first = words.next().unwrap_or_default().to_owned();
    words.fold(first, |name, word| name + &word[..1].to_ascii_uppercase() + &word[1..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_feature_is_a_field_of_some_structure() {
        let names: Vec<String> = STRUCTURES.iter().flat_map(|structure| structure.1()).collect();
        for feature in FEATURES.split_ascii_whitespace() {
            assert!(names.iter().any(|name| name == feature), "{feature}");
        }
        assert_eq!(field_names::<vk::PhysicalDeviceFeatures2>().len() * 4, size_of::<vk::PhysicalDeviceFeatures>());
        assert_eq!(field_names::<vk::PhysicalDeviceVulkan12Features>().len(), 47);
    }
}
