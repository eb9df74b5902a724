//! The extensions for render passes and draws.

use vulkanalia_sys as vk;

use crate::api::registry::{Extension, commands, features, properties};
use crate::api::{command, render_pass};

/// Depth can be averaged as well.
const STENCIL_RESOLVE_MODES: vk::ResolveModeFlags =
    vk::ResolveModeFlags::SAMPLE_ZERO.union(vk::ResolveModeFlags::MIN).union(vk::ResolveModeFlags::MAX);

pub const EXTENSIONS: &[Extension] = &[
    // VK_KHR_create_renderpass2
    Extension {
        commands: commands![
            PFN_vkCreateRenderPass2KHR => render_pass::create_render_pass2,
            PFN_vkCmdBeginRenderPass2KHR => command::render_pass::cmd_begin_render_pass,
            PFN_vkCmdNextSubpass2KHR => command::render_pass::cmd_next_subpass,
            PFN_vkCmdEndRenderPass2KHR => command::rendering::cmd_end_rendering,
        ],
        ..Extension::new(vk::KHR_CREATE_RENDERPASS2_EXTENSION, 1)
    },
    // VK_KHR_depth_stencil_resolve
    Extension {
        properties: Some(properties!(
            PhysicalDeviceDepthStencilResolveProperties {
                supported_depth_resolve_modes: STENCIL_RESOLVE_MODES | vk::ResolveModeFlags::AVERAGE,
                supported_stencil_resolve_modes: STENCIL_RESOLVE_MODES,
                independent_resolve_none: vk::TRUE,
                independent_resolve: vk::TRUE
            },
            also_in = PhysicalDeviceVulkan12Properties
        )),
        ..Extension::new(vk::KHR_DEPTH_STENCIL_RESOLVE_EXTENSION, 1)
    },
    // VK_KHR_draw_indirect_count
    Extension {
        commands: commands![
            PFN_vkCmdDrawIndirectCountKHR => command::draw::cmd_draw_indirect_count,
            PFN_vkCmdDrawIndexedIndirectCountKHR => command::draw::cmd_draw_indexed_indirect_count,
        ],
        ..Extension::new(vk::KHR_DRAW_INDIRECT_COUNT_EXTENSION, 1)
    },
    // VK_KHR_dynamic_rendering
    Extension {
        features: features!(
            PhysicalDeviceDynamicRenderingFeatures { dynamic_rendering: true },
            also_in = PhysicalDeviceVulkan13Features
        ),
        commands: commands![
            PFN_vkCmdBeginRenderingKHR => command::rendering::cmd_begin_rendering,
            PFN_vkCmdEndRenderingKHR => command::rendering::cmd_end_rendering,
        ],
        ..Extension::new(vk::KHR_DYNAMIC_RENDERING_EXTENSION, 1)
    },
    // VK_KHR_imageless_framebuffer
    Extension {
        features: features!(
            PhysicalDeviceImagelessFramebufferFeatures { imageless_framebuffer: true },
            also_in = PhysicalDeviceVulkan12Features
        ),
        ..Extension::new(vk::KHR_IMAGELESS_FRAMEBUFFER_EXTENSION, 1)
    },
    // VK_KHR_index_type_uint8
    Extension {
        features: features!(PhysicalDeviceIndexTypeUint8Features { index_type_uint8: true }),
        ..Extension::new(vk::KHR_INDEX_TYPE_UINT8_EXTENSION, 1)
    },
    // VK_KHR_load_store_op_none. A tile stores only the attachments that were written, whatever the operations.
    Extension::new(vk::KHR_LOAD_STORE_OP_NONE_EXTENSION, 1),
    // VK_KHR_multiview
    Extension {
        features: features!(
            PhysicalDeviceMultiviewFeatures {
                multiview: true,
                multiview_geometry_shader: true,
                multiview_tessellation_shader: false
            },
            also_in = PhysicalDeviceVulkan11Features
        ),
        properties: Some(properties!(
            PhysicalDeviceMultiviewProperties {
                max_multiview_view_count: 32,
                max_multiview_instance_index: i32::MAX as u32
            },
            also_in = PhysicalDeviceVulkan11Properties
        )),
        ..Extension::new(vk::KHR_MULTIVIEW_EXTENSION, 1)
    },
    // VK_KHR_separate_depth_stencil_layouts
    Extension {
        features: features!(
            PhysicalDeviceSeparateDepthStencilLayoutsFeatures { separate_depth_stencil_layouts: true },
            also_in = PhysicalDeviceVulkan12Features
        ),
        ..Extension::new(vk::KHR_SEPARATE_DEPTH_STENCIL_LAYOUTS_EXTENSION, 1)
    },
    // VK_EXT_index_type_uint8. It has the same structure as `VK_KHR_index_type_uint8`, whose entry states it.
    Extension::new(vk::EXT_INDEX_TYPE_UINT8_EXTENSION, 1),
    // VK_EXT_load_store_op_none
    Extension::new(vk::EXT_LOAD_STORE_OP_NONE_EXTENSION, 1),
    // VK_EXT_primitive_topology_list_restart
    Extension {
        features: features!(PhysicalDevicePrimitiveTopologyListRestartFeaturesEXT {
            primitive_topology_list_restart: true,
            primitive_topology_patch_list_restart: false
        }),
        ..Extension::new(vk::EXT_PRIMITIVE_TOPOLOGY_LIST_RESTART_EXTENSION, 1)
    },
];
