//! The clear commands: for attachments, images and buffers.

use std::ffi::c_void;

use vulkanalia_sys::{self as vk, CommandBuffer, ImageAspectFlags as Aspect};

use super::subresource::each_aspect;
use super::{OUT_OF_MEMORY, Recorder, record, try_record};
use crate::api::boundary::{Caller, clear_words};
use crate::api::buffer::buffer_range;
use crate::queue::Command;
use crate::raster::{Clear, Target};
use crate::resource::{Image, LevelsAndLayers};
use crate::transfer::{Region, Transfer};

/// Stencil has eight bits, and the rest of a clear value is ignored.
const STENCIL_MASK: u32 = 0xff;

/// One aspect's value among the words of a `VkClearValue`, starting at the first word.
pub(super) fn aspect_clear_value(words: [u32; 4], aspect: Aspect) -> [u32; 4] {
    let [_depth, stencil, ..] = words;
    if aspect == Aspect::STENCIL { [stencil & STENCIL_MASK; 4] } else { words }
}

fn clear_attachment(recorder: &mut Recorder, attachment: &vk::ClearAttachment, rects: &[vk::ClearRect]) {
    let targets = [
        (Aspect::COLOR, Target::Color(attachment.color_attachment as usize)),
        (Aspect::DEPTH, Target::Depth),
        (Aspect::STENCIL, Target::Stencil),
    ];
    for (aspect, target) in targets {
        if !attachment.aspect_mask.contains(aspect) {
            continue;
        }
        let value = aspect_clear_value(clear_words(&attachment.clear_value), aspect);
        for &vk::ClearRect { rect, base_array_layer, layer_count } in rects {
            let layers = base_array_layer..base_array_layer.saturating_add(layer_count);
            recorder.push(Command::Clear(Clear { target, value, rect, layers }));
        }
    }
}

pub fn cmd_clear_attachments(
    caller: Caller,
    buffer: CommandBuffer,
    attachment_count: u32,
    attachments: *const vk::ClearAttachment,
    rect_count: u32,
    rects: *const vk::ClearRect,
) {
    record(caller, buffer, |recorder| {
        for attachment in caller.slice(attachments, attachment_count) {
            clear_attachment(recorder, attachment, caller.slice(rects, rect_count));
        }
    });
}

/// Records a clear for each aspect and level of a range.
fn clear_image(
    recorder: &mut Recorder,
    image: &Image,
    range: &vk::ImageSubresourceRange,
    value_of: impl Fn(Aspect) -> [u32; 4],
) {
    let LevelsAndLayers { levels, layers } = image.resolve_range(range);
    for aspect in each_aspect(range.aspect_mask) {
        for level in levels.clone() {
            let (target, size) = Region::of_level(image, aspect, level, layers.clone());
            recorder.push_transfer(Transfer::Clear { target, size, value: value_of(aspect) });
        }
    }
}

pub fn cmd_clear_color_image(
    caller: Caller,
    buffer: CommandBuffer,
    image: vk::Image,
    _: vk::ImageLayout,
    color: &vk::ClearColorValue,
    range_count: u32,
    ranges: *const vk::ImageSubresourceRange,
) {
    let words = clear_words(&vk::ClearValue { color: *color });
    record(caller, buffer, |recorder| {
        for range in caller.slice(ranges, range_count) {
            clear_image(recorder, caller.get(image), range, |_| words);
        }
    });
}

pub fn cmd_clear_depth_stencil_image(
    caller: Caller,
    buffer: CommandBuffer,
    image: vk::Image,
    _: vk::ImageLayout,
    value: &vk::ClearDepthStencilValue,
    range_count: u32,
    ranges: *const vk::ImageSubresourceRange,
) {
    let depth = [value.depth.to_bits(); 4];
    let stencil = [value.stencil & STENCIL_MASK; 4];
    let value_of = |aspect| if aspect == Aspect::DEPTH { depth } else { stencil };
    record(caller, buffer, |recorder| {
        for range in caller.slice(ranges, range_count) {
            clear_image(recorder, caller.get(image), range, value_of);
        }
    });
}

pub fn cmd_fill_buffer(caller: Caller, buffer: CommandBuffer, target: vk::Buffer, offset: u64, size: u64, word: u32) {
    // `VK_WHOLE_SIZE` may leave part of a word at the end, which is not written.
    let range = buffer_range(caller, target, offset, size);
    let whole_words = range.slice(0, range.len() - range.len() % size_of::<u32>() as u64);
    record(caller, buffer, |recorder| recorder.push_transfer(Transfer::Fill { target: whole_words, word }));
}

/// The data is copied into the recording now, and from there when the command runs.
pub fn cmd_update_buffer(
    caller: Caller,
    buffer: CommandBuffer,
    target: vk::Buffer,
    offset: u64,
    size: u64,
    data: *const c_void,
) {
    try_record(caller, buffer, |recorder| {
        let source = recorder.recording.arena.copy(caller.bytes(data, size)).ok_or(OUT_OF_MEMORY)?;
        recorder.push_transfer(Transfer::Bytes { source, target: buffer_range(caller, target, offset, size) });
        Ok(())
    });
}
