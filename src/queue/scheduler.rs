//! Orders the submissions of a device's queues. One thread takes whichever is ready, and joins the workers in running it.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Condvar, MutexGuard, OnceLock, Weak};
use std::time::Duration;

use super::Recording;
use super::engine::Engine;
use crate::lock::Mutex;
use crate::log::{contain, report};
use crate::pool::{Abort, Thread, spin_until};
use crate::resource::Image;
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
    is_running: bool,
    is_closing: bool,
    writable_blocks: Vec<Weak<Image>>,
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
    /// Started by the first submission. Without it, the application's threads do the work.
    thread: OnceLock<Option<Thread>>,
}

impl Shared {
    /// Runs submissions until none is ready.
    fn drain<'a>(&'a self, mut state: MutexGuard<'a, State>) -> MutexGuard<'a, State> {
        let is_ready = |next: &Submission| next.waits.iter().all(|(signal, value)| signal.get() >= *value);
        while !state.is_running && !self.is_lost.load(SeqCst) {
            let ready = (0..QUEUE_COUNT)
                .find_map(|queue| Some((queue, state.queues[queue].pop_front_if(|next| is_ready(next))?)));
            let Some((queue, Submission { waits, recordings, action, signals })) = ready else { break };
            waits.iter().for_each(|(signal, _)| signal.set(0));
            let blocks = state.writable_blocks.clone();
            state.is_running = true;
            drop(state);
            self.abort.raise_after(self.timeout);
            let has_run = contain(move || self.engine.lock().run(&recordings, &blocks, &self.abort));
            let is_done =
                has_run.is_some() && !self.abort.is_raised() && contain(|| action.map(|action| action())).is_some();
            state = self.state.lock();
            state.is_running = false;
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

    fn serve(&self) {
        loop {
            drop(self.drain(self.state.lock()));
            spin_until(|| self.unfinished.iter().any(|count| count.load(SeqCst) != 0));
            let state = self.drain(self.state.lock());
            if state.is_closing {
                return;
            }
            drop(self.changed.wait(state));
        }
    }
}

impl Scheduler {
    pub fn new(settings: &Settings) -> Self {
        let (state, changed, unfinished, is_lost, abort) = Default::default();
        let engine = Mutex::new(Engine::new(settings));
        let shared = Shared { state, changed, unfinished, is_lost, abort, timeout: settings.timeout, engine };
        Self { shared: Arc::new(shared), thread: OnceLock::new() }
    }

    pub fn status(&self) -> Result<(), Lost> {
        if self.shared.is_lost.load(SeqCst) { Err(Lost) } else { Ok(()) }
    }

    pub fn submit(&self, queue: usize, submission: Submission) -> Result<(), Lost> {
        self.status()?;
        self.thread.get_or_init(|| {
            let shared = Arc::clone(&self.shared);
            Thread::spawn(c"texelite-queue", move || shared.serve())
        });
        self.change(|state| {
            state.queues[queue].push_back(submission);
            self.shared.unfinished[queue].fetch_add(1, SeqCst);
        });
        Ok(())
    }

    pub fn signal(&self, signal: &Signal, value: u64) {
        self.change(|_| signal.set(value));
    }

    /// Has the decoded copy of a compressed image follow what shaders write to its blocks.
    pub fn watch(&self, image: &Arc<Image>) {
        let images = &mut self.shared.state.lock().writable_blocks;
        images.retain(|image| image.strong_count() > 0);
        images.push(Arc::downgrade(image));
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
        let is_over = || is_done() || self.status().is_err();
        if nanoseconds > 0 {
            spin_until(is_over);
            drop(self.shared.changed.wait_timeout_while(
                self.shared.state.lock(),
                Duration::from_nanos(nanoseconds),
                |_| !is_over(),
            ));
        }
        self.status().map(|()| is_done())
    }

    pub fn wait_idle(&self, queues: std::ops::Range<usize>) -> Result<(), Lost> {
        self.wait(u64::MAX, || self.shared.unfinished[queues.clone()].iter().all(|count| count.load(SeqCst) == 0))
            .map(drop)
    }
}

impl Drop for Scheduler {
    fn drop(&mut self) {
        self.shared.state.lock().is_closing = true;
        self.shared.abort.raise();
        self.shared.changed.notify_all();
        self.thread.take();
    }
}
