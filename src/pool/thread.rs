//! Driver threads that behave inside another program.

use std::ffi::CStr;
use std::mem::MaybeUninit;
use std::thread::JoinHandle;

use crate::simd::FloatMode;

/// A thread with the driver's float mode that takes none of the host's signals. Dropping it joins it.
pub struct Thread(Option<JoinHandle<()>>);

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
            body();
        });
        // SAFETY: the set was filled above.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, saved.as_ptr(), std::ptr::null_mut()) };
        thread.ok().map(|handle| Self(Some(handle)))
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        // The bodies contain their own panics.
        let _ = self.0.take().map(JoinHandle::join);
    }
}
