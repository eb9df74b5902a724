//! How a pipeline reaches its resources: through one descriptor set, or through heaps.

use ash::vk::{self, DescriptorType as Type};

use super::{Buffer, Gpu, Mapping};

/// The contents of one binding of set 0.
#[derive(Clone, Copy)]
pub enum Binding<'a> {
    Storage(Buffer),
    Uniform(Buffer),
    Texture(vk::ImageView, vk::Sampler),
    Textures(&'a [(vk::ImageView, vk::Sampler)]),
    /// A texture whose sampler is immutable, as YCbCr conversion requires.
    Immutable(vk::ImageView, vk::Sampler),
    StorageImage(vk::ImageView),
    Input(vk::ImageView),
    TexelBuffer(vk::BufferView),
}

/// A binding as Vulkan wants it. One of the three lists is filled.
#[derive(Default)]
struct Descriptors {
    kind: Type,
    images: Vec<vk::DescriptorImageInfo>,
    buffers: Vec<vk::DescriptorBufferInfo>,
    texel_buffers: Vec<vk::BufferView>,
    immutable: Vec<vk::Sampler>,
}

impl Descriptors {
    fn new(binding: &Binding) -> Self {
        let images = |kind, pairs: &[(vk::ImageView, vk::Sampler)]| {
            let image_layout = vk::ImageLayout::GENERAL;
            let info = |&(image_view, sampler)| vk::DescriptorImageInfo { sampler, image_view, image_layout };
            Self { kind, images: pairs.iter().map(info).collect(), ..Self::default() }
        };
        let buffer = |kind, buffer: Buffer| {
            let info = vk::DescriptorBufferInfo { buffer: buffer.handle, offset: 0, range: vk::WHOLE_SIZE };
            Self { kind, buffers: vec![info], ..Self::default() }
        };
        match *binding {
            Binding::Storage(storage) => buffer(Type::STORAGE_BUFFER, storage),
            Binding::Uniform(uniform) => buffer(Type::UNIFORM_BUFFER, uniform),
            Binding::Texture(view, sampler) => images(Type::COMBINED_IMAGE_SAMPLER, &[(view, sampler)]),
            Binding::Textures(pairs) => images(Type::COMBINED_IMAGE_SAMPLER, pairs),
            Binding::Immutable(view, sampler) => {
                Self { immutable: vec![sampler], ..images(Type::COMBINED_IMAGE_SAMPLER, &[(view, sampler)]) }
            }
            Binding::StorageImage(view) => images(Type::STORAGE_IMAGE, &[(view, vk::Sampler::null())]),
            Binding::Input(view) => images(Type::INPUT_ATTACHMENT, &[(view, vk::Sampler::null())]),
            Binding::TexelBuffer(view) => {
                Self { kind: Type::UNIFORM_TEXEL_BUFFER, texel_buffers: vec![view], ..Self::default() }
            }
        }
    }

    fn count(&self) -> u32 {
        (self.images.len() + self.buffers.len() + self.texel_buffers.len()) as u32
    }

    fn layout(&self, binding: u32) -> vk::DescriptorSetLayoutBinding<'_> {
        let is_input = self.kind == Type::INPUT_ATTACHMENT;
        let layout = vk::DescriptorSetLayoutBinding::default()
            .binding(binding)
            .descriptor_type(self.kind)
            .descriptor_count(self.count())
            .stage_flags(if is_input { vk::ShaderStageFlags::FRAGMENT } else { vk::ShaderStageFlags::ALL });
        if self.immutable.is_empty() { layout } else { layout.immutable_samplers(&self.immutable) }
    }

    fn write(&self, set: vk::DescriptorSet, binding: u32) -> vk::WriteDescriptorSet<'_> {
        let write = vk::WriteDescriptorSet::default().dst_set(set).dst_binding(binding).descriptor_type(self.kind);
        let write = write.image_info(&self.images).buffer_info(&self.buffers).texel_buffer_view(&self.texel_buffers);
        write.descriptor_count(self.count())
    }
}

/// The resource interface of a pipeline.
#[derive(Clone, Copy, Default)]
pub struct Bindings<'a> {
    /// Null for a pipeline that uses heaps.
    pub layout: vk::PipelineLayout,
    pub set: Option<vk::DescriptorSet>,
    pub mappings: &'a [Mapping<'a>],
}

impl<'a> Bindings<'a> {
    /// For a pipeline that has no layout, and finds its resources in heaps.
    pub fn heaps(mappings: &'a [Mapping<'a>]) -> Self {
        Self { mappings, ..Self::default() }
    }

    pub fn uses_heaps(&self) -> bool {
        self.layout == vk::PipelineLayout::null()
    }
}

impl Gpu {
    /// A layout with the given sets and 128 bytes of push constants for all stages.
    pub fn pipeline_layout(&self, sets: &[vk::DescriptorSetLayout]) -> vk::PipelineLayout {
        let push = [vk::PushConstantRange { stage_flags: vk::ShaderStageFlags::ALL, offset: 0, size: 128 }];
        self.create(&vk::PipelineLayoutCreateInfo::default().set_layouts(sets).push_constant_ranges(&push))
    }

    /// A filled descriptor set, numbered from binding 0, and a layout for it.
    pub fn bindings(&self, bindings: &[Binding]) -> Bindings<'static> {
        if bindings.is_empty() {
            return Bindings { layout: self.pipeline_layout(&[]), ..Bindings::default() };
        }
        let descriptors: Vec<_> = bindings.iter().map(Descriptors::new).collect();
        let layouts: Vec<_> = descriptors.iter().zip(0..).map(|(each, binding)| each.layout(binding)).collect();
        let set_layouts = [self.create(&vk::DescriptorSetLayoutCreateInfo::default().bindings(&layouts))];

        // A YCbCr texture may take a descriptor for each of its three planes.
        let size = |each: &Descriptors| vk::DescriptorPoolSize { ty: each.kind, descriptor_count: 3 * each.count() };
        let sizes: Vec<_> = descriptors.iter().map(size).collect();
        let pool = self.create(&vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes));
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&set_layouts);
        // SAFETY: the pool is new and sized for this set.
        let set = unsafe { self.device.allocate_descriptor_sets(&info) }.unwrap()[0];

        let writes: Vec<_> = descriptors.iter().zip(0..).map(|(each, binding)| each.write(set, binding)).collect();
        // SAFETY: the writes match the set's layout.
        unsafe { self.device.update_descriptor_sets(&writes, &[]) };
        Bindings { layout: self.pipeline_layout(&set_layouts), set: Some(set), mappings: &[] }
    }
}
