//! Which CPUs the workers get.

use std::path::Path;

use crate::client::{Gpu, Options, loader};
use crate::support::threads::{threads, threads_started_by_drawing};
use crate::support::*;

const CALLING_THREAD: libc::pid_t = 0;
const DEFAULT_THREADS: [(&str, &str); 1] = [("TEXELITE_THREADS", "")];

/// The list that the kernel prints, such as `0-3`.
fn cpus(thread: &Path) -> String {
    let status = std::fs::read_to_string(thread.join("status")).unwrap();
    status.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:")).unwrap().trim().to_owned()
}

fn own_cpus() -> String {
    cpus(Path::new("/proc/thread-self"))
}

/// Leaves a thread the first CPU of the calling one.
fn pin(thread: libc::pid_t) {
    let first = own_cpus().split(['-', ',']).next().unwrap().parse().unwrap();
    // SAFETY: all zeros are the empty set, and the call only reads it.
    unsafe {
        let mut set: libc::cpu_set_t = std::mem::zeroed();
        libc::CPU_SET(first, &mut set);
        assert_eq!(libc::sched_setaffinity(thread, size_of_val(&set), &set), 0);
    }
}

/// What `taskset` does.
fn pin_every_thread() {
    for thread in threads() {
        pin(thread.file_name().unwrap().to_str().unwrap().parse().unwrap());
    }
}

/// The CPUs of each thread that the device starts.
fn worker_cpus(gpu: &Gpu) -> Vec<String> {
    threads_started_by_drawing(gpu).iter().map(|thread| cpus(thread)).collect()
}

/// What [`worker_cpus`] gives for a device that may use all that the calling thread may.
fn unpinned_workers() -> Vec<String> {
    vec![own_cpus(); std::thread::available_parallelism().unwrap().get()]
}

#[test]
fn a_pinned_thread_gets_workers_on_every_cpu_and_stays_pinned() {
    diagnostics_with(&DEFAULT_THREADS, || {
        let expected = unpinned_workers();
        let render = move || {
            pin(CALLING_THREAD);
            let pinned = own_cpus();
            assert_eq!(worker_cpus(&Gpu::open(loader(), Options::default())), expected);
            assert_eq!(own_cpus(), pinned);
        };
        std::thread::spawn(render).join().unwrap();
    });
}

#[test]
fn pinning_every_thread_after_start_up_leaves_the_workers_alone() {
    diagnostics_with(&DEFAULT_THREADS, || {
        let expected = unpinned_workers();
        let gpu = Gpu::open(loader(), Options::default());
        pin_every_thread();
        assert_eq!(worker_cpus(&gpu), expected);
    });
}

#[test]
fn the_workers_of_a_pinned_process_stay_on_its_cpu() {
    diagnostics_with(&DEFAULT_THREADS, || {
        pin_every_thread();
        assert_eq!(worker_cpus(&Gpu::open(loader(), Options::default())), [own_cpus()]);
    });
}
