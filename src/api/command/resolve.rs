//! Resolving multisampled images. A resolve is a pass without draws.

use vulkanalia_sys::{self as vk, CommandBuffer, ResolveModeFlags};

use super::subresource::layer_count;
use super::{Recorder, record};
use crate::api::boundary::Caller;
use crate::format::Format;
use crate::queue::Command;
use crate::raster::{Attachment, Pass, ResolveTarget, Storage};
use crate::resource::Image;
use crate::transfer::Region;

/// The mode where the application cannot choose one.
pub(super) fn color_resolve_mode(format: &Format) -> ResolveModeFlags {
    if format.is_integer() { ResolveModeFlags::SAMPLE_ZERO } else { ResolveModeFlags::AVERAGE }
}

fn resolve(recorder: &mut Recorder, source_image: &Image, target_image: &Image, region: &vk::ImageResolve2) {
    // Each subresource starts at its offset, so the pass's area starts at zero.
    let source = Region::of_image(source_image, &region.src_subresource, region.src_offset, 1).subresource();
    let target = Region::of_image(target_image, &region.dst_subresource, region.dst_offset, 1).subresource();
    let extent = vk::Extent2D { width: region.extent.width, height: region.extent.height };

    let mut pass = Pass {
        area: vk::Rect2D { offset: vk::Offset2D::default(), extent },
        layers: layer_count(source_image, &region.src_subresource),
        ..Pass::default()
    };
    pass.colors[0] = Some(Attachment {
        storage: Storage { subresource: source, compressed: None },
        clear: None,
        store: false,
        resolve: Some(ResolveTarget {
            storage: Storage { subresource: target, compressed: None },
            mode: color_resolve_mode(source.format),
        }),
    });

    recorder.push(Command::BeginPass(Box::new(pass)));
    recorder.push(Command::EndPass);
}

pub fn cmd_resolve_image(
    caller: Caller,
    buffer: CommandBuffer,
    source: vk::Image,
    _: vk::ImageLayout,
    target: vk::Image,
    _: vk::ImageLayout,
    region_count: u32,
    regions: *const vk::ImageResolve,
) {
    record(caller, buffer, |recorder| {
        for region in caller.slice(regions, region_count) {
            let region = vk::ImageResolve2 {
                src_subresource: region.src_subresource,
                src_offset: region.src_offset,
                dst_subresource: region.dst_subresource,
                dst_offset: region.dst_offset,
                extent: region.extent,
                ..Default::default()
            };
            resolve(recorder, caller.get(source), caller.get(target), &region);
        }
    });
}

pub fn cmd_resolve_image2(caller: Caller, buffer: CommandBuffer, info: &vk::ResolveImageInfo2) {
    record(caller, buffer, |recorder| {
        for region in caller.slice(info.regions, info.region_count) {
            resolve(recorder, caller.get(info.src_image), caller.get(info.dst_image), region);
        }
    });
}
