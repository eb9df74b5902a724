//! Every uncompressed format decodes and filters as its name says.

use ash::vk::{self, FormatFeatureFlags as Feature};

use crate::client::{Gpu, Image, ImageSpec, Random, SamplerState};
use crate::reference::{Layout, Numeric, Texture, uncompressed_formats};
use crate::support::probe::{Probe, Query, reds};
use crate::support::sampling_case::{Case, SeededCase, check_all};
use crate::support::*;

/// Checks each format that `wanted` selects with `state`, demanding `features` of it first.
fn check_formats(wanted: impl Fn(&Layout) -> bool, features: Feature, state: SamplerState) {
    let gpu = Gpu::new();
    let supported =
        |&format: &vk::Format| gpu.must_support((format, features), gpu.format_features(format).contains(features));
    let case = |format: vk::Format| {
        let seed = format.as_raw() as u64;
        let random = &mut Random::new(seed);
        let texture = Texture::random(ImageSpec::new(format, 13, 7).with_all_levels(), random);
        let state = state.with_address(vk::SamplerAddressMode::REPEAT);
        SeededCase { seed, case: Case { state, ..Case::on(texture, random) } }
    };
    let formats = uncompressed_formats().into_iter().filter(|&format| wanted(&Layout::of(format)));
    // Scaled formats serve only buffers; `docs/features.md` says why.
    let formats = formats.filter(|&format| !matches!(Layout::of(format).numeric, Numeric::Uscaled | Numeric::Sscaled));
    check_all(&formats.filter(supported).map(case).collect::<Vec<_>>());
}

#[test]
fn every_format_decodes() {
    check_formats(|_| true, Feature::SAMPLED_IMAGE | Feature::TRANSFER_DST, SamplerState::NEAREST);
}

#[test]
fn every_format_but_the_integer_ones_filters() {
    check_formats(|layout| !layout.is_integer(), Feature::SAMPLED_IMAGE_FILTER_LINEAR, SamplerState::TRILINEAR);
}

#[test]
fn the_stencil_of_a_combined_format_is_sampled_apart_from_its_depth() {
    for format in [vk::Format::D24_UNORM_S8_UINT, vk::Format::D32_SFLOAT_S8_UINT] {
        let values = everywhere(|gpu| {
            let depth = gpu.texture(ImageSpec::new(format, 2, 1), &[0x3f00_0000_u32; 2]);
            let stencil = Image { aspect: vk::ImageAspectFlags::STENCIL, ..depth };
            gpu.upload(&stencil, stencil.region(0), &[7u8, 250]);
            let probe = Probe::new("usampler2D", "vec4(textureLod(image, P.xy, 0))");
            probe.sample(gpu, &stencil, &SamplerState::NEAREST, &[Query::at(&[0.25]), Query::at(&[0.75])])
        });
        assert_eq!(reds(&values), [7.0, 250.0], "{format:?}");
    }
}
