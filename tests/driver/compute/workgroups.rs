//! Workgroups of every shape: their ids, shared memory, barriers and atomics.

use crate::client::Binding;
use crate::support::evaluate::{assert_each, evaluate};
use crate::support::*;

#[test]
fn each_invocation_of_any_workgroup_has_its_own_ids() {
    const COUNT: [u32; 3] = [7, 3, 2];
    for size in [[1, 1, 1], [3, 1, 1], [2, 2, 2], [5, 3, 1], [8, 8, 1], [48, 2, 1], [4, 2, 6], [7, 5, 3]] {
        let source = format!(
            "layout(local_size_x = {}, local_size_y = {}, local_size_z = {}) in;
            layout(binding = 0) buffer Results {{ uvec4 results[]; }};
            void main() {{
                uvec3 extent = gl_NumWorkGroups * gl_WorkGroupSize, id = gl_GlobalInvocationID;
                uvec3 both = gl_WorkGroupID * 256 + gl_LocalInvocationID;
                results[(id.z * extent.y + id.y) * extent.x + id.x] += uvec4(both, gl_LocalInvocationIndex + 1);
            }}",
            size[0], size[1], size[2]
        );
        let [width, height, depth] = [0, 1, 2].map(|axis| COUNT[axis] * size[axis]);
        let ids = |index: u32| {
            let id = [index % width, index / width % height, index / width / height];
            let [x, y, z] = [0, 1, 2].map(|axis| id[axis] / size[axis] * 256 + id[axis] % size[axis]);
            [x, y, z, (z % 256 * size[1] + y % 256) * size[0] + x % 256 + 1]
        };
        let expected: Vec<[u32; 4]> = (0..width * height * depth).map(ids).collect();
        let results: Vec<[u32; 4]> = everywhere(|gpu| {
            let results = gpu.buffer(&vec![[0u32; 4]; expected.len()]);
            gpu.run(|cmd| {
                cmd.bind(&gpu.compute(&source, &gpu.bindings(&[Binding::Storage(results)])));
                cmd.dispatch(COUNT[0], COUNT[1], COUNT[2]);
            });
            results.read()
        });
        assert_same_bits(&results, &expected, &format!("{size:?}"));
    }
}

#[test]
fn small_workgroups_in_one_batch_keep_their_shared_memory_apart() {
    let source = "
        layout(local_size_x = 20) in;
        layout(binding = 0) buffer Results { uint results[]; };
        shared uint sum;
        void main() {
            if (gl_LocalInvocationIndex == 19) sum = 0;
            barrier();
            atomicAdd(sum, gl_GlobalInvocationID.x);
            barrier();
            if (gl_LocalInvocationIndex == 0) results[gl_WorkGroupID.x] = sum;
        }";
    let results: Vec<u32> = everywhere(|gpu| {
        let results = gpu.buffer(&[0u32; 37]);
        gpu.dispatch(source, &[Binding::Storage(results)], 37);
        results.read()
    });
    assert_eq!(results, (0..37).map(|workgroup| 400 * workgroup + 190).collect::<Vec<_>>());
}

#[test]
fn a_workgroup_may_wait_for_one_that_has_started() {
    let waits = [
        "uint ticket = atomicAdd(tickets, 1); while (atomicOr(turn, 0) != ticket) {}
        total += 1; memoryBarrier(); atomicAdd(turn, 1);",
        "uint ticket = atomicAdd(tickets, 1); while (turn != ticket) {}
        total += 1; memoryBarrier(); turn = ticket + 1;",
        "while (atomicCompSwap(turn, 0, 1) != 0) {} total += 1; memoryBarrier(); atomicExchange(turn, 0);",
    ];
    let lines = diagnostics_with(&[("TEXELITE_TIMEOUT", "60")], || {
        for (wait, size) in waits.into_iter().zip([1, 64, 4]) {
            let source = format!(
                "layout(local_size_x = {size}) in;
                layout(binding = 0) coherent buffer State {{ uint total, tickets, turn; }};
                void main() {{ if (gl_LocalInvocationIndex == 0) {{ {wait} }} }}"
            );
            let total: Vec<u32> = everywhere(|gpu| {
                let state = gpu.buffer(&[0u32; 3]);
                gpu.dispatch(&source, &[Binding::Storage(state)], 40);
                state.read()[..1].to_vec()
            });
            assert_eq!(total, [40], "{wait}");
        }
    });
    assert_silent(&lines);
}

#[test]
fn a_barrier_publishes_shared_memory_to_the_workgroup() {
    let body = "
        uint local = gl_LocalInvocationIndex;
        values[local] = i;
        for (uint step = 1; step < 100; step *= 2) {
            barrier();
            uint before = local >= step ? values[local - step] : 0;
            barrier();
            values[local] += before;
        }
        return values[local];";
    assert_each(&evaluate("shared uint values[100];", body), |i| (i / 100 * 100..=i).sum());
}

#[test]
fn atomics_lose_no_update_across_workgroups() {
    let source = "
        layout(local_size_x = 64) in;
        layout(binding = 0) buffer B { uint sum; uint largest; int smallest; uint bits; uint winners; uint lock; };
        void main() {
            uint i = gl_GlobalInvocationID.x;
            atomicAdd(sum, i);
            atomicMax(largest, i);
            atomicMin(smallest, -int(i));
            atomicOr(bits, 1u << (i % 32));
            if (atomicCompSwap(lock, 0, 1) == 0) atomicAdd(winners, 1);
        }";
    let results: Vec<i32> = everywhere(|gpu| {
        let buffer = gpu.buffer(&[0; 6]);
        gpu.dispatch(source, &[Binding::Storage(buffer)], 500);
        buffer.read()
    });
    assert_eq!(results, [31_999 * 16_000, 31_999, -31_999, -1, 1, 1]);
}
