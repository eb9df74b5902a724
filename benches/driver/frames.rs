//! Frames of lit, textured cubes as vkcube draws one, recorded anew each time. Scenes that differ tenfold in
//! one respect show how the time scales.

use ash::vk;

use crate::client::{Binding, Gpu, Graphics, SamplePattern, SamplerState, TargetSpec};
use crate::{Benchmark, median, sampling};

pub const VERTEX: &str = "
    layout(push_constant) uniform Push { uint across; };
    layout(location = 0) out vec2 uv;
    layout(location = 1) out vec3 normal;
    void main() {
        int face = gl_VertexIndex / 6;
        float side = face < 3 ? 1 : -1;
        uv = vec2[](vec2(0, 0), vec2(1, 0), vec2(0, 1), vec2(1, 0), vec2(1, 1), vec2(0, 1))[gl_VertexIndex % 6];
        vec3 p = vec3(uv * 2 - 1, 1) * vec3(side, 1, side), n = vec3(0, 0, side);
        for (int i = 0; i < face % 3; i++) { p = p.yzx; n = n.yzx; }
        mat3 turn = mat3(0.8, 0.3, -0.52, 0, 0.87, 0.5, 0.6, -0.4, 0.69);
        p = turn * p;
        normal = turn * n;
        vec2 place = (vec2(gl_InstanceIndex % across, gl_InstanceIndex / across % across) * 2 + 1) / across - 1;
        gl_Position = vec4(p.xy * 2.2 / across + place * (p.z + 4), p.z + 2, p.z + 4);
    }";

pub const FRAGMENT: &str = "
    layout(binding = 0) uniform sampler2D image;
    layout(location = 0) in vec2 uv;
    layout(location = 1) in vec3 normal;
    layout(location = 0) out vec4 color;
    void main() { color = texture(image, uv) * max(dot(normalize(normal), vec3(0.4, -0.6, -0.7)), 0.2); }";

pub const CUBE_VERTICES: u32 = 36;

#[derive(Clone, Copy)]
struct Scene {
    /// The side of the target, in pixels.
    size: u32,
    samples: u32,
    custom_locations: bool,
    draws: u32,
    /// The number of cubes in each draw.
    cubes: u32,
}

fn run(gpu: &Gpu, scene: Scene) -> Option<f64> {
    let spec = TargetSpec {
        samples: scene.samples,
        depth: Some(vk::Format::D16_UNORM),
        ..TargetSpec::new(scene.size, scene.size)
    };
    let target = gpu.target(spec);
    let image = sampling::texture(gpu, vk::Format::R8G8B8A8_UNORM);
    let bindings = gpu.bindings(&[Binding::Texture(gpu.view(&image), gpu.sampler(&SamplerState::TRILINEAR))]);
    let mut state = Graphics { vertex: VERTEX, ..Graphics::full_screen(FRAGMENT) }.with_depth_test(vk::CompareOp::LESS);
    state.raster.cull_mode = vk::CullModeFlags::BACK;

    let pipeline = if scene.custom_locations {
        if !gpu.is_texelite() {
            return None;
        }
        let pattern = SamplePattern::new(scene.samples, 4, |cell, sample| {
            [4 * sample + cell % 4, 12 * sample + cell / 4].map(|step| (step % 16) as f32 / 16.0)
        });
        pattern.with_state(&state, |state| gpu.graphics(state, &target, &bindings))
    } else {
        gpu.graphics(&state, &target, &bindings)
    };

    let cubes_across = (scene.draws * scene.cubes - 1).isqrt() + 1;
    Some(median(|| {
        gpu.run(|cmd| {
            cmd.bind(&pipeline);
            cmd.push(&pipeline, &[cubes_across]);
            cmd.render(&target, || {
                for draw in 0..scene.draws {
                    cmd.draw_instanced(0..CUBE_VERTICES, draw * scene.cubes..(draw + 1) * scene.cubes);
                }
            });
        });
    }))
}

pub fn all() -> Vec<Benchmark> {
    let cube = Scene { size: 1000, samples: 1, custom_locations: false, draws: 1, cubes: 1 };
    let scenes = [
        ("cube, 1M pixels", cube),
        ("cube, 10M pixels", Scene { size: 3162, ..cube }),
        ("120k triangles", Scene { cubes: 10_000, ..cube }),
        ("1.2M triangles", Scene { cubes: 100_000, ..cube }),
        ("2k draws", Scene { draws: 2_000, ..cube }),
        ("20k draws", Scene { draws: 20_000, ..cube }),
        ("4 samples, standard locations", Scene { samples: 4, cubes: 400, ..cube }),
        ("4 samples, custom locations", Scene { samples: 4, cubes: 400, custom_locations: true, ..cube }),
    ];
    scenes.map(|(name, scene)| Benchmark::new(name, move |gpu| run(gpu, scene))).into()
}
