//! Compute pipelines.

use vulkanalia_sys as vk;

use super::Pipeline;
use super::creation::{PipelineRequest, create_pipelines};
use super::stage::Stage;
use crate::api::boundary::{Callbacks, Caller};
use crate::compute;
use crate::result::VkResult;

pub fn create_compute_pipelines(
    caller: Caller,
    device: vk::Device,
    cache: vk::PipelineCache,
    count: u32,
    infos: *const vk::ComputePipelineCreateInfo,
    callbacks: Callbacks<'_>,
    output: *mut vk::Pipeline,
) -> VkResult<()> {
    let infos = caller.slice(infos, count);
    let requests: Vec<_> =
        infos.iter().map(|info| PipelineRequest::new(caller, device, info.next, info.flags, info.layout)).collect();
    let cache = caller.try_get(cache).map(|cache| &cache.compute);

    create_pipelines(caller, &requests, callbacks, output, |index| {
        let request = &requests[index];
        let stage = Stage::read(caller, request, &infos[index].stage);
        let compile = || compute::Pipeline::new(stage.source(), &caller.get(device).settings);
        let built = request.find_or_compile(cache, &stage.source(), compile)?;
        Ok(built.map(Pipeline::Compute))
    })
}
