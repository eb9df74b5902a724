//! The GLSL.std.450 instructions that take no pointer.
//!
//! Most go to [`elementary`] if they work on each float by itself, to [`geometric`] if they work on whole vectors or
//! matrices, or to [`integer`].

mod elementary;
mod exponent;
mod extrema;
mod geometric;
mod integer;
mod packing;

use spirv::GlslStd450Op;

pub use self::extrema::Extrema;
use super::Evaluator;
use crate::shader::ir::Values;
use crate::shader::spirv::Id;
use crate::shader::spirv::error::{OrFail, Result};
use crate::shader::spirv::instruction::MISSING_OPERAND;

/// No instruction of the set has more.
const MAX_OPERANDS: usize = 3;

impl Evaluator<'_> {
    /// The operands start after the instruction's number.
    pub fn glsl_instruction(&self, op: GlslStd450Op, operands: &[Id]) -> Result<Values> {
        use GlslStd450Op::*;
        let builder = self.builder;
        let operands = operands.iter().take(MAX_OPERANDS).map(|&id| self.data(id)).collect::<Result<Vec<_>>>()?;
        let [first] = named(&operands)?;
        let is_float = first.ty.scalar_type()?.is_float();

        if let Some(format) = packing::format_of(op) {
            return if is_float { self.pack(format, first) } else { self.unpack(format, first) };
        }
        match op {
            ModfStruct | FrexpStruct => {
                let (second_type, _) = self.result_type.constituent(1)?;
                let (mut members, second_member) = self.split_float(op, first, second_type)?;
                members.extend(second_member);
                Ok(members)
            }
            Ldexp => {
                let [x, exp] = named(&operands)?;
                self.ldexp(x, exp)
            }
            _ if is_float => {
                let floats = operands.iter().map(|operand| operand.floats(builder)).collect::<Result<Vec<_>>>()?;
                let values = match self.geometric(op, &floats)? {
                    Some(values) => values,
                    None => elementary::evaluate(builder, Extrema::new(builder, self.fast_math), op, &floats)?,
                };
                self.round_to_result(values)
            }
            _ => self.glsl_integer_instruction(op, &operands),
        }
    }
}

/// The values of the first `N` operands, for a pattern to name.
fn named<T, const N: usize>(operands: &[T]) -> Result<&[T; N]> {
    operands.first_chunk().or_fail(MISSING_OPERAND)
}
