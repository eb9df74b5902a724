//! Elementary functions from the primitives, so that every machine gets the same bits.
//! The polynomials are minimax fits; each states its interval and error.
#![allow(clippy::approx_constant, reason = "a fitted coefficient is near a constant without being it")]

use std::f32::consts::{FRAC_1_PI, FRAC_PI_2, LN_2, LOG2_E, PI};

use super::Alu;

/// The layout of a float.
const MANTISSA_BITS: u32 = 23;
const EXPONENT_BITS: u32 = 8;
const EXPONENT_BIAS: u32 = 127;

/// Evaluates coefficients that are listed from the constant term up.
#[inline(always)]
pub fn polynomial<A: Alu>(alu: A, x: A::V, coefficients: &[f32]) -> A::V {
    let mut sum = alu.float(coefficients[coefficients.len() - 1]);
    for index in (0..coefficients.len() - 1).rev() {
        sum = alu.fma(sum, x, alu.float(coefficients[index]));
    }
    sum
}

/// The unsigned quotient, which for a divisor of zero is all ones. The reciprocal needs only the divisor, so a uniform
/// one is inverted once.
pub fn divide<A: Alu>(alu: A, dividend: A::V, divisor: A::V) -> A::V {
    // A little under 2^32, so that no rounding lifts the estimate past the reciprocal.
    let estimate = alu.to_unsigned(alu.fdiv(alu.float(4_294_965_248.0), alu.unsigned_to_float(divisor)));
    // After one of Newton's steps it is short by little more than one, which leaves the quotient short by two at most.
    let reciprocal = alu.add(estimate, alu.mul_high(estimate, alu.mul(alu.neg(divisor), estimate)));
    let mut quotient = alu.mul_high(dividend, reciprocal);
    let mut rest = alu.sub(dividend, alu.mul(quotient, divisor));
    for _ in 0..2 {
        let fits = alu.ule(divisor, rest);
        // A set mask is minus one.
        quotient = alu.sub(quotient, fits);
        rest = alu.sub(rest, alu.and(divisor, fits));
    }
    alu.or(quotient, alu.eq(divisor, alu.int(0)))
}

/// The same for a divisor that is known and not zero, by Granlund and Montgomery's method.
pub fn divide_by_constant<A: Alu>(alu: A, dividend: A::V, divisor: u32) -> A::V {
    let shift = divisor.ilog2();
    if divisor.is_power_of_two() {
        return alu.shr_by(dividend, shift);
    }
    // The multiplier has 33 bits. Its top one stands for adding the dividend, which halving keeps from overflowing.
    let multiplier = (1_u128 << (33 + shift)) / u128::from(divisor) + 1;
    let high = alu.mul_high(dividend, alu.int(multiplier as u32));
    alu.shr_by(alu.add(alu.shr_by(alu.sub(dividend, high), 1), high), shift)
}

/// Two to the power of an integer from -126 to 127.
#[inline(always)]
pub fn power_of_two<A: Alu>(alu: A, exponent: A::V) -> A::V {
    alu.shl_by(alu.add(exponent, alu.int(EXPONENT_BIAS)), MANTISSA_BITS)
}

/// Two to the power of `x`. Results under 2^-126 are zero, as the specification permits for denormals.
pub fn exp2<A: Alu>(alu: A, x: A::V) -> A::V {
    // The operand order lets NaN through.
    let x = alu.fmin(alu.float(129.0), alu.fmax(alu.float(-127.0), x));
    let whole = alu.fmin(alu.round(x), alu.float(127.0));
    // On [-0.5, 0.5], within 1e-7 relative. Only the half-octave below overflow goes beyond, to 1.
    let fraction =
        polynomial(alu, alu.fsub(x, whole), &[1.0, 0.693147, 0.24022242, 0.055507336, 0.009671513, 0.0013264724]);
    alu.fmul(fraction, power_of_two(alu, alu.to_int(whole)))
}

/// The logarithm to base two. Zero and denormals give minus infinity, and negative numbers give NaN.
pub fn log2<A: Alu>(alu: A, x: A::V) -> A::V {
    let exponent = alu.sar_by(alu.sub(x, alu.float(0.70710677)), MANTISSA_BITS);
    let excess = alu.fsub(alu.sub(x, alu.shl_by(exponent, MANTISSA_BITS)), alu.float(1.0));
    // log2(1 + excess) / excess for 1 + excess in [0.707, 1.414], within 3e-8 relative.
    let terms =
        [1.442695, -0.72134733, 0.48091063, -0.36070368, 0.28791624, -0.23894495, 0.21571584, -0.20726894, 0.12583537];
    let value = alu.fma(polynomial(alu, excess, &terms), excess, alu.to_float(exponent));

    // Infinity and NaN stay as they are. A set mask is a NaN.
    let finite = alu.select(alu.flt(x, alu.float(f32::INFINITY)), value, x);
    let tiny = alu.or(alu.flt(x, alu.float(0.0)), alu.float(f32::NEG_INFINITY));
    alu.select(alu.flt(x, alu.float(f32::MIN_POSITIVE)), tiny, finite)
}

/// The logarithm to base two, for the LOD. Within 2^-12 for positive numbers, and exact at powers of two.
/// Zero gives -127.
#[inline(always)]
pub fn coarse_log2<A: Alu>(alu: A, x: A::V) -> A::V {
    let exponent = alu.to_float(alu.sub(alu.field(x, MANTISSA_BITS, EXPONENT_BITS), alu.int(EXPONENT_BIAS)));
    let excess = alu.fsub(alu.or(alu.field(x, 0, MANTISSA_BITS), alu.float(1.0)), alu.float(1.0));
    alu.fma(polynomial(alu, excess, &[1.4390144, -0.67994285, 0.32559365, -0.08476758]), excess, exponent)
}

/// `e` to the power of `x`.
pub fn exp<A: Alu>(alu: A, x: A::V) -> A::V {
    exp2(alu, alu.fmul(x, alu.float(LOG2_E)))
}

/// The natural logarithm.
pub fn log<A: Alu>(alu: A, x: A::V) -> A::V {
    alu.fmul(log2(alu, x), alu.float(LN_2))
}

/// `x` to the power of `y`. The specification leaves a negative base undefined. It gives NaN as on hardware, which
/// content relies on.
pub fn pow<A: Alu>(alu: A, x: A::V, y: A::V) -> A::V {
    // Keeping the logarithm finite makes 0^0 one.
    exp2(alu, alu.fmul(y, alu.fmax(alu.float(f32::MIN), log2(alu, x))))
}

/// The sine of `x - half_turns * pi`, negated where `odd` is odd.
fn reduced_sine<A: Alu>(alu: A, x: A::V, half_turns: A::V, odd: A::V) -> A::V {
    // What the float `PI` lacks.
    let pi_error = (std::f64::consts::PI - f64::from(PI)) as f32;
    let rest = alu.fnma(half_turns, alu.float(pi_error), alu.fnma(half_turns, alu.float(PI), x));
    let square = alu.fmul(rest, rest);
    // On [-pi/2, pi/2], within 5e-9.
    let tail = polynomial(alu, square, &[-0.16666661, 0.008333088, -0.00019811113, 2.6089324e-6]);
    alu.xor(alu.fma(alu.fmul(rest, square), tail, rest), alu.shl_by(odd, 31))
}

/// Adding this leaves a float's nearest integer in its low bits.
const ROUNDER: f32 = 12_582_912.0;

pub fn sin<A: Alu>(alu: A, x: A::V) -> A::V {
    let half_turns = alu.fma(x, alu.float(FRAC_1_PI), alu.float(ROUNDER));
    reduced_sine(alu, x, alu.fsub(half_turns, alu.float(ROUNDER)), half_turns)
}

pub fn cos<A: Alu>(alu: A, x: A::V) -> A::V {
    let half_turns = alu.round(alu.fma(x, alu.float(FRAC_1_PI), alu.float(0.5)));
    reduced_sine(alu, x, alu.fsub(half_turns, alu.float(0.5)), alu.to_int(half_turns))
}

/// The angle of the point (x, y), from -pi to pi.
pub fn atan2<A: Alu>(alu: A, y: A::V, x: A::V) -> A::V {
    // Reduce the point to the first octant.
    let rise = alu.fabs(y);
    let run = alu.fabs(x);
    let steep = alu.flt(run, rise);
    let slope = alu.fdiv(alu.select(steep, run, rise), alu.select(steep, rise, run));
    // Two infinities give one and two zeros give zero, where the quotient is NaN.
    let slope = alu.select(alu.feq(rise, run), alu.and(alu.fne(run, alu.float(0.0)), alu.float(1.0)), slope);

    let square = alu.fmul(slope, slope);
    // On [0, 1], within 2e-8 relative.
    let terms = [-0.33333167, 0.19994137, -0.14214206, 0.10678929, -0.07580553, 0.04355324, -0.016580997, 0.0029745433];
    let angle = alu.fma(alu.fmul(slope, square), polynomial(alu, square, &terms), slope);

    // Mirror the angle back into the point's own octant.
    let angle = alu.select(steep, alu.fsub(alu.float(FRAC_PI_2), angle), angle);
    alu.flip_sign(alu.select(alu.slt(x, alu.int(0)), alu.fsub(alu.float(PI), angle), angle), y)
}

/// The sRGB EOTF on [0, 1].
#[inline(always)]
pub fn srgb_to_linear<A: Alu>(alu: A, x: A::V) -> A::V {
    let base = alu.fma(x, alu.float(1.0 / 1.055), alu.float(0.055 / 1.055));
    // The power 0.8 of the root, within 1e-6.
    const TERMS: [f32; 7] = [0.0317084, 1.3826141, -1.0148451, 1.2615196, -1.0799856, 0.5316393, -0.112651974];
    let rest = polynomial(alu, alu.sqrt(base), &TERMS);
    let curve = alu.select(alu.flt(x, alu.float(1.0)), alu.fmul(alu.fmul(base, base), rest), x);
    alu.select(alu.fle(x, alu.float(0.04045)), alu.fmul(x, alu.float(1.0 / 12.92)), curve)
}

/// The inverse of [`srgb_to_linear`].
#[inline(always)]
pub fn linear_to_srgb<A: Alu>(alu: A, x: A::V) -> A::V {
    // The curve in terms of the fourth root, within 1e-5.
    const TERMS: [f32; 6] = [-0.06134029, 0.16202705, 1.2554014, -0.5774773, 0.28952834, -0.06814578];
    let curve = polynomial(alu, alu.sqrt(alu.sqrt(x)), &TERMS);
    alu.select(alu.fle(x, alu.float(0.0031308)), alu.fmul(x, alu.float(12.92)), curve)
}
