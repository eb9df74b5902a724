//! Swapchains on headless, XCB and Xlib surfaces. Each X11 test starts an Xvfb of its own.

use std::ffi::{CString, c_char, c_void};
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use ash::prelude::VkResult;
use ash::{ext, khr, vk};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{self, ConnectionExt};
use x11rb::xcb_ffi::XCBConnection;

use crate::client::{Gpu, Image, ImageSpec};
use crate::synchronization::{PATIENCE, fence, wait};

/// Odd, so that a row's pitch differs from its width.
const WINDOW: [u32; 2] = [75, 41];

struct Swapchain<'a> {
    gpu: &'a Gpu,
    api: khr::swapchain::Device,
    handle: vk::SwapchainKHR,
    images: Vec<Image>,
}

/// Has the `Gpu` destroy a new surface, and checks that its queue can present there.
fn adopt(gpu: &Gpu, surface: VkResult<vk::SurfaceKHR>) -> vk::SurfaceKHR {
    let (surface, api) = (surface.unwrap(), khr::surface::Instance::new(&gpu.entry, &gpu.instance));
    // SAFETY: the surface belongs to the instance.
    assert_eq!(unsafe { api.get_physical_device_surface_support(gpu.physical, 0, surface) }, Ok(true));
    // SAFETY: the surface's swapchains are younger, so they are destroyed first.
    gpu.defer(move |_| unsafe { api.destroy_surface(surface, None) });
    surface
}

fn capabilities(gpu: &Gpu, surface: vk::SurfaceKHR) -> VkResult<vk::SurfaceCapabilitiesKHR> {
    let api = khr::surface::Instance::new(&gpu.entry, &gpu.instance);
    // SAFETY: the surface belongs to the instance.
    unsafe { api.get_physical_device_surface_capabilities(gpu.physical, surface) }
}

impl<'a> Swapchain<'a> {
    fn new(gpu: &'a Gpu, surface: vk::SurfaceKHR, [width, height]: [u32; 2], old: vk::SwapchainKHR) -> Self {
        let spec = ImageSpec::new(vk::Format::B8G8R8A8_UNORM, width, height);
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(surface)
            .min_image_count(capabilities(gpu, surface).unwrap().min_image_count)
            .image_format(spec.format)
            .image_extent(vk::Extent2D { width, height })
            .image_array_layers(1)
            .image_usage(vk::ImageUsageFlags::TRANSFER_DST | vk::ImageUsageFlags::TRANSFER_SRC)
            .pre_transform(vk::SurfaceTransformFlagsKHR::IDENTITY)
            .composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE)
            .present_mode(vk::PresentModeKHR::FIFO)
            .old_swapchain(old);
        let api = crate::client::look_up(|| khr::swapchain::Device::new(&gpu.instance, &gpu.device));
        // SAFETY: the create info suits the surface.
        let handle = unsafe { api.create_swapchain(&info, None) }.unwrap();
        // SAFETY: the swapchain was just created.
        let images = unsafe { api.get_swapchain_images(handle) }.unwrap();
        let owner = api.clone();
        // SAFETY: the device is idle by then.
        gpu.defer(move |_| unsafe { owner.destroy_swapchain(handle, None) });
        Self { gpu, api, handle, images: images.into_iter().map(|image| Image::new(image, spec)).collect() }
    }

    /// Presents [`frame`] `number`. A suboptimal swapchain counts as an error.
    fn present(&self, number: u8) -> VkResult<()> {
        let (gpu, ready) = (self.gpu, fence(self.gpu));
        // SAFETY: the fence is new, and no image is held.
        let (index, _) = unsafe { self.api.acquire_next_image(self.handle, PATIENCE, vk::Semaphore::null(), ready) }?;
        wait(gpu, &[ready], true, PATIENCE)?;
        let image = &self.images[index as usize];
        let pixels = frame([image.spec.size[0], image.spec.size[1]], number);
        gpu.run(|cmd| cmd.image_barrier(image.transition(vk::ImageLayout::UNDEFINED, vk::ImageLayout::GENERAL)));
        gpu.upload(image, image.region(0), &pixels);
        assert_eq!(gpu.download::<[u8; 4]>(image, 0), pixels);

        let drawn = [gpu.create(&vk::SemaphoreCreateInfo::default())];
        let barrier = image.transition(vk::ImageLayout::GENERAL, vk::ImageLayout::PRESENT_SRC_KHR);
        let commands = [gpu.record(|cmd| cmd.image_barrier(barrier))];
        gpu.submit(vk::SubmitInfo::default().command_buffers(&commands).signal_semaphores(&drawn), vk::Fence::null())?;
        let (swapchains, indices) = ([self.handle], [index]);
        let info =
            vk::PresentInfoKHR::default().wait_semaphores(&drawn).swapchains(&swapchains).image_indices(&indices);
        // SAFETY: the image is acquired, and is in the presentable layout once the semaphore signals.
        let suboptimal = unsafe { self.api.queue_present(gpu.queue, &info) }?;
        if suboptimal { Err(vk::Result::SUBOPTIMAL_KHR) } else { Ok(()) }
    }

    /// Presentation is asynchronous, so a change to the window may take a few frames to be reported.
    fn first_error(&self) -> vk::Result {
        (0..20).find_map(|number| self.present(number).err()).expect("the change is reported")
    }
}

/// BGRA pixels that tell their position and frame.
fn frame([width, height]: [u32; 2], number: u8) -> Vec<[u8; 4]> {
    (0..width * height).map(|index| [(index % width) as u8, (index / width) as u8, number, 255]).collect()
}

/// An X server that ends when dropped.
struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        // SAFETY: the process is our child and has not been reaped. SIGTERM lets it remove its socket.
        unsafe { libc::kill(self.0.id() as i32, libc::SIGTERM) };
        let _ = self.0.wait();
    }
}

struct Window {
    connection: XCBConnection,
    id: u32,
    display: CString,
    _server: Server,
}

impl Window {
    fn open(server_arguments: &[&str]) -> Self {
        let mut command = Command::new("Xvfb");
        command.args(["-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "320x240x24"]).args(server_arguments);
        let mut server =
            Server(command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("Xvfb is installed"));
        let number = BufReader::new(server.0.stdout.as_mut().unwrap()).lines().next().expect("Xvfb starts").unwrap();
        let display = CString::new(format!(":{number}")).unwrap();
        let (connection, screen) = XCBConnection::connect(Some(&display)).unwrap();
        let (id, root) = (connection.generate_id().unwrap(), connection.setup().roots[screen].root);
        let ([width, height], class) = (WINDOW.map(|size| size as u16), xproto::WindowClass::INPUT_OUTPUT);
        connection.create_window(0, id, root, 0, 0, width, height, 0, class, 0, &Default::default()).unwrap();
        connection.map_window(id).unwrap().check().unwrap();
        Self { connection, id, display, _server: server }
    }

    fn surface(&self, gpu: &Gpu) -> vk::SurfaceKHR {
        let info = vk::XcbSurfaceCreateInfoKHR::default().connection(self.connection.get_raw_xcb_connection());
        let api = khr::xcb_surface::Instance::new(&gpu.entry, &gpu.instance);
        // SAFETY: each test opens its window before its `Gpu`, so the connection outlives the surface.
        adopt(gpu, unsafe { api.create_xcb_surface(&info.window(self.id), None) })
    }

    /// Waits until the window shows frame `number`.
    fn assert_shows(&self, size: [u32; 2], number: u8) {
        let (expected, deadline) = (frame(size, number), Instant::now() + Duration::from_nanos(PATIENCE));
        loop {
            let format = xproto::ImageFormat::Z_PIXMAP;
            let request = self.connection.get_image(format, self.id, 0, 0, size[0] as u16, size[1] as u16, !0);
            let shown = request.unwrap().reply().unwrap().data;
            if shown.chunks(4).zip(&expected).all(|(shown, expected)| shown[..3] == expected[..3]) {
                return;
            }
            assert!(Instant::now() < deadline, "the window never showed frame {number}");
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    fn assert_presents(&self, swapchain: &Swapchain, size: [u32; 2]) {
        for number in 1..=6 {
            swapchain.present(number).unwrap();
            self.assert_shows(size, number);
        }
    }
}

#[test]
fn a_headless_swapchain_cycles_through_its_images() {
    let gpu = Gpu::new();
    let api = ext::headless_surface::Instance::new(&gpu.entry, &gpu.instance);
    // SAFETY: the create info is valid.
    let surface = adopt(&gpu, unsafe { api.create_headless_surface(&Default::default(), None) });
    assert_eq!(capabilities(&gpu, surface).unwrap().current_extent.width, u32::MAX);
    let swapchain = Swapchain::new(&gpu, surface, WINDOW, vk::SwapchainKHR::null());
    (0..20).for_each(|number| assert_eq!(swapchain.present(number), Ok(())));
}

#[test]
fn an_xcb_window_shows_each_frame_with_and_without_shared_memory() {
    for arguments in [&[][..], &["-extension", "MIT-SHM"]] {
        let (window, gpu) = (Window::open(arguments), Gpu::new());
        gpu.scope(|| {
            window.assert_presents(&Swapchain::new(&gpu, window.surface(&gpu), WINDOW, Default::default()), WINDOW);
        });
    }
}

#[test]
fn an_xlib_window_shows_each_frame() {
    type Open = unsafe extern "C" fn(*const c_char) -> *mut c_void;
    type Close = unsafe extern "C" fn(*mut c_void) -> i32;
    let (window, gpu) = (Window::open(&[]), Gpu::new());
    // SAFETY: the signatures are Xlib's, the library is never unloaded, and the display outlives the surface.
    unsafe {
        let xlib = libc::dlopen(c"libX11.so.6".as_ptr(), libc::RTLD_NOW);
        assert!(!xlib.is_null(), "libX11 is installed");
        let open: Open = std::mem::transmute(libc::dlsym(xlib, c"XOpenDisplay".as_ptr()));
        let close: Close = std::mem::transmute(libc::dlsym(xlib, c"XCloseDisplay".as_ptr()));
        let display = open(window.display.as_ptr());
        let info = vk::XlibSurfaceCreateInfoKHR::default().dpy(display).window(window.id.into());
        let api = khr::xlib_surface::Instance::new(&gpu.entry, &gpu.instance);
        gpu.scope(|| {
            let surface = adopt(&gpu, api.create_xlib_surface(&info, None));
            window.assert_presents(&Swapchain::new(&gpu, surface, WINDOW, Default::default()), WINDOW);
        });
        close(display);
    }
}

#[test]
fn a_resized_window_outdates_its_swapchain_and_takes_a_new_one() {
    let (window, gpu) = (Window::open(&[]), Gpu::new());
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
    let (window, gpu) = (Window::open(&[]), Gpu::new());
    let surface = window.surface(&gpu);
    let swapchain = Swapchain::new(&gpu, surface, WINDOW, Default::default());
    swapchain.present(0).unwrap();
    window.connection.destroy_window(window.id).unwrap().check().unwrap();
    let error = swapchain.first_error();
    assert!(matches!(error, vk::Result::ERROR_SURFACE_LOST_KHR | vk::Result::ERROR_OUT_OF_DATE_KHR), "{error:?}");
    assert_eq!(capabilities(&gpu, surface).err(), Some(vk::Result::ERROR_SURFACE_LOST_KHR));
}
