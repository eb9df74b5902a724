//! A submission that outlasts `TEXELITE_TIMEOUT`.

use ash::vk;

use crate::client::{Binding, Gpu};
use crate::support::synchronization::{PATIENCE, fence, wait_for_all};
use crate::support::*;

#[test]
fn an_endless_shader_loses_the_device_and_wakes_every_waiter() {
    let endless = "layout(binding = 0) buffer B { uint stop; }; void main() { while (stop == 0) {} stop++; }";
    let lines = diagnostics_with(&[("TEXELITE_TIMEOUT", "1.5")], || {
        let gpu = Gpu::new();
        let done = fence(&gpu);
        let never = fence(&gpu);
        let commands = [gpu.record(|cmd| {
            cmd.bind(&gpu.compute(endless, &gpu.bindings(&[Binding::Storage(gpu.buffer(&[0_u32]))])));
            cmd.dispatch(1000, 1, 1);
        })];
        gpu.submit(vk::SubmitInfo::default().command_buffers(&commands), done).unwrap();
        let lost = Err(vk::Result::ERROR_DEVICE_LOST);
        std::thread::scope(|scope| {
            for fence in [done, never] {
                let gpu = &gpu;
                scope.spawn(move || assert_eq!(wait_for_all(gpu, &[fence], PATIENCE), lost));
            }
            assert_eq!(gpu.wait_idle(), lost);
        });
        assert_eq!(gpu.execute(commands[0]), lost);
        drop(gpu);
        draw_and_check(&Gpu::new());
    });
    assert_lines(&lines, &["TEXELITE_TIMEOUT"]);
}
