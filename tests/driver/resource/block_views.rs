//! Writes to compressed images through block-texel views: what sampling then sees, and which memory they touch.

use ash::vk::{self, AttachmentLoadOp as Load, DescriptorType, Format, ImageLayout as Layout};

use crate::client::blocks::{PAINT, Paint, atlas, block_view_info, solid};
use crate::client::{
    Binding, Bindings, Commands, Create, Destroy, Gpu, Graphics, HeapKind, Image, ImageSpec, Mapping, MappingSource,
    Pipeline, Random, SamplerState, TargetSpec, blocks,
};

use crate::support::probe::{Probe, ProbeBuffers, Query, Value};
use crate::support::*;

const BLACK: Pixel = [0, 0, 0, 255];

/// Samples `image` in `format`, at the nearest texel.
fn texture(gpu: &Gpu, image: &Image, format: Format) -> Binding<'static> {
    let view = blocks::with_sampled_view(image, format, |info| gpu.create(info));
    Binding::Texture(view, gpu.sampler(&SamplerState::NEAREST))
}

fn to_pixel(texel: Value) -> Pixel {
    texel.map(|channel| (channel * 255.0).round() as u8)
}

fn rect(x: i32, y: i32, width: u32, height: u32) -> vk::Rect2D {
    vk::Rect2D { offset: vk::Offset2D { x, y }, extent: vk::Extent2D { width, height } }
}

/// Every position in a box, with x running fastest.
fn positions_in([width, height, depth]: [u32; 3]) -> impl Iterator<Item = [u32; 3]> {
    (0..width * height * depth).map(move |index| [index % width, index / width % height, index / width / height])
}

/// The colour of each block of an atlas. Sampling follows `work` in one command buffer, with nothing between them.
fn colors_after(gpu: &Gpu, image: &Image, work: impl FnOnce(&Commands)) -> Vec<Pixel> {
    let [width, height, _] = image.spec.size;
    let last_texel = |block: [u32; 3]| Query::at(&block.map(|index| (4 * index + 3) as f32));
    let queries: Vec<_> = positions_in([width / 4, height / 4, 1]).map(last_texel).collect();
    let buffers = ProbeBuffers::new(gpu, &queries);
    let bindings = buffers.bindings(gpu, texture(gpu, image, image.spec.format));
    let probe = Probe::new("sampler2D", "texelFetch(image, ivec2(P.xy), 0)");
    probe.execute(gpu, &bindings, queries.len() as u32, work);
    buffers.results.read().into_iter().map(to_pixel).collect()
}

fn black_atlas(gpu: &Gpu, [across, down]: [u32; 2]) -> Image {
    let image = gpu.image_with(atlas([across, down]), blocks::USAGE);
    gpu.upload(&image, image.region(0), &vec![solid(BLACK); (across * down) as usize]);
    image
}

/// Memory that holds `image`, which is not yet bound.
fn memory_for(gpu: &Gpu, image: vk::Image) -> vk::MemoryAllocateInfo<'static> {
    // SAFETY: the image is alive.
    let size = unsafe { gpu.device.get_image_memory_requirements(image) }.size;
    vk::MemoryAllocateInfo::default().allocation_size(size)
}

fn bind(gpu: &Gpu, image: &Image, memory: vk::DeviceMemory) {
    // SAFETY: the image is unbound, and the memory is large enough for it.
    unsafe { gpu.device.bind_image_memory(image.handle, memory, 0) }.unwrap();
    gpu.run(|cmd| cmd.image_barrier(image.transition(Layout::UNDEFINED, Layout::GENERAL)));
}

fn unbound_atlas(gpu: &Gpu, size: [u32; 2]) -> Image {
    Image::new(gpu.create(&atlas(size).create_info(blocks::USAGE)), atlas(size))
}

/// Records a store of one block through a descriptor set.
fn painter(gpu: &Gpu, image: &Image) -> impl Fn(&Commands, [i32; 2], Pixel) + use<> {
    let pipeline = gpu.compute(PAINT, &gpu.bindings(&[Binding::StorageImage(gpu.create(&block_view_info(image)))]));
    move |cmd, corner, color| {
        cmd.bind(&pipeline);
        cmd.push(&pipeline, &[Paint { corner, block: solid(color) }]);
        cmd.dispatch(1, 1, 1);
    }
}

/// A pipeline of dynamic rendering that draws `color` blocks all over its scissor rectangle.
fn block_pipeline(gpu: &Gpu, [width, height]: [u32; 2], samples: u32, color: Pixel) -> Pipeline {
    let [low, high] = solid(color);
    let source = format!("layout(location = 0) out uvec2 block; void main() {{ block = uvec2({low}u, {high}u); }}");
    let mut target = gpu.target(TargetSpec { format: Format::R32G32_UINT, samples, ..TargetSpec::new(width, height) });
    target.pass = vk::RenderPass::null();
    let state = Graphics { dynamic: &[vk::DynamicState::SCISSOR], ..Graphics::full_screen(&source) };
    gpu.graphics(&state, &target, &gpu.bindings(&[]))
}

fn draw_in(cmd: &Commands, pipeline: &Pipeline, scissor: vk::Rect2D) {
    cmd.bind(pipeline);
    cmd.set_scissor(0, &[scissor]);
    cmd.draw(0..3);
}

/// An attachment that keeps the blocks of an atlas.
fn attachment(gpu: &Gpu, image: &Image) -> vk::RenderingAttachmentInfo<'static> {
    vk::RenderingAttachmentInfo::default().image_view(gpu.create(&block_view_info(image))).load_op(Load::LOAD)
}

/// One block that a shader stores.
#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
struct Store {
    position: [u32; 4],
    block: [u32; 4],
}

/// Two formats that view the same blocks.
struct Family {
    formats: [Format; 2],
    /// The texels of a block, across and down.
    block: [u32; 2],
    /// The size of a block.
    words: usize,
}

const FAMILIES: [Family; 4] = [
    Family { formats: [Format::BC1_RGBA_SRGB_BLOCK, Format::BC1_RGBA_UNORM_BLOCK], block: [4, 4], words: 2 },
    Family { formats: [Format::BC6H_UFLOAT_BLOCK, Format::BC6H_SFLOAT_BLOCK], block: [4, 4], words: 4 },
    Family { formats: [Format::EAC_R11_UNORM_BLOCK, Format::EAC_R11_SNORM_BLOCK], block: [4, 4], words: 2 },
    Family { formats: [Format::ASTC_6X5_UNORM_BLOCK, Format::ASTC_6X5_SRGB_BLOCK], block: [6, 5], words: 4 },
];

impl Family {
    /// Noise is rarely valid ASTC, so those blocks have one random colour.
    fn random_block(&self, random: &mut Random) -> [u32; 4] {
        let mut block = [0; 4].map(|_| random.bits() as u32);
        if self.formats[0] == Format::ASTC_6X5_UNORM_BLOCK {
            const VOID_EXTENT: [u32; 2] = [0xffff_fdfc, 0xffff_ffff];
            block[..2].copy_from_slice(&VOID_EXTENT);
        }
        block
    }

    fn upload(&self, gpu: &Gpu, image: &Image, blocks: &[[u32; 4]]) {
        let words: Vec<u32> = blocks.iter().flat_map(|block| &block[..self.words]).copied().collect();
        gpu.upload(image, image.region(1), &words);
    }

    /// Has a shader store blocks in the second level of `image`. In an array, they go to the last layer.
    fn store(&self, gpu: &Gpu, image: &Image, stores: &[Store]) {
        const WORKGROUP_SIZE: u32 = 20;
        let (format, qualifier) =
            if self.words == 2 { (Format::R32G32_UINT, "rg32ui") } else { (Format::R32G32B32A32_UINT, "rgba32ui") };
        // The view of an array leaves out the first layer.
        let (dimension, position, first_layer) = match image.spec.kind {
            vk::ImageViewType::TYPE_3D => ("3D", "xyz", 0),
            vk::ImageViewType::TYPE_2D_ARRAY => ("2DArray", "xyz - ivec3(0, 0, 1)", 1),
            _ => ("2D", "xy", 0),
        };

        let level = image.range().base_mip_level(1).level_count(1);
        let range = level.base_array_layer(first_layer).layer_count(image.spec.layers - first_layer);
        let view = gpu.create(&image.view_info().format(format).subresource_range(range));
        let source = format!(
            "layout(local_size_x = {WORKGROUP_SIZE}) in;
            layout(binding = 0, {qualifier}) uniform writeonly uimage{dimension} blocks;
            struct Store {{ ivec4 at; uvec4 block; }};
            layout(binding = 1) readonly buffer Stores {{ Store stores[]; }};
            void main() {{
                uint index = gl_GlobalInvocationID.x;
                if (index < stores.length()) imageStore(blocks, stores[index].at.{position}, stores[index].block);
            }}"
        );
        let groups = (stores.len() as u32).div_ceil(WORKGROUP_SIZE);
        gpu.dispatch(&source, &[Binding::StorageImage(view), Binding::Storage(gpu.buffer(stores))], groups);
    }

    /// Stores every third block of the second level. In an array, only the last layer is written.
    fn check_stores(&self, gpu: &Gpu, spec: ImageSpec) -> Vec<Value> {
        let is_volume = spec.kind == vk::ImageViewType::TYPE_3D;
        let [width, height, depth] = spec.level_size(1);
        let slices = depth * spec.layers;
        let size = [width.div_ceil(self.block[0]), height.div_ceil(self.block[1]), slices];
        let random = &mut Random::new(3);
        let old: Vec<_> = positions_in(size).map(|_| self.random_block(random)).collect();
        let mut new = old.clone();
        let mut stores = Vec::new();
        for (block, [x, y, z]) in new.iter_mut().zip(positions_in(size)).step_by(3) {
            if is_volume || z == slices - 1 {
                *block = self.random_block(random);
                stores.push(Store { position: [x, y, z, 0], block: *block });
            }
        }
        let [written, uploaded] = [&old, &new].map(|blocks| {
            let image = gpu.image_with(blocks::writable(spec), vk::ImageUsageFlags::STORAGE);
            self.upload(gpu, &image, blocks);
            image
        });

        self.store(gpu, &written, &stores);

        let queries: Vec<_> =
            positions_in([width, height, slices]).map(|at| Query::at(&at.map(|index| index as f32))).collect();
        let probe =
            Probe::new(if is_volume { "sampler3D" } else { "sampler2DArray" }, "texelFetch(image, ivec3(P.xyz), 1)");
        let mut seen = Vec::new();
        for format in self.formats {
            let [actual, expected] =
                [written, uploaded].map(|image| probe.run(gpu, texture(gpu, &image, format), &queries));
            assert_same_bits(&actual, &expected, &format!("{format:?} in {:?}", spec.kind));
            seen.extend(actual);
        }
        seen
    }
}

#[test]
fn stored_blocks_sample_as_uploaded_ones_in_both_formats_of_a_level_layer_or_slice() {
    for family in &FAMILIES {
        let flat = ImageSpec { levels: 2, ..ImageSpec::new(family.formats[0], 43, 27) };
        let array = ImageSpec { kind: vk::ImageViewType::TYPE_2D_ARRAY, layers: 3, ..flat };
        let volume = ImageSpec { kind: vk::ImageViewType::TYPE_3D, size: [43, 27, 6], ..flat };
        everywhere(|gpu| [array, volume].map(|spec| family.check_stores(gpu, spec)).concat());
    }
}

#[test]
fn stores_count_through_sets_pushed_descriptors_heaps_secondaries_and_aliases() {
    let gpu = &Gpu::new();
    let [image, alias] = [(); 2].map(|()| unbound_atlas(gpu, [6, 1]));
    let memory = gpu.create(&memory_for(gpu, image.handle));
    bind(gpu, &image, memory);
    bind(gpu, &alias, memory);
    gpu.upload(&image, image.region(0), &[solid(BLACK); 6]);

    let paint = painter(gpu, &image);
    let paint_alias = painter(gpu, &alias);
    let inheritance = vk::CommandBufferInheritanceInfo::default();
    let begin = vk::CommandBufferBeginInfo::default().inheritance_info(&inheritance);
    let secondary = gpu.try_record(&begin, |cmd| paint(cmd, [1, 0], GREEN)).unwrap();
    let pushed = gpu.compute_with_pushed(PAINT, &[DescriptorType::STORAGE_IMAGE]);
    let heap = gpu.heap(HeapKind::Resource, 1);
    heap.write(0, &gpu.image_descriptor_as(DescriptorType::STORAGE_IMAGE, &block_view_info(&image)));
    let mapped = gpu.compute(PAINT, &Bindings::heaps(&[Mapping::new(0, MappingSource::FIRST_SLOTS)]));

    let colors = colors_after(gpu, &image, |cmd| {
        paint(cmd, [0, 0], RED);
        cmd.execute_commands(&[secondary]);
        paint_alias(cmd, [2, 0], BLUE);

        cmd.bind(&pushed);
        cmd.push_image(
            &pushed,
            DescriptorType::STORAGE_IMAGE,
            gpu.create(&block_view_info(&image)),
            vk::Sampler::null(),
        );
        cmd.push(&pushed, &[Paint { corner: [3, 0], block: solid(WHITE) }]);
        cmd.dispatch(1, 1, 1);

        cmd.bind_heap(&heap);
        cmd.bind(&mapped);
        cmd.push_data(0, &[Paint { corner: [4, 0], block: solid(RED) }]);
        cmd.dispatch(1, 1, 1);
        cmd.barrier();
    });
    assert_eq!(colors, [RED, GREEN, BLUE, WHITE, RED, BLACK]);
}

#[test]
fn a_subpass_dependency_alone_orders_drawn_blocks_before_sampling() {
    let colors = everywhere(|gpu| {
        let image = black_atlas(gpu, [3, 2]);
        let attachments = [image.attachment().format(Format::R32G32_UINT)];
        let references = [vk::AttachmentReference { attachment: 0, layout: Layout::GENERAL }];
        let subpasses = [vk::SubpassDescription::default().color_attachments(&references)];
        let dependencies = [vk::SubpassDependency::default()
            .dst_subpass(vk::SUBPASS_EXTERNAL)
            .src_stage_mask(vk::PipelineStageFlags::COLOR_ATTACHMENT_OUTPUT)
            .src_access_mask(vk::AccessFlags::COLOR_ATTACHMENT_WRITE)
            .dst_stage_mask(vk::PipelineStageFlags::COMPUTE_SHADER)
            .dst_access_mask(vk::AccessFlags::SHADER_READ)];
        let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
        let pass = gpu.create(&info.dependencies(&dependencies));
        let views = [gpu.create(&block_view_info(&image))];
        let info = vk::FramebufferCreateInfo::default().render_pass(pass).attachments(&views);
        let framebuffer = gpu.create(&info.width(3).height(2).layers(1));
        colors_after(gpu, &image, |cmd| {
            let clears = [blocks::clear_value(solid(RED))];
            let begin = vk::RenderPassBeginInfo::default().render_pass(pass).framebuffer(framebuffer);
            cmd.begin_render_pass(
                &begin.render_area(rect(1, 0, 2, 2)).clear_values(&clears),
                vk::SubpassContents::INLINE,
            );
            cmd.end_render_pass();
        })
    });
    assert_eq!(colors, [BLACK, RED, RED, BLACK, RED, RED]);
}

#[test]
fn draws_clears_and_resolves_across_tiles_reach_the_sampled_texels() {
    const BLOCKS: [u32; 2] = [80, 70];
    let drawn = rect(50, 60, 21, 7);
    let cleared = rect(3, 2, 65, 2);
    let resolved = rect(60, 10, 9, 30);
    let colors = everywhere(|gpu| {
        let image = black_atlas(gpu, BLOCKS);
        let multisampled = ImageSpec { samples: 4, ..ImageSpec::new(Format::R32G32_UINT, BLOCKS[0], BLOCKS[1]) };
        let multisampled = gpu.image_with(multisampled, vk::ImageUsageFlags::COLOR_ATTACHMENT);
        let resolving = attachment(gpu, &multisampled)
            .resolve_mode(vk::ResolveModeFlags::SAMPLE_ZERO)
            .resolve_image_view(gpu.create(&block_view_info(&image)))
            .resolve_image_layout(Layout::GENERAL);
        let red = block_pipeline(gpu, BLOCKS, 1, RED);
        let blue = block_pipeline(gpu, BLOCKS, 4, BLUE);
        gpu.run(|cmd| {
            cmd.render_to(attachment(gpu, &image), rect(0, 0, BLOCKS[0], BLOCKS[1]), || {
                draw_in(cmd, &red, drawn);
                let clear = vk::ClearAttachment::default()
                    .aspect_mask(image.aspect)
                    .clear_value(blocks::clear_value(solid(GREEN)));
                cmd.clear_attachments(&[clear], &[vk::ClearRect::default().rect(cleared).layer_count(1)]);
            });
        });
        gpu.run(|cmd| cmd.render_to(resolving, resolved, || draw_in(cmd, &blue, resolved)));
        colors_after(gpu, &image, |_| {})
    });
    for (color, [x, y, _]) in colors.into_iter().zip(positions_in([BLOCKS[0], BLOCKS[1], 1])) {
        let covers = |area: &vk::Rect2D| {
            x.wrapping_sub(area.offset.x as u32) < area.extent.width
                && y.wrapping_sub(area.offset.y as u32) < area.extent.height
        };
        let expected = [(drawn, RED), (cleared, GREEN), (resolved, BLUE)].into_iter().find(|(area, _)| covers(area));
        assert_eq!(color, expected.map_or(BLACK, |(_, color)| color), "block ({x}, {y})");
    }
}

/// The bytes that change stand for the work: decoding any other block would overwrite the pattern.
#[test]
fn only_the_written_blocks_and_their_texels_change_in_memory() {
    const BLOCKS: [u32; 2] = [96, 96];
    const PATTERN: u8 = 0x5a;
    /// A block, and its texels in two formats.
    const BYTES_FOR_A_BLOCK: usize = 8 + 2 * 16 * 4;
    let gpu = &Gpu::new();
    let image = unbound_atlas(gpu, BLOCKS);
    let info = memory_for(gpu, image.handle);
    let size = info.allocation_size as usize;
    let memory = gpu.create(&info);
    bind(gpu, &image, memory);
    // SAFETY: the memory is host-visible and not yet mapped.
    let mapped = unsafe { gpu.device.map_memory(memory, 0, vk::WHOLE_SIZE, Default::default()) }.unwrap().cast::<u8>();
    let changed_by = |work: &dyn Fn(&Commands)| {
        // SAFETY: the mapping has this size, and the device is idle.
        unsafe { mapped.write_bytes(PATTERN, size) };
        gpu.run(work);
        // SAFETY: as above.
        unsafe { std::slice::from_raw_parts(mapped, size) }.iter().filter(|&&byte| byte != PATTERN).count()
    };
    let paint = painter(gpu, &image);
    let red = block_pipeline(gpu, BLOCKS, 1, RED);
    let draw = |cmd: &Commands| {
        cmd.render_to(attachment(gpu, &image), rect(0, 0, BLOCKS[0], BLOCKS[1]), || {
            draw_in(cmd, &red, rect(70, 9, 2, 2))
        });
    };
    assert_eq!(changed_by(&|cmd| cmd.barrier()), 0);
    assert_eq!(changed_by(&|cmd| paint(cmd, [90, 7], RED)), BYTES_FOR_A_BLOCK);
    assert_eq!(changed_by(&|cmd| paint(cmd, [96, 7], RED)), 0, "a store outside the image");
    assert_eq!(changed_by(&draw), 4 * BYTES_FOR_A_BLOCK);
}

#[test]
fn later_submissions_leave_the_freed_memory_of_an_idle_image_alone() {
    let lines = diagnostics(|| {
        let gpu = &Gpu::new();
        let buffer = gpu.buffer(&[0_u32]);
        let image = unbound_atlas(gpu, [256, 256]);
        let memory = memory_for(gpu, image.handle).create(gpu, None).unwrap();
        bind(gpu, &image, memory);
        let paint = painter(gpu, &image);
        // This command buffer is never reset.
        gpu.execute(gpu.record(|cmd| paint(cmd, [0, 0], RED))).unwrap();
        memory.destroy(gpu, None);
        gpu.run(|cmd| cmd.fill_buffer(buffer.handle, 0, 4, 7));
        assert_eq!(buffer.read::<u32>(), [7]);
    });
    assert_silent(&lines);
}

#[test]
fn sampling_follows_every_kind_of_write_to_a_compressed_image() {
    let solid = |color: u16| u64::from(color) * 0x1_0001;
    let red = solid(0xf800);
    let green = solid(0x07e0);
    let blue = solid(0x001f);
    let corners: Vec<Pixel> = everywhere(|gpu| {
        let flags = vk::ImageCreateFlags::MUTABLE_FORMAT
            | vk::ImageCreateFlags::BLOCK_TEXEL_VIEW_COMPATIBLE
            | vk::ImageCreateFlags::EXTENDED_USAGE;
        let spec = ImageSpec { flags, ..ImageSpec::new(Format::BC1_RGB_UNORM_BLOCK, 8, 4) };
        let image = gpu.image_with(spec, vk::ImageUsageFlags::STORAGE);
        let mut sampled = vk::ImageViewUsageCreateInfo::default().usage(vk::ImageUsageFlags::SAMPLED);
        let view = gpu.create(&image.view_info().push_next(&mut sampled));
        let texture = Binding::Texture(view, gpu.sampler(&SamplerState::NEAREST));
        let mut seen = Vec::new();
        let mut look =
            || seen.extend(Probe::explicit().run(gpu, texture, &[Query::at(&[0.1, 0.5]), Query::at(&[0.9, 0.5])]));

        gpu.upload(&image, image.region(0), &[red, red]);
        look();

        let right = vk::Offset3D { x: 4, y: 0, z: 0 };
        gpu.upload(
            &image,
            image.region(0).image_offset(right).image_extent(vk::Extent3D { width: 4, height: 4, depth: 1 }),
            &[green],
        );
        look();

        let blocks = gpu.texture(ImageSpec::new(Format::R32G32_UINT, 1, 1), &[blue]);
        let copy = vk::ImageCopy::default().src_subresource(blocks.layers(0)).dst_subresource(image.layers(0));

        let regions = [copy.extent(blocks.region(0).image_extent)];
        gpu.run(|cmd| cmd.copy_image(blocks.handle, Layout::GENERAL, image.handle, Layout::GENERAL, &regions));
        look();

        let source = "
            layout(binding = 0, rg32ui) uniform writeonly uimage2D blocks;
            void main() { imageStore(blocks, ivec2(1, 0), uvec4(~0u, 0, 0, 0)); }";
        let storage = gpu.create(&image.view_info().format(Format::R32G32_UINT));
        gpu.dispatch(source, &[Binding::StorageImage(storage)], 1);
        look();
        seen.into_iter().map(to_pixel).collect()
    });
    assert_eq!(corners, [RED, RED, RED, GREEN, BLUE, GREEN, BLUE, WHITE]);
}
