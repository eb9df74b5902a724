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
const IMAGE_SIZE: u32 = size_of::<ImageDescriptor>() as u32;
const WORD_SIZE: u32 = 4;

/// The descriptor set layouts of a `VkPipelineLayout`.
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
    /// For a combined image sampler, the position and width of the index in its word.
    pub field: Option<(u32, u32)>,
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

/// How a pipeline's shaders reach their descriptors.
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

/// A variable of a shader that a descriptor stands behind.
#[derive(Clone, Copy, Debug)]
pub struct Resource {
    pub set: u32,
    pub binding: u32,
    pub kind: ResourceKind,
}

/// The bound heap of samplers, or that of resources.
pub fn heap(builder: &Builder, of_samplers: bool) -> Pointer {
    if of_samplers { sampler_heap(builder) } else { resource_heap(builder) }
}

fn sampler_heap(builder: &Builder) -> Pointer {
    builder.load_span(builder.table(offset_of!(Tables, sampler_heap)))
}

fn resource_heap(builder: &Builder) -> Pointer {
    builder.load_span(builder.table(offset_of!(Tables, resource_heap)))
}

/// The memory at the device address that `pointer` points to.
fn follow_address(builder: &Builder, pointer: Pointer) -> Pointer {
    let words = builder.load_constant(pointer, WORD_SIZE, 2);
    Pointer::raw(builder, [words[0], words[1]])
}

fn null_address(builder: &Builder) -> [Value; 2] {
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
            Some((shift, bits)) if kind == ResourceKind::Combined => builder.field(word, shift, bits),
            _ => word,
        }
    }
}

impl Mapping {
    fn covers(&self, resource: Resource) -> bool {
        self.set == resource.set && self.bindings.contains(&resource.binding) && self.kinds & resource.kind as u32 != 0
    }
}

/// A resource's binding in a descriptor set.
struct SetBinding<'a> {
    layout: &'a PipelineLayout,
    set: usize,
    binding: &'a Binding,
}

impl SetBinding<'_> {
    /// An element's bytes. Those of other bindings are out of the pointer's bounds.
    fn descriptor(&self, builder: &Builder, element: Value) -> Pointer {
        let binding = self.binding;
        let mut set = builder.load_span(builder.table(offset_of!(Tables, sets) + self.set * SPAN_SIZE));
        let end = binding.offset + binding.count * binding.stride();
        set.limit = builder.umin(set.limit, builder.int(end));
        set.advance(builder, builder.int(binding.offset)).index(builder, element, binding.stride())
    }

    /// An element's entry in [`Tables::dynamic`], where its dynamic offset has been applied.
    fn dynamic_descriptor(&self, builder: &Builder, element: Value) -> Pointer {
        let first = self.layout.first_dynamic(self.set) + self.binding.first_dynamic as usize;
        let mut entries = builder.table(offset_of!(Tables, dynamic) + first * SPAN_SIZE);
        let end = entries.displace(self.binding.count * SPAN_SIZE as u32).offset(builder);
        entries.limit = builder.umin(entries.limit, end);
        entries.index(builder, element, SPAN_SIZE as u32)
    }

    fn buffer(&self, builder: &Builder, element: Value) -> Pointer {
        match self.binding.kind {
            DescriptorType::INLINE_UNIFORM_BLOCK => self.descriptor(builder, builder.int(0)),
            DescriptorType::UNIFORM_BUFFER | DescriptorType::STORAGE_BUFFER => {
                builder.load_span(self.descriptor(builder, element))
            }
            _ if self.binding.is_dynamic() => builder.load_span(self.dynamic_descriptor(builder, element)),
            _ => Pointer::null(builder),
        }
    }
}

/// An array element of a resource that has a heap mapping.
struct MappedElement {
    source: MappingSource,
    kind: ResourceKind,
    /// Counted from the mapping's first binding.
    element: Value,
}

impl MappedElement {
    /// The descriptor of an image or a buffer, if it is in the heap.
    fn resource_descriptor(&self, builder: &Builder) -> Option<Pointer> {
        let MappingSource::Heap { indices: [index, _], .. } = self.source else { return None };
        Some(index.locate(builder, resource_heap(builder), self.kind, self.element))
    }

    fn sampler(&self, builder: &Builder) -> [Value; 2] {
        match self.source {
            MappingSource::Heap { embedded: Some(sampler), .. } => builder.embed(Arc::new(sampler)),
            MappingSource::Heap { indices: [own_index, combined_index], embedded: None } => {
                let index = if self.kind == ResourceKind::Combined { combined_index } else { own_index };
                index.locate(builder, sampler_heap(builder), self.kind, self.element).address_of(builder, SAMPLER_SIZE)
            }
            _ => null_address(builder),
        }
    }

    fn buffer(&self, builder: &Builder) -> Pointer {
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
    fn is_always_readable(&self) -> bool {
        matches!(self.source, MappingSource::HeapData { .. } | MappingSource::PushData { .. })
    }
}

/// Where the descriptor of an array element comes from.
enum Origin<'a> {
    Set(SetBinding<'a>),
    Mapping(MappedElement),
    Missing,
}

impl Bindings<'_> {
    fn origin(&self, builder: &Builder, resource: Resource, element: Value) -> Origin<'_> {
        match *self {
            Self::Sets(layout) => {
                let set = resource.set as usize;
                match layout.sets.get(set).and_then(|set_layout| set_layout.binding(resource.binding)) {
                    Some(binding) => Origin::Set(SetBinding { layout, set, binding }),
                    None => Origin::Missing,
                }
            }
            Self::Heaps(mappings) => match mappings.iter().find(|mapping| mapping.covers(resource)) {
                Some(mapping) => {
                    let element = builder.add(element, builder.int(resource.binding - mapping.bindings.start));
                    Origin::Mapping(MappedElement { source: mapping.source, kind: resource.kind, element })
                }
                None => Origin::Missing,
            },
        }
    }

    /// The address of an element's image descriptor.
    pub fn image(&self, builder: &Builder, resource: Resource, element: Value) -> [Value; 2] {
        let descriptor = match self.origin(builder, resource, element) {
            Origin::Set(set) if set.binding.stride() >= IMAGE_SIZE => Some(set.descriptor(builder, element)),
            Origin::Mapping(mapped) => mapped.resource_descriptor(builder),
            Origin::Set(_) | Origin::Missing => None,
        };
        match descriptor {
            Some(descriptor) => descriptor.address_of(builder, IMAGE_SIZE),
            None => null_address(builder),
        }
    }

    /// The address of an element's sampler descriptor.
    pub fn sampler(&self, builder: &Builder, resource: Resource, element: Value) -> [Value; 2] {
        match self.origin(builder, resource, element) {
            Origin::Set(set) => {
                let descriptor = set.descriptor(builder, element);
                let sampler = descriptor.advance(builder, builder.int(set.binding.sampler_offset()));
                sampler.address_of(builder, SAMPLER_SIZE)
            }
            Origin::Mapping(mapped) => mapped.sampler(builder),
            Origin::Missing => null_address(builder),
        }
    }

    /// A buffer's memory, and whether reading it is safe where the shader would not have.
    pub fn buffer(&self, builder: &Builder, resource: Resource, element: Value) -> (Pointer, bool) {
        match self.origin(builder, resource, element) {
            Origin::Set(set) => (set.buffer(builder, element), !set.binding.is_partial),
            Origin::Mapping(mapped) => (mapped.buffer(builder), mapped.is_always_readable()),
            Origin::Missing => (Pointer::null(builder), true),
        }
    }
}
