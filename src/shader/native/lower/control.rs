//! Lowers control flow, whose masks become comparisons of words.

use super::{Derived, Lowering};
use crate::shader::ir::Value;
use crate::shader::native::machine::{Class, Operation, Relation, Test, Variable};
use crate::simd::Op;

impl Lowering<'_> {
    /// Appends an instruction of control flow, and forgets what does not hold past it.
    pub(super) fn control(&mut self, operation: Operation) {
        match operation {
            Operation::If { .. } | Operation::Loop { .. } => self.scopes.push(Vec::new()),
            Operation::EndIf | Operation::EndLoop => {
                for key in self.scopes.pop().unwrap_or_default() {
                    self.derived.remove(&key);
                }
            }
            _ => {}
        }
        self.known_tests.clear();

        match operation {
            Operation::If { test, .. } | Operation::Exit(Some(test)) => self.push(operation, &[], &test.operands),
            _ => self.push(operation, &[], &[]),
        }
    }

    pub(super) fn known_test(&self, mask: Value) -> Option<Test> {
        self.known_tests.iter().find(|known| known.mask == mask).map(|known| known.test)
    }

    /// Holds if a live lane of the group has the mask set.
    pub(super) fn test_any_lane(&mut self, mask: Value) -> Test {
        if let Some(test) = self.known_test(mask) {
            return test;
        }
        let bits = if self.is_uniform(mask) { self.word(mask) } else { self.live_sign_bits(mask) };
        Test { relation: Relation::NotEqual, operands: [bits, self.constant(Class::Word, 0)] }
    }

    fn live_sign_bits(&mut self, mask: Value) -> Variable {
        let bits = self.sign_bits(mask);
        let Some(live_lanes) = self.schedule.live_lanes else { return bits };
        let live_lanes = self.word(live_lanes);
        self.temporary(Class::Word, Operation::Alu(Op::And), &[bits, live_lanes])
    }

    /// A word with a bit for each lane of a mask.
    pub(super) fn sign_bits(&mut self, mask: Value) -> Variable {
        self.derive(Derived::SignBits(mask), |lowering| {
            let parts = lowering.vectors(mask);
            lowering.temporary(Class::Word, Operation::SignBits, &parts)
        })
    }
}
