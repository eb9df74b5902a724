//! The depth test, depth bias, and when hidden fragments are skipped.

use ash::vk::{self, CompareOp, Format};

use super::bands::band_bounds;
use super::shaders::fragment_shader;
use crate::client::{Binding, Commands, Gpu, Graphics, Random, TargetSpec, Vertex};
use crate::reference::compare;
use crate::support::*;

#[test]
fn the_nearer_surface_wins_in_either_order_and_every_format() {
    let near = [20.0, 20.0, 150.0, 150.0];
    let far = [100.0, 100.0, 230.0, 230.0];
    let layers = [rectangle(near, 0.25, RED), rectangle(far, 0.75, GREEN), rectangle(WHOLE, 0.5, BLUE)];
    let state = Graphics::default().with_depth_test(CompareOp::LESS);
    for format in [Format::D16_UNORM, Format::D24_UNORM_S8_UINT, Format::D32_SFLOAT, Format::D32_SFLOAT_S8_UINT] {
        for order in [[0, 1, 2], [2, 1, 0]] {
            let pixels = picture(with_depth(format), &state, &order.map(|index| &layers[index][..]).concat());
            assert_picture(&pixels, |x, y| if inside(near, x, y) { RED } else { BLUE });
        }
    }
}

#[test]
fn each_depth_comparison_passes_what_it_names() {
    let depths = [0.25, 0.5, 0.75, 0.5];
    let band = |index: usize| rectangle(band_bounds(index), depths[index], RED);
    let vertices = [rectangle(WHOLE, 0.5, CLEAR), (0..4).flat_map(band).collect()].concat();
    for op in (CompareOp::NEVER.as_raw()..=CompareOp::ALWAYS.as_raw()).map(CompareOp::from_raw) {
        let pixels = everywhere(|gpu| {
            let target = gpu.target(with_depth(Format::D32_SFLOAT));
            let pipeline = |op| gpu.graphics(&Graphics::default().with_depth_test(op), &target, &gpu.bindings(&[]));
            gpu.run(|cmd| {
                cmd.bind_vertices(&gpu.buffer(&vertices));
                cmd.render(&target, || {
                    cmd.bind(&pipeline(CompareOp::ALWAYS));
                    cmd.draw(0..6);
                    cmd.bind(&pipeline(op));
                    cmd.draw(6..30);
                });
            });
            gpu.download(&target.color, 0)
        });
        assert_shape(&pixels, RED, |x, _| compare(op, depths[x as usize / 64].into(), 0.5));
    }
}

#[test]
fn a_shader_can_replace_depth_and_a_discard_writes_none() {
    let fragment = "void main() { if (gl_FragCoord.y > 128) discard; gl_FragDepth = gl_FragCoord.x / 256; }";
    let depths = everywhere(|gpu| {
        let target = gpu.target(with_depth(Format::D32_SFLOAT));
        gpu.draw(&target, &Graphics::full_screen(fragment).with_depth_test(CompareOp::LESS), &[], &[]);
        gpu.download(&target.depth.unwrap(), 0)
    });
    assert_picture(&depths, |x, y| if y < 128 { (x as f32 + 0.5) / 256.0 } else { 1.0 });
}

#[test]
fn a_discard_changes_nothing_in_the_pixels_that_it_spares() {
    let mut random = Random::new(5);
    let mut vertices = Vec::new();
    for index in 0..600 {
        let centre = [random.between(0.0, 256.0), random.between(0.0, 256.0)];
        let reach = if index % 20 == 0 { 120.0 } else { 12.0 };
        for color in [RED, GREEN, BLUE] {
            let [x, y] = centre.map(|middle| middle + random.between(-reach, reach));
            vertices.push(vertex(x, y, random.between(0.0, 1.0), color));
        }
    }
    let cut_out = &fragment_shader(
        "layout(location = 0) in vec4 tint;",
        "if (int(gl_FragCoord.x) % 3 == 0) discard; result = tint;",
    );
    for format in [Format::D16_UNORM, Format::D24_UNORM_S8_UINT, Format::D32_SFLOAT] {
        let solid = Graphics::default().with_depth_test(CompareOp::LESS);
        let whole: Vec<Pixel> = picture(with_depth(format), &solid, &vertices);
        let cut = picture(with_depth(format), &Graphics { fragment: cut_out, ..solid }, &vertices);
        assert_picture(&cut, |x, y| if x % 3 == 0 { CLEAR } else { whole[(y * SIZE + x) as usize] });
    }
}

#[test]
fn one_unit_of_bias_separates_slanted_surfaces_in_every_fixed_point_format() {
    // Depth rises from 0.1 to 0.9 along the diagonal, through several exponents of a float.
    let slanted = |color| {
        let mut vertices = rectangle(WHOLE, 0.0, color);
        for Vertex { position: [x, y, depth, _], .. } in &mut vertices {
            *depth = 0.5 + 0.27 * *x + 0.13 * *y;
        }
        vertices
    };
    for format in [Format::D16_UNORM, Format::D24_UNORM_S8_UINT] {
        for (compare, units) in [(CompareOp::LESS, -1.0), (CompareOp::GREATER, 1.0)] {
            let plain = Graphics::default().with_depth_test(CompareOp::ALWAYS);
            let mut biased = plain.with_depth_test(compare);
            biased.raster = biased.raster.depth_bias_enable(true).depth_bias_constant_factor(units);
            let pixels = everywhere(|gpu| {
                let target = gpu.target(with_depth(format));
                gpu.run(|cmd| {
                    cmd.render(&target, || {
                        for (state, color) in [(&plain, RED), (&biased, GREEN)] {
                            cmd.bind(&gpu.graphics(state, &target, &gpu.bindings(&[])));
                            cmd.bind_vertices(&gpu.buffer(&slanted(color)));
                            cmd.draw(0..6);
                        }
                    });
                });
                gpu.download(&target.color, 0)
            });
            assert_shape(&pixels, GREEN, |_, _| true);
        }
    }
}

#[test]
fn depth_bias_follows_the_slope_up_to_its_clamp() {
    // Depth rises by 1/512 a pixel.
    let vertices = depth_ramp(RED, |x| (x + 1.0) / 4.0);
    for (clamp, bias) in [(0.0, 8.0 / 512.0), (0.01, 0.01)] {
        let mut state = Graphics::default().with_depth_test(CompareOp::LESS);
        state.raster = state.raster.depth_bias_enable(true).depth_bias_slope_factor(8.0).depth_bias_clamp(clamp);
        let depths: Vec<f32> = everywhere(|gpu| {
            let target = gpu.target(with_depth(Format::D32_SFLOAT));
            gpu.draw(&target, &state, &[], &vertices);
            gpu.download(&target.depth.unwrap(), 0)
        });
        for (x, _, depth) in positions(&depths) {
            // A few roundings of `f32` values below 1.
            assert_near(&[depth], &[(x as f32 + 0.5) / 512.0 + bias], 1e-6, "biased depth");
        }
    }
}

#[test]
fn hidden_fragments_have_side_effects_unless_tests_are_early() {
    for (layout, expected) in [("", 200), ("layout(early_fragment_tests) in;", 100)] {
        let fragment =
            format!("{layout} layout(binding = 0) buffer B {{ uint n; }}; void main() {{ atomicAdd(n, 1); }}");
        let state = Graphics { fragment: &fragment, ..Graphics::default() }.with_depth_test(CompareOp::LESS);
        let layers = [0.25, 0.75].map(|depth| rectangle([59.0, 59.0, 69.0, 69.0], depth, RED)).concat();
        let count: Vec<u32> = everywhere(|gpu| {
            let count = gpu.buffer(&[0u32]);
            gpu.draw(&gpu.target(with_depth(Format::D16_UNORM)), &state, &[Binding::Storage(count)], &layers);
            count.read()
        });
        assert_eq!(count, [expected], "{layout}");
    }
}

#[test]
fn only_a_loop_that_demotes_needs_the_late_tests() {
    let lines = diagnostics_with(&[("TEXELITE_LOG", "ir")], || {
        let gpu = Gpu::new();
        for body in ["", "if (x > 3) demote;"] {
            let fragment = format!(
                "#extension GL_EXT_demote_to_helper_invocation : require
                layout(location = 0) out vec4 color;
                void halve(inout float x) {{ x /= 2; {body} }}
                void main() {{ float x = gl_FragCoord.x; while (x > 1) halve(x); color = vec4(x > 0); }}"
            );
            let target = gpu.target(with_depth(Format::D32_SFLOAT));
            gpu.draw(&target, &Graphics::full_screen(&fragment).with_depth_test(CompareOp::LESS), &[], &[]);
            let is_kept = |x| body.is_empty() || x < 6;
            assert_shape(&gpu.download(&target.color, 0), WHITE, |x, _| is_kept(x));
            assert_picture(&gpu.download(&target.depth.unwrap(), 0), |x, _| if is_kept(x) { 0.0_f32 } else { 1.0 });
            eprintln!("texelite: drawn");
        }
    });
    let draws = lines.split(|line| line == "texelite: drawn");
    let tests_late: Vec<_> = draws.take(2).map(|lines| lines.iter().any(|line| line.contains("LateTests"))).collect();
    assert_eq!(tests_late, [false, true]);
}

/// Triangles of all sizes, many of them level and at equal depths.
fn random_layers(random: &mut Random, count: u32) -> Vec<Vertex> {
    let triangle = |_| {
        let centre = [(); 2].map(|()| random.between(0.0, 128.0));
        let reach = random.pick(&[4.0, 30.0, 600.0]);
        let depth = 0.25 + random.below(9) as f32 / 16.0;
        let slope = random.pick(&[0.0, 0.0, 0.001, 0.25]);
        let color = (random.bits() as u32).to_le_bytes();
        [(); 3].map(|()| {
            let [x, y] = centre.map(|middle| middle + random.between(-reach, reach));
            vertex(2.0 * x, 2.0 * y, depth + random.between(-slope, slope), color)
        })
    };
    (0..count).flat_map(triangle).collect()
}

/// Draws random layers under random depth tests, with some clears between them, and returns the sum of their colours.
fn sum_of_layers(gpu: &Gpu, spec: TargetSpec, fragment: &str, seed: u64) -> Vec<f32> {
    const DRAWS: u32 = 12;
    const TRIANGLES: u32 = 40;
    /// Those that can hide primitives come more often.
    const COMPARISONS: [CompareOp; 11] = [
        CompareOp::LESS,
        CompareOp::LESS,
        CompareOp::LESS,
        CompareOp::EQUAL,
        CompareOp::LESS_OR_EQUAL,
        CompareOp::LESS_OR_EQUAL,
        CompareOp::GREATER,
        CompareOp::GREATER,
        CompareOp::NOT_EQUAL,
        CompareOp::GREATER_OR_EQUAL,
        CompareOp::ALWAYS,
    ];

    // Adding up the colours makes every fragment that passes count.
    let adding = blend(vk::BlendFactor::ONE, vk::BlendFactor::ONE, vk::BlendOp::ADD);
    let state = Graphics { fragment, blend: adding, ..Graphics::default() };
    let target = gpu.target(spec);
    let bindings = gpu.bindings(&[Binding::Storage(gpu.buffer(&[0_u32]))]);
    let random = &mut Random::new(seed);

    gpu.run(|cmd| {
        cmd.bind_vertices(&gpu.buffer(&random_layers(random, DRAWS * TRIANGLES)));
        cmd.render(&target, || {
            for draw in 0..DRAWS {
                let mut state = state.with_depth_test(random.pick(&COMPARISONS));
                state.depth_stencil = state.depth_stencil.depth_write_enable(!random.one_in(4));
                cmd.bind(&gpu.graphics(&state, &target, &bindings));
                cmd.draw(3 * TRIANGLES * draw..3 * TRIANGLES * (draw + 1));
                if random.one_in(3) {
                    clear_part_of_the_depth(cmd, random.pick(&[0.0, 1.0]));
                }
            }
        });
    });
    gpu.download(&target.color, 0)
}

fn clear_part_of_the_depth(cmd: &Commands, depth: f32) {
    let value = vk::ClearValue { depth_stencil: vk::ClearDepthStencilValue { depth, stencil: 0 } };
    let clear = vk::ClearAttachment::default().aspect_mask(vk::ImageAspectFlags::DEPTH).clear_value(value);
    let rect = vk::Extent2D { width: 100, height: 90 }.into();
    cmd.clear_attachments(&[clear], &[vk::ClearRect { rect, base_array_layer: 0, layer_count: 1 }]);
}

/// A shader with a side effect is tested late, sample by sample, so none of its primitives is skipped.
#[test]
fn skipping_hidden_primitives_changes_no_picture() {
    let with_side_effect = &fragment_shader(
        "layout(binding = 0) buffer B { uint n; }; layout(location = 0) in vec4 color;",
        "result = color; n = 1;",
    );
    let mut seed = 0;
    for format in [Format::D16_UNORM, Format::D24_UNORM_S8_UINT, Format::D32_SFLOAT] {
        for samples in [1, 4] {
            seed += 1;
            let spec = TargetSpec { size: [128; 2], format: Format::R32_SFLOAT, samples, ..with_depth(format) };
            everywhere(|gpu| {
                let early = sum_of_layers(gpu, spec, Graphics::default().fragment, seed);
                let late = sum_of_layers(gpu, spec, with_side_effect, seed);
                assert!(late.iter().any(|&sum| sum > 1.0));
                assert_same_bits(&early, &late, &format!("{format:?} with {samples} samples"));
                early
            });
        }
    }
}
