//! A surface of any window system.

use std::ffi::c_void;
use std::sync::Arc;

use vulkanalia_sys as vk;

use super::Presenter;
use super::claim::Claim;
use super::wayland::{self, WaylandPresenter};
use super::x11::{self, X11Presenter};
use crate::result::VkResult;

/// The formats whose bytes Wayland and the usual X11 visuals take as they are.
const WINDOW_FORMATS: [vk::Format; 2] = [vk::Format::B8G8R8A8_UNORM, vk::Format::B8G8R8A8_SRGB];
const HEADLESS_FORMATS: [vk::Format; 4] =
    [vk::Format::B8G8R8A8_UNORM, vk::Format::B8G8R8A8_SRGB, vk::Format::R8G8B8A8_UNORM, vk::Format::R8G8B8A8_SRGB];

/// A `VkSurfaceKHR`.
#[derive(Clone)]
pub enum Surface {
    Headless,
    X11(Arc<x11::Window>),
    Wayland(Arc<wayland::Window>),
}

impl Surface {
    /// # Safety
    /// The `xcb_connection_t` must outlive the surface.
    pub unsafe fn xcb(connection: *mut c_void, window: u32) -> VkResult<Self> {
        // SAFETY: the caller vouches for the connection.
        let server = unsafe { x11::Server::from_xcb(connection) }?;
        Ok(Self::X11(Arc::new(x11::Window { server, id: window })))
    }

    /// # Safety
    /// The Xlib `Display` must outlive the surface.
    pub unsafe fn xlib(display: *mut c_void, window: u32) -> VkResult<Self> {
        // SAFETY: the caller vouches for the display.
        let server = unsafe { x11::Server::from_xlib(display) }?;
        Ok(Self::X11(Arc::new(x11::Window { server, id: window })))
    }

    /// # Safety
    /// The `wl_display` and the `wl_surface` must outlive the surface.
    pub unsafe fn wayland(display: *mut c_void, surface: *mut c_void) -> VkResult<Self> {
        // SAFETY: the caller vouches for both.
        let window = unsafe { wayland::Window::new(display, surface) }?;
        Ok(Self::Wayland(Arc::new(window)))
    }

    /// The size of the window, or `None` where the swapchain decides it.
    pub fn extent(&self) -> VkResult<Option<vk::Extent2D>> {
        match self {
            Self::X11(window) => window.extent().map(Some),
            Self::Headless | Self::Wayland(_) => Ok(None),
        }
    }

    /// Whether the driver can present to it.
    pub fn is_supported(&self) -> VkResult<bool> {
        match self {
            Self::X11(window) => window.is_supported(),
            Self::Headless | Self::Wayland(_) => Ok(true),
        }
    }

    pub fn formats(&self) -> &'static [vk::Format] {
        match self {
            Self::Headless => &HEADLESS_FORMATS,
            Self::X11(_) | Self::Wayland(_) => &WINDOW_FORMATS,
        }
    }

    /// Whether an image must reach the window before `vkQueuePresentKHR` returns. A Wayland commit also applies what
    /// the application has asked of the surface, so a late one would pair its next requests with an old image.
    pub fn presents_during_call(&self) -> bool {
        matches!(self, Self::Wayland(_))
    }

    /// Reserves the native window, if there is one, for a swapchain.
    pub(super) fn claim(&self) -> VkResult<Option<Claim>> {
        match self {
            Self::Headless => Ok(None),
            Self::X11(window) => Claim::new(window.identity()).map(Some),
            Self::Wayland(window) => Claim::new(window.identity()).map(Some),
        }
    }

    /// `None` where there is no window to show images in.
    pub(super) fn create_presenter(&self, info: &vk::SwapchainCreateInfoKHR) -> VkResult<Option<Box<dyn Presenter>>> {
        Ok(match self {
            Self::Headless => None,
            Self::X11(window) => Some(Box::new(X11Presenter::new(window, info)?)),
            Self::Wayland(window) => Some(Box::new(WaylandPresenter::new(window, info)?)),
        })
    }
}
