//! Surfaces and swapchains. Presenting copies an image to the window system.

mod claim;
mod surface;
mod swapchain;
mod wayland;
mod x11;

use vulkanalia_sys as vk;

pub use surface::Surface;
pub use swapchain::{Swapchain, SwapchainImage};
pub use x11::Server as X11Server;

use crate::resource;
use crate::result::VkResult;

/// Every surface has all of these.
pub const PRESENT_MODES: [vk::PresentModeKHR; 3] =
    [vk::PresentModeKHR::FIFO, vk::PresentModeKHR::MAILBOX, vk::PresentModeKHR::IMMEDIATE];

/// In every format that a swapchain can have.
const BYTES_PER_TEXEL: usize = 4;

/// Shows the images of one swapchain in its window. Each window system has one.
trait Presenter: Send {
    fn present(&mut self, image: &resource::Subresource) -> VkResult<()>;
}

/// What any error of a window system means to the application.
fn surface_lost<E>(_: E) -> vk::Result {
    vk::Result::ERROR_SURFACE_LOST_KHR
}
