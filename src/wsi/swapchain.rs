//! The images of a swapchain, and which of them are free.

use std::collections::VecDeque;
use std::sync::Arc;

use vulkanalia_sys as vk;

use super::Presenter;
use super::claim::Claim;
use super::surface::Surface;
use crate::os::Mutex;
use crate::resource::{Allocation, Image};
use crate::result::VkResult;

const MIN_IMAGE_COUNT: u32 = 2;

/// An image, and the memory that it is bound to.
pub struct SwapchainImage {
    pub image: Arc<Image>,
    pub memory: Allocation,
}

struct State {
    /// The images that can be acquired, in the order in which they were presented.
    free_images: VecDeque<u32>,
    /// An error stays once it has happened.
    status: VkResult<()>,
    /// Held until the swapchain is retired or destroyed.
    claim: Option<Claim>,
}

/// A `VkSwapchainKHR`.
pub struct Swapchain {
    pub surface: Surface,
    extent: vk::Extent2D,
    pub images: Vec<SwapchainImage>,
    state: Mutex<State>,
    /// `None` for a headless surface, and once the swapchain is closed.
    presenter: Mutex<Option<Box<dyn Presenter>>>,
}

impl Swapchain {
    pub fn new(surface: &Surface, info: &vk::SwapchainCreateInfoKHR) -> VkResult<Self> {
        let claim = surface.claim()?;

        let image_count = info.min_image_count.max(MIN_IMAGE_COUNT);
        let mut images = Vec::new();
        for _ in 0..image_count {
            images.push(create_image(info).ok_or(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)?);
        }

        Ok(Self {
            surface: surface.clone(),
            extent: info.image_extent,
            images,
            state: Mutex::new(State { free_images: (0..image_count).collect(), status: Ok(()), claim }),
            presenter: Mutex::new(surface.create_presenter(info)?),
        })
    }

    /// Asks the window system whether the window still fits.
    pub fn check(&self) -> VkResult<()> {
        let outcome = match self.surface.extent() {
            Ok(Some(extent)) if extent != self.extent => Err(vk::Result::ERROR_OUT_OF_DATE_KHR),
            Ok(_) => Ok(()),
            Err(error) => Err(error),
        };

        let mut state = self.state.lock();
        state.status = state.status.and(outcome);
        state.status
    }

    pub fn has_free_image(&self) -> bool {
        !self.state.lock().free_images.is_empty()
    }

    /// The index of a free image, which then is not free until it is presented.
    pub fn acquire(&self) -> Option<u32> {
        self.state.lock().free_images.pop_front()
    }

    /// Shows an image and frees it.
    pub fn present(&self, index: u32) -> VkResult<()> {
        let Some(SwapchainImage { image, .. }) = self.images.get(index as usize) else { return Ok(()) };
        let outcome = match &mut *self.presenter.lock() {
            Some(presenter) => presenter.present(&image.subresource(0, 0)),
            None => Ok(()),
        };

        let mut state = self.state.lock();
        state.status = state.status.and(outcome);
        state.free_images.push_back(index);
        state.status
    }

    /// Lets another swapchain have the window. Images that are acquired can still be presented.
    pub fn retire(&self) {
        self.state.lock().claim = None;
    }

    /// Lets go of the window, which the application may close as soon as the swapchain is destroyed.
    pub fn close(&self) {
        self.retire();
        *self.presenter.lock() = None;
    }
}

/// One image of a swapchain, and the memory that it is bound to.
fn create_image(info: &vk::SwapchainCreateInfoKHR) -> Option<SwapchainImage> {
    let image = Image::new(&vk::ImageCreateInfo {
        format: info.image_format,
        extent: vk::Extent3D { width: info.image_extent.width, height: info.image_extent.height, depth: 1 },
        array_layers: info.image_array_layers,
        ..Default::default()
    });
    let memory = Allocation::new(image.size(None))?;
    image.bind(None, memory.span())?;
    Some(SwapchainImage { image: Arc::new(image), memory })
}
