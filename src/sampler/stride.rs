//! Predicts where an instruction's next batch will lie in an image, so that it can be fetched ahead of time.
//!
//! Batches move over a triangle or a dispatch in even steps, and so do their texels. The hardware's prefetchers miss
//! that, because each step crosses many rows.

use std::cell::Cell;

/// Smaller images stay in cache without prefetching.
pub const CACHED_BYTES: u64 = 128 << 10;

/// The lanes to prefetch for: one of each quad, and of each row of a block. The quads of a group can lie far apart.
pub const ZIGZAG_LANES: [usize; 4] = [0, 7, 8, 15];

/// What one instruction has done on one level. Offsets and distances are in bytes, and wrap.
#[derive(Clone, Copy, Default)]
struct History {
    /// Where the last batch began.
    offset: u32,
    /// From the batch before that to the last.
    last_step: u32,
    /// The last step that was taken twice.
    stride: u32,
    was_foreseen: bool,
}

/// Learns the step between the batches of one instruction on one level.
#[derive(Default)]
pub struct Stride(Cell<History>);

/// What a [`Stride`] expects.
#[derive(Clone, Copy, Default)]
pub struct Forecast {
    /// From this batch's texels to the next one's, or zero where that is unknown.
    pub ahead: isize,
    /// Whether the last forecast was of this batch.
    pub was_foreseen: bool,
}

impl Stride {
    /// Takes note of a batch whose first texel is at `offset`, in an image whose rows are `pitch` apart.
    #[inline(always)]
    pub fn observe(&self, offset: u32, pitch: u32) -> Forecast {
        let old = self.0.get();
        let step = offset.wrapping_sub(old.offset);

        // Steps that differ by up to two rows count as the same.
        let is_near = |other: u32| (step.wrapping_sub(other) as i32).unsigned_abs() / 2 <= pitch;
        let was_foreseen = is_near(old.stride);
        let is_even = was_foreseen || is_near(old.last_step);
        let stride = if is_even { step } else { old.stride };
        self.0.set(History { offset, last_step: step, stride, was_foreseen });

        // One jump, as from a tile to the next, leaves the stride as it was.
        let is_trusted = is_even || old.was_foreseen;
        Forecast { ahead: if is_trusted { stride as i32 as isize } else { 0 }, was_foreseen }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stride_is_learnt_survives_one_jump_and_is_dropped_in_noise() {
        let stride = Stride::default();
        let offsets = [90_000, 89_000, 88_000, 87_000, 500_000, 499_000, 7, 300_000, 40_000];
        let ahead = offsets.map(|offset| stride.observe(offset, 100).ahead);
        assert_eq!(ahead, [0, 0, -1000, -1000, -1000, -1000, -1000, 0, 0]);
    }
}
