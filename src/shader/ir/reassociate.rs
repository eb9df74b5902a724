//! Moves constants and patterns outwards through integer arithmetic, so that an index takes the shape
//! `rest + known`. Accesses that differ only in the known part share their address, and if the rest is the same in all
//! lanes of a group, they need no gather.

use super::{Builder, Definition, Value};
use crate::simd::{Alu, Op, Primitives, SIGN};

/// A value as `rest + known`.
#[derive(Clone, Copy)]
pub struct Sum {
    pub rest: Value,
    /// A constant or a pattern.
    pub known: Value,
}

impl Builder {
    /// Any value as a sum.
    pub(super) fn split(&self, value: Value) -> Sum {
        self.built_sum(value).unwrap_or_else(|| self.sum_with_zero(value))
    }

    /// The parts of a value that was built as such a sum.
    fn built_sum(&self, value: Value) -> Option<Sum> {
        match self.definition(value) {
            Definition::Alu(Op::Add, [rest, known, _]) if self.is_known(known) => Some(Sum { rest, known }),
            _ => None,
        }
    }

    /// A value as a sum with one part zero.
    fn sum_with_zero(&self, value: Value) -> Sum {
        let zero = self.int(0);
        if self.is_known(value) { Sum { rest: zero, known: value } } else { Sum { rest: value, known: zero } }
    }

    /// A pattern on a varying rest is left where it is, since moving it shares nothing.
    fn movable_sum(&self, value: Value) -> Option<Sum> {
        self.built_sum(value).filter(|sum| self.is_uniform(sum.known) || self.is_uniform(sum.rest))
    }

    /// `x op y` with the known parts of the operands added last, if that is possible and of use.
    pub(super) fn reassociate(&self, op: Op, [x, y, _]: [Value; 3]) -> Option<Value> {
        use Op::*;
        match op {
            Add | Sub if !self.is_known(y) => self.combine_sums(op, x, y),
            Add => {
                let sum = self.built_sum(x)?;
                Some(self.add(sum.rest, self.add(sum.known, y)))
            }
            Sub => Some(self.add(x, self.neg(y))),
            Mul | Shl | Shr | And | Or | Xor if self.is_known(y) => self.distribute(op, self.movable_sum(x)?, y),
            _ => None,
        }
    }

    /// Adds or subtracts the rests and the known parts separately.
    fn combine_sums(&self, op: Op, x: Value, y: Value) -> Option<Value> {
        let left = self.movable_sum(x);
        let right = self.movable_sum(y);
        if left.is_none() && right.is_none() && !matches!(self.definition(x), Definition::Pattern(_)) {
            return None;
        }
        let left = left.unwrap_or_else(|| self.sum_with_zero(x));
        let right = right.unwrap_or_else(|| self.sum_with_zero(y));

        let has_constant_part = self.is_uniform(left.known) && self.is_uniform(right.known);
        let has_uniform_rest = self.is_uniform(left.rest) && self.is_uniform(right.rest);
        if !has_constant_part && !has_uniform_rest {
            return None;
        }
        let rest = self.fold(op, &[left.rest, right.rest]);
        let known = self.fold(op, &[left.known, right.known]);
        Some(self.add(rest, known))
    }

    /// `sum op operand` from the parts of the sum, for a constant operand.
    fn distribute(&self, op: Op, sum: Sum, operand: Value) -> Option<Value> {
        let constant = self.constant(operand)?;
        let rest = self.facts(sum.rest);
        let known = self.facts(sum.known);
        let on_both_parts = || self.add(self.fold(op, &[sum.rest, operand]), self.fold(op, &[sum.known, operand]));

        let never_carries = rest.possible_bits() & known.possible_bits() == 0;
        let never_wraps = rest.max.checked_add(known.max).is_some();
        let shifts_out_no_carry = rest.zeros.max(known.zeros) >= constant;
        let masks_out_rest = rest.zeros >= u32::BITS - constant.leading_zeros();
        match op {
            Op::Mul | Op::Shl => Some(on_both_parts()),
            Op::And | Op::Shr if never_carries => Some(on_both_parts()),
            Op::And if masks_out_rest => Some(self.and(sum.known, operand)),
            Op::Shr if shifts_out_no_carry && never_wraps => Some(on_both_parts()),
            // The mask does what wrapping did, and accesses see through it.
            Op::Shr if shifts_out_no_carry && constant < u32::BITS && !self.is_uniform(sum.known) => {
                Some(self.and(on_both_parts(), self.int(u32::MAX >> constant)))
            }
            // The sign bit stays apart, since it marks an unsigned comparison.
            Op::Or | Op::Xor if never_carries && constant & (rest.possible_bits() | SIGN) == 0 => {
                Some(self.add(sum.rest, self.fold(op, &[sum.known, operand])))
            }
            _ => None,
        }
    }
}
