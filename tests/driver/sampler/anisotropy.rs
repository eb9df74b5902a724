//! Anisotropic filtering: its LOD, its number of probes, and its quality.

use ash::vk;

use crate::client::{Random, SamplerState};
use crate::support::probe::{Probe, Query, floats, numbered_levels, reds};
use crate::support::*;

fn anisotropic(limit: f32) -> SamplerState {
    SamplerState { anisotropy: Some(limit), ..SamplerState::TRILINEAR.with_address(vk::SamplerAddressMode::REPEAT) }
}

#[test]
fn the_lod_follows_the_minor_axis_until_the_limit_is_reached() {
    struct Footprint {
        /// The axes, in texels.
        major: f32,
        minor: f32,
        limit: f32,
        /// log2(major / min(major / minor, limit)).
        lod: f32,
    }
    let cases = [
        Footprint { major: 16.0, minor: 2.0, limit: 16.0, lod: 1.0 },
        Footprint { major: 16.0, minor: 2.0, limit: 4.0, lod: 2.0 },
        Footprint { major: 16.0, minor: 2.0, limit: 1.0, lod: 4.0 },
        Footprint { major: 64.0, minor: 0.0, limit: 16.0, lod: 2.0 },
        Footprint { major: 8.0, minor: 8.0, limit: 16.0, lod: 3.0 },
    ];
    for Footprint { major, minor, limit, lod } in cases {
        let long = [0.6 * major / 64.0, 0.8 * major / 64.0, 0.0];
        let short = [-0.8 * minor / 64.0, 0.6 * minor / 64.0, 0.0];
        let queries = [(long, short), (short, long)].map(|(dx, dy)| Query { dx, dy, ..Query::default() });
        let values = everywhere(|gpu| {
            Probe::gradient().sample(gpu, &numbered_levels(gpu, floats(64, 64)), &anisotropic(limit), &queries)
        });
        // Two steps of the eight bits of LOD precision.
        assert_near(&reds(&values), &[lod; 2], 2.0 / 256.0, &format!("{major} by {minor}, up to {limit}"));
    }
}

/// Sliding the footprint over a single bright texel finds each probe: a linear probe sees it from two places.
#[test]
fn an_extreme_footprint_takes_at_most_sixteen_probes_even_on_one_level() {
    const LENGTH: usize = 2048;
    let mut texels = vec![0f32; LENGTH];
    texels[LENGTH / 2] = 1.0;
    for axis in 0..2 {
        let mut spec = floats(1, 1);
        let mut footprint = Query::default();
        spec.size[axis] = LENGTH as u32;
        footprint.dx[axis] = 1000.0 / LENGTH as f32;
        footprint.dy[1 - axis] = 0.001;
        let slide = |texel| Query { position: [(texel as f32 + 0.5) / LENGTH as f32; 4], ..footprint };
        let queries: Vec<_> = (0..LENGTH).map(slide).collect();
        let values =
            everywhere(|gpu| Probe::gradient().sample(gpu, &gpu.texture(spec, &texels), &anisotropic(16.0), &queries));
        let seen: Vec<_> = reds(&values).into_iter().filter(|&value| value != 0.0).collect();
        assert!((16..=32).contains(&seen.len()), "the texel was seen from {} places", seen.len());
        // Each of the two weights of a probe may be a step of 2^-8 off.
        assert_near(&[seen.iter().sum()], &[1.0], 2.0 / 256.0, "the sum of the weights");
    }
}

#[test]
fn anisotropy_comes_closer_to_a_supersampled_picture_than_trilinear_filtering() {
    const SIDE: usize = 128;
    let mut random = Random::new(4);
    // Squares of four texels, which a footprint one or two texels wide should resolve and a round one blurs away.
    let squares: Vec<_> = (0..SIDE * SIDE / 16).map(|_| random.between(0.0, 1.0)).collect();
    let texels: Vec<_> =
        (0..SIDE * SIDE).map(|index| squares[index / SIDE / 4 * (SIDE / 4) + index % SIDE / 4]).collect();

    let footprint = |_| {
        let (sin, cos) = random.between(0.0, std::f32::consts::TAU).sin_cos();
        let major = random.between(8.0, 16.0) / SIDE as f32;
        let minor = 1.0 / SIDE as f32;
        let centre = Query::at(&[random.between(1.0, 2.0), random.between(1.0, 2.0)]);
        Query { dx: [cos * major, sin * major, 0.0], dy: [-sin * minor, cos * minor, 0.0], ..centre }
    };
    let queries: Vec<_> = (0..500).map(footprint).collect();

    // The mean of 64 by 8 points across the footprint.
    let supersample = |query: &Query| {
        let point = |index: usize| {
            let (x, y) = (((index % 64) as f32 + 0.5) / 64.0 - 0.5, ((index / 64) as f32 + 0.5) / 8.0 - 0.5);
            let [i, j] = [0, 1].map(|axis| {
                let coordinate = query.position[axis] + x * query.dx[axis] + y * query.dy[axis];
                (coordinate * SIDE as f32) as usize % SIDE
            });
            texels[j * SIDE + i]
        };
        (0..512).map(point).sum::<f32>() / 512.0
    };

    let [trilinear, four, sixteen] = [1.0, 4.0, 16.0].map(|limit| {
        let values = everywhere(|gpu| {
            let image = gpu.texture(floats(SIDE as u32, SIDE as u32).with_all_levels(), &texels);
            gpu.generate_mipmaps(&image);
            Probe::gradient().sample(gpu, &image, &anisotropic(limit), &queries)
        });
        let squared = queries.iter().zip(reds(&values)).map(|(query, value)| (value - supersample(query)).powi(2));
        (squared.sum::<f32>() / queries.len() as f32).sqrt()
    });
    // Trilinear filtering loses all detail across the footprint. With enough probes only the difference between a
    // tent and a box one texel wide remains, which is a small part of that.
    assert!(sixteen < four && four < trilinear && sixteen < trilinear / 4.0, "errors: {trilinear}, {four}, {sixteen}");
}
