//! Makes swapchains on any surface, and presents numbered frames.

use std::ffi::c_void;

use ash::khr;
use ash::prelude::VkResult;
use ash::vk::{self, Handle};

use crate::client::{Gpu, Image, ImageSpec, Options, with_loader_lock};
use crate::support::synchronization::{PATIENCE, fence, wait_for_all};

/// Odd, so that a row's pitch differs from its width.
pub const WINDOW: [u32; 2] = [75, 41];

/// The alpha of every pixel that is presented.
pub const DRAWN_ALPHA: u8 = 77;

/// A swapchain that its `Gpu` owns.
pub struct Swapchain<'a> {
    gpu: &'a Gpu,
    api: khr::swapchain::Device,
    pub handle: vk::SwapchainKHR,
    images: Vec<Image>,
}

/// An acquired image, which is ready to present once the semaphore signals.
pub struct Drawn {
    index: u32,
    semaphore: vk::Semaphore,
}

/// Has the `Gpu` destroy a new surface, and checks that its queue can present there.
pub fn adopt(gpu: &Gpu, surface: VkResult<vk::SurfaceKHR>) -> vk::SurfaceKHR {
    let surface = surface.unwrap();
    let api = khr::surface::Instance::new(&gpu.entry, &gpu.instance);
    // SAFETY: the surface belongs to the instance.
    assert_eq!(unsafe { api.get_physical_device_surface_support(gpu.physical, 0, surface) }, Ok(true));
    // SAFETY: the surface's swapchains are younger, so they are destroyed first.
    gpu.defer(move |_| unsafe { api.destroy_surface(surface, None) });
    surface
}

pub fn capabilities(gpu: &Gpu, surface: vk::SurfaceKHR) -> VkResult<vk::SurfaceCapabilitiesKHR> {
    let api = khr::surface::Instance::new(&gpu.entry, &gpu.instance);
    // SAFETY: the surface belongs to the instance.
    unsafe { api.get_physical_device_surface_capabilities(gpu.physical, surface) }
}

/// An opaque FIFO swapchain.
pub fn swapchain_info(surface: vk::SurfaceKHR, [width, height]: [u32; 2]) -> vk::SwapchainCreateInfoKHR<'static> {
    vk::SwapchainCreateInfoKHR::default()
        .surface(surface)
        .image_format(vk::Format::B8G8R8A8_UNORM)
        .image_extent(vk::Extent2D { width, height })
        .image_array_layers(1)
        .image_usage(vk::ImageUsageFlags::TRANSFER_DST | vk::ImageUsageFlags::TRANSFER_SRC)
        .pre_transform(vk::SurfaceTransformFlagsKHR::IDENTITY)
        .composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE)
        .present_mode(vk::PresentModeKHR::FIFO)
}

impl<'a> Swapchain<'a> {
    pub fn new(gpu: &'a Gpu, surface: vk::SurfaceKHR, size: [u32; 2], old: vk::SwapchainKHR) -> Self {
        Self::create(gpu, swapchain_info(surface, size).old_swapchain(old)).unwrap()
    }

    /// It has the fewest images that the surface allows, and lives until the end of the enclosing scope.
    pub fn create(gpu: &'a Gpu, info: vk::SwapchainCreateInfoKHR) -> VkResult<Self> {
        let spec = ImageSpec::new(info.image_format, info.image_extent.width, info.image_extent.height);
        let info = info.min_image_count(capabilities(gpu, info.surface)?.min_image_count);
        let api = with_loader_lock(|| khr::swapchain::Device::new(&gpu.instance, &gpu.device));
        // SAFETY: the create info suits the surface.
        let handle = unsafe { api.create_swapchain(&info, None) }?;
        // SAFETY: the swapchain was just created.
        let images = unsafe { api.get_swapchain_images(handle) }?;
        let owner = api.clone();
        // SAFETY: the device is idle by then.
        gpu.defer(move |_| unsafe { owner.destroy_swapchain(handle, None) });
        Ok(Self { gpu, api, handle, images: images.into_iter().map(|image| Image::new(image, spec)).collect() })
    }

    /// Presents [`frame`] `number`. A suboptimal swapchain counts as an error.
    pub fn present(&self, number: u8) -> VkResult<()> {
        self.queue_present(&self.draw(number)?)
    }

    /// Acquires an image, and fills it with [`frame`] `number`.
    pub fn draw(&self, number: u8) -> VkResult<Drawn> {
        let gpu = self.gpu;
        let ready = fence(self.gpu);
        // SAFETY: the fence is new, and no image is held.
        let (index, _) = unsafe { self.api.acquire_next_image(self.handle, PATIENCE, vk::Semaphore::null(), ready) }?;
        wait_for_all(gpu, &[ready], PATIENCE)?;
        let image = &self.images[index as usize];
        let pixels = frame([image.spec.size[0], image.spec.size[1]], number);
        gpu.run(|cmd| cmd.image_barrier(image.transition(vk::ImageLayout::UNDEFINED, vk::ImageLayout::GENERAL)));
        gpu.upload(image, image.region(0), &pixels);
        assert_eq!(gpu.download::<[u8; 4]>(image, 0), pixels);

        let drawn = [gpu.create(&vk::SemaphoreCreateInfo::default())];
        let barrier = image.transition(vk::ImageLayout::GENERAL, vk::ImageLayout::PRESENT_SRC_KHR);
        let commands = [gpu.record(|cmd| cmd.image_barrier(barrier))];
        gpu.submit(vk::SubmitInfo::default().command_buffers(&commands).signal_semaphores(&drawn), vk::Fence::null())?;
        Ok(Drawn { index, semaphore: drawn[0] })
    }

    pub fn queue_present(&self, drawn: &Drawn) -> VkResult<()> {
        let info = vk::PresentInfoKHR::default()
            .wait_semaphores(std::slice::from_ref(&drawn.semaphore))
            .swapchains(std::slice::from_ref(&self.handle))
            .image_indices(std::slice::from_ref(&drawn.index));
        // SAFETY: the image is acquired, and is in the presentable layout once the semaphore signals.
        let suboptimal = unsafe { self.api.queue_present(self.gpu.queue, &info) }?;
        if suboptimal { Err(vk::Result::SUBOPTIMAL_KHR) } else { Ok(()) }
    }

    /// Presentation is asynchronous, so a change to the window may take a few frames to be reported.
    pub fn first_error(&self) -> vk::Result {
        (0..20).find_map(|number| self.present(number).err()).expect("the change is reported")
    }
}

/// BGRA pixels that tell their position and frame.
pub fn frame([width, height]: [u32; 2], number: u8) -> Vec<[u8; 4]> {
    (0..width * height).map(|index| [(index % width) as u8, (index / width) as u8, number, DRAWN_ALPHA]).collect()
}

/// The handle of a surface that an old loader has made itself: the address of one of the structures of `vk_icd.h`.
pub fn loader_surface<T>(structure: &T) -> vk::SurfaceKHR {
    vk::SurfaceKHR::from_raw(std::ptr::from_ref(structure).expose_provenance() as u64)
}

/// `VkIcdSurfaceXcb`, `VkIcdSurfaceXlib` or `VkIcdSurfaceWayland`. The registry lacks the loader's structures.
#[repr(C)]
pub struct IcdSurface<Window> {
    pub platform: u32,
    pub connection: *mut c_void,
    pub window: Window,
}

/// Today's loader does not pass such surfaces on.
pub fn gpu_without_loader() -> Gpu {
    Gpu::open(texelite::entry(), Options::default())
}
