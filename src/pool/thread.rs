//! How the driver's threads start, and how they wait for each other.

use std::time::{Duration, Instant};

use crate::log::catch_panic;
use crate::os::Thread;
use crate::simd::FloatMode;

/// How long a thread polls before it sleeps. The stages of a frame follow each other faster than a thread wakes.
const SPIN_TIME: Duration = Duration::from_micros(60);

/// Starts a thread that has the driver's float mode and lets no panic out. Gives `None` where the system refuses.
pub fn spawn_driver_thread(name: &str, body: impl FnOnce() + Send + 'static) -> Option<Thread> {
    Thread::spawn(name, || {
        let _mode = FloatMode::enter();
        catch_panic(body);
    })
}

/// Polls `is_ready` for a moment. The caller must still sleep if it has not come true.
pub fn spin_until(is_ready: impl Fn() -> bool) {
    let start = Instant::now();
    while !is_ready() && start.elapsed() < SPIN_TIME {
        std::thread::yield_now();
    }
}
