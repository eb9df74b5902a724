//! XCB and Xlib surfaces, on Xvfb.

use std::ffi::{CString, c_char, c_ulong, c_void};
use std::time::{Duration, Instant};

use ash::prelude::VkResult;
use ash::{khr, vk};
use x11rb::connection::Connection;
use x11rb::protocol::xproto;
use x11rb::protocol::xproto::{ConnectionExt, VisualClass, Visualtype};
use x11rb::xcb_ffi::XCBConnection;

use super::swapchain::{
    DRAWN_ALPHA, IcdSurface, Swapchain, WINDOW, adopt, capabilities, frame, gpu_without_loader, loader_surface,
    swapchain_info,
};
use crate::client::Gpu;
use crate::servers::Server;
use crate::support::synchronization::PATIENCE;
use crate::support::*;

/// A mapped window on a server of its own.
struct Window {
    connection: XCBConnection,
    id: u32,
    visual: Visualtype,
    display: CString,
    _server: Server,
}

impl Window {
    fn open(server_arguments: &[&str]) -> Self {
        Self::with_visual(server_arguments, 24, VisualClass::TRUE_COLOR)
    }

    fn with_visual(server_arguments: &[&str], depth: u8, class: VisualClass) -> Self {
        let server = Server::x11(server_arguments);
        let display = CString::new(server.address.as_str()).unwrap();
        let (connection, screen) = XCBConnection::connect(Some(&display)).unwrap();
        let screen = &connection.setup().roots[screen];
        let visuals = screen.allowed_depths.iter().filter(|each| each.depth == depth).flat_map(|each| &each.visuals);
        let visual = visuals.copied().find(|visual| visual.class == class).expect("the server has such a visual");

        let colormap = connection.generate_id().unwrap();
        connection.create_colormap(xproto::ColormapAlloc::NONE, colormap, screen.root, visual.visual_id).unwrap();
        let values = xproto::CreateWindowAux::new().colormap(colormap).border_pixel(0);
        let id = connection.generate_id().unwrap();
        let [width, height] = WINDOW.map(|size| size as u16);
        let kind = xproto::WindowClass::INPUT_OUTPUT;
        connection
            .create_window(depth, id, screen.root, 0, 0, width, height, 0, kind, visual.visual_id, &values)
            .unwrap();
        connection.map_window(id).unwrap().check().unwrap();
        Self { connection, id, visual, display, _server: server }
    }

    /// The caller must destroy it.
    fn create_surface(&self, gpu: &Gpu) -> VkResult<vk::SurfaceKHR> {
        let info = vk::XcbSurfaceCreateInfoKHR::default().connection(self.connection.get_raw_xcb_connection());
        let api = khr::xcb_surface::Instance::new(&gpu.entry, &gpu.instance);
        // SAFETY: each test opens its window before its `Gpu`, so the connection outlives the surface.
        unsafe { api.create_xcb_surface(&info.window(self.id), None) }
    }

    fn surface(&self, gpu: &Gpu) -> vk::SurfaceKHR {
        adopt(gpu, self.create_surface(gpu))
    }

    /// Lends an Xlib connection to the same server. The objects that `action` makes are destroyed before it closes.
    fn with_xlib<T>(&self, gpu: &Gpu, action: impl FnOnce(*mut c_void) -> T) -> T {
        type Open = unsafe extern "C" fn(*const c_char) -> *mut c_void;
        type Close = unsafe extern "C" fn(*mut c_void) -> i32;
        // SAFETY: the signatures are Xlib's, the library is never unloaded, and the display outlives its use.
        unsafe {
            let xlib = libc::dlopen(c"libX11.so.6".as_ptr(), libc::RTLD_NOW);
            assert!(!xlib.is_null(), "libX11 is installed");
            let open: Open = std::mem::transmute(libc::dlsym(xlib, c"XOpenDisplay".as_ptr()));
            let close: Close = std::mem::transmute(libc::dlsym(xlib, c"XCloseDisplay".as_ptr()));
            let display = open(self.display.as_ptr());
            let result = gpu.scope(|| action(display));
            close(display);
            result
        }
    }

    fn xlib_surface(&self, gpu: &Gpu, display: *mut c_void) -> vk::SurfaceKHR {
        let info = vk::XlibSurfaceCreateInfoKHR::default().dpy(display).window(self.id.into());
        let api = khr::xlib_surface::Instance::new(&gpu.entry, &gpu.instance);
        // SAFETY: the display is open until the scope of `with_xlib` has ended.
        adopt(gpu, unsafe { api.create_xlib_surface(&info, None) })
    }

    /// The answers of the queries for the surface, for the XCB visual and for the Xlib visual.
    fn support(&self, gpu: &Gpu) -> [bool; 3] {
        let surfaces = khr::surface::Instance::new(&gpu.entry, &gpu.instance);
        let xcb = khr::xcb_surface::Instance::new(&gpu.entry, &gpu.instance);
        let xlib = khr::xlib_surface::Instance::new(&gpu.entry, &gpu.instance);
        let surface = self.create_surface(gpu).unwrap();
        let connection = self.connection.get_raw_xcb_connection();
        let visual = self.visual.visual_id;
        // SAFETY: both connections are open, and nothing else uses the surface.
        self.with_xlib(gpu, |display| unsafe {
            let of_surface = surfaces.get_physical_device_surface_support(gpu.physical, 0, surface).unwrap();
            surfaces.destroy_surface(surface, None);
            let of_xcb = xcb.get_physical_device_xcb_presentation_support(gpu.physical, 0, &mut *connection, visual);
            let of_xlib = xlib.get_physical_device_xlib_presentation_support(gpu.physical, 0, display, visual);
            [of_surface, of_xcb, of_xlib]
        })
    }

    /// What the window shows, as the server reports it.
    fn pixels(&self, [width, height]: [u32; 2]) -> Vec<u32> {
        let format = xproto::ImageFormat::Z_PIXMAP;
        let request = self.connection.get_image(format, self.id, 0, 0, width as u16, height as u16, !0);
        let image = request.unwrap().reply().unwrap();
        let pixel_size = if image.depth > 16 { 4 } else { 2 };
        let rows = image.data.chunks(image.data.len() / height as usize);
        let pixels = rows.flat_map(|row| row.chunks(pixel_size).take(width as usize));
        pixels.map(|bytes| bytes.iter().rev().fold(0, |pixel, &byte| pixel << 8 | u32::from(byte))).collect()
    }

    /// Whether a pixel has the colour of the visual that is nearest to a texel's.
    fn has_color(&self, pixel: u32, texel: [u8; 4]) -> bool {
        let masks = [self.visual.blue_mask, self.visual.green_mask, self.visual.red_mask];
        masks.into_iter().zip(texel).all(|(mask, value)| {
            let shift = mask.trailing_zeros();
            f64::from((pixel & mask) >> shift) == (f64::from(value) / 255.0 * f64::from(mask >> shift)).round()
        })
    }

    /// Waits until the window shows frame `number`.
    fn assert_shows(&self, size: [u32; 2], number: u8) {
        let deadline = Instant::now() + Duration::from_nanos(PATIENCE);
        while !self.pixels(size).into_iter().zip(frame(size, number)).all(|(pixel, texel)| self.has_color(pixel, texel))
        {
            assert!(Instant::now() < deadline, "the window never showed frame {number}");
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    fn assert_presents(&self, swapchain: &Swapchain, size: [u32; 2]) {
        for number in [1, 2, 3, 100, 200, 255] {
            swapchain.present(number).unwrap();
            self.assert_shows(size, number);
        }
    }
}

#[test]
fn an_xcb_window_shows_each_frame_with_and_without_shared_memory() {
    for arguments in [&[][..], &["-extension", "MIT-SHM"]] {
        let window = Window::open(arguments);
        let gpu = Gpu::new();
        gpu.scope(|| {
            window.assert_presents(&Swapchain::new(&gpu, window.surface(&gpu), WINDOW, Default::default()), WINDOW);
        });
    }
}

#[test]
fn a_resized_window_outdates_its_swapchain_and_takes_a_new_one() {
    let window = Window::open(&[]);
    let gpu = Gpu::new();
    let surface = window.surface(&gpu);
    let old = Swapchain::new(&gpu, surface, WINDOW, Default::default());
    old.present(0).unwrap();
    let resize = xproto::ConfigureWindowAux::new().width(120).height(90);
    window.connection.configure_window(window.id, &resize).unwrap().check().unwrap();
    let error = old.first_error();
    assert!(matches!(error, vk::Result::ERROR_OUT_OF_DATE_KHR | vk::Result::SUBOPTIMAL_KHR), "{error:?}");
    assert_eq!(capabilities(&gpu, surface).unwrap().current_extent, vk::Extent2D { width: 120, height: 90 });
    window.assert_presents(&Swapchain::new(&gpu, surface, [120, 90], old.handle), [120, 90]);
}

#[test]
fn a_closed_window_loses_its_surface() {
    let window = Window::open(&[]);
    let gpu = Gpu::new();
    let surface = window.surface(&gpu);
    let swapchain = Swapchain::new(&gpu, surface, WINDOW, Default::default());
    swapchain.present(0).unwrap();
    window.connection.destroy_window(window.id).unwrap().check().unwrap();
    let error = swapchain.first_error();
    assert!(matches!(error, vk::Result::ERROR_SURFACE_LOST_KHR | vk::Result::ERROR_OUT_OF_DATE_KHR), "{error:?}");
    assert_eq!(capabilities(&gpu, surface).err(), Some(vk::Result::ERROR_SURFACE_LOST_KHR));
}

#[test]
fn an_xlib_window_shows_each_frame() {
    let window = Window::open(&[]);
    let gpu = Gpu::new();
    window.with_xlib(&gpu, |display| {
        let swapchain = Swapchain::new(&gpu, window.xlib_surface(&gpu, display), WINDOW, Default::default());
        window.assert_presents(&swapchain, WINDOW);
    });
}

#[test]
fn a_visual_with_alpha_gets_the_drawn_alpha_unless_the_swapchain_is_opaque() {
    use vk::CompositeAlphaFlagsKHR as Alpha;
    for arguments in [&[][..], &["-extension", "MIT-SHM"]] {
        let window = Window::with_visual(arguments, 32, VisualClass::TRUE_COLOR);
        let gpu = Gpu::new();
        for (mode, alpha) in [(Alpha::OPAQUE, u8::MAX), (Alpha::INHERIT, DRAWN_ALPHA)] {
            gpu.scope(|| {
                let info = swapchain_info(window.surface(&gpu), WINDOW).composite_alpha(mode);
                window.assert_presents(&Swapchain::create(&gpu, info).unwrap(), WINDOW);
                assert!(window.pixels(WINDOW).iter().all(|pixel| pixel >> 24 == alpha.into()), "{mode:?}");
            });
        }
    }
}

#[test]
fn windows_of_depths_15_16_and_30_are_supported_and_show_each_frame() {
    for (depth, shared_memory) in [(15, "+extension"), (16, "+extension"), (16, "-extension"), (30, "+extension")] {
        let arguments = ["-screen", "0", &format!("320x240x{depth}"), shared_memory, "MIT-SHM"];
        let window = Window::with_visual(&arguments, depth, VisualClass::TRUE_COLOR);
        let gpu = Gpu::new();
        assert_eq!(window.support(&gpu), [true; 3], "at depth {depth}");
        window.assert_presents(&Swapchain::new(&gpu, window.surface(&gpu), WINDOW, Default::default()), WINDOW);
    }
}

#[test]
fn no_query_supports_a_visual_with_a_palette() {
    let window = Window::with_visual(&["-screen", "0", "320x240x8"], 8, VisualClass::PSEUDO_COLOR);
    assert_eq!(window.support(&Gpu::new()), [false; 3]);
}

#[test]
fn a_window_is_in_use_until_its_swapchain_is_retired_or_destroyed() {
    let lines = diagnostics(|| {
        let window = Window::open(&[]);
        let on_other_server = Window::open(&[]);
        let gpu = Gpu::new();
        let other_gpu = Gpu::new();
        let surface = window.surface(&gpu);
        let failure = |gpu, surface| Swapchain::create(gpu, swapchain_info(surface, WINDOW)).err();
        let in_use = Some(vk::Result::ERROR_NATIVE_WINDOW_IN_USE_KHR);
        gpu.scope(|| {
            let first = Swapchain::new(&gpu, surface, WINDOW, Default::default());
            assert_eq!(failure(&gpu, surface), in_use);
            assert_eq!(failure(&other_gpu, window.surface(&other_gpu)), in_use);
            window.with_xlib(&gpu, |display| assert_eq!(failure(&gpu, window.xlib_surface(&gpu, display)), in_use));
            assert_eq!(on_other_server.id, window.id);
            assert_eq!(failure(&gpu, on_other_server.surface(&gpu)), None);

            // The successor is destroyed, and the retired swapchain that remains does not count.
            gpu.scope(|| window.assert_presents(&Swapchain::new(&gpu, surface, WINDOW, first.handle), WINDOW));
            assert_eq!(failure(&gpu, surface), None);
        });
        assert_eq!(failure(&gpu, surface), None);
    });
    assert_lines(&lines, &["already has a swapchain"; 3]);
}

#[test]
fn the_surfaces_of_an_old_loader_show_each_frame() {
    const PLATFORM_XCB: u32 = 3;
    const PLATFORM_XLIB: u32 = 4;
    let window = Window::open(&[]);
    let gpu = gpu_without_loader();
    let check = |surface| {
        gpu.scope(|| {
            let first = Swapchain::new(&gpu, surface, WINDOW, Default::default());
            window.assert_presents(&Swapchain::new(&gpu, surface, WINDOW, first.handle), WINDOW);
        });
    };
    let connection = window.connection.get_raw_xcb_connection();
    check(loader_surface(&IcdSurface { platform: PLATFORM_XCB, connection, window: window.id }));
    window.with_xlib(&gpu, |display| {
        let xlib = IcdSurface { platform: PLATFORM_XLIB, connection: display, window: c_ulong::from(window.id) };
        check(loader_surface(&xlib));
    });
}
