//! Arithmetic and the standard library, at every width.

use super::one_workgroup::{compute, each_lane};
use crate::support::evaluate::{assert_each, evaluate};

#[test]
fn float_functions_meet_the_required_precision() {
    type Function = fn(f64) -> f64;
    // "Precision of Individual Operations" allows sin and cos an absolute error of 2^-11, from which the other
    // trigonometric functions inherit theirs. The rest are a few ULP, which 2^-18 covers for these results below 8.
    let loose = 2f64.powi(-10);
    let tight = 2f64.powi(-18);
    let functions: [(&str, Function, f64); 20] = [
        ("sin(3 * x)", |x| (3.0 * x).sin(), loose),
        ("cos(3 * x)", |x| (3.0 * x).cos(), loose),
        ("tan(x / 2)", |x| (x / 2.0).tan(), loose),
        ("asin(x)", f64::asin, loose),
        ("acos(x)", f64::acos, loose),
        ("atan(x, -0.5)", |x| x.atan2(-0.5), loose),
        ("sinh(x) + cosh(x) + tanh(x)", |x| x.exp() + x.tanh(), tight),
        ("asinh(x) + acosh(x + 3) + atanh(x / 2)", |x| x.asinh() + (x + 3.0).acosh() + (x / 2.0).atanh(), tight),
        ("exp(x) + exp2(x)", |x| x.exp() + x.exp2(), tight),
        ("log(x + 2) + log2(x + 2)", |x| (x + 2.0).ln() + (x + 2.0).log2(), tight),
        ("pow(x + 1, 1.5)", |x| (x + 1.0).powf(1.5), tight),
        ("sqrt(x + 1) + inversesqrt(x + 1)", |x| (x + 1.0).sqrt() + 1.0 / (x + 1.0).sqrt(), tight),
        (
            "floor(4 * x) + fract(2 * x) + roundEven(x)",
            |x| (4.0 * x).floor() + (2.0 * x).rem_euclid(1.0) + x.round(),
            tight,
        ),
        ("mod(x, 0.25) + sign(x) * abs(x)", |x| x.rem_euclid(0.25) + x, tight),
        ("smoothstep(-1, 1, x)", |x| 0.5 + 0.75 * x - 0.25 * x.powi(3), tight),
        (
            "mix(2, 4, clamp(x, 0, 0.5)) + fma(x, x, step(0, x))",
            |x| 2.0 + 2.0 * x.clamp(0.0, 0.5) + x * x + f64::from(x > 0.0),
            tight,
        ),
        ("length(cross(vec3(x, 1, 0), vec3(0, 0, 2)))", |x| 2.0 * x.hypot(1.0), tight),
        ("reflect(normalize(vec2(x, 1)), vec2(0, 1)).y", |x| -1.0 / x.hypot(1.0), tight),
        ("determinant(inverse(mat3(2, x, 0, 0, 1, 0, x, 1, x + 2)))", |x| 0.5 / (x + 2.0), tight),
        ("ldexp(unpackHalf2x16(packHalf2x16(vec2(0, x))).y, 2)", |x| 4.0 * x, tight),
    ];
    for (expression, function, tolerance) in functions {
        let results =
            evaluate("", &format!("float x = (float(i) - 149.5) / 256; return floatBitsToUint({expression});"));
        for (bits, i) in results.into_iter().zip(0..) {
            let x = (f64::from(i) - 149.5) / 256.0;
            let actual = f64::from(f32::from_bits(bits));
            assert!((actual - function(x)).abs() <= tolerance, "{expression} at {x}: {actual}, not {}", function(x));
        }
    }
}

#[test]
fn integer_functions_are_exact() {
    type Function = fn(u32) -> u32;
    let functions: [(&str, Function); 6] = [
        ("bitCount(x) + 64 * findMSB(x) + 4096 * findLSB(x)", |x| {
            x.count_ones() + 64 * x.ilog2() + 4096 * x.trailing_zeros()
        }),
        ("bitfieldReverse(x)", u32::reverse_bits),
        ("bitfieldInsert(x, bitfieldExtract(int(x), 28, 4), 0, 8)", |x| x & !0xff | (x as i32 >> 28) as u32 & 0xff),
        ("x / (x % 13 + 1)", |x| x / (x % 13 + 1)),
        ("int(x) / -7", |x| (x as i32 / -7) as u32),
        ("packUnorm4x8(unpackUnorm4x8(x).wzyx)", u32::swap_bytes),
    ];
    for (expression, function) in functions {
        let results = evaluate("", &format!("uint x = (i + 1) * 2654435761u; return uint({expression});"));
        assert_each(&results, |i| function((i + 1).wrapping_mul(2_654_435_761)));
    }
}

#[test]
fn undefined_arithmetic_gives_the_same_bits_everywhere_and_no_signal() {
    let body = "
        int zero = int(i / 1000);
        float wild[4] = float[](0.0 / zero, 1.0 / zero, -1.0 / zero, -3e38);
        float x = wild[i % 4];
        uint results[8] = uint[](i / zero, (int(0x80000000) + zero) / (zero - 1), int(x), uint(x), 1u << i,
            floatBitsToUint(min(x, 1.0)), floatBitsToUint(sin(x)), floatBitsToUint(sqrt(x)));
        return i < 32 ? results[i / 4] : i;";
    assert!(evaluate("", body).into_iter().zip(0..).skip(32).all(|(result, i)| result == i));
}

#[test]
fn a_float_that_no_integer_holds_saturates_as_unsigned() {
    let body = "
        float x[8] = float[](-3e38, -2147483904.0, -2.5, -0.5, 2147483648.0, 4294967040.0, 4294967296.0, 3e38);
        return uint(x[i % 8]);";
    let expected = [0, 0, -2i32 as u32, 0, 1 << 31, 0xffff_ff00, u32::MAX, u32::MAX];
    assert_each(&evaluate("", body), |i| expected[i as usize % 8]);
}

#[test]
fn wide_and_narrow_numbers_wrap_and_round_at_their_own_width() {
    let body = "void main() {
        uint i = gl_LocalInvocationIndex;
        uint64_t wide = (uint64_t(i) * 0x123456789abcdUL + 7UL) / uint64_t(i + 3) >> i % 40;
        results[i] = uint(wide) ^ uint(uint8_t(i) * uint8_t(37)) ^ uint(int16_t(i * 999) >> 3)
            ^ uint(float16_t(2048) + float16_t(i));
    }";
    let expected = |i: u32| {
        let wide = (u64::from(i) * 0x1_2345_6789_abcd + 7) / u64::from(i + 3);
        let half = half::f16::from_f32(2048.0 + i as f32).to_f32() as u32;
        (wide >> (i % 40)) as u32 ^ u32::from((i * 37) as u8) ^ ((i * 999) as i16 >> 3) as u32 ^ half
    };
    assert_eq!(compute(&["EXT_shader_explicit_arithmetic_types"], body), each_lane(expected));
}
