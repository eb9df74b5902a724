//! Compute shaders: control flow, the standard library, memory, barriers and atomics.

use ash::vk;

use crate::client::{Binding, Gpu, ImageSpec, Options, shader};
use crate::support::*;

const INVOCATIONS: u32 = 300;

/// Runs `body` for each `i` below [`INVOCATIONS`], in workgroups of 100, and returns the `uint` that each returns.
pub fn evaluate(declarations: &str, body: &str) -> Vec<u32> {
    everywhere(|gpu| evaluate_on(gpu, declarations, body))
}

fn evaluate_on(gpu: &Gpu, declarations: &str, body: &str) -> Vec<u32> {
    let source = format!(
        "{declarations}
        layout(local_size_x = 100) in;
        layout(binding = 0) buffer Results {{ uint results[]; }};
        uint evaluate(uint i) {{ {body} }}
        void main() {{ results[gl_GlobalInvocationID.x] = evaluate(gl_GlobalInvocationID.x); }}"
    );
    let results = gpu.buffer(&[0u32; INVOCATIONS as usize]);
    gpu.dispatch(&source, &[Binding::Storage(results)], INVOCATIONS / 100);
    results.read()
}

#[track_caller]
pub fn assert_each(results: &[u32], expected: impl Fn(u32) -> u32) {
    assert_same_bits(results, &(0..INVOCATIONS).map(expected).collect::<Vec<_>>(), "results");
}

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
        let next = |&n: &u32| (n != 1).then_some(if n % 2 == 0 { n / 2 } else { 3 * n + 1 });
        let path: Vec<_> = std::iter::successors(Some(i + 1), next).collect();
        if path.len() > 101 { 1000 + path[100] } else { path.len() as u32 - 1 }
    });
}

#[test]
fn a_switch_falls_through_and_arrays_take_any_index() {
    let body = "
        uint table[5] = uint[](1, 2, 3, 4, 5);
        switch (i % 4) { case 0: table[i % 5] += 10; case 1: table[i % 5] += 100; break; case 3: break; default: return 7; }
        return table[i % 5] * 10 + table[(i + 1) % 5];";
    assert_each(&evaluate("", body), |i| match i % 4 {
        2 => 7,
        case => (i % 5 + 1 + [110, 100, 0, 0][case as usize]) * 10 + (i + 1) % 5 + 1,
    });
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

#[test]
fn float_functions_meet_the_required_precision() {
    type Function = fn(f64) -> f64;
    // "Precision of Individual Operations" allows sin and cos an absolute error of 2^-11, from which the other
    // trigonometric functions inherit theirs. The rest are a few ULP, which 2^-18 covers for these results below 8.
    let (loose, tight) = (2f64.powi(-10), 2f64.powi(-18));
    let functions: [(&str, Function, f64); 20] = [
        ("sin(3 * x)", |x| (3.0 * x).sin(), loose),
        ("cos(3 * x)", |x| (3.0 * x).cos(), loose),
        ("tan(x / 2)", |x| (x / 2.0).tan(), loose),
        ("asin(x)", f64::asin, loose),
        ("acos(x)", f64::acos, loose),
        ("atan(x, -0.5)", |x| x.atan2(-0.5), loose),
        ("sinh(x) + cosh(x) + tanh(x)", |x| x.exp() + x.tanh(), tight),
        ("asinh(x) + acosh(x + 3) + atanh(x / 2)", |x| x.asinh() + (x + 3.0).acosh() + (x / 2.0).atanh(), tight),
        ("exp(x) + exp2(x)", |x| x.exp() + x.exp2(), tight),
        ("log(x + 2) + log2(x + 2)", |x| (x + 2.0).ln() + (x + 2.0).log2(), tight),
        ("pow(x + 1, 1.5)", |x| (x + 1.0).powf(1.5), tight),
        ("sqrt(x + 1) + inversesqrt(x + 1)", |x| (x + 1.0).sqrt() + 1.0 / (x + 1.0).sqrt(), tight),
        (
            "floor(4 * x) + fract(2 * x) + roundEven(x)",
            |x| (4.0 * x).floor() + (2.0 * x).rem_euclid(1.0) + x.round(),
            tight,
        ),
        ("mod(x, 0.25) + sign(x) * abs(x)", |x| x.rem_euclid(0.25) + x, tight),
        ("smoothstep(-1, 1, x)", |x| 0.5 + 0.75 * x - 0.25 * x.powi(3), tight),
        (
            "mix(2, 4, clamp(x, 0, 0.5)) + fma(x, x, step(0, x))",
            |x| 2.0 + 2.0 * x.clamp(0.0, 0.5) + x * x + f64::from(x > 0.0),
            tight,
        ),
        ("length(cross(vec3(x, 1, 0), vec3(0, 0, 2)))", |x| 2.0 * x.hypot(1.0), tight),
        ("reflect(normalize(vec2(x, 1)), vec2(0, 1)).y", |x| -1.0 / x.hypot(1.0), tight),
        ("determinant(inverse(mat3(2, x, 0, 0, 1, 0, x, 1, x + 2)))", |x| 0.5 / (x + 2.0), tight),
        ("ldexp(unpackHalf2x16(packHalf2x16(vec2(0, x))).y, 2)", |x| 4.0 * x, tight),
    ];
    for (expression, function, tolerance) in functions {
        let results =
            evaluate("", &format!("float x = (float(i) - 149.5) / 256; return floatBitsToUint({expression});"));
        for (bits, i) in results.into_iter().zip(0..) {
            let (x, actual) = ((f64::from(i) - 149.5) / 256.0, f64::from(f32::from_bits(bits)));
            assert!((actual - function(x)).abs() <= tolerance, "{expression} at {x}: {actual}, not {}", function(x));
        }
    }
}

#[test]
fn integer_functions_are_exact() {
    type Function = fn(u32) -> u32;
    let functions: [(&str, Function); 6] = [
        ("bitCount(x) + 64 * findMSB(x) + 4096 * findLSB(x)", |x| {
            x.count_ones() + 64 * x.ilog2() + 4096 * x.trailing_zeros()
        }),
        ("bitfieldReverse(x)", u32::reverse_bits),
        ("bitfieldInsert(x, bitfieldExtract(int(x), 28, 4), 0, 8)", |x| x & !0xff | (x as i32 >> 28) as u32 & 0xff),
        ("x / (x % 13 + 1)", |x| x / (x % 13 + 1)),
        ("int(x) / -7", |x| (x as i32 / -7) as u32),
        ("packUnorm4x8(unpackUnorm4x8(x).wzyx)", u32::swap_bytes),
    ];
    for (expression, function) in functions {
        let results = evaluate("", &format!("uint x = (i + 1) * 2654435761u; return uint({expression});"));
        assert_each(&results, |i| function((i + 1).wrapping_mul(2_654_435_761)));
    }
}

#[test]
fn undefined_arithmetic_gives_the_same_bits_everywhere_and_no_signal() {
    let body = "
        int zero = int(i / 1000);
        float wild[4] = float[](0.0 / zero, 1.0 / zero, -1.0 / zero, -3e38);
        float x = wild[i % 4];
        uint results[8] = uint[](i / zero, (int(0x80000000) + zero) / (zero - 1), int(x), uint(x), 1u << i,
            floatBitsToUint(min(x, 1.0)), floatBitsToUint(sin(x)), floatBitsToUint(sqrt(x)));
        return i < 32 ? results[i / 4] : i;";
    assert!(evaluate("", body).into_iter().zip(0..).skip(32).all(|(result, i)| result == i));
}

#[test]
fn a_float_that_no_integer_holds_saturates_as_unsigned() {
    let body = "
        float x[8] = float[](-3e38, -2147483904.0, -2.5, -0.5, 2147483648.0, 4294967040.0, 4294967296.0, 3e38);
        return uint(x[i % 8]);";
    let expected = [0, 0, -2i32 as u32, 0, 1 << 31, 0xffff_ff00, u32::MAX, u32::MAX];
    assert_each(&evaluate("", body), |i| expected[i as usize % 8]);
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
        let (results, block) = (gpu.buffer(&[0u32; 4]), gpu.buffer(&[9f32, 9.0, 9.0, 9.0, 1.0, 9.0, 9.0, 9.0]));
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
        let (results, small) = (gpu.buffer(&[0u32; 4]), gpu.buffer(&[1u32, 2, 3, 4]));
        gpu.dispatch(source, &[Binding::Storage(results), Binding::Storage(small)], 1);
        [results.read(), small.read()].concat()
    });
    assert_eq!(results, [404, 400, 400, 400, 1, 2, 3, 9]);
}

#[test]
fn an_indirect_dispatch_writes_a_storage_image_from_a_texel_buffer() {
    let source = "
        layout(local_size_x = 16, local_size_y = 8) in;
        layout(binding = 0, rgba8) uniform writeonly image2D image;
        layout(binding = 1) uniform samplerBuffer palette;
        void main() {
            ivec2 position = ivec2(gl_GlobalInvocationID);
            imageStore(image, position, texelFetch(palette, (position.x + position.y) % 3));
        }";
    let palette = [RED, GREEN, BLUE];
    let pixels = everywhere(|gpu| {
        let format = vk::Format::R8G8B8A8_UNORM;
        let image = gpu.image_with(ImageSpec::new(format, SIZE, SIZE), vk::ImageUsageFlags::STORAGE);
        let info = vk::BufferViewCreateInfo::default().buffer(gpu.buffer(&palette).handle).format(format);
        let bindings = [Binding::StorageImage(gpu.view(&image)), Binding::TexelBuffer(gpu.create(&info.range(12)))];
        gpu.run(|cmd| {
            cmd.bind(&gpu.compute(source, &gpu.bindings(&bindings)));
            // One more column and row of workgroups than the image has: their stores are dropped.
            cmd.dispatch_indirect(gpu.buffer(&[17u32, 33, 1]).handle, 0);
        });
        gpu.download(&image, 0)
    });
    assert_picture(&pixels, |x, y| palette[(x + y) as usize % 3]);
}

#[test]
fn the_compute_only_queue_family_runs_shaders() {
    let gpu = Gpu::new();
    // SAFETY: the physical device belongs to the instance.
    let families = unsafe { gpu.instance.get_physical_device_queue_family_properties(gpu.physical) };
    if gpu.must_support("a second queue family", families.len() > 1) {
        let kinds = vk::QueueFlags::GRAPHICS | vk::QueueFlags::COMPUTE;
        assert_eq!(families[1].queue_flags & kinds, vk::QueueFlags::COMPUTE);
        assert_each(&evaluate_on(&Gpu::with(Options { family: 1, ..Options::default() }), "", "return i * i;"), |i| {
            i * i
        });
    }
}
