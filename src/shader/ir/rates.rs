//! Finds how often each value changes, so that uniform work is done once a draw, a batch or a group.

use super::{AccessOperands, Call, Definition, Form, Function, Instruction, Loop, Region, Stability, Value};
use crate::sampler::Action;
use crate::simd::Op;

/// How often a value changes, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rate {
    /// Computed before the first batch.
    Draw,
    /// The same in every active group.
    Batch,
    /// The same in every lane of a group.
    Group,
    /// It may differ between the lanes of a group. All other rates are called uniform.
    Lane,
}

impl Rate {
    /// Operands past the operation's arity have the lowest rate.
    pub fn of_operation(op: Op, [first, second, third]: [Self; 3]) -> Self {
        match op {
            // All lanes read the same lane.
            Op::Shuffle if second < Self::Lane => first.min(Self::Group).max(second),
            _ => first.max(second).max(third),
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
                let rate = highest(operands);
                if rate < Self::Group { rate } else { Self::Lane }
            }
            Call::WideDivide => highest(operands),
            Call::ActiveLanes
            | Call::Load(_)
            | Call::Store(_)
            | Call::Atomic(..)
            | Call::Barrier
            | Call::Fence
            | Call::Clock
            | Call::Image(_)
            | Call::Stage(_) => Self::Lane,
        }
    }
}

/// The rate of each value of a function.
pub struct Rates(Vec<Rate>);

impl Rates {
    /// `is_lockstep` tells the loops in which all groups of a batch take each iteration together.
    pub fn new(function: &Function, is_lockstep: impl Fn(usize) -> bool) -> Self {
        let initial = |definition: &Definition| match *definition {
            Definition::Pattern(_) => Rate::Lane,
            Definition::GroupInput { .. } => Rate::Group,
            _ => Rate::Draw,
        };
        let mut rates = Self(function.definitions.iter().map(initial).collect());
        // Rates only rise, and only a carried value can make an earlier one rise.
        while rates.sweep(function, &is_lockstep) {}
        rates
    }

    /// The rates as they are if each group runs through each loop by itself.
    pub fn without_lockstep(function: &Function) -> Self {
        Self::new(function, |_| false)
    }

    pub fn of(&self, value: Value) -> Rate {
        self.0[value.index()]
    }

    /// Whether all lanes of a group agree.
    pub fn is_uniform(&self, value: Value) -> bool {
        self.of(value) < Rate::Lane
    }

    /// For the value that the function defines next.
    pub fn push(&mut self, rate: Rate) {
        self.0.push(rate);
    }

    /// Gives whether the rate rose.
    fn raise(&mut self, value: Value, rate: Rate) -> bool {
        let rises = rate > self.of(value);
        if rises {
            self.0[value.index()] = rate;
        }
        rises
    }

    /// Gives whether a carried value's rate rose after it had been used.
    fn sweep(&mut self, function: &Function, is_lockstep: &impl Fn(usize) -> bool) -> bool {
        let floor = |index| if is_lockstep(index) { Rate::Batch } else { Rate::Group };
        let mut has_changed = false;
        // For each open loop, how often the choice of its break changes.
        let mut exit_rates = Vec::new();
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
                    exit_rates.push(floor(*index));
                    for carried in &function.loops[*index].carried {
                        self.raise(carried.value, self.of(carried.initial).max(floor(*index)));
                    }
                }
                Instruction::Break(exit) => {
                    if let Some(rate) = exit_rates.last_mut() {
                        *rate = self.of(exit.condition).max(self.of(exit.lanes)).max(*rate);
                    }
                    for assignment in &exit.assignments {
                        self.raise(assignment.result, self.of(assignment.source));
                    }
                }
                Instruction::EndLoop(index) => {
                    let exit_rate = exit_rates.pop().unwrap_or(Rate::Lane);
                    has_changed |= self.end_loop(&function.loops[*index], exit_rate);
                }
                Instruction::Guard(_) | Instruction::EndGuard => {}
            }
        }
        has_changed
    }

    /// Gives whether a carried value's rate rose.
    fn end_loop(&mut self, variables: &Loop, exit_rate: Rate) -> bool {
        let mut has_changed = false;
        for carried in &variables.carried {
            has_changed |= self.raise(carried.value, self.of(carried.next));
        }
        for result in &variables.results {
            self.raise(result.value, self.of(result.initial).max(exit_rate));
        }
        has_changed
    }
}
