//! Compiles the geometry stage. Each lane of its program is one invocation on one primitive.

use spirv::{BuiltIn, ExecutionModel};

use super::stage_calls::{call, call_for, lane_input};
use super::varyings::Varyings;
use crate::settings::Settings;
use crate::shader::ir::{Builder, LaneInput, StageOp, Value};
use crate::shader::spirv::{Shader, Source};
use crate::shader::{BatchLayout, Error, Input, Modes, Outputs, Program, Stage, location};

/// A compiled geometry shader.
#[derive(Debug)]
pub struct GeometryStage {
    pub program: Program,
    pub modes: Modes,
    /// The layout of the vertices that it reads.
    pub inputs: Varyings,
}

impl GeometryStage {
    /// Adds the built-ins that the shader writes to `outputs`, the layout of the vertices that it emits.
    pub(super) fn compile(source: Source<'_>, outputs: &mut Varyings, settings: &Settings) -> Result<Self, Error> {
        let shader = Shader::parse(source, ExecutionModel::Geometry)?;
        let builder = Builder::default();
        // An early vertex may be emitted before the shader first writes the point size.
        outputs.claim(location::PRIMITIVE);

        let mut interface = GeometryInterface { inputs: Varyings::with_position(), outputs };
        let layout = BatchLayout::new(shader.translate(&builder, &mut interface)?.memory);
        Ok(Self {
            program: Program::new("geometry", builder.finish(), layout, settings)?,
            modes: shader.modes,
            inputs: interface.inputs,
        })
    }
}

/// Gives a geometry shader its inputs, and takes its vertices, while it is translated.
struct GeometryInterface<'a> {
    inputs: Varyings,
    outputs: &'a mut Varyings,
}

impl Stage for GeometryInterface<'_> {
    fn input(&mut self, builder: &Builder, input: Input) -> Value {
        let slot = self.inputs.claim(input.location);
        let words: [Value; 4] = call_for(builder, StageOp::VertexInput { vertex: input.vertex, slot }, &[]);
        words[usize::from(input.component)]
    }

    fn built_in(&mut self, builder: &Builder, built_in: BuiltIn, _component: u32) -> Option<Value> {
        match built_in {
            BuiltIn::InvocationId => Some(lane_input(builder, LaneInput::InvocationId)),
            BuiltIn::PrimitiveId => Some(lane_input(builder, LaneInput::PrimitiveId)),
            _ => None,
        }
    }

    fn emit_vertex(&mut self, builder: &Builder, outputs: &Outputs) {
        self.outputs.claim_built_ins(outputs);
        self.outputs.store_vertex(builder, outputs);
        call(builder, StageOp::EmitVertex, &[builder.mask()]);
    }

    fn end_primitive(&mut self, builder: &Builder) {
        call(builder, StageOp::EndPrimitive, &[builder.mask()]);
    }
}
