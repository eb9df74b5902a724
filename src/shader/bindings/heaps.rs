//! Finds resources through the mappings of `VK_EXT_descriptor_heap`.

use std::mem::offset_of;
use std::sync::Arc;

use super::resource::{Resource, ResourceKind};
use crate::resource::SAMPLER_SIZE;
use crate::sampler::SamplerDescriptor;
use crate::shader::Tables;
use crate::shader::ir::{Builder, Pointer, Value};
use crate::simd::{Alu, Primitives};

const WORD_SIZE: u32 = 4;

/// How a mapping finds a descriptor's offset in a heap: `heap_offset + index * index_stride + element * array_stride`.
#[derive(Clone, Copy, Debug, Default, Hash)]
pub struct HeapIndex {
    pub heap_offset: u32,
    pub array_stride: u32,
    /// Where in push data the index is, or the address of the index. Without it the index is zero.
    pub push_offset: Option<u32>,
    /// If push data holds an address, how far from there the index is.
    pub address_offset: Option<u32>,
    pub index_stride: u32,
    /// Whether each array element has an index of its own.
    pub is_array: bool,
    /// For a combined image sampler, where the index is in its word.
    pub field: Option<BitField>,
}

/// Neighbouring bits of a word.
#[derive(Clone, Copy, Debug, Hash)]
pub struct BitField {
    pub shift: u32,
    pub bits: u32,
}

/// Where a mapping finds its resource. It stands for a `VkDescriptorMappingSourceEXT` and its data.
#[derive(Clone, Copy, Debug, Hash)]
pub enum MappingSource {
    /// A descriptor in a heap.
    Heap {
        /// The second serves the sampler of a combined image sampler.
        indices: [HeapIndex; 2],
        /// A sampler that is part of the pipeline, and replaces that in the heap.
        embedded: Option<SamplerDescriptor>,
    },
    /// A buffer that lies in the resource heap itself, at `heap_offset` plus the word at `push_offset`.
    HeapData { heap_offset: u32, push_offset: u32 },
    /// A buffer that lies in push data.
    PushData { offset: u32 },
    /// A buffer whose address is in push data, or with `address_offset` in the memory that push data points to.
    Address { push_offset: u32, address_offset: Option<u32> },
}

/// A `VkDescriptorSetAndBindingMappingEXT`: where the resources of a range of bindings come from.
#[derive(Clone, Debug, Hash)]
pub struct Mapping {
    pub set: u32,
    pub bindings: std::ops::Range<u32>,
    /// `VkSpirvResourceTypeFlagsEXT`.
    pub kinds: u32,
    pub source: MappingSource,
}

pub fn sampler_heap(builder: &Builder) -> Pointer {
    builder.load_span(builder.table(offset_of!(Tables, sampler_heap)))
}

pub fn resource_heap(builder: &Builder) -> Pointer {
    builder.load_span(builder.table(offset_of!(Tables, resource_heap)))
}

/// The memory at the device address that `pointer` points to.
fn follow_address(builder: &Builder, pointer: Pointer) -> Pointer {
    let words = builder.load_constant(pointer, WORD_SIZE, 2);
    Pointer::raw(builder, [words[0], words[1]])
}

pub(super) fn null_address(builder: &Builder) -> [Value; 2] {
    [builder.int(0); 2]
}

impl HeapIndex {
    /// The descriptor of an array element.
    fn locate(&self, builder: &Builder, heap: Pointer, kind: ResourceKind, element: Value) -> Pointer {
        let mut pointer = heap.advance(builder, builder.int(self.heap_offset));
        if let Some(push_offset) = self.push_offset {
            let index = self.load_index(builder, push_offset, kind, element);
            pointer = pointer.index(builder, index, self.index_stride);
        }
        pointer.index(builder, element, self.array_stride)
    }

    fn load_index(&self, builder: &Builder, push_offset: u32, kind: ResourceKind, element: Value) -> Value {
        let mut source = builder.push_data(push_offset);
        if let Some(offset) = self.address_offset {
            source = follow_address(builder, source).advance(builder, builder.int(offset));
        }
        if self.is_array {
            source = source.index(builder, element, WORD_SIZE);
        }

        let word = builder.load_word(source);
        match self.field {
            Some(BitField { shift, bits }) if kind == ResourceKind::Combined => builder.field(word, shift, bits),
            _ => word,
        }
    }
}

impl Mapping {
    pub(super) fn covers(&self, resource: Resource) -> bool {
        self.set == resource.set
            && self.bindings.contains(&resource.binding)
            && self.kinds & resource.kind.flag().bits() != 0
    }
}

/// An array element of a resource that has a heap mapping.
pub(super) struct MappedElement {
    pub source: MappingSource,
    pub kind: ResourceKind,
    /// Counted from the mapping's first binding.
    pub element: Value,
}

impl MappedElement {
    /// The descriptor of an image or a buffer, if it is in the heap.
    pub(super) fn resource_descriptor(&self, builder: &Builder) -> Option<Pointer> {
        let MappingSource::Heap { indices: [index, _], .. } = self.source else { return None };
        Some(index.locate(builder, resource_heap(builder), self.kind, self.element))
    }

    pub(super) fn sampler(&self, builder: &Builder) -> [Value; 2] {
        match self.source {
            MappingSource::Heap { embedded: Some(sampler), .. } => builder.embed(Arc::new(sampler)),
            MappingSource::Heap { indices: [own_index, combined_index], embedded: None } => {
                let index = if self.kind == ResourceKind::Combined { combined_index } else { own_index };
                index.locate(builder, sampler_heap(builder), self.kind, self.element).address_of(builder, SAMPLER_SIZE)
            }
            _ => null_address(builder),
        }
    }

    pub(super) fn buffer(&self, builder: &Builder) -> Pointer {
        match self.source {
            MappingSource::Heap { indices: [index, _], .. } => {
                builder.load_span(index.locate(builder, resource_heap(builder), self.kind, self.element))
            }
            MappingSource::HeapData { heap_offset, push_offset } => {
                let heap = resource_heap(builder);
                let offset = builder.add(builder.int(heap_offset), builder.load_word(builder.push_data(push_offset)));
                heap.advance(builder, offset)
            }
            MappingSource::PushData { offset } => builder.push_data(offset),
            MappingSource::Address { push_offset, address_offset } => {
                let pushed = follow_address(builder, builder.push_data(push_offset));
                match address_offset {
                    Some(offset) => follow_address(builder, pushed.advance(builder, builder.int(offset))),
                    None => pushed,
                }
            }
        }
    }

    /// Whether the buffer lies in memory that the driver knows, and not at an address that the application gives.
    pub(super) fn is_always_readable(&self) -> bool {
        matches!(self.source, MappingSource::HeapData { .. } | MappingSource::PushData { .. })
    }
}
