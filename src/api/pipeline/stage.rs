//! Reading a `VkPipelineShaderStageCreateInfo`.

use std::borrow::Cow;

use vulkanalia_sys as vk;

use super::creation::PipelineRequest;
use super::shader_module::read_words;
use crate::api::boundary::Caller;
use crate::api::descriptor::heap_mapping::read_mappings;
use crate::shader::spirv::Source;
use crate::shader::{Bindings, Mapping, PipelineLayout};

/// A shader stage. It owns what its [`Source`] borrows.
pub struct Stage<'a> {
    words: Cow<'a, [u32]>,
    entry_point: &'a str,
    /// The id and the value of each constant.
    specialization: Vec<(u32, u64)>,
    /// Without a layout, the shader finds its descriptors through `mappings`.
    layout: Option<&'a PipelineLayout>,
    mappings: Vec<Mapping>,
}

impl Stage<'_> {
    pub fn read(caller: Caller, request: &PipelineRequest, info: &vk::PipelineShaderStageCreateInfo) -> Self {
        let uses_heaps = request.flags.contains(vk::PipelineCreateFlags2::DESCRIPTOR_HEAP_EXT);
        Self {
            words: read_code(caller, info),
            entry_point: caller.string(info.name),
            specialization: read_specialization(caller, info),
            layout: if uses_heaps { None } else { caller.try_get(request.layout) },
            mappings: if uses_heaps { read_mappings(caller, request.device, info.next) } else { Vec::new() },
        }
    }

    pub fn source(&self) -> Source<'_> {
        let bindings = self.layout.map_or(Bindings::Heaps(&self.mappings), Bindings::Sets);
        Source { words: &self.words, entry_point: self.entry_point, specialization: &self.specialization, bindings }
    }
}

/// The code of the stage's module, or else that in its chain.
fn read_code<'a>(caller: Caller, info: &vk::PipelineShaderStageCreateInfo) -> Cow<'a, [u32]> {
    if let Some(module) = caller.try_get(info.module) {
        return Cow::Borrowed(module);
    }
    let chained = caller.find::<vk::ShaderModuleCreateInfo>(info.next);
    Cow::Owned(chained.map(|info| read_words(caller, info)).unwrap_or_default())
}

/// Skips the constants that lie outside the data.
fn read_specialization(caller: Caller, stage: &vk::PipelineShaderStageCreateInfo) -> Vec<(u32, u64)> {
    let Some(info) = caller.optional(stage.specialization_info) else { return Vec::new() };
    let data = caller.bytes(info.data, info.data_size);

    let read_constant = |entry: &vk::SpecializationMapEntry| {
        let size = entry.size.min(size_of::<u64>());
        let mut bytes = [0; size_of::<u64>()];
        bytes[..size].copy_from_slice(data.get(entry.offset as usize..)?.get(..size)?);
        Some((entry.constant_id, u64::from_le_bytes(bytes)))
    };
    caller.slice(info.map_entries, info.map_entry_count).iter().filter_map(read_constant).collect()
}
