//! Moves work that is the same in every iteration out of its loop. What a guard may skip stays in the guard.

use super::{Function, Instruction, Value};

/// A guard or a loop that the walk is within.
struct OpenConstruct {
    is_loop: bool,
    start: usize,
}

/// What a position of the old body becomes.
#[derive(Default)]
struct Slot {
    /// What has left the loop that starts here, and goes ahead of it.
    hoisted: Vec<Instruction>,
    /// The instruction itself, unless it has moved.
    kept: Option<Instruction>,
}

/// The operands of an instruction that may run earlier, and `None` for one that may not.
fn operands_if_movable<'a>(function: &'a Function, instruction: &'a Instruction) -> Option<&'a [Value]> {
    match instruction {
        Instruction::Alu(value) => Some(function.operands(*value)),
        Instruction::Call(site) if site.call.is_speculatable() => Some(&site.operands),
        _ => None,
    }
}

/// The start of the outermost loop that something can leave whose operands are there from position `ready` on.
fn outermost_loop_to_leave(open: &[OpenConstruct], ready: usize) -> Option<usize> {
    let can_leave = |construct: &&OpenConstruct| construct.is_loop && ready <= construct.start;
    open.iter().rev().take_while(can_leave).last().map(|construct| construct.start)
}

pub fn out_of_loops(function: &mut Function) {
    if function.loops.is_empty() {
        return;
    }
    let body = std::mem::take(&mut function.body);
    // Indexed by `Value`: the first position that can read it.
    let mut ready_at = vec![0; function.definitions.len()];
    let mut open: Vec<OpenConstruct> = Vec::new();
    let mut slots: Vec<Slot> = Vec::with_capacity(body.len());

    for (position, instruction) in body.into_iter().enumerate() {
        let destination = operands_if_movable(function, &instruction).and_then(|operands| {
            let ready = operands.iter().map(|operand| ready_at[operand.index()]).max().unwrap_or(0);
            outermost_loop_to_leave(&open, ready)
        });

        let ready = destination.unwrap_or(position + 1);
        match &instruction {
            Instruction::Alu(value) => ready_at[value.index()] = ready,
            Instruction::Call(site) => {
                for result in site.used_results() {
                    ready_at[result.index()] = ready;
                }
            }
            Instruction::Guard(_) => open.push(OpenConstruct { is_loop: false, start: position }),
            Instruction::Loop(index) => {
                for variable in function.loops[*index].variables() {
                    ready_at[variable.index()] = ready;
                }
                open.push(OpenConstruct { is_loop: true, start: position });
            }
            Instruction::EndGuard | Instruction::EndLoop(_) => {
                open.pop();
            }
            Instruction::Break(_) => {}
        }

        slots.push(Slot::default());
        match destination {
            Some(loop_start) => slots[loop_start].hoisted.push(instruction),
            None => slots[position].kept = Some(instruction),
        }
    }

    for Slot { hoisted, kept } in slots {
        function.body.extend(hoisted.into_iter().chain(kept));
    }
}
