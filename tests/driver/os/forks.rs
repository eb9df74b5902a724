//! Devices in a forked child, which has none of their threads.

use std::panic::{AssertUnwindSafe, catch_unwind};

use ash::vk;

use crate::client::Gpu;
use crate::support::synchronization::{Gate, PATIENCE, fence, wait_for_all};
use crate::support::*;

/// Gives a copy of the device to `child` in a forked process, and the original back once that has succeeded.
fn fork(gpu: Gpu, child: impl FnOnce(Gpu)) -> Gpu {
    const SECONDS_UNTIL_KILLED: u32 = 60;
    // SAFETY: the process runs only this test, and the C library keeps its allocator usable in the child.
    unsafe {
        let process = libc::fork();
        if process == 0 {
            libc::alarm(SECONDS_UNTIL_KILLED);
            libc::_exit(catch_unwind(AssertUnwindSafe(|| child(gpu))).is_err().into());
        }
        let mut status = 0;
        assert_eq!(libc::waitpid(process, &raw mut status, 0), process);
        assert_eq!(status, 0, "the forked child has failed or hung");
    }
    gpu
}

#[test]
fn a_child_destroys_an_inherited_device_and_makes_its_own() {
    let lines = diagnostics(|| {
        let gpu = Gpu::new();
        draw_and_check(&gpu);
        let gpu = fork(gpu, |inherited| {
            let own = Gpu::new();
            draw_and_check(&own);
            assert_eq!(inherited.wait_idle(), Ok(()));
            drop(inherited);
            draw_and_check(&own);
        });
        draw_and_check(&gpu);
    });
    assert_silent(&lines);
}

#[test]
fn a_device_that_has_started_no_thread_works_in_a_child() {
    let lines = diagnostics(|| drop(fork(Gpu::new(), |inherited| draw_and_check(&inherited))));
    assert_silent(&lines);
}

#[test]
fn a_child_that_needs_the_threads_loses_the_device_and_does_not_hang() {
    let lines = diagnostics(|| {
        let lost = Err(vk::Result::ERROR_DEVICE_LOST);
        let gpu = Gpu::new();
        draw_and_check(&gpu);
        let gpu = fork(gpu, |inherited| assert_eq!(inherited.submit(Default::default(), vk::Fence::null()), lost));

        let gate = Gate::new(&gpu);
        let done = fence(&gpu);
        gate.submit(&gpu, gpu.queue, &[], done);
        let gpu = fork(gpu, |inherited| assert_eq!(wait_for_all(&inherited, &[done], u64::MAX), lost));
        let gpu = fork(gpu, |inherited| assert_eq!(wait_for_all(&inherited, &[done], 0), lost));

        gate.open(&gpu);
        assert_eq!(wait_for_all(&gpu, &[done], PATIENCE), Ok(()));
    });
    assert_lines(&lines, &["fork"; 3]);
}
