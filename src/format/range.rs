//! The values that a format can represent.

use vulkanalia_sys as vk;

use super::blocks::Scheme;
use super::codec::HALF_EXPONENT_BITS;
use super::{Format, Layout, Numeric, shared_exponent};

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
        let bits = self.channels[channel].bits;
        let unused_bits = 32 - bits;

        match (self.layout, self.numeric) {
            // The numeric type of a compressed format is that of its decoded texels, which may hold more.
            (Layout::Compressed { scheme: Scheme::Astc, .. }, _) => clamp_finite(value, 0.0, 1.0),
            _ if self.vk == vk::Format::BC6H_UFLOAT_BLOCK => clamp_finite(value, 0.0, HALF_MAX),
            (Layout::SharedExponent, _) => clamp_finite(value, 0.0, shared_exponent::MAX_VALUE),
            (_, Numeric::Unorm | Numeric::Srgb) => clamp_finite(value, 0.0, 1.0),
            (_, Numeric::Snorm) => clamp_finite(value, -1.0, 1.0),
            (_, Numeric::Uscaled) => clamp_finite(value, 0.0, (u32::MAX >> unused_bits) as f32),
            (_, Numeric::Sscaled) => {
                clamp_finite(value, (i32::MIN >> unused_bits) as f32, (i32::MAX >> unused_bits) as f32)
            }
            (_, Numeric::Float | Numeric::Uint | Numeric::Sint) => clamp_to_float_of(bits, value),
        }
    }
}

/// For a format without infinities and NaNs. A NaN becomes zero.
fn clamp_finite(value: f32, low: f32, high: f32) -> f32 {
    if value.is_nan() { 0.0 } else { value.clamp(low, high) }
}

/// For a float of `bits` bits. It keeps NaNs and the infinities that it has.
fn clamp_to_float_of(bits: u32, value: f32) -> f32 {
    if bits == 32 || value.is_nan() || value == f32::INFINITY {
        return value;
    }
    if bits == 16 {
        return if value == f32::NEG_INFINITY { value } else { value.clamp(-HALF_MAX, HALF_MAX) };
    }

    // The unsigned floats end one step of their mantissa below 2^16.
    let mantissa_bits = bits - HALF_EXPONENT_BITS;
    value.clamp(0.0, 65536.0 - 32768.0 / (1 << mantissa_bits) as f32)
}
