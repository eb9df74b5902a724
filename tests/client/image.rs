//! Images, and moving texels in and out of them.

use ash::vk::{self, Format, ImageAspectFlags as Aspect, ImageUsageFlags as ImageUsage};
use bytemuck::Pod;

use super::{Commands, Gpu};

/// The shape and format of an image.
#[derive(Clone, Copy, Debug)]
pub struct ImageSpec {
    pub format: Format,
    /// The type of a view of the whole image, from which the type of the image follows.
    pub kind: vk::ImageViewType,
    pub size: [u32; 3],
    pub levels: u32,
    pub layers: u32,
    pub samples: u32,
    pub flags: vk::ImageCreateFlags,
}

impl ImageSpec {
    /// A 2D image of one level.
    pub fn new(format: Format, width: u32, height: u32) -> Self {
        Self {
            format,
            kind: vk::ImageViewType::TYPE_2D,
            size: [width, height, 1],
            levels: 1,
            layers: 1,
            samples: 1,
            flags: vk::ImageCreateFlags::empty(),
        }
    }

    pub fn with_all_levels(self) -> Self {
        Self { levels: self.size.into_iter().fold(1, u32::max).ilog2() + 1, ..self }
    }

    pub fn level_size(&self, level: u32) -> [u32; 3] {
        self.size.map(|size| (size >> level).max(1))
    }

    /// The number of texels in a level, over all layers.
    pub fn texel_count(&self, level: u32) -> usize {
        (self.level_size(level).iter().product::<u32>() * self.layers) as usize
    }

    pub fn is_cube(&self) -> bool {
        matches!(self.kind, vk::ImageViewType::CUBE | vk::ImageViewType::CUBE_ARRAY)
    }

    pub fn aspects(&self) -> Aspect {
        match self.format {
            Format::D16_UNORM | Format::X8_D24_UNORM_PACK32 | Format::D32_SFLOAT => Aspect::DEPTH,
            Format::D16_UNORM_S8_UINT | Format::D24_UNORM_S8_UINT | Format::D32_SFLOAT_S8_UINT => {
                Aspect::DEPTH | Aspect::STENCIL
            }
            Format::S8_UINT => Aspect::STENCIL,
            _ => Aspect::COLOR,
        }
    }

    pub fn create_info(&self, usage: ImageUsage) -> vk::ImageCreateInfo<'static> {
        let image_type = match self.kind {
            vk::ImageViewType::TYPE_1D | vk::ImageViewType::TYPE_1D_ARRAY => vk::ImageType::TYPE_1D,
            vk::ImageViewType::TYPE_3D => vk::ImageType::TYPE_3D,
            _ => vk::ImageType::TYPE_2D,
        };
        let cube = if self.is_cube() { vk::ImageCreateFlags::CUBE_COMPATIBLE } else { vk::ImageCreateFlags::empty() };
        vk::ImageCreateInfo::default()
            .flags(self.flags | cube)
            .image_type(image_type)
            .format(self.format)
            .extent(extent(self.size))
            .mip_levels(self.levels)
            .array_layers(self.layers)
            .samples(vk::SampleCountFlags::from_raw(self.samples))
            .usage(usage)
    }
}

fn extent([width, height, depth]: [u32; 3]) -> vk::Extent3D {
    vk::Extent3D { width, height, depth }
}

/// An image, with what it was made from.
#[derive(Clone, Copy)]
pub struct Image {
    pub handle: vk::Image,
    pub spec: ImageSpec,
    /// The aspect that views and copies use. It starts as the first one that the format has.
    pub aspect: Aspect,
}

impl Image {
    pub fn new(handle: vk::Image, spec: ImageSpec) -> Self {
        let first = 1 << spec.aspects().as_raw().trailing_zeros();
        Self { handle, spec, aspect: Aspect::from_raw(first) }
    }

    pub fn level(&self, level: u32) -> ImageLevel<'_> {
        ImageLevel { image: self, level }
    }

    /// Every level and layer.
    pub fn range(&self) -> vk::ImageSubresourceRange {
        let range = vk::ImageSubresourceRange::default().aspect_mask(self.aspect);
        range.level_count(self.spec.levels).layer_count(self.spec.layers)
    }

    /// Every layer of one level.
    pub fn layers(&self, level: u32) -> vk::ImageSubresourceLayers {
        vk::ImageSubresourceLayers::default().aspect_mask(self.aspect).mip_level(level).layer_count(self.spec.layers)
    }

    /// A whole level, tightly packed at the start of a buffer.
    pub fn region(&self, level: u32) -> vk::BufferImageCopy {
        vk::BufferImageCopy::default()
            .image_subresource(self.layers(level))
            .image_extent(extent(self.spec.level_size(level)))
    }

    /// A view of the whole image.
    pub fn view_info(&self) -> vk::ImageViewCreateInfo<'static> {
        let info = vk::ImageViewCreateInfo::default().image(self.handle).view_type(self.spec.kind);
        info.format(self.spec.format).subresource_range(self.range())
    }

    /// A barrier after all earlier work that takes every aspect from one layout to another.
    pub fn transition(&self, from: vk::ImageLayout, to: vk::ImageLayout) -> vk::ImageMemoryBarrier<'static> {
        vk::ImageMemoryBarrier::default()
            .image(self.handle)
            .subresource_range(self.range().aspect_mask(self.spec.aspects()))
            .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
            .dst_access_mask(vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE)
            .old_layout(from)
            .new_layout(to)
    }
}

/// One mip level of an image.
#[derive(Clone, Copy)]
pub struct ImageLevel<'a> {
    image: &'a Image,
    level: u32,
}

impl ImageLevel<'_> {
    fn layers(self) -> vk::ImageSubresourceLayers {
        self.image.layers(self.level)
    }

    fn corners(self) -> [vk::Offset3D; 2] {
        let [x, y, z] = self.image.spec.level_size(self.level).map(|size| size as i32);
        [vk::Offset3D::default(), vk::Offset3D { x, y, z }]
    }
}

impl Commands<'_> {
    /// Stretches one whole level over another.
    pub fn blit(&self, from: ImageLevel, to: ImageLevel, filter: vk::Filter) {
        let region = vk::ImageBlit {
            src_subresource: from.layers(),
            src_offsets: from.corners(),
            dst_subresource: to.layers(),
            dst_offsets: to.corners(),
        };
        let layout = vk::ImageLayout::GENERAL;
        self.blit_image(from.image.handle, layout, to.image.handle, layout, &[region], filter);
    }
}

impl Gpu {
    /// An image for sampling and transfers.
    pub fn image(&self, spec: ImageSpec) -> Image {
        self.image_with(spec, ImageUsage::empty())
    }

    /// An image in the `GENERAL` layout, for sampling, transfers and `extra`.
    pub fn image_with(&self, spec: ImageSpec, extra: ImageUsage) -> Image {
        let usage = ImageUsage::SAMPLED | ImageUsage::TRANSFER_SRC | ImageUsage::TRANSFER_DST | extra;
        let image = Image::new(self.create(&spec.create_info(usage)), spec);
        // SAFETY: the image and its memory are new.
        unsafe {
            let memory = self.memory(self.device.get_image_memory_requirements(image.handle));
            self.device.bind_image_memory(image.handle, memory, 0).unwrap();
        }
        self.run(|cmd| cmd.image_barrier(image.transition(vk::ImageLayout::UNDEFINED, vk::ImageLayout::GENERAL)));
        image
    }

    /// An image whose first level holds `texels`.
    pub fn texture<T: Pod>(&self, spec: ImageSpec, texels: &[T]) -> Image {
        let image = self.image(spec);
        self.upload(&image, image.region(0), texels);
        image
    }

    pub fn view(&self, image: &Image) -> vk::ImageView {
        self.create(&image.view_info())
    }

    pub fn upload<T: Pod>(&self, image: &Image, region: vk::BufferImageCopy, texels: &[T]) {
        self.scope(|| {
            let source = self.buffer(texels).handle;
            self.run(|cmd| cmd.copy_buffer_to_image(source, image.handle, vk::ImageLayout::GENERAL, &[region]));
        });
    }

    /// The texels of a level, one `T` each.
    pub fn download<T: Pod>(&self, image: &Image, level: u32) -> Vec<T> {
        self.scope(|| {
            let buffer = self.buffer(&vec![T::zeroed(); image.spec.texel_count(level)]);
            let regions = [image.region(level)];
            self.run(|cmd| cmd.copy_image_to_buffer(image.handle, vk::ImageLayout::GENERAL, buffer.handle, &regions));
            buffer.read()
        })
    }

    /// Fills every level after the first by halving the one before it.
    pub fn generate_mipmaps(&self, image: &Image) {
        self.run(|cmd| {
            for level in 1..image.spec.levels {
                cmd.blit(image.level(level - 1), image.level(level), vk::Filter::LINEAR);
                cmd.barrier();
            }
        });
    }
}
