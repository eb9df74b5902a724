//! Describes each channel of an image with a Y'CbCr conversion as a plain image with a plain sampler.

use vulkanalia_sys as vk;

use super::address_mode::AddressMode;
use super::state::{Filter, SamplerState};
use crate::format::Layout;
use crate::resource::{Conversion, ImageDescriptor, Swizzle};

/// Luma is stored as green.
pub const LUMA: usize = 1;
const ALPHA: usize = 3;

/// How many channels the image has.
pub fn count(image: &ImageDescriptor) -> usize {
    if image.format.get().has(ALPHA) { 4 } else { 3 }
}

/// By how many bits a channel's width and height are shifted.
pub fn subsampling(image: &ImageDescriptor, channel: usize) -> [u32; 2] {
    match image.format.get().layout {
        Layout::Ycbcr { subsampling, .. } if channel != LUMA => subsampling,
        _ => [0; 2],
    }
}

/// A plain view whose first component is one channel of `image`.
pub fn view(image: &ImageDescriptor, channel: usize) -> ImageDescriptor {
    let mut view = ImageDescriptor { conversion: Conversion::default(), ..*image };
    let mut stored_channel = channel;
    if let Layout::Ycbcr { components, .. } = image.format.get().layout {
        let [shift_x, shift_y] = subsampling(image, channel);
        let component = components[channel];
        view.extent = [image.extent[0].div_ceil(1 << shift_x), image.extent[1].div_ceil(1 << shift_y), 1];
        view.planes = [image.planes[component.plane], 0, 0];
        view.format = component.format;
        view.layers = 1;
        view.levels = 1;
        stored_channel = component.channel;
    }

    let first = vk::ComponentSwizzle::from_raw(vk::ComponentSwizzle::R.as_raw() + stored_channel as i32);
    view.swizzle = Swizzle::new(vk::ComponentMapping { r: first, ..Default::default() });
    view
}

/// The sampler for one channel. A subsampled one takes the conversion's chroma filter.
pub fn sampler(image: &ImageDescriptor, channel: usize, state: &SamplerState) -> SamplerState {
    let mut state = SamplerState { address: [AddressMode::ClampToEdge; 3], ..*state };
    if subsampling(image, channel) != [0; 2] {
        state.set_both_filters(if image.conversion.linear_chroma != 0 { Filter::Linear } else { Filter::Nearest });
    }
    state
}
