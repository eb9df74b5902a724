//! The float instructions that work on each component by itself.

use std::f32::consts::PI;

use spirv::GlslStd450Op::{self, *};

use super::named;
use crate::shader::ir::{Builder, Value, Values};
use crate::shader::spirv::error::{Result, refusal};
use crate::shader::spirv::evaluate::componentwise;
use crate::simd::{Alu, Primitives, math};

pub fn evaluate(ir: &Builder, op: GlslStd450Op, operands: &[Values]) -> Result<Values> {
    // The first operand stands in for those that the instruction does not have.
    let [first] = named(operands)?;
    let padded = std::array::from_fn(|i| operands.get(i).unwrap_or(first).as_slice());
    let values: Option<Values> = componentwise(padded, |operands| component(ir, op, operands))?;
    values.ok_or_else(|| refusal(format!("{op:?} is unsupported")))
}

fn component(ir: &Builder, op: GlslStd450Op, operands: [Value; 3]) -> Option<Value> {
    Some(match (op, operands) {
        (Atan2, [y, x, _]) => math::atan2(ir, y, x),
        (FMin, [x, y, _]) => ir.fmin(x, y),
        (FMax, [x, y, _]) => ir.fmax(x, y),
        (NMin, [x, y, _]) => min_of_numbers(ir, x, y),
        (NMax, [x, y, _]) => max_of_numbers(ir, x, y),
        (FClamp, [x, min, max]) => ir.fclamp(x, min, max),
        (NClamp, [x, min, max]) => min_of_numbers(ir, max_of_numbers(ir, x, min), max),
        (Step, [edge, x, _]) => ir.and_not(ir.float(1.0), ir.flt(x, edge)),
        (FMix, [x, y, weight]) => ir.fma(y, weight, ir.fmul(x, ir.fsub(ir.float(1.0), weight))),
        (SmoothStep, [edge_0, edge_1, x]) => {
            let ramp = ir.saturate(ir.fdiv(ir.fsub(x, edge_0), ir.fsub(edge_1, edge_0)));
            ir.fmul(ir.fmul(ramp, ramp), ir.fnma(ramp, ir.float(2.0), ir.float(3.0)))
        }
        (Fma, [x, y, addend]) => ir.fma(x, y, addend),
        (_, [x, ..]) => return unary(ir, op, x),
    })
}

fn unary(ir: &Builder, op: GlslStd450Op, x: Value) -> Option<Value> {
    let one = ir.float(1.0);
    let half = ir.float(0.5);
    // The square root of 1 - x², in the form that stays precise near 1.
    let other_leg = || ir.sqrt(ir.fmul(ir.fsub(one, x), ir.fadd(one, x)));
    Some(match op {
        Round | RoundEven => ir.round(x),
        Trunc => ir.trunc(x),
        Floor => ir.floor(x),
        Ceil => ir.ceil(x),
        Fract => ir.fract(x),
        FAbs => ir.fabs(x),
        FSign => ir.flip_sign(ir.and(ir.fne(x, ir.int(0)), one), x),

        Radians => ir.fmul(x, ir.float(PI / 180.0)),
        Degrees => ir.fmul(x, ir.float(1.0_f32.to_degrees())),
        Sin => math::sin(ir, x),
        Cos => math::cos(ir, x),
        Tan => ir.fdiv(math::sin(ir, x), math::cos(ir, x)),
        Asin => math::atan2(ir, x, other_leg()),
        Acos => math::atan2(ir, other_leg(), x),
        Atan => math::atan2(ir, x, one),

        Sinh => ir.fmul(ir.fsub(math::exp(ir, x), math::exp(ir, ir.fneg(x))), half),
        Cosh => ir.fmul(ir.fadd(math::exp(ir, x), math::exp(ir, ir.fneg(x))), half),
        Tanh => {
            // The exponential of a negative number cannot overflow.
            let decay = math::exp(ir, ir.fmul(ir.fabs(x), ir.float(-2.0)));
            ir.flip_sign(ir.fdiv(ir.fsub(one, decay), ir.fadd(one, decay)), x)
        }
        Asinh => ir.flip_sign(math::log(ir, ir.fadd(ir.fabs(x), ir.sqrt(ir.fma(x, x, one)))), x),
        Acosh => math::log(ir, ir.fadd(x, ir.sqrt(ir.fms(x, x, one)))),
        Atanh => ir.fmul(math::log(ir, ir.fdiv(ir.fadd(one, x), ir.fsub(one, x))), half),

        Exp => math::exp(ir, x),
        Log => math::log(ir, x),
        Exp2 => math::exp2(ir, x),
        Log2 => math::log2(ir, x),
        Sqrt => ir.sqrt(x),
        InverseSqrt => ir.fdiv(one, ir.sqrt(x)),
        _ => return None,
    })
}

/// If one operand is a NaN, the other. The IR's own `fmin` gives `y` in both cases.
pub fn min_of_numbers(ir: &Builder, x: Value, y: Value) -> Value {
    ir.select(ir.is_nan(y), x, ir.fmin(x, y))
}

/// See [`min_of_numbers`].
pub fn max_of_numbers(ir: &Builder, x: Value, y: Value) -> Value {
    ir.select(ir.is_nan(y), x, ir.fmax(x, y))
}
