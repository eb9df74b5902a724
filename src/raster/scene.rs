//! What all jobs and tiles read while one view of a pass is rendered.

use super::rect::Rect;
use super::tile_layout::TileLayout;
use super::work::{Draw, Work};
use crate::pool::Abort;
use crate::shader::{Environment, Parameter};

/// One view of a pass, with its work.
pub struct Scene<'a> {
    pub work: &'a [Work<'a>],
    pub layout: &'a TileLayout<'a>,
    /// The render area.
    pub area: Rect,
    pub layers: u32,
    /// The view index. It is also the layer of the attachments that counts as the first.
    pub view: u32,
    pub abort: &'a Abort,
}

impl Scene<'_> {
    /// What the shaders of a draw see in this view.
    pub fn environment(&self, draw: &Draw<'_>) -> Environment {
        let base_vertex = if draw.indices.is_some() { draw.vertex_offset as u32 } else { draw.first };
        let mut environment = draw.environment;
        environment.set(Parameter::BaseVertex, &[base_vertex]);
        environment.set(Parameter::BaseInstance, &[draw.first_instance]);
        environment.set(Parameter::ViewIndex, &[self.view]);
        environment
    }
}
