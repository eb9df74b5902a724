//! ETC2 colours and EAC channels, after the Khronos Data Format Specification. Both code 4x4 texels in 64 bits.
//! Results are in row order, while the blocks count their texels by columns.

mod eac;
mod etc2;

pub use eac::decode_channel;

const HALF_BLOCK_SIZE: usize = 8;

type Rgba = [u8; 4];

/// The 64 bits of a colour or of a channel.
#[derive(Clone, Copy)]
struct Bits(u64);

impl Bits {
    /// The first eight bytes, of which the first is the most significant.
    fn new(bytes: &[u8]) -> Self {
        Self(bytes[..HALF_BLOCK_SIZE].iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte)))
    }

    #[inline]
    fn field(self, lowest: usize, count: u32) -> i32 {
        (self.0 >> lowest) as i32 & ((1 << count) - 1)
    }

    #[inline]
    fn signed_field(self, lowest: usize, count: u32) -> i32 {
        self.field(lowest, count) << (32 - count) >> (32 - count)
    }
}

/// The number that a block gives the texel which has this number in row order.
#[inline]
fn column_order(texel: usize) -> usize {
    texel % 4 * 4 + texel / 4
}

/// A block of 8 bytes with alpha has the punch-through kind, and one of 16 starts with EAC alpha.
pub fn decode_color(block: &[u8], has_alpha: bool) -> [Rgba; 16] {
    if block.len() == HALF_BLOCK_SIZE {
        return etc2::decode(Bits::new(block), has_alpha);
    }

    let (alpha_half, color_half) = block.split_at(HALF_BLOCK_SIZE);
    let alpha_bits = Bits::new(alpha_half);
    let is_punch_through = false;
    let mut texels = etc2::decode(Bits::new(color_half), is_punch_through);
    for (texel, [.., alpha]) in texels.iter_mut().enumerate() {
        *alpha = eac::alpha(alpha_bits, texel);
    }
    texels
}
