//! Keeps the panic hook quiet about the driver's own panics, which [`crate::log::contain`] reports in one line.
//!
//! A Rust program that links the crate shares the hook with the driver. So the hook that was in place stays behind this
//! one, and sees every panic that happens outside the driver.

use std::cell::Cell;
use std::panic::PanicHookInfo;
use std::sync::{Once, OnceLock};

use crate::lock::Mutex;

type Hook = Box<dyn Fn(&PanicHookInfo<'_>) + Send + Sync>;

/// A static holds it, because a closure that captured it would stay on the heap when the library is unloaded.
static PROGRAM_HOOK: OnceLock<Hook> = OnceLock::new();
/// Shared by all threads, since the panic of a worker is reported by the thread that gave it the work.
static LAST_LOCATION: Mutex<Option<String>> = Mutex::new(None);

thread_local! {
    static IS_IN_DRIVER: Cell<bool> = const { Cell::new(false) };
}

/// While it lives, the panics of this thread count as the driver's.
pub struct InDriver {
    was_in_driver: bool,
}

impl InDriver {
    #[inline]
    pub fn enter() -> Self {
        static INSTALLED: Once = Once::new();
        // Where a panic aborts, only the hook can explain it. A thread that is panicking may not change the hook.
        if cfg!(panic = "unwind") && !INSTALLED.is_completed() && !std::thread::panicking() {
            INSTALLED.call_once(install);
        }
        Self { was_in_driver: IS_IN_DRIVER.replace(true) }
    }
}

impl Drop for InDriver {
    #[inline]
    fn drop(&mut self) {
        IS_IN_DRIVER.set(self.was_in_driver);
    }
}

/// The place in the source of the driver's last panic.
pub fn take_location() -> Option<String> {
    LAST_LOCATION.lock().take()
}

fn install() {
    PROGRAM_HOOK.get_or_init(std::panic::take_hook);
    std::panic::set_hook(Box::new(on_panic));
}

fn on_panic(info: &PanicHookInfo<'_>) {
    if IS_IN_DRIVER.get() {
        *LAST_LOCATION.lock() = info.location().map(ToString::to_string);
    } else if let Some(hook) = PROGRAM_HOOK.get() {
        hook(info);
    }
}
