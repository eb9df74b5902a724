//! Sampler Y'CbCr conversions. They take effect through the image views that name them.

use vulkanalia_sys as vk;

use super::boundary::{Callbacks, Caller, handle_types};
use crate::resource::{Conversion, Swizzle};
use crate::result::VkResult;

pub struct YcbcrConversion {
    pub conversion: Conversion,
    /// Replaces the swizzle of the view.
    pub swizzle: Swizzle,
}

handle_types!(SamplerYcbcrConversion => YcbcrConversion);

pub fn create_sampler_ycbcr_conversion(
    caller: Caller,
    device: vk::Device,
    info: &vk::SamplerYcbcrConversionCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::SamplerYcbcrConversion,
) -> VkResult<()> {
    let chroma_offsets = [info.x_chroma_offset, info.y_chroma_offset];
    let conversion = Conversion {
        enabled: 1,
        model: info.ycbcr_model.as_raw() as u8,
        narrow_range: (info.ycbcr_range == vk::SamplerYcbcrRange::ITU_NARROW).into(),
        linear_chroma: (info.chroma_filter == vk::Filter::LINEAR).into(),
        midpoint: chroma_offsets.map(|offset| (offset == vk::ChromaLocation::MIDPOINT).into()),
    };
    caller.create(device, callbacks, output, YcbcrConversion { conversion, swizzle: Swizzle::new(info.components) })
}
