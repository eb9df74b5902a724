//! Makes pointers: variables and access chains.

use std::rc::Rc;

use smallvec::smallvec;
use spirv::{BuiltIn, Decoration, Op, StorageClass};

use super::instruction::Instruction;
use super::integer::Integer;
use super::layout::Layout;
use super::module::Variable;
use super::object::{Data, Object, Place, Sharing, Words};
use super::translator::Translator;
use super::types::{Kind, Type};
use super::{Id, Present, Result, fail, limits, require};
use crate::shader::Parameter;
use crate::shader::bindings::{self, Resource, ResourceKind};
use crate::shader::ir::{Pointer, Value, Values};
use crate::simd::{Alu, Primitives};

/// Larger variables go to memory, where a dynamic index does not cost a select for each element.
const MAX_SLOT_VARIABLE: u32 = 128;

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
            (Some(initializer), _) => self.store_to(variable.id, &self.data(initializer)?),
            (None, Place::Flat { words: Words::Slots(first), size, .. }) => {
                (first..first + size).for_each(|slot| self.slots.set(slot, self.b.int(0)));
                Ok(())
            }
            _ => Ok(()),
        }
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
        let flat = |words, size| Place::Flat { words, size, offset: b.int(0), choices: smallvec![0] };
        Ok(match variable.class {
            Input => flat(Words::Inputs(self.wires(variable, ty)?.into()), ty.size()?),
            Output => {
                let (first, wires) = (self.allocate(ty.size()?)?, self.wires(variable, ty)?);
                self.outputs.extend((first..).zip(wires.into_iter().map(|wire| (wire, false))));
                flat(Words::Slots(first), ty.size()?)
            }
            Function | Private if ty.words <= MAX_SLOT_VARIABLE => {
                flat(Words::Slots(self.allocate(ty.size()?)?), ty.size()?)
            }
            Function | Private => {
                let (size, lanes, start) = (ty.words.saturating_mul(4), self.footprint.lanes as u32, self.private_top);
                self.private_top = start.saturating_add(size);
                limits::PRIVATE_MEMORY.check(self.private_top as usize)?;
                self.footprint.private_bytes = self.footprint.private_bytes.max(self.private_top * lanes);
                let region = b.region(Parameter::Private, self.private_top * lanes).advance(b, b.int(start * lanes));
                memory(region.advance(b, b.mul(b.lane_index(), b.int(size))), false, Sharing::Private)
            }
            Workgroup => {
                let is_aliased = self.shared_is_explicit && decorations.has(Decoration::Aliased);
                let start = if is_aliased { 0 } else { self.footprint.shared_bytes };
                let end = start.saturating_add(Layout::new(self.shared_is_explicit).size(ty)?);
                limits::SHARED_MEMORY.check(end as usize)?;
                self.footprint.shared_bytes = self.footprint.shared_bytes.max(end);
                let pointer = b.region(Parameter::Shared, end).advance(b, b.int(start));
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
        let place = Place::Binding { resource: Resource { set, binding, kind }, element: self.b.int(0), is_constant };
        Ok(self.settle(place, ty))
    }

    /// A binding becomes memory once it points at one buffer.
    fn settle(&self, place: Place, ty: &Type) -> Place {
        match (&place, &ty.kind) {
            (&Place::Binding { resource, element, is_constant }, Kind::Struct(_)) => {
                let (pointer, is_safe) = self.module.source.bindings.buffer(self.b, resource, element);
                let sharing = if is_constant && is_safe { Sharing::Constant } else { Sharing::Shared };
                Place::Memory { pointer, layout: Layout::new(true), sharing }
            }
            _ => place,
        }
    }

    /// A pointer's type, and where it points.
    pub fn place(&self, id: Id) -> Result<(Rc<Type>, Place)> {
        let Data { ty, words } = match self.object(id)? {
            Object::Pointer(ty, place) => return Ok((ty, place)),
            Object::Data(data) => data,
        };
        let is_explicit = ty.pointer()?.0 != StorageClass::Workgroup || self.shared_is_explicit;
        let pointer = match *words.as_slice() {
            [low, high] => Pointer::unbounded(self.b, [low, high]),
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
        let is_raw = pointer_type.pointer()?.0 == StorageClass::PhysicalStorageBuffer;
        for &index in indices {
            ty = self.descend_into(&mut place, &ty, index, is_raw)?;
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
        *pointer = match pointer_type.pointer()?.0 {
            StorageClass::PhysicalStorageBuffer => Pointer::unbounded(b, wide.add(pointer.address(b), bytes)),
            _ => pointer.advance(b, bytes[0]),
        };
        Ok(())
    }

    fn descend_into(&mut self, place: &mut Place, ty: &Type, index: Id, is_raw: bool) -> Result<Rc<Type>> {
        let b = self.b;
        let Some((part, count)) = ty.elements() else {
            let member = ty.members().get(self.module.integer(index)? as usize).or_fail("an index is out of range")?;
            match place {
                Place::Flat { offset, choices, .. } => {
                    *offset = b.add(*offset, b.int(member.first_word));
                    choices.iter_mut().for_each(|choice| *choice = choice.wrapping_add(member.first_word));
                }
                Place::Memory { pointer, layout, .. } => {
                    let (offset, inner) = layout.member(member)?;
                    (*pointer, *layout) = (pointer.advance(b, b.int(offset)), inner);
                }
                _ => return fail("the pointer has no members"),
            }
            return Ok(member.ty.clone());
        };
        let value = self.scalar(index)?;
        // An index past the end of a variable must not reach another invocation's.
        let clamped = b.umin(value, b.int(count.wrapping_sub(1)));
        match place {
            Place::Flat { offset, choices, .. } => {
                *offset = b.add(*offset, b.mul(clamped, b.int(part.words)));
                let elements = match b.constant(clamped).filter(|_| self.module.integer(index).is_ok()) {
                    Some(element) => element..element.saturating_add(1),
                    None => 0..count,
                };
                self.spend(choices.len().saturating_mul(elements.len()) / 8)?;
                let steps =
                    |&first: &u32| elements.clone().map(move |i| first.wrapping_add(i.wrapping_mul(part.words)));
                *choices = choices.iter().flat_map(steps).collect();
            }
            Place::Memory { pointer, layout, sharing } => {
                let (stride, inner) = layout.element(ty)?;
                *layout = inner;
                *pointer = match sharing {
                    Sharing::Private => pointer.advance(b, b.mul(clamped, b.int(stride))),
                    _ if is_raw => pointer.advance(b, b.mul(value, b.int(stride))),
                    _ => pointer.index(b, value, stride),
                };
            }
            Place::Binding { element, .. } => *element = b.add(b.mul(*element, b.int(count)), value),
            Place::Texel { .. } => return fail("the pointer has no elements"),
        }
        Ok(part.clone())
    }

    pub fn array_length(&self, instruction: &Instruction<'_>, result: &Type) -> Result<Values> {
        let (b, first) = (self.b, if instruction.op == Op::ArrayLength { 2 } else { 3 });
        let (pointer_type, pointer, layout) = self.address(instruction.word(first)?)?;
        let ty = if first == 2 { self.pointee(&pointer_type)? } else { self.module.ty(instruction.word(2)?)?.clone() };
        let member = ty.members().get(instruction.word(first + 1)? as usize).or_fail("the member is undefined")?;
        let (offset, layout) = layout.member(member)?;
        let start = b.umin(b.add(pointer.offset, b.int(offset)), pointer.limit);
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
