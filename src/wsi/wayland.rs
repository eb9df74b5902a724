//! Wayland surfaces, through `wl_shm` buffers on an event queue of our own.

use std::ffi::c_void;
use std::os::fd::{AsFd, AsRawFd};
use std::time::{Duration, Instant};

use ash::prelude::VkResult;
use ash::vk;
use wayland_client::backend::{Backend, ObjectId};
use wayland_client::globals::{GlobalListContents, registry_queue_init};
use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_callback::WlCallback;
use wayland_client::protocol::wl_registry::WlRegistry;
use wayland_client::protocol::wl_shm::{Format, WlShm};
use wayland_client::protocol::wl_shm_pool::WlShmPool;
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_client::{Connection, Dispatch, EventQueue, Proxy, QueueHandle, delegate_noop};

use super::shared_memory::SharedMemory;
use super::{Presenter, pack_rows};
use crate::resource::Surface;

const BUFFERS: usize = 3;
/// A compositor sends no frame events for a hidden window, and the queue must go on.
const PATIENCE: Duration = Duration::from_millis(100);

fn lost<E>(_: E) -> vk::Result {
    vk::Result::ERROR_SURFACE_LOST_KHR
}

#[derive(Clone)]
pub struct Window {
    connection: Connection,
    surface: WlSurface,
}

impl Window {
    /// # Safety
    /// The `wl_display` and the `wl_surface` must outlive the window.
    pub unsafe fn new(display: *mut c_void, surface: *mut c_void) -> VkResult<Self> {
        // SAFETY: the caller vouches for both.
        let (backend, id) = unsafe {
            (Backend::from_foreign_display(display.cast()), ObjectId::from_ptr(WlSurface::interface(), surface.cast()))
        };
        let connection = Connection::from_backend(backend);
        Ok(Self { surface: WlSurface::from_id(&connection, id.map_err(lost)?).map_err(lost)?, connection })
    }
}

/// What the compositor still holds: each buffer, then the last frame.
#[derive(Default)]
struct Busy([bool; BUFFERS + 1]);

delegate_noop!(Busy: ignore WlShm);
delegate_noop!(Busy: WlShmPool);

/// The only event of either interface says that the compositor is done with it.
macro_rules! release_on_event {
    ($($interface:ty),*) => {$(
        impl Dispatch<$interface, usize> for Busy {
            fn event(busy: &mut Self, _: &$interface, _: <$interface as Proxy>::Event, index: &usize, _: &Connection, _: &QueueHandle<Self>) {
                busy.0[*index] = false;
            }
        }
    )*};
}
release_on_event!(WlBuffer, WlCallback);

impl Dispatch<WlRegistry, GlobalListContents> for Busy {
    fn event(
        _: &mut Self,
        _: &WlRegistry,
        _: <WlRegistry as Proxy>::Event,
        _: &GlobalListContents,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
    }
}

pub struct Output {
    window: Window,
    queue: EventQueue<Busy>,
    busy: Busy,
    memory: SharedMemory,
    buffers: [WlBuffer; BUFFERS],
    is_paced: bool,
}

impl Output {
    pub fn new(window: &Window, info: &vk::SwapchainCreateInfoKHR<'_>) -> VkResult<Self> {
        let (globals, queue) = registry_queue_init::<Busy>(&window.connection).map_err(lost)?;
        let (handle, [width, height]) =
            (queue.handle(), [info.image_extent.width as i32, info.image_extent.height as i32]);
        let size = i32::try_from(i64::from(width) * i64::from(height) * 4 * BUFFERS as i64).ok();
        let memory =
            size.and_then(|size| SharedMemory::new(size as u64)).ok_or(vk::Result::ERROR_OUT_OF_HOST_MEMORY)?;
        let shm: WlShm = globals.bind(&handle, 1..=1, ()).map_err(lost)?;
        let pool = shm.create_pool(memory.file.as_fd(), memory.span().len() as i32, &handle, ());
        let format = if info.composite_alpha == vk::CompositeAlphaFlagsKHR::OPAQUE {
            Format::Xrgb8888
        } else {
            Format::Argb8888
        };
        let buffer = |index: usize| {
            pool.create_buffer(index as i32 * width * height * 4, width, height, width * 4, format, &handle, index)
        };
        let (buffers, is_paced) = (std::array::from_fn(buffer), info.present_mode == vk::PresentModeKHR::FIFO);
        pool.destroy();
        Ok(Self { window: window.clone(), queue, busy: Busy::default(), memory, buffers, is_paced })
    }

    fn wait(&mut self, is_done: impl Fn(&Busy) -> bool) -> VkResult<()> {
        let start = Instant::now();
        loop {
            self.queue.dispatch_pending(&mut self.busy).map_err(lost)?;
            let Some(left) = PATIENCE.checked_sub(start.elapsed()).filter(|_| !is_done(&self.busy)) else {
                return Ok(());
            };
            let Some(read) = self.queue.prepare_read() else { continue };
            let mut socket = libc::pollfd { fd: read.connection_fd().as_raw_fd(), events: libc::POLLIN, revents: 0 };
            // SAFETY: the array has the one entry that is named.
            if unsafe { libc::poll(&raw mut socket, 1, left.as_millis() as i32 + 1) } > 0 {
                match read.read() {
                    Err(wayland_client::backend::WaylandError::Io(error))
                        if error.kind() == std::io::ErrorKind::WouldBlock => {}
                    result => _ = result.map_err(lost)?,
                }
            }
        }
    }
}

impl Presenter for Output {
    fn present(&mut self, image: &Surface) -> VkResult<()> {
        self.wait(|busy| busy.0[..BUFFERS].contains(&false) && !busy.0[BUFFERS])?;
        // A compositor that holds every buffer is not showing the window, and misses nothing.
        let Some(index) = self.busy.0[..BUFFERS].iter().position(|is_busy| !is_busy) else { return Ok(()) };
        let (surface, size) = (&self.window.surface, self.memory.span().len() / BUFFERS as u64);
        pack_rows(image, self.memory.span().slice(index as u64 * size, size));
        surface.attach(Some(&self.buffers[index]), 0, 0);
        surface.damage(0, 0, i32::MAX, i32::MAX);
        if self.is_paced && !self.busy.0[BUFFERS] {
            surface.frame(&self.queue.handle(), BUFFERS);
        }
        surface.commit();
        (self.busy.0[index], self.busy.0[BUFFERS]) = (true, self.is_paced);
        self.window.connection.flush().map_err(lost)
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        self.buffers.iter().for_each(WlBuffer::destroy);
        _ = self.window.connection.flush();
    }
}
