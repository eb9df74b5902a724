//! One sample for each pixel of a 1080p target, from a turned texture.

use ash::vk::{self, Format};

use crate::client::heap::Kind;
use crate::client::heap::raw::{Mapping, Source};
use crate::client::{Binding, Bindings, Gpu, Graphics, Image, ImageSpec, Random, SamplerState as State, TargetSpec};
use crate::{Benchmark, median};

const SIZE: [u32; 2] = [1920, 1080];

/// Every level is filled with bytes that are finite in any format.
pub fn texture(gpu: &Gpu, format: Format) -> Image {
    let (image, mut random) = (gpu.image(ImageSpec::new(format, 1024, 1024).with_all_levels()), Random(1));
    let bytes: Vec<u8> = random.bytes(16 << 20).iter().map(|byte| byte & 0x1f | 0x20).collect();
    let source = gpu.buffer(&bytes).handle;
    let regions: Vec<_> = (0..image.spec.levels).map(|level| image.region(level)).collect();
    gpu.run(|cmd| cmd.copy_buffer_to_image(source, image.handle, vk::ImageLayout::GENERAL, &regions));
    image
}

/// `stretch` is the texels that a pixel spans along x and y.
fn run(gpu: &Gpu, format: Format, state: State, [x, y]: [f32; 2], through_heaps: bool) -> Option<f64> {
    let needed = if state.is_cubic() {
        vk::FormatFeatureFlags::SAMPLED_IMAGE_FILTER_CUBIC_EXT
    } else {
        vk::FormatFeatureFlags::SAMPLED_IMAGE
    };
    if !gpu.format_features(format).contains(needed) || (through_heaps && !gpu.has_extension(c"VK_EXT_descriptor_heap"))
    {
        return None;
    }
    let fragment = format!(
        "layout(binding = 0) uniform sampler2D image;
        layout(location = 0) in vec2 uv;
        layout(location = 0) out vec4 color;
        void main() {{ color = texture(image, mat2(0.96, 0.28, -0.28, 0.96) * (uv * vec2(1920 * {x:?}, 1080 * {y:?}) / 1024)); }}"
    );
    let (image, state) = (texture(gpu, format), state.with_address(vk::SamplerAddressMode::REPEAT));
    let (target, mappings) = (gpu.target(TargetSpec::new(SIZE[0], SIZE[1])), [Mapping::new(0, Source::at(0, 0))]);
    let commands = gpu.record(|cmd| {
        let bindings = if through_heaps {
            for (kind, descriptor) in [
                (Kind::Sampler, gpu.sampler_descriptor(&state)),
                (Kind::Resource, gpu.image_descriptor(&image.view_info())),
            ] {
                let heap = gpu.heap(kind, 1);
                heap.write(0, &descriptor);
                cmd.bind_heap(&heap);
            }
            Bindings::heaps(&mappings)
        } else {
            gpu.bindings(&[Binding::Texture(gpu.view(&image), gpu.sampler(&state))])
        };
        cmd.bind(&gpu.graphics(&Graphics::full_screen(&fragment), &target, &bindings));
        cmd.render(&target, || cmd.draw(3, 1, 0, 0));
    });
    Some(median(|| gpu.execute(commands).unwrap()))
}

pub fn all() -> Vec<Benchmark> {
    let (rgba, near) = (Format::R8G8B8A8_UNORM, [0.8; 2]);
    let filters = [
        ("nearest", State::NEAREST, near),
        ("linear", State::LINEAR, near),
        ("linear through heaps", State::LINEAR, near),
        ("trilinear", State::TRILINEAR, [1.5; 2]),
        ("anisotropic 4:1", State { anisotropy: Some(16.0), ..State::TRILINEAR }, [1.5, 6.0]),
        ("maximum", State { reduction: vk::SamplerReductionMode::MAX, ..State::LINEAR }, near),
        ("cubic", State::CUBIC, near),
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
    let by_filter = filters.map(|(name, state, stretch)| {
        Benchmark::new(name, move |gpu| run(gpu, rgba, state, stretch, name.ends_with("heaps")))
    });
    let by_format = formats.map(|format| {
        Benchmark::new(format!("linear {format:?}"), move |gpu| run(gpu, format, State::LINEAR, near, false))
    });
    let nearest_srgb = Benchmark::new("nearest R8G8B8A8_SRGB", move |gpu| {
        run(gpu, Format::R8G8B8A8_SRGB, State::NEAREST, near, false)
    });
    by_filter
        .into_iter()
        .chain([nearest_srgb])
        .chain(by_format)
        .map(|benchmark| Benchmark { texels: Some((SIZE[0] * SIZE[1]).into()), ..benchmark })
        .collect()
}
