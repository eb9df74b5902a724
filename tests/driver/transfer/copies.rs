//! Copies, fills and clears.

use ash::vk::{self, Format};

use crate::client::{Gpu, Image, ImageSpec, Random};
use crate::support::*;

const GENERAL: vk::ImageLayout = vk::ImageLayout::GENERAL;

#[test]
fn buffers_are_filled_updated_and_copied_in_order() {
    let gpu = Gpu::new();
    let first = gpu.buffer(&[0u32; 6]);
    let second = gpu.buffer(&[0u32; 6]);
    gpu.run(|cmd| {
        cmd.fill_buffer(first.handle, 4, vk::WHOLE_SIZE, 7);
        cmd.barrier();
        cmd.update_buffer(first.handle, 8, bytemuck::cast_slice(&[1u32, 2]));
        cmd.barrier();
        cmd.copy_buffer(first.handle, second.handle, &[vk::BufferCopy { src_offset: 4, dst_offset: 8, size: 12 }]);
    });
    assert_eq!(first.read::<u32>(), [0, 7, 1, 2, 7, 7]);
    assert_eq!(second.read::<u32>(), [0, 0, 7, 1, 2, 0]);
}

#[test]
fn every_level_and_layer_keeps_its_own_texels() {
    let flat = ImageSpec::new(Format::R8_UINT, 37, 21);
    let array = ImageSpec { kind: vk::ImageViewType::TYPE_2D_ARRAY, layers: 3, ..flat };
    let volume = ImageSpec { kind: vk::ImageViewType::TYPE_3D, size: [9, 5, 7], ..flat };
    let gpu = Gpu::new();
    for spec in [flat, array, volume].map(ImageSpec::with_all_levels) {
        let image = gpu.image(spec);
        let texels = |level| Random::new(u64::from(level)).bytes(spec.texel_count(level));
        for level in 0..spec.levels {
            gpu.upload(&image, image.region(level), &texels(level));
        }
        for level in 0..spec.levels {
            assert_eq!(gpu.download::<u8>(&image, level), texels(level), "{spec:?}");
        }
    }
}

#[test]
fn copies_honour_offsets_row_lengths_and_compatible_formats() {
    let texels: Vec<u32> = everywhere(|gpu| {
        let source = gpu.texture(ImageSpec::new(Format::R32_UINT, 4, 4), &[0u32; 16]);
        let extent = vk::Extent3D { width: 2, height: 2, depth: 1 };
        let corner = vk::Offset3D { x: 1, y: 2, z: 0 };
        let region = source.region(0).buffer_offset(4).buffer_row_length(3).image_offset(corner).image_extent(extent);
        gpu.upload(&source, region, &[9u32, 1, 2, 9, 3, 4]);
        let copy = gpu.texture(ImageSpec::new(Format::R8G8B8A8_UNORM, 3, 2), &[7u32; 6]);
        let region = vk::ImageCopy::default().src_subresource(source.layers(0)).dst_subresource(copy.layers(0));
        let region = region.src_offset(corner).dst_offset(vk::Offset3D { x: 1, y: 0, z: 0 }).extent(extent);
        gpu.run(|cmd| cmd.copy_image(source.handle, GENERAL, copy.handle, GENERAL, &[region]));
        gpu.download(&copy, 0)
    });
    assert_eq!(texels, [7, 1, 2, 7, 3, 4]);
}

#[test]
fn clears_touch_only_their_levels_and_aspects() {
    let gpu = Gpu::new();
    let color = gpu.texture(ImageSpec { levels: 2, ..ImageSpec::new(Format::B8G8R8A8_UNORM, 4, 4) }, &[GREEN; 16]);
    let depth = gpu.texture(ImageSpec::new(Format::D32_SFLOAT_S8_UINT, 2, 2), &[0.25f32; 4]);
    let stencil = Image { aspect: vk::ImageAspectFlags::STENCIL, ..depth };
    gpu.run(|cmd| {
        let red = vk::ClearColorValue { float32: [2.0, -1.0, 0.0, 1.0] };
        let second = color.range().base_mip_level(1);
        cmd.clear_color_image(color.handle, GENERAL, &red, &[second.level_count(vk::REMAINING_MIP_LEVELS)]);
        let value = vk::ClearDepthStencilValue { depth: 1.0, stencil: 77 };
        cmd.clear_depth_stencil_image(depth.handle, GENERAL, &value, &[stencil.range()]);
    });
    assert_eq!(gpu.download::<Pixel>(&color, 0), [GREEN; 16]);
    assert_eq!(gpu.download::<Pixel>(&color, 1), [[0, 0, 255, 255]; 4]);
    assert_eq!(gpu.download::<f32>(&depth, 0), [0.25; 4]);
    assert_eq!(gpu.download::<u8>(&stencil, 0), [77; 4]);
}
