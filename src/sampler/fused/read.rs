//! Filters the queue's footprints and sums them into the results.

use super::queue::{Entry, FootprintQueue, Tag};
use super::{FusedKernel, interior, prefetch};
use crate::sampler::compare::DepthTest;
use crate::sampler::decode::{Decode, with_decoder};
use crate::simd::{Column, Divisor, Results, Simd, each, outline};

/// What a group's result is made of. The read loop is compiled once for each of these and each decoder.
trait ReadKind {
    /// A footprint is one texel.
    const IS_NEAREST: bool = false;
    /// An entry may be flagged as a grid.
    const MAY_BE_GRID: bool = false;
    /// An entry stands for two slices of a volume.
    const BLENDS_SLICES: bool = false;
    /// A result is the weighted sum of several entries, each with the offsets of both its rows.
    const SUMS_ENTRIES: bool = false;
}

/// One texel.
struct Nearest;

impl ReadKind for Nearest {
    const IS_NEAREST: bool = true;
}

/// One footprint of 2x2 texels on the first level.
struct Bilinear;

impl ReadKind for Bilinear {
    const MAY_BE_GRID: bool = true;
}

/// Two such footprints, in neighbouring slices.
struct TwoSlices;

impl ReadKind for TwoSlices {
    const BLENDS_SLICES: bool = true;
}

/// Any number of them, over mip levels, probes and slices.
struct Mipmapped;

impl ReadKind for Mipmapped {
    const SUMS_ENTRIES: bool = true;
}

impl FusedKernel<'_> {
    /// Runs the read loop that suits the texture, after the general stages have filtered the edges.
    #[inline(always)]
    pub(super) fn read<S: Simd>(&self, s: S, queue: &mut FootprintQueue) {
        let is_linear = self.is_linear();
        let has_levels = self.texture.needs_lod();
        let blends_slices = is_linear && !has_levels && self.is_volume();
        with_decoder!(self.texture, decoder => {
            if queue.all_tags.has(Tag::AT_EDGE) {
                outline!(s, self.filter_edges(s, decoder, 1 + u32::from(blends_slices), queue));
            }
            if !is_linear {
                outline!(s, self.sum::<S, _, Nearest>(s, decoder, queue))
            } else if has_levels {
                outline!(s, self.sum::<S, _, Mipmapped>(s, decoder, queue))
            } else if blends_slices {
                outline!(s, self.sum::<S, _, TwoSlices>(s, decoder, queue))
            } else {
                outline!(s, self.sum::<S, _, Bilinear>(s, decoder, queue))
            }
        });
    }

    /// The read loop.
    #[inline(always)]
    fn sum<S: Simd, D: Decode, K: ReadKind>(&self, s: S, decoder: D, queue: &FootprintQueue) {
        let Self { texture, request, points, .. } = *self;
        let base = texture.memory.pointer().cast_const();
        let comparison = texture.comparison::<D>();

        // Where an entry has offsets only for its first row and slice, the others are reached by moving the base.
        let row_pitch = if K::SUMS_ENTRIES { 0 } else { texture.levels.base_row_pitch() as usize };
        let slice_pitch = texture.levels.base_slice_pitch() as usize;
        let bases = each!(z in 2 => each!(y in 2 => base.wrapping_add(z * slice_pitch + y * row_pitch)));

        let probes = if K::SUMS_ENTRIES && texture.state.is_anisotropic() { Some(points.probes) } else { None };
        let results = Results::new(each!(i in 4 => {
            texture.targets[i].and_then(|component| request.results[usize::from(component) % 4])
        }));
        let divisors = if comparison.is_some() { [None; 4] } else { D::DIVISORS.unwrap_or(texture.divisors) };
        let reference = request.reference();

        // For each level, what the offsets of the next batch's lower rows will count from.
        let lower_base = bases[0][usize::from(!K::IS_NEAREST)];
        let next_batch = each!(level in 2 => lower_base.wrapping_offset(queue.forecasts[level].ahead));
        let output = Output { results, all_wanted: results.first(D::COUNT), divisors };

        let mut sums = [s.int(0); 4];
        for (entry, &tag) in queue.entries[..queue.count].iter().zip(&queue.tags) {
            let group = tag.group();
            let test = DepthTest { comparison, reference: s.get(reference, group) };
            if !K::BLENDS_SLICES {
                let level = usize::from(K::SUMS_ENTRIES && tag.has(Tag::SECOND_LEVEL));
                prefetch::next_batch(s, next_batch[level], entry, usize::from(K::SUMS_ENTRIES), tag);
            }

            let value = if !tag.has(Tag::AT_EDGE | Tag::IS_BORDER | Tag::IS_GRID) {
                // SAFETY: the tag says that the entry is in the interior.
                unsafe { filter_interior::<S, D, K>(s, decoder, bases, entry, test) }
            } else if K::MAY_BE_GRID && s.has_windows() && matches!(decoder.bytes(), 4 | 8) && tag.has(Tag::IS_GRID) {
                // SAFETY: only entries in the interior are flagged as grids.
                unsafe { interior::bilinear_grid(s, decoder, base, row_pitch, entry, test) }
            } else if tag.has(Tag::IS_BORDER) {
                interior::compare_texel(s, each!(i in 4 => s.int(texture.border[i])), test)
            } else {
                each!(i in 4 => s.load(&entry.value[i].0))
            };

            if K::SUMS_ENTRIES {
                sums = interior::add_to_sums::<S, D>(s, tag.has(Tag::IS_FIRST), value, s.load(&entry.share.0), sums);
                if !tag.has(Tag::IS_LAST) {
                    continue;
                }
            } else {
                sums = value;
            }

            if let Some(probes) = probes {
                let scale = s.fdiv(s.float(1.0), s.get(probes, group));
                sums = each!(i in 4 => s.fmul(sums[i], scale));
            }
            output.write::<S, D>(s, group, sums);
        }
    }
}

/// The filtered value of an entry in the interior.
///
/// # Safety
/// The entry must be in the interior of the image, and `bases` must be what its offsets count from, by slice and row.
#[inline(always)]
unsafe fn filter_interior<S: Simd, D: Decode, K: ReadKind>(
    s: S,
    decoder: D,
    bases: [[*const u8; 2]; 2],
    entry: &Entry,
    test: DepthTest<S>,
) -> [S::V; 4] {
    let rows = [&entry.rows[0], &entry.rows[usize::from(K::SUMS_ENTRIES)]];
    // SAFETY: the texels of a footprint in the interior are inside the image, and a row's two are neighbours.
    unsafe {
        if K::IS_NEAREST {
            interior::nearest(s, decoder, bases[0][0], entry, test)
        } else if K::BLENDS_SLICES {
            let slices = each!(z in 2 => interior::bilinear(s, decoder, bases[z], rows, entry, test));
            interior::blend_slices::<S, D>(s, entry, slices)
        } else {
            interior::bilinear(s, decoder, bases[0], rows, entry, test)
        }
    }
}

/// Where the sums go.
struct Output<'a> {
    /// In the order of the sums.
    results: Results<'a>,
    /// The same, if every sum is wanted.
    all_wanted: Option<[Column<'a>; 4]>,
    divisors: [Option<Divisor>; 4],
}

impl Output<'_> {
    /// Scales a group's sums and writes those that are wanted.
    #[inline(always)]
    fn write<S: Simd, D: Decode>(&self, s: S, group: usize, sums: [S::V; 4]) {
        let values = each!(i in 4 => match self.divisors[i] {
            Some(divisor) => s.divide_by(sums[i], divisor),
            None => sums[i],
        });
        if let Some(results) = self.all_wanted {
            each!(i in 4 => if i < D::COUNT { s.set(results[i], group, values[i]) });
        } else {
            each!(i in 4 => {
                if i < D::COUNT && let Some(result) = self.results.get(i) {
                    s.set(result, group, values[i]);
                }
            });
        }
    }
}
