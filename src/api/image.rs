//! Images.

use std::sync::Arc;

use vulkanalia_sys::{self as vk, Handle};

use super::boundary::{Callbacks, Caller, handle_types};
use super::memory;
use crate::log::report;
use crate::resource::{Image, Span};
use crate::result::VkResult;

handle_types!(Image => Arc<Image>);

/// The plane that an aspect names, if the image's planes are bound one by one. `None` stands for the whole image.
fn disjoint_plane(image: &Image, aspect: Option<vk::ImageAspectFlags>) -> Option<usize> {
    aspect.filter(|_| image.is_disjoint).map(|aspect| image.format.plane_of(aspect))
}

pub fn create_image(
    caller: Caller,
    device: vk::Device,
    info: &vk::ImageCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::Image,
) -> VkResult<()> {
    let image = Arc::new(Image::new(info));
    if image.format.bytes == 0 {
        report!("the format {:?} is unsupported", info.format);
        return Err(vk::Result::ERROR_FORMAT_NOT_SUPPORTED);
    }
    if image.size(None) > Image::MAX_SIZE {
        return Err(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
    }
    caller.create(device, callbacks, output, image)
}

/// The memory of a swapchain's image, or device memory from the offset on.
fn memory_to_bind(caller: Caller, info: &vk::BindImageMemoryInfo) -> Span {
    match caller.find::<vk::BindImageMemorySwapchainInfoKHR>(info.next) {
        Some(alias) if !alias.swapchain.is_null() => caller.get(alias.swapchain).image_memory(alias.image_index),
        _ => caller.get(info.memory).span().starting_at(info.memory_offset),
    }
}

fn bind(caller: Caller, info: &vk::BindImageMemoryInfo) -> VkResult<()> {
    let memory = memory_to_bind(caller, info);
    let image = caller.get(info.image);
    let aspect = caller.find::<vk::BindImagePlaneMemoryInfo>(info.next).map(|plane| plane.plane_aspect);
    image.bind(disjoint_plane(image, aspect), memory).ok_or_else(memory::report_failed_bind)
}

pub fn bind_image_memory(
    caller: Caller,
    _: vk::Device,
    image: vk::Image,
    memory: vk::DeviceMemory,
    memory_offset: u64,
) -> VkResult<()> {
    bind(caller, &vk::BindImageMemoryInfo { image, memory, memory_offset, ..Default::default() })
}

/// Tries every bind, and gives the first failure.
pub fn bind_image_memory2(
    caller: Caller,
    _: vk::Device,
    count: u32,
    infos: *const vk::BindImageMemoryInfo,
) -> VkResult<()> {
    let mut overall = Ok(());
    for info in caller.slice(infos, count) {
        let result = bind(caller, info);
        memory::write_bind_status(caller, info.next, result);
        overall = overall.and(result);
    }
    overall
}

pub fn get_image_memory_requirements(
    caller: Caller,
    _: vk::Device,
    image: vk::Image,
    output: &mut vk::MemoryRequirements,
) {
    *output = memory::requirements(caller.get(image).size(None));
}

pub fn get_image_memory_requirements2(
    caller: Caller,
    _: vk::Device,
    info: &vk::ImageMemoryRequirementsInfo2,
    output: &mut vk::MemoryRequirements2,
) {
    let image = caller.get(info.image);
    let aspect = caller.find::<vk::ImagePlaneMemoryRequirementsInfo>(info.next).map(|plane| plane.plane_aspect);
    memory::fill_requirements(caller, image.size(disjoint_plane(image, aspect)), output);
}

pub fn get_device_image_memory_requirements(
    caller: Caller,
    _: vk::Device,
    info: &vk::DeviceImageMemoryRequirements,
    output: &mut vk::MemoryRequirements2,
) {
    if let Some(create_info) = caller.optional(info.create_info) {
        let image = Image::new(create_info);
        let plane = disjoint_plane(&image, Some(info.plane_aspect));
        memory::fill_requirements(caller, image.size(plane), output);
    }
}

/// Serves all three versions of the command, since no image is sparse.
pub fn get_image_sparse_memory_requirements(_: Caller, _: vk::Device, _image_or_info: u64, count: &mut u32) {
    *count = 0;
}

pub fn get_image_subresource_layout(
    caller: Caller,
    _: vk::Device,
    image: vk::Image,
    subresource: &vk::ImageSubresource,
    output: &mut vk::SubresourceLayout,
) {
    *output = caller.get(image).subresource_layout(*subresource);
}

/// A copy with the `MEMCPY` flag lays a subresource out as the image does, so it has the same size.
fn fill_subresource_layout(
    caller: Caller,
    image: &Image,
    subresource: &vk::ImageSubresource2,
    output: &mut vk::SubresourceLayout2,
) {
    let layout = image.subresource_layout(subresource.image_subresource);
    output.subresource_layout = layout;
    caller.replace(output.next, vk::SubresourceHostMemcpySize { size: layout.size, ..Default::default() });
}

pub fn get_image_subresource_layout2(
    caller: Caller,
    _: vk::Device,
    image: vk::Image,
    subresource: &vk::ImageSubresource2,
    output: &mut vk::SubresourceLayout2,
) {
    fill_subresource_layout(caller, caller.get(image), subresource, output);
}

pub fn get_device_image_subresource_layout(
    caller: Caller,
    _: vk::Device,
    info: &vk::DeviceImageSubresourceInfo,
    output: &mut vk::SubresourceLayout2,
) {
    if let Some(create_info) = caller.optional(info.create_info)
        && let Some(subresource) = caller.optional(info.subresource)
    {
        fill_subresource_layout(caller, &Image::new(create_info), subresource, output);
    }
}
