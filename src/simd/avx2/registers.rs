//! Small helpers on single AVX2 registers.

use std::arch::x86_64::*;
use std::mem::transmute;

use crate::simd::Lanes;
use crate::simd::x86::load_two_pairs;

/// The lanes that one register holds.
pub const HALF_WIDTH: usize = 8;

/// The byte shuffle that transposes the 4x4 bytes of a quad.
pub const TRANSPOSE_BYTES: [u8; 16] = [0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15];

/// A register with the same 16 bytes in both of its quads.
#[inline(always)]
pub fn in_both_quads(bytes: [u8; 16]) -> __m256i {
    // SAFETY: both types are 32 plain bytes.
    unsafe { transmute::<[[u8; 16]; 2], __m256i>([bytes; 2]) }
}

/// The pairs of words at the offsets of `lane` and the next lane, and of the same two in the next quad.
///
/// # Safety
/// The CPU must have AVX2, and eight bytes must be readable at the four offsets.
#[inline(always)]
pub unsafe fn load_four_pairs(base: *const u8, offsets: &Lanes, lane: usize) -> __m256i {
    // SAFETY: passed on to the caller.
    unsafe { _mm256_set_m128i(load_two_pairs(base, offsets, lane + 4), load_two_pairs(base, offsets, lane)) }
}

/// Hides where a register comes from. The compiler would merge a shuffle with the next, and then take more
/// instructions for the two.
#[inline]
#[target_feature(enable = "avx")]
pub fn opaque_register(mut value: __m256i) -> __m256i {
    // SAFETY: the assembly is empty.
    unsafe { std::arch::asm!("/* {0} */", inout(ymm_reg) value, options(pure, nomem, nostack, preserves_flags)) };
    value
}
