//! The floating-point mode that driver code runs in.

use std::marker::PhantomData;

/// Rounds to nearest, keeps denormals and masks exceptions on this thread. Dropping it restores the caller's mode.
pub struct FloatMode {
    saved: u64,
    this_thread: PhantomData<*const ()>,
}

impl FloatMode {
    pub fn enter() -> Self {
        Self { saved: exchange(DEFAULT), this_thread: PhantomData }
    }
}

impl Drop for FloatMode {
    fn drop(&mut self) {
        exchange(self.saved);
    }
}

/// On x86-64, MXCSR with every exception masked and every exception flag set. On AArch64, FPCR.
const DEFAULT: u64 = if cfg!(target_arch = "x86_64") { 0x1fbf } else { 0 };

/// Sets the mode, and gives the one before.
#[cfg(target_arch = "x86_64")]
fn exchange(mode: u64) -> u64 {
    const EXCEPTION_FLAGS: u32 = 0x3f;
    let mode = mode as u32;
    let mut saved = 0_u32;
    // SAFETY: the address is a live word.
    unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &raw mut saved) };

    // Writing is slow, and the exception flags do not matter to the driver.
    let is_default_but_for_flags = u64::from(mode) == DEFAULT && saved | EXCEPTION_FLAGS == mode;
    if saved != mode && !is_default_but_for_flags {
        // SAFETY: the address is a live word, and the mode is the default or one that was read from the register.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &raw const mode) };
    }
    saved.into()
}

#[cfg(target_arch = "aarch64")]
fn exchange(mode: u64) -> u64 {
    let saved;
    // SAFETY: the mode is the default or one that was read from the register.
    unsafe { std::arch::asm!("mrs {}, fpcr", "msr fpcr, {}", out(reg) saved, in(reg) mode) };
    saved
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
fn exchange(mode: u64) -> u64 {
    mode
}
