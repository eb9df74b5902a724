//! Variables that stand for descriptors: from a set and a binding to an image, a sampler or a buffer's memory.

use spirv::{Decoration, StorageClass};

use crate::shader::bindings::{Bindings, BoundBuffer, Resource, ResourceKind};
use crate::shader::ir::Values;
use crate::shader::spirv::error::{Result, fail};
use crate::shader::spirv::module::Variable;
use crate::shader::spirv::translate::Translator;
use crate::shader::spirv::translate::layout::Layout;
use crate::shader::spirv::translate::object::{BindingPlace, MemoryPlace, Place, Sharing};
use crate::shader::spirv::types::{Type, TypeKind};
use crate::simd::Primitives;

impl Translator<'_> {
    pub(super) fn place_resource(&self, variable: &Variable, ty: &Type) -> Place {
        let decorations = self.module.decorations(variable.id);
        let descriptor_type = ty.without_arrays();
        let members = descriptor_type.members();
        let is_read_only = decorations.has(Decoration::NonWritable)
            || (!members.is_empty() && members.iter().all(|member| member.decorations.has(Decoration::NonWritable)));
        let is_volatile = decorations.has(Decoration::Volatile)
            || members.iter().any(|member| member.decorations.has(Decoration::Volatile));

        let resource = Resource {
            set: decorations.get(Decoration::DescriptorSet).unwrap_or(0),
            binding: decorations.get(Decoration::Binding).unwrap_or(0),
            kind: resource_kind(variable.storage_class, descriptor_type, is_read_only),
        };
        // Another binding may show the same memory, and the shader may write through that.
        let is_constant =
            resource.kind == ResourceKind::UniformBuffer || (is_read_only && !is_volatile && !self.modes.writes_memory);
        let binding = BindingPlace { resource, element: self.builder.int(0), is_constant };

        match (&ty.kind, self.module.source.bindings) {
            (TypeKind::Struct(_), Bindings::Heaps(_)) => Place::MappedBuffer(binding),
            (TypeKind::Struct(_), Bindings::Sets(_)) => self.look_up_buffer(binding),
            _ => Place::Binding(binding),
        }
    }

    /// The memory of the buffer that a descriptor stands for.
    pub(super) fn look_up_buffer(&self, binding: BindingPlace) -> Place {
        let BoundBuffer { pointer, is_always_readable } =
            self.module.source.bindings.buffer(self.builder, binding.resource, binding.element);
        let sharing = if binding.is_constant && is_always_readable { Sharing::Constant } else { Sharing::Shared };
        Place::Memory(MemoryPlace { pointer, layout: Layout::EXPLICIT, sharing })
    }

    /// Loads an image, a sampler, a sampled image or an array of them, which gives the addresses of the descriptors.
    pub(super) fn load_descriptors(&self, binding: BindingPlace, ty: &Type) -> Result<Values> {
        let builder = self.builder;
        let size = ty.size()?;
        let image = || self.module.source.bindings.image(builder, binding.resource, binding.element);
        let sampler = || self.module.source.bindings.sampler(builder, binding.resource, binding.element);
        match &ty.kind {
            TypeKind::Image(_) => Ok(Values::from_slice(&image())),
            TypeKind::Sampler => Ok(Values::from_slice(&sampler())),
            TypeKind::SampledImage(_) => Ok(image().into_iter().chain(sampler()).collect()),
            TypeKind::Array(elements) if elements.count > 0 => {
                let mut words = Values::new();
                // The size bounds the work where the elements are empty.
                for i in (0..elements.count).take(size) {
                    let element =
                        builder.add(builder.mul(binding.element, builder.int(elements.count)), builder.int(i));
                    words.extend(self.load_descriptors(BindingPlace { element, ..binding }, &elements.ty)?);
                }
                Ok(words)
            }
            _ => fail("the pointer cannot be read"),
        }
    }
}

fn resource_kind(storage_class: StorageClass, descriptor_type: &Type, is_read_only: bool) -> ResourceKind {
    match descriptor_type.kind {
        TypeKind::Sampler => ResourceKind::Sampler,
        TypeKind::SampledImage(_) => ResourceKind::Combined,
        TypeKind::Image(image) if !image.is_storage => ResourceKind::SampledImage,
        TypeKind::Image(_) if is_read_only => ResourceKind::ReadOnlyImage,
        TypeKind::Image(_) => ResourceKind::Image,
        // `BufferBlock` is the older way to declare a storage buffer.
        _ if storage_class == StorageClass::Uniform && !descriptor_type.decorations.has(Decoration::BufferBlock) => {
            ResourceKind::UniformBuffer
        }
        _ if is_read_only => ResourceKind::ReadOnlyBuffer,
        _ => ResourceKind::Buffer,
    }
}
