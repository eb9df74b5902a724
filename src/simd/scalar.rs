//! Each operation on one lane, in plain Rust. This is the definition: every level and the native back end give these
//! bits, except for which NaN comes out of float arithmetic.

use half::f16;

use super::{Primitives, SIGN};

/// Runs generic arithmetic on single words.
#[derive(Clone, Copy, Debug)]
pub struct Scalar;

#[inline(always)]
fn float(bits: u32) -> f32 {
    f32::from_bits(bits)
}

#[inline(always)]
fn mask(value: bool) -> u32 {
    u32::from(value).wrapping_neg()
}

/// `a * b + c` with one rounding. The product is exact in `f64`, and rounding the sum to odd makes the second rounding
/// safe.
#[inline(always)]
fn fused_multiply_add(a: f32, b: f32, c: f32) -> u32 {
    if cfg!(target_arch = "aarch64") {
        return a.mul_add(b, c).to_bits();
    }

    let product = f64::from(a) * f64::from(b);
    let addend = f64::from(c);
    let sum = product + addend;

    // What the sum lost, by Knuth's two-sum.
    let part = sum - product;
    let error = (product - (sum - part)) + (addend - part);

    // To round to odd, cut the sum towards zero and set its last bit if anything was lost.
    let inexact = u64::from(error.abs() > 0.0);
    let towards_zero = inexact & ((error.to_bits() ^ sum.to_bits()) >> 63);
    (f64::from_bits((sum.to_bits() - towards_zero) | inexact) as f32).to_bits()
}

/// From this magnitude every float is whole, so adding it rounds.
const WHOLE: f32 = 8_388_608.0;

/// Defines methods from their bodies.
macro_rules! define {
    ($($name:ident($($operand:ident),*) => $body:expr;)*) => {
        $(#[inline(always)] fn $name(self, $($operand: u32),*) -> u32 { $body })*
    };
}

impl Primitives for Scalar {
    type V = u32;

    define! {
        int(bits) => bits;
        add(a, b) => a.wrapping_add(b);
        sub(a, b) => a.wrapping_sub(b);
        mul(a, b) => a.wrapping_mul(b);
        mul_high(a, b) => ((u64::from(a) * u64::from(b)) >> 32) as u32;
        and(a, b) => a & b;
        or(a, b) => a | b;
        xor(a, b) => a ^ b;
        and_not(a, b) => a & !b;
        shl(a, b) => a.checked_shl(b).unwrap_or(0);
        shr(a, b) => a.checked_shr(b).unwrap_or(0);
        sar(a, b) => (a as i32 >> b.min(31)) as u32;
        smin(a, b) => (a as i32).min(b as i32) as u32;
        smax(a, b) => (a as i32).max(b as i32) as u32;
        umin(a, b) => a.min(b);
        umax(a, b) => a.max(b);
        eq(a, b) => mask(a == b);
        slt(a, b) => mask((a as i32) < b as i32);
        select(a, b, c) => (a & b) | (!a & c);
        fadd(a, b) => (float(a) + float(b)).to_bits();
        fsub(a, b) => (float(a) - float(b)).to_bits();
        fmul(a, b) => (float(a) * float(b)).to_bits();
        fdiv(a, b) => (float(a) / float(b)).to_bits();
        sqrt(a) => float(a).sqrt().to_bits();
        fma(a, b, c) => fused_multiply_add(float(a), float(b), float(c));
        fms(a, b, c) => fused_multiply_add(float(a), float(b), -float(c));
        fnma(a, b, c) => fused_multiply_add(-float(a), float(b), float(c));
        fmin(a, b) => if float(a) < float(b) { a } else { b };
        fmax(a, b) => if float(a) > float(b) { a } else { b };
        floor(a) => {
            let nearest = float(Scalar.round(a));
            (if nearest > float(a) { nearest - 1.0 } else { nearest }).to_bits()
        };
        ceil(a) => Scalar.floor(a ^ SIGN) ^ SIGN;
        trunc(a) => Scalar.floor(a & !SIGN) | (a & SIGN);
        round(a) => {
            let magnitude = float(a).abs();
            if magnitude < WHOLE { (magnitude + WHOLE - WHOLE).to_bits() | (a & SIGN) } else { a }
        };
        feq(a, b) => mask(float(a) == float(b));
        fne(a, b) => mask(float(a) != float(b));
        flt(a, b) => mask(float(a) < float(b));
        fle(a, b) => mask(float(a) <= float(b));
        to_int(a) => if float(a).abs() < 2_147_483_648.0 { float(a) as i32 as u32 } else { SIGN };
        round_to_int(a) => Scalar.to_int(Scalar.round(a));
        to_float(a) => (a as i32 as f32).to_bits();
        widen(a) => f16::from_bits(a as u16).to_f32_const().to_bits();
        narrow(a) => f16::from_f32_const(float(a)).to_bits().into();
        round_to_half(a) => Scalar.widen(Scalar.narrow(a));
        multiply_pairs(a, b) => {
            let low = i32::from(a as i16) * i32::from(b as i16);
            low.wrapping_add((a as i32 >> 16) * (b as i32 >> 16)) as u32
        };
        high_bytes(a) => u32::from((a as i16 >> 8) as u16) | ((a as i32 >> 24) as u32) << 16;
        // A scalar is the same in every lane.
        quad_shuffle(a, _b) => a;
        shuffle(a, _b) => a;
    }
}
