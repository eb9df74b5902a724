//! Finds what each guard and loop holds, and so which guards cost more than they can save.

use crate::shader::ir::{Call, Function, Instruction, Rate, Rates};

/// Up to this many operations on vectors take no longer than a uniform test and its jump.
const CHEAP_IF_UNIFORM: usize = 4;
/// The same for testing a mask, where the jump is also harder to predict.
const CHEAP_IF_VARYING: usize = 18;
/// A load at a varying index counts as this many operations.
const GATHER_COST: usize = 20;

/// What a guard or a loop holds.
#[derive(Clone, Copy, Default)]
pub struct Construct {
    /// The position of its end.
    pub end: usize,
    /// In operations on vectors.
    cost: usize,
    /// Whether it holds a loop, or something that must not run unless an invocation wants it.
    needs_guard: bool,
    /// Of a loop: whether the lanes of a group can leave it apart.
    pub has_varying_break: bool,
}

impl Construct {
    pub fn deserves_guard(&self, is_uniform: bool) -> bool {
        let cheap = if is_uniform { CHEAP_IF_UNIFORM } else { CHEAP_IF_VARYING };
        self.needs_guard || self.cost > cheap
    }

    fn include(&mut self, part: Self) {
        self.cost += part.cost;
        self.needs_guard |= part.needs_guard;
        self.has_varying_break |= part.has_varying_break;
    }
}

/// An entry for each instruction of the body, which means something for those that start a construct.
pub fn survey(function: &Function, rates: &Rates) -> Vec<Construct> {
    let mut constructs = vec![Construct::default(); function.body.len()];
    let mut open = Vec::new();
    for (position, instruction) in function.body.iter().enumerate() {
        // What the instruction adds to the construct around it.
        let mut found = Construct::default();
        match instruction {
            Instruction::Alu(value) => found.cost = usize::from(rates.of(*value) == Rate::Lane),
            Instruction::Call(site) if site.call == Call::ActiveLanes || site.call.is_stage_input() => {}
            Instruction::Call(site) => {
                let is_varying = site.used_results().any(|result| rates.of(result) == Rate::Lane);
                found.cost = if is_varying { GATHER_COST } else { 1 };
                found.needs_guard = !site.call.is_speculatable();
            }
            Instruction::Guard(_) | Instruction::Loop(_) => open.push(position),
            Instruction::Break(exit) => found.has_varying_break = rates.of(exit.condition) == Rate::Lane,
            Instruction::EndGuard | Instruction::EndLoop(_) => {
                let inner = &mut constructs[open.pop().expect("the builder pairs each end with a beginning")];
                inner.end = position;
                found.cost = inner.cost;
                found.needs_guard = inner.needs_guard || matches!(instruction, Instruction::EndLoop(_));
            }
        }
        if let Some(&start) = open.last() {
            constructs[start].include(found);
        }
    }
    constructs
}
