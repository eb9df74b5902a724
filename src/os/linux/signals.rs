//! Keeps the application's signals away from the driver's threads.

use std::marker::PhantomData;
use std::mem::MaybeUninit;

/// These must still reach the application's crash handler.
const FAULTS: [libc::c_int; 5] = [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGSYS];

/// While it lives, the calling thread takes no signals but faults. Threads that start meanwhile stay so for good.
pub struct BlockedSignals {
    previous_mask: MaybeUninit<libc::sigset_t>,
    this_thread: PhantomData<*const ()>,
}

impl BlockedSignals {
    pub fn block() -> Self {
        let mut blocked = MaybeUninit::uninit();
        let mut previous_mask = MaybeUninit::uninit();
        // SAFETY: `sigfillset` initialises the first set and `pthread_sigmask` the second.
        unsafe {
            libc::sigfillset(blocked.as_mut_ptr());
            for fault in FAULTS {
                libc::sigdelset(blocked.as_mut_ptr(), fault);
            }
            libc::pthread_sigmask(libc::SIG_BLOCK, blocked.as_ptr(), previous_mask.as_mut_ptr());
        }
        Self { previous_mask, this_thread: PhantomData }
    }
}

impl Drop for BlockedSignals {
    fn drop(&mut self) {
        // SAFETY: `block` filled the set.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, self.previous_mask.as_ptr(), std::ptr::null_mut()) };
    }
}
