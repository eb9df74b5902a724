//! The driver's threads, and the application's.

use std::path::Path;
use std::time::Duration;

use crate::client::Gpu;

use crate::support::threads::{threads, threads_started_by_drawing};
use crate::support::*;

/// The lines of a thread's status that change when it runs.
fn state_and_switches(thread: &Path) -> String {
    let status = std::fs::read_to_string(thread.join("status")).unwrap();
    status.lines().filter(|line| line.starts_with("State") || line.contains("ctxt_switches")).collect()
}

#[test]
fn many_devices_draw_from_many_threads() {
    std::thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| {
                for _ in 0..4 {
                    draw_and_check(&Gpu::new());
                }
            });
        }
    });
}

#[test]
fn the_threads_of_an_idle_device_sleep() {
    diagnostics(|| {
        let gpu = Gpu::new();
        let driver_threads = threads_started_by_drawing(&gpu);
        let activity = || {
            std::thread::sleep(Duration::from_millis(300));
            driver_threads.iter().map(|thread| state_and_switches(thread)).collect::<Vec<_>>()
        };
        let first = activity();
        assert!(first.len() == 2 && first.iter().all(|thread| thread.contains("sleeping")), "{first:?}");
        assert_eq!(activity(), first);
    });
}

#[test]
fn it_renders_where_threads_cannot_start() {
    // No thread can have a stack this large.
    let lines = diagnostics_with(&[("RUST_MIN_STACK", "1000000000000000"), ("RUST_TEST_THREADS", "1")], || {
        let before = threads().len();
        let gpu = Gpu::new();
        draw_and_check(&gpu);
        assert_eq!(threads().len(), before);
    });
    assert_silent(&lines);
}
