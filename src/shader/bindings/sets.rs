//! Finds descriptors in descriptor sets.

use std::mem::offset_of;
use std::sync::Arc;

use vulkanalia_sys::DescriptorType;

use crate::resource::{Binding, RawSpan, SetLayout};
use crate::shader::Tables;
use crate::shader::ir::{Builder, Pointer, Value};
use crate::simd::Primitives;

const SPAN_SIZE: usize = size_of::<RawSpan>();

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

/// A resource's binding in a descriptor set.
pub(super) struct SetBinding<'a> {
    pub layout: &'a PipelineLayout,
    pub set: usize,
    pub binding: &'a Binding,
}

impl SetBinding<'_> {
    /// An element's bytes. Those of other bindings are out of the pointer's bounds.
    pub(super) fn descriptor(&self, builder: &Builder, element: Value) -> Pointer {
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

    pub(super) fn buffer(&self, builder: &Builder, element: Value) -> Pointer {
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
