//! Instruction-set levels and their primitives. Everything above is written once against [`Simd`].
//!
//! A vector is always 16 lanes of 32 bits, whatever the register width, so no result depends on the level.
//! Generic code must be `#[inline(always)]` down from [`dispatch!`] to be compiled for the level's instructions.

mod alu;
#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod baseline;
mod column;
mod curve;
mod float_mode;
mod level;
pub mod math;
mod scalar;
mod table;
#[cfg(test)]
mod tests;
mod texels;

pub(crate) use alu::with_ops;
pub use alu::{Alu, Divisor, Op, Primitives, SIGN};
pub use baseline::Baseline;
pub use column::{Column, Groups, LaneCell, Results};
pub use curve::Curve;
pub use float_mode::FloatMode;
pub use level::{KernelSite, Level};
pub(crate) use level::{dispatch, level_function, outline};
pub use scalar::Scalar;
pub use table::{ByteTable, WordTable};
pub use texels::{Corners, Order, TexelKind};

/// Lanes in a vector. It is also the subgroup size.
pub const WIDTH: usize = 16;

/// A vector in memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct Lanes(pub [u32; WIDTH]);

impl Lanes {
    pub const ZERO: Self = Self([0; WIDTH]);
    pub const INDEX: Self = Self([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]);

    pub const fn splat(bits: u32) -> Self {
        Self([bits; WIDTH])
    }

    pub fn from_fn(lane: impl FnMut(usize) -> u32) -> Self {
        Self(std::array::from_fn(lane))
    }

    #[inline(always)]
    pub fn quads(&self) -> &[[u32; 4]; 4] {
        bytemuck::cast_ref(self)
    }
}

/// The x and y of each lane in a block of 4x4 pixels, which is four quads.
pub const BLOCK: [Lanes; 2] =
    [Lanes([0, 1, 0, 1, 2, 3, 2, 3, 0, 1, 0, 1, 2, 3, 2, 3]), Lanes([0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 3, 3, 2, 2, 3, 3])];

/// An instruction-set level. A value of the type proves that the CPU has it.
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

    /// Calls `work` from the function of `K` that is compiled for this level.
    fn run<K: KernelSite, R>(self, work: impl FnOnce() -> R) -> R;
    fn load(self, lanes: &[u32; WIDTH]) -> Self::V;
    fn lanes(self, value: Self::V) -> Lanes;
    /// The sign bit of each lane.
    fn bits(self, mask: Self::V) -> u16;
    /// Joins four runs of four words.
    fn load_quads(self, quads: [&[u32; 4]; 4]) -> Self::V;
    /// Transposes the 4x4 matrix that the rows form in each quad.
    fn transpose(self, rows: [Self::V; 4]) -> [Self::V; 4];
    /// Looks up the three low bytes of each lane.
    fn lookup_bytes(self, table: &ByteTable, value: Self::V) -> [Self::V; 3];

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
        for (k, row) in rows.iter_mut().enumerate() {
            // SAFETY: the caller vouches for every offset.
            let read =
                |q: usize| unsafe { base.add(offsets.0[4 * q + k] as usize).cast::<[u32; 4]>().read_unaligned() };
            *row = self.load_quads([&read(0), &read(1), &read(2), &read(3)]);
        }
        self.transpose(rows)
    }

    /// Reads four bytes a lane, and looks up the first three.
    ///
    /// # Safety
    /// As for [`Simd::gather2`].
    #[inline(always)]
    unsafe fn gather_through(self, table: &WordTable, base: *const u8, offsets: &Lanes) -> [Self::V; 4] {
        // SAFETY: passed on to the caller.
        let [word, _] = unsafe { self.gather2(base, offsets) };
        let [a, b, c] = table.look_up(self, word);
        [a, b, c, self.shr_by(word, 24)]
    }

    /// From a window of 5x5 texels of one or two words: for each lane the texel at its place in a [`BLOCK`], and those to
    /// the right, below, and both.
    ///
    /// # Safety
    /// Five rows that are `pitch` bytes apart must be readable from `corner`, with 32 bytes more after each.
    #[inline(always)]
    unsafe fn load_window(self, corner: *const u8, pitch: usize, words: usize) -> [[Self::V; 2]; 4] {
        let [x, y] = each!(k in 2 => self.load(&BLOCK[k].0));
        let offsets =
            self.lanes(self.add(self.mul(x, self.int(4 * words as u32)), self.mul(y, self.int(pitch as u32))));
        // SAFETY: the caller vouches for the rows.
        let [top, bottom] = each!(row in 2 => unsafe { self.gather4(corner.add(row * pitch), &offsets) });
        each!(tap in 4 => each!(k in 2 => [top, bottom][tap / 2][tap % 2 * words + k]))
    }

    /// Writes a word a lane, in the order of the lanes, with one store for words that follow each other in a quad.
    ///
    /// # Safety
    /// Four bytes must be writable at every offset from `base`.
    #[inline(always)]
    unsafe fn scatter(self, base: *mut u8, offsets: Self::V, words: Self::V) {
        let steps = self.shl_by(self.field(self.lane_index(), 0, 2), 2);
        let has_runs = self.all(self.eq(offsets, self.add(self.quad_shuffle(offsets, self.int(0)), steps)));
        // Plain loads are faster than taking lanes out of a register.
        let [offsets, words] = &std::hint::black_box([self.lanes(offsets), self.lanes(words)]);
        for (offsets, words) in offsets.quads().iter().zip(words.quads()) {
            // SAFETY: the caller vouches for every offset, and a run covers only its four.
            unsafe {
                if has_runs {
                    base.add(offsets[0] as usize).cast::<[u32; 4]>().write_unaligned(*words);
                } else {
                    each!(k in 4 => base.add(offsets[k] as usize).cast::<u32>().write_unaligned(words[k]));
                }
            }
        }
    }

    /// Reads two neighbouring texels of `bytes` bytes a lane: 1, 2 or 4. The halves of each word in vector `k` are byte
    /// `k` of the two.
    ///
    /// # Safety
    /// As for [`Simd::gather2`].
    #[inline(always)]
    unsafe fn gather_byte_pairs(self, base: *const u8, offsets: &Lanes, bytes: usize) -> [Self::V; 4] {
        // SAFETY: passed on to the caller.
        let [first, second] = unsafe { self.gather2(base, offsets) };
        let halves = match bytes {
            1 => [self.or(self.field(first, 0, 8), self.shl_by(self.shr_by(first, 8), 16)); 2],
            2 => [first; 2],
            _ => [
                self.or(self.field(first, 0, 16), self.shl_by(second, 16)),
                self.or(self.shr_by(first, 16), self.and(second, self.int(0xffff_0000))),
            ],
        };
        each!(k in 4 => self.and(self.shr_by(halves[k / 2], 8 * (k as u32 % 2)), self.int(0x00ff_00ff)))
    }

    /// The weighted average of each lane's texels, in the order of memory, if the level has a filter of its own for
    /// them. It has the bits of the sampler's portable code.
    ///
    /// # Safety
    /// Both texels must be readable at every offset, and at least eight bytes.
    #[inline(always)]
    unsafe fn bilinear(self, _: TexelKind<'_, Self::V>, _: &Corners<'_>) -> Option<[Self::V; 4]> {
        None
    }

    /// The product of the low halves plus that of the high halves, all of which are below 2^15.
    #[inline(always)]
    fn dot_halves(self, a: Self::V, b: Self::V) -> Self::V {
        let [low, high] = each!(k in 2 => self.mul(self.field(a, 16 * k as u32, 16), self.field(b, 16 * k as u32, 16)));
        self.add(low, high)
    }

    /// Four floats as the normalised bytes of a word, lowest first.
    #[inline(always)]
    fn pack_bytes(self, values: [Self::V; 4]) -> Self::V {
        let [a, b, c, d] = each!(k in 4 => {
            self.shl_by(self.round_to_int(self.fmul(self.saturate(values[k]), self.float(255.0))), 8 * k as u32)
        });
        self.or(self.or(a, b), self.or(c, d))
    }

    /// Transposes the 4x4 matrix of quads.
    #[inline(always)]
    fn transpose_quads(self, rows: [Self::V; 4]) -> [Self::V; 4] {
        let rows = each!(k in 4 => self.lanes(rows[k]));
        each!(quad in 4 => self.load_quads(each!(k in 4 => &rows[k].quads()[quad])))
    }

    /// Both halves of each word, as floats.
    #[inline(always)]
    fn widen_pair(self, word: Self::V) -> [Self::V; 2] {
        [self.widen(word), self.widen(self.shr_by(word, 16))]
    }

    /// Any address will do.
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
        for (k, (target, word)) in target.iter_mut().zip(words).enumerate() {
            *target = Scalar.select(Scalar.eq(u32::from(bits) & 1 << k, 0), *target, *word);
        }
    }

    #[inline(always)]
    fn any(self, mask: Self::V) -> bool {
        self.bits(mask) != 0
    }

    #[inline(always)]
    fn all(self, mask: Self::V) -> bool {
        self.bits(mask) == !0
    }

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

    #[inline(always)]
    fn get(self, column: Column<'_>, group: usize) -> Self::V {
        self.load(&column.get(group).0)
    }

    #[inline(always)]
    fn set(self, column: Column<'_>, group: usize, value: Self::V) {
        column.set(group, self.lanes(value));
    }

    /// Four vectors as the four words of each lane: lane `l` is `result[l % 4].quads()[l / 4]`.
    #[inline(always)]
    fn records(self, words: [Self::V; 4]) -> [Lanes; 4] {
        let [a, b, c, d] = self.transpose(words);
        [self.lanes(a), self.lanes(b), self.lanes(c), self.lanes(d)]
    }

    /// The four words that `record` gives for each lane, as four vectors.
    #[inline(always)]
    fn load_records<'a>(self, record: impl Fn(usize) -> &'a [u32; 4]) -> [Self::V; 4] {
        let mut rows = [self.int(0); 4];
        for (k, row) in rows.iter_mut().enumerate() {
            *row = self.load_quads([record(k), record(4 + k), record(8 + k), record(12 + k)]);
        }
        self.transpose(rows)
    }
}

/// An array of `$body` for each `$index`. Unlike `array::from_fn` it has no closure that could miss the level.
macro_rules! each {
    ($index:ident in 2 => $body:expr) => { $crate::simd::each!(@ $index, $body, 0 1) };
    ($index:ident in 3 => $body:expr) => { $crate::simd::each!(@ $index, $body, 0 1 2) };
    ($index:ident in 4 => $body:expr) => { $crate::simd::each!(@ $index, $body, 0 1 2 3) };
    (@ $index:ident, $body:expr, $($value:literal)*) => { [$({ let $index: usize = $value; $body }),*] };
}

pub(crate) use each;

/// Hides where a value comes from, so that the compiler does not rewrite the code around it.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn opaque(mut value: u64) -> u64 {
    // SAFETY: the assembly is empty.
    unsafe { std::arch::asm!("/* {0} */", inout(reg) value, options(pure, nomem, nostack, preserves_flags)) };
    value
}

/// Gives the calling function a stack frame that is aligned as a vector is. The compiler does not do that for spills
/// alone, which then straddle cache lines and now and then a page.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn align_stack() {
    let anchor = std::mem::MaybeUninit::<Lanes>::uninit();
    // SAFETY: the assembly is empty.
    unsafe { std::arch::asm!("/* {0} */", in(reg) anchor.as_ptr(), options(readonly, nostack, preserves_flags)) };
}

/// The positions of the set bits, lowest first.
#[inline(always)]
pub fn set_bits(bits: impl Into<u64>) -> Groups {
    Groups(bits.into())
}
