//! Graphics pipelines, and compiling their stages.

use std::sync::Arc;

use vulkanalia_sys::{self as vk, DynamicState, ShaderStageFlags};

use super::Pipeline;
use super::creation::{Built, PipelineRequest, create_pipelines, report_rejected_shader};
use super::dynamic_state::copy_dynamic_part;
use super::graphics_state::GraphicsState;
use super::stage::Stage;
use crate::api::boundary::{Callbacks, Caller};
use crate::raster::{self, Description, State};
use crate::result::VkResult;
use crate::shader::{self, MAX_VERTEX_BINDINGS};

/// The compiled code, and the state that is not compiled into it.
pub struct GraphicsPipeline {
    pub compiled: Arc<raster::Pipeline>,
    dynamic_states: Vec<DynamicState>,
    /// Its dynamic parts mean nothing.
    static_state: State,
    pub blend_constants: [f32; 4],
    pub vertex_strides: [u32; MAX_VERTEX_BINDINGS],
}

impl GraphicsPipeline {
    pub fn is_dynamic(&self, state: DynamicState) -> bool {
        self.dynamic_states.contains(&state)
    }

    /// The state of a draw: the pipeline's, with the dynamic parts from what the command buffer has set.
    pub fn draw_state(&self, dynamic: &State) -> State {
        let mut state = self.static_state.clone();
        for &part in &self.dynamic_states {
            copy_dynamic_part(part, dynamic, &mut state);
        }
        state
    }
}

/// The shaders of a graphics pipeline.
struct Stages<'a> {
    vertex: Stage<'a>,
    geometry: Option<Stage<'a>>,
    fragment: Option<Stage<'a>>,
}

impl Stages<'_> {
    fn read(caller: Caller, request: &PipelineRequest, info: &vk::GraphicsPipelineCreateInfo) -> VkResult<Self> {
        const SUPPORTED: [ShaderStageFlags; 3] =
            [ShaderStageFlags::VERTEX, ShaderStageFlags::GEOMETRY, ShaderStageFlags::FRAGMENT];
        let reject = |reason: String| report_rejected_shader(shader::Error::new("OpEntryPoint", reason));

        let infos = caller.slice(info.stages, info.stage_count);
        if let Some(other) = infos.iter().find(|info| !SUPPORTED.contains(&info.stage)) {
            return Err(reject(format!("the stage {:?} is unsupported", other.stage)));
        }

        let read = |stage| infos.iter().find(|info| info.stage == stage).map(|info| Stage::read(caller, request, info));
        Ok(Self {
            vertex: read(ShaderStageFlags::VERTEX).ok_or_else(|| reject("the vertex stage is missing".into()))?,
            geometry: read(ShaderStageFlags::GEOMETRY),
            fragment: read(ShaderStageFlags::FRAGMENT),
        })
    }
}

fn build(
    caller: Caller,
    cache: vk::PipelineCache,
    request: &PipelineRequest,
    info: &vk::GraphicsPipelineCreateInfo,
) -> VkResult<Built<GraphicsPipeline>> {
    let given = GraphicsState::read(caller, info)?;
    let stages = Stages::read(caller, request, info)?;
    let description = Description {
        vertex: stages.vertex.source(),
        geometry: stages.geometry.as_ref().map(Stage::source),
        fragment: if given.state.rasterizer_discard { None } else { stages.fragment.as_ref().map(Stage::source) },
        attributes: &given.attributes,
        fixed: given.fixed,
    };

    let cache = caller.try_get(cache).map(|cache| &cache.graphics);
    let compile = || raster::Pipeline::new(&description, &caller.get(request.device).settings);
    let built = request.find_or_compile(cache, &description, compile)?;

    Ok(built.map(|compiled| GraphicsPipeline {
        compiled,
        dynamic_states: given.dynamic_states,
        static_state: given.state,
        blend_constants: given.blend_constants,
        vertex_strides: given.vertex_strides,
    }))
}

pub fn create_graphics_pipelines(
    caller: Caller,
    device: vk::Device,
    cache: vk::PipelineCache,
    count: u32,
    infos: *const vk::GraphicsPipelineCreateInfo,
    callbacks: Callbacks<'_>,
    output: *mut vk::Pipeline,
) -> VkResult<()> {
    let infos = caller.slice(infos, count);
    let requests: Vec<_> =
        infos.iter().map(|info| PipelineRequest::new(caller, device, info.next, info.flags, info.layout)).collect();

    create_pipelines(caller, &requests, callbacks, output, |index| {
        let built = build(caller, cache, &requests[index], &infos[index])?;
        Ok(built.map(|pipeline| Pipeline::Graphics(Arc::new(pipeline))))
    })
}
