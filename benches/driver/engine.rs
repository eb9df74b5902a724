//! Shaders as engines write them, fed from buffers, on a 720p target.

use ash::vk;

use crate::client::{Binding, Gpu, Graphics, SamplerState, TargetSpec};
use crate::{Benchmark, compute, median, sampling};

/// The buffers hold floats from 0 to 1.
const RESOURCES: &str = "
    struct Light { vec4 place; vec4 color; };
    struct Frame { mat4 view; vec4 options[40]; vec4 kernel[32]; };
    layout(binding = 0) uniform sampler2D image;
    layout(binding = 1) uniform Constants { Frame frame; mat4 joints[128]; };
    layout(binding = 2) readonly buffer Lights { Light lights[512]; float lists[]; };";

const FRAGMENT_INTERFACE: &str = "layout(location = 0) in vec2 uv; layout(location = 0) out vec4 color;";

const TILED_LIGHTS: &str = "
    void main() {
        uint list = (uint(gl_FragCoord.y) / 16 * 80 + uint(gl_FragCoord.x) / 16) * 16;
        vec3 sum = vec3(0);
        for (uint k = 0; k < uint(lists[list] * 15); k++) {
            Light light = lights[uint(lists[list + 1 + k] * 511)];
            vec3 towards = light.place.xyz - vec3(uv, 0);
            sum += light.color.rgb * max(normalize(towards).z, 0) / (1 + dot(towards, towards));
        }
        color = vec4(sum, 1) * texture(image, uv);
    }";

const OPTIONS: &str = "
    void main() {
        color = texture(image, uv);
        for (int k = 0; k < 40; k++) {
            vec4 option = frame.options[k];
            if (option.w > 0.9) color = mix(color, texture(image, uv * option.x + option.yz), exp2(-color.r));
        }
    }";

const BY_VALUE: &str = "
    vec4 blurred(Frame settings) {
        vec4 sum = vec4(0);
        for (int k = 0; k < 4 + int(settings.options[0].x); k++)
            sum += texture(image, uv + settings.kernel[k].xy / 256);
        return settings.view * sum;
    }
    void main() { color = blurred(frame) / 8; }";

/// Each six vertices are a cell of a grid of 256x256.
const SKINNING: &str = "
    layout(location = 0) out vec2 uv;
    void main() {
        int cell = gl_VertexIndex / 6, corner = gl_VertexIndex % 6;
        ivec2 at = ivec2(cell % 256 + (0x1a >> corner & 1), cell / 256 + (0x34 >> corner & 1));
        uv = at / 256.0;
        vec4 place = vec4(uv * 2 - 1, 0, 1), moved = vec4(0);
        for (int k = 0; k < 4; k++) moved += joints[(at.x / 8 + at.y / 8 * 3 + k * 5) % 128] * place;
        gl_Position = place + vec4(moved.xy / 400, 0, 0);
    }";

const SKINNED_VERTICES: u32 = 6 * 256 * 256;

#[derive(Clone, Copy)]
struct Scene {
    name: &'static str,
    /// `None` for one triangle over the whole target.
    vertex: Option<&'static str>,
    fragment: &'static str,
}

const SCENES: [Scene; 4] = [
    Scene { name: "lists of lights", vertex: None, fragment: TILED_LIGHTS },
    Scene { name: "40 options", vertex: None, fragment: OPTIONS },
    Scene { name: "a structure by value", vertex: None, fragment: BY_VALUE },
    Scene { name: "skinning", vertex: Some(SKINNING), fragment: "void main() { color = texture(image, uv); }" },
];

fn run(gpu: &Gpu, Scene { vertex, fragment, .. }: Scene) -> f64 {
    let target = gpu.target(TargetSpec::new(1280, 720));
    let image = gpu.view(&sampling::texture(gpu, vk::Format::R8G8B8A8_UNORM));
    let bindings = gpu.bindings(&[
        Binding::Texture(image, gpu.sampler(&SamplerState::TRILINEAR)),
        Binding::Uniform(gpu.buffer(&compute::random_floats(4096))),
        Binding::Storage(gpu.buffer(&compute::random_floats(1 << 16))),
    ]);

    let fragment = format!("{RESOURCES}{FRAGMENT_INTERFACE}{fragment}");
    let vertex = vertex.map(|vertex| format!("{RESOURCES}{vertex}"));
    let mut state = Graphics::full_screen(&fragment);
    state.vertex = vertex.as_deref().unwrap_or(state.vertex);
    let vertex_count = if vertex.is_some() { SKINNED_VERTICES } else { 3 };

    let commands = gpu.record(|cmd| {
        cmd.bind(&gpu.graphics(&state, &target, &bindings));
        cmd.render(&target, || cmd.draw(0..vertex_count));
    });
    median(|| gpu.execute(commands).unwrap())
}

pub fn all() -> Vec<Benchmark> {
    SCENES.map(|scene| Benchmark::new(format!("engine: {}", scene.name), move |gpu| Some(run(gpu, scene)))).into()
}
