//! The fixed-function state that a command buffer may change between draws.

use smallvec::SmallVec;
use vulkanalia_sys as vk;

use super::sample_locations::SampleLocations;

/// The state of a draw, whether its pipeline has set it or a command has.
#[derive(Clone, Debug, Default)]
pub struct State {
    pub viewports: SmallVec<[vk::Viewport; 1]>,
    pub scissors: SmallVec<[vk::Rect2D; 1]>,
    pub topology: vk::PrimitiveTopology,
    pub primitive_restart: bool,
    pub rasterizer_discard: bool,
    pub cull_mode: vk::CullModeFlags,
    pub front_face: vk::FrontFace,
    pub line_width: f32,
    pub depth_bias_enable: bool,
    pub depth_bias: DepthBias,
    pub depth_test: bool,
    pub depth_write: bool,
    pub depth_compare: vk::CompareOp,
    pub depth_bounds_test: bool,
    /// The minimum, then the maximum.
    pub depth_bounds: [f32; 2],
    pub stencil_test: bool,
    /// Front, then back.
    pub stencil: [vk::StencilOpState; 2],
    /// Used by pipelines that enable custom locations.
    pub sample_locations: Option<SampleLocations>,
}

/// The parameters of `vkCmdSetDepthBias`.
#[derive(Clone, Copy, Debug, Default)]
pub struct DepthBias {
    pub constant: f32,
    pub clamp: f32,
    pub slope: f32,
}
