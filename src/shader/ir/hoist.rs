//! Moves work that is the same in every iteration out of its loop. What a guard may skip stays in the guard.

use super::{Function, Instruction, Value};

/// The body, a guard or a loop, with its instructions so far.
struct Construct {
    is_loop: bool,
    start: usize,
    /// What goes ahead of the construct.
    hoisted: Vec<Instruction>,
}

pub fn out_of_loops(function: &mut Function) {
    if function.loops.is_empty() {
        return;
    }
    let body = std::mem::take(&mut function.body);
    // One more than the position of each value's instruction. A hoisted one counts as standing just before its loop.
    let mut defined_at = vec![0; function.definitions.len()];
    let mut open: Vec<Construct> = Vec::new();
    let mut ahead_of: Vec<Vec<Instruction>> = vec![Vec::new(); body.len()];
    let mut kept: Vec<Option<Instruction>> = Vec::with_capacity(body.len());
    for (position, instruction) in body.into_iter().enumerate() {
        let (results, operands): (&[Value], Option<&[Value]>) = match &instruction {
            Instruction::Alu(value) => (std::slice::from_ref(value), Some(function.operands(*value))),
            Instruction::Call(site) => (&site.results, site.call.is_speculatable().then_some(&site.operands)),
            Instruction::Guard(_) | Instruction::Loop(_) => {
                if let Instruction::Loop(index) = instruction {
                    let variables = &function.loops[index];
                    variables.carried.iter().for_each(|carried| defined_at[carried.value.index()] = position + 1);
                    variables.results.iter().for_each(|result| defined_at[result.value.index()] = position + 1);
                }
                let is_loop = matches!(instruction, Instruction::Loop(_));
                open.push(Construct { is_loop, start: position, hoisted: Vec::new() });
                (&[], None)
            }
            Instruction::EndGuard | Instruction::EndLoop(_) => {
                if let Some(construct) = open.pop() {
                    ahead_of[construct.start] = construct.hoisted;
                }
                (&[], None)
            }
            Instruction::Break(_) => (&[], None),
        };
        let ready = operands.map_or(usize::MAX, |list| list.iter().map(|v| defined_at[v.index()]).max().unwrap_or(0));
        let outermost = open.iter_mut().rev().take_while(|around| around.is_loop && ready <= around.start).last();
        let place = outermost.as_ref().map_or(position + 1, |around| around.start);
        for result in results.iter().filter(|&&result| result != Value::UNDEFINED) {
            defined_at[result.index()] = place;
        }
        match outermost {
            Some(around) => {
                around.hoisted.push(instruction);
                kept.push(None);
            }
            None => kept.push(Some(instruction)),
        }
    }
    for (hoisted, instruction) in ahead_of.into_iter().zip(kept) {
        function.body.extend(hoisted.into_iter().chain(instruction));
    }
}
