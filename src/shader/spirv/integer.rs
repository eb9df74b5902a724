//! Integer arithmetic of every width, on 32-bit words.

use spirv::Op;

use crate::shader::ir::{Builder, Call, Value, Values};
use crate::simd::{Alu, Primitives, math};

/// The low and the high word. Only 64-bit integers have a meaningful high one.
pub type Pair = [Value; 2];

#[derive(Clone, Copy)]
pub struct Integer<'b> {
    b: &'b Builder,
    pub bits: u32,
}

impl<'b> Integer<'b> {
    pub fn new(b: &'b Builder, bits: u32) -> Self {
        Self { b, bits }
    }

    fn is_wide(self) -> bool {
        self.bits == 64
    }

    pub fn constant(self, value: u64) -> Pair {
        self.wrap([self.b.int(value as u32), self.b.int((value >> 32) as u32)])
    }

    pub fn split(self, words: &[Value]) -> impl Iterator<Item = Pair> {
        let zero = self.b.int(0);
        words
            .chunks(self.bits.div_ceil(32) as usize)
            .map(move |words| [words[0], words.get(1).copied().unwrap_or(zero)])
    }

    pub fn join(self, values: impl IntoIterator<Item = Pair>) -> Values {
        values
            .into_iter()
            .flat_map(|value| self.wrap(value).into_iter().take(self.bits.div_ceil(32) as usize))
            .collect()
    }

    /// Drops the bits beyond the width.
    pub fn wrap(self, value: Pair) -> Pair {
        if self.is_wide() { value } else { [self.b.field(value[0], 0, self.bits), self.b.int(0)] }
    }

    /// To 64 bits.
    pub fn extend(self, value: Pair, signed: bool) -> Pair {
        if self.is_wide() || !signed {
            return value;
        }
        let low = self.b.signed_field(value[0], 0, self.bits);
        [low, self.b.sar_by(low, 31)]
    }

    fn each(self, x: Pair, y: Pair, operation: impl Fn(Value, Value) -> Value) -> Pair {
        [operation(x[0], y[0]), if self.is_wide() { operation(x[1], y[1]) } else { self.b.int(0) }]
    }

    pub fn select(self, condition: Value, x: Pair, y: Pair) -> Pair {
        self.each(x, y, |x, y| self.b.select(condition, x, y))
    }

    pub fn add(self, x: Pair, y: Pair) -> Pair {
        let (b, [low, high]) = (self.b, self.each(x, y, |x, y| self.b.add(x, y)));
        self.wrap([low, if self.is_wide() { b.sub(high, b.ult(low, y[0])) } else { high }])
    }

    pub fn subtract(self, x: Pair, y: Pair) -> Pair {
        let (b, [low, high]) = (self.b, self.each(x, y, |x, y| self.b.sub(x, y)));
        self.wrap([low, if self.is_wide() { b.add(high, b.ult(x[0], y[0])) } else { high }])
    }

    pub fn multiply(self, x: Pair, y: Pair) -> Pair {
        let b = self.b;
        let high = || b.add(b.mul_high(x[0], y[0]), b.add(b.mul(x[0], y[1]), b.mul(x[1], y[0])));
        self.wrap([b.mul(x[0], y[0]), if self.is_wide() { high() } else { b.int(0) }])
    }

    /// The upper half of the whole product.
    pub fn multiply_high(self, x: Pair, y: Pair, signed: bool) -> Pair {
        let (wide, zero) = (Self::new(self.b, 64), self.b.int(0));
        if !self.is_wide() {
            let product = wide.multiply(self.extend(x, signed), self.extend(y, signed));
            return self.wrap(wide.shift_right(product, self.b.int(self.bits), false));
        }
        let part = |i: usize, j: usize| self.multiply([x[i], zero], [y[j], zero]);
        let middle = self.add(part(1, 0), [part(0, 0)[1], zero]);
        let carry = self.add(part(0, 1), [middle[0], zero]);
        let high = self.add(self.add(part(1, 1), [middle[1], zero]), [carry[1], zero]);
        let correction = |of: Pair, by: Pair| self.select(self.is_negative(of), by, [zero; 2]);
        if signed { self.subtract(self.subtract(high, correction(x, y)), correction(y, x)) } else { high }
    }

    pub fn is_negative(self, x: Pair) -> Value {
        self.b.sar_by(self.extend(x, true)[1], 31)
    }

    pub fn negate_if(self, condition: Value, x: Pair) -> Pair {
        self.subtract(self.each(x, [condition; 2], |x, y| self.b.xor(x, y)), [condition; 2])
    }

    pub fn magnitude(self, x: Pair) -> Pair {
        self.negate_if(self.is_negative(x), x)
    }

    pub fn divide(self, x: Pair, y: Pair, signed: bool) -> Pair {
        let b = self.b;
        if signed {
            let quotient = self.divide(self.magnitude(x), self.magnitude(y), false);
            return self.negate_if(b.xor(self.is_negative(x), self.is_negative(y)), quotient);
        }
        if !self.is_wide() {
            return self.wrap([b.div(x[0], y[0]), b.int(0)]);
        }
        let quotient = b.call(Call::WideDivide, &[x[0], x[1], y[0], y[1]], 2);
        [quotient[0], quotient[1]]
    }

    pub fn equal(self, x: Pair, y: Pair) -> Value {
        let [low, high] = self.each(x, y, |x, y| self.b.eq(x, y));
        if self.is_wide() { self.b.and(low, high) } else { low }
    }

    pub fn less(self, x: Pair, y: Pair, signed: bool) -> Value {
        let (b, x, y) = (self.b, self.extend(x, signed), self.extend(y, signed));
        let less = |x, y| if signed { b.slt(x, y) } else { b.ult(x, y) };
        if self.is_wide() { b.select(b.eq(x[1], y[1]), b.ult(x[0], y[0]), less(x[1], y[1])) } else { less(x[0], y[0]) }
    }

    pub fn extreme(self, x: Pair, y: Pair, signed: bool, is_max: bool) -> Pair {
        let b = self.b;
        match (self.bits, signed, is_max) {
            (32, true, false) => [b.smin(x[0], y[0]), x[1]],
            (32, true, true) => [b.smax(x[0], y[0]), x[1]],
            (..=32, false, false) => [b.umin(x[0], y[0]), x[1]],
            (..=32, false, true) => [b.umax(x[0], y[0]), x[1]],
            (_, _, false) => self.select(self.less(x, y, signed), x, y),
            (_, _, true) => self.select(self.less(x, y, signed), y, x),
        }
    }

    /// A count of the width or more shifts everything out. Negative differences below count as huge.
    pub fn shift_left(self, x: Pair, count: Value) -> Pair {
        let b = self.b;
        let crossing = || b.or(b.shr(x[0], b.sub(b.int(32), count)), b.shl(x[0], b.sub(count, b.int(32))));
        self.wrap([b.shl(x[0], count), if self.is_wide() { b.or(b.shl(x[1], count), crossing()) } else { x[1] }])
    }

    pub fn shift_right(self, x: Pair, count: Value, signed: bool) -> Pair {
        let (b, x) = (self.b, self.extend(x, signed));
        let shift = |word, count| if signed { b.sar(word, count) } else { b.shr(word, count) };
        if !self.is_wide() {
            return self.wrap([shift(x[0], count), x[1]]);
        }
        let near = b.or(b.shr(x[0], count), b.shl(x[1], b.sub(b.int(32), count)));
        [b.select(b.ult(count, b.int(32)), near, shift(x[1], b.sub(count, b.int(32)))), shift(x[1], count)]
    }

    /// `count` ones from bit `offset`.
    pub fn ones(self, offset: Value, count: Value) -> Pair {
        self.shift_left(self.subtract(self.shift_left(self.constant(1), count), self.constant(1)), offset)
    }

    pub fn extract_field(self, x: Pair, offset: Value, count: Value, signed: bool) -> Pair {
        let (b, unused) = (self.b, self.b.sub(self.b.int(self.bits), count));
        let field = self.shift_right(self.shift_left(x, b.sub(unused, offset)), unused, signed);
        self.select(b.eq(count, b.int(0)), self.constant(0), field)
    }

    pub fn count_ones(self, x: Pair) -> Value {
        let b = self.b;
        let [low, high] = self.each(x, x, |word, _| {
            let twos = b.sub(word, b.and(b.shr_by(word, 1), b.int(0x5555_5555)));
            let fours = b.add(b.and(twos, b.int(0x3333_3333)), b.and(b.shr_by(twos, 2), b.int(0x3333_3333)));
            b.shr_by(b.mul(b.and(b.add(fours, b.shr_by(fours, 4)), b.int(0x0f0f_0f0f)), b.int(0x0101_0101)), 24)
        });
        b.add(low, high)
    }

    pub fn reverse(self, x: Pair) -> Pair {
        let b = self.b;
        let swap = |word, span: u32| {
            let keep = b.int(u32::MAX / ((1 << span) + 1));
            b.or(b.and(b.shr_by(word, span), keep), b.shl_by(b.and(word, keep), span))
        };
        let [low, high] = self.each(x, x, |word, _| [1, 2, 4, 8, 16].into_iter().fold(word, swap));
        if self.is_wide() { [high, low] } else { [b.shr_by(low, 32 - self.bits), high] }
    }

    /// The position of the highest set bit, or minus one.
    pub fn highest_bit(self, x: Pair) -> Value {
        let b = self.b;
        let [low, high] = self.each(x, x, |word, _| {
            // Clearing the bit below the highest keeps the conversion from rounding up to the next power.
            let exponent = b.sub(b.shr_by(b.to_float(b.and_not(word, b.shr_by(word, 1))), 23), b.int(127));
            b.sclamp(exponent, b.signed(-1), b.int(31))
        });
        if self.is_wide() { b.select(b.eq(x[1], b.int(0)), low, b.add(high, b.int(32))) } else { low }
    }

    pub fn lowest_bit(self, x: Pair) -> Value {
        self.highest_bit(self.each(x, self.subtract(self.constant(0), x), |x, y| self.b.and(x, y)))
    }

    pub fn to_float(self, x: Pair, signed: bool) -> Value {
        let b = self.b;
        match (self.is_wide(), signed) {
            (false, true) => b.to_float(self.extend(x, true)[0]),
            (false, false) if b.is_non_negative(x[0]) => b.to_float(x[0]),
            (false, false) => b.unsigned_to_float(x[0]),
            (true, true) => b.flip_sign(self.to_float(self.magnitude(x), false), x[1]),
            (true, false) => {
                // The bits that are shifted out only matter as a tie-breaker.
                let shift = b.add(Self::new(b, 32).highest_bit([x[1]; 2]), b.int(1));
                let sticky = b.umin(b.shl(x[0], b.sub(b.int(32), shift)), b.int(1));
                let top = b.or(self.shift_right(x, shift, false)[0], sticky);
                b.fmul(b.unsigned_to_float(top), math::power_of_two(b, shift))
            }
        }
    }

    pub fn truncate(self, x: Value, signed: bool) -> Pair {
        let b = self.b;
        match (self.is_wide(), signed) {
            (false, true) => self.wrap([b.to_int(x); 2]),
            (false, false) => {
                // A negative value wraps, as a C cast does. One that no 32-bit integer holds saturates.
                let fitted = b.select(b.flt(x, b.float(-2_147_483_648.0)), b.int(0), b.to_unsigned(x));
                self.wrap([b.select(b.fle(b.float(4_294_967_296.0), x), b.int(u32::MAX), fitted); 2])
            }
            (true, true) => self.negate_if(b.sar_by(x, 31), self.truncate(b.fabs(x), false)),
            (true, false) => {
                let (unit, high) = (b.float(4_294_967_296.0), b.trunc(b.fdiv(x, b.float(4_294_967_296.0))));
                [b.to_unsigned(b.fnma(high, unit, x)), b.to_unsigned(high)]
            }
        }
    }

    /// An instruction with two operands and a result of the same width, or a boolean result.
    pub fn binary(self, op: Op, x: Pair, y: Pair) -> Option<Pair> {
        use Op::*;
        let b = self.b;
        let signed = matches!(op, SDiv | SRem | SMod | SLessThan | SGreaterThan | SLessThanEqual | SGreaterThanEqual);
        Some(match op {
            IAdd => self.add(x, y),
            ISub => self.subtract(x, y),
            IMul => self.multiply(x, y),
            UDiv | SDiv => self.divide(x, y, signed),
            UMod if !self.is_wide() && b.constant(y[0]).is_some_and(u32::is_power_of_two) => {
                [b.and(x[0], b.sub(y[0], b.int(1))), x[1]]
            }
            UMod | SRem | SMod => {
                let rest = self.subtract(x, self.multiply(self.divide(x, y, signed), y));
                if op != SMod {
                    return Some(rest);
                }
                let differs = b.xor(self.is_negative(rest), self.is_negative(y));
                self.select(b.and_not(differs, self.equal(rest, self.constant(0))), self.add(rest, y), rest)
            }
            BitwiseAnd | LogicalAnd => self.each(x, y, |x, y| b.and(x, y)),
            BitwiseOr | LogicalOr => self.each(x, y, |x, y| b.or(x, y)),
            BitwiseXor | LogicalNotEqual => self.each(x, y, |x, y| b.xor(x, y)),
            ShiftLeftLogical => self.shift_left(x, b.and(y[0], b.int(self.bits - 1))),
            ShiftRightLogical | ShiftRightArithmetic => {
                self.shift_right(x, b.and(y[0], b.int(self.bits - 1)), op == ShiftRightArithmetic)
            }
            IEqual | LogicalEqual => [self.equal(x, y); 2],
            INotEqual => [b.not(self.equal(x, y)); 2],
            ULessThan | SLessThan => [self.less(x, y, signed); 2],
            UGreaterThan | SGreaterThan => [self.less(y, x, signed); 2],
            ULessThanEqual | SLessThanEqual => [b.not(self.less(y, x, signed)); 2],
            UGreaterThanEqual | SGreaterThanEqual => [b.not(self.less(x, y, signed)); 2],
            _ => return None,
        })
    }
}
