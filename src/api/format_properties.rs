//! What formats and images can be used for.

use std::ffi::c_void;

use vulkanalia_sys::{
    self as vk, FormatFeatureFlags2 as Feature, ImageCreateFlags as Create, ImageType, ImageUsageFlags as Usage,
    PhysicalDevice as Handle,
};

use super::Caller;
use super::properties::{MAX_LAYERS, MAX_VOLUME_DIMENSION, SAMPLE_COUNTS};
use crate::format::Format;
use crate::raster::MAX_DIMENSION;
use crate::resource::Image;
use crate::result::VkResult;

/// For linear and optimal tiling, and for buffers.
fn features(format: vk::Format) -> [Feature; 3] {
    let format = Format::of(format);
    [
        format.image_features(vk::ImageTiling::LINEAR),
        format.image_features(vk::ImageTiling::OPTIMAL),
        format.buffer_features(),
    ]
}

pub fn get_physical_device_format_properties(
    _: Caller,
    _: Handle,
    format: vk::Format,
    output: &mut vk::FormatProperties,
) {
    [output.linear_tiling_features, output.optimal_tiling_features, output.buffer_features] =
        features(format).map(|flags| vk::FormatFeatureFlags::from_bits_truncate(flags.bits() as u32 & 0x7fff_ffff));
}

pub fn get_physical_device_format_properties2(
    c: Caller,
    physical: Handle,
    format: vk::Format,
    output: &mut vk::FormatProperties2,
) {
    get_physical_device_format_properties(c, physical, format, &mut output.format_properties);
    c.fill(output.next, |wide: &mut vk::FormatProperties3| {
        [wide.linear_tiling_features, wide.optimal_tiling_features, wide.buffer_features] = features(format);
    });
}

fn supports_usage(features: Feature, usage: Usage) -> bool {
    let attachment = Feature::COLOR_ATTACHMENT | Feature::DEPTH_STENCIL_ATTACHMENT;
    let needs = [
        (Usage::SAMPLED, Feature::SAMPLED_IMAGE),
        (Usage::STORAGE, Feature::STORAGE_IMAGE),
        (Usage::COLOR_ATTACHMENT, Feature::COLOR_ATTACHMENT),
        (Usage::DEPTH_STENCIL_ATTACHMENT, Feature::DEPTH_STENCIL_ATTACHMENT),
        (Usage::INPUT_ATTACHMENT, attachment),
    ];
    needs.into_iter().all(|(flag, needed)| !usage.contains(flag) || features.intersects(needed))
}

fn image_limits(info: &vk::PhysicalDeviceImageFormatInfo2) -> Option<vk::ImageFormatProperties> {
    let format = Format::find(info.format)?;
    let (features, is_color) = (format.image_features(info.tiling), format.aspects == vk::ImageAspectFlags::COLOR);
    let unsupported = Create::SPARSE_BINDING | Create::SPARSE_RESIDENCY | Create::SPARSE_ALIASED | Create::PROTECTED;
    // With extended usage, it is enough that the format of some view can be used so.
    let usable = if info.flags.contains(Create::EXTENDED_USAGE) { format.view_features(info.tiling) } else { features };
    let is_video = format.needs_conversion();
    if features.is_empty() || info.flags.intersects(unsupported) || !supports_usage(usable, info.usage) {
        return None;
    }
    let [width, height, depth] = match info.type_ {
        ImageType::_2D => [MAX_DIMENSION, MAX_DIMENSION, 1],
        ImageType::_1D if !is_video && !format.is_compressed() => [MAX_DIMENSION, 1, 1],
        ImageType::_3D if !is_video && is_color => [MAX_VOLUME_DIMENSION; 3],
        _ => return None,
    };
    let can_multisample = (info.tiling, info.type_) == (vk::ImageTiling::OPTIMAL, ImageType::_2D)
        && !info.flags.contains(Create::CUBE_COMPATIBLE)
        && features.intersects(Feature::COLOR_ATTACHMENT | Feature::DEPTH_STENCIL_ATTACHMENT);
    Some(vk::ImageFormatProperties {
        max_extent: vk::Extent3D { width, height, depth },
        max_mip_levels: if is_video { 1 } else { width.ilog2() + 1 },
        max_array_layers: if is_video || depth > 1 { 1 } else { MAX_LAYERS },
        sample_counts: if can_multisample { SAMPLE_COUNTS } else { vk::SampleCountFlags::_1 },
        max_resource_size: Image::MAX_SIZE,
    })
}

pub fn get_physical_device_image_format_properties(
    _: Caller,
    _: Handle,
    format: vk::Format,
    type_: ImageType,
    tiling: vk::ImageTiling,
    usage: Usage,
    flags: Create,
    output: &mut vk::ImageFormatProperties,
) -> VkResult<()> {
    let limits =
        image_limits(&vk::PhysicalDeviceImageFormatInfo2 { format, type_, tiling, usage, flags, ..Default::default() });
    *output = limits.unwrap_or_default();
    limits.map(drop).ok_or(vk::Result::ERROR_FORMAT_NOT_SUPPORTED)
}

pub fn get_physical_device_image_format_properties2(
    c: Caller,
    _: Handle,
    info: &vk::PhysicalDeviceImageFormatInfo2,
    output: &mut vk::ImageFormatProperties2,
) -> VkResult<()> {
    let is_external = c
        .find::<vk::PhysicalDeviceExternalImageFormatInfo>(info.next)
        .is_some_and(|external| !external.handle_type.is_empty());
    let stencil_usage = c.find::<vk::ImageStencilUsageCreateInfo>(info.next).map(|stencil| stencil.stencil_usage);
    let limits = image_limits(&vk::PhysicalDeviceImageFormatInfo2 {
        usage: info.usage | stencil_usage.unwrap_or_default(),
        ..*info
    })
    .filter(|_| !is_external);
    output.image_format_properties = limits.unwrap_or_default();
    let view_type = c.find::<vk::PhysicalDeviceImageViewImageFormatInfoEXT>(info.next).map(|view| view.image_view_type);
    let is_cubic = Format::of(info.format).image_features(info.tiling).contains(Feature::SAMPLED_IMAGE_FILTER_CUBIC)
        && !matches!(view_type, Some(vk::ImageViewType::CUBE | vk::ImageViewType::CUBE_ARRAY));
    c.replace(
        output.next,
        vk::FilterCubicImageViewImageFormatPropertiesEXT {
            filter_cubic: is_cubic.into(),
            filter_cubic_minmax: is_cubic.into(),
            ..Default::default()
        },
    );
    c.replace(
        output.next,
        vk::SamplerYcbcrConversionImageFormatProperties {
            combined_image_sampler_descriptor_count: 1,
            ..Default::default()
        },
    );
    c.replace(
        output.next,
        vk::TextureLODGatherFormatPropertiesAMD {
            supports_texture_gather_lod_bias_amd: vk::TRUE,
            ..Default::default()
        },
    );
    c.replace(output.next, vk::ExternalImageFormatProperties::default());
    limits.map(drop).ok_or(vk::Result::ERROR_FORMAT_NOT_SUPPORTED)
}

pub fn get_physical_device_sparse_image_format_properties(
    _: Caller,
    _: Handle,
    _: vk::Format,
    _: ImageType,
    _: vk::SampleCountFlags,
    _: Usage,
    _: vk::ImageTiling,
    count: &mut u32,
) {
    *count = 0;
}

pub fn get_physical_device_sparse_image_format_properties2(_: Caller, _: Handle, _: *const c_void, count: &mut u32) {
    *count = 0;
}
