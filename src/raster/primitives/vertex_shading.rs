//! Runs the vertex stage on the vertices that assembly has listed.

use super::assemble::Assembler;
use crate::pool::Abort;
use crate::raster::pipeline::Slot;
use crate::shader::ir::{LaneInput, StageOp};
use crate::shader::{Arguments, Environment, Executor, Host, LANES, Program};
use crate::simd::{Column, Groups, Simd, SimdLevel, WIDTH, dispatch, each};

/// A worker's memory for the vertex stage.
pub struct VertexShading {
    level: SimdLevel,
    pub executor: Executor,
}

impl VertexShading {
    pub fn new(level: SimdLevel) -> Self {
        Self { level, executor: Executor::new(level) }
    }

    /// Appends the shaded vertices to `output`, with `stride` slots each.
    pub fn run(
        &mut self,
        program: &Program,
        environment: Environment,
        assembler: &Assembler,
        output: &mut Vec<Slot>,
        stride: usize,
        abort: &Abort,
    ) {
        let first_slot = output.len();
        let count = assembler.vertex_count;
        // A program writes whole groups.
        output.resize(first_slot + count.next_multiple_of(WIDTH) * stride, [0; 4]);

        self.executor.prepare(program, environment);
        for first in (0..count).step_by(LANES) {
            let mut batch = VertexBatch {
                level: self.level,
                vertex_indices: whole_groups(&assembler.vertex_indices[first..]),
                instance_indices: whole_groups(&assembler.instance_indices[first..]),
                output: &mut output[first_slot + first * stride..],
                stride,
            };
            self.executor.run(program, LANES.min(count - first), &mut batch, abort);
        }
        output.truncate(first_slot + count * stride);
    }
}

fn whole_groups(values: &[u32]) -> &[[u32; WIDTH]] {
    let (groups, _rest) = values.as_chunks();
    groups
}

/// Serves a vertex program's calls on one batch. The slices start at its first vertex, and cover whole groups.
struct VertexBatch<'a> {
    level: SimdLevel,
    vertex_indices: &'a [[u32; WIDTH]],
    instance_indices: &'a [[u32; WIDTH]],
    output: &'a mut [Slot],
    stride: usize,
}

impl VertexBatch<'_> {
    #[inline(always)]
    fn load_indices<S: Simd>(&self, s: S, input: LaneInput, result: Column<'_>, groups: Groups) {
        let indices = if input == LaneInput::VertexIndex { self.vertex_indices } else { self.instance_indices };
        for group in groups {
            s.set(result, group, s.load(&indices[group]));
        }
    }

    /// Writes one slot of each vertex. The operands are its components.
    #[inline(always)]
    fn store_slot<S: Simd>(&mut self, s: S, slot: usize, arguments: &Arguments<'_>) {
        let components = each!(component in 4 => arguments.operand(component));
        for group in arguments.groups {
            let records = s.records(each!(component in 4 => s.get(components[component], group)));
            let output = &mut self.output[group * WIDTH * self.stride + slot..];
            for lane in 0..WIDTH {
                output[lane * self.stride] = records[lane % 4].quads()[lane / 4];
            }
        }
    }
}

impl Host for VertexBatch<'_> {
    fn call(&mut self, op: StageOp, arguments: &Arguments<'_>) {
        dispatch!(self.level, s => match (op, arguments.result(0)) {
            (StageOp::LaneInput(input), Some(result)) => self.load_indices(s, input, result, arguments.groups),
            (StageOp::VertexOutput { slot }, _) => self.store_slot(s, usize::from(slot), arguments),
            _ => {}
        });
    }
}
