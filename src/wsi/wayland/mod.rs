//! Wayland surfaces, through `wl_shm` buffers. Each surface has an event queue of its own.

mod compositor;
mod presenter;

use std::ffi::c_void;

use wayland_client::backend::{Backend, ObjectId};
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_client::{Connection, Proxy};

use compositor::Compositor;
pub use presenter::WaylandPresenter;

use super::claim::WindowId;
use super::surface_lost;
use crate::os::Mutex;
use crate::result::VkResult;

/// The application's `wl_surface` behind a Wayland surface.
pub struct Window {
    /// Bound by the first swapchain and kept for the later ones, since older compositors never free these objects.
    compositor: Mutex<Option<Compositor>>,
    surface: WlSurface,
    identity: WindowId,
    connection: Connection,
}

impl Window {
    /// # Safety
    /// The `wl_display` and the `wl_surface` must outlive the window.
    pub unsafe fn new(display: *mut c_void, surface: *mut c_void) -> VkResult<Self> {
        // SAFETY: the caller vouches for the display.
        let connection = Connection::from_backend(unsafe { Backend::from_foreign_display(display.cast()) });
        // SAFETY: the caller vouches for the surface.
        let id = unsafe { ObjectId::from_ptr(WlSurface::interface(), surface.cast()) }.map_err(surface_lost)?;
        Ok(Self {
            compositor: Mutex::default(),
            surface: WlSurface::from_id(&connection, id).map_err(surface_lost)?,
            identity: WindowId::Wayland(surface.addr()),
            connection,
        })
    }

    pub fn identity(&self) -> WindowId {
        self.identity.clone()
    }

    /// Runs `action` under the lock of the compositor, which is bound first if need be.
    fn with_compositor<T>(&self, action: impl FnOnce(&mut Compositor) -> VkResult<T>) -> VkResult<T> {
        match &mut *self.compositor.lock() {
            Some(compositor) => action(compositor),
            unbound => action(unbound.insert(Compositor::bind(&self.connection)?)),
        }
    }
}
