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
        let ir = self.ir;
        let x = first.floats(ir)?;
        let unary = |operation: &dyn Fn(Value) -> Value| x.iter().map(|&x| operation(x)).collect::<Values>();

        let values = match op {
            ConvertFToU => return self.convert_to_integers(&x, Signedness::Unsigned),
            ConvertFToS => return self.convert_to_integers(&x, Signedness::Signed),
            FConvert => x.clone(),
            QuantizeToF16 => unary(&|x| quantize_to_half(ir, x)),
            FNegate => unary(&|x| ir.fneg(x)),
            IsNan => unary(&|x| ir.is_nan(x)),
            IsInf => unary(&|x| ir.eq(ir.fabs(x), ir.float(f32::INFINITY))),

            DPdx | DPdxFine | DPdxCoarse => unary(&|x| derivative(ir, op, x, Axis::X)),
            DPdy | DPdyFine | DPdyCoarse => unary(&|x| derivative(ir, op, x, Axis::Y)),
            Fwidth | FwidthFine | FwidthCoarse => unary(&|x| {
                let across = ir.fabs(derivative(ir, op, x, Axis::X));
                let down = ir.fabs(derivative(ir, op, x, Axis::Y));
                ir.fadd(across, down)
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
                let values: Option<Values> = componentwise([&x, &y], |[x, y]| binary(ir, op, x, y))?;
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
fn binary(ir: &Builder, op: Op, x: Value, y: Value) -> Option<Value> {
    use Op::*;
    let less_or_greater = || ir.or(ir.flt(x, y), ir.flt(y, x));
    Some(match op {
        FDiv => ir.fdiv(x, y),
        FRem => ir.fsub(x, ir.fmul(ir.trunc(ir.fdiv(x, y)), y)),
        FMod => ir.fsub(x, ir.fmul(ir.floor(ir.fdiv(x, y)), y)),
        FOrdEqual => ir.feq(x, y),
        FOrdNotEqual => less_or_greater(),
        FOrdLessThan => ir.flt(x, y),
        FOrdGreaterThan => ir.flt(y, x),
        FOrdLessThanEqual => ir.fle(x, y),
        FOrdGreaterThanEqual => ir.fle(y, x),
        FUnordEqual => ir.not(less_or_greater()),
        FUnordNotEqual => ir.fne(x, y),
        FUnordLessThan => ir.not(ir.fle(y, x)),
        FUnordGreaterThan => ir.not(ir.fle(x, y)),
        FUnordLessThanEqual => ir.not(ir.flt(y, x)),
        FUnordGreaterThanEqual => ir.not(ir.flt(x, y)),
        _ => return None,
    })
}

/// What would be a denormal half becomes a zero of the same sign.
fn quantize_to_half(ir: &Builder, x: Value) -> Value {
    let rounded = ir.widen(ir.narrow(ir.observe(x)));
    let is_denormal = ir.flt(ir.fabs(rounded), ir.float(SMALLEST_NORMAL_HALF));
    let signed_zero = ir.and(x, ir.int(SIGN));
    ir.select(is_denormal, signed_zero, rounded)
}

/// A fine derivative is taken in the lane's own row or column of its quad, and a coarse one in the first.
fn derivative(ir: &Builder, op: Op, value: Value, axis: Axis) -> Value {
    let is_coarse = matches!(op, Op::DPdxCoarse | Op::DPdyCoarse | Op::FwidthCoarse);
    let other_axis = match axis {
        Axis::X => Axis::Y,
        Axis::Y => Axis::X,
    };
    let first_lane = if is_coarse { ir.int(0) } else { ir.and(ir.lane_index(), ir.int(other_axis as u32)) };
    let second_lane = ir.or(first_lane, ir.int(axis as u32));
    ir.fsub(ir.quad_shuffle(value, second_lane), ir.quad_shuffle(value, first_lane))
}
