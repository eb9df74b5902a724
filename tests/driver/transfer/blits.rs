//! Blits: scaling, mirroring, filters and format conversion.

use ash::vk::{self, CubicFilterWeightsQCOM as Weights, Format};

use crate::client::{Gpu, ImageSpec};
use crate::reference::cubic_weights;
use crate::support::*;

const GENERAL: vk::ImageLayout = vk::ImageLayout::GENERAL;

/// Stretches a row of floats to run between two edges of a new row. It is mirrored if `start` is the greater.
fn blit_row(row: &[f32], [start, end]: [u32; 2], filter: vk::Filter, weights: Weights) -> Vec<f32> {
    everywhere(|gpu| {
        let source = gpu.texture(ImageSpec::new(Format::R32_SFLOAT, row.len() as u32, 1), row);
        let stretched = gpu.image(ImageSpec::new(Format::R32_SFLOAT, start.max(end), 1));
        let span =
            |from: u32, to: u32| [vk::Offset3D::default().x(from as i32), vk::Offset3D { x: to as i32, y: 1, z: 1 }];
        let regions = [vk::ImageBlit2::default()
            .src_subresource(source.layers(0))
            .src_offsets(span(0, row.len() as u32))
            .dst_subresource(stretched.layers(0))
            .dst_offsets(span(start, end))];
        let mut cubic = vk::BlitImageCubicWeightsInfoQCOM::default().cubic_weights(weights);
        let mut info = vk::BlitImageInfo2::default().src_image(source.handle).dst_image(stretched.handle);
        info = info.src_image_layout(GENERAL).dst_image_layout(GENERAL).regions(&regions).filter(filter);
        if filter == vk::Filter::CUBIC_EXT {
            info = info.push_next(&mut cubic);
        }
        gpu.run(|cmd| cmd.blit_image2(&info));
        gpu.download(&stretched, 0)
    })
}

#[test]
fn blits_scale_mirror_and_filter() {
    let weights = Weights::default();
    assert_eq!(blit_row(&[1.0, 5.0], [4, 0], vk::Filter::NEAREST, weights), [5.0, 5.0, 1.0, 1.0]);
    assert_eq!(blit_row(&[1.0, 5.0], [0, 4], vk::Filter::LINEAR, weights), [1.0, 2.0, 4.0, 5.0]);
    assert_eq!(blit_row(&[1.0, 5.0, 2.0, 8.0], [0, 2], vk::Filter::LINEAR, weights), [3.0, 5.0]);
}

#[test]
fn a_cubic_blit_of_an_impulse_traces_its_weights() {
    if !Gpu::new().must_have(c"VK_QCOM_filter_cubic_weights") {
        return;
    }
    for weights in
        [Weights::CATMULL_ROM, Weights::ZERO_TANGENT_CARDINAL, Weights::B_SPLINE, Weights::MITCHELL_NETRAVALI]
    {
        let row = blit_row(&[0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0], [0, 14], vk::Filter::CUBIC_EXT, weights);
        let [quarter, three_quarters] = [0.25, 0.75].map(|fraction| cubic_weights(weights, fraction));
        let expected: Vec<_> = (0..4).rev().flat_map(|tap| [quarter[tap] as f32, three_quarters[tap] as f32]).collect();
        // The fractions are exact, which leaves a few roundings of `f32` values below 1.
        assert_near(&row[3..11], &expected, 1e-6, &format!("{weights:?}"));
    }
}

#[test]
fn blits_convert_formats_and_build_mipmaps() {
    let pixels: Vec<Pixel> = everywhere(|gpu| {
        let texels = [[0u8, 40, 200, 255], [100, 40, 0, 255], [0, 40, 0, 255], [100, 40, 0, 255]];
        let source = gpu.texture(ImageSpec::new(Format::R8G8B8A8_UNORM, 2, 2).with_all_levels(), &texels);
        gpu.generate_mipmaps(&source);
        let swapped = gpu.image(ImageSpec::new(Format::B8G8R8A8_UNORM, 1, 1));
        gpu.run(|cmd| cmd.blit(source.level(1), swapped.level(0), vk::Filter::NEAREST));
        gpu.download(&swapped, 0)
    });
    assert_eq!(pixels, [[50, 40, 50, 255]]);
}
