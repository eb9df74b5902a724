//! Instructions whose first operand is an integer, a boolean or a physical pointer.

use spirv::Op;

use super::data::Data;
use super::integer_alu::Signedness::{Signed, Unsigned};
use super::integer_alu::{IntegerAlu, Signedness, WordPair};
use super::{Evaluator, Integers, UNSUPPORTED_OR_WRONG, componentwise};
use crate::shader::ir::{Builder, Value, Values};
use crate::shader::spirv::Id;
use crate::shader::spirv::error::{OrFail, Result, refusal};
use crate::shader::spirv::instruction::Operands;
use crate::simd::{Alu, Primitives};

impl Evaluator<'_> {
    /// `first` is the value of the first of `operands`.
    pub(super) fn integer_instruction(&self, op: Op, operands: &[u32], first: &Data) -> Result<Values> {
        use Op::*;
        let builder = self.builder;
        let alu = IntegerAlu::of_type(builder, &first.ty)?;
        let x = first.integers(builder)?;
        let unary = |operation: &dyn Fn(WordPair) -> WordPair| x.iter().map(|&x| operation(x)).collect::<Integers>();
        let boolean = |mask| Integers::from_slice(&[WordPair::splat(mask)]);

        let values = match op {
            ConvertSToF => return self.round_to_result(x.iter().map(|&x| alu.to_float(x, Signed)).collect()),
            ConvertUToF => return self.round_to_result(x.iter().map(|&x| alu.to_float(x, Unsigned)).collect()),
            UConvert | ConvertPtrToU | ConvertUToPtr => x.clone(),
            SConvert => unary(&|x| alu.extend(x, Signed)),
            SNegate => unary(&|x| alu.negate(x)),
            Not | LogicalNot => unary(&|x| x.map(|word| builder.not(word))),
            Any => boolean(first.words.iter().fold(builder.truth(false), |any, &x| builder.or(any, x))),
            All => boolean(first.words.iter().fold(builder.truth(true), |all, &x| builder.and(all, x))),

            IAddCarry | ISubBorrow | UMulExtended | SMulExtended => {
                let [_operand_1, operand_2] = operands.named()?;
                return extended_arithmetic(alu, op, &x, &self.integers(operand_2)?);
            }
            SDot | UDot | SUDot | SDotAccSat | UDotAccSat | SUDotAccSat => {
                Integers::from_slice(&[self.integer_dot(op, operands)?])
            }

            BitCount => unary(&|x| WordPair::zero_extended(builder, alu.count_ones(x))),
            BitReverse => unary(&|x| alu.reverse_bits(x)),
            BitFieldSExtract | BitFieldUExtract => {
                let [_base, offset, count] = operands.named()?;
                let offset = self.bit_count(offset)?;
                let count = self.bit_count(count)?;
                let signedness = if op == BitFieldSExtract { Signed } else { Unsigned };
                unary(&|x| alu.extract_field(x, offset, count, signedness))
            }
            BitFieldInsert => {
                let [_base, insert, offset, count] = operands.named()?;
                let offset = self.bit_count(offset)?;
                let field = alu.field_mask(offset, self.bit_count(count)?);
                componentwise([&x, &self.integers(insert)?], |[base, insert]| {
                    let shifted = alu.shift_left(insert, offset);
                    let merge = |new, old, field| builder.or(builder.and(new, field), builder.and_not(old, field));
                    WordPair {
                        low: merge(shifted.low, base.low, field.low),
                        high: merge(shifted.high, base.high, field.high),
                    }
                })?
            }

            _ => {
                let y = operands.named().and_then(|[_operand_1, operand_2]| self.integers(operand_2));
                let y = y.map_err(|_| refusal(UNSUPPORTED_OR_WRONG))?;
                let values: Option<Integers> = componentwise([&x, &y], |[x, y]| binary(builder, alu, op, x, y))?;
                values.or_fail("the instruction is unsupported")?
            }
        };
        Ok(self.result_alu()?.join(values))
    }

    /// The offset or the count of a bit field.
    fn bit_count(&self, id: Id) -> Result<Value> {
        Ok(self.integers(id)?.first().or_fail("a scalar is expected")?.low)
    }
}

/// One component of an instruction that has two operands, or `None` if `op` is no such instruction.
fn binary(builder: &Builder, alu: IntegerAlu<'_>, op: Op, x: WordPair, y: WordPair) -> Option<WordPair> {
    use Op::*;
    // The result of a shift by the width or more is undefined. The count wraps here.
    let shift = || builder.and(y.low, builder.int(alu.bits - 1));
    let less = |x, y, signedness: Signedness| WordPair::splat(alu.less(x, y, signedness));
    let not_less = |x, y, signedness: Signedness| WordPair::splat(builder.not(alu.less(x, y, signedness)));
    Some(match op {
        IAdd => alu.add(x, y),
        ISub => alu.subtract(x, y),
        IMul => alu.multiply(x, y),
        UDiv => alu.divide(x, y, Unsigned),
        SDiv => alu.divide(x, y, Signed),
        UMod => alu.remainder(x, y, Unsigned),
        SRem => alu.remainder(x, y, Signed),
        SMod => alu.signed_modulo(x, y),

        BitwiseAnd | LogicalAnd => alu.and(x, y),
        BitwiseOr | LogicalOr => alu.or(x, y),
        BitwiseXor | LogicalNotEqual => alu.xor(x, y),
        ShiftLeftLogical => alu.shift_left(x, shift()),
        ShiftRightLogical => alu.shift_right(x, shift(), Unsigned),
        ShiftRightArithmetic => alu.shift_right(x, shift(), Signed),

        IEqual | LogicalEqual => WordPair::splat(alu.equal(x, y)),
        INotEqual => WordPair::splat(builder.not(alu.equal(x, y))),
        ULessThan => less(x, y, Unsigned),
        SLessThan => less(x, y, Signed),
        UGreaterThan => less(y, x, Unsigned),
        SGreaterThan => less(y, x, Signed),
        ULessThanEqual => not_less(y, x, Unsigned),
        SLessThanEqual => not_less(y, x, Signed),
        UGreaterThanEqual => not_less(x, y, Unsigned),
        SGreaterThanEqual => not_less(x, y, Signed),
        _ => return None,
    })
}

/// The instructions that give a structure of two members: the low-order bits, and the carry, borrow or high-order bits.
fn extended_arithmetic(alu: IntegerAlu<'_>, op: Op, x: &[WordPair], y: &[WordPair]) -> Result<Values> {
    let one_if = |condition| alu.select(condition, alu.constant(1), alu.constant(0));
    let (low_order, high_order): (Integers, Integers) = componentwise([x, y], |[x, y]| match op {
        Op::IAddCarry => {
            let sum = alu.add(x, y);
            (sum, one_if(alu.less(sum, x, Unsigned)))
        }
        Op::ISubBorrow => (alu.subtract(x, y), one_if(alu.less(x, y, Unsigned))),
        Op::SMulExtended => (alu.multiply(x, y), alu.multiply_high(x, y, Signed)),
        _ => (alu.multiply(x, y), alu.multiply_high(x, y, Unsigned)),
    })?;
    Ok(alu.join(low_order.into_iter().chain(high_order)))
}
