//! The driver against the reference, over random state, images and coordinates.

use ash::vk::{self, CompareOp, Format, ImageViewType as Kind, SamplerReductionMode as Reduction};

use crate::client::{Gpu, Random, SamplerState};
use crate::support::probe::STAGES;
use crate::support::sampling_case::{ALL_KINDS, COLOR_FORMATS, Case, FLAT_KINDS, Lookup, check_all, generate};

const DEPTH_FORMATS: [Format; 3] = [Format::D16_UNORM, Format::D24_UNORM_S8_UINT, Format::D32_SFLOAT];
const INTEGER_FORMATS: [Format; 4] = [Format::R8G8B8A8_UINT, Format::R8_SINT, Format::R16G16_SINT, Format::R16_UINT];
/// Those whose result depends on the texel most often come twice.
const COMPARISONS: [CompareOp; 12] = [
    CompareOp::NEVER,
    CompareOp::LESS,
    CompareOp::LESS,
    CompareOp::EQUAL,
    CompareOp::LESS_OR_EQUAL,
    CompareOp::LESS_OR_EQUAL,
    CompareOp::GREATER,
    CompareOp::GREATER,
    CompareOp::NOT_EQUAL,
    CompareOp::GREATER_OR_EQUAL,
    CompareOp::GREATER_OR_EQUAL,
    CompareOp::ALWAYS,
];
const GATHER_KINDS: [Kind; 3] = [Kind::TYPE_2D, Kind::TYPE_2D_ARRAY, Kind::CUBE];

/// Checks cases on the given formats and kinds, after `vary` has changed each.
fn property(formats: &[Format], kinds: &[Kind], vary: impl Fn(&mut Case, &mut Random)) {
    check_all(&generate(|random| {
        let mut case = Case::random(random, formats, kinds);
        vary(&mut case, random);
        case
    }));
}

/// Like [`property`], with cubic filters.
fn cubic_property(kinds: &[Kind], vary: impl Fn(&mut Case, &mut Random)) {
    if Gpu::new().must_have(c"VK_EXT_filter_cubic") {
        property(&COLOR_FORMATS, kinds, |case, random| {
            case.use_cubic(random);
            vary(case, random);
        });
    }
}

#[test]
fn explicit_lod_on_every_kind_of_view() {
    property(&COLOR_FORMATS, &ALL_KINDS, |_, _| {});
}

#[test]
fn the_commonest_formats_and_states_in_every_stage() {
    let formats = [Format::R8G8B8A8_UNORM, Format::R8G8B8A8_SRGB, Format::R8_UNORM, Format::R16G16B16A16_SFLOAT];
    property(&formats, &[Kind::TYPE_2D], |case, random| {
        let state = random.pick(&[SamplerState::NEAREST, SamplerState::LINEAR, SamplerState::TRILINEAR]);
        case.state = state.with_address(case.state.address[0]);
        case.stage = random.pick(&STAGES);
    });
}

#[test]
fn gradients() {
    property(&COLOR_FORMATS, &ALL_KINDS, |case, _| case.lookup = Lookup::Gradient);
}

#[test]
fn implicit_lod_with_bias() {
    property(&COLOR_FORMATS, &FLAT_KINDS, |case, _| case.lookup = Lookup::Implicit);
}

#[test]
fn offsets() {
    property(&COLOR_FORMATS, &FLAT_KINDS, |case, random| case.offset = random.pick(&[[-8, 7, 1], [3, -1, -5]]));
}

#[test]
fn swizzles_and_ranges_of_levels() {
    property(&COLOR_FORMATS, &ALL_KINDS, |case, random| {
        case.vary_view(random);
        case.lookup = random.pick(&[Lookup::Explicit, Lookup::Gradient]);
    });
}

#[test]
fn the_minimum_lod_of_a_view() {
    property(&COLOR_FORMATS, &[Kind::TYPE_2D, Kind::TYPE_3D, Kind::CUBE], |case, random| {
        case.view.base_level = random.below(case.view.levels);
        case.view.levels -= case.view.base_level;
        case.view.min_lod = random.below(8 * case.texture.spec.levels - 7) as f32 / 8.0;
    });
}

#[test]
fn integer_formats_and_their_borders() {
    property(&INTEGER_FORMATS, &[Kind::TYPE_2D, Kind::TYPE_3D], |case, random| {
        case.vary_view(random);
        if random.one_in(2) {
            case.use_custom_border(random);
        }
    });
}

#[test]
fn unnormalized_coordinates() {
    property(&COLOR_FORMATS, &[Kind::TYPE_1D, Kind::TYPE_2D], |case, random| {
        let modes = [vk::SamplerAddressMode::CLAMP_TO_EDGE, vk::SamplerAddressMode::CLAMP_TO_BORDER];
        let address = [(); 3].map(|()| random.pick(&modes));
        let border = case.state.border;
        case.state =
            SamplerState { unnormalized: true, max_lod: 0.0, address, border, ..SamplerState::new(case.state.mag) };
        case.view.levels = 1;
        for query in &mut case.queries {
            query.lod = 0.0;
            for axis in 0..2 {
                query.position[axis] *= case.texture.spec.size[axis] as f32;
            }
        }
    });
}

#[test]
fn gather() {
    property(&COLOR_FORMATS, &GATHER_KINDS, |case, random| {
        case.vary_view(random);
        case.lookup = Lookup::Gather(random.below(4) as usize);
        if !case.texture.spec.is_cube() && random.one_in(3) {
            case.offset = [-8, 7, 0];
        }
    });
}

#[test]
fn depth_comparison() {
    property(&DEPTH_FORMATS, &GATHER_KINDS, |case, random| {
        case.state.compare = Some(random.pick(&COMPARISONS));
        case.lookup = random.pick(&[Lookup::Gradient, Lookup::Gradient, Lookup::Gather(0)]);
        if case.texture.spec.kind == Kind::TYPE_2D && random.one_in(2) {
            case.lookup = Lookup::Explicit;
        }
    });
}

#[test]
fn custom_borders_under_linear_filtering() {
    property(&COLOR_FORMATS, &FLAT_KINDS, |case, random| {
        case.state.mag = vk::Filter::LINEAR;
        case.state.min = vk::Filter::LINEAR;
        case.use_custom_border(random);
        if random.one_in(2) {
            case.vary_view(random);
        }
    });
}

#[test]
fn cubes_without_seamless_filtering() {
    property(&COLOR_FORMATS, &[Kind::CUBE, Kind::CUBE_ARRAY], |case, random| {
        case.state.seamless = false;
        case.lookup = random.pick(&[Lookup::Explicit, Lookup::Gather(0)]);
    });
}

#[test]
fn min_and_max_with_linear_mipmaps() {
    property(&COLOR_FORMATS, &ALL_KINDS, |case, random| {
        case.state.mipmap = vk::SamplerMipmapMode::LINEAR;
        case.state.reduction = random.pick(&[Reduction::MIN, Reduction::MAX]);
    });
}

#[test]
fn cubic_with_each_set_of_weights() {
    cubic_property(&ALL_KINDS, |_, _| {});
}

#[test]
fn cubic_with_custom_borders_and_swizzles() {
    cubic_property(&FLAT_KINDS, |case, random| {
        case.use_custom_border(random);
        case.vary_view(random);
    });
}

#[test]
fn cubic_with_min_and_max() {
    cubic_property(&ALL_KINDS, |case, random| case.state.reduction = random.pick(&[Reduction::MIN, Reduction::MAX]));
}

#[test]
fn cubic_with_the_range_clamp() {
    cubic_property(&ALL_KINDS, |case, _| case.state.reduction = Reduction::WEIGHTED_AVERAGE_RANGECLAMP_QCOM);
}

/// The bounds must be tight enough to notice a sampler that is wrong. Here the driver is given other state than the
/// reference, which is as good as a fault in it.
#[test]
fn the_reference_rejects_a_faulty_sampler() {
    type Fault = fn(&mut Case);
    let faults: [(&str, Fault); 4] = [
        ("a shift of a sixteenth of a texel", |case| {
            let shift = 1.0 / 16.0 / case.texture.spec.size[0] as f32;
            for query in &mut case.queries {
                query.position[0] += shift;
            }
        }),
        ("an LOD that is an eighth too high", |case| case.state.bias += 0.125),
        ("a swapped border colour", |case| case.state.custom_border.swap(0, 2)),
        ("nearest in place of linear", |case| case.state.min = vk::Filter::NEAREST),
    ];
    let gpu = Gpu::new();
    for (name, fault) in faults {
        let make = |seed| {
            let mut case = Case::random(&mut Random::new(seed), &[Format::R8G8B8A8_UNORM], &[Kind::TYPE_2D]);
            case.state = SamplerState::TRILINEAR.with_custom_border([1.0, 0.0, 0.0, 1.0]);
            case
        };
        let caught = |&seed: &u64| {
            let mut faulty = make(seed);
            fault(&mut faulty);
            make(seed).check(&gpu.properties.limits, &faulty.run(&gpu)).is_err()
        };
        assert!((0..20).filter(caught).count() >= 5, "{name} goes unnoticed");
    }
}
