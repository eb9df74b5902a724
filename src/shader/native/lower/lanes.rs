//! Lowers shuffles, which reach across the parts of a group.

use super::Lowering;
use crate::shader::ir::Value;
use crate::shader::native::machine::{Class, Operation, Parts, Variable};
use crate::simd::{Op, WIDTH};

impl Lowering<'_> {
    pub(super) fn shuffle(&mut self, result: Value, source: Value, lanes: Value) {
        let mut sources = self.vectors(source);
        match self.schedule.function.known(lanes) {
            Some(known)
                if self.is_uniform(lanes)
                    && (known.0[0] as usize).is_multiple_of(self.part_lanes)
                    && self.class_for(result) == Class::Word =>
            {
                let part = sources[known.0[0] as usize % WIDTH / self.part_lanes];
                self.write_uniform(result, Class::Word, Operation::FirstLane, &[part]);
            }
            Some(known) => {
                let parts: Parts =
                    known.0.chunks(self.part_lanes).map(|lanes| self.shuffle_by_known(&sources, lanes)).collect();
                self.write_parts(result, &parts);
            }
            None if self.is_uniform(lanes) => {
                sources.push(self.word(lanes));
                self.write_uniform(result, self.class_for(result), Operation::PickLane, &sources);
            }
            None => {
                let parts: Parts =
                    self.vectors(lanes).into_iter().map(|lanes| self.shuffle_by_vector(&sources, lanes)).collect();
                self.write_parts(result, &parts);
            }
        }
    }

    fn shuffle_by_known(&mut self, sources: &[Variable], lanes: &[u32]) -> Variable {
        let width = self.part_lanes;
        let within: Vec<u32> = lanes.iter().map(|lane| lane % width as u32).collect();
        let mut result = None;
        for (part, &source) in sources.iter().enumerate() {
            let served = (0..width).filter(|&lane| lanes[lane] as usize % WIDTH / width == part);
            let bits = served.clone().fold(0, |bits, lane| bits | 1 << lane);
            if bits == 0 {
                continue;
            }
            let moved = if served.clone().all(|lane| within[lane] as usize == lane) {
                self.temporary(Class::Vector, Operation::Copy, &[source])
            } else {
                let order = self.pattern(&within);
                self.temporary(Class::Vector, Operation::Permute, &[source, order])
            };
            result = Some(self.blend(result, moved, bits));
        }
        result.expect("each lane has a source")
    }

    /// `chosen` in the lanes whose bits are set, and in all if there is no `other` yet.
    pub(super) fn blend(&mut self, other: Option<Variable>, chosen: Variable, bits: u16) -> Variable {
        other.map_or(chosen, |other| self.temporary(Class::Vector, Operation::Blend(bits), &[other, chosen]))
    }

    fn shuffle_by_vector(&mut self, sources: &[Variable], lanes: Variable) -> Variable {
        let mut candidates: Parts =
            sources.iter().map(|&source| self.temporary(Class::Vector, Operation::Permute, &[source, lanes])).collect();
        // Each further bit of a lane's number halves the candidates.
        for bit in self.part_lanes.ilog2()..WIDTH.ilog2() {
            let at_sign = self.temporary(Class::Vector, Operation::ShiftBy(Op::Shl, 31 - bit as u8), &[lanes]);
            let is_upper = self.temporary(Class::Vector, Operation::ShiftBy(Op::Sar, 31), &[at_sign]);
            let select = |pair: &[Variable]| {
                self.temporary(Class::Vector, Operation::Alu(Op::Select), &[is_upper, pair[1], pair[0]])
            };
            candidates = candidates.chunks(2).map(select).collect();
        }
        candidates[0]
    }
}
