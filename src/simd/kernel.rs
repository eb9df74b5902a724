//! Compiles a piece of generic code as a function of its own, with the instructions of one level.

/// A place in the source that has a function for each level. [`outline!`] declares one where it is used, so a profile
/// names the kernel's own path, and an edit rebuilds only the kernels of its own module.
///
/// Each level has a section of the library to itself, so the levels that a process does not use are never paged in.
pub trait KernelSite {
    /// Calls `work` from a function that is compiled for the baseline. The others do the same for their levels.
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

/// Compiles `$body` as a function of its own at the level `$s`: a kernel. What it calls must be `#[inline(always)]`
/// to get the level's instructions. A `return` in `$body` leaves only the kernel.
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

pub(crate) use {level_function, outline};

/// Gives the calling function a stack frame that is aligned as a vector is. The compiler does not do that for spills
/// alone, which then straddle cache lines and now and then a page.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn align_stack() {
    let anchor = std::mem::MaybeUninit::<super::Lanes>::uninit();
    // SAFETY: the assembly is empty.
    unsafe { std::arch::asm!("/* {0} */", in(reg) anchor.as_ptr(), options(readonly, nostack, preserves_flags)) };
}
