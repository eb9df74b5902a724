//! Brings texels into cache: the next batch's while this one is filtered, and this one's if that was not foreseen.

use super::FusedKernel;
use super::queue::{Entry, FootprintQueue, Tag};
use crate::sampler::stride::{CACHED_BYTES, Forecast, ZIGZAG_LANES};
use crate::simd::{Simd, WIDTH, each};

/// The lanes of a block's right-hand column, which is where a scan meets new cache lines.
const RIGHT_COLUMN: [usize; 4] = [5, 7, 13, 15];

/// Fetches every other row of a footprint that has moved to `base`. A line spans several blocks, so neighbours in the
/// queue can take turns.
#[inline(always)]
pub fn next_batch<S: Simd>(s: S, base: *const u8, entry: &Entry, row: usize, tag: Tag) {
    let turn = tag.group() % 2 * (RIGHT_COLUMN[1] - RIGHT_COLUMN[0]);
    each!(i in 2 => s.prefetch(base.wrapping_add(entry.rows[row].0[RIGHT_COLUMN[2 * i] + turn] as usize)));
}

impl FusedKernel<'_> {
    /// Fetches the queue's own texels, unless the last batch has. The first queue of a batch makes the forecasts.
    #[inline(always)]
    pub(super) fn prefetch<S: Simd>(&self, s: S, is_first: bool, queue: &mut FootprintQueue) {
        let Self { texture, request, .. } = *self;
        if self.is_volume() || texture.memory.len() <= CACHED_BYTES {
            queue.forecasts = [Forecast::default(); 2];
            return;
        }

        let pitch = texture.levels.base_row_pitch();
        let entries = &queue.entries[..queue.count];
        if is_first {
            let [first_stride, second_stride] = request.strides;
            queue.forecasts = [first_stride.observe(entries[0].first_offset(), pitch), Forecast::default()];
            if queue.all_tags.has(Tag::SECOND_LEVEL) {
                let second = queue.tags.iter().position(|tag| tag.has(Tag::SECOND_LEVEL)).unwrap_or(0);
                queue.forecasts[1] = second_stride.observe(entries[second].first_offset(), pitch);
            }
        }
        if queue.forecasts[0].was_foreseen {
            return;
        }

        // The upper rows of four lanes and the lower row of the last cover the five rows that a block reads.
        let base = texture.memory.pointer();
        let has_both_rows = self.is_linear() && texture.needs_lod();
        let lower_base = base.wrapping_add(if self.is_linear() && !has_both_rows { pitch as usize } else { 0 });
        for entry in entries {
            each!(i in 4 => s.prefetch(base.wrapping_add(entry.rows[0].0[ZIGZAG_LANES[i]] as usize)));
            s.prefetch(lower_base.wrapping_add(entry.rows[usize::from(has_both_rows)].0[WIDTH - 1] as usize));
        }
    }
}
