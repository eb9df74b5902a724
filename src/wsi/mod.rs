//! Surfaces and swapchains. Presenting copies an image to the window system.

mod claim;
mod shared_memory;
mod swapchain;
mod wayland;
mod x11;

use std::ffi::c_void;
use std::sync::Arc;

use vulkanalia_sys as vk;

pub use swapchain::Swapchain;
pub use x11::Server as X11Server;

use self::claim::Claim;
use crate::resource;
use crate::result::VkResult;

const BYTES_PER_TEXEL: usize = 4;
/// The formats whose bytes Wayland and the usual X11 visuals take as they are.
const WINDOW_FORMATS: [vk::Format; 2] = [vk::Format::B8G8R8A8_UNORM, vk::Format::B8G8R8A8_SRGB];
const HEADLESS_FORMATS: [vk::Format; 4] =
    [WINDOW_FORMATS[0], WINDOW_FORMATS[1], vk::Format::R8G8B8A8_UNORM, vk::Format::R8G8B8A8_SRGB];
pub const PRESENT_MODES: [vk::PresentModeKHR; 3] =
    [vk::PresentModeKHR::FIFO, vk::PresentModeKHR::MAILBOX, vk::PresentModeKHR::IMMEDIATE];

#[derive(Clone)]
pub enum Surface {
    Headless,
    X11(Arc<x11::Window>),
    Wayland(Arc<wayland::Window>),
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
        let server = unsafe { X11Server::from_xcb(connection) }?;
        Ok(Self::X11(Arc::new(x11::Window { server, id: window })))
    }

    /// # Safety
    /// The Xlib `Display` must outlive the surface.
    pub unsafe fn xlib(display: *mut c_void, window: u32) -> VkResult<Self> {
        // SAFETY: the caller vouches for the display.
        let server = unsafe { X11Server::from_xlib(display) }?;
        Ok(Self::X11(Arc::new(x11::Window { server, id: window })))
    }

    /// # Safety
    /// The `wl_display` and the `wl_surface` must outlive the surface.
    pub unsafe fn wayland(display: *mut c_void, surface: *mut c_void) -> VkResult<Self> {
        // SAFETY: the caller vouches for both.
        unsafe { wayland::Window::new(display, surface) }.map(|window| Self::Wayland(Arc::new(window)))
    }

    /// `None` where the swapchain decides it.
    pub fn extent(&self) -> VkResult<Option<vk::Extent2D>> {
        if let Self::X11(window) = self { window.extent().map(Some) } else { Ok(None) }
    }

    pub fn is_supported(&self) -> VkResult<bool> {
        if let Self::X11(window) = self { window.is_supported() } else { Ok(true) }
    }

    pub fn formats(&self) -> &'static [vk::Format] {
        if matches!(self, Self::Headless) { &HEADLESS_FORMATS } else { &WINDOW_FORMATS }
    }

    /// Whether an image must reach the window before `vkQueuePresentKHR` returns. A Wayland commit also applies what the
    /// application has asked of the surface, so a late one would pair its next requests with an old image.
    pub fn presents_during_call(&self) -> bool {
        matches!(self, Self::Wayland(_))
    }

    /// Reserves the native window, if there is one, for a swapchain.
    fn claim(&self) -> VkResult<Option<Claim>> {
        match self {
            Self::Headless => Ok(None),
            Self::X11(window) => Claim::new(window.identity()).map(Some),
            Self::Wayland(window) => Claim::new(window.identity()).map(Some),
        }
    }

    fn presenter(&self, info: &vk::SwapchainCreateInfoKHR) -> VkResult<Option<Box<dyn Presenter>>> {
        Ok(match self {
            Self::Headless => None,
            Self::X11(window) => Some(Box::new(x11::Output::new(window, info)?)),
            Self::Wayland(window) => Some(Box::new(wayland::Output::new(window, info)?)),
        })
    }
}

/// What any error of a window system means to the application.
fn lost<E>(_: E) -> vk::Result {
    vk::Result::ERROR_SURFACE_LOST_KHR
}
