//! What is known of a value as soon as it is built.

use super::Rate;
use crate::simd::{Lanes, Op};

#[derive(Clone, Copy, Debug)]
pub struct Facts {
    /// Never [`Rate::Batch`], which depends on how loops are scheduled.
    pub rate: Rate,
    /// The number of low bits that are zero.
    pub zeros: u32,
    /// An unsigned bound that no lane exceeds.
    pub max: u32,
}

/// The bits that a number up to `max` may have set.
fn bits_up_to(max: u32) -> u32 {
    u32::MAX.checked_shr(max.leading_zeros()).unwrap_or(0)
}

impl Facts {
    pub fn any(rate: Rate) -> Self {
        Self { rate, zeros: 0, max: u32::MAX }
    }

    pub fn up_to(rate: Rate, max: u32) -> Self {
        Self { rate, zeros: 0, max }
    }

    pub fn of_constant(bits: u32) -> Self {
        Self { rate: Rate::Draw, zeros: bits.trailing_zeros(), max: bits }
    }

    pub fn of_pattern(lanes: &Lanes) -> Self {
        let any_bits = lanes.0.iter().fold(0, |bits, lane| bits | lane);
        Self { rate: Rate::Lane, zeros: any_bits.trailing_zeros(), max: lanes.0.into_iter().max().unwrap_or(0) }
    }

    /// The bits that may be set.
    pub fn possible_bits(self) -> u32 {
        bits_up_to(self.max) & u32::MAX.checked_shl(self.zeros).unwrap_or(0)
    }

    pub fn is_non_negative(self) -> bool {
        self.max <= i32::MAX as u32
    }

    /// `count` is the second operand, if that is a constant.
    pub fn of_operation(op: Op, operands: [Self; 3], count: Option<u32>) -> Self {
        let [a, b, c] = operands;
        let rate = Rate::of_operation(op, operands.map(|facts| facts.rate));
        let common_zeros = a.zeros.min(b.zeros);
        let (zeros, max) = match (op, count) {
            (Op::Add, _) => (common_zeros, a.max.saturating_add(b.max)),
            (Op::Sub, _) => (common_zeros, u32::MAX),
            (Op::Mul, _) => (a.zeros + b.zeros, a.max.saturating_mul(b.max)),
            (Op::MulHigh, _) => (0, ((u64::from(a.max) * u64::from(b.max)) >> 32) as u32),
            (Op::And, _) => (a.zeros.max(b.zeros), a.max.min(b.max).min(a.possible_bits() & b.possible_bits())),
            (Op::AndNot | Op::Shuffle | Op::QuadShuffle, _) => (a.zeros, a.max),
            (Op::Or | Op::Xor, _) => (common_zeros, a.possible_bits() | b.possible_bits()),
            (Op::Shl, Some(count @ ..32)) => (a.zeros + count, a.max.saturating_mul(1 << count)),
            (Op::Shr, Some(count @ ..32)) => (a.zeros.saturating_sub(count), a.max >> count),
            (Op::Shr, _) => (0, a.max),
            (Op::UMin, _) => (common_zeros, a.max.min(b.max)),
            (Op::UMax | Op::SMin | Op::SMax, _) => (common_zeros, a.max.max(b.max)),
            (Op::Select, _) => (b.zeros.min(c.zeros), b.max.max(c.max)),
            (Op::Narrow, _) => (0, u16::MAX.into()),
            _ => (0, u32::MAX),
        };
        Self { rate, zeros: zeros.min(32), max }
    }
}
