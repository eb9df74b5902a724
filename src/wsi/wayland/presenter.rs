//! Copies the images of a swapchain into buffers, and commits them.

use std::collections::VecDeque;
use std::os::fd::AsFd;
use std::sync::Arc;

use vulkanalia_sys as vk;
use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_shm::Format;

use super::Window;
use super::compositor::{Compositor, Held};
use crate::os::SharedMemory;
use crate::resource::Subresource;
use crate::result::VkResult;
use crate::wsi::{BYTES_PER_TEXEL, Presenter};

/// One on the screen, one that waits for it, and one to fill.
const BUFFER_COUNT: usize = 3;

/// A `wl_buffer` and its pixels.
struct Buffer {
    object: WlBuffer,
    memory: SharedMemory,
    held: Held,
}

impl Buffer {
    fn new(compositor: &Compositor, extent: vk::Extent2D, format: Format) -> VkResult<Self> {
        let size = extent.width as usize * extent.height as usize * BYTES_PER_TEXEL;
        let memory = SharedMemory::new(size).ok_or(vk::Result::ERROR_OUT_OF_HOST_MEMORY)?;
        let held = Held::default();
        let object = compositor.create_buffer(memory.file().as_fd(), extent, format, held.clone());
        Ok(Self { object, memory, held })
    }

    fn fill(&mut self, image: &Subresource) {
        let [width, ..] = image.extent;
        for (row, y) in self.memory.bytes_mut().chunks_mut(width as usize * BYTES_PER_TEXEL).zip(0..) {
            image.row([0, y, 0], width).read_bytes(row);
        }
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        self.object.destroy();
    }
}

/// Shows the images of one swapchain on a Wayland surface.
pub struct WaylandPresenter {
    /// In the order of their last commits.
    buffers: VecDeque<Buffer>,
    window: Arc<Window>,
    extent: vk::Extent2D,
    format: Format,
    /// Whether each image waits until the compositor asks for a frame.
    is_paced: bool,
}

impl WaylandPresenter {
    pub fn new(window: &Arc<Window>, info: &vk::SwapchainCreateInfoKHR) -> VkResult<Self> {
        let is_opaque = info.composite_alpha == vk::CompositeAlphaFlagsKHR::OPAQUE;
        let format = if is_opaque { Format::Xrgb8888 } else { Format::Argb8888 };
        let buffers = window.with_compositor(|compositor| {
            (0..BUFFER_COUNT).map(|_| Buffer::new(compositor, info.image_extent, format)).collect()
        })?;
        Ok(Self {
            buffers,
            window: Arc::clone(window),
            extent: info.image_extent,
            format,
            is_paced: info.present_mode == vk::PresentModeKHR::FIFO,
        })
    }

    fn take_released_buffer(&mut self) -> Option<Buffer> {
        let index = self.buffers.iter().position(|buffer| !buffer.held.is_held())?;
        self.buffers.remove(index)
    }

    /// A buffer that the compositor does not hold.
    fn take_buffer(&mut self, compositor: &mut Compositor) -> VkResult<Buffer> {
        compositor.dispatch_pending()?;
        if let Some(buffer) = self.take_released_buffer() {
            return Ok(buffer);
        }

        // A release may be on its way.
        compositor.roundtrip()?;
        if let Some(buffer) = self.take_released_buffer() {
            return Ok(buffer);
        }

        // The compositor may keep them for good. It can have the oldest, whose memory is never written again.
        self.buffers.pop_front();
        Buffer::new(compositor, self.extent, self.format)
    }
}

impl Presenter for WaylandPresenter {
    fn present(&mut self, image: &Subresource) -> VkResult<()> {
        let window = Arc::clone(&self.window);
        window.with_compositor(|compositor| {
            let mut buffer = self.take_buffer(compositor)?;
            buffer.fill(image);

            if self.is_paced {
                compositor.wait_for_frame(&window.surface)?;
            }
            buffer.held.hold();
            compositor.commit(&window.surface, &buffer.object)?;
            self.buffers.push_back(buffer);
            Ok(())
        })
    }
}

impl Drop for WaylandPresenter {
    fn drop(&mut self) {
        self.buffers.clear();
        _ = self.window.connection.flush();
    }
}
