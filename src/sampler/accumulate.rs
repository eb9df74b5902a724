//! Reads a footprint's texels, replaces the border, compares, and adds them to the sums.

use super::address::Footprint;
use super::codec::{Decode, with_decoder};
use super::state::compare_mask;
use super::{Buffer, CHUNK, Texture};
use crate::format::Numeric;
use crate::simd::{Alu, Column, Groups, Simd, each, outline};

/// What to do with a footprint's texels.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Combine {
    /// Take one texel, unweighted, so that integers and NaNs keep their bits.
    Copy(usize),
    /// Start the weighted sums.
    Start,
    Add,
    Min,
    Max,
}

/// The footprints that [`super::address`] made for `texture`, which is what makes their offsets safe to read.
pub struct Reader<'a> {
    pub texture: &'a Texture,
    pub footprints: &'a [Footprint; CHUNK],
    pub reference: Column<'a>,
    pub taps: usize,
}

impl Reader<'_> {
    #[inline(always)]
    fn texel<S: Simd, D: Decode>(&self, s: S, decoder: D, words: &[S::V; 4], outside: u16, group: usize) -> [S::V; 4] {
        let texture = self.texture;
        let mut values = decoder.decode(s, words);
        if outside != 0 && texture.has_border {
            values = each!(k in 4 => s.select(s.mask(outside), s.int(texture.border[k]), values[k]));
        }
        if texture.operation.compare {
            let (mut reference, mut depth) = (s.get(self.reference, group), values[0]);
            if let (Numeric::Unorm, Some(divisor)) = (texture.format.numeric, texture.divisors[0]) {
                (reference, depth) = (s.saturate(reference), s.divide_by(depth, divisor));
            }
            let passes = compare_mask(
                s,
                texture.state.compare,
                s.flt(reference, depth),
                s.feq(reference, depth),
                s.flt(depth, reference),
            );
            values[0] = s.and(passes, s.float(1.0));
        }
        values
    }

    /// The weighted average of four texels: the hot path of every linear filter.
    #[inline(always)]
    fn average<S: Simd, D: Decode>(&self, s: S, decoder: D, start: bool, groups: Groups, sums: &[Buffer; 4]) {
        let base = self.texture.memory.pointer();
        for group in groups {
            let footprint = &self.footprints[group % CHUNK];
            let mut sum = [s.int(0); 4];
            each!(row in 2 => {
                let offsets = [&footprint.offsets[2 * row], &footprint.offsets[2 * row + 1]];
                // SAFETY: the address stage keeps every offset inside the texture's image.
                let words = unsafe { decoder.fetch_pair(s, base, offsets, footprint.adjacent) };
                each!(column in 2 => {
                    let tap = 2 * row + column;
                    let (texel, weight) = (self.texel(s, decoder, &words[column], footprint.outside[tap], group), s.load(&footprint.weights[tap].0));
                    sum = each!(k in 4 => if tap == 0 { s.fmul(texel[k], weight) } else { s.fma(texel[k], weight, sum[k]) });
                });
            });
            add::<S, D>(s, start, sum, s.load(&footprint.share.0), group, sums);
        }
    }

    /// Everything else, a texel at a time.
    #[inline(always)]
    fn singly<S: Simd, D: Decode>(&self, s: S, decoder: D, combine: Combine, groups: Groups, sums: &[Buffer; 4]) {
        let taps = if let Combine::Copy(tap) = combine { tap..tap + 1 } else { 0..self.taps };
        for tap in taps {
            for group in groups {
                let footprint = &self.footprints[group % CHUNK];
                // SAFETY: the address stage keeps every offset inside the texture's image.
                let words = unsafe { decoder.fetch(s, self.texture.memory.pointer(), &footprint.offsets[tap]) };
                let (texel, share) =
                    (self.texel(s, decoder, &words, footprint.outside[tap], group), s.load(&footprint.share.0));
                match combine {
                    Combine::Copy(_) => {
                        for k in 0..D::COUNT {
                            s.set(sums[k].column(), group, texel[k]);
                        }
                    }
                    Combine::Start | Combine::Add => {
                        add::<S, D>(s, combine == Combine::Start, texel, share, group, sums)
                    }
                    Combine::Min | Combine::Max => {
                        let weight =
                            if self.taps == 1 { share } else { s.fmul(share, s.load(&footprint.weights[tap].0)) };
                        for k in 0..D::COUNT {
                            let old = s.get(sums[k].column(), group);
                            let new =
                                if combine == Combine::Min { s.fmin(texel[k], old) } else { s.fmax(texel[k], old) };
                            s.set(sums[k].column(), group, s.select(s.fne(weight, s.float(0.0)), new, old));
                        }
                    }
                }
            }
        }
    }

    #[inline(always)]
    pub fn accumulate<S: Simd>(&self, s: S, combine: Combine, groups: Groups, sums: &[Buffer; 4]) {
        let averages = self.taps == 4 && matches!(combine, Combine::Start | Combine::Add);
        outline!(
            s,
            with_decoder!(self.texture, decoder => if averages {
                outline!(s, self.average(s, decoder, combine == Combine::Start, groups, sums));
            } else {
                outline!(s, self.singly(s, decoder, combine, groups, sums));
            })
        );
    }
}

/// A lane without a share keeps its sum to the bit, so it does not matter whether its neighbours needed the pass.
#[inline(always)]
fn add<S: Simd, D: Decode>(s: S, start: bool, values: [S::V; 4], share: S::V, group: usize, sums: &[Buffer; 4]) {
    let counts = s.fne(share, s.float(0.0));
    for k in 0..D::COUNT {
        let sum = sums[k].column();
        if start {
            s.set(sum, group, s.fmul(values[k], share));
        } else {
            let old = s.get(sum, group);
            s.set(sum, group, s.select(counts, s.fma(values[k], share, old), old));
        }
    }
}
