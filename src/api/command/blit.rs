//! Blits. A blit reads its source through the sampler that shaders use.

use std::sync::Arc;

use vulkanalia_sys::{self as vk, CommandBuffer};

use super::subresource::{aspect_pairs, layer_count};
use super::{Recorder, record};
use crate::api::boundary::Caller;
use crate::resource::{Image, ViewRequest};
use crate::sampler::{SamplerRequest, SamplerState};
use crate::transfer::{Blit, BlitCorners, Region, Transfer};

/// A sampler that takes coordinates in texels and clamps them to the edge.
fn blit_sampler(filter: vk::Filter, cubic_weights: vk::CubicFilterWeightsQCOM) -> SamplerState {
    let info = vk::SamplerCreateInfo {
        mag_filter: filter,
        min_filter: filter,
        address_mode_u: vk::SamplerAddressMode::CLAMP_TO_EDGE,
        address_mode_v: vk::SamplerAddressMode::CLAMP_TO_EDGE,
        address_mode_w: vk::SamplerAddressMode::CLAMP_TO_EDGE,
        unnormalized_coordinates: vk::TRUE,
        ..Default::default()
    };
    let request = SamplerRequest {
        info: &info,
        reduction: vk::SamplerReductionMode::WEIGHTED_AVERAGE,
        cubic_weights,
        custom_border: None,
        has_conversion: false,
        enabled: Default::default(),
    };
    request.state()
}

/// A plain view of some layers of one level.
fn source_view(image: &Image, layers: &vk::ImageSubresourceLayers) -> ViewRequest {
    ViewRequest {
        view_type: if image.is_volume { vk::ImageViewType::_3D } else { vk::ImageViewType::_2D_ARRAY },
        format: image.format,
        range: vk::ImageSubresourceRange {
            aspect_mask: layers.aspect_mask,
            base_mip_level: layers.mip_level,
            level_count: 1,
            base_array_layer: layers.base_array_layer,
            layer_count: layers.layer_count,
        },
        swizzle: Default::default(),
        min_lod: 0.0,
        conversion: Default::default(),
    }
}

fn blit(recorder: &mut Recorder, source: &Arc<Image>, target: &Image, sampler: SamplerState, region: &vk::ImageBlit2) {
    for (source_layers, target_layers) in aspect_pairs(region.src_subresource, region.dst_subresource) {
        recorder.push_transfer(Transfer::Blit(Blit {
            source: Arc::clone(source),
            view: source_view(source, &source_layers),
            state: sampler,
            target: Region::of_image(target, &target_layers, vk::Offset3D::default(), 1).subresource(),
            layers: layer_count(target, &target_layers),
            corners: BlitCorners { source: region.src_offsets, target: region.dst_offsets },
        }));
    }
}

pub fn cmd_blit_image(
    caller: Caller,
    buffer: CommandBuffer,
    source: vk::Image,
    _: vk::ImageLayout,
    target: vk::Image,
    _: vk::ImageLayout,
    region_count: u32,
    regions: *const vk::ImageBlit,
    filter: vk::Filter,
) {
    record(caller, buffer, |recorder| {
        let source = caller.get(source);
        let target = caller.get(target);
        let sampler = blit_sampler(filter, vk::CubicFilterWeightsQCOM::default());

        for region in caller.slice(regions, region_count) {
            let region = vk::ImageBlit2 {
                src_subresource: region.src_subresource,
                src_offsets: region.src_offsets,
                dst_subresource: region.dst_subresource,
                dst_offsets: region.dst_offsets,
                ..Default::default()
            };
            blit(recorder, source, target, sampler, &region);
        }
    });
}

pub fn cmd_blit_image2(caller: Caller, buffer: CommandBuffer, info: &vk::BlitImageInfo2) {
    record(caller, buffer, |recorder| {
        let source = caller.get(info.src_image);
        let target = caller.get(info.dst_image);
        let cubic = caller.find::<vk::BlitImageCubicWeightsInfoQCOM>(info.next);
        let sampler = blit_sampler(info.filter, cubic.map(|cubic| cubic.cubic_weights).unwrap_or_default());

        for region in caller.slice(info.regions, info.region_count) {
            blit(recorder, source, target, sampler, region);
        }
    });
}
