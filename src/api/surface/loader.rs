//! Surfaces that the loader has made itself. Before version 3 of its interface it asks no driver to create one, and the
//! handle points to a structure of `vk_icd.h`.

use std::ffi::{c_ulong, c_void};

use vulkanalia_sys::{self as vk, Handle};

use crate::api::boundary::{Caller, LOADER_MAGIC};
use crate::log::report;
use crate::result::VkResult;
use crate::wsi::Surface;

// The values of `VkIcdWsiPlatform`, with which each of the structures starts.
const WAYLAND: u32 = 1;
const XCB: u32 = 3;
const XLIB: u32 = 4;
const HEADLESS: u32 = 9;

/// `VkIcdSurfaceWayland`, `VkIcdSurfaceXcb` or `VkIcdSurfaceXlib`.
#[derive(Clone, Copy)]
#[repr(C)]
struct IcdSurface<Window> {
    platform: u32,
    connection: *mut c_void,
    window: Window,
}

fn address(handle: vk::SurfaceKHR) -> *const c_void {
    std::ptr::with_exposed_provenance(handle.as_raw() as usize)
}

/// Tells them from the driver's own surfaces, which start with a number that is no platform.
pub fn is_from_loader(caller: Caller, handle: vk::SurfaceKHR) -> bool {
    caller.optional(address(handle).cast::<u32>()).is_some_and(|&first| first as usize != LOADER_MAGIC)
}

/// Connects to the window that a surface of the loader names.
pub fn open(caller: Caller, handle: vk::SurfaceKHR) -> VkResult<Surface> {
    let address = address(handle);
    match caller.read::<u32>(address, 0) {
        HEADLESS => Ok(Surface::Headless),
        XCB => {
            let xcb: IcdSurface<u32> = caller.read(address, 0);
            // SAFETY: Vulkan has the application keep the connection open while it uses the surface.
            unsafe { Surface::xcb(xcb.connection, xcb.window) }
        }
        XLIB => {
            let xlib: IcdSurface<c_ulong> = caller.read(address, 0);
            // SAFETY: as above, for the display.
            unsafe { Surface::xlib(xlib.connection, xlib.window as u32) }
        }
        WAYLAND => {
            let wayland: IcdSurface<*mut c_void> = caller.read(address, 0);
            // SAFETY: as above, for the display and its surface.
            unsafe { Surface::wayland(wayland.connection, wayland.window) }
        }
        platform => {
            report!("the loader's surface is for platform {platform}, which is unsupported");
            Err(vk::Result::ERROR_SURFACE_LOST_KHR)
        }
    }
}
