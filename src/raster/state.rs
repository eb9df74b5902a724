//! The fixed-function state that a command buffer may change between draws.

use smallvec::SmallVec;
use vulkanalia_sys as vk;

use super::SampleLocations;

pub const MAX_VIEWPORTS: usize = 16;
pub const MAX_COLOR_ATTACHMENTS: usize = 8;
/// The largest framebuffer, in each direction.
pub const MAX_DIMENSION: u32 = 16384;
pub const SUBPIXEL_BITS: u32 = 8;
/// Of points and lines.
pub const MAX_PRIMITIVE_SIZE: f32 = 1024.0;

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
    pub depth_bounds: [f32; 2],
    pub stencil_test: bool,
    /// Front, then back.
    pub stencil: [vk::StencilOpState; 2],
    /// Used by pipelines that enable custom locations.
    pub sample_locations: Option<SampleLocations>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct DepthBias {
    pub constant: f32,
    pub clamp: f32,
    pub slope: f32,
}
