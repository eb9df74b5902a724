//! Compiles and links a graphics pipeline. The stages are translated last to first, so that each writes only what the
//! next one reads.

mod blend;
mod description;
mod fragment;
mod geometry;
pub mod stage_calls;
mod varyings;
mod vertex;

pub use description::{Attribute, ColorOutput, Description, FixedState};
pub use geometry::GeometryStage;
pub use varyings::{Slot, Varyings, component};

use crate::settings::Settings;
use crate::shader::{Error, with_own_stack};
use fragment::FragmentStage;
use vertex::{NextStage, VertexStage};

/// A compiled graphics pipeline.
#[derive(Debug)]
pub struct Pipeline {
    pub(super) fixed: FixedState,
    pub(super) vertex: VertexStage,
    pub(super) geometry: Option<GeometryStage>,
    pub(super) fragment: FragmentStage,
    /// The layout of the vertices that reach the rasteriser.
    pub(super) varyings: Varyings,
}

impl Pipeline {
    pub fn new(description: &Description<'_>, settings: &Settings) -> Result<Self, Error> {
        with_own_stack(|| Self::compile(description, settings))
    }

    fn compile(description: &Description<'_>, settings: &Settings) -> Result<Self, Error> {
        let mut varyings = Varyings::with_position();
        let fragment = FragmentStage::compile(description, &mut varyings, settings)?;

        let geometry = match description.geometry {
            Some(source) => Some(GeometryStage::compile(source, &mut varyings, settings)?),
            None => None,
        };

        let next_stage = match &geometry {
            Some(geometry) => NextStage::Geometry(&geometry.inputs),
            None => NextStage::Rasterizer(&mut varyings),
        };
        let vertex = VertexStage::compile(description, next_stage, settings)?;

        Ok(Self { fixed: description.fixed, vertex, geometry, fragment, varyings })
    }

    /// Whether a primitive may choose its layer or its viewport.
    pub(super) fn may_choose_layer_or_viewport(&self) -> bool {
        self.geometry.is_some() || self.vertex.writes_layer_or_viewport
    }
}
