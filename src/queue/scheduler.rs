//! A device's queues as the application's threads see them: submitting, signalling and waiting.
//!
//! One thread takes the ready submissions in turn, and joins the workers in running each. Any number of the
//! application's threads may use a queue at once.

use std::ops::Range;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use super::runner::{Lost, Runner, State, Submission};
use super::signal::{Signal, SyncPoint, are_reached, consume};
use crate::log::report;
use crate::os::{Affinity, Thread, unpoisoned};
use crate::pool::{spawn_driver_thread, spin_until};
use crate::settings::Settings;

/// Who runs the submissions.
enum QueueThread {
    Started(Thread),
    /// The system gave no thread, so the application's threads do the work.
    Refused,
}

/// The queues of one device. Dropping it stops their work and joins the device's threads.
pub struct Scheduler {
    runner: Arc<Runner>,
    affinity: Affinity,
    /// Set by the first submission.
    thread: OnceLock<QueueThread>,
}

impl Scheduler {
    /// The device's threads will run on the CPUs of `affinity`.
    pub fn new(settings: &Settings, affinity: Affinity) -> Self {
        Self { runner: Arc::new(Runner::new(settings)), affinity, thread: OnceLock::new() }
    }

    /// Whether this process is a fork of the one that has the device's threads. Nothing runs submissions here, and a
    /// lock that one of those threads held stays locked.
    pub fn is_inherited(&self) -> bool {
        matches!(self.thread.get(), Some(QueueThread::Started(thread)) if thread.is_lost_in_fork())
    }

    /// The status of the device for a caller that depends on its threads. Without them it is lost.
    fn require_threads(&self) -> Result<(), Lost> {
        if self.is_inherited() {
            let is_news = self.runner.lose_device();
            if is_news {
                report!("the device's threads did not survive fork(), so it is lost; create a new one in this process");
            }
        }
        self.runner.status()
    }

    /// Whether the device is lost. An idle one does not miss its threads.
    pub fn status(&self) -> Result<(), Lost> {
        if self.runner.is_idle() { self.runner.status() } else { self.require_threads() }
    }

    /// No other thread's submission comes between these.
    pub fn submit(&self, queue: usize, submissions: impl IntoIterator<Item = Submission>) -> Result<(), Lost> {
        self.require_threads()?;
        self.thread.get_or_init(|| self.start_thread());
        self.change_and_wake(|state| {
            for submission in submissions {
                self.runner.enqueue(state, queue, submission);
            }
        });
        Ok(())
    }

    fn start_thread(&self) -> QueueThread {
        let runner = Arc::clone(&self.runner);
        let affinity = self.affinity;
        let thread = spawn_driver_thread("texelite-queue", move || {
            // The workers start from this thread, and inherit its CPUs.
            affinity.apply_to_current_thread();
            runner.serve();
        });
        thread.map_or(QueueThread::Refused, QueueThread::Started)
    }

    /// Sets a signal from the host, and wakes whatever waits for it.
    pub fn signal(&self, signal: &Signal, value: u64) {
        if self.is_inherited() {
            signal.set(value);
        } else {
            self.change_and_wake(|_| signal.set(value));
        }
    }

    /// Makes a change under the lock, so that no waiting thread misses it, and lets the work run that it makes ready.
    fn change_and_wake(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.runner.state.lock();
        change(&mut state);
        if let Some(QueueThread::Refused) = self.thread.get() {
            state = self.runner.run_ready(state);
        }
        drop(state);

        self.runner.changed.notify_all();
    }

    /// Gives whether `is_done` came true within the time.
    pub fn wait(&self, nanoseconds: u64, is_done: impl Fn() -> bool) -> Result<bool, Lost> {
        if nanoseconds > 0 && !is_done() {
            self.require_threads()?;

            let runner = &*self.runner;
            let is_over = || is_done() || runner.status().is_err();
            spin_until(is_over);
            let timeout = Duration::from_nanos(nanoseconds);
            drop(runner.changed.wait_timeout_while(runner.state.lock(), timeout, |_| !is_over()));
        }

        self.status()?;
        Ok(is_done())
    }

    /// Waits for what has been submitted so far, and not for what other threads submit meanwhile.
    pub fn wait_idle(&self, queues: Range<usize>) -> Result<(), Lost> {
        let counts = self.runner.submission_counts();
        self.wait(u64::MAX, || self.runner.has_finished(queues.clone(), &counts))?;
        Ok(())
    }

    /// Waits for semaphores on behalf of a queue, so that the caller can do the queue's next operation itself. Earlier
    /// submissions finish first, except those that wait for the application, which cannot act while it is here.
    pub fn wait_for_turn(&self, queue: usize, waits: &[SyncPoint]) -> Result<(), Lost> {
        self.require_threads()?;

        let runner = &*self.runner;
        let counts = runner.submission_counts();
        let is_due = |state: &State| {
            are_reached(waits) && (runner.has_finished(queue..queue + 1, &counts) || state.is_at_rest())
        };
        let must_wait = |state: &mut State| !is_due(state) && runner.status().is_ok();
        let _state = unpoisoned(runner.changed.wait_while(runner.state.lock(), must_wait));

        consume(waits);
        runner.status()
    }
}

impl Drop for Scheduler {
    fn drop(&mut self) {
        if self.is_inherited() {
            // The absent thread keeps its share of the runner, so the workers are not dropped either.
            return;
        }
        self.runner.close();
        // This joins the queue thread.
        drop(self.thread.take());
    }
}
