//! The values that a format can represent.

use vulkanalia_sys as vk;

use super::blocks::Scheme;
use super::codec::SHARED_MAX;
use super::{Format, Layout, Numeric};

const HALF_MAX: f32 = 65504.0;

impl Format {
    /// The value in a present channel's range that is nearest to `value`. Both are bits as a shader sees them.
    pub fn clamp_to_range(&self, channel: usize, value: u32) -> u32 {
        let unused_bits = 32 - self.channels[channel].bits;
        match self.numeric {
            Numeric::Uint => value.min(u32::MAX >> unused_bits),
            Numeric::Sint => (value as i32).clamp(i32::MIN >> unused_bits, i32::MAX >> unused_bits) as u32,
            _ => self.clamp_float(channel, f32::from_bits(value)).to_bits(),
        }
    }

    fn clamp_float(&self, channel: usize, value: f32) -> f32 {
        let finite = |low: f32, high: f32| if value.is_nan() { 0.0 } else { value.clamp(low, high) };
        let bits = self.channels[channel].bits;
        let unused_bits = 32 - bits;
        match (self.layout, self.numeric) {
            // The numeric type of a compressed format is that of its decoded texels, which may hold more.
            (Layout::Compressed { scheme: Scheme::Astc, .. }, _) => finite(0.0, 1.0),
            _ if self.vk == vk::Format::BC6H_UFLOAT_BLOCK => finite(0.0, HALF_MAX),
            (Layout::SharedExponent, _) => finite(0.0, SHARED_MAX),
            (_, Numeric::Unorm | Numeric::Srgb) => finite(0.0, 1.0),
            (_, Numeric::Snorm) => finite(-1.0, 1.0),
            (_, Numeric::Uscaled) => finite(0.0, (u32::MAX >> unused_bits) as f32),
            (_, Numeric::Sscaled) => finite((i32::MIN >> unused_bits) as f32, (i32::MAX >> unused_bits) as f32),
            _ if bits == 32 || value.is_nan() || value == f32::INFINITY => value,
            _ if bits == 16 && value == f32::NEG_INFINITY => value,
            _ if bits == 16 => finite(-HALF_MAX, HALF_MAX),
            // The unsigned floats have a five-bit exponent, and end one step of their mantissa below 2^16.
            _ => finite(0.0, 65536.0 - 32768.0 / (1 << (bits - 5)) as f32),
        }
    }
}
