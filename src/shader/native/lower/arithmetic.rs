//! Lowers arithmetic and copies: on a word where a uniform result is wanted as one, and else on vectors.

use smallvec::SmallVec;

use super::scalars::works_on_words;
use super::{KnownTest, Lowering, View};
use crate::shader::ir::Value;
use crate::shader::native::machine::{Class, Operation, Parts, Relation, Test, Variable};
use crate::simd::Op;

impl Lowering<'_> {
    pub(super) fn copy(&mut self, result: Value, source: Value) {
        if self.schedule.are_coalesced(result, source) {
            if self.is_partial {
                self.keep_alive(result);
            }
            self.write_back(result);
        } else if self.is_wanted_as_word(result) {
            self.on_words(Operation::Copy, result, &[source]);
        } else {
            self.on_vectors(Operation::Copy, result, &[source]);
        }
    }

    pub(super) fn arithmetic(&mut self, op: Op, result: Value, mut operands: &[Value]) {
        let mut operation = Operation::Alu(op);
        if let Op::Shl | Op::Shr | Op::Sar = op
            && let [shifted, count] = operands
            && let Some(count @ ..32) = self.schedule.function.constant(*count)
        {
            operation = Operation::ShiftBy(op, count as u8);
            operands = std::slice::from_ref(shifted);
        }

        if self.is_wanted_as_word(result) && works_on_words(op) {
            self.on_words(operation, result, operands);
        } else {
            self.on_vectors(operation, result, operands);
        }
    }

    fn is_wanted_as_word(&self, result: Value) -> bool {
        self.is_uniform(result) && self.preferred_class(result) == Class::Word
    }

    fn on_words(&mut self, operation: Operation, result: Value, operands: &[Value]) {
        let words: Parts = operands.iter().map(|&operand| self.word(operand)).collect();
        let test = self.as_test(&operation, operands, &words);
        self.write_uniform(result, Class::Word, operation, &words);

        let result_word = self.word(result);
        if let Some(test) = test
            && !test.operands.contains(&result_word)
        {
            self.known_tests.push(KnownTest { mask: result, test });
        }
    }

    /// The comparison that an operation on words stands for. `words` are the variables of the operands.
    fn as_test(&self, operation: &Operation, operands: &[Value], words: &[Variable]) -> Option<Test> {
        match (operation, operands, words) {
            (Operation::Alu(Op::Eq), _, &[x, y]) => Some(Test { relation: Relation::Equal, operands: [x, y] }),
            (Operation::Alu(Op::SLt), _, &[x, y]) => Some(Test { relation: Relation::Less, operands: [x, y] }),
            (Operation::Alu(Op::Xor), &[mask, flipped], _) if self.schedule.function.is_true(flipped) => {
                self.known_test(mask).map(Test::negated)
            }
            _ => None,
        }
    }

    fn on_vectors(&mut self, operation: Operation, result: Value, operands: &[Value]) {
        let vectors: SmallVec<[Parts; 3]> = operands.iter().map(|&operand| self.vectors(operand)).collect();
        let operands_of_part = |part: usize| vectors.iter().map(|parts| parts[part]).collect::<Parts>();
        let View::Varying(parts) = self.view(result) else {
            return self.write_uniform(result, Class::Vector, operation, &operands_of_part(0));
        };
        for (part, &variable) in parts.iter().enumerate() {
            self.push(operation.clone(), &[variable], &operands_of_part(part));
        }
        self.write_back(result);
    }
}
