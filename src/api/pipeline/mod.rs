//! Pipelines, and the objects that they are made from.

pub mod cache;
pub mod compute;
mod creation;
mod dynamic_state;
pub mod graphics;
mod graphics_state;
pub mod layout;
pub mod shader_module;
mod stage;

use std::sync::Arc;

use super::boundary::handle_types;
use graphics::GraphicsPipeline;

/// Command buffers share a pipeline's contents, so the application may destroy it while they live.
pub enum Pipeline {
    Graphics(Arc<GraphicsPipeline>),
    Compute(Arc<crate::compute::Pipeline>),
}

handle_types!(Pipeline => Pipeline);
