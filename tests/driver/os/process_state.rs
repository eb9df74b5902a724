//! The state of the application's process: its float mode, its signal handlers, and a ban on executable memory.

use crate::client::{Binding, Gpu};
use crate::support::*;

#[test]
#[cfg(target_arch = "x86_64")]
fn the_float_mode_and_the_signal_handlers_stay_and_change_nothing() {
    fn exchange(mode: u32) -> u32 {
        let mut old = 0_u32;
        // SAFETY: both addresses are live words, and this process runs only this test.
        unsafe { std::arch::asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &raw mut old, in(reg) &raw const mode) };
        old
    }
    diagnostics(|| {
        let source = "layout(binding = 0) buffer B { float a, b; }; layout(constant_id = 0) const float k = 3; void main() { a = a / k; b = 1 / k; }";
        let handlers = || {
            ["SigCgt:", "SigIgn:", "SigBlk:"].map(|name| {
                std::fs::read_to_string("/proc/thread-self/status")
                    .unwrap()
                    .lines()
                    .find(|line| line.starts_with(name))
                    .map(str::to_owned)
            })
        };
        let run = || {
            let gpu = Gpu::new();
            let values = gpu.buffer(&[0x0000_0300_u32, 0]);
            gpu.dispatch(source, &[Binding::Storage(values)], 1);
            values.read::<u32>()
        };
        // Flush to zero, denormals are zero, and round towards zero.
        let before = handlers();
        let odd = 0xffc0;
        let normal = exchange(odd);
        let results = run();
        assert_eq!(exchange(normal) & !0x3f, odd);
        assert_eq!((results, handlers()), (vec![0x100, (1.0_f32 / 3.0).to_bits()], before));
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
    assert!(lines.is_empty(), "{lines:?}");
}
