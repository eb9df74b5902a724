//! Address modes, borders and the edges of cubes.

use ash::vk::{ComponentSwizzle as Swizzle, Format, SamplerAddressMode as Address};

use super::exact::{TOLERANCE, assert_pair, sample};
use crate::client::{Binding, ImageSpec, SamplerState};
use crate::reference::View;
use crate::support::probe::{Probe, Query, cube, floats, reds};
use crate::support::*;

#[test]
fn gather_fetches_the_right_texel_even_where_its_weight_is_zero() {
    let first = 1.0f32;
    let last = 2.0;
    let probe = Probe::new("sampler2D", "textureGather(image, P.xy)");
    // For x of 0.2, 0.5 and 1.8, the texels before and after it.
    for (mode, pairs) in [
        (Address::CLAMP_TO_EDGE, [(first, first), (first, last), (last, last)]),
        (Address::MIRRORED_REPEAT, [(first, first), (first, last), (last, last)]),
        (Address::MIRROR_CLAMP_TO_EDGE, [(first, first), (first, last), (last, last)]),
        (Address::REPEAT, [(last, first), (first, last), (last, first)]),
        (Address::CLAMP_TO_BORDER, [(0.0, first), (first, last), (last, 0.0)]),
    ] {
        let along = |axis: usize| {
            let mut spec = floats(1, 1);
            let mut state = SamplerState::NEAREST;
            spec.size[axis] = 2;
            state.address[axis] = mode;
            sample(&probe, spec, &[first, last], state, &[0.2, 0.5, 1.8].map(|x| Query::at(&[x / 2.0; 2])))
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
        let values = sample(&Probe::explicit(), floats(width, height), &texels, state, &queries);
        let last = texels[texels.len() - 1];
        assert_eq!(reds(&values), [last, last, last, 0.0, 0.0, 0.0], "{width}x{height}");
    }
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

#[test]
fn a_custom_border_takes_the_swizzle_of_the_view_but_not_the_order_of_the_format() {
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
