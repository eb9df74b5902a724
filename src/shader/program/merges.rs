//! Finds the selects that merge what a guard computed with what was there before. Such a select becomes an assignment
//! at the end of the guard, so a group that skips the guard does nothing at all.

use rustc_hash::FxHashMap;

use super::WriteMask;
use crate::shader::ir::{Definition, Function, Guard, Instruction, Rate, Rates, Value};
use crate::simd::Op;

/// `result` is `outside` ahead of a guard, and takes `inside` at its end.
#[derive(Clone, Copy)]
pub struct Merge {
    pub result: Value,
    pub inside: Value,
    pub outside: Value,
    /// Those that take `inside`, in a group that comes to the end of the guard.
    pub lanes: WriteMask,
}

/// A guard's condition, with a negation taken off.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Condition {
    value: Value,
    is_negated: bool,
}

/// Where a guard stands. Positions count from 1, and 0 is ahead of the body.
#[derive(Clone, Copy)]
struct GuardExtent {
    number: usize,
    start: usize,
    end: usize,
    /// The start of the construct around it.
    parent: usize,
    /// Whether a group runs it whenever the condition has a lane set.
    is_exact: bool,
}

enum OpenConstruct {
    Guard { number: usize, start: usize, guard: Guard },
    Loop { start: usize },
}

struct Finder<'a> {
    function: &'a Function,
    rates: &'a Rates,
    /// Indexed by `Value`.
    defined_at: Vec<usize>,
    open: Vec<OpenConstruct>,
    /// The last guard on each condition that has ended.
    ended: FxHashMap<Condition, GuardExtent>,
    /// By the number of the guard.
    merges: Vec<Vec<Merge>>,
}

/// Takes the selects out of the body, and gives them for each guard in order.
pub fn extract(function: &mut Function, rates: &Rates) -> Vec<Vec<Merge>> {
    let old_body = std::mem::take(&mut function.body);
    let mut body = Vec::with_capacity(old_body.len());
    let mut finder = Finder {
        function,
        rates,
        defined_at: vec![0; function.definitions.len()],
        open: Vec::new(),
        ended: FxHashMap::default(),
        merges: Vec::new(),
    };
    for (position, instruction) in (1..).zip(old_body) {
        if let Instruction::Alu(value) = instruction
            && let Some((guard, merge)) = finder.as_merge(value)
        {
            finder.defined_at[value.index()] = guard.end;
            finder.merges[guard.number].push(merge);
        } else {
            finder.note_kept(position, &instruction);
            body.push(instruction);
        }
    }
    let merges = finder.merges;
    function.body = body;
    merges
}

impl Finder<'_> {
    /// The start of the innermost open construct.
    fn parent(&self) -> usize {
        match self.open.last() {
            Some(OpenConstruct::Guard { start, .. } | OpenConstruct::Loop { start }) => *start,
            None => 0,
        }
    }

    /// Takes note of an instruction that stays.
    fn note_kept(&mut self, position: usize, instruction: &Instruction) {
        match instruction {
            Instruction::Alu(value) => self.defined_at[value.index()] = position,
            Instruction::Call(site) => {
                for result in site.used_results() {
                    self.defined_at[result.index()] = position;
                }
            }
            Instruction::Guard(guard) => {
                self.open.push(OpenConstruct::Guard { number: self.merges.len(), start: position, guard: *guard });
                self.merges.push(Vec::new());
            }
            Instruction::Loop(index) => {
                for variable in self.function.loops[*index].variables() {
                    self.defined_at[variable.index()] = position;
                }
                self.open.push(OpenConstruct::Loop { start: position });
            }
            Instruction::EndGuard | Instruction::EndLoop(_) => self.end_construct(position),
            Instruction::Break(_) => {}
        }
    }

    fn end_construct(&mut self, end: usize) {
        let Some(OpenConstruct::Guard { number, start, guard }) = self.open.pop() else { return };
        let condition = match self.function.negated_operand(guard.condition) {
            Some(value) => Condition { value, is_negated: true },
            None => Condition { value: guard.condition, is_negated: false },
        };
        let is_exact = guard.lanes == guard.condition;
        self.ended.insert(condition, GuardExtent { number, start, end, parent: self.parent(), is_exact });
    }

    /// If `result` is a select that can be a merge, the later of the guards of its two sides that can take it.
    fn as_merge(&self, result: Value) -> Option<(GuardExtent, Merge)> {
        let Definition::Alu(Op::Select, [mask, chosen, other]) = self.function.definition(result) else { return None };
        if self.rates.of(result) < Rate::Group {
            return None;
        }
        let of_then = self.merge_at(Condition { value: mask, is_negated: false }, result, chosen, other);
        let of_else = self.merge_at(Condition { value: mask, is_negated: true }, result, other, chosen);
        of_then.into_iter().chain(of_else).max_by_key(|(guard, _)| guard.end)
    }

    /// The merge at the last guard on `condition`, if that can take it.
    fn merge_at(
        &self,
        condition: Condition,
        result: Value,
        inside: Value,
        outside: Value,
    ) -> Option<(GuardExtent, Merge)> {
        let guard = *self.ended.get(&condition)?;
        let inside_at = self.defined_at[inside.index()];
        let is_ready = self.defined_at[outside.index()] < guard.start && inside_at <= guard.end;
        // A group may skip an inexact guard though lanes select `inside`. That is harmless if it is garbage then
        // anyway.
        let may_be_skipped = guard.is_exact || inside_at > guard.start;
        if guard.parent != self.parent() || !is_ready || !may_be_skipped {
            return None;
        }

        let lanes = if self.rates.is_uniform(condition.value) {
            WriteMask::All
        } else if condition.is_negated {
            WriteMask::WhereClear(condition.value)
        } else {
            WriteMask::WhereSet(condition.value)
        };
        Some((guard, Merge { result, inside, outside, lanes }))
    }
}
