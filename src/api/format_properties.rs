//! What formats and images can be used for.

use std::ffi::c_void;

use vulkanalia_sys::{self as vk, FormatFeatureFlags2 as Feature, ImageCreateFlags, ImageUsageFlags as Usage};

use super::boundary::Caller;
use super::limits::{MAX_LAYERS, MAX_VOLUME_DIMENSION, SAMPLE_COUNTS};
use crate::format::Format;
use crate::raster::MAX_DIMENSION;
use crate::resource::Image;
use crate::result::VkResult;

const ANY_ATTACHMENT: Feature = Feature::COLOR_ATTACHMENT.union(Feature::DEPTH_STENCIL_ATTACHMENT);

const UNSUPPORTED_IMAGE_FLAGS: ImageCreateFlags = ImageCreateFlags::SPARSE_BINDING
    .union(ImageCreateFlags::SPARSE_RESIDENCY)
    .union(ImageCreateFlags::SPARSE_ALIASED)
    .union(ImageCreateFlags::PROTECTED);

/// The host can copy whatever a queue can.
fn image_features(format: &Format, tiling: vk::ImageTiling) -> Feature {
    let features = format.image_features(tiling);
    if features.contains(Feature::TRANSFER_DST) { features | Feature::HOST_IMAGE_TRANSFER } else { features }
}

fn format_features(format: vk::Format) -> vk::FormatProperties3 {
    let format = Format::of(format);
    vk::FormatProperties3 {
        linear_tiling_features: image_features(format, vk::ImageTiling::LINEAR),
        optimal_tiling_features: image_features(format, vk::ImageTiling::OPTIMAL),
        buffer_features: format.buffer_features(),
        ..Default::default()
    }
}

/// The features that the first version of the flags has, which are those of the lowest 31 bits.
fn narrow(features: Feature) -> vk::FormatFeatureFlags {
    vk::FormatFeatureFlags::from_bits_truncate(features.bits() as u32)
}

pub fn get_physical_device_format_properties(
    _: Caller,
    _: vk::PhysicalDevice,
    format: vk::Format,
    output: &mut vk::FormatProperties,
) {
    let features = format_features(format);
    *output = vk::FormatProperties {
        linear_tiling_features: narrow(features.linear_tiling_features),
        optimal_tiling_features: narrow(features.optimal_tiling_features),
        buffer_features: narrow(features.buffer_features),
    };
}

pub fn get_physical_device_format_properties2(
    caller: Caller,
    physical_device: vk::PhysicalDevice,
    format: vk::Format,
    output: &mut vk::FormatProperties2,
) {
    get_physical_device_format_properties(caller, physical_device, format, &mut output.format_properties);
    caller.replace(output.next, format_features(format));
}

fn supports_usage(features: Feature, usage: Usage) -> bool {
    let needs = [
        (Usage::SAMPLED, Feature::SAMPLED_IMAGE),
        (Usage::STORAGE, Feature::STORAGE_IMAGE),
        (Usage::COLOR_ATTACHMENT, Feature::COLOR_ATTACHMENT),
        (Usage::DEPTH_STENCIL_ATTACHMENT, Feature::DEPTH_STENCIL_ATTACHMENT),
        (Usage::INPUT_ATTACHMENT, ANY_ATTACHMENT),
    ];
    needs.into_iter().all(|(one_usage, any_of)| !usage.contains(one_usage) || features.intersects(any_of))
}

/// `None` if no image of the type can have the format.
fn max_extent(format: &Format, image_type: vk::ImageType) -> Option<vk::Extent3D> {
    let is_ycbcr = format.needs_conversion();
    let is_color = format.aspects == vk::ImageAspectFlags::COLOR;
    let [width, height, depth] = match image_type {
        vk::ImageType::_1D if !is_ycbcr && !format.is_compressed() => [MAX_DIMENSION, 1, 1],
        vk::ImageType::_2D => [MAX_DIMENSION, MAX_DIMENSION, 1],
        vk::ImageType::_3D if !is_ycbcr && is_color => [MAX_VOLUME_DIMENSION; 3],
        _ => return None,
    };
    Some(vk::Extent3D { width, height, depth })
}

/// `None` if no such image can be made.
fn image_limits(info: &vk::PhysicalDeviceImageFormatInfo2) -> Option<vk::ImageFormatProperties> {
    let format = Format::find(info.format)?;
    let features = format.image_features(info.tiling);
    // With extended usage, it is enough that the format of some view can be used so.
    let has_extended_usage = info.flags.contains(ImageCreateFlags::EXTENDED_USAGE);
    let usable = if has_extended_usage { format.view_features(info.tiling) } else { features };
    if features.is_empty() || info.flags.intersects(UNSUPPORTED_IMAGE_FLAGS) || !supports_usage(usable, info.usage) {
        return None;
    }

    let max_extent = max_extent(format, info.type_)?;
    let is_ycbcr = format.needs_conversion();
    let can_multisample = info.tiling == vk::ImageTiling::OPTIMAL
        && info.type_ == vk::ImageType::_2D
        && !info.flags.contains(ImageCreateFlags::CUBE_COMPATIBLE)
        && features.intersects(ANY_ATTACHMENT);
    Some(vk::ImageFormatProperties {
        max_extent,
        max_mip_levels: if is_ycbcr { 1 } else { max_extent.width.ilog2() + 1 },
        max_array_layers: if is_ycbcr || max_extent.depth > 1 { 1 } else { MAX_LAYERS },
        sample_counts: if can_multisample { SAMPLE_COUNTS } else { vk::SampleCountFlags::_1 },
        max_resource_size: Image::MAX_SIZE,
    })
}

/// Vulkan wants zeros for an image that cannot be made.
fn write_limits(limits: Option<vk::ImageFormatProperties>, output: &mut vk::ImageFormatProperties) -> VkResult<()> {
    *output = limits.unwrap_or_default();
    if limits.is_some() { Ok(()) } else { Err(vk::Result::ERROR_FORMAT_NOT_SUPPORTED) }
}

pub fn get_physical_device_image_format_properties(
    _: Caller,
    _: vk::PhysicalDevice,
    format: vk::Format,
    image_type: vk::ImageType,
    tiling: vk::ImageTiling,
    usage: Usage,
    flags: ImageCreateFlags,
    output: &mut vk::ImageFormatProperties,
) -> VkResult<()> {
    let info =
        vk::PhysicalDeviceImageFormatInfo2 { format, type_: image_type, tiling, usage, flags, ..Default::default() };
    write_limits(image_limits(&info), output)
}

/// Cube maps have no cubic filter.
fn supports_cubic_filter(caller: Caller, info: &vk::PhysicalDeviceImageFormatInfo2) -> bool {
    let view = caller.find::<vk::PhysicalDeviceImageViewImageFormatInfoEXT>(info.next);
    let view_type = view.map(|view| view.image_view_type);
    let is_cube = matches!(view_type, Some(vk::ImageViewType::CUBE | vk::ImageViewType::CUBE_ARRAY));
    !is_cube && Format::of(info.format).image_features(info.tiling).contains(Feature::SAMPLED_IMAGE_FILTER_CUBIC)
}

/// Fills the structures that extend `VkImageFormatProperties2`.
fn fill_image_format_chain(caller: Caller, info: &vk::PhysicalDeviceImageFormatInfo2, chain: *mut c_void) {
    let has_cubic_filter = supports_cubic_filter(caller, info).into();
    let cubic = vk::FilterCubicImageViewImageFormatPropertiesEXT {
        filter_cubic: has_cubic_filter,
        filter_cubic_minmax: has_cubic_filter,
        ..Default::default()
    };
    let ycbcr = vk::SamplerYcbcrConversionImageFormatProperties {
        combined_image_sampler_descriptor_count: 1,
        ..Default::default()
    };
    let gather = vk::TextureLODGatherFormatPropertiesAMD {
        supports_texture_gather_lod_bias_amd: vk::TRUE,
        ..Default::default()
    };
    let host_copy = vk::HostImageCopyDevicePerformanceQuery {
        optimal_device_access: vk::TRUE,
        identical_memory_layout: vk::TRUE,
        ..Default::default()
    };

    caller.replace(chain, host_copy);
    caller.replace(chain, cubic);
    caller.replace(chain, ycbcr);
    caller.replace(chain, gather);
    caller.replace(chain, vk::ExternalImageFormatProperties::default());
}

pub fn get_physical_device_image_format_properties2(
    caller: Caller,
    _: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceImageFormatInfo2,
    output: &mut vk::ImageFormatProperties2,
) -> VkResult<()> {
    fill_image_format_chain(caller, info, output.next);

    let external = caller.find::<vk::PhysicalDeviceExternalImageFormatInfo>(info.next);
    let is_external = external.is_some_and(|external| !external.handle_type.is_empty());
    let stencil = caller.find::<vk::ImageStencilUsageCreateInfo>(info.next);
    let usage = info.usage | stencil.map_or(Usage::empty(), |stencil| stencil.stencil_usage);

    let limits = if is_external { None } else { image_limits(&vk::PhysicalDeviceImageFormatInfo2 { usage, ..*info }) };
    write_limits(limits, &mut output.image_format_properties)
}

pub fn get_physical_device_sparse_image_format_properties(
    _: Caller,
    _: vk::PhysicalDevice,
    _: vk::Format,
    _: vk::ImageType,
    _: vk::SampleCountFlags,
    _: Usage,
    _: vk::ImageTiling,
    count: &mut u32,
) {
    *count = 0;
}

pub fn get_physical_device_sparse_image_format_properties2(
    _: Caller,
    _: vk::PhysicalDevice,
    _info: *const c_void,
    count: &mut u32,
) {
    *count = 0;
}
