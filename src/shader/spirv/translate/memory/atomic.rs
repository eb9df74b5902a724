//! Atomics on memory and on texels. Each is sequentially consistent, which satisfies any scope and semantics.

use spirv::Op;

use crate::sampler::{Action, Atomic};
use crate::shader::ir::Value;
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
        let ir = self.ir;
        let (atomic, data) = self.atomic_operation(op, operands)?;
        let lanes = if atomic == Atomic::Load { ir.truth(true) } else { self.non_helper_lanes() };

        let [pointer] = operands.named()?;
        match self.pointer(pointer)?.place {
            Place::Memory(memory) => Ok(ir.atomic(atomic, memory.pointer, data, lanes)),
            Place::Texel(texel) => {
                let mut call = ImageCall::new(ir, Action::Atomic(atomic), texel.image_type, &texel.descriptor);
                // The sample comes first, so that a third axis takes its place.
                call.set_sample(texel.sample);
                call.set_coordinate(&texel.coordinate)?;
                call.set_data(&data);
                Ok(call.emit(ir.and(ir.mask(), lanes), 1)[0])
            }
            _ => fail("the pointer has no address"),
        }
    }

    /// The IR's operation for an instruction, with its value and its comparator.
    fn atomic_operation(&self, op: Op, operands: &[u32]) -> Result<(Atomic, [Value; 2])> {
        use Op::*;
        let ir = self.ir;
        let value = || {
            let [_pointer, _memory, _semantics, value] = operands.named()?;
            self.atomic_operand(value)
        };
        let (atomic, value) = match op {
            AtomicCompareExchange => {
                let [_pointer, _memory, _equal, _unequal, value, comparator] = operands.named()?;
                return Ok((Atomic::CompareExchange, [self.atomic_operand(value)?, self.atomic_operand(comparator)?]));
            }
            AtomicLoad => (Atomic::Load, ir.int(0)),
            AtomicStore | AtomicExchange => (Atomic::Exchange, value()?),
            AtomicIIncrement => (Atomic::Add, ir.int(1)),
            AtomicIDecrement => (Atomic::Add, ir.signed(-1)),
            AtomicIAdd => (Atomic::Add, value()?),
            AtomicISub => (Atomic::Add, ir.neg(value()?)),
            AtomicSMin => (Atomic::SMin, value()?),
            AtomicUMin => (Atomic::UMin, value()?),
            AtomicSMax => (Atomic::SMax, value()?),
            AtomicUMax => (Atomic::UMax, value()?),
            AtomicAnd => (Atomic::And, value()?),
            AtomicOr => (Atomic::Or, value()?),
            AtomicXor => (Atomic::Xor, value()?),
            _ => return fail("the instruction is unsupported"),
        };
        let no_comparator = ir.int(0);
        Ok((atomic, [value, no_comparator]))
    }

    fn atomic_operand(&self, id: Id) -> Result<Value> {
        let data = self.data(id)?;
        require(data.words.len() == 1, "only 32-bit atomics are supported")?;
        let word = data.words[0];
        Ok(if data.ty.scalar_type()?.is_float() { self.ir.observe(word) } else { word })
    }
}
