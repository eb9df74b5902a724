//! Finds the selects that merge what a guard computed with what was there before. Such a select becomes an assignment
//! at the end of the guard, so a group that skips the guard does nothing at all.

use rustc_hash::FxHashMap;

use super::Changed;
use crate::shader::ir::{Definition, Function, Instruction, Rate, Rates, Value};
use crate::simd::Op;

#[derive(Clone, Copy)]
pub struct Merge {
    pub result: Value,
    pub inside: Value,
    pub outside: Value,
    /// Those that take `inside`, in a group that comes to the end of the guard.
    pub lanes: Changed,
}

#[derive(Clone, Copy)]
struct Span {
    number: usize,
    start: usize,
    end: usize,
    /// The start of the construct around it.
    parent: usize,
    /// Whether a group runs it whenever the condition has a lane set.
    is_exact: bool,
}

/// Takes the selects out of the body, and gives them for each guard in order.
pub fn extract(function: &mut Function, rates: &Rates) -> Vec<Vec<Merge>> {
    let mut merges: Vec<Vec<Merge>> = Vec::new();
    let mut defined_at = vec![0; function.definitions.len()];
    // The last guard that ended, by its condition without a negation and whether that is negated.
    let mut closed = FxHashMap::<(Value, bool), Span>::default();
    let mut open: Vec<(usize, Option<(Value, Span)>)> = Vec::new();
    let mut body = Vec::with_capacity(function.body.len());
    for (position, instruction) in (1..).zip(std::mem::take(&mut function.body)) {
        let parent = open.last().map_or(0, |(start, _)| *start);
        match &instruction {
            Instruction::Alu(result) => {
                defined_at[result.index()] = position;
                if let Definition::Alu(Op::Select, [condition, chosen, other]) = function.definition(*result)
                    && rates.of(*result) >= Rate::Group
                {
                    let candidate = |is_negated: bool| {
                        let span = *closed.get(&(condition, is_negated))?;
                        let [inside, outside] = if is_negated { [other, chosen] } else { [chosen, other] };
                        let lanes = match (rates.of(condition), is_negated) {
                            (Rate::Lane, false) => Changed::Set(condition),
                            (Rate::Lane, true) => Changed::Clear(condition),
                            _ => Changed::All,
                        };
                        let from = defined_at[inside.index()];
                        let is_ready = defined_at[outside.index()] < span.start && from <= span.end;
                        let fits = span.parent == parent && is_ready && (span.is_exact || from > span.start);
                        fits.then_some((span, Merge { result: *result, inside, outside, lanes }))
                    };
                    if let Some((span, merge)) =
                        [false, true].into_iter().filter_map(candidate).max_by_key(|found| found.0.end)
                    {
                        defined_at[result.index()] = span.end;
                        merges[span.number].push(merge);
                        continue;
                    }
                }
            }
            Instruction::Call(site) => site.used_results().for_each(|result| defined_at[result.index()] = position),
            Instruction::Guard(guard) => {
                let is_exact = guard.lanes == guard.condition;
                let span = Span { number: merges.len(), start: position, end: position, parent, is_exact };
                open.push((position, Some((guard.condition, span))));
                merges.push(Vec::new());
            }
            Instruction::Loop(index) => {
                function.loops[*index].carried.iter().for_each(|carried| defined_at[carried.value.index()] = position);
                function.loops[*index].results.iter().for_each(|result| defined_at[result.value.index()] = position);
                open.push((position, None));
            }
            Instruction::EndGuard | Instruction::EndLoop(_) => {
                if let Some((_, Some((condition, span)))) = open.pop() {
                    let key = match function.definition(condition) {
                        Definition::Alu(Op::Xor, [inner, by, _]) if function.constant(by) == Some(!0) => (inner, true),
                        _ => (condition, false),
                    };
                    closed.insert(key, Span { end: position, ..span });
                }
            }
            Instruction::Break(_) => {}
        }
        body.push(instruction);
    }
    function.body = body;
    merges
}
