//! Fetching and decoding texels. Common formats have a decoder of their own, with the same bits as the general one.
//!
//! Normalised codes are decoded undivided. With 8-bit weights, the bilinear sum of 8-bit codes is then exact in `f32`.

use std::sync::LazyLock;

use super::accumulate::Comparison;
use crate::format::{Format, Layout, Numeric, code_with_fraction};
use crate::simd::{ByteTable, Curve, Divisor, Lanes, Simd, TexelKind, WordTable, each};

/// The numeric kinds of [`Array`].
pub const UNORM: u8 = 0;
pub const FLOAT: u8 = 1;
/// Decoded to 16-bit fixed point, which is as fast to look up as one byte.
pub const SRGB_FILTERED: u8 = 2;
pub const SRGB_EXACT: u8 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    /// Channels of one width and kind, decoded in the order of memory.
    Array { kind: u8, bits: u32, count: usize },
    /// Normalised fields of one word, decoded in the order of the channels.
    Packed,
    /// Decoded in the order of the channels, as the format's description says.
    General { srgb: u8 },
}

impl Codec {
    pub fn choose(format: &Format, filters: bool) -> Self {
        let srgb = if filters { SRGB_FILTERED } else { SRGB_EXACT };
        let present = || format.channels.iter().filter(|channel| channel.bits != 0);
        let (count, bits) = (present().count(), present().next().map_or(0, |channel| channel.bits));
        let is_array = matches!(format.layout, Layout::Plain)
            && count.is_power_of_two()
            && present().all(|channel| channel.bits == bits)
            && count as u32 * bits == 8 * format.bytes;
        match (format.numeric, bits, count) {
            (Numeric::Unorm, ..) if !is_array && format.bytes <= 4 => Self::Packed,
            _ if !is_array => Self::General { srgb },
            (Numeric::Unorm, 8 | 16, _) => Self::Array { kind: UNORM, bits, count },
            (Numeric::Float, 16, _) | (_, 32, _) => Self::Array { kind: FLOAT, bits, count },
            (Numeric::Srgb, 8, 4) => Self::Array { kind: srgb, bits, count },
            _ => Self::General { srgb },
        }
    }

    /// A channel's position among the decoded values, and the value that stands for one there.
    pub fn placement(self, format: &Format, channel: usize) -> (usize, u32) {
        let (position, srgb) = match self {
            Self::Array { kind, bits, .. } => ((format.channels[channel].offset / bits) as usize, kind),
            Self::Packed => (channel, UNORM),
            Self::General { srgb } => (channel, srgb),
        };
        match (format.numeric, channel) {
            (Numeric::Srgb, 0..3) => (position, if srgb == SRGB_EXACT { 1 } else { 0xffff }),
            _ => (position, format.unit(channel)),
        }
    }
}

pub struct SrgbTables {
    fixed: ByteTable,
    /// The same again.
    curve: Curve,
    /// Floats.
    exact: WordTable,
}

pub static SRGB: LazyLock<SrgbTables> = LazyLock::new(|| {
    let linear: [f64; 256] = std::array::from_fn(|code| {
        let encoded = code as f64 / 255.0;
        let square = ((encoded + 0.055) / 1.055) * ((encoded + 0.055) / 1.055);
        // Newton's method for the fifth root gives the power 2.4 without the platform's `pow`.
        let root = (0..12).fold(1.0, |root: f64, _| (4.0 * root + square / (root * root * root * root)) / 5.0);
        if encoded <= 0.04045 { encoded / 12.92 } else { square * root }
    });
    let fixed = linear.map(|value| (value * 65535.0 + 0.5) as u16);
    SrgbTables {
        fixed: ByteTable::new(|code| fixed[code]),
        curve: Curve::fit(&fixed).expect("the sRGB curve is smooth"),
        exact: WordTable::new(linear.map(|value| (value as f32).to_bits())),
    }
});

#[inline(always)]
fn decode_srgb<S: Simd>(s: S, kind: u8, tables: &SrgbTables, word: S::V) -> [S::V; 3] {
    if kind == SRGB_FILTERED {
        let fixed = s.lookup_bytes(&tables.fixed, word);
        return each!(k in 3 => s.to_float(fixed[k]));
    }
    s.lookup_words(&tables.exact, word)
}

pub trait Decode: Copy {
    /// How many decoded values mean anything.
    const COUNT: usize;
    /// Whether a depth format can have this decoder.
    const MAY_COMPARE: bool = true;
    /// Whether a weight of zero is sure to remove a texel from a sum.
    const IS_FINITE: bool = false;
    /// Whether each byte is a decoded value.
    const IS_BYTES: bool = false;
    /// The texture's divisors, where every format of the decoder has the same.
    const DIVISORS: Option<[Option<Divisor>; 4]> = None;
    fn bytes(self) -> u32;
    fn decode<S: Simd>(self, s: S, words: &[S::V; 4]) -> [S::V; 4];

    /// For the levels' own filters, where they know such texels.
    #[inline(always)]
    fn kind<S: Simd>(self, _: Option<(Comparison, S::V)>) -> Option<TexelKind<'static, S::V>> {
        None
    }

    /// The decoded values of the first three of four bytes, where the last is only converted.
    #[inline(always)]
    fn table(self) -> Option<&'static WordTable> {
        None
    }

    /// # Safety
    /// The offsets must be those of texels in device memory at `base`, whose padding covers the wider reads.
    #[inline(always)]
    unsafe fn fetch<S: Simd>(self, s: S, base: *const u8, offsets: &Lanes) -> [S::V; 4] {
        // SAFETY: passed on to the caller.
        unsafe {
            if self.bytes() > 8 {
                return s.gather4(base, offsets);
            }
            let [first, second] = s.gather2(base, offsets);
            [first, second, first, first]
        }
    }

    /// Fetches and decodes.
    ///
    /// # Safety
    /// As for [`Decode::fetch`].
    #[inline(always)]
    unsafe fn read<S: Simd>(self, s: S, base: *const u8, offsets: &Lanes) -> [S::V; 4] {
        // SAFETY: passed on to the caller.
        unsafe {
            let Some(table) = self.table() else { return self.decode(s, &self.fetch(s, base, offsets)) };
            let [a, b, c, alpha] = s.gather_and_look_up(table, base, offsets);
            [a, b, c, s.to_float(alpha)]
        }
    }

    /// The words of each texel and of the next in its row, with one load for both where they fit.
    ///
    /// # Safety
    /// As for [`Decode::fetch`], with both sets of offsets. If `adjacent`, the second set is not read, and a texel
    /// must follow each of the first.
    #[inline(always)]
    unsafe fn fetch_pair<S: Simd>(self, s: S, base: *const u8, offsets: [&Lanes; 2], adjacent: bool) -> [[S::V; 4]; 2] {
        // SAFETY: passed on to the caller.
        unsafe {
            match self.bytes() {
                bytes @ (1 | 2) if adjacent => {
                    let word = s.gather2(base, offsets[0])[0];
                    [[word; 4], [s.shr_by(word, 8 * bytes); 4]]
                }
                4 if adjacent => {
                    let [first, second] = s.gather2(base, offsets[0]);
                    [[first; 4], [second; 4]]
                }
                8 if adjacent => {
                    let [a, b, c, d] = s.gather4(base, offsets[0]);
                    [[a, b, a, a], [c, d, c, c]]
                }
                bytes if adjacent => {
                    [self.fetch(s, base, offsets[0]), self.fetch(s, base.add(bytes as usize), offsets[0])]
                }
                _ => [self.fetch(s, base, offsets[0]), self.fetch(s, base, offsets[1])],
            }
        }
    }
}

#[derive(Clone, Copy)]
pub struct Array<const KIND: u8, const BITS: u32, const COUNT: usize>(pub Option<&'static SrgbTables>);

impl<const KIND: u8, const BITS: u32, const COUNT: usize> Decode for Array<KIND, BITS, COUNT> {
    const COUNT: usize = COUNT;
    const MAY_COMPARE: bool = COUNT == 1;
    const IS_FINITE: bool = KIND != FLOAT;
    const IS_BYTES: bool = KIND == UNORM && BITS == 8;
    const DIVISORS: Option<[Option<Divisor>; 4]> = match KIND {
        UNORM => Some([Some(Divisor::new((1 << BITS) - 1)); 4]),
        FLOAT => Some([None; 4]),
        SRGB_FILTERED => {
            let color = Some(Divisor::new(0xffff));
            Some([color, color, color, Some(Divisor::new(0xff))])
        }
        _ => None,
    };

    #[inline(always)]
    fn bytes(self) -> u32 {
        BITS / 8 * COUNT as u32
    }

    #[inline(always)]
    fn kind<S: Simd>(self, test: Option<(Comparison, S::V)>) -> Option<TexelKind<'static, S::V>> {
        match (KIND, BITS, COUNT, test) {
            (UNORM, 8, _, None) => Some(TexelKind::Bytes(COUNT)),
            (SRGB_FILTERED, .., None) => Some(TexelKind::CurvedBytes(&self.0?.curve)),
            (FLOAT, 16, 4, None) => Some(TexelKind::FourHalves),
            (FLOAT, 32, 4, None) => Some(TexelKind::FourFloats),
            (FLOAT, 32, 1, Some((comparison, reference))) => {
                Some(TexelKind::Depth { order: comparison.order()?, reference })
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn table(self) -> Option<&'static WordTable> {
        (KIND == SRGB_EXACT).then_some(&self.0?.exact)
    }

    #[inline(always)]
    fn decode<S: Simd>(self, s: S, words: &[S::V; 4]) -> [S::V; 4] {
        if let (SRGB_FILTERED | SRGB_EXACT, Some(tables)) = (KIND, self.0) {
            let [a, b, c] = decode_srgb(s, KIND, tables, words[0]);
            return [a, b, c, s.to_float(s.shr_by(words[0], 24))];
        }
        each!(k in 4 => {
            let (word, shift) = (words[k * BITS as usize / 32], k as u32 * BITS % 32);
            match (KIND, BITS) {
                _ if k >= COUNT => word,
                (FLOAT, 32) => word,
                (FLOAT, _) => s.widen_pair(word)[k % 2],
                _ => s.to_float(s.field(word, shift, BITS)),
            }
        })
    }
}

#[derive(Clone, Copy)]
pub struct Packed {
    bytes: u32,
    /// The shift and mask of each channel, with its padding.
    fields: [[u32; 2]; 4],
    padding_bits: u32,
}

impl Packed {
    #[inline(always)]
    pub fn new(format: &Format) -> Self {
        let fields = each!(k in 4 => {
            let padding_bits = if format.has(k) { format.padding_bits } else { 0 };
            let bits = format.channels[k].bits + padding_bits;
            [format.channels[k].offset % 32 - padding_bits, ((1_u64 << bits) - 1) as u32]
        });
        Self { bytes: format.bytes, fields, padding_bits: format.padding_bits }
    }
}

impl Decode for Packed {
    const COUNT: usize = 4;
    const IS_FINITE: bool = true;

    #[inline(always)]
    fn bytes(self) -> u32 {
        self.bytes.min(4)
    }

    #[inline(always)]
    fn decode<S: Simd>(self, s: S, words: &[S::V; 4]) -> [S::V; 4] {
        let mut codes =
            each!(k in 4 => s.to_float(s.and(s.shr(words[0], s.int(self.fields[k][0])), s.int(self.fields[k][1]))));
        if self.padding_bits != 0 {
            // A word holds at most two padded channels.
            each!(k in 2 => codes[k] = code_with_fraction(s, codes[k], self.padding_bits));
        }
        codes
    }
}

#[derive(Clone, Copy)]
pub struct General {
    pub format: &'static Format,
    pub srgb: u8,
}

impl Decode for General {
    const COUNT: usize = 4;

    #[inline(always)]
    fn bytes(self) -> u32 {
        self.format.bytes
    }

    #[inline(always)]
    fn decode<S: Simd>(self, s: S, words: &[S::V; 4]) -> [S::V; 4] {
        let format = self.format;
        let mut values = each!(k in 4 => if format.has(k) { format.decode_code(s, words, k) } else { s.int(0) });
        if format.numeric == Numeric::Srgb {
            let linear = decode_srgb(s, self.srgb, &SRGB, words[0]);
            for (value, channel) in values.iter_mut().zip(&format.channels[..3]) {
                *value = linear[channel.offset as usize / 8 % 3];
            }
        }
        values
    }
}

/// Runs `$body` with `$decoder` bound to the [`Decode`] of a texture.
macro_rules! with_decoder {
    ($texture:expr, $decoder:ident => $body:expr) => {
        $crate::sampler::codec::with_decoder!(@ $texture, $decoder, $body,
            (UNORM 8 1) (UNORM 8 2) (UNORM 8 4) (UNORM 16 1) (UNORM 16 2) (UNORM 16 4) (FLOAT 16 1) (FLOAT 16 2) (FLOAT 16 4)
            (FLOAT 32 1) (FLOAT 32 2) (FLOAT 32 4) (SRGB_FILTERED 8 4) (SRGB_EXACT 8 4))
    };
    (@ $texture:expr, $decoder:ident, $body:expr, $(($kind:ident $bits:literal $count:literal))*) => {{
        use $crate::sampler::codec::*;
        match $texture.codec {
            $(Codec::Array { kind: $kind, bits: $bits, count: $count } => {
                let $decoder = Array::<$kind, $bits, $count>(matches!($kind, SRGB_FILTERED | SRGB_EXACT).then(|| &*SRGB));
                $body
            })*
            Codec::Packed => {
                let $decoder = Packed::new($texture.format);
                $body
            }
            Codec::Array { kind: srgb, .. } | Codec::General { srgb } => {
                let $decoder = General { format: $texture.format, srgb };
                $body
            }
        }
    }};
}
pub(super) use with_decoder;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Baseline, BilinearTaps, Level, dispatch};

    #[test]
    fn the_curve_and_the_table_agree_on_every_srgb_code() {
        let texels: Vec<u32> =
            (0..=255).flat_map(|code| [u32::from_le_bytes([code, !code, code ^ 0x5a, code]); 2]).collect();
        let (decoder, fractions) = (Array::<SRGB_FILTERED, 8, 4>(Some(&SRGB)), &[Lanes::splat(77); 2]);
        for (level, first) in Level::available().into_iter().flat_map(|level| (0..16).map(move |k| (level, 16 * k))) {
            let offsets = Lanes::from_fn(|lane| 8 * (first + lane) as u32);
            let corners = BilinearTaps { bases: [texels.as_ptr().cast(); 2], rows: [&offsets; 2], fractions };
            let words = Lanes::from_fn(|lane| texels[2 * (first + lane)]).0;
            dispatch!(level, s => {
                // SAFETY: two texels follow each offset.
                if let Some(found) = unsafe { s.bilinear(TexelKind::CurvedBytes(&SRGB.curve), &corners) } {
                    assert_eq!(found.map(|channel| s.lanes(channel).0), decoder.decode(Baseline, &[words; 4]));
                }
            });
        }
    }

    #[test]
    fn every_level_reads_every_srgb_code_as_the_table_has_it() {
        let texels: Vec<u32> =
            (0..=255).chain([0]).map(|code| u32::from_le_bytes([code, !code, code ^ 0x5a, code ^ 3])).collect();
        let decoder = Array::<SRGB_EXACT, 8, 4>(Some(&SRGB));
        for (level, first) in Level::available().into_iter().flat_map(|level| (0..16).map(move |k| (level, k))) {
            let offsets = Lanes::from_fn(|lane| 4 * (first + 16 * lane) as u32);
            let words = offsets.0.map(|offset| texels[offset as usize / 4]);
            dispatch!(level, s => {
                // SAFETY: two texels follow each offset.
                let found = unsafe { decoder.read(s, texels.as_ptr().cast(), &offsets) };
                assert_eq!(found.map(|channel| s.lanes(channel).0), decoder.decode(Baseline, &[words; 4]));
            });
        }
    }

    #[test]
    fn special_decoders_match_the_general_one() {
        struct Choice {
            codec: Codec,
            format: &'static Format,
        }
        let words = [1_u32, 2, 3, 4].map(|k| Lanes::from_fn(|lane| (k * 16 + lane as u32).wrapping_mul(0x9e37_79b9)).0);
        for format in (1..128).filter_map(|raw| Format::find(vulkanalia_sys::Format::from_raw(raw))) {
            for (filters, srgb) in [(false, SRGB_EXACT), (true, SRGB_FILTERED)] {
                let choice = Choice { codec: Codec::choose(format, filters), format };
                let found = with_decoder!(choice, decoder => decoder.decode(Baseline, &words));
                let expected = General { format, srgb }.decode(Baseline, &words);
                for channel in (0..4).filter(|&channel| format.has(channel)) {
                    assert_eq!(found[choice.codec.placement(format, channel).0], expected[channel], "{:?}", format.vk);
                }
            }
        }
    }
}
