//! A compute shader in SPIR-V assembly, for what the GLSL compilers in stable distributions do not know.

use spirv::Op;

use crate::client::{Binding, shader};
use crate::support::*;

const VERSION_WORD: usize = 1;
const VERSION_1_3: u32 = 0x0001_0300;

/// The parts of a shader that a test writes, by the section of the module that they go into.
#[derive(Clone, Copy, Default)]
pub struct Assembly<'a> {
    /// Capabilities, extensions and imports.
    pub preamble: &'a str,
    pub execution_modes: &'a str,
    pub annotations: &'a str,
    /// They may use the types `%bool`, `%uint` and `%float`.
    pub declarations: &'a str,
    /// It makes the `%uint` `%result` from the invocation's `%index` and its `%input`.
    pub body: &'a str,
}

impl Assembly<'_> {
    pub fn code(&self) -> Vec<u32> {
        let Self { preamble, execution_modes, annotations, declarations, body } = self;
        let mut code = shader::assemble(&format!(
            "OpCapability Shader
            {preamble}
            OpMemoryModel Logical GLSL450
            OpEntryPoint GLCompute %main \"main\" %index_variable
            OpExecutionMode %main LocalSize 64 1 1
            {execution_modes}
            OpDecorate %index_variable BuiltIn LocalInvocationIndex
            OpDecorate %words ArrayStride 4
            OpDecorate %block Block
            OpMemberDecorate %block 0 Offset 0
            OpDecorate %buffer DescriptorSet 0
            OpDecorate %buffer Binding 0
            {annotations}
            %void = OpTypeVoid
            %function = OpTypeFunction %void
            %bool = OpTypeBool
            %uint = OpTypeInt 32 0
            %float = OpTypeFloat 32
            %zero = OpConstant %uint 0
            %words = OpTypeRuntimeArray %uint
            %block = OpTypeStruct %words
            %block_pointer = OpTypePointer StorageBuffer %block
            %word_pointer = OpTypePointer StorageBuffer %uint
            %index_pointer = OpTypePointer Input %uint
            %buffer = OpVariable %block_pointer StorageBuffer
            %index_variable = OpVariable %index_pointer Input
            {declarations}
            %main = OpFunction %void None %function
            %start = OpLabel
            %index = OpLoad %uint %index_variable
            %own_word = OpAccessChain %word_pointer %buffer %zero %index
            %input = OpLoad %uint %own_word
            {body}
            OpStore %own_word %result
            OpReturn
            OpFunctionEnd"
        ));
        code[VERSION_WORD] = VERSION_1_3;
        code
    }

    /// The result of each of 64 invocations, given the input of each.
    pub fn run(&self, input: impl Fn(u32) -> u32) -> Vec<u32> {
        run_in_place(&self.code(), &(0..64).map(input).collect::<Vec<_>>())
    }
}

/// What one workgroup leaves in a buffer that starts with `words`.
pub fn run_in_place(code: &[u32], words: &[u32]) -> Vec<u32> {
    everywhere(|gpu| {
        let buffer = gpu.buffer(words);
        let pipeline = gpu.try_compute(code, &[], &gpu.bindings(&[Binding::Storage(buffer)])).unwrap();
        gpu.run(|cmd| {
            cmd.bind(&pipeline);
            cmd.dispatch(1, 1, 1);
        });
        buffer.read()
    })
}

/// An instruction that the assembler may not know, in its syntax for raw words. Each operand is one word, and the
/// instruction before it must have no optional ones.
pub fn raw_instruction(op: Op, operands: &str) -> String {
    let word_count = 1 + operands.split_whitespace().count() as u32;
    format!("!{} {operands}", word_count << 16 | op as u32)
}
