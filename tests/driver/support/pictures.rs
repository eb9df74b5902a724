//! Draws shapes on the usual target, and checks the pixels.

use std::fmt::Debug;

use ash::vk::{self, BlendFactor as Factor, BlendOp as Op};
use bytemuck::Pod;

use super::devices::everywhere;
use crate::client::{Gpu, Graphics, TargetSpec, Vertex};

/// The side of the usual target: several tiles wide, and a power of two so that positions are exact.
pub const SIZE: u32 = 256;

pub type Pixel = [u8; 4];
pub const CLEAR: Pixel = [0; 4];
pub const RED: Pixel = [255, 0, 0, 255];
pub const GREEN: Pixel = [0, 255, 0, 255];
pub const BLUE: Pixel = [0, 0, 255, 255];
pub const WHITE: Pixel = [255; 4];

/// The usual target.
pub fn square() -> TargetSpec {
    TargetSpec::new(SIZE, SIZE)
}

/// The usual target, with a depth attachment.
pub fn with_depth(format: vk::Format) -> TargetSpec {
    TargetSpec { depth: Some(format), ..square() }
}

/// A vertex at a position in pixels of the usual target.
pub fn vertex(x: f32, y: f32, depth: f32, color: Pixel) -> Vertex {
    let clip = |pixels: f32| 2.0 * pixels / SIZE as f32 - 1.0;
    Vertex { position: [clip(x), clip(y), depth, 1.0], color: color.map(|channel| f32::from(channel) / 255.0) }
}

/// Two triangles that cover `[left, top, right, bottom]`. They are clockwise, so back-facing by default.
pub fn rectangle([left, top, right, bottom]: [f32; 4], depth: f32, color: Pixel) -> Vec<Vertex> {
    let corners = [(left, top), (right, top), (left, bottom), (right, top), (right, bottom), (left, bottom)];
    corners.map(|(x, y)| vertex(x, y, depth, color)).to_vec()
}

/// The bounds of the usual target.
pub const WHOLE: [f32; 4] = [0.0, 0.0, SIZE as f32, SIZE as f32];

/// A rectangle over the whole target, whose depth is a function of x in clip space.
pub fn depth_ramp(color: Pixel, depth_at: impl Fn(f32) -> f32) -> Vec<Vertex> {
    let mut vertices = rectangle(WHOLE, 0.0, color);
    for Vertex { position: [x, _, depth, _], .. } in &mut vertices {
        *depth = depth_at(*x);
    }
    vertices
}

/// Whether the centre of a pixel is inside `[left, top, right, bottom]`.
pub fn inside([left, top, right, bottom]: [f32; 4], x: u32, y: u32) -> bool {
    (left..right).contains(&(x as f32 + 0.5)) && (top..bottom).contains(&(y as f32 + 0.5))
}

/// Draws `vertices` under every setting, and returns the colour image.
pub fn picture<T: Pod + Debug>(spec: TargetSpec, state: &Graphics, vertices: &[Vertex]) -> Vec<T> {
    everywhere(|gpu| {
        let target = gpu.target(spec);
        gpu.draw(&target, state, &[], vertices);
        gpu.download(&target.color, 0)
    })
}

/// The pixels of the usual target, or of its layers one under another, each with its `x` and `y`.
pub fn positions<T: Copy>(pixels: &[T]) -> impl Iterator<Item = (u32, u32, T)> {
    assert!(pixels.len() >= (SIZE * SIZE) as usize);
    pixels.iter().zip(0..).map(|(&pixel, index)| (index % SIZE, index / SIZE, pixel))
}

/// Checks each pixel against what `expected` gives for its `x` and `y`.
#[track_caller]
pub fn assert_picture<T: Copy + PartialEq + Debug>(pixels: &[T], expected: impl Fn(u32, u32) -> T) {
    for (x, y, pixel) in positions(pixels) {
        assert_eq!(pixel, expected(x, y), "at ({x}, {y})");
    }
}

/// Checks a picture that has `color` where `covered` says so, and is clear elsewhere.
#[track_caller]
pub fn assert_shape(pixels: &[Pixel], color: Pixel, covered: impl Fn(u32, u32) -> bool) {
    assert_picture(pixels, |x, y| if covered(x, y) { color } else { CLEAR });
}

/// Checks an RGBA8 picture against exact values from 0 to 1. Conversion to fixed point may round either way, so each
/// channel may be one step off.
#[track_caller]
pub fn assert_rounded(pixels: &[Pixel], expected: impl Fn(u32, u32) -> [f32; 4]) {
    for (x, y, pixel) in positions(pixels) {
        let exact = expected(x, y).map(|channel| channel.clamp(0.0, 1.0) * 255.0);
        let near = pixel.iter().zip(exact).all(|(&actual, exact)| (f32::from(actual) - exact).abs() <= 1.0);
        assert!(near, "at ({x}, {y}): {pixel:?} is not {exact:?}");
    }
}

/// Fills the usual target with green and checks it, to show that a device works.
pub fn draw_and_check(gpu: &Gpu) {
    let target = gpu.target(square());
    gpu.draw(&target, &Graphics::default(), &[], &rectangle(WHOLE, 0.0, GREEN));
    assert!(gpu.download::<Pixel>(&target.color, 0).iter().all(|pixel| *pixel == GREEN));
}

/// Blends colour and alpha alike.
pub fn blend(source: Factor, destination: Factor, op: Op) -> vk::PipelineColorBlendAttachmentState {
    let state = Graphics::default().blend.blend_enable(true);
    let state = state.src_color_blend_factor(source).dst_color_blend_factor(destination).color_blend_op(op);
    state.src_alpha_blend_factor(source).dst_alpha_blend_factor(destination).alpha_blend_op(op)
}
