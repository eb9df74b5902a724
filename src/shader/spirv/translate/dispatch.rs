//! Sends each instruction of a block to the code that translates it. Phis, calls and terminators are [`super::flow`]'s.

use spirv::{GlslStd450Op, Op};

use super::Translator;
use super::object::{Object, TypedPlace};
use super::slots::Slots;
use crate::shader::ir::{Call, Values};
use crate::shader::spirv::NO_ID;
use crate::shader::spirv::error::{OrFail, Result, require};
use crate::shader::spirv::evaluate::Data;
use crate::shader::spirv::instruction::{
    Expression, Instruction, Operands, enumerant, is_atomic, is_image, is_subgroup,
};
use crate::simd::Alu;

impl Translator<'_> {
    /// The instructions that have no result are here, and [`Self::execute_expression`] has the others.
    ///
    /// It is never inlined, which keeps the stack frames of the recursion through calls and loops small.
    #[inline(never)]
    pub fn execute(&mut self, instruction: &Instruction<'_>) -> Result<()> {
        let Instruction { op, operands } = *instruction;
        self.spend(1)?;
        match op {
            Op::Store => self.store(operands)?,
            Op::CopyMemory => self.copy_memory(operands)?,
            Op::CopyMemorySized => self.copy_memory_sized(operands)?,
            Op::UntypedPrefetchKHR => {}
            Op::AtomicStore => {
                self.atomic(op, operands)?;
            }
            Op::ImageWrite => self.write_image(operands)?,
            Op::ControlBarrier => self.control_barrier(operands)?,
            Op::MemoryBarrier => self.memory_barrier(operands)?,
            Op::EmitVertex => self.stage.emit_vertex(self.builder, &self.gather_outputs()),
            Op::EndPrimitive => self.stage.end_primitive(self.builder),
            Op::DemoteToHelperInvocation => self.slots.set(Slots::DEMOTED, self.builder.truth(true)),

            // These have a result, but define it in their own way.
            Op::Variable | Op::UntypedVariableKHR => self.declare(&self.module.parse_variable(instruction)?)?,
            Op::CopyObject => {
                let [_result_type, result_id, operand] = operands.named()?;
                self.define(result_id, self.object(operand)?)?;
            }
            _ => self.execute_expression(instruction)?,
        }
        Ok(())
    }

    fn execute_expression(&mut self, instruction: &Instruction<'_>) -> Result<()> {
        let [result_type] = instruction.operands.named()?;
        let result_type = self.module.ty(result_type).ok();
        let result_type = result_type.or_fail("the instruction is unsupported, or its type is undefined")?;
        let ([_result_type, result_id], operands) = instruction.operands.named_and_rest()?;
        let expression = Expression { op: instruction.op, result_type, result_id, operands };

        let ty = result_type.clone();
        let object = match self.pointer_expression(&expression)? {
            Some(place) => Object::Pointer(TypedPlace { ty, place }),
            None => Object::Data(Data { ty, words: self.value_expression(&expression)? }),
        };
        self.define(result_id, object)
    }

    /// The instructions that give a value. Gives its words.
    fn value_expression(&mut self, expression: &Expression<'_>) -> Result<Values> {
        let Expression { op, result_type, result_id, operands } = *expression;
        match op {
            Op::Load => {
                let [pointer] = operands.named()?;
                self.load(&self.pointer(pointer)?.place, result_type)
            }
            Op::ArrayLength | Op::UntypedArrayLengthKHR => self.array_length(expression),
            Op::PtrEqual | Op::PtrNotEqual | Op::PtrDiff => self.compare_pointers(expression),
            Op::IsHelperInvocationEXT => Ok(Values::from_slice(&[self.helper_lanes()])),
            // One clock serves both scopes. A 64-bit integer and a vector of two words have the same words.
            Op::ReadClockKHR => Ok(self.builder.call(Call::Clock, &[], 2)),
            Op::ExtInst => self.extended_instruction(expression),
            _ if is_atomic(op) => Ok(Values::from_slice(&[self.atomic(op, operands)?])),
            _ if is_image(op) => self.image_expression(expression),
            _ if is_subgroup(op) => self.subgroup_expression(expression),
            // All others depend on their operands alone.
            _ => self.with_evaluator(result_type, result_id, |evaluator| evaluator.evaluate(op, operands)),
        }
    }

    fn extended_instruction(&mut self, expression: &Expression<'_>) -> Result<Values> {
        use GlslStd450Op::*;
        let Expression { result_type, result_id, .. } = *expression;
        let ([set, instruction], operands) = expression.operands.named_and_rest()?;
        require(self.module.glsl_sets.contains(&set), "the instruction set is undefined")?;

        match enumerant(instruction, GlslStd450Op::from_u32)? {
            op @ (InterpolateAtCentroid | InterpolateAtSample | InterpolateAtOffset) => {
                self.interpolate(op, operands, result_type)
            }
            Pow => {
                let [x, y] = operands.named()?;
                // Whether anything but a literal turns out constant depends on what was unrolled.
                let may_multiply = !self.module.flags.has_invariant || self.module.constants.contains_key(&y);
                self.with_evaluator(result_type, result_id, |evaluator| evaluator.power(x, y, may_multiply))
            }
            op @ (Modf | Frexp) => {
                // The second result is stored through the pointer.
                let [x, pointer] = operands.named()?;
                let x = self.data(x)?;
                let second_type = self.pointee_of(pointer)?;
                let (first, second) =
                    self.with_evaluator(result_type, NO_ID, |evaluator| evaluator.split_float(op, &x, second_type))?;
                self.store_data(pointer, &Data { ty: second_type.clone(), words: second })?;
                Ok(first)
            }
            op => self.with_evaluator(result_type, result_id, |evaluator| evaluator.glsl_instruction(op, operands)),
        }
    }
}
