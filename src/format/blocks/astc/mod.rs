//! ASTC blocks in the low-dynamic-range profile, after the Khronos Data Format Specification.
//! Linear blocks decode to halves and sRGB ones to bytes, as its decode modes prescribe.
//!
//! A block has up to four partitions, each with two endpoint colours, and a grid of weights that mix the two.

mod block;
mod block_mode;
mod endpoints;
mod integer_sequence;
mod partition;

use std::array::from_fn;

use super::Texels;
use block::Block;

/// Red, green, blue and alpha as 16-bit normalised codes.
type Color = [u16; 4];

/// The colour of everything that is illegal in the profile.
const ERROR_COLOR: Color = [u16::MAX, 0, u16::MAX, u16::MAX];
/// The lowest nine bits of a void-extent block, which has only one colour.
const VOID_EXTENT_MARK: u32 = 0x1fc;

/// The 128 bits of a block.
#[derive(Clone, Copy)]
struct Bits(u128);

impl Bits {
    #[inline]
    fn field(self, lowest: u32, count: u32) -> u32 {
        (self.0 >> lowest) as u32 & ((1 << count) - 1)
    }
}

/// Decodes a block of `size` texels.
pub fn decode(bytes: &[u8], size: [u32; 2], is_srgb: bool, texels: &mut Texels) {
    let bits = Bits(bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u128::from(byte)));
    let is_void_extent = bits.field(0, 9) == VOID_EXTENT_MARK;
    let block = if is_void_extent { None } else { Block::parse(bits, size) };
    let fallback = if is_void_extent { void_extent_color(bits) } else { ERROR_COLOR };

    let [width, height] = size;
    for index in 0..width * height {
        let position = [index % width, index / width];
        let color = block.as_ref().and_then(|block| block.texel(position, is_srgb)).unwrap_or(fallback);

        let channels = 4 * index as usize..4 * index as usize + 4;
        if is_srgb {
            bytemuck::cast_slice_mut(texels)[channels].copy_from_slice(&color.map(|code| (code >> 8) as u8));
        } else {
            texels[channels].copy_from_slice(&color.map(to_half));
        }
    }
}

/// The bits of a half for `code / 65536`, rounded towards zero, except that the largest code is one.
fn to_half(code: u16) -> u16 {
    const HALF_ONE: u16 = 0x3c00;
    const MANTISSA_BITS: u32 = 10;
    match code {
        u16::MAX => HALF_ONE,
        // These are subnormal as halves.
        0..4 => code << 8,
        _ => {
            let exponent = 14 - code.leading_zeros();
            let normalised = u32::from(code) << code.leading_zeros();
            let mantissa = normalised >> (15 - MANTISSA_BITS) & ((1 << MANTISSA_BITS) - 1);
            (exponent << MANTISSA_BITS | mantissa) as u16
        }
    }
}

fn void_extent_color(bits: Bits) -> Color {
    const NO_BOUNDS: [u32; 4] = [0x1fff; 4];

    // The bounds are only a hint for samplers, but must make sense.
    let bounds: [u32; 4] = from_fn(|i| bits.field(12 + 13 * i as u32, 13));
    let [min_s, max_s, min_t, max_t] = bounds;
    let has_legal_bounds = bounds == NO_BOUNDS || (min_s < max_s && min_t < max_t);

    let is_high_dynamic_range = bits.field(9, 1) == 1;
    if is_high_dynamic_range || !has_legal_bounds {
        return ERROR_COLOR;
    }
    from_fn(|channel| bits.field(64 + 16 * channel as u32, 16) as u16)
}
