//! `OpCopyMemorySized` copies as many bytes as its size says, which is unsigned.

use crate::client::{Binding, Gpu, shader};
use crate::support::*;

/// How many bytes arrive, between buffers of `length` bytes, when the size is an integer of `bits`.
fn copied_bytes(gpu: &Gpu, length: usize, bits: u32, size: u64) -> usize {
    let code = shader::assemble(&format!(
        "OpCapability Shader
        OpCapability Int8
        OpMemoryModel Logical GLSL450
        OpEntryPoint GLCompute %main \"main\"
        OpExecutionMode %main LocalSize 1 1 1
        OpDecorate %words ArrayStride 4
        OpDecorate %block Block
        OpMemberDecorate %block 0 Offset 0
        OpDecorate %source Binding 0
        OpDecorate %target Binding 1
        %void = OpTypeVoid
        %function = OpTypeFunction %void
        %int = OpTypeInt 32 1
        %size_type = OpTypeInt {bits} 0
        %size = OpConstant %size_type {size}
        %words = OpTypeRuntimeArray %int
        %block = OpTypeStruct %words
        %pointer = OpTypePointer StorageBuffer %block
        %source = OpVariable %pointer StorageBuffer
        %target = OpVariable %pointer StorageBuffer
        %main = OpFunction %void None %function
        %start = OpLabel
        OpCopyMemorySized %target %source %size
        OpReturn
        OpFunctionEnd"
    ));
    let source = gpu.buffer(&vec![1_u8; length]);
    let target = gpu.buffer(&vec![0_u8; length]);
    let bindings = gpu.bindings(&[Binding::Storage(source), Binding::Storage(target)]);
    let pipeline = gpu.try_compute(&code, &[], &bindings).unwrap();
    gpu.run(|cmd| {
        cmd.bind(&pipeline);
        cmd.dispatch(1, 1, 1);
    });
    target.read::<u8>().partition_point(|&byte| byte == 1)
}

#[test]
fn a_narrow_size_is_unsigned() {
    assert_eq!(everywhere(|gpu| vec![copied_bytes(gpu, 256, 8, 200) as u32]), [200]);
}

#[test]
fn a_long_copy_is_whole() {
    const SIZE: usize = (64 << 20) + 4;
    assert_eq!(copied_bytes(&Gpu::new(), SIZE + 4, 32, SIZE as u64), SIZE);
}
