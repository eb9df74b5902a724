//! Constant folding and the identities that keep every bit of a result.

use super::facts::Facts;
use super::nans::computes_float;
use super::{Builder, Definition, TRUE, Value};
use crate::simd::{Alu, Baseline, Lanes, Op, Primitives, SIGN, Scalar, math};

const ONE: u32 = 1.0_f32.to_bits();

/// Whether the first two operands can change places.
fn commutes(op: Op) -> bool {
    use Op::*;
    let on_integers = matches!(op, Add | Mul | MulHigh | And | Or | Xor | SMin | SMax | UMin | UMax | Eq);
    on_integers || matches!(op, FAdd | FMul | Fma | Fms | Fnma | FEq | FNe)
}

/// Whether a float is a power of two that is normal, and whose reciprocal is too.
fn has_exact_reciprocal(bits: u32) -> bool {
    let mantissa = bits & 0x7f_ffff;
    let exponent = (bits >> 23) & 0xff;
    mantissa == 0 && (1..254).contains(&exponent)
}

/// A value that is some operation on `operand` and a constant.
struct WithConstant {
    operand: Value,
    constant: u32,
}

impl Builder {
    /// The simplest value that equals `op` on the given operands.
    pub(super) fn fold(&self, op: Op, given: &[Value]) -> Value {
        let mut operands = [Value::UNDEFINED; 3];
        operands[..given.len()].copy_from_slice(given);

        let mut constants = operands.map(|value| self.constant(value));
        if constants[..given.len()].iter().all(Option::is_some) {
            let bits = Scalar.apply(op, constants.map(Option::unwrap_or_default));
            return self.int(if computes_float(op) { Scalar.canonical(bits) } else { bits });
        }
        let is_known = operands.map(|value| self.is_known(value));
        if !is_known[..given.len()].contains(&false) {
            let lanes = Baseline.apply(op, operands.map(|value| self.known(value).unwrap_or_default().0));
            return self.pattern(Lanes(if computes_float(op) { Baseline.canonical(lanes) } else { lanes }));
        }

        // Constants go second, and otherwise one order serves both spellings.
        if commutes(op) && (is_known[0], operands[0]) > (is_known[1], operands[1]) {
            operands.swap(0, 1);
            constants.swap(0, 1);
        }

        let facts = operands.map(|value| self.facts(value));
        let [_, second_constant, _] = constants;
        let simpler = (self.simplify(op, operands, constants))
            .or_else(|| self.simplify_by_facts(op, operands, facts, second_constant))
            .or_else(|| self.reassociate(op, operands));
        if let Some(simpler) = simpler {
            return simpler;
        }

        let facts = Facts::of_operation(op, facts, second_constant);
        if facts.is_zero() { self.int(0) } else { self.intern(Definition::Alu(op, operands), facts) }
    }

    /// The unsigned quotient, which for a divisor of zero is all ones.
    pub fn div(&self, dividend: Value, divisor: Value) -> Value {
        match self.constant(divisor) {
            Some(known @ 1..) => math::divide_by_constant(self, dividend, known),
            _ => math::divide(self, dividend, divisor),
        }
    }

    /// The identities that follow from constant or equal operands, and from how the operands were computed.
    fn simplify(&self, op: Op, operands: [Value; 3], constants: [Option<u32>; 3]) -> Option<Value> {
        use Op::*;
        if op == Select {
            return self.simplify_select(operands, constants);
        }
        let [x, y, addend] = operands;
        let [x_constant, y_constant, _] = constants;
        Some(match (op, x_constant, y_constant) {
            // An operand that changes nothing.
            (Add | Sub | Or | Xor | AndNot | Shl | Shr | Sar | UMax, _, Some(0)) | (And | UMin, _, Some(u32::MAX)) => x,
            (Mul, _, Some(1)) | (FMul | FDiv, _, Some(ONE)) => x,

            // An operand that decides the result.
            (Mul | MulHigh | And | UMin, _, Some(0)) | (Or, _, Some(u32::MAX)) => y,
            (AndNot, _, Some(u32::MAX)) | (AndNot | Shl | Shr, Some(0), _) => self.int(0),
            (AndNot, Some(u32::MAX), _) => self.not(y),

            // Equal operands.
            (And | Or | SMin | SMax | UMin | UMax, ..) if x == y => x,
            (Sub | Xor | AndNot | SLt, ..) if x == y => self.int(0),
            (Eq, ..) if x == y => self.truth(true),

            // A cheaper operation.
            (Mul, _, Some(factor)) if factor.is_power_of_two() => self.shl_by(x, factor.ilog2()),
            (FDiv, _, Some(bits)) if has_exact_reciprocal(bits) => self.fmul(x, self.float(1.0 / f32::from_bits(bits))),
            (Fma, _, Some(ONE)) => self.fadd(x, addend),

            _ => return self.combine_with_operand(op, x, y, y_constant),
        })
    }

    /// Makes one operation of `op` and the one that computed an operand.
    fn combine_with_operand(&self, op: Op, x: Value, y: Value, y_constant: Option<u32>) -> Option<Value> {
        use Op::*;
        Some(match (op, y_constant) {
            // `(z >> count) << count` clears the low bits.
            (Shl, Some(count @ ..32)) => {
                let shifted = self.with_constant(Shr, x).filter(|shifted| shifted.constant == count)?;
                self.and(shifted.operand, self.int(u32::MAX << count))
            }
            // `x - (x & mask)` keeps the other bits.
            (Sub, _) => {
                let masked = self.with_constant(And, y).filter(|masked| masked.operand == x)?;
                self.and(x, self.int(!masked.constant))
            }
            (Widen, _) => self.round_to_half(self.float_behind_half(x)?),
            (RoundToHalf, _) if matches!(self.definition(x), Definition::Alu(Widen | RoundToHalf, _)) => x,
            (And | Xor, Some(outer)) => {
                let inner = self.with_constant(op, x)?;
                let both = Scalar.apply(op, [inner.constant, outer, 0]);
                self.fold(op, &[inner.operand, self.int(both)])
            }
            (And, None) => match self.negated_operand(y) {
                Some(excluded) => self.and_not(x, excluded),
                None => self.and_not(y, self.negated_operand(x)?),
            },
            (AndNot, _) => self.and(x, self.negated_operand(y)?),
            _ => return None,
        })
    }

    fn simplify_select(&self, [mask, chosen, other]: [Value; 3], constants: [Option<u32>; 3]) -> Option<Value> {
        Some(match constants {
            [Some(0), ..] => other,
            [Some(_), ..] => chosen,
            _ if chosen == other || !other.is_defined() => chosen,
            _ if !chosen.is_defined() => other,
            [_, _, Some(0)] => self.and(mask, chosen),
            [_, Some(0), _] => self.and_not(other, mask),
            [_, Some(TRUE), _] => self.or(mask, other),
            _ => self.select(self.negated_operand(mask)?, other, chosen),
        })
    }

    /// The identities that follow from the ranges and the rates of the operands.
    fn simplify_by_facts(
        &self,
        op: Op,
        [x, y, _]: [Value; 3],
        [x_facts, y_facts, _]: [Facts; 3],
        y_constant: Option<u32>,
    ) -> Option<Value> {
        let is_unsigned = x_facts.is_non_negative() && y_facts.is_non_negative();
        Some(match (op, y_constant) {
            (Op::Shuffle | Op::QuadShuffle, _) if self.is_uniform(x) => x,
            (Op::And, Some(mask)) if x_facts.possible_bits() & !mask == 0 => x,
            (Op::UMin, Some(bound)) if x_facts.max <= bound => x,
            (Op::Sar, _) if x_facts.is_non_negative() => self.shr(x, y),
            (Op::SMin, _) if is_unsigned => self.umin(x, y),
            (Op::SMax, _) if is_unsigned => self.umax(x, y),
            (Op::SLt, Some(bound)) if is_unsigned && x_facts.max < bound => self.truth(true),
            // An unsigned comparison flips both sign bits, which numbers without one do not need.
            (Op::SLt, _) => self.slt(self.without_sign_flip(x)?, self.without_sign_flip(y)?),
            _ => return None,
        })
    }

    /// The non-negative number that gives `value` when its sign bit is flipped.
    fn without_sign_flip(&self, value: Value) -> Option<Value> {
        let unflipped = match self.with_constant(Op::Xor, value) {
            Some(WithConstant { operand, constant: SIGN }) => operand,
            _ if self.is_known(value) => self.xor(value, self.int(SIGN)),
            _ => return None,
        };
        self.facts(unflipped).is_non_negative().then_some(unflipped)
    }

    /// The float that a half was rounded from.
    fn float_behind_half(&self, half: Value) -> Option<Value> {
        let Definition::Alu(Op::Narrow, [float, ..]) = self.definition(half) else { return None };
        if let Definition::Observed(raw) = self.definition(float) { Some(raw) } else { Some(float) }
    }

    /// Matches `value` against `operand op constant`.
    fn with_constant(&self, op: Op, value: Value) -> Option<WithConstant> {
        match self.definition(value) {
            Definition::Alu(found, [operand, second, _]) if found == op => {
                Some(WithConstant { operand, constant: self.constant(second)? })
            }
            _ => None,
        }
    }
}
