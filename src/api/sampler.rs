//! Samplers. A sampler is the descriptor that shaders read, and nothing more.

use std::sync::atomic::Ordering::Relaxed;

use vulkanalia_sys as vk;

use super::boundary::{Callbacks, Caller, clear_words, handle_types};
use super::limits::MAX_SAMPLERS;
use crate::result::VkResult;
use crate::sampler::{CustomBorder, SamplerDescriptor, SamplerRequest};

handle_types!(Sampler => SamplerDescriptor);

/// The descriptor for a create info. A Y'CbCr conversion is not part of it: the image view carries the same one.
pub fn describe(caller: Caller, device: vk::Device, info: &vk::SamplerCreateInfo) -> SamplerDescriptor {
    let reduction = caller.find::<vk::SamplerReductionModeCreateInfo>(info.next);
    let cubic_weights = caller.find::<vk::SamplerCubicWeightsCreateInfoQCOM>(info.next);
    let border = caller.find::<vk::SamplerCustomBorderColorCreateInfoEXT>(info.next);

    let request = SamplerRequest {
        info,
        reduction: reduction.map(|info| info.reduction_mode).unwrap_or_default(),
        cubic_weights: cubic_weights.map(|info| info.cubic_weights).unwrap_or_default(),
        custom_border: border.map(|info| CustomBorder {
            color: clear_words(&vk::ClearValue { color: info.custom_border_color }),
            format: info.format,
        }),
        has_conversion: caller.find::<vk::SamplerYcbcrConversionInfo>(info.next).is_some(),
        enabled: caller.get(device).sampler_features,
    };
    request.state().pack()
}

pub fn create_sampler(
    caller: Caller,
    device: vk::Device,
    info: &vk::SamplerCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::Sampler,
) -> VkResult<()> {
    let sampler_count = &caller.get(device).sampler_count;
    let counted = sampler_count.fetch_update(Relaxed, Relaxed, |count| (count < MAX_SAMPLERS).then_some(count + 1));
    if counted.is_err() {
        return Err(vk::Result::ERROR_TOO_MANY_OBJECTS);
    }

    let result = caller.create(device, callbacks, output, describe(caller, device, info));
    if result.is_err() {
        sampler_count.fetch_sub(1, Relaxed);
    }
    result
}

pub fn destroy_sampler(caller: Caller, device: vk::Device, sampler: vk::Sampler, callbacks: Callbacks<'_>) {
    if caller.take(sampler, callbacks).is_some() {
        caller.get(device).sampler_count.fetch_sub(1, Relaxed);
    }
}
