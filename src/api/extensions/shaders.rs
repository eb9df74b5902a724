//! The extensions for the types, instructions and built-in variables of shaders.

use vulkanalia_sys as vk;

use crate::api::registry::{Extension, features, properties};
use crate::shader::MAX_LANES;
use crate::simd::WIDTH;

pub const EXTENSIONS: &[Extension] = &[
    // VK_KHR_shader_clock
    Extension {
        features: features!(PhysicalDeviceShaderClockFeaturesKHR {
            shader_subgroup_clock: true,
            shader_device_clock: true
        }),
        ..Extension::new(vk::KHR_SHADER_CLOCK_EXTENSION, 1)
    },
    // VK_KHR_shader_draw_parameters
    Extension::new(vk::KHR_SHADER_DRAW_PARAMETERS_EXTENSION, 1),
    // VK_KHR_shader_expect_assume
    Extension {
        features: features!(PhysicalDeviceShaderExpectAssumeFeatures { shader_expect_assume: true }),
        ..Extension::new(vk::KHR_SHADER_EXPECT_ASSUME_EXTENSION, 1)
    },
    // VK_KHR_shader_float16_int8
    Extension {
        features: features!(
            PhysicalDeviceShaderFloat16Int8Features { shader_float16: true, shader_int8: true },
            also_in = PhysicalDeviceVulkan12Features
        ),
        ..Extension::new(vk::KHR_SHADER_FLOAT16_INT8_EXTENSION, 1)
    },
    // VK_KHR_shader_float_controls
    Extension {
        properties: Some(properties!(
            PhysicalDeviceFloatControlsProperties {
                denorm_behavior_independence: vk::ShaderFloatControlsIndependence::ALL,
                rounding_mode_independence: vk::ShaderFloatControlsIndependence::ALL,
                shader_signed_zero_inf_nan_preserve_float16: vk::TRUE,
                shader_signed_zero_inf_nan_preserve_float32: vk::TRUE,
                shader_rounding_mode_rte_float16: vk::TRUE,
                shader_rounding_mode_rte_float32: vk::TRUE
            },
            also_in = PhysicalDeviceVulkan12Properties
        )),
        ..Extension::new(vk::KHR_SHADER_FLOAT_CONTROLS_EXTENSION, 4)
    },
    // VK_KHR_shader_float_controls2
    Extension {
        features: features!(PhysicalDeviceShaderFloatControls2Features { shader_float_controls2: true }),
        ..Extension::new(vk::KHR_SHADER_FLOAT_CONTROLS2_EXTENSION, 1)
    },
    // VK_KHR_shader_integer_dot_product
    Extension {
        features: features!(
            PhysicalDeviceShaderIntegerDotProductFeatures { shader_integer_dot_product: true },
            also_in = PhysicalDeviceVulkan13Features
        ),
        properties: Some(properties!(
            PhysicalDeviceShaderIntegerDotProductProperties {
                integer_dot_product4x_8bit_packed_unsigned_accelerated: vk::TRUE,
                integer_dot_product4x_8bit_packed_signed_accelerated: vk::TRUE,
                integer_dot_product4x_8bit_packed_mixed_signedness_accelerated: vk::TRUE
            },
            also_in = PhysicalDeviceVulkan13Properties
        )),
        ..Extension::new(vk::KHR_SHADER_INTEGER_DOT_PRODUCT_EXTENSION, 1)
    },
    // VK_KHR_shader_maximal_reconvergence
    Extension {
        features: features!(PhysicalDeviceShaderMaximalReconvergenceFeaturesKHR { shader_maximal_reconvergence: true }),
        ..Extension::new(vk::KHR_SHADER_MAXIMAL_RECONVERGENCE_EXTENSION, 1)
    },
    // VK_KHR_shader_non_semantic_info
    Extension::new(vk::KHR_SHADER_NON_SEMANTIC_INFO_EXTENSION, 1),
    // VK_KHR_shader_quad_control
    Extension {
        features: features!(PhysicalDeviceShaderQuadControlFeaturesKHR { shader_quad_control: true }),
        ..Extension::new(vk::KHR_SHADER_QUAD_CONTROL_EXTENSION, 1)
    },
    // VK_KHR_shader_subgroup_extended_types
    Extension {
        features: features!(
            PhysicalDeviceShaderSubgroupExtendedTypesFeatures { shader_subgroup_extended_types: true },
            also_in = PhysicalDeviceVulkan12Features
        ),
        ..Extension::new(vk::KHR_SHADER_SUBGROUP_EXTENDED_TYPES_EXTENSION, 1)
    },
    // VK_KHR_shader_subgroup_rotate
    Extension {
        features: features!(PhysicalDeviceShaderSubgroupRotateFeatures {
            shader_subgroup_rotate: true,
            shader_subgroup_rotate_clustered: true
        }),
        ..Extension::new(vk::KHR_SHADER_SUBGROUP_ROTATE_EXTENSION, 2)
    },
    // VK_KHR_shader_subgroup_uniform_control_flow
    Extension {
        features: features!(PhysicalDeviceShaderSubgroupUniformControlFlowFeaturesKHR {
            shader_subgroup_uniform_control_flow: true
        }),
        ..Extension::new(vk::KHR_SHADER_SUBGROUP_UNIFORM_CONTROL_FLOW_EXTENSION, 1)
    },
    // VK_KHR_shader_terminate_invocation
    Extension {
        features: features!(
            PhysicalDeviceShaderTerminateInvocationFeatures { shader_terminate_invocation: true },
            also_in = PhysicalDeviceVulkan13Features
        ),
        ..Extension::new(vk::KHR_SHADER_TERMINATE_INVOCATION_EXTENSION, 1)
    },
    // VK_KHR_spirv_1_4
    Extension::new(vk::KHR_SPIRV_1_4_EXTENSION, 1),
    // VK_EXT_shader_demote_to_helper_invocation
    Extension {
        features: features!(
            PhysicalDeviceShaderDemoteToHelperInvocationFeatures { shader_demote_to_helper_invocation: true },
            also_in = PhysicalDeviceVulkan13Features
        ),
        ..Extension::new(vk::EXT_SHADER_DEMOTE_TO_HELPER_INVOCATION_EXTENSION, 1)
    },
    // VK_EXT_shader_viewport_index_layer
    Extension::new(vk::EXT_SHADER_VIEWPORT_INDEX_LAYER_EXTENSION, 1),
    // VK_EXT_subgroup_size_control
    Extension {
        features: features!(
            PhysicalDeviceSubgroupSizeControlFeatures { subgroup_size_control: true, compute_full_subgroups: true },
            also_in = PhysicalDeviceVulkan13Features
        ),
        properties: Some(properties!(
            PhysicalDeviceSubgroupSizeControlProperties {
                min_subgroup_size: WIDTH as u32,
                max_subgroup_size: WIDTH as u32,
                max_compute_workgroup_subgroups: (MAX_LANES / WIDTH) as u32,
                required_subgroup_size_stages: vk::ShaderStageFlags::COMPUTE
            },
            also_in = PhysicalDeviceVulkan13Properties
        )),
        ..Extension::new(vk::EXT_SUBGROUP_SIZE_CONTROL_EXTENSION, 2)
    },
    // VK_GOOGLE_decorate_string
    Extension::new(vk::GOOGLE_DECORATE_STRING_EXTENSION, 1),
    // VK_GOOGLE_hlsl_functionality1
    Extension::new(vk::GOOGLE_HLSL_FUNCTIONALITY1_EXTENSION, 1),
    // VK_GOOGLE_user_type
    Extension::new(vk::GOOGLE_USER_TYPE_EXTENSION, 1),
];
