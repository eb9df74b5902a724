//! Compiles and links a graphics pipeline. The stages are translated last to first, so that each writes only what the
//! next one reads.

use spirv::ExecutionModel;

use super::fragment::Fragment;
use super::geometry::{Geometry, GeometryStage};
use super::varyings::Varyings;
use super::vertex::VertexStage;
use super::{Description, FixedState};
use crate::settings::Settings;
use crate::shader::ir::Builder;
use crate::shader::spirv::Shader;
use crate::shader::{BatchLayout, Program};
use crate::shader::{Error, Outputs, location, with_own_stack};

#[derive(Debug)]
pub struct Pipeline {
    pub(super) fixed: FixedState,
    pub(super) vertex: Program,
    pub(super) geometry: Option<Geometry>,
    pub(super) fragment: Fragment,
    /// Of the vertices that reach the rasteriser.
    pub(super) varyings: Varyings,
    /// Whether a primitive may choose its layer or viewport.
    pub(super) routes_primitives: bool,
    pub(super) vertices_write_memory: bool,
}

fn routes(outputs: &Outputs) -> bool {
    outputs.0[usize::from(location::PRIMITIVE)][1..3].iter().any(Option::is_some)
}

impl Pipeline {
    pub fn new(description: &Description<'_>, settings: &Settings) -> Result<Self, Error> {
        with_own_stack(|| Self::compile(description, settings))
    }

    fn compile(description: &Description<'_>, settings: &Settings) -> Result<Self, Error> {
        let (mut varyings, mut routes_primitives) = (Varyings::with_position(), false);
        let fragment = Fragment::new(description, &mut varyings, settings)?;
        let geometry = description.geometry.map(|source| {
            let (shader, b) = (Shader::parse(source, ExecutionModel::Geometry)?, Builder::default());
            // An early vertex may be emitted before the shader first writes the point size.
            varyings.claim(location::PRIMITIVE);
            let mut stage = GeometryStage { inputs: Varyings::with_position(), outputs: &mut varyings };
            let layout = BatchLayout::new(shader.translate(&b, &mut stage)?.memory);
            routes_primitives = true;
            Ok(Geometry {
                program: Program::new("geometry", b.finish(), layout, settings),
                modes: shader.modes,
                inputs: stage.inputs,
            })
        });
        let (geometry, b) = (geometry.transpose()?, Builder::default());
        let shader = Shader::parse(description.vertex, ExecutionModel::Vertex)?;
        let translation = shader.translate(&b, &mut VertexStage { attributes: description.attributes })?;
        if geometry.is_none() {
            varyings.claim_built_ins(&translation.outputs);
            routes_primitives = routes(&translation.outputs);
        }
        geometry.as_ref().map_or(&varyings, |geometry| &geometry.inputs).write(&b, &translation.outputs);
        let vertex = Program::new("vertex", b.finish(), BatchLayout::new(translation.memory), settings);
        Ok(Self {
            fixed: description.fixed,
            vertex,
            geometry,
            fragment,
            varyings,
            routes_primitives,
            vertices_write_memory: shader.modes.writes_memory,
        })
    }
}
