//! Compares the levels with the baseline, and the functions with exact arithmetic.

use super::*;

/// 64 words: the edge cases of floats and of shift counts, then random ones.
fn samples() -> Vec<u32> {
    let special =
        [0.0, -0.0, 0.5, -0.5, 1.5, 2.5, -1.0, 1e-40, 65520.0, 6e-8, 3e9, -3e9, 8388607.5, f32::INFINITY, f32::NAN];
    let mut state = 1_u64;
    let random = std::iter::repeat_with(move || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        let bits = (state >> 32) as u32;
        if bits & 1 == 0 { bits } else { bits & 0x83ff_ffff | 0x3e00_0000 }
    });
    special.map(f32::to_bits).into_iter().chain([1, 31, 32, 33, !0]).chain(random).take(64).collect()
}

#[test]
fn every_level_matches_the_baseline() {
    let values = samples();
    for level in SimdLevel::available() {
        for &op in Op::ALL {
            for round in 0..1024 {
                let mut operands = [0, round / 4, round / 4 * 7 + 3]
                    .map(|shift| Lanes::from_fn(|lane| values[(round * 16 + lane + shift) % 64]).0);
                if op == Op::Select {
                    operands[0] = Baseline.sar_by(operands[0], 31);
                }
                let found = dispatch!(level, s => s.lanes(s.apply(op, each!(i in 3 => s.load(&operands[i])))));
                let expected = Baseline.apply(op, operands);
                assert_eq!(Baseline.canonical(found.0), Baseline.canonical(expected), "{op:?} {level:?} {operands:x?}");
            }
        }
    }
}

#[test]
fn every_level_moves_memory_as_the_baseline_does() {
    #[inline(always)]
    fn results<S: Simd>(s: S, memory: &[u32], offsets: &Lanes) -> Vec<Lanes> {
        let base = memory.as_ptr().cast::<u8>();
        let mut written = [Lanes::ZERO; 16];
        let mut all = Vec::new();
        // SAFETY: the offsets and the windows stay in the first half of both arrays.
        unsafe {
            for bytes in [1, 2, 4] {
                let pairs = s.gather_byte_pairs(base, offsets, bytes);
                all.extend(pairs[..bytes].iter().flat_map(|&pair| [pair, s.dot_halves(pair, s.int(0x0100_0003))]));
            }
            for words in [1, 2] {
                all.extend(s.load_window(base, 52, words).iter().flat_map(|texel| &texel[..words]));
            }
            let rows = s.gather4(base, offsets);
            all.extend(s.transpose_quads(rows));
            s.scatter(written.as_mut_ptr().cast(), s.load(&offsets.0), rows[0]);
        }
        all.into_iter().map(|vector| s.lanes(vector)).chain(written).collect()
    }

    let memory: Vec<u32> = (1..=256_u32).map(|word| word.wrapping_mul(0x9e37_79b9)).collect();
    let runs = Lanes::from_fn(|lane| (lane / 4 * 100 + lane % 4 * 4) as u32);
    let scattered = Lanes::from_fn(|lane| (lane * lane * 4 % 500) as u32);
    for offsets in [runs, scattered] {
        for level in SimdLevel::available() {
            let found = dispatch!(level, s => results(s, &memory, &offsets));
            assert_eq!(found, results(Baseline, &memory, &offsets), "{level:?}");
        }
    }
}

#[test]
fn elementary_functions_are_accurate() {
    let check = |ours: fn(Scalar, u32) -> u32, exact: fn(f64) -> f64, from: f32, to: f32, bound: f64| {
        for step in 0..=4000 {
            let x = from + (to - from) * step as f32 / 4000.0;
            let found = f64::from(f32::from_bits(ours(Scalar, x.to_bits())));
            let expected = exact(x.into());
            assert!((found - expected).abs() <= bound * expected.abs().max(1.0), "{x}: {found}, not {expected}");
        }
    };
    check(math::exp2, f64::exp2, -20.0, 127.0, 3e-7);
    check(math::log2, f64::log2, 1e-3, 50.0, 2e-7);
    check(math::coarse_log2, f64::log2, 0.5, 2.0, 1.0 / 4096.0);
    check(math::sin, f64::sin, -100.0, 100.0, 3e-7);
    check(math::cos, f64::cos, -100.0, 100.0, 3e-7);
    check(|alu, y| math::atan2(alu, y, alu.float(-2.0)), |y| y.atan2(-2.0), -30.0, 30.0, 3e-7);
    check(math::srgb_to_linear, |x| ((x + 0.055) / 1.055).powf(2.4), 0.05, 1.0, 2e-6);
    check(math::linear_to_srgb, |x| 1.055 * x.powf(1.0 / 2.4) - 0.055, 0.004, 1.0, 1e-5);
}

#[test]
fn divisors_round_normalised_codes_correctly() {
    for bits in 1..=16 {
        let largest = (1 << bits) - 1;
        for code in 0..=largest {
            let found = Scalar.divide_by(Scalar.to_float(code), Divisor::new(largest));
            assert_eq!(f32::from_bits(found), code as f32 / largest as f32);
        }
    }
}

#[test]
fn integer_division_is_exact() {
    let near_powers = (0..=32).flat_map(|bit| (0..7).map(move |step| ((1_u64 << bit) + step).wrapping_sub(3) as u32));
    let random = (1..3000_u32).map(|index| index.wrapping_mul(0x9e37_79b9) >> (index % 32));
    for divisor in near_powers.chain(random).chain(0..300) {
        let last_multiple = u32::MAX - u32::MAX.checked_rem(divisor).unwrap_or(0);
        let edges = [0, divisor, last_multiple].into_iter().flat_map(|edge| [edge, edge.wrapping_sub(1)]);
        for dividend in edges.chain(samples()) {
            let expected = dividend.checked_div(divisor).unwrap_or(!0);
            assert_eq!(math::divide(Scalar, dividend, divisor), expected, "{dividend} / {divisor}");
            assert!(divisor == 0 || math::divide_by_constant(Scalar, dividend, divisor) == expected);
        }
    }
}
