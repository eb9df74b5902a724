//! Instruction-set levels and their primitives. Everything above is written once against [`Simd`].
//!
//! A vector is always 16 lanes of 32 bits, whatever the register width, so no result depends on the level. Lane-wise
//! arithmetic is in [`alu`]. [`Simd`] adds what involves memory or several lanes.
//!
//! Generic code takes the level as a value, which is always called `s`. It must be `#[inline(always)]` down from
//! [`dispatch!`] or [`outline!`] to be compiled for the level's instructions, and it uses [`each!`] in place of
//! closures.

mod alu;
#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod baseline;
mod bilinear;
mod column;
mod curve;
mod float_mode;
mod groups;
mod kernel;
mod lanes;
mod level;
pub mod math;
mod scalar;
mod table;
#[cfg(test)]
mod tests;
mod unroll;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use alu::with_ops;
pub use alu::{Alu, Divisor, Op, Primitives, SIGN};
pub use baseline::Baseline;
pub use bilinear::{BilinearTaps, DepthOrder, TexelKind};
pub use column::{Column, LaneCell, Results};
pub use curve::Curve;
pub use float_mode::FloatMode;
pub use groups::{Groups, set_bits};
pub use kernel::KernelSite;
#[cfg(target_arch = "x86_64")]
pub use kernel::align_stack;
pub(crate) use kernel::{level_function, outline};
pub use lanes::{BLOCK, BLOCK_X, BLOCK_Y, Lanes, WIDTH};
pub use level::SimdLevel;
pub(crate) use level::dispatch;
pub use scalar::Scalar;
pub use table::{ByteTable, WordTable};
pub(crate) use unroll::each;

/// An instruction-set level. A value of the type proves that the CPU has it.
///
/// A method's default body is its definition. A level that overrides it gives the same bits.
pub trait Simd: Alu + Send + Sync + 'static {
    /// False for the baseline. Code that a test of this constant guards is not even compiled for it.
    const HAS_VECTORS: bool = true;

    #[inline(always)]
    fn has_vectors(self) -> bool {
        Self::HAS_VECTORS
    }

    /// Whether [`Simd::load_window`] is faster than gathering.
    #[inline(always)]
    fn has_windows(self) -> bool {
        false
    }

    /// Whether [`Primitives::shuffle`] takes so long that its results are worth keeping.
    #[inline(always)]
    fn has_slow_shuffles(self) -> bool {
        false
    }

    /// Calls `work` from the function of `K` that is compiled for this level. Use it through [`outline!`].
    fn run<K: KernelSite, R>(self, work: impl FnOnce() -> R) -> R;

    /// From memory to a vector.
    fn load(self, lanes: &[u32; WIDTH]) -> Self::V;

    /// From a vector to memory.
    fn lanes(self, value: Self::V) -> Lanes;

    /// The sign bit of each lane, with that of lane 0 lowest.
    fn bits(self, mask: Self::V) -> u16;

    /// Joins four runs of four words.
    fn load_quads(self, quads: [&[u32; 4]; 4]) -> Self::V;

    /// Transposes the 4x4 matrix that the rows form in each quad.
    fn transpose(self, rows: [Self::V; 4]) -> [Self::V; 4];

    /// Looks up the three low bytes of each lane.
    fn lookup_bytes(self, table: &ByteTable, value: Self::V) -> [Self::V; 3];

    /// The same in a table of whole words.
    #[inline(always)]
    fn lookup_words(self, table: &WordTable, value: Self::V) -> [Self::V; 3] {
        let [low, high] = each!(half in 2 => self.lookup_bytes(&table.halves[half], value));
        each!(byte in 3 => self.or(low[byte], self.shl_by(high[byte], 16)))
    }

    /// Reads two neighbouring words a lane. Plain loads beat the gather instructions on current CPUs.
    ///
    /// # Safety
    /// Eight bytes must be readable at every offset from `base`.
    unsafe fn gather2(self, base: *const u8, offsets: &Lanes) -> [Self::V; 2];

    /// Reads four neighbouring words a lane.
    ///
    /// # Safety
    /// Sixteen bytes must be readable at every offset from `base`.
    #[inline(always)]
    unsafe fn gather4(self, base: *const u8, offsets: &Lanes) -> [Self::V; 4] {
        let mut rows = [self.int(0); 4];
        for (i, row) in rows.iter_mut().enumerate() {
            let read = |quad: usize| {
                // SAFETY: the caller vouches for every offset.
                unsafe { base.add(offsets.0[4 * quad + i] as usize).cast::<[u32; 4]>().read_unaligned() }
            };
            *row = self.load_quads([&read(0), &read(1), &read(2), &read(3)]);
        }
        self.transpose(rows)
    }

    /// Reads four bytes a lane. Gives the table's words for the first three, and the fourth as it is.
    ///
    /// # Safety
    /// As for [`Simd::gather2`].
    #[inline(always)]
    unsafe fn gather_and_look_up(self, table: &WordTable, base: *const u8, offsets: &Lanes) -> [Self::V; 4] {
        // SAFETY: passed on to the caller.
        let [word, _] = unsafe { self.gather2(base, offsets) };
        let [first, second, third] = self.lookup_words(table, word);
        [first, second, third, self.shr_by(word, 24)]
    }

    /// Reads a window of 5x5 texels of one or two `words`. Gives each lane the words of four texels: the one at its
    /// place in a [`BLOCK`], and those to the right, below, and both.
    ///
    /// The sampler calls this only where [`Simd::has_windows`] holds. So this body never runs in the driver: it is the
    /// definition, with which a test compares the levels that override it.
    ///
    /// # Safety
    /// Five rows that are `pitch` bytes apart must be readable from `corner`, with 32 bytes more after each.
    #[inline(always)]
    unsafe fn load_window(self, corner: *const u8, pitch: usize, words: usize) -> [[Self::V; 2]; 4] {
        let across = self.mul(self.load(&BLOCK_X.0), self.int(4 * words as u32));
        let down = self.mul(self.load(&BLOCK_Y.0), self.int(pitch as u32));
        let offsets = self.lanes(self.add(across, down));
        // SAFETY: the caller vouches for the rows.
        let rows = each!(row in 2 => unsafe { self.gather4(corner.add(row * pitch), &offsets) });
        each!(tap in 4 => each!(word in 2 => rows[tap / 2][tap % 2 * words + word]))
    }

    /// Writes a word a lane, in the order of the lanes, with one store for words that follow each other in a quad.
    ///
    /// # Safety
    /// Four bytes must be writable at every offset from `base`.
    #[inline(always)]
    unsafe fn scatter(self, base: *mut u8, offsets: Self::V, words: Self::V) {
        let steps_in_quad = self.shl_by(self.field(self.lane_index(), 0, 2), 2);
        let first_of_quad = self.quad_shuffle(offsets, self.int(0));
        let has_runs = self.all(self.eq(offsets, self.add(first_of_quad, steps_in_quad)));

        // Plain loads are faster than taking lanes out of a register.
        let [offsets, words] = &std::hint::black_box([self.lanes(offsets), self.lanes(words)]);
        for (offsets, words) in offsets.quads().iter().zip(words.quads()) {
            // SAFETY: the caller vouches for every offset, and a run covers only its four.
            unsafe {
                if has_runs {
                    base.add(offsets[0] as usize).cast::<[u32; 4]>().write_unaligned(*words);
                } else {
                    each!(i in 4 => base.add(offsets[i] as usize).cast::<u32>().write_unaligned(words[i]));
                }
            }
        }
    }

    /// Reads two neighbouring texels of `bytes` bytes a lane: 1, 2 or 4. The halves of each word in vector `i` are
    /// byte `i` of the two.
    ///
    /// # Safety
    /// As for [`Simd::gather2`].
    #[inline(always)]
    unsafe fn gather_byte_pairs(self, base: *const u8, offsets: &Lanes, bytes: usize) -> [Self::V; 4] {
        // SAFETY: passed on to the caller.
        let [first, second] = unsafe { self.gather2(base, offsets) };
        // Bytes 0 and 1 of both texels, then bytes 2 and 3.
        let halves = match bytes {
            1 => [self.or(self.field(first, 0, 8), self.shl_by(self.shr_by(first, 8), 16)); 2],
            2 => [first; 2],
            _ => [
                self.or(self.field(first, 0, 16), self.shl_by(second, 16)),
                self.or(self.shr_by(first, 16), self.and(second, self.int(0xffff_0000))),
            ],
        };
        each!(i in 4 => self.and(self.shr_by(halves[i / 2], 8 * (i as u32 % 2)), self.int(0x00ff_00ff)))
    }

    /// The weighted average of each lane's texels, in the order of memory, if the level has a filter of its own for
    /// them. It has the bits of the sampler's portable code.
    ///
    /// # Safety
    /// Both texels must be readable at every offset, and at least eight bytes.
    #[inline(always)]
    unsafe fn bilinear(self, _kind: TexelKind<'_, Self::V>, _taps: &BilinearTaps<'_>) -> Option<[Self::V; 4]> {
        None
    }

    /// The product of the low halves plus that of the high halves, all of which are below 2^15.
    #[inline(always)]
    fn dot_halves(self, a: Self::V, b: Self::V) -> Self::V {
        let low = self.mul(self.field(a, 0, 16), self.field(b, 0, 16));
        let high = self.mul(self.field(a, 16, 16), self.field(b, 16, 16));
        self.add(low, high)
    }

    /// Four floats as the normalised bytes of a word, lowest first.
    #[inline(always)]
    fn pack_bytes(self, values: [Self::V; 4]) -> Self::V {
        let bytes = each!(i in 4 => {
            let code = self.round_to_int(self.fmul(self.saturate(values[i]), self.float(255.0)));
            self.shl_by(code, 8 * i as u32)
        });
        self.or(self.or(bytes[0], bytes[1]), self.or(bytes[2], bytes[3]))
    }

    /// Transposes the 4x4 matrix of quads.
    #[inline(always)]
    fn transpose_quads(self, rows: [Self::V; 4]) -> [Self::V; 4] {
        let rows = each!(row in 4 => self.lanes(rows[row]));
        each!(quad in 4 => self.load_quads(each!(row in 4 => &rows[row].quads()[quad])))
    }

    /// The 16-bit floats in the low and in the high half of each word, as 32-bit ones.
    #[inline(always)]
    fn widen_pair(self, word: Self::V) -> [Self::V; 2] {
        [self.widen(word), self.widen(self.shr_by(word, 16))]
    }

    /// Starts to bring a cache line in. Any address will do.
    #[inline(always)]
    fn prefetch(self, address: *const u8) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a prefetch never faults, and every x86-64 CPU has it.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast())
        };
        let _ = address;
    }

    /// Also takes the line from other cores' caches, so that a store to it does not have to.
    #[inline(always)]
    fn prefetch_to_write(self, address: *const u8) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a prefetch never faults, and an x86-64 CPU without this one ignores it.
        unsafe {
            std::arch::asm!("prefetchw [{0}]", in(reg) address, options(readonly, nostack, preserves_flags))
        };
        let _ = address;
    }

    /// Copies the words whose bits are set.
    #[inline(always)]
    fn store_quad(self, target: &mut [u32; 4], words: &[u32; 4], bits: u8) {
        for (i, (target, word)) in target.iter_mut().zip(words).enumerate() {
            let is_kept = Scalar.eq(u32::from(bits) & 1 << i, 0);
            *target = Scalar.select(is_kept, *target, *word);
        }
    }

    /// Whether some lane has its sign bit set.
    #[inline(always)]
    fn any(self, mask: Self::V) -> bool {
        self.bits(mask) != 0
    }

    /// Whether every lane has its sign bit set.
    #[inline(always)]
    fn all(self, mask: Self::V) -> bool {
        self.bits(mask) == !0
    }

    /// Each lane's own number.
    #[inline(always)]
    fn lane_index(self) -> Self::V {
        self.load(&Lanes::INDEX.0)
    }

    /// The inverse of [`Simd::bits`].
    #[inline(always)]
    fn mask(self, bits: u16) -> Self::V {
        let bit = self.shl(self.int(1), self.lane_index());
        self.eq(self.and(self.int(bits.into()), bit), bit)
    }

    /// Loads one group of a column.
    #[inline(always)]
    fn get(self, column: Column<'_>, group: usize) -> Self::V {
        self.load(&column.get(group).0)
    }

    /// Stores one group of a column.
    #[inline(always)]
    fn set(self, column: Column<'_>, group: usize, value: Self::V) {
        column.set(group, self.lanes(value));
    }

    /// Four vectors as the four words of each lane: lane `i` is `result[i % 4].quads()[i / 4]`.
    #[inline(always)]
    fn records(self, words: [Self::V; 4]) -> [Lanes; 4] {
        let rows = self.transpose(words);
        each!(i in 4 => self.lanes(rows[i]))
    }

    /// The four words that `record` gives for each lane, as four vectors.
    #[inline(always)]
    fn load_records<'a>(self, record: impl Fn(usize) -> &'a [u32; 4]) -> [Self::V; 4] {
        let mut rows = [self.int(0); 4];
        for (i, row) in rows.iter_mut().enumerate() {
            *row = self.load_quads([record(i), record(4 + i), record(8 + i), record(12 + i)]);
        }
        self.transpose(rows)
    }
}
