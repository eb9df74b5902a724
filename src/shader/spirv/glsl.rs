//! The GLSL.std.450 instructions that take no pointer.

use std::f32::consts::PI;

use spirv::GlslStd450Op::{self, *};
use vulkanalia_sys as vk;

use super::arithmetic::{Evaluator, zip};
use super::integer::{Integer, Pair};
use super::object::Data;
use super::types::{Class, Type};
use super::{Id, Present, Result, fail, require};
use crate::format::Format;
use crate::shader::ir::{Builder, Value, Values};
use crate::simd::{Alu, Primitives, math};

/// The format whose texel a packed word is.
fn packing(op: GlslStd450Op) -> Option<&'static Format> {
    Some(Format::of(match op {
        PackSnorm4x8 | UnpackSnorm4x8 => vk::Format::R8G8B8A8_SNORM,
        PackUnorm4x8 | UnpackUnorm4x8 => vk::Format::R8G8B8A8_UNORM,
        PackSnorm2x16 | UnpackSnorm2x16 => vk::Format::R16G16_SNORM,
        PackUnorm2x16 | UnpackUnorm2x16 => vk::Format::R16G16_UNORM,
        PackHalf2x16 | UnpackHalf2x16 => vk::Format::R16G16_SFLOAT,
        _ => return None,
    }))
}

fn unary(b: &Builder, op: GlslStd450Op, x: Value) -> Option<Value> {
    let (one, half) = (b.float(1.0), b.float(0.5));
    let cosine = || b.sqrt(b.fmul(b.fsub(one, x), b.fadd(one, x)));
    let exponentials = || [math::exp(b, x), math::exp(b, b.fneg(x))];
    Some(match op {
        Round | RoundEven => b.round(x),
        Trunc => b.trunc(x),
        FAbs => b.fabs(x),
        FSign => b.flip_sign(b.and(b.fne(x, b.int(0)), one), x),
        Floor => b.floor(x),
        Ceil => b.ceil(x),
        Fract => b.fract(x),
        Radians => b.fmul(x, b.float(PI / 180.0)),
        Degrees => b.fmul(x, b.float(1.0_f32.to_degrees())),
        Sin => math::sin(b, x),
        Cos => math::cos(b, x),
        Tan => b.fdiv(math::sin(b, x), math::cos(b, x)),
        Asin => math::atan2(b, x, cosine()),
        Acos => math::atan2(b, cosine(), x),
        Atan => math::atan2(b, x, one),
        Sinh => b.fmul(b.fsub(exponentials()[0], exponentials()[1]), half),
        Cosh => b.fmul(b.fadd(exponentials()[0], exponentials()[1]), half),
        Tanh => {
            let decay = math::exp(b, b.fmul(b.fabs(x), b.float(-2.0)));
            b.flip_sign(b.fdiv(b.fsub(one, decay), b.fadd(one, decay)), x)
        }
        Asinh => b.flip_sign(math::log(b, b.fadd(b.fabs(x), b.sqrt(b.fma(x, x, one)))), x),
        Acosh => math::log(b, b.fadd(x, b.sqrt(b.fms(x, x, one)))),
        Atanh => b.fmul(math::log(b, b.fdiv(b.fadd(one, x), b.fsub(one, x))), half),
        Exp => math::exp(b, x),
        Log => math::log(b, x),
        Exp2 => math::exp2(b, x),
        Log2 => math::log2(b, x),
        Sqrt => b.sqrt(x),
        InverseSqrt => b.fdiv(one, b.sqrt(x)),
        _ => return None,
    })
}

/// The operand that is a number, where the other is not.
fn number_extreme(b: &Builder, x: Value, y: Value, is_max: bool) -> Value {
    b.select(b.is_nan(y), x, if is_max { b.fmax(x, y) } else { b.fmin(x, y) })
}

/// Small whole powers by multiplication are faster, no less precise, and take a negative base.
fn whole_power(b: &Builder, x: Value, y: Value) -> Option<Value> {
    let exponent = b.constant(y).map(f32::from_bits).filter(|y| y.fract() == 0.0 && (1.0..=128.0).contains(y))? as u32;
    Some((0..exponent.ilog2()).rev().fold(x, |result, bit| {
        let square = b.fmul(result, result);
        if exponent >> bit & 1 != 0 { b.fmul(square, x) } else { square }
    }))
}

impl Evaluator<'_> {
    pub fn power(&self, base: Id, exponent: Id, may_multiply: bool) -> Result<Values> {
        let b = self.b;
        let bases = (self.lookup)(base)?.floats(b)?;
        let exponents = (self.lookup)(exponent)?.floats(b)?;
        let power = |[x, y]: [Value; 2]| {
            may_multiply.then(|| whole_power(b, x, y)).flatten().unwrap_or_else(|| math::pow(b, x, y))
        };
        self.rounded(self.result, zip([&bases, &exponents], power)?)
    }

    pub fn glsl(&self, op: GlslStd450Op, ids: &[Id]) -> Result<Values> {
        let b = self.b;
        let operands = ids.iter().take(3).map(|&id| (self.lookup)(id)).collect::<Result<Vec<_>>>()?;
        let first = operands.first().or_fail("an operand is missing")?;
        let is_float = first.ty.number()?.class == Class::Float;
        match (op, packing(op)) {
            (_, Some(format)) if is_float => {
                let floats = first.floats(b)?;
                let texel = std::array::from_fn(|index| b.observe(floats.get(index).copied().unwrap_or(b.int(0))));
                Ok(Values::from_slice(&format.encode(b, &texel)[..1]))
            }
            (_, Some(format)) => {
                Ok(format.decode(b, &[first.words[0]; 4]).into_iter().take(self.result.size()?).collect())
            }
            (ModfStruct | FrexpStruct, _) => {
                Ok(self.split_float(op == ModfStruct, first, self.result.part(1)?.0)?.into_iter().flatten().collect())
            }
            (Ldexp, _) => {
                let exponents = operands.get(1).or_fail("an operand is missing")?.indices(b)?;
                let scaled = zip([&first.floats(b)?, &exponents], |[x, exponent]| {
                    let exponent = b.sclamp(exponent, b.signed(-252), b.int(254));
                    let half = b.sar_by(exponent, 1);
                    b.fmul(b.fmul(x, math::power_of_two(b, half)), math::power_of_two(b, b.sub(exponent, half)))
                });
                self.rounded(self.result, scaled?)
            }
            _ if is_float => {
                let floats = operands.iter().map(|operand| operand.floats(b)).collect::<Result<Vec<_>>>()?;
                self.rounded(self.result, self.geometric(op, &floats)?)
            }
            _ => self.glsl_integers(op, &operands),
        }
    }

    /// The fraction and the whole part, or else the significand and the exponent.
    pub fn split_float(&self, is_modf: bool, data: &Data, second: &Type) -> Result<[Values; 2]> {
        let b = self.b;
        let split = |x: Value| {
            if is_modf {
                let fraction = b.and(b.fabs(b.fsub(x, b.trunc(x))), b.ne(b.fabs(x), b.float(f32::INFINITY)));
                return (b.flip_sign(fraction, x), b.trunc(x));
            }
            let is_tiny = b.flt(b.fabs(x), b.float(f32::MIN_POSITIVE));
            let (normal, is_zero) = (b.select(is_tiny, b.fmul(x, b.float(4_294_967_296.0)), x), b.feq(x, b.int(0)));
            let exponent = b.sub(b.field(normal, 23, 8), b.select(is_tiny, b.int(126 + 32), b.int(126)));
            (b.select(is_zero, x, b.or(b.and(normal, b.int(0x807f_ffff)), b.float(0.5))), b.and_not(exponent, is_zero))
        };
        let (first, rest): (Values, Values) = data.floats(b)?.into_iter().map(split).unzip();
        let integer = Integer::new(b, second.number()?.bits);
        let rest = if is_modf {
            self.rounded(second, rest)?
        } else {
            integer.join(rest.iter().map(|&x| [x, b.sar_by(x, 31)]))
        };
        Ok([self.rounded(&data.ty, first)?, rest])
    }

    fn glsl_integers(&self, op: GlslStd450Op, operands: &[Data]) -> Result<Values> {
        let (b, (integer, x)) = (self.b, self.integers(&operands[0])?);
        let operand = |index: usize| Ok(self.integers(operands.get(index).or_fail("an operand is missing")?)?.1);
        let signed = matches!(op, SMin | SMax | SClamp);
        let position = |bit: Value| [bit, b.sar_by(bit, 31)];
        let values: Vec<Pair> = match op {
            SAbs => zip([&x], |[x]| integer.magnitude(x))?,
            SSign => zip([&x], |[x]| {
                integer.extreme(integer.extreme(x, integer.constant(!0), true, true), integer.constant(1), true, false)
            })?,
            UMin | SMin | UMax | SMax => {
                zip([&x, &operand(1)?], |[x, y]| integer.extreme(x, y, signed, matches!(op, UMax | SMax)))?
            }
            UClamp | SClamp => zip([&x, &operand(1)?, &operand(2)?], |[x, low, high]| {
                integer.extreme(integer.extreme(x, low, signed, true), high, signed, false)
            })?,
            FindILsb => zip([&x], |[x]| position(integer.lowest_bit(x)))?,
            FindUMsb => zip([&x], |[x]| position(integer.highest_bit(x)))?,
            FindSMsb => zip([&x], |[x]| {
                position(integer.highest_bit(integer.wrap(x.map(|word| b.xor(word, integer.is_negative(x))))))
            })?,
            _ => return fail(format!("{op:?} is unsupported")),
        };
        Ok(self.integer_result()?.join(values))
    }

    fn geometric(&self, op: GlslStd450Op, operands: &[Values]) -> Result<Values> {
        let (b, x) = (self.b, operands[0].as_slice());
        let operand = |index: usize| operands.get(index).map(Values::as_slice).or_fail("an operand is missing");
        let dot = |x: &[Value], y: &[Value]| self.dot(x.iter().copied(), y);
        let length = |x: &[Value]| if let [single] = x { b.fabs(*single) } else { b.sqrt(dot(x, x)) };
        match op {
            Length => Ok([length(x)].into_iter().collect()),
            Distance => {
                Ok([length(&zip::<_, _, Values, 2>([x, operand(1)?], |[x, y]| b.fsub(x, y))?)].into_iter().collect())
            }
            Normalize => {
                let scale = b.fdiv(b.float(1.0), length(x));
                zip([x], |[x]| b.fmul(x, scale))
            }
            Cross => {
                let y = operand(1)?;
                require(x.len() == 3 && y.len() == 3, "the operands need three components")?;
                Ok([(1, 2), (2, 0), (0, 1)]
                    .map(|(i, j)| b.fsub(b.fmul(x[i], y[j]), b.fmul(x[j], y[i])))
                    .into_iter()
                    .collect())
            }
            FaceForward => {
                let faces = b.flt(dot(operand(2)?, operand(1)?), b.int(0));
                zip([x], |[x]| b.select(faces, x, b.fneg(x)))
            }
            Reflect => {
                let twice = b.fmul(dot(operand(1)?, x), b.float(2.0));
                zip([x, operand(1)?], |[incident, normal]| b.fnma(twice, normal, incident))
            }
            Refract => {
                let (eta, cosine, one) = (operand(2)?[0], dot(operand(1)?, x), b.float(1.0));
                let k = b.fsub(one, b.fmul(b.fmul(eta, eta), b.fsub(one, b.fmul(cosine, cosine))));
                let (bend, reflects) = (b.fma(eta, cosine, b.sqrt(k)), b.flt(k, b.int(0)));
                zip([x, operand(1)?], |[incident, normal]| {
                    b.and_not(b.fms(eta, incident, b.fmul(bend, normal)), reflects)
                })
            }
            Determinant | MatrixInverse => {
                let size = x.len().isqrt();
                require(size > 1 && size * size == x.len(), "the matrix is not square")?;
                let all = (1 << size) - 1;
                let determinant = minor(b, x, size, [all; 2]);
                let element = |index: usize| {
                    let (column, row) = (index / size, index % size);
                    let cofactor = minor(b, x, size, [all ^ 1 << row, all ^ 1 << column]);
                    b.fdiv(if (row + column) % 2 == 0 { cofactor } else { b.fneg(cofactor) }, determinant)
                };
                Ok(if op == Determinant {
                    [determinant].into_iter().collect()
                } else {
                    (0..x.len()).map(element).collect()
                })
            }
            _ => {
                let [y, z] = [1, 2].map(|index| operand(index).unwrap_or(x));
                let values: Option<Values> = zip([x, y, z], |values| self.componentwise(op, values))?;
                values.map_or_else(|| fail(format!("{op:?} is unsupported")), Ok)
            }
        }
    }

    fn componentwise(&self, op: GlslStd450Op, [x, y, z]: [Value; 3]) -> Option<Value> {
        let b = self.b;
        Some(match op {
            Atan2 => math::atan2(b, x, y),
            FMin => b.fmin(x, y),
            FMax => b.fmax(x, y),
            NMin | NMax => number_extreme(b, x, y, op == NMax),
            FClamp => b.fclamp(x, y, z),
            NClamp => number_extreme(b, number_extreme(b, x, y, true), z, false),
            Step => b.and_not(b.float(1.0), b.flt(y, x)),
            FMix => b.fma(y, z, b.fmul(x, b.fsub(b.float(1.0), z))),
            SmoothStep => {
                let t = b.saturate(b.fdiv(b.fsub(z, x), b.fsub(y, x)));
                b.fmul(b.fmul(t, t), b.fnma(t, b.float(2.0), b.float(3.0)))
            }
            Fma => b.fma(x, y, z),
            _ => return unary(b, op, x),
        })
    }
}

/// The determinant of the columns and rows of a matrix whose bits are set.
fn minor(b: &Builder, matrix: &[Value], size: usize, [columns, rows]: [u32; 2]) -> Value {
    if columns == 0 {
        return b.float(1.0);
    }
    let column = columns.trailing_zeros() as usize;
    let terms = crate::simd::set_bits(rows).map(|row| {
        b.fmul(matrix[column * size + row], minor(b, matrix, size, [columns ^ 1 << column, rows ^ 1 << row]))
    });
    let signed = terms.enumerate().map(|(index, term)| if index % 2 == 0 { term } else { b.fneg(term) });
    signed.reduce(|sum, term| b.fadd(sum, term)).unwrap_or(b.int(0))
}
