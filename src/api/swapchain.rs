//! Swapchains.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk::{self, SwapchainKHR as Handle};

use super::object::typed;
use super::{Callbacks, Caller, queue};
use crate::queue::Submission;
use crate::wsi;

pub struct Swapchain {
    pub chain: Arc<wsi::Swapchain>,
    images: Vec<vk::Image>,
}

typed!(SwapchainKHR => Swapchain);

pub fn create_swapchain(
    c: Caller,
    device: vk::Device,
    info: &vk::SwapchainCreateInfoKHR<'_>,
    callbacks: Callbacks<'_>,
    output: &mut Handle,
) -> VkResult<()> {
    let (chain, mut images) = (Arc::new(wsi::Swapchain::new(c.get(info.surface), info)?), Vec::new());
    let allocator = c.allocator(device).or(callbacks);
    let made = chain
        .images
        .iter()
        .try_for_each(|(image, _)| c.allocate(allocator, Arc::clone(image)).map(|handle| images.push(handle)));
    made.and_then(|()| c.create(device, callbacks, output, Swapchain { chain, images: images.clone() }))
        .inspect_err(|_| images.iter().for_each(|&image| drop(c.take(image, None))))
}

pub fn destroy_swapchain(c: Caller, _: vk::Device, swapchain: Handle, callbacks: Callbacks<'_>) {
    if let Some(Swapchain { chain, images }) = c.take(swapchain, callbacks) {
        chain.close();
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
    info: &vk::AcquireNextImageInfoKHR<'_>,
    output: &mut u32,
) -> VkResult<()> {
    acquire_next_image(c, device, info.swapchain, info.timeout, info.semaphore, info.fence, output)
}

pub fn queue_present(c: Caller, queue: vk::Queue, info: &vk::PresentInfoKHR<'_>) -> VkResult<()> {
    let chains =
        c.slice(info.p_swapchains, info.swapchain_count).iter().map(|&swapchain| Arc::clone(&c.get(swapchain).chain));
    let images: Vec<_> = chains.zip(c.slice(info.p_image_indices, info.swapchain_count).iter().copied()).collect();
    let outcomes: Vec<_> = images.iter().map(|(chain, _)| chain.check()).collect();
    for (result, outcome) in c.slice_mut(info.p_results, info.swapchain_count).iter_mut().zip(&outcomes) {
        *result = outcome.err().unwrap_or(vk::Result::SUCCESS);
    }
    let waits = c
        .slice(info.p_wait_semaphores, info.wait_semaphore_count)
        .iter()
        .map(|&semaphore| queue::point(c, semaphore, 0))
        .collect();
    let present = Box::new(move || images.iter().for_each(|(chain, index)| chain.present(*index)));
    queue::submit(
        c,
        queue,
        vec![Submission { waits, action: Some(present), ..Submission::default() }],
        vk::Fence::null(),
    )?;
    outcomes.into_iter().collect()
}

pub fn get_device_group_present_capabilities(
    _: Caller,
    _: vk::Device,
    output: &mut vk::DeviceGroupPresentCapabilitiesKHR<'_>,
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
