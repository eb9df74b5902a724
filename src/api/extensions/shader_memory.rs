//! The extensions for the ways in which shaders lay out and access memory.

use vulkanalia_sys as vk;

use crate::api::registry::{Extension, features};

pub const EXTENSIONS: &[Extension] = &[
    // VK_KHR_16bit_storage
    Extension {
        features: features!(
            PhysicalDevice16BitStorageFeatures {
                storage_buffer_16bit_access: true,
                uniform_and_storage_buffer_16bit_access: true,
                storage_push_constant16: true,
                storage_input_output16: true
            },
            also_in = PhysicalDeviceVulkan11Features
        ),
        ..Extension::new(vk::KHR_16BIT_STORAGE_EXTENSION, 1)
    },
    // VK_KHR_8bit_storage
    Extension {
        features: features!(
            PhysicalDevice8BitStorageFeatures {
                storage_buffer_8bit_access: true,
                uniform_and_storage_buffer_8bit_access: true,
                storage_push_constant8: true
            },
            also_in = PhysicalDeviceVulkan12Features
        ),
        ..Extension::new(vk::KHR_8BIT_STORAGE_EXTENSION, 1)
    },
    // VK_KHR_relaxed_block_layout
    Extension::new(vk::KHR_RELAXED_BLOCK_LAYOUT_EXTENSION, 1),
    // VK_KHR_shader_untyped_pointers
    Extension {
        features: features!(PhysicalDeviceShaderUntypedPointersFeaturesKHR { shader_untyped_pointers: true }),
        ..Extension::new(vk::KHR_SHADER_UNTYPED_POINTERS_EXTENSION, 1)
    },
    // VK_KHR_storage_buffer_storage_class
    Extension::new(vk::KHR_STORAGE_BUFFER_STORAGE_CLASS_EXTENSION, 1),
    // VK_KHR_uniform_buffer_standard_layout
    Extension {
        features: features!(
            PhysicalDeviceUniformBufferStandardLayoutFeatures { uniform_buffer_standard_layout: true },
            also_in = PhysicalDeviceVulkan12Features
        ),
        ..Extension::new(vk::KHR_UNIFORM_BUFFER_STANDARD_LAYOUT_EXTENSION, 1)
    },
    // VK_KHR_variable_pointers
    Extension {
        features: features!(
            PhysicalDeviceVariablePointersFeatures { variable_pointers_storage_buffer: true, variable_pointers: true },
            also_in = PhysicalDeviceVulkan11Features
        ),
        ..Extension::new(vk::KHR_VARIABLE_POINTERS_EXTENSION, 1)
    },
    // VK_KHR_vulkan_memory_model
    Extension {
        features: features!(
            PhysicalDeviceVulkanMemoryModelFeatures {
                vulkan_memory_model: true,
                vulkan_memory_model_device_scope: true,
                vulkan_memory_model_availability_visibility_chains: true
            },
            also_in = PhysicalDeviceVulkan12Features
        ),
        ..Extension::new(vk::KHR_VULKAN_MEMORY_MODEL_EXTENSION, 3)
    },
    // VK_KHR_workgroup_memory_explicit_layout
    Extension {
        features: features!(PhysicalDeviceWorkgroupMemoryExplicitLayoutFeaturesKHR {
            workgroup_memory_explicit_layout: true,
            workgroup_memory_explicit_layout_scalar_block_layout: true,
            workgroup_memory_explicit_layout_8bit_access: true,
            workgroup_memory_explicit_layout_16bit_access: true
        }),
        ..Extension::new(vk::KHR_WORKGROUP_MEMORY_EXPLICIT_LAYOUT_EXTENSION, 1)
    },
    // VK_KHR_zero_initialize_workgroup_memory
    Extension {
        features: features!(
            PhysicalDeviceZeroInitializeWorkgroupMemoryFeatures { shader_zero_initialize_workgroup_memory: true },
            also_in = PhysicalDeviceVulkan13Features
        ),
        ..Extension::new(vk::KHR_ZERO_INITIALIZE_WORKGROUP_MEMORY_EXTENSION, 1)
    },
    // VK_EXT_scalar_block_layout
    Extension {
        features: features!(
            PhysicalDeviceScalarBlockLayoutFeatures { scalar_block_layout: true },
            also_in = PhysicalDeviceVulkan12Features
        ),
        ..Extension::new(vk::EXT_SCALAR_BLOCK_LAYOUT_EXTENSION, 1)
    },
];
