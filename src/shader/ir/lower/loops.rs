//! Lowers loops. One whose lanes all leave together needs no mask, and a counter that starts as a pattern keeps its
//! uniform part alone.

use super::{Lowering, OpenConstruct, OpenKind};
use crate::shader::ir::facts::Facts;
use crate::shader::ir::{Assignment, Break, Carried, Definition, Loop, LoopResult, Rate, Value};
use crate::simd::{Alu, Op, Primitives};

/// How many additions a counter's step may take.
const MAX_STEP_TERMS: usize = 8;

/// What a new carried value stands for.
#[derive(Clone, Copy)]
enum Role {
    /// The old one as it is.
    Plain,
    /// The old one less this pattern.
    WithoutPattern(Value),
    /// The old one, a half, as a float.
    Widened,
}

/// A new carried value, whose next value is not built yet.
struct OpenCarried {
    old: Carried,
    role: Role,
    value: Value,
    initial: Value,
}

/// The mask of the lanes that are still in a loop.
#[derive(Clone, Copy)]
struct Running {
    mask: Value,
    initial: Value,
}

pub struct OpenLoop {
    /// In the new function.
    index: usize,
    carried: Vec<OpenCarried>,
    results: Vec<LoopResult>,
    /// `None` where all lanes leave together.
    running: Option<Running>,
}

impl Lowering<'_> {
    pub(super) fn begin_loop(&mut self, old_index: usize, has_varying_break: bool) {
        let builder = self.builder;
        let old = &self.old.loops[old_index];
        let first_value = builder.size();
        let carried = self.carried_values(&old.carried);
        let results = self.loop_results(&old.results);

        let index = builder.begin_loop();
        for &OpenCarried { old, role, value, .. } in &carried {
            match role {
                Role::Plain => self.new_values[old.value.index()] = value,
                Role::WithoutPattern(pattern) => self.new_values[old.value.index()] = builder.add(value, pattern),
                Role::Widened => self.half_floats.set_twin(old.value, value),
            }
        }

        let outer_active = self.active;
        let mut running = None;
        if has_varying_break {
            self.active = builder.variable();
            running = Some(Running { mask: self.active, initial: outer_active });
        }
        let kind = OpenKind::Loop(OpenLoop { index, carried, results, running });
        self.open.push(OpenConstruct { outer_active, first_value, kind });
    }

    /// A new variable with the rate of an old one.
    fn variable_like(&self, old: Value) -> Value {
        self.builder.variable_with(Facts::any(self.old_rates.of(old)))
    }

    fn carried_values(&mut self, old_carried: &[Carried]) -> Vec<OpenCarried> {
        let mut carried = Vec::new();
        for &old in old_carried {
            carried.push(self.carried_value(old));
            if self.half_floats.wants_twin(old.value) {
                let value = self.variable_like(old.value);
                carried.push(OpenCarried { old, role: Role::Widened, value, initial: self.widened(old.initial) });
            }
        }
        carried
    }

    fn carried_value(&mut self, old: Carried) -> OpenCarried {
        let builder = self.builder;
        let mut initial = self.new_value(old.initial);
        let mut facts = Facts::any(self.old_rates.of(old.value));
        let mut role = Role::Plain;
        if let Some(zeros) = self.zeros_of_counter_steps(&old) {
            let sum = builder.split(initial);
            if !builder.is_uniform(sum.known) && builder.is_uniform(sum.rest) {
                initial = sum.rest;
                facts.rate = Rate::Group;
                role = Role::WithoutPattern(sum.known);
            }
            facts.zeros = zeros.min(builder.facts(initial).zeros);
        }
        OpenCarried { old, role, value: builder.variable_with(facts), initial }
    }

    /// If each iteration adds something uniform to an old carried value, the low zeros that all steps have.
    fn zeros_of_counter_steps(&self, carried: &Carried) -> Option<u32> {
        let is_step = |value: Value| self.old_rates.is_uniform(value) && value != carried.value;
        let mut zeros = u32::BITS;
        let mut value = carried.next;
        for _ in 0..MAX_STEP_TERMS {
            if value == carried.value {
                return Some(zeros);
            }
            let (rest, step) = match self.old.definition(value) {
                Definition::Alu(Op::Add | Op::Sub, [rest, step, _]) if is_step(step) => (rest, step),
                Definition::Alu(Op::Add, [step, rest, _]) if is_step(step) => (rest, step),
                _ => return None,
            };
            zeros = zeros.min(self.zeros_before_loop(step));
            value = rest;
        }
        None
    }

    /// The low zeros of an old value. Nothing is known yet of one that the loop computes.
    fn zeros_before_loop(&self, old: Value) -> u32 {
        let new = self.new_values[old.index()];
        match self.old.constant(old) {
            Some(bits) => bits.trailing_zeros(),
            None if new.is_defined() => self.builder.facts(new).zeros,
            None => 0,
        }
    }

    fn loop_results(&mut self, old_results: &[LoopResult]) -> Vec<LoopResult> {
        let mut results = Vec::new();
        for old in old_results {
            let value = self.variable_like(old.value);
            results.push(LoopResult { value, initial: self.new_value(old.initial) });
            self.new_values[old.value.index()] = value;

            if self.half_floats.wants_twin(old.value) {
                let twin = self.variable_like(old.value);
                results.push(LoopResult { value: twin, initial: self.widened(old.initial) });
                self.half_floats.set_twin(old.value, twin);
            }
        }
        results
    }

    pub(super) fn leave_loop(&mut self, exit: &Break) {
        let builder = self.builder;
        let mut assignments = Vec::new();
        for &Assignment { result, source } in &exit.assignments {
            assignments.push(Assignment { result: self.new_value(result), source: self.new_value(source) });
            if let Some(twin) = self.half_floats.twin(result) {
                assignments.push(Assignment { result: twin, source: self.widened(source) });
            }
        }

        let condition = self.new_value(exit.condition);
        let lanes_leave_apart = match self.open.last() {
            Some(OpenConstruct { kind: OpenKind::Loop(open_loop), .. }) => open_loop.running.is_some(),
            _ => false,
        };
        if lanes_leave_apart && !builder.is_uniform(condition) {
            let leaving = builder.and(self.active, condition);
            self.active = builder.and_not(self.active, condition);
            builder.push_break(Break { condition: leaving, lanes: leaving, stays: self.active, assignments });
        } else {
            // Lanes that left earlier keep the results that they had then.
            let lanes = if lanes_leave_apart { self.active } else { builder.truth(true) };
            builder.push_break(Break { condition, lanes, stays: builder.not(condition), assignments });
        }
    }

    pub(super) fn end_loop(&mut self, open_loop: OpenLoop) {
        let builder = self.builder;
        let mut carried = Vec::new();
        for OpenCarried { old, role, value, initial } in open_loop.carried {
            let next = match role {
                Role::Plain => self.new_value(old.next),
                Role::WithoutPattern(pattern) => builder.sub(self.new_value(old.next), pattern),
                Role::Widened => self.widened(old.next),
            };
            carried.push(Carried { value, initial, next });
        }
        if let Some(Running { mask, initial }) = open_loop.running {
            carried.push(Carried { value: mask, initial, next: self.active });
        }
        builder.end_loop(open_loop.index, Loop { carried, results: open_loop.results });
    }
}
