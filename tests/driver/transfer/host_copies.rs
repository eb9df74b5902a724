//! Copies that the host does itself, held to what a queue then reads.

use ash::vk::{self, Format, HostImageCopyFlagsEXT as Flags, ImageAspectFlags as Aspect};
use bytemuck::Pod;

use crate::client::{Gpu, Image, ImageSpec, SamplerState, with_loader_lock};
use crate::support::probe::{Probe, Query};

const LAYOUT: vk::ImageLayout = vk::ImageLayout::GENERAL;

/// A device and its commands for host copies. Regions are given as for a buffer, without its offset.
struct Host {
    gpu: Gpu,
    commands: ash::ext::host_image_copy::Device,
}

impl Host {
    fn new() -> Self {
        let gpu = Gpu::new();
        let commands = with_loader_lock(|| ash::ext::host_image_copy::Device::new(&gpu.instance, &gpu.device));
        Self { gpu, commands }
    }

    fn image(&self, spec: ImageSpec) -> Image {
        self.gpu.image_with(spec, vk::ImageUsageFlags::HOST_TRANSFER_EXT)
    }

    fn write<T: Pod>(&self, image: &Image, region: vk::BufferImageCopy, flags: Flags, texels: &[T]) {
        let regions = [vk::MemoryToImageCopyEXT::default()
            .host_pointer(texels.as_ptr().cast())
            .memory_row_length(region.buffer_row_length)
            .image_subresource(region.image_subresource)
            .image_offset(region.image_offset)
            .image_extent(region.image_extent)];
        let info = vk::CopyMemoryToImageInfoEXT::default().flags(flags).dst_image(image.handle).regions(&regions);
        // SAFETY: the tests pass enough texels for the region, and the device is idle.
        unsafe { self.commands.copy_memory_to_image(&info.dst_image_layout(LAYOUT)) }.unwrap();
    }

    fn read<T: Pod>(&self, image: &Image, region: vk::BufferImageCopy, flags: Flags, texels: &mut [T]) {
        let regions = [vk::ImageToMemoryCopyEXT::default()
            .host_pointer(texels.as_mut_ptr().cast())
            .memory_row_length(region.buffer_row_length)
            .image_subresource(region.image_subresource)
            .image_offset(region.image_offset)
            .image_extent(region.image_extent)];
        let info = vk::CopyImageToMemoryInfoEXT::default().flags(flags).src_image(image.handle).regions(&regions);
        // SAFETY: the tests pass enough room for the region, and the device is idle.
        unsafe { self.commands.copy_image_to_memory(&info.src_image_layout(LAYOUT)) }.unwrap();
    }

    /// Copies the first level, with all its aspects.
    fn copy(&self, source: &Image, target: &Image) {
        let layers = source.layers(0).aspect_mask(source.spec.aspects());
        let extent = source.region(0).image_extent;
        let regions = [vk::ImageCopy2::default().src_subresource(layers).dst_subresource(layers).extent(extent)];
        let info = vk::CopyImageToImageInfoEXT::default().src_image(source.handle).dst_image(target.handle);
        let info = info.src_image_layout(LAYOUT).dst_image_layout(LAYOUT).regions(&regions);
        // SAFETY: the images are alike, and the device is idle.
        unsafe { self.commands.copy_image_to_image(&info) }.unwrap();
    }

    /// The bytes of a level in all layers, as the `MEMCPY` flag lays them out.
    fn memcpy_size(&self, image: &Image, level: u32) -> usize {
        let subresource = vk::ImageSubresource { aspect_mask: image.aspect, mip_level: level, array_layer: 0 };
        let subresource = vk::ImageSubresource2EXT::default().image_subresource(subresource);
        let mut memcpy = vk::SubresourceHostMemcpySizeEXT::default();
        let mut layout = vk::SubresourceLayout2EXT::default().push_next(&mut memcpy);
        // SAFETY: the image has the subresource.
        unsafe { self.commands.get_image_subresource_layout2(image.handle, &subresource, &mut layout) };
        memcpy.size as usize * image.spec.layers as usize
    }
}

fn numbers(count: usize) -> Vec<u32> {
    (1..=count as u32).collect()
}

#[test]
fn whole_levels_arrive_with_and_without_the_memcpy_flag() {
    let host = Host::new();
    // These rows are tightly packed, aligned and staggered in the image.
    for width in [16, 14, 256] {
        let flat = ImageSpec { levels: 2, ..ImageSpec::new(Format::R32_UINT, width, 6) };
        let array = ImageSpec { kind: vk::ImageViewType::TYPE_2D_ARRAY, layers: 3, ..flat };
        let volume = ImageSpec { kind: vk::ImageViewType::TYPE_3D, size: [width, 6, 4], ..flat };
        for spec in [flat, array, volume] {
            let texels = numbers(spec.texel_count(1));
            let first = host.image(spec);
            host.write(&first, first.region(1), Flags::empty(), &texels);
            assert_eq!(host.gpu.download::<u32>(&first, 1), texels, "{spec:?}");

            const GUARD: [u8; 64] = [0xaa; _];
            let size = host.memcpy_size(&first, 1);
            let mut bytes = [&vec![0; size][..], &GUARD].concat();
            host.read(&first, first.region(1), Flags::MEMCPY, &mut bytes);
            assert_eq!(bytes[size..], GUARD, "{spec:?}");

            let second = host.image(spec);
            host.write(&second, second.region(1), Flags::MEMCPY, &bytes);
            let mut found = vec![0; texels.len()];
            host.read(&second, second.region(1), Flags::empty(), &mut found);
            assert_eq!(found, texels, "{spec:?}");
        }
    }
}

#[test]
fn a_part_of_each_row_leaves_the_rest_alone_although_the_pitches_agree() {
    let host = Host::new();
    let image = host.image(ImageSpec::new(Format::R32_UINT, 4, 3));
    host.write(&image, image.region(0), Flags::empty(), &[0_u32; 12]);

    let right_half = image
        .region(0)
        .buffer_row_length(4)
        .image_offset(vk::Offset3D { x: 2, y: 1, z: 0 })
        .image_extent(vk::Extent3D { width: 2, height: 2, depth: 1 });
    host.write(&image, right_half, Flags::empty(), &numbers(6));
    assert_eq!(host.gpu.download::<u32>(&image, 0), [0, 0, 0, 0, 0, 0, 1, 2, 0, 0, 5, 6]);

    let mut found = [9_u32; 8];
    host.read(&image, right_half, Flags::empty(), &mut found);
    assert_eq!(found, [1, 2, 9, 9, 5, 6, 9, 9]);
}

#[test]
fn depth_and_stencil_are_written_apart_and_copied_together() {
    let host = Host::new();
    let spec = ImageSpec::new(Format::D32_SFLOAT_S8_UINT, 3, 2);
    let stencil_of = |image: Image| Image { aspect: Aspect::STENCIL, ..image };
    let depths = [0.0_f32, 0.125, 0.25, 0.5, 0.75, 1.0];
    let stencils = [1_u8, 2, 3, 4, 5, 6];

    let source = host.image(spec);
    host.write(&source, source.region(0), Flags::empty(), &depths);
    host.write(&source, stencil_of(source).region(0), Flags::empty(), &stencils);
    let target = host.image(spec);
    host.copy(&source, &target);
    assert_eq!(host.gpu.download::<f32>(&target, 0), depths);
    assert_eq!(host.gpu.download::<u8>(&stencil_of(target), 0), stencils);
}

#[test]
fn a_subsampled_plane_has_its_own_size_and_texels() {
    let host = Host::new();
    let spec = ImageSpec::new(Format::G8_B8R8_2PLANE_420_UNORM, 4, 4);
    let luma_of = |image: Image| Image { aspect: Aspect::PLANE_0, ..image };
    // The plane as an image of its own size.
    let chroma_of =
        |image: Image| Image { aspect: Aspect::PLANE_1, spec: ImageSpec { size: [2, 2, 1], ..spec }, ..image };
    let chromas = [[1_u8, 2], [3, 4], [5, 6], [7, 8]];

    let first = chroma_of(host.image(spec));
    host.write(&first, first.region(0), Flags::empty(), &chromas);
    let mut bytes = vec![0_u8; host.memcpy_size(&first, 0)];
    host.read(&first, first.region(0), Flags::MEMCPY, &mut bytes);

    let second = host.image(spec);
    host.write(&second, luma_of(second).region(0), Flags::empty(), &[9_u8; 16]);
    host.write(&second, chroma_of(second).region(0), Flags::MEMCPY, &bytes);
    assert_eq!(host.gpu.download::<u8>(&luma_of(second), 0), [9; 16]);
    assert_eq!(host.gpu.download::<[u8; 2]>(&chroma_of(second), 0), chromas);
}

#[test]
fn sampling_follows_every_kind_of_host_copy_to_a_compressed_image() {
    const RED_BLOCK: [u8; 8] = [0x00, 0xf8, 0, 0, 0, 0, 0, 0];
    const BLUE_BLOCK: [u8; 8] = [0x1f, 0x00, 0, 0, 0, 0, 0, 0];
    let host = Host::new();
    let spec = ImageSpec::new(Format::BC1_RGB_UNORM_BLOCK, 8, 8);

    let written = host.image(spec);
    host.write(&written, written.region(0), Flags::empty(), &[RED_BLOCK, BLUE_BLOCK, BLUE_BLOCK, RED_BLOCK]);
    let copied = host.image(spec);
    host.copy(&written, &copied);
    let restored = host.image(spec);
    let mut bytes = vec![0_u8; host.memcpy_size(&written, 0)];
    host.read(&written, written.region(0), Flags::MEMCPY, &mut bytes);
    host.write(&restored, restored.region(0), Flags::MEMCPY, &bytes);

    let corners = [[0.0, 0.0], [7.0, 0.0], [0.0, 7.0], [7.0, 7.0]].map(|corner| Query::at(&corner));
    let red = [1.0, 0.0, 0.0, 1.0];
    let blue = [0.0, 0.0, 1.0, 1.0];
    let probe = Probe::new("sampler2D", "texelFetch(image, ivec2(P.xy), 0)");
    for image in [written, copied, restored] {
        assert_eq!(probe.sample(&host.gpu, &image, &SamplerState::NEAREST, &corners), [red, blue, blue, red]);
    }
}
