//! Compressed images whose blocks are written through block-texel views.

use ash::vk::{self, Format, ImageCreateFlags as Flags, ImageUsageFlags as Usage};

use super::{Image, ImageSpec};

/// Every way in which the tests read and write blocks.
pub const USAGE: Usage = Usage::from_raw(
    Usage::SAMPLED.as_raw()
        | Usage::TRANSFER_SRC.as_raw()
        | Usage::TRANSFER_DST.as_raw()
        | Usage::STORAGE.as_raw()
        | Usage::COLOR_ATTACHMENT.as_raw(),
);

/// Stores one block, from a corner on, for each workgroup. The push data is a [`Paint`].
pub const PAINT: &str = "
    layout(binding = 0, rg32ui) uniform writeonly uimage2D blocks;
    layout(push_constant) uniform Paint { ivec2 corner; uvec2 block; };
    void main() { imageStore(blocks, corner + ivec2(gl_WorkGroupID.xy), uvec4(block, 0, 0)); }";

/// Where [`PAINT`] starts, in blocks, and the block that it stores.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
pub struct Paint {
    pub corner: [i32; 2],
    pub block: [u32; 2],
}

/// The same image with block-texel views, and with aliases that share its contents.
pub fn writable(spec: ImageSpec) -> ImageSpec {
    let flags = Flags::MUTABLE_FORMAT | Flags::BLOCK_TEXEL_VIEW_COMPATIBLE | Flags::EXTENDED_USAGE | Flags::ALIAS;
    ImageSpec { flags: spec.flags | flags, ..spec }
}

/// A writable BC1 image with this many blocks across and down.
pub fn atlas([across, down]: [u32; 2]) -> ImageSpec {
    writable(ImageSpec::new(Format::BC1_RGB_UNORM_BLOCK, 4 * across, 4 * down))
}

/// A BC1 block of one colour, whose channels are each 0 or 255.
pub fn solid([red, green, blue, _]: [u8; 4]) -> [u32; 2] {
    let end_point = u32::from(red >> 3) << 11 | u32::from(green >> 2) << 5 | u32::from(blue >> 3);
    [end_point << 16 | end_point, 0]
}

/// The view of an [`atlas`] that has a texel for each block.
pub fn block_view_info(image: &Image) -> vk::ImageViewCreateInfo<'static> {
    image.view_info().format(Format::R32G32_UINT)
}

/// Lends `action` a view in a compressed format, which can only be sampled.
pub fn with_sampled_view<T>(image: &Image, format: Format, action: impl FnOnce(&vk::ImageViewCreateInfo) -> T) -> T {
    let mut usage = vk::ImageViewUsageCreateInfo::default().usage(Usage::SAMPLED);
    action(&image.view_info().format(format).push_next(&mut usage))
}

/// The clear value that fills a block-texel view with `block`.
pub fn clear_value([low, high]: [u32; 2]) -> vk::ClearValue {
    vk::ClearValue { color: vk::ClearColorValue { uint32: [low, high, 0, 0] } }
}
