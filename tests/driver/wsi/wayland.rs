//! Wayland surfaces, on Weston. The surfaces have no role, so the compositor treats them as hidden windows.
//! libwayland's trace shows what the driver sends.

use std::ffi::c_void;
use std::os::unix::net::UnixStream;

use ash::{khr, vk};
use wayland_client::globals::{GlobalListContents, registry_queue_init};
use wayland_client::protocol::wl_compositor::WlCompositor;
use wayland_client::protocol::wl_registry;
use wayland_client::protocol::wl_registry::WlRegistry;
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_client::{Connection, Dispatch, Proxy, QueueHandle, delegate_noop};

use super::swapchain::{
    IcdSurface, Swapchain, WINDOW, adopt, frame, gpu_without_loader, loader_surface, swapchain_info,
};
use crate::client::Gpu;
use crate::servers::Server;
use crate::support::synchronization::Gate;
use crate::support::*;

/// The state of a Wayland client that ignores every event.
struct Client;

delegate_noop!(Client: WlCompositor);

delegate_noop!(Client: ignore WlSurface);

impl Dispatch<WlRegistry, GlobalListContents> for Client {
    fn event(
        _: &mut Self,
        _: &WlRegistry,
        _: wl_registry::Event,
        _: &GlobalListContents,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
    }
}

/// A surface on a compositor of its own.
struct Window {
    surface: WlSurface,
    connection: Connection,
    _server: Server,
}

impl Window {
    fn open() -> Self {
        let server = Server::wayland();
        let connection = Connection::from_socket(UnixStream::connect(&server.address).unwrap()).unwrap();
        let (globals, queue) = registry_queue_init::<Client>(&connection).unwrap();
        let compositor: WlCompositor = globals.bind(&queue.handle(), 1..=4, ()).unwrap();
        Self { surface: compositor.create_surface(&queue.handle(), ()), connection, _server: server }
    }

    fn display_address(&self) -> *mut c_void {
        self.connection.backend().display_ptr().cast()
    }

    fn surface_address(&self) -> *mut c_void {
        self.surface.id().as_ptr().cast()
    }

    fn surface(&self, gpu: &Gpu) -> vk::SurfaceKHR {
        let info = vk::WaylandSurfaceCreateInfoKHR::default().display(self.display_address());
        let api = khr::wayland_surface::Instance::new(&gpu.entry, &gpu.instance);
        // SAFETY: each test opens its window before its `Gpu`, so the window outlives the surface.
        adopt(gpu, unsafe { api.create_wayland_surface(&info.surface(self.surface_address()), None) })
    }
}

/// Runs a test in a process of its own, and returns the trace together with the test's own lines.
fn trace(test: impl FnOnce(&Window, &Gpu)) -> String {
    child_stderr(&[("WAYLAND_DEBUG", "client")], || {
        let window = Window::open();
        test(&window, &Gpu::new());
        window.connection.roundtrip().expect("the compositor has found no protocol error");
    })
}

fn count_requests(trace: &str, interface: &str, request: &str) -> usize {
    let sent = trace.lines().filter_map(|line| line.split(" -> ").nth(1));
    sent.filter(|line| line.starts_with(interface) && line.contains(&format!(".{request}("))).count()
}

/// Whether one of the files that the driver shares with the compositor holds frame `number`.
fn has_shared(number: u8) -> bool {
    let files = std::fs::read_dir("/proc/self/fd").unwrap().map(|entry| entry.unwrap().path());
    let mut shared =
        files.filter(|file| file.read_link().is_ok_and(|name| name.to_string_lossy().contains("memfd:texelite")));
    let expected = frame(WINDOW, number);
    shared.any(|file| {
        std::fs::read(file).unwrap().chunks(4 * expected.len()).any(|bytes| bytes == expected.as_flattened())
    })
}

#[test]
fn each_frame_is_committed_before_its_present_returns() {
    const FRAMES: u8 = 8;
    const MODES: [vk::PresentModeKHR; 2] = [vk::PresentModeKHR::FIFO, vk::PresentModeKHR::MAILBOX];
    let trace = trace(|window, gpu| {
        for mode in MODES {
            gpu.scope(|| {
                let info = swapchain_info(window.surface(gpu), WINDOW).present_mode(mode);
                let swapchain = Swapchain::create(gpu, info).unwrap();
                for number in 1..=FRAMES {
                    let drawn = swapchain.draw(number).unwrap();
                    eprintln!("present starts");
                    swapchain.queue_present(&drawn).unwrap();
                    eprintln!("present returns");
                    assert!(has_shared(number), "frame {number} is in no buffer");
                }
            });
        }
    });
    let one_frame = ["present starts", ".attach(", ".damage(", ".commit(", "present returns"];
    let steps: Vec<_> =
        trace.lines().filter_map(|line| one_frame.into_iter().find(|step| line.contains(step))).collect();
    assert_eq!(steps, one_frame.repeat(MODES.len() * usize::from(FRAMES)));
}

#[test]
fn a_hidden_window_holds_up_no_queue() {
    let trace = trace(|window, gpu| {
        let swapchain = Swapchain::new(gpu, window.surface(gpu), WINDOW, Default::default());
        for number in 0..5 {
            swapchain.present(number).unwrap();
            eprintln!("the queue is waited for");
            gpu.wait_idle().unwrap();
            eprintln!("the queue is idle");
        }
    });
    for wait in trace.split("the queue is waited for").skip(1) {
        assert!(wait.trim_start().starts_with("the queue is idle"), "the queue has talked to the compositor:\n{wait}");
    }
    assert_eq!(count_requests(&trace, "wl_surface", "frame"), 1, "{trace}");
}

#[test]
fn a_present_returns_although_its_queue_waits_for_the_application() {
    let trace = trace(|window, gpu| {
        let swapchain = Swapchain::new(gpu, window.surface(gpu), WINDOW, Default::default());
        let drawn = swapchain.draw(1).unwrap();
        let gate = Gate::new(gpu);
        gate.submit(gpu, gpu.queue, &[], vk::Fence::null());
        swapchain.queue_present(&drawn).unwrap();
        gate.open(gpu);
        gpu.wait_idle().unwrap();
    });
    assert_eq!(count_requests(&trace, "wl_surface", "commit"), 1, "{trace}");
}

#[test]
fn swapchains_leave_no_protocol_objects() {
    let trace = trace(|window, gpu| {
        let surface = window.surface(gpu);
        let cycle = || gpu.scope(|| Swapchain::new(gpu, surface, WINDOW, Default::default()).present(0).unwrap());
        cycle();
        eprintln!("the surface is set up");
        for _ in 0..5 {
            cycle();
        }
        eprintln!("the swapchains are gone");
    });
    let (_, after_setup) = trace.split_once("the surface is set up").unwrap();
    let (cycles, _) = after_setup.split_once("the swapchains are gone").unwrap();
    let created = cycles.lines().filter(|line| line.contains(" -> ") && line.contains("new id")).count();
    // The compositor destroys the callback of a `sync` as it answers.
    let destroyed = count_requests(cycles, "wl_", "destroy") + count_requests(cycles, "wl_display", "sync");
    assert!(created > 0 && created == destroyed, "{created} objects are made and {destroyed} destroyed:\n{cycles}");
}

#[test]
fn a_window_takes_a_second_swapchain_only_in_place_of_the_first() {
    let trace = trace(|window, gpu| {
        let first = Swapchain::new(gpu, window.surface(gpu), WINDOW, Default::default());
        let info = swapchain_info(window.surface(gpu), WINDOW);
        assert_eq!(Swapchain::create(gpu, info).err(), Some(vk::Result::ERROR_NATIVE_WINDOW_IN_USE_KHR));
        let acquired_before = first.draw(1).unwrap();
        let second = Swapchain::create(gpu, info.old_swapchain(first.handle)).unwrap();
        first.queue_present(&acquired_before).unwrap();
        second.present(2).unwrap();
    });
    assert_eq!(count_requests(&trace, "wl_surface", "commit"), 2, "{trace}");
}

#[test]
fn the_surface_of_an_old_loader_presents() {
    const PLATFORM_WAYLAND: u32 = 1;
    let trace = trace(|window, _| {
        let gpu = gpu_without_loader();
        let structure = IcdSurface {
            platform: PLATFORM_WAYLAND,
            connection: window.display_address(),
            window: window.surface_address(),
        };
        Swapchain::new(&gpu, loader_surface(&structure), WINDOW, Default::default()).present(9).unwrap();
        assert!(has_shared(9));
    });
    assert_eq!(count_requests(&trace, "wl_surface", "commit"), 1, "{trace}");
}
