//! The accumulate stage: reads a footprint's texels, replaces the border, compares, and adds them to the sums.

use super::Texture;
use super::chunk::{CHUNK, Sums};
use super::decode::{Decode, with_decoder};
use super::footprint::{ALL_LANES, Footprint};
use crate::simd::{Column, Groups, Simd, each, outline};

/// What to do with a footprint's texels.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Combine {
    /// Take one texel, unweighted, so that integers and NaNs keep their bits.
    Copy { tap: usize },
    /// Start the weighted sums.
    Start,
    /// Add to the weighted sums.
    Add,
    /// Keep the least of the texels that have weight.
    Min,
    /// Keep the greatest of them.
    Max,
}

impl Combine {
    /// What the sums must hold before the first footprint, if they are read at all.
    #[inline(always)]
    pub fn identity(self) -> Option<f32> {
        match self {
            Self::Copy { .. } | Self::Start => None,
            Self::Add => Some(0.0),
            Self::Min => Some(f32::INFINITY),
            Self::Max => Some(f32::NEG_INFINITY),
        }
    }

    /// What to do with the footprints after this one.
    #[inline(always)]
    pub fn continued(self) -> Self {
        if self == Self::Start { Self::Add } else { self }
    }
}

/// The stage, with one footprint for each group of a chunk.
pub struct Accumulator<'a> {
    pub texture: &'a Texture,
    pub footprints: &'a [Footprint; CHUNK],
    /// For a depth comparison.
    pub reference: Column<'a>,
    /// How many texels the footprints have: one or four.
    pub taps: usize,
}

impl Accumulator<'_> {
    /// Combines the footprints with the sums.
    #[inline(always)]
    pub fn accumulate<S: Simd>(&self, s: S, combine: Combine, groups: Groups, sums: &Sums) {
        let averages = self.taps == 4 && matches!(combine, Combine::Start | Combine::Add);
        outline!(
            s,
            with_decoder!(self.texture, decoder => if averages {
                outline!(s, self.add_averages(s, decoder, combine == Combine::Start, groups, sums));
            } else {
                outline!(s, self.combine_tap_by_tap(s, decoder, combine, groups, sums));
            })
        );
    }

    /// The common case: the weighted average of four texels.
    #[inline(always)]
    fn add_averages<S: Simd, D: Decode>(&self, s: S, decoder: D, is_first: bool, groups: Groups, sums: &Sums) {
        let reader = FootprintReader { texture: self.texture, decoder, reference: self.reference };
        for group in groups {
            let footprint = &self.footprints[group % CHUNK];
            let average = reader.average(s, footprint, group);
            add_to_sums::<S, D>(s, is_first, average, s.load(&footprint.share.0), group, sums);
        }
    }

    /// Everything else, a texel at a time.
    #[inline(always)]
    fn combine_tap_by_tap<S: Simd, D: Decode>(&self, s: S, decoder: D, combine: Combine, groups: Groups, sums: &Sums) {
        let taps = if let Combine::Copy { tap } = combine { tap..tap + 1 } else { 0..self.taps };
        let reader = FootprintReader { texture: self.texture, decoder, reference: self.reference };
        for tap in taps {
            for group in groups {
                let footprint = &self.footprints[group % CHUNK];
                let texel = reader.texel(s, footprint, tap, group);
                let share = s.load(&footprint.share.0);
                match combine {
                    Combine::Copy { .. } => {
                        for i in 0..D::COUNT {
                            s.set(sums[i].column(), group, texel[i]);
                        }
                    }
                    Combine::Start | Combine::Add => {
                        add_to_sums::<S, D>(s, combine == Combine::Start, texel, share, group, sums)
                    }
                    Combine::Min | Combine::Max => {
                        let weight =
                            if self.taps == 1 { share } else { s.fmul(share, s.load(&footprint.weights[tap].0)) };
                        keep_extremes::<S, D>(s, combine, texel, weight, group, sums);
                    }
                }
            }
        }
    }
}

/// Reads footprints that the address stage made for `texture`, which is what makes their offsets safe to read.
pub struct FootprintReader<'a, D> {
    pub texture: &'a Texture,
    pub decoder: D,
    /// For a depth comparison.
    pub reference: Column<'a>,
}

impl<D: Decode> FootprintReader<'_, D> {
    /// One texel, unweighted. The offset of one that is the border in every lane is not read.
    #[inline(always)]
    pub fn texel<S: Simd>(&self, s: S, footprint: &Footprint, tap: usize, group: usize) -> [S::V; 4] {
        let mut values = [s.int(0); 4];
        if footprint.outside[tap] != ALL_LANES || !self.texture.has_border {
            // SAFETY: the address stage keeps every offset inside the texture's image.
            values = unsafe { self.decoder.read(s, self.texture.memory.pointer(), &footprint.offsets[tap]) };
        }
        self.replace_and_compare(s, values, footprint.outside[tap], group)
    }

    /// The weighted average of four texels. The offsets of a footprint that is all border are not read.
    #[inline(always)]
    pub fn average<S: Simd>(&self, s: S, footprint: &Footprint, group: usize) -> [S::V; 4] {
        let base = self.texture.memory.pointer();
        let weights = each!(tap in 4 => s.load(&footprint.weights[tap].0));
        let mut sum = [s.int(0); 4];

        if footprint.outside == [ALL_LANES; 4] && self.texture.has_border {
            let border = self.replace_and_compare(s, [s.int(0); 4], ALL_LANES, group);
            each!(tap in 4 => sum = add_tap(s, tap, border, weights[tap], sum));
            return sum;
        }

        each!(row in 2 => {
            let offsets = [&footprint.offsets[2 * row], &footprint.offsets[2 * row + 1]];
            // SAFETY: the address stage keeps every offset inside the texture's image.
            let words = unsafe { self.decoder.fetch_pair(s, base, offsets, footprint.is_adjacent) };
            each!(column in 2 => {
                let tap = 2 * row + column;
                let decoded = self.decoder.decode(s, &words[column]);
                let texel = self.replace_and_compare(s, decoded, footprint.outside[tap], group);
                sum = add_tap(s, tap, texel, weights[tap], sum);
            });
        });
        sum
    }

    /// The specification's texel replacement and depth compare operation, on decoded values.
    #[inline(always)]
    fn replace_and_compare<S: Simd>(&self, s: S, mut values: [S::V; 4], outside: u16, group: usize) -> [S::V; 4] {
        let texture = self.texture;
        if outside != 0 && texture.has_border {
            values = texture.with_border(s, values, outside);
        }
        if let Some(comparison) = texture.comparison::<D>() {
            let [outcome, ..] = comparison.apply_to_one(s, s.get(self.reference, group), values[0]);
            values[0] = outcome;
        }
        values
    }
}

/// Adds a texel to the average of a footprint. The first starts it.
#[inline(always)]
pub fn add_tap<S: Simd>(s: S, tap: usize, texel: [S::V; 4], weight: S::V, sum: [S::V; 4]) -> [S::V; 4] {
    each!(i in 4 => if tap == 0 { s.fmul(texel[i], weight) } else { s.fma(texel[i], weight, sum[i]) })
}

/// Adds a footprint's value, which may be infinite or NaN, to a sum. A lane without a share keeps its sum to the bit,
/// so it does not matter whether its neighbours needed the footprint.
#[inline(always)]
pub fn add_share<S: Simd>(s: S, value: S::V, share: S::V, sum: S::V) -> S::V {
    s.select(s.fne(share, s.float(0.0)), s.fma(value, share, sum), sum)
}

/// Starts a group's sums with a footprint's values, or adds them.
#[inline(always)]
fn add_to_sums<S: Simd, D: Decode>(s: S, is_first: bool, values: [S::V; 4], share: S::V, group: usize, sums: &Sums) {
    for i in 0..D::COUNT {
        let column = sums[i].column();
        let old = s.get(column, group);
        let new = if is_first { s.fmul(values[i], share) } else { add_share(s, values[i], share, old) };
        s.set(column, group, new);
    }
}

/// Takes a texel into a group's minima or maxima, in the lanes where it has weight.
#[inline(always)]
fn keep_extremes<S: Simd, D: Decode>(
    s: S,
    combine: Combine,
    texel: [S::V; 4],
    weight: S::V,
    group: usize,
    sums: &Sums,
) {
    for i in 0..D::COUNT {
        let old = s.get(sums[i].column(), group);
        let new = if combine == Combine::Min { s.fmin(texel[i], old) } else { s.fmax(texel[i], old) };
        s.set(sums[i].column(), group, s.select(s.fne(weight, s.float(0.0)), new, old));
    }
}
