//! The pool's threads, and how a task reaches them.

use std::any::Any;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Condvar};

use super::thread::{spawn_driver_thread, spin_until};
use crate::os::{Mutex, Thread, unpoisoned};

/// What each worker runs, given its number.
type Task<'a> = &'a (dyn Fn(usize) + Sync + 'a);
type PanicPayload = Box<dyn Any + Send>;

#[derive(Default)]
struct State {
    /// The task that helpers may still join.
    task: Option<Task<'static>>,
    /// The first panic of a helper in the current task.
    panic: Option<PanicPayload>,
    is_closing: bool,
}

/// What the helpers share with the thread that gives them tasks. The counters change only under the lock; they are
/// atomic so that they can be polled.
#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    /// Rises with each task, and when the pool closes.
    generation: AtomicUsize,
    generation_changed: Condvar,
    /// The helpers that are inside the task.
    running: AtomicUsize,
    helper_finished: Condvar,
}

/// The threads that help the caller with a task. Dropping them joins them.
pub struct Helpers {
    shared: Arc<Shared>,
    /// Their numbers as workers.
    workers: Range<usize>,
    /// Started by the first task. There are fewer if the system refuses some.
    threads: Option<Vec<Thread>>,
}

impl Helpers {
    pub fn new(workers: Range<usize>) -> Self {
        Self { shared: Arc::default(), workers, threads: None }
    }

    /// Runs `task` here as worker 0, and on each helper that wakes before that is over. Returns when all are done.
    pub fn broadcast(&mut self, task: Task<'_>) {
        if self.threads.is_none() {
            self.threads = Some(self.start_threads());
        }

        // SAFETY: the task is withdrawn, and every helper that took it has finished, before this function returns.
        self.shared.offer(unsafe { std::mem::transmute::<Task<'_>, Task<'static>>(task) });
        let own_panic = catch_unwind(AssertUnwindSafe(|| task(0))).err();
        let helper_panic = self.shared.withdraw_and_wait();

        if let Some(payload) = helper_panic.or(own_panic) {
            resume_unwind(payload);
        }
    }

    fn start_threads(&self) -> Vec<Thread> {
        let mut threads = Vec::new();
        for worker in self.workers.clone() {
            let shared = Arc::clone(&self.shared);
            let Some(thread) = spawn_driver_thread("texelite-worker", move || shared.serve(worker)) else { break };
            threads.push(thread);
        }
        threads
    }
}

impl Drop for Helpers {
    fn drop(&mut self) {
        let mut state = self.shared.state.lock();
        state.is_closing = true;
        self.shared.generation.fetch_add(1, Ordering::Relaxed);
        self.shared.generation_changed.notify_all();
    }
}

impl Shared {
    fn offer(&self, task: Task<'static>) {
        let mut state = self.state.lock();
        state.task = Some(task);
        self.generation.fetch_add(1, Ordering::Relaxed);
        drop(state);

        self.generation_changed.notify_all();
    }

    /// Lets no further helper join the task, and waits for those that have. Gives the panic of one.
    fn withdraw_and_wait(&self) -> Option<PanicPayload> {
        self.state.lock().task = None;

        let all_have_finished = || self.running.load(Ordering::Relaxed) == 0;
        spin_until(all_have_finished);
        let mut state = unpoisoned(self.helper_finished.wait_while(self.state.lock(), |_| !all_have_finished()));
        state.panic.take()
    }

    /// The life of a helper thread.
    fn serve(&self, worker: usize) {
        let mut seen_generation = 0;
        loop {
            let has_news = || self.generation.load(Ordering::Relaxed) != seen_generation;
            spin_until(has_news);
            let state = unpoisoned(self.generation_changed.wait_while(self.state.lock(), |_| !has_news()));
            if state.is_closing {
                return;
            }

            seen_generation = self.generation.load(Ordering::Relaxed);
            let Some(task) = state.task else { continue };
            self.running.fetch_add(1, Ordering::Relaxed);
            drop(state);

            let panic = catch_unwind(AssertUnwindSafe(|| task(worker))).err();

            let mut state = self.state.lock();
            if state.panic.is_none() {
                state.panic = panic;
            }
            self.running.fetch_sub(1, Ordering::Relaxed);
            self.helper_finished.notify_one();
        }
    }
}
