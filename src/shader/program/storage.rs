//! Lets the values that follow each other in one variable share a place, so that loops and merges copy nothing.

use rustc_hash::FxHashMap;

use super::Changed;
use super::merges::Merge;
use crate::shader::ir::{Function, Instruction, Rate, Rates, Value};

/// A value that would like the place of another.
struct Wish {
    value: Value,
    partner: Value,
    /// Where it first changes the place.
    position: usize,
}

/// What the breaks so far assign to a loop's result.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Assigned {
    /// Always this value, and to all lanes of a group.
    Only(Value),
    Otherwise,
}

/// A walk over the body. Each instruction and each merge has a position.
struct Lifetimes {
    position: usize,
    defined_at: Vec<usize>,
    last_use: Vec<usize>,
    /// The start of each open loop, with the values from before it that it reads.
    loops: Vec<(usize, Vec<Value>)>,
    wishes: Vec<Wish>,
    /// For each value that a loop carries on, the variable that it goes to.
    carried_by: FxHashMap<Value, Value>,
    assigned: FxHashMap<Value, Assigned>,
}

impl Lifetimes {
    fn read(&mut self, value: Value) {
        self.last_use[value.index()] = self.position;
        let outside = self.loops.partition_point(|(start, _)| *start < self.defined_at[value.index()]);
        if let Some((_, values)) = self.loops.get_mut(outside) {
            values.push(value);
        }
    }

    fn define(&mut self, value: Value) {
        self.defined_at[value.index()] = self.position;
        self.last_use[value.index()] = self.position;
    }

    fn wish(&mut self, value: Value, partner: Value, position: usize) {
        self.wishes.push(Wish { value, partner, position });
    }

    fn wish_for_carrier(&mut self, value: Value, position: usize) {
        if let Some(&carrier) = self.carried_by.get(&value) {
            self.wish(value, carrier, position);
        }
    }

    fn begin_loop(&mut self, function: &Function, index: usize) {
        let variables = &function.loops[index];
        let start = self.position;
        for carried in &variables.carried {
            self.read(carried.initial);
            self.wish(carried.value, carried.initial, start);
        }
        for result in &variables.results {
            self.read(result.initial);
            self.define(result.value);
        }
        self.loops.push((start, Vec::new()));
        self.position += 1;
        for carried in &variables.carried {
            self.define(carried.value);
            self.carried_by.insert(carried.next, carried.value);
        }
    }

    fn end_loop(&mut self, function: &Function, index: usize) {
        for carried in &function.loops[index].carried {
            self.read(carried.next);
            self.carried_by.remove(&carried.next);
        }
        for result in function.loops[index].results.iter().filter(|result| result.initial == Value::UNDEFINED) {
            // A group that has left writes nothing more, so the result can stay where it was.
            if let Some(Assigned::Only(source)) = self.assigned.remove(&result.value) {
                self.wish(result.value, source, self.position);
            }
        }
        let results = function.loops[index].results.iter().map(|result| result.value);
        for value in self.loops.pop().unwrap_or_default().1.into_iter().chain(results) {
            self.last_use[value.index()] = self.position;
        }
    }

    fn merge(&mut self, merge: &Merge, guard_start: usize) {
        self.position += 1;
        self.read(merge.inside);
        self.read(merge.outside);
        if let Changed::Set(mask) | Changed::Clear(mask) = merge.lanes {
            self.read(mask);
        }
        self.define(merge.result);
        self.wish(merge.result, merge.outside, self.position);
        self.wish_for_carrier(merge.result, guard_start - 1);
    }

    fn walk(&mut self, function: &Function, merges: &[Vec<Merge>]) {
        let mut merges = merges.iter();
        let mut guards = Vec::new();
        for instruction in &function.body {
            self.position += 1;
            match instruction {
                Instruction::Alu(value) => {
                    function.operands(*value).iter().for_each(|&operand| self.read(operand));
                    self.define(*value);
                    self.wish_for_carrier(*value, self.position);
                }
                Instruction::Call(site) => {
                    site.operands.iter().for_each(|&operand| self.read(operand));
                    site.used_results().for_each(|result| self.define(result));
                }
                Instruction::Guard(guard) => {
                    self.read(guard.lanes);
                    guards.push((self.position, merges.next()));
                }
                Instruction::EndGuard => {
                    if let Some((start, Some(merges))) = guards.pop() {
                        merges.iter().for_each(|merge| self.merge(merge, start));
                    }
                }
                Instruction::Loop(index) => self.begin_loop(function, *index),
                Instruction::Break(exit) => {
                    let is_masked = function.constant(exit.lanes) != Some(!0);
                    for assignment in &exit.assignments {
                        let assigned = if is_masked { Assigned::Otherwise } else { Assigned::Only(assignment.source) };
                        if *self.assigned.entry(assignment.result).or_insert(assigned) != assigned {
                            self.assigned.insert(assignment.result, Assigned::Otherwise);
                        }
                    }
                    let sources = exit.assignments.iter().map(|assignment| assignment.source);
                    sources.chain([exit.condition, exit.lanes, exit.stays]).for_each(|value| self.read(value));
                }
                Instruction::EndLoop(index) => self.end_loop(function, *index),
            }
        }
    }
}

/// For each value, the first of those that share its place.
pub fn share(function: &Function, rates: &Rates, merges: &[Vec<Merge>]) -> Vec<Value> {
    let count = function.definitions.len();
    let mut lifetimes = Lifetimes {
        position: 0,
        defined_at: vec![0; count],
        last_use: vec![0; count],
        loops: Vec::new(),
        wishes: Vec::new(),
        carried_by: FxHashMap::default(),
        assigned: FxHashMap::default(),
    };
    lifetimes.walk(function, merges);
    let mut storage: Vec<Value> = function.values().collect();
    let mut busy_until = lifetimes.last_use.clone();
    for Wish { value, partner, position } in lifetimes.wishes {
        let place = storage[partner.index()];
        let is_alike = function.definition(partner).is_placed() && rates.of(partner) == rates.of(value);
        let is_free = storage[value.index()] == value && busy_until[place.index()] <= position;
        if is_alike && is_free && rates.of(value) >= Rate::Group {
            storage[value.index()] = place;
            busy_until[place.index()] = lifetimes.last_use[value.index()];
        }
    }
    storage
}
