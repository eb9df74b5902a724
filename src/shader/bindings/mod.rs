//! From a shader's set and binding numbers to descriptors, through descriptor sets or through heap mappings.
//! A descriptor that is missing or out of range has the address zero, and reads as null.

mod heaps;
mod resource;
mod sets;

pub use heaps::{BitField, HeapIndex, Mapping, MappingSource, resource_heap, sampler_heap};
use heaps::{MappedElement, null_address};
pub use resource::{Resource, ResourceKind};
pub use sets::PipelineLayout;
use sets::SetBinding;

use super::ir::{Builder, Pointer, Value};
use crate::resource::{ImageDescriptor, SAMPLER_SIZE};
use crate::simd::Primitives;

const IMAGE_SIZE: u32 = size_of::<ImageDescriptor>() as u32;

/// How a pipeline's shaders reach their descriptors.
#[derive(Clone, Copy, Debug, Hash)]
pub enum Bindings<'a> {
    Sets(&'a PipelineLayout),
    Heaps(&'a [Mapping]),
}

/// The memory behind a buffer's descriptor.
pub struct BoundBuffer {
    pub pointer: Pointer,
    /// Whether reading it is safe where the shader would not have.
    pub is_always_readable: bool,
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

    /// An element's memory.
    pub fn buffer(&self, builder: &Builder, resource: Resource, element: Value) -> BoundBuffer {
        match self.origin(builder, resource, element) {
            Origin::Set(set) => {
                BoundBuffer { pointer: set.buffer(builder, element), is_always_readable: !set.binding.is_partial }
            }
            Origin::Mapping(mapped) => {
                BoundBuffer { pointer: mapped.buffer(builder), is_always_readable: mapped.is_always_readable() }
            }
            Origin::Missing => BoundBuffer { pointer: Pointer::null(builder), is_always_readable: true },
        }
    }
}
