//! Filters one footprint whose texels all lie inside the level, and weighs such values.

use super::queue::Entry;
use crate::sampler::accumulate::{add_share, add_tap};
use crate::sampler::compare::DepthTest;
use crate::sampler::decode::Decode;
use crate::sampler::fixed_point;
use crate::simd::{BilinearTaps, Lanes, Simd, each};

/// The one texel of a nearest filter.
///
/// # Safety
/// The entry must be in the interior of the image at `base`.
#[inline(always)]
pub unsafe fn nearest<S: Simd, D: Decode>(
    s: S,
    decoder: D,
    base: *const u8,
    entry: &Entry,
    test: DepthTest<S>,
) -> [S::V; 4] {
    // SAFETY: the texels of a footprint in the interior are inside the image.
    let texel = unsafe { decoder.read(s, base, &entry.rows[0]) };
    compare_texel(s, texel, test)
}

/// The outcome of the comparison for one texel, or the texel itself if there is none.
#[inline(always)]
pub fn compare_texel<S: Simd>(s: S, texel: [S::V; 4], test: DepthTest<S>) -> [S::V; 4] {
    match test.comparison {
        Some(comparison) => comparison.apply_to_one(s, test.reference, texel[0]),
        None => texel,
    }
}

/// The average of 2x2 texels, in the fastest way that the level has for the decoder.
///
/// # Safety
/// For each row, the offsets from its base must be those of two neighbouring texels in device memory.
#[inline(always)]
pub unsafe fn bilinear<S: Simd, D: Decode>(
    s: S,
    decoder: D,
    bases: [*const u8; 2],
    rows: [&Lanes; 2],
    entry: &Entry,
    test: DepthTest<S>,
) -> [S::V; 4] {
    if let Some(kind) = decoder.texel_kind(test)
        // SAFETY: the caller vouches for the texels, and device memory is padded.
        && let Some(value) = unsafe { s.bilinear(kind, &BilinearTaps { bases, rows, fractions: &entry.fractions }) }
    {
        return value;
    }

    if D::IS_BYTES && test.comparison.is_none() {
        // SAFETY: as above.
        let pairs = each!(row in 2 => unsafe { s.gather_byte_pairs(bases[row], rows[row], D::COUNT) });
        return average_bytes(s, entry, pairs);
    }

    // SAFETY: as above.
    let words = each!(row in 2 => unsafe { decoder.fetch_adjacent(s, bases[row], rows[row]) });
    average(s, decoder, entry, each!(tap in 4 => words[tap / 2][tap % 2]), test)
}

/// The average of 2x2 texels for a grid, whose lanes share one window of 5x5 texels of four or eight bytes.
///
/// # Safety
/// The entry must be a grid in the interior of the image at `base`, whose rows are `pitch` apart.
#[inline(always)]
pub unsafe fn bilinear_grid<S: Simd, D: Decode>(
    s: S,
    decoder: D,
    base: *const u8,
    pitch: usize,
    entry: &Entry,
    test: DepthTest<S>,
) -> [S::V; 4] {
    let corner = base.wrapping_add(entry.first_offset() as usize);
    // SAFETY: the lanes' footprints are inside the image, and together they are the window.
    let taps = unsafe { s.load_window(corner, pitch, decoder.bytes() as usize / 4) };
    let words = each!(tap in 4 => {
        let [low, high] = taps[tap];
        [low, high, low, low]
    });
    average(s, decoder, entry, words, test)
}

/// Decodes the words of four texels, compares them if asked to, and averages them.
#[inline(always)]
fn average<S: Simd, D: Decode>(
    s: S,
    decoder: D,
    entry: &Entry,
    words: [[S::V; 4]; 4],
    test: DepthTest<S>,
) -> [S::V; 4] {
    let weights = tap_weights(s, entry);
    if let Some(comparison) = test.comparison {
        let depths = each!(tap in 4 => decoder.decode(s, &words[tap])[0]);
        let passed = comparison.apply(s, test.reference, depths, weights);
        // The weights are exact, so the order of their sum does not matter.
        return [s.fadd(s.fadd(passed[0], passed[1]), s.fadd(passed[2], passed[3])); 4];
    }

    let mut sum = [s.int(0); 4];
    each!(tap in 4 => sum = add_tap(s, tap, decoder.decode(s, &words[tap]), weights[tap], sum));
    sum
}

/// The average of 8-bit codes, with each row summed as integers. No step rounds, here or in the general stage.
#[inline(always)]
fn average_bytes<S: Simd>(s: S, entry: &Entry, pairs: [[S::V; 4]; 2]) -> [S::V; 4] {
    let right = s.load(&entry.fractions[0].0);
    let [upper, lower] = row_weights(s, entry);
    let column_weights = s.or(s.sub(s.int(fixed_point::ONE), right), s.shl_by(right, 16));
    each!(channel in 4 => {
        let [top, bottom] = each!(row in 2 => s.to_float(s.dot_halves(pairs[row][channel], column_weights)));
        s.fma(bottom, lower, s.fmul(top, upper))
    })
}

/// The weights of a footprint's two rows, over the 256 that its columns' weights sum to.
#[inline(always)]
fn row_weights<S: Simd>(s: S, entry: &Entry) -> [S::V; 2] {
    const STEP: f32 = 1.0 / fixed_point::SCALE;
    let lower = s.fmul(s.to_float(s.load(&entry.fractions[1].0)), s.float(STEP * STEP));
    [s.fsub(s.float(STEP), lower), lower]
}

/// The weights of a footprint's four texels. They are exact.
#[inline(always)]
fn tap_weights<S: Simd>(s: S, entry: &Entry) -> [S::V; 4] {
    let right = s.to_float(s.load(&entry.fractions[0].0));
    let rows = row_weights(s, entry);
    let columns = [s.fsub(s.float(fixed_point::SCALE), right), right];
    each!(tap in 4 => s.fmul(columns[tap % 2], rows[tap / 2]))
}

/// Starts the sums with a footprint's value, or adds it to them.
#[inline(always)]
pub fn add_to_sums<S: Simd, D: Decode>(
    s: S,
    is_first: bool,
    value: [S::V; 4],
    share: S::V,
    sums: [S::V; 4],
) -> [S::V; 4] {
    each!(i in 4 => {
        if is_first {
            s.fmul(value[i], share)
        } else if D::IS_FINITE {
            // The product sees to it that a lane without a share keeps its sum.
            s.fma(value[i], share, sums[i])
        } else {
            add_share(s, value[i], share, sums[i])
        }
    })
}

/// Blends the two slices of a volume that has one entry for both.
#[inline(always)]
pub fn blend_slices<S: Simd, D: Decode>(s: S, entry: &Entry, [near, far]: [[S::V; 4]; 2]) -> [S::V; 4] {
    let far_weight = s.load(&entry.share.0);
    let near_weight = s.fsub(s.float(1.0), far_weight);
    let weighted_near = each!(i in 4 => s.fmul(near[i], near_weight));
    let is_first = false;
    add_to_sums::<S, D>(s, is_first, far, far_weight, weighted_near)
}
