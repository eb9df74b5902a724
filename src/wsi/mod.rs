//! Surfaces and swapchains. Presenting copies an image to the window system on the queue's thread.

mod shared_memory;
mod swapchain;
mod wayland;
mod x11;

use std::ffi::c_void;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

pub use swapchain::Swapchain;

use crate::resource;

/// The formats whose bytes both window systems take as they are.
const WINDOW_FORMATS: [vk::Format; 2] = [vk::Format::B8G8R8A8_UNORM, vk::Format::B8G8R8A8_SRGB];
const HEADLESS_FORMATS: [vk::Format; 4] =
    [WINDOW_FORMATS[0], WINDOW_FORMATS[1], vk::Format::R8G8B8A8_UNORM, vk::Format::R8G8B8A8_SRGB];
pub const PRESENT_MODES: [vk::PresentModeKHR; 3] =
    [vk::PresentModeKHR::FIFO, vk::PresentModeKHR::MAILBOX, vk::PresentModeKHR::IMMEDIATE];

#[derive(Clone)]
pub enum Surface {
    Headless,
    X11(Arc<x11::Window>),
    Wayland(wayland::Window),
}

/// Shows the images of one swapchain.
trait Presenter: Send {
    fn present(&mut self, image: &resource::Surface) -> VkResult<()>;
}

impl Surface {
    /// # Safety
    /// The `xcb_connection_t` must outlive the surface.
    pub unsafe fn xcb(connection: *mut c_void, window: u32) -> VkResult<Self> {
        // SAFETY: the caller vouches for the connection.
        unsafe { x11::Window::new(connection, window) }.map(|window| Self::X11(Arc::new(window)))
    }

    /// # Safety
    /// The Xlib `Display` must outlive the surface.
    pub unsafe fn xlib(display: *mut c_void, window: u32) -> VkResult<Self> {
        // SAFETY: the caller vouches for the display, which owns the connection.
        unsafe { Self::xcb(x11::connection_of(display)?, window) }
    }

    /// # Safety
    /// The `wl_display` and the `wl_surface` must outlive the surface.
    pub unsafe fn wayland(display: *mut c_void, surface: *mut c_void) -> VkResult<Self> {
        // SAFETY: the caller vouches for both.
        unsafe { wayland::Window::new(display, surface) }.map(Self::Wayland)
    }

    /// `None` where the swapchain decides it.
    pub fn extent(&self) -> VkResult<Option<vk::Extent2D>> {
        if let Self::X11(window) = self { window.extent().map(Some) } else { Ok(None) }
    }

    pub fn is_supported(&self) -> VkResult<bool> {
        if let Self::X11(window) = self { window.has_true_color() } else { Ok(true) }
    }

    pub fn formats(&self) -> &'static [vk::Format] {
        if matches!(self, Self::Headless) { &HEADLESS_FORMATS } else { &WINDOW_FORMATS }
    }

    fn presenter(&self, info: &vk::SwapchainCreateInfoKHR<'_>) -> VkResult<Option<Box<dyn Presenter>>> {
        Ok(match self {
            Self::Headless => None,
            Self::X11(window) => Some(Box::new(x11::Output::new(window, info.image_extent)?)),
            Self::Wayland(window) => Some(Box::new(wayland::Output::new(window, info)?)),
        })
    }
}

/// Copies an image's rows without their padding.
fn pack_rows(image: &resource::Surface, target: resource::Span) {
    let [width, height, _] = image.extent;
    (0..height).for_each(|y| target.from(u64::from(y) * u64::from(width) * 4).copy_from(image.row([0, y, 0], width)));
}
