//! What a surface asks of the compositor, and the events that answer it.

use std::io::ErrorKind;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use vulkanalia_sys as vk;
use wayland_client::backend::WaylandError;
use wayland_client::globals::{GlobalList, GlobalListContents, registry_queue_init};
use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_registry::WlRegistry;
use wayland_client::protocol::wl_shm::{self, Format, WlShm};
use wayland_client::protocol::wl_shm_pool::WlShmPool;
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_client::{Connection, Dispatch, EventQueue, Proxy, QueueHandle, delegate_noop};

use crate::result::VkResult;
use crate::wsi::{BYTES_PER_TEXEL, surface_lost};

/// A compositor sends no frame events for a hidden window. A window counts as hidden when one is this late.
const HIDDEN_AFTER: Duration = Duration::from_millis(100);
/// A hidden window is paced as if by a display of 60 Hz.
const HIDDEN_FRAME_TIME: Duration = Duration::from_micros(16_667);

/// Whether the compositor still holds a buffer or a frame callback. The only event of either says that it is done.
#[derive(Clone, Default)]
pub struct Held(Arc<AtomicBool>);

impl Held {
    pub fn is_held(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    pub fn hold(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    fn release(&self) {
        self.0.store(false, Ordering::Relaxed);
    }
}

/// The handler of events. It needs no state, since each object carries its own [`Held`].
struct Events;

delegate_noop!(Events: ignore WlShm);
delegate_noop!(Events: WlShmPool);

impl<Object: Proxy> Dispatch<Object, Held> for Events {
    fn event(_: &mut Self, _: &Object, _: Object::Event, held: &Held, _: &Connection, _: &QueueHandle<Self>) {
        held.release();
    }
}

/// The globals are bound from the list that the first round trip gives, so those that come or go later do not matter.
impl Dispatch<WlRegistry, GlobalListContents> for Events {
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

/// A request to be told when the compositor wants the next frame.
struct FrameCallback {
    held: Held,
    requested: Instant,
}

/// One surface's own objects in the compositor, and its queue for their events.
pub struct Compositor {
    connection: Connection,
    queue: EventQueue<Events>,
    /// Taken when it is destroyed.
    globals: Option<GlobalList>,
    shm: WlShm,
    /// The latest one. No other is requested until it is answered, because a client cannot withdraw one.
    frame: Option<FrameCallback>,
    last_commit: Instant,
}

impl Compositor {
    pub fn bind(connection: &Connection) -> VkResult<Self> {
        let (globals, queue) = registry_queue_init(connection).map_err(surface_lost)?;
        let shm = globals.bind(&queue.handle(), 1..=wl_shm::REQ_RELEASE_SINCE, ()).map_err(surface_lost)?;
        Ok(Self {
            connection: connection.clone(),
            queue,
            globals: Some(globals),
            shm,
            frame: None,
            last_commit: Instant::now(),
        })
    }

    /// A buffer over a whole file of packed rows. The compositor's release of it clears `held`.
    pub fn create_buffer(&self, file: BorrowedFd<'_>, extent: vk::Extent2D, format: Format, held: Held) -> WlBuffer {
        let width = extent.width.cast_signed();
        let height = extent.height.cast_signed();
        let pitch = width * BYTES_PER_TEXEL as i32;
        let pool = self.shm.create_pool(file, pitch * height, &self.queue.handle(), ());
        let buffer = pool.create_buffer(0, width, height, pitch, format, &self.queue.handle(), held);
        pool.destroy();
        buffer
    }

    /// Handles the events that have been read already.
    pub fn dispatch_pending(&mut self) -> VkResult<()> {
        self.queue.dispatch_pending(&mut Events).map(drop).map_err(surface_lost)
    }

    /// Waits until the compositor has answered every request so far.
    pub fn roundtrip(&mut self) -> VkResult<()> {
        self.queue.roundtrip(&mut Events).map(drop).map_err(surface_lost)
    }

    /// Waits until the compositor wants the next frame, and has it say so again after the next commit.
    pub fn wait_for_frame(&mut self, surface: &WlSurface) -> VkResult<()> {
        if let Some(FrameCallback { held, requested }) = &self.frame {
            let held = held.clone();
            let deadline = (*requested + HIDDEN_AFTER).max(self.last_commit + HIDDEN_FRAME_TIME);
            self.wait_for_release(&held, deadline)?;
            if held.is_held() {
                return Ok(());
            }
        }

        let held = Held::default();
        held.hold();
        surface.frame(&self.queue.handle(), held.clone());
        self.frame = Some(FrameCallback { held, requested: Instant::now() });
        Ok(())
    }

    /// Makes `buffer` the contents of the whole surface.
    pub fn commit(&mut self, surface: &WlSurface, buffer: &WlBuffer) -> VkResult<()> {
        surface.attach(Some(buffer), 0, 0);
        surface.damage(0, 0, i32::MAX, i32::MAX);
        surface.commit();
        self.last_commit = Instant::now();
        ignore_would_block(self.connection.flush())
    }

    /// Reads events until `held` is released or the time is over. It looks at the socket once even if it comes late.
    fn wait_for_release(&mut self, held: &Held, deadline: Instant) -> VkResult<()> {
        self.dispatch_pending()?;
        while held.is_held() {
            let time_left = deadline.saturating_duration_since(Instant::now());
            if let Some(reader) = self.queue.prepare_read()
                && becomes_readable(reader.connection_fd(), time_left)
            {
                ignore_would_block(reader.read().map(drop))?;
            }
            self.dispatch_pending()?;
            if time_left.is_zero() {
                break;
            }
        }
        Ok(())
    }
}

impl Drop for Compositor {
    fn drop(&mut self) {
        if self.shm.version() >= wl_shm::REQ_RELEASE_SINCE {
            self.shm.release();
        }
        if let Some(globals) = self.globals.take() {
            globals.destroy();
        }
    }
}

/// Waits until the socket has data or the time is over.
fn becomes_readable(socket: BorrowedFd<'_>, within: Duration) -> bool {
    let mut entry = libc::pollfd { fd: socket.as_raw_fd(), events: libc::POLLIN, revents: 0 };
    let milliseconds = within.as_micros().div_ceil(1000) as libc::c_int;
    // SAFETY: the array has the one entry that is named.
    unsafe { libc::poll(&raw mut entry, 1, milliseconds) > 0 }
}

/// A socket that is full or empty for the moment is no error.
fn ignore_would_block(result: Result<(), WaylandError>) -> VkResult<()> {
    match result {
        Err(WaylandError::Io(error)) if error.kind() == ErrorKind::WouldBlock => Ok(()),
        result => result.map_err(surface_lost),
    }
}
