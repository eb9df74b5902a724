//! Powers, and taking floats apart: `Pow`, `Ldexp`, `Frexp` and `Modf`.

use spirv::GlslStd450Op;

use crate::shader::ir::{Builder, Value, Values};
use crate::shader::spirv::Id;
use crate::shader::spirv::error::Result;
use crate::shader::spirv::evaluate::{Data, Evaluator, IntegerAlu, WordPair, componentwise};
use crate::shader::spirv::types::Type;
use crate::simd::{Alu, Primitives, math};

/// The highest constant exponent of `Pow` that becomes products.
const MAX_WHOLE_POWER: f32 = 128.0;

/// The range of the exponents of normal floats.
const MIN_EXPONENT: i32 = -126;
const MAX_EXPONENT: i32 = 127;

impl Evaluator<'_> {
    /// `may_multiply` lets an exponent that turns out to be a small whole constant become products.
    pub fn power(&self, x: Id, y: Id, may_multiply: bool) -> Result<Values> {
        let builder = self.builder;
        let bases = self.floats(x)?;
        let exponents = self.floats(y)?;
        let powers = componentwise([&bases, &exponents], |[x, y]| match small_whole_constant(builder, y) {
            Some(exponent) if may_multiply => whole_power(builder, x, exponent),
            _ => math::pow(builder, x, y),
        })?;
        self.round_to_result(powers)
    }

    /// Scales in two steps, since the power of two may be beyond a float where the result is not.
    pub(super) fn ldexp(&self, x: &Data, exp: &Data) -> Result<Values> {
        let builder = self.builder;
        let exponents = exp.signed_words(builder)?;
        let scaled = componentwise([&x.floats(builder)?, &exponents], |[x, exponent]| {
            let exponent = builder.sclamp(exponent, builder.signed(2 * MIN_EXPONENT), builder.signed(2 * MAX_EXPONENT));
            let first_step = builder.sar_by(exponent, 1);
            let halfway = builder.fmul(x, math::power_of_two(builder, first_step));
            builder.fmul(halfway, math::power_of_two(builder, builder.sub(exponent, first_step)))
        })?;
        self.round_to_result(scaled)
    }

    /// The two results of `Modf`, `Frexp` or their `Struct` forms. The first has the type of `x`.
    pub fn split_float(&self, op: GlslStd450Op, x: &Data, second_type: &Type) -> Result<(Values, Values)> {
        let builder = self.builder;
        let is_modf = matches!(op, GlslStd450Op::Modf | GlslStd450Op::ModfStruct);
        let split = if is_modf { fraction_and_whole } else { significand_and_exponent };
        let (first, second): (Values, Values) = x.floats(builder)?.into_iter().map(|x| split(builder, x)).unzip();

        let second = if is_modf {
            self.round_to(second_type, second)?
        } else {
            let exponents = second.iter().map(|&exponent| WordPair::sign_extended(builder, exponent));
            IntegerAlu::of_type(builder, second_type)?.join(exponents)
        };
        Ok((self.round_to(&x.ty, first)?, second))
    }
}

fn small_whole_constant(builder: &Builder, value: Value) -> Option<u32> {
    let constant = f32::from_bits(builder.constant(value)?);
    (constant.fract() == 0.0 && (1.0..=MAX_WHOLE_POWER).contains(&constant)).then_some(constant as u32)
}

/// Squares and multiplies. That is faster than a logarithm, no less precise, and takes a negative base.
fn whole_power(builder: &Builder, x: Value, exponent: u32) -> Value {
    let mut power = x;
    for bit in (0..exponent.ilog2()).rev() {
        power = builder.fmul(power, power);
        if exponent >> bit & 1 != 0 {
            power = builder.fmul(power, x);
        }
    }
    power
}

/// Both have the sign of `x`. The fraction of an infinity is zero.
fn fraction_and_whole(builder: &Builder, x: Value) -> (Value, Value) {
    let whole = builder.trunc(x);
    let magnitude = builder.fabs(builder.fsub(x, whole));
    let is_not_infinite = builder.ne(builder.fabs(x), builder.float(f32::INFINITY));
    (builder.flip_sign(builder.and(magnitude, is_not_infinite), x), whole)
}

/// The significand's magnitude is from 0.5 up to 1. For a zero, both are zero.
fn significand_and_exponent(builder: &Builder, x: Value) -> (Value, Value) {
    /// The exponent field of 0.5.
    const BIAS: u32 = 126;
    /// Two to this power makes any denormal normal.
    const DENORMAL_SHIFT: u32 = 32;
    const SIGN_AND_FRACTION: u32 = 0x807f_ffff;

    let is_denormal = builder.flt(builder.fabs(x), builder.float(f32::MIN_POSITIVE));
    let normal = builder.select(is_denormal, builder.fmul(x, builder.float((1_u64 << DENORMAL_SHIFT) as f32)), x);
    let is_zero = builder.feq(x, builder.int(0));

    let exponent_field = builder.field(normal, 23, 8);
    let bias = builder.select(is_denormal, builder.int(BIAS + DENORMAL_SHIFT), builder.int(BIAS));
    let exponent = builder.sub(exponent_field, bias);
    let significand = builder.or(builder.and(normal, builder.int(SIGN_AND_FRACTION)), builder.float(0.5));
    (builder.select(is_zero, x, significand), builder.and_not(exponent, is_zero))
}
