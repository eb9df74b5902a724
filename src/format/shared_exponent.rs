//! The codec of `E5B9G9R9_UFLOAT_PACK32`: three mantissas, and one exponent above them.

use crate::simd::{Alu, each, math};

pub const MANTISSA_BITS: u32 = 9;
pub const MAX_VALUE: f32 = 65408.0;

const EXPONENT_SHIFT: u32 = 3 * MANTISSA_BITS;
const EXPONENT_BIAS: u32 = 15;
/// The exponent at which a step of a mantissa is worth 1.0.
const UNIT_EXPONENT: u32 = EXPONENT_BIAS + MANTISSA_BITS;

const FLOAT_MANTISSA_BITS: u32 = 23;
const FLOAT_EXPONENT_BIAS: u32 = 127;
/// From a float's exponent to the shared one, which is one higher because these mantissas have no implicit bit.
const REBIAS: u32 = FLOAT_EXPONENT_BIAS - EXPONENT_BIAS - 1;

/// The component whose mantissa starts at bit `shift`.
#[inline(always)]
pub fn decode<A: Alu>(alu: A, word: A::V, shift: u32) -> A::V {
    let exponent = alu.shr_by(word, EXPONENT_SHIFT);
    let scale = math::power_of_two(alu, alu.sub(exponent, alu.int(UNIT_EXPONENT)));
    alu.fmul(alu.to_float(alu.field(word, shift, MANTISSA_BITS)), scale)
}

/// The specification's "RGB to Shared Exponent Conversion".
#[inline(always)]
pub fn encode<A: Alu>(alu: A, components: &[A::V; 4]) -> A::V {
    let clamped = each!(channel in 3 => alu.fclamp(components[channel], alu.float(0.0), alu.float(MAX_VALUE)));
    let [red, green, blue] = clamped;
    let largest = alu.fmax(alu.fmax(red, green), blue);

    // Adding half a unit of the ninth bit carries into the exponent just when the mantissa would round up to 512.
    let rounded = alu.add(largest, alu.int(1 << (FLOAT_MANTISSA_BITS - MANTISSA_BITS)));
    let float_exponent = alu.shr_by(rounded, FLOAT_MANTISSA_BITS);
    let exponent = alu.smax(alu.sub(float_exponent, alu.int(REBIAS)), alu.int(0));

    let scale = math::power_of_two(alu, alu.sub(alu.int(UNIT_EXPONENT), exponent));
    let mut word = alu.shl_by(exponent, EXPONENT_SHIFT);
    for (channel, &component) in clamped.iter().enumerate() {
        let mantissa = alu.to_int(alu.fma(component, scale, alu.float(0.5)));
        word = alu.or(word, alu.shl_by(mantissa, MANTISSA_BITS * channel as u32));
    }
    word
}
