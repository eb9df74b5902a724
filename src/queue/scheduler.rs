//! Orders the submissions of a device's queues. One thread takes the ready ones in turn, and joins the workers in running
//! each.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Condvar, MutexGuard, OnceLock};
use std::time::Duration;

use super::Recording;
use super::engine::Engine;
use super::fairness::Fairness;
use crate::lock::{Mutex, unpoisoned};
use crate::log::{contain, report};
use crate::pool::{Abort, Affinity, Thread, now, spin_until};
use crate::settings::Settings;

pub const QUEUE_COUNT: usize = 3;

/// A fence, an event or a semaphore. All but timeline semaphores hold zero or one.
#[derive(Debug)]
pub struct Signal {
    value: AtomicU64,
    pub is_timeline: bool,
}

impl Signal {
    pub fn new(value: u64, is_timeline: bool) -> Arc<Self> {
        Arc::new(Self { value: value.into(), is_timeline })
    }

    pub fn get(&self) -> u64 {
        self.value.load(SeqCst)
    }

    /// Wakes nobody; see [`Scheduler::signal`].
    pub fn set(&self, value: u64) {
        if self.is_timeline {
            self.value.fetch_max(value, SeqCst);
        } else {
            self.value.store(value, SeqCst);
        }
    }
}

#[derive(Default)]
pub struct Submission {
    pub waits: Vec<(Arc<Signal>, u64)>,
    pub recordings: Vec<Arc<Recording>>,
    /// Runs after the recordings.
    pub action: Option<Box<dyn FnOnce() + Send>>,
    pub signals: Vec<(Arc<Signal>, u64)>,
}

#[derive(Clone, Copy, Debug)]
pub struct Lost;

#[derive(Default)]
struct State {
    queues: [VecDeque<Submission>; QUEUE_COUNT],
    fairness: Fairness,
    is_running: bool,
    is_closing: bool,
}

impl State {
    /// The queues whose first submission waits for nothing.
    fn ready_queues(&self) -> impl Iterator<Item = usize> {
        (0..QUEUE_COUNT).filter(|&queue| self.queues[queue].front().is_some_and(|next| are_reached(&next.waits)))
    }

    /// The submission to run next, and its queue.
    fn take_next(&mut self) -> Option<(usize, Submission)> {
        let queue = self.fairness.choose(self.ready_queues())?;
        Some((queue, self.queues[queue].pop_front()?))
    }

    /// Whether nothing more happens until the application acts.
    fn is_at_rest(&self) -> bool {
        !self.is_running && self.ready_queues().next().is_none()
    }
}

fn are_reached(waits: &[(Arc<Signal>, u64)]) -> bool {
    waits.iter().all(|(signal, value)| signal.get() >= *value)
}

/// Unsignals the binary semaphores. A timeline never falls.
fn consume(waits: &[(Arc<Signal>, u64)]) {
    for (signal, _) in waits {
        signal.set(0);
    }
}

struct Shared {
    state: Mutex<State>,
    changed: Condvar,
    /// For each queue, the submissions that have not finished.
    unfinished: [AtomicU64; QUEUE_COUNT],
    is_lost: AtomicBool,
    abort: Abort,
    timeout: Option<Duration>,
    engine: Mutex<Engine>,
}

pub struct Scheduler {
    shared: Arc<Shared>,
    affinity: Affinity,
    /// Started by the first submission. Without it, the application's threads do the work.
    thread: OnceLock<Option<Thread>>,
}

impl Shared {
    /// Runs submissions until none is ready.
    fn drain<'a>(&'a self, mut state: MutexGuard<'a, State>) -> MutexGuard<'a, State> {
        while !state.is_running && !self.is_lost.load(SeqCst) {
            let Some((queue, Submission { waits, recordings, action, signals })) = state.take_next() else { break };
            consume(&waits);
            state.is_running = true;
            drop(state);
            let start = now();
            self.abort.raise_after(self.timeout);
            let has_run = contain(move || self.engine.lock().run(&recordings, &self.abort));
            let is_done =
                has_run.is_some() && !self.abort.is_raised() && contain(|| action.map(|action| action())).is_some();
            state = self.state.lock();
            state.is_running = false;
            state.fairness.charge(queue, now() - start);
            if is_done {
                signals.iter().for_each(|(signal, value)| signal.set(*value));
                self.unfinished[queue].fetch_sub(1, SeqCst);
            } else {
                if self.abort.is_raised() && !state.is_closing {
                    report!("a submission ran longer than TEXELITE_TIMEOUT; the device is lost");
                }
                self.is_lost.store(true, SeqCst);
            }
            self.changed.notify_all();
        }
        state
    }

    fn is_idle(&self, queues: Range<usize>) -> bool {
        self.unfinished[queues].iter().all(|count| count.load(SeqCst) == 0)
    }

    fn status(&self) -> Result<(), Lost> {
        if self.is_lost.load(SeqCst) { Err(Lost) } else { Ok(()) }
    }

    fn serve(&self) {
        loop {
            drop(self.drain(self.state.lock()));
            spin_until(|| !self.is_idle(0..QUEUE_COUNT));
            let state = self.drain(self.state.lock());
            if state.is_closing {
                return;
            }
            drop(self.changed.wait(state));
        }
    }
}

impl Scheduler {
    pub fn new(settings: &Settings, affinity: Affinity) -> Self {
        let shared = Shared {
            state: Mutex::default(),
            changed: Condvar::new(),
            unfinished: Default::default(),
            is_lost: AtomicBool::new(false),
            abort: Abort::default(),
            timeout: settings.timeout,
            engine: Mutex::new(Engine::new(settings)),
        };
        Self { shared: Arc::new(shared), affinity, thread: OnceLock::new() }
    }

    /// Whether this process is a fork of the one that has the device's threads. Nothing runs submissions here, and a
    /// lock that one of those threads held stays locked.
    pub fn is_inherited(&self) -> bool {
        matches!(self.thread.get(), Some(Some(thread)) if thread.is_left_behind())
    }

    /// The status of the device for a caller that depends on its threads. Without them it is lost.
    fn require_threads(&self) -> Result<(), Lost> {
        if self.is_inherited() && !self.shared.is_lost.swap(true, SeqCst) {
            report!("the device's threads did not survive fork(), so it is lost; create a new one in this process");
        }
        self.shared.status()
    }

    pub fn status(&self) -> Result<(), Lost> {
        if self.shared.is_idle(0..QUEUE_COUNT) { self.shared.status() } else { self.require_threads() }
    }

    pub fn submit(&self, queue: usize, submission: Submission) -> Result<(), Lost> {
        self.require_threads()?;
        self.thread.get_or_init(|| {
            let shared = Arc::clone(&self.shared);
            let affinity = self.affinity;
            Thread::spawn(c"texelite-queue", move || {
                // The workers start from this thread, and inherit its CPUs.
                affinity.adopt();
                shared.serve();
            })
        });
        self.change(|state| {
            state.queues[queue].push_back(submission);
            self.shared.unfinished[queue].fetch_add(1, SeqCst);
        });
        Ok(())
    }

    pub fn signal(&self, signal: &Signal, value: u64) {
        if self.is_inherited() {
            signal.set(value);
        } else {
            self.change(|_| signal.set(value));
        }
    }

    fn change(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.shared.state.lock();
        change(&mut state);
        if matches!(self.thread.get(), Some(None)) {
            state = self.shared.drain(state);
        }
        drop(state);
        self.shared.changed.notify_all();
    }

    /// Gives whether `is_done` came true within the time.
    pub fn wait(&self, nanoseconds: u64, is_done: impl Fn() -> bool) -> Result<bool, Lost> {
        let is_over = || is_done() || self.shared.status().is_err();
        if nanoseconds > 0 && !is_done() {
            self.require_threads()?;
            spin_until(is_over);
            drop(self.shared.changed.wait_timeout_while(
                self.shared.state.lock(),
                Duration::from_nanos(nanoseconds),
                |_| !is_over(),
            ));
        }
        self.status().map(|()| is_done())
    }

    pub fn wait_idle(&self, queues: Range<usize>) -> Result<(), Lost> {
        self.wait(u64::MAX, || self.shared.is_idle(queues.clone())).map(drop)
    }

    /// Waits for semaphores on behalf of a queue, so that the caller can do the queue's next operation itself. Earlier
    /// submissions finish first, except those that wait for the application, which cannot act while it is here.
    pub fn wait_for_turn(&self, queue: usize, waits: &[(Arc<Signal>, u64)]) -> Result<(), Lost> {
        self.require_threads()?;
        let shared = &*self.shared;
        let is_due = |state: &State| are_reached(waits) && (shared.is_idle(queue..queue + 1) || state.is_at_rest());
        let must_wait = |state: &mut State| !is_due(state) && shared.status().is_ok();
        let _state = unpoisoned(shared.changed.wait_while(shared.state.lock(), must_wait));
        consume(waits);
        shared.status()
    }
}

impl Drop for Scheduler {
    fn drop(&mut self) {
        if self.is_inherited() {
            // The absent thread keeps its share of the state, so the workers are not dropped either.
            return;
        }
        self.shared.state.lock().is_closing = true;
        self.shared.abort.raise();
        self.shared.changed.notify_all();
        self.thread.take();
    }
}
