//! Pointers as operands and as values, and the instructions that make, compare and measure them.

use std::rc::Rc;

use spirv::{Decoration, Op, StorageClass};

use super::access_chain::pointer_stride;
use crate::shader::ir::{Pointer, Region, Values};
use crate::shader::spirv::Id;
use crate::shader::spirv::error::{OrFail, Result, fail, require};
use crate::shader::spirv::evaluate::{Data, IntegerAlu, Signedness, WordPair};
use crate::shader::spirv::instruction::{Expression, Operands};
use crate::shader::spirv::translate::Translator;
use crate::shader::spirv::translate::layout::Layout;
use crate::shader::spirv::translate::object::{MemoryPlace, Object, Place, Sharing, TexelPlace, TypedPlace};
use crate::shader::spirv::types::{Type, TypeKind};
use crate::simd::{Alu, Primitives};

impl<'m> Translator<'m> {
    /// An operand as a pointer. It is never a [`Place::MappedBuffer`].
    pub fn pointer(&self, id: Id) -> Result<TypedPlace> {
        match self.object(id)? {
            Object::Pointer(TypedPlace { ty, place }) => Ok(TypedPlace { ty, place: self.resolve_mapping(place) }),
            Object::Data(data) => self.data_to_pointer(data),
        }
    }

    /// The type that an operand points to.
    pub fn pointee_of(&self, pointer: Id) -> Result<&'m Rc<Type>> {
        self.module.pointee(&self.pointer(pointer)?.ty)
    }

    /// The type and the place of an operand that must point to memory.
    fn memory_pointer(&self, id: Id) -> Result<(Rc<Type>, MemoryPlace)> {
        match self.pointer(id)? {
            TypedPlace { ty, place: Place::Memory(memory) } => Ok((ty, memory)),
            _ => fail("the pointer has no address"),
        }
    }

    fn resolve_mapping(&self, place: Place) -> Place {
        match place {
            Place::MappedBuffer(binding) => self.look_up_buffer(binding),
            _ => place,
        }
    }

    /// A pointer becomes words when it is stored, selected, returned or passed through a phi.
    pub fn pointer_to_data(&self, TypedPlace { ty, place }: TypedPlace) -> Result<Data> {
        let pointer = match self.resolve_mapping(place) {
            Place::Memory(MemoryPlace { pointer, .. }) if pointer.region != Region::Private => pointer,
            _ => return fail("the pointer cannot be a value"),
        };
        let words = if ty.as_pointer()?.is_physical() {
            Values::from_slice(&pointer.address(self.builder))
        } else {
            pointer.words(self.builder).into()
        };
        Ok(Data { ty, words })
    }

    fn data_to_pointer(&self, Data { ty, words }: Data) -> Result<TypedPlace> {
        let layout = match ty.as_pointer()?.storage_class {
            StorageClass::Workgroup => self.storage.shared_layout,
            _ => Layout::EXPLICIT,
        };
        let pointer = match *words.as_slice() {
            [low, high] => Pointer::raw(self.builder, [low, high]),
            [low, high, limit, offset] => Pointer::from_words([low, high, limit, offset]),
            _ => return fail("a pointer is expected"),
        };
        Ok(TypedPlace { ty, place: Place::Memory(MemoryPlace { pointer, layout, sharing: Sharing::Shared }) })
    }

    /// The instructions that make a pointer from another. Gives `None` for all others.
    pub fn pointer_expression(&mut self, expression: &Expression<'_>) -> Result<Option<Place>> {
        use Op::*;
        let Expression { op, result_type, operands, .. } = *expression;
        let place = match op {
            AccessChain | InBoundsAccessChain | PtrAccessChain | InBoundsPtrAccessChain => {
                let [base] = operands.named()?;
                self.access_chain(op, self.pointee_of(base)?, operands)?
            }
            UntypedAccessChainKHR
            | UntypedInBoundsAccessChainKHR
            | UntypedPtrAccessChainKHR
            | UntypedInBoundsPtrAccessChainKHR => {
                let ([base_type], base_and_indexes) = operands.named_and_rest()?;
                self.access_chain(op, self.module.ty(base_type)?, base_and_indexes)?
            }
            // A physical pointer is cast as the number that it is.
            Bitcast if result_type.as_pointer().is_ok_and(|pointer| !pointer.is_physical()) => {
                let [operand] = operands.named()?;
                self.pointer(operand)?.place
            }
            BufferPointerEXT => {
                let [buffer] = operands.named()?;
                let (_, descriptor) = self.memory_pointer(buffer)?;
                let pointer = self.builder.load_span(descriptor.pointer);
                Place::Memory(MemoryPlace { pointer, layout: Layout::EXPLICIT, sharing: Sharing::Shared })
            }
            ImageTexelPointer => {
                let [image] = operands.named()?;
                self.texel_pointer(self.pointee_of(image)?, operands)?
            }
            UntypedImageTexelPointerEXT => {
                let ([image_type], rest) = operands.named_and_rest()?;
                self.texel_pointer(self.module.ty(image_type)?, rest)?
            }
            _ => return Ok(None),
        };
        Ok(Some(place))
    }

    fn texel_pointer(&mut self, ty: &Type, operands: &[Id]) -> Result<Place> {
        let (&TypeKind::Image(image_type), &[image, coordinate, sample]) = (&ty.kind, operands) else {
            return fail("an image, a coordinate and a sample are expected");
        };
        let descriptor = self.load(&self.pointer(image)?.place, ty)?;
        let coordinate = self.data(coordinate)?.signed_words(self.builder)?;
        Ok(Place::Texel(TexelPlace {
            image_type,
            descriptor: std::array::from_fn(|i| descriptor[i]),
            coordinate: std::array::from_fn(|axis| coordinate.get(axis).copied().unwrap_or(self.builder.int(0))),
            sample: self.scalar(sample)?,
        }))
    }

    /// The whole elements between the start of a run-time array and the end of its buffer.
    pub fn array_length(&self, expression: &Expression<'_>) -> Result<Values> {
        let builder = self.builder;
        let (structure_type, structure, array_member) = if expression.op == Op::ArrayLength {
            let [structure, array_member] = expression.operands.named()?;
            let (pointer_type, structure) = self.memory_pointer(structure)?;
            (self.module.pointee(&pointer_type)?, structure, array_member)
        } else {
            let [structure_type, pointer, array_member] = expression.operands.named()?;
            let (_, structure) = self.memory_pointer(pointer)?;
            (self.module.ty(structure_type)?, structure, array_member)
        };

        let array = structure_type.members().get(array_member as usize).or_fail("the member is undefined")?;
        let (offset, layout) = structure.layout.member(array)?;
        let (stride, _) = layout.element(&array.ty)?;
        let end = structure.pointer.limit;
        let start = builder.umin(structure.pointer.displace(offset).offset(builder), end);
        let length = builder.div(builder.sub(end, start), builder.int(stride));
        Ok(IntegerAlu::of_type(builder, expression.result_type)?.join([WordPair::zero_extended(builder, length)]))
    }

    /// `OpPtrEqual`, `OpPtrNotEqual` and `OpPtrDiff`.
    pub fn compare_pointers(&self, expression: &Expression<'_>) -> Result<Values> {
        let builder = self.builder;
        let [operand_1, operand_2] = expression.operands.named()?;
        let (pointer_type, first) = self.memory_pointer(operand_1)?;
        let (_, second) = self.memory_pointer(operand_2)?;
        let first_address = WordPair::from_words(first.pointer.address(builder));
        let second_address = WordPair::from_words(second.pointer.address(builder));

        let wide = IntegerAlu::new(builder, 64);
        let result = match expression.op {
            Op::PtrEqual => WordPair::splat(wide.equal(first_address, second_address)),
            Op::PtrNotEqual => WordPair::splat(builder.not(wide.equal(first_address, second_address))),
            _ => {
                let stride = match self.module.pointee(&pointer_type) {
                    Ok(pointee) => pointer_stride(&pointer_type, pointee, first.layout),
                    Err(_) => pointer_type.decorations.get(Decoration::ArrayStride).unwrap_or(1),
                };
                require(stride != 0, "the pointer has no stride")?;
                let bytes = wide.subtract(first_address, second_address);
                wide.divide(bytes, wide.constant(stride.into()), Signedness::Signed)
            }
        };
        Ok(IntegerAlu::of_type(builder, expression.result_type)?.join([result]))
    }
}
