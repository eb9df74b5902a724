//! Constant folding and the identities that keep every bit of a result.

use super::facts::Facts;
use super::{Builder, Definition, Value};
use crate::simd::{Alu, Baseline, Lanes, Op, Primitives, SIGN, Scalar, math};

const ONE: u32 = 1.0_f32.to_bits();

/// Whether the operation can make a NaN whose bits differ between CPUs.
pub fn computes_float(op: Op) -> bool {
    use Op::*;
    matches!(op, FAdd | FSub | FMul | FDiv | Sqrt | Fma | Fms | Fnma | Floor | Ceil | Trunc | Round | RoundToHalf)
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
        let mut is_known = operands.map(|value| self.is_known(value));
        if !is_known[..given.len()].contains(&false) {
            let lanes = Baseline.apply(op, operands.map(|value| self.known(value).unwrap_or_default().0));
            return self.pattern(Lanes(if computes_float(op) { Baseline.canonical(lanes) } else { lanes }));
        }
        // Constants go second, and otherwise one order serves both spellings.
        if commutes(op) && (is_known[0], operands[0]) > (is_known[1], operands[1]) {
            operands.swap(0, 1);
            constants.swap(0, 1);
            is_known.swap(0, 1);
        }
        let facts = operands.map(|value| self.facts(value));
        let simpler = (self.simplify(op, operands, constants))
            .or_else(|| self.simplify_by_facts(op, operands, facts, constants[1]))
            .or_else(|| self.move_known_part(op, operands));
        simpler.unwrap_or_else(|| match Facts::of_operation(op, facts, constants[1]) {
            Facts { max: 0, .. } | Facts { zeros: u32::BITS, .. } => self.int(0),
            facts => self.intern(Definition::Alu(op, operands), facts),
        })
    }

    /// The identities that follow from the ranges and the rates of the operands.
    fn simplify_by_facts(
        &self,
        op: Op,
        [a, b, _]: [Value; 3],
        facts: [Facts; 3],
        second: Option<u32>,
    ) -> Option<Value> {
        let [first, other, _] = facts;
        let is_unsigned = first.is_non_negative() && other.is_non_negative();
        Some(match (op, second) {
            (Op::Shuffle | Op::QuadShuffle, _) if self.is_uniform(a) => a,
            (Op::And, Some(mask)) if first.possible_bits() & !mask == 0 => a,
            (Op::UMin, Some(bound)) if first.max <= bound => a,
            (Op::Sar, _) if first.is_non_negative() => self.shr(a, b),
            (Op::SMin, _) if is_unsigned => self.umin(a, b),
            (Op::SMax, _) if is_unsigned => self.umax(a, b),
            (Op::SLt, Some(bound)) if is_unsigned && first.max < bound => self.truth(true),
            (Op::SLt, _) => return self.simplify_unsigned_less(a, b),
            _ => return None,
        })
    }

    /// An unsigned comparison flips both sign bits, which numbers without one do not need.
    fn simplify_unsigned_less(&self, a: Value, b: Value) -> Option<Value> {
        let unflipped = |value: Value| {
            let inner = match self.with_constant(Op::Xor, value) {
                Some((inner, SIGN)) => inner,
                _ if self.is_known(value) => self.xor(value, self.int(SIGN)),
                _ => return None,
            };
            self.facts(inner).is_non_negative().then_some(inner)
        };
        Some(self.slt(unflipped(a)?, unflipped(b)?))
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

    /// The float that a half was rounded from.
    fn narrowed(&self, half: Value) -> Option<Value> {
        let Definition::Alu(Op::Narrow, [float, ..]) = self.definition(half) else { return None };
        if let Definition::Observed(raw) = self.definition(float) { Some(raw) } else { Some(float) }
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
            (Mul, _, Some(1)) | (FMul | FDiv, _, Some(ONE)) => a,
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
            (Shl, _, Some(count @ ..32)) => match self.with_constant(Shr, a)? {
                (inner, first) if first == count => self.and(inner, self.int(u32::MAX << count)),
                _ => return None,
            },
            (Sub, ..) => self.and(a, self.int(!self.with_constant(And, b).filter(|&(inner, _)| inner == a)?.1)),
            (Widen, ..) => self.round_to_half(self.narrowed(a)?),
            (RoundToHalf, ..) if matches!(self.definition(a), Definition::Alu(Widen | RoundToHalf, _)) => a,
            (And | Xor, _, Some(outer)) => {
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
}
