//! AVX-512 as Ice Lake and Zen 4 have it: a vector is one register.

use std::arch::x86_64::*;
use std::mem::transmute;

use super::avx2::Avx2;
use super::x86::{
    DOWNWARD, EVEN_TWO, FIRST_TWO, LAST_TWO, ODD_TWO, TO_NEAREST, TOWARDS_ZERO, UPWARD, load_two_pairs, opaque,
};
use super::{BLOCK_X, BLOCK_Y, ByteTable, KernelSite, Lanes, Primitives, Simd, WIDTH, each};

/// Proof that the CPU has the level, which includes AVX2.
#[derive(Clone, Copy, Debug)]
pub struct Avx512 {
    avx2: Avx2,
}

impl Avx512 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512vbmi");
        let avx2 = Avx2::detect()?;
        present.then_some(Self { avx2 })
    }
}

/// Defines methods whose bodies are intrinsics that touch no memory but their arguments.
macro_rules! define {
    ($($name:ident($($operand:ident),*) => $body:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $($operand: __m512i),*) -> __m512i {
            // SAFETY: `self` proves that the CPU has the instructions.
            unsafe { $body }
        }
    )*};
}

/// Applies a float intrinsic to untyped vectors.
macro_rules! float {
    ($intrinsic:expr, $($operand:ident),*) => { _mm512_castps_si512($intrinsic($(_mm512_castsi512_ps($operand)),*)) };
}

/// Compares untyped vectors as floats, and gives a mask.
macro_rules! compare {
    ($predicate:ident, $a:ident, $b:ident) => {
        _mm512_movm_epi32(_mm512_cmp_ps_mask::<$predicate>(_mm512_castsi512_ps($a), _mm512_castsi512_ps($b)))
    };
}

impl Avx512 {
    /// The vector as AVX2 has it, for an operation that is too rare to write again.
    #[inline(always)]
    fn halves(self, value: __m512i) -> [__m256i; 2] {
        self.avx2.load(&self.lanes(value).0)
    }

    /// Eight bytes for the first two lanes of each quad, and for the last two.
    ///
    /// # Safety
    /// As for [`Simd::gather2`].
    #[inline(always)]
    unsafe fn load_pairs(self, base: *const u8, offsets: &Lanes) -> [__m512i; 2] {
        // SAFETY: the caller vouches for the offsets, and `self` for the instructions.
        unsafe { each!(half in 2 => join(each!(quad in 4 => load_two_pairs(base, offsets, 4 * quad + 2 * half)))) }
    }
}

impl Primitives for Avx512 {
    type V = __m512i;

    #[inline(always)]
    fn int(self, bits: u32) -> __m512i {
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { _mm512_set1_epi32(bits as i32) }
    }

    #[inline(always)]
    fn mul_high(self, a: __m512i, b: __m512i) -> __m512i {
        self.load(&self.avx2.lanes(self.avx2.mul_high(self.halves(a), self.halves(b))).0)
    }

    define! {
        add(a, b) => _mm512_add_epi32(a, b);
        sub(a, b) => _mm512_sub_epi32(a, b);
        mul(a, b) => _mm512_mullo_epi32(a, b);
        and(a, b) => _mm512_and_epi32(a, b);
        or(a, b) => _mm512_or_epi32(a, b);
        xor(a, b) => _mm512_xor_epi32(a, b);
        and_not(a, b) => _mm512_andnot_epi32(b, a);
        shl(a, b) => _mm512_sllv_epi32(a, b);
        shr(a, b) => _mm512_srlv_epi32(a, b);
        sar(a, b) => _mm512_srav_epi32(a, b);
        smin(a, b) => _mm512_min_epi32(a, b);
        smax(a, b) => _mm512_max_epi32(a, b);
        umin(a, b) => _mm512_min_epu32(a, b);
        umax(a, b) => _mm512_max_epu32(a, b);
        eq(a, b) => _mm512_movm_epi32(_mm512_cmpeq_epi32_mask(a, b));
        slt(a, b) => _mm512_movm_epi32(_mm512_cmplt_epi32_mask(a, b));
        select(a, b, c) => _mm512_mask_blend_epi32(_mm512_movepi32_mask(a), c, b);
        fadd(a, b) => float!(_mm512_add_ps, a, b);
        fsub(a, b) => float!(_mm512_sub_ps, a, b);
        fmul(a, b) => float!(_mm512_mul_ps, a, b);
        fdiv(a, b) => float!(_mm512_div_ps, a, b);
        sqrt(a) => float!(_mm512_sqrt_ps, a);
        fma(a, b, c) => float!(_mm512_fmadd_ps, a, b, c);
        fms(a, b, c) => float!(_mm512_fmsub_ps, a, b, c);
        fnma(a, b, c) => float!(_mm512_fnmadd_ps, a, b, c);
        fmin(a, b) => float!(_mm512_min_ps, a, b);
        fmax(a, b) => float!(_mm512_max_ps, a, b);
        floor(a) => float!(_mm512_roundscale_ps::<DOWNWARD>, a);
        ceil(a) => float!(_mm512_roundscale_ps::<UPWARD>, a);
        trunc(a) => float!(_mm512_roundscale_ps::<TOWARDS_ZERO>, a);
        round(a) => float!(_mm512_roundscale_ps::<TO_NEAREST>, a);
        feq(a, b) => compare!(_CMP_EQ_OQ, a, b);
        fne(a, b) => compare!(_CMP_NEQ_UQ, a, b);
        flt(a, b) => compare!(_CMP_LT_OQ, a, b);
        fle(a, b) => compare!(_CMP_LE_OQ, a, b);
        to_int(a) => _mm512_cvttps_epi32(_mm512_castsi512_ps(a));
        round_to_int(a) => _mm512_cvtps_epi32(_mm512_castsi512_ps(a));
        to_float(a) => _mm512_castps_si512(_mm512_cvtepi32_ps(a));
        widen(a) => _mm512_castps_si512(_mm512_cvtph_ps(_mm512_cvtepi32_epi16(a)));
        narrow(a) => _mm512_cvtepu16_epi32(_mm512_cvtps_ph::<TO_NEAREST>(_mm512_castsi512_ps(a)));
        round_to_half(a) => {
            let narrowed = _mm512_cvtps_ph::<TO_NEAREST>(_mm512_castsi512_ps(a));
            _mm512_castps_si512(_mm512_cvtph_ps(narrowed))
        };
        multiply_pairs(a, b) => _mm512_madd_epi16(a, b);
        high_bytes(a) => _mm512_srai_epi16::<8>(a);
        quad_shuffle(a, b) => _mm512_castps_si512(_mm512_permutevar_ps(_mm512_castsi512_ps(a), b));
        shuffle(a, b) => _mm512_permutexvar_epi32(b, a);
    }
}

/// Joins four quads into a vector.
#[inline]
#[target_feature(enable = "avx512f")]
fn join(quads: [__m128i; 4]) -> __m512i {
    let low = _mm256_set_m128i(quads[1], quads[0]);
    let high = _mm256_set_m128i(quads[3], quads[2]);
    _mm512_inserti64x4::<1>(_mm512_castsi256_si512(low), high)
}

/// Looks up all 64 bytes. A permute reaches 128 entries, so the top bit picks between two.
#[inline]
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi")]
fn lookup(table: &[u8; 256], bytes: __m512i) -> __m512i {
    // SAFETY: both types are 256 plain bytes.
    let parts: [__m512i; 4] = unsafe { transmute(*table) };
    let low = _mm512_permutex2var_epi8(parts[0], bytes, parts[1]);
    _mm512_mask_blend_epi8(_mm512_movepi8_mask(bytes), low, _mm512_permutex2var_epi8(parts[2], bytes, parts[3]))
}

impl Simd for Avx512 {
    #[inline(always)]
    fn run<K: KernelSite, R>(self, work: impl FnOnce() -> R) -> R {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { K::avx512(work) }
    }

    #[inline(always)]
    fn has_windows(self) -> bool {
        true
    }

    #[inline(always)]
    fn load(self, lanes: &[u32; WIDTH]) -> __m512i {
        // SAFETY: the array is as long as the register.
        unsafe { _mm512_loadu_si512(lanes.as_ptr().cast()) }
    }

    #[inline(always)]
    fn lanes(self, value: __m512i) -> Lanes {
        // SAFETY: both types are 64 plain bytes.
        unsafe { transmute(value) }
    }

    #[inline(always)]
    fn bits(self, mask: __m512i) -> u16 {
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { _mm512_movepi32_mask(mask) }
    }

    #[inline(always)]
    fn mask(self, bits: u16) -> __m512i {
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { _mm512_movm_epi32(bits) }
    }

    #[inline(always)]
    fn load_quads(self, quads: [&[u32; 4]; 4]) -> __m512i {
        // SAFETY: `self` proves that the CPU has the instructions, and each array is 16 bytes.
        unsafe { join(each!(quad in 4 => _mm_loadu_si128(quads[quad].as_ptr().cast()))) }
    }

    #[inline(always)]
    fn widen_pair(self, word: __m512i) -> [__m512i; 2] {
        const EVEN_THEN_ODD: [u16; 32] = [
            0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30, 1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25,
            27, 29, 31,
        ];
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe {
            let sorted = _mm512_permutexvar_epi16(self.load(&bytemuck::cast(EVEN_THEN_ODD)), word);
            [
                _mm512_castps_si512(_mm512_cvtph_ps(_mm512_castsi512_si256(sorted))),
                _mm512_castps_si512(_mm512_cvtph_ps(_mm512_extracti64x4_epi64::<1>(sorted))),
            ]
        }
    }

    #[inline(always)]
    fn store_quad(self, target: &mut [u32; 4], words: &[u32; 4], bits: u8) {
        // SAFETY: `self` proves that the CPU has the instructions, and each array is 16 bytes.
        unsafe { _mm_mask_storeu_epi32(target.as_mut_ptr().cast(), bits, _mm_loadu_si128(words.as_ptr().cast())) }
    }

    #[inline(always)]
    fn transpose(self, [a, b, c, d]: [__m512i; 4]) -> [__m512i; 4] {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe {
            let low = [_mm512_unpacklo_epi32(a, b), _mm512_unpackhi_epi32(a, b)];
            let high = [_mm512_unpacklo_epi32(c, d), _mm512_unpackhi_epi32(c, d)];
            [
                _mm512_unpacklo_epi64(low[0], high[0]),
                _mm512_unpackhi_epi64(low[0], high[0]),
                _mm512_unpacklo_epi64(low[1], high[1]),
                _mm512_unpackhi_epi64(low[1], high[1]),
            ]
        }
    }

    #[inline(always)]
    fn lookup_bytes(self, table: &ByteTable, value: __m512i) -> [__m512i; 3] {
        /// Keeps bytes 0 and 1 of each lane.
        const LOW_HALVES: u64 = 0x3333_3333_3333_3333;
        /// Makes byte 1 of a lane come from the permute's second operand.
        const SECOND_FROM_HIGH: u32 = 64 << 8;
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe {
            let low = lookup(&table.low, value);
            let high = lookup(&table.high, value);
            // The position of each lane's first byte, in its bytes 0 and 1.
            let first_bytes = self.mul(self.lane_index(), self.int(0x0404));
            each!(byte in 3 => {
                let picks = self.add(first_bytes, self.int(SECOND_FROM_HIGH + 0x0101 * byte as u32));
                // The compiler would apply a constant mask with an instruction of its own.
                _mm512_maskz_permutex2var_epi8(opaque(LOW_HALVES), low, picks, high)
            })
        }
    }

    define! {
        dot_halves(a, b) => _mm512_madd_epi16(a, b);
    }

    #[inline(always)]
    fn transpose_quads(self, [a, b, c, d]: [__m512i; 4]) -> [__m512i; 4] {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe {
            let front = [_mm512_shuffle_i32x4::<FIRST_TWO>(a, b), _mm512_shuffle_i32x4::<FIRST_TWO>(c, d)];
            let back = [_mm512_shuffle_i32x4::<LAST_TWO>(a, b), _mm512_shuffle_i32x4::<LAST_TWO>(c, d)];
            [
                _mm512_shuffle_i32x4::<EVEN_TWO>(front[0], front[1]),
                _mm512_shuffle_i32x4::<ODD_TWO>(front[0], front[1]),
                _mm512_shuffle_i32x4::<EVEN_TWO>(back[0], back[1]),
                _mm512_shuffle_i32x4::<ODD_TWO>(back[0], back[1]),
            ]
        }
    }

    #[inline(always)]
    unsafe fn load_window(self, corner: *const u8, pitch: usize, words: usize) -> [[__m512i; 2]; 4] {
        // Each lane's first word, among four rows of eight words.
        let x = self.load(&BLOCK_X.0);
        let y = self.load(&BLOCK_Y.0);
        let picks = self.add(self.mul(x, self.int(words as u32)), self.shl(y, self.int(3)));
        // SAFETY: the caller vouches for the rows, and `self` for the instructions.
        unsafe {
            each!(tap in 4 => {
                // A row of eight words holds the texels of both columns, unless each has two words.
                let skipped_bytes = if words == 1 { 0 } else { 8 * (tap % 2) };
                let skipped_words = if words == 1 { tap % 2 } else { 0 };
                let rows = each!(y in 4 => {
                    _mm256_loadu_si256(corner.add((tap / 2 + y) * pitch + skipped_bytes).cast())
                });
                let [upper, lower] = each!(half in 2 => {
                    _mm512_inserti64x4::<1>(_mm512_castsi256_si512(rows[2 * half]), rows[2 * half + 1])
                });
                each!(word in 2 => {
                    let picks = self.add(picks, self.int((skipped_words + word) as u32));
                    _mm512_permutex2var_epi32(upper, picks, lower)
                })
            })
        }
    }

    #[inline(always)]
    unsafe fn gather2(self, base: *const u8, offsets: &Lanes) -> [__m512i; 2] {
        // SAFETY: the caller vouches for the offsets, and `self` for the instructions.
        unsafe {
            let [a, b] = self.load_pairs(base, offsets);
            [float!(_mm512_shuffle_ps::<EVEN_TWO>, a, b), float!(_mm512_shuffle_ps::<ODD_TWO>, a, b)]
        }
    }

    #[inline(always)]
    unsafe fn gather_byte_pairs(self, base: *const u8, offsets: &Lanes, bytes: usize) -> [__m512i; 4] {
        /// Where each lane's eight bytes start among the 128 that are loaded.
        const STARTS: [u32; WIDTH] = [0, 8, 64, 72, 16, 24, 80, 88, 32, 40, 96, 104, 48, 56, 112, 120];
        /// Keeps bytes 0 and 2 of each lane.
        const EVEN_BYTES: u64 = 0x5555_5555_5555_5555;
        // SAFETY: the caller vouches for the offsets, and `self` for the instructions.
        unsafe {
            let [front, back] = self.load_pairs(base, offsets);
            let starts_in_both_halves = self.mul(self.load(&STARTS), self.int(0x1_0001));
            each!(byte in 4 => {
                let picks = self.add(starts_in_both_halves, self.int((byte | (byte + bytes) << 16) as u32));
                _mm512_maskz_permutex2var_epi8(opaque(EVEN_BYTES), front, picks, back)
            })
        }
    }
}
