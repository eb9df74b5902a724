//! Lets GLSL reach the heap built-ins, which the compilers in stable distributions do not know.
//!
//! The shader declares ordinary unsized arrays, and this module rewrites them in the compiled SPIR-V.

use std::collections::HashMap;

use spirv::{BuiltIn, Capability, Decoration, Op, StorageClass};

use super::{BOUND_WORD, HEADER_WORDS};

/// The declarations that become `ResourceHeapEXT` and `SamplerHeapEXT`. Define `TEXTURE` as an image type first.
pub const HEAP_BUILT_INS: &str = "
    #extension GL_EXT_nonuniform_qualifier : require
    layout(set = 1, binding = 0) uniform TEXTURE textures[];
    layout(set = 1, binding = 1) uniform sampler samplers[];
";

/// The set of [`HEAP_BUILT_INS`], and the built-in for each of its bindings.
const HEAP_SET: u32 = 1;
const HEAPS: [BuiltIn; 2] = [BuiltIn::ResourceHeapEXT, BuiltIn::SamplerHeapEXT];

const BINDING: u32 = Decoration::Binding as u32;
const DESCRIPTOR_SET: u32 = Decoration::DescriptorSet as u32;
/// The signedness of an `OpTypeInt`.
const UNSIGNED: u32 = 0;

struct Instruction<'a> {
    opcode: Op,
    operands: &'a [u32],
}

/// Turns the arrays of set 1 into the heap built-ins, with the descriptor's size as their stride.
pub(super) fn rewrite(module: &[u32]) -> Vec<u32> {
    let instructions = parse(module);
    let array_types = heap_array_types(&instructions);

    // New ids go above the old bound: the untyped pointer type, then each array's stride at its own id's distance.
    let bound = module[BOUND_WORD];
    let pointer = bound;
    let stride_of = |array: u32| bound + array;
    let uint = find_uint(&instructions).unwrap_or(2 * bound);

    let mut output = module[..HEADER_WORDS].to_vec();
    output[BOUND_WORD] = 2 * bound + 1;
    let mut emit = |opcode: Op, operands: &[u32]| {
        output.push((operands.len() as u32 + 1) << 16 | opcode as u32);
        output.extend(operands);
    };

    emit(Op::Capability, &[Capability::UntypedPointersKHR as u32]);
    emit(Op::Capability, &[Capability::DescriptorHeapEXT as u32]);
    for Instruction { opcode, operands } in instructions {
        match (opcode, operands) {
            (Op::ExtInstImport, _) => {
                emit(Op::Extension, &string("SPV_KHR_untyped_pointers"));
                emit(Op::Extension, &string("SPV_EXT_descriptor_heap"));
                emit(opcode, operands);
            }
            (Op::Decorate, &[id, DESCRIPTOR_SET, _]) if array_types.contains_key(&id) => {
                let array = array_types[&id];
                emit(Op::DecorateId, &[array, Decoration::ArrayStrideIdEXT as u32, stride_of(array)]);
            }
            (Op::Decorate, &[id, BINDING, binding]) if array_types.contains_key(&id) => {
                emit(Op::Decorate, &[id, Decoration::BuiltIn as u32, HEAPS[binding as usize] as u32]);
            }
            // The void type comes first, so what follows it is declared before any use.
            (Op::TypeVoid, _) => {
                emit(opcode, operands);
                emit(Op::TypeInt, &[uint, 32, UNSIGNED]);
                emit(Op::TypeUntypedPointerKHR, &[pointer, StorageClass::UniformConstant as u32]);
            }
            (Op::TypeInt, &[_, 32, UNSIGNED]) => {}
            (Op::TypeRuntimeArray, &[id, element]) if array_types.values().any(|&array| array == id) => {
                emit(Op::ConstantSizeOfEXT, &[uint, stride_of(id), element]);
                emit(opcode, operands);
            }
            (Op::Variable, &[_, id, class]) if array_types.contains_key(&id) => {
                emit(Op::UntypedVariableKHR, &[pointer, id, class]);
            }
            (Op::AccessChain, &[_, id, base, index]) if array_types.contains_key(&base) => {
                emit(Op::UntypedAccessChainKHR, &[pointer, id, array_types[&base], base, index]);
            }
            _ => emit(opcode, operands),
        }
    }
    output
}

fn parse(module: &[u32]) -> Vec<Instruction<'_>> {
    let mut instructions = Vec::new();
    let mut rest = &module[HEADER_WORDS..];
    while let Some(&first) = rest.first() {
        let (words, after) = rest.split_at((first >> 16) as usize);
        let opcode = Op::from_u32(first & 0xffff).expect("a known opcode");
        instructions.push(Instruction { opcode, operands: &words[1..] });
        rest = after;
    }
    instructions
}

/// For the id of each variable in the heaps' set, the id of its array type.
fn heap_array_types(instructions: &[Instruction]) -> HashMap<u32, u32> {
    // SPIR-V puts decorations before types, and types before their variables.
    let mut variables = Vec::new();
    let mut pointees = HashMap::new();
    let mut array_types = HashMap::new();
    for instruction in instructions {
        match (instruction.opcode, instruction.operands) {
            (Op::Decorate, &[id, DESCRIPTOR_SET, HEAP_SET]) => variables.push(id),
            (Op::TypePointer, &[id, _, pointee]) => {
                pointees.insert(id, pointee);
            }
            (Op::Variable, &[pointer, id, ..]) if variables.contains(&id) => {
                array_types.insert(id, pointees[&pointer]);
            }
            _ => {}
        }
    }
    array_types
}

/// The id of the 32-bit unsigned type, if the module has one.
fn find_uint(instructions: &[Instruction]) -> Option<u32> {
    instructions.iter().find_map(|instruction| match (instruction.opcode, instruction.operands) {
        (Op::TypeInt, &[id, 32, UNSIGNED]) => Some(id),
        _ => None,
    })
}

/// A literal string, with its null and padding.
fn string(text: &str) -> Vec<u32> {
    let mut words = vec![0; text.len() / 4 + 1];
    bytemuck::cast_slice_mut(&mut words)[..text.len()].copy_from_slice(text.as_bytes());
    words
}
