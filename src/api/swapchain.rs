//! Swapchains.

use std::sync::Arc;

use vulkanalia_sys::{self as vk, SwapchainKHR as Handle};

use super::object::typed;
use super::{Callbacks, Caller, loader_surface, queue, surface};
use crate::queue::Submission;
use crate::result::VkResult;
use crate::wsi;

pub struct Swapchain {
    pub chain: Arc<wsi::Swapchain>,
    images: Vec<vk::Image>,
}

typed!(SwapchainKHR => Swapchain);

pub fn create_swapchain(
    c: Caller,
    device: vk::Device,
    info: &vk::SwapchainCreateInfoKHR,
    callbacks: Callbacks<'_>,
    output: &mut Handle,
) -> VkResult<()> {
    let old = c.try_get(info.old_swapchain).map(|old| &old.chain);
    if let Some(old) = old {
        old.retire();
    }
    c.get(device).scheduler.status()?;
    let surface = match old {
        // The loader's surfaces have no room for what the driver knows of the window.
        Some(old) if loader_surface::is_from_loader(c, info.surface) => old.surface.clone(),
        _ => surface::resolve(c, info.surface)?,
    };
    let chain = Arc::new(wsi::Swapchain::new(&surface, info)?);
    let mut images = Vec::new();
    let allocator = c.allocator(device).or(callbacks);
    let made = chain
        .images
        .iter()
        .try_for_each(|(image, _)| c.allocate(allocator, Arc::clone(image)).map(|handle| images.push(handle)));
    made.and_then(|()| c.create(device, callbacks, output, Swapchain { chain, images: images.clone() }))
        .inspect_err(|_| images.iter().for_each(|&image| drop(c.take(image, None))))
}

pub fn destroy_swapchain(c: Caller, device: vk::Device, swapchain: Handle, callbacks: Callbacks<'_>) {
    if let Some(Swapchain { chain, images }) = c.take(swapchain, callbacks) {
        if c.get(device).scheduler.is_inherited() {
            // The parent still uses the connection to the window system, and requests from here would corrupt it.
            std::mem::forget(chain);
        } else {
            chain.close();
        }
        images.into_iter().for_each(|image| drop(c.take(image, callbacks)));
    }
}

pub fn get_swapchain_images(
    c: Caller,
    _: vk::Device,
    swapchain: Handle,
    count: &mut u32,
    output: *mut vk::Image,
) -> VkResult<()> {
    c.list(count, output, &c.get(swapchain).images)
}

pub fn acquire_next_image(
    c: Caller,
    device: vk::Device,
    swapchain: Handle,
    timeout: u64,
    semaphore: vk::Semaphore,
    fence: vk::Fence,
    output: &mut u32,
) -> VkResult<()> {
    let (scheduler, chain) = (&c.get(device).scheduler, &c.get(swapchain).chain);
    chain.check()?;
    scheduler.wait(timeout, || chain.has_free_image())?;
    *output = chain.acquire().ok_or(if timeout == 0 { vk::Result::NOT_READY } else { vk::Result::TIMEOUT })?;
    c.try_get(semaphore).into_iter().chain(c.try_get(fence)).for_each(|signal| scheduler.signal(signal, 1));
    Ok(())
}

pub fn acquire_next_image2(
    c: Caller,
    device: vk::Device,
    info: &vk::AcquireNextImageInfoKHR,
    output: &mut u32,
) -> VkResult<()> {
    acquire_next_image(c, device, info.swapchain, info.timeout, info.semaphore, info.fence, output)
}

/// One image of a `vkQueuePresentKHR`.
struct Presentation {
    chain: Arc<wsi::Swapchain>,
    index: u32,
}

pub fn queue_present(c: Caller, queue: vk::Queue, info: &vk::PresentInfoKHR) -> VkResult<()> {
    let swapchains = c.slice(info.swapchains, info.swapchain_count);
    let indices = c.slice(info.image_indices, info.swapchain_count);
    let presentations: Vec<_> = std::iter::zip(swapchains, indices)
        .map(|(&swapchain, &index)| Presentation { chain: Arc::clone(&c.get(swapchain).chain), index })
        .collect();
    let semaphores = c.slice(info.wait_semaphores, info.wait_semaphore_count);
    let waits: Vec<_> = semaphores.iter().map(|&semaphore| queue::point(c, semaphore, 0)).collect();

    let mut outcomes: Vec<_> = presentations.iter().map(|presentation| presentation.chain.check()).collect();
    let queue = c.get(queue);
    let scheduler = &c.get(queue.device).scheduler;
    let queued = if presentations.iter().any(|presentation| presentation.chain.surface.presents_during_call()) {
        let turn = scheduler.wait_for_turn(queue.index, &waits);
        if turn.is_ok() {
            outcomes = presentations.iter().map(|Presentation { chain, index }| chain.present(*index)).collect();
        }
        turn
    } else {
        let present_all = move || {
            for Presentation { chain, index } in presentations {
                // The swapchain keeps an error for the next call.
                let _ = chain.present(index);
            }
        };
        scheduler
            .submit(queue.index, Submission { waits, action: Some(Box::new(present_all)), ..Submission::default() })
    };
    if let Err(lost) = queued {
        outcomes.fill(Err(lost.into()));
    }
    for (result, outcome) in c.slice_mut(info.results, info.swapchain_count).iter_mut().zip(&outcomes) {
        *result = outcome.err().unwrap_or(vk::Result::SUCCESS);
    }
    outcomes.into_iter().collect()
}

pub fn get_device_group_present_capabilities(
    _: Caller,
    _: vk::Device,
    output: &mut vk::DeviceGroupPresentCapabilitiesKHR,
) -> VkResult<()> {
    (output.present_mask, output.modes) =
        (std::array::from_fn(|device| (device == 0).into()), vk::DeviceGroupPresentModeFlagsKHR::LOCAL);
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
