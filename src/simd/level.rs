//! Picks a level at run time, and compiles code for it.

use super::Baseline;
#[cfg(target_arch = "x86_64")]
use super::{avx2, avx512};

/// The level that a device runs at.
#[derive(Clone, Copy, Debug)]
pub enum Level {
    Baseline(Baseline),
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
}

impl Level {
    /// The names of the levels, lowest first.
    pub const NAMES: [&str; 3] = ["baseline", "avx2", "avx512"];

    /// The levels that this CPU has, lowest first.
    pub fn available() -> Vec<Self> {
        let levels = [
            Some(Self::Baseline(Baseline)),
            #[cfg(target_arch = "x86_64")]
            avx2::Avx2::detect().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            avx512::Avx512::detect().map(Self::Avx512),
        ];
        levels.into_iter().map_while(|level| level).collect()
    }

    /// The best level that is not above `NAMES[cap]`.
    pub fn best(cap: usize) -> Self {
        let levels = Self::available();
        levels[cap.min(levels.len() - 1)]
    }
}

/// Compiles `$body` once a level, with `$s` bound to the level's [`Simd`], and runs the one for `$level`.
macro_rules! dispatch {
    ($level:expr, $s:ident => $body:expr) => {
        match $level {
            $crate::simd::Level::Baseline($s) => $crate::simd::outline!($s, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx2($s) => $crate::simd::outline!($s, $body),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx512($s) => $crate::simd::outline!($s, $body),
        }
    };
}

/// A place in the source that has a function for each level. [`outline!`] declares one where it is used, so a profile
/// names the kernel's own path, and an edit rebuilds only the kernels of its own module.
///
/// Each level has a section of the library to itself, so the levels that a process does not use are never paged in.
pub trait KernelSite {
    fn baseline<R>(work: impl FnOnce() -> R) -> R;

    /// # Safety
    /// The CPU must have the level.
    #[cfg(target_arch = "x86_64")]
    unsafe fn avx2<R>(work: impl FnOnce() -> R) -> R;

    /// # Safety
    /// The CPU must have the level.
    #[cfg(target_arch = "x86_64")]
    unsafe fn avx512<R>(work: impl FnOnce() -> R) -> R;
}

/// One function of a [`KernelSite`].
macro_rules! level_function {
    ($level:ident, $features:literal) => {
        // The compiler inlines `kernel` into callers with the same features whatever it is told, but not through this.
        #[cfg(target_arch = "x86_64")]
        #[inline(never)]
        unsafe fn $level<R>(work: impl FnOnce() -> R) -> R {
            #[target_feature(enable = $features)]
            #[cfg_attr(target_os = "linux", unsafe(link_section = concat!("kernels_", stringify!($level))))]
            fn kernel<R>(work: impl FnOnce() -> R) -> R {
                $crate::simd::align_stack();
                work()
            }
            // SAFETY: the caller vouches for the CPU.
            unsafe { kernel(work) }
        }
    };
}

/// Compiles `$body` as a function of its own at the level `$s`.
macro_rules! outline {
    ($s:expr, $body:expr) => {{
        struct Site;
        impl $crate::simd::KernelSite for Site {
            #[inline(never)]
            #[cfg_attr(target_os = "linux", unsafe(link_section = "kernels_baseline"))]
            fn baseline<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
            $crate::simd::level_function!(avx2, "avx2,fma,f16c,bmi1,bmi2,lzcnt,popcnt");
            $crate::simd::level_function!(
                avx512,
                "avx2,fma,f16c,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl,avx512vbmi"
            );
        }
        $crate::simd::Simd::run::<Site, _>(
            $s,
            #[inline(always)]
            || $body,
        )
    }};
}

pub(crate) use {dispatch, level_function, outline};
