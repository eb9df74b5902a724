//! The fixed point in which positions and LODs are held: 256ths of a texel or of a level.

use crate::simd::Simd;

pub const FRACTION_BITS: u32 = 8;
pub const ONE: u32 = 1 << FRACTION_BITS;
pub const HALF: u32 = ONE / 2;
/// Multiplying a float by this gives 256ths.
pub const SCALE: f32 = ONE as f32;

#[inline(always)]
pub fn from_whole<S: Simd>(s: S, whole: S::V) -> S::V {
    s.shl_by(whole, FRACTION_BITS)
}

/// The whole part of a number that is not negative.
#[inline(always)]
pub fn whole<S: Simd>(s: S, fixed: S::V) -> S::V {
    s.shr_by(fixed, FRACTION_BITS)
}

/// The part below the point, from 0 to 255.
#[inline(always)]
pub fn fraction<S: Simd>(s: S, fixed: S::V) -> S::V {
    s.field(fixed, 0, FRACTION_BITS)
}

#[inline(always)]
pub fn to_float<S: Simd>(s: S, fixed: S::V) -> S::V {
    s.fmul(s.to_float(fixed), s.float(1.0 / SCALE))
}

/// The part below the point, as a float in [0, 1).
#[inline(always)]
pub fn float_fraction<S: Simd>(s: S, fixed: S::V) -> S::V {
    to_float(s, fraction(s, fixed))
}
