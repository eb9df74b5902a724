//! What the driver leaves in a process once its devices are gone. Each test counts in a child process.

use std::time::Duration;

use crate::client::{Gpu, Graphics, Options, TargetSpec, loader};
use crate::support::*;

fn count(folder: &str) -> usize {
    std::fs::read_dir(format!("/proc/self/{folder}")).unwrap().count()
}

fn is_loaded() -> bool {
    std::fs::read_to_string("/proc/self/maps").unwrap().contains("libtexelite.so")
}

/// A number from a line of a file in `/proc/self`.
fn status(file: &str, name: &str) -> u64 {
    let text = std::fs::read_to_string(format!("/proc/self/{file}")).unwrap();
    text.lines().find_map(|line| line.strip_prefix(name)).unwrap().split_whitespace().next().unwrap().parse().unwrap()
}

/// Threads, descriptors, and bytes on the heap.
fn usage() -> [usize; 3] {
    // A joined thread stays listed for a moment.
    std::thread::sleep(Duration::from_millis(50));
    // SAFETY: the call only reads the allocator's counters.
    let heap = unsafe { libc::mallinfo2() };
    [count("task"), count("fd"), heap.uordblks + heap.hblkhd]
}

#[test]
fn a_thousand_devices_leave_no_thread_descriptor_or_memory() {
    // Without its caches and arenas, the allocator's count is exact. The loader loads the library anew each time.
    let lines = diagnostics_with(&[("GLIBC_TUNABLES", "glibc.malloc.tcache_count=0:glibc.malloc.arena_max=1")], || {
        let cycles = |count: u32| {
            for _ in 0..count {
                let gpu = Gpu::open(loader(), Options::default());
                gpu.draw(
                    &gpu.target(TargetSpec::new(128, 64)),
                    &Graphics::default(),
                    &[],
                    &rectangle(WHOLE, 0.0, GREEN),
                );
            }
            (usage(), status("status", "VmRSS:"))
        };
        let (before, resident) = cycles(20);
        let (after, resident_after) = cycles(1000);
        assert_eq!(before[..2], after[..2]);
        // A block that is reused may be a little larger. A leak would add at least 32 bytes a cycle.
        assert!(
            after[2] < before[2] + 4000 && resident_after < resident + 4096,
            "{before:?}, {resident} became {after:?}, {resident_after}"
        );
    });
    assert!(lines.is_empty(), "{lines:?}");
}

#[test]
fn the_library_unloads_and_loads_again() {
    diagnostics(|| {
        let before = usage();
        for _ in 0..3 {
            // A thread that has run Rust code holds its library until it ends.
            std::thread::spawn(|| {
                let gpu = Gpu::new();
                draw_and_check(&gpu);
                assert!(is_loaded());
            })
            .join()
            .unwrap();
            assert_eq!(usage()[..2], before[..2]);
            drop(Gpu::new());
            assert!(!is_loaded());
        }
    });
}
