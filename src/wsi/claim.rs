//! A native window has at most one swapchain that is not retired, whichever surface, device or instance it comes from.

use vulkanalia_sys as vk;

use crate::log::report;
use crate::os::Mutex;
use crate::result::VkResult;

/// Names a native window within the process.
#[derive(Clone, PartialEq, Eq)]
pub enum WindowId {
    /// Connections to one server share its windows, and different servers use the same numbers.
    X11 { server: Vec<u8>, window: u32 },
    /// The address of the `wl_surface`.
    Wayland(usize),
}

/// The windows that have a swapchain.
static CLAIMED: Mutex<Vec<WindowId>> = Mutex::new(Vec::new());

/// A swapchain's hold on its window. Dropping it frees the window for another.
pub struct Claim {
    window: WindowId,
}

impl Claim {
    pub fn new(window: WindowId) -> VkResult<Self> {
        let mut claimed = CLAIMED.lock();
        if claimed.contains(&window) {
            report!("the window already has a swapchain; destroy that first, or pass it as oldSwapchain");
            return Err(vk::Result::ERROR_NATIVE_WINDOW_IN_USE_KHR);
        }
        claimed.push(window.clone());
        Ok(Self { window })
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        let mut claimed = CLAIMED.lock();
        claimed.retain(|window| *window != self.window);
        // Nothing frees a static when the library is unloaded.
        claimed.shrink_to_fit();
    }
}
