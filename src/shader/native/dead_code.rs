//! Removes the machine instructions whose results nothing needs. There are many, since lowering makes both a word and
//! a vector of each uniform value.

use super::machine::{Instruction, Kernel, Operation};

/// `is_read` tells the variables that are read by what stays.
fn must_stay(instruction: &Instruction, is_read: &[bool]) -> bool {
    match instruction.operation {
        Operation::KeepAlive => instruction.operands.iter().any(|operand| is_read[operand.index()]),
        Operation::Scatter(_) => true,
        _ => instruction.results.is_empty() || instruction.results.iter().any(|result| is_read[result.index()]),
    }
}

pub fn remove(kernel: &mut Kernel) {
    let mut is_read = vec![false; kernel.variables.len()];
    let mut is_kept = vec![false; kernel.instructions.len()];

    // In a loop a variable may be read before the instruction that writes it, so one pass backwards is not enough.
    let mut has_changed = true;
    while has_changed {
        has_changed = false;
        for (instruction, is_kept) in kernel.instructions.iter().zip(&mut is_kept).rev() {
            if !*is_kept && must_stay(instruction, &is_read) {
                for operand in &instruction.operands {
                    is_read[operand.index()] = true;
                }
                *is_kept = true;
                has_changed = true;
            }
        }
    }

    let mut is_kept = is_kept.into_iter();
    kernel.instructions.retain(|_| is_kept.next() == Some(true));
}
