//! The driver as a guest in another program's process. Tests that count or limit resources run in a child.

use std::path::PathBuf;
use std::time::Duration;

use ash::vk;

use crate::client::{Binding, Gpu, Graphics, Options, TargetSpec, loader};
use crate::support::*;
use crate::synchronization::{PATIENCE, fence, wait};

pub fn draw_and_check(gpu: &Gpu) {
    let target = gpu.target(square());
    gpu.draw(&target, &Graphics::default(), &[], &rectangle(WHOLE, 0.0, GREEN));
    assert!(gpu.download::<Pixel>(&target.color, 0).iter().all(|pixel| *pixel == GREEN));
}

fn count(folder: &str) -> usize {
    std::fs::read_dir(format!("/proc/self/{folder}")).unwrap().count()
}

/// The folder in `/proc` of each thread.
pub fn threads() -> Vec<PathBuf> {
    std::fs::read_dir("/proc/self/task").unwrap().map(|task| task.unwrap().path()).collect()
}

/// The threads that the process gains when a new device first draws.
pub fn threads_started_by_drawing(gpu: &Gpu) -> Vec<PathBuf> {
    let before = threads();
    draw_and_check(gpu);
    threads().into_iter().filter(|thread| !before.contains(thread)).collect()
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
        let ((before, resident), (after, resident_after)) = (cycles(20), cycles(1000));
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

#[test]
fn many_devices_draw_from_many_threads() {
    std::thread::scope(|scope| {
        (0..8).for_each(|_| _ = scope.spawn(|| (0..4).for_each(|_| draw_and_check(&Gpu::new()))))
    });
}

#[test]
fn the_threads_of_an_idle_device_sleep() {
    diagnostics(|| {
        let gpu = Gpu::new();
        let driver_threads = threads_started_by_drawing(&gpu);
        let activity = || {
            std::thread::sleep(Duration::from_millis(300));
            driver_threads
                .iter()
                .map(|task| std::fs::read_to_string(task.join("status")).unwrap())
                .map(|text| {
                    text.lines()
                        .filter(|line| line.starts_with("State") || line.contains("ctxt_switches"))
                        .collect::<String>()
                })
                .collect::<Vec<_>>()
        };
        let first = activity();
        assert!(first.len() == 2 && first.iter().all(|thread| thread.contains("sleeping")), "{first:?}");
        assert_eq!(activity(), first);
    });
}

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
        let (before, odd) = (handlers(), 0xffc0);
        let normal = exchange(odd);
        let results = run();
        assert_eq!(exchange(normal) & !0x3f, odd);
        assert_eq!((results, handlers()), (vec![0x100, (1.0_f32 / 3.0).to_bits()], before));
    });
}

#[test]
fn it_renders_where_threads_cannot_start() {
    // No thread can have a stack this large.
    let lines = diagnostics_with(&[("RUST_MIN_STACK", "1000000000000000"), ("RUST_TEST_THREADS", "1")], || {
        let (threads, gpu) = (count("task"), Gpu::new());
        draw_and_check(&gpu);
        assert_eq!(count("task"), threads);
    });
    assert!(lines.is_empty(), "{lines:?}");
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

#[test]
fn an_endless_shader_loses_the_device_and_wakes_every_waiter() {
    let endless = "layout(binding = 0) buffer B { uint stop; }; void main() { while (stop == 0) {} stop++; }";
    let lines = diagnostics_with(&[("TEXELITE_TIMEOUT", "1.5")], || {
        let gpu = Gpu::new();
        let (done, never) = (fence(&gpu), fence(&gpu));
        let commands = [gpu.record(|cmd| {
            cmd.bind(&gpu.compute(endless, &gpu.bindings(&[Binding::Storage(gpu.buffer(&[0_u32]))])));
            cmd.dispatch(1000, 1, 1);
        })];
        gpu.submit(vk::SubmitInfo::default().command_buffers(&commands), done).unwrap();
        let lost = Err(vk::Result::ERROR_DEVICE_LOST);
        std::thread::scope(|scope| {
            for fence in [done, never] {
                let gpu = &gpu;
                scope.spawn(move || assert_eq!(wait(gpu, &[fence], true, PATIENCE), lost));
            }
            assert_eq!(gpu.wait_idle(), lost);
        });
        assert_eq!(gpu.execute(commands[0]), lost);
        drop(gpu);
        draw_and_check(&Gpu::new());
    });
    assert_lines(&lines, &["TEXELITE_TIMEOUT"]);
}

#[test]
fn wild_indirect_arguments_and_descriptor_indices_touch_nothing() {
    let gpu = Gpu::new();
    let (target, guard) = (gpu.target(square()), gpu.buffer(&[7_u32; 64]));
    let wild =
        [[300, 2, u32::MAX - 5, i32::MIN as u32, u32::MAX], [3, 1, 0, i32::MAX as u32, 0], [0, u32::MAX, 0, 0, 0]];
    gpu.run(|cmd| {
        cmd.bind(&gpu.graphics(&Graphics::default(), &target, &gpu.bindings(&[])));
        cmd.bind_vertices(&gpu.buffer(&rectangle(WHOLE, 0.0, RED)));
        cmd.bind_index_buffer(gpu.buffer(&[0_u32, 1, 2]).handle, 0, vk::IndexType::UINT32);
        cmd.render(&target, || cmd.draw_indexed_indirect(gpu.buffer(&wild[1..]).handle, 0, u32::MAX, 20));
        cmd.render(&target, || cmd.draw_indexed_indirect(gpu.buffer(&wild).handle, 0, 3, 20));
    });
    assert_shape(&gpu.download(&target.color, 0), RED, |_, _| false);
    let source = "layout(binding = 0) buffer B { uint words[]; } all[1]; void main() { all[all[0].words[0] << 20].words[1] = 0; }";
    gpu.dispatch(source, &[Binding::Storage(guard)], 1);
    assert_eq!(guard.read::<u32>(), [7; 64]);
}
