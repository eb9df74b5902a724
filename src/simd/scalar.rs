//! The meaning of each operation, on one lane. Every level and the native back end give these bits, except for
//! which NaN comes out of float arithmetic.

use half::f16;

use super::{Primitives, SIGN};

#[derive(Clone, Copy, Debug)]
pub struct Scalar;

#[inline(always)]
fn f(bits: u32) -> f32 {
    f32::from_bits(bits)
}

#[inline(always)]
fn mask(value: bool) -> u32 {
    u32::from(value).wrapping_neg()
}

/// `a * b + c` with one rounding. The product is exact in `f64`; rounding the sum to odd makes the second rounding safe.
#[inline(always)]
fn fused(a: f32, b: f32, c: f32) -> u32 {
    if cfg!(target_arch = "aarch64") {
        return a.mul_add(b, c).to_bits();
    }
    let (product, addend) = (f64::from(a) * f64::from(b), f64::from(c));
    let sum = product + addend;
    let part = sum - product;
    let error = (product - (sum - part)) + (addend - part);
    let inexact = u64::from(error.abs() > 0.0);
    let towards_zero = inexact & ((error.to_bits() ^ sum.to_bits()) >> 63);
    (f64::from_bits((sum.to_bits() - towards_zero) | inexact) as f32).to_bits()
}

/// From this magnitude every float is whole, so adding it rounds.
const WHOLE: f32 = 8_388_608.0;

macro_rules! define {
    ($($(#[$doc:meta])* $name:ident($($operand:ident),*) => $body:expr;)*) => {
        $($(#[$doc])* #[inline(always)] fn $name(self, $($operand: u32),*) -> u32 { $body })*
    };
}

impl Primitives for Scalar {
    type V = u32;

    define! {
        int(bits) => bits;
        add(a, b) => a.wrapping_add(b);
        sub(a, b) => a.wrapping_sub(b);
        mul(a, b) => a.wrapping_mul(b);
        /// The upper half of the unsigned product.
        mul_high(a, b) => ((u64::from(a) * u64::from(b)) >> 32) as u32;
        and(a, b) => a & b;
        or(a, b) => a | b;
        xor(a, b) => a ^ b;
        and_not(a, b) => a & !b;
        /// Counts of 32 and more shift everything out.
        shl(a, b) => a.checked_shl(b).unwrap_or(0);
        shr(a, b) => a.checked_shr(b).unwrap_or(0);
        sar(a, b) => (a as i32 >> b.min(31)) as u32;
        smin(a, b) => (a as i32).min(b as i32) as u32;
        smax(a, b) => (a as i32).max(b as i32) as u32;
        umin(a, b) => a.min(b);
        umax(a, b) => a.max(b);
        eq(a, b) => mask(a == b);
        slt(a, b) => mask((a as i32) < b as i32);
        /// `b` where the mask `a` is set, else `c`.
        select(a, b, c) => (a & b) | (!a & c);
        fadd(a, b) => (f(a) + f(b)).to_bits();
        fsub(a, b) => (f(a) - f(b)).to_bits();
        fmul(a, b) => (f(a) * f(b)).to_bits();
        fdiv(a, b) => (f(a) / f(b)).to_bits();
        sqrt(a) => f(a).sqrt().to_bits();
        fma(a, b, c) => fused(f(a), f(b), f(c));
        fms(a, b, c) => fused(f(a), f(b), -f(c));
        fnma(a, b, c) => fused(-f(a), f(b), f(c));
        /// `b` if either is NaN or both are zero.
        fmin(a, b) => if f(a) < f(b) { a } else { b };
        fmax(a, b) => if f(a) > f(b) { a } else { b };
        floor(a) => { let near = f(Scalar.round(a)); (if near > f(a) { near - 1.0 } else { near }).to_bits() };
        ceil(a) => Scalar.floor(a ^ SIGN) ^ SIGN;
        trunc(a) => Scalar.floor(a & !SIGN) | (a & SIGN);
        /// Ties go to even.
        round(a) => if f(a).abs() < WHOLE { (f(a).abs() + WHOLE - WHOLE).to_bits() | (a & SIGN) } else { a };
        feq(a, b) => mask(f(a) == f(b));
        fne(a, b) => mask(f(a) != f(b));
        flt(a, b) => mask(f(a) < f(b));
        fle(a, b) => mask(f(a) <= f(b));
        /// Towards zero. NaN and values out of range give `i32::MIN`.
        to_int(a) => if f(a).abs() < 2_147_483_648.0 { f(a) as i32 as u32 } else { SIGN };
        round_to_int(a) => Scalar.to_int(Scalar.round(a));
        to_float(a) => (a as i32 as f32).to_bits();
        /// From the half in the low 16 bits.
        widen(a) => f16::from_bits(a as u16).to_f32_const().to_bits();
        /// To a zero-extended half, rounded to nearest.
        narrow(a) => f16::from_f32_const(f(a)).to_bits().into();
        /// To the nearest float that a half holds.
        round_to_half(a) => Scalar.widen(Scalar.narrow(a));
        /// The sum of the products of the low and of the high 16 bits, as signed numbers.
        multiply_pairs(a, b) => {
            let low = i32::from(a as i16) * i32::from(b as i16);
            low.wrapping_add((a as i32 >> 16) * (b as i32 >> 16)) as u32
        };
        /// Bytes 1 and 3, each sign-extended to 16 bits.
        high_bytes(a) => u32::from((a as i16 >> 8) as u16) | ((a as i32 >> 24) as u32) << 16;
        /// Reads lane `b % 4` of the quad. A scalar is the same in every lane.
        quad_shuffle(a, _b) => a;
        /// Reads lane `b % 16` of the vector.
        shuffle(a, _b) => a;
    }
}
