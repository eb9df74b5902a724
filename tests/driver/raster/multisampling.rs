//! Multisampling at the standard sample locations.

use ash::vk;

use super::samples::{BOUNDS, contains, float_samples, for_each_sample, read_samples};
use super::shaders::fragment_shader;
use crate::client::{Gpu, Graphics, ImageSpec, Target, TargetSpec};
use crate::support::*;

/// The table "Standard Sample Locations", in sixteenths of a pixel.
#[rustfmt::skip]
const STANDARD: [&[[u8; 2]]; 5] = [
    &[[8, 8]],
    &[[12, 12], [4, 4]],
    &[[6, 2], [14, 6], [2, 10], [10, 14]],
    &[[9, 5], [7, 11], [13, 9], [5, 3], [3, 13], [1, 7], [11, 15], [15, 1]],
    &[[9, 9], [7, 5], [5, 10], [12, 7], [3, 6], [10, 13], [13, 11], [11, 3],
      [6, 14], [8, 1], [4, 2], [2, 12], [0, 8], [15, 4], [14, 15], [1, 0]],
];

/// The sample counts above 1, all of which Texelite must have.
fn sample_counts() -> Vec<u32> {
    let gpu = Gpu::new();
    let supported = gpu.properties.limits.framebuffer_color_sample_counts;
    [2, 4, 8, 16].into_iter().filter(|&count| gpu.must_support(count, supported.as_raw() & count != 0)).collect()
}

fn location(samples: u32, index: usize) -> [f32; 2] {
    STANDARD[samples.ilog2() as usize][index].map(|sixteenths| f32::from(sixteenths) / 16.0)
}

/// Whether a sample of a pixel lies inside [`BOUNDS`].
fn covered(samples: u32, x: u32, y: u32, index: usize) -> bool {
    let [dx, dy] = location(samples, index);
    contains(BOUNDS, x as f32 + dx, y as f32 + dy)
}

fn draw_rectangle(gpu: &Gpu, spec: TargetSpec, state: &Graphics) -> Target {
    let target = gpu.target(spec);
    gpu.draw(&target, state, &[], &rectangle(BOUNDS, 0.0, WHITE));
    target
}

#[test]
fn coverage_is_tested_at_the_standard_locations_and_resolves_to_its_mean() {
    for samples in sample_counts() {
        let spec = TargetSpec { samples, ..square() };
        let values = everywhere(|gpu| read_samples(gpu, &draw_rectangle(gpu, spec, &Graphics::default()).samples));
        for_each_sample(&values, |x, y, index, value| {
            assert_eq!(value[0] == 1.0, covered(samples, x, y, index), "sample {index} of {samples} at ({x}, {y})");
        });
        assert_rounded(&picture(spec, &Graphics::default(), &rectangle(BOUNDS, 0.0, WHITE)), |x, y| {
            [(0..samples as usize).filter(|&index| covered(samples, x, y, index)).count() as f32 / samples as f32; 4]
        });
    }
}

#[test]
fn sample_shading_runs_at_each_sample() {
    let fragment = &fragment_shader("", "result = vec4(gl_SamplePosition, gl_SampleID, gl_SampleMaskIn[0]);");
    let values = everywhere(|gpu| {
        let target = gpu.target(float_samples(4));
        gpu.draw(&target, &Graphics::full_screen(fragment), &[], &[]);
        read_samples(gpu, &target.samples)
    });
    for_each_sample(&values, |_, _, index, value| {
        let [x, y] = location(4, index);
        assert_eq!(value, [x, y, index as f32, (1 << index) as f32]);
    });
}

#[test]
fn the_shader_sees_which_samples_are_covered() {
    let fragment = &fragment_shader("", "result = vec4(gl_SampleMaskIn[0]);");
    let values = everywhere(|gpu| {
        let target = gpu.target(float_samples(4));
        // One triangle, which covers everything right of the rectangle's left edge.
        let vertices = [(BOUNDS[0], -512.0), (1024.0, 128.0), (BOUNDS[0], 768.0)].map(|(x, y)| vertex(x, y, 0.0, RED));
        gpu.draw(&target, &Graphics { fragment, ..Graphics::default() }, &[], &vertices);
        read_samples(gpu, &target.samples)
    });
    for_each_sample(&values, |x, _, index, value| {
        let mask: u32 = (0..4).filter(|&each| x as f32 + location(4, each)[0] > BOUNDS[0]).map(|each| 1 << each).sum();
        assert_eq!(value[0] as u32, if mask >> index & 1 != 0 { mask } else { 0 }, "sample {index} in column {x}");
    });
}

#[test]
fn the_static_mask_the_shader_mask_and_alpha_each_remove_samples() {
    let fragment = &fragment_shader("", "gl_SampleMask[0] = 7; result = vec4(1, 1, 1, gl_FragCoord.x < 128);");
    let mut state = Graphics::full_screen(fragment);
    state.multisample = state.multisample.sample_mask(&[0b1110]).alpha_to_coverage_enable(true);
    let pixels = picture(TargetSpec { samples: 4, ..square() }, &state, &[]);
    assert_rounded(&pixels, |x, _| [if x < 128 { 0.5 } else { 0.0 }; 4]);
}

#[test]
fn the_resolve_command_matches_a_resolve_attachment() {
    everywhere(|gpu| {
        let target = draw_rectangle(gpu, TargetSpec { samples: 4, ..square() }, &Graphics::default());
        let resolved =
            gpu.image_with(ImageSpec::new(target.spec.format, SIZE, SIZE), vk::ImageUsageFlags::COLOR_ATTACHMENT);
        let layers = resolved.layers(0);
        let region = vk::ImageResolve::default().src_subresource(layers).dst_subresource(layers);
        let general = vk::ImageLayout::GENERAL;
        let regions = [region.extent(resolved.region(0).image_extent)];
        gpu.run(|cmd| cmd.resolve_image(target.samples.handle, general, resolved.handle, general, &regions));
        let pixels: Vec<Pixel> = gpu.download(&resolved, 0);
        assert_same_bits(&pixels, &gpu.download(&target.color, 0), "the two resolves");
        pixels
    });
}
