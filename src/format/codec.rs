//! Conversion between the words of a plain texel and the four components that a shader sees.
//! It is written against [`Alu`], so it serves scalars, vectors and the shader IR alike.

use super::{Channel, Format, Layout, Numeric};
use crate::simd::{Alu, math};

/// The largest value of the shared-exponent format, and the bias of its exponent plus its mantissa bits.
pub(super) const SHARED_MAX: f32 = 65408.0;
const SHARED_BIAS: u32 = 24;

impl Format {
    /// A present channel as a float that [`Format::unit`] has not yet divided, or as an integer. sRGB stays encoded.
    #[inline(always)]
    pub fn decode_code<A: Alu>(&self, a: A, words: &[A::V; 4], channel: usize) -> A::V {
        let Channel { offset, bits } = self.channels[channel];
        let (word, shift) = (words[offset as usize / 32 % 4], offset % 32);
        match self.numeric {
            _ if bits == 32 => word,
            Numeric::Unorm if self.padding_bits != 0 => {
                let padded = a.field(word, shift - self.padding_bits, bits + self.padding_bits);
                code_with_fraction(a, a.to_float(padded), self.padding_bits)
            }
            Numeric::Unorm | Numeric::Uscaled | Numeric::Srgb => a.to_float(a.field(word, shift, bits)),
            Numeric::Snorm => a.to_float(a.smax(a.signed_field(word, shift, bits), a.signed(1 - (1 << (bits - 1))))),
            Numeric::Sscaled => a.to_float(a.signed_field(word, shift, bits)),
            Numeric::Uint => a.field(word, shift, bits),
            Numeric::Sint => a.signed_field(word, shift, bits),
            Numeric::Float if bits == 16 => a.widen(a.shr_by(word, shift)),
            Numeric::Float if bits == 9 => {
                let scale = math::power_of_two(a, a.sub(a.shr_by(word, 27), a.int(SHARED_BIAS)));
                a.fmul(a.to_float(a.field(word, shift, bits)), scale)
            }
            // The 10- and 11-bit floats are halves without the sign and the last mantissa bits.
            Numeric::Float => a.widen(a.shl_by(a.field(word, shift, bits), 15 - bits)),
        }
    }

    #[inline(always)]
    pub fn decode<A: Alu>(&self, a: A, words: &[A::V; 4]) -> [A::V; 4] {
        let mut components = [a.int(0), a.int(0), a.int(0), a.int(self.one())];
        for (channel, component) in components.iter_mut().enumerate() {
            if self.has(channel) {
                *component = self.decode_code(a, words, channel);
                if self.unit(channel) != 1 {
                    *component = a.divide_by(*component, self.divisor(channel));
                }
                if self.numeric == Numeric::Srgb && channel < 3 {
                    *component = math::srgb_to_linear(a, *component);
                }
            }
        }
        components
    }

    /// The code of a present channel, in the low bits. Values out of range are clamped.
    #[inline(always)]
    pub fn encode_code<A: Alu>(&self, a: A, value: A::V, channel: usize) -> A::V {
        let bits = self.channels[channel].bits;
        let all = u32::MAX >> (32 - bits);
        let (unit, signed_max) = (a.float(self.unit(channel) as f32), all >> 1);
        match self.numeric {
            _ if bits == 32 => value,
            Numeric::Srgb if channel < 3 => a.round_to_int(a.fmul(math::linear_to_srgb(a, a.saturate(value)), unit)),
            Numeric::Unorm | Numeric::Srgb => a.round_to_int(a.fmul(a.saturate(value), unit)),
            Numeric::Uscaled => a.round_to_int(a.fclamp(value, a.float(0.0), a.float(all as f32))),
            Numeric::Snorm | Numeric::Sscaled => {
                let lowest = -(signed_max as f32) - f32::from(u8::from(self.numeric == Numeric::Sscaled));
                let scaled = a.fmul(a.and(value, a.feq(value, value)), unit);
                a.and(a.round_to_int(a.fclamp(scaled, a.float(lowest), a.float(signed_max as f32))), a.int(all))
            }
            Numeric::Uint => a.umin(value, a.int(all)),
            Numeric::Sint => a.and(a.sclamp(value, a.int(!signed_max), a.int(signed_max)), a.int(all)),
            Numeric::Float if bits == 16 => a.narrow(value),
            Numeric::Float => {
                let (dropped, infinity) = (15 - bits, 31 << (bits - 5));
                let rounded =
                    a.shr_by(a.add(a.narrow(a.fmax(value, a.float(0.0))), a.int((1 << (dropped - 1)) - 1)), dropped);
                let finite = a.umin(rounded, a.int(infinity - 1));
                a.select(
                    a.is_nan(value),
                    a.int(all),
                    a.select(a.feq(value, a.float(f32::INFINITY)), a.int(infinity), finite),
                )
            }
        }
    }

    #[inline(always)]
    pub fn encode<A: Alu>(&self, a: A, components: &[A::V; 4]) -> [A::V; 4] {
        let mut words = [a.int(0); 4];
        if matches!(self.layout, Layout::SharedExponent) {
            words[0] = encode_shared(a, components);
            return words;
        }
        for (channel, &Channel { offset, bits }) in self.channels.iter().enumerate() {
            if bits != 0 {
                let word = &mut words[offset as usize / 32 % 4];
                *word = a.or(*word, a.shl_by(self.encode_code(a, components[channel], channel), offset % 32));
            }
        }
        words
    }

    /// The bits of a texel that belong to the channels in `mask`, which has a bit a channel. A channel's padding
    /// belongs to it.
    pub fn channel_bits(&self, mask: u32) -> [u32; 4] {
        self.bits_of(mask, self.padding_bits)
    }

    /// The bits of a texel that [`Format::encode`] can set.
    pub fn code_bits(&self) -> [u32; 4] {
        self.bits_of(0b1111, 0)
    }

    fn bits_of(&self, mask: u32, padding_bits: u32) -> [u32; 4] {
        let mut words = [0; 4];
        for (channel, &Channel { offset, bits }) in self.channels.iter().enumerate() {
            if bits != 0 && mask >> channel & 1 != 0 {
                words[offset as usize / 32] |= u32::MAX >> (32 - bits - padding_bits) << (offset % 32 - padding_bits);
            }
        }
        words
    }
}

/// The code that 16 bits of a video format stand for, given as a float. Programs keep data in the padding, so it counts
/// as a fraction. The code stays at or below the one that stands for 1.0.
#[inline(always)]
pub fn code_with_fraction<A: Alu>(a: A, padded: A::V, padding_bits: u32) -> A::V {
    let largest = (u32::from(u16::MAX) >> padding_bits) as f32;
    a.fmin(a.fmul(padded, a.float(1.0 / (1 << padding_bits) as f32)), a.float(largest))
}

/// The specification's "RGB to Shared Exponent Conversion".
#[inline(always)]
fn encode_shared<A: Alu>(a: A, components: &[A::V; 4]) -> A::V {
    let clamped = crate::simd::each!(k in 3 => a.fclamp(components[k], a.float(0.0), a.float(SHARED_MAX)));
    let largest = a.fmax(a.fmax(clamped[0], clamped[1]), clamped[2]);
    // Adding half a unit of the ninth bit carries into the exponent just when the mantissa would round up to 512.
    let exponent = a.smax(a.sub(a.shr_by(a.add(largest, a.int(1 << 14)), 23), a.int(111)), a.int(0));
    let scale = math::power_of_two(a, a.sub(a.int(SHARED_BIAS), exponent));
    let mut word = a.shl_by(exponent, 27);
    for (k, &component) in clamped.iter().enumerate() {
        word = a.or(word, a.shl_by(a.to_int(a.fma(component, scale, a.float(0.5))), 9 * k as u32));
    }
    word
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::Scalar;

    #[test]
    fn encoding_a_decoded_texel_keeps_its_value() {
        for format in
            super::super::table::FORMATS.iter().filter(|f| matches!(f.layout, Layout::Plain | Layout::SharedExponent))
        {
            for seed in 0..2000_u32 {
                let mut words = [1, 2, 3, 4].map(|k: u32| (seed * 4 + k).wrapping_mul(0x9e37_79b9).rotate_left(seed));
                if format.padding_bits != 0 {
                    // Encoding drops a fraction in the padding.
                    words = std::array::from_fn(|word| words[word] & format.code_bits()[word]);
                }
                let value = format.decode(Scalar, &words);
                let again = format.decode(Scalar, &format.encode(Scalar, &value));
                assert_eq!(again.map(|v| Scalar.canonical(v)), value.map(|v| Scalar.canonical(v)), "{:?}", format.vk);
            }
        }
    }
}
