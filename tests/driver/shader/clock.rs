//! The clocks that shaders read.

use ash::vk::{self, QueryResultFlags as Flags};

use crate::client::{Binding, Gpu};
use crate::support::*;

const WAIT_NANOSECONDS: u64 = 100_000;

/// Each invocation's readings before and after it has spun on the clock, and the timestamps around the dispatch.
fn spin(gpu: &Gpu, clock: &str) -> (Vec<[u64; 2]>, [u64; 2]) {
    let source = format!(
        "#extension GL_ARB_shader_clock : require
        #extension GL_EXT_shader_realtime_clock : require
        #extension GL_ARB_gpu_shader_int64 : require
        layout(local_size_x = 40) in;
        layout(binding = 0) buffer Readings {{ u64vec2 readings[]; }};
        void main() {{
            uint64_t start = {clock};
            while ({clock} - start < {WAIT_NANOSECONDS}) {{}}
            readings[gl_GlobalInvocationID.x] = u64vec2(start, {clock});
        }}"
    );
    let readings = gpu.buffer(&[[0_u64; 2]; 120]);
    let pool = gpu.create(&vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::TIMESTAMP).query_count(2));
    gpu.run(|cmd| {
        cmd.reset_query_pool(pool, 0, 2);
        cmd.bind(&gpu.compute(&source, &gpu.bindings(&[Binding::Storage(readings)])));
        cmd.write_timestamp(vk::PipelineStageFlags::TOP_OF_PIPE, pool, 0);
        cmd.dispatch(3, 1, 1);
        cmd.write_timestamp(vk::PipelineStageFlags::BOTTOM_OF_PIPE, pool, 1);
    });

    let mut timestamps = [0; 2];
    // SAFETY: the pool has two queries.
    unsafe { gpu.device.get_query_pool_results(pool, 0, &mut timestamps, Flags::TYPE_64 | Flags::WAIT) }.unwrap();
    (readings.read(), timestamps)
}

#[test]
fn both_clocks_advance_within_a_loop_and_agree_with_timestamps() {
    for clock in ["clockRealtimeEXT()", "packUint2x32(clock2x32ARB())"] {
        let are_in_order = everywhere(|gpu| {
            let (readings, [before, after]) = spin(gpu, clock);
            let is_in_order = |[start, end]: [u64; 2]| [before, start, end - WAIT_NANOSECONDS, end, after].is_sorted();
            readings.into_iter().map(|pair| u32::from(is_in_order(pair))).collect()
        });
        assert_eq!(are_in_order, [1; 120], "{clock}");
    }
}
