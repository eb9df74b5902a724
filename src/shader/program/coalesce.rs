//! Lets the values that follow each other in one variable share a register, so that loops and merges copy nothing.
//! The first of such values is the *representative* of them all.

use rustc_hash::FxHashMap;

use super::WriteMask;
use super::merges::Merge;
use crate::shader::ir::{Break, Function, Instruction, Loop, Rate, Rates, Value};

/// A value that would save a copy if it had the register of another.
struct Hint {
    value: Value,
    partner: Value,
    /// Where it first changes the register, which must be free by then.
    position: usize,
}

/// What the breaks so far assign to a loop's result.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Assigned {
    /// Always this value, and to all lanes of a group.
    Only(Value),
    Otherwise,
}

struct OpenLoop {
    start: usize,
    /// The values from before the loop that it reads. They live until its end.
    live_in: Vec<Value>,
}

struct OpenGuard<'a> {
    start: usize,
    merges: &'a [Merge],
}

/// A walk over the body. Each instruction and each merge has a position.
struct Lifetimes {
    position: usize,
    /// These two are by value.
    defined_at: Vec<usize>,
    last_use: Vec<usize>,
    open_loops: Vec<OpenLoop>,
    hints: Vec<Hint>,
    /// For each value that an open loop carries on, the variable that it goes to.
    carried_by: FxHashMap<Value, Value>,
    /// By the result of an open loop.
    assigned: FxHashMap<Value, Assigned>,
}

impl Lifetimes {
    fn new(value_count: usize) -> Self {
        Self {
            position: 0,
            defined_at: vec![0; value_count],
            last_use: vec![0; value_count],
            open_loops: Vec::new(),
            hints: Vec::new(),
            carried_by: FxHashMap::default(),
            assigned: FxHashMap::default(),
        }
    }

    fn read(&mut self, value: Value) {
        self.last_use[value.index()] = self.position;
        let loops_around_definition =
            self.open_loops.partition_point(|open| open.start < self.defined_at[value.index()]);
        if let Some(outermost_entered) = self.open_loops.get_mut(loops_around_definition) {
            outermost_entered.live_in.push(value);
        }
    }

    fn read_all(&mut self, values: &[Value]) {
        for &value in values {
            self.read(value);
        }
    }

    fn define(&mut self, value: Value) {
        self.defined_at[value.index()] = self.position;
        self.last_use[value.index()] = self.position;
    }

    /// A value that the next iteration starts with is best computed in the register where that reads it.
    fn prefer_carried_register(&mut self, value: Value, position: usize) {
        if let Some(&partner) = self.carried_by.get(&value) {
            self.hints.push(Hint { value, partner, position });
        }
    }

    /// Goes through the body in order, and notes where each value is defined and read, and which would best share a
    /// register.
    fn walk(&mut self, function: &Function, merges: &[Vec<Merge>]) {
        let mut merges = merges.iter();
        let mut open_guards = Vec::new();
        for instruction in &function.body {
            self.position += 1;
            match instruction {
                Instruction::Alu(value) => {
                    self.read_all(function.operands(*value));
                    self.define(*value);
                    self.prefer_carried_register(*value, self.position);
                }
                Instruction::Call(site) => {
                    self.read_all(&site.operands);
                    for result in site.used_results() {
                        self.define(result);
                    }
                }
                Instruction::Guard(guard) => {
                    self.read(guard.lanes);
                    let merges = merges.next().expect("each guard has its merges");
                    open_guards.push(OpenGuard { start: self.position, merges });
                }
                Instruction::EndGuard => {
                    let guard = open_guards.pop().expect("the builder pairs each end with a beginning");
                    for merge in guard.merges {
                        self.merge(merge, guard.start);
                    }
                }
                Instruction::Loop(index) => self.begin_loop(&function.loops[*index]),
                Instruction::Break(exit) => self.leave_loop(function, exit),
                Instruction::EndLoop(index) => self.end_loop(&function.loops[*index]),
            }
        }
    }

    fn merge(&mut self, merge: &Merge, guard_start: usize) {
        self.position += 1;
        self.read_all(&[merge.inside, merge.outside]);
        if let WriteMask::WhereSet(mask) | WriteMask::WhereClear(mask) = merge.lanes {
            self.read(mask);
        }
        self.define(merge.result);
        self.hints.push(Hint { value: merge.result, partner: merge.outside, position: self.position });
        // In any other register, the result starts as a copy ahead of the guard.
        self.prefer_carried_register(merge.result, guard_start - 1);
    }

    fn begin_loop(&mut self, variables: &Loop) {
        let start = self.position;
        for carried in &variables.carried {
            self.read(carried.initial);
            self.hints.push(Hint { value: carried.value, partner: carried.initial, position: start });
        }
        for result in &variables.results {
            self.read(result.initial);
            self.define(result.value);
        }

        self.open_loops.push(OpenLoop { start, live_in: Vec::new() });
        self.position += 1;
        for carried in &variables.carried {
            self.define(carried.value);
            self.carried_by.insert(carried.next, carried.value);
        }
    }

    fn leave_loop(&mut self, function: &Function, exit: &Break) {
        let assigns_all_lanes = function.is_true(exit.lanes);
        for assignment in &exit.assignments {
            let here = if assigns_all_lanes { Assigned::Only(assignment.source) } else { Assigned::Otherwise };
            let so_far = self.assigned.entry(assignment.result).or_insert(here);
            if *so_far != here {
                *so_far = Assigned::Otherwise;
            }
            self.read(assignment.source);
        }
        self.read_all(&[exit.condition, exit.lanes, exit.stays]);
    }

    fn end_loop(&mut self, variables: &Loop) {
        for carried in &variables.carried {
            self.read(carried.next);
            self.carried_by.remove(&carried.next);
        }
        for result in variables.results.iter().filter(|result| !result.initial.is_defined()) {
            // A group that has left writes nothing more, so the result can stay where it was.
            if let Some(Assigned::Only(source)) = self.assigned.remove(&result.value) {
                self.hints.push(Hint { value: result.value, partner: source, position: self.position });
            }
        }

        let ended = self.open_loops.pop().expect("the builder pairs each end with a beginning");
        let results = variables.results.iter().map(|result| result.value);
        for value in ended.live_in.into_iter().chain(results) {
            self.last_use[value.index()] = self.position;
        }
    }
}

/// Gives the representative of each value. `merges` has a list for each guard.
pub fn coalesce(function: &Function, rates: &Rates, merges: &[Vec<Merge>]) -> Vec<Value> {
    let mut lifetimes = Lifetimes::new(function.definitions.len());
    lifetimes.walk(function, merges);

    let mut representatives: Vec<Value> = function.values().collect();
    // By representative.
    let mut busy_until = lifetimes.last_use.clone();
    for Hint { value, partner, position } in lifetimes.hints {
        let representative = representatives[partner.index()];
        let is_alike = function.definition(partner).is_placed() && rates.of(partner) == rates.of(value);
        let is_alone = representatives[value.index()] == value;
        let is_free = busy_until[representative.index()] <= position;
        // What is the same for the batch is moved ahead of other work, so its positions do not hold.
        if is_alike && is_alone && is_free && rates.of(value) >= Rate::Group {
            representatives[value.index()] = representative;
            busy_until[representative.index()] = lifetimes.last_use[value.index()];
        }
    }
    representatives
}
