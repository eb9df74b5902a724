//! The images of a swapchain, and which of them are free.

use std::collections::VecDeque;
use std::sync::Arc;

use vulkanalia_sys as vk;

use super::claim::Claim;
use super::{Presenter, Surface};
use crate::lock::Mutex;
use crate::resource::{Allocation, Image};
use crate::result::VkResult;

struct State {
    free: VecDeque<u32>,
    /// An error stays once it has happened.
    status: VkResult<()>,
    /// Held until the swapchain is retired or destroyed.
    claim: Option<Claim>,
}

pub struct Swapchain {
    pub surface: Surface,
    extent: vk::Extent2D,
    pub images: Vec<(Arc<Image>, Allocation)>,
    state: Mutex<State>,
    presenter: Mutex<Option<Box<dyn Presenter>>>,
}

impl Swapchain {
    pub fn new(surface: &Surface, info: &vk::SwapchainCreateInfoKHR) -> VkResult<Self> {
        let claim = surface.claim()?;
        let description = vk::ImageCreateInfo {
            format: info.image_format,
            extent: vk::Extent3D { width: info.image_extent.width, height: info.image_extent.height, depth: 1 },
            array_layers: info.image_array_layers,
            ..Default::default()
        };
        let image = |_| {
            let image = Image::new(&description);
            let memory = Allocation::new(image.size(None))?;
            image.bind(None, memory.span()).map(|()| (Arc::new(image), memory))
        };
        let count = info.min_image_count.max(2);
        let images = (0..count).map(image).collect::<Option<_>>().ok_or(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)?;
        Ok(Self {
            surface: surface.clone(),
            extent: info.image_extent,
            images,
            state: Mutex::new(State { free: (0..count).collect(), status: Ok(()), claim }),
            presenter: Mutex::new(surface.presenter(info)?),
        })
    }

    /// Asks the window system whether the window still fits.
    pub fn check(&self) -> VkResult<()> {
        let fits = self.surface.extent().map(|extent| extent.is_none_or(|extent| extent == self.extent));
        let status = &mut self.state.lock().status;
        *status = status.and(fits.and_then(|fits| if fits { Ok(()) } else { Err(vk::Result::ERROR_OUT_OF_DATE_KHR) }));
        *status
    }

    pub fn has_free_image(&self) -> bool {
        !self.state.lock().free.is_empty()
    }

    pub fn acquire(&self) -> Option<u32> {
        self.state.lock().free.pop_front()
    }

    /// Shows an image and frees it.
    pub fn present(&self, index: u32) -> VkResult<()> {
        let Some((image, _)) = self.images.get(index as usize) else { return Ok(()) };
        let outcome =
            self.presenter.lock().as_mut().map_or(Ok(()), |presenter| presenter.present(&image.surface(0, 0)));
        let mut state = self.state.lock();
        state.status = state.status.and(outcome);
        state.free.push_back(index);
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
