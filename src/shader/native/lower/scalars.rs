//! Finds the uniform values that are best computed in scalar registers: those that lead to an address or a jump.

use rustc_hash::FxHashSet;

use crate::shader::ir::{AccessOperands, Call, Form, Rate, Value};
use crate::shader::program::{Kernel, Operation, Schedule};
use crate::simd::Op;

/// A value that is carried around a loop is met before its use, so it takes a second pass.
const PASSES: usize = 2;

pub fn works_on_words(op: Op) -> bool {
    use Op::*;
    let is_bitwise = matches!(op, And | Or | Xor | AndNot | Shl | Shr | Sar);
    is_bitwise || matches!(op, Add | Sub | Mul | MulHigh | SMin | SMax | UMin | UMax | Eq | SLt | Select)
}

/// By storage.
pub fn wanted_as_words(kernel: &Kernel, schedule: &Schedule) -> FxHashSet<Value> {
    let mut wanted = FxHashSet::default();
    for operation in (0..PASSES).flat_map(|_| kernel.operations.iter().rev()) {
        let is_wanted = |result: Value| wanted.contains(&schedule.storage(result));
        let accessed;
        let operands: &[Value] = match operation {
            Operation::Alu { op: Op::Shuffle, operands, .. } => &operands[1..2],
            Operation::Alu { op, result, operands } if works_on_words(*op) && is_wanted(*result) => operands,
            Operation::Copy { result, source } | Operation::Assign { result, source, .. } if is_wanted(*result) => {
                std::slice::from_ref(source)
            }
            Operation::If { lanes, .. } | Operation::Exit { stays: Some(lanes) } => std::slice::from_ref(lanes),
            Operation::Call(site) if site.call == Call::LowestBit => &site.operands,
            Operation::Call(site) => {
                let Some(access) = site.call.access() else { continue };
                let all = AccessOperands::from_list(&site.operands);
                let index = if access.form == Form::Regular { all.index } else { all.first_index };
                accessed =
                    [all.base[0], all.base[1], all.limit, index, all.highest_index, all.differing_lanes, all.mask_bits];
                &accessed
            }
            _ => continue,
        };
        let uniform = operands.iter().filter(|&&operand| schedule.rates.of(operand) < Rate::Lane);
        wanted.extend(uniform.map(|&operand| schedule.storage(operand)));
    }
    wanted
}
