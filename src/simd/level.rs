//! Picks an instruction-set level at run time.

use super::Baseline;
#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512};

/// The level that a device runs at.
#[derive(Clone, Copy, Debug)]
pub enum SimdLevel {
    Baseline(Baseline),
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
}

impl SimdLevel {
    /// The names of the levels, lowest first.
    pub const NAMES: [&str; 3] = ["baseline", "avx2", "avx512"];

    /// The levels that this CPU has, lowest first.
    pub fn available() -> Vec<Self> {
        let detected = [
            Some(Self::Baseline(Baseline)),
            #[cfg(target_arch = "x86_64")]
            avx2::Avx2::detect().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            avx512::Avx512::detect().map(Self::Avx512),
        ];
        detected.into_iter().flatten().collect()
    }

    /// The best level that is not above `NAMES[cap]`.
    pub fn best(cap: usize) -> Self {
        let levels = Self::available();
        levels[cap.min(levels.len() - 1)]
    }
}

/// Compiles `$body` once a level, with `$s` bound to the level's [`Simd`](super::Simd), and runs the one for `$level`.
macro_rules! dispatch {
    ($level:expr, $s:ident => $body:expr) => {
        match $level {
            $crate::simd::SimdLevel::Baseline($s) => $crate::simd::outline!($s, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::SimdLevel::Avx2($s) => $crate::simd::outline!($s, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::SimdLevel::Avx512($s) => $crate::simd::outline!($s, $body),
        }
    };
}

pub(crate) use dispatch;
