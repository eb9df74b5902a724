//! The aspects and layers that the regions of copies, blits, resolves and clears name.

use vulkanalia_sys::{ImageAspectFlags, ImageSubresourceLayers};

use crate::resource::Image;
use crate::simd::set_bits;

/// Resolves `VK_REMAINING_ARRAY_LAYERS`, and keeps any other count within the image.
pub fn layer_count(image: &Image, layers: &ImageSubresourceLayers) -> u32 {
    layers.layer_count.min(image.layers.saturating_sub(layers.base_array_layer))
}

/// Depth and stencil are separate planes, so a region that names both is two.
pub fn each_aspect(aspects: ImageAspectFlags) -> impl Iterator<Item = ImageAspectFlags> {
    set_bits(aspects.bits()).map(|bit| ImageAspectFlags::from_bits_truncate(1 << bit))
}

/// The source and the target of a region, for each aspect. They name different aspects only if each names one.
pub fn aspect_pairs(
    source: ImageSubresourceLayers,
    target: ImageSubresourceLayers,
) -> impl Iterator<Item = (ImageSubresourceLayers, ImageSubresourceLayers)> {
    let by_aspect = |layers: ImageSubresourceLayers| {
        each_aspect(layers.aspect_mask).map(move |aspect_mask| ImageSubresourceLayers { aspect_mask, ..layers })
    };
    by_aspect(source).zip(by_aspect(target))
}
