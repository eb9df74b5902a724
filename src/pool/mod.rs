//! Worker threads that share the items of one task at a time with the thread that starts it.
//!
//! The pool is small enough to own: a device must be able to join its threads, and to run without any.

mod abort;
mod helpers;
mod thread;

use std::sync::atomic::{AtomicUsize, Ordering};

pub use abort::Abort;
use helpers::Helpers;
pub use thread::{spawn_driver_thread, spin_until};

/// The items that one worker starts on. Each share has cache lines of its own.
#[repr(align(128))]
struct Share {
    next: AtomicUsize,
    end: usize,
}

impl Share {
    /// Takes the next item, if any is left.
    #[inline]
    fn claim(&self) -> Option<usize> {
        let advance = |item| if item < self.end { Some(item + 1) } else { None };
        self.next.fetch_update(Ordering::Relaxed, Ordering::Relaxed, advance).ok()
    }
}

/// A device's workers: the caller of [`Pool::for_each`], which is worker 0, and the helper threads.
pub struct Pool {
    size: usize,
    helpers: Helpers,
    /// Of the current task. The pool keeps them so that a task allocates nothing.
    shares: Vec<Share>,
}

impl Pool {
    /// A pool of `size` workers. No thread starts before there is work for it.
    pub fn new(size: usize) -> Self {
        Self { size, helpers: Helpers::new(1..size), shares: Vec::new() }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Calls `work(worker, item)` for each item below `count`. A panic in any worker continues here.
    pub fn for_each(&mut self, count: usize, work: impl Fn(usize, usize) + Sync) {
        if count <= 1 || self.size == 1 {
            for item in 0..count {
                work(0, item);
            }
            return;
        }

        self.divide_into_shares(count);
        let shares = &self.shares;
        self.helpers.broadcast(&|worker| {
            // Each worker starts on its own share, so it meets the memory that it had the last time, and then helps.
            for turn in 0..shares.len() {
                let share = &shares[(worker + turn) % shares.len()];
                while let Some(item) = share.claim() {
                    work(worker, item);
                }
            }
        });
    }

    /// Cuts the items into consecutive shares, of which the first ones may have one item more.
    fn divide_into_shares(&mut self, item_count: usize) {
        let share_count = self.size.min(item_count);
        let start_of = |share: usize| item_count / share_count * share + share.min(item_count % share_count);

        self.shares.clear();
        for share in 0..share_count {
            self.shares.push(Share { next: AtomicUsize::new(start_of(share)), end: start_of(share + 1) });
        }
    }
}
