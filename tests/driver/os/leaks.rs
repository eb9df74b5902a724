//! What the driver leaves in a process once its devices are gone. Each test counts in a child process.

use std::time::Duration;

use crate::client::{Gpu, Graphics, Options, TargetSpec, loader};
use crate::support::*;

/// The number of entries in a folder of `/proc/self`.
fn count(folder: &str) -> usize {
    std::fs::read_dir(format!("/proc/self/{folder}")).unwrap().count()
}

fn is_loaded() -> bool {
    std::fs::read_to_string("/proc/self/maps").unwrap().contains("libtexelite.so")
}

fn resident_kilobytes() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
    line.split_whitespace().next().unwrap().parse().unwrap()
}

/// What the process holds.
#[derive(Debug)]
struct Usage {
    threads: usize,
    descriptors: usize,
    heap_bytes: usize,
    resident_kilobytes: u64,
}

impl Usage {
    fn measure() -> Self {
        // A joined thread stays listed for a moment.
        std::thread::sleep(Duration::from_millis(50));
        // SAFETY: the call only reads the allocator's counters.
        let heap = unsafe { libc::mallinfo2() };
        Self {
            threads: count("task"),
            descriptors: count("fd"),
            heap_bytes: heap.uordblks + heap.hblkhd,
            resident_kilobytes: resident_kilobytes(),
        }
    }

    #[track_caller]
    fn assert_same_threads_and_descriptors(&self, before: &Self) {
        assert_eq!(self.threads, before.threads, "threads");
        assert_eq!(self.descriptors, before.descriptors, "descriptors");
    }
}

#[test]
fn a_thousand_devices_leave_no_thread_descriptor_or_memory() {
    // Without its caches and arenas, the allocator's count is exact. The loader loads the library anew each time.
    let lines = diagnostics_with(&[("GLIBC_TUNABLES", "glibc.malloc.tcache_count=0:glibc.malloc.arena_max=1")], || {
        let cycles = |count: u32| {
            for _ in 0..count {
                let gpu = Gpu::open(loader(), Options::default());
                let target = gpu.target(TargetSpec::new(128, 64));
                gpu.draw(&target, &Graphics::default(), &[], &rectangle(WHOLE, 0.0, GREEN));
            }
            Usage::measure()
        };
        let before = cycles(20);
        let after = cycles(1000);
        after.assert_same_threads_and_descriptors(&before);
        // A block that is reused may be a little larger. A leak would add at least 32 bytes a cycle.
        assert!(after.heap_bytes < before.heap_bytes + 4000, "{before:?} became {after:?}");
        assert!(after.resident_kilobytes < before.resident_kilobytes + 4096, "{before:?} became {after:?}");
    });
    assert_silent(&lines);
}

#[test]
fn the_library_unloads_and_loads_again() {
    diagnostics(|| {
        let before = Usage::measure();
        for _ in 0..3 {
            // A thread that has run Rust code holds its library until it ends.
            std::thread::spawn(|| {
                let gpu = Gpu::new();
                draw_and_check(&gpu);
                assert!(is_loaded());
            })
            .join()
            .unwrap();
            Usage::measure().assert_same_threads_and_descriptors(&before);
            drop(Gpu::new());
            assert!(!is_loaded());
        }
    });
}
