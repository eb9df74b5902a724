//! The monotonic clock behind timestamps, shader clocks and time limits.

use std::sync::LazyLock;
use std::time::Instant;

/// Nanoseconds since a moment early in the process.
pub fn now() -> u64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_nanos() as u64
}
