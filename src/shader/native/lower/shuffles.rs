//! Lowers shuffles, which reach across the parts of a group.

use super::Lowering;
use crate::shader::ir::Value;
use crate::shader::native::machine::{Class, Operation, Parts, Variable};
use crate::simd::{Op, WIDTH};

impl Lowering<'_> {
    /// Each lane of the result is the lane of `source` that it names in `lanes`.
    pub(super) fn shuffle(&mut self, result: Value, source: Value, lanes: Value) {
        let mut sources = self.vectors(source);
        let class = self.preferred_class(result);
        let function = &self.schedule.function;

        if let Some(lane) = function.constant(lanes)
            && (lane as usize).is_multiple_of(self.part_lanes)
            && class == Class::Word
        {
            let part = sources[self.part_of(lane)];
            self.write_uniform(result, Class::Word, Operation::FirstLane, &[part]);
        } else if let Some(known) = function.known(lanes) {
            let parts: Parts =
                known.0.chunks(self.part_lanes).map(|lanes| self.shuffle_by_known(&sources, lanes)).collect();
            self.write_parts(result, &parts);
        } else if self.is_uniform(lanes) {
            sources.push(self.word(lanes));
            self.write_uniform(result, class, Operation::PickLane, &sources);
        } else {
            let parts: Parts =
                self.vectors(lanes).into_iter().map(|lanes| self.shuffle_by_vector(&sources, lanes)).collect();
            self.write_parts(result, &parts);
        }
    }

    fn part_of(&self, lane: u32) -> usize {
        lane as usize % WIDTH / self.part_lanes
    }

    /// One part of the result: each part of the source that it reads is permuted, and those are blended.
    fn shuffle_by_known(&mut self, sources: &[Variable], lanes: &[u32]) -> Variable {
        let within_part: Vec<u32> = lanes.iter().map(|lane| lane % self.part_lanes as u32).collect();
        let mut result = None;
        for (part, &source) in sources.iter().enumerate() {
            let mut served = 0;
            let mut moves_lanes = false;
            for lane in (0..self.part_lanes).filter(|&lane| self.part_of(lanes[lane]) == part) {
                served |= 1 << lane;
                moves_lanes |= within_part[lane] as usize != lane;
            }
            if served == 0 {
                continue;
            }

            let moved = if moves_lanes {
                let order = self.pattern(&within_part);
                self.vector_temporary(Operation::Permute, &[source, order])
            } else {
                self.vector_temporary(Operation::Copy, &[source])
            };
            result = Some(self.blend(result, moved, served));
        }
        result.expect("each lane has a source")
    }

    /// `chosen` in the lanes whose bits are set, and in all if there is no `other` yet.
    pub(super) fn blend(&mut self, other: Option<Variable>, chosen: Variable, bits: u16) -> Variable {
        match other {
            Some(other) => self.vector_temporary(Operation::Blend(bits), &[other, chosen]),
            None => chosen,
        }
    }

    /// One part of the result: all parts of the source are permuted, and each lane selects one of those.
    fn shuffle_by_vector(&mut self, sources: &[Variable], lanes: Variable) -> Variable {
        let mut candidates: Parts =
            sources.iter().map(|&source| self.vector_temporary(Operation::Permute, &[source, lanes])).collect();
        // Each further bit of a lane's number halves the candidates.
        for bit in self.part_lanes.ilog2()..WIDTH.ilog2() {
            let bit_as_sign = self.vector_temporary(Operation::ShiftBy(Op::Shl, 31 - bit as u8), &[lanes]);
            let is_upper = self.vector_temporary(Operation::ShiftBy(Op::Sar, 31), &[bit_as_sign]);
            let select = |&[lower, upper]: &[Variable; 2]| {
                self.vector_temporary(Operation::Alu(Op::Select), &[is_upper, upper, lower])
            };
            candidates = candidates.as_chunks().0.iter().map(select).collect();
        }
        candidates[0]
    }
}
