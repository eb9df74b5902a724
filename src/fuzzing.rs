//! What the targets in `fuzz/` call. Other builds lack this module.

use vulkanalia_sys as vk;

use crate::format::{Format, blocks};
use crate::raster::{ColorOutput, Description, FixedState};
use crate::settings::Settings;
use crate::shader::spirv::Source;
use crate::shader::{Bindings, HeapIndex, Mapping, MappingSource};
use crate::simd::Level;
use crate::{compute, raster};

/// `void main() {}`, as a vertex shader.
#[rustfmt::skip]
const EMPTY_VERTEX: &[u32] = &[
    0x0723_0203, 0x0001_0000, 0, 5, 0,
    5 << 16 | 15, 0, 1, u32::from_le_bytes(*b"main"), 0,
    2 << 16 | 19, 2,
    3 << 16 | 33, 3, 2,
    5 << 16 | 54, 2, 1, 0, 3,
    2 << 16 | 248, 4,
    1 << 16 | 253,
    1 << 16 | 56,
];

/// Compiles a module for every stage, down to the batch executor's steps and to native code.
pub fn spirv(bytes: &[u8]) {
    let words: Vec<u32> = bytes.as_chunks().0.iter().map(|word| u32::from_le_bytes(*word)).collect();
    let indices = [HeapIndex { array_stride: 64, push_offset: Some(0), index_stride: 64, ..HeapIndex::default() }; 2];
    let mappings =
        [Mapping { set: 0, bindings: 0..8, kinds: !0, source: MappingSource::Heap { indices, embedded: None } }];
    let source =
        Source { words: &words, entry_point: "main", specialization: &[(0, 3)], bindings: Bindings::Heaps(&mappings) };
    let settings = Settings { threads: 1, level: Level::best(1 + words.len() % 2), jit: true, timeout: None };
    let mut fixed = FixedState { samples: 4, ..FixedState::default() };
    let blend = vk::PipelineColorBlendAttachmentState {
        color_write_mask: vk::ColorComponentFlags::all(),
        ..Default::default()
    };
    fixed.colors[0] = Some(ColorOutput { format: Format::of(vk::Format::R8G8B8A8_UNORM), blend });
    let base = Description {
        vertex: Source { words: EMPTY_VERTEX, ..source },
        geometry: None,
        fragment: None,
        attributes: &[],
        fixed,
    };
    _ = compute::Pipeline::new(source, &settings);
    for description in [
        Description { vertex: source, ..base },
        Description { geometry: Some(source), ..base },
        Description { fragment: Some(source), ..base },
    ] {
        _ = raster::Pipeline::new(&description, &settings);
    }
}

/// Decodes a block in the compressed format that the first byte picks.
pub fn blocks(bytes: &[u8]) {
    let Some((&choice, block)) = bytes.split_first() else { return };
    let format = Format::of(vk::Format::from_raw(choice.into()));
    if let Some(block) = block.get(..format.bytes as usize) {
        blocks::decode(format, block, &mut [0; _]);
    }
}
