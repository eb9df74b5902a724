//! What is known of a value as soon as it is built: its rate, its alignment and its range.

use super::Rate;
use crate::simd::{Lanes, Op};

/// They hold in all lanes, except where the value is garbage from a guard that was skipped.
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
    /// Of a value that may have any bits.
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

    /// `shift_count` is the second operand, if that is a constant.
    pub fn of_operation(op: Op, operands: [Self; 3], shift_count: Option<u32>) -> Self {
        Self {
            rate: Rate::of_operation(op, operands.map(|facts| facts.rate)),
            zeros: zeros_of_result(op, operands, shift_count).min(u32::BITS),
            max: max_of_result(op, operands, shift_count),
        }
    }

    pub fn is_zero(self) -> bool {
        self.max == 0 || self.zeros == u32::BITS
    }
}

fn zeros_of_result(op: Op, [first, second, third]: [Facts; 3], shift_count: Option<u32>) -> u32 {
    use Op::*;
    match (op, shift_count) {
        (Add | Sub | Or | Xor | UMin | UMax | SMin | SMax, _) => first.zeros.min(second.zeros),
        (Mul, _) => first.zeros + second.zeros,
        (And, _) => first.zeros.max(second.zeros),
        (AndNot | Shuffle | QuadShuffle, _) => first.zeros,
        (Shl, Some(count @ ..32)) => first.zeros + count,
        (Shr, Some(count @ ..32)) => first.zeros.saturating_sub(count),
        (Select, _) => second.zeros.min(third.zeros),
        _ => 0,
    }
}

fn max_of_result(op: Op, [first, second, third]: [Facts; 3], shift_count: Option<u32>) -> u32 {
    use Op::*;
    match (op, shift_count) {
        (Add, _) => first.max.saturating_add(second.max),
        (Mul, _) => first.max.saturating_mul(second.max),
        (MulHigh, _) => ((u64::from(first.max) * u64::from(second.max)) >> 32) as u32,
        (And, _) => first.max.min(second.max).min(first.possible_bits() & second.possible_bits()),
        (Or | Xor, _) => first.possible_bits() | second.possible_bits(),
        (Shl, Some(count @ ..32)) => first.max.saturating_mul(1 << count),
        (Shr, Some(count @ ..32)) => first.max >> count,
        (Shr | AndNot | Shuffle | QuadShuffle, _) => first.max,
        (UMin, _) => first.max.min(second.max),
        (UMax | SMin | SMax, _) => first.max.max(second.max),
        (Select, _) => second.max.max(third.max),
        (Narrow, _) => u16::MAX.into(),
        _ => u32::MAX,
    }
}
