//! What the targets in `fuzz/` call. Other builds lack this module.

use ::spirv::{ExecutionModel, Op};
use vulkanalia_sys as vk;

use crate::format::{Format, blocks};
use crate::raster::{ColorOutput, Description, FixedState};
use crate::settings::Settings;
use crate::shader::spirv::Source;
use crate::shader::{Bindings, HeapIndex, Mapping, MappingSource};
use crate::simd::SimdLevel;
use crate::{compute, raster};

/// The first word of a SPIR-V instruction.
const fn instruction(op: Op, word_count: u32) -> u32 {
    word_count << 16 | op as u32
}

/// `void main() {}`, as a vertex shader.
#[rustfmt::skip]
const EMPTY_VERTEX_SHADER: &[u32] = {
    const VERSION_1_0: u32 = 0x0001_0000;
    const MAIN: u32 = 1;
    const VOID: u32 = 2;
    const MAIN_TYPE: u32 = 3;
    const FIRST_BLOCK: u32 = 4;
    const ID_BOUND: u32 = 5;
    &[
        ::spirv::MAGIC_NUMBER, VERSION_1_0, 0, ID_BOUND, 0,
        instruction(Op::EntryPoint, 5), ExecutionModel::Vertex as u32, MAIN, u32::from_le_bytes(*b"main"), 0,
        instruction(Op::TypeVoid, 2), VOID,
        instruction(Op::TypeFunction, 3), MAIN_TYPE, VOID,
        instruction(Op::Function, 5), VOID, MAIN, 0, MAIN_TYPE,
        instruction(Op::Label, 2), FIRST_BLOCK,
        instruction(Op::Return, 1),
        instruction(Op::FunctionEnd, 1),
    ]
};

/// Compiles a module for every stage, down to the batch executor's steps and to native code.
pub fn spirv(bytes: &[u8]) {
    let words: Vec<u32> = bytes.as_chunks().0.iter().map(|word| u32::from_le_bytes(*word)).collect();
    let mappings = [heap_mapping()];
    let source =
        Source { words: &words, entry_point: "main", specialization: &[(0, 3)], bindings: Bindings::Heaps(&mappings) };

    // The length picks one of the two levels that have native code.
    let level = SimdLevel::best(1 + words.len() % 2);
    let settings = Settings { threads: 1, level, jit: true, timeout: None };

    _ = compute::Pipeline::new(source, &settings);

    let empty = Description {
        vertex: Source { words: EMPTY_VERTEX_SHADER, ..source },
        geometry: None,
        fragment: None,
        attributes: &[],
        fixed: one_color_attachment(),
    };
    for description in [
        Description { vertex: source, ..empty },
        Description { geometry: Some(source), ..empty },
        Description { fragment: Some(source), ..empty },
    ] {
        _ = raster::Pipeline::new(&description, &settings);
    }
}

/// Maps the first bindings of set 0, of any kind, into the heaps.
fn heap_mapping() -> Mapping {
    let index = HeapIndex { array_stride: 64, push_offset: Some(0), index_stride: 64, ..HeapIndex::default() };
    Mapping { set: 0, bindings: 0..8, kinds: !0, source: MappingSource::Heap { indices: [index; 2], embedded: None } }
}

fn one_color_attachment() -> FixedState {
    let blend = vk::PipelineColorBlendAttachmentState {
        color_write_mask: vk::ColorComponentFlags::all(),
        ..Default::default()
    };
    let mut fixed = FixedState { samples: 4, ..FixedState::default() };
    fixed.colors[0] = Some(ColorOutput { format: Format::of(vk::Format::R8G8B8A8_UNORM), blend });
    fixed
}

/// Decodes a block in the compressed format that the first byte picks.
pub fn blocks(bytes: &[u8]) {
    let Some((&choice, block)) = bytes.split_first() else { return };
    let format = Format::of(vk::Format::from_raw(choice.into()));
    if let Some(block) = block.get(..format.bytes as usize) {
        blocks::decode(format, block, &mut [0; _]);
    }
}
