//! Compiles the vertex stage. Fetching and converting attributes is part of its program.

use std::mem::offset_of;

use spirv::{BuiltIn, ExecutionModel};

use super::description::{Attribute, Description};
use super::stage_calls::lane_input;
use super::varyings::Varyings;
use crate::resource::RawSpan;
use crate::settings::Settings;
use crate::shader::ir::{Builder, LaneInput, Value};
use crate::shader::spirv::Shader;
use crate::shader::{BatchLayout, Error, Input, Parameter, Program, Stage, Tables, location};
use crate::simd::{Alu, Primitives};

/// The largest offset of a vertex in its buffer. Adding an attribute's offset and size to it cannot wrap.
const MAX_VERTEX_OFFSET: u32 = !0xffff;

/// A compiled vertex shader.
#[derive(Debug)]
pub struct VertexStage {
    pub program: Program,
    /// Such a shader must not run for vertices that the draw does not have.
    pub writes_memory: bool,
    pub(super) writes_layer_or_viewport: bool,
}

/// What reads the shaded vertices, and the layout that it reads them in.
pub enum NextStage<'a> {
    Geometry(&'a Varyings),
    /// Its layout gains the built-ins that the vertex shader writes.
    Rasterizer(&'a mut Varyings),
}

impl VertexStage {
    pub(super) fn compile(
        description: &Description<'_>,
        next: NextStage<'_>,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let builder = Builder::default();
        let shader = Shader::parse(description.vertex, ExecutionModel::Vertex)?;
        let translation = shader.translate(&builder, &mut VertexInterface { attributes: description.attributes })?;

        let outputs = &translation.outputs;
        match next {
            NextStage::Geometry(varyings) => varyings.store_vertex(&builder, outputs),
            NextStage::Rasterizer(varyings) => {
                varyings.claim_built_ins(outputs);
                varyings.store_vertex(&builder, outputs);
            }
        }

        let writes_layer = outputs.get(location::PRIMITIVE, location::LAYER_COMPONENT).is_some();
        let writes_viewport = outputs.get(location::PRIMITIVE, location::VIEWPORT_INDEX_COMPONENT).is_some();
        Ok(Self {
            program: Program::new("vertex", builder.finish(), BatchLayout::new(translation.memory), settings)?,
            writes_memory: shader.modes.writes_memory,
            writes_layer_or_viewport: writes_layer || writes_viewport,
        })
    }
}

/// Gives a vertex shader its inputs while it is translated.
struct VertexInterface<'a> {
    attributes: &'a [Attribute],
}

impl Stage for VertexInterface<'_> {
    fn input(&mut self, builder: &Builder, input: Input) -> Value {
        let zero = builder.int(0);
        match self.attributes.iter().find(|attribute| attribute.location == u32::from(input.location)) {
            Some(attribute) if attribute.format.bytes != 0 => fetch(builder, attribute)[usize::from(input.component)],
            _ => zero,
        }
    }

    fn built_in(&mut self, builder: &Builder, built_in: BuiltIn, _component: u32) -> Option<Value> {
        match built_in {
            BuiltIn::VertexIndex => Some(lane_input(builder, LaneInput::VertexIndex)),
            BuiltIn::InstanceIndex => Some(lane_input(builder, LaneInput::InstanceIndex)),
            _ => None,
        }
    }
}

/// Which element of its buffer an attribute is read from.
fn element_index(builder: &Builder, attribute: &Attribute) -> Value {
    let first_instance = builder.parameter(Parameter::BaseInstance, 0);
    match attribute.divisor {
        None => lane_input(builder, LaneInput::VertexIndex),
        Some(0) => first_instance,
        Some(divisor) => {
            let instance = builder.sub(lane_input(builder, LaneInput::InstanceIndex), first_instance);
            builder.add(first_instance, builder.div(instance, builder.int(divisor)))
        }
    }
}

/// Loads an attribute, and decodes its four components.
fn fetch(builder: &Builder, attribute: &Attribute) -> [Value; 4] {
    let binding = attribute.binding as usize;
    let format = attribute.format;
    let buffer = builder.load_span(builder.table(offset_of!(Tables, vertex_buffers) + binding * size_of::<RawSpan>()));
    let stride = builder.load_word(builder.table(offset_of!(Tables, vertex_strides) + binding * size_of::<u32>()));

    // An index far past the buffer must not wrap back into it.
    let index = element_index(builder, attribute);
    let last_index = builder.div(builder.int(MAX_VERTEX_OFFSET), stride);
    let vertex_offset = builder.mul(builder.umin(index, last_index), stride);
    let pointer = buffer.advance(builder, vertex_offset).displace(attribute.offset);

    // The attribute is loaded in the largest parts, of up to a word, that its size is a multiple of.
    let part_size = 1 << format.bytes.trailing_zeros().min(2);
    let mut words = [builder.int(0); 4];
    let parts = builder.load_constant(pointer, part_size, (format.bytes / part_size) as usize);
    for (part, offset) in parts.into_iter().zip((0..).step_by(part_size as usize)) {
        let word = &mut words[offset as usize / 4];
        *word = builder.or(*word, builder.shl(part, builder.int(offset % 4 * 8)));
    }

    // An attribute that is partly outside its buffer is all zeros.
    let fits = if format.bytes == part_size { builder.truth(true) } else { pointer.fits(builder, format.bytes) };
    format.decode(builder, &words.map(|word| builder.and(word, fits)))
}
