//! Images and image views.

use std::sync::Arc;

use vulkanalia_sys::{self as vk, Handle, ImageAspectFlags as Aspect};

use super::object::typed;
use super::{Callbacks, Caller, memory};
use crate::format::Format;
use crate::log::report;
use crate::raster::Storage;
use crate::resource::{Image, ImageDescriptor, Swizzle, ViewRequest};
use crate::result::VkResult;

pub struct ImageView {
    image: Arc<Image>,
    request: ViewRequest,
    pub descriptor: ImageDescriptor,
}

typed!(Image => Arc<Image>, ImageView => ImageView);

impl ImageView {
    pub fn new(c: Caller, info: &vk::ImageViewCreateInfo) -> Self {
        let conversion =
            c.find::<vk::SamplerYcbcrConversionInfo>(info.next).and_then(|info| c.try_get(info.conversion));
        let request = ViewRequest {
            view_type: info.view_type,
            format: Format::of(info.format),
            range: info.subresource_range,
            swizzle: conversion.map_or(Swizzle::new(info.components), |conversion| conversion.1),
            min_lod: c.find::<vk::ImageViewMinLodCreateInfoEXT>(info.next).map_or(0.0, |info| info.min_lod),
            conversion: conversion.map(|conversion| conversion.0).unwrap_or_default(),
        };
        let image = Arc::clone(c.get(info.image));
        Self { descriptor: image.descriptor(&request), image, request }
    }

    /// The view as an attachment, if its image has the aspect. An attachment ignores the view's own depth or stencil aspect.
    pub fn storage(&self, aspect: Aspect) -> Option<Storage> {
        let plane =
            self.image.format.plane_of(if aspect == Aspect::COLOR { self.request.range.aspect_mask } else { aspect });
        self.image.format.aspects.contains(aspect).then(|| Storage {
            surface: self.image.view_surface(plane, &self.request).0,
            compressed: self.image.compressed_view(&self.request).map(Arc::new),
        })
    }
}

pub fn create_image(
    c: Caller,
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
    c.create(device, callbacks, output, image)
}

pub fn bind_image_memory(
    c: Caller,
    device: vk::Device,
    image: vk::Image,
    memory: vk::DeviceMemory,
    offset: u64,
) -> VkResult<()> {
    bind_image_memory2(
        c,
        device,
        1,
        &vk::BindImageMemoryInfo { image, memory, memory_offset: offset, ..Default::default() },
    )
}

/// The plane that is bound by itself.
fn disjoint_plane(image: &Image, aspect: Option<Aspect>) -> Option<usize> {
    aspect.filter(|_| image.is_disjoint).map(|aspect| image.format.plane_of(aspect))
}

pub fn bind_image_memory2(c: Caller, _: vk::Device, count: u32, infos: *const vk::BindImageMemoryInfo) -> VkResult<()> {
    c.slice(infos, count).iter().try_for_each(|info| {
        let memory =
            match c.find::<vk::BindImageMemorySwapchainInfoKHR>(info.next).filter(|info| !info.swapchain.is_null()) {
                Some(presented) => c.get(presented.swapchain).chain.images[presented.image_index as usize].1.span(),
                None => c.get(info.memory).span().from(info.memory_offset),
            };
        let (image, aspect) =
            (c.get(info.image), c.find::<vk::BindImagePlaneMemoryInfo>(info.next).map(|info| info.plane_aspect));
        image.bind(disjoint_plane(image, aspect), memory).ok_or_else(memory::bind_failed)
    })
}

pub fn get_image_memory_requirements(c: Caller, _: vk::Device, image: vk::Image, output: &mut vk::MemoryRequirements) {
    *output = memory::requirements(c.get(image).size(None));
}

pub fn get_image_memory_requirements2(
    c: Caller,
    _: vk::Device,
    info: &vk::ImageMemoryRequirementsInfo2,
    output: &mut vk::MemoryRequirements2,
) {
    let (image, aspect) =
        (c.get(info.image), c.find::<vk::ImagePlaneMemoryRequirementsInfo>(info.next).map(|info| info.plane_aspect));
    memory::fill_requirements(c, image.size(disjoint_plane(image, aspect)), output);
}

pub fn get_device_image_memory_requirements(
    c: Caller,
    _: vk::Device,
    info: &vk::DeviceImageMemoryRequirements,
    output: &mut vk::MemoryRequirements2,
) {
    if let Some(image) = c.optional(info.create_info).map(Image::new) {
        memory::fill_requirements(c, image.size(disjoint_plane(&image, Some(info.plane_aspect))), output);
    }
}

/// The second parameter is a handle or a pointer, depending on the command.
pub fn get_image_sparse_memory_requirements(_: Caller, _: vk::Device, _: u64, count: &mut u32) {
    *count = 0;
}

pub fn get_image_subresource_layout(
    c: Caller,
    _: vk::Device,
    image: vk::Image,
    subresource: &vk::ImageSubresource,
    output: &mut vk::SubresourceLayout,
) {
    *output = c.get(image).subresource_layout(*subresource);
}

pub fn get_image_subresource_layout2(
    c: Caller,
    _: vk::Device,
    image: vk::Image,
    subresource: &vk::ImageSubresource2,
    output: &mut vk::SubresourceLayout2,
) {
    output.subresource_layout = c.get(image).subresource_layout(subresource.image_subresource);
}

pub fn get_device_image_subresource_layout(
    c: Caller,
    _: vk::Device,
    info: &vk::DeviceImageSubresourceInfo,
    output: &mut vk::SubresourceLayout2,
) {
    if let Some((image, subresource)) = c.optional(info.create_info).zip(c.optional(info.subresource)) {
        output.subresource_layout = Image::new(image).subresource_layout(subresource.image_subresource);
    }
}

pub fn create_image_view(
    c: Caller,
    device: vk::Device,
    info: &vk::ImageViewCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::ImageView,
) -> VkResult<()> {
    c.create(device, callbacks, output, ImageView::new(c, info))
}
