//! The flag that stops running work.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use crate::os::now;

const NO_DEADLINE: u64 = 0;

/// Tells running work to give up, because the device is lost or its time is over. Once raised, it stays so.
#[derive(Debug, Default)]
pub struct Abort {
    is_raised: AtomicBool,
    /// In nanoseconds of [`now`], or [`NO_DEADLINE`].
    deadline: AtomicU64,
}

impl Abort {
    pub fn raise(&self) {
        self.is_raised.store(true, Ordering::Relaxed);
    }

    /// Replaces the deadline with one that is `limit` from now, or with none.
    pub fn raise_after(&self, limit: Option<Duration>) {
        let deadline = match limit {
            Some(limit) => now().saturating_add(limit.as_nanos().try_into().unwrap_or(u64::MAX)),
            None => NO_DEADLINE,
        };
        self.deadline.store(deadline, Ordering::Relaxed);
    }

    #[inline]
    pub fn is_raised(&self) -> bool {
        let deadline = self.deadline.load(Ordering::Relaxed);
        if deadline != NO_DEADLINE && now() > deadline {
            self.raise();
        }
        self.is_raised.load(Ordering::Relaxed)
    }
}
