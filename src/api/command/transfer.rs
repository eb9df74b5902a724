//! Copies, clears, blits and resolves. The first version of each command converts its regions and calls the second.

use std::ffi::c_void;
use std::sync::Arc;

use vulkanalia_sys::{
    self as vk, CommandBuffer, ImageAspectFlags as Aspect, ImageLayout as Layout, ImageSubresourceLayers as Layers,
};

use super::pass::color_resolve_mode;
use super::{OUT_OF_MEMORY, Recorder, record};
use crate::api::Caller;
use crate::api::caller::clear_words;
use crate::queue::Command;
use crate::raster::{Attachment, Pass, Storage};
use crate::resource::{Image, ViewRequest};
use crate::sampler::SamplerRequest;
use crate::transfer::{Blit, Region, Transfer};

impl Recorder {
    fn transfer(&mut self, transfer: Transfer) {
        self.push(Command::Transfer(Box::new(transfer)));
    }
}

/// The regions of a command's first version, as those of its second.
macro_rules! upgrade {
    ($regions:expr, $type:ident { $($field:ident),* }) => {
        &$regions.iter().map(|region| vk::$type { $($field: region.$field,)* ..Default::default() }).collect::<Vec<_>>()
    };
}

fn layer_count(image: &Image, layers: &Layers) -> u32 {
    layers.layer_count.min(image.layers.saturating_sub(layers.base_array_layer))
}

/// Depth and stencil are separate planes, so a region that names both is two.
fn each_aspect(aspects: Aspect) -> impl Iterator<Item = Aspect> {
    crate::simd::set_bits(aspects.bits()).map(|bit| Aspect::from_bits_truncate(1 << bit))
}

/// The layers of both sides of a region, for each aspect. The sides name different aspects only if each names one.
fn aspect_pairs(source: Layers, target: Layers) -> impl Iterator<Item = (Layers, Layers)> {
    each_aspect(source.aspect_mask)
        .zip(each_aspect(target.aspect_mask))
        .map(move |(from, to)| (Layers { aspect_mask: from, ..source }, Layers { aspect_mask: to, ..target }))
}

pub fn cmd_copy_buffer(
    c: Caller,
    buffer: CommandBuffer,
    source: vk::Buffer,
    target: vk::Buffer,
    count: u32,
    regions: *const vk::BufferCopy,
) {
    let regions = upgrade!(c.slice(regions, count), BufferCopy2 { src_offset, dst_offset, size });
    cmd_copy_buffer2(
        c,
        buffer,
        &vk::CopyBufferInfo2 {
            src_buffer: source,
            dst_buffer: target,
            region_count: regions.len() as u32,
            regions: regions.as_ptr(),
            ..Default::default()
        },
    );
}

pub fn cmd_copy_buffer2(c: Caller, buffer: CommandBuffer, info: &vk::CopyBufferInfo2) {
    record(c, buffer, |recorder| {
        for region in c.slice(info.regions, info.region_count) {
            let (source, target) = (
                c.range(info.src_buffer, region.src_offset, region.size),
                c.range(info.dst_buffer, region.dst_offset, region.size),
            );
            recorder.transfer(Transfer::Bytes { source, target });
        }
    });
}

pub fn cmd_update_buffer(
    c: Caller,
    buffer: CommandBuffer,
    target: vk::Buffer,
    offset: u64,
    size: u64,
    data: *const c_void,
) {
    record(c, buffer, |recorder| {
        let source = recorder.recording.arena.copy(c.bytes(data, size)).ok_or(OUT_OF_MEMORY);
        source.map(|source| recorder.transfer(Transfer::Bytes { source, target: c.range(target, offset, size) }))
    });
}

pub fn cmd_fill_buffer(c: Caller, buffer: CommandBuffer, target: vk::Buffer, offset: u64, size: u64, word: u32) {
    let range = c.range(target, offset, size);
    record(c, buffer, |recorder| recorder.transfer(Transfer::Fill { target: range.slice(0, range.len() & !3), word }));
}

pub fn cmd_copy_image(
    c: Caller,
    buffer: CommandBuffer,
    source: vk::Image,
    _: Layout,
    target: vk::Image,
    _: Layout,
    count: u32,
    regions: *const vk::ImageCopy,
) {
    let regions = upgrade!(
        c.slice(regions, count),
        ImageCopy2 { src_subresource, src_offset, dst_subresource, dst_offset, extent }
    );
    cmd_copy_image2(
        c,
        buffer,
        &vk::CopyImageInfo2 {
            src_image: source,
            dst_image: target,
            region_count: regions.len() as u32,
            regions: regions.as_ptr(),
            ..Default::default()
        },
    );
}

pub fn cmd_copy_image2(c: Caller, buffer: CommandBuffer, info: &vk::CopyImageInfo2) {
    record(c, buffer, |recorder| {
        for region in c.slice(info.regions, info.region_count) {
            for (from, to) in aspect_pairs(region.src_subresource, region.dst_subresource) {
                let source = Region::of_image(c.get(info.src_image), &from, region.src_offset, region.extent.depth);
                let target = Region::of_image(c.get(info.dst_image), &to, region.dst_offset, region.extent.depth);
                let size = source.size(region.extent, layer_count(c.get(info.src_image), &from));
                recorder.transfer(Transfer::Copy { source, target, size });
            }
        }
    });
}

fn copy_with_buffer(
    c: Caller,
    buffer: CommandBuffer,
    memory: vk::Buffer,
    image: vk::Image,
    regions: &[vk::BufferImageCopy2],
    to_image: bool,
) {
    record(c, buffer, |recorder| {
        for region in regions {
            let (layers, extent) = (&region.image_subresource, region.image_extent);
            let texels = Region::of_image(c.get(image), layers, region.image_offset, extent.depth);
            let (memory, size) = (
                c.range(memory, region.buffer_offset, vk::WHOLE_SIZE),
                texels.size(extent, layer_count(c.get(image), layers)),
            );
            let bytes = Region::of_buffer(
                memory,
                &texels,
                region.buffer_row_length.max(extent.width),
                region.buffer_image_height.max(extent.height),
            );
            let (source, target) = if to_image { (bytes, texels) } else { (texels, bytes) };
            recorder.transfer(Transfer::Copy { source, target, size });
        }
    });
}

fn upgrade_buffer_regions(regions: &[vk::BufferImageCopy]) -> Vec<vk::BufferImageCopy2> {
    upgrade!(
        regions,
        BufferImageCopy2 {
            buffer_offset,
            buffer_row_length,
            buffer_image_height,
            image_subresource,
            image_offset,
            image_extent
        }
    )
    .clone()
}

pub fn cmd_copy_buffer_to_image(
    c: Caller,
    buffer: CommandBuffer,
    source: vk::Buffer,
    target: vk::Image,
    _: Layout,
    count: u32,
    regions: *const vk::BufferImageCopy,
) {
    copy_with_buffer(c, buffer, source, target, &upgrade_buffer_regions(c.slice(regions, count)), true);
}

pub fn cmd_copy_buffer_to_image2(c: Caller, buffer: CommandBuffer, info: &vk::CopyBufferToImageInfo2) {
    copy_with_buffer(c, buffer, info.src_buffer, info.dst_image, c.slice(info.regions, info.region_count), true);
}

pub fn cmd_copy_image_to_buffer(
    c: Caller,
    buffer: CommandBuffer,
    source: vk::Image,
    _: Layout,
    target: vk::Buffer,
    count: u32,
    regions: *const vk::BufferImageCopy,
) {
    copy_with_buffer(c, buffer, target, source, &upgrade_buffer_regions(c.slice(regions, count)), false);
}

pub fn cmd_copy_image_to_buffer2(c: Caller, buffer: CommandBuffer, info: &vk::CopyImageToBufferInfo2) {
    copy_with_buffer(c, buffer, info.dst_buffer, info.src_image, c.slice(info.regions, info.region_count), false);
}

fn clear(
    c: Caller,
    buffer: CommandBuffer,
    image: vk::Image,
    ranges: &[vk::ImageSubresourceRange],
    value: impl Fn(Aspect) -> [u32; 4],
) {
    record(c, buffer, |recorder| {
        for (range, aspect) in
            ranges.iter().flat_map(|range| each_aspect(range.aspect_mask).map(move |aspect| (range, aspect)))
        {
            let (image, (levels, layers)) = (c.get(image), c.get(image).resolve_range(range));
            for level in levels {
                let (target, size) = Region::of_level(image, aspect, level, layers.clone());
                recorder.transfer(Transfer::Clear { target, size, value: value(aspect) });
            }
        }
    });
}

pub fn cmd_clear_color_image(
    c: Caller,
    buffer: CommandBuffer,
    image: vk::Image,
    _: Layout,
    color: &vk::ClearColorValue,
    count: u32,
    ranges: *const vk::ImageSubresourceRange,
) {
    clear(c, buffer, image, c.slice(ranges, count), |_| clear_words(&vk::ClearValue { color: *color }));
}

pub fn cmd_clear_depth_stencil_image(
    c: Caller,
    buffer: CommandBuffer,
    image: vk::Image,
    _: Layout,
    value: &vk::ClearDepthStencilValue,
    count: u32,
    ranges: *const vk::ImageSubresourceRange,
) {
    clear(c, buffer, image, c.slice(ranges, count), |aspect| {
        [if aspect == Aspect::DEPTH { value.depth.to_bits() } else { value.stencil & 255 }; 4]
    });
}

pub fn cmd_blit_image(
    c: Caller,
    buffer: CommandBuffer,
    source: vk::Image,
    _: Layout,
    target: vk::Image,
    _: Layout,
    count: u32,
    regions: *const vk::ImageBlit,
    filter: vk::Filter,
) {
    let regions =
        upgrade!(c.slice(regions, count), ImageBlit2 { src_subresource, src_offsets, dst_subresource, dst_offsets });
    cmd_blit_image2(
        c,
        buffer,
        &vk::BlitImageInfo2 {
            src_image: source,
            dst_image: target,
            filter,
            region_count: regions.len() as u32,
            regions: regions.as_ptr(),
            ..Default::default()
        },
    );
}

fn whole_view(image: &Image, layers: &Layers) -> ViewRequest {
    let Layers { aspect_mask, mip_level: base_mip_level, base_array_layer, layer_count } = *layers;
    ViewRequest {
        view_type: if image.is_volume { vk::ImageViewType::_3D } else { vk::ImageViewType::_2D_ARRAY },
        format: image.format,
        range: vk::ImageSubresourceRange { aspect_mask, base_mip_level, level_count: 1, base_array_layer, layer_count },
        swizzle: Default::default(),
        min_lod: 0.0,
        conversion: Default::default(),
    }
}

pub fn cmd_blit_image2(c: Caller, buffer: CommandBuffer, info: &vk::BlitImageInfo2) {
    let edge = vk::SamplerAddressMode::CLAMP_TO_EDGE;
    let sampler = vk::SamplerCreateInfo {
        mag_filter: info.filter,
        min_filter: info.filter,
        address_mode_u: edge,
        address_mode_v: edge,
        address_mode_w: edge,
        unnormalized_coordinates: vk::TRUE,
        ..Default::default()
    };
    let request = SamplerRequest {
        info: &sampler,
        reduction: Default::default(),
        cubic_weights: c
            .find::<vk::BlitImageCubicWeightsInfoQCOM>(info.next)
            .map(|info| info.cubic_weights)
            .unwrap_or_default(),
        custom_border: None,
        has_conversion: false,
        enabled: Default::default(),
    };
    record(c, buffer, |recorder| {
        let (source, target) = (c.get(info.src_image), c.get(info.dst_image));
        for region in c.slice(info.regions, info.region_count) {
            for (from, to) in aspect_pairs(region.src_subresource, region.dst_subresource) {
                recorder.transfer(Transfer::Blit(Blit {
                    source: Arc::clone(source),
                    view: whole_view(source, &from),
                    state: request.state(),
                    target: Region::of_image(target, &to, vk::Offset3D::default(), 1).surface(),
                    layers: layer_count(target, &to),
                    corners: [region.src_offsets, region.dst_offsets],
                }));
            }
        }
    });
}

pub fn cmd_resolve_image(
    c: Caller,
    buffer: CommandBuffer,
    source: vk::Image,
    _: Layout,
    target: vk::Image,
    _: Layout,
    count: u32,
    regions: *const vk::ImageResolve,
) {
    let regions = upgrade!(
        c.slice(regions, count),
        ImageResolve2 { src_subresource, src_offset, dst_subresource, dst_offset, extent }
    );
    cmd_resolve_image2(
        c,
        buffer,
        &vk::ResolveImageInfo2 {
            src_image: source,
            dst_image: target,
            region_count: regions.len() as u32,
            regions: regions.as_ptr(),
            ..Default::default()
        },
    );
}

/// A resolve is a pass without draws.
pub fn cmd_resolve_image2(c: Caller, buffer: CommandBuffer, info: &vk::ResolveImageInfo2) {
    record(c, buffer, |recorder| {
        for region in c.slice(info.regions, info.region_count) {
            let surface =
                Region::of_image(c.get(info.src_image), &region.src_subresource, region.src_offset, 1).surface();
            let target =
                Region::of_image(c.get(info.dst_image), &region.dst_subresource, region.dst_offset, 1).surface();
            let area = vk::Rect2D {
                offset: vk::Offset2D::default(),
                extent: vk::Extent2D { width: region.extent.width, height: region.extent.height },
            };
            let mut pass =
                Pass { area, layers: layer_count(c.get(info.src_image), &region.src_subresource), ..Pass::default() };
            pass.colors[0] = Some(Attachment {
                storage: Storage { surface, compressed: None },
                clear: None,
                store: false,
                resolve: Some((Storage { surface: target, compressed: None }, color_resolve_mode(surface.format))),
            });
            recorder.push(Command::BeginPass(Box::new(pass)));
            recorder.push(Command::EndPass);
        }
    });
}
