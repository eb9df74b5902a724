//! The extensions for samplers and sampling.

use vulkanalia_sys as vk;

use crate::api::boundary::destroy;
use crate::api::limits::MAX_SAMPLERS;
use crate::api::registry::{Extension, commands, features, properties};
use crate::api::ycbcr_conversion;

pub const EXTENSIONS: &[Extension] = &[
    // VK_KHR_sampler_mirror_clamp_to_edge
    Extension::new(vk::KHR_SAMPLER_MIRROR_CLAMP_TO_EDGE_EXTENSION, 3),
    // VK_KHR_sampler_ycbcr_conversion
    Extension {
        features: features!(
            PhysicalDeviceSamplerYcbcrConversionFeatures { sampler_ycbcr_conversion: true },
            also_in = PhysicalDeviceVulkan11Features
        ),
        commands: commands![
            PFN_vkCreateSamplerYcbcrConversionKHR => ycbcr_conversion::create_sampler_ycbcr_conversion,
            PFN_vkDestroySamplerYcbcrConversionKHR => destroy::<vk::SamplerYcbcrConversion>,
        ],
        ..Extension::new(vk::KHR_SAMPLER_YCBCR_CONVERSION_EXTENSION, 14)
    },
    // VK_EXT_border_color_swizzle
    Extension {
        features: features!(PhysicalDeviceBorderColorSwizzleFeaturesEXT {
            border_color_swizzle: true,
            border_color_swizzle_from_image: true
        }),
        ..Extension::new(vk::EXT_BORDER_COLOR_SWIZZLE_EXTENSION, 1)
    },
    // VK_EXT_custom_border_color
    Extension {
        features: features!(PhysicalDeviceCustomBorderColorFeaturesEXT {
            custom_border_colors: true,
            custom_border_color_without_format: true
        }),
        properties: Some(properties!(PhysicalDeviceCustomBorderColorPropertiesEXT {
            max_custom_border_color_samplers: MAX_SAMPLERS
        })),
        ..Extension::new(vk::EXT_CUSTOM_BORDER_COLOR_EXTENSION, 12)
    },
    // VK_EXT_filter_cubic
    Extension::new(vk::EXT_FILTER_CUBIC_EXTENSION, 3),
    // VK_EXT_image_view_min_lod
    Extension {
        features: features!(PhysicalDeviceImageViewMinLodFeaturesEXT { min_lod: true }),
        ..Extension::new(vk::EXT_IMAGE_VIEW_MIN_LOD_EXTENSION, 1)
    },
    // VK_EXT_non_seamless_cube_map
    Extension {
        features: features!(PhysicalDeviceNonSeamlessCubeMapFeaturesEXT { non_seamless_cube_map: true }),
        ..Extension::new(vk::EXT_NON_SEAMLESS_CUBE_MAP_EXTENSION, 1)
    },
    // VK_EXT_sampler_filter_minmax
    Extension {
        properties: Some(properties!(
            PhysicalDeviceSamplerFilterMinmaxProperties {
                filter_minmax_single_component_formats: vk::TRUE,
                filter_minmax_image_component_mapping: vk::TRUE
            },
            also_in = PhysicalDeviceVulkan12Properties
        )),
        ..Extension::new(vk::EXT_SAMPLER_FILTER_MINMAX_EXTENSION, 2)
    },
    // VK_EXT_ycbcr_2plane_444_formats
    Extension {
        features: features!(PhysicalDeviceYcbcr2Plane444FormatsFeaturesEXT { ycbcr2plane444_formats: true }),
        ..Extension::new(vk::EXT_YCBCR_2PLANE_444_FORMATS_EXTENSION, 1)
    },
    // VK_AMD_texture_gather_bias_lod
    Extension::new(vk::AMD_TEXTURE_GATHER_BIAS_LOD_EXTENSION, 1),
    // VK_IMG_filter_cubic
    Extension::new(vk::IMG_FILTER_CUBIC_EXTENSION, 1),
    // VK_QCOM_filter_cubic_clamp
    Extension {
        features: features!(PhysicalDeviceCubicClampFeaturesQCOM { cubic_range_clamp: true }),
        ..Extension::new(vk::QCOM_FILTER_CUBIC_CLAMP_EXTENSION, 1)
    },
    // VK_QCOM_filter_cubic_weights
    Extension {
        features: features!(PhysicalDeviceCubicWeightsFeaturesQCOM { selectable_cubic_weights: true }),
        ..Extension::new(vk::QCOM_FILTER_CUBIC_WEIGHTS_EXTENSION, 1)
    },
];
