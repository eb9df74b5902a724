//! Finds the uniform values that are best computed in scalar registers: those that lead to an address or a jump.

use rustc_hash::FxHashSet;

use crate::shader::ir::{AccessOperands, Call, CallSite, Form, HighestOperands, Value};
use crate::shader::program::{Kernel, Operation, Schedule};
use crate::simd::Op;

/// A value that is carried around a loop is met before its use, so it takes a second pass.
const PASSES: usize = 2;

/// Whether every architecture has the operation for scalar registers.
pub fn works_on_words(op: Op) -> bool {
    use Op::*;
    let is_bitwise = matches!(op, And | Or | Xor | AndNot | Shl | Shr | Sar);
    is_bitwise || matches!(op, Add | Sub | Mul | MulHigh | SMin | SMax | UMin | UMax | Eq | SLt | Select)
}

struct Wanted<'a> {
    schedule: &'a Schedule,
    representatives: FxHashSet<Value>,
}

impl Wanted<'_> {
    fn has(&self, value: Value) -> bool {
        self.representatives.contains(&self.schedule.representative(value))
    }

    /// Adds those that are uniform.
    fn add(&mut self, values: &[Value]) {
        for &value in values {
            if self.schedule.rates.is_uniform(value) {
                self.representatives.insert(self.schedule.representative(value));
            }
        }
    }

    fn add_operands(&mut self, operation: &Operation) {
        match *operation {
            Operation::Alu { op: Op::Shuffle, operands: [_, lane, _], .. } => self.add(&[lane]),
            Operation::Alu { op, result, operands } if works_on_words(op) && self.has(result) => self.add(&operands),
            Operation::Copy { result, source } | Operation::Assign { result, source, .. } if self.has(result) => {
                self.add(&[source]);
            }
            Operation::If { lanes, .. } | Operation::Exit { stays: Some(lanes) } => self.add(&[lanes]),
            Operation::Call(ref site) => self.add_call_operands(site),
            _ => {}
        }
    }

    fn add_call_operands(&mut self, site: &CallSite) {
        if site.call == Call::LowestBit {
            self.add(&site.operands);
        } else if site.call == Call::Highest {
            let HighestOperands { sample, differing_lanes, .. } = HighestOperands::from_list(&site.operands);
            self.add(&[sample, differing_lanes]);
        } else if let Some(access) = site.call.access() {
            let operands = AccessOperands::from_list(&site.operands);
            let index = if access.form == Form::Regular { operands.index } else { operands.first_index };
            self.add(&operands.base);
            self.add(&[operands.limit, index, operands.highest_index, operands.differing_lanes, operands.mask_bits]);
        }
    }
}

/// Gives the representatives of those values.
pub fn wanted_as_words(kernel: &Kernel, schedule: &Schedule) -> FxHashSet<Value> {
    let mut wanted = Wanted { schedule, representatives: FxHashSet::default() };
    for _ in 0..PASSES {
        for operation in kernel.operations.iter().rev() {
            wanted.add_operands(operation);
        }
    }
    wanted.representatives
}
