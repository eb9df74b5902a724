//! Shader modules, compute pipelines, and what all pipelines share.

use std::ffi::c_void;
use std::hash::Hash;
use std::sync::Arc;

use vulkanalia_sys::{self as vk, PipelineCreateFlags as Flags, PipelineCreationFeedbackFlags as Feedback};

use super::graphics_pipeline::GraphicsPipeline;
use super::object::typed;
use super::pipeline_cache::{Entries, Key};
use super::{Callbacks, Caller, heap};
use crate::compute;
use crate::log::report;
use crate::result::VkResult;
use crate::shader::spirv::Source;
use crate::shader::{self, Bindings, Mapping, PipelineLayout};

pub enum Pipeline {
    Graphics(Arc<GraphicsPipeline>),
    Compute(Arc<compute::Pipeline>),
}

typed!(ShaderModule => Vec<u32>, Pipeline => Pipeline);

/// A pipeline or a part of one, and where its compiled code came from.
pub struct Built<T> {
    pub value: T,
    pub is_cache_hit: bool,
}

impl<T> Built<T> {
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Built<U> {
        Built { value: convert(self.value), is_cache_hit: self.is_cache_hit }
    }
}

fn code(c: Caller, info: &vk::ShaderModuleCreateInfo) -> Vec<u32> {
    c.bytes(info.code.cast(), info.code_size).as_chunks().0.iter().map(|bytes| u32::from_ne_bytes(*bytes)).collect()
}

pub fn create_shader_module(
    c: Caller,
    device: vk::Device,
    info: &vk::ShaderModuleCreateInfo,
    callbacks: Callbacks<'_>,
    output: &mut vk::ShaderModule,
) -> VkResult<()> {
    c.create(device, callbacks, output, code(c, info))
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
    pub flags: Flags,
    pub layout: vk::PipelineLayout,
}

impl Common {
    fn has(&self, c: Caller, flag: u64) -> bool {
        c.find::<vk::PipelineCreateFlags2CreateInfo>(self.chain)
            .map_or(self.flags.bits().into(), |wide| wide.flags.bits())
            & flag
            != 0
    }

    /// Finds what `input` compiles to in the cache, or compiles it if the flags allow that.
    pub fn compile<T>(
        &self,
        c: Caller,
        cache: Option<&Entries<T>>,
        input: &impl Hash,
        compile: impl FnOnce() -> Result<T, shader::Error>,
    ) -> VkResult<Built<Arc<T>>> {
        let slot = cache.map(|cache| (cache, Key::of(input)));
        if let Some(found) = slot.and_then(|(cache, key)| cache.get(key)) {
            return Ok(Built { value: found, is_cache_hit: true });
        }
        if self.has(c, Flags::FAIL_ON_PIPELINE_COMPILE_REQUIRED.bits().into()) {
            return Err(vk::Result::PIPELINE_COMPILE_REQUIRED);
        }
        let compiled = Arc::new(compile().map_err(rejected)?);
        if let Some((cache, key)) = slot {
            cache.insert(key, Arc::clone(&compiled));
        }
        Ok(Built { value: compiled, is_cache_hit: false })
    }

    /// Answers a request for creation feedback. The stages are compiled together, so they get none of their own.
    fn give_feedback(&self, c: Caller, feedback: vk::PipelineCreationFeedback) {
        if let Some(request) = c.find::<vk::PipelineCreationFeedbackCreateInfo>(self.chain) {
            c.slice_mut(request.pipeline_creation_feedback, 1).fill(feedback);
            c.slice_mut(request.pipeline_stage_creation_feedbacks, request.pipeline_stage_creation_feedback_count)
                .fill(Default::default());
        }
    }

    pub fn stage<'a>(&self, c: Caller, device: vk::Device, info: &vk::PipelineShaderStageCreateInfo) -> Stage<'a> {
        let constants = c.optional(info.specialization_info).copied().unwrap_or_default();
        let constant = |entry: &vk::SpecializationMapEntry| {
            let bytes =
                c.bytes(constants.data, constants.data_size).get(entry.offset as usize..)?.get(..entry.size.min(8))?;
            Some((entry.constant_id, bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))))
        };
        let inline = || c.find(info.next).map(|info| code(c, info)).unwrap_or_default().into();
        let uses_heaps = self.has(c, vk::PipelineCreateFlags2::DESCRIPTOR_HEAP_EXT.bits());
        Stage {
            words: c.try_get(info.module).map_or_else(inline, |words| words.into()),
            entry_point: c.string(info.name),
            specialization: c
                .slice(constants.map_entries, constants.map_entry_count)
                .iter()
                .filter_map(constant)
                .collect(),
            mappings: if uses_heaps { heap::mappings(c, c.get(device), info.next) } else { Vec::new() },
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

/// Makes each pipeline that it can, and gives the first error. Any error outranks `VK_PIPELINE_COMPILE_REQUIRED`.
pub fn create_all(
    c: Caller,
    device: vk::Device,
    callbacks: Callbacks<'_>,
    commons: &[Common],
    output: *mut vk::Pipeline,
    build: impl Fn(usize) -> VkResult<Built<Pipeline>>,
) -> VkResult<()> {
    let pipelines = c.slice_mut(output, commons.len());
    // An early return leaves the rest like this.
    pipelines.fill(vk::Pipeline::default());
    for common in commons {
        common.give_feedback(c, Default::default());
    }
    let mut outcome = Ok(());
    for (index, (common, pipeline)) in commons.iter().zip(pipelines).enumerate() {
        let start = crate::pool::now();
        let made = build(index).and_then(|built| {
            c.create(device, callbacks, pipeline, built.value)?;
            Ok(if built.is_cache_hit {
                Feedback::VALID | Feedback::APPLICATION_PIPELINE_CACHE_HIT
            } else {
                Feedback::VALID
            })
        });
        match made {
            Ok(flags) => {
                common.give_feedback(c, vk::PipelineCreationFeedback { flags, duration: crate::pool::now() - start });
            }
            Err(failure) => {
                if matches!(outcome, Ok(()) | Err(vk::Result::PIPELINE_COMPILE_REQUIRED)) {
                    outcome = Err(failure);
                }
                if common.has(c, Flags::EARLY_RETURN_ON_FAILURE.bits().into()) {
                    break;
                }
            }
        }
    }
    outcome
}

pub fn create_compute_pipelines(
    c: Caller,
    device: vk::Device,
    cache: vk::PipelineCache,
    count: u32,
    infos: *const vk::ComputePipelineCreateInfo,
    callbacks: Callbacks<'_>,
    output: *mut vk::Pipeline,
) -> VkResult<()> {
    let infos = c.slice(infos, count);
    let commons: Vec<_> =
        infos.iter().map(|info| Common { chain: info.next, flags: info.flags, layout: info.layout }).collect();
    let cache = c.try_get(cache).map(|cache| &cache.compute);
    create_all(c, device, callbacks, &commons, output, |index| {
        let stage = commons[index].stage(c, device, &infos[index].stage);
        let compile = || compute::Pipeline::new(stage.source(), &c.get(device).settings);
        Ok(commons[index].compile(c, cache, &stage.source(), compile)?.map(Pipeline::Compute))
    })
}
