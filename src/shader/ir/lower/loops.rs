//! Lowers loops. One whose lanes all leave together needs no mask, and a counter that starts as a pattern keeps its
//! uniform part alone.

use super::{Lowering, Open, OpenKind};
use crate::shader::ir::facts::Facts;
use crate::shader::ir::{Assignment, Break, Carried, Definition, Loop, LoopResult, Rate, Value};
use crate::simd::{Alu, Op, Primitives};

/// How many additions a counter's step may take.
const MAX_STEP_TERMS: usize = 8;

/// What a new carried value stands for.
enum Role {
    Plain,
    /// The old one less this pattern.
    WithoutPattern(Value),
    Widened,
}

pub struct OpenLoop {
    index: usize,
    /// Each `next` is still the old one.
    carried: Vec<(Carried, Role)>,
    results: Vec<LoopResult>,
    /// Where lanes leave apart: the mask of those that are still in the loop, and of those that entered.
    running: Option<[Value; 2]>,
}

impl Lowering<'_> {
    /// If each iteration adds something uniform to an old carried value, the low zeros that all steps have.
    fn step_zeros(&self, carried: &Carried) -> Option<u32> {
        let mut zeros = u32::BITS;
        let mut value = carried.next;
        for _ in 0..MAX_STEP_TERMS {
            if value == carried.value {
                return Some(zeros);
            }
            let is_uniform = |value: Value| self.rates.of(value) < Rate::Lane && value != carried.value;
            let (rest, step) = match self.old.definition(value) {
                Definition::Alu(Op::Add | Op::Sub, [rest, step, _]) if is_uniform(step) => (rest, step),
                Definition::Alu(Op::Add, [step, rest, _]) if is_uniform(step) => (rest, step),
                _ => return None,
            };
            let before_loop = Some(self.values[step.index()]).filter(|&step| step != Value::UNDEFINED);
            let step_zeros = self.old.constant(step).map(u32::trailing_zeros);
            zeros = zeros.min(step_zeros.or(before_loop.map(|step| self.b.facts(step).zeros)).unwrap_or(0));
            value = rest;
        }
        None
    }

    fn variable_for(&self, old: Value) -> Facts {
        Facts::any(self.rates.of(old))
    }

    pub(super) fn begin_loop(&mut self, old_index: usize, has_varying_break: bool) {
        let b = self.b;
        let old = &self.old.loops[old_index];
        let mut carried = Vec::new();
        for variable in &old.carried {
            let mut initial = self.value(variable.initial);
            let mut facts = self.variable_for(variable.value);
            let mut role = Role::Plain;
            if let Some(zeros) = self.step_zeros(variable) {
                let sum = b.split(initial);
                if !b.is_uniform(sum.known) && b.is_uniform(sum.rest) {
                    initial = sum.rest;
                    facts.rate = Rate::Group;
                    role = Role::WithoutPattern(sum.known);
                }
                facts.zeros = zeros.min(b.facts(initial).zeros);
            }
            carried.push((
                variable.value,
                Carried { value: b.variable_with(facts), initial, next: variable.next },
                role,
            ));
            if self.halves.wants_twin(variable.value) {
                let value = b.variable_with(self.variable_for(variable.value));
                let twin = Carried { value, initial: self.widened(variable.initial), next: variable.next };
                carried.push((variable.value, twin, Role::Widened));
            }
        }
        let mut results = Vec::new();
        for result in &old.results {
            let value = b.variable_with(self.variable_for(result.value));
            results.push(LoopResult { value, initial: self.value(result.initial) });
            self.values[result.value.index()] = value;
            if self.halves.wants_twin(result.value) {
                let value = b.variable_with(self.variable_for(result.value));
                results.push(LoopResult { value, initial: self.widened(result.initial) });
                self.halves.twins.insert(result.value, value);
            }
        }
        let index = b.begin_loop();
        for (old_value, variable, role) in &carried {
            match *role {
                Role::Plain => self.values[old_value.index()] = variable.value,
                Role::WithoutPattern(pattern) => self.values[old_value.index()] = b.add(variable.value, pattern),
                Role::Widened => drop(self.halves.twins.insert(*old_value, variable.value)),
            }
        }
        let outer = self.active;
        let running = has_varying_break.then(|| [b.variable(), outer]);
        if let Some([mask, _]) = running {
            self.active = mask;
        }
        let carried = carried.into_iter().map(|(_, variable, role)| (variable, role)).collect();
        self.open.push(Open { outer, kind: OpenKind::Loop(OpenLoop { index, carried, results, running }) });
    }

    pub(super) fn leave_loop(&mut self, exit: &Break) {
        let b = self.b;
        let mut assignments = Vec::new();
        for &Assignment { result, source } in &exit.assignments {
            assignments.push(Assignment { result: self.value(result), source: self.value(source) });
            if let Some(&twin) = self.halves.twins.get(&result) {
                assignments.push(Assignment { result: twin, source: self.widened(source) });
            }
        }
        let condition = self.value(exit.condition);
        let lanes_part =
            matches!(self.open.last(), Some(Open { kind: OpenKind::Loop(open), .. }) if open.running.is_some());
        if lanes_part && !b.is_uniform(condition) {
            let leaving = b.and(self.active, condition);
            self.active = b.and_not(self.active, condition);
            b.push_break(Break { condition: leaving, lanes: leaving, stays: self.active, assignments });
        } else {
            let lanes = if lanes_part { self.active } else { b.truth(true) };
            b.push_break(Break { condition, lanes, stays: b.not(condition), assignments });
        }
    }

    pub(super) fn end_loop(&mut self, open: OpenLoop) {
        let mut carried = Vec::new();
        for (variable, role) in open.carried {
            let next = match role {
                Role::Plain => self.value(variable.next),
                Role::WithoutPattern(pattern) => self.b.sub(self.value(variable.next), pattern),
                Role::Widened => self.widened(variable.next),
            };
            carried.push(Carried { next, ..variable });
        }
        carried.extend(open.running.map(|[value, initial]| Carried { value, initial, next: self.active }));
        self.b.end_loop(open.index, Loop { carried, results: open.results });
    }
}
