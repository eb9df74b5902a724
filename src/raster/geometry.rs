//! The geometry stage. Each lane is one invocation on one primitive, and emits into its own part of a buffer.

use spirv::BuiltIn;

use super::assemble::Element;
use super::varyings::{Slot, Varyings, lane, lane_input};
use crate::pool::Abort;
use crate::shader::ir::{Builder, Call, StageOp, Value};
use crate::shader::{Arguments, Executor, Host, LANES, Program};
use crate::shader::{Input, Modes, Outputs, Stage};
use crate::simd::{Lanes, WIDTH};

#[derive(Debug)]
pub struct Geometry {
    pub program: Program,
    pub modes: Modes,
    pub inputs: Varyings,
}

pub struct GeometryStage<'a> {
    pub inputs: Varyings,
    pub outputs: &'a mut Varyings,
}

impl Stage for GeometryStage<'_> {
    fn input(&mut self, b: &Builder, input: Input) -> Value {
        let op = StageOp::VertexInput { vertex: input.vertex, location: self.inputs.claim(input.location) };
        b.call(Call::Stage(op), &[], 4)[usize::from(input.component)]
    }

    fn built_in(&mut self, b: &Builder, built_in: BuiltIn, _: u32) -> Option<Value> {
        match built_in {
            BuiltIn::InvocationId => Some(lane_input(b, lane::INSTANCE)),
            BuiltIn::PrimitiveId => Some(lane_input(b, lane::PRIMITIVE_ID)),
            _ => None,
        }
    }

    fn emit_vertex(&mut self, b: &Builder, outputs: &Outputs) {
        self.outputs.claim_built_ins(outputs);
        self.outputs.write(b, outputs);
        b.call(Call::Stage(StageOp::EmitVertex), &[b.mask()], 0);
    }

    fn end_primitive(&mut self, b: &Builder) {
        b.call(Call::Stage(StageOp::EndPrimitive), &[b.mask()], 0);
    }
}

/// A worker's memory for the stage.
#[derive(Default)]
pub struct Buffers {
    pub inputs: Vec<Slot>,
    pub elements: Vec<Element<6>>,
    emitted: Vec<Slot>,
    /// For each emitted vertex, its number in its strip.
    positions: Vec<u16>,
}

struct Batch<'a> {
    geometry: &'a Geometry,
    buffers: &'a mut Buffers,
    first: usize,
    stride: usize,
    /// The vertices that each lane has emitted, in all and in its open strip.
    counts: [[u16; 2]; LANES],
}

impl Batch<'_> {
    fn element(&self, lane: usize) -> &Element<6> {
        let elements = &self.buffers.elements;
        &elements[((self.first + lane) / self.geometry.modes.invocations as usize).min(elements.len() - 1)]
    }

    /// Each lane has one spare vertex, for outputs past the last and for lanes that do not emit.
    fn vertex(&self, lane: usize, number: usize) -> usize {
        lane * (self.geometry.modes.max_vertices as usize + 1) + number
    }

    fn read(&self, op: StageOp, lane: usize, component: usize) -> u32 {
        match op {
            StageOp::LaneInput(lane::INSTANCE) => (self.first + lane) as u32 % self.geometry.modes.invocations,
            StageOp::VertexInput { vertex, location } => {
                self.buffers.inputs[self.element(lane).vertices[usize::from(vertex)] as usize + usize::from(location)]
                    [component]
            }
            _ => self.element(lane).id,
        }
    }

    fn write(&mut self, op: StageOp, lane: usize, words: Slot) {
        let [count, in_strip] = self.counts[lane];
        let vertex = self.vertex(lane, count.into());
        match op {
            StageOp::VertexOutput { location } => {
                self.buffers.emitted[vertex * self.stride + usize::from(location)] = words
            }
            StageOp::EmitVertex if words[0] != 0 && u32::from(count) < self.geometry.modes.max_vertices => {
                (self.buffers.positions[vertex], self.counts[lane]) = (in_strip, [count + 1, in_strip + 1]);
            }
            StageOp::EndPrimitive if words[0] != 0 => self.counts[lane][1] = 0,
            _ => {}
        }
    }
}

impl Host for Batch<'_> {
    fn call(&mut self, op: StageOp, arguments: &Arguments<'_>) {
        for group in arguments.groups {
            for (component, result) in arguments.results().into_iter().enumerate() {
                result.inspect(|result| {
                    result.set(group, Lanes::from_fn(|lane| self.read(op, group * WIDTH + lane, component)))
                });
            }
            for lane in (0..WIDTH).filter(|_| Call::Stage(op).has_effect()) {
                self.write(op, group * WIDTH + lane, [0, 1, 2, 3].map(|k| arguments.operand(k).lane(group, lane)));
            }
        }
    }
}

/// Where the stage puts what it emits.
pub struct Sink<'a> {
    pub vertices: &'a mut Vec<Slot>,
    pub elements: &'a mut Vec<Element<3>>,
    pub stride: usize,
    pub provoking_last: bool,
}

impl Geometry {
    /// Runs the prepared program on the elements in `buffers`.
    pub fn run(&self, executor: &mut Executor, buffers: &mut Buffers, sink: &mut Sink<'_>, abort: &Abort) {
        let (total, stride) = (buffers.elements.len() * self.modes.invocations as usize, sink.stride);
        let capacity = total.min(LANES).next_multiple_of(WIDTH) * (self.modes.max_vertices as usize + 1);
        buffers.positions.resize(capacity, 0);
        for first in (0..total).step_by(LANES) {
            buffers.emitted.clear();
            buffers.emitted.resize(capacity * stride, [0; 4]);
            let (lanes, mut batch) =
                (LANES.min(total - first), Batch { geometry: self, buffers, first, stride, counts: [[0; 2]; _] });
            executor.run(&self.program, lanes, &mut batch, abort);
            for lane in 0..lanes {
                for vertex in (0..batch.counts[lane][0]).map(|number| batch.vertex(lane, number.into())) {
                    let position = u32::from(batch.buffers.positions[vertex]);
                    let back = |steps: u32| (sink.vertices.len() as u32).wrapping_sub(steps * stride as u32);
                    let vertices = match (self.modes.output_vertices, position % 2, sink.provoking_last) {
                        (1, ..) => [back(0); 3],
                        (2, ..) => [back(1), back(0), back(0)],
                        (_, 0, _) => [back(2), back(1), back(0)],
                        (_, _, false) => [back(2), back(0), back(1)],
                        (_, _, true) => [back(1), back(2), back(0)],
                    };
                    if position + 1 >= self.modes.output_vertices {
                        sink.elements.push(Element { vertices, id: 0 });
                    }
                    sink.vertices.extend_from_slice(&batch.buffers.emitted[vertex * stride..][..stride]);
                }
            }
        }
    }
}
