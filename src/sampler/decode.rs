//! Fetches and decodes texels. Common formats have a decoder of their own, with the same bits as the general one.

use super::codec::{Codec, FLOAT, SRGB_EXACT, SRGB_FILTERED, SRGB_FILTERED_UNIT, UNORM};
use super::compare::DepthTest;
use super::srgb::{SRGB, SrgbTables};
use crate::format::{Format, Numeric, code_with_fraction};
use crate::simd::{Divisor, Lanes, Simd, TexelKind, WordTable, each};

/// The code for one [`Codec`]. The loops that read texels are compiled once for each implementation.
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

    /// The size of a texel.
    fn bytes(self) -> u32;

    /// From the words of a texel to its decoded values.
    fn decode<S: Simd>(self, s: S, words: &[S::V; 4]) -> [S::V; 4];

    /// How to describe the texels to a SIMD level's own bilinear filter, if one of those knows such texels.
    #[inline(always)]
    fn texel_kind<S: Simd>(self, _test: DepthTest<S>) -> Option<TexelKind<'static, S::V>> {
        None
    }

    /// For texels of four bytes whose last is only converted: the table that decodes the first three.
    #[inline(always)]
    fn table(self) -> Option<&'static WordTable> {
        None
    }

    /// The words of each lane's texel. Those past its end mean nothing.
    ///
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
            let [first, second, third, alpha] = s.gather_and_look_up(table, base, offsets);
            [first, second, third, s.to_float(alpha)]
        }
    }

    /// The words of each texel and of the next in memory, with one load for both where they fit.
    ///
    /// # Safety
    /// As for [`Decode::fetch`], and a texel must follow each.
    #[inline(always)]
    unsafe fn fetch_adjacent<S: Simd>(self, s: S, base: *const u8, offsets: &Lanes) -> [[S::V; 4]; 2] {
        let is_adjacent = true;
        // SAFETY: the second set of offsets is not read, and the caller vouches for the rest.
        unsafe { self.fetch_pair(s, base, [offsets; 2], is_adjacent) }
    }

    /// The words of both texels in a row of a footprint.
    ///
    /// # Safety
    /// As for [`Decode::fetch`], with both sets of offsets. If `is_adjacent`, the second set is not read, and a texel
    /// must follow each of the first.
    #[inline(always)]
    unsafe fn fetch_pair<S: Simd>(
        self,
        s: S,
        base: *const u8,
        [left, right]: [&Lanes; 2],
        is_adjacent: bool,
    ) -> [[S::V; 4]; 2] {
        // SAFETY: passed on to the caller.
        unsafe {
            match self.bytes() {
                bytes @ (1 | 2) if is_adjacent => {
                    let [word, _] = s.gather2(base, left);
                    [[word; 4], [s.shr_by(word, 8 * bytes); 4]]
                }
                4 if is_adjacent => {
                    let [first, second] = s.gather2(base, left);
                    [[first; 4], [second; 4]]
                }
                8 if is_adjacent => {
                    let [left_low, left_high, right_low, right_high] = s.gather4(base, left);
                    [[left_low, left_high, left_low, left_low], [right_low, right_high, right_low, right_low]]
                }
                bytes if is_adjacent => [self.fetch(s, base, left), self.fetch(s, base.add(bytes as usize), left)],
                _ => [self.fetch(s, base, left), self.fetch(s, base, right)],
            }
        }
    }
}

/// The decoder for [`Codec::Array`].
#[derive(Clone, Copy)]
pub struct Array<const KIND: u8, const BITS: u32, const COUNT: usize> {
    /// For the sRGB kinds.
    srgb: Option<&'static SrgbTables>,
}

// The arrays that have code of their own. Each also serves other orders of its channels, and those of 32 bits serve
// integers too.
pub type R8Unorm = Array<UNORM, 8, 1>;
pub type Rg8Unorm = Array<UNORM, 8, 2>;
pub type Rgba8Unorm = Array<UNORM, 8, 4>;
pub type R16Unorm = Array<UNORM, 16, 1>;
pub type Rg16Unorm = Array<UNORM, 16, 2>;
pub type Rgba16Unorm = Array<UNORM, 16, 4>;
pub type R16Float = Array<FLOAT, 16, 1>;
pub type Rg16Float = Array<FLOAT, 16, 2>;
pub type Rgba16Float = Array<FLOAT, 16, 4>;
pub type R32Float = Array<FLOAT, 32, 1>;
pub type Rg32Float = Array<FLOAT, 32, 2>;
pub type Rgba32Float = Array<FLOAT, 32, 4>;
pub type Rgba8SrgbFiltered = Array<SRGB_FILTERED, 8, 4>;
pub type Rgba8SrgbExact = Array<SRGB_EXACT, 8, 4>;

impl<const KIND: u8, const BITS: u32, const COUNT: usize> Array<KIND, BITS, COUNT> {
    pub const CODEC: Codec = Codec::Array { kind: KIND, bits: BITS, count: COUNT };
    const IS_SRGB: bool = matches!(KIND, SRGB_FILTERED | SRGB_EXACT);

    #[inline(always)]
    pub fn new() -> Self {
        Self { srgb: if Self::IS_SRGB { Some(&*SRGB) } else { None } }
    }
}

impl<const KIND: u8, const BITS: u32, const COUNT: usize> Decode for Array<KIND, BITS, COUNT> {
    const COUNT: usize = COUNT;
    const MAY_COMPARE: bool = COUNT == 1;
    const IS_FINITE: bool = KIND != FLOAT;
    const IS_BYTES: bool = KIND == UNORM && BITS == 8;
    const DIVISORS: Option<[Option<Divisor>; 4]> = match KIND {
        UNORM => Some([Some(Divisor::new((1 << BITS) - 1)); 4]),
        FLOAT => Some([None; 4]),
        SRGB_FILTERED => {
            let color = Some(Divisor::new(SRGB_FILTERED_UNIT));
            let alpha = Some(Divisor::new(0xff));
            Some([color, color, color, alpha])
        }
        _ => None,
    };

    #[inline(always)]
    fn bytes(self) -> u32 {
        BITS / 8 * COUNT as u32
    }

    #[inline(always)]
    fn texel_kind<S: Simd>(self, test: DepthTest<S>) -> Option<TexelKind<'static, S::V>> {
        match (KIND, BITS, test.comparison) {
            (UNORM, 8, None) => Some(TexelKind::Bytes(COUNT)),
            (SRGB_FILTERED, _, None) => Some(TexelKind::CurvedBytes(&self.srgb?.curve)),
            (FLOAT, 16, None) if COUNT == 4 => Some(TexelKind::FourHalves),
            (FLOAT, 32, None) if COUNT == 4 => Some(TexelKind::FourFloats),
            (FLOAT, 32, Some(comparison)) if COUNT == 1 => {
                Some(TexelKind::Depth { order: comparison.order()?, reference: test.reference })
            }
            _ => None,
        }
    }

    #[inline(always)]
    fn table(self) -> Option<&'static WordTable> {
        if KIND == SRGB_EXACT { Some(&self.srgb?.exact) } else { None }
    }

    #[inline(always)]
    fn decode<S: Simd>(self, s: S, words: &[S::V; 4]) -> [S::V; 4] {
        if Self::IS_SRGB
            && let Some(tables) = self.srgb
        {
            let [first, second, third] = tables.decode(s, KIND, words[0]);
            return [first, second, third, s.to_float(s.shr_by(words[0], 24))];
        }
        each!(i in 4 => {
            let word = words[i * BITS as usize / 32];
            let shift = i as u32 * BITS % 32;
            match (KIND, BITS) {
                _ if i >= COUNT => word,
                (FLOAT, 32) => word,
                (FLOAT, _) => s.widen_pair(word)[i % 2],
                _ => s.to_float(s.field(word, shift, BITS)),
            }
        })
    }
}

/// The decoder for [`Codec::Packed`].
#[derive(Clone, Copy)]
pub struct Packed {
    bytes: u32,
    fields: [PackedField; 4],
    padding_bits: u32,
}

/// The bits of one channel, with its padding.
#[derive(Clone, Copy)]
struct PackedField {
    shift: u32,
    mask: u32,
}

impl Packed {
    #[inline(always)]
    pub fn new(format: &Format) -> Self {
        let fields = each!(channel in 4 => {
            let padding_bits = if format.has(channel) { format.padding_bits } else { 0 };
            let bits = format.channels[channel].bits + padding_bits;
            let shift = format.channels[channel].offset % 32 - padding_bits;
            PackedField { shift, mask: ((1_u64 << bits) - 1) as u32 }
        });
        Self { bytes: format.bytes, fields, padding_bits: format.padding_bits }
    }
}

impl Decode for Packed {
    const COUNT: usize = 4;
    const IS_FINITE: bool = true;

    /// The minimum tells the compiler that the wider fetches are not needed.
    #[inline(always)]
    fn bytes(self) -> u32 {
        self.bytes.min(4)
    }

    #[inline(always)]
    fn decode<S: Simd>(self, s: S, words: &[S::V; 4]) -> [S::V; 4] {
        let mut codes = each!(channel in 4 => {
            let PackedField { shift, mask } = self.fields[channel];
            s.to_float(s.and(s.shr(words[0], s.int(shift)), s.int(mask)))
        });
        if self.padding_bits != 0 {
            // A word holds at most two padded channels.
            each!(channel in 2 => codes[channel] = code_with_fraction(s, codes[channel], self.padding_bits));
        }
        codes
    }
}

/// The decoder for [`Codec::General`].
#[derive(Clone, Copy)]
pub struct General {
    pub format: &'static Format,
    /// The kind of the colour channels, if the format is sRGB.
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
        let mut values = each!(channel in 4 => {
            if format.has(channel) { format.decode_code(s, words, channel) } else { s.int(0) }
        });
        if format.numeric == Numeric::Srgb {
            let linear = SRGB.decode(s, self.srgb, words[0]);
            for (value, channel) in values.iter_mut().zip(&format.channels[..3]) {
                *value = linear[channel.offset as usize / 8 % 3];
            }
        }
        values
    }
}

/// Compiles `$body` once for each decoder, and runs it with `$decoder` bound to that of a texture.
macro_rules! with_decoder {
    ($texture:expr, $decoder:ident => $body:expr) => {
        $crate::sampler::decode::with_decoder!(@ $texture, $decoder, $body, arrays: [
            R8Unorm, Rg8Unorm, Rgba8Unorm,
            R16Unorm, Rg16Unorm, Rgba16Unorm,
            R16Float, Rg16Float, Rgba16Float,
            R32Float, Rg32Float, Rgba32Float,
            Rgba8SrgbFiltered, Rgba8SrgbExact,
        ])
    };
    (@ $texture:expr, $decoder:ident, $body:expr, arrays: [$($array:ident,)*]) => {{
        use $crate::sampler::codec::Codec;
        use $crate::sampler::decode;
        match $texture.codec {
            $(decode::$array::CODEC => {
                let $decoder = decode::$array::new();
                $body
            })*
            Codec::Packed => {
                let $decoder = decode::Packed::new($texture.format);
                $body
            }
            Codec::Array { kind: srgb, .. } | Codec::General { srgb } => {
                let $decoder = decode::General { format: $texture.format, srgb };
                $body
            }
        }
    }};
}
pub(super) use with_decoder;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Baseline, BilinearTaps, SimdLevel, WIDTH, dispatch};

    #[test]
    fn the_curve_and_the_table_agree_on_every_srgb_code() {
        let texels: Vec<u32> =
            (0..=255).flat_map(|code| [u32::from_le_bytes([code, !code, code ^ 0x5a, code]); 2]).collect();
        let decoder = Rgba8SrgbFiltered::new();
        let fractions = &[Lanes::splat(77); 2];
        for level in SimdLevel::available() {
            for first in (0..256).step_by(WIDTH) {
                let offsets = Lanes::from_fn(|lane| 8 * (first + lane) as u32);
                let taps = BilinearTaps { bases: [texels.as_ptr().cast(); 2], rows: [&offsets; 2], fractions };
                let words = Lanes::from_fn(|lane| texels[2 * (first + lane)]).0;
                dispatch!(level, s => {
                    // SAFETY: two texels follow each offset.
                    if let Some(found) = unsafe { s.bilinear(TexelKind::CurvedBytes(&SRGB.curve), &taps) } {
                        assert_eq!(found.map(|channel| s.lanes(channel).0), decoder.decode(Baseline, &[words; 4]));
                    }
                });
            }
        }
    }

    #[test]
    fn every_level_reads_every_srgb_code_as_the_table_has_it() {
        let texels: Vec<u32> =
            (0..=255).chain([0]).map(|code| u32::from_le_bytes([code, !code, code ^ 0x5a, code ^ 3])).collect();
        let decoder = Rgba8SrgbExact::new();
        for level in SimdLevel::available() {
            for first in 0..16 {
                let offsets = Lanes::from_fn(|lane| 4 * (first + 16 * lane) as u32);
                let words = offsets.0.map(|offset| texels[offset as usize / 4]);
                dispatch!(level, s => {
                    // SAFETY: two texels follow each offset.
                    let found = unsafe { decoder.read(s, texels.as_ptr().cast(), &offsets) };
                    assert_eq!(found.map(|channel| s.lanes(channel).0), decoder.decode(Baseline, &[words; 4]));
                });
            }
        }
    }

    #[test]
    fn special_decoders_match_the_general_one() {
        /// The fields of a texture that `with_decoder!` reads.
        struct Choice {
            codec: Codec,
            format: &'static Format,
        }
        let words = [1_u32, 2, 3, 4].map(|i| Lanes::from_fn(|lane| (i * 16 + lane as u32).wrapping_mul(0x9e37_79b9)).0);
        for format in (1..128).filter_map(|raw| Format::find(vulkanalia_sys::Format::from_raw(raw))) {
            for (filters, srgb) in [(false, SRGB_EXACT), (true, SRGB_FILTERED)] {
                let choice = Choice { codec: Codec::choose(format, filters), format };
                let found = with_decoder!(choice, decoder => decoder.decode(Baseline, &words));
                let expected = General { format, srgb }.decode(Baseline, &words);
                for channel in (0..4).filter(|&channel| format.has(channel)) {
                    let position = choice.codec.placement(format, channel).position;
                    assert_eq!(found[position], expected[channel], "{:?}", format.vk);
                }
            }
        }
    }
}
