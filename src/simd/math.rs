//! Elementary functions from the primitives, so that every machine gets the same bits.
//! The polynomials are minimax fits; each states its interval and error.
#![allow(clippy::approx_constant, reason = "a fitted coefficient is near a constant without being it")]

use std::f32::consts::{FRAC_1_PI, FRAC_PI_2, LN_2, LOG2_E, PI};

use super::Alu;

/// Evaluates coefficients that are listed from the constant term up.
#[inline(always)]
pub fn polynomial<A: Alu>(a: A, x: A::V, coefficients: &[f32]) -> A::V {
    let mut sum = a.float(coefficients[coefficients.len() - 1]);
    for index in (0..coefficients.len() - 1).rev() {
        sum = a.fma(sum, x, a.float(coefficients[index]));
    }
    sum
}

/// The unsigned quotient, which for a divisor of zero is all ones. The reciprocal needs only the divisor, so a uniform
/// one is inverted once.
pub fn divide<A: Alu>(a: A, dividend: A::V, divisor: A::V) -> A::V {
    // A little under 2^32, so that no rounding lifts the estimate past the reciprocal.
    let estimate = a.to_unsigned(a.fdiv(a.float(4_294_965_248.0), a.unsigned_to_float(divisor)));
    // After one of Newton's steps it is short by little more than one, which leaves the quotient short by two at most.
    let reciprocal = a.add(estimate, a.mul_high(estimate, a.mul(a.neg(divisor), estimate)));
    let mut quotient = a.mul_high(dividend, reciprocal);
    let mut rest = a.sub(dividend, a.mul(quotient, divisor));
    for _ in 0..2 {
        let fits = a.ule(divisor, rest);
        (quotient, rest) = (a.sub(quotient, fits), a.sub(rest, a.and(divisor, fits)));
    }
    a.or(quotient, a.eq(divisor, a.int(0)))
}

/// The same for a divisor that is known and not zero, by Granlund and Montgomery's method.
pub fn divide_by_constant<A: Alu>(a: A, dividend: A::V, divisor: u32) -> A::V {
    let shift = divisor.ilog2();
    if divisor.is_power_of_two() {
        return a.shr_by(dividend, shift);
    }
    // The multiplier has 33 bits. Its top one stands for adding the dividend, which halving keeps from overflowing.
    let multiplier = (1_u128 << (33 + shift)) / u128::from(divisor) + 1;
    let high = a.mul_high(dividend, a.int(multiplier as u32));
    a.shr_by(a.add(a.shr_by(a.sub(dividend, high), 1), high), shift)
}

/// Two to the power of an integer from -126 to 127.
#[inline(always)]
pub fn power_of_two<A: Alu>(a: A, exponent: A::V) -> A::V {
    a.shl_by(a.add(exponent, a.int(127)), 23)
}

/// Results under 2^-126 are zero, as the specification permits for denormals.
pub fn exp2<A: Alu>(a: A, x: A::V) -> A::V {
    // The operand order lets NaN through.
    let x = a.fmin(a.float(129.0), a.fmax(a.float(-127.0), x));
    let whole = a.fmin(a.round(x), a.float(127.0));
    // On [-0.5, 0.5], within 1e-7 relative. Only the half-octave below overflow goes beyond, to 1.
    let fraction =
        polynomial(a, a.fsub(x, whole), &[1.0, 0.693147, 0.24022242, 0.055507336, 0.009671513, 0.0013264724]);
    a.fmul(fraction, power_of_two(a, a.to_int(whole)))
}

/// Denormals count as zero.
pub fn log2<A: Alu>(a: A, x: A::V) -> A::V {
    let exponent = a.sar_by(a.sub(x, a.float(0.70710677)), 23);
    let t = a.fsub(a.sub(x, a.shl_by(exponent, 23)), a.float(1.0));
    // log2(1 + t) / t for 1 + t in [0.707, 1.414], within 3e-8 relative.
    let terms =
        [1.442695, -0.72134733, 0.48091063, -0.36070368, 0.28791624, -0.23894495, 0.21571584, -0.20726894, 0.12583537];
    let value = a.fma(polynomial(a, t, &terms), t, a.to_float(exponent));
    let finite = a.select(a.flt(x, a.float(f32::INFINITY)), value, x);
    let tiny = a.or(a.flt(x, a.float(0.0)), a.float(f32::NEG_INFINITY));
    a.select(a.flt(x, a.float(f32::MIN_POSITIVE)), tiny, finite)
}

/// Within 2^-12 for positive numbers, and exact at powers of two. Zero gives -127.
#[inline(always)]
pub fn coarse_log2<A: Alu>(a: A, x: A::V) -> A::V {
    let exponent = a.to_float(a.sub(a.field(x, 23, 8), a.int(127)));
    let t = a.fsub(a.or(a.field(x, 0, 23), a.float(1.0)), a.float(1.0));
    a.fma(polynomial(a, t, &[1.4390144, -0.67994285, 0.32559365, -0.08476758]), t, exponent)
}

pub fn exp<A: Alu>(a: A, x: A::V) -> A::V {
    exp2(a, a.fmul(x, a.float(LOG2_E)))
}

pub fn log<A: Alu>(a: A, x: A::V) -> A::V {
    a.fmul(log2(a, x), a.float(LN_2))
}

/// The specification leaves a negative base undefined. It gives NaN as on hardware, which content relies on.
pub fn pow<A: Alu>(a: A, x: A::V, y: A::V) -> A::V {
    // Keeping the logarithm finite makes 0^0 one.
    exp2(a, a.fmul(y, a.fmax(a.float(f32::MIN), log2(a, x))))
}

/// The sine of `x - turns * pi`, negated where `odd` is odd.
fn reduced_sine<A: Alu>(a: A, x: A::V, turns: A::V, odd: A::V) -> A::V {
    let rest = a.fnma(turns, a.float((std::f64::consts::PI - f64::from(PI)) as f32), a.fnma(turns, a.float(PI), x));
    let square = a.fmul(rest, rest);
    // On [-pi/2, pi/2], within 5e-9.
    let tail = polynomial(a, square, &[-0.16666661, 0.008333088, -0.00019811113, 2.6089324e-6]);
    a.xor(a.fma(a.fmul(rest, square), tail, rest), a.shl_by(odd, 31))
}

/// Adding this leaves a float's nearest integer in its low bits.
const ROUNDER: f32 = 12_582_912.0;

pub fn sin<A: Alu>(a: A, x: A::V) -> A::V {
    let turns = a.fma(x, a.float(FRAC_1_PI), a.float(ROUNDER));
    reduced_sine(a, x, a.fsub(turns, a.float(ROUNDER)), turns)
}

pub fn cos<A: Alu>(a: A, x: A::V) -> A::V {
    let turns = a.round(a.fma(x, a.float(FRAC_1_PI), a.float(0.5)));
    reduced_sine(a, x, a.fsub(turns, a.float(0.5)), a.to_int(turns))
}

pub fn atan2<A: Alu>(a: A, y: A::V, x: A::V) -> A::V {
    let (rise, run) = (a.fabs(y), a.fabs(x));
    let steep = a.flt(run, rise);
    let slope = a.fdiv(a.select(steep, run, rise), a.select(steep, rise, run));
    let slope = a.select(a.feq(rise, run), a.and(a.fne(run, a.float(0.0)), a.float(1.0)), slope);
    let square = a.fmul(slope, slope);
    // On [0, 1], within 2e-8 relative.
    let terms = [-0.33333167, 0.19994137, -0.14214206, 0.10678929, -0.07580553, 0.04355324, -0.016580997, 0.0029745433];
    let angle = a.fma(a.fmul(slope, square), polynomial(a, square, &terms), slope);
    let angle = a.select(steep, a.fsub(a.float(FRAC_PI_2), angle), angle);
    a.flip_sign(a.select(a.slt(x, a.int(0)), a.fsub(a.float(PI), angle), angle), y)
}

/// The sRGB EOTF on [0, 1].
#[inline(always)]
pub fn srgb_to_linear<A: Alu>(a: A, x: A::V) -> A::V {
    let base = a.fma(x, a.float(1.0 / 1.055), a.float(0.055 / 1.055));
    // The power 0.8 of the root, within 1e-6.
    let rest = polynomial(
        a,
        a.sqrt(base),
        &[0.0317084, 1.3826141, -1.0148451, 1.2615196, -1.0799856, 0.5316393, -0.112651974],
    );
    let curve = a.select(a.flt(x, a.float(1.0)), a.fmul(a.fmul(base, base), rest), x);
    a.select(a.fle(x, a.float(0.04045)), a.fmul(x, a.float(1.0 / 12.92)), curve)
}

/// The inverse of [`srgb_to_linear`].
#[inline(always)]
pub fn linear_to_srgb<A: Alu>(a: A, x: A::V) -> A::V {
    // The curve in terms of the fourth root, within 1e-5.
    let curve =
        polynomial(a, a.sqrt(a.sqrt(x)), &[-0.06134029, 0.16202705, 1.2554014, -0.5774773, 0.28952834, -0.06814578]);
    a.select(a.fle(x, a.float(0.0031308)), a.fmul(x, a.float(12.92)), curve)
}
