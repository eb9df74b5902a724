//! X11 servers and their windows, through the application's XCB connection.

mod presenter;
mod visual;

use std::ffi::c_void;
use std::os::fd::AsRawFd;

use vulkanalia_sys as vk;
use x11rb::connection::Connection;
use x11rb::protocol::xproto::ConnectionExt as _;
use x11rb::xcb_ffi::XCBConnection;

pub use presenter::X11Presenter;
use visual::PixelLayout;

use super::claim::WindowId;
use super::surface_lost;
use crate::log::report;
use crate::result::VkResult;

/// The application closes its connection itself.
const DISCONNECTS_ON_DROP: bool = false;

/// An X11 server, reached through a connection that belongs to the application.
pub struct Server {
    connection: XCBConnection,
}

impl Server {
    /// # Safety
    /// The `xcb_connection_t` must outlive the result.
    pub unsafe fn from_xcb(connection: *mut c_void) -> VkResult<Self> {
        // SAFETY: the caller vouches for the connection, and keeps ownership of it.
        let connection =
            unsafe { XCBConnection::from_raw_xcb_connection(connection, DISCONNECTS_ON_DROP) }.map_err(surface_lost)?;
        Ok(Self { connection })
    }

    /// # Safety
    /// The Xlib `Display` must outlive the result.
    pub unsafe fn from_xlib(display: *mut c_void) -> VkResult<Self> {
        // SAFETY: the caller vouches for the display, which owns the connection.
        unsafe { Self::from_xcb(xcb_connection_of(display)?) }
    }

    /// Whether the windows of a visual can show images.
    pub fn supports(&self, visual: u32) -> bool {
        PixelLayout::of_visual(self.connection.setup(), visual).is_some()
    }

    /// The bytes of the `sockaddr` that the connection leads to, or none.
    fn socket_address(&self) -> Vec<u8> {
        let mut address = vec![0_u8; size_of::<libc::sockaddr_storage>()];
        let mut size = address.len() as libc::socklen_t;
        // SAFETY: the call writes at most `size` bytes, at any alignment.
        let status =
            unsafe { libc::getpeername(self.connection.as_raw_fd(), address.as_mut_ptr().cast(), &raw mut size) };
        address.truncate(if status == 0 { size as usize } else { 0 });
        address
    }

    /// Whether the connection can pass file descriptors.
    fn is_local(&self) -> bool {
        let unix_family = libc::AF_UNIX as libc::sa_family_t;
        self.socket_address().starts_with(&unix_family.to_ne_bytes())
    }

    /// The address of its socket. Where that has no name, the connection stands for the server.
    fn identity(&self) -> Vec<u8> {
        let address = self.socket_address();
        if address.len() > size_of::<libc::sa_family_t>() {
            address
        } else {
            self.connection.get_raw_xcb_connection().addr().to_ne_bytes().to_vec()
        }
    }
}

/// The XCB connection under an Xlib `Display`.
///
/// # Safety
/// `display` must be an open Xlib `Display`.
unsafe fn xcb_connection_of(display: *mut c_void) -> VkResult<*mut c_void> {
    type GetXcbConnection = unsafe extern "C" fn(display: *mut c_void) -> *mut c_void;

    // SAFETY: the library only defines accessors.
    let library = unsafe { libc::dlopen(c"libX11-xcb.so.1".as_ptr(), libc::RTLD_LAZY | libc::RTLD_LOCAL) };
    if library.is_null() {
        report!("Xlib surfaces need libX11-xcb.so.1, which is not installed");
        return Err(vk::Result::ERROR_INITIALIZATION_FAILED);
    }

    // SAFETY: the symbol has this type in `X11/Xlib-xcb.h`, and is called before the library is closed.
    unsafe {
        let function: Option<GetXcbConnection> =
            std::mem::transmute(libc::dlsym(library, c"XGetXCBConnection".as_ptr()));
        let connection = match function {
            Some(function) => Ok(function(display)),
            None => Err(vk::Result::ERROR_INITIALIZATION_FAILED),
        };
        libc::dlclose(library);
        connection
    }
}

/// The window behind an XCB or Xlib surface.
pub struct Window {
    pub server: Server,
    pub id: u32,
}

impl Window {
    pub fn identity(&self) -> WindowId {
        WindowId::X11 { server: self.server.identity(), window: self.id }
    }

    pub fn extent(&self) -> VkResult<vk::Extent2D> {
        let geometry =
            self.server.connection.get_geometry(self.id).map_err(surface_lost)?.reply().map_err(surface_lost)?;
        Ok(vk::Extent2D { width: geometry.width.into(), height: geometry.height.into() })
    }

    /// Whether its visual can show images.
    pub fn is_supported(&self) -> VkResult<bool> {
        Ok(self.server.supports(self.visual()?))
    }

    fn visual(&self) -> VkResult<u32> {
        let request = self.server.connection.get_window_attributes(self.id).map_err(surface_lost)?;
        Ok(request.reply().map_err(surface_lost)?.visual)
    }
}
