//! The bits of floats: what is only copied keeps them, and equal expressions give equal ones.

use crate::client::Binding;
use crate::support::evaluate::{assert_each, evaluate};
use crate::support::*;

const CANONICAL_NAN: u32 = 0x7fc0_0000;

/// A quiet or a signalling NaN whose payload is `i`.
fn nan(i: u32) -> u32 {
    0xff80_0001 + (i << 22 & 0x40_0000) + i
}

#[test]
fn a_nan_that_is_only_copied_keeps_its_bits_beside_results_of_arithmetic() {
    let declarations = "
        float nan(uint i) { return uintBitsToFloat(0xff800001u + (i << 22 & 0x400000u) + i); }
        float pick(bool is_copy, float x) { if (is_copy) return x; return x * 3; }";
    let bodies = [
        "float x = nan(i); x = i % 3 == 0 ? x : x + 1;",
        "float x = pick(i % 3 == 0, nan(i));",
        "float x = nan(i); for (uint k = 0; k < i % 3; k++) x *= 2;",
        "float x = sqrt(-1.0 - i); for (uint k = 0; k <= i; k++) if (k == i && i % 3 == 0) x = nan(k);",
        "float list[20]; list[i % 20] = nan(i); if (i % 3 != 0) list[i % 20] -= 1; float x = list[i % 20];",
    ];
    for body in bodies {
        let results = evaluate(declarations, &format!("{body} return floatBitsToUint(x);"));
        assert_each(&results, |i| if i % 3 == 0 { nan(i) } else { CANONICAL_NAN });
    }
}

#[test]
fn a_half_that_is_only_copied_keeps_its_bits() {
    let body = "
        f16vec2 x = unpackFloat2x16(0x3c007c01u + i);
        for (uint k = 0; k < i % 3; k++) x += f16vec2(1);
        return packFloat2x16(x);";
    let results = evaluate("#extension GL_EXT_shader_explicit_arithmetic_types : require\n", body);
    assert_each(&results, |i| [0x3c00_7c01 + i, 0x4000_7e00, 0x4200_7e00][i as usize % 3]);
}

#[test]
fn a_negative_base_gives_nan_unless_the_power_is_a_small_whole_constant() {
    let power = |exponent: &str| evaluate("", &format!("return floatBitsToUint(pow(-1.0 - i, {exponent}));"));
    assert_each(&power("2.5"), |_| CANONICAL_NAN);
    assert_each(&power("2.0 + i / 1000"), |_| CANONICAL_NAN);
    assert_each(&power("2.0"), |i| (((i + 1) * (i + 1)) as f32).to_bits());
    assert_each(&power("3.0"), |i| (-(((i + 1).pow(3)) as f32)).to_bits());
}

/// The second shader's loop is too large to unroll, so there nothing of the amplitude is constant.
#[test]
fn an_expression_gives_the_same_bits_whatever_code_is_around_it() {
    let heights = |other_work: &str| -> Vec<u32> {
        let source = format!(
            "layout(local_size_x = 64) in;
            layout(binding = 0) buffer Results {{ float heights[256]; vec3 others[]; }};
            void main() {{
                uint i = gl_GlobalInvocationID.x;
                float x = i / 77.0, height = x * 0.1, amplitude = 1;
                vec3 other = vec3(0);
                for (int k = 0; k < 24; k++) {{
                    height += amplitude * (sin(x * (k + 2)) * cos(x));
                    {other_work}
                    amplitude *= 0.5;
                }}
                heights[i] = height;
                others[i] = other;
            }}"
        );
        everywhere(|gpu| {
            let results = gpu.buffer(&[0u32; 5 * 256]);
            gpu.dispatch(&source, &[Binding::Storage(results)], 4);
            results.read()[..256].to_vec()
        })
    };
    let much = "other += normalize(tan(vec3(1, 2, 3) * height)) * exp(-asin(vec3(x, amplitude, height) / 9));";
    assert_same_bits(&heights(much), &heights(""), "with more code in the loop");
}
