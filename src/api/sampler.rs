//! Samplers and Y'CbCr conversions.

use std::sync::atomic::Ordering::Relaxed;

use vulkanalia_sys as vk;

use super::caller::clear_words;
use super::device::Device;
use super::object::typed;
use super::properties::MAX_SAMPLERS;
use super::{Callbacks, Caller};
use crate::resource::{Conversion, Swizzle};
use crate::result::VkResult;
use crate::sampler::{CustomBorder, SamplerDescriptor, SamplerRequest};

typed!(Sampler => SamplerDescriptor, SamplerYcbcrConversion => (Conversion, Swizzle));

/// A conversion is not part of the result: the image view carries the same one.
pub fn describe(c: Caller, device: &Device, info: &vk::SamplerCreateInfo) -> SamplerDescriptor {
    let border = c.find::<vk::SamplerCustomBorderColorCreateInfoEXT>(info.next);
    let request = SamplerRequest {
        info,
        reduction: c
            .find::<vk::SamplerReductionModeCreateInfo>(info.next)
            .map(|info| info.reduction_mode)
            .unwrap_or_default(),
        cubic_weights: c
            .find::<vk::SamplerCubicWeightsCreateInfoQCOM>(info.next)
            .map(|info| info.cubic_weights)
            .unwrap_or_default(),
        custom_border: border.map(|info| CustomBorder {
            color: clear_words(&vk::ClearValue { color: info.custom_border_color }),
            format: info.format,
        }),
        has_conversion: c.find::<vk::SamplerYcbcrConversionInfo>(info.next).is_some(),
        enabled: device.sampler_features,
    };
    request.state().pack()
}

pub fn create_sampler(
    c: Caller,
    device: vk::Device,
    info: &vk::SamplerCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::Sampler,
) -> VkResult<()> {
    let count = &c.get(device).sampler_count;
    count
        .fetch_update(Relaxed, Relaxed, |count| (count < MAX_SAMPLERS).then_some(count + 1))
        .or(Err(vk::Result::ERROR_TOO_MANY_OBJECTS))?;
    c.create(device, callbacks, output, describe(c, c.get(device), info))
        .inspect_err(|_| _ = count.fetch_sub(1, Relaxed))
}

pub fn destroy_sampler(c: Caller, device: vk::Device, sampler: vk::Sampler, callbacks: Callbacks<'_>) {
    if c.take(sampler, callbacks).is_some() {
        c.get(device).sampler_count.fetch_sub(1, Relaxed);
    }
}

pub fn create_sampler_ycbcr_conversion(
    c: Caller,
    device: vk::Device,
    info: &vk::SamplerYcbcrConversionCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::SamplerYcbcrConversion,
) -> VkResult<()> {
    let conversion = Conversion {
        enabled: 1,
        model: info.ycbcr_model.as_raw() as u8,
        narrow_range: (info.ycbcr_range == vk::SamplerYcbcrRange::ITU_NARROW).into(),
        linear_chroma: (info.chroma_filter == vk::Filter::LINEAR).into(),
        midpoint: [info.x_chroma_offset, info.y_chroma_offset]
            .map(|offset| (offset == vk::ChromaLocation::MIDPOINT).into()),
    };
    c.create(device, callbacks, output, (conversion, Swizzle::new(info.components)))
}
