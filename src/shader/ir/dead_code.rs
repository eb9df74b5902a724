//! Removes what no side effect depends on. Loops stay, since one that never ends has an effect too.

use super::{Function, Instruction, Value};

/// Where an instruction stands in the body.
type Position = u32;
const NOWHERE: Position = Position::MAX;

struct Marker<'a> {
    function: &'a Function,
    /// For each instruction, the innermost guard around it.
    guards: Vec<Position>,
    is_guard_live: Vec<bool>,
    is_live: Vec<bool>,
    pending: Vec<Value>,
}

impl Marker<'_> {
    /// Keeps the guards around an instruction.
    fn keep(&mut self, position: Position) {
        let mut guard = self.guards.get(position as usize).copied().unwrap_or(NOWHERE);
        while guard != NOWHERE && !std::mem::replace(&mut self.is_guard_live[guard as usize], true) {
            if let Instruction::Guard(start) = &self.function.body[guard as usize] {
                self.pending.extend([start.condition, start.lanes]);
            }
            guard = self.guards[guard as usize];
        }
    }
}

/// The values that are live, and the guards.
fn mark(function: &Function) -> (Vec<bool>, Vec<bool>) {
    let count = function.definitions.len();
    let mut marker = Marker {
        function,
        guards: Vec::with_capacity(function.body.len()),
        is_guard_live: vec![false; function.body.len()],
        is_live: vec![false; count],
        pending: Vec::new(),
    };
    let mut positions = vec![NOWHERE; count];
    let mut call_operands: Vec<&[Value]> = vec![&[]; count];
    let sources = function.variable_sources();
    for instruction in function.instructions() {
        if let Instruction::Call(site) = instruction {
            site.used_results().for_each(|result| call_operands[result.index()] = &site.operands);
        }
    }
    let mut open = Vec::new();
    for (position, instruction) in (0..).zip(&function.body) {
        marker.guards.push(open.last().copied().unwrap_or(NOWHERE));
        match instruction {
            Instruction::Alu(value) => positions[value.index()] = position,
            Instruction::Call(site) if site.call.has_effect() => {
                marker.pending.extend(&site.operands);
                marker.keep(position);
            }
            Instruction::Call(site) => site.used_results().for_each(|result| positions[result.index()] = position),
            Instruction::Guard(_) => open.push(position),
            Instruction::EndGuard => drop(open.pop()),
            Instruction::Loop(_) => marker.keep(position),
            Instruction::Break(exit) => marker.pending.extend([exit.condition, exit.lanes, exit.stays]),
            Instruction::EndLoop(_) => {}
        }
    }
    while let Some(value) = marker.pending.pop() {
        if value == Value::UNDEFINED || std::mem::replace(&mut marker.is_live[value.index()], true) {
            continue;
        }
        marker.pending.extend(function.operands(value).iter().chain(call_operands[value.index()]));
        if function.definition(value) == super::Definition::Variable {
            marker.pending.extend(sources.get(&value).into_iter().flatten());
        }
        marker.keep(positions[value.index()]);
    }
    (marker.is_live, marker.is_guard_live)
}

pub fn remove(function: &mut Function) {
    let (is_live, is_guard_live) = mark(function);
    let prune = |instruction: &mut Instruction| match instruction {
        Instruction::Alu(value) => is_live[value.index()],
        Instruction::Call(site) => {
            for result in site.results.iter_mut().filter(|result| !is_live[result.index()]) {
                *result = Value::UNDEFINED;
            }
            site.call.has_effect() || site.used_results().next().is_some()
        }
        Instruction::Break(exit) => {
            exit.assignments.retain(|assignment| is_live[assignment.result.index()]);
            true
        }
        _ => true,
    };
    function.prologue.retain_mut(prune);
    let mut is_guard_live = is_guard_live.into_iter();
    let mut open = Vec::new();
    function.body.retain_mut(|instruction| {
        let is_kept = is_guard_live.next() == Some(true);
        match instruction {
            Instruction::Guard(_) => {
                open.push(is_kept);
                is_kept
            }
            Instruction::EndGuard => open.pop() == Some(true),
            _ => prune(instruction),
        }
    });
    for repeated in &mut function.loops {
        repeated.carried.retain(|carried| is_live[carried.value.index()]);
        repeated.results.retain(|result| is_live[result.value.index()]);
    }
}
