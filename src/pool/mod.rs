//! Worker threads that share the items of one task at a time with the thread that starts it.
//!
//! The pool is small enough to own: a device must be able to join its threads, and to run without any.

mod affinity;
mod thread;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, LazyLock};
use std::time::{Duration, Instant};

use crate::lock::{Mutex, unpoisoned};
pub use affinity::Affinity;
pub use thread::Thread;

/// How long a thread polls before it sleeps. The stages of a frame follow each other faster than a thread wakes.
const PATIENCE: Duration = Duration::from_micros(60);

/// Polls `ready` for a moment.
pub fn spin_until(ready: impl Fn() -> bool) {
    let start = Instant::now();
    while !ready() && start.elapsed() < PATIENCE {
        std::thread::yield_now();
    }
}

/// Tells running work to give up, because the device is lost or its time is over.
#[derive(Debug, Default)]
pub struct Abort {
    raised: AtomicBool,
    /// In nanoseconds of [`now`]. Zero stands for none.
    deadline: AtomicU64,
}

/// Nanoseconds since a moment early in the process.
pub fn now() -> u64 {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    START.elapsed().as_nanos() as u64
}

impl Abort {
    pub fn raise(&self) {
        self.raised.store(true, Ordering::Relaxed);
    }

    pub fn raise_after(&self, limit: Option<Duration>) {
        let deadline = limit.map_or(0, |limit| now().saturating_add(limit.as_nanos().try_into().unwrap_or(u64::MAX)));
        self.deadline.store(deadline, Ordering::Relaxed);
    }

    #[inline]
    pub fn is_raised(&self) -> bool {
        let deadline = self.deadline.load(Ordering::Relaxed);
        if deadline != 0 && now() > deadline {
            self.raise();
        }
        self.raised.load(Ordering::Relaxed)
    }
}

type Task<'a> = &'a (dyn Fn(usize) + Sync + 'a);

#[derive(Default)]
struct State {
    task: Option<Task<'static>>,
    panic: Option<Box<dyn std::any::Any + Send>>,
    closing: bool,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    /// Both change only under the lock; they are atomic so that they can be polled.
    generation: AtomicUsize,
    running: AtomicUsize,
    started: Condvar,
    finished: Condvar,
}

/// The next item of a range, on cache lines of its own.
#[repr(align(128))]
struct Cursor(AtomicUsize);

pub struct Pool {
    cursors: Vec<Cursor>,
    shared: Arc<Shared>,
    size: usize,
    /// Started by the first task that has work for them.
    helpers: Option<Vec<Thread>>,
}

impl Pool {
    /// A pool of `size` workers, of which the caller of [`Pool::for_each`] is the first.
    pub fn new(size: usize) -> Self {
        Self { cursors: Vec::new(), shared: Arc::default(), size, helpers: None }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// Calls `work(worker, item)` for each item below `count`. A panic in any worker continues here.
    pub fn for_each(&mut self, count: usize, work: impl Fn(usize, usize) + Sync) {
        if count <= 1 || self.size == 1 {
            return (0..count).for_each(|item| work(0, item));
        }
        // Each worker starts on a range of its own, so it meets the memory that it had the last time, and then helps.
        let (mut cursors, ranges) = (std::mem::take(&mut self.cursors), self.size.min(count));
        let start = |range: usize| count / ranges * range + range.min(count % ranges);
        cursors.clear();
        cursors.extend((0..ranges).map(|range| Cursor(start(range).into())));
        self.broadcast(&|worker| {
            for range in (worker..worker + ranges).map(|range| range % ranges) {
                let (end, Cursor(next)) = (start(range + 1), &cursors[range]);
                let claim = |item| (item < end).then(|| item + 1);
                while let Ok(item) = next.fetch_update(Ordering::Relaxed, Ordering::Relaxed, claim) {
                    work(worker, item);
                }
            }
        });
        self.cursors = cursors;
    }

    fn broadcast(&mut self, task: Task<'_>) {
        let shared = &self.shared;
        self.helpers.get_or_insert_with(|| {
            let start = |worker| {
                let shared = Arc::clone(shared);
                Thread::spawn(c"texelite-worker", move || shared.serve(worker))
            };
            (1..self.size).map_while(start).collect()
        });
        let mut state = shared.state.lock();
        // SAFETY: the task is withdrawn, and every helper that took it has finished, before this function returns.
        state.task = Some(unsafe { std::mem::transmute::<Task<'_>, Task<'static>>(task) });
        shared.generation.fetch_add(1, Ordering::Relaxed);
        drop(state);
        shared.started.notify_all();
        let own = catch_unwind(AssertUnwindSafe(|| task(0)));
        shared.state.lock().task = None;
        spin_until(|| shared.running.load(Ordering::Relaxed) == 0);
        let mut state = unpoisoned(
            shared.finished.wait_while(shared.state.lock(), |_| shared.running.load(Ordering::Relaxed) != 0),
        );
        if let Some(payload) = state.panic.take().or(own.err()) {
            resume_unwind(payload);
        }
    }
}

impl Shared {
    fn serve(&self, worker: usize) {
        let mut served = 0;
        loop {
            let fresh = || self.generation.load(Ordering::Relaxed) != served;
            spin_until(fresh);
            let state = unpoisoned(self.started.wait_while(self.state.lock(), |_| !fresh()));
            if state.closing {
                return;
            }
            served = self.generation.load(Ordering::Relaxed);
            let Some(task) = state.task else { continue };
            self.running.fetch_add(1, Ordering::Relaxed);
            drop(state);
            let outcome = catch_unwind(AssertUnwindSafe(|| task(worker)));
            let mut state = self.state.lock();
            state.panic = state.panic.take().or(outcome.err());
            self.running.fetch_sub(1, Ordering::Relaxed);
            self.finished.notify_one();
        }
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        let mut state = self.shared.state.lock();
        state.closing = true;
        self.shared.generation.fetch_add(1, Ordering::Relaxed);
        self.shared.started.notify_all();
    }
}
