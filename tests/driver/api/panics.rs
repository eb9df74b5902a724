//! What a panic in the driver prints.

use std::sync::atomic::{AtomicU32, Ordering};

use ash::vk;

use crate::client::{Gpu, Options};
use crate::support::*;

/// The driver panics at a null handle where Vulkan demands an object.
fn make_the_driver_panic(gpu: &Gpu) {
    // SAFETY: the driver does not follow a null handle.
    assert_eq!(unsafe { gpu.device.get_fence_status(vk::Fence::null()) }, Err(vk::Result::ERROR_UNKNOWN));
}

#[track_caller]
fn assert_one_report(stderr: &str) {
    let is_report = stderr.starts_with("texelite: internal error at ") && stderr.contains("null");
    assert!(is_report && stderr.lines().count() == 1, "{stderr}");
}

#[test]
fn a_panic_prints_one_line() {
    assert_one_report(&child_stderr(&[("RUST_BACKTRACE", "1")], || make_the_driver_panic(&Gpu::new())));
}

#[test]
fn a_program_that_links_the_driver_keeps_its_hook_for_its_own_panics() {
    static HOOK_CALLS: AtomicU32 = AtomicU32::new(0);
    assert_one_report(&child_stderr(&[], || {
        std::panic::set_hook(Box::new(|_| {
            HOOK_CALLS.fetch_add(1, Ordering::Relaxed);
        }));
        make_the_driver_panic(&Gpu::open(texelite::entry(), Options::default()));
        assert_eq!(HOOK_CALLS.load(Ordering::Relaxed), 0);
        assert!(std::panic::catch_unwind(|| panic!("the program's own")).is_err());
        assert_eq!(HOOK_CALLS.load(Ordering::Relaxed), 1);
    }));
}
