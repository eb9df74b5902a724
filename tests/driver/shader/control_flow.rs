//! Loops, switches and early returns in which lanes go different ways.

use ash::vk;

use super::one_workgroup::each_lane;
use crate::client::{Binding, Gpu, ImageSpec, SamplerState};
use crate::support::evaluate::{assert_each, evaluate};

#[test]
fn lanes_leave_a_loop_at_different_times() {
    let body = "
        uint steps = 0;
        for (uint n = i + 1; n != 1; steps++) {
            if (steps == 100) return 1000 + n;
            if (n % 2 == 0) { n /= 2; continue; }
            n = 3 * n + 1;
        }
        return steps;";
    assert_each(&evaluate("", body), |i| {
        let next = |&number: &u32| match number {
            1 => None,
            _ if number.is_multiple_of(2) => Some(number / 2),
            _ => Some(3 * number + 1),
        };
        let path: Vec<_> = std::iter::successors(Some(i + 1), next).collect();
        if path.len() > 101 { 1000 + path[100] } else { path.len() as u32 - 1 }
    });
}

#[test]
fn a_switch_falls_through_and_arrays_take_any_index() {
    let body = "
        uint table[5] = uint[](1, 2, 3, 4, 5);
        switch (i % 4) {
            case 0: table[i % 5] += 10;
            case 1: table[i % 5] += 100; break;
            case 3: break;
            default: return 7;
        }
        return table[i % 5] * 10 + table[(i + 1) % 5];";
    assert_each(&evaluate("", body), |i| match i % 4 {
        2 => 7,
        case => (i % 5 + 1 + [110, 100, 0, 0][case as usize]) * 10 + (i + 1) % 5 + 1,
    });
}

#[test]
fn a_size_query_after_an_early_return_leaves_other_values_alone() {
    let gpu = Gpu::new();
    let image = gpu.image(ImageSpec::new(vk::Format::R8_UNORM, 5, 3));
    let results = gpu.buffer(&[0_u32; 64]);
    let source = "
        layout(local_size_x = 64) in;
        layout(binding = 0) uniform sampler2D image;
        layout(binding = 1) buffer Results { uint results[]; };
        void main() {
            if (gl_LocalInvocationIndex >= 40) return;
            results[gl_LocalInvocationIndex] = textureSize(image, 0).x * gl_LocalInvocationIndex;
        }";
    let texture = Binding::Texture(gpu.view(&image), gpu.sampler(&SamplerState::NEAREST));
    gpu.dispatch(source, &[texture, Binding::Storage(results)], 1);
    assert_eq!(results.read::<u32>(), each_lane(|i| if i < 40 { 5 * i } else { 0 }));
}
