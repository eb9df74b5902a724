//! Brings texels into cache: the next batch's while this one is filtered, and this one's if that was not foreseen.

use super::{Entries, Entry, Kernel, Tag};
use crate::sampler::stride::{CACHED_BYTES, Forecast};
use crate::simd::{Simd, WIDTH, each};

/// The lanes of a block's right-hand column, which is where a scan meets new cache lines.
const RIGHT_COLUMN: [usize; 4] = [5, 7, 13, 15];
/// A lane of each quad, and of each row of a block. The quads of a group can lie far apart.
const ZIGZAG: [usize; 4] = [0, 7, 8, 15];

/// Fetches every other row of a footprint that has moved to `base`. A line spans several blocks, so neighbours in the
/// queue can take turns.
#[inline(always)]
pub(super) fn ahead<S: Simd>(s: S, base: *const u8, entry: &Entry, row: usize, tag: Tag) {
    let turn = tag.group() % 2 * (RIGHT_COLUMN[1] - RIGHT_COLUMN[0]);
    each!(k in 2 => s.prefetch(base.wrapping_add(entry.rows[row].0[RIGHT_COLUMN[2 * k] + turn] as usize)));
}

impl Kernel<'_> {
    /// The first queue of a batch makes the forecasts.
    #[inline(always)]
    pub(super) fn prefetch<S: Simd>(&self, s: S, is_first: bool, queue: &mut Entries) {
        let Self { texture, request, .. } = *self;
        if self.is_volume() || texture.memory.len() <= CACHED_BYTES {
            queue.forecasts = [Forecast::default(); 2];
            return;
        }
        let (pitch, entries) = (texture.levels.row_pitch.0[0], &queue.entries[..queue.count]);
        if is_first {
            queue.forecasts = [request.strides[0].observe(entries[0].rows[0].0[0], pitch), Forecast::default()];
            if queue.any.has(Tag::SECOND_LEVEL) {
                let second = queue.tags.iter().position(|tag| tag.has(Tag::SECOND_LEVEL)).unwrap_or(0);
                queue.forecasts[1] = request.strides[1].observe(entries[second].rows[0].0[0], pitch);
            }
        }
        if queue.forecasts[0].was_foreseen {
            return;
        }
        let (base, has_rows) = (texture.memory.pointer(), self.is_linear() && texture.needs_lod());
        let below = base.wrapping_add(if self.is_linear() && !has_rows { pitch as usize } else { 0 });
        for entry in entries {
            each!(k in 4 => s.prefetch(base.wrapping_add(entry.rows[0].0[ZIGZAG[k]] as usize)));
            s.prefetch(below.wrapping_add(entry.rows[usize::from(has_rows)].0[WIDTH - 1] as usize));
        }
    }
}
