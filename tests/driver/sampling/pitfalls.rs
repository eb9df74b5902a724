//! Kinds of fault that other drivers have had, each tried across stages, axes, formats or address modes.

use ash::vk::{
    self, CompareOp, Format, ImageViewType as Kind, SamplerAddressMode as Address, ShaderStageFlags as Stage,
};
use bytemuck::Pod;

use super::case::{ALL_KINDS, COLOR_FORMATS, Case, Lookup, generate};
use super::probe::{Probe, Query, STAGES, Value, cube, floats, numbered_levels, reds};
use crate::client::{Binding, ImageSpec, Random, SamplerState};
use crate::reference::View;
use crate::support::*;

/// Every fraction here is exact in eight bits, which leaves the rounding of 16-bit sums and of sRGB decoding.
const TOLERANCE: f32 = 1.0 / 16384.0;

/// Samples in each stage under every setting, demands the same values from all, and returns them.
fn sample<T: Pod>(probe: &Probe, spec: ImageSpec, texels: &[T], state: SamplerState, queries: &[Query]) -> Vec<Value> {
    everywhere(|gpu| {
        let image = gpu.texture(spec, texels);
        let [compute, others @ ..] =
            STAGES.map(|stage| probe.clone().in_stage(stage).sample(gpu, &image, &state, queries));
        others.iter().for_each(|other| assert_same_bits(other, &compute, "another stage"));
        compute
    })
}

/// Checks a sample `x` texels along an image of two texels, laid along each of `axes` in turn.
#[track_caller]
fn assert_pair<T: Pod>(format: Format, texels: [T; 2], state: SamplerState, x: f32, query: Query, expected: f32) {
    let shadow = state.compare.is_some();
    for axis in 0..if shadow { 2 } else { 3 } {
        let (mut spec, mut query) = (ImageSpec::new(format, 1, 1), Query { position: [0.5; 4], ..query });
        (spec.size[axis], query.position[axis]) = (2, x / 2.0);
        let probe = match (shadow, axis) {
            (true, _) => Probe::new("sampler2DShadow", "textureLod(image, vec3(P.xy, reference), lod)"),
            (_, 2) => {
                spec.kind = Kind::TYPE_3D;
                Probe::new("sampler3D", "textureLod(image, P.xyz, lod)")
            }
            _ => Probe::explicit(),
        };
        let context = format!("{format:?} along axis {axis}, {query:?}, {state:?}");
        assert_near(&reds(&sample(&probe, spec, &texels, state, &[query])), &[expected], TOLERANCE, &context);
    }
}

#[test]
fn gather_fetches_the_right_texel_even_where_its_weight_is_zero() {
    let (a, b) = (1.0f32, 2.0);
    let probe = Probe::new("sampler2D", "textureGather(image, P.xy)");
    // For x of 0.2, 0.5 and 1.8, the texels before and after it.
    for (mode, pairs) in [
        (Address::CLAMP_TO_EDGE, [(a, a), (a, b), (b, b)]),
        (Address::MIRRORED_REPEAT, [(a, a), (a, b), (b, b)]),
        (Address::MIRROR_CLAMP_TO_EDGE, [(a, a), (a, b), (b, b)]),
        (Address::REPEAT, [(b, a), (a, b), (b, a)]),
        (Address::CLAMP_TO_BORDER, [(0.0, a), (a, b), (b, 0.0)]),
    ] {
        let along = |axis: usize| {
            let (mut spec, mut state) = (floats(1, 1), SamplerState::NEAREST);
            (spec.size[axis], state.address[axis]) = (2, mode);
            sample(&probe, spec, &[a, b], state, &[0.2, 0.5, 1.8].map(|x| Query::at(&[x / 2.0; 2])))
        };
        assert_eq!(along(0), pairs.map(|(before, after)| [before, after, after, before]), "{mode:?}");
        assert_eq!(along(1), pairs.map(|(before, after)| [after, after, before, before]), "{mode:?}");
    }
}

#[test]
fn a_repeated_nearest_sample_takes_the_last_texel_before_the_seam_and_the_first_on_it() {
    let state = SamplerState { address: [Address::REPEAT; 3], ..SamplerState::NEAREST };
    let queries = [-1e-20, 1f32.next_down(), (-3f32).next_down(), 0.0, 1.0, -3.0].map(|x| Query::at(&[x; 2]));
    for [width, height] in [[1, 1], [3, 7], [64, 2], [1001, 1]] {
        let texels: Vec<f32> = (0..width * height).map(|index| index as f32).collect();
        let (values, last) =
            (sample(&Probe::explicit(), floats(width, height), &texels, state, &queries), texels[texels.len() - 1]);
        assert_eq!(reds(&values), [last, last, last, 0.0, 0.0, 0.0], "{width}x{height}");
    }
}

#[test]
fn each_missing_cube_corner_is_the_mean_of_the_other_three() {
    let faces = [0.9f32, 0.1, 0.3, 0.7, 0.0, 0.5];
    let corners: Vec<[usize; 3]> = (0..8).map(|bits| [bits & 1, bits >> 1 & 1, bits >> 2]).collect();
    let queries: Vec<_> = corners.iter().map(|signs| Query::at(&signs.map(|negative| [1.0, -1.0][negative]))).collect();
    let expected: Vec<_> = corners.iter().map(|[x, y, z]| (faces[*x] + faces[2 + y] + faces[4 + z]) / 3.0).collect();
    let probe = Probe::new("samplerCube", "textureLod(image, P.xyz, 0)");
    assert_near(
        &reds(&sample(&probe, cube(1), &faces, SamplerState::LINEAR, &queries)),
        &expected,
        TOLERANCE,
        "corners",
    );
}

#[test]
fn zero_derivatives_select_the_first_level() {
    let queries = [[1.0, 0.0, 0.0], [0.3, -1.0, 0.2], [1.0, 1.0, 1.0]].map(|direction| Query::at(&direction));
    for (spec, probe) in [
        (cube(2), Probe::new("samplerCube", "texture(image, P.xyz)")),
        (cube(2), Probe::new("samplerCube", "textureGrad(image, P.xyz, dx, dy)")),
        (floats(4, 4), Probe::new("sampler2D", "texture(image, P.xy, 3)")),
        (floats(4, 4), Probe::gradient()),
    ] {
        let probe = probe.in_stage(Stage::FRAGMENT);
        for anisotropy in [None, Some(16.0)] {
            let state = SamplerState { anisotropy, ..SamplerState::TRILINEAR };
            let values = everywhere(|gpu| probe.sample(gpu, &numbered_levels(gpu, spec), &state, &queries));
            assert_eq!(reds(&values), [0.0; 3], "{probe:?}, {anisotropy:?}");
        }
    }
}

#[test]
fn the_sign_of_the_lod_picks_the_filter_even_with_one_level() {
    let (linear, nearest) = ((vk::Filter::LINEAR, 0.75), (vk::Filter::NEAREST, 1.0));
    for ((mag, magnified), (min, minified)) in [(linear, nearest), (nearest, linear)] {
        let state = SamplerState { mag, min, max_lod: 1.0, ..SamplerState::LINEAR };
        for (lod, expected) in [(-0.25, magnified), (0.0, magnified), (0.25, minified)] {
            assert_pair(Format::R8_UNORM, [0u8, 255], state, 1.25, Query { lod, ..Query::default() }, expected);
        }
    }
}

#[test]
fn the_filter_is_picked_after_the_lod_is_clamped() {
    let query = Query { lod: 3.0, dx: [4.0, 0.0, 0.0], ..Query::at(&[0.625, 0.5]) };
    for probe in [Probe::explicit(), Probe::gradient(), Probe::new("sampler2D", "texture(image, P.xy)")] {
        for (max_lod, expected) in [(0.25, 1.0), (0.0, 0.75)] {
            let state = SamplerState { min: vk::Filter::NEAREST, max_lod, ..SamplerState::LINEAR };
            let values = everywhere(|gpu| {
                let image = gpu.texture(floats(2, 1).with_all_levels(), &[0f32, 1.0]);
                gpu.upload(&image, image.region(1), &[9f32]);
                probe.clone().in_stage(Stage::FRAGMENT).sample(gpu, &image, &state, &[query])
            });
            assert_eq!(reds(&values), [expected], "{probe:?}, maxLod {max_lod}");
        }
    }
}

#[test]
fn depth_is_compared_before_it_is_filtered() {
    let query = Query { reference: 0.4, ..Query::default() };
    for (op, x, expected) in
        [(CompareOp::LESS, 1.0, 0.5), (CompareOp::LESS, 1.25, 0.75), (CompareOp::GREATER, 1.25, 0.25)]
    {
        let state = SamplerState { compare: Some(op), ..SamplerState::LINEAR };
        assert_pair(Format::D32_SFLOAT, [0.2f32, 0.8], state, x, query, expected);
        assert_pair(Format::D16_UNORM, [0x3333_u16, 0xcccc], state, x, query, expected);
    }
}

#[test]
fn the_reference_is_clamped_only_for_fixed_point_depth() {
    for (op, reference, depth) in [(CompareOp::LESS_OR_EQUAL, 1.5, 1), (CompareOp::EQUAL, -0.5, 0)] {
        let state = SamplerState { compare: Some(op), ..SamplerState::NEAREST };
        let query = Query { reference, ..Query::default() };
        assert_pair(Format::D16_UNORM, [0xffff * depth as u16; 2], state, 0.5, query, 1.0);
        assert_pair(Format::X8_D24_UNORM_PACK32, [0xff_ffff * depth; 2], state, 0.5, query, 1.0);
        assert_pair(Format::D24_UNORM_S8_UINT, [0xff_ffff_u32 * depth; 2], state, 0.5, query, 1.0);
        assert_pair(Format::D32_SFLOAT, [depth as f32; 2], state, 0.5, query, 0.0);
    }
}

#[test]
fn a_custom_border_takes_the_swizzle_of_the_view_but_not_the_order_of_the_format() {
    use vk::ComponentSwizzle as Swizzle;
    for format in [Format::R8G8B8A8_UNORM, Format::B8G8R8A8_UNORM, Format::R8G8B8A8_SRGB, Format::R16G16B16A16_SFLOAT] {
        for state in [SamplerState::NEAREST, SamplerState::LINEAR] {
            let values = everywhere(|gpu| {
                let image = gpu.texture(ImageSpec::new(format, 1, 1), &[0u64]);
                let view =
                    View { components: [Swizzle::B, Swizzle::G, Swizzle::R, Swizzle::A], ..View::whole(&image.spec) };
                let sampler = gpu.sampler(&state.with_custom_border([1.0, 0.0, 0.0, 1.0]));
                let outside = [Query::at(&[-3.0, 0.5]), Query::at(&[0.5, 3.0])];
                Probe::explicit().run(gpu, Binding::Texture(view.create(gpu, &image), sampler), &outside)
            });
            assert_eq!(values, [[0.0, 0.0, 1.0, 1.0]; 2], "{format:?}");
        }
    }
}

#[test]
fn srgb_is_decoded_before_it_is_filtered() {
    assert_pair(Format::R8_SRGB, [0u8, 255], SamplerState::LINEAR, 1.0, Query::default(), 0.5);
    for format in [Format::R8G8B8A8_SRGB, Format::B8G8R8A8_SRGB] {
        assert_pair(format, [CLEAR, WHITE], SamplerState::LINEAR, 1.0, Query::default(), 0.5);
    }
}

#[test]
fn a_filtered_value_is_not_rounded_back_to_eight_bits() {
    assert_pair(Format::R8_UNORM, [0u8, 1], SamplerState::LINEAR, 1.0, Query::default(), 0.5 / 255.0);
    assert_pair(
        Format::R8G8_UNORM,
        [[254u8; 2], [255; 2]],
        SamplerState::LINEAR,
        0.75,
        Query::default(),
        254.25 / 255.0,
    );
    assert_pair(Format::R8G8B8A8_UNORM, [CLEAR, [1; 4]], SamplerState::LINEAR, 1.0, Query::default(), 0.5 / 255.0);
}

#[test]
fn mirror_clamp_to_edge_mirrors_only_once() {
    for state in
        [SamplerState::NEAREST, SamplerState::LINEAR].map(|state| state.with_address(Address::MIRROR_CLAMP_TO_EDGE))
    {
        for (x, expected) in [(10.0, 2.0), (-10.0, 2.0), (-0.5, 1.0)] {
            assert_pair(Format::R32_SFLOAT, [1f32, 2.0], state, x, Query::default(), expected);
        }
    }
}

const WILD: [f32; 9] =
    [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 1e30, -1e30, 2147483648.0, -2147483904.0, 5.0, -5.0];

/// Every texel and the border are white, so any other value was read from outside the image.
#[test]
fn wild_operands_read_only_the_image_and_the_same_at_every_simd_level() {
    let cases = generate(|random: &mut Random| {
        let mut case =
            Case::random(random, &[Format::R8G8B8A8_UNORM, Format::R8_UNORM, Format::R16G16_UNORM], &ALL_KINDS);
        case.texture.bytes.iter_mut().for_each(|level| level.fill(255));
        case.state.border = vk::BorderColor::FLOAT_OPAQUE_WHITE;
        make_wild(&mut case, random);
        case
    });
    let values = everywhere(|gpu| cases.iter().flat_map(|(_, case)| case.run(gpu)).collect());
    for ((seed, case), values) in cases.iter().zip(values.chunks(cases[0].1.queries.len())) {
        // A weight that is not a number may spoil the result without any wrong read.
        let white = |value: &Value| value[0].is_nan() || (value[0] - 1.0).abs() <= TOLERANCE;
        assert!(values.iter().all(white), "seed {seed}: {values:?}\n{case}");
    }
}

#[test]
fn wild_operands_pick_the_same_texels_at_every_simd_level() {
    let cases = generate(|random: &mut Random| {
        let mut case = Case::random(random, &COLOR_FORMATS, &ALL_KINDS);
        make_wild(&mut case, random);
        case
    });
    assert!(!everywhere(|gpu| cases.iter().flat_map(|(_, case)| case.run(gpu)).collect()).is_empty());
}

fn make_wild(case: &mut Case, random: &mut Random) {
    case.lookup = random.pick(&[Lookup::Explicit, Lookup::Gradient]);
    case.state.anisotropy = random.one_in(3).then_some(16.0);
    for query in &mut case.queries {
        let operands: &mut [f32; 12] = bytemuck::cast_mut(query);
        (0..2).for_each(|_| operands[random.below(12) as usize] = random.pick(&WILD));
    }
}
