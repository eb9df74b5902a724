//! What the AVX2 and AVX-512 levels share.

use std::arch::x86_64::*;

use super::{Lanes, each};

/// Rounding modes of the `round` and `cvtps_ph` instructions.
pub const TO_NEAREST: i32 = _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC;
pub const DOWNWARD: i32 = _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC;
pub const UPWARD: i32 = _MM_FROUND_TO_POS_INF | _MM_FROUND_NO_EXC;
pub const TOWARDS_ZERO: i32 = _MM_FROUND_TO_ZERO | _MM_FROUND_NO_EXC;

/// For a shuffle that takes two of four elements from each operand: elements 0 and 1.
pub const FIRST_TWO: i32 = 0x44;
/// Elements 2 and 3.
pub const LAST_TWO: i32 = 0xee;
/// Elements 0 and 2.
pub const EVEN_TWO: i32 = 0x88;
/// Elements 1 and 3.
pub const ODD_TWO: i32 = 0xdd;

/// Hides where a value comes from, so that the compiler does not rewrite the code around it.
#[inline(always)]
pub fn opaque(mut value: u64) -> u64 {
    // SAFETY: the assembly is empty.
    unsafe { std::arch::asm!("/* {0} */", inout(reg) value, options(pure, nomem, nostack, preserves_flags)) };
    value
}

/// The pairs of words at the offsets of `lane` and the next lane.
///
/// # Safety
/// Eight bytes must be readable at both offsets.
#[inline(always)]
pub unsafe fn load_two_pairs(base: *const u8, offsets: &Lanes, lane: usize) -> __m128i {
    // SAFETY: the caller vouches for the offsets, and every x86-64 CPU has the instructions.
    unsafe {
        let [low, high] = each!(i in 2 => base.add(offsets.0[lane + i] as usize).cast::<f64>().read_unaligned());
        _mm_castpd_si128(_mm_set_pd(high, low))
    }
}
