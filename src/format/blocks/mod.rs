//! Decoding of compressed blocks into texels of a plain format.

mod astc;
mod astc_endpoints;
mod astc_integers;
mod etc2;

use vulkanalia_sys as vk;

use super::{Format, Layout, Numeric};

#[derive(Clone, Copy, Debug)]
pub enum Scheme {
    Bc1,
    Bc2,
    Bc3,
    /// BC4 and BC5.
    Rgtc,
    Bc6h,
    Bc7,
    Etc2,
    Eac,
    Astc,
}

/// Room for the texels of the largest block, in rows without padding.
pub type Texels = [u16; 12 * 12 * 4];

/// Decodes one block of a compressed `format`.
pub fn decode(format: &Format, block: &[u8], texels: &mut Texels) {
    let Layout::Compressed { scheme, .. } = format.layout else { return };
    let signed = format.numeric == Numeric::Snorm;
    let bytes: &mut [u8] = bytemuck::cast_slice_mut(texels);
    match scheme {
        Scheme::Bc1 => bcdec_rs::bc1(block, bytes, 16),
        Scheme::Bc2 => bcdec_rs::bc2(block, bytes, 16),
        Scheme::Bc3 => bcdec_rs::bc3(block, bytes, 16),
        Scheme::Bc7 => bcdec_rs::bc7(block, bytes, 16),
        Scheme::Bc6h => {
            let mut halves = [0; 48];
            bcdec_rs::bc6h_half(block, &mut halves, 12, format.vk == vk::Format::BC6H_SFLOAT_BLOCK);
            for (texel, color) in texels.chunks_mut(4).zip(halves.chunks(3)) {
                texel[..3].copy_from_slice(color);
            }
        }
        Scheme::Rgtc | Scheme::Eac => {
            for (channel, part) in block.chunks(8).enumerate() {
                let codes =
                    if matches!(scheme, Scheme::Eac) { etc2::eleven_bits(part, signed) } else { rgtc(part, signed) };
                for (texel, code) in codes.into_iter().enumerate() {
                    texels[texel * block.len() / 8 + channel] = code;
                }
            }
        }
        Scheme::Etc2 => bytes[..64].copy_from_slice(etc2::color(block, format.has(3)).as_flattened()),
        Scheme::Astc => astc::decode(block, format.block, format.numeric == Numeric::Srgb, texels),
    }
}

/// One channel as 16-bit normalised codes, since the interpolated values lie between 8-bit ones.
fn rgtc(block: &[u8], signed: bool) -> [u16; 16] {
    let mut values = [0.0; 16];
    bcdec_rs::bc4_float(block, &mut values, 4, signed);
    let unit = if signed { 32767.0 } else { 65535.0 };
    values.map(|value| (value.max(-1.0) * unit + 0.5_f32.copysign(value)) as i32 as u16)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_block_decodes_to_the_same_texels_whatever_the_buffer_held() {
        let mut state = 7_u128;
        for format in super::super::table::FORMATS.iter().filter(|format| format.is_compressed()) {
            for _ in 0..3000 {
                state = state.wrapping_mul(0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645).wrapping_add(1);
                let block = (state ^ state >> 64).to_le_bytes();
                let mut results = [[0; 576], [!0; 576]];
                results.iter_mut().for_each(|texels| decode(format, &block[..format.bytes as usize], texels));
                assert_eq!(results[0][..3], results[1][..3], "{:?}", format.vk);
            }
        }
    }
}
