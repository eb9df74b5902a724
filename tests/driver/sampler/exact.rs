//! Samples tiny images whose results are known exactly, in every stage and along every axis.

use ash::vk::{Format, ImageViewType as Kind};
use bytemuck::Pod;

use crate::client::{ImageSpec, SamplerState};
use crate::support::probe::{Probe, Query, STAGES, Value, reds};
use crate::support::*;

/// Every fraction here is exact in eight bits, which leaves the rounding of 16-bit sums and of sRGB decoding.
pub const TOLERANCE: f32 = 1.0 / 16384.0;

/// Samples in each stage under every setting, demands the same values from all, and returns them.
pub fn sample<T: Pod>(
    probe: &Probe,
    spec: ImageSpec,
    texels: &[T],
    state: SamplerState,
    queries: &[Query],
) -> Vec<Value> {
    everywhere(|gpu| {
        let image = gpu.texture(spec, texels);
        let [compute, others @ ..] =
            STAGES.map(|stage| probe.clone().in_stage(stage).sample(gpu, &image, &state, queries));
        for other in others {
            assert_same_bits(&other, &compute, "another stage");
        }
        compute
    })
}

/// Checks a sample `x` texels along an image of two texels, laid along each axis in turn.
#[track_caller]
pub fn assert_pair<T: Pod>(format: Format, texels: [T; 2], state: SamplerState, x: f32, query: Query, expected: f32) {
    let is_shadow = state.compare.is_some();
    let axes = if is_shadow { 2 } else { 3 };
    for axis in 0..axes {
        let mut spec = ImageSpec::new(format, 1, 1);
        let mut query = Query { position: [0.5; 4], ..query };
        spec.size[axis] = 2;
        query.position[axis] = x / 2.0;
        let probe = if is_shadow {
            Probe::new("sampler2DShadow", "textureLod(image, vec3(P.xy, reference), lod)")
        } else if axis == 2 {
            spec.kind = Kind::TYPE_3D;
            Probe::new("sampler3D", "textureLod(image, P.xyz, lod)")
        } else {
            Probe::explicit()
        };
        let context = format!("{format:?} along axis {axis}, {query:?}, {state:?}");
        assert_near(&reds(&sample(&probe, spec, &texels, state, &[query])), &[expected], TOLERANCE, &context);
    }
}
