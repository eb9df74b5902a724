//! Conversion between the words of a plain texel and the four components that a shader sees.
//! It is written against [`Alu`], so it serves scalars, vectors and the shader IR alike.

use super::{ALPHA, Channel, Format, Layout, Numeric, shared_exponent};
use crate::simd::{Alu, math};

/// The bits of a half without its sign. The 10- and 11-bit floats are such halves without the last mantissa bits.
const UNSIGNED_HALF_BITS: u32 = 15;
/// Of a half, and of the 10- and 11-bit floats.
pub(super) const HALF_EXPONENT_BITS: u32 = 5;

impl Channel {
    /// Which of a texel's four words holds it. The remainder spares a bounds check.
    #[inline(always)]
    fn word(self) -> usize {
        self.offset as usize / 32 % 4
    }

    /// Where it starts in that word.
    #[inline(always)]
    fn shift(self) -> u32 {
        self.offset % 32
    }
}

impl Format {
    /// A present channel as a float that [`Format::unit`] has not yet divided, or as an integer. sRGB stays encoded.
    #[inline(always)]
    pub fn decode_code<A: Alu>(&self, alu: A, words: &[A::V; 4], channel: usize) -> A::V {
        let channel = self.channels[channel];
        let word = words[channel.word()];
        let shift = channel.shift();
        let bits = channel.bits;

        match self.numeric {
            _ if bits == 32 => word,
            Numeric::Unorm if self.padding_bits != 0 => {
                let padded = alu.field(word, shift - self.padding_bits, bits + self.padding_bits);
                code_with_fraction(alu, alu.to_float(padded), self.padding_bits)
            }
            Numeric::Unorm | Numeric::Uscaled | Numeric::Srgb => alu.to_float(alu.field(word, shift, bits)),
            Numeric::Snorm => {
                // The two lowest codes both stand for -1.0.
                let code = alu.signed_field(word, shift, bits);
                let minus_one = alu.signed(1 - (1 << (bits - 1)));
                alu.to_float(alu.smax(code, minus_one))
            }
            Numeric::Sscaled => alu.to_float(alu.signed_field(word, shift, bits)),
            Numeric::Uint => alu.field(word, shift, bits),
            Numeric::Sint => alu.signed_field(word, shift, bits),
            Numeric::Float if bits == 16 => alu.widen(alu.shr_by(word, shift)),
            Numeric::Float if bits == shared_exponent::MANTISSA_BITS => shared_exponent::decode(alu, word, shift),
            Numeric::Float => alu.widen(alu.shl_by(alu.field(word, shift, bits), UNSIGNED_HALF_BITS - bits)),
        }
    }

    /// The components of a texel. Absent ones are zero, or for alpha one.
    #[inline(always)]
    pub fn decode<A: Alu>(&self, alu: A, words: &[A::V; 4]) -> [A::V; 4] {
        let mut components = [alu.int(0), alu.int(0), alu.int(0), alu.int(self.one())];
        for (channel, component) in components.iter_mut().enumerate() {
            if self.has(channel) {
                *component = self.decode_code(alu, words, channel);
                if self.unit(channel) != 1 {
                    *component = alu.divide_by(*component, self.divisor(channel));
                }
                if self.numeric == Numeric::Srgb && channel < ALPHA {
                    *component = math::srgb_to_linear(alu, *component);
                }
            }
        }
        components
    }

    /// The code of a present channel, in the low bits. Values out of range are clamped.
    #[inline(always)]
    pub fn encode_code<A: Alu>(&self, alu: A, value: A::V, channel: usize) -> A::V {
        let bits = self.channels[channel].bits;
        let all_ones = u32::MAX >> (32 - bits);
        let signed_max = all_ones >> 1;
        let unit = alu.float(self.unit(channel) as f32);

        match self.numeric {
            _ if bits == 32 => value,
            Numeric::Srgb if channel < ALPHA => {
                let encoded = math::linear_to_srgb(alu, alu.saturate(value));
                alu.round_to_int(alu.fmul(encoded, unit))
            }
            Numeric::Unorm if self.padding_bits != 0 => {
                // Padding reads as a fraction. Dropping that lets a texel that is read and written keep its code.
                let padded_unit = alu.float((self.unit(channel) << self.padding_bits) as f32);
                alu.shr_by(alu.round_to_int(alu.fmul(alu.saturate(value), padded_unit)), self.padding_bits)
            }
            Numeric::Unorm | Numeric::Srgb => alu.round_to_int(alu.fmul(alu.saturate(value), unit)),
            Numeric::Uscaled => alu.round_to_int(alu.fclamp(value, alu.float(0.0), alu.float(all_ones as f32))),
            Numeric::Snorm | Numeric::Sscaled => {
                // Only a scaled format uses the lowest code.
                let lowest = -(signed_max as f32) - f32::from(u8::from(self.numeric == Numeric::Sscaled));
                let nan_as_zero = alu.and(value, alu.feq(value, value));
                let scaled = alu.fmul(nan_as_zero, unit);
                let clamped = alu.fclamp(scaled, alu.float(lowest), alu.float(signed_max as f32));
                alu.and(alu.round_to_int(clamped), alu.int(all_ones))
            }
            Numeric::Uint => alu.umin(value, alu.int(all_ones)),
            Numeric::Sint => {
                let clamped = alu.sclamp(value, alu.int(!signed_max), alu.int(signed_max));
                alu.and(clamped, alu.int(all_ones))
            }
            Numeric::Float if bits == 16 => alu.narrow(value),
            Numeric::Float => encode_unsigned_float(alu, value, bits),
        }
    }

    /// The words of a texel. Bits that belong to no channel are zero.
    #[inline(always)]
    pub fn encode<A: Alu>(&self, alu: A, components: &[A::V; 4]) -> [A::V; 4] {
        let mut words = [alu.int(0); 4];
        if matches!(self.layout, Layout::SharedExponent) {
            words[0] = shared_exponent::encode(alu, components);
            return words;
        }

        for (index, &channel) in self.channels.iter().enumerate() {
            if channel.bits != 0 {
                let word = &mut words[channel.word()];
                let code = self.encode_code(alu, components[index], index);
                *word = alu.or(*word, alu.shl_by(code, channel.shift()));
            }
        }
        words
    }

    /// The bits of a texel that belong to the channels in `mask`, which has a bit a channel. A channel's padding
    /// belongs to it.
    pub fn channel_bits(&self, mask: u32) -> [u32; 4] {
        self.bits_of_channels(mask, self.padding_bits)
    }

    /// The bits of a texel that [`Format::encode`] can set.
    pub fn code_bits(&self) -> [u32; 4] {
        const ALL_CHANNELS: u32 = 0b1111;
        const NO_PADDING: u32 = 0;
        self.bits_of_channels(ALL_CHANNELS, NO_PADDING)
    }

    fn bits_of_channels(&self, mask: u32, padding_bits: u32) -> [u32; 4] {
        let mut words = [0; 4];
        for (index, &channel) in self.channels.iter().enumerate() {
            if channel.bits != 0 && mask >> index & 1 != 0 {
                let ones = u32::MAX >> (32 - channel.bits - padding_bits);
                words[channel.word()] |= ones << (channel.shift() - padding_bits);
            }
        }
        words
    }
}

/// The code that 16 bits of a video format stand for, given as a float. Programs keep data in the padding, so it counts
/// as a fraction. The code stays at or below the one that stands for 1.0.
#[inline(always)]
pub fn code_with_fraction<A: Alu>(alu: A, padded: A::V, padding_bits: u32) -> A::V {
    let largest = (u32::from(u16::MAX) >> padding_bits) as f32;
    let code = alu.fmul(padded, alu.float(1.0 / (1 << padding_bits) as f32));
    alu.fmin(code, alu.float(largest))
}

/// A float of 10 or 11 bits. Negative values become zero, and finite ones stay finite.
#[inline(always)]
fn encode_unsigned_float<A: Alu>(alu: A, value: A::V, bits: u32) -> A::V {
    let dropped_bits = UNSIGNED_HALF_BITS - bits;
    let infinity = ((1 << HALF_EXPONENT_BITS) - 1) << (bits - HALF_EXPONENT_BITS);

    let half = alu.narrow(alu.fmax(value, alu.float(0.0)));
    let almost_half_a_step = alu.int((1 << (dropped_bits - 1)) - 1);
    let rounded = alu.shr_by(alu.add(half, almost_half_a_step), dropped_bits);
    let finite = alu.umin(rounded, alu.int(infinity - 1));

    let is_nan = alu.is_nan(value);
    let nan = alu.int(u32::MAX >> (32 - bits));
    let is_infinite = alu.feq(value, alu.float(f32::INFINITY));
    let number = alu.select(is_infinite, alu.int(infinity), finite);
    alu.select(is_nan, nan, number)
}
