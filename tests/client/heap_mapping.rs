//! Maps the bindings of a shader to descriptor heaps and push data.

use std::marker::PhantomData;

use ash::vk;
use vulkanalia_sys as sys;

/// Where a binding finds its resource. Offsets are in bytes.
#[derive(Clone, Copy)]
pub enum MappingSource<'a> {
    /// A descriptor in the resource heap, with its sampler, if any, in the sampler heap.
    Heaps { resource_offset: u32, sampler_offset: u32 },
    /// A descriptor in the resource heap, with a sampler that is part of the pipeline.
    EmbeddedSampler { resource_offset: u32, sampler: &'a vk::SamplerCreateInfo<'a> },
    /// A buffer whose address is in the push data.
    PushAddress { offset: u32 },
    /// A buffer whose address is in memory, at `address_offset` from an address in the push data.
    IndirectAddress { push_offset: u32, address_offset: u32 },
}

impl MappingSource<'_> {
    /// The first descriptor of each heap.
    pub const FIRST_SLOTS: Self = Self::Heaps { resource_offset: 0, sampler_offset: 0 };

    fn kind(self) -> sys::DescriptorMappingSourceEXT {
        match self {
            Self::Heaps { .. } | Self::EmbeddedSampler { .. } => {
                sys::DescriptorMappingSourceEXT::HEAP_WITH_CONSTANT_OFFSET
            }
            Self::PushAddress { .. } => sys::DescriptorMappingSourceEXT::PUSH_ADDRESS,
            Self::IndirectAddress { .. } => sys::DescriptorMappingSourceEXT::INDIRECT_ADDRESS,
        }
    }

    fn data(self) -> sys::DescriptorMappingSourceDataEXT {
        let mut data = sys::DescriptorMappingSourceDataEXT::default();
        match self {
            Self::Heaps { resource_offset, sampler_offset } => {
                data.constant_offset = sys::DescriptorMappingSourceConstantOffsetEXT {
                    heap_offset: resource_offset,
                    sampler_heap_offset: sampler_offset,
                    ..Default::default()
                };
            }
            Self::EmbeddedSampler { resource_offset, sampler } => {
                data.constant_offset = sys::DescriptorMappingSourceConstantOffsetEXT {
                    heap_offset: resource_offset,
                    embedded_sampler: std::ptr::from_ref(sampler).cast(),
                    ..Default::default()
                };
            }
            Self::PushAddress { offset } => data.push_address_offset = offset,
            Self::IndirectAddress { push_offset, address_offset } => {
                data.indirect_address = sys::DescriptorMappingSourceIndirectAddressEXT { push_offset, address_offset };
            }
        }
        data
    }
}

/// The source of one binding of set 0.
#[derive(Clone, Copy)]
pub struct Mapping<'a> {
    binding: u32,
    source: MappingSource<'a>,
}

impl<'a> Mapping<'a> {
    pub fn new(binding: u32, source: MappingSource<'a>) -> Self {
        Self { binding, source }
    }

    fn info(&self) -> sys::DescriptorSetAndBindingMappingEXT {
        sys::DescriptorSetAndBindingMappingEXT {
            first_binding: self.binding,
            binding_count: 1,
            resource_mask: sys::SpirvResourceTypeFlagsEXT::ALL,
            source: self.source.kind(),
            source_data: self.source.data(),
            ..Default::default()
        }
    }
}

/// Mappings in the form that extends a shader stage.
pub(super) struct StageMappings<'a> {
    info: sys::ShaderDescriptorSetAndBindingMappingInfoEXT,
    /// What `info` points to.
    entries: Vec<sys::DescriptorSetAndBindingMappingEXT>,
    embedded_samplers: PhantomData<Mapping<'a>>,
}

impl<'a> StageMappings<'a> {
    pub fn new(mappings: &[Mapping<'a>]) -> Self {
        let entries: Vec<_> = mappings.iter().map(Mapping::info).collect();
        let info = sys::ShaderDescriptorSetAndBindingMappingInfoEXT {
            mapping_count: entries.len() as u32,
            mappings: entries.as_ptr(),
            ..Default::default()
        };
        Self { info, entries, embedded_samplers: PhantomData }
    }

    /// A stage whose entry point is `main`, with these mappings if there are any.
    pub fn stage_info(
        &self,
        stage: vk::ShaderStageFlags,
        module: vk::ShaderModule,
    ) -> vk::PipelineShaderStageCreateInfo<'_> {
        let mut info = vk::PipelineShaderStageCreateInfo::default().stage(stage).module(module).name(c"main");
        if !self.entries.is_empty() {
            info.p_next = (&raw const self.info).cast();
        }
        info
    }
}

/// What makes a pipeline use heaps in place of a layout.
pub(super) fn heap_pipeline_flags() -> vk::PipelineCreateFlags2CreateInfoKHR<'static> {
    let flags = vk::PipelineCreateFlags2KHR::from_raw(sys::PipelineCreateFlags2::DESCRIPTOR_HEAP_EXT.bits());
    vk::PipelineCreateFlags2CreateInfoKHR::default().flags(flags)
}
