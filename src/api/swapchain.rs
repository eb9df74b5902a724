//! Swapchains, and presenting their images.

use std::sync::Arc;

use vulkanalia_sys as vk;

use super::boundary::{Callbacks, Caller, handle_types};
use super::semaphore::SemaphoreOperation;
use super::surface;
use crate::queue::Submission;
use crate::resource::Span;
use crate::result::VkResult;
use crate::wsi;

pub struct Swapchain {
    /// Shared with the presentations that are still queued.
    shared: Arc<wsi::Swapchain>,
    /// The handles of the images in `shared`.
    images: Vec<vk::Image>,
}

handle_types!(SwapchainKHR => Swapchain);

impl Swapchain {
    pub fn image_memory(&self, index: u32) -> Span {
        self.shared.images[index as usize].memory.span()
    }
}

fn destroy_images(caller: Caller, images: &[vk::Image], callbacks: Callbacks<'_>) {
    for &image in images {
        caller.take(image, callbacks);
    }
}

/// Gives each image a handle, or none.
fn create_images(
    caller: Caller,
    device: vk::Device,
    callbacks: Callbacks<'_>,
    swapchain: &wsi::Swapchain,
) -> VkResult<Vec<vk::Image>> {
    let allocator = caller.allocator(device).overridden_by(callbacks);
    let mut handles = Vec::new();
    for wsi::SwapchainImage { image, .. } in &swapchain.images {
        match caller.allocate(allocator, Arc::clone(image)) {
            Ok(handle) => handles.push(handle),
            Err(error) => {
                destroy_images(caller, &handles, None);
                return Err(error);
            }
        }
    }
    Ok(handles)
}

pub fn create_swapchain(
    caller: Caller,
    device: vk::Device,
    info: &vk::SwapchainCreateInfoKHR,
    callbacks: Callbacks<'_>,
    output: &mut vk::SwapchainKHR,
) -> VkResult<()> {
    let old = caller.try_get(info.old_swapchain).map(|old| &old.shared);
    if let Some(old) = old {
        old.retire();
    }
    caller.get(device).scheduler.status()?;

    let surface = match old {
        // The loader's surfaces have no room for what the driver knows of the window.
        Some(old) if surface::is_from_loader(caller, info.surface) => old.surface.clone(),
        _ => surface::resolve(caller, info.surface)?,
    };
    let shared = Arc::new(wsi::Swapchain::new(&surface, info)?);
    let images = create_images(caller, device, callbacks, &shared)?;

    let result = caller.create(device, callbacks, output, Swapchain { shared, images: images.clone() });
    if result.is_err() {
        destroy_images(caller, &images, None);
    }
    result
}

pub fn destroy_swapchain(caller: Caller, device: vk::Device, swapchain: vk::SwapchainKHR, callbacks: Callbacks<'_>) {
    let Some(Swapchain { shared, images }) = caller.take(swapchain, callbacks) else { return };
    if caller.get(device).scheduler.is_inherited() {
        // After a fork, the parent still uses the connection to the window system. Requests from here would corrupt it.
        std::mem::forget(shared);
    } else {
        shared.close();
    }
    destroy_images(caller, &images, callbacks);
}

pub fn get_swapchain_images(
    caller: Caller,
    _: vk::Device,
    swapchain: vk::SwapchainKHR,
    count: &mut u32,
    output: *mut vk::Image,
) -> VkResult<()> {
    caller.enumerate(count, output, &caller.get(swapchain).images)
}

/// Waits for the image itself, so the semaphore and the fence are signalled at once.
pub fn acquire_next_image(
    caller: Caller,
    device: vk::Device,
    swapchain: vk::SwapchainKHR,
    timeout: u64,
    semaphore: vk::Semaphore,
    fence: vk::Fence,
    output: &mut u32,
) -> VkResult<()> {
    let scheduler = &caller.get(device).scheduler;
    let swapchain = &caller.get(swapchain).shared;
    swapchain.check()?;

    scheduler.wait(timeout, || swapchain.has_free_image())?;
    let no_image = if timeout == 0 { vk::Result::NOT_READY } else { vk::Result::TIMEOUT };
    *output = swapchain.acquire().ok_or(no_image)?;

    for signal in [caller.try_get(semaphore), caller.try_get(fence)].into_iter().flatten() {
        scheduler.signal(signal, 1);
    }
    Ok(())
}

pub fn acquire_next_image2(
    caller: Caller,
    device: vk::Device,
    info: &vk::AcquireNextImageInfoKHR,
    output: &mut u32,
) -> VkResult<()> {
    acquire_next_image(caller, device, info.swapchain, info.timeout, info.semaphore, info.fence, output)
}

/// One image of a `vkQueuePresentKHR`.
struct Presentation {
    swapchain: Arc<wsi::Swapchain>,
    image_index: u32,
}

impl Presentation {
    fn read_all(caller: Caller, info: &vk::PresentInfoKHR) -> Vec<Self> {
        let swapchains = caller.slice(info.swapchains, info.swapchain_count);
        let image_indices = caller.slice(info.image_indices, info.swapchain_count);
        std::iter::zip(swapchains, image_indices)
            .map(|(&swapchain, &image_index)| Self {
                swapchain: Arc::clone(&caller.get(swapchain).shared),
                image_index,
            })
            .collect()
    }

    fn present(&self) -> VkResult<()> {
        self.swapchain.present(self.image_index)
    }
}

/// Presents now if a window system needs that, and otherwise leaves it to the queue. Gives a result for each image.
fn present_or_enqueue(
    caller: Caller,
    queue: vk::Queue,
    wait_semaphores: &[vk::Semaphore],
    presentations: Vec<Presentation>,
) -> Vec<VkResult<()>> {
    let waits: Vec<_> =
        wait_semaphores.iter().map(|&semaphore| SemaphoreOperation { semaphore, value: 0 }.resolve(caller)).collect();
    let mut results: Vec<_> = presentations.iter().map(|presentation| presentation.swapchain.check()).collect();
    let queue = caller.get(queue);
    let scheduler = &caller.get(queue.device).scheduler;

    if presentations.iter().any(|presentation| presentation.swapchain.surface.presents_during_call()) {
        match scheduler.wait_for_turn(queue.index, &waits) {
            Ok(()) => results = presentations.iter().map(Presentation::present).collect(),
            Err(lost) => results.fill(Err(lost.into())),
        }
        return results;
    }

    let present_all = move || {
        for presentation in presentations {
            // The swapchain keeps an error for the next call.
            let _ = presentation.present();
        }
    };
    let submission = Submission { waits, action: Some(Box::new(present_all)), ..Submission::default() };
    if let Err(lost) = scheduler.submit(queue.index, [submission]) {
        results.fill(Err(lost.into()));
    }
    results
}

pub fn queue_present(caller: Caller, queue: vk::Queue, info: &vk::PresentInfoKHR) -> VkResult<()> {
    let wait_semaphores = caller.slice(info.wait_semaphores, info.wait_semaphore_count);
    let results = present_or_enqueue(caller, queue, wait_semaphores, Presentation::read_all(caller, info));

    for (output, result) in caller.slice_mut(info.results, info.swapchain_count).iter_mut().zip(&results) {
        *output = result.err().unwrap_or(vk::Result::SUCCESS);
    }
    // The first failure is that of the command.
    results.into_iter().collect()
}

/// The group's one device presents its own images.
pub fn get_device_group_present_capabilities(
    _: Caller,
    _: vk::Device,
    output: &mut vk::DeviceGroupPresentCapabilitiesKHR,
) -> VkResult<()> {
    output.present_mask = [0; _];
    output.present_mask[0] = 1;
    output.modes = vk::DeviceGroupPresentModeFlagsKHR::LOCAL;
    Ok(())
}

pub fn get_device_group_surface_present_modes(
    _: Caller,
    _: vk::Device,
    _: vk::SurfaceKHR,
    output: &mut vk::DeviceGroupPresentModeFlagsKHR,
) -> VkResult<()> {
    *output = vk::DeviceGroupPresentModeFlagsKHR::LOCAL;
    Ok(())
}
