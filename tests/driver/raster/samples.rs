//! Reads a multisampled image back, sample by sample.

use ash::vk;

use crate::client::{Binding, Gpu, Image, SamplerState, TargetSpec};
use crate::support::*;

/// A rectangle whose edges lie between the sixteenths of a pixel, so that no sample is on one.
pub const BOUNDS: [f32; 4] = [10.28125, 20.53125, 200.71875, 150.40625];

pub fn contains([left, top, right, bottom]: [f32; 4], x: f32, y: f32) -> bool {
    (left..right).contains(&x) && (top..bottom).contains(&y)
}

/// The usual target, with four floats for each sample.
pub fn float_samples(samples: u32) -> TargetSpec {
    TargetSpec { samples, format: vk::Format::R32G32B32A32_SFLOAT, ..square() }
}

/// Every sample of the usual target, pixel by pixel.
pub fn read_samples(gpu: &Gpu, image: &Image) -> Vec<[f32; 4]> {
    let source = "
        layout(local_size_x = 256) in;
        layout(binding = 0) uniform sampler2DMS image;
        layout(binding = 1) buffer Results { vec4 results[]; };
        void main() {
            int count = textureSamples(image);
            for (int i = 0; i < count; i++)
                results[gl_GlobalInvocationID.x * count + i] =
                    texelFetch(image, ivec2(gl_LocalInvocationID.x, gl_WorkGroupID.x), i);
        }";
    let results = gpu.buffer(&vec![[0f32; 4]; (SIZE * SIZE * image.spec.samples) as usize]);
    let texture = Binding::Texture(gpu.view(image), gpu.sampler(&SamplerState::NEAREST));
    gpu.dispatch(source, &[texture, Binding::Storage(results)], SIZE);
    results.read()
}

/// Calls `check` with the pixel, the sample's index and its value, for each sample from [`read_samples`].
pub fn for_each_sample(values: &[[f32; 4]], mut check: impl FnMut(u32, u32, usize, [f32; 4])) {
    let pixels: Vec<_> = values.chunks(values.len() / (SIZE * SIZE) as usize).collect();
    for (x, y, samples) in positions(&pixels) {
        for (index, &value) in samples.iter().enumerate() {
            check(x, y, index, value);
        }
    }
}
