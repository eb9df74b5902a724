//! Gives each value a register. Varying ones are reused as soon as they are free, latest first, to stay in cache.

use super::schedule::Virtual;
use super::{AluStep, CallStep, Register, Step};
use crate::shader::ir::{Definition, Function};

/// Where a varying value is first written and last needed, counting every ALU step and every other step.
#[derive(Clone, Copy, Default)]
struct Interval {
    start: usize,
    end: usize,
    is_seen: bool,
}

fn intervals(steps: &[Step<Virtual>]) -> Vec<Interval> {
    let mut all: Vec<Interval> = Vec::new();
    // Where each open loop starts, with the values from before it that it uses.
    let mut loops: Vec<(usize, Vec<usize>)> = Vec::new();
    let mut position = 0;
    let mut touch = |values: &[Virtual], position: usize, loops: &mut Vec<(usize, Vec<usize>)>| {
        for value in values.iter().filter(|value| value.is_varying) {
            all.resize(all.len().max(value.index + 1), Interval::default());
            let interval = &mut all[value.index];
            *interval = Interval {
                start: if interval.is_seen { interval.start } else { position },
                end: position,
                is_seen: true,
            };
            if let Some((_, outer)) = loops.iter_mut().find(|(start, _)| *start > interval.start) {
                outer.push(value.index);
            }
        }
    };
    for step in steps {
        match step {
            Step::Run { steps, .. } => {
                for step in steps {
                    touch(step.sources(), position, &mut loops);
                    touch(&[step.result], position, &mut loops);
                    position += 1;
                }
                continue;
            }
            Step::Call(call) => [call.operands.as_slice(), &call.results]
                .into_iter()
                .for_each(|values| touch(values, position, &mut loops)),
            Step::Narrow { mask, exit } => {
                if matches!(steps[exit - 1], Step::Repeat(narrow) if std::ptr::eq(&steps[narrow], step)) {
                    loops.push((position, Vec::new()));
                }
                touch(&[*mask], position, &mut loops);
            }
            Step::Repeat(_) => {
                let outer = loops.pop().unwrap_or_default().1;
                outer
                    .into_iter()
                    .for_each(|index| touch(&[Virtual { index, is_varying: true }], position, &mut Vec::new()));
            }
            _ => {}
        }
        position += 1;
    }
    all
}

/// The most varying values that are live across any step other than arithmetic, which native code keeps in registers.
pub fn pressure(steps: &[Step<Virtual>]) -> usize {
    let (mut starts, mut ends): (Vec<usize>, Vec<usize>) = intervals(steps)
        .iter()
        .filter(|interval| interval.is_seen)
        .map(|interval| (interval.start, interval.end))
        .unzip();
    starts.sort_unstable();
    ends.sort_unstable();
    let (mut position, mut most) = (0, 0);
    for step in steps {
        if let Step::Run { steps, .. } = step {
            position += steps.len();
            continue;
        }
        most =
            most.max(starts.partition_point(|&start| start <= position) - ends.partition_point(|&end| end < position));
        position += 1;
    }
    most
}

pub struct Allocator<'a> {
    function: &'a Function,
    groups: usize,
    assigned: Vec<Option<Register>>,
    free: Vec<Register>,
    /// Of the register file, in vectors.
    pub size: usize,
    pub constants: Vec<(Register, u32)>,
    pub parameters: Vec<(Register, u8)>,
}

impl<'a> Allocator<'a> {
    pub fn new(function: &'a Function, groups: usize) -> Self {
        let constants = vec![(Register::UNUSED, 0)];
        Self {
            function,
            groups,
            assigned: vec![Some(Register::UNUSED)],
            free: Vec::new(),
            size: 1,
            constants,
            parameters: Vec::new(),
        }
    }

    fn register(&mut self, value: Virtual) -> Register {
        self.assigned.resize(self.assigned.len().max(value.index + 1), None);
        if let Some(register) = self.assigned[value.index] {
            return register;
        }
        if self.function.definitions.get(value.index) == Some(&Definition::Constant(0)) {
            return Register::UNUSED;
        }
        let register = value.is_varying.then(|| self.free.pop()).flatten().unwrap_or_else(|| {
            let register = Register::new(self.size, if value.is_varying { self.groups } else { 1 });
            // The spare vector spreads registers over the cache's sets, and native code uses it as an idle group.
            self.size += if value.is_varying { self.groups + 1 } else { 1 };
            register
        });
        match self.function.definitions.get(value.index) {
            Some(Definition::Constant(bits)) => self.constants.push((register, *bits)),
            Some(Definition::Parameter(word)) => self.parameters.push((register, *word)),
            _ => {}
        }
        *self.assigned[value.index].insert(register)
    }

    pub fn assign(&mut self, steps: Vec<Step<Virtual>>) -> Vec<Step<Register>> {
        let intervals = intervals(&steps);
        let mut endings: Vec<(usize, usize)> =
            intervals.iter().enumerate().filter(|(_, i)| i.is_seen).map(|(index, i)| (i.end, index)).collect();
        endings.sort_unstable_by(|a, b| b.cmp(a));
        let mut position = 0;
        // Operands are freed after results are placed, so the two never share a register.
        let mut advance = |allocator: &mut Self, position: &mut usize| {
            while let Some((_, index)) = endings.pop_if(|(end, _)| end == position) {
                allocator.free.extend(allocator.assigned[index]);
            }
            *position += 1;
        };
        let place = |step| {
            let placed = match step {
                Step::Run { is_uniform, steps } => {
                    let end = position + steps.len();
                    let place = |step: AluStep<Virtual>| {
                        let operands = step.operands.map(|value| self.register(value));
                        let escapes = is_uniform || intervals[step.result.index].end >= end;
                        let placed = AluStep { op: step.op, operands, result: self.register(step.result), escapes };
                        advance(self, &mut position);
                        placed
                    };
                    return Step::Run { is_uniform, steps: steps.into_iter().map(place).collect() };
                }
                Step::Call(CallStep { call, is_uniform, operands, results, result_count }) => {
                    let operands = operands.into_iter().map(|value| self.register(value)).collect();
                    let results = results.map(|value| self.register(value));
                    Step::Call(CallStep { call, is_uniform, operands, results, result_count })
                }
                Step::Narrow { mask, exit } => Step::Narrow { mask: self.register(mask), exit },
                Step::Enter(saved) => Step::Enter(self.register(saved)),
                Step::Repeat(narrow) => Step::Repeat(narrow),
                Step::Leave(saved) => Step::Leave(self.register(saved)),
            };
            advance(self, &mut position);
            placed
        };
        steps.into_iter().map(place).collect()
    }
}
