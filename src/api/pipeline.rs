//! Shader modules, pipeline caches, compute pipelines, and what all pipelines share.

use std::ffi::c_void;
use std::sync::Arc;

use ash::prelude::VkResult;
use ash::vk;

use super::graphics_pipeline::GraphicsPipeline;
use super::object::typed;
use super::properties::{DEVICE_ID, UUID, VENDOR_ID};
use super::{Callbacks, Caller, heap, newer};
use crate::compute;
use crate::log::report;
use crate::shader::spirv::Source;
use crate::shader::{self, Bindings, Mapping, PipelineLayout};

pub enum Pipeline {
    Graphics(Arc<GraphicsPipeline>),
    Compute(Arc<compute::Pipeline>),
}

// Compiling is faster than looking a shader up would be, so a cache holds nothing.
typed!(ShaderModule => Vec<u32>, PipelineCache => (), Pipeline => Pipeline);

fn code(c: Caller, info: &vk::ShaderModuleCreateInfo<'_>) -> Vec<u32> {
    c.bytes(info.p_code.cast(), info.code_size).as_chunks().0.iter().map(|bytes| u32::from_ne_bytes(*bytes)).collect()
}

pub fn create_shader_module(
    c: Caller,
    device: vk::Device,
    info: &vk::ShaderModuleCreateInfo<'_>,
    callbacks: Callbacks<'_>,
    output: &mut vk::ShaderModule,
) -> VkResult<()> {
    c.create(device, callbacks, output, code(c, info))
}

pub fn create_pipeline_cache(
    c: Caller,
    device: vk::Device,
    _: *const c_void,
    callbacks: Callbacks<'_>,
    output: &mut vk::PipelineCache,
) -> VkResult<()> {
    c.create(device, callbacks, output, ())
}

pub fn get_pipeline_cache_data(
    c: Caller,
    _: vk::Device,
    _: vk::PipelineCache,
    size: &mut usize,
    data: *mut c_void,
) -> VkResult<()> {
    let words = [32, vk::PipelineCacheHeaderVersion::ONE.as_raw() as u32, VENDOR_ID, DEVICE_ID];
    let header = [words.map(u32::to_le_bytes).as_flattened(), &UUID].concat();
    let fits = data.is_null() || *size >= header.len();
    *size = if fits { header.len() } else { 0 };
    c.span(data, *size).write_bytes(&header[..if data.is_null() { 0 } else { *size }]);
    fits.then_some(()).ok_or(vk::Result::INCOMPLETE)
}

pub fn merge_pipeline_caches(_: Caller, _: vk::Device) -> VkResult<()> {
    Ok(())
}

/// A shader stage, with what its [`Source`] borrows.
pub struct Stage<'a> {
    words: std::borrow::Cow<'a, [u32]>,
    entry_point: &'a str,
    specialization: Vec<(u32, u64)>,
    mappings: Vec<Mapping>,
    layout: Option<&'a PipelineLayout>,
}

/// The members that the create infos of all pipelines have.
#[derive(Clone, Copy)]
pub struct Common {
    pub chain: *const c_void,
    pub flags: vk::PipelineCreateFlags,
    pub layout: vk::PipelineLayout,
}

impl Common {
    fn has(&self, c: Caller, flag: u64) -> bool {
        c.find::<vk::PipelineCreateFlags2CreateInfoKHR<'_>>(self.chain)
            .map_or(self.flags.as_raw().into(), |wide| wide.flags.as_raw())
            & flag
            != 0
    }

    pub fn stage<'a>(&self, c: Caller, device: vk::Device, info: &vk::PipelineShaderStageCreateInfo<'_>) -> Stage<'a> {
        let constants = c.optional(info.p_specialization_info).copied().unwrap_or_default();
        let constant = |entry: &vk::SpecializationMapEntry| {
            let bytes = c
                .bytes(constants.p_data, constants.data_size)
                .get(entry.offset as usize..)?
                .get(..entry.size.min(8))?;
            Some((entry.constant_id, bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))))
        };
        let inline = || c.find(info.p_next).map(|info| code(c, info)).unwrap_or_default().into();
        let uses_heaps = self.has(c, newer::PIPELINE_CREATE_DESCRIPTOR_HEAP);
        Stage {
            words: c.try_get(info.module).map_or_else(inline, |words| words.into()),
            entry_point: c.string(info.p_name),
            specialization: c
                .slice(constants.p_map_entries, constants.map_entry_count)
                .iter()
                .filter_map(constant)
                .collect(),
            mappings: if uses_heaps { heap::mappings(c, c.get(device), info.p_next) } else { Vec::new() },
            layout: c.try_get(self.layout).filter(|_| !uses_heaps),
        }
    }
}

impl Stage<'_> {
    pub fn source(&self) -> Source<'_> {
        let bindings = self.layout.map_or(Bindings::Heaps(&self.mappings), Bindings::Sets);
        Source { words: &self.words, entry_point: self.entry_point, specialization: &self.specialization, bindings }
    }
}

pub fn rejected(error: shader::Error) -> vk::Result {
    report!("cannot use a shader: {error}");
    vk::Result::ERROR_UNKNOWN
}

/// Makes each pipeline that it can, and gives the first error.
pub fn create_all(
    c: Caller,
    device: vk::Device,
    callbacks: Callbacks<'_>,
    commons: &[Common],
    output: *mut vk::Pipeline,
    build: impl Fn(usize) -> VkResult<Pipeline>,
) -> VkResult<()> {
    let (pipelines, mut outcome) = (c.slice_mut(output, commons.len()), Ok(()));
    pipelines.fill(vk::Pipeline::null());
    for (index, (common, pipeline)) in commons.iter().zip(pipelines).enumerate() {
        let start = crate::pool::now();
        let made = build(index).and_then(|object| c.create(device, callbacks, pipeline, object));
        if let Some(feedback) = c.find::<vk::PipelineCreationFeedbackCreateInfo<'_>>(common.chain) {
            let flags = if made.is_ok() { vk::PipelineCreationFeedbackFlags::VALID } else { Default::default() };
            c.slice_mut(feedback.p_pipeline_creation_feedback, 1)
                .fill(vk::PipelineCreationFeedback { flags, duration: crate::pool::now() - start });
            c.slice_mut(feedback.p_pipeline_stage_creation_feedbacks, feedback.pipeline_stage_creation_feedback_count)
                .fill(Default::default());
        }
        outcome = outcome.and(made);
        if made.is_err() && common.has(c, vk::PipelineCreateFlags::EARLY_RETURN_ON_FAILURE.as_raw().into()) {
            break;
        }
    }
    outcome
}

pub fn create_compute_pipelines(
    c: Caller,
    device: vk::Device,
    _: vk::PipelineCache,
    count: u32,
    infos: *const vk::ComputePipelineCreateInfo<'_>,
    callbacks: Callbacks<'_>,
    output: *mut vk::Pipeline,
) -> VkResult<()> {
    let infos = c.slice(infos, count);
    let commons: Vec<_> =
        infos.iter().map(|info| Common { chain: info.p_next, flags: info.flags, layout: info.layout }).collect();
    create_all(c, device, callbacks, &commons, output, |index| {
        let stage = commons[index].stage(c, device, &infos[index].stage);
        Ok(Pipeline::Compute(Arc::new(
            compute::Pipeline::new(stage.source(), &c.get(device).settings).map_err(rejected)?,
        )))
    })
}
