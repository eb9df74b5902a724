//! Instructions whose first operand is a float. They compute in 32 bits, and round at the end if the result is a half.

use spirv::Op;

use super::contraction::Term;
use super::data::Data;
use super::integer_alu::Signedness;
use super::{Evaluator, UNSUPPORTED_OR_WRONG, componentwise};
use crate::shader::ir::{Builder, Value, Values};
use crate::shader::spirv::error::{OrFail, Result, refusal, require};
use crate::shader::spirv::instruction::Operands;
use crate::simd::{Alu, Primitives, SIGN};

const SMALLEST_NORMAL_HALF: f32 = 1.0 / 16384.0;

/// A direction on the screen, as the bit that it changes in a lane's number within its quad.
#[derive(Clone, Copy)]
enum Axis {
    X = 1,
    Y = 2,
}

impl Evaluator<'_> {
    /// `first` is the value of the first of `operands`.
    pub(super) fn float_instruction(&self, op: Op, operands: &[u32], first: &Data) -> Result<Values> {
        use Op::*;
        let builder = self.builder;
        let x = first.floats(builder)?;
        let unary = |operation: &dyn Fn(Value) -> Value| x.iter().map(|&x| operation(x)).collect::<Values>();

        let values = match op {
            ConvertFToU => return self.convert_to_integers(&x, Signedness::Unsigned),
            ConvertFToS => return self.convert_to_integers(&x, Signedness::Signed),
            FConvert => x.clone(),
            QuantizeToF16 => unary(&|x| quantize_to_half(builder, x)),
            FNegate => unary(&|x| builder.fneg(x)),
            IsNan => unary(&|x| builder.is_nan(x)),
            IsInf => unary(&|x| builder.eq(builder.fabs(x), builder.float(f32::INFINITY))),

            DPdx | DPdxFine | DPdxCoarse => unary(&|x| derivative(builder, op, x, Axis::X)),
            DPdy | DPdyFine | DPdyCoarse => unary(&|x| derivative(builder, op, x, Axis::Y)),
            Fwidth | FwidthFine | FwidthCoarse => unary(&|x| {
                let across = builder.fabs(derivative(builder, op, x, Axis::X));
                let down = builder.fabs(derivative(builder, op, x, Axis::Y));
                builder.fadd(across, down)
            }),

            FAdd | FSub => {
                let [operand_1, operand_2] = operands.named()?;
                let y = self.floats(operand_2)?;
                let left = Term { id: operand_1, components: &x };
                let right = Term { id: operand_2, components: &y };
                self.add_or_subtract(op, left, right)?
            }
            FMul => {
                let [_operand_1, operand_2] = operands.named()?;
                self.multiply(componentwise([&x, &self.floats(operand_2)?], |factors| factors)?)
            }
            VectorTimesScalar | MatrixTimesScalar => {
                let [_vector, scalar] = operands.named()?;
                let scale = *self.floats(scalar)?.first().or_fail("the scalar is empty")?;
                self.multiply(x.iter().map(|&x| [x, scale]).collect())
            }
            // The second operand of `OpDot` is a matrix of one column, and so is the first of `OpOuterProduct`.
            VectorTimesMatrix | Dot => {
                let [_vector, matrix] = operands.named()?;
                self.floats(matrix)?.chunks(x.len()).map(|column| self.dot(&x, column)).collect()
            }
            MatrixTimesVector | MatrixTimesMatrix | OuterProduct => {
                let rows = if op == OuterProduct { x.len() } else { first.ty.rows()? };
                let [_left_matrix, right_matrix] = operands.named()?;
                self.matrix_product(&x, rows, &self.floats(right_matrix)?)?
            }

            _ => {
                let y = operands.named().and_then(|[_operand_1, operand_2]| self.floats(operand_2));
                let y = y.map_err(|_| refusal(UNSUPPORTED_OR_WRONG))?;
                let values: Option<Values> = componentwise([&x, &y], |[x, y]| binary(builder, op, x, y))?;
                values.or_fail("the instruction is unsupported")?
            }
        };
        self.round_to_result(values)
    }

    fn convert_to_integers(&self, floats: &[Value], signedness: Signedness) -> Result<Values> {
        let alu = self.result_alu()?;
        Ok(alu.join(floats.iter().map(|&x| alu.truncate_float(x, signedness))))
    }

    /// Both matrices and the result are lists of columns. `rows` is the number that `left` has.
    fn matrix_product(&self, left: &[Value], rows: usize, right: &[Value]) -> Result<Values> {
        require(rows != 0 && left.len() >= rows, "the matrix is empty")?;
        let mut product = Values::new();
        for column in right.chunks(left.len() / rows) {
            for row in 0..rows {
                product.push(self.dot(left.iter().skip(row).step_by(rows), column));
            }
        }
        Ok(product)
    }
}

/// One component of an instruction that has two operands, or `None` if `op` is no such instruction.
fn binary(builder: &Builder, op: Op, x: Value, y: Value) -> Option<Value> {
    use Op::*;
    let less_or_greater = || builder.or(builder.flt(x, y), builder.flt(y, x));
    Some(match op {
        FDiv => builder.fdiv(x, y),
        FRem => builder.fsub(x, builder.fmul(builder.trunc(builder.fdiv(x, y)), y)),
        FMod => builder.fsub(x, builder.fmul(builder.floor(builder.fdiv(x, y)), y)),
        FOrdEqual => builder.feq(x, y),
        FOrdNotEqual => less_or_greater(),
        FOrdLessThan => builder.flt(x, y),
        FOrdGreaterThan => builder.flt(y, x),
        FOrdLessThanEqual => builder.fle(x, y),
        FOrdGreaterThanEqual => builder.fle(y, x),
        FUnordEqual => builder.not(less_or_greater()),
        FUnordNotEqual => builder.fne(x, y),
        FUnordLessThan => builder.not(builder.fle(y, x)),
        FUnordGreaterThan => builder.not(builder.fle(x, y)),
        FUnordLessThanEqual => builder.not(builder.flt(y, x)),
        FUnordGreaterThanEqual => builder.not(builder.flt(x, y)),
        _ => return None,
    })
}

/// What would be a denormal half becomes a zero of the same sign.
fn quantize_to_half(builder: &Builder, x: Value) -> Value {
    let rounded = builder.widen(builder.narrow(builder.observe(x)));
    let is_denormal = builder.flt(builder.fabs(rounded), builder.float(SMALLEST_NORMAL_HALF));
    let signed_zero = builder.and(x, builder.int(SIGN));
    builder.select(is_denormal, signed_zero, rounded)
}

/// A fine derivative is taken in the lane's own row or column of its quad, and a coarse one in the first.
fn derivative(builder: &Builder, op: Op, value: Value, axis: Axis) -> Value {
    let is_coarse = matches!(op, Op::DPdxCoarse | Op::DPdyCoarse | Op::FwidthCoarse);
    let other_axis = match axis {
        Axis::X => Axis::Y,
        Axis::Y => Axis::X,
    };
    let first_lane =
        if is_coarse { builder.int(0) } else { builder.and(builder.lane_index(), builder.int(other_axis as u32)) };
    let second_lane = builder.or(first_lane, builder.int(axis as u32));
    builder.fsub(builder.quad_shuffle(value, second_lane), builder.quad_shuffle(value, first_lane))
}
