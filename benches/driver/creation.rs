//! Creating and destroying pipelines, samplers and devices.

use ash::vk::{self, ShaderStageFlags as Stage};

use crate::client::{Binding, Create, Destroy, Gpu, Graphics, ImageSpec, Options, SamplerState, TargetSpec, shader};
use crate::{Benchmark, frames, median};

/// A driver may put compiling off until the first draw, so this draws once.
fn pipeline(gpu: &Gpu) -> f64 {
    let target = gpu.target(TargetSpec::new(16, 16));
    let image = gpu.image(ImageSpec::new(vk::Format::R8G8B8A8_UNORM, 4, 4));
    let bindings = gpu.bindings(&[Binding::Texture(gpu.view(&image), gpu.sampler(&SamplerState::LINEAR))]);
    let state = Graphics { vertex: frames::VERTEX, ..Graphics::full_screen(frames::FRAGMENT) };
    median(|| {
        gpu.run(|cmd| {
            let pipeline = gpu.graphics(&state, &target, &bindings);
            cmd.bind(&pipeline);
            cmd.push(&pipeline, &[1]);
            cmd.render(&target, || cmd.draw(0..frames::CUBE_VERTICES));
        });
    })
}

/// Each statement has arithmetic and a branch.
fn long_shader(gpu: &Gpu, statements: u32) -> f64 {
    let body: String = (0..statements).map(|i| format!("x = x * y + {i}.5; if (x > y) y = sqrt(y + x);\n")).collect();
    let source = format!(
        "layout(binding = 0) buffer B {{ vec2 v[]; }};
        void main() {{ float x = v[gl_WorkGroupID.x].x, y = 1; {body} v[0].y = y; }}"
    );
    let code = shader::glsl(Stage::COMPUTE, &source);
    let bindings = gpu.bindings(&[Binding::Storage(gpu.buffer(&[0_u32; 2]))]);
    median(|| {
        gpu.run(|cmd| {
            cmd.bind(&gpu.try_compute(&code, &[], &bindings).unwrap());
            cmd.dispatch(1, 1, 1);
        });
    })
}

fn samplers(gpu: &Gpu) -> f64 {
    median(|| {
        for _ in 0..1000 {
            vk::SamplerCreateInfo::default().create(gpu, None).unwrap().destroy(gpu, None);
        }
    })
}

pub fn all() -> Vec<Benchmark> {
    vec![
        Benchmark::new("create a pipeline and draw", |gpu| Some(pipeline(gpu))),
        Benchmark::new("compile 100 statements", |gpu| Some(long_shader(gpu, 100))),
        Benchmark::new("compile 1,000 statements", |gpu| Some(long_shader(gpu, 1000))),
        Benchmark::new("create 1,000 samplers", |gpu| Some(samplers(gpu))),
        Benchmark::new("create an instance and a device", |gpu| {
            Some(median(|| drop(Gpu::open(gpu.entry.clone(), Options::default()))))
        }),
    ]
}
