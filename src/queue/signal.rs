//! Fences, events and semaphores, which are all a number that can be waited for.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

/// A fence, an event or a semaphore. All but timeline semaphores hold zero or one.
#[derive(Debug)]
pub struct Signal {
    value: AtomicU64,
    pub is_timeline: bool,
}

/// A signal, and the value to wait for or to give it.
#[derive(Clone)]
pub struct SyncPoint {
    pub signal: Arc<Signal>,
    pub value: u64,
}

impl Signal {
    /// A fence, an event or a binary semaphore, which is not signalled.
    pub fn binary() -> Arc<Self> {
        Arc::new(Self { value: 0.into(), is_timeline: false })
    }

    pub fn timeline(initial_value: u64) -> Arc<Self> {
        Arc::new(Self { value: initial_value.into(), is_timeline: true })
    }

    pub fn get(&self) -> u64 {
        self.value.load(SeqCst)
    }

    /// A timeline never falls. This wakes nobody, unlike `Scheduler::signal`.
    pub fn set(&self, value: u64) {
        if self.is_timeline {
            self.value.fetch_max(value, SeqCst);
        } else {
            self.value.store(value, SeqCst);
        }
    }
}

pub fn are_reached(waits: &[SyncPoint]) -> bool {
    waits.iter().all(|wait| wait.signal.get() >= wait.value)
}

/// Unsignals the binary semaphores, as a finished wait for them does.
pub fn consume(waits: &[SyncPoint]) {
    for wait in waits {
        wait.signal.set(0);
    }
}
