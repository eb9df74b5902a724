//! Makes pointers: variables and access chains.

use std::rc::Rc;

use spirv::{BuiltIn, Decoration, Op, StorageClass};

use super::instruction::Instruction;
use super::integer::Integer;
use super::layout::Layout;
use super::module::Variable;
use super::object::{Data, Dimension, Flat, Object, Place, Sharing, Words};
use super::translator::Translator;
use super::types::{Kind, Type};
use super::usage::Stores;
use super::variables::MAX_SELECTED;
use super::{Id, Present, Result, fail, limits, require};
use crate::shader::bindings::{self, Bindings, Resource, ResourceKind};
use crate::shader::ir::{Pointer, Region, Value, Values};
use crate::simd::{Alu, Primitives};

/// Larger variables go to memory however they are indexed, since each branch and loop would pay for their slots.
const MAX_SLOT_VARIABLE: u32 = 1 << 14;

/// No binding has this many descriptors, so indices that are cut to it stay out of range and do not wrap.
const MAX_BINDING_ELEMENTS: u32 = 1 << 30;

impl Translator<'_> {
    pub fn declare_globals(&mut self) -> Result<()> {
        let module = self.module;
        let is_block = |v: &Variable| v.pointee.as_ref().is_some_and(|ty| ty.decorations.has(Decoration::Block));
        self.shared_is_explicit = module.variables.iter().any(|v| v.class == StorageClass::Workgroup && is_block(v));
        // Before version 1.4 the interface lists only inputs and outputs.
        let lists_all = module.source.words[1] >= 0x0001_0400;
        for variable in &module.variables {
            let is_listed = matches!(variable.class, StorageClass::Input | StorageClass::Output)
                || (lists_all && variable.class == StorageClass::Workgroup);
            if !is_listed || module.interface.contains(&variable.id) {
                self.declare(variable)?;
            }
        }
        Ok(())
    }

    pub fn declare(&mut self, variable: &Variable) -> Result<()> {
        let place = self.place_variable(variable)?;
        self.define(variable.id, Object::Pointer(variable.pointer.clone(), place.clone()))?;
        match (variable.initializer, place) {
            // Shared memory starts as zeros, which is the only initializer that it can have.
            (Some(_), _) if variable.class == StorageClass::Workgroup => Ok(()),
            (_, Place::Flat(Flat { words: Words::Constant(_), .. })) => Ok(()),
            (Some(initializer), _) => self.store_to(variable.id, &self.data(initializer)?),
            (None, Place::Flat(Flat { words: Words::Slots { first, .. }, size, .. })) => {
                (first..first + size).for_each(|slot| self.slots.set(slot, self.b.int(0)));
                Ok(())
            }
            _ => Ok(()),
        }
    }

    /// The constant that a variable holds whenever it holds anything.
    fn only_value(&self, variable: &Variable, ty: &Type) -> Option<Id> {
        let id = match (self.module.stores.get(&variable.id), variable.initializer) {
            (None, Some(initializer)) => initializer,
            (Some(&Stores::Only(id)), initializer) if initializer.is_none_or(|initializer| initializer == id) => id,
            _ => return None,
        };
        let words = &self.module.constants.get(&id)?.1;
        (ty.words > MAX_SELECTED && words.len() == ty.words as usize).then_some(id)
    }

    fn place_variable(&mut self, variable: &Variable) -> Result<Place> {
        use StorageClass::*;
        let (b, decorations) = (self.b, self.module.decorations(variable.id));
        let memory =
            |pointer, is_explicit, sharing| Place::Memory { pointer, layout: Layout::new(is_explicit), sharing };
        if let Some(heap @ (BuiltIn::SamplerHeapEXT | BuiltIn::ResourceHeapEXT)) = decorations.built_in() {
            return Ok(memory(bindings::heap(b, heap == BuiltIn::SamplerHeapEXT), true, Sharing::Constant));
        }
        let ty = variable.pointee.as_ref().or_fail("the variable has no type")?;
        let flat =
            |words, size| Place::Flat(Flat { words, size, offset: b.int(0), first: 0, dimensions: Default::default() });
        Ok(match variable.class {
            Input => flat(Words::Inputs(self.wires(variable, ty)?.into()), ty.size()?),
            Output => {
                let (first, wires) = (self.allocate(ty.size()?)?, self.wires(variable, ty)?);
                self.outputs.extend((first..).zip(wires.into_iter().map(|wire| (wire, false))));
                flat(Words::Slots { first, variable: None }, ty.size()?)
            }
            Function | Private => match self.only_value(variable, ty) {
                Some(constant) => flat(Words::Constant(constant), ty.size()?),
                None if ty.words <= MAX_SELECTED
                    || (ty.words <= MAX_SLOT_VARIABLE && !self.in_memory.contains(variable.id)) =>
                {
                    flat(Words::Slots { first: self.allocate(ty.size()?)?, variable: Some(variable.id) }, ty.size()?)
                }
                None => {
                    let start = self.private_top;
                    self.private_top = start.saturating_add(ty.words.saturating_mul(4));
                    limits::PRIVATE_MEMORY.check(self.private_top as usize)?;
                    self.memory.private_bytes = self.memory.private_bytes.max(self.private_top);
                    memory(b.private_memory(self.private_top).displace(start), false, Sharing::Private)
                }
            },
            Workgroup => {
                let is_aliased = self.shared_is_explicit && decorations.has(Decoration::Aliased);
                let start = if is_aliased { 0 } else { self.memory.shared_bytes };
                let end = start.saturating_add(Layout::new(self.shared_is_explicit).size(ty)?);
                limits::SHARED_MEMORY.check(end as usize)?;
                self.memory.shared_bytes = self.memory.shared_bytes.max(end);
                let pointer = b.shared_memory(end).displace(start);
                memory(pointer, self.shared_is_explicit, Sharing::Shared)
            }
            PushConstant => memory(b.push_data(0), true, Sharing::Constant),
            UniformConstant | Uniform | StorageBuffer => self.place_resource(variable, ty)?,
            class => return fail(format!("the storage class {class:?} is unsupported")),
        })
    }

    fn place_resource(&self, variable: &Variable, ty: &Type) -> Result<Place> {
        let (decorations, inner) = (self.module.decorations(variable.id), ty.innermost());
        let members = || inner.members().iter().map(|member| &member.decorations);
        let is_read_only = decorations.has(Decoration::NonWritable)
            || (!inner.members().is_empty() && members().all(|member| member.has(Decoration::NonWritable)));
        let kind = match inner.kind {
            Kind::Sampler => ResourceKind::Sampler,
            Kind::SampledImage(_) => ResourceKind::Combined,
            Kind::Image(image) if !image.is_storage => ResourceKind::SampledImage,
            Kind::Image(_) if is_read_only => ResourceKind::ReadOnlyImage,
            Kind::Image(_) => ResourceKind::Image,
            _ if variable.class == StorageClass::Uniform && !inner.decorations.has(Decoration::BufferBlock) => {
                ResourceKind::UniformBuffer
            }
            _ if is_read_only => ResourceKind::ReadOnlyBuffer,
            _ => ResourceKind::Buffer,
        };
        let [set, binding] =
            [Decoration::DescriptorSet, Decoration::Binding].map(|name| decorations.get(name).unwrap_or(0));
        // Another binding may show the same memory, and the shader may write through that.
        let is_constant = kind == ResourceKind::UniformBuffer
            || (is_read_only
                && !self.modes.writes_memory
                && !members().chain([decorations]).any(|member| member.has(Decoration::Volatile)));
        let resource = Resource { set, binding, kind };
        if matches!((self.module.source.bindings, &ty.kind), (Bindings::Heaps(_), Kind::Struct(_))) {
            return Ok(Place::Buffer { resource, is_constant });
        }
        Ok(self.settle(Place::Binding { resource, element: self.b.int(0), is_constant }, ty))
    }

    fn buffer(&self, resource: Resource, element: Value, is_constant: bool) -> Place {
        let (pointer, is_safe) = self.module.source.bindings.buffer(self.b, resource, element);
        let sharing = if is_constant && is_safe { Sharing::Constant } else { Sharing::Shared };
        Place::Memory { pointer, layout: Layout::new(true), sharing }
    }

    pub fn look_up_buffer(&self, place: Place) -> Place {
        match place {
            Place::Buffer { resource, is_constant } => self.buffer(resource, self.b.int(0), is_constant),
            _ => place,
        }
    }

    /// A binding becomes memory once it points at one buffer.
    fn settle(&self, place: Place, ty: &Type) -> Place {
        match (&place, &ty.kind) {
            (&Place::Binding { resource, element, is_constant }, Kind::Struct(_)) => {
                self.buffer(resource, element, is_constant)
            }
            _ => place,
        }
    }

    /// A pointer's type, and where it points.
    pub fn place(&self, id: Id) -> Result<(Rc<Type>, Place)> {
        let Data { ty, words } = match self.object(id)? {
            Object::Pointer(ty, place) => return Ok((ty, self.look_up_buffer(place))),
            Object::Data(data) => data,
        };
        let is_explicit = ty.pointer()?.0 != StorageClass::Workgroup || self.shared_is_explicit;
        let pointer = match *words.as_slice() {
            [low, high] => Pointer::raw(self.b, [low, high]),
            [low, high, limit, offset] => Pointer::from_words([low, high, limit, offset]),
            _ => return fail("a pointer is expected"),
        };
        Ok((ty, Place::Memory { pointer, layout: Layout::new(is_explicit), sharing: Sharing::Shared }))
    }

    pub fn pointee(&self, pointer: &Type) -> Result<Rc<Type>> {
        self.module.ty(pointer.pointer()?.1.or_fail("the pointer has no type")?).cloned()
    }

    fn address(&self, id: Id) -> Result<(Rc<Type>, Pointer, Layout)> {
        match self.place(id)? {
            (ty, Place::Memory { pointer, layout, .. }) => Ok((ty, pointer, layout)),
            _ => fail("the pointer has no address"),
        }
    }

    /// The result of an instruction that makes a pointer from another.
    pub fn derive_pointer(&mut self, instruction: &Instruction<'_>) -> Result<Option<Place>> {
        use Op::*;
        let word = |index| instruction.word(index);
        Ok(Some(match instruction.op {
            AccessChain | InBoundsAccessChain | PtrAccessChain | InBoundsPtrAccessChain => {
                self.access_chain(instruction, self.pointee(&self.place(word(2)?)?.0)?, instruction.from(2))?
            }
            UntypedAccessChainKHR
            | UntypedInBoundsAccessChainKHR
            | UntypedPtrAccessChainKHR
            | UntypedInBoundsPtrAccessChainKHR => {
                self.access_chain(instruction, self.module.ty(word(2)?)?.clone(), instruction.from(3))?
            }
            Bitcast
                if self
                    .module
                    .ty(word(0)?)?
                    .pointer()
                    .is_ok_and(|(class, _)| class != StorageClass::PhysicalStorageBuffer) =>
            {
                self.place(word(2)?)?.1
            }
            BufferPointerEXT => {
                let pointer = self.b.load_span(self.address(word(2)?)?.1);
                Place::Memory { pointer, layout: Layout::new(true), sharing: Sharing::Shared }
            }
            ImageTexelPointer => self.texel_pointer(&*self.pointee(&self.place(word(2)?)?.0)?, instruction.from(2))?,
            UntypedImageTexelPointerEXT => self.texel_pointer(self.module.ty(word(2)?)?, instruction.from(3))?,
            _ => return Ok(None),
        }))
    }

    fn texel_pointer(&mut self, ty: &Type, operands: &[Id]) -> Result<Place> {
        let (Kind::Image(image), &[base, coordinate, sample]) = (&ty.kind, operands) else {
            return fail("an image, a coordinate and a sample are expected");
        };
        let mut values = [self.b.int(0); 6];
        let words =
            self.load(&self.place(base)?.1, ty, None)?.into_iter().chain(self.data(coordinate)?.indices(self.b)?);
        values.iter_mut().zip(words).for_each(|(value, word)| *value = word);
        values[5] = self.scalar(sample)?;
        Ok(Place::Texel { image: *image, values })
    }

    fn access_chain(&mut self, instruction: &Instruction<'_>, mut ty: Rc<Type>, operands: &[Id]) -> Result<Place> {
        use Op::*;
        let (&base, mut indices) = operands.split_first().or_fail("the base is missing")?;
        let (pointer_type, mut place) = self.place(base)?;
        if matches!(
            instruction.op,
            PtrAccessChain | InBoundsPtrAccessChain | UntypedPtrAccessChainKHR | UntypedInBoundsPtrAccessChainKHR
        ) {
            let element = self.data(*indices.first().or_fail("the element is missing")?)?;
            indices = &indices[1..];
            self.step(&mut place, &pointer_type, &ty, &element)?;
        }
        for &index in indices {
            ty = self.descend_into(&mut place, &ty, index)?;
            place = self.settle(place, &ty);
        }
        Ok(place)
    }

    /// Moves a pointer by whole elements, forwards or back.
    fn step(&self, place: &mut Place, pointer_type: &Type, pointee: &Type, element: &Data) -> Result<()> {
        let Place::Memory { pointer, layout, .. } = place else { return fail("the pointer has no address") };
        let (b, stride) = (self.b, pointer_stride(pointer_type, pointee, *layout));
        let (narrow, wide) = (Integer::new(b, element.ty.number()?.bits), Integer::new(b, 64));
        let count = narrow.extend(narrow.split(&element.words).next().or_fail("the element is empty")?, true);
        let bytes = wide.multiply(count, [b.int(stride), b.int(0)]);
        *pointer = match pointer.region {
            Region::Raw => Pointer::raw(b, wide.add(pointer.address(b), bytes)),
            _ => {
                let [low, high] = wide.add([pointer.offset(b), b.int(0)], bytes);
                pointer.at_offset(b.or(low, b.ne(high, b.int(0))))
            }
        };
        Ok(())
    }

    fn descend_into(&mut self, place: &mut Place, ty: &Type, index: Id) -> Result<Rc<Type>> {
        let b = self.b;
        let Some((part, count)) = ty.elements() else {
            let member = ty.members().get(self.module.integer(index)? as usize).or_fail("an index is out of range")?;
            match place {
                Place::Flat(flat) => {
                    flat.offset = b.add(flat.offset, b.int(member.first_word));
                    flat.first = flat.first.saturating_add(member.first_word);
                }
                Place::Memory { pointer, layout, .. } => {
                    let (offset, inner) = layout.member(member)?;
                    (*pointer, *layout) = (pointer.displace(offset), inner);
                }
                _ => return fail("the pointer has no members"),
            }
            return Ok(member.ty.clone());
        };
        let value = self.data(index)?.element_index(b)?;
        match place {
            Place::Flat(flat) => {
                let clamped = b.umin(value, b.int(count.wrapping_sub(1)));
                flat.offset = b.add(flat.offset, b.mul(clamped, b.int(part.words)));
                // Only a literal is the same in each iteration of an unrolled loop, which lanes may leave apart.
                match b.constant(clamped).filter(|_| self.module.integer(index).is_ok()) {
                    Some(element) => flat.first = flat.first.saturating_add(element.saturating_mul(part.words)),
                    None => flat.dimensions.push(Dimension { words: part.words, count }),
                }
            }
            Place::Memory { pointer, layout, .. } => {
                let (stride, inner) = layout.element(ty)?;
                *layout = inner;
                *pointer = pointer.index(b, value, stride);
            }
            Place::Binding { element, .. } => {
                let bound = b.int(MAX_BINDING_ELEMENTS);
                let outer = b.mul(b.umin(*element, b.int(MAX_BINDING_ELEMENTS / count.max(1) + 1)), b.int(count));
                *element = if b.constant(outer) == Some(0) { value } else { b.add(outer, b.umin(value, bound)) };
            }
            Place::Buffer { .. } | Place::Texel { .. } => return fail("the pointer has no elements"),
        }
        Ok(part.clone())
    }

    pub fn array_length(&self, instruction: &Instruction<'_>, result: &Type) -> Result<Values> {
        let (b, first) = (self.b, if instruction.op == Op::ArrayLength { 2 } else { 3 });
        let (pointer_type, pointer, layout) = self.address(instruction.word(first)?)?;
        let ty = if first == 2 { self.pointee(&pointer_type)? } else { self.module.ty(instruction.word(2)?)?.clone() };
        let member = ty.members().get(instruction.word(first + 1)? as usize).or_fail("the member is undefined")?;
        let (offset, layout) = layout.member(member)?;
        let start = b.umin(pointer.displace(offset).offset(b), pointer.limit);
        let length = b.div(b.sub(pointer.limit, start), b.int(layout.element(&member.ty)?.0));
        Ok(Integer::new(b, result.number()?.bits).join([[length, b.int(0)]]))
    }

    pub fn compare_pointers(&self, instruction: &Instruction<'_>, result: &Type) -> Result<Values> {
        let ((ty, first, layout), second) =
            (self.address(instruction.word(2)?)?, self.address(instruction.word(3)?)?.1);
        let (b, wide) = (self.b, Integer::new(self.b, 64));
        let addresses = [first.address(b), second.address(b)];
        let value: [Value; 2] = match instruction.op {
            Op::PtrEqual => [wide.equal(addresses[0], addresses[1]); 2],
            Op::PtrNotEqual => [b.not(wide.equal(addresses[0], addresses[1])); 2],
            _ => {
                let natural = self.pointee(&ty).map(|pointee| pointer_stride(&ty, &pointee, layout));
                let stride = natural.unwrap_or(ty.decorations.get(Decoration::ArrayStride).unwrap_or(1));
                require(stride != 0, "the pointer has no stride")?;
                wide.divide(wide.subtract(addresses[0], addresses[1]), [b.int(stride), b.int(0)], true)
            }
        };
        Ok(Integer::new(b, result.number()?.bits).join([value]))
    }
}

fn pointer_stride(pointer: &Type, pointee: &Type, layout: Layout) -> u32 {
    let declared = pointer.decorations.get(Decoration::ArrayStride).filter(|_| layout.is_explicit);
    declared.unwrap_or(pointee.words.saturating_mul(4))
}
