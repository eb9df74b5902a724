//! From a shader's set and binding numbers to descriptors, through descriptor sets or through heap mappings.
//! A descriptor that is missing or out of range has the address zero, and reads as null.

use std::mem::offset_of;
use std::sync::Arc;

use vulkanalia_sys::DescriptorType;

use super::Tables;
use super::ir::{Builder, Pointer, Value};
use crate::resource::{Binding, ImageDescriptor, RawSpan, SAMPLER_SIZE, SetLayout};
use crate::sampler::SamplerDescriptor;
use crate::simd::{Alu, Primitives};

const SPAN_SIZE: usize = size_of::<RawSpan>();

#[derive(Debug, Default, Hash)]
pub struct PipelineLayout {
    pub sets: Vec<Arc<SetLayout>>,
}

impl PipelineLayout {
    /// The position of a set's first dynamic buffer in [`Tables::dynamic`].
    pub fn first_dynamic(&self, set: usize) -> usize {
        self.sets.iter().take(set).map(|layout| layout.dynamic_count as usize).sum()
    }
}

/// How a mapping finds a descriptor's offset in a heap.
#[derive(Clone, Copy, Debug, Default, Hash)]
pub struct HeapIndex {
    pub heap_offset: u32,
    pub array_stride: u32,
    /// Where in push data the index is, or the address of the index.
    pub push_offset: Option<u32>,
    pub address_offset: Option<u32>,
    pub index_stride: u32,
    /// Whether each array element has an index of its own.
    pub is_array: bool,
    /// For a combined image sampler, the position and width of the index in its word.
    pub field: Option<(u32, u32)>,
}

#[derive(Clone, Copy, Debug, Hash)]
pub enum MappingSource {
    /// The second index serves the sampler of a combined image sampler.
    Heap {
        indices: [HeapIndex; 2],
        embedded: Option<SamplerDescriptor>,
    },
    HeapData {
        heap_offset: u32,
        push_offset: u32,
    },
    PushData {
        offset: u32,
    },
    Address {
        push_offset: u32,
        address_offset: Option<u32>,
    },
}

#[derive(Clone, Debug, Hash)]
pub struct Mapping {
    pub set: u32,
    pub bindings: std::ops::Range<u32>,
    /// `VkSpirvResourceTypeFlagsEXT`.
    pub kinds: u32,
    pub source: MappingSource,
}

#[derive(Clone, Copy, Debug, Hash)]
pub enum Bindings<'a> {
    Sets(&'a PipelineLayout),
    Heaps(&'a [Mapping]),
}

/// The bits of `VkSpirvResourceTypeFlagBitsEXT`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ResourceKind {
    Sampler = 1,
    SampledImage = 2,
    ReadOnlyImage = 4,
    Image = 8,
    Combined = 16,
    UniformBuffer = 32,
    ReadOnlyBuffer = 64,
    Buffer = 128,
}

#[derive(Clone, Copy, Debug)]
pub struct Resource {
    pub set: u32,
    pub binding: u32,
    pub kind: ResourceKind,
}

pub fn heap(b: &Builder, of_samplers: bool) -> Pointer {
    b.load_span(b.table(if of_samplers { offset_of!(Tables, sampler_heap) } else { offset_of!(Tables, resource_heap) }))
}

fn load_address(b: &Builder, pointer: Pointer) -> Pointer {
    let words = b.load_constant(pointer, 4, 2);
    Pointer::raw(b, [words[0], words[1]])
}

impl HeapIndex {
    fn locate(&self, b: &Builder, heap: Pointer, kind: ResourceKind, element: Value) -> Pointer {
        let mut pointer = heap.advance(b, b.int(self.heap_offset));
        if let Some(push_offset) = self.push_offset {
            let mut source = b.push_data(push_offset);
            if let Some(offset) = self.address_offset {
                source = load_address(b, source).advance(b, b.int(offset));
            }
            let word = b.load_word(if self.is_array { source.index(b, element, 4) } else { source });
            pointer = pointer.index(
                b,
                self.field
                    .filter(|_| kind == ResourceKind::Combined)
                    .map_or(word, |(shift, bits)| b.field(word, shift, bits)),
                self.index_stride,
            );
        }
        pointer.index(b, element, self.array_stride)
    }
}

impl Bindings<'_> {
    fn binding(&self, resource: Resource) -> Option<&Binding> {
        let Self::Sets(layout) = self else { return None };
        layout.sets.get(resource.set as usize)?.binding(resource.binding)
    }

    /// The source of a resource's mapping, and the element's number within it.
    fn mapping(&self, b: &Builder, resource: Resource, element: Value) -> Option<(MappingSource, Value)> {
        let Self::Heaps(mappings) = self else { return None };
        let fits = |m: &&Mapping| {
            m.set == resource.set && m.bindings.contains(&resource.binding) && m.kinds & resource.kind as u32 != 0
        };
        let mapping = mappings.iter().find(fits)?;
        Some((mapping.source, b.add(element, b.int(resource.binding - mapping.bindings.start))))
    }

    /// An element's bytes in its set.
    fn in_set(&self, b: &Builder, resource: Resource, binding: &Binding, element: Value) -> Pointer {
        let mut set = b.load_span(b.table(offset_of!(Tables, sets) + resource.set as usize * SPAN_SIZE));
        set.limit = b.umin(set.limit, b.int(binding.offset + binding.count * binding.stride()));
        set.advance(b, b.int(binding.offset)).index(b, element, binding.stride())
    }

    pub fn image(&self, b: &Builder, resource: Resource, element: Value) -> [Value; 2] {
        let size = size_of::<ImageDescriptor>() as u32;
        match (self.binding(resource), self.mapping(b, resource, element)) {
            (Some(binding), _) if binding.stride() >= size => {
                self.in_set(b, resource, binding, element).address_of(b, size)
            }
            (_, Some((MappingSource::Heap { indices, .. }, element))) => {
                indices[0].locate(b, heap(b, false), resource.kind, element).address_of(b, size)
            }
            _ => [b.int(0); 2],
        }
    }

    pub fn sampler(&self, b: &Builder, resource: Resource, element: Value) -> [Value; 2] {
        let pointer = match (self.binding(resource), self.mapping(b, resource, element)) {
            (Some(binding), _) => {
                self.in_set(b, resource, binding, element).advance(b, b.int(binding.sampler_offset()))
            }
            (_, Some((MappingSource::Heap { embedded: Some(sampler), .. }, _))) => return b.embed(Arc::new(sampler)),
            (_, Some((MappingSource::Heap { indices, .. }, element))) => indices
                [usize::from(resource.kind == ResourceKind::Combined)]
            .locate(b, heap(b, true), resource.kind, element),
            _ => return [b.int(0); 2],
        };
        pointer.address_of(b, SAMPLER_SIZE)
    }

    /// A buffer's memory, and whether reading it is safe where the shader would not have.
    pub fn buffer(&self, b: &Builder, resource: Resource, element: Value) -> (Pointer, bool) {
        if let (Self::Sets(layout), Some(binding)) = (self, self.binding(resource)) {
            let pointer = match binding.kind {
                DescriptorType::INLINE_UNIFORM_BLOCK => self.in_set(b, resource, binding, b.int(0)),
                DescriptorType::UNIFORM_BUFFER | DescriptorType::STORAGE_BUFFER => {
                    b.load_span(self.in_set(b, resource, binding, element))
                }
                _ if binding.is_dynamic() => {
                    let first = layout.first_dynamic(resource.set as usize) + binding.first_dynamic as usize;
                    let mut table = b.table(offset_of!(Tables, dynamic) + first * SPAN_SIZE);
                    table.limit = b.umin(table.limit, table.displace(binding.count * SPAN_SIZE as u32).offset(b));
                    b.load_span(table.index(b, element, SPAN_SIZE as u32))
                }
                _ => Pointer::null(b),
            };
            return (pointer, !binding.is_partial);
        }
        match self.mapping(b, resource, element) {
            None => (Pointer::null(b), true),
            Some((MappingSource::Heap { indices, .. }, element)) => {
                (b.load_span(indices[0].locate(b, heap(b, false), resource.kind, element)), false)
            }
            Some((MappingSource::HeapData { heap_offset, push_offset }, _)) => {
                (heap(b, false).advance(b, b.add(b.int(heap_offset), b.load_word(b.push_data(push_offset)))), true)
            }
            Some((MappingSource::PushData { offset }, _)) => (b.push_data(offset), true),
            Some((MappingSource::Address { push_offset, address_offset }, _)) => {
                let first = load_address(b, b.push_data(push_offset));
                (address_offset.map_or(first, |offset| load_address(b, first.advance(b, b.int(offset)))), false)
            }
        }
    }
}
