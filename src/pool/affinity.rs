//! The CPUs that the driver's threads may use.
//!
//! Linux has a mask for each thread and none for the process, and a new thread inherits the mask of its creator.
//! `taskset` and cgroups narrow the masks of all threads, while an engine that pins a thread narrows only that one. So
//! the process counts as having every CPU that any of its threads has.

use std::sync::{Arc, OnceLock};

use super::Thread;

/// As in `cpu_set_t`.
const MAX_CPUS: usize = 1024;
/// The thread id that stands for the calling thread.
const CALLER: libc::pid_t = 0;

/// A set of CPUs. It is empty where the system does not tell, and threads then keep what they inherit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Affinity([u64; MAX_CPUS / 64]);

impl Affinity {
    fn of_thread(id: libc::pid_t) -> Self {
        let mut affinity = Self::default();
        // SAFETY: the call writes at most the given size, and nothing if it fails.
        unsafe { libc::sched_getaffinity(id, size_of_val(&affinity.0), affinity.0.as_mut_ptr().cast()) };
        affinity
    }

    pub fn of_process() -> Self {
        let main_thread = std::process::id().cast_signed();
        let tasks = std::fs::read_dir("/proc/self/task").into_iter().flatten().flatten();
        let listed = tasks.filter_map(|task| task.file_name().to_str()?.parse().ok());
        // Two threads are known even without `/proc`.
        listed.chain([CALLER, main_thread]).map(Self::of_thread).fold(Self::default(), Self::union)
    }

    pub fn union(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }

    /// Gives these CPUs to the calling thread, and so to the threads that it starts. If the system refuses, the thread
    /// stays as it is.
    pub fn adopt(&self) {
        // SAFETY: the call reads at most the given size.
        unsafe { libc::sched_setaffinity(CALLER, size_of_val(&self.0), self.0.as_ptr().cast()) };
    }

    /// How many threads can run at once on these CPUs, within the cgroup's quota.
    pub fn parallelism(self) -> usize {
        // The standard library knows the quota, but counts only the CPUs of the thread that asks.
        let ask = || std::thread::available_parallelism().map_or(1, usize::from);
        if self == Self::of_thread(CALLER) {
            return ask();
        }
        let answer = Arc::new(OnceLock::new());
        let slot = Arc::clone(&answer);
        let asker = Thread::spawn(c"texelite-count", move || {
            self.adopt();
            slot.get_or_init(ask);
        });
        drop(asker);
        answer.get().copied().unwrap_or_else(ask)
    }
}
