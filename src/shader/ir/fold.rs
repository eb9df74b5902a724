//! Constant folding and the identities that keep every bit of a result.

use super::{Builder, Definition, Value};
use crate::simd::{Alu, Op, Primitives, Scalar, math};

const ONE: u32 = 1.0_f32.to_bits();

/// Whether the operation can make a NaN whose bits differ between CPUs.
pub fn computes_float(op: Op) -> bool {
    use Op::*;
    matches!(op, FAdd | FSub | FMul | FDiv | Sqrt | Fma | Fms | Fnma | Floor | Ceil | Trunc | Round)
}

/// Whether the operation can hand on such a NaN.
pub fn passes_float(op: Op) -> bool {
    use Op::*;
    matches!(op, Select | FMin | FMax | And | AndNot | Or | Xor | QuadShuffle | Shuffle)
}

fn commutes(op: Op) -> bool {
    use Op::*;
    matches!(
        op,
        Add | Mul
            | MulHigh
            | And
            | Or
            | Xor
            | SMin
            | SMax
            | UMin
            | UMax
            | Eq
            | FAdd
            | FMul
            | Fma
            | Fms
            | Fnma
            | FEq
            | FNe
    )
}

impl Builder {
    pub(super) fn fold(&self, op: Op, given: &[Value]) -> Value {
        let mut operands = [Value::UNDEFINED; 3];
        operands[..given.len()].copy_from_slice(given);
        let mut constants = operands.map(|value| self.constant(value));
        if constants[..given.len()].iter().all(Option::is_some) {
            let bits = Scalar.apply(op, constants.map(Option::unwrap_or_default));
            return self.int(if computes_float(op) { Scalar.canonical(bits) } else { bits });
        }
        // Constants go second, and otherwise one order serves both spellings.
        if commutes(op) && (constants[0].is_some(), operands[0]) > (constants[1].is_some(), operands[1]) {
            operands.swap(0, 1);
            constants.swap(0, 1);
        }
        self.simplify(op, operands, constants).unwrap_or_else(|| self.intern(Definition::Alu(op, operands)))
    }

    /// The unsigned quotient, which for a divisor of zero is all ones.
    pub fn div(&self, dividend: Value, divisor: Value) -> Value {
        match self.constant(divisor) {
            Some(known @ 1..) => math::divide_by_constant(self, dividend, known),
            _ => math::divide(self, dividend, divisor),
        }
    }

    /// The operand of a bitwise negation.
    fn negated(&self, value: Value) -> Option<Value> {
        match self.definition(value) {
            Definition::Alu(Op::Xor, [inner, by, _]) if self.constant(by) == Some(!0) => Some(inner),
            _ => None,
        }
    }

    /// The value and the constant of `value op constant`.
    fn with_constant(&self, op: Op, value: Value) -> Option<(Value, u32)> {
        match self.definition(value) {
            Definition::Alu(inner, [left, right, _]) if inner == op => Some((left, self.constant(right)?)),
            _ => None,
        }
    }

    fn simplify(&self, op: Op, [a, b, c]: [Value; 3], constants: [Option<u32>; 3]) -> Option<Value> {
        use Op::*;
        Some(match (op, constants[0], constants[1]) {
            (Add | Sub | Or | Xor | AndNot | Shl | Shr | Sar | UMax, _, Some(0)) | (And | UMin, _, Some(u32::MAX)) => a,
            (Mul, _, Some(1)) | (FMul | FDiv, _, Some(ONE)) | (QuadShuffle | Shuffle, Some(_), _) => a,
            (Mul | MulHigh | And | UMin, _, Some(0)) | (Or, _, Some(u32::MAX)) => b,
            (AndNot, _, Some(u32::MAX)) | (AndNot | Shl | Shr, Some(0), _) => self.int(0),
            (AndNot, Some(u32::MAX), _) => self.not(b),
            (And | Or | SMin | SMax | UMin | UMax, ..) if a == b => a,
            (Sub | Xor | AndNot | SLt, ..) if a == b => self.int(0),
            (Eq, ..) if a == b => self.truth(true),
            (Mul, _, Some(factor)) if factor.is_power_of_two() => self.shl_by(a, factor.ilog2()),
            // The reciprocal of a power of two is exact.
            (FDiv, _, Some(bits)) if bits << 9 == 0 && (1..254).contains(&(bits >> 23 & 255)) => {
                self.fmul(a, self.float(1.0 / f32::from_bits(bits)))
            }
            (Fma, _, Some(ONE)) => self.fadd(a, c),
            (Add | And | Xor, _, Some(outer)) => {
                if let (And, Some((_, shift @ 1..32))) = (op, self.with_constant(Shr, a))
                    && !outer & u32::MAX >> shift == 0
                {
                    return Some(a);
                }
                let (inner, first) = self.with_constant(op, a)?;
                self.fold(op, &[inner, self.int(Scalar.apply(op, [first, outer, 0]))])
            }
            (And, ..) => match (self.negated(a), self.negated(b)) {
                (_, Some(inner)) => self.and_not(a, inner),
                (Some(inner), _) => self.and_not(b, inner),
                _ => return None,
            },
            (AndNot, ..) => self.and(a, self.negated(b)?),
            (Select, Some(0), _) => c,
            (Select, Some(_), _) => b,
            (Select, ..) if b == c || c == Value::UNDEFINED => b,
            (Select, ..) if b == Value::UNDEFINED => c,
            (Select, ..) if constants[2] == Some(0) => self.and(a, b),
            (Select, _, Some(0)) => self.and_not(c, a),
            (Select, _, Some(u32::MAX)) => self.or(a, c),
            (Select, ..) => self.select(self.negated(a)?, c, b),
            _ => return None,
        })
    }

    /// A condition that is set in the lanes of `chosen` and clear in those of `other`, two disjoint masks.
    /// For the two sides of a branch it is the branch's own condition, which may be uniform where they are not.
    pub fn discriminator(&self, chosen: Value, other: Value) -> Value {
        match (self.definition(chosen), self.definition(other)) {
            (Definition::Alu(Op::And, both), Definition::Alu(Op::AndNot, [mask, condition, _]))
                if both.contains(&mask) && both.contains(&condition) =>
            {
                condition
            }
            (Definition::Alu(Op::AndNot, [mask, condition, _]), Definition::Alu(Op::And, both))
                if both.contains(&mask) && both.contains(&condition) =>
            {
                self.not(condition)
            }
            _ => chosen,
        }
    }
}
