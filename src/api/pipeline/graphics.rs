//! Graphics pipelines: compiling their stages, and merging their state with a command buffer's dynamic state.

use std::sync::Arc;

use vulkanalia_sys::{self as vk, DynamicState, ShaderStageFlags};

use super::Pipeline;
use super::creation::{Built, PipelineRequest, create_pipelines, report_rejected_shader};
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

/// Copies as many items as both lists have.
fn copy_common_prefix<T: Copy>(source: &[T], target: &mut [T]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target = *source;
    }
}

fn copy_dynamic_part(part: DynamicState, source: &State, target: &mut State) {
    match part {
        DynamicState::VIEWPORT => copy_common_prefix(&source.viewports, &mut target.viewports),
        DynamicState::SCISSOR => copy_common_prefix(&source.scissors, &mut target.scissors),
        DynamicState::VIEWPORT_WITH_COUNT => target.viewports.clone_from(&source.viewports),
        DynamicState::SCISSOR_WITH_COUNT => target.scissors.clone_from(&source.scissors),
        DynamicState::LINE_WIDTH => target.line_width = source.line_width,
        DynamicState::DEPTH_BIAS => target.depth_bias = source.depth_bias,
        DynamicState::DEPTH_BOUNDS => target.depth_bounds = source.depth_bounds,
        DynamicState::CULL_MODE => target.cull_mode = source.cull_mode,
        DynamicState::FRONT_FACE => target.front_face = source.front_face,
        DynamicState::PRIMITIVE_TOPOLOGY => target.topology = source.topology,
        DynamicState::DEPTH_TEST_ENABLE => target.depth_test = source.depth_test,
        DynamicState::DEPTH_WRITE_ENABLE => target.depth_write = source.depth_write,
        DynamicState::DEPTH_COMPARE_OP => target.depth_compare = source.depth_compare,
        DynamicState::DEPTH_BOUNDS_TEST_ENABLE => target.depth_bounds_test = source.depth_bounds_test,
        DynamicState::STENCIL_TEST_ENABLE => target.stencil_test = source.stencil_test,
        DynamicState::RASTERIZER_DISCARD_ENABLE => target.rasterizer_discard = source.rasterizer_discard,
        DynamicState::DEPTH_BIAS_ENABLE => target.depth_bias_enable = source.depth_bias_enable,
        DynamicState::PRIMITIVE_RESTART_ENABLE => target.primitive_restart = source.primitive_restart,
        DynamicState::SAMPLE_LOCATIONS_EXT => target.sample_locations = source.sample_locations,
        DynamicState::STENCIL_COMPARE_MASK
        | DynamicState::STENCIL_WRITE_MASK
        | DynamicState::STENCIL_REFERENCE
        | DynamicState::STENCIL_OP => {
            for (target, source) in target.stencil.iter_mut().zip(&source.stencil) {
                copy_stencil_part(part, source, target);
            }
        }
        // Blend constants and vertex strides are not in the state: shaders read them from the bound tables.
        _ => {}
    }
}

fn copy_stencil_part(part: DynamicState, source: &vk::StencilOpState, target: &mut vk::StencilOpState) {
    match part {
        DynamicState::STENCIL_COMPARE_MASK => target.compare_mask = source.compare_mask,
        DynamicState::STENCIL_WRITE_MASK => target.write_mask = source.write_mask,
        DynamicState::STENCIL_REFERENCE => target.reference = source.reference,
        DynamicState::STENCIL_OP => {
            target.fail_op = source.fail_op;
            target.pass_op = source.pass_op;
            target.depth_fail_op = source.depth_fail_op;
            target.compare_op = source.compare_op;
        }
        _ => {}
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
