//! AVX2 with FMA and F16C: a vector is two registers.

mod bilinear;
mod registers;

use std::arch::x86_64::*;
use std::mem::transmute;

use super::x86::{DOWNWARD, EVEN_TWO, ODD_TWO, TO_NEAREST, TOWARDS_ZERO, UPWARD, opaque};
use super::{Alu, BilinearTaps, ByteTable, KernelSite, Lanes, Primitives, Simd, TexelKind, WIDTH, WordTable, each};
use registers::{HALF_WIDTH, TRANSPOSE_BYTES, in_both_quads, load_four_pairs, opaque_register};

/// Proof that the CPU has the level.
#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

/// The first eight lanes, and the last eight.
type Vector = [__m256i; 2];

/// For a blend, the lanes that come from its second operand.
const ODD_LANES: i32 = 0xaa;
const ODD_PAIRS: i32 = 0xcc;
const SECOND_QUAD: i32 = 0xf0;

impl Avx2 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("f16c")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self(()))
    }
}

/// Defines methods that apply register-only intrinsics to each half.
macro_rules! define {
    ($($name:ident($($operand:ident),*) => $body:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $($operand: Vector),*) -> Vector {
            each!(half in 2 => {
                $(let $operand = $operand[half];)*
                // SAFETY: `self` proves that the CPU has the instructions.
                unsafe { $body }
            })
        }
    )*};
}

/// Applies a float intrinsic to untyped registers.
macro_rules! float {
    ($intrinsic:expr, $($operand:expr),*) => { _mm256_castps_si256($intrinsic($(_mm256_castsi256_ps($operand)),*)) };
}

impl Primitives for Avx2 {
    type V = Vector;

    #[inline(always)]
    fn int(self, bits: u32) -> Vector {
        // SAFETY: `self` proves that the CPU has the instruction.
        [unsafe { _mm256_set1_epi32(bits as i32) }; 2]
    }

    #[inline(always)]
    fn shuffle(self, value: Vector, lane: Vector) -> Vector {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe {
            each!(half in 2 => {
                let from_low = _mm256_permutevar8x32_epi32(value[0], lane[half]);
                let from_high = _mm256_permutevar8x32_epi32(value[1], lane[half]);
                // Bit 3 of the lane's number picks the register, and a blend looks at the sign.
                let is_high = _mm256_slli_epi32::<28>(lane[half]);
                float!(_mm256_blendv_ps, from_low, from_high, is_high)
            })
        }
    }

    define! {
        add(a, b) => _mm256_add_epi32(a, b);
        sub(a, b) => _mm256_sub_epi32(a, b);
        mul(a, b) => _mm256_mullo_epi32(a, b);
        mul_high(a, b) => _mm256_blend_epi32::<ODD_LANES>(
            _mm256_srli_epi64::<32>(_mm256_mul_epu32(a, b)),
            _mm256_mul_epu32(_mm256_srli_epi64::<32>(a), _mm256_srli_epi64::<32>(b)),
        );
        and(a, b) => _mm256_and_si256(a, b);
        or(a, b) => _mm256_or_si256(a, b);
        xor(a, b) => _mm256_xor_si256(a, b);
        and_not(a, b) => _mm256_andnot_si256(b, a);
        shl(a, b) => _mm256_sllv_epi32(a, b);
        shr(a, b) => _mm256_srlv_epi32(a, b);
        sar(a, b) => _mm256_srav_epi32(a, b);
        smin(a, b) => _mm256_min_epi32(a, b);
        smax(a, b) => _mm256_max_epi32(a, b);
        umin(a, b) => _mm256_min_epu32(a, b);
        umax(a, b) => _mm256_max_epu32(a, b);
        eq(a, b) => _mm256_cmpeq_epi32(a, b);
        slt(a, b) => _mm256_cmpgt_epi32(b, a);
        select(a, b, c) => float!(_mm256_blendv_ps, c, b, a);
        fadd(a, b) => float!(_mm256_add_ps, a, b);
        fsub(a, b) => float!(_mm256_sub_ps, a, b);
        fmul(a, b) => float!(_mm256_mul_ps, a, b);
        fdiv(a, b) => float!(_mm256_div_ps, a, b);
        sqrt(a) => float!(_mm256_sqrt_ps, a);
        fma(a, b, c) => float!(_mm256_fmadd_ps, a, b, c);
        fms(a, b, c) => float!(_mm256_fmsub_ps, a, b, c);
        fnma(a, b, c) => float!(_mm256_fnmadd_ps, a, b, c);
        fmin(a, b) => float!(_mm256_min_ps, a, b);
        fmax(a, b) => float!(_mm256_max_ps, a, b);
        floor(a) => float!(_mm256_round_ps::<DOWNWARD>, a);
        ceil(a) => float!(_mm256_round_ps::<UPWARD>, a);
        trunc(a) => float!(_mm256_round_ps::<TOWARDS_ZERO>, a);
        round(a) => float!(_mm256_round_ps::<TO_NEAREST>, a);
        feq(a, b) => float!(_mm256_cmp_ps::<_CMP_EQ_OQ>, a, b);
        fne(a, b) => float!(_mm256_cmp_ps::<_CMP_NEQ_UQ>, a, b);
        flt(a, b) => float!(_mm256_cmp_ps::<_CMP_LT_OQ>, a, b);
        fle(a, b) => float!(_mm256_cmp_ps::<_CMP_LE_OQ>, a, b);
        to_int(a) => _mm256_cvttps_epi32(_mm256_castsi256_ps(a));
        round_to_int(a) => _mm256_cvtps_epi32(_mm256_castsi256_ps(a));
        to_float(a) => _mm256_castps_si256(_mm256_cvtepi32_ps(a));
        widen(a) => {
            let low = _mm256_and_si256(a, _mm256_set1_epi32(0xffff));
            let packed = _mm_packus_epi32(_mm256_castsi256_si128(low), _mm256_extracti128_si256::<1>(low));
            _mm256_castps_si256(_mm256_cvtph_ps(packed))
        };
        narrow(a) => _mm256_cvtepu16_epi32(_mm256_cvtps_ph::<_MM_FROUND_TO_NEAREST_INT>(_mm256_castsi256_ps(a)));
        round_to_half(a) => {
            let narrowed = _mm256_cvtps_ph::<_MM_FROUND_TO_NEAREST_INT>(_mm256_castsi256_ps(a));
            _mm256_castps_si256(_mm256_cvtph_ps(narrowed))
        };
        multiply_pairs(a, b) => _mm256_madd_epi16(a, b);
        high_bytes(a) => _mm256_srai_epi16::<8>(a);
        quad_shuffle(a, b) => _mm256_castps_si256(_mm256_permutevar_ps(_mm256_castsi256_ps(a), b));
    }
}

impl Simd for Avx2 {
    #[inline(always)]
    fn run<K: KernelSite, R>(self, work: impl FnOnce() -> R) -> R {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { K::avx2(work) }
    }

    #[inline(always)]
    fn load(self, lanes: &[u32; WIDTH]) -> Vector {
        // SAFETY: the array is as long as two registers.
        unsafe { each!(half in 2 => _mm256_loadu_si256(lanes.as_ptr().add(HALF_WIDTH * half).cast())) }
    }

    #[inline(always)]
    fn lanes(self, value: Vector) -> Lanes {
        // SAFETY: both types are 64 plain bytes.
        unsafe { transmute(value) }
    }

    #[inline(always)]
    fn bits(self, mask: Vector) -> u16 {
        // SAFETY: `self` proves that the CPU has the instruction.
        let [low, high] = unsafe { each!(half in 2 => _mm256_movemask_ps(_mm256_castsi256_ps(mask[half]))) };
        // Left to itself, the compiler packs the two registers into one first, which takes three times as long.
        (opaque(low as u64) | opaque(high as u64) << 8) as u16
    }

    #[inline(always)]
    fn any(self, [low, high]: Vector) -> bool {
        // SAFETY: `self` proves that the CPU has the instructions.
        opaque(unsafe { _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_or_si256(low, high))) } as u64) != 0
    }

    #[inline(always)]
    fn all(self, [low, high]: Vector) -> bool {
        // SAFETY: `self` proves that the CPU has the instructions.
        opaque(unsafe { _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_and_si256(low, high))) } as u64) == 255
    }

    #[inline(always)]
    fn has_slow_shuffles(self) -> bool {
        true
    }

    #[inline(always)]
    fn store_quad(self, target: &mut [u32; 4], words: &[u32; 4], bits: u8) {
        /// For each set of four bits, the words that have those bits as their signs.
        static MASKS: [[u32; 4]; 16] = {
            let mut masks = [[0; 4]; 16];
            let mut bits = 0;
            while bits < 16 {
                masks[bits] = each!(i in 4 => (bits as u32) << (31 - i));
                bits += 1;
            }
            masks
        };
        // SAFETY: `self` proves that the CPU has the instructions, and each array is 16 bytes.
        unsafe {
            let old = _mm_loadu_ps(target.as_ptr().cast());
            let new = _mm_loadu_ps(words.as_ptr().cast());
            let mask = _mm_loadu_ps(MASKS[usize::from(bits) % 16].as_ptr().cast());
            _mm_storeu_ps(target.as_mut_ptr().cast(), _mm_blendv_ps(old, new, mask));
        }
    }

    #[inline(always)]
    unsafe fn bilinear(self, kind: TexelKind<'_, Vector>, taps: &BilinearTaps<'_>) -> Option<[Vector; 4]> {
        // SAFETY: passed on to the caller.
        unsafe { bilinear::filter(self, kind, taps) }
    }

    #[inline(always)]
    fn load_quads(self, quads: [&[u32; 4]; 4]) -> Vector {
        // SAFETY: `self` proves that the CPU has the instructions, and each array is 16 bytes.
        unsafe {
            each!(half in 2 => {
                _mm256_loadu2_m128i(quads[2 * half + 1].as_ptr().cast(), quads[2 * half].as_ptr().cast())
            })
        }
    }

    #[inline(always)]
    fn transpose(self, [a, b, c, d]: [Vector; 4]) -> [Vector; 4] {
        // SAFETY: `self` proves that the CPU has the instructions.
        let halves = unsafe {
            each!(half in 2 => {
                let low = [_mm256_unpacklo_epi32(a[half], b[half]), _mm256_unpackhi_epi32(a[half], b[half])];
                let high = [_mm256_unpacklo_epi32(c[half], d[half]), _mm256_unpackhi_epi32(c[half], d[half])];
                [
                    _mm256_unpacklo_epi64(low[0], high[0]),
                    _mm256_unpackhi_epi64(low[0], high[0]),
                    _mm256_unpacklo_epi64(low[1], high[1]),
                    _mm256_unpackhi_epi64(low[1], high[1]),
                ]
            })
        };
        each!(row in 4 => [halves[0][row], halves[1][row]])
    }

    define! {
        dot_halves(a, b) => _mm256_madd_epi16(a, b);
    }

    #[inline(always)]
    fn pack_bytes(self, values: [Vector; 4]) -> Vector {
        // The minimum lets NaN through. It becomes the lowest integer, which packs to zero as all below zero do.
        let unit = self.float(255.0);
        let codes = each!(i in 4 => self.round_to_int(self.fmin(unit, self.fmul(values[i], unit))));
        // SAFETY: `self` proves that the CPU has the instructions.
        each!(half in 2 => unsafe {
            let front = _mm256_packs_epi32(codes[0][half], codes[1][half]);
            let back = _mm256_packs_epi32(codes[2][half], codes[3][half]);
            _mm256_shuffle_epi8(_mm256_packus_epi16(front, back), in_both_quads(TRANSPOSE_BYTES))
        })
    }

    #[inline(always)]
    fn lookup_bytes(self, table: &ByteTable, value: Vector) -> [Vector; 3] {
        each!(byte in 3 => {
            let indices = self.field(value, 8 * byte as u32, 8);
            // SAFETY: a byte cannot index past the table, and `self` proves that the CPU has the instruction.
            unsafe { each!(half in 2 => _mm256_i32gather_epi32::<4>(table.whole.as_ptr().cast(), indices[half])) }
        })
    }

    /// Each byte is loaded by itself, which costs less than taking it out of a register or a gather instruction does.
    /// Every word is broadcast, and a tree of blends then keeps it in its own lane.
    #[inline(always)]
    unsafe fn gather_and_look_up(self, table: &WordTable, base: *const u8, offsets: &Lanes) -> [Vector; 4] {
        // SAFETY: the caller vouches for the offsets, and `self` for the instructions.
        let [low, high] = unsafe {
            each!(half in 2 => {
                let quads = each!(quad in 2 => {
                    let pairs = each!(pair in 2 => {
                        let lanes = each!(i in 2 => {
                            let lane = HALF_WIDTH * half + 4 * quad + 2 * pair + i;
                            self.broadcast_texel(table, base.add(offsets.0[lane] as usize))
                        });
                        self.blend_texels::<ODD_LANES>(lanes)
                    });
                    self.blend_texels::<ODD_PAIRS>(pairs)
                });
                self.blend_texels::<SECOND_QUAD>(quads)
            })
        };
        let [first, second, third, word] = each!(i in 4 => [low[i], high[i]]);
        [first, second, third, self.shr_by(word, 24)]
    }

    #[inline(always)]
    unsafe fn gather2(self, base: *const u8, offsets: &Lanes) -> [Vector; 2] {
        // SAFETY: the caller vouches for the offsets, and `self` for the instructions.
        let halves = unsafe {
            each!(half in 2 => {
                let [a, b] = each!(pair in 2 => load_four_pairs(base, offsets, HALF_WIDTH * half + 2 * pair));
                [float!(_mm256_shuffle_ps::<EVEN_TWO>, a, b), float!(_mm256_shuffle_ps::<ODD_TWO>, a, b)]
            })
        };
        each!(word in 2 => [halves[0][word], halves[1][word]])
    }
}

impl Avx2 {
    /// The table's words for a texel's first three bytes, then the whole texel, each in all lanes of a register.
    ///
    /// # Safety
    /// Four bytes must be readable at `texel`.
    #[inline(always)]
    unsafe fn broadcast_texel(self, table: &WordTable, texel: *const u8) -> [__m256i; 4] {
        // SAFETY: the caller vouches for the texel, and `self` for the instructions.
        unsafe {
            each!(byte in 4 => {
                let word = if byte < 3 {
                    table.whole[usize::from(*texel.add(byte))]
                } else {
                    texel.cast::<u32>().read_unaligned()
                };
                opaque_register(_mm256_set1_epi32(word as i32))
            })
        }
    }

    /// Takes the lanes in `FROM_SECOND` from the second four registers, and the others from the first four.
    #[inline(always)]
    fn blend_texels<const FROM_SECOND: i32>(self, [first, second]: [[__m256i; 4]; 2]) -> [__m256i; 4] {
        // SAFETY: `self` proves that the CPU has the instruction.
        unsafe { each!(i in 4 => _mm256_blend_epi32::<FROM_SECOND>(first[i], second[i])) }
    }
}
