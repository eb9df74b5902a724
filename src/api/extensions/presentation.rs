//! The extensions for surfaces and swapchains.

use vulkanalia_sys as vk;

use crate::api::registry::{Extension, commands};
use crate::api::{surface, swapchain};

pub const EXTENSIONS: &[Extension] = &[
    // VK_KHR_get_surface_capabilities2
    Extension {
        commands: commands![
            PFN_vkGetPhysicalDeviceSurfaceCapabilities2KHR => surface::get_physical_device_surface_capabilities2,
            PFN_vkGetPhysicalDeviceSurfaceFormats2KHR => surface::get_physical_device_surface_formats2,
        ],
        ..Extension::new(vk::KHR_GET_SURFACE_CAPABILITIES2_EXTENSION, 1)
    },
    // VK_KHR_surface
    Extension {
        commands: commands![
            PFN_vkDestroySurfaceKHR => surface::destroy_surface,
            PFN_vkGetPhysicalDeviceSurfaceSupportKHR => surface::get_physical_device_surface_support,
            PFN_vkGetPhysicalDeviceSurfaceCapabilitiesKHR => surface::get_physical_device_surface_capabilities,
            PFN_vkGetPhysicalDeviceSurfaceFormatsKHR => surface::get_physical_device_surface_formats,
            PFN_vkGetPhysicalDeviceSurfacePresentModesKHR => surface::get_physical_device_surface_present_modes,
        ],
        ..Extension::new(vk::KHR_SURFACE_EXTENSION, 25)
    },
    // VK_KHR_swapchain
    Extension {
        commands: commands![
            PFN_vkGetPhysicalDevicePresentRectanglesKHR => surface::get_physical_device_present_rectangles,
            PFN_vkCreateSwapchainKHR => swapchain::create_swapchain,
            PFN_vkDestroySwapchainKHR => swapchain::destroy_swapchain,
            PFN_vkGetSwapchainImagesKHR => swapchain::get_swapchain_images,
            PFN_vkAcquireNextImageKHR => swapchain::acquire_next_image,
            PFN_vkAcquireNextImage2KHR => swapchain::acquire_next_image2,
            PFN_vkQueuePresentKHR => swapchain::queue_present,
            PFN_vkGetDeviceGroupPresentCapabilitiesKHR => swapchain::get_device_group_present_capabilities,
            PFN_vkGetDeviceGroupSurfacePresentModesKHR => swapchain::get_device_group_surface_present_modes,
        ],
        ..Extension::new(vk::KHR_SWAPCHAIN_EXTENSION, 70)
    },
    // VK_KHR_swapchain_mutable_format
    Extension::new(vk::KHR_SWAPCHAIN_MUTABLE_FORMAT_EXTENSION, 1),
    // VK_KHR_wayland_surface
    Extension {
        commands: commands![
            PFN_vkCreateWaylandSurfaceKHR => surface::create_wayland_surface,
            PFN_vkGetPhysicalDeviceWaylandPresentationSupportKHR =>
                surface::get_physical_device_wayland_presentation_support,
        ],
        ..Extension::new(vk::KHR_WAYLAND_SURFACE_EXTENSION, 6)
    },
    // VK_KHR_xcb_surface
    Extension {
        commands: commands![
            PFN_vkCreateXcbSurfaceKHR => surface::create_xcb_surface,
            PFN_vkGetPhysicalDeviceXcbPresentationSupportKHR => surface::get_physical_device_xcb_presentation_support,
        ],
        ..Extension::new(vk::KHR_XCB_SURFACE_EXTENSION, 6)
    },
    // VK_KHR_xlib_surface
    Extension {
        commands: commands![
            PFN_vkCreateXlibSurfaceKHR => surface::create_xlib_surface,
            PFN_vkGetPhysicalDeviceXlibPresentationSupportKHR => surface::get_physical_device_xlib_presentation_support,
        ],
        ..Extension::new(vk::KHR_XLIB_SURFACE_EXTENSION, 6)
    },
    // VK_EXT_headless_surface
    Extension {
        commands: commands![
            PFN_vkCreateHeadlessSurfaceEXT => surface::create_headless_surface,
        ],
        ..Extension::new(vk::EXT_HEADLESS_SURFACE_EXTENSION, 1)
    },
];
