//! Shaders past the documented limits fail at once, under a cap on memory and processor time.

use ash::vk::{PipelineBindPoint, ShaderStageFlags as Stage};

use crate::client::{Binding, Bindings, Gpu, shader};
use crate::support::*;

/// A compute shader whose `main` holds `body`. `%t0` is the type `uint`.
fn module(declarations: &str, functions: &str, body: &str) -> Vec<u32> {
    shader::assemble(&format!(
        "OpCapability Shader
        OpMemoryModel Logical GLSL450
        OpEntryPoint GLCompute %main \"main\"
        OpExecutionMode %main LocalSize 1 1 1
        %void = OpTypeVoid
        %function = OpTypeFunction %void
        %t0 = OpTypeInt 32 0
        %two = OpConstant %t0 2
        {declarations}
        {functions}
        %main = OpFunction %void None %function
        %start = OpLabel
        {body}
        OpReturn
        OpFunctionEnd"
    ))
}

/// Functions `%f1` to `%f{depth}`, each of which calls the one before it `calls` times.
fn call_tree(depth: u32, calls: u32) -> Vec<u32> {
    let function = |level: u32| {
        let body: String = (0..calls * level.min(1))
            .map(|call| format!("%r{level}_{call} = OpFunctionCall %void %f{}\n", level - 1))
            .collect();
        format!("%f{level} = OpFunction %void None %function\n%l{level} = OpLabel\n{body}OpReturn\nOpFunctionEnd\n")
    };
    module("", &(0..=depth).map(function).collect::<String>(), &format!("%result = OpFunctionCall %void %f{depth}"))
}

#[test]
fn each_limit_fails_creation_with_a_line_that_names_it() {
    let nested: String = (1..100).map(|depth| format!("%t{depth} = OpTypeStruct %t{}\n", depth - 1)).collect();
    let array = |storage: &str| format!("{storage} float big[1 << 20]; void main() {{ big[gl_WorkGroupID.x] = 1; }}");
    let mut huge = module("", "", "");
    let mut sparse = module("", "", "");
    const OP_NOP: u32 = 1 << 16;
    huge.resize(17 << 20, OP_NOP);
    sparse[shader::BOUND_WORD] = u32::MAX;
    let cases = [
        (huge, "module size"),
        (sparse, "id bound"),
        (module(&nested, "", ""), "nesting depth of types"),
        (call_tree(200, 1), "nesting depth of loops and calls"),
        (module("", "", "%again = OpFunctionCall %void %main"), "nesting depth of loops and calls"),
        (call_tree(40, 2), "size after inlining"),
        (
            module(
                "%n = OpConstant %t0 4000000000\n%array = OpTypeArray %t0 %n\n%null = OpConstantNull %array",
                "",
                "",
            ),
            "size of one value",
        ),
        (shader::glsl(Stage::COMPUTE, &array("")), "private memory"),
        (shader::glsl(Stage::COMPUTE, &array("shared")), "shared memory"),
    ];
    let lines = diagnostics(|| {
        let gpu = Gpu::new();
        for (resource, most) in [(libc::RLIMIT_DATA, 1 << 30), (libc::RLIMIT_CPU, 30)] {
            // SAFETY: the limit is a live value, and this process runs only this test.
            assert_eq!(unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: most, rlim_max: most }) }, 0);
        }
        for (code, name) in &cases {
            assert!(gpu.try_compute(code, &[], &gpu.bindings(&[])).is_err(), "{name}");
        }
        gpu.try_compute(&call_tree(90, 1), &[], &gpu.bindings(&[])).expect("a shader within the limits");
    });
    assert_lines(&lines, &cases.map(|(_, name)| name));
}

/// Each of 1,024 invocations keeps five arrays of 60,000 words across a barrier, which takes 1.2 GB.
#[test]
fn too_many_live_values_fail_creation() {
    let for_each_array = |line: &str| (0..5).map(|array| line.replace('#', &array.to_string())).collect::<String>();
    let constants = for_each_array("%number# = OpConstant %uint #\n");
    let loads = for_each_array(
        "%at# = OpAccessChain %to_array %buffer %number0 %lane %number#\n%value# = OpLoad %array %at#\n",
    );
    let stores = for_each_array("OpStore %at# %value#\n");
    let code = shader::assemble(&format!(
        "OpCapability Shader
        OpMemoryModel Logical GLSL450
        OpEntryPoint GLCompute %main \"main\" %index
        OpExecutionMode %main LocalSize 1024 1 1
        OpDecorate %index BuiltIn LocalInvocationIndex
        OpDecorate %array ArrayStride 4
        OpDecorate %arrays ArrayStride 240000
        OpDecorate %lanes ArrayStride 1200000
        OpDecorate %block BufferBlock
        OpMemberDecorate %block 0 Offset 0
        %void = OpTypeVoid
        %function = OpTypeFunction %void
        %uint = OpTypeInt 32 0
        {constants}
        %five = OpConstant %uint 5
        %length = OpConstant %uint 60000
        %array = OpTypeArray %uint %length
        %arrays = OpTypeArray %array %five
        %lanes = OpTypeRuntimeArray %arrays
        %block = OpTypeStruct %lanes
        %to_block = OpTypePointer Uniform %block
        %to_array = OpTypePointer Uniform %array
        %to_input = OpTypePointer Input %uint
        %buffer = OpVariable %to_block Uniform
        %index = OpVariable %to_input Input
        %main = OpFunction %void None %function
        %start = OpLabel
        %lane = OpLoad %uint %index
        {loads}
        OpControlBarrier %number2 %number2 %number0
        {stores}
        OpReturn
        OpFunctionEnd"
    ));
    let lines = diagnostics(|| {
        let gpu = Gpu::new();
        let bindings = gpu.bindings(&[Binding::Storage(gpu.buffer(&[0_u32]))]);
        assert!(gpu.try_compute(&code, &[], &bindings).is_err());
    });
    assert_lines(&lines, &["live values"]);
}

#[test]
fn the_deepest_nesting_compiles_on_a_thread_with_little_stack() {
    let level = |depth: u32| {
        format!("uint f{depth}(uint x) {{ for (uint j = 0; j < n; j++) x = f{}(x); return x; }}\n", depth - 1)
    };
    let source = format!(
        "layout(binding = 0) buffer B {{ uint n, v; }};
        uint f0(uint x) {{ return x * 3 + 1; }}
        {}
        void main() {{ v = f47(v); }}",
        (1..=47).map(level).collect::<String>()
    );
    let code = shader::glsl(Stage::COMPUTE, &source);
    let lines = diagnostics(|| {
        let gpu = Gpu::new();
        let buffer = gpu.buffer(&[1u32, 2]);
        let bindings = gpu.bindings(&[Binding::Storage(buffer)]);
        let layout = bindings.layout;
        let compile = || gpu.try_compute(&code, &[], &Bindings { layout, ..Bindings::default() }).unwrap().handle;
        let small = std::thread::Builder::new().stack_size(64 << 10);
        let handle = std::thread::scope(|scope| small.spawn_scoped(scope, compile).unwrap().join().unwrap());
        gpu.run(|cmd| {
            cmd.bind_pipeline(PipelineBindPoint::COMPUTE, handle);
            cmd.bind_descriptor_sets(PipelineBindPoint::COMPUTE, layout, 0, bindings.set.as_slice(), &[]);
            cmd.dispatch(1, 1, 1);
        });
        assert_eq!(buffer.read::<u32>(), [1, 7]);
    });
    assert_silent(&lines);
}
