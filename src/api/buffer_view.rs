//! Buffer views. A view is the descriptor that shaders read, which describes the buffer as an image.

use vulkanalia_sys as vk;

use super::boundary::{Callbacks, Caller, handle_types};
use super::buffer::buffer_range;
use crate::format::Format;
use crate::resource::ImageDescriptor;
use crate::result::VkResult;

handle_types!(BufferView => ImageDescriptor);

pub fn create_buffer_view(
    caller: Caller,
    device: vk::Device,
    info: &vk::BufferViewCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::BufferView,
) -> VkResult<()> {
    let texels = buffer_range(caller, info.buffer, info.offset, info.range);
    caller.create(device, callbacks, output, ImageDescriptor::texel_buffer(texels, Format::of(info.format)))
}
