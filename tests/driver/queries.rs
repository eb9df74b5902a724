//! Occlusion queries and timestamps.

use ash::prelude::VkResult;
use ash::vk::{self, QueryResultFlags as Flags};

use crate::client::{Gpu, Graphics, TargetSpec};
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
                        cmd.draw(vertices, 1, 0, 0);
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
