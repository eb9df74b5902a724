//! Puts images in a window, through shared memory where the server has it and through the socket where not.

use std::os::fd::OwnedFd;
use std::sync::Arc;

use vulkanalia_sys as vk;
use x11rb::connection::{Connection, RequestConnection};
use x11rb::protocol::shm::{self, ConnectionExt as _};
use x11rb::protocol::xproto::{self, ConnectionExt as _, CreateGCAux, ImageFormat};

use super::visual::{Encoder, PixelLayout};
use super::{Server, Window};
use crate::log::report;
use crate::os::SharedMemory;
use crate::resource::Subresource;
use crate::result::VkResult;
use crate::wsi::{Presenter, surface_lost};

/// The first version of MIT-SHM that takes file descriptors.
const SHM_VERSION: (u16, u16) = (1, 2);
const MAX_REQUEST_SIZE: usize = 4 << 20;
/// Room for all of a request but its pixels.
const REQUEST_HEADER_SIZE: usize = 64;

/// Memory that the server has attached.
struct Segment {
    id: u32,
    memory: SharedMemory,
}

impl Segment {
    /// Fails on a server that lacks the extension or runs on another machine.
    fn attach(server: &Server, size: usize) -> Option<Self> {
        let connection = &server.connection;
        let version = connection.shm_query_version().ok()?.reply().ok()?;
        // Passing a descriptor over any other kind of socket would break the application's connection.
        if (version.major_version, version.minor_version) < SHM_VERSION || !server.is_local() {
            return None;
        }

        let memory = SharedMemory::new(size)?;
        let id = connection.generate_id().ok()?;
        let file = OwnedFd::from(memory.file().try_clone().ok()?);
        let read_only = true;
        connection.shm_attach_fd(id, file, read_only).ok()?.check().ok()?;
        Some(Self { id, memory })
    }
}

/// Shows the images of one swapchain in an X11 window.
pub struct X11Presenter {
    window: Arc<Window>,
    graphics_context: u32,
    encoder: Encoder,
    /// Without it, the pixels go through the socket.
    segment: Option<Segment>,
}

impl X11Presenter {
    pub fn new(window: &Arc<Window>, info: &vk::SwapchainCreateInfoKHR) -> VkResult<Self> {
        let connection = &window.server.connection;
        let Some(layout) = PixelLayout::of_visual(connection.setup(), window.visual()?) else {
            report!("the window's visual is neither TrueColor nor DirectColor");
            return Err(vk::Result::ERROR_INITIALIZATION_FAILED);
        };

        let graphics_context = connection.generate_id().map_err(surface_lost)?;
        let values = CreateGCAux::new().graphics_exposures(0);
        connection
            .create_gc(graphics_context, window.id, &values)
            .map_err(surface_lost)?
            .check()
            .map_err(surface_lost)?;

        let image_size = layout.pitch(info.image_extent.width) * info.image_extent.height as usize;
        Ok(Self {
            window: Arc::clone(window),
            graphics_context,
            encoder: Encoder::new(layout, info.composite_alpha == vk::CompositeAlphaFlagsKHR::OPAQUE),
            segment: Segment::attach(&window.server, image_size),
        })
    }

    /// Shows the pixels that are in the segment.
    fn put_from_segment(&self, segment: u32, image: &Subresource) -> VkResult<()> {
        let [width, height, _] = image.extent.map(|size| size as u16);
        let request = shm::PutImageRequest {
            drawable: self.window.id,
            gc: self.graphics_context,
            total_width: width,
            total_height: height,
            src_width: width,
            src_height: height,
            depth: self.encoder.layout.depth,
            format: ImageFormat::Z_PIXMAP.into(),
            shmseg: segment,
            ..Default::default()
        };
        // The check waits until the server has read the memory.
        self.window
            .server
            .connection
            .send_trait_request_without_reply(request)
            .map_err(surface_lost)?
            .check()
            .map_err(surface_lost)
    }

    /// Sends the image in bands of rows, since a request has a largest size.
    fn put_through_socket(&self, image: &Subresource) -> VkResult<()> {
        let connection = &self.window.server.connection;
        let [width, height, _] = image.extent;
        let pitch = self.encoder.layout.pitch(width);
        let room = connection.maximum_request_bytes().min(MAX_REQUEST_SIZE) - REQUEST_HEADER_SIZE;
        let rows_per_request = (room / pitch).max(1);

        for top in (0..height).step_by(rows_per_request) {
            let rows = rows_per_request.min((height - top) as usize);
            let mut pixels = vec![0; pitch * rows];
            self.encoder.encode(image, top, &mut pixels);

            let request = xproto::PutImageRequest {
                format: ImageFormat::Z_PIXMAP,
                drawable: self.window.id,
                gc: self.graphics_context,
                width: width as u16,
                height: rows as u16,
                dst_x: 0,
                dst_y: top as i16,
                left_pad: 0,
                depth: self.encoder.layout.depth,
                data: pixels.into(),
            };
            connection
                .send_trait_request_without_reply(request)
                .map_err(surface_lost)?
                .check()
                .map_err(surface_lost)?;
        }
        Ok(())
    }
}

impl Presenter for X11Presenter {
    fn present(&mut self, image: &Subresource) -> VkResult<()> {
        let Some(segment) = &mut self.segment else { return self.put_through_socket(image) };
        self.encoder.encode(image, 0, segment.memory.bytes_mut());
        let id = segment.id;
        self.put_from_segment(id, image)
    }
}

impl Drop for X11Presenter {
    fn drop(&mut self) {
        let connection = &self.window.server.connection;

        // Errors must not reach the application's event queue.
        if let Some(segment) = &self.segment
            && let Ok(request) = connection.shm_detach(segment.id)
        {
            request.ignore_error();
        }
        if let Ok(request) = connection.free_gc(self.graphics_context) {
            request.ignore_error();
        }
        _ = connection.flush();
    }
}
