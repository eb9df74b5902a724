//! Driver threads that behave inside another program.

use std::ffi::CStr;
use std::mem::MaybeUninit;
use std::thread::JoinHandle;

use crate::log::contain;
use crate::simd::FloatMode;

/// A thread with the driver's float mode that takes none of the host's signals. Dropping it joins it.
pub struct Thread {
    handle: Option<JoinHandle<()>>,
    process: u32,
}

impl Thread {
    /// Gives `None` where the system refuses another thread.
    pub fn spawn(name: &CStr, body: impl FnOnce() + Send + 'static) -> Option<Self> {
        let (mut blocked, mut saved) = (MaybeUninit::uninit(), MaybeUninit::uninit());
        // SAFETY: `sigfillset` initialises the first set and `pthread_sigmask` the second.
        unsafe {
            libc::sigfillset(blocked.as_mut_ptr());
            // Faults must still reach the host's crash handler.
            for fault in [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGSYS] {
                libc::sigdelset(blocked.as_mut_ptr(), fault);
            }
            libc::pthread_sigmask(libc::SIG_BLOCK, blocked.as_ptr(), saved.as_mut_ptr());
        }
        let thread = std::thread::Builder::new().name(name.to_string_lossy().into_owned()).spawn(|| {
            let _mode = FloatMode::enter();
            contain(body);
        });
        // SAFETY: the set was filled above.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, saved.as_ptr(), std::ptr::null_mut()) };
        Some(Self { handle: Some(thread.ok()?), process: std::process::id() })
    }

    /// Whether this process is a fork of the one that has the thread.
    pub fn is_left_behind(&self) -> bool {
        self.process != std::process::id()
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        let Some(handle) = self.handle.take() else { return };
        if self.is_left_behind() {
            // Here the handle names no thread, or another one, so it may be neither joined nor detached.
            std::mem::forget(handle);
        } else {
            // The body cannot have let a panic out.
            let _ = handle.join();
        }
    }
}
