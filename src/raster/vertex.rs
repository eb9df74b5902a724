//! The vertex stage. Fetching and converting attributes is part of the shader.

use std::mem::offset_of;

use spirv::BuiltIn;

use super::Attribute;
use super::varyings::{Slot, lane, lane_input};
use crate::resource::RawSpan;
use crate::shader::ir::{Builder, StageOp, Value};
use crate::shader::{Arguments, Host};
use crate::shader::{Input, Parameter, Stage, Tables};
use crate::simd::{Alu, Level, Primitives, Simd, WIDTH, dispatch, each};

pub struct VertexStage<'a> {
    pub attributes: &'a [Attribute],
}

fn fetch(b: &Builder, attribute: &Attribute) -> [Value; 4] {
    let (binding, format) = (attribute.binding as usize, attribute.format);
    let buffer = b.load_span(b.table(offset_of!(Tables, vertex_buffers) + binding * size_of::<RawSpan>()));
    let stride = b.load_word(b.table(offset_of!(Tables, vertex_strides) + binding * 4));
    let first = b.parameter(Parameter::BaseInstance, 0);
    let index = match attribute.divisor {
        None => lane_input(b, lane::VERTEX),
        Some(0) => first,
        Some(divisor) => b.add(first, b.div(b.sub(lane_input(b, lane::INSTANCE), first), b.int(divisor))),
    };
    // An index far past the buffer must not wrap back into it.
    let offset = b.mul(b.umin(index, b.div(b.int(!0xffff), stride)), stride);
    let pointer = buffer.advance(b, offset).displace(attribute.offset);
    let size = 1 << format.bytes.trailing_zeros().min(2);
    let mut words = [b.int(0); 4];
    for (part, offset) in
        b.load_constant(pointer, size, (format.bytes / size) as usize).into_iter().zip((0..).step_by(size as usize))
    {
        words[offset as usize / 4] = b.or(words[offset as usize / 4], b.shl(part, b.int(offset % 4 * 8)));
    }
    // An attribute that is partly outside its buffer is all zeros.
    let fits = if format.bytes == size { b.truth(true) } else { pointer.fits(b, format.bytes) };
    format.decode(b, &words.map(|word| b.and(word, fits)))
}

impl Stage for VertexStage<'_> {
    fn input(&mut self, b: &Builder, input: Input) -> Value {
        let attribute = self.attributes.iter().find(|attribute| attribute.location == u32::from(input.location));
        attribute
            .filter(|attribute| attribute.format.bytes != 0)
            .map_or(b.int(0), |attribute| fetch(b, attribute)[usize::from(input.component)])
    }

    fn built_in(&mut self, b: &Builder, built_in: BuiltIn, _: u32) -> Option<Value> {
        match built_in {
            BuiltIn::VertexIndex => Some(lane_input(b, lane::VERTEX)),
            BuiltIn::InstanceIndex => Some(lane_input(b, lane::INSTANCE)),
            _ => None,
        }
    }
}

/// A batch of vertices. The slices cover whole groups.
pub struct VertexBatch<'a> {
    pub level: Level,
    pub indices: &'a [[u32; WIDTH]],
    pub instances: &'a [[u32; WIDTH]],
    pub output: &'a mut [Slot],
    pub stride: usize,
}

impl Host for VertexBatch<'_> {
    fn call(&mut self, op: StageOp, arguments: &Arguments<'_>) {
        dispatch!(self.level, s => match (op, arguments.result(0)) {
            (StageOp::LaneInput(input), Some(result)) => {
                let source = if input == lane::VERTEX { self.indices } else { self.instances };
                for group in arguments.groups {
                    s.set(result, group, s.load(&source[group]));
                }
            }
            (StageOp::VertexOutput { location }, _) => {
                let words = each!(k in 4 => arguments.operand(k));
                for group in arguments.groups {
                    let records = s.records(each!(k in 4 => s.get(words[k], group)));
                    let output = &mut self.output[group * WIDTH * self.stride + usize::from(location)..];
                    for lane in 0..WIDTH {
                        output[lane * self.stride] = records[lane % 4].quads()[lane / 4];
                    }
                }
            }
            _ => {}
        });
    }
}
