//! Subgroup operations. A subgroup is one vector, so they are shuffles and ballots.

use spirv::{GroupOperation, Op};

use super::Translator;
use crate::shader::ir::{ALL_LANES, Builder, Value, Values};
use crate::shader::spirv::error::{Result, fail, require};
use crate::shader::spirv::evaluate::Signedness::{Signed, Unsigned};
use crate::shader::spirv::evaluate::{Extrema, IntegerAlu, WordPair};
use crate::shader::spirv::instruction::{Expression, Operands, enumerant};
use crate::shader::spirv::{Id, NO_ID};
use crate::simd::{Alu, Primitives, WIDTH};

impl Translator<'_> {
    /// All but the votes of a quad start with their scope, which is always the subgroup.
    pub fn subgroup_expression(&self, expression: &Expression<'_>) -> Result<Values> {
        use Op::*;
        let Expression { op, result_type, operands, .. } = *expression;
        let builder = self.builder;
        let lane = builder.lane_index();

        let result = match op {
            GroupNonUniformElect => builder.eq(lane, first_active_lane(builder)),
            GroupNonUniformAll => {
                let [_execution, predicate] = operands.named()?;
                is_false_in_all_lanes(builder, builder.not(self.scalar(predicate)?))
            }
            GroupNonUniformAny => {
                let [_execution, predicate] = operands.named()?;
                builder.not(is_false_in_all_lanes(builder, self.scalar(predicate)?))
            }
            GroupNonUniformQuadAllKHR => {
                let [predicate] = operands.named()?;
                is_false_in_own_quad(builder, builder.not(self.scalar(predicate)?))
            }
            GroupNonUniformQuadAnyKHR => {
                let [predicate] = operands.named()?;
                builder.not(is_false_in_own_quad(builder, self.scalar(predicate)?))
            }
            GroupNonUniformAllEqual => {
                let [_execution, value] = operands.named()?;
                self.all_equal(value)?
            }

            GroupNonUniformBroadcastFirst => {
                let [_execution, value] = operands.named()?;
                return self.shuffle(value, first_active_lane(builder));
            }
            GroupNonUniformBroadcast | GroupNonUniformShuffle => {
                let [_execution, value, id] = operands.named()?;
                return self.shuffle(value, self.scalar(id)?);
            }
            GroupNonUniformShuffleXor => {
                let [_execution, value, mask] = operands.named()?;
                return self.shuffle(value, builder.xor(lane, self.scalar(mask)?));
            }
            GroupNonUniformShuffleUp => {
                let [_execution, value, delta] = operands.named()?;
                return self.shuffle(value, builder.sub(lane, self.scalar(delta)?));
            }
            GroupNonUniformShuffleDown => {
                let [_execution, value, delta] = operands.named()?;
                return self.shuffle(value, builder.add(lane, self.scalar(delta)?));
            }
            GroupNonUniformRotateKHR => return self.rotate(operands),
            GroupNonUniformQuadBroadcast => {
                let [_execution, value, index] = operands.named()?;
                return self.quad_shuffle(value, self.scalar(index)?);
            }
            GroupNonUniformQuadSwap => {
                // The directions 0, 1 and 2 are horizontal, vertical and diagonal, which flip the bits 1, 2 and 3.
                let [_execution, value, direction] = operands.named()?;
                return self
                    .quad_shuffle(value, builder.xor(lane, builder.add(self.scalar(direction)?, builder.int(1))));
            }

            GroupNonUniformBallot => {
                let [_execution, predicate] = operands.named()?;
                return Ok(
                    [builder.ballot(self.scalar(predicate)?), builder.int(0), builder.int(0), builder.int(0)].into()
                );
            }
            GroupNonUniformInverseBallot => {
                let [_execution, value] = operands.named()?;
                has_bit(builder, self.ballot_operand(value)?, lane)
            }
            GroupNonUniformBallotBitExtract => {
                let [_execution, value, index] = operands.named()?;
                has_bit(builder, self.ballot_operand(value)?, self.scalar(index)?)
            }
            GroupNonUniformBallotFindLSB => {
                let [_execution, value] = operands.named()?;
                IntegerAlu::new(builder, 32).lowest_bit(WordPair::splat(self.ballot_operand(value)?))
            }
            GroupNonUniformBallotFindMSB => {
                let [_execution, value] = operands.named()?;
                IntegerAlu::new(builder, 32).highest_bit(WordPair::splat(self.ballot_operand(value)?))
            }
            GroupNonUniformBallotBitCount => self.ballot_bit_count(operands)?,

            _ => return self.subgroup_arithmetic(expression),
        };
        Ok(IntegerAlu::of_type(builder, result_type)?.join([WordPair::zero_extended(builder, result)]))
    }

    fn all_equal(&self, value: Id) -> Result<Value> {
        let builder = self.builder;
        let value = self.data(value)?;
        let is_float = value.ty.scalar_type()?.is_float();
        let words = if is_float { value.floats(builder)? } else { value.words };

        let mut differs = builder.truth(false);
        for own in words {
            let first = builder.shuffle(own, first_active_lane(builder));
            differs = builder.or(differs, if is_float { builder.fne(own, first) } else { builder.ne(own, first) });
        }
        Ok(is_false_in_all_lanes(builder, differs))
    }

    fn shuffle(&self, value: Id, from_lane: Value) -> Result<Values> {
        Ok(self.data(value)?.words.iter().map(|&word| self.builder.shuffle(word, from_lane)).collect())
    }

    /// Each lane reads the one `delta` above it, and wraps around within its cluster.
    fn rotate(&self, operands: &[u32]) -> Result<Values> {
        let builder = self.builder;
        let ([_execution, value, delta], rest) = operands.named_and_rest()?;
        let cluster_size = match rest.first() {
            Some(&cluster_size) => self.module.constant_word(cluster_size)?,
            None => WIDTH as u32,
        };
        require(cluster_size.is_power_of_two(), "the cluster size is not a power of two")?;

        // A cluster may be larger than the subgroup in code that never runs.
        let within_cluster = builder.int(cluster_size.min(WIDTH as u32) - 1);
        let lane = builder.lane_index();
        let cluster_start = builder.and_not(lane, within_cluster);
        let place = builder.and(builder.add(lane, self.scalar(delta)?), within_cluster);
        self.shuffle(value, builder.or(cluster_start, place))
    }

    fn quad_shuffle(&self, value: Id, from_lane: Value) -> Result<Values> {
        Ok(self.data(value)?.words.iter().map(|&word| self.builder.quad_shuffle(word, from_lane)).collect())
    }

    /// The bits of a ballot that stand for lanes. They are all in its first word.
    fn ballot_operand(&self, value: Id) -> Result<Value> {
        Ok(self.builder.and(self.scalar(value)?, self.builder.int(ALL_LANES)))
    }

    fn ballot_bit_count(&self, operands: &[u32]) -> Result<Value> {
        let builder = self.builder;
        let [_execution, operation, value] = operands.named()?;
        let counted_lanes = match enumerant(operation, GroupOperation::from_u32)? {
            GroupOperation::InclusiveScan => {
                builder.sub(builder.shl(builder.int(2), builder.lane_index()), builder.int(1))
            }
            GroupOperation::ExclusiveScan => {
                builder.sub(builder.shl(builder.int(1), builder.lane_index()), builder.int(1))
            }
            _ => builder.int(ALL_LANES),
        };
        let counted = builder.and(self.ballot_operand(value)?, counted_lanes);
        Ok(IntegerAlu::new(builder, 32).count_ones(WordPair::splat(counted)))
    }

    /// Reductions and scans.
    fn subgroup_arithmetic(&self, expression: &Expression<'_>) -> Result<Values> {
        let Expression { op, result_type, result_id, operands } = *expression;
        let builder = self.builder;
        let ([_execution, operation, value], rest) = operands.named_and_rest()?;
        let value = self.data(value)?;
        let lane = builder.lane_index();
        let is_active = has_bit(builder, builder.ballot(builder.truth(true)), lane);

        // A float is carried like a 32-bit integer.
        let scalar = value.ty.scalar_type()?;
        let alu = IntegerAlu::new(builder, if scalar.is_float() { 32 } else { scalar.bits });
        let words = if scalar.is_float() { value.floats(builder)? } else { value.words };
        let fast_math = self.module.fast_math_mode(result_type, self.module.decorations(result_id));
        let extrema = Extrema::new(builder, fast_math);
        let reduction = Reduction { builder, alu, extrema, op, lane, identity: identity(op, alu)? };

        let operation = enumerant(operation, GroupOperation::from_u32)?;
        let cluster_size = if operation == GroupOperation::ClusteredReduce {
            let [cluster_size] = rest.named()?;
            self.module.constant_word(cluster_size)?
        } else {
            WIDTH as u32
        };

        let results = alu.join(alu.split(&words).map(|component| {
            let component = alu.select(is_active, component, reduction.identity);
            match operation {
                GroupOperation::InclusiveScan => reduction.inclusive_scan(component),
                GroupOperation::ExclusiveScan => reduction.shuffle_up(reduction.inclusive_scan(component), 1),
                _ if cluster_size >= WIDTH as u32 => reduction.over_subgroup(component),
                _ => reduction.over_clusters(component, cluster_size),
            }
        }));
        self.with_evaluator(&value.ty, NO_ID, |evaluator| evaluator.round_to(&value.ty, results))
    }
}

fn first_active_lane(builder: &Builder) -> Value {
    builder.first_lane(builder.ballot(builder.truth(true)))
}

/// Only active lanes count.
fn is_false_in_all_lanes(builder: &Builder, condition: Value) -> Value {
    builder.eq(builder.ballot(condition), builder.int(0))
}

/// Only active lanes count.
fn is_false_in_own_quad(builder: &Builder, condition: Value) -> Value {
    let quad_start = builder.and_not(builder.lane_index(), builder.int(3));
    let own_quad = builder.shl(builder.int(0b1111), quad_start);
    builder.eq(builder.and(builder.ballot(condition), own_quad), builder.int(0))
}

fn has_bit(builder: &Builder, ballot: Value, bit: Value) -> Value {
    builder.ne(builder.and(builder.shr(ballot, bit), builder.int(1)), builder.int(0))
}

/// Combines the values of lanes, in steps that each double the distance. Inactive lanes must hold the identity.
struct Reduction<'a> {
    builder: &'a Builder,
    alu: IntegerAlu<'a>,
    extrema: Extrema<'a>,
    op: Op,
    lane: Value,
    identity: WordPair,
}

/// The powers of two below `lanes`.
fn distances(lanes: u32) -> impl Iterator<Item = u32> {
    (0..WIDTH.ilog2()).map(|power| 1 << power).filter(move |&distance| distance < lanes)
}

impl Reduction<'_> {
    fn shuffle(&self, value: WordPair, from_lane: Value) -> WordPair {
        value.map(|word| self.builder.shuffle(word, from_lane))
    }

    /// The value of the lane `distance` below, or the identity if there is none.
    fn shuffle_up(&self, value: WordPair, distance: u32) -> WordPair {
        let builder = self.builder;
        let has_none = builder.slt(self.lane, builder.int(distance));
        let lower = self.shuffle(value, builder.sub(self.lane, builder.int(distance)));
        self.alu.select(has_none, self.identity, lower)
    }

    fn inclusive_scan(&self, mut value: WordPair) -> WordPair {
        for distance in distances(WIDTH as u32) {
            value = self.combine(self.shuffle_up(value, distance), value);
        }
        value
    }

    fn over_subgroup(&self, mut value: WordPair) -> WordPair {
        let builder = self.builder;
        for distance in distances(WIDTH as u32) {
            value = self.combine(value, self.shuffle(value, builder.xor(self.lane, builder.int(distance))));
        }
        // Reading one lane at the end shows that all have the same.
        self.shuffle(value, builder.int(0))
    }

    /// Both lanes of a pair combine their values in the same order, so they get the same bits.
    fn over_clusters(&self, mut value: WordPair, cluster_size: u32) -> WordPair {
        let builder = self.builder;
        for distance in distances(cluster_size) {
            let lower = self.shuffle(value, builder.and_not(self.lane, builder.int(distance)));
            let upper = self.shuffle(value, builder.or(self.lane, builder.int(distance)));
            value = self.combine(lower, upper);
        }
        value
    }

    fn combine(&self, x: WordPair, y: WordPair) -> WordPair {
        use Op::*;
        let Self { builder, alu, extrema, .. } = *self;
        match self.op {
            GroupNonUniformIAdd => alu.add(x, y),
            GroupNonUniformIMul => alu.multiply(x, y),
            GroupNonUniformFAdd => WordPair { low: builder.fadd(x.low, y.low), ..x },
            GroupNonUniformFMul => WordPair { low: builder.fmul(x.low, y.low), ..x },
            GroupNonUniformFMin => WordPair { low: extrema.min_of_numbers(x.low, y.low), ..x },
            GroupNonUniformFMax => WordPair { low: extrema.max_of_numbers(x.low, y.low), ..x },
            GroupNonUniformSMin => alu.min(x, y, Signed),
            GroupNonUniformUMin => alu.min(x, y, Unsigned),
            GroupNonUniformSMax => alu.max(x, y, Signed),
            GroupNonUniformUMax => alu.max(x, y, Unsigned),
            GroupNonUniformBitwiseAnd | GroupNonUniformLogicalAnd => alu.and(x, y),
            GroupNonUniformBitwiseOr | GroupNonUniformLogicalOr => alu.or(x, y),
            // `identity` has refused all others.
            _ => alu.xor(x, y),
        }
    }
}

/// The value that changes nothing when it is combined with another.
fn identity(op: Op, alu: IntegerAlu<'_>) -> Result<WordPair> {
    use Op::*;
    let sign_bit = 1 << (alu.bits - 1);
    Ok(alu.constant(match op {
        GroupNonUniformIAdd | GroupNonUniformFAdd | GroupNonUniformUMax => 0,
        GroupNonUniformBitwiseOr | GroupNonUniformLogicalOr => 0,
        GroupNonUniformBitwiseXor | GroupNonUniformLogicalXor => 0,
        GroupNonUniformIMul => 1,
        GroupNonUniformFMul => 1.0_f32.to_bits().into(),
        GroupNonUniformFMin => f32::INFINITY.to_bits().into(),
        GroupNonUniformFMax => f32::NEG_INFINITY.to_bits().into(),
        GroupNonUniformSMin => sign_bit - 1,
        GroupNonUniformSMax => sign_bit,
        GroupNonUniformUMin | GroupNonUniformBitwiseAnd | GroupNonUniformLogicalAnd => !0,
        _ => return fail("the instruction is unsupported"),
    }))
}
