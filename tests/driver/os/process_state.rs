//! The state of the application's process: its float mode, its signal handlers, and a ban on executable memory.

use crate::client::{Binding, Gpu};
use crate::support::*;

#[test]
#[cfg(target_arch = "x86_64")]
fn the_float_mode_and_the_signal_handlers_stay_and_change_nothing() {
    /// Flush to zero, denormals are zero, and round towards zero, with every exception masked.
    const ODD_MODE: u32 = 0xffc0;
    const EXCEPTION_FLAGS: u32 = 0x3f;
    const DENORMAL: u32 = 0x300;
    const SOURCE: &str = "
        layout(binding = 0) buffer B { float a, b; };
        layout(constant_id = 0) const float k = 3;
        void main() { a = a / k; b = 1 / k; }";

    fn exchange_mode(mode: u32) -> u32 {
        let mut old = 0_u32;
        // SAFETY: both addresses are live words, and this process runs only this test.
        unsafe { std::arch::asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &raw mut old, in(reg) &raw const mode) };
        old
    }

    /// The signals that are caught, ignored and blocked.
    fn signal_masks() -> [Option<String>; 3] {
        let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
        ["SigCgt:", "SigIgn:", "SigBlk:"]
            .map(|name| status.lines().find(|line| line.starts_with(name)).map(str::to_owned))
    }

    fn divide() -> Vec<u32> {
        let gpu = Gpu::new();
        let values = gpu.buffer(&[DENORMAL, 0]);
        gpu.dispatch(SOURCE, &[Binding::Storage(values)], 1);
        values.read()
    }

    diagnostics(|| {
        let masks = signal_masks();
        let normal_mode = exchange_mode(ODD_MODE);
        let results = divide();
        assert_eq!(exchange_mode(normal_mode) & !EXCEPTION_FLAGS, ODD_MODE);
        assert_eq!(results, [DENORMAL / 3, (1.0_f32 / 3.0).to_bits()]);
        assert_eq!(signal_masks(), masks);
    });
}

#[test]
fn it_renders_where_executable_memory_is_refused() {
    const MEMORY_DENY_WRITE_EXECUTE: i32 = 65;
    let lines = diagnostics(|| {
        let gpu = Gpu::new();
        // SAFETY: the call only restricts this process. A kernel before 6.3 refuses it, and native code runs as ever.
        unsafe { libc::prctl(MEMORY_DENY_WRITE_EXECUTE, 1_u64, 0_u64, 0_u64, 0_u64) };
        draw_and_check(&gpu);
    });
    assert_silent(&lines);
}
