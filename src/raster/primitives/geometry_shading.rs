//! Runs the geometry stage. Each lane is one invocation on one primitive, and emits into its own part of a buffer.

use super::assemble::AssembledPrimitive;
use super::topology::MAX_VERTICES;
use crate::pool::Abort;
use crate::raster::pipeline::stage_calls::operand;
use crate::raster::pipeline::{GeometryStage, Slot};
use crate::shader::ir::{Call, LaneInput, StageOp};
use crate::shader::{Arguments, Executor, Host, LANES};
use crate::simd::{Lanes, WIDTH};

/// A worker's memory for the geometry stage.
#[derive(Default)]
pub struct GeometryBuffers {
    /// What the vertex stage has written.
    pub input_vertices: Vec<Slot>,
    pub input_primitives: Vec<AssembledPrimitive<MAX_VERTICES>>,
    /// The vertices that one batch has emitted.
    emitted: Vec<Slot>,
    /// For each emitted vertex, its number in its strip.
    numbers_in_strip: Vec<u16>,
}

/// Where the stage puts what it emits.
pub struct GeometryOutput<'a> {
    pub vertices: &'a mut Vec<Slot>,
    pub primitives: &'a mut Vec<AssembledPrimitive<3>>,
    /// The slots in a vertex.
    pub stride: usize,
    pub provoking_last: bool,
}

impl GeometryOutput<'_> {
    /// Adds a vertex of a strip of primitives that have so many `corners`, and the primitive that it completes.
    fn add_vertex(&mut self, slots: &[Slot], number_in_strip: u32, corners: u32) {
        if number_in_strip + 1 >= corners {
            let newest = self.vertices.len() as u32;
            let previous = newest.wrapping_sub(self.stride as u32);
            let oldest = previous.wrapping_sub(self.stride as u32);
            // Every other triangle of a strip swaps two vertices to keep the winding, but not the provoking one.
            let vertices = match corners {
                1 => [newest; 3],
                2 => [previous, newest, newest],
                _ if number_in_strip.is_multiple_of(2) => [oldest, previous, newest],
                _ if self.provoking_last => [previous, oldest, newest],
                _ => [oldest, newest, previous],
            };
            self.primitives.push(AssembledPrimitive { vertices, id: 0 });
        }
        self.vertices.extend_from_slice(slots);
    }
}

/// Runs the stage, whose program `executor` is prepared for, on the input primitives in `buffers`.
pub fn run(
    stage: &GeometryStage,
    executor: &mut Executor,
    buffers: &mut GeometryBuffers,
    output: &mut GeometryOutput<'_>,
    abort: &Abort,
) {
    let invocations = buffers.input_primitives.len() * stage.modes.invocations as usize;
    let stride = output.stride;
    let capacity = invocations.min(LANES).next_multiple_of(WIDTH) * vertices_per_lane(stage);
    buffers.numbers_in_strip.resize(capacity, 0);

    for first_invocation in (0..invocations).step_by(LANES) {
        buffers.emitted.clear();
        buffers.emitted.resize(capacity * stride, [0; 4]);
        let lanes = LANES.min(invocations - first_invocation);
        let mut batch =
            GeometryBatch { stage, buffers, first_invocation, stride, counts: [VertexCounts::default(); _] };
        executor.run(&stage.program, lanes, &mut batch, abort);
        for lane in 0..lanes {
            batch.collect(lane, output);
        }
    }
}

/// Each lane has one spare vertex, for outputs past the last and for lanes that do not emit.
fn vertices_per_lane(stage: &GeometryStage) -> usize {
    stage.modes.max_vertices as usize + 1
}

/// The vertices that an invocation has emitted.
#[derive(Clone, Copy, Default)]
struct VertexCounts {
    total: u16,
    in_open_strip: u16,
}

/// Serves a geometry program's calls on one batch of invocations.
struct GeometryBatch<'a> {
    stage: &'a GeometryStage,
    buffers: &'a mut GeometryBuffers,
    /// Counted over all input primitives.
    first_invocation: usize,
    /// The slots in an emitted vertex.
    stride: usize,
    counts: [VertexCounts; LANES],
}

impl GeometryBatch<'_> {
    /// The lanes that only fill up a group take the last primitive.
    fn input_primitive(&self, lane: usize) -> &AssembledPrimitive<MAX_VERTICES> {
        let primitives = &self.buffers.input_primitives;
        let index = (self.first_invocation + lane) / self.stage.modes.invocations as usize;
        &primitives[index.min(primitives.len() - 1)]
    }

    /// Where one of a lane's vertices lies among those of the batch.
    fn emitted_vertex(&self, lane: usize, number: u16) -> usize {
        lane * vertices_per_lane(self.stage) + usize::from(number)
    }

    /// One component of the result of a call, for one lane.
    fn read(&self, op: StageOp, lane: usize, component: usize) -> u32 {
        match op {
            StageOp::LaneInput(LaneInput::InvocationId) => {
                (self.first_invocation + lane) as u32 % self.stage.modes.invocations
            }
            StageOp::VertexInput { vertex, slot } => {
                let first_slot = self.input_primitive(lane).vertices[usize::from(vertex)] as usize;
                self.buffers.input_vertices[first_slot + usize::from(slot)][component]
            }
            // The only other input is `LaneInput::PrimitiveId`.
            _ => self.input_primitive(lane).id,
        }
    }

    /// Applies the effect of a call, for one lane.
    fn write(&mut self, op: StageOp, lane: usize, operands: [u32; 4]) {
        let VertexCounts { total, in_open_strip } = self.counts[lane];
        let vertex = self.emitted_vertex(lane, total);
        let is_active = operands[operand::ACTIVE_LANES] != 0;
        match op {
            StageOp::VertexOutput { slot } => {
                self.buffers.emitted[vertex * self.stride + usize::from(slot)] = operands;
            }
            StageOp::EmitVertex if is_active && u32::from(total) < self.stage.modes.max_vertices => {
                self.buffers.numbers_in_strip[vertex] = in_open_strip;
                self.counts[lane] = VertexCounts { total: total + 1, in_open_strip: in_open_strip + 1 };
            }
            StageOp::EndPrimitive if is_active => self.counts[lane].in_open_strip = 0,
            _ => {}
        }
    }

    /// Passes on what one lane has emitted.
    fn collect(&self, lane: usize, output: &mut GeometryOutput<'_>) {
        for number in 0..self.counts[lane].total {
            let vertex = self.emitted_vertex(lane, number);
            let slots = &self.buffers.emitted[vertex * self.stride..][..self.stride];
            output.add_vertex(
                slots,
                self.buffers.numbers_in_strip[vertex].into(),
                self.stage.modes.output_primitive_vertices,
            );
        }
    }
}

impl Host for GeometryBatch<'_> {
    fn call(&mut self, op: StageOp, arguments: &Arguments<'_>) {
        for group in arguments.groups {
            let first_lane = group * WIDTH;
            for (component, result) in arguments.results().into_iter().enumerate() {
                if let Some(result) = result {
                    result.set(group, Lanes::from_fn(|lane| self.read(op, first_lane + lane, component)));
                }
            }
            if Call::Stage(op).has_effect() {
                for lane in 0..WIDTH {
                    let operands = std::array::from_fn(|index| arguments.operand(index).lane(group, lane));
                    self.write(op, first_lane + lane, operands);
                }
            }
        }
    }
}
