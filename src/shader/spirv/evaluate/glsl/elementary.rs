//! The float instructions that work on each component by itself.

use std::f32::consts::PI;

use spirv::GlslStd450Op::{self, *};

use super::{Extrema, named};
use crate::shader::ir::{Builder, Value, Values};
use crate::shader::spirv::error::{Result, refusal};
use crate::shader::spirv::evaluate::componentwise;
use crate::simd::{Alu, Primitives, math};

pub fn evaluate(builder: &Builder, extrema: Extrema<'_>, op: GlslStd450Op, operands: &[Values]) -> Result<Values> {
    // The first operand stands in for those that the instruction does not have.
    let [first] = named(operands)?;
    let padded = std::array::from_fn(|i| operands.get(i).unwrap_or(first).as_slice());
    let values: Option<Values> = componentwise(padded, |operands| component(builder, extrema, op, operands))?;
    values.ok_or_else(|| refusal(format!("{op:?} is unsupported")))
}

fn component(builder: &Builder, extrema: Extrema<'_>, op: GlslStd450Op, operands: [Value; 3]) -> Option<Value> {
    Some(match (op, operands) {
        (Atan2, [y, x, _]) => math::atan2(builder, y, x),
        (FMin, [x, y, _]) => extrema.min(x, y),
        (FMax, [x, y, _]) => extrema.max(x, y),
        (NMin, [x, y, _]) => extrema.min_of_numbers(x, y),
        (NMax, [x, y, _]) => extrema.max_of_numbers(x, y),
        (FClamp, [x, min, max]) => extrema.min(extrema.max(x, min), max),
        (NClamp, [x, min, max]) => extrema.min_of_numbers(extrema.max_of_numbers(x, min), max),
        (Step, [edge, x, _]) => builder.and_not(builder.float(1.0), builder.flt(x, edge)),
        (FMix, [x, y, weight]) => builder.fma(y, weight, builder.fmul(x, builder.fsub(builder.float(1.0), weight))),
        (SmoothStep, [edge_0, edge_1, x]) => {
            let ramp = builder.saturate(builder.fdiv(builder.fsub(x, edge_0), builder.fsub(edge_1, edge_0)));
            builder.fmul(builder.fmul(ramp, ramp), builder.fnma(ramp, builder.float(2.0), builder.float(3.0)))
        }
        (Fma, [x, y, addend]) => builder.fma(x, y, addend),
        (_, [x, ..]) => return unary(builder, op, x),
    })
}

fn unary(builder: &Builder, op: GlslStd450Op, x: Value) -> Option<Value> {
    let one = builder.float(1.0);
    let half = builder.float(0.5);
    // The square root of 1 - x², in the form that stays precise near 1.
    let other_leg = || builder.sqrt(builder.fmul(builder.fsub(one, x), builder.fadd(one, x)));
    Some(match op {
        Round | RoundEven => builder.round(x),
        Trunc => builder.trunc(x),
        Floor => builder.floor(x),
        Ceil => builder.ceil(x),
        Fract => builder.fract(x),
        FAbs => builder.fabs(x),
        FSign => builder.flip_sign(builder.and(builder.fne(x, builder.int(0)), one), x),

        Radians => builder.fmul(x, builder.float(PI / 180.0)),
        Degrees => builder.fmul(x, builder.float(1.0_f32.to_degrees())),
        Sin => math::sin(builder, x),
        Cos => math::cos(builder, x),
        Tan => builder.fdiv(math::sin(builder, x), math::cos(builder, x)),
        Asin => math::atan2(builder, x, other_leg()),
        Acos => math::atan2(builder, other_leg(), x),
        Atan => math::atan2(builder, x, one),

        Sinh => builder.fmul(builder.fsub(math::exp(builder, x), math::exp(builder, builder.fneg(x))), half),
        Cosh => builder.fmul(builder.fadd(math::exp(builder, x), math::exp(builder, builder.fneg(x))), half),
        Tanh => {
            // The exponential of a negative number cannot overflow.
            let decay = math::exp(builder, builder.fmul(builder.fabs(x), builder.float(-2.0)));
            builder.flip_sign(builder.fdiv(builder.fsub(one, decay), builder.fadd(one, decay)), x)
        }
        Asinh => builder
            .flip_sign(math::log(builder, builder.fadd(builder.fabs(x), builder.sqrt(builder.fma(x, x, one)))), x),
        Acosh => math::log(builder, builder.fadd(x, builder.sqrt(builder.fms(x, x, one)))),
        Atanh => builder.fmul(math::log(builder, builder.fdiv(builder.fadd(one, x), builder.fsub(one, x))), half),

        Exp => math::exp(builder, x),
        Log => math::log(builder, x),
        Exp2 => math::exp2(builder, x),
        Log2 => math::log2(builder, x),
        Sqrt => builder.sqrt(x),
        InverseSqrt => builder.fdiv(one, builder.sqrt(x)),
        _ => return None,
    })
}
