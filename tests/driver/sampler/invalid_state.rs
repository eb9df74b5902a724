//! Sampler state that breaks a valid-usage rule gets one line with the VUID, and becomes the nearest valid state.

use ash::vk::{self, SamplerAddressMode as Address, SamplerReductionMode as Reduction};

use crate::client::{Gpu, ImageSpec, Options, Random, SamplerState};
use crate::reference::Texture;
use crate::support::probe::{Probe, Query, reds};
use crate::support::sampling_case::{Case, Lookup};
use crate::support::*;

const PLAIN: SamplerState = SamplerState::TRILINEAR;
const UNNORMALIZED: SamplerState = SamplerState { unnormalized: true, max_lod: 0.0, ..SamplerState::LINEAR };
const UNKNOWN: i32 = 77;

/// A valid-usage rule, and state that breaks only that rule.
struct Rule {
    /// The end of its VUID.
    vuid: &'static str,
    invalid: SamplerState,
    /// The valid state that `invalid` must act as, where only one is nearest.
    repaired: Option<SamplerState>,
}

impl Rule {
    fn new(vuid: &'static str, invalid: SamplerState) -> Self {
        Self { vuid, invalid, repaired: None }
    }

    fn repaired_to(self, valid: SamplerState) -> Self {
        Self { repaired: Some(valid), ..self }
    }
}

fn rules() -> Vec<Rule> {
    let anisotropy = Some(4.0);
    let compare = Some(vk::CompareOp::LESS);
    let bordered = PLAIN.with_address(Address::CLAMP_TO_BORDER);
    let unknown_address = |axis: usize| {
        let mut state = PLAIN;
        state.address[axis] = Address::from_raw(UNKNOWN);
        state
    };
    vec![
        Rule::new("mipLodBias-01069", SamplerState { bias: -99.0, ..PLAIN })
            .repaired_to(SamplerState { bias: -16.0, ..PLAIN }),
        Rule::new("maxLod-01973", SamplerState { min_lod: 2.0, max_lod: 1.0, ..PLAIN }),
        Rule::new("anisotropyEnable-01071", SamplerState { anisotropy: Some(99.0), ..PLAIN })
            .repaired_to(SamplerState { anisotropy: Some(16.0), ..PLAIN }),
        Rule::new("unnormalizedCoordinates-01072", SamplerState { min: vk::Filter::NEAREST, ..UNNORMALIZED }),
        Rule::new("unnormalizedCoordinates-01073", SamplerState { mipmap: PLAIN.mipmap, ..UNNORMALIZED })
            .repaired_to(UNNORMALIZED),
        Rule::new("unnormalizedCoordinates-01074", SamplerState { max_lod: 3.0, ..UNNORMALIZED })
            .repaired_to(UNNORMALIZED),
        Rule::new("unnormalizedCoordinates-01075", UNNORMALIZED.with_address(Address::REPEAT))
            .repaired_to(UNNORMALIZED),
        Rule::new("unnormalizedCoordinates-01076", SamplerState { anisotropy, ..UNNORMALIZED })
            .repaired_to(UNNORMALIZED),
        Rule::new("unnormalizedCoordinates-01077", SamplerState { compare, ..UNNORMALIZED }),
        Rule::new("addressModeU-01078", SamplerState { border: vk::BorderColor::from_raw(UNKNOWN), ..bordered }),
        Rule::new("compareEnable-01080", SamplerState { compare: Some(vk::CompareOp::from_raw(UNKNOWN)), ..PLAIN }),
        Rule::new("magFilter-01081", SamplerState { anisotropy, ..SamplerState::CUBIC })
            .repaired_to(SamplerState::CUBIC),
        Rule::new("compareEnable-01423", SamplerState { compare, reduction: Reduction::MIN, ..PLAIN }),
        Rule::new("magFilter-parameter", SamplerState { mag: vk::Filter::from_raw(UNKNOWN), ..PLAIN }),
        Rule::new("minFilter-parameter", SamplerState { min: vk::Filter::from_raw(UNKNOWN), ..PLAIN }),
        Rule::new("mipmapMode-parameter", SamplerState { mipmap: vk::SamplerMipmapMode::from_raw(UNKNOWN), ..PLAIN }),
        Rule::new("addressModeU-parameter", unknown_address(0)),
        Rule::new("addressModeV-parameter", unknown_address(1)),
        Rule::new("addressModeW-parameter", unknown_address(2)),
    ]
}

fn vuids<'a>(ends: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    ends.into_iter().map(|end| format!("VUID-VkSamplerCreateInfo-{end}")).collect()
}

/// Samples a fixed image at fixed places, and checks that every result could have come from its texels.
fn sample(gpu: &Gpu, state: SamplerState) -> Vec<[f32; 4]> {
    let random = &mut Random::new(6);
    let format = if state.compare.is_some() { vk::Format::D16_UNORM } else { vk::Format::R8G8B8A8_UNORM };
    let texture = Texture::random(ImageSpec::new(format, 16, 16).with_all_levels(), random);
    let mut case = Case { state, ..Case::on(texture, random) };
    if !state.unnormalized {
        case.lookup = Lookup::Gradient;
    }
    let values = case.run(gpu);
    // A cubic filter overshoots by less than half the range.
    assert!(values.as_flattened().iter().all(|value| (-0.5..=1.5).contains(value)), "{state:?} gave {values:?}");
    values
}

#[test]
fn each_broken_rule_is_reported_once_a_process_and_repaired() {
    let lines = diagnostics(|| {
        for gpu in [Gpu::new(), Gpu::new()] {
            for Rule { vuid, invalid, repaired } in rules() {
                let values = sample(&gpu, invalid);
                if let Some(repaired) = repaired {
                    assert_same_bits(&values, &sample(&gpu, repaired), vuid);
                }
            }
        }
    });
    assert_lines(&lines, &vuids(rules().into_iter().map(|rule| rule.vuid)));
}

#[test]
fn a_nan_breaks_the_rule_for_its_range() {
    let lines = diagnostics(|| {
        let gpu = Gpu::new();
        sample(&gpu, SamplerState { bias: f32::NAN, ..PLAIN });
        sample(&gpu, SamplerState { min_lod: f32::NAN, ..PLAIN });
        sample(&gpu, SamplerState { max_lod: f32::NAN, ..PLAIN });
        sample(&gpu, SamplerState { anisotropy: Some(f32::NAN), ..PLAIN });
    });
    assert_lines(&lines, &vuids(["mipLodBias-01069", "maxLod-01973", "anisotropyEnable-01071"]));
}

#[test]
fn state_that_needs_a_feature_is_reported_when_the_feature_is_off() {
    let rules = [
        ("anisotropyEnable-01070", SamplerState { anisotropy: Some(2.0), ..PLAIN }),
        ("addressModeU-01079", PLAIN.with_address(Address::MIRROR_CLAMP_TO_EDGE)),
        ("pNext-06726", SamplerState { reduction: Reduction::MAX, ..PLAIN }),
        ("magFilter-07911", SamplerState { reduction: Reduction::MAX, ..SamplerState::CUBIC }),
        ("nonSeamlessCubeMap-06788", SamplerState { seamless: false, ..PLAIN }),
        ("customBorderColors-04085", PLAIN.with_custom_border([0.5; 4])),
    ];
    let lines = diagnostics(|| {
        let gpu = Gpu::with(Options { bare: true, ..Options::default() });
        for (_, state) in &rules {
            assert_ne!(gpu.sampler(state), vk::Sampler::null());
        }
    });
    assert_lines(&lines, &vuids(rules.map(|(vuid, _)| vuid)));
}

#[test]
fn rules_on_chained_structures_are_reported() {
    let lines = diagnostics(|| {
        let gpu = Gpu::new();
        gpu.create(&vk::SamplerCreateInfo::default().border_color(vk::BorderColor::FLOAT_CUSTOM_EXT));
        let info = vk::SamplerYcbcrConversionCreateInfo::default().format(vk::Format::G8_B8R8_2PLANE_420_UNORM);
        let converting = SamplerState { conversion: Some(gpu.create(&info)), ..SamplerState::NEAREST };
        gpu.sampler(&converting.with_address(Address::REPEAT));
        gpu.sampler(&SamplerState { reduction: Reduction::MIN, ..converting });
    });
    assert_lines(&lines, &vuids(["borderColor-04011", "addressModeU-01646", "None-01647"]));
}

#[test]
fn valid_state_is_silent_whatever_its_unused_members_hold() {
    let lines = diagnostics(|| {
        let gpu = Gpu::new();
        for valid in rules().into_iter().filter_map(|rule| rule.repaired) {
            sample(&gpu, valid);
        }
        let unused =
            vk::SamplerCreateInfo::default().max_anisotropy(f32::NAN).compare_op(vk::CompareOp::from_raw(UNKNOWN));
        gpu.create(&unused.border_color(vk::BorderColor::from_raw(UNKNOWN)));
    });
    assert_silent(&lines);
}

/// A value for the red channel of a format at the end of its range, and one beyond it.
struct BorderRange {
    format: vk::Format,
    end: f32,
    beyond: f32,
}

const BORDER_RANGES: [BorderRange; 10] = [
    BorderRange { format: vk::Format::R8G8B8A8_UNORM, end: 1.0, beyond: 1.5 },
    BorderRange { format: vk::Format::R8_SNORM, end: -1.0, beyond: -1.5 },
    BorderRange { format: vk::Format::R8_UINT, end: 255.0, beyond: 256.0 },
    BorderRange { format: vk::Format::R16_SINT, end: -32768.0, beyond: -32769.0 },
    BorderRange { format: vk::Format::R16_SFLOAT, end: -65504.0, beyond: -70000.0 },
    BorderRange { format: vk::Format::B10G11R11_UFLOAT_PACK32, end: 65024.0, beyond: 65504.0 },
    BorderRange { format: vk::Format::E5B9G9R9_UFLOAT_PACK32, end: 0.0, beyond: -1.0 },
    BorderRange { format: vk::Format::BC6H_UFLOAT_BLOCK, end: 0.0, beyond: -1.0 },
    BorderRange { format: vk::Format::ASTC_4X4_UNORM_BLOCK, end: 1.0, beyond: 2.0 },
    BorderRange { format: vk::Format::D16_UNORM, end: 0.0, beyond: -0.5 },
];

/// The bits of the red channel that a custom border gives.
fn border_red(gpu: &Gpu, format: vk::Format, red: f32) -> u32 {
    let mut state =
        SamplerState { border_format: format, ..SamplerState::NEAREST.with_custom_border([red, 0.0, 0.0, 0.0]) };
    let sampler = match format {
        vk::Format::R8_UINT => "usampler2D",
        vk::Format::R16_SINT => "isampler2D",
        _ => "sampler2D",
    };
    if sampler != "sampler2D" {
        state.border = vk::BorderColor::INT_CUSTOM_EXT;
    }
    let image = gpu.image(ImageSpec::new(format, 4, 4));
    let outside = Query::at(&[2.0, 2.0]);
    let values = Probe::new(sampler, "textureLod(image, P.xy, 0)").sample(gpu, &image, &state, &[outside]);
    reds(&values)[0].to_bits()
}

#[test]
fn a_custom_border_beyond_the_range_of_its_format_is_reported_and_clamped() {
    let lines = diagnostics(|| {
        let gpu = Gpu::new();
        for BorderRange { format, end, beyond } in BORDER_RANGES {
            assert_eq!(border_red(&gpu, format, beyond), border_red(&gpu, format, end), "{format:?}");
        }
        gpu.sampler(&SamplerState { border_format: vk::Format::R8_UINT, ..PLAIN.with_custom_border([0.0; 4]) });
    });
    assert_lines(&lines, &["VkSamplerCreateInfo-borderColor-04442", "format-07605"]);
}

#[test]
fn a_custom_border_at_the_end_of_its_range_is_silent_and_so_is_a_cubic_minimum() {
    let lines = diagnostics(|| {
        let gpu = Gpu::new();
        for BorderRange { format, end, .. } in BORDER_RANGES {
            let is_integer = matches!(format, vk::Format::R8_UINT | vk::Format::R16_SINT);
            let expected = if is_integer { end as i32 as u32 } else { end.to_bits() };
            assert_eq!(border_red(&gpu, format, end), expected, "{format:?}");
        }
        let stencil =
            SamplerState { border_format: vk::Format::D24_UNORM_S8_UINT, ..PLAIN.with_custom_border([255.0; 4]) };
        gpu.sampler(&SamplerState { border: vk::BorderColor::INT_CUSTOM_EXT, ..stencil });
        gpu.sampler(&SamplerState { reduction: Reduction::MIN, ..SamplerState::CUBIC });
    });
    assert_silent(&lines);
}
