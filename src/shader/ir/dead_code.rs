//! Removes what no side effect depends on. Loops stay, since one that never ends has an effect too.

use super::{Definition, Function, Instruction, Value};

/// Where an instruction stands in the body.
type Position = u32;
/// Stands for no instruction: the guard around unguarded code, or the definition of a value that has none to keep.
const NO_INSTRUCTION: Position = Position::MAX;

/// What has to stay.
struct Needed {
    /// Indexed by `Value`.
    values: Vec<bool>,
    /// By position.
    guards: Vec<bool>,
}

struct Marker<'a> {
    function: &'a Function,
    /// By position: the innermost guard around the instruction.
    enclosing_guard: Vec<Position>,
    /// Indexed by `Value`: its instruction, if that has no effect.
    defined_at: Vec<Position>,
    needed: Needed,
    /// Values that are needed, but whose operands may not be marked yet.
    pending: Vec<Value>,
}

impl<'a> Marker<'a> {
    fn new(function: &'a Function) -> Self {
        let value_count = function.definitions.len();
        Self {
            function,
            enclosing_guard: Vec::with_capacity(function.body.len()),
            defined_at: vec![NO_INSTRUCTION; value_count],
            needed: Needed { values: vec![false; value_count], guards: vec![false; function.body.len()] },
            pending: Vec::new(),
        }
    }

    fn keep_guards_around(&mut self, position: Position) {
        let mut guard = self.enclosing_guard.get(position as usize).copied().unwrap_or(NO_INSTRUCTION);
        while guard != NO_INSTRUCTION && !self.needed.guards[guard as usize] {
            self.needed.guards[guard as usize] = true;
            if let Instruction::Guard(start) = &self.function.body[guard as usize] {
                self.pending.extend([start.condition, start.lanes]);
            }
            guard = self.enclosing_guard[guard as usize];
        }
    }

    /// Notes where everything stands, and starts from what effects and breaks read.
    fn find_roots(&mut self) {
        let mut open_guards = Vec::new();
        for (position, instruction) in (0..).zip(&self.function.body) {
            self.enclosing_guard.push(open_guards.last().copied().unwrap_or(NO_INSTRUCTION));
            match instruction {
                Instruction::Alu(value) => self.defined_at[value.index()] = position,
                Instruction::Call(site) if site.call.has_effect() => {
                    self.pending.extend(&site.operands);
                    self.keep_guards_around(position);
                }
                Instruction::Call(site) => {
                    for result in site.used_results() {
                        self.defined_at[result.index()] = position;
                    }
                }
                Instruction::Guard(_) => open_guards.push(position),
                Instruction::EndGuard => {
                    open_guards.pop();
                }
                Instruction::Loop(_) => self.keep_guards_around(position),
                Instruction::Break(exit) => self.pending.extend([exit.condition, exit.lanes, exit.stays]),
                Instruction::EndLoop(_) => {}
            }
        }
    }

    /// Marks all that the pending values depend on.
    fn mark(mut self) -> Needed {
        let function = self.function;
        let call_operands = call_operands_by_result(function);
        let variable_sources = function.variable_sources();
        while let Some(value) = self.pending.pop() {
            if !value.is_defined() || self.needed.values[value.index()] {
                continue;
            }
            self.needed.values[value.index()] = true;
            self.pending.extend(function.operands(value).iter().chain(call_operands[value.index()]));
            if function.definition(value) == Definition::Variable {
                self.pending.extend(variable_sources.get(&value).into_iter().flatten());
            }
            self.keep_guards_around(self.defined_at[value.index()]);
        }
        self.needed
    }
}

/// Indexed by `Value`: the operands of the call that gives it, if one does.
fn call_operands_by_result(function: &Function) -> Vec<&[Value]> {
    let mut operands: Vec<&[Value]> = vec![&[]; function.definitions.len()];
    for instruction in function.instructions() {
        if let Instruction::Call(site) = instruction {
            for result in site.used_results() {
                operands[result.index()] = &site.operands;
            }
        }
    }
    operands
}

impl Needed {
    fn has(&self, value: Value) -> bool {
        self.values[value.index()]
    }

    /// Drops the dead results of an instruction that is no guard, and gives whether the instruction stays.
    fn prune(&self, instruction: &mut Instruction) -> bool {
        match instruction {
            Instruction::Alu(value) => self.has(*value),
            Instruction::Call(site) => {
                for result in site.results.iter_mut().filter(|result| !self.has(**result)) {
                    *result = Value::UNDEFINED;
                }
                site.call.has_effect() || site.used_results().next().is_some()
            }
            Instruction::Break(exit) => {
                exit.assignments.retain(|assignment| self.has(assignment.result));
                true
            }
            _ => true,
        }
    }
}

pub fn remove(function: &mut Function) {
    let mut marker = Marker::new(function);
    marker.find_roots();
    let needed = marker.mark();

    function.prologue.retain_mut(|instruction| needed.prune(instruction));

    let mut position = 0;
    let mut open_guards = Vec::new();
    function.body.retain_mut(|instruction| {
        let is_needed_guard = needed.guards[position];
        position += 1;
        match instruction {
            Instruction::Guard(_) => {
                open_guards.push(is_needed_guard);
                is_needed_guard
            }
            Instruction::EndGuard => open_guards.pop() == Some(true),
            _ => needed.prune(instruction),
        }
    });

    for variables in &mut function.loops {
        variables.carried.retain(|carried| needed.has(carried.value));
        variables.results.retain(|result| needed.has(result.value));
    }
}
