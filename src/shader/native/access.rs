//! What the code for an access needs on any architecture: where its operands are, and which test of its bounds is left
//! for run time.

use std::ops::Range;

use super::Architecture;
use super::machine::{MemoryOperation, Parts, Variable};
use super::registers::{Location, Registers};
use crate::shader::ir::Region;
use crate::simd::Lanes;

/// A word that an instruction can take as an immediate, or else its register.
#[derive(Clone, Copy)]
pub enum Word {
    Constant(u32),
    Register(u8),
}

impl Word {
    fn new<A: Architecture>(registers: &mut Registers<'_, A>, variable: Variable) -> Self {
        match registers.constant(variable) {
            Some(bits) => Self::Constant(bits),
            None => Self::Register(registers.read(variable)),
        }
    }

    pub fn location(self) -> Location<'static> {
        match self {
            Self::Constant(bits) => Location::constant(bits),
            Self::Register(register) => Location::Register(register),
        }
    }
}

/// For each word that an access gives, a register for each part. It is empty where nothing reads the word.
pub type ResultRegisters = [Vec<u8>; 4];

pub fn result_registers<A: Architecture>(
    registers: &mut Registers<'_, A>,
    memory: &MemoryOperation,
) -> ResultRegisters {
    memory.results.each_ref().map(|parts| parts.iter().map(|&part| registers.for_result_apart(part)).collect())
}

/// The registers that an access gives its results in.
#[derive(Clone, Copy)]
pub enum Outcome<'a> {
    /// The start of a regular load's span.
    Address(u8),
    Words(&'a ResultRegisters),
}

/// What shows that all lanes of an access are in bounds, and that their offsets fit 32 bits. Numbers are unsigned, and
/// `index` is the register with the highest index.
#[derive(Clone, Copy)]
pub enum BoundsTest {
    AlwaysPasses,
    AlwaysFails,
    /// `index <= last`, where the limit is a constant.
    IndexAtMost {
        index: u8,
        last: u32,
    },
    /// `limit >= end`, where the index is a constant.
    LimitAtLeast {
        limit: u8,
        end: u32,
    },
    /// `index * stride + span_end <= limit` in 64 bits. The two constants are below 2 GiB.
    Full {
        index: u8,
        stride: u32,
        span_end: u32,
        limit: u8,
    },
}

/// What shows that all lanes of a regular access are out of bounds: `index <= last_without_wrap`, and
/// `index * stride + span_start >= limit` in 64 bits. The stride and the start are below 2 GiB.
#[derive(Clone, Copy)]
pub struct WhollyOutsideTest {
    pub last_without_wrap: u32,
    pub stride: u32,
    pub span_start: u32,
}

/// `Some` if a number is also a positive signed word, which instruction sets can take as an immediate.
fn below_2_gib(number: impl TryInto<i32>) -> Option<u32> {
    number.try_into().ok().map(i32::cast_unsigned)
}

/// An access whose operands have their places for the rest of its code. `O` is the architecture's operand.
pub struct AccessSite<'a, O> {
    pub memory: &'a MemoryOperation,
    /// The bytes that it touches if the index is zero.
    span: Range<u64>,
    pub base: u8,
    pub limit: Word,
    highest_index: Word,
    pub first_index: Location<'a>,
    pub differing_lanes: Location<'a>,
    pub mask_bits: Location<'a>,
    /// The rest has an operand for each part.
    pub index: Vec<O>,
    pub mask: Vec<O>,
    pub data: [Vec<O>; 4],
}

impl<'a, O> AccessSite<'a, O> {
    /// Registers for results and temporaries must have been taken, since that may move operands.
    pub fn new<'k: 'a, A>(registers: &mut Registers<'k, A>, memory: &'a MemoryOperation) -> Self
    where
        A: Architecture<Operand = O>,
    {
        let base = registers.read(memory.base);
        let limit = Word::new(registers, memory.limit);
        let highest_index = Word::new(registers, memory.highest_index);
        let mut operands = |parts: &Parts| parts.iter().map(|&part| registers.operand(part)).collect();
        Self {
            memory,
            span: memory.access.span(&memory.request.bias),
            base,
            limit,
            highest_index,
            index: operands(&memory.index),
            mask: operands(&memory.mask),
            data: memory.data.each_ref().map(operands),
            first_index: registers.locate(memory.first_index),
            differing_lanes: registers.locate(memory.differing_lanes),
            mask_bits: registers.locate(memory.mask_bits),
        }
    }

    /// The bytes from the base to the start of its span. It is right whenever the test of the bounds can pass.
    pub fn origin(&self) -> usize {
        self.span.start as u32 as usize
    }

    /// How far each lane of a part is from the origin if the index is zero. They repeat to fill all lanes.
    pub fn offsets_from_origin(&self, part: usize, part_lanes: usize) -> Lanes {
        Lanes::from_fn(|lane| (self.memory.lane_offset(part * part_lanes + lane % part_lanes) - self.span.start) as u32)
    }

    pub fn bounds_test(&self) -> BoundsTest {
        let Some(stride) = below_2_gib(self.memory.access.stride) else { return BoundsTest::AlwaysFails };
        let Some(span_end) = below_2_gib(self.span.end) else { return BoundsTest::AlwaysFails };
        match (self.limit, self.highest_index) {
            (Word::Constant(limit), _) if limit < span_end => BoundsTest::AlwaysFails,
            (Word::Constant(_), _) if stride == 0 => BoundsTest::AlwaysPasses,
            (Word::Constant(limit), index) => {
                let last = (limit - span_end) / stride;
                match index {
                    Word::Register(index) => BoundsTest::IndexAtMost { index, last },
                    Word::Constant(index) if index <= last => BoundsTest::AlwaysPasses,
                    Word::Constant(_) => BoundsTest::AlwaysFails,
                }
            }
            (Word::Register(limit), Word::Constant(index)) => {
                let end = u64::from(index) * u64::from(stride) + u64::from(span_end);
                u32::try_from(end).map_or(BoundsTest::AlwaysFails, |end| BoundsTest::LimitAtLeast { limit, end })
            }
            (Word::Register(limit), Word::Register(index)) => BoundsTest::Full { index, stride, span_end, limit },
        }
    }

    /// For a regular access. `None` where only the runtime can tell.
    pub fn wholly_outside_test(&self) -> Option<WhollyOutsideTest> {
        let access = &self.memory.access;
        // A device address is never out of bounds, even if it fails the test.
        if access.region == Region::Raw {
            return None;
        }
        let highest_bias = self.memory.request.bias.0.into_iter().max().unwrap_or(0);
        Some(WhollyOutsideTest {
            stride: below_2_gib(access.stride)?,
            span_start: below_2_gib(self.span.start)?,
            last_without_wrap: access.index_mask - highest_bias,
        })
    }
}
