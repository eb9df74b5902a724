//! Decodes uncompressed formats. A format's name spells out its layout, so there is no table to get wrong.

use ash::vk::{self, Format};

use super::Texel;
use crate::client::Random;

/// Of every five-bit exponent.
const EXPONENT_BIAS: i32 = 15;
/// Of `E5B9G9R9`.
const SHARED_MANTISSA_BITS: i32 = 9;

/// Every uncompressed colour, depth and stencil format with channels of up to 32 bits.
pub fn uncompressed_formats() -> Vec<Format> {
    let core = (1..Format::R64_UINT.as_raw())
        .chain(Format::B10G11R11_UFLOAT_PACK32.as_raw()..=Format::D32_SFLOAT_S8_UINT.as_raw());
    let later = [
        Format::A4R4G4B4_UNORM_PACK16,
        Format::A4B4G4R4_UNORM_PACK16,
        Format::A1B5G5R5_UNORM_PACK16_KHR,
        Format::A8_UNORM_KHR,
    ];
    core.map(Format::from_raw).chain(later).collect()
}

/// The suffix of a format's name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Numeric {
    Unorm,
    Snorm,
    Srgb,
    Uscaled,
    Sscaled,
    Uint,
    Sint,
    Ufloat,
    Sfloat,
}

/// A field of a texel, with its letter in the format's name.
#[derive(Clone, Copy, Debug)]
struct Channel {
    letter: char,
    shift: u32,
    bits: u32,
}

impl Channel {
    fn component(&self) -> Option<usize> {
        if matches!(self.letter, 'D' | 'S') { Some(0) } else { "RGBA".find(self.letter) }
    }
}

/// The bits of a texel as a buffer holds them. For a format with depth and stencil, that is the depth.
#[derive(Clone, Debug)]
pub struct Layout {
    channels: Vec<Channel>,
    pub numeric: Numeric,
    pub bytes: usize,
}

impl Layout {
    pub fn of(format: vk::Format) -> Self {
        let name = format!("{format:?}").replace("X8_", "X8").replace("D24_UNORM_S8_UINT", "X8D24_UNORM_PACK32");
        let mut parts = name.split('_');
        let fields = parts.next().unwrap();
        let widths = fields.split(char::is_alphabetic).skip(1).map(|digits| digits.parse::<u32>().unwrap());
        let mut fields: Vec<_> = fields.chars().filter(char::is_ascii_alphabetic).zip(widths).collect();
        // A packed format names its most significant bits first, and any other its first bytes.
        if name.contains("PACK") {
            fields.reverse();
        }
        let mut end = 0;
        let place = |(letter, bits)| {
            end += bits;
            Channel { letter, shift: end - bits, bits }
        };
        let channels = fields.into_iter().map(place).collect();
        let suffix = parts.next().unwrap();
        use Numeric::*;
        let all = [Unorm, Snorm, Srgb, Uscaled, Sscaled, Uint, Sint, Ufloat, Sfloat];
        let numeric = all.into_iter().find(|numeric| format!("{numeric:?}").eq_ignore_ascii_case(suffix)).unwrap();
        Self { channels, numeric, bytes: end as usize / 8 }
    }

    pub fn is_integer(&self) -> bool {
        matches!(self.numeric, Numeric::Uint | Numeric::Sint)
    }

    pub fn is_normalized(&self) -> bool {
        matches!(self.numeric, Numeric::Unorm | Numeric::Snorm | Numeric::Srgb)
    }

    /// Whether Texelite may filter the format in 16-bit fixed point.
    pub fn is_narrow(&self) -> bool {
        matches!(self.numeric, Numeric::Unorm | Numeric::Srgb) && self.channels.iter().all(|channel| channel.bits <= 8)
    }

    /// "Component Substitution": what the format lacks becomes 0, or 1 for alpha.
    pub fn substitute(&self, texel: Texel) -> Texel {
        let present = |component| self.channels.iter().any(|channel| channel.component() == Some(component));
        std::array::from_fn(|component| if present(component) { texel[component] } else { f64::from(component == 3) })
    }

    pub fn decode(&self, bytes: &[u8]) -> Texel {
        let word = bytes.iter().rev().fold(0u128, |word, &byte| word << 8 | u128::from(byte));
        let field = |channel: &Channel| (word >> channel.shift) as u64 & ((1 << channel.bits) - 1);
        let shared_exponent = self.channels.iter().find(|channel| channel.letter == 'E').map(field);
        let mut texel = [0.0, 0.0, 0.0, 1.0];
        for channel in &self.channels {
            let Some(component) = channel.component() else { continue };
            texel[component] = match shared_exponent {
                Some(exponent) => {
                    field(channel) as f64 * 2f64.powi(exponent as i32 - EXPONENT_BIAS - SHARED_MANTISSA_BITS)
                }
                None => self.convert(field(channel), channel),
            };
        }
        texel
    }

    fn convert(&self, field: u64, &Channel { letter, bits, .. }: &Channel) -> f64 {
        let unsigned = field as f64;
        let range = 2f64.powi(bits as i32);
        let signed = if unsigned >= range / 2.0 { unsigned - range } else { unsigned };
        let unit = unsigned / (range - 1.0);
        match self.numeric {
            Numeric::Srgb if letter != 'A' && unit <= 0.04045 => unit / 12.92,
            Numeric::Srgb if letter != 'A' => ((unit + 0.055) / 1.055).powf(2.4),
            Numeric::Unorm | Numeric::Srgb => unit,
            Numeric::Snorm => (signed / (range / 2.0 - 1.0)).max(-1.0),
            Numeric::Uint | Numeric::Uscaled => unsigned,
            Numeric::Sint | Numeric::Sscaled => signed,
            Numeric::Sfloat if bits == 32 => f32::from_bits(field as u32).into(),
            Numeric::Sfloat => small_float(field & 0x7fff, 10).copysign(signed),
            Numeric::Ufloat => small_float(field, bits - 5),
        }
    }

    /// The bytes of a random texel. Floats are of moderate size, so that one tolerance suits a whole image.
    pub fn random_texel(&self, random: &mut Random) -> Vec<u8> {
        if self.numeric == Numeric::Sfloat && self.channels[0].bits == 32 {
            let (low, high) = if self.channels[0].letter == 'D' { (0.0, 1.0) } else { (-4.0, 4.0) };
            return self.channels.iter().flat_map(|_| random.between(low, high).to_le_bytes()).collect();
        }
        let float = matches!(self.numeric, Numeric::Sfloat | Numeric::Ufloat);
        let moderate = |bytes: &Vec<u8>| !float || self.decode(bytes).iter().all(|value| value.abs() <= 4.0);
        std::iter::repeat_with(|| random.bytes(self.bytes)).find(moderate).unwrap()
    }
}

/// An unsigned float with a five-bit exponent.
fn small_float(field: u64, mantissa_bits: u32) -> f64 {
    let fraction = (field as f64 / 2f64.powi(mantissa_bits as i32)).fract();
    match field >> mantissa_bits {
        0 => fraction * 2f64.powi(-14),
        31 => f64::INFINITY,
        exponent => (1.0 + fraction) * 2f64.powi(exponent as i32 - EXPONENT_BIAS),
    }
}
