//! Atomics on memory and on texels. Each is sequentially consistent, which satisfies any scope and semantics.

use spirv::Op;

use crate::sampler::{Action, Atomic};
use crate::shader::ir::{AtomicOperands, Value};
use crate::shader::spirv::Id;
use crate::shader::spirv::error::{Result, fail, require};
use crate::shader::spirv::instruction::Operands;
use crate::shader::spirv::translate::Translator;
use crate::shader::spirv::translate::image_call::ImageCall;
use crate::shader::spirv::translate::object::Place;
use crate::simd::{Alu, Primitives};

impl Translator<'_> {
    /// `operands` start with the pointer. Gives the word that was there before.
    pub fn atomic(&mut self, op: Op, operands: &[u32]) -> Result<Value> {
        let builder = self.builder;
        let (atomic, data) = self.atomic_operation(op, operands)?;
        let lanes = if atomic == Atomic::Load { builder.truth(true) } else { self.non_helper_lanes() };

        let [pointer] = operands.named()?;
        match self.pointer(pointer)?.place {
            Place::Memory(memory) => Ok(builder.atomic(atomic, memory.pointer, data, lanes)),
            Place::Texel(texel) => {
                let mut call = ImageCall::new(builder, Action::Atomic(atomic), texel.image_type, &texel.descriptor);
                // The sample comes first, so that a third axis takes its place.
                call.set_sample(texel.sample);
                call.set_coordinate(&texel.coordinate)?;
                call.set_data(&data.to_list());
                Ok(call.emit(builder.and(builder.mask(), lanes), 1)[0])
            }
            _ => fail("the pointer has no address"),
        }
    }

    /// The IR's operation for an instruction, with its value and its comparator.
    fn atomic_operation(&self, op: Op, operands: &[u32]) -> Result<(Atomic, AtomicOperands)> {
        use Op::*;
        let builder = self.builder;
        let value = || {
            let [_pointer, _memory, _semantics, value] = operands.named()?;
            self.atomic_operand(value)
        };
        let (atomic, value) = match op {
            AtomicCompareExchange => {
                let [_pointer, _memory, _equal, _unequal, value, comparator] = operands.named()?;
                let data =
                    AtomicOperands { value: self.atomic_operand(value)?, comparator: self.atomic_operand(comparator)? };
                return Ok((Atomic::CompareExchange, data));
            }
            AtomicLoad => (Atomic::Load, builder.int(0)),
            AtomicStore | AtomicExchange => (Atomic::Exchange, value()?),
            AtomicIIncrement => (Atomic::Add, builder.int(1)),
            AtomicIDecrement => (Atomic::Add, builder.signed(-1)),
            AtomicIAdd => (Atomic::Add, value()?),
            AtomicISub => (Atomic::Add, builder.neg(value()?)),
            AtomicSMin => (Atomic::SMin, value()?),
            AtomicUMin => (Atomic::UMin, value()?),
            AtomicSMax => (Atomic::SMax, value()?),
            AtomicUMax => (Atomic::UMax, value()?),
            AtomicAnd => (Atomic::And, value()?),
            AtomicOr => (Atomic::Or, value()?),
            AtomicXor => (Atomic::Xor, value()?),
            _ => return fail("the instruction is unsupported"),
        };
        Ok((atomic, AtomicOperands { value, comparator: builder.int(0) }))
    }

    fn atomic_operand(&self, id: Id) -> Result<Value> {
        let data = self.data(id)?;
        require(data.words.len() == 1, "only 32-bit atomics are supported")?;
        let word = data.words[0];
        Ok(if data.ty.scalar_type()?.is_float() { self.builder.observe(word) } else { word })
    }
}
