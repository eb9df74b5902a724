//! X11 windows, through shared memory where the server has it and through the socket where not.

use std::ffi::c_void;
use std::os::fd::OwnedFd;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;
use x11rb::connection::{Connection, RequestConnection};
use x11rb::protocol::shm::ConnectionExt as _;
use x11rb::protocol::xproto::{ConnectionExt as _, CreateGCAux, GetGeometryReply, ImageFormat};
use x11rb::xcb_ffi::XCBConnection;

use super::shared_memory::SharedMemory;
use super::{Presenter, pack_rows};
use crate::resource::Surface;

fn lost<E>(_: E) -> vk::Result {
    vk::Result::ERROR_SURFACE_LOST_KHR
}

/// # Safety
/// `display` must be an open Xlib `Display`.
pub unsafe fn connection_of(display: *mut c_void) -> VkResult<*mut c_void> {
    // SAFETY: the library only defines accessors, and the symbol has this type in `X11/Xlib-xcb.h`.
    unsafe {
        let library = libc::dlopen(c"libX11-xcb.so.1".as_ptr(), libc::RTLD_LAZY | libc::RTLD_LOCAL);
        if library.is_null() {
            crate::log::report!("Xlib surfaces need libX11-xcb.so.1, which is not installed");
            return Err(vk::Result::ERROR_INITIALIZATION_FAILED);
        }
        let get: Option<unsafe extern "C" fn(*mut c_void) -> *mut c_void> =
            std::mem::transmute(libc::dlsym(library, c"XGetXCBConnection".as_ptr()));
        let connection = get.map(|get| get(display));
        libc::dlclose(library);
        connection.ok_or(vk::Result::ERROR_INITIALIZATION_FAILED)
    }
}

pub struct Window {
    connection: XCBConnection,
    id: u32,
}

impl Window {
    /// # Safety
    /// The `xcb_connection_t` must outlive the window.
    pub unsafe fn new(connection: *mut c_void, id: u32) -> VkResult<Self> {
        // SAFETY: the caller vouches for the connection, and keeps ownership of it.
        Ok(Self { connection: unsafe { XCBConnection::from_raw_xcb_connection(connection, false) }.map_err(lost)?, id })
    }

    fn geometry(&self) -> VkResult<GetGeometryReply> {
        self.connection.get_geometry(self.id).map_err(lost)?.reply().map_err(lost)
    }

    pub fn extent(&self) -> VkResult<vk::Extent2D> {
        self.geometry().map(|geometry| vk::Extent2D { width: geometry.width.into(), height: geometry.height.into() })
    }

    pub fn has_true_color(&self) -> VkResult<bool> {
        self.geometry().map(|geometry| matches!(geometry.depth, 24 | 32))
    }

    /// Fails on a server that lacks the extension or runs on another machine.
    fn attach(&self, size: u64) -> Option<(u32, SharedMemory)> {
        let version = self.connection.shm_query_version().ok()?.reply().ok()?;
        let memory = SharedMemory::new(size)
            .filter(|_| (version.major_version, version.minor_version) >= (1, 2) && self.is_local())?;
        let (segment, file) = (self.connection.generate_id().ok()?, OwnedFd::from(memory.file.try_clone().ok()?));
        self.connection.shm_attach_fd(segment, file, true).ok()?.check().ok()?;
        Some((segment, memory))
    }

    /// Passing a descriptor over any other kind of socket would break the application's connection.
    fn is_local(&self) -> bool {
        let (mut domain, mut size) = (0, size_of::<libc::c_int>() as libc::socklen_t);
        let socket = std::os::fd::AsRawFd::as_raw_fd(&self.connection);
        // SAFETY: the option is an integer, and `size` says so.
        unsafe { libc::getsockopt(socket, libc::SOL_SOCKET, libc::SO_DOMAIN, (&raw mut domain).cast(), &raw mut size) };
        domain == libc::AF_UNIX
    }
}

pub struct Output {
    window: Arc<Window>,
    context: u32,
    depth: u8,
    shared: Option<(u32, SharedMemory)>,
}

impl Output {
    pub fn new(window: &Arc<Window>, extent: vk::Extent2D) -> VkResult<Self> {
        let (depth, context) = (window.geometry()?.depth, window.connection.generate_id().map_err(lost)?);
        window
            .connection
            .create_gc(context, window.id, &CreateGCAux::new().graphics_exposures(0))
            .map_err(lost)?
            .check()
            .map_err(lost)?;
        let shared = window.attach(u64::from(extent.width) * u64::from(extent.height) * 4);
        Ok(Self { window: Arc::clone(window), context, depth, shared })
    }
}

impl Presenter for Output {
    fn present(&mut self, image: &Surface) -> VkResult<()> {
        let (Window { connection, id }, [width, height, _]) = (&*self.window, image.extent.map(|size| size as u16));
        if let Some((segment, memory)) = &self.shared {
            pack_rows(image, memory.span());
            let format = ImageFormat::Z_PIXMAP.into();
            let request = connection.shm_put_image(
                *id,
                self.context,
                width,
                height,
                0,
                0,
                width,
                height,
                0,
                0,
                self.depth,
                format,
                false,
                *segment,
                0,
            );
            // The check waits until the server has read the memory.
            return request.map_err(lost)?.check().map_err(lost);
        }
        let pitch = usize::from(width) * 4;
        let rows = (connection.maximum_request_bytes().min(4 << 20) - 64) / pitch;
        for top in (0..height).step_by(rows.max(1)) {
            let mut bytes = vec![0; pitch * rows.clamp(1, (height - top).into())];
            bytes
                .chunks_mut(pitch)
                .zip(top..)
                .for_each(|(row, y)| image.row([0, y.into(), 0], width.into()).read_bytes(row));
            let count = (bytes.len() / pitch) as u16;
            let request = connection.put_image(
                ImageFormat::Z_PIXMAP,
                *id,
                self.context,
                width,
                count,
                0,
                top as i16,
                0,
                self.depth,
                &bytes,
            );
            request.map_err(lost)?.check().map_err(lost)?;
        }
        Ok(())
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        let connection = &self.window.connection;
        let detached = self.shared.as_ref().map(|(segment, _)| connection.shm_detach(*segment));
        // Errors must not reach the application's event queue.
        detached
            .into_iter()
            .chain([connection.free_gc(self.context)])
            .flatten()
            .for_each(|request| request.ignore_error());
        _ = connection.flush();
    }
}
