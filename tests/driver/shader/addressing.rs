//! Where shaders' loads and stores land, and that those which no invocation makes are not made.

use ash::vk::{self, BufferUsageFlags as Usage};

use crate::client::{Binding, Bindings, Gpu, Mapping, MappingSource};
use crate::support::*;

#[test]
fn huge_indices_in_one_chain_do_not_wrap_into_the_buffer() {
    let source = "
        #extension GL_EXT_shader_explicit_arithmetic_types : require
        layout(local_size_x = 4) in;
        layout(binding = 0) buffer Results { uvec3 indices[4]; uint results[]; };
        struct Row { uint cells[2][2]; };
        layout(binding = 1) buffer Rows { Row rows[]; };
        void main() {
            uint i = gl_LocalInvocationIndex;
            uvec3 at = indices[i];
            results[i] = rows[at.x].cells[at.y][at.z];
            rows[at.x].cells[at.y][at.z] = 99;
        }";
    let indices: [[u32; 4]; 5] =
        [[1 << 27, 1 << 28, 1, 0], [0, 1 << 28, 1 << 29, 0], [!0, !0, !0, 0], [1, 1, 0, 0], [7; 4]];
    let results: Vec<u32> = everywhere(|gpu| {
        let results = gpu.buffer(&indices);
        let rows = gpu.buffer(&[1u32, 2, 3, 4, 5, 6, 7, 8]);
        gpu.dispatch(source, &[Binding::Storage(results), Binding::Storage(rows)], 1);
        [&results.read()[16..], &rows.read()[..]].concat()
    });
    assert_eq!(results, [0, 0, 0, 7, 1, 2, 3, 4, 5, 6, 99, 8]);
}

/// Only the pages that are touched take memory.
#[test]
fn the_last_word_of_the_largest_buffer_is_reached_through_its_address() {
    const SIZE: u64 = 1 << 32;
    let source = "
        #extension GL_EXT_buffer_reference : require
        layout(local_size_x = 2) in;
        layout(buffer_reference) buffer Words { uint words[]; };
        layout(push_constant) uniform Push { Words huge; uint last; };
        void main() { huge.words[last - gl_LocalInvocationIndex] += 5 + gl_LocalInvocationIndex; }";
    let results: Vec<u32> = everywhere(|gpu| {
        let usage = Usage::STORAGE_BUFFER | Usage::SHADER_DEVICE_ADDRESS | Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
        let huge = gpu.create(&vk::BufferCreateInfo::default().size(SIZE).usage(usage));
        // SAFETY: the buffer and its memory are new.
        let address = unsafe {
            gpu.device
                .bind_buffer_memory(huge, gpu.memory(gpu.device.get_buffer_memory_requirements(huge)), 0)
                .unwrap();
            gpu.device.get_buffer_device_address(&vk::BufferDeviceAddressInfo::default().buffer(huge))
        };
        let results = gpu.buffer(&[0u32; 2]);
        let pipeline = gpu.compute(source, &gpu.bindings(&[]));
        gpu.run(|cmd| {
            cmd.fill_buffer(huge, SIZE - 8, 8, 100);
            cmd.barrier();
            cmd.bind(&pipeline);
            cmd.push(&pipeline, &[address, SIZE / 4 - 1]);
            cmd.dispatch(1, 1, 1);
            cmd.barrier();
            cmd.copy_buffer(huge, results.handle, &[vk::BufferCopy { src_offset: SIZE - 8, dst_offset: 0, size: 8 }]);
        });
        results.read()
    });
    assert_eq!(results, [106, 105]);
}

#[test]
fn a_stale_address_is_not_followed_in_a_branch_that_no_invocation_takes() {
    const STALE: u64 = 0x10;
    let source = "
        layout(local_size_x = 32) in;
        layout(binding = 0) buffer Results { uint is_wanted; uint results[]; };
        layout(binding = 1) uniform Unwanted { uint value; };
        void main() {
            uint result = 7;
            if (is_wanted != 0) result = value;
            for (uint k = 0; k < is_wanted; k++) result += value;
            results[gl_LocalInvocationIndex] = gl_LocalInvocationIndex < 32 * is_wanted ? value + 1 : result;
        }";
    let lines = diagnostics(|| {
        let gpu = Gpu::new();
        for unwanted in [
            MappingSource::PushAddress { offset: 8 },
            MappingSource::IndirectAddress { push_offset: 8, address_offset: 0 },
        ] {
            let results = gpu.buffer(&[0u32; 33]);
            let mappings = [Mapping::new(0, MappingSource::PushAddress { offset: 0 }), Mapping::new(1, unwanted)];
            let pipeline = gpu.compute(source, &Bindings::heaps(&mappings));
            gpu.run(|cmd| {
                cmd.bind_pipeline(pipeline.bind_point, pipeline.handle);
                cmd.push_data(0, &[results.address, STALE]);
                cmd.dispatch(1, 1, 1);
            });
            assert_eq!(results.read::<u32>()[1..], [7; 32]);
        }
    });
    assert_silent(&lines);
}

#[test]
fn accesses_past_a_buffer_read_zero_and_write_nothing() {
    let source = "
        layout(local_size_x = 4) in;
        layout(binding = 0) buffer Results { uint results[]; };
        layout(binding = 1) buffer Small { uint small[]; };
        void main() {
            uint i = gl_LocalInvocationIndex, index = uint[](3, 4, 1 << 20, 0x3ffffff0)[i];
            results[i] = small[index] + 100 * small.length();
            small[index] = 9;
        }";
    let results: Vec<u32> = everywhere(|gpu| {
        let results = gpu.buffer(&[0u32; 4]);
        let small = gpu.buffer(&[1u32, 2, 3, 4]);
        gpu.dispatch(source, &[Binding::Storage(results), Binding::Storage(small)], 1);
        [results.read(), small.read()].concat()
    });
    assert_eq!(results, [404, 400, 400, 400, 1, 2, 3, 9]);
}

#[test]
fn a_shader_follows_a_device_address() {
    let gpu = Gpu::new();
    let values = gpu.buffer(&[1_u32, 2, 3, 4]);
    let source = "
        #extension GL_EXT_buffer_reference : require
        layout(local_size_x = 4) in;
        layout(buffer_reference) buffer Values { uint values[]; };
        layout(push_constant) uniform Push { Values target; };
        void main() { target.values[gl_LocalInvocationIndex] *= 3; }";
    gpu.run(|cmd| {
        let pipeline = gpu.compute(source, &gpu.bindings(&[]));
        cmd.bind(&pipeline);
        cmd.push(&pipeline, &[values.address]);
        cmd.dispatch(1, 1, 1);
    });
    assert_eq!(values.read::<u32>(), [3, 6, 9, 12]);
}

#[test]
fn the_lanes_of_one_small_workgroup_follow_different_addresses() {
    let gpu = Gpu::new();
    let buffers = [1_u32, 2].map(|value| gpu.buffer(&[value]));
    let source = "
        #extension GL_EXT_buffer_reference : require
        layout(local_size_x = 2) in;
        layout(buffer_reference) buffer Value { uint value; };
        layout(push_constant) uniform Push { Value targets[2]; };
        shared uint seen[2];
        void main() {
            uint i = gl_LocalInvocationIndex;
            seen[i] = targets[i].value;
            barrier();
            targets[i].value = 10 * seen[1 - i];
        }";
    gpu.run(|cmd| {
        let pipeline = gpu.compute(source, &gpu.bindings(&[]));
        cmd.bind(&pipeline);
        cmd.push(&pipeline, &[buffers[0].address, buffers[1].address]);
        cmd.dispatch(1, 1, 1);
    });
    assert_eq!(buffers.map(|buffer| buffer.read::<u32>()), [[20], [10]]);
}
