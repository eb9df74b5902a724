//! Constants, and arrays, tables and structures in each of the homes that the compiler has for them.

use ash::vk;

use crate::client::{Binding, shader};
use crate::support::evaluate::{assert_each, evaluate};
use crate::support::*;

/// What a [`table`] holds at `index`.
fn entry(index: u32) -> u32 {
    index.wrapping_mul(2_654_435_761)
}

/// A GLSL array constructor.
fn table(length: u32) -> String {
    let entries: Vec<String> = (0..length).map(|index| format!("{}u", entry(index))).collect();
    format!("uint[{length}]({})", entries.join(","))
}

#[test]
fn a_large_table_is_read_in_many_places() {
    let body = format!("uint h = i; {} return h;", "h = (h >> 3) + table[h & 4095];".repeat(40));
    let results = evaluate(&format!("const uint table[] = {};", table(4096)), &body);
    assert_each(&results, |i| (0..40).fold(i, |hash, _| (hash >> 3).wrapping_add(entry(hash & 4095))));
}

#[test]
fn a_table_that_is_filled_or_changed_later_gives_what_it_holds_just_then() {
    let body = format!(
        "uint list[12] = {};
        uint first = list[i % 12];
        list[5] = 77;
        uint second = list[i % 12];
        list[i % 7] = i;
        return first ^ second * 3 ^ list[i % 12] * 5;",
        table(12)
    );
    assert_each(&evaluate("", &body), |i| {
        let second = if i % 12 == 5 { 77 } else { entry(i % 12) };
        let third = if i % 12 == i % 7 { i } else { second };
        entry(i % 12) ^ second.wrapping_mul(3) ^ third.wrapping_mul(5)
    });
}

#[test]
fn private_arrays_of_every_size_take_any_index() {
    for length in [3, 8, 9, 128, 129, 20_000] {
        let body = format!(
            "uvec2 list[{length}];
            for (uint k = 0; k < 3; k++) list[k] = uvec2(i + k, k);
            list[i % {length}] = uvec2(1000, 2000);
            list[{length} - 1].y += 5;
            return list[i % 3].x + list[i % {length}].y;"
        );
        assert_each(&evaluate("", &body), |i| {
            let first = if i % 3 == i % length { 1000 } else { i + i % 3 };
            first + if i % length == length - 1 { 2005 } else { 2000 }
        });
    }
}

#[test]
fn accumulators_in_nested_loops_add_up() {
    let body = "
        uint sums[48];
        for (uint k = 0; k < 48; k++) sums[k] = k;
        for (uint step = 0; step < i % 5; step++)
            for (uint a = 0; a < 2; a++) for (uint b = 0; b < 3; b++)
            for (uint c = 0; c < 2; c++) for (uint d = 0; d < 4; d++)
                sums[((a * 3 + b) * 2 + c) * 4 + d] += step * (a + b + c + d);
        uint total = 0;
        for (uint k = 0; k < 48; k++) total += sums[k] * (k + 1);
        return total;";
    assert_each(&evaluate("", body), |i| {
        let steps: u32 = (0..i % 5).sum();
        (0..48).map(|k| (k + steps * (k / 24 + k / 8 % 3 + k / 4 % 2 + k % 4)) * (k + 1)).sum()
    });
}

#[test]
fn a_structure_that_is_passed_by_value_is_a_copy() {
    let source = "
        layout(local_size_x = 64) in;
        struct Scene { uint first; uvec2 grid[10][6]; uint list[70]; };
        layout(binding = 0) buffer Results { uint results[]; };
        layout(binding = 1) uniform Block { Scene scene; };
        uint read(Scene copy, uint i) { return copy.grid[i % 10][i % 6].y * 4096 + copy.list[i]; }
        uint change(Scene copy, uint i) { copy.list[20] = 1; return copy.list[i]; }
        void main() {
            uint i = gl_LocalInvocationIndex;
            results[i] = read(scene, i);
            results[64 + i] = change(scene, i);
        }";
    let results: Vec<u32> = everywhere(|gpu| {
        let results = gpu.buffer(&[0u32; 128]);
        let words: Vec<u32> = (0..4 * 131).collect();
        gpu.dispatch(source, &[Binding::Storage(results), Binding::Uniform(gpu.buffer(&words))], 1);
        results.read()
    });
    let listed = |i: u32| 4 * (61 + i);
    let read = (0..64).map(|i| (4 * (1 + i % 10 * 6 + i % 6) + 1) * 4096 + listed(i));
    let changed = (0..64).map(|i| if i == 20 { 1 } else { listed(i) });
    assert_eq!(results, read.chain(changed).collect::<Vec<_>>());
}

#[test]
fn constants_arrive_by_push_specialisation_and_uniform_buffer() {
    let source = "
        layout(local_size_x_id = 0) in;
        layout(constant_id = 1) const uint special = 0;
        layout(constant_id = 9) const uint unset = 4000;
        layout(push_constant) uniform Push { uint unused; uint pushed; };
        layout(binding = 0) buffer Results { uint results[]; };
        layout(binding = 1) uniform Block { layout(row_major) mat2 matrix; };
        void main() { results[gl_LocalInvocationIndex] = special * 2 + unset + pushed + uint(matrix[0][1]); }";
    let results: Vec<u32> = everywhere(|gpu| {
        let results = gpu.buffer(&[0u32; 4]);
        let block = gpu.buffer(&[9f32, 9.0, 9.0, 9.0, 1.0, 9.0, 9.0, 9.0]);
        let bindings = gpu.bindings(&[Binding::Storage(results), Binding::Uniform(block)]);
        let code = shader::glsl(vk::ShaderStageFlags::COMPUTE, source);
        let pipeline = gpu.try_compute(&code, &[3, 10], &bindings).unwrap();
        gpu.run(|cmd| {
            cmd.bind(&pipeline);
            cmd.push(&pipeline, &[0u32, 300]);
            cmd.dispatch(1, 1, 1);
        });
        results.read()
    });
    assert_eq!(results, [4321, 4321, 4321, 0]);
}
