//! The system's clocks that an application can read too.

const NANOSECONDS_PER_SECOND: u64 = 1_000_000_000;

#[derive(Clone, Copy)]
pub enum HostClock {
    Monotonic,
    /// Its rate is not corrected to follow a time server.
    MonotonicRaw,
}

impl HostClock {
    /// In nanoseconds.
    pub fn read(self) -> u64 {
        let id = match self {
            Self::Monotonic => libc::CLOCK_MONOTONIC,
            Self::MonotonicRaw => libc::CLOCK_MONOTONIC_RAW,
        };
        let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
        // SAFETY: the call writes only `time`.
        unsafe { libc::clock_gettime(id, &raw mut time) };
        time.tv_sec as u64 * NANOSECONDS_PER_SECOND + time.tv_nsec as u64
    }
}
