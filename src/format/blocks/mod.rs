//! Decoding of compressed blocks into texels of a plain format.

mod astc;
mod etc;

use vulkanalia_sys as vk;

use super::{ALPHA, Format, Layout, Numeric};

/// A way to compress blocks, and so their decoder.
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

/// The width and the height of a block, in all schemes but ASTC.
const BLOCK_SIDE: usize = 4;
const BLOCK_TEXELS: usize = BLOCK_SIDE * BLOCK_SIDE;
/// The bytes in a row of such a block, decoded to RGBA8.
const RGBA8_PITCH: usize = BLOCK_SIDE * 4;
/// The bytes that each channel takes in an RGTC or EAC block.
const CHANNEL_BLOCK_SIZE: usize = 8;

/// Decodes one block of a compressed `format`.
pub fn decode(format: &Format, block: &[u8], texels: &mut Texels) {
    let Layout::Compressed { scheme, .. } = format.layout else { return };
    let is_signed = format.numeric == Numeric::Snorm;
    let bytes: &mut [u8] = bytemuck::cast_slice_mut(texels);
    match scheme {
        Scheme::Bc1 => bcdec_rs::bc1(block, bytes, RGBA8_PITCH),
        Scheme::Bc2 => bcdec_rs::bc2(block, bytes, RGBA8_PITCH),
        Scheme::Bc3 => bcdec_rs::bc3(block, bytes, RGBA8_PITCH),
        Scheme::Bc7 => bcdec_rs::bc7(block, bytes, RGBA8_PITCH),
        Scheme::Bc6h => decode_bc6h(block, format.vk == vk::Format::BC6H_SFLOAT_BLOCK, texels),
        Scheme::Rgtc => decode_channels(block, texels, |channel| decode_rgtc_channel(channel, is_signed)),
        Scheme::Eac => decode_channels(block, texels, |channel| etc::decode_channel(channel, is_signed)),
        Scheme::Etc2 => {
            let colors = etc::decode_color(block, format.has(ALPHA));
            bytes[..size_of_val(&colors)].copy_from_slice(colors.as_flattened());
        }
        Scheme::Astc => astc::decode(block, format.block, format.numeric == Numeric::Srgb, texels),
    }
}

/// Gives four halves a texel. The format has no alpha, so the fourth stays as it is.
fn decode_bc6h(block: &[u8], is_signed: bool, texels: &mut Texels) {
    let mut halves = [0; BLOCK_TEXELS * 3];
    bcdec_rs::bc6h_half(block, &mut halves, BLOCK_SIDE * 3, is_signed);
    for (texel, color) in texels.chunks_mut(4).zip(halves.chunks(3)) {
        texel[..3].copy_from_slice(color);
    }
}

/// Decodes a block whose channels are coded one after the other, and interleaves them.
fn decode_channels(block: &[u8], texels: &mut Texels, decode_channel: impl Fn(&[u8]) -> [u16; BLOCK_TEXELS]) {
    let channel_count = block.len() / CHANNEL_BLOCK_SIZE;
    for (channel, bytes) in block.chunks(CHANNEL_BLOCK_SIZE).enumerate() {
        for (texel, code) in decode_channel(bytes).into_iter().enumerate() {
            texels[texel * channel_count + channel] = code;
        }
    }
}

/// One channel as 16-bit normalised codes, since the interpolated values lie between 8-bit ones.
fn decode_rgtc_channel(block: &[u8], is_signed: bool) -> [u16; BLOCK_TEXELS] {
    let mut values = [0.0; BLOCK_TEXELS];
    bcdec_rs::bc4_float(block, &mut values, BLOCK_SIDE, is_signed);

    // Ties round away from zero.
    let unit = if is_signed { 32767.0 } else { 65535.0 };
    values.map(|value| (value.max(-1.0) * unit + 0.5_f32.copysign(value)) as i32 as u16)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::list::FORMATS;

    #[test]
    fn any_block_decodes_to_the_same_texels_whatever_the_buffer_held() {
        let mut state = 7_u128;
        for format in FORMATS.iter().filter(|format| format.is_compressed()) {
            for _ in 0..3000 {
                state = state.wrapping_mul(0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645).wrapping_add(1);
                let random_bytes = (state ^ state >> 64).to_le_bytes();
                let block = &random_bytes[..format.bytes as usize];

                let mut over_zeros = [0; _];
                let mut over_ones = [u16::MAX; _];
                decode(format, block, &mut over_zeros);
                decode(format, block, &mut over_ones);
                assert_eq!(over_zeros[..3], over_ones[..3], "{:?}", format.vk);
            }
        }
    }
}
