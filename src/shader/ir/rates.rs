//! Finds how often each value changes, so that uniform work is done once a draw, a batch or a group.

use super::{AccessOperands, Call, Definition, Form, Function, Instruction, Region, Stability, Value};
use crate::sampler::Action;
use crate::simd::Op;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rate {
    /// Computed before the first batch.
    Draw,
    /// The same in every active group.
    Batch,
    /// The same in every lane of a group.
    Group,
    Lane,
}

impl Rate {
    /// Operands past the operation's arity have the lowest rate.
    pub fn of_operation(op: Op, [a, b, c]: [Self; 3]) -> Self {
        match op {
            Op::Shuffle if b < Self::Lane => a.min(Self::Group).max(b),
            _ => a.max(b).max(c),
        }
    }

    pub fn of_call(call: Call, operands: &[Value], rate_of: impl Fn(Value) -> Self) -> Self {
        let highest = |values: &[Value]| values.iter().map(|&value| rate_of(value)).max().unwrap_or(Self::Draw);
        match call {
            Call::Load(access) if access.form == Form::Irregular => Self::Lane,
            Call::Load(access) if access.region != Region::Private => {
                let AccessOperands { base, limit, index, bias, .. } = AccessOperands::from_list(operands);
                let floor = if access.stability == Stability::Constant { Self::Draw } else { Self::Group };
                highest(&[base[0], base[1], limit, index, bias]).max(floor)
            }
            Call::Ballot | Call::Highest | Call::LowestBit => Self::Group,
            Call::Image(operation) if matches!(operation.action, Action::QuerySize | Action::QueryLevels) => {
                Some(highest(operands)).filter(|&rate| rate < Self::Group).unwrap_or(Self::Lane)
            }
            Call::WideDivide => highest(operands),
            _ => Self::Lane,
        }
    }
}

pub struct Rates(Vec<Rate>);

impl Rates {
    /// `is_in_step` tells the loops in which all groups of a batch take each iteration together.
    pub fn new(function: &Function, is_in_step: impl Fn(usize) -> bool) -> Self {
        let start = |definition: &Definition| match *definition {
            Definition::Pattern(_) => Rate::Lane,
            Definition::GroupInput { .. } => Rate::Group,
            _ => Rate::Draw,
        };
        let mut rates = Self(function.definitions.iter().map(start).collect());
        // Rates only rise, and only a carried value can make an earlier one rise.
        while rates.sweep(function, &is_in_step) {}
        rates
    }

    pub fn of(&self, value: Value) -> Rate {
        self.0[value.index()]
    }

    /// For the value that the function defines next.
    pub fn push(&mut self, rate: Rate) {
        self.0.push(rate);
    }

    fn raise(&mut self, value: Value, rate: Rate) -> bool {
        let rises = rate > self.of(value);
        if rises {
            self.0[value.index()] = rate;
        }
        rises
    }

    /// Gives whether a carried value's rate rose after it had been used.
    fn sweep(&mut self, function: &Function, is_in_step: &impl Fn(usize) -> bool) -> bool {
        let floor = |index| if is_in_step(index) { Rate::Batch } else { Rate::Group };
        let mut has_changed = false;
        // For each open loop, how often the choice of its break changes.
        let mut exits = Vec::new();
        for instruction in &function.body {
            match instruction {
                Instruction::Alu(value) => {
                    let rate = match function.definition(*value) {
                        Definition::Alu(op, operands) => Rate::of_operation(op, operands.map(|value| self.of(value))),
                        _ => self.of(function.operands(*value)[0]),
                    };
                    self.raise(*value, rate.max(Rate::Batch));
                }
                Instruction::Call(site) => {
                    let rate = Rate::of_call(site.call, &site.operands, |value| self.of(value));
                    for result in site.used_results() {
                        self.raise(result, rate.max(Rate::Batch));
                    }
                }
                Instruction::Loop(index) => {
                    exits.push(floor(*index));
                    for carried in &function.loops[*index].carried {
                        self.raise(carried.value, self.of(carried.initial).max(floor(*index)));
                    }
                }
                Instruction::Break(exit) => {
                    if let Some(rate) = exits.last_mut() {
                        *rate = self.of(exit.condition).max(self.of(exit.lanes)).max(*rate);
                    }
                    for assignment in &exit.assignments {
                        self.raise(assignment.result, self.of(assignment.source));
                    }
                }
                Instruction::EndLoop(index) => {
                    let exit_rate = exits.pop().unwrap_or(Rate::Lane);
                    for carried in &function.loops[*index].carried {
                        has_changed |= self.raise(carried.value, self.of(carried.next));
                    }
                    for result in &function.loops[*index].results {
                        self.raise(result.value, self.of(result.initial).max(exit_rate));
                    }
                }
                Instruction::Guard(_) | Instruction::EndGuard => {}
            }
        }
        has_changed
    }
}
