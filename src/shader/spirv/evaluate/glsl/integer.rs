//! The instructions on integers.

use spirv::GlslStd450Op;

use super::named;
use crate::shader::ir::Values;
use crate::shader::spirv::error::{Result, fail};
use crate::shader::spirv::evaluate::Signedness::{Signed, Unsigned};
use crate::shader::spirv::evaluate::{Data, Evaluator, IntegerAlu, Integers, WordPair, componentwise};
use crate::simd::Primitives;

impl Evaluator<'_> {
    pub(super) fn glsl_integer_instruction(&self, op: GlslStd450Op, operands: &[Data]) -> Result<Values> {
        use GlslStd450Op::*;
        let builder = self.builder;
        let [x] = named(operands)?;
        let alu = IntegerAlu::of_type(builder, &x.ty)?;
        let x = x.integers(builder)?;
        let signedness = if matches!(op, SMin | SMax | SClamp) { Signed } else { Unsigned };

        let values: Integers = match op {
            SAbs => componentwise([&x], |[x]| alu.abs(x))?,
            SSign => componentwise([&x], |[x]| {
                let at_least_minus_one = alu.max(x, alu.constant(!0), Signed);
                alu.min(at_least_minus_one, alu.constant(1), Signed)
            })?,
            UMin | SMin => {
                let [_x, y] = named(operands)?;
                componentwise([&x, &y.integers(builder)?], |[x, y]| alu.min(x, y, signedness))?
            }
            UMax | SMax => {
                let [_x, y] = named(operands)?;
                componentwise([&x, &y.integers(builder)?], |[x, y]| alu.max(x, y, signedness))?
            }
            UClamp | SClamp => {
                let [_x, min, max] = named(operands)?;
                let clamp = |[x, min, max]: [WordPair; 3]| alu.min(alu.max(x, min, signedness), max, signedness);
                componentwise([&x, &min.integers(builder)?, &max.integers(builder)?], clamp)?
            }
            FindILsb => componentwise([&x], |[x]| WordPair::sign_extended(builder, alu.lowest_bit(x)))?,
            FindUMsb => componentwise([&x], |[x]| WordPair::sign_extended(builder, alu.highest_bit(x)))?,
            FindSMsb => componentwise([&x], |[x]| {
                let is_negative = alu.is_negative(x);
                let unlike_the_sign = alu.wrap(x.map(|word| builder.xor(word, is_negative)));
                WordPair::sign_extended(builder, alu.highest_bit(unlike_the_sign))
            })?,
            _ => return fail(format!("{op:?} is unsupported")),
        };
        Ok(self.result_alu()?.join(values))
    }
}
