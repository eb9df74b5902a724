//! Integer arithmetic of 8, 16, 32 and 64 bits, built from the IR's 32-bit operations.

use self::Signedness::{Signed, Unsigned};
use crate::shader::ir::{Builder, Call, Value, Values};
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

    pub fn zero_extended(ir: &Builder, low: Value) -> Self {
        Self { low, high: ir.int(0) }
    }

    pub fn sign_extended(ir: &Builder, low: Value) -> Self {
        Self { low, high: ir.sar_by(low, 31) }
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
    pub fn saturate_to_word(self, ir: &Builder) -> Value {
        ir.or(self.low, ir.ne(self.high, ir.int(0)))
    }
}

/// Builds the arithmetic of one width.
#[derive(Clone, Copy)]
pub struct IntegerAlu<'a> {
    ir: &'a Builder,
    pub bits: u32,
}

/// Moving between words, widths and floats.
impl<'a> IntegerAlu<'a> {
    pub fn new(ir: &'a Builder, bits: u32) -> Self {
        Self { ir, bits }
    }

    /// For the components of a type.
    pub fn of_type(ir: &'a Builder, ty: &Type) -> Result<Self> {
        Ok(Self::new(ir, ty.scalar_type()?.bits))
    }

    fn is_wide(self) -> bool {
        self.bits == 64
    }

    fn words_per_component(self) -> usize {
        self.bits.div_ceil(32) as usize
    }

    pub fn constant(self, value: u64) -> WordPair {
        self.wrap(WordPair { low: self.ir.int(value as u32), high: self.ir.int((value >> 32) as u32) })
    }

    /// The components in the words of a value.
    pub fn split(self, words: &[Value]) -> impl Iterator<Item = WordPair> {
        let zero = self.ir.int(0);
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
        if self.is_wide() { x } else { WordPair::zero_extended(self.ir, self.ir.field(x.low, 0, self.bits)) }
    }

    /// Extends to 64 bits.
    pub fn extend(self, x: WordPair, signedness: Signedness) -> WordPair {
        if self.is_wide() || signedness == Unsigned {
            return x;
        }
        WordPair::sign_extended(self.ir, self.ir.signed_field(x.low, 0, self.bits))
    }

    pub fn to_float(self, x: WordPair, signedness: Signedness) -> Value {
        let ir = self.ir;
        match signedness {
            Signed if self.is_wide() => ir.flip_sign(self.wide_unsigned_to_float(self.abs(x)), x.high),
            Unsigned if self.is_wide() => self.wide_unsigned_to_float(x),
            Signed => ir.to_float(self.extend(x, Signed).low),
            Unsigned if ir.is_non_negative(x.low) => ir.to_float(x.low),
            Unsigned => ir.unsigned_to_float(x.low),
        }
    }

    /// Converts the top 32 significant bits, and scales them.
    fn wide_unsigned_to_float(self, x: WordPair) -> Value {
        let ir = self.ir;
        let shift = ir.add(Self::new(ir, 32).highest_bit(WordPair::splat(x.high)), ir.int(1));
        // The bits that are shifted out only matter as a tie-breaker.
        let sticky = ir.umin(ir.shl(x.low, ir.sub(ir.int(32), shift)), ir.int(1));
        let top = ir.or(self.shift_right(x, shift, Unsigned).low, sticky);
        ir.fmul(ir.unsigned_to_float(top), math::power_of_two(ir, shift))
    }

    /// Converts a float, rounding toward zero.
    pub fn truncate_float(self, x: Value, signedness: Signedness) -> WordPair {
        let ir = self.ir;
        match signedness {
            Signed if self.is_wide() => self.negate_if(ir.sar_by(x, 31), self.truncate_float(ir.fabs(x), Unsigned)),
            Unsigned if self.is_wide() => {
                let unit = ir.float(TWO_TO_THE_32);
                let high = ir.trunc(ir.fdiv(x, unit));
                WordPair { low: ir.to_unsigned(ir.fnma(high, unit, x)), high: ir.to_unsigned(high) }
            }
            Signed => self.wrap(WordPair::splat(ir.to_int(x))),
            Unsigned => {
                // A negative value wraps, as a C cast does. One that no 32-bit integer holds saturates.
                let is_too_low = ir.flt(x, ir.float(-TWO_TO_THE_31));
                let converted = ir.select(is_too_low, ir.int(0), ir.to_unsigned(x));
                let is_too_high = ir.fle(ir.float(TWO_TO_THE_32), x);
                self.wrap(WordPair::splat(ir.select(is_too_high, ir.int(u32::MAX), converted)))
            }
        }
    }

    /// Applies an operation to the low words, and to the high ones if they count.
    fn wordwise(self, x: WordPair, y: WordPair, operation: impl Fn(Value, Value) -> Value) -> WordPair {
        let low = operation(x.low, y.low);
        let high = if self.is_wide() { operation(x.high, y.high) } else { self.ir.int(0) };
        WordPair { low, high }
    }
}

/// Arithmetic. A comparison gives a mask, which is minus one, so subtracting it carries and adding it borrows.
impl IntegerAlu<'_> {
    pub fn add(self, x: WordPair, y: WordPair) -> WordPair {
        let ir = self.ir;
        let mut sum = self.wordwise(x, y, |x, y| ir.add(x, y));
        if self.is_wide() {
            let carries = ir.ult(sum.low, y.low);
            sum.high = ir.sub(sum.high, carries);
        }
        self.wrap(sum)
    }

    pub fn subtract(self, x: WordPair, y: WordPair) -> WordPair {
        let ir = self.ir;
        let mut difference = self.wordwise(x, y, |x, y| ir.sub(x, y));
        if self.is_wide() {
            let borrows = ir.ult(x.low, y.low);
            difference.high = ir.add(difference.high, borrows);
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
        let overflows = self.ir.xor(self.less(sum, y, Signed), is_negative);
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
        let ir = self.ir;
        let low = ir.mul(x.low, y.low);
        if !self.is_wide() {
            return self.wrap(WordPair::zero_extended(ir, low));
        }
        let carried = ir.mul_high(x.low, y.low);
        let crossed = ir.add(ir.mul(x.low, y.high), ir.mul(x.high, y.low));
        WordPair { low, high: ir.add(carried, crossed) }
    }

    /// The upper half of the whole product.
    pub fn multiply_high(self, x: WordPair, y: WordPair, signedness: Signedness) -> WordPair {
        let ir = self.ir;
        if !self.is_wide() {
            let wide = Self::new(ir, 64);
            let product = wide.multiply(self.extend(x, signedness), self.extend(y, signedness));
            return self.wrap(wide.shift_right(product, ir.int(self.bits), Unsigned));
        }

        // Long multiplication, with words for digits.
        let digit = |word| WordPair::zero_extended(ir, word);
        let product = |x, y| self.multiply(digit(x), digit(y));
        let middle = self.add(product(x.high, y.low), digit(product(x.low, y.low).high));
        let carry = self.add(product(x.low, y.high), digit(middle.low));
        let unsigned = self.add(self.add(product(x.high, y.high), digit(middle.high)), digit(carry.high));
        if signedness == Unsigned {
            return unsigned;
        }

        // Taken as unsigned, a negative factor is 2^64 too large, which added the other factor to the upper half.
        let excess = |factor, other| self.select(self.is_negative(factor), other, digit(ir.int(0)));
        self.subtract(self.subtract(unsigned, excess(x, y)), excess(y, x))
    }

    pub fn divide(self, x: WordPair, y: WordPair, signedness: Signedness) -> WordPair {
        let ir = self.ir;
        if signedness == Signed {
            let quotient = self.divide(self.abs(x), self.abs(y), Unsigned);
            return self.negate_if(ir.xor(self.is_negative(x), self.is_negative(y)), quotient);
        }
        if !self.is_wide() {
            return self.wrap(WordPair::zero_extended(ir, ir.div(x.low, y.low)));
        }
        let quotient = ir.call(Call::WideDivide, &[x.low, x.high, y.low, y.high], self.words_per_component());
        WordPair { low: quotient[0], high: quotient[1] }
    }

    /// It has the sign of `x`.
    pub fn remainder(self, x: WordPair, y: WordPair, signedness: Signedness) -> WordPair {
        let ir = self.ir;
        if signedness == Unsigned && !self.is_wide() && ir.constant(y.low).is_some_and(u32::is_power_of_two) {
            return WordPair { low: ir.and(x.low, ir.sub(y.low, ir.int(1))), ..x };
        }
        self.subtract(x, self.multiply(self.divide(x, y, signedness), y))
    }

    /// The remainder that has the sign of `y`.
    pub fn signed_modulo(self, x: WordPair, y: WordPair) -> WordPair {
        let ir = self.ir;
        let remainder = self.remainder(x, y, Signed);
        let signs_differ = ir.xor(self.is_negative(remainder), self.is_negative(y));
        let has_wrong_sign = ir.and_not(signs_differ, self.equal(remainder, self.constant(0)));
        self.select(has_wrong_sign, self.add(remainder, y), remainder)
    }
}

/// Comparing and choosing.
impl IntegerAlu<'_> {
    pub fn select(self, condition: Value, x: WordPair, y: WordPair) -> WordPair {
        self.wordwise(x, y, |x, y| self.ir.select(condition, x, y))
    }

    pub fn is_negative(self, x: WordPair) -> Value {
        self.ir.sar_by(self.extend(x, Signed).high, 31)
    }

    pub fn equal(self, x: WordPair, y: WordPair) -> Value {
        let WordPair { low, high } = self.wordwise(x, y, |x, y| self.ir.eq(x, y));
        if self.is_wide() { self.ir.and(low, high) } else { low }
    }

    pub fn less(self, x: WordPair, y: WordPair, signedness: Signedness) -> Value {
        let ir = self.ir;
        let x = self.extend(x, signedness);
        let y = self.extend(y, signedness);
        let less = |x, y| if signedness == Signed { ir.slt(x, y) } else { ir.ult(x, y) };
        if !self.is_wide() {
            return less(x.low, y.low);
        }
        ir.select(ir.eq(x.high, y.high), ir.ult(x.low, y.low), less(x.high, y.high))
    }

    pub fn min(self, x: WordPair, y: WordPair, signedness: Signedness) -> WordPair {
        match (signedness, self.bits) {
            (Signed, 32) => WordPair { low: self.ir.smin(x.low, y.low), ..x },
            (Unsigned, ..=32) => WordPair { low: self.ir.umin(x.low, y.low), ..x },
            _ => self.select(self.less(x, y, signedness), x, y),
        }
    }

    pub fn max(self, x: WordPair, y: WordPair, signedness: Signedness) -> WordPair {
        match (signedness, self.bits) {
            (Signed, 32) => WordPair { low: self.ir.smax(x.low, y.low), ..x },
            (Unsigned, ..=32) => WordPair { low: self.ir.umax(x.low, y.low), ..x },
            _ => self.select(self.less(x, y, signedness), y, x),
        }
    }
}

/// Bits. The IR's shifts move everything out if the count is 32 or more, and a negative count is such a count.
impl IntegerAlu<'_> {
    pub fn and(self, x: WordPair, y: WordPair) -> WordPair {
        self.wordwise(x, y, |x, y| self.ir.and(x, y))
    }

    pub fn or(self, x: WordPair, y: WordPair) -> WordPair {
        self.wordwise(x, y, |x, y| self.ir.or(x, y))
    }

    pub fn xor(self, x: WordPair, y: WordPair) -> WordPair {
        self.wordwise(x, y, |x, y| self.ir.xor(x, y))
    }

    pub fn shift_left(self, x: WordPair, count: Value) -> WordPair {
        let ir = self.ir;
        let low = ir.shl(x.low, count);
        if !self.is_wide() {
            return self.wrap(WordPair { low, ..x });
        }
        let from_high = ir.shl(x.high, count);
        let from_low_if_short = ir.shr(x.low, ir.sub(ir.int(32), count));
        let from_low_if_long = ir.shl(x.low, ir.sub(count, ir.int(32)));
        WordPair { low, high: ir.or(from_high, ir.or(from_low_if_short, from_low_if_long)) }
    }

    pub fn shift_right(self, x: WordPair, count: Value, signedness: Signedness) -> WordPair {
        let ir = self.ir;
        let x = self.extend(x, signedness);
        let shift = |word, count| if signedness == Signed { ir.sar(word, count) } else { ir.shr(word, count) };
        if !self.is_wide() {
            return self.wrap(WordPair { low: shift(x.low, count), ..x });
        }
        let low_if_short = ir.or(ir.shr(x.low, count), ir.shl(x.high, ir.sub(ir.int(32), count)));
        let is_short = ir.ult(count, ir.int(32));
        let low_if_long = shift(x.high, ir.sub(count, ir.int(32)));
        WordPair { low: ir.select(is_short, low_if_short, low_if_long), high: shift(x.high, count) }
    }

    /// `count` ones from bit `offset`.
    pub fn field_mask(self, offset: Value, count: Value) -> WordPair {
        let one = self.constant(1);
        let ones = self.subtract(self.shift_left(one, count), one);
        self.shift_left(ones, offset)
    }

    pub fn extract_field(self, x: WordPair, offset: Value, count: Value, signedness: Signedness) -> WordPair {
        let ir = self.ir;
        let other_bits = ir.sub(ir.int(self.bits), count);
        let at_top = self.shift_left(x, ir.sub(other_bits, offset));
        let field = self.shift_right(at_top, other_bits, signedness);
        self.select(ir.eq(count, ir.int(0)), self.constant(0), field)
    }

    /// Sums the bits of each two, each four and each eight, and then the bytes with one product.
    pub fn count_ones(self, x: WordPair) -> Value {
        let ir = self.ir;
        let WordPair { low, high } = self.wordwise(x, x, |word, _| {
            let twos = ir.sub(word, ir.and(ir.shr_by(word, 1), ir.int(0x5555_5555)));
            let fours = ir.add(ir.and(twos, ir.int(0x3333_3333)), ir.and(ir.shr_by(twos, 2), ir.int(0x3333_3333)));
            let bytes = ir.and(ir.add(fours, ir.shr_by(fours, 4)), ir.int(0x0f0f_0f0f));
            ir.shr_by(ir.mul(bytes, ir.int(0x0101_0101)), 24)
        });
        ir.add(low, high)
    }

    pub fn reverse_bits(self, x: WordPair) -> WordPair {
        let ir = self.ir;
        let swap_neighbours = |word, run: u32| {
            // Every other run of bits: 0x5555_5555, 0x3333_3333 and so on.
            let lower_runs = ir.int(u32::MAX / ((1 << run) + 1));
            ir.or(ir.and(ir.shr_by(word, run), lower_runs), ir.shl_by(ir.and(word, lower_runs), run))
        };
        let WordPair { low, high } =
            self.wordwise(x, x, |word, _| [1, 2, 4, 8, 16].into_iter().fold(word, swap_neighbours));
        if self.is_wide() {
            WordPair { low: high, high: low }
        } else {
            WordPair { low: ir.shr_by(low, 32 - self.bits), high }
        }
    }

    /// The position of the highest set bit, or minus one. It is the exponent of the word as a float.
    pub fn highest_bit(self, x: WordPair) -> Value {
        let ir = self.ir;
        let WordPair { low, high } = self.wordwise(x, x, |word, _| {
            // Clearing the bit below the highest keeps the conversion from rounding up to the next power.
            let float = ir.to_float(ir.and_not(word, ir.shr_by(word, 1)));
            let exponent = ir.sub(ir.shr_by(float, 23), ir.int(127));
            ir.sclamp(exponent, ir.signed(-1), ir.int(31))
        });
        if self.is_wide() { ir.select(ir.eq(x.high, ir.int(0)), low, ir.add(high, ir.int(32))) } else { low }
    }

    /// The position of the lowest set bit, or minus one.
    pub fn lowest_bit(self, x: WordPair) -> Value {
        self.highest_bit(self.and(x, self.negate(x)))
    }
}
