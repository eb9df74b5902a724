//! Threads that behave inside another program, and how many of them can run at once.

use std::sync::{Arc, OnceLock};
use std::thread::JoinHandle;

use super::system::{Affinity, BlockedSignals};

/// A thread that takes none of the application's signals. Dropping it joins it.
pub struct Thread {
    /// Taken when it is dropped.
    handle: Option<JoinHandle<()>>,
    /// Of the process that started it.
    process_id: u32,
}

impl Thread {
    /// Gives `None` where the system refuses another thread.
    pub fn spawn(name: &str, body: impl FnOnce() + Send + 'static) -> Option<Self> {
        // A thread starts with the signal mask of its creator.
        let _blocked = BlockedSignals::block();
        let handle = std::thread::Builder::new().name(name.to_owned()).spawn(body).ok()?;
        Some(Self { handle: Some(handle), process_id: std::process::id() })
    }

    /// Whether this process is a fork of the one that has the thread.
    pub fn is_lost_in_fork(&self) -> bool {
        self.process_id != std::process::id()
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        let Some(handle) = self.handle.take() else { return };
        if self.is_lost_in_fork() {
            // Here the handle names no thread, or another one, so it may be neither joined nor detached.
            std::mem::forget(handle);
        } else {
            // A panic in the body has been reported already.
            _ = handle.join();
        }
    }
}

/// How many threads can run at once on the CPUs of `affinity`, within the container's CPU quota.
pub fn available_parallelism(affinity: Affinity) -> usize {
    if affinity == Affinity::of_current_thread() {
        return parallelism_of_current_thread();
    }

    // The caller belongs to the application, so another thread takes the CPUs and asks.
    let answer = Arc::new(OnceLock::new());
    let shared_answer = Arc::clone(&answer);
    let asker = Thread::spawn("texelite-count", move || {
        affinity.apply_to_current_thread();
        shared_answer.get_or_init(parallelism_of_current_thread);
    });
    drop(asker);

    answer.get().copied().unwrap_or_else(parallelism_of_current_thread)
}

/// The standard library knows the quota, but counts only the CPUs of the thread that asks.
fn parallelism_of_current_thread() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
