//! Filters the queue's footprints and sums them into the results.

use super::{Entries, Entry, Kernel, Place};
use crate::sampler::accumulate::{Comparison, Texels, weigh};
use crate::sampler::address::{Footprint, Pass, Stage};
use crate::sampler::codec::{Decode, with_decoder};
use crate::sampler::operand;
use crate::simd::{Simd, each, outline};

/// What a group's result is made of.
const TEXEL: u8 = 0;
const FOOTPRINT: u8 = 1;
const SLICES: u8 = 2;
const LEVELS: u8 = 3;

/// The weights of a footprint's four texels. They are exact.
#[inline(always)]
fn weights<S: Simd>(s: S, entry: &Entry) -> [S::V; 4] {
    let [x, y] = each!(k in 2 => s.to_float(s.load(&entry.fractions[k].0)));
    let lower = s.fmul(y, s.float(1.0 / 65536.0));
    let rows = [s.fsub(s.float(1.0 / 256.0), lower), lower];
    each!(tap in 4 => s.fmul([s.fsub(s.float(256.0), x), x][tap % 2], rows[tap / 2]))
}

/// The average of 8-bit codes, with each row summed as integers. No step rounds, here or in the general stage.
#[inline(always)]
fn average_bytes<S: Simd>(s: S, entry: &Entry, [top, bottom]: [[S::V; 4]; 2]) -> [S::V; 4] {
    let [x, y] = each!(k in 2 => s.load(&entry.fractions[k].0));
    let columns = s.or(s.sub(s.int(256), x), s.shl_by(x, 16));
    let lower = s.fmul(s.to_float(y), s.float(1.0 / 65536.0));
    let upper = s.fsub(s.float(1.0 / 256.0), lower);
    each!(k in 4 => {
        let rows = each!(row in 2 => s.to_float(s.dot_halves([top, bottom][row][k], columns)));
        s.fma(rows[1], lower, s.fmul(rows[0], upper))
    })
}

impl Kernel<'_> {
    #[inline(always)]
    pub(super) fn read<S: Simd>(&self, s: S, queue: &mut Entries) {
        let kind = match (self.is_linear(), self.texture.needs_lod(), self.is_volume()) {
            (false, ..) => TEXEL,
            (true, false, false) => FOOTPRINT,
            (true, false, true) => SLICES,
            (true, true, _) => LEVELS,
        };
        with_decoder!(self.texture, decoder => {
            if queue.has_edges {
                outline!(s, self.read_edges(s, decoder, queue));
            }
            match kind {
                TEXEL => outline!(s, self.sum::<S, _, TEXEL>(s, decoder, queue)),
                FOOTPRINT => outline!(s, self.sum::<S, _, FOOTPRINT>(s, decoder, queue)),
                SLICES => outline!(s, self.sum::<S, _, SLICES>(s, decoder, queue)),
                _ => outline!(s, self.sum::<S, _, LEVELS>(s, decoder, queue)),
            }
        });
    }

    /// The general address stage for one entry. It is not generic in the decoder, so it is compiled once.
    #[inline(always)]
    fn footprint<S: Simd>(&self, s: S, group: usize, pass: Pass, out: &mut Footprint) {
        let Self { texture, points, .. } = *self;
        if self.is_linear() {
            outline!(s, Stage::<S, 4, true> { s, texture, points, pass }.footprint(group, out));
        } else {
            outline!(s, Stage::<S, 1, true> { s, texture, points, pass }.footprint(group, out));
        }
    }

    /// Has the general stages filter the footprints that are not in the interior.
    #[inline(always)]
    fn read_edges<S: Simd, D: Decode>(&self, s: S, decoder: D, queue: &mut Entries) {
        let texels = Texels { texture: self.texture, decoder, reference: self.request.operands[operand::REFERENCE] };
        let (filter, mut footprint) = (self.texture.state.mag_filter, Footprint::default());
        for (entry, tag) in queue.entries[..queue.count].iter_mut().zip(&queue.tags) {
            let group = usize::from(tag.group);
            match tag.place {
                Place::Interior => continue,
                Place::Border => {
                    let weights = weights(s, entry);
                    (footprint.weights, footprint.outside) = (each!(tap in 4 => s.lanes(weights[tap])), [!0; 4]);
                }
                Place::Edge => {
                    let (probe, first) = (tag.probe.into(), [0, 0, tag.slice.into()]);
                    let pass = Pass { filter, probe, second_level: tag.second_level, first };
                    self.footprint(s, group, pass, &mut footprint);
                }
            }
            let value = if self.is_linear() {
                texels.average(s, &footprint, group)
            } else {
                texels.single(s, &footprint, 0, group)
            };
            each!(k in 4 => if k < D::COUNT { entry.value[k] = s.lanes(value[k]) });
        }
    }

    /// The filtered value of a footprint in the interior.
    #[inline(always)]
    fn interior<S: Simd, D: Decode, const KIND: u8>(
        s: S,
        decoder: D,
        bases: [*const u8; 2],
        entry: &Entry,
        comparison: Option<(Comparison, S::V)>,
    ) -> [S::V; 4] {
        let rows = [&entry.rows[0], &entry.rows[usize::from(KIND == LEVELS)]];
        if KIND == TEXEL {
            // SAFETY: the texels of a footprint in the interior are inside the texture's image.
            let texel = decoder.decode(s, &unsafe { decoder.fetch(s, bases[0], rows[0]) });
            let Some((comparison, reference)) = comparison else { return texel };
            return [s.and(comparison.passes(s, reference, [texel[0]; 4])[0], s.float(1.0)); 4];
        }
        if D::IS_BYTES && comparison.is_none() {
            // SAFETY: as above.
            let pairs = each!(row in 2 => unsafe { s.gather_byte_pairs(bases[row], rows[row], D::COUNT) });
            return average_bytes(s, entry, pairs);
        }
        // SAFETY: as above.
        let words = each!(row in 2 => unsafe { decoder.fetch_pair(s, bases[row], [rows[row]; 2], true) });
        let (weights, mut value) = (weights(s, entry), [s.int(0); 4]);
        if let Some((comparison, reference)) = comparison {
            let depths = each!(tap in 4 => decoder.decode(s, &words[tap / 2][tap % 2])[0]);
            let passes = comparison.passes(s, reference, depths);
            let [a, b, c, d] = each!(tap in 4 => s.and(passes[tap], weights[tap]));
            return [s.fadd(s.fadd(a, b), s.fadd(c, d)); 4];
        }
        each!(tap in 4 => value = weigh(s, tap, decoder.decode(s, &words[tap / 2][tap % 2]), weights[tap], value));
        value
    }

    #[inline(always)]
    fn sum<S: Simd, D: Decode, const KIND: u8>(&self, s: S, decoder: D, queue: &Entries) {
        let Self { texture, request, points, .. } = *self;
        let (base, comparison) =
            (texture.memory.pointer().cast_const(), Comparison::new(texture).filter(|_| D::MAY_COMPARE));
        let bases = [base, base.wrapping_add(if KIND == LEVELS { 0 } else { texture.levels.row_pitch.0[0] as usize })];
        let probes = Some(points.probes).filter(|_| KIND == LEVELS && texture.state.anisotropy > 0);
        let results =
            each!(k in 4 => texture.targets[k].and_then(|component| request.results[usize::from(component) % 4]));
        let divisors = if comparison.is_some() { [None; 4] } else { D::DIVISORS.unwrap_or(texture.divisors) };
        let (reference, mut sums) = (request.operands[operand::REFERENCE], [s.int(0); 4]);
        for (entry, tag) in queue.entries[..queue.count].iter().zip(&queue.tags) {
            let group = usize::from(tag.group);
            let value = if tag.place == Place::Interior {
                let reference = s.get(reference, group);
                Self::interior::<S, D, KIND>(s, decoder, bases, entry, comparison.zip(Some(reference)))
            } else {
                each!(k in 4 => s.load(&entry.value[k].0))
            };
            let share = s.load(&entry.share.0);
            sums = match (KIND, tag.is_first) {
                (TEXEL | FOOTPRINT, _) => value,
                (_, true) => each!(k in 4 => s.fmul(value[k], share)),
                _ if D::IS_FINITE => each!(k in 4 => s.fma(value[k], share, sums[k])),
                _ => each!(k in 4 => s.select(s.fne(share, s.float(0.0)), s.fma(value[k], share, sums[k]), sums[k])),
            };
            if matches!(KIND, TEXEL | FOOTPRINT) || tag.is_last {
                if let Some(probes) = probes {
                    let scale = s.fdiv(s.float(1.0), s.get(probes, group));
                    sums = each!(k in 4 => s.fmul(sums[k], scale));
                }
                each!(k in 4 => if let Some(result) = results[k].filter(|_| k < D::COUNT) {
                    s.set(result, group, if let Some(divisor) = divisors[k] { s.divide_by(sums[k], divisor) } else { sums[k] });
                });
            }
        }
    }
}
