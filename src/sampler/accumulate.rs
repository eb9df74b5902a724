//! Reads a footprint's texels, replaces the border, compares, and adds them to the sums.

use vulkanalia_sys as vk;

use super::address::Footprint;
use super::codec::{Decode, with_decoder};
use super::{Buffer, CHUNK, Texture};
use crate::format::Numeric;
use crate::simd::{Column, DepthOrder, Divisor, Groups, Simd, each, outline};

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

/// The depth comparison of a sampler.
#[derive(Clone, Copy)]
pub struct Comparison {
    op: u32,
    /// For a normalised format.
    divisor: Option<Divisor>,
}

impl Comparison {
    #[inline(always)]
    pub fn new(texture: &Texture) -> Option<Self> {
        let divisor = texture.divisors[0].filter(|_| texture.format.numeric == Numeric::Unorm);
        texture.operation.compare.then_some(Self { op: texture.state.compare, divisor })
    }

    /// The test, if it is one of order on the texels as they are.
    #[inline(always)]
    pub fn order(self) -> Option<DepthOrder> {
        match vk::CompareOp::from_raw(self.op as i32) {
            _ if self.divisor.is_some() => None,
            vk::CompareOp::LESS => Some(DepthOrder::Less),
            vk::CompareOp::LESS_OR_EQUAL => Some(DepthOrder::LessOrEqual),
            vk::CompareOp::GREATER => Some(DepthOrder::Greater),
            vk::CompareOp::GREATER_OR_EQUAL => Some(DepthOrder::GreaterOrEqual),
            _ => None,
        }
    }

    /// For each of four texels its weight, or zero where it fails.
    #[inline(always)]
    pub fn apply<S: Simd>(self, s: S, mut reference: S::V, mut depths: [S::V; 4], weights: [S::V; 4]) -> [S::V; 4] {
        if let Some(divisor) = self.divisor {
            (reference, depths) = (s.saturate(reference), each!(k in 4 => s.divide_by(depths[k], divisor)));
        }
        match vk::CompareOp::from_raw(self.op as i32) {
            vk::CompareOp::LESS => each!(k in 4 => s.and(s.flt(reference, depths[k]), weights[k])),
            vk::CompareOp::EQUAL => each!(k in 4 => s.and(s.feq(reference, depths[k]), weights[k])),
            vk::CompareOp::LESS_OR_EQUAL => each!(k in 4 => s.and(s.fle(reference, depths[k]), weights[k])),
            vk::CompareOp::GREATER => each!(k in 4 => s.and(s.flt(depths[k], reference), weights[k])),
            vk::CompareOp::NOT_EQUAL => each!(k in 4 => s.and(s.fne(reference, depths[k]), weights[k])),
            vk::CompareOp::GREATER_OR_EQUAL => each!(k in 4 => s.and(s.fle(depths[k], reference), weights[k])),
            vk::CompareOp::ALWAYS => weights,
            _ => [s.int(0); 4],
        }
    }
}

/// Reads footprints that [`super::address`] made for `texture`, which is what makes their offsets safe to read.
pub struct Texels<'a, D> {
    pub texture: &'a Texture,
    pub decoder: D,
    pub reference: Column<'a>,
}

impl<D: Decode> Texels<'_, D> {
    /// Replaces the border in decoded values, and compares.
    #[inline(always)]
    fn texel<S: Simd>(&self, s: S, mut values: [S::V; 4], outside: u16, group: usize) -> [S::V; 4] {
        let texture = self.texture;
        if outside != 0 && texture.has_border {
            values = texture.with_border(s, values, outside);
        }
        if let Some(comparison) = Comparison::new(texture).filter(|_| D::MAY_COMPARE) {
            values[0] = comparison.apply(s, s.get(self.reference, group), [values[0]; 4], [s.float(1.0); 4])[0];
        }
        values
    }

    /// One texel, unweighted. The offset of one that is the border in every lane is not read.
    #[inline(always)]
    pub fn single<S: Simd>(&self, s: S, footprint: &Footprint, tap: usize, group: usize) -> [S::V; 4] {
        let mut values = [s.int(0); 4];
        if footprint.outside[tap] != !0 || !self.texture.has_border {
            // SAFETY: the address stage keeps every offset inside the texture's image.
            values = unsafe { self.decoder.read(s, self.texture.memory.pointer(), &footprint.offsets[tap]) };
        }
        self.texel(s, values, footprint.outside[tap], group)
    }

    /// The weighted average of four texels. The offsets of a footprint that is all border are not read.
    #[inline(always)]
    pub fn average<S: Simd>(&self, s: S, footprint: &Footprint, group: usize) -> [S::V; 4] {
        let (base, mut sum) = (self.texture.memory.pointer(), [s.int(0); 4]);
        let weights = each!(tap in 4 => s.load(&footprint.weights[tap].0));
        if footprint.outside == [!0; 4] && self.texture.has_border {
            let border = self.texel(s, sum, !0, group);
            each!(tap in 4 => sum = weigh(s, tap, border, weights[tap], sum));
            return sum;
        }
        each!(row in 2 => {
            let offsets = [&footprint.offsets[2 * row], &footprint.offsets[2 * row + 1]];
            // SAFETY: the address stage keeps every offset inside the texture's image.
            let words = unsafe { self.decoder.fetch_pair(s, base, offsets, footprint.adjacent) };
            each!(column in 2 => {
                let tap = 2 * row + column;
                let texel = self.texel(s, self.decoder.decode(s, &words[column]), footprint.outside[tap], group);
                sum = weigh(s, tap, texel, weights[tap], sum);
            });
        });
        sum
    }
}

/// The stage that reads a footprint for each group of a chunk.
pub struct Reader<'a> {
    pub texture: &'a Texture,
    pub footprints: &'a [Footprint; CHUNK],
    pub reference: Column<'a>,
    pub taps: usize,
}

impl Reader<'_> {
    #[inline(always)]
    fn average<S: Simd, D: Decode>(&self, s: S, decoder: D, start: bool, groups: Groups, sums: &[Buffer; 4]) {
        let texels = Texels { texture: self.texture, decoder, reference: self.reference };
        for group in groups {
            let footprint = &self.footprints[group % CHUNK];
            add::<S, D>(s, start, texels.average(s, footprint, group), s.load(&footprint.share.0), group, sums);
        }
    }

    /// Everything else, a texel at a time.
    #[inline(always)]
    fn singly<S: Simd, D: Decode>(&self, s: S, decoder: D, combine: Combine, groups: Groups, sums: &[Buffer; 4]) {
        let taps = if let Combine::Copy(tap) = combine { tap..tap + 1 } else { 0..self.taps };
        let texels = Texels { texture: self.texture, decoder, reference: self.reference };
        for tap in taps {
            for group in groups {
                let footprint = &self.footprints[group % CHUNK];
                let (texel, share) = (texels.single(s, footprint, tap, group), s.load(&footprint.share.0));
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

/// Adds a texel to the average of a footprint. The first starts it.
#[inline(always)]
pub fn weigh<S: Simd>(s: S, tap: usize, texel: [S::V; 4], weight: S::V, sum: [S::V; 4]) -> [S::V; 4] {
    each!(k in 4 => if tap == 0 { s.fmul(texel[k], weight) } else { s.fma(texel[k], weight, sum[k]) })
}

/// Starts a sum with a footprint's value, or adds it. A lane without a share keeps its sum to the bit, so it does not
/// matter whether its neighbours needed the pass. With `is_finite` the caller knows that the product sees to that.
#[inline(always)]
pub fn add_share<S: Simd>(s: S, start: bool, is_finite: bool, value: S::V, share: S::V, sum: S::V) -> S::V {
    match (start, is_finite) {
        (true, _) => s.fmul(value, share),
        (false, true) => s.fma(value, share, sum),
        (false, false) => s.select(s.fne(share, s.float(0.0)), s.fma(value, share, sum), sum),
    }
}

#[inline(always)]
fn add<S: Simd, D: Decode>(s: S, start: bool, values: [S::V; 4], share: S::V, group: usize, sums: &[Buffer; 4]) {
    for k in 0..D::COUNT {
        let sum = sums[k].column();
        s.set(sum, group, add_share(s, start, false, values[k], share, s.get(sum, group)));
    }
}
