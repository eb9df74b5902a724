//! The `X6` and `X4` bits of the video formats, which are read as a fraction.

use ash::vk::{self, Format};

use crate::client::{Binding, Gpu, Graphics, Image, ImageSpec, SamplerState, TargetSpec};
use crate::support::probe::{Probe, Query, Value, reds};
use crate::support::*;

/// Each of the 65,536 words, as the texels of a 256-row image.
fn every_word(gpu: &Gpu, format: Format, channels: u32) -> Image {
    gpu.texture(ImageSpec::new(format, 256 / channels, 256), &(0..=u16::MAX).collect::<Vec<_>>())
}

fn centres(image: &Image) -> Vec<Query> {
    let [width, height, _] = image.spec.size;
    let centre = |index: u32, count: u32| (index as f32 + 0.5) / count as f32;
    (0..width * height).map(|index| Query::at(&[centre(index % width, width), centre(index / width, height)])).collect()
}

/// The nearest float to the value of a word. Without a fraction, that is the specification's value.
fn value(word: u32, bits: u32) -> f32 {
    (f64::from(word) / f64::from(((1 << bits) - 1) << (16 - bits))).min(1.0) as f32
}

#[track_caller]
fn assert_every_word(texels: &[Value], channels: u32, bits: u32, context: &str) {
    let values: Vec<f32> = texels.iter().flat_map(|texel| &texel[..channels as usize]).copied().collect();
    assert_same_bits(&values, &(0..1 << 16).map(|word| value(word, bits)).collect::<Vec<_>>(), context);
}

#[test]
fn fetches_filters_and_storage_reads_see_the_padding_as_a_fraction() {
    let formats = [
        (Format::R10X6_UNORM_PACK16, 1, 10),
        (Format::R10X6G10X6_UNORM_2PACK16, 2, 10),
        (Format::R12X4_UNORM_PACK16, 1, 12),
        (Format::R12X4G12X4_UNORM_2PACK16, 2, 12),
    ];
    let fetch = Probe::new("sampler2D", "texelFetch(image, ivec2(P.xy * textureSize(image, 0)), 0)");
    for (format, channels, bits) in formats {
        for (probe, state) in [(&fetch, SamplerState::NEAREST), (&Probe::explicit(), SamplerState::LINEAR)] {
            let texels = everywhere(|gpu| {
                let image = every_word(gpu, format, channels);
                probe.sample(gpu, &image, &state, &centres(&image))
            });
            assert_every_word(&texels, channels, bits, &format!("{} of {format:?}", probe.expression));
        }
    }

    let gpu = Gpu::new();
    let image = gpu.image_with(ImageSpec::new(Format::R10X6_UNORM_PACK16, 1, 1), vk::ImageUsageFlags::STORAGE);
    gpu.upload(&image, image.region(0), &[877_u16]);
    let load = Probe::new("image2D", "imageLoad(image, ivec2(0))").requiring("GL_EXT_shader_image_load_formatted");
    assert_eq!(reds(&load.run(&gpu, Binding::StorageImage(gpu.view(&image)), &[Query::default()])), [value(877, 10)]);
}

#[test]
fn a_conversion_sees_the_fraction_in_all_four_channels() {
    for (format, bits) in
        [(Format::R10X6G10X6B10X6A10X6_UNORM_4PACK16, 10), (Format::R12X4G12X4B12X4A12X4_UNORM_4PACK16, 12)]
    {
        let texels = everywhere(|gpu| {
            let image = every_word(gpu, format, 4);
            let conversion = gpu.create(&vk::SamplerYcbcrConversionCreateInfo::default().format(format));
            let mut link = vk::SamplerYcbcrConversionInfo::default().conversion(conversion);
            let view = gpu.create(&image.view_info().push_next(&mut link));
            let sampler = gpu.sampler(&SamplerState { conversion: Some(conversion), ..SamplerState::NEAREST });
            Probe::explicit().run(gpu, Binding::Immutable(view, sampler), &centres(&image))
        });
        assert_every_word(&texels, 4, bits, &format!("{format:?}"));
    }
}

#[test]
fn a_texel_that_a_shader_reads_and_stores_keeps_its_code() {
    let source = "#extension GL_EXT_shader_image_load_formatted : require
        layout(local_size_x = 64) in;
        layout(binding = 0) uniform image2D image;
        void main() {
            int width = imageSize(image).x, index = int(gl_GlobalInvocationID.x);
            ivec2 at = ivec2(index % width, index / width);
            imageStore(image, at, imageLoad(image, at));
        }";
    let words: Vec<u16> = (0..=u16::MAX).collect();
    let gpu = Gpu::new();
    for (format, channels, code) in
        [(Format::R10X6_UNORM_PACK16, 1, 0xffc0), (Format::R12X4G12X4_UNORM_2PACK16, 2, 0xfff0)]
    {
        let image = gpu.image_with(ImageSpec::new(format, 256 / channels, 256), vk::ImageUsageFlags::STORAGE);
        gpu.upload(&image, image.region(0), &words);
        gpu.dispatch(source, &[Binding::StorageImage(gpu.view(&image))], 1024 / channels);
        let codes: Vec<u16> = words.iter().map(|word| word & code).collect();
        let stored: Vec<u16> =
            if channels == 1 { gpu.download(&image, 0) } else { gpu.download::<[u16; 2]>(&image, 0).concat() };
        assert!(stored == codes, "{format:?}");
    }
}

#[test]
fn a_masked_write_clears_the_padding_of_its_own_channel_only() {
    let gpu = Gpu::new();
    let mut target = gpu.target(TargetSpec { format: Format::R10X6G10X6_UNORM_2PACK16, ..TargetSpec::new(1, 1) });
    target.pass = vk::RenderPass::null();
    let mut state = Graphics::full_screen("layout(location = 0) out vec4 color; void main() { color = vec4(1); }");
    state.blend.color_write_mask = vk::ColorComponentFlags::R;
    for (logic_op, red) in [(None, 0xffc0), (Some(vk::LogicOp::INVERT), 0xedc0)] {
        gpu.upload(&target.color, target.color.region(0), &[0x1234_u16, 0x5678]);
        gpu.run(|cmd| {
            cmd.bind(&gpu.graphics(&Graphics { logic_op, ..state }, &target, &gpu.bindings(&[])));
            let color = vk::RenderingAttachmentInfo::default().image_view(gpu.view(&target.color));
            cmd.render_to(color.load_op(vk::AttachmentLoadOp::LOAD), target.area(), || cmd.draw(0..3));
        });
        assert_eq!(gpu.download::<[u16; 2]>(&target.color, 0), [[red, 0x5678]], "{logic_op:?}");
    }
}
