//! Chooses how a format's texels are decoded.
//!
//! Normalised codes are decoded undivided. With 8-bit weights, the bilinear sum of 8-bit codes is then exact in `f32`.

use crate::format::{Format, Layout, Numeric};

// The kinds of channel. They are numbers because a const parameter cannot be an enum.

/// An unsigned code, which is converted to a float.
pub const UNORM: u8 = 0;
/// A 16-bit float, which is widened, or any 32 bits, which stay as they are.
pub const FLOAT: u8 = 1;
/// sRGB that is decoded to 16-bit fixed point, which is as fast to look up as one byte.
pub const SRGB_FILTERED: u8 = 2;
/// sRGB that is decoded to the nearest float.
pub const SRGB_EXACT: u8 = 3;

/// What stands for one in [`SRGB_FILTERED`].
pub const SRGB_FILTERED_UNIT: u32 = 0xffff;

/// Which decoder a texture has. Each turns a texel into up to four decoded values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    /// `count` channels of one kind and of `bits` bits each, decoded in the order of memory.
    Array { kind: u8, bits: u32, count: usize },
    /// Normalised fields of one word, decoded in the order of the channels.
    Packed,
    /// Decoded in the order of the channels, as the format's description says. `srgb` is the kind for an sRGB format.
    General { srgb: u8 },
}

/// Where a format's channel is among the decoded values.
pub struct Placement {
    pub position: usize,
    /// The decoded value that stands for one.
    pub unit: u32,
}

impl Codec {
    /// `filters` says whether texels are weighted, so that sRGB needs no more than 16 bits.
    pub fn choose(format: &Format, filters: bool) -> Self {
        let srgb = if filters { SRGB_FILTERED } else { SRGB_EXACT };
        let present = || format.channels.iter().filter(|channel| channel.bits != 0);
        let count = present().count();
        let bits = present().next().map_or(0, |channel| channel.bits);

        let is_array = matches!(format.layout, Layout::Plain)
            && count.is_power_of_two()
            && present().all(|channel| channel.bits == bits)
            && count as u32 * bits == 8 * format.bytes;
        if !is_array {
            let is_packed = format.numeric == Numeric::Unorm && format.bytes <= 4;
            return if is_packed { Self::Packed } else { Self::General { srgb } };
        }

        match (format.numeric, bits) {
            (Numeric::Unorm, 8 | 16) => Self::Array { kind: UNORM, bits, count },
            (Numeric::Float, 16) | (_, 32) => Self::Array { kind: FLOAT, bits, count },
            (Numeric::Srgb, 8) if count == 4 => Self::Array { kind: srgb, bits, count },
            _ => Self::General { srgb },
        }
    }

    pub fn placement(self, format: &Format, channel: usize) -> Placement {
        let position = match self {
            Self::Array { bits, .. } => (format.channels[channel].offset / bits) as usize,
            Self::Packed | Self::General { .. } => channel,
        };
        let is_srgb_color = format.numeric == Numeric::Srgb && channel < 3;
        let unit = match self {
            _ if !is_srgb_color => format.unit(channel),
            Self::Array { kind: SRGB_EXACT, .. } | Self::General { srgb: SRGB_EXACT } => 1,
            _ => SRGB_FILTERED_UNIT,
        };
        Placement { position, unit }
    }
}
