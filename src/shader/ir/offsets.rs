//! Moves constants and patterns outwards through integer arithmetic, so that an index takes the shape
//! `rest + known`. Accesses that differ only in the known part share their address, and if the rest is the same in all
//! lanes of a group, they need no gather.

use super::{Builder, Definition, Value};
use crate::simd::{Alu, Op, Primitives, SIGN};

#[derive(Clone, Copy)]
pub struct Sum {
    pub rest: Value,
    /// A constant or a pattern.
    pub known: Value,
}

impl Builder {
    /// The parts of a value that was built as such a sum.
    fn sum(&self, value: Value) -> Option<Sum> {
        match self.definition(value) {
            Definition::Alu(Op::Add, [rest, known, _]) if self.is_known(known) => Some(Sum { rest, known }),
            _ => None,
        }
    }

    /// Any value as a sum.
    pub(super) fn split(&self, value: Value) -> Sum {
        if self.is_known(value) {
            return Sum { rest: self.int(0), known: value };
        }
        self.sum(value).unwrap_or_else(|| Sum { rest: value, known: self.int(0) })
    }

    /// A pattern on a varying rest is left where it is, since moving it shares nothing.
    fn movable_sum(&self, value: Value) -> Option<Sum> {
        self.sum(value).filter(|sum| self.is_uniform(sum.known) || self.is_uniform(sum.rest))
    }

    /// Whether adding the parts never carries, because they have no bit in common.
    fn is_disjoint(&self, sum: Sum) -> bool {
        self.facts(sum.rest).possible_bits() & self.facts(sum.known).possible_bits() == 0
    }

    pub(super) fn move_known_part(&self, op: Op, [a, b, _]: [Value; 3]) -> Option<Value> {
        if self.is_known(b) {
            return self.apply_known(op, a, b);
        }
        if !matches!(op, Op::Add | Op::Sub) {
            return None;
        }
        let left = self.movable_sum(a);
        let right = self.movable_sum(b);
        if left.is_none() && right.is_none() && !matches!(self.definition(a), Definition::Pattern(_)) {
            return None;
        }
        let left = left.unwrap_or_else(|| self.unless_sum(a));
        let right = right.unwrap_or_else(|| self.unless_sum(b));
        let is_constant = self.is_uniform(left.known) && self.is_uniform(right.known);
        let is_regular = self.is_uniform(left.rest) && self.is_uniform(right.rest);
        (is_constant || is_regular)
            .then(|| self.add(self.fold(op, &[left.rest, right.rest]), self.fold(op, &[left.known, right.known])))
    }

    /// A value as a sum with one part zero.
    fn unless_sum(&self, value: Value) -> Sum {
        let zero = self.int(0);
        if self.is_known(value) { Sum { rest: zero, known: value } } else { Sum { rest: value, known: zero } }
    }

    /// `a op b` for a known `b`.
    fn apply_known(&self, op: Op, a: Value, b: Value) -> Option<Value> {
        match op {
            Op::Add => return self.sum(a).map(|sum| self.add(sum.rest, self.add(sum.known, b))),
            Op::Sub => return Some(self.add(a, self.neg(b))),
            Op::Mul | Op::Shl | Op::Shr | Op::And | Op::Or | Op::Xor => {}
            _ => return None,
        }
        let constant = self.constant(b)?;
        let sum = self.movable_sum(a)?;
        let rest = self.facts(sum.rest);
        let known = self.facts(sum.known);
        let of_each = || self.add(self.fold(op, &[sum.rest, b]), self.fold(op, &[sum.known, b]));
        match op {
            Op::Mul | Op::Shl => Some(of_each()),
            Op::And | Op::Shr if self.is_disjoint(sum) => Some(of_each()),
            Op::And if rest.zeros >= u32::BITS - constant.leading_zeros() => Some(self.and(sum.known, b)),
            Op::Shr if rest.zeros.max(known.zeros) >= constant && rest.max.checked_add(known.max).is_some() => {
                Some(of_each())
            }
            // The mask does what wrapping did, and accesses see through it.
            Op::Shr
                if rest.zeros.max(known.zeros) >= constant && constant < u32::BITS && !self.is_uniform(sum.known) =>
            {
                Some(self.and(of_each(), self.int(u32::MAX >> constant)))
            }
            // The sign bit stays apart, since it marks an unsigned comparison.
            Op::Or | Op::Xor if self.is_disjoint(sum) && constant & (rest.possible_bits() | SIGN) == 0 => {
                Some(self.add(sum.rest, self.fold(op, &[sum.known, b])))
            }
            _ => None,
        }
    }
}
