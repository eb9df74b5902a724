//! Removes the guards that cost more than they can save. A guard ends a run of native code, so values cross it
//! through memory.

use super::{Definition, Function, Instruction, Rate, Rates, Value};
use crate::simd::Op;

/// A block of this many varying operations takes about as long as testing its mask and spilling around it.
const CHEAP: usize = 16;

/// Whether `mask` is that of the enclosing loop, at most narrowed by a uniform condition such as a counter's.
fn follows_loop(function: &Function, rates: &Rates, mask: Value, loop_mask: Value) -> bool {
    match function.definition(mask) {
        Definition::Alu(Op::And | Op::AndNot, [a, b, _]) => {
            (a == loop_mask && rates.of(b) < Rate::Lane) || (b == loop_mask && rates.of(a) < Rate::Lane)
        }
        _ => mask == loop_mask,
    }
}

pub fn dissolve_cheap(function: &mut Function, rates: &Rates) {
    let (mut keep, mut loop_masks) = (vec![true; function.body.len()], Vec::new());
    // Guards hold one block each, so they never nest.
    let (mut start, mut mask, mut cost, mut has_call) = (0, Value::UNDEFINED, 0, false);
    for (position, instruction) in function.body.iter().enumerate() {
        match instruction {
            Instruction::Guard(guard) => (start, mask, cost, has_call) = (position, *guard, 0, false),
            Instruction::Alu(value) => cost += usize::from(rates.of(*value) == Rate::Lane),
            // A call with uniform operands relies on its guard to know that some lane wants it.
            Instruction::Call(site) => has_call |= rates.of_call(site) != Rate::Draw,
            Instruction::Loop(index) => loop_masks.push(function.loops[*index][0].value),
            Instruction::EndLoop(_) => drop(loop_masks.pop()),
            Instruction::EndGuard => {
                let innermost = loop_masks.last().copied();
                let rarely_skips = innermost.is_some_and(|loop_mask| follows_loop(function, rates, mask, loop_mask));
                if innermost == Some(mask) || (!has_call && (cost <= CHEAP || rarely_skips)) {
                    (keep[start], keep[position]) = (false, false);
                }
            }
        }
    }
    let mut keep = keep.into_iter();
    function.body.retain(|_| keep.next() == Some(true));
}
