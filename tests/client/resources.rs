//! Buffers and images, and moving data in and out of them.

use ash::vk::{self, BufferUsageFlags as Usage, ImageUsageFlags as ImageUsage};
use bytemuck::Pod;

use super::Gpu;

/// A mapped buffer, fit for any use.
#[derive(Clone, Copy)]
pub struct Buffer {
    pub handle: vk::Buffer,
    pub address: vk::DeviceAddress,
    pub size: usize,
    data: *mut u8,
}

impl Buffer {
    pub fn read<T: Pod>(&self) -> Vec<T> {
        let mut values = vec![T::zeroed(); self.size / size_of::<T>()];
        // SAFETY: the mapping is `size` bytes long, and callers wait for the device first.
        unsafe { self.data.copy_to(values.as_mut_ptr().cast(), size_of_val(&values[..])) };
        values
    }

    pub fn write<T: Pod>(&self, offset: usize, values: &[T]) {
        assert!(offset + size_of_val(values) <= self.size);
        // SAFETY: the range is inside the mapping.
        unsafe { self.data.add(offset).copy_from(values.as_ptr().cast(), size_of_val(values)) };
    }
}

#[derive(Clone, Copy, Debug)]
pub struct ImageSpec {
    pub format: vk::Format,
    pub kind: vk::ImageViewType,
    pub size: [u32; 3],
    pub levels: u32,
    pub layers: u32,
    pub samples: u32,
    pub flags: vk::ImageCreateFlags,
}

impl ImageSpec {
    /// A 2D image of one level.
    pub fn new(format: vk::Format, width: u32, height: u32) -> Self {
        let (kind, flags) = (vk::ImageViewType::TYPE_2D, vk::ImageCreateFlags::empty());
        Self { format, kind, size: [width, height, 1], levels: 1, layers: 1, samples: 1, flags }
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

    pub fn aspects(&self) -> vk::ImageAspectFlags {
        use vk::{Format as F, ImageAspectFlags as Aspect};
        match self.format {
            F::D16_UNORM | F::X8_D24_UNORM_PACK32 | F::D32_SFLOAT => Aspect::DEPTH,
            F::D16_UNORM_S8_UINT | F::D24_UNORM_S8_UINT | F::D32_SFLOAT_S8_UINT => Aspect::DEPTH | Aspect::STENCIL,
            F::S8_UINT => Aspect::STENCIL,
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

#[derive(Clone, Copy)]
pub struct Image {
    pub handle: vk::Image,
    pub spec: ImageSpec,
    /// The aspect that views and copies use. It starts as the first one that the format has.
    pub aspect: vk::ImageAspectFlags,
}

impl Image {
    pub fn new(handle: vk::Image, spec: ImageSpec) -> Self {
        let first = 1 << spec.aspects().as_raw().trailing_zeros();
        Self { handle, spec, aspect: vk::ImageAspectFlags::from_raw(first) }
    }

    pub fn range(&self) -> vk::ImageSubresourceRange {
        let range = vk::ImageSubresourceRange::default().aspect_mask(self.aspect);
        range.level_count(self.spec.levels).layer_count(self.spec.layers)
    }

    pub fn layers(&self, level: u32) -> vk::ImageSubresourceLayers {
        vk::ImageSubresourceLayers::default().aspect_mask(self.aspect).mip_level(level).layer_count(self.spec.layers)
    }

    /// A whole level, tightly packed at the start of a buffer.
    pub fn region(&self, level: u32) -> vk::BufferImageCopy {
        vk::BufferImageCopy::default()
            .image_subresource(self.layers(level))
            .image_extent(extent(self.spec.level_size(level)))
    }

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

impl Gpu {
    /// Host-visible, coherent memory whose buffers have device addresses.
    pub fn memory(&self, requirements: vk::MemoryRequirements) -> vk::DeviceMemory {
        // SAFETY: the physical device belongs to the instance.
        let memory = unsafe { self.instance.get_physical_device_memory_properties(self.physical) };
        let wanted = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
        let fits = |&index: &u32| {
            requirements.memory_type_bits & (1 << index) != 0
                && memory.memory_types[index as usize].property_flags.contains(wanted)
        };
        let index = (0..memory.memory_type_count).find(fits).expect("a host-visible memory type");
        let mut flags = vk::MemoryAllocateFlagsInfo::default().flags(vk::MemoryAllocateFlags::DEVICE_ADDRESS);
        let info = vk::MemoryAllocateInfo::default().allocation_size(requirements.size).memory_type_index(index);
        self.create(&info.push_next(&mut flags))
    }

    pub fn buffer<T: Pod>(&self, values: &[T]) -> Buffer {
        self.buffer_with(values, Usage::empty())
    }

    /// A buffer with every ordinary usage, and `extra`.
    pub fn buffer_with<T: Pod>(&self, values: &[T], extra: Usage) -> Buffer {
        let size = size_of_val(values);
        let transfer = Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        let texel = Usage::UNIFORM_TEXEL_BUFFER | Usage::STORAGE_TEXEL_BUFFER;
        let shader = Usage::UNIFORM_BUFFER | Usage::STORAGE_BUFFER | Usage::SHADER_DEVICE_ADDRESS;
        let draw = Usage::INDEX_BUFFER | Usage::VERTEX_BUFFER | Usage::INDIRECT_BUFFER;
        let usage = transfer | texel | shader | draw | extra;
        let handle = self.create(&vk::BufferCreateInfo::default().size(size as u64).usage(usage));
        // SAFETY: the buffer and its memory are new, and the memory is host-visible.
        let buffer = unsafe {
            let memory = self.memory(self.device.get_buffer_memory_requirements(handle));
            self.device.bind_buffer_memory(handle, memory, 0).unwrap();
            let data = self.device.map_memory(memory, 0, vk::WHOLE_SIZE, vk::MemoryMapFlags::empty()).unwrap().cast();
            let address = self.device.get_buffer_device_address(&vk::BufferDeviceAddressInfo::default().buffer(handle));
            Buffer { handle, address, size, data }
        };
        buffer.write(0, values);
        buffer
    }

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
                cmd.blit((image, level - 1), (image, level), vk::Filter::LINEAR);
                cmd.barrier();
            }
        });
    }
}
