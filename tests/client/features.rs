//! The device extensions that the client enables where they exist, and their feature structures.

use std::ffi::{CStr, c_void};

use ash::vk;
use vulkanalia_sys as sys;

pub(super) const ROBUSTNESS: &CStr = c"VK_EXT_robustness2";

const WITHOUT_FEATURES: [&CStr; 15] = [
    c"VK_GOOGLE_decorate_string",
    c"VK_GOOGLE_hlsl_functionality1",
    c"VK_GOOGLE_user_type",
    c"VK_KHR_map_memory2",
    c"VK_KHR_load_store_op_none",
    c"VK_KHR_calibrated_timestamps",
    c"VK_KHR_swapchain",
    c"VK_KHR_push_descriptor",
    c"VK_KHR_sampler_mirror_clamp_to_edge",
    c"VK_IMG_filter_cubic",
    c"VK_EXT_filter_cubic",
    c"VK_AMD_texture_gather_bias_lod",
    c"VK_EXT_sample_locations",
    c"VK_EXT_sampler_filter_minmax",
    c"VK_KHR_sampler_ycbcr_conversion",
];

#[derive(Default)]
pub(super) struct ExtensionFeatures {
    cubic_weights: vk::PhysicalDeviceCubicWeightsFeaturesQCOM<'static>,
    cubic_clamp: vk::PhysicalDeviceCubicClampFeaturesQCOM<'static>,
    custom_border_color: vk::PhysicalDeviceCustomBorderColorFeaturesEXT<'static>,
    border_color_swizzle: vk::PhysicalDeviceBorderColorSwizzleFeaturesEXT<'static>,
    non_seamless_cube_map: vk::PhysicalDeviceNonSeamlessCubeMapFeaturesEXT<'static>,
    image_view_min_lod: vk::PhysicalDeviceImageViewMinLodFeaturesEXT<'static>,
    provoking_vertex: vk::PhysicalDeviceProvokingVertexFeaturesEXT<'static>,
    robustness: vk::PhysicalDeviceRobustness2FeaturesEXT<'static>,
    maintenance5: vk::PhysicalDeviceMaintenance5FeaturesKHR<'static>,
    maintenance6: vk::PhysicalDeviceMaintenance6FeaturesKHR<'static>,
    index_type_uint8: vk::PhysicalDeviceIndexTypeUint8FeaturesKHR<'static>,
    list_restart: vk::PhysicalDevicePrimitiveTopologyListRestartFeaturesEXT<'static>,
    host_image_copy: vk::PhysicalDeviceHostImageCopyFeaturesEXT<'static>,
    clock: vk::PhysicalDeviceShaderClockFeaturesKHR<'static>,
    expect_assume: vk::PhysicalDeviceShaderExpectAssumeFeaturesKHR<'static>,
    float_controls2: vk::PhysicalDeviceShaderFloatControls2FeaturesKHR<'static>,
    maximal_reconvergence: vk::PhysicalDeviceShaderMaximalReconvergenceFeaturesKHR<'static>,
    quad_control: vk::PhysicalDeviceShaderQuadControlFeaturesKHR<'static>,
    subgroup_rotate: vk::PhysicalDeviceShaderSubgroupRotateFeaturesKHR<'static>,
    untyped_pointers: sys::PhysicalDeviceShaderUntypedPointersFeaturesKHR,
    descriptor_heap: sys::PhysicalDeviceDescriptorHeapFeaturesEXT,
}

impl ExtensionFeatures {
    /// Chains the structures of the wanted extensions to `head`, and returns the names of all wanted extensions.
    pub fn chain<'a>(
        &'a mut self,
        head: &mut vk::PhysicalDeviceFeatures2<'a>,
        is_wanted: impl Fn(&CStr) -> bool,
    ) -> Vec<&'static CStr> {
        let structures: [(&CStr, *mut c_void); 21] = [
            (c"VK_KHR_shader_clock", (&raw mut self.clock).cast()),
            (c"VK_KHR_shader_expect_assume", (&raw mut self.expect_assume).cast()),
            (c"VK_KHR_shader_float_controls2", (&raw mut self.float_controls2).cast()),
            (c"VK_KHR_shader_maximal_reconvergence", (&raw mut self.maximal_reconvergence).cast()),
            (c"VK_KHR_shader_quad_control", (&raw mut self.quad_control).cast()),
            (c"VK_KHR_shader_subgroup_rotate", (&raw mut self.subgroup_rotate).cast()),
            (c"VK_KHR_maintenance6", (&raw mut self.maintenance6).cast()),
            (c"VK_KHR_index_type_uint8", (&raw mut self.index_type_uint8).cast()),
            (c"VK_EXT_primitive_topology_list_restart", (&raw mut self.list_restart).cast()),
            (c"VK_EXT_host_image_copy", (&raw mut self.host_image_copy).cast()),
            (c"VK_QCOM_filter_cubic_weights", (&raw mut self.cubic_weights).cast()),
            (c"VK_QCOM_filter_cubic_clamp", (&raw mut self.cubic_clamp).cast()),
            (c"VK_EXT_custom_border_color", (&raw mut self.custom_border_color).cast()),
            (c"VK_EXT_border_color_swizzle", (&raw mut self.border_color_swizzle).cast()),
            (c"VK_EXT_non_seamless_cube_map", (&raw mut self.non_seamless_cube_map).cast()),
            (c"VK_EXT_image_view_min_lod", (&raw mut self.image_view_min_lod).cast()),
            (c"VK_EXT_provoking_vertex", (&raw mut self.provoking_vertex).cast()),
            (ROBUSTNESS, (&raw mut self.robustness).cast()),
            (c"VK_KHR_maintenance5", (&raw mut self.maintenance5).cast()),
            (c"VK_KHR_shader_untyped_pointers", (&raw mut self.untyped_pointers).cast()),
            (c"VK_EXT_descriptor_heap", (&raw mut self.descriptor_heap).cast()),
        ];

        let mut names: Vec<_> = WITHOUT_FEATURES.into_iter().filter(|name| is_wanted(name)).collect();
        for (name, structure) in structures.into_iter().filter(|(name, _)| is_wanted(name)) {
            // SAFETY: the pointer is to a field of `self`, and each of those starts with `sType` and `pNext`.
            unsafe { (*structure.cast::<vk::BaseOutStructure>()).p_next = head.p_next.cast() };
            head.p_next = structure;
            names.push(name);
        }
        names
    }
}
