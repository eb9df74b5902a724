//! Writes descriptors for the application to put in its heaps.

use vulkanalia_sys::{self as vk, DescriptorType};

use super::heap::{BUFFER_DESCRIPTOR_SIZE, IMAGE_DESCRIPTOR_SIZE, SAMPLER_DESCRIPTOR_SIZE, device_memory};
use crate::api::boundary::Caller;
use crate::api::image_view::ImageView;
use crate::api::sampler;
use crate::format::Format;
use crate::log::report;
use crate::resource::{ImageDescriptor, RawSpan, Span};
use crate::result::VkResult;

pub fn get_physical_device_descriptor_size(_: Caller, _: vk::PhysicalDevice, descriptor_type: DescriptorType) -> u64 {
    match descriptor_type {
        DescriptorType::SAMPLER => SAMPLER_DESCRIPTOR_SIZE,
        DescriptorType::UNIFORM_BUFFER | DescriptorType::STORAGE_BUFFER => BUFFER_DESCRIPTOR_SIZE,
        _ => IMAGE_DESCRIPTOR_SIZE,
    }
}

pub fn write_sampler_descriptors(
    caller: Caller,
    device: vk::Device,
    count: u32,
    infos: *const vk::SamplerCreateInfo,
    targets: *const vk::HostAddressRangeEXT,
) -> VkResult<()> {
    for (info, target) in caller.slice(infos, count).iter().zip(caller.slice(targets, count)) {
        caller.span(target.address, target.size).write(0, sampler::describe(caller, device, info));
    }
    Ok(())
}

/// A null pointer in `info` gives a null descriptor.
fn write_resource_descriptor(caller: Caller, info: &vk::ResourceDescriptorInfoEXT, target: Span) {
    match info.type_ {
        DescriptorType::UNIFORM_BUFFER | DescriptorType::STORAGE_BUFFER => {
            // SAFETY: the type tells which member of the union the application has written.
            let range = caller.optional(unsafe { info.data.address_range });
            let memory = range.map_or(Span::EMPTY, |range| device_memory(caller, range));
            target.write(0, RawSpan::from(memory));
        }
        DescriptorType::UNIFORM_TEXEL_BUFFER | DescriptorType::STORAGE_TEXEL_BUFFER => {
            // SAFETY: as above.
            let texels = caller.optional(unsafe { info.data.texel_buffer });
            let descriptor = texels.map(|texels| {
                ImageDescriptor::texel_buffer(device_memory(caller, &texels.address_range), Format::of(texels.format))
            });
            target.write(0, descriptor.unwrap_or_default());
        }
        _ => {
            // SAFETY: as above.
            let image = caller.optional(unsafe { info.data.image });
            let view = image.and_then(|image| caller.optional(image.view));
            let descriptor = view.map(|view| ImageView::new(caller, view).descriptor);
            target.write(0, descriptor.unwrap_or_default());
        }
    }
}

pub fn write_resource_descriptors(
    caller: Caller,
    _: vk::Device,
    count: u32,
    infos: *const vk::ResourceDescriptorInfoEXT,
    targets: *const vk::HostAddressRangeEXT,
) -> VkResult<()> {
    for (info, target) in caller.slice(infos, count).iter().zip(caller.slice(targets, count)) {
        write_resource_descriptor(caller, info, caller.span(target.address, target.size));
    }
    Ok(())
}

pub fn get_image_opaque_capture_data(_: Caller, _: vk::Device) -> VkResult<()> {
    report!("the feature descriptorHeapCaptureReplay is unsupported");
    Err(vk::Result::ERROR_FEATURE_NOT_PRESENT)
}
