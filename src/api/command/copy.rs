//! Copies between buffers and images. The first version of each command converts its regions to those of the second.

use vulkanalia_sys::{self as vk, CommandBuffer};

use super::subresource::{aspect_pairs, layer_count};
use super::{Recorder, record};
use crate::api::boundary::Caller;
use crate::api::buffer::buffer_range;
use crate::resource::Image;
use crate::transfer::{Region, Transfer};

fn copy_buffer(
    caller: Caller,
    buffer: CommandBuffer,
    source: vk::Buffer,
    target: vk::Buffer,
    regions: impl Iterator<Item = vk::BufferCopy2>,
) {
    record(caller, buffer, |recorder| {
        for region in regions {
            recorder.push_transfer(Transfer::Bytes {
                source: buffer_range(caller, source, region.src_offset, region.size),
                target: buffer_range(caller, target, region.dst_offset, region.size),
            });
        }
    });
}

pub fn cmd_copy_buffer(
    caller: Caller,
    buffer: CommandBuffer,
    source: vk::Buffer,
    target: vk::Buffer,
    region_count: u32,
    regions: *const vk::BufferCopy,
) {
    let regions = caller.slice(regions, region_count).iter().map(|region| vk::BufferCopy2 {
        src_offset: region.src_offset,
        dst_offset: region.dst_offset,
        size: region.size,
        ..Default::default()
    });
    copy_buffer(caller, buffer, source, target, regions);
}

pub fn cmd_copy_buffer2(caller: Caller, buffer: CommandBuffer, info: &vk::CopyBufferInfo2) {
    let regions = caller.slice(info.regions, info.region_count).iter().copied();
    copy_buffer(caller, buffer, info.src_buffer, info.dst_buffer, regions);
}

fn copy_image(recorder: &mut Recorder, source_image: &Image, target_image: &Image, region: &vk::ImageCopy2) {
    for (source_layers, target_layers) in aspect_pairs(region.src_subresource, region.dst_subresource) {
        let source = Region::of_image(source_image, &source_layers, region.src_offset, region.extent.depth);
        let target = Region::of_image(target_image, &target_layers, region.dst_offset, region.extent.depth);
        let size = source.size(region.extent, layer_count(source_image, &source_layers));
        recorder.push_transfer(Transfer::Copy { source, target, size });
    }
}

pub fn cmd_copy_image(
    caller: Caller,
    buffer: CommandBuffer,
    source: vk::Image,
    _: vk::ImageLayout,
    target: vk::Image,
    _: vk::ImageLayout,
    region_count: u32,
    regions: *const vk::ImageCopy,
) {
    record(caller, buffer, |recorder| {
        for region in caller.slice(regions, region_count) {
            let region = vk::ImageCopy2 {
                src_subresource: region.src_subresource,
                src_offset: region.src_offset,
                dst_subresource: region.dst_subresource,
                dst_offset: region.dst_offset,
                extent: region.extent,
                ..Default::default()
            };
            copy_image(recorder, caller.get(source), caller.get(target), &region);
        }
    });
}

pub fn cmd_copy_image2(caller: Caller, buffer: CommandBuffer, info: &vk::CopyImageInfo2) {
    record(caller, buffer, |recorder| {
        for region in caller.slice(info.regions, info.region_count) {
            copy_image(recorder, caller.get(info.src_image), caller.get(info.dst_image), region);
        }
    });
}

#[derive(Clone, Copy)]
enum Direction {
    BufferToImage,
    ImageToBuffer,
}

/// Copies between `image` and the buffer `texel_data`.
fn copy_buffer_and_image(
    caller: Caller,
    buffer: CommandBuffer,
    direction: Direction,
    texel_data: vk::Buffer,
    image: vk::Image,
    regions: impl Iterator<Item = vk::BufferImageCopy2>,
) {
    record(caller, buffer, |recorder| {
        for region in regions {
            let image = caller.get(image);
            let extent = region.image_extent;
            let in_image = Region::of_image(image, &region.image_subresource, region.image_offset, extent.depth);
            let size = in_image.size(extent, layer_count(image, &region.image_subresource));

            // A row length or an image height of zero means tightly packed.
            let memory = buffer_range(caller, texel_data, region.buffer_offset, vk::WHOLE_SIZE);
            let row_length = region.buffer_row_length.max(extent.width);
            let image_height = region.buffer_image_height.max(extent.height);
            let in_buffer = Region::of_buffer(memory, &in_image, row_length, image_height);

            recorder.push_transfer(match direction {
                Direction::BufferToImage => Transfer::Copy { source: in_buffer, target: in_image, size },
                Direction::ImageToBuffer => Transfer::Copy { source: in_image, target: in_buffer, size },
            });
        }
    });
}

fn upgrade_buffer_image_copy(region: &vk::BufferImageCopy) -> vk::BufferImageCopy2 {
    vk::BufferImageCopy2 {
        buffer_offset: region.buffer_offset,
        buffer_row_length: region.buffer_row_length,
        buffer_image_height: region.buffer_image_height,
        image_subresource: region.image_subresource,
        image_offset: region.image_offset,
        image_extent: region.image_extent,
        ..Default::default()
    }
}

pub fn cmd_copy_buffer_to_image(
    caller: Caller,
    buffer: CommandBuffer,
    source: vk::Buffer,
    target: vk::Image,
    _: vk::ImageLayout,
    region_count: u32,
    regions: *const vk::BufferImageCopy,
) {
    let regions = caller.slice(regions, region_count).iter().map(upgrade_buffer_image_copy);
    copy_buffer_and_image(caller, buffer, Direction::BufferToImage, source, target, regions);
}

pub fn cmd_copy_buffer_to_image2(caller: Caller, buffer: CommandBuffer, info: &vk::CopyBufferToImageInfo2) {
    let regions = caller.slice(info.regions, info.region_count).iter().copied();
    copy_buffer_and_image(caller, buffer, Direction::BufferToImage, info.src_buffer, info.dst_image, regions);
}

pub fn cmd_copy_image_to_buffer(
    caller: Caller,
    buffer: CommandBuffer,
    source: vk::Image,
    _: vk::ImageLayout,
    target: vk::Buffer,
    region_count: u32,
    regions: *const vk::BufferImageCopy,
) {
    let regions = caller.slice(regions, region_count).iter().map(upgrade_buffer_image_copy);
    copy_buffer_and_image(caller, buffer, Direction::ImageToBuffer, target, source, regions);
}

pub fn cmd_copy_image_to_buffer2(caller: Caller, buffer: CommandBuffer, info: &vk::CopyImageToBufferInfo2) {
    let regions = caller.slice(info.regions, info.region_count).iter().copied();
    copy_buffer_and_image(caller, buffer, Direction::ImageToBuffer, info.dst_buffer, info.src_image, regions);
}
