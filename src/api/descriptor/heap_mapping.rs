//! Reading the mappings that tell a shader with sets and bindings where its descriptors are in the heaps.

use std::ffi::c_void;

use vulkanalia_sys as vk;

use crate::api::boundary::Caller;
use crate::api::sampler;
use crate::shader::{BitField, HeapIndex, Mapping, MappingSource};

/// Where a binding finds its descriptors in the two heaps.
struct HeapIndices {
    resource: HeapIndex,
    sampler: HeapIndex,
    /// Whether one word holds both indices.
    is_packed: bool,
    embedded_sampler: *const vk::SamplerCreateInfo,
}

/// The bits of a packed word that index the resource heap. The rest index the sampler heap.
const PACKED_RESOURCE_BITS: u32 = 20;

impl HeapIndices {
    fn constant(source: vk::DescriptorMappingSourceConstantOffsetEXT) -> Self {
        let resource = HeapIndex {
            heap_offset: source.heap_offset,
            array_stride: source.heap_array_stride,
            ..HeapIndex::default()
        };
        let sampler = HeapIndex {
            heap_offset: source.sampler_heap_offset,
            array_stride: source.sampler_heap_array_stride,
            ..HeapIndex::default()
        };
        Self { resource, sampler, is_packed: false, embedded_sampler: source.embedded_sampler }
    }

    fn pushed(source: vk::DescriptorMappingSourcePushIndexEXT) -> Self {
        let resource = HeapIndex {
            heap_offset: source.heap_offset,
            push_offset: Some(source.push_offset),
            index_stride: source.heap_index_stride,
            array_stride: source.heap_array_stride,
            ..HeapIndex::default()
        };
        let sampler = HeapIndex {
            heap_offset: source.sampler_heap_offset,
            push_offset: Some(source.sampler_push_offset),
            index_stride: source.sampler_heap_index_stride,
            array_stride: source.sampler_heap_array_stride,
            ..HeapIndex::default()
        };
        let is_packed = source.use_combined_image_sampler_index != vk::FALSE;
        Self { resource, sampler, is_packed, embedded_sampler: source.embedded_sampler }
    }

    fn indirect(source: vk::DescriptorMappingSourceIndirectIndexEXT) -> Self {
        let resource = HeapIndex {
            heap_offset: source.heap_offset,
            push_offset: Some(source.push_offset),
            address_offset: Some(source.address_offset),
            index_stride: source.heap_index_stride,
            array_stride: source.heap_array_stride,
            ..HeapIndex::default()
        };
        let sampler = HeapIndex {
            heap_offset: source.sampler_heap_offset,
            push_offset: Some(source.sampler_push_offset),
            address_offset: Some(source.sampler_address_offset),
            index_stride: source.sampler_heap_index_stride,
            array_stride: source.sampler_heap_array_stride,
            ..HeapIndex::default()
        };
        let is_packed = source.use_combined_image_sampler_index != vk::FALSE;
        Self { resource, sampler, is_packed, embedded_sampler: source.embedded_sampler }
    }

    fn indirect_array(source: vk::DescriptorMappingSourceIndirectIndexArrayEXT) -> Self {
        let resource = HeapIndex {
            heap_offset: source.heap_offset,
            push_offset: Some(source.push_offset),
            address_offset: Some(source.address_offset),
            index_stride: source.heap_index_stride,
            is_array: true,
            ..HeapIndex::default()
        };
        let sampler = HeapIndex {
            heap_offset: source.sampler_heap_offset,
            push_offset: Some(source.sampler_push_offset),
            address_offset: Some(source.sampler_address_offset),
            index_stride: source.sampler_heap_index_stride,
            is_array: true,
            ..HeapIndex::default()
        };
        let is_packed = source.use_combined_image_sampler_index != vk::FALSE;
        Self { resource, sampler, is_packed, embedded_sampler: source.embedded_sampler }
    }

    fn into_source(self, caller: Caller, device: vk::Device) -> MappingSource {
        let Self { mut resource, mut sampler, .. } = self;
        if self.is_packed {
            resource.field = Some(BitField { shift: 0, bits: PACKED_RESOURCE_BITS });
            sampler.field = Some(BitField { shift: PACKED_RESOURCE_BITS, bits: u32::BITS - PACKED_RESOURCE_BITS });
            sampler.push_offset = resource.push_offset;
            sampler.address_offset = resource.address_offset;
        }

        let embedded = caller.optional(self.embedded_sampler).map(|info| sampler::describe(caller, device, info));
        MappingSource::Heap { indices: [resource, sampler], embedded }
    }
}

/// `None` for the sources that read shader records, which only ray tracing has.
fn mapping_source(
    caller: Caller,
    device: vk::Device,
    info: &vk::DescriptorSetAndBindingMappingEXT,
) -> Option<MappingSource> {
    use vk::DescriptorMappingSourceEXT as Source;

    let data = &info.source_data;
    let in_heaps = |indices: HeapIndices| indices.into_source(caller, device);
    // SAFETY: `source` tells which member of the union the application has written.
    let source = unsafe {
        match info.source {
            Source::HEAP_WITH_CONSTANT_OFFSET => in_heaps(HeapIndices::constant(data.constant_offset)),
            Source::HEAP_WITH_PUSH_INDEX => in_heaps(HeapIndices::pushed(data.push_index)),
            Source::HEAP_WITH_INDIRECT_INDEX => in_heaps(HeapIndices::indirect(data.indirect_index)),
            Source::HEAP_WITH_INDIRECT_INDEX_ARRAY => in_heaps(HeapIndices::indirect_array(data.indirect_index_array)),
            Source::RESOURCE_HEAP_DATA => MappingSource::HeapData {
                heap_offset: data.heap_data.heap_offset,
                push_offset: data.heap_data.push_offset,
            },
            Source::PUSH_DATA => MappingSource::PushData { offset: data.push_data_offset },
            Source::PUSH_ADDRESS => {
                MappingSource::Address { push_offset: data.push_address_offset, address_offset: None }
            }
            Source::INDIRECT_ADDRESS => MappingSource::Address {
                push_offset: data.indirect_address.push_offset,
                address_offset: Some(data.indirect_address.address_offset),
            },
            _ => return None,
        }
    };
    Some(source)
}

/// The mappings in the `pNext` chain of a shader stage.
pub fn read_mappings(caller: Caller, device: vk::Device, chain: *const c_void) -> Vec<Mapping> {
    let Some(info) = caller.find::<vk::ShaderDescriptorSetAndBindingMappingInfoEXT>(chain) else { return Vec::new() };
    let convert = |mapping: &vk::DescriptorSetAndBindingMappingEXT| {
        Some(Mapping {
            set: mapping.descriptor_set,
            bindings: mapping.first_binding..mapping.first_binding.saturating_add(mapping.binding_count),
            kinds: mapping.resource_mask.bits(),
            source: mapping_source(caller, device, mapping)?,
        })
    };
    caller.slice(info.mappings, info.mapping_count).iter().filter_map(convert).collect()
}
