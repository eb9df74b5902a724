//! Integer arithmetic of 8, 16, 32 and 64 bits, built from the IR's 32-bit operations.

use self::Signedness::{Signed, Unsigned};
use crate::shader::ir::{Builder, Call, Value, Values, WideDivideOperands};
use crate::shader::spirv::error::Result;
use crate::shader::spirv::types::Type;
use crate::simd::{Alu, Primitives, math};

const TWO_TO_THE_31: f32 = 2_147_483_648.0;
const TWO_TO_THE_32: f32 = 4_294_967_296.0;

/// How an instruction takes its operands. Their types have no say in that.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Signedness {
    Signed,
    Unsigned,
}

/// An integer of any width. A narrow one is zero-extended in `low`.
#[derive(Clone, Copy)]
pub struct WordPair {
    pub low: Value,
    /// Only a 64-bit integer has a meaningful one.
    pub high: Value,
}

impl WordPair {
    /// The same word twice: a mask at any width, or a value whose high word nothing reads.
    pub fn splat(word: Value) -> Self {
        Self { low: word, high: word }
    }

    pub fn zero_extended(builder: &Builder, low: Value) -> Self {
        Self { low, high: builder.int(0) }
    }

    pub fn sign_extended(builder: &Builder, low: Value) -> Self {
        Self { low, high: builder.sar_by(low, 31) }
    }

    pub fn from_words([low, high]: [Value; 2]) -> Self {
        Self { low, high }
    }

    pub fn words(self) -> [Value; 2] {
        [self.low, self.high]
    }

    pub fn map(self, operation: impl Fn(Value) -> Value) -> Self {
        Self { low: operation(self.low), high: operation(self.high) }
    }

    /// An unsigned 64-bit integer as one word, which has all bits set if it does not fit.
    pub fn saturate_to_word(self, builder: &Builder) -> Value {
        builder.or(self.low, builder.ne(self.high, builder.int(0)))
    }
}

/// Builds the arithmetic of one width.
#[derive(Clone, Copy)]
pub struct IntegerAlu<'a> {
    builder: &'a Builder,
    pub bits: u32,
}

/// Moving between words, widths and floats.
impl<'a> IntegerAlu<'a> {
    pub fn new(builder: &'a Builder, bits: u32) -> Self {
        Self { builder, bits }
    }

    /// For the components of a type.
    pub fn of_type(builder: &'a Builder, ty: &Type) -> Result<Self> {
        Ok(Self::new(builder, ty.scalar_type()?.bits))
    }

    fn is_wide(self) -> bool {
        self.bits == 64
    }

    fn words_per_component(self) -> usize {
        self.bits.div_ceil(32) as usize
    }

    pub fn constant(self, value: u64) -> WordPair {
        self.wrap(WordPair { low: self.builder.int(value as u32), high: self.builder.int((value >> 32) as u32) })
    }

    /// The components in the words of a value.
    pub fn split(self, words: &[Value]) -> impl Iterator<Item = WordPair> {
        let zero = self.builder.int(0);
        let components = words.chunks(self.words_per_component());
        components.map(move |words| WordPair { low: words[0], high: words.get(1).copied().unwrap_or(zero) })
    }

    /// The words of a value with these components, each cut to the width.
    pub fn join(self, components: impl IntoIterator<Item = WordPair>) -> Values {
        let mut words = Values::new();
        for component in components {
            let WordPair { low, high } = self.wrap(component);
            words.push(low);
            if self.is_wide() {
                words.push(high);
            }
        }
        words
    }

    /// Drops the bits beyond the width.
    pub fn wrap(self, x: WordPair) -> WordPair {
        if self.is_wide() { x } else { WordPair::zero_extended(self.builder, self.builder.field(x.low, 0, self.bits)) }
    }

    /// Extends to 64 bits.
    pub fn extend(self, x: WordPair, signedness: Signedness) -> WordPair {
        if self.is_wide() || signedness == Unsigned {
            return x;
        }
        WordPair::sign_extended(self.builder, self.builder.signed_field(x.low, 0, self.bits))
    }

    pub fn to_float(self, x: WordPair, signedness: Signedness) -> Value {
        let builder = self.builder;
        match signedness {
            Signed if self.is_wide() => builder.flip_sign(self.wide_unsigned_to_float(self.abs(x)), x.high),
            Unsigned if self.is_wide() => self.wide_unsigned_to_float(x),
            Signed => builder.to_float(self.extend(x, Signed).low),
            Unsigned if builder.is_non_negative(x.low) => builder.to_float(x.low),
            Unsigned => builder.unsigned_to_float(x.low),
        }
    }

    /// Converts the top 32 significant bits, and scales them.
    fn wide_unsigned_to_float(self, x: WordPair) -> Value {
        let builder = self.builder;
        let shift = builder.add(Self::new(builder, 32).highest_bit(WordPair::splat(x.high)), builder.int(1));
        // The bits that are shifted out only matter as a tie-breaker.
        let sticky = builder.umin(builder.shl(x.low, builder.sub(builder.int(32), shift)), builder.int(1));
        let top = builder.or(self.shift_right(x, shift, Unsigned).low, sticky);
        builder.fmul(builder.unsigned_to_float(top), math::power_of_two(builder, shift))
    }

    /// Converts a float, rounding toward zero.
    pub fn truncate_float(self, x: Value, signedness: Signedness) -> WordPair {
        let builder = self.builder;
        match signedness {
            Signed if self.is_wide() => {
                self.negate_if(builder.sar_by(x, 31), self.truncate_float(builder.fabs(x), Unsigned))
            }
            Unsigned if self.is_wide() => {
                let unit = builder.float(TWO_TO_THE_32);
                let high = builder.trunc(builder.fdiv(x, unit));
                WordPair { low: builder.to_unsigned(builder.fnma(high, unit, x)), high: builder.to_unsigned(high) }
            }
            Signed => self.wrap(WordPair::splat(builder.to_int(x))),
            Unsigned => {
                // A negative value wraps, as a C cast does. One that no 32-bit integer holds saturates.
                let is_too_low = builder.flt(x, builder.float(-TWO_TO_THE_31));
                let converted = builder.select(is_too_low, builder.int(0), builder.to_unsigned(x));
                let is_too_high = builder.fle(builder.float(TWO_TO_THE_32), x);
                self.wrap(WordPair::splat(builder.select(is_too_high, builder.int(u32::MAX), converted)))
            }
        }
    }

    /// Applies an operation to the low words, and to the high ones if they count.
    fn wordwise(self, x: WordPair, y: WordPair, operation: impl Fn(Value, Value) -> Value) -> WordPair {
        let low = operation(x.low, y.low);
        let high = if self.is_wide() { operation(x.high, y.high) } else { self.builder.int(0) };
        WordPair { low, high }
    }
}

/// Arithmetic. A comparison gives a mask, which is minus one, so subtracting it carries and adding it borrows.
impl IntegerAlu<'_> {
    pub fn add(self, x: WordPair, y: WordPair) -> WordPair {
        let builder = self.builder;
        let mut sum = self.wordwise(x, y, |x, y| builder.add(x, y));
        if self.is_wide() {
            let carries = builder.ult(sum.low, y.low);
            sum.high = builder.sub(sum.high, carries);
        }
        self.wrap(sum)
    }

    pub fn subtract(self, x: WordPair, y: WordPair) -> WordPair {
        let builder = self.builder;
        let mut difference = self.wordwise(x, y, |x, y| builder.sub(x, y));
        if self.is_wide() {
            let borrows = builder.ult(x.low, y.low);
            difference.high = builder.add(difference.high, borrows);
        }
        self.wrap(difference)
    }

    pub fn saturating_add(self, x: WordPair, y: WordPair, signedness: Signedness) -> WordPair {
        let sum = self.add(x, y);
        if signedness == Unsigned {
            let overflows = self.less(sum, y, Unsigned);
            return self.select(overflows, self.constant(!0), sum);
        }

        let sign_bit = 1_u64 << (self.bits - 1);
        let is_negative = self.is_negative(x);
        let limit = self.select(is_negative, self.constant(sign_bit), self.constant(sign_bit - 1));
        let overflows = self.builder.xor(self.less(sum, y, Signed), is_negative);
        self.select(overflows, limit, sum)
    }

    pub fn negate(self, x: WordPair) -> WordPair {
        self.subtract(self.constant(0), x)
    }

    fn negate_if(self, condition: Value, x: WordPair) -> WordPair {
        let mask = WordPair::splat(condition);
        self.subtract(self.xor(x, mask), mask)
    }

    pub fn abs(self, x: WordPair) -> WordPair {
        self.negate_if(self.is_negative(x), x)
    }

    pub fn multiply(self, x: WordPair, y: WordPair) -> WordPair {
        let builder = self.builder;
        let low = builder.mul(x.low, y.low);
        if !self.is_wide() {
            return self.wrap(WordPair::zero_extended(builder, low));
        }
        let carried = builder.mul_high(x.low, y.low);
        let crossed = builder.add(builder.mul(x.low, y.high), builder.mul(x.high, y.low));
        WordPair { low, high: builder.add(carried, crossed) }
    }

    /// The upper half of the whole product.
    pub fn multiply_high(self, x: WordPair, y: WordPair, signedness: Signedness) -> WordPair {
        let builder = self.builder;
        if !self.is_wide() {
            let wide = Self::new(builder, 64);
            let product = wide.multiply(self.extend(x, signedness), self.extend(y, signedness));
            return self.wrap(wide.shift_right(product, builder.int(self.bits), Unsigned));
        }

        // Long multiplication, with words for digits.
        let digit = |word| WordPair::zero_extended(builder, word);
        let product = |x, y| self.multiply(digit(x), digit(y));
        let middle = self.add(product(x.high, y.low), digit(product(x.low, y.low).high));
        let carry = self.add(product(x.low, y.high), digit(middle.low));
        let unsigned = self.add(self.add(product(x.high, y.high), digit(middle.high)), digit(carry.high));
        if signedness == Unsigned {
            return unsigned;
        }

        // Taken as unsigned, a negative factor is 2^64 too large, which added the other factor to the upper half.
        let excess = |factor, other| self.select(self.is_negative(factor), other, digit(builder.int(0)));
        self.subtract(self.subtract(unsigned, excess(x, y)), excess(y, x))
    }

    pub fn divide(self, x: WordPair, y: WordPair, signedness: Signedness) -> WordPair {
        let builder = self.builder;
        if signedness == Signed {
            let quotient = self.divide(self.abs(x), self.abs(y), Unsigned);
            return self.negate_if(builder.xor(self.is_negative(x), self.is_negative(y)), quotient);
        }
        if !self.is_wide() {
            return self.wrap(WordPair::zero_extended(builder, builder.div(x.low, y.low)));
        }
        let operands = WideDivideOperands { dividend: [x.low, x.high], divisor: [y.low, y.high] };
        let quotient = builder.call(Call::WideDivide, &operands.to_list(), self.words_per_component());
        WordPair { low: quotient[0], high: quotient[1] }
    }

    /// It has the sign of `x`.
    pub fn remainder(self, x: WordPair, y: WordPair, signedness: Signedness) -> WordPair {
        let builder = self.builder;
        if signedness == Unsigned && !self.is_wide() && builder.constant(y.low).is_some_and(u32::is_power_of_two) {
            return WordPair { low: builder.and(x.low, builder.sub(y.low, builder.int(1))), ..x };
        }
        self.subtract(x, self.multiply(self.divide(x, y, signedness), y))
    }

    /// The remainder that has the sign of `y`.
    pub fn signed_modulo(self, x: WordPair, y: WordPair) -> WordPair {
        let builder = self.builder;
        let remainder = self.remainder(x, y, Signed);
        let signs_differ = builder.xor(self.is_negative(remainder), self.is_negative(y));
        let has_wrong_sign = builder.and_not(signs_differ, self.equal(remainder, self.constant(0)));
        self.select(has_wrong_sign, self.add(remainder, y), remainder)
    }
}

/// Comparing and choosing.
impl IntegerAlu<'_> {
    pub fn select(self, condition: Value, x: WordPair, y: WordPair) -> WordPair {
        self.wordwise(x, y, |x, y| self.builder.select(condition, x, y))
    }

    pub fn is_negative(self, x: WordPair) -> Value {
        self.builder.sar_by(self.extend(x, Signed).high, 31)
    }

    pub fn equal(self, x: WordPair, y: WordPair) -> Value {
        let WordPair { low, high } = self.wordwise(x, y, |x, y| self.builder.eq(x, y));
        if self.is_wide() { self.builder.and(low, high) } else { low }
    }

    pub fn less(self, x: WordPair, y: WordPair, signedness: Signedness) -> Value {
        let builder = self.builder;
        let x = self.extend(x, signedness);
        let y = self.extend(y, signedness);
        let less = |x, y| if signedness == Signed { builder.slt(x, y) } else { builder.ult(x, y) };
        if !self.is_wide() {
            return less(x.low, y.low);
        }
        builder.select(builder.eq(x.high, y.high), builder.ult(x.low, y.low), less(x.high, y.high))
    }

    pub fn min(self, x: WordPair, y: WordPair, signedness: Signedness) -> WordPair {
        match (signedness, self.bits) {
            (Signed, 32) => WordPair { low: self.builder.smin(x.low, y.low), ..x },
            (Unsigned, ..=32) => WordPair { low: self.builder.umin(x.low, y.low), ..x },
            _ => self.select(self.less(x, y, signedness), x, y),
        }
    }

    pub fn max(self, x: WordPair, y: WordPair, signedness: Signedness) -> WordPair {
        match (signedness, self.bits) {
            (Signed, 32) => WordPair { low: self.builder.smax(x.low, y.low), ..x },
            (Unsigned, ..=32) => WordPair { low: self.builder.umax(x.low, y.low), ..x },
            _ => self.select(self.less(x, y, signedness), y, x),
        }
    }
}

/// Bits. The IR's shifts move everything out if the count is 32 or more, and a negative count is such a count.
impl IntegerAlu<'_> {
    pub fn and(self, x: WordPair, y: WordPair) -> WordPair {
        self.wordwise(x, y, |x, y| self.builder.and(x, y))
    }

    pub fn or(self, x: WordPair, y: WordPair) -> WordPair {
        self.wordwise(x, y, |x, y| self.builder.or(x, y))
    }

    pub fn xor(self, x: WordPair, y: WordPair) -> WordPair {
        self.wordwise(x, y, |x, y| self.builder.xor(x, y))
    }

    pub fn shift_left(self, x: WordPair, count: Value) -> WordPair {
        let builder = self.builder;
        let low = builder.shl(x.low, count);
        if !self.is_wide() {
            return self.wrap(WordPair { low, ..x });
        }
        let from_high = builder.shl(x.high, count);
        let from_low_if_short = builder.shr(x.low, builder.sub(builder.int(32), count));
        let from_low_if_long = builder.shl(x.low, builder.sub(count, builder.int(32)));
        WordPair { low, high: builder.or(from_high, builder.or(from_low_if_short, from_low_if_long)) }
    }

    pub fn shift_right(self, x: WordPair, count: Value, signedness: Signedness) -> WordPair {
        let builder = self.builder;
        let x = self.extend(x, signedness);
        let shift =
            |word, count| if signedness == Signed { builder.sar(word, count) } else { builder.shr(word, count) };
        if !self.is_wide() {
            return self.wrap(WordPair { low: shift(x.low, count), ..x });
        }
        let low_if_short =
            builder.or(builder.shr(x.low, count), builder.shl(x.high, builder.sub(builder.int(32), count)));
        let is_short = builder.ult(count, builder.int(32));
        let low_if_long = shift(x.high, builder.sub(count, builder.int(32)));
        WordPair { low: builder.select(is_short, low_if_short, low_if_long), high: shift(x.high, count) }
    }

    /// `count` ones from bit `offset`.
    pub fn field_mask(self, offset: Value, count: Value) -> WordPair {
        let one = self.constant(1);
        let ones = self.subtract(self.shift_left(one, count), one);
        self.shift_left(ones, offset)
    }

    pub fn extract_field(self, x: WordPair, offset: Value, count: Value, signedness: Signedness) -> WordPair {
        let builder = self.builder;
        let other_bits = builder.sub(builder.int(self.bits), count);
        let at_top = self.shift_left(x, builder.sub(other_bits, offset));
        let field = self.shift_right(at_top, other_bits, signedness);
        self.select(builder.eq(count, builder.int(0)), self.constant(0), field)
    }

    /// Sums the bits of each two, each four and each eight, and then the bytes with one product.
    pub fn count_ones(self, x: WordPair) -> Value {
        let builder = self.builder;
        let WordPair { low, high } = self.wordwise(x, x, |word, _| {
            let twos = builder.sub(word, builder.and(builder.shr_by(word, 1), builder.int(0x5555_5555)));
            let fours = builder.add(
                builder.and(twos, builder.int(0x3333_3333)),
                builder.and(builder.shr_by(twos, 2), builder.int(0x3333_3333)),
            );
            let bytes = builder.and(builder.add(fours, builder.shr_by(fours, 4)), builder.int(0x0f0f_0f0f));
            builder.shr_by(builder.mul(bytes, builder.int(0x0101_0101)), 24)
        });
        builder.add(low, high)
    }

    pub fn reverse_bits(self, x: WordPair) -> WordPair {
        let builder = self.builder;
        let swap_neighbours = |word, run: u32| {
            // Every other run of bits: 0x5555_5555, 0x3333_3333 and so on.
            let lower_runs = builder.int(u32::MAX / ((1 << run) + 1));
            builder.or(
                builder.and(builder.shr_by(word, run), lower_runs),
                builder.shl_by(builder.and(word, lower_runs), run),
            )
        };
        let WordPair { low, high } =
            self.wordwise(x, x, |word, _| [1, 2, 4, 8, 16].into_iter().fold(word, swap_neighbours));
        if self.is_wide() {
            WordPair { low: high, high: low }
        } else {
            WordPair { low: builder.shr_by(low, 32 - self.bits), high }
        }
    }

    /// The position of the highest set bit, or minus one. It is the exponent of the word as a float.
    pub fn highest_bit(self, x: WordPair) -> Value {
        let builder = self.builder;
        let WordPair { low, high } = self.wordwise(x, x, |word, _| {
            // Clearing the bit below the highest keeps the conversion from rounding up to the next power.
            let float = builder.to_float(builder.and_not(word, builder.shr_by(word, 1)));
            let exponent = builder.sub(builder.shr_by(float, 23), builder.int(127));
            builder.sclamp(exponent, builder.signed(-1), builder.int(31))
        });
        if self.is_wide() {
            builder.select(builder.eq(x.high, builder.int(0)), low, builder.add(high, builder.int(32)))
        } else {
            low
        }
    }

    /// The position of the lowest set bit, or minus one.
    pub fn lowest_bit(self, x: WordPair) -> Value {
        self.highest_bit(self.and(x, self.negate(x)))
    }
}
