//! What creating any kind of pipeline involves: flags, the cache, feedback, and failures within a batch.

use std::ffi::c_void;
use std::hash::Hash;
use std::sync::Arc;

use vulkanalia_sys::{self as vk, Handle, PipelineCreateFlags2, PipelineCreationFeedbackFlags};

use super::Pipeline;
use super::cache::{CachedPipelines, Key};
use crate::api::boundary::{Callbacks, Caller};
use crate::log::report;
use crate::os::now;
use crate::result::VkResult;
use crate::shader;

/// What the create infos of all kinds of pipelines have in common.
pub struct PipelineRequest {
    pub device: vk::Device,
    chain: *const c_void,
    pub flags: PipelineCreateFlags2,
    pub layout: vk::PipelineLayout,
}

/// A pipeline or a part of one, and where its compiled code came from.
pub struct Built<T> {
    value: T,
    is_cache_hit: bool,
}

impl<T> Built<T> {
    pub fn map<U>(self, convert: impl FnOnce(T) -> U) -> Built<U> {
        Built { value: convert(self.value), is_cache_hit: self.is_cache_hit }
    }
}

impl PipelineRequest {
    /// The 64-bit flags in the chain replace those of the create info.
    pub fn new(
        caller: Caller,
        device: vk::Device,
        chain: *const c_void,
        flags: vk::PipelineCreateFlags,
        layout: vk::PipelineLayout,
    ) -> Self {
        let flags = match caller.find::<vk::PipelineCreateFlags2CreateInfo>(chain) {
            Some(wide) => wide.flags,
            None => PipelineCreateFlags2::from_bits_truncate(flags.bits().into()),
        };
        Self { device, chain, flags, layout }
    }

    /// Finds what `input` compiles to in the cache, or compiles it if the flags allow that.
    pub fn find_or_compile<T>(
        &self,
        cache: Option<&CachedPipelines<T>>,
        input: &impl Hash,
        compile: impl FnOnce() -> Result<T, shader::Error>,
    ) -> VkResult<Built<Arc<T>>> {
        let cache_and_key = cache.map(|cache| (cache, Key::of(input)));
        if let Some((cache, key)) = cache_and_key
            && let Some(found) = cache.get(key)
        {
            return Ok(Built { value: found, is_cache_hit: true });
        }
        if self.flags.contains(PipelineCreateFlags2::FAIL_ON_PIPELINE_COMPILE_REQUIRED) {
            return Err(vk::Result::PIPELINE_COMPILE_REQUIRED);
        }

        let compiled = Arc::new(compile().map_err(report_rejected_shader)?);
        if let Some((cache, key)) = cache_and_key {
            cache.insert(key, Arc::clone(&compiled));
        }
        Ok(Built { value: compiled, is_cache_hit: false })
    }

    /// Answers a request for creation feedback. The stages are compiled together, so they get none of their own.
    fn give_feedback(&self, caller: Caller, feedback: vk::PipelineCreationFeedback) {
        let Some(info) = caller.find::<vk::PipelineCreationFeedbackCreateInfo>(self.chain) else { return };
        if let Some(for_pipeline) = caller.optional_mut(info.pipeline_creation_feedback) {
            *for_pipeline = feedback;
        }
        let for_stages =
            caller.slice_mut(info.pipeline_stage_creation_feedbacks, info.pipeline_stage_creation_feedback_count);
        for_stages.fill(Default::default());
    }

    /// Builds the pipeline, gives it a handle, and tells the application how long that took.
    fn create(
        &self,
        caller: Caller,
        callbacks: Callbacks<'_>,
        output: &mut vk::Pipeline,
        build: impl FnOnce() -> VkResult<Built<Pipeline>>,
    ) -> VkResult<()> {
        let start = now();
        let built = build()?;
        caller.create(self.device, callbacks, output, built.value)?;

        let mut flags = PipelineCreationFeedbackFlags::VALID;
        flags.set(PipelineCreationFeedbackFlags::APPLICATION_PIPELINE_CACHE_HIT, built.is_cache_hit);
        self.give_feedback(caller, vk::PipelineCreationFeedback { flags, duration: now() - start });
        Ok(())
    }
}

/// Reports why a shader cannot be used, and gives the error for that.
pub fn report_rejected_shader(error: shader::Error) -> vk::Result {
    report!("cannot use a shader: {error}");
    vk::Result::ERROR_UNKNOWN
}

/// Makes each pipeline that it can, and gives the first error. Any error outranks `VK_PIPELINE_COMPILE_REQUIRED`.
/// `build` takes the index of a request.
pub fn create_pipelines(
    caller: Caller,
    requests: &[PipelineRequest],
    callbacks: Callbacks<'_>,
    output: *mut vk::Pipeline,
    build: impl Fn(usize) -> VkResult<Built<Pipeline>>,
) -> VkResult<()> {
    // This is what the application finds for the pipelines that fail or are skipped.
    let pipelines = caller.slice_mut(output, requests.len());
    pipelines.fill(vk::Pipeline::null());
    for request in requests {
        request.give_feedback(caller, Default::default());
    }

    let mut result = Ok(());
    for (index, (request, pipeline)) in requests.iter().zip(pipelines).enumerate() {
        let Err(failure) = request.create(caller, callbacks, pipeline, || build(index)) else { continue };
        if matches!(result, Ok(()) | Err(vk::Result::PIPELINE_COMPILE_REQUIRED)) {
            result = Err(failure);
        }
        if request.flags.contains(PipelineCreateFlags2::EARLY_RETURN_ON_FAILURE) {
            break;
        }
    }
    result
}
