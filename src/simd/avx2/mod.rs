//! AVX2 with FMA and F16C: a vector is two registers.

mod bilinear;

use std::arch::x86_64::*;
use std::mem::transmute;

use super::{ByteTable, Corners, Lanes, Primitives, Simd, TexelKind, WIDTH, WordTable, each, opaque};

#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

type Vector = [__m256i; 2];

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
    fn shuffle(self, a: Vector, b: Vector) -> Vector {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe {
            each!(half in 2 => float!(
                _mm256_blendv_ps,
                _mm256_permutevar8x32_epi32(a[0], b[half]),
                _mm256_permutevar8x32_epi32(a[1], b[half]),
                _mm256_slli_epi32::<28>(b[half])
            ))
        }
    }

    define! {
        add(a, b) => _mm256_add_epi32(a, b);
        sub(a, b) => _mm256_sub_epi32(a, b);
        mul(a, b) => _mm256_mullo_epi32(a, b);
        mul_high(a, b) => _mm256_blend_epi32::<0xaa>(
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
        floor(a) => float!(_mm256_round_ps::<9>, a);
        ceil(a) => float!(_mm256_round_ps::<10>, a);
        trunc(a) => float!(_mm256_round_ps::<11>, a);
        round(a) => float!(_mm256_round_ps::<8>, a);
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
        narrow(a) => _mm256_cvtepu16_epi32(_mm256_cvtps_ph::<0>(_mm256_castsi256_ps(a)));
        round_to_half(a) => _mm256_castps_si256(_mm256_cvtph_ps(_mm256_cvtps_ph::<0>(_mm256_castsi256_ps(a))));
        multiply_pairs(a, b) => _mm256_madd_epi16(a, b);
        high_bytes(a) => _mm256_srai_epi16::<8>(a);
        quad_shuffle(a, b) => _mm256_castps_si256(_mm256_permutevar_ps(_mm256_castsi256_ps(a), b));
    }
}

/// The pairs of words at the offsets of `lane` and the next lane.
///
/// # Safety
/// Eight bytes must be readable at both offsets.
#[inline(always)]
pub unsafe fn load_two_pairs(base: *const u8, offsets: &Lanes, lane: usize) -> __m128i {
    // SAFETY: the caller vouches for the offsets, and every x86-64 CPU has the instructions.
    unsafe {
        let [low, high] = each!(k in 2 => base.add(offsets.0[lane + k] as usize).cast::<f64>().read_unaligned());
        _mm_castpd_si128(_mm_set_pd(high, low))
    }
}

/// As [`opaque`]. The compiler would merge a shuffle with the next and then take more instructions for the two.
#[inline]
#[target_feature(enable = "avx")]
fn opaque_register(mut value: __m256i) -> __m256i {
    // SAFETY: the assembly is empty.
    unsafe { std::arch::asm!("/* {0} */", inout(ymm_reg) value, options(pure, nomem, nostack, preserves_flags)) };
    value
}

impl Simd for Avx2 {
    #[inline(always)]
    fn run<K: super::KernelSite, R>(self, work: impl FnOnce() -> R) -> R {
        // SAFETY: `self` proves that the CPU has the instructions.
        unsafe { K::avx2(work) }
    }

    #[inline(always)]
    fn load(self, lanes: &[u32; WIDTH]) -> Vector {
        // SAFETY: the array is as long as two registers.
        unsafe { each!(half in 2 => _mm256_loadu_si256(lanes.as_ptr().add(8 * half).cast())) }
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
        static MASKS: [[u32; 4]; 16] = {
            let (mut masks, mut bits) = ([[0; 4]; 16], 0);
            while bits < 16 {
                masks[bits] = each!(k in 4 => (bits as u32) << (31 - k));
                bits += 1;
            }
            masks
        };
        // SAFETY: `self` proves that the CPU has the instructions, and each array is 16 bytes.
        unsafe {
            let [old, new, mask] =
                each!(k in 3 => _mm_loadu_ps([&*target, words, &MASKS[usize::from(bits) % 16]][k].as_ptr().cast()));
            _mm_storeu_ps(target.as_mut_ptr().cast(), _mm_blendv_ps(old, new, mask));
        }
    }

    #[inline(always)]
    unsafe fn bilinear(self, kind: TexelKind<'_, Vector>, corners: &Corners<'_>) -> Option<[Vector; 4]> {
        // SAFETY: passed on to the caller.
        unsafe { bilinear::filter(self, kind, corners) }
    }

    #[inline(always)]
    fn load_quads(self, quads: [&[u32; 4]; 4]) -> Vector {
        // SAFETY: `self` proves that the CPU has the instructions, and each array is 16 bytes.
        unsafe { each!(h in 2 => _mm256_loadu2_m128i(quads[2 * h + 1].as_ptr().cast(), quads[2 * h].as_ptr().cast())) }
    }

    #[inline(always)]
    fn transpose(self, [a, b, c, d]: [Vector; 4]) -> [Vector; 4] {
        // SAFETY: `self` proves that the CPU has the instructions.
        let halves = unsafe {
            each!(h in 2 => {
                let low = [_mm256_unpacklo_epi32(a[h], b[h]), _mm256_unpackhi_epi32(a[h], b[h])];
                let high = [_mm256_unpacklo_epi32(c[h], d[h]), _mm256_unpackhi_epi32(c[h], d[h])];
                [
                    _mm256_unpacklo_epi64(low[0], high[0]),
                    _mm256_unpackhi_epi64(low[0], high[0]),
                    _mm256_unpacklo_epi64(low[1], high[1]),
                    _mm256_unpackhi_epi64(low[1], high[1]),
                ]
            })
        };
        each!(k in 4 => [halves[0][k], halves[1][k]])
    }

    define! {
        dot_halves(a, b) => _mm256_madd_epi16(a, b);
    }

    #[inline(always)]
    fn pack_bytes(self, values: [Vector; 4]) -> Vector {
        const ORDER: [u8; 16] = [0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15];
        // The minimum lets NaN through. It becomes the lowest integer, which packs to zero as all below zero do.
        let unit = super::Alu::float(self, 255.0);
        let [a, b, c, d] = each!(k in 4 => self.round_to_int(self.fmin(unit, self.fmul(values[k], unit))));
        // SAFETY: `self` proves that the CPU has the instructions, and the order is 32 plain bytes.
        each!(h in 2 => unsafe {
            let bytes = _mm256_packus_epi16(_mm256_packs_epi32(a[h], b[h]), _mm256_packs_epi32(c[h], d[h]));
            _mm256_shuffle_epi8(bytes, transmute::<[[u8; 16]; 2], __m256i>([ORDER; 2]))
        })
    }

    #[inline(always)]
    fn lookup_bytes(self, table: &ByteTable, value: Vector) -> [Vector; 3] {
        each!(k in 3 => {
            let bytes = super::Alu::field(self, value, 8 * k as u32, 8);
            // SAFETY: a byte cannot index past the table, and `self` proves that the CPU has the instruction.
            unsafe { each!(half in 2 => _mm256_i32gather_epi32::<4>(table.whole.as_ptr().cast(), bytes[half])) }
        })
    }

    /// Each byte is loaded by itself, which costs less than taking it out of a register or a gather instruction does.
    #[inline(always)]
    unsafe fn gather_through(self, table: &WordTable, base: *const u8, offsets: &Lanes) -> [Vector; 4] {
        macro_rules! blend {
            ($mask:literal, $parts:expr) => {{
                let [a, b] = $parts;
                each!(k in 4 => _mm256_blend_epi32::<$mask>(a[k], b[k]))
            }};
        }
        // SAFETY: the caller vouches for the offsets, and `self` for the instructions.
        let [low, high] = unsafe {
            each!(half in 2 => blend!(0xf0, each!(quad in 2 => blend!(0xcc, each!(pair in 2 => blend!(0xaa, each!(lane in 2 => {
                let texel = base.add(offsets.0[8 * half + 4 * quad + 2 * pair + lane] as usize);
                each!(k in 4 => {
                    let word = if k < 3 { table.whole[usize::from(*texel.add(k))] } else { texel.cast::<u32>().read_unaligned() };
                    opaque_register(_mm256_set1_epi32(word as i32))
                })
            })))))))
        };
        let [a, b, c, word] = each!(k in 4 => [low[k], high[k]]);
        [a, b, c, super::Alu::shr_by(self, word, 24)]
    }

    #[inline(always)]
    unsafe fn gather2(self, base: *const u8, offsets: &Lanes) -> [Vector; 2] {
        // SAFETY: the caller vouches for the offsets, and `self` for the instructions.
        let halves = unsafe {
            each!(half in 2 => {
                let [a, b] = each!(k in 2 => {
                    let lane = 8 * half + 2 * k;
                    _mm256_set_m128i(load_two_pairs(base, offsets, lane + 4), load_two_pairs(base, offsets, lane))
                });
                [float!(_mm256_shuffle_ps::<0x88>, a, b), float!(_mm256_shuffle_ps::<0xdd>, a, b)]
            })
        };
        each!(k in 2 => [halves[0][k], halves[1][k]])
    }
}
