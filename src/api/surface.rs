//! Surfaces.

use std::ffi::c_void;

use vulkanalia_sys::{self as vk, ImageUsageFlags as Usage, PhysicalDevice, SurfaceKHR as Handle};

use super::object::typed;
use super::{Callbacks, Caller, loader_surface};
use crate::raster::MAX_DIMENSION;
use crate::result::VkResult;
use crate::wsi::{PRESENT_MODES, Surface, X11Server};

typed!(SurfaceKHR => Surface);

/// The surface behind a handle, whether the driver or the loader made it.
pub fn resolve(c: Caller, handle: Handle) -> VkResult<Surface> {
    if loader_surface::is_from_loader(c, handle) { loader_surface::open(c, handle) } else { Ok(c.get(handle).clone()) }
}

fn create(
    c: Caller,
    instance: vk::Instance,
    callbacks: Callbacks<'_>,
    output: &mut Handle,
    surface: Surface,
) -> VkResult<()> {
    c.allocate(c.allocator(instance).or(callbacks), surface).map(|handle| *output = handle)
}

pub fn create_headless_surface(
    c: Caller,
    instance: vk::Instance,
    _: *const c_void,
    callbacks: Callbacks<'_>,
    output: &mut Handle,
) -> VkResult<()> {
    create(c, instance, callbacks, output, Surface::Headless)
}

pub fn create_xcb_surface(
    c: Caller,
    instance: vk::Instance,
    info: &vk::XcbSurfaceCreateInfoKHR,
    callbacks: Callbacks<'_>,
    output: &mut Handle,
) -> VkResult<()> {
    // SAFETY: Vulkan has the application keep the connection open until it destroys the surface.
    create(c, instance, callbacks, output, unsafe { Surface::xcb(info.connection, info.window) }?)
}

pub fn create_xlib_surface(
    c: Caller,
    instance: vk::Instance,
    info: &vk::XlibSurfaceCreateInfoKHR,
    callbacks: Callbacks<'_>,
    output: &mut Handle,
) -> VkResult<()> {
    // SAFETY: as above, for the display.
    create(c, instance, callbacks, output, unsafe { Surface::xlib(info.dpy.cast(), info.window as u32) }?)
}

pub fn create_wayland_surface(
    c: Caller,
    instance: vk::Instance,
    info: &vk::WaylandSurfaceCreateInfoKHR,
    callbacks: Callbacks<'_>,
    output: &mut Handle,
) -> VkResult<()> {
    // SAFETY: as above, for the display and its surface.
    create(c, instance, callbacks, output, unsafe { Surface::wayland(info.display, info.surface) }?)
}

pub fn destroy_surface(c: Caller, _: vk::Instance, surface: Handle, callbacks: Callbacks<'_>) {
    if !loader_surface::is_from_loader(c, surface) {
        c.take(surface, callbacks);
    }
}

pub fn get_physical_device_xcb_presentation_support(
    _: Caller,
    _: PhysicalDevice,
    _: u32,
    connection: *mut c_void,
    visual: vk::xcb_visualid_t,
) -> vk::Bool32 {
    // SAFETY: the application vouches for the connection, which is used only during this call.
    unsafe { X11Server::from_xcb(connection) }.is_ok_and(|server| server.supports(visual)).into()
}

pub fn get_physical_device_xlib_presentation_support(
    _: Caller,
    _: PhysicalDevice,
    _: u32,
    display: *mut c_void,
    visual: vk::VisualID,
) -> vk::Bool32 {
    // SAFETY: as above, for the display.
    unsafe { X11Server::from_xlib(display) }.is_ok_and(|server| server.supports(visual as u32)).into()
}

/// Every compositor has `wl_shm`, and the two formats that swapchains use.
pub fn get_physical_device_wayland_presentation_support(_: Caller, _: PhysicalDevice) -> vk::Bool32 {
    vk::TRUE
}

pub fn get_physical_device_surface_support(
    c: Caller,
    _: PhysicalDevice,
    _: u32,
    surface: Handle,
    output: &mut vk::Bool32,
) -> VkResult<()> {
    resolve(c, surface)?.is_supported().map(|is_supported| *output = is_supported.into())
}

pub fn get_physical_device_surface_capabilities(
    c: Caller,
    _: PhysicalDevice,
    surface: Handle,
    output: &mut vk::SurfaceCapabilitiesKHR,
) -> VkResult<()> {
    let extent = resolve(c, surface)?.extent()?;
    let extent_or = |size| extent.unwrap_or(vk::Extent2D { width: size, height: size });
    let blended =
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
        supported_composite_alpha: vk::CompositeAlphaFlagsKHR::OPAQUE | blended,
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
    c: Caller,
    physical: PhysicalDevice,
    info: &vk::PhysicalDeviceSurfaceInfo2KHR,
    output: &mut vk::SurfaceCapabilities2KHR,
) -> VkResult<()> {
    get_physical_device_surface_capabilities(c, physical, info.surface, &mut output.surface_capabilities)
}

fn surface_format(format: vk::Format) -> vk::SurfaceFormatKHR {
    vk::SurfaceFormatKHR { format, color_space: vk::ColorSpaceKHR::SRGB_NONLINEAR }
}

pub fn get_physical_device_surface_formats(
    c: Caller,
    _: PhysicalDevice,
    surface: Handle,
    count: &mut u32,
    output: *mut vk::SurfaceFormatKHR,
) -> VkResult<()> {
    c.list_with(count, output, resolve(c, surface)?.formats(), |target, &format| *target = surface_format(format))
}

pub fn get_physical_device_surface_formats2(
    c: Caller,
    _: PhysicalDevice,
    info: &vk::PhysicalDeviceSurfaceInfo2KHR,
    count: &mut u32,
    output: *mut vk::SurfaceFormat2KHR,
) -> VkResult<()> {
    c.list_with(count, output, resolve(c, info.surface)?.formats(), |target, &format| {
        target.surface_format = surface_format(format)
    })
}

pub fn get_physical_device_surface_present_modes(
    c: Caller,
    _: PhysicalDevice,
    _: Handle,
    count: &mut u32,
    output: *mut vk::PresentModeKHR,
) -> VkResult<()> {
    c.list(count, output, &PRESENT_MODES)
}

pub fn get_physical_device_present_rectangles(
    c: Caller,
    _: PhysicalDevice,
    surface: Handle,
    count: &mut u32,
    output: *mut vk::Rect2D,
) -> VkResult<()> {
    let extent =
        resolve(c, surface)?.extent().ok().flatten().unwrap_or(vk::Extent2D { width: u32::MAX, height: u32::MAX });
    c.list(count, output, &[vk::Rect2D { offset: vk::Offset2D::default(), extent }])
}
