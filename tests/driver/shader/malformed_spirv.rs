//! SPIR-V that is malformed, damaged or full of debug instructions.

use ash::prelude::VkResult;
use spirv::{Op, SourceLanguage};

use crate::client::{Binding, Gpu, Random, shader};
use crate::support::*;

/// A compute shader that stores `%value`, a float that `body` defines. `header` goes before the memory model, and
/// `debug` after the execution mode.
fn module(header: &str, debug: &str, body: &str) -> Vec<u32> {
    shader::assemble(&format!(
        r#"OpCapability Shader
        {header}
        %glsl = OpExtInstImport "GLSL.std.450"
        OpMemoryModel Logical GLSL450
        OpEntryPoint GLCompute %main "main"
        OpExecutionMode %main LocalSize 1 1 1
        {debug}
        OpDecorate %block BufferBlock
        OpMemberDecorate %block 0 Offset 0
        OpDecorate %buffer DescriptorSet 0
        OpDecorate %buffer Binding 0
        %void = OpTypeVoid
        %signature = OpTypeFunction %void
        %float = OpTypeFloat 32
        %int = OpTypeInt 32 1
        %vec2 = OpTypeVector %float 2
        %block = OpTypeStruct %float
        %block_pointer = OpTypePointer Uniform %block
        %float_pointer = OpTypePointer Uniform %float
        %buffer = OpVariable %block_pointer Uniform
        %zero = OpConstant %int 0
        %nine = OpConstant %int 9
        %one = OpConstant %float 1
        %pair = OpConstantComposite %vec2 %one %one
        %main = OpFunction %void None %signature
        %entry = OpLabel
        {body}
        %place = OpAccessChain %float_pointer %buffer %zero
        OpStore %place %value
        OpReturn
        OpFunctionEnd"#
    ))
}

const ADD: &str = "%value = OpFAdd %float %one %one";

/// The float that a [`module`] stores.
fn run(gpu: &Gpu, code: &[u32]) -> VkResult<f32> {
    gpu.scope(|| {
        let buffer = gpu.buffer(&[0f32]);
        let pipeline = gpu.try_compute(code, &[], &gpu.bindings(&[Binding::Storage(buffer)]))?;
        gpu.run(|cmd| {
            cmd.bind(&pipeline);
            cmd.dispatch(1, 1, 1);
        });
        Ok(buffer.read()[0])
    })
}

#[test]
fn debug_instructions_and_unknown_source_languages_are_ignored() {
    let header = r#"OpExtension "SPV_KHR_non_semantic_info" %notes = OpExtInstImport "NonSemantic.Notes""#;
    let debug = r#"%file = OpString "a.txt" OpSource Unknown 7 %file OpName %main "main""#;
    let body = format!("OpLine %file 1 1 %note = OpExtInst %void %notes 5 %one OpNoLine {ADD}");
    let mut code = module(header, debug, &body);
    let op_source = [4 << 16 | Op::Source as u32, SourceLanguage::Unknown as u32, 7];
    let language = code.windows(3).position(|words| words == op_source).expect("OpSource") + 1;
    code[language] = 9999;
    assert_eq!(run(&Gpu::new(), &code), Ok(2.0));
}

#[test]
fn a_malformed_or_unsupported_instruction_fails_creation_with_a_line_that_names_it() {
    let cases = [
        ("OpFAdd", "%value = OpFAdd %float %one %undefined"),
        ("OpFAdd", "%value = OpFAdd %float %one %pair"),
        ("OpFMul", "%value = OpFMul %float %one %float"),
        ("OpCompositeExtract", "%value = OpCompositeExtract %float %pair 2"),
        ("OpAccessChain", "%wild = OpAccessChain %float_pointer %buffer %nine %value = OpLoad %float %wild"),
        ("OpLoad", "%value = OpLoad %float %one"),
        ("OpExtInst", "%value = OpExtInst %float %glsl !9999 %one"),
        ("OpFunctionCall", "%again = OpFunctionCall %void %main %value = OpFAdd %float %one %one"),
        ("OpBranch", "OpBranch %nowhere %next = OpLabel %value = OpFAdd %float %one %one"),
        (
            "OpTraceRayKHR",
            "OpTraceRayKHR %one %zero %zero %zero %zero %zero %one %one %one %one %one %value = OpUndef %float",
        ),
    ];
    let lines = diagnostics(|| {
        let gpu = Gpu::new();
        for (name, body) in cases {
            assert!(run(&gpu, &module("", "", body)).is_err(), "a bad {name} was accepted");
        }
        assert_eq!(run(&gpu, &module("", "", ADD)), Ok(2.0));
    });
    assert_lines(&lines, &cases.map(|(name, _)| name));
}

#[test]
fn a_module_cut_short_fails_with_one_line() {
    let code = module("", "", ADD);
    let lines = diagnostics(|| {
        let gpu = Gpu::new();
        // The last word is only the end of the function, which a reader may forgive.
        for length in 1..code.len() - 1 {
            assert!(run(&gpu, &code[..length]).is_err(), "{length} words");
        }
    });
    assert_eq!(lines.len(), code.len() - 2, "{lines:#?}");
}

#[test]
fn a_module_with_a_damaged_word_compiles_or_fails_but_never_panics() {
    let code = module("", "", ADD);
    let lines = diagnostics(|| {
        let gpu = Gpu::new();
        let mut random = Random::new(2);
        let bindings = gpu.bindings(&[Binding::Storage(gpu.buffer(&[0f32]))]);
        for index in (0..code.len()).cycle().take(8 * code.len()) {
            let mut damaged = code.clone();
            let small_number = random.below(24);
            let one_bit_flipped = code[index] ^ 1 << random.below(32);
            damaged[index] = random.pick(&[small_number, one_bit_flipped]);
            let _ = gpu.scope(|| gpu.try_compute(&damaged, &[], &bindings));
        }
        assert_eq!(run(&gpu, &code), Ok(2.0));
    });
    assert!(!lines.is_empty());
    assert_eq!(lines.iter().find(|line| line.contains("panic")), None);
}
