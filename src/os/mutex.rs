//! The standard library's locks, without poisoning: a panic is contained and loses the device, so nobody trusts what it
//! left. Unlike `parking_lot`'s they keep no table on the heap, which would leak each time the library is unloaded.

use std::sync::{MutexGuard, PoisonError};

/// The guard from a lock or from a wait on a `Condvar`, whether or not a thread panicked while it held the lock.
pub fn unpoisoned<T>(result: Result<T, PoisonError<T>>) -> T {
    result.unwrap_or_else(PoisonError::into_inner)
}

/// A mutex that stays usable after a panic.
#[derive(Debug, Default)]
pub struct Mutex<T>(std::sync::Mutex<T>);

impl<T> Mutex<T> {
    pub const fn new(value: T) -> Self {
        Self(std::sync::Mutex::new(value))
    }

    #[inline]
    pub fn lock(&self) -> MutexGuard<'_, T> {
        unpoisoned(self.0.lock())
    }

    pub fn get_mut(&mut self) -> &mut T {
        unpoisoned(self.0.get_mut())
    }

    pub fn into_inner(self) -> T {
        unpoisoned(self.0.into_inner())
    }
}
