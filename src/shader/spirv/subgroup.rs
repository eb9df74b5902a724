//! Subgroup operations. A subgroup is one vector, so they are shuffles and ballots.

use spirv::{GroupOperation, Op};

use super::instruction::Instruction;
use super::integer::{Integer, Pair};
use super::object::Data;
use super::translator::Translator;
use super::types::{Class, Type};
use super::{Result, fail};
use crate::shader::ir::{ALL_LANES, Value, Values};
use crate::simd::{Alu, Primitives, WIDTH};

impl Translator<'_> {
    pub fn subgroup(&self, instruction: &Instruction<'_>, ty: &Type) -> Result<Values> {
        use Op::*;
        let b = self.b;
        let lane = b.lane_index();
        let word = Integer::new(b, 32);
        let operand = |index| self.scalar(instruction.word(index)?);
        let first_lane = || b.first_lane(b.ballot(b.truth(true)));
        let lanes = |index| operand(index).map(|ballot| b.and(ballot, b.int(ALL_LANES)));
        let has_bit = |ballot, bit| b.ne(b.and(b.shr(ballot, bit), b.int(1)), b.int(0));
        let none = |condition| b.eq(b.ballot(condition), b.int(0));
        let moved =
            |from: Value| Ok(self.data(instruction.word(3)?)?.words.iter().map(|&x| b.shuffle(x, from)).collect());
        let in_quad =
            |from| Ok(self.data(instruction.word(3)?)?.words.iter().map(|&x| b.quad_shuffle(x, from)).collect());
        let value = match instruction.op {
            GroupNonUniformElect => b.eq(lane, first_lane()),
            GroupNonUniformAll => none(b.not(operand(3)?)),
            GroupNonUniformAny => b.not(none(operand(3)?)),
            GroupNonUniformAllEqual => {
                let data = self.data(instruction.word(3)?)?;
                let is_float = data.ty.number()?.class == Class::Float;
                let differs = |x, y| if is_float { b.fne(x, y) } else { b.ne(x, y) };
                let words = if is_float { data.floats(b)? } else { data.words };
                none(words.iter().fold(b.truth(false), |any, &x| b.or(any, differs(x, b.shuffle(x, first_lane())))))
            }
            GroupNonUniformBroadcast | GroupNonUniformShuffle => return moved(operand(4)?),
            GroupNonUniformBroadcastFirst => return moved(first_lane()),
            GroupNonUniformShuffleXor => return moved(b.xor(lane, operand(4)?)),
            GroupNonUniformShuffleUp => return moved(b.sub(lane, operand(4)?)),
            GroupNonUniformShuffleDown => return moved(b.add(lane, operand(4)?)),
            GroupNonUniformQuadBroadcast => return in_quad(operand(4)?),
            GroupNonUniformQuadSwap => return in_quad(b.xor(lane, b.add(operand(4)?, b.int(1)))),
            GroupNonUniformBallot => return Ok([b.ballot(operand(3)?), b.int(0), b.int(0), b.int(0)].into()),
            GroupNonUniformInverseBallot => has_bit(lanes(3)?, lane),
            GroupNonUniformBallotBitExtract => has_bit(lanes(3)?, operand(4)?),
            GroupNonUniformBallotFindLSB => word.lowest_bit([lanes(3)?; 2]),
            GroupNonUniformBallotFindMSB => word.highest_bit([lanes(3)?; 2]),
            GroupNonUniformBallotBitCount => {
                let counted = match instruction.known(3, GroupOperation::from_u32)? {
                    GroupOperation::InclusiveScan => b.sub(b.shl(b.int(2), lane), b.int(1)),
                    GroupOperation::ExclusiveScan => b.sub(b.shl(b.int(1), lane), b.int(1)),
                    _ => b.int(ALL_LANES),
                };
                word.count_ones([b.and(lanes(4)?, counted); 2])
            }
            _ => {
                return self.reduce(
                    instruction,
                    &self.data(instruction.word(4)?)?,
                    has_bit(b.ballot(b.truth(true)), lane),
                );
            }
        };
        Ok(Integer::new(b, ty.number()?.bits).join([[value, b.int(0)]]))
    }

    fn reduce(&self, instruction: &Instruction<'_>, data: &Data, active: Value) -> Result<Values> {
        let b = self.b;
        let lane = b.lane_index();
        let number = data.ty.number()?;
        let is_float = number.class == Class::Float;
        let integer = Integer::new(b, if is_float { 32 } else { number.bits });
        let (words, identity) =
            (if is_float { data.floats(b)? } else { data.words.clone() }, identity(instruction.op, integer)?);
        let combine = |x, y| self.combine(instruction.op, integer, x, y);
        let operation = instruction.known(3, GroupOperation::from_u32)?;
        let cluster = match operation {
            GroupOperation::ClusteredReduce => self.module.integer(instruction.word(5)?)?,
            _ => WIDTH as u32,
        };
        let steps = (0..WIDTH.ilog2()).map(|power| 1 << power).filter(|&step| step < cluster);
        let from = |value: Pair, lane| value.map(|word| b.shuffle(word, lane));
        let earlier =
            |value, step| integer.select(b.slt(lane, b.int(step)), identity, from(value, b.sub(lane, b.int(step))));
        let results = integer.join(integer.split(&words).map(|value| {
            let value = integer.select(active, value, identity);
            let scan = || steps.clone().fold(value, |sum, step| combine(earlier(sum, step), sum));
            match operation {
                GroupOperation::InclusiveScan => scan(),
                GroupOperation::ExclusiveScan => earlier(scan(), 1),
                // Reading one lane at the end shows that all have the same.
                _ if cluster >= WIDTH as u32 => {
                    let swap = |sum, step| combine(sum, from(sum, b.xor(lane, b.int(step))));
                    from(steps.clone().fold(value, swap), b.int(0))
                }
                _ => steps.clone().fold(value, |sum, step| {
                    combine(from(sum, b.and_not(lane, b.int(step))), from(sum, b.or(lane, b.int(step))))
                }),
            }
        }));
        self.evaluate(&data.ty, 0, |evaluator| evaluator.rounded(&data.ty, results))
    }

    fn combine(&self, op: Op, integer: Integer<'_>, x: Pair, y: Pair) -> Pair {
        use Op::*;
        let b = self.b;
        let bitwise = |op| integer.binary(op, x, y).unwrap_or(x);
        match op {
            GroupNonUniformIAdd => integer.add(x, y),
            GroupNonUniformIMul => integer.multiply(x, y),
            GroupNonUniformFAdd => [b.fadd(x[0], y[0]), x[1]],
            GroupNonUniformFMul => [b.fmul(x[0], y[0]), x[1]],
            GroupNonUniformFMin => [b.select(b.is_nan(y[0]), x[0], b.fmin(x[0], y[0])), x[1]],
            GroupNonUniformFMax => [b.select(b.is_nan(y[0]), x[0], b.fmax(x[0], y[0])), x[1]],
            GroupNonUniformSMin | GroupNonUniformUMin => integer.extreme(x, y, op == GroupNonUniformSMin, false),
            GroupNonUniformSMax | GroupNonUniformUMax => integer.extreme(x, y, op == GroupNonUniformSMax, true),
            GroupNonUniformBitwiseAnd | GroupNonUniformLogicalAnd => bitwise(BitwiseAnd),
            GroupNonUniformBitwiseOr | GroupNonUniformLogicalOr => bitwise(BitwiseOr),
            _ => bitwise(BitwiseXor),
        }
    }
}

fn identity(op: Op, integer: Integer<'_>) -> Result<Pair> {
    use Op::*;
    Ok(integer.constant(match op {
        GroupNonUniformIAdd | GroupNonUniformFAdd | GroupNonUniformUMax => 0,
        GroupNonUniformBitwiseOr | GroupNonUniformLogicalOr | GroupNonUniformBitwiseXor | GroupNonUniformLogicalXor => {
            0
        }
        GroupNonUniformIMul => 1,
        GroupNonUniformFMul => 1.0_f32.to_bits().into(),
        GroupNonUniformFMin => f32::INFINITY.to_bits().into(),
        GroupNonUniformFMax => f32::NEG_INFINITY.to_bits().into(),
        GroupNonUniformSMin => (1 << (integer.bits - 1)) - 1,
        GroupNonUniformSMax => 1 << (integer.bits - 1),
        GroupNonUniformUMin | GroupNonUniformBitwiseAnd | GroupNonUniformLogicalAnd => !0,
        _ => return fail("the instruction is unsupported"),
    }))
}
