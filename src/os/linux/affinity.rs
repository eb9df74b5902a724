//! The CPUs that the driver's threads may use.
//!
//! Linux has a mask for each thread and none for the process, and a new thread inherits the mask of its creator.
//! `taskset` and cgroups narrow the masks of all threads, while an engine that pins a thread narrows only that one. So
//! the process counts as having every CPU that any of its threads has.

/// As in `cpu_set_t`.
const MAX_CPUS: usize = 1024;
/// The thread id that stands for the calling thread.
const CURRENT_THREAD: libc::pid_t = 0;

/// A set of CPUs. It is empty where the system does not tell, and threads then keep what they inherit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Affinity {
    /// A bit for each CPU.
    mask: [u64; MAX_CPUS / 64],
}

impl Affinity {
    fn of_thread(id: libc::pid_t) -> Self {
        let mut mask = [0; _];
        // SAFETY: the call writes at most the given size, and nothing if it fails.
        unsafe { libc::sched_getaffinity(id, size_of_val(&mask), mask.as_mut_ptr().cast()) };
        Self { mask }
    }

    pub fn of_current_thread() -> Self {
        Self::of_thread(CURRENT_THREAD)
    }

    /// Every CPU that any thread of the process may use.
    pub fn of_process() -> Self {
        // Two threads are known even without `/proc`.
        let main_thread = std::process::id().cast_signed();
        let mut affinity = Self::of_current_thread().union(Self::of_thread(main_thread));

        for id in listed_thread_ids() {
            affinity = affinity.union(Self::of_thread(id));
        }
        affinity
    }

    pub fn union(self, other: Self) -> Self {
        Self { mask: std::array::from_fn(|word| self.mask[word] | other.mask[word]) }
    }

    /// Gives these CPUs to the calling thread, and so to the threads that it starts. If the system refuses, the thread
    /// stays as it is.
    pub fn apply_to_current_thread(&self) {
        // SAFETY: the call reads at most the given size.
        unsafe { libc::sched_setaffinity(CURRENT_THREAD, size_of_val(&self.mask), self.mask.as_ptr().cast()) };
    }
}

/// The threads of the process, or none where `/proc` cannot be read.
fn listed_thread_ids() -> Vec<libc::pid_t> {
    let Ok(tasks) = std::fs::read_dir("/proc/self/task") else { return Vec::new() };
    tasks.filter_map(|task| task.ok()?.file_name().to_str()?.parse().ok()).collect()
}
