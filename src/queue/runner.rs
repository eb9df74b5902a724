//! Holds the submissions of a device's queues, and runs those that are ready, one at a time.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Condvar, MutexGuard};
use std::time::Duration;

use super::QUEUE_COUNT;
use super::command::Recording;
use super::engine::Engine;
use super::fairness::Fairness;
use super::signal::{SyncPoint, are_reached, consume};
use crate::log::{catch_panic, report};
use crate::os::{Mutex, now};
use crate::pool::{Abort, spin_until};
use crate::settings::Settings;

/// Something for a queue to do that is no command, such as a presentation.
type Action = Box<dyn FnOnce() + Send>;

/// One batch of work for a queue. Its parts happen in the order of the fields.
#[derive(Default)]
pub struct Submission {
    pub waits: Vec<SyncPoint>,
    pub recordings: Vec<Arc<Recording>>,
    pub action: Option<Action>,
    pub signals: Vec<SyncPoint>,
}

/// The device is lost.
#[derive(Clone, Copy, Debug)]
pub struct Lost;

/// The part of a [`Runner`] that is behind its lock.
#[derive(Default)]
pub struct State {
    queues: [VecDeque<Submission>; QUEUE_COUNT],
    fairness: Fairness,
    /// Whether a thread is executing a submission. It does not hold the lock meanwhile.
    is_running: bool,
    is_closing: bool,
}

impl State {
    /// The queues whose first submission waits for nothing.
    fn ready_queues(&self) -> impl Iterator<Item = usize> {
        (0..QUEUE_COUNT).filter(|&queue| self.queues[queue].front().is_some_and(|next| are_reached(&next.waits)))
    }

    /// Whether nothing more happens until the application acts.
    pub fn is_at_rest(&self) -> bool {
        !self.is_running && self.ready_queues().next().is_none()
    }
}

/// What the queue thread shares with the application's threads.
pub struct Runner {
    pub state: Mutex<State>,
    /// Notified whenever something has happened that a thread may be waiting for.
    pub changed: Condvar,
    /// For each queue, how many submissions it has had, and how many of them have finished.
    submitted: [AtomicU64; QUEUE_COUNT],
    finished: [AtomicU64; QUEUE_COUNT],
    is_lost: AtomicBool,
    abort: Abort,
    timeout: Option<Duration>,
    engine: Mutex<Engine>,
}

impl Runner {
    pub fn new(settings: &Settings) -> Self {
        Self {
            state: Mutex::default(),
            changed: Condvar::new(),
            submitted: Default::default(),
            finished: Default::default(),
            is_lost: AtomicBool::new(false),
            abort: Abort::default(),
            timeout: settings.timeout,
            engine: Mutex::new(Engine::new(settings)),
        }
    }

    /// Whether no queue has work.
    pub fn is_idle(&self) -> bool {
        self.has_finished(0..QUEUE_COUNT, &self.submission_counts())
    }

    /// How many submissions each queue has had so far.
    pub fn submission_counts(&self) -> [u64; QUEUE_COUNT] {
        self.submitted.each_ref().map(|count| count.load(SeqCst))
    }

    /// Whether these queues are through with what they had at the time of `counts`. Other threads may have given them
    /// more since.
    pub fn has_finished(&self, mut queues: Range<usize>, counts: &[u64; QUEUE_COUNT]) -> bool {
        queues.all(|queue| self.finished[queue].load(SeqCst) >= counts[queue])
    }

    pub fn status(&self) -> Result<(), Lost> {
        if self.is_lost.load(SeqCst) { Err(Lost) } else { Ok(()) }
    }

    /// Gives whether the device was still working until now.
    pub fn lose_device(&self) -> bool {
        !self.is_lost.swap(true, SeqCst)
    }

    pub fn enqueue(&self, state: &mut State, queue: usize, submission: Submission) {
        state.queues[queue].push_back(submission);
        self.submitted[queue].fetch_add(1, SeqCst);
    }

    /// The life of the queue thread.
    pub fn serve(&self) {
        loop {
            drop(self.run_ready(self.state.lock()));

            // The next submission often comes sooner than a sleeping thread would wake.
            spin_until(|| !self.is_idle());
            let state = self.run_ready(self.state.lock());
            if state.is_closing {
                return;
            }
            drop(self.changed.wait(state));
        }
    }

    /// Stops the running submission, and makes [`Runner::serve`] return.
    pub fn close(&self) {
        self.state.lock().is_closing = true;
        self.abort.raise();
        self.changed.notify_all();
    }

    /// Runs submissions until none is ready. The lock is released during each.
    pub fn run_ready<'a>(&'a self, mut state: MutexGuard<'a, State>) -> MutexGuard<'a, State> {
        while !state.is_running
            && self.status().is_ok()
            && let Some(queue) = state.fairness.choose(state.ready_queues())
            && let Some(Submission { waits, recordings, action, signals }) = state.queues[queue].pop_front()
        {
            consume(&waits);
            state.is_running = true;
            drop(state);

            let start = now();
            let has_finished = self.execute(recordings, action);

            state = self.state.lock();
            state.is_running = false;
            state.fairness.charge(queue, now() - start);
            if has_finished {
                for SyncPoint { signal, value } in &signals {
                    signal.set(*value);
                }
                self.finished[queue].fetch_add(1, SeqCst);
            } else {
                if self.abort.is_raised() && !state.is_closing {
                    report!("a submission ran longer than TEXELITE_TIMEOUT; the device is lost");
                }
                self.lose_device();
            }
            self.changed.notify_all();
        }
        state
    }

    /// Gives whether all of the work was done, without a panic and in time.
    fn execute(&self, recordings: Vec<Arc<Recording>>, action: Option<Action>) -> bool {
        self.abort.raise_after(self.timeout);

        // The recordings move in, so that they are let go of before the application hears that they have run.
        let has_panicked = catch_panic(move || self.engine.lock().run(&recordings, &self.abort)).is_none();
        if has_panicked || self.abort.is_raised() {
            return false;
        }

        match action {
            Some(action) => catch_panic(action).is_some(),
            None => true,
        }
    }
}
