//! Occlusion queries and timestamps.

use ash::prelude::VkResult;
use ash::vk::{self, QueryResultFlags as Flags};

use crate::client::{Binding, Gpu, Graphics, TargetSpec};
use crate::support::*;

fn pool(gpu: &Gpu, kind: vk::QueryType) -> vk::QueryPool {
    let pool = gpu.create(&vk::QueryPoolCreateInfo::default().query_type(kind).query_count(2));
    gpu.run(|cmd| cmd.reset_query_pool(pool, 0, 2));
    pool
}

fn results(gpu: &Gpu, pool: vk::QueryPool, flags: Flags) -> VkResult<[u64; 2]> {
    let mut values = [0; 2];
    // SAFETY: the pool has two queries.
    unsafe { gpu.device.get_query_pool_results(pool, 0, &mut values, flags | Flags::TYPE_64) }.map(|()| values)
}

#[test]
fn a_precise_occlusion_query_counts_the_samples_that_pass() {
    let layers = [rectangle([0.0, 0.0, 100.0, 100.0], 0.25, RED), rectangle([50.0, 0.0, 200.0, 100.0], 0.5, RED)];
    for samples in [1, 4] {
        let counts = everywhere(|gpu| {
            let target = gpu.target(TargetSpec { samples, depth: Some(vk::Format::D16_UNORM), ..square() });
            let state = Graphics::default().with_depth_test(vk::CompareOp::LESS);
            let pool = pool(gpu, vk::QueryType::OCCLUSION);
            gpu.run(|cmd| {
                cmd.bind(&gpu.graphics(&state, &target, &gpu.bindings(&[])));
                cmd.bind_vertices(&gpu.buffer(&layers.concat()));
                cmd.render(&target, || {
                    for (query, vertices) in [(0, 12), (1, 6)] {
                        cmd.begin_query(pool, query, vk::QueryControlFlags::PRECISE);
                        cmd.draw(0..vertices);
                        cmd.end_query(pool, query);
                    }
                });
            });
            results(gpu, pool, Flags::WAIT).unwrap().to_vec()
        });
        assert_eq!(counts, [20_000 * u64::from(samples), 0]);
    }
}

#[test]
fn timestamps_become_available_and_never_run_backwards() {
    let gpu = Gpu::new();
    let pool = pool(&gpu, vk::QueryType::TIMESTAMP);
    assert_eq!(results(&gpu, pool, Flags::empty()), Err(vk::Result::NOT_READY));
    let copy = gpu.buffer(&[0u64; 4]);
    gpu.run(|cmd| {
        cmd.write_timestamp(vk::PipelineStageFlags::TOP_OF_PIPE, pool, 0);
        cmd.write_timestamp(vk::PipelineStageFlags::BOTTOM_OF_PIPE, pool, 1);
        let flags = Flags::TYPE_64 | Flags::WAIT | Flags::WITH_AVAILABILITY;
        // SAFETY: the buffer holds two results, each with its availability.
        unsafe { gpu.device.cmd_copy_query_pool_results(cmd.handle, pool, 0, 2, copy.handle, 0, 16, flags) };
    });
    let [first, second] = results(&gpu, pool, Flags::empty()).unwrap();
    assert!(first <= second);
    assert_eq!(copy.read::<u64>(), [first, 1, second, 1]);
}

/// The draw waits for the host, which looks at the queries in the meantime.
#[test]
fn timestamps_in_a_pass_are_written_before_and_after_the_draw_between_them() {
    let source = "
        layout(binding = 0) coherent buffer Flags { uint has_started; uint may_finish; };
        layout(location = 0) out vec4 color;
        void main() {
            atomicExchange(has_started, 1);
            while (!gl_HelperInvocation && atomicOr(may_finish, 0) == 0) {}
            color = vec4(1);
        }";
    let gpu = Gpu::new();
    let pool = pool(&gpu, vk::QueryType::TIMESTAMP);
    let flags = gpu.buffer(&[0_u32; 2]);
    let target = gpu.target(TargetSpec::new(1, 1));
    let commands = gpu.record(|cmd| {
        cmd.bind(&gpu.graphics(&Graphics::full_screen(source), &target, &gpu.bindings(&[Binding::Storage(flags)])));
        cmd.render(&target, || {
            cmd.write_timestamp(vk::PipelineStageFlags::TOP_OF_PIPE, pool, 0);
            cmd.draw(0..3);
            cmd.write_timestamp(vk::PipelineStageFlags::BOTTOM_OF_PIPE, pool, 1);
        });
    });
    gpu.submit(vk::SubmitInfo::default().command_buffers(&[commands]), vk::Fence::null()).unwrap();
    while flags.read::<u32>()[0] == 0 {
        std::thread::yield_now();
    }
    // SAFETY: the pool has two queries.
    let during_draw =
        [0, 1].map(|query| unsafe { gpu.device.get_query_pool_results(pool, query, &mut [0_u32], Flags::empty()) });
    flags.write(4, &[1_u32]);
    let [before, after] = results(&gpu, pool, Flags::WAIT).unwrap();
    assert_eq!(during_draw, [Ok(()), Err(vk::Result::NOT_READY)]);
    assert!(before < after);
}

#[test]
fn timestamps_in_a_pass_change_neither_its_picture_nor_its_occlusion_query() {
    let near = [10.0, 20.0, 100.0, 90.0];
    let pixels = everywhere(|gpu| {
        let target = gpu.target(TargetSpec { samples: 4, depth: Some(vk::Format::D16_UNORM), ..square() });
        let state = Graphics::default().with_depth_test(vk::CompareOp::LESS);
        let times = pool(gpu, vk::QueryType::TIMESTAMP);
        let counts = pool(gpu, vk::QueryType::OCCLUSION);
        gpu.run(|cmd| {
            cmd.bind(&gpu.graphics(&state, &target, &gpu.bindings(&[])));
            cmd.bind_vertices(&gpu.buffer(&[rectangle(near, 0.25, RED), rectangle(WHOLE, 0.5, GREEN)].concat()));
            cmd.render(&target, || {
                cmd.begin_query(counts, 0, vk::QueryControlFlags::PRECISE);
                for draw in 0..2 {
                    cmd.draw(6 * draw..6 * (draw + 1));
                    cmd.write_timestamp(vk::PipelineStageFlags::BOTTOM_OF_PIPE, times, draw);
                }
                cmd.end_query(counts, 0);
                cmd.begin_query(counts, 1, vk::QueryControlFlags::PRECISE);
                cmd.end_query(counts, 1);
            });
        });
        assert_eq!(results(gpu, counts, Flags::empty()), Ok([u64::from(4 * SIZE * SIZE), 0]));
        assert!(results(gpu, times, Flags::empty()).unwrap().is_sorted());
        gpu.download::<Pixel>(&target.color, 0)
    });
    assert_picture(&pixels, |x, y| if inside(near, x, y) { RED } else { GREEN });
}
