//! Catches the driver's own panics, and reports each in one line.
//!
//! That takes a panic hook, which keeps quiet about them. A Rust program that links the crate shares the hook with the
//! driver. So the hook that was in place stays behind this one, and sees every panic that happens outside the driver.

use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, PanicHookInfo, catch_unwind};
use std::sync::{Once, OnceLock};

use super::report;
use crate::os::Mutex;

type Hook = Box<dyn Fn(&PanicHookInfo<'_>) + Send + Sync>;

/// The hook that was in place before. A static holds it, because a closure that captured it would stay on the heap when
/// the library is unloaded.
static PROGRAM_HOOK: OnceLock<Hook> = OnceLock::new();
/// The place in the source of the driver's last panic. All threads share it, since the panic of a worker is reported by
/// the thread that gave it the work.
static LAST_LOCATION: Mutex<Option<String>> = Mutex::new(None);

thread_local! {
    static IS_IN_DRIVER: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work` and turns a panic into `None`, after one line that says what happened.
pub fn catch_panic<R>(work: impl FnOnce() -> R) -> Option<R> {
    let _in_driver = InDriver::enter();
    // A panic leaves a lost device or an object that was never handed out, so no broken state is used again.
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(result) => Some(result),
        Err(payload) => {
            report_panic(&*payload);
            None
        }
    }
}

#[cold]
fn report_panic(payload: &dyn Any) {
    let formatted = payload.downcast_ref::<String>().map(String::as_str);
    let literal = payload.downcast_ref::<&str>().copied();
    let message = formatted.or(literal).unwrap_or("unknown").replace('\n', " ");

    let location = LAST_LOCATION.lock().take();
    match location {
        Some(location) => report!("internal error at {location}: {message}"),
        None => report!("internal error: {message}"),
    }
}

/// While it lives, the panics of this thread count as the driver's.
struct InDriver {
    was_in_driver: bool,
}

impl InDriver {
    #[inline]
    fn enter() -> Self {
        static INSTALLED: Once = Once::new();
        // Where a panic aborts, only the hook can explain it. A thread that is panicking may not change the hook.
        if cfg!(panic = "unwind") && !INSTALLED.is_completed() && !std::thread::panicking() {
            INSTALLED.call_once(install_hook);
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

fn install_hook() {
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
