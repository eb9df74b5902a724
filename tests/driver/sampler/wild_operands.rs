//! Coordinates, derivatives and LODs that are huge, infinite or not a number.

use ash::vk::{self, Format};

use super::exact::TOLERANCE;
use crate::client::Random;
use crate::support::probe::Value;
use crate::support::sampling_case::{ALL_KINDS, COLOR_FORMATS, Case, Lookup, QUERIES, SeededCase, generate, run_all};

const WILD: [f32; 9] =
    [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 1e30, -1e30, 2147483648.0, -2147483904.0, 5.0, -5.0];

/// Every texel and the border are white, so any other value was read from outside the image.
#[test]
fn wild_operands_read_only_the_image_and_the_same_at_every_simd_level() {
    let cases = generate(|random: &mut Random| {
        let mut case =
            Case::random(random, &[Format::R8G8B8A8_UNORM, Format::R8_UNORM, Format::R16G16_UNORM], &ALL_KINDS);
        for level in &mut case.texture.bytes {
            level.fill(255);
        }
        case.state.border = vk::BorderColor::FLOAT_OPAQUE_WHITE;
        make_wild(&mut case, random);
        case
    });
    let values = run_all(&cases);
    for (SeededCase { seed, case }, values) in cases.iter().zip(values.chunks(QUERIES)) {
        // A weight that is not a number may spoil the result without any wrong read.
        let white = |value: &Value| value[0].is_nan() || (value[0] - 1.0).abs() <= TOLERANCE;
        assert!(values.iter().all(white), "seed {seed}: {values:?}\n{case}");
    }
}

#[test]
fn wild_operands_pick_the_same_texels_at_every_simd_level() {
    let cases = generate(|random: &mut Random| {
        let mut case = Case::random(random, &COLOR_FORMATS, &ALL_KINDS);
        make_wild(&mut case, random);
        case
    });
    assert!(!run_all(&cases).is_empty());
}

/// Spoils up to two operands of each query.
fn make_wild(case: &mut Case, random: &mut Random) {
    case.lookup = random.pick(&[Lookup::Explicit, Lookup::Gradient]);
    case.state.anisotropy = random.one_in(3).then_some(16.0);
    for query in &mut case.queries {
        let operands: &mut [f32; 12] = bytemuck::cast_mut(query);
        for _ in 0..2 {
            let value = random.pick(&WILD);
            operands[random.index(operands.len())] = value;
        }
    }
}
