//! Checks the codecs of all formats against themselves, and each SIMD level against the scalar code.

use vulkanalia_sys as vk;

use super::list::FORMATS;
use super::{Format, Layout};
use crate::simd::{Alu, Lanes, Scalar, Simd, SimdLevel, WIDTH, dispatch, each};

/// Four values for each lane: the words of a texel, or its components.
type Texels = [Lanes; 4];

fn formats_with_codec() -> impl Iterator<Item = &'static Format> {
    FORMATS.iter().filter(|format| matches!(format.layout, Layout::Plain | Layout::SharedExponent))
}

fn random_words(seed: u32) -> [u32; 4] {
    [1, 2, 3, 4].map(|word: u32| (seed * 4 + word).wrapping_mul(0x9e37_79b9).rotate_left(seed))
}

/// The bits of floats at the edges of formats, of those halfway between two 8-bit codes, and of random ones.
fn hard_values() -> Vec<u32> {
    let edges = [0.0, -0.0, 0.5, -0.5, 1.5, 2.5, -1.0, 1e-40, 65520.0, 6e-8, 3e9, -3e9, f32::INFINITY, f32::NAN];
    let ties = (0..=255).map(|code| (code as f32 + 0.5) / 255.0);
    let random = (0..12).flat_map(random_words);
    edges.into_iter().chain(ties).map(f32::to_bits).chain(random).collect()
}

/// Texels that take their values in turn, from the one at `first` on.
fn texels_from(values: &[u32], first: usize) -> Texels {
    each!(i in 4 => Lanes::from_fn(|lane| values[(first + 4 * lane + i) % values.len()]))
}

fn lane_of(texels: &Texels, lane: usize) -> [u32; 4] {
    texels.map(|lanes| lanes.0[lane])
}

/// Makes all NaNs alike.
fn canonical(components: [u32; 4]) -> [u32; 4] {
    components.map(|value| Scalar.canonical(value))
}

#[inline(always)]
fn load<S: Simd>(s: S, texels: &Texels) -> [S::V; 4] {
    each!(i in 4 => s.load(&texels[i].0))
}

#[inline(always)]
fn store<S: Simd>(s: S, vectors: [S::V; 4]) -> Texels {
    each!(i in 4 => s.lanes(vectors[i]))
}

#[test]
fn encoding_a_decoded_texel_keeps_its_value() {
    for format in formats_with_codec() {
        for seed in 0..2000 {
            let mut words = random_words(seed);
            if format.padding_bits != 0 {
                // Encoding drops a fraction in the padding.
                words = std::array::from_fn(|word| words[word] & format.code_bits()[word]);
            }
            let value = format.decode(Scalar, &words);
            let again = format.decode(Scalar, &format.encode(Scalar, &value));
            assert_eq!(canonical(again), canonical(value), "{:?}", format.vk);
        }
    }
}

#[test]
fn every_level_encodes_and_decodes_as_scalar_code_does() {
    let values = hard_values();
    for level in SimdLevel::available() {
        for format in formats_with_codec() {
            // An odd step brings the values to different channels.
            for first in (0..values.len()).step_by(37) {
                let input = texels_from(&values, first);
                let encoded = dispatch!(level, s => store(s, format.encode(s, &load(s, &input))));
                let decoded = dispatch!(level, s => store(s, format.decode(s, &load(s, &input))));

                for lane in 0..WIDTH {
                    let input = lane_of(&input, lane);
                    let name = format.vk;
                    assert_eq!(lane_of(&encoded, lane), format.encode(Scalar, &input), "{level:?} {name:?} {input:x?}");

                    let expected = canonical(format.decode(Scalar, &input));
                    assert_eq!(canonical(lane_of(&decoded, lane)), expected, "{level:?} {name:?} {input:x?}");
                }
            }
        }
    }
}

#[test]
fn every_level_packs_bytes_as_the_format_does() {
    let format = Format::of(vk::Format::R8G8B8A8_UNORM);
    let values = hard_values();
    for level in SimdLevel::available() {
        for first in 0..values.len() {
            let colors = texels_from(&values, first);
            let packed = dispatch!(level, s => s.lanes(s.pack_bytes(load(s, &colors))));

            for lane in 0..WIDTH {
                let color = lane_of(&colors, lane);
                let [expected, ..] = format.encode(Scalar, &color);
                assert_eq!(packed.0[lane], expected, "{level:?} {color:x?}");
            }
        }
    }
}
