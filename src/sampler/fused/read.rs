//! Filters the queue's footprints and sums them into the results.

use super::{Entries, Entry, Kernel, Tag, prefetch};
use crate::sampler::accumulate::{Comparison, Texels, add_share, weigh};
use crate::sampler::address::{Footprint, Pass, Stage};
use crate::sampler::codec::{Decode, with_decoder};
use crate::sampler::operand;
use crate::simd::{BilinearTaps, Results, Simd, TexelKind, WIDTH, each, outline};

/// What a group's result is made of.
const TEXEL: u8 = 0;
const FOOTPRINT: u8 = 1;
const SLICES: u8 = 2;
const LEVELS: u8 = 3;

/// The weights of a footprint's two rows, over the 256 that its columns' weights sum to.
#[inline(always)]
fn row_weights<S: Simd>(s: S, entry: &Entry) -> [S::V; 2] {
    let lower = s.fmul(s.to_float(s.load(&entry.fractions[1].0)), s.float(1.0 / 65536.0));
    [s.fsub(s.float(1.0 / 256.0), lower), lower]
}

/// The weights of a footprint's four texels. They are exact.
#[inline(always)]
fn weights<S: Simd>(s: S, entry: &Entry) -> [S::V; 4] {
    let (x, rows) = (s.to_float(s.load(&entry.fractions[0].0)), row_weights(s, entry));
    each!(tap in 4 => s.fmul([s.fsub(s.float(256.0), x), x][tap % 2], rows[tap / 2]))
}

/// The average of 8-bit codes, with each row summed as integers. No step rounds, here or in the general stage.
#[inline(always)]
fn average_bytes<S: Simd>(s: S, entry: &Entry, [top, bottom]: [[S::V; 4]; 2]) -> [S::V; 4] {
    let (x, [upper, lower]) = (s.load(&entry.fractions[0].0), row_weights(s, entry));
    let columns = s.or(s.sub(s.int(256), x), s.shl_by(x, 16));
    each!(k in 4 => {
        let rows = each!(row in 2 => s.to_float(s.dot_halves([top, bottom][row][k], columns)));
        s.fma(rows[1], lower, s.fmul(rows[0], upper))
    })
}

#[inline(always)]
fn add<S: Simd, D: Decode>(s: S, is_first: bool, value: [S::V; 4], share: S::V, sums: [S::V; 4]) -> [S::V; 4] {
    each!(k in 4 => add_share(s, is_first, D::IS_FINITE, value[k], share, sums[k]))
}

#[inline(always)]
fn blend_slices<S: Simd, D: Decode>(s: S, entry: &Entry, [near, far]: [[S::V; 4]; 2]) -> [S::V; 4] {
    let depth = s.load(&entry.share.0);
    add::<S, D>(s, false, far, depth, add::<S, D>(s, true, near, s.fsub(s.float(1.0), depth), near))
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
            if queue.any.has(Tag::AT_EDGE) {
                outline!(s, self.read_edges(s, decoder, 1 + u32::from(kind == SLICES), queue));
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

    /// Has the general stages filter the footprints that are at an edge.
    #[inline(always)]
    fn read_edges<S: Simd, D: Decode>(&self, s: S, decoder: D, slices: u32, queue: &mut Entries) {
        let texels = Texels { texture: self.texture, decoder, reference: self.request.operands[operand::REFERENCE] };
        let (filter, footprint) = (self.texture.state.mag_filter, &mut queue.edge);
        for (entry, tag) in queue.entries[..queue.count].iter_mut().zip(&queue.tags) {
            if !tag.has(Tag::AT_EDGE) {
                continue;
            }
            let (group, probe, mut value) = (tag.group(), tag.0 >> Tag::PROBE_SHIFT, [s.int(0); 4]);
            for slice in 0..slices {
                let (second_level, first) =
                    (tag.has(Tag::SECOND_LEVEL), [0, 0, u32::from(tag.has(Tag::SECOND_SLICE)) + slice]);
                self.footprint(s, group, Pass { filter, probe, second_level, first }, footprint);
                let own = if !self.is_linear() {
                    texels.single(s, footprint, 0, group)
                } else if let Some(value) = self.filter_copies(s, decoder, footprint, entry) {
                    value
                } else {
                    texels.average(s, footprint, group)
                };
                value = if slice == 0 { own } else { blend_slices::<S, D>(s, entry, [value, own]) };
            }
            each!(k in 4 => if k < D::COUNT { entry.value[k] = s.lanes(value[k]) });
        }
    }

    /// A level's own filter saves so much on a curve that it pays to copy the texels side by side for it.
    #[inline(always)]
    fn filter_copies<S: Simd, D: Decode>(
        &self,
        s: S,
        decoder: D,
        footprint: &Footprint,
        entry: &Entry,
    ) -> Option<[S::V; 4]> {
        let kind = decoder
            .kind::<S>(None)
            .filter(|kind| matches!(kind, TexelKind::CurvedBytes(_)) && footprint.outside == [0; 4])?;
        let (base, mut pairs) = (self.texture.memory.pointer(), [[[0_u32; 2]; WIDTH]; 2]);
        for (pairs, taps) in pairs.iter_mut().zip(footprint.offsets.as_chunks::<2>().0) {
            for (lane, pair) in pairs.iter_mut().enumerate() {
                // SAFETY: the address stage keeps every offset inside the texture's image.
                *pair = each!(k in 2 => unsafe { base.add(taps[k].0[lane] as usize).cast::<u32>().read_unaligned() });
            }
        }
        let (bases, offsets) = (each!(row in 2 => pairs[row].as_ptr().cast()), s.lanes(s.shl_by(s.lane_index(), 3)));
        // SAFETY: each offset is that of a pair.
        unsafe { s.bilinear(kind, &BilinearTaps { bases, rows: [&offsets; 2], fractions: &entry.fractions }) }
    }

    /// The filtered value of a footprint in the interior.
    #[inline(always)]
    fn interior<S: Simd, D: Decode, const KIND: u8>(
        s: S,
        decoder: D,
        bases: [*const u8; 2],
        entry: &Entry,
        (comparison, reference): (Option<Comparison>, S::V),
    ) -> [S::V; 4] {
        let rows = [&entry.rows[0], &entry.rows[usize::from(KIND == LEVELS)]];
        if KIND == TEXEL {
            // SAFETY: the texels of a footprint in the interior are inside the texture's image.
            let texel = unsafe { decoder.read(s, bases[0], rows[0]) };
            let Some(comparison) = comparison else { return texel };
            return comparison.apply(s, reference, [texel[0]; 4], [s.float(1.0); 4]);
        }
        if let Some(kind) = decoder.kind::<S>(comparison.zip(Some(reference)))
            // SAFETY: as above, and device memory is padded.
            && let Some(value) = unsafe { s.bilinear(kind, &BilinearTaps { bases, rows, fractions: &entry.fractions }) }
        {
            return value;
        }
        if D::IS_BYTES && comparison.is_none() {
            // SAFETY: as above.
            let pairs = each!(row in 2 => unsafe { s.gather_byte_pairs(bases[row], rows[row], D::COUNT) });
            return average_bytes(s, entry, pairs);
        }
        // SAFETY: as above.
        let words = each!(row in 2 => unsafe { decoder.fetch_pair(s, bases[row], [rows[row]; 2], true) });
        Self::average(s, decoder, entry, each!(tap in 4 => words[tap / 2][tap % 2]), (comparison, reference))
    }

    #[inline(always)]
    fn average<S: Simd, D: Decode>(
        s: S,
        decoder: D,
        entry: &Entry,
        words: [[S::V; 4]; 4],
        (comparison, reference): (Option<Comparison>, S::V),
    ) -> [S::V; 4] {
        let (weights, mut value) = (weights(s, entry), [s.int(0); 4]);
        if let Some(comparison) = comparison {
            let depths = each!(tap in 4 => decoder.decode(s, &words[tap])[0]);
            // The weights are exact, so the order of their sum does not matter.
            let [a, b, c, d] = comparison.apply(s, reference, depths, weights);
            return [s.fadd(s.fadd(a, b), s.fadd(c, d)); 4];
        }
        each!(tap in 4 => value = weigh(s, tap, decoder.decode(s, &words[tap]), weights[tap], value));
        value
    }

    #[inline(always)]
    fn sum<S: Simd, D: Decode, const KIND: u8>(&self, s: S, decoder: D, queue: &Entries) {
        let Self { texture, request, points, .. } = *self;
        let (base, comparison) =
            (texture.memory.pointer().cast_const(), Comparison::new(texture).filter(|_| D::MAY_COMPARE));
        let row = if KIND == LEVELS { 0 } else { texture.levels.row_pitch.0[0] as usize };
        let slice = texture.levels.slice_pitch.0[0] as usize;
        let bases = each!(z in 2 => each!(y in 2 => base.wrapping_add(z * slice + y * row)));
        let probes = Some(points.probes).filter(|_| KIND == LEVELS && texture.state.anisotropy > 0);
        let results = Results::new(
            each!(k in 4 => texture.targets[k].and_then(|component| request.results[usize::from(component) % 4])),
        );
        let divisors = if comparison.is_some() { [None; 4] } else { D::DIVISORS.unwrap_or(texture.divisors) };
        let (reference, mut sums) = (request.operands[operand::REFERENCE], [s.int(0); 4]);
        let ahead = each!(k in 2 => bases[0][usize::from(KIND != TEXEL)].wrapping_offset(queue.forecasts[k].ahead));
        let whole = results.first(D::COUNT);
        for (entry, &tag) in queue.entries[..queue.count].iter().zip(&queue.tags) {
            let group = tag.group();
            let test = (comparison, s.get(reference, group));
            if KIND != SLICES {
                let ahead = ahead[usize::from(KIND == LEVELS && tag.has(Tag::SECOND_LEVEL))];
                prefetch::ahead(s, ahead, entry, usize::from(KIND == LEVELS), tag);
            }
            let value = if !tag.has(Tag::AT_EDGE | Tag::IS_BORDER | Tag::IS_GRID) {
                if KIND == SLICES {
                    blend_slices::<S, D>(
                        s,
                        entry,
                        each!(k in 2 => Self::interior::<S, D, KIND>(s, decoder, bases[k], entry, test)),
                    )
                } else {
                    Self::interior::<S, D, KIND>(s, decoder, bases[0], entry, test)
                }
            } else if KIND == FOOTPRINT && s.has_windows() && matches!(decoder.bytes(), 4 | 8) && tag.has(Tag::IS_GRID)
            {
                let corner = base.wrapping_add(entry.rows[0].0[0] as usize);
                // SAFETY: the lanes' footprints are inside the texture's image, and together they are the window.
                let taps = unsafe { s.load_window(corner, row, decoder.bytes() as usize / 4) };
                let words = each!(tap in 4 => [taps[tap][0], taps[tap][1], taps[tap][0], taps[tap][0]]);
                Self::average(s, decoder, entry, words, test)
            } else if tag.has(Tag::IS_BORDER) {
                let border = each!(k in 4 => s.int(texture.border[k]));
                if let Some(comparison) = comparison {
                    comparison.apply(s, test.1, [border[0]; 4], [s.float(1.0); 4])
                } else {
                    border
                }
            } else {
                each!(k in 4 => s.load(&entry.value[k].0))
            };
            sums = if KIND == LEVELS {
                add::<S, D>(s, tag.has(Tag::IS_FIRST), value, s.load(&entry.share.0), sums)
            } else {
                value
            };
            if KIND == LEVELS && !tag.has(Tag::IS_LAST) {
                continue;
            }
            if let Some(probes) = probes {
                let scale = s.fdiv(s.float(1.0), s.get(probes, group));
                sums = each!(k in 4 => s.fmul(sums[k], scale));
            }
            let finished =
                each!(k in 4 => if let Some(divisor) = divisors[k] { s.divide_by(sums[k], divisor) } else { sums[k] });
            if let Some(whole) = whole {
                each!(k in 4 => if k < D::COUNT { s.set(whole[k], group, finished[k]) });
            } else {
                each!(k in 4 => if let Some(result) = results.get(k).filter(|_| k < D::COUNT) { s.set(result, group, finished[k]) });
            }
        }
    }
}
