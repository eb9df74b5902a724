//! Copies to, from and between images that the calling thread does at once, without a queue or a staging buffer.

use std::ffi::c_void;

use vulkanalia_sys::{self as vk, HostImageCopyFlags, ImageLayout as Layout};

use super::boundary::Caller;
use super::command::subresource::{aspect_pairs, layer_count};
use crate::resource::{Image, Span};
use crate::result::VkResult;
use crate::transfer::Region;

/// An image is stored the same way in every layout, so these are all that can hold contents.
const LAYOUTS: &[Layout] = &[
    Layout::GENERAL,
    Layout::COLOR_ATTACHMENT_OPTIMAL,
    Layout::DEPTH_STENCIL_ATTACHMENT_OPTIMAL,
    Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL,
    Layout::SHADER_READ_ONLY_OPTIMAL,
    Layout::TRANSFER_SRC_OPTIMAL,
    Layout::TRANSFER_DST_OPTIMAL,
    Layout::PREINITIALIZED,
    Layout::DEPTH_READ_ONLY_STENCIL_ATTACHMENT_OPTIMAL,
    Layout::DEPTH_ATTACHMENT_STENCIL_READ_ONLY_OPTIMAL,
    Layout::DEPTH_ATTACHMENT_OPTIMAL,
    Layout::DEPTH_READ_ONLY_OPTIMAL,
    Layout::STENCIL_ATTACHMENT_OPTIMAL,
    Layout::STENCIL_READ_ONLY_OPTIMAL,
    Layout::READ_ONLY_OPTIMAL,
    Layout::ATTACHMENT_OPTIMAL,
    Layout::PRESENT_SRC_KHR,
];

/// Fills the extension's properties, if they are in the chain. They hold the application's arrays, so they cannot be
/// replaced as a whole.
pub fn fill_properties(caller: Caller, chain: *mut c_void) {
    let Some(properties) = caller.find_mut::<vk::PhysicalDeviceHostImageCopyProperties>(chain) else { return };

    // The command has no way to return `VK_INCOMPLETE`.
    let _ = caller.enumerate(&mut properties.copy_src_layout_count, properties.copy_src_layouts, LAYOUTS);
    let _ = caller.enumerate(&mut properties.copy_dst_layout_count, properties.copy_dst_layouts, LAYOUTS);
    properties.optimal_tiling_layout_uuid = Image::LAYOUT_UUID.into();
    properties.identical_memory_type_requirements = vk::TRUE;
}

/// One region of a copy between an image and the host's memory, in either direction.
struct HostCopy {
    in_image: Region,
    in_host: Region,
    size: [u32; 3],
}

impl HostCopy {
    fn new(caller: Caller, image: &Image, flags: HostImageCopyFlags, region: &vk::ImageToMemoryCopy) -> Self {
        let extent = region.image_extent;
        let in_image = Region::of_image(image, &region.image_subresource, region.image_offset, extent.depth);
        let size = in_image.size(extent, layer_count(image, &region.image_subresource));

        // The application states no size for its memory, so that follows from the layout.
        let layout = if flags.contains(HostImageCopyFlags::MEMCPY) {
            Region::with_layout_of(Span::EMPTY, &in_image)
        } else {
            // A row length or an image height of zero means tightly packed.
            let row_length = region.memory_row_length.max(extent.width);
            let image_height = region.memory_image_height.max(extent.height);
            Region::of_buffer(Span::EMPTY, &in_image, row_length, image_height)
        };
        let memory = caller.span(region.host_pointer, layout.byte_length(size) as usize);
        Self { in_image, in_host: layout.in_memory(memory), size }
    }
}

pub fn copy_memory_to_image(caller: Caller, _: vk::Device, info: &vk::CopyMemoryToImageInfo) -> VkResult<()> {
    for region in caller.slice(info.regions, info.region_count) {
        // The regions of the two directions differ only in that this one's memory is not written.
        let region = vk::ImageToMemoryCopy {
            host_pointer: region.host_pointer.cast_mut(),
            memory_row_length: region.memory_row_length,
            memory_image_height: region.memory_image_height,
            image_subresource: region.image_subresource,
            image_offset: region.image_offset,
            image_extent: region.image_extent,
            ..Default::default()
        };
        let copy = HostCopy::new(caller, caller.get(info.dst_image), info.flags, &region);
        copy.in_image.copy_from(&copy.in_host, copy.size);
    }
    Ok(())
}

pub fn copy_image_to_memory(caller: Caller, _: vk::Device, info: &vk::CopyImageToMemoryInfo) -> VkResult<()> {
    for region in caller.slice(info.regions, info.region_count) {
        let copy = HostCopy::new(caller, caller.get(info.src_image), info.flags, region);
        copy.in_host.copy_from(&copy.in_image, copy.size);
    }
    Ok(())
}

/// The `MEMCPY` flag changes nothing here: whole levels of like images are copied a slice at a time without it too.
pub fn copy_image_to_image(caller: Caller, _: vk::Device, info: &vk::CopyImageToImageInfo) -> VkResult<()> {
    let source_image = caller.get(info.src_image);
    let target_image = caller.get(info.dst_image);
    for region in caller.slice(info.regions, info.region_count) {
        for (source_layers, target_layers) in aspect_pairs(region.src_subresource, region.dst_subresource) {
            let source = Region::of_image(source_image, &source_layers, region.src_offset, region.extent.depth);
            let target = Region::of_image(target_image, &target_layers, region.dst_offset, region.extent.depth);
            target.copy_from(&source, source.size(region.extent, layer_count(source_image, &source_layers)));
        }
    }
    Ok(())
}

/// An image is stored the same way in every layout.
pub fn transition_image_layout(_: Caller, _: vk::Device) -> VkResult<()> {
    Ok(())
}
