//! Access chains: from a pointer to a composite to a pointer into it.

use spirv::{Decoration, Op};

use crate::shader::ir::{Builder, Pointer, Region, Value};
use crate::shader::spirv::Id;
use crate::shader::spirv::error::{OrFail, Result, fail};
use crate::shader::spirv::evaluate::{Data, IntegerAlu, Signedness, WordPair};
use crate::shader::spirv::translate::Translator;
use crate::shader::spirv::translate::layout::{Layout, WORD_BYTES};
use crate::shader::spirv::translate::object::{DynamicIndex, Place, TypedPlace};
use crate::shader::spirv::types::{Elements, Member, Type, TypeKind};
use crate::simd::Primitives;

/// No binding has this many descriptors, so indexes that are cut to it stay out of range and do not wrap.
const MAX_BINDING_ELEMENTS: u32 = 1 << 30;

impl Translator<'_> {
    /// `operands` start with the base, which points to a `base_type`.
    pub(super) fn access_chain(&self, op: Op, base_type: &Type, operands: &[Id]) -> Result<Place> {
        let (&base, mut indexes) = operands.split_first().or_fail("the base is missing")?;
        let TypedPlace { ty: pointer_type, mut place } = self.pointer(base)?;
        if has_element_operand(op) {
            let element = *indexes.split_off_first().or_fail("the element is missing")?;
            self.step_by_elements(&mut place, &pointer_type, base_type, &self.data(element)?)?;
        }

        let mut ty = base_type;
        for &index in indexes {
            ty = match ty.elements() {
                Some(elements) => {
                    self.enter_element(&mut place, ty, elements, index)?;
                    &elements.ty
                }
                None => {
                    let member = ty.members().get(self.module.constant_word(index)? as usize);
                    let member = member.or_fail("an index is out of range")?;
                    self.enter_member(&mut place, member)?;
                    &member.ty
                }
            };
            // An array of descriptors leads to memory once one buffer is chosen.
            if let (&Place::Binding(binding), TypeKind::Struct(_)) = (&place, &ty.kind) {
                place = self.look_up_buffer(binding);
            }
        }
        Ok(place)
    }

    /// Moves a pointer forwards or back, as if it pointed into an array.
    fn step_by_elements(&self, place: &mut Place, pointer_type: &Type, pointee: &Type, element: &Data) -> Result<()> {
        let builder = self.builder;
        let Place::Memory(memory) = place else { return fail("the pointer has no address") };
        let stride = pointer_stride(pointer_type, pointee, memory.layout);

        let alu = IntegerAlu::of_type(builder, &element.ty)?;
        let count = alu.split(&element.words).next().or_fail("the element is empty")?;
        let wide = IntegerAlu::new(builder, 64);
        let bytes = wide.multiply(alu.extend(count, Signedness::Signed), wide.constant(stride.into()));

        let pointer = memory.pointer;
        memory.pointer = if pointer.region == Region::Raw {
            Pointer::raw(builder, wide.add(WordPair::from_words(pointer.address(builder)), bytes).words())
        } else {
            let offset = wide.add(WordPair::zero_extended(builder, pointer.offset(builder)), bytes);
            pointer.at_offset(offset.saturate_to_word(builder))
        };
        Ok(())
    }

    fn enter_member(&self, place: &mut Place, member: &Member) -> Result<()> {
        match place {
            Place::Registers(registers) => {
                registers.offset = self.builder.add(registers.offset, self.builder.int(member.first_word));
                registers.fixed_offset = registers.fixed_offset.saturating_add(member.first_word);
            }
            Place::Memory(memory) => {
                let (offset, layout) = memory.layout.member(member)?;
                memory.pointer = memory.pointer.displace(offset);
                memory.layout = layout;
            }
            _ => return fail("the pointer has no members"),
        }
        Ok(())
    }

    /// `elements` are those of `composite`.
    fn enter_element(&self, place: &mut Place, composite: &Type, elements: &Elements, index_id: Id) -> Result<()> {
        let builder = self.builder;
        let index = self.data(index_id)?.element_index(builder)?;
        match place {
            Place::Registers(registers) => {
                let stride = elements.ty.words;
                let clamped = builder.umin(index, builder.int(elements.count.wrapping_sub(1)));
                registers.offset = builder.add(registers.offset, builder.mul(clamped, builder.int(stride)));

                // Only a literal is the same in each iteration of an unrolled loop, which lanes may leave apart.
                if let Some(element) = builder.constant(clamped)
                    && self.module.constants.contains_key(&index_id)
                {
                    registers.fixed_offset = registers.fixed_offset.saturating_add(element.saturating_mul(stride));
                } else {
                    registers.dynamic_indexes.push(DynamicIndex { stride, count: elements.count });
                }
            }
            Place::Memory(memory) => {
                let (stride, layout) = memory.layout.element(composite)?;
                memory.pointer = memory.pointer.index(builder, index, stride);
                memory.layout = layout;
            }
            Place::Binding(binding) => {
                binding.element = binding_element(builder, binding.element, elements.count, index)
            }
            Place::MappedBuffer(_) | Place::Texel(_) => return fail("the pointer has no elements"),
        }
        Ok(())
    }
}

/// Whether an access chain has the operand Element between its base and its indexes.
fn has_element_operand(op: Op) -> bool {
    use Op::*;
    matches!(op, PtrAccessChain | InBoundsPtrAccessChain | UntypedPtrAccessChainKHR | UntypedInBoundsPtrAccessChainKHR)
}

/// `array * length + index`, without wrapping back into the binding.
fn binding_element(builder: &Builder, array: Value, length: u32, index: Value) -> Value {
    let max_index = builder.int(MAX_BINDING_ELEMENTS);
    let max_array = builder.int(MAX_BINDING_ELEMENTS / length.max(1) + 1);
    let first = builder.mul(builder.umin(array, max_array), builder.int(length));
    if builder.constant(first) == Some(0) { index } else { builder.add(first, builder.umin(index, max_index)) }
}

/// The bytes from one pointee to the next.
pub fn pointer_stride(pointer_type: &Type, pointee: &Type, layout: Layout) -> u32 {
    match pointer_type.decorations.get(Decoration::ArrayStride) {
        Some(stride) if layout.is_explicit => stride,
        _ => pointee.words.saturating_mul(WORD_BYTES),
    }
}
