//! Surfaces, and what the physical device can present to them.

mod loader;

use std::ffi::c_void;

use vulkanalia_sys::{self as vk, ImageUsageFlags as Usage};

pub use self::loader::is_from_loader;
use super::boundary::{Callbacks, Caller, handle_types};
use crate::raster::MAX_DIMENSION;
use crate::result::VkResult;
use crate::wsi::{PRESENT_MODES, Surface, X11Server};

handle_types!(SurfaceKHR => Surface);

/// The surface behind a handle, whether the driver or the loader made it.
pub fn resolve(caller: Caller, handle: vk::SurfaceKHR) -> VkResult<Surface> {
    if is_from_loader(caller, handle) { loader::open(caller, handle) } else { Ok(caller.get(handle).clone()) }
}

/// Gives a surface a handle. Unlike other objects, it is a child of the instance.
fn create(
    caller: Caller,
    instance: vk::Instance,
    callbacks: Callbacks<'_>,
    output: &mut vk::SurfaceKHR,
    surface: Surface,
) -> VkResult<()> {
    *output = caller.allocate(caller.allocator(instance).overridden_by(callbacks), surface)?;
    Ok(())
}

pub fn create_headless_surface(
    caller: Caller,
    instance: vk::Instance,
    _info: *const c_void,
    callbacks: Callbacks<'_>,
    output: &mut vk::SurfaceKHR,
) -> VkResult<()> {
    create(caller, instance, callbacks, output, Surface::Headless)
}

pub fn create_xcb_surface(
    caller: Caller,
    instance: vk::Instance,
    info: &vk::XcbSurfaceCreateInfoKHR,
    callbacks: Callbacks<'_>,
    output: &mut vk::SurfaceKHR,
) -> VkResult<()> {
    // SAFETY: Vulkan has the application keep the connection open until it destroys the surface.
    let surface = unsafe { Surface::xcb(info.connection, info.window) }?;
    create(caller, instance, callbacks, output, surface)
}

pub fn create_xlib_surface(
    caller: Caller,
    instance: vk::Instance,
    info: &vk::XlibSurfaceCreateInfoKHR,
    callbacks: Callbacks<'_>,
    output: &mut vk::SurfaceKHR,
) -> VkResult<()> {
    // SAFETY: Vulkan has the application keep the display open until it destroys the surface.
    let surface = unsafe { Surface::xlib(info.dpy.cast(), info.window as u32) }?;
    create(caller, instance, callbacks, output, surface)
}

pub fn create_wayland_surface(
    caller: Caller,
    instance: vk::Instance,
    info: &vk::WaylandSurfaceCreateInfoKHR,
    callbacks: Callbacks<'_>,
    output: &mut vk::SurfaceKHR,
) -> VkResult<()> {
    // SAFETY: Vulkan has the application keep the display and its surface until it destroys this one.
    let surface = unsafe { Surface::wayland(info.display, info.surface) }?;
    create(caller, instance, callbacks, output, surface)
}

pub fn destroy_surface(caller: Caller, _: vk::Instance, surface: vk::SurfaceKHR, callbacks: Callbacks<'_>) {
    if !is_from_loader(caller, surface) {
        caller.take(surface, callbacks);
    }
}

pub fn get_physical_device_xcb_presentation_support(
    _: Caller,
    _: vk::PhysicalDevice,
    _queue_family: u32,
    connection: *mut c_void,
    visual: vk::xcb_visualid_t,
) -> vk::Bool32 {
    // SAFETY: the application vouches for the connection, which is used only during this call.
    let server = unsafe { X11Server::from_xcb(connection) };
    server.is_ok_and(|server| server.supports(visual)).into()
}

pub fn get_physical_device_xlib_presentation_support(
    _: Caller,
    _: vk::PhysicalDevice,
    _queue_family: u32,
    display: *mut c_void,
    visual: vk::VisualID,
) -> vk::Bool32 {
    // SAFETY: the application vouches for the display, which is used only during this call.
    let server = unsafe { X11Server::from_xlib(display) };
    server.is_ok_and(|server| server.supports(visual as u32)).into()
}

/// Every compositor has `wl_shm`, and the two formats that swapchains use.
pub fn get_physical_device_wayland_presentation_support(_: Caller, _: vk::PhysicalDevice) -> vk::Bool32 {
    vk::TRUE
}

pub fn get_physical_device_surface_support(
    caller: Caller,
    _: vk::PhysicalDevice,
    _queue_family: u32,
    surface: vk::SurfaceKHR,
    output: &mut vk::Bool32,
) -> VkResult<()> {
    *output = resolve(caller, surface)?.is_supported()?.into();
    Ok(())
}

pub fn get_physical_device_surface_capabilities(
    caller: Caller,
    _: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    output: &mut vk::SurfaceCapabilitiesKHR,
) -> VkResult<()> {
    // Only an X11 window has a size of its own. Other surfaces take that of their swapchain.
    let extent = resolve(caller, surface)?.extent()?;
    let extent_or = |size| extent.unwrap_or(vk::Extent2D { width: size, height: size });
    let blended_alpha =
        if extent.is_some() { vk::CompositeAlphaFlagsKHR::INHERIT } else { vk::CompositeAlphaFlagsKHR::PRE_MULTIPLIED };

    *output = vk::SurfaceCapabilitiesKHR {
        min_image_count: 2,
        max_image_count: 0,
        current_extent: extent_or(u32::MAX),
        min_image_extent: extent_or(1),
        max_image_extent: extent_or(MAX_DIMENSION),
        max_image_array_layers: 1,
        supported_transforms: vk::SurfaceTransformFlagsKHR::IDENTITY,
        current_transform: vk::SurfaceTransformFlagsKHR::IDENTITY,
        supported_composite_alpha: vk::CompositeAlphaFlagsKHR::OPAQUE | blended_alpha,
        supported_usage_flags: Usage::TRANSFER_SRC
            | Usage::TRANSFER_DST
            | Usage::SAMPLED
            | Usage::STORAGE
            | Usage::COLOR_ATTACHMENT
            | Usage::INPUT_ATTACHMENT,
    };
    Ok(())
}

pub fn get_physical_device_surface_capabilities2(
    caller: Caller,
    physical_device: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceSurfaceInfo2KHR,
    output: &mut vk::SurfaceCapabilities2KHR,
) -> VkResult<()> {
    get_physical_device_surface_capabilities(caller, physical_device, info.surface, &mut output.surface_capabilities)
}

fn surface_format(format: vk::Format) -> vk::SurfaceFormatKHR {
    vk::SurfaceFormatKHR { format, color_space: vk::ColorSpaceKHR::SRGB_NONLINEAR }
}

pub fn get_physical_device_surface_formats(
    caller: Caller,
    _: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    count: &mut u32,
    output: *mut vk::SurfaceFormatKHR,
) -> VkResult<()> {
    caller.enumerate_with(count, output, resolve(caller, surface)?.formats(), |target, &format| {
        *target = surface_format(format)
    })
}

pub fn get_physical_device_surface_formats2(
    caller: Caller,
    _: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceSurfaceInfo2KHR,
    count: &mut u32,
    output: *mut vk::SurfaceFormat2KHR,
) -> VkResult<()> {
    caller.enumerate_with(count, output, resolve(caller, info.surface)?.formats(), |target, &format| {
        target.surface_format = surface_format(format)
    })
}

pub fn get_physical_device_surface_present_modes(
    caller: Caller,
    _: vk::PhysicalDevice,
    _: vk::SurfaceKHR,
    count: &mut u32,
    output: *mut vk::PresentModeKHR,
) -> VkResult<()> {
    caller.enumerate(count, output, &PRESENT_MODES)
}

pub fn get_physical_device_present_rectangles(
    caller: Caller,
    _: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    count: &mut u32,
    output: *mut vk::Rect2D,
) -> VkResult<()> {
    let extent = match resolve(caller, surface)?.extent() {
        Ok(Some(extent)) => extent,
        _ => vk::Extent2D { width: u32::MAX, height: u32::MAX },
    };
    caller.enumerate(count, output, &[vk::Rect2D { offset: vk::Offset2D::default(), extent }])
}
