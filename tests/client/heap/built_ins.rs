//! Lets GLSL reach the heap built-ins, which the compilers in stable distributions do not know.
//!
//! The shader declares ordinary unsized arrays, and this module rewrites them in the compiled SPIR-V.

use std::collections::HashMap;

use super::super::shader::instructions;

/// The declarations that become `ResourceHeapEXT` and `SamplerHeapEXT`. Define `TEXTURE` as an image type first.
pub const BUILT_INS: &str = "
    #extension GL_EXT_nonuniform_qualifier : require
    layout(set = 1, binding = 0) uniform TEXTURE textures[];
    layout(set = 1, binding = 1) uniform sampler samplers[];
";

const OP_EXTENSION: u32 = 10;
const OP_EXT_INST_IMPORT: u32 = 11;
const OP_CAPABILITY: u32 = 17;
const OP_TYPE_VOID: u32 = 19;
const OP_TYPE_INT: u32 = 21;
const OP_TYPE_RUNTIME_ARRAY: u32 = 29;
const OP_TYPE_POINTER: u32 = 32;
const OP_VARIABLE: u32 = 59;
const OP_ACCESS_CHAIN: u32 = 65;
const OP_DECORATE: u32 = 71;
const OP_DECORATE_ID: u32 = 332;
const OP_TYPE_UNTYPED_POINTER: u32 = 4417;
const OP_UNTYPED_VARIABLE: u32 = 4418;
const OP_UNTYPED_ACCESS_CHAIN: u32 = 4419;
const OP_CONSTANT_SIZE_OF: u32 = 5129;
const CAPABILITY_UNTYPED_POINTERS: u32 = 4473;
const CAPABILITY_DESCRIPTOR_HEAP: u32 = 5128;
const BUILT_IN: u32 = 11;
const BINDING: u32 = 33;
const DESCRIPTOR_SET: u32 = 34;
const ARRAY_STRIDE_ID: u32 = 5124;
const UNIFORM_CONSTANT: u32 = 0;
/// The built-in for each binding of [`BUILT_INS`].
const HEAPS: [u32; 2] = [5123, 5122];

/// Turns the arrays of set 1 into the heap built-ins, with the descriptor's size as their stride.
pub fn use_built_ins(module: &[u32]) -> Vec<u32> {
    let parsed: Vec<_> = instructions(module).map(|words| (words[0] & 0xffff, &words[1..])).collect();
    let find = |opcode, index: usize, id| {
        parsed.iter().find(|(op, operands)| *op == opcode && operands[index] == id).expect("a definition").1
    };
    let array_of: HashMap<u32, u32> = parsed
        .iter()
        .filter(|(op, operands)| *op == OP_DECORATE && operands[1..] == [DESCRIPTOR_SET, 1])
        .map(|(_, operands)| (operands[0], find(OP_TYPE_POINTER, 0, find(OP_VARIABLE, 1, operands[0])[0])[2]))
        .collect();
    // New ids go above the old bound: the untyped pointer type, then each array's stride at its own id's distance.
    let bound = module[3];
    let (pointer, stride_of) = (bound, |array: u32| bound + array);
    let known_uint = parsed.iter().find(|(op, operands)| *op == OP_TYPE_INT && operands[1..] == [32, 0]);
    let uint = known_uint.map_or(2 * bound, |(_, operands)| operands[0]);

    let mut output = module[..5].to_vec();
    output[3] = 2 * bound + 1;
    let mut emit = |opcode: u32, operands: &[u32]| {
        output.push((operands.len() as u32 + 1) << 16 | opcode);
        output.extend(operands);
    };
    emit(OP_CAPABILITY, &[CAPABILITY_UNTYPED_POINTERS]);
    emit(OP_CAPABILITY, &[CAPABILITY_DESCRIPTOR_HEAP]);
    for &(opcode, operands) in &parsed {
        match (opcode, operands) {
            (OP_EXT_INST_IMPORT, _) => {
                emit(OP_EXTENSION, &string("SPV_KHR_untyped_pointers"));
                emit(OP_EXTENSION, &string("SPV_EXT_descriptor_heap"));
                emit(opcode, operands);
            }
            (OP_DECORATE, &[id, DESCRIPTOR_SET, _]) if array_of.contains_key(&id) => {
                emit(OP_DECORATE_ID, &[array_of[&id], ARRAY_STRIDE_ID, stride_of(array_of[&id])]);
            }
            (OP_DECORATE, &[id, BINDING, binding]) if array_of.contains_key(&id) => {
                emit(OP_DECORATE, &[id, BUILT_IN, HEAPS[binding as usize]]);
            }
            // The void type comes first, so what follows it is declared before any use.
            (OP_TYPE_VOID, _) => {
                emit(opcode, operands);
                emit(OP_TYPE_INT, &[uint, 32, 0]);
                emit(OP_TYPE_UNTYPED_POINTER, &[pointer, UNIFORM_CONSTANT]);
            }
            (OP_TYPE_INT, &[_, 32, 0]) => {}
            (OP_TYPE_RUNTIME_ARRAY, &[id, element]) if array_of.values().any(|&array| array == id) => {
                emit(OP_CONSTANT_SIZE_OF, &[uint, stride_of(id), element]);
                emit(opcode, operands);
            }
            (OP_VARIABLE, &[_, id, class]) if array_of.contains_key(&id) => {
                emit(OP_UNTYPED_VARIABLE, &[pointer, id, class]);
            }
            (OP_ACCESS_CHAIN, &[_, id, base, index]) if array_of.contains_key(&base) => {
                emit(OP_UNTYPED_ACCESS_CHAIN, &[pointer, id, array_of[&base], base, index]);
            }
            _ => emit(opcode, operands),
        }
    }
    output
}

fn string(text: &str) -> Vec<u32> {
    let mut words = vec![0; text.len() / 4 + 1];
    bytemuck::cast_slice_mut(&mut words)[..text.len()].copy_from_slice(text.as_bytes());
    words
}
