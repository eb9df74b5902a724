//! One sample for each pixel of a 1080p target, from a turned texture.

use ash::vk::{self, Format};

use crate::client::{
    Binding, Bindings, Commands, Gpu, Graphics, HeapKind, Image, ImageSpec, Mapping, MappingSource, Random,
    SamplerState, TargetSpec,
};
use crate::{Benchmark, median};

const WIDTH: u32 = 1920;
const HEIGHT: u32 = 1080;

/// Every level is filled with bytes that are finite in any format.
pub fn texture(gpu: &Gpu, format: Format) -> Image {
    let image = gpu.image(ImageSpec::new(format, 1024, 1024).with_all_levels());
    let mut random = Random::new(1);
    let bytes: Vec<u8> = random.bytes(16 << 20).iter().map(|byte| byte & 0x1f | 0x20).collect();
    let source = gpu.buffer(&bytes).handle;
    let regions: Vec<_> = (0..image.spec.levels).map(|level| image.region(level)).collect();
    gpu.run(|cmd| cmd.copy_buffer_to_image(source, image.handle, vk::ImageLayout::GENERAL, &regions));
    image
}

#[derive(Clone, Copy)]
struct Scene {
    format: Format,
    state: SamplerState,
    /// The texels that a pixel spans along x and y.
    stretch: [f32; 2],
    through_heaps: bool,
}

impl Scene {
    fn is_supported(&self, gpu: &Gpu) -> bool {
        let needed = if self.state.is_cubic() {
            vk::FormatFeatureFlags::SAMPLED_IMAGE_FILTER_CUBIC_EXT
        } else {
            vk::FormatFeatureFlags::SAMPLED_IMAGE
        };
        gpu.format_features(self.format).contains(needed)
            && (!self.through_heaps || gpu.has_extension(c"VK_EXT_descriptor_heap"))
    }
}

/// Binds two heaps that hold the image and the sampler in their first slots.
fn bind_heaps(cmd: &Commands, image: &Image, state: &SamplerState) {
    let gpu = cmd.gpu;
    let samplers = gpu.heap(HeapKind::Sampler, 1);
    samplers.write(0, &gpu.sampler_descriptor(state));
    cmd.bind_heap(&samplers);

    let resources = gpu.heap(HeapKind::Resource, 1);
    resources.write(0, &gpu.image_descriptor(&image.view_info()));
    cmd.bind_heap(&resources);
}

fn run(gpu: &Gpu, scene: Scene) -> Option<f64> {
    if !scene.is_supported(gpu) {
        return None;
    }
    let [x, y] = scene.stretch;
    let fragment = format!(
        "layout(binding = 0) uniform sampler2D image;
        layout(location = 0) in vec2 uv;
        layout(location = 0) out vec4 color;
        void main() {{
            color = texture(image, mat2(0.96, 0.28, -0.28, 0.96)
                * (uv * vec2({WIDTH} * {x:?}, {HEIGHT} * {y:?}) / 1024));
        }}"
    );
    let image = texture(gpu, scene.format);
    let state = scene.state.with_address(vk::SamplerAddressMode::REPEAT);
    let target = gpu.target(TargetSpec::new(WIDTH, HEIGHT));
    let mappings = [Mapping::new(0, MappingSource::FIRST_SLOTS)];

    let commands = gpu.record(|cmd| {
        let bindings = if scene.through_heaps {
            bind_heaps(cmd, &image, &state);
            Bindings::heaps(&mappings)
        } else {
            gpu.bindings(&[Binding::Texture(gpu.view(&image), gpu.sampler(&state))])
        };
        cmd.bind(&gpu.graphics(&Graphics::full_screen(&fragment), &target, &bindings));
        cmd.render(&target, || cmd.draw(0..3));
    });
    Some(median(|| gpu.execute(commands).unwrap()))
}

pub fn all() -> Vec<Benchmark> {
    let linear =
        Scene { format: Format::R8G8B8A8_UNORM, state: SamplerState::LINEAR, stretch: [0.8; 2], through_heaps: false };
    let anisotropic = SamplerState { anisotropy: Some(16.0), ..SamplerState::TRILINEAR };
    let filters = [
        ("nearest", Scene { state: SamplerState::NEAREST, ..linear }),
        ("linear", linear),
        ("linear through heaps", Scene { through_heaps: true, ..linear }),
        ("trilinear", Scene { state: SamplerState::TRILINEAR, stretch: [1.5; 2], ..linear }),
        ("anisotropic 4:1", Scene { state: anisotropic, stretch: [1.5, 6.0], ..linear }),
        (
            "maximum",
            Scene {
                state: SamplerState { reduction: vk::SamplerReductionMode::MAX, ..SamplerState::LINEAR },
                ..linear
            },
        ),
        ("cubic", Scene { state: SamplerState::CUBIC, ..linear }),
        ("nearest R8G8B8A8_SRGB", Scene { format: Format::R8G8B8A8_SRGB, state: SamplerState::NEAREST, ..linear }),
    ];
    let formats = [
        Format::R8_UNORM,
        Format::R8G8B8A8_SRGB,
        Format::R5G6B5_UNORM_PACK16,
        Format::R16G16B16A16_SFLOAT,
        Format::R32G32B32A32_SFLOAT,
        Format::D16_UNORM,
        Format::BC7_UNORM_BLOCK,
        Format::ETC2_R8G8B8_UNORM_BLOCK,
        Format::ASTC_4X4_UNORM_BLOCK,
    ];

    let benchmark = |name: String, scene| Benchmark {
        texels: Some((WIDTH * HEIGHT).into()),
        ..Benchmark::new(name, move |gpu| run(gpu, scene))
    };
    let by_filter = filters.map(|(name, scene)| benchmark(name.to_owned(), scene));
    let by_format = formats.map(|format| benchmark(format!("linear {format:?}"), Scene { format, ..linear }));
    by_filter.into_iter().chain(by_format).collect()
}
