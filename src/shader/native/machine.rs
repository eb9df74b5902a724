//! A kernel as instructions that any architecture can do in a few of its own, on variables that fit a register.
//! A group's 16 lanes are one or more parts, each as wide as a vector register.

use smallvec::SmallVec;

use super::runtime::Request;
use crate::shader::ir::Access;
use crate::simd::{Lanes, Op};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable(pub u32);

impl Variable {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub type Parts = SmallVec<[Variable; 4]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    Vector,
    /// 32 bits, zero-extended in its register.
    Word,
    Address,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bank {
    Vector,
    Scalar,
}

impl Class {
    pub fn bank(self) -> Bank {
        if self == Self::Vector { Bank::Vector } else { Bank::Scalar }
    }
}

/// Where a variable is while it has no register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Home {
    /// It gets a place when it needs one.
    Spill,
    /// At this offset in the group's part of the register file, or in the file.
    Group(usize),
    File(usize),
    Constant(u32),
    /// The first lanes of one of [`Kernel::patterns`].
    Pattern(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct VariableInfo {
    pub class: Class,
    pub home: Home,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equal,
    NotEqual,
    /// As signed numbers.
    Less,
    NotLess,
}

/// A comparison of two words.
#[derive(Clone, Copy, Debug)]
pub struct Test {
    pub relation: Relation,
    pub operands: [Variable; 2],
}

impl Test {
    pub fn negated(self) -> Self {
        let relation = match self.relation {
            Relation::Equal => Relation::NotEqual,
            Relation::NotEqual => Relation::Equal,
            Relation::Less => Relation::NotLess,
            Relation::NotLess => Relation::Less,
        };
        Self { relation, ..self }
    }
}

/// An access with its variables. The fields are as in [`crate::shader::ir::AccessOperands`].
#[derive(Clone, Debug)]
pub struct MemoryOperation {
    pub request: Request,
    pub access: Access,
    pub base: Variable,
    pub limit: Variable,
    /// For the regular form, both are its one index.
    pub first_index: Variable,
    pub highest_index: Variable,
    pub differing_lanes: Variable,
    pub mask_bits: Variable,
    /// Each is empty where the operation lacks it.
    pub index: Parts,
    pub mask: Parts,
    pub data: [Parts; 4],
    pub results: [Parts; 4],
}

#[derive(Clone, Debug)]
pub enum Operation {
    /// On vectors or on words, as the result is. It is no [`Op::Shuffle`].
    Alu(Op),
    /// A shift by a count below 32.
    ShiftBy(Op, u8),
    Copy,
    /// Puts its operand in its home.
    Publish,
    /// Does nothing, but counts as a use of its operand if that has another.
    Keep,
    /// Stores its operand at an offset after its home.
    Duplicate(usize),
    /// From a word to a vector, and from a vector's first lane to a word.
    Broadcast,
    FirstLane,
    /// The lanes of the first operand that the second names, modulo their number.
    Permute,
    /// The second operand in the lanes whose bits are set, and the first in the others.
    Blend(u16),
    /// From all parts of a value: the lane that the last operand names, as a word or in all lanes of a vector.
    PickLane,
    /// From all parts of a value to a word: a bit for each lane's sign, or the unsigned maximum.
    SignBits,
    Highest,
    LowestBit,
    /// An address from its low and its high word.
    Join,
    /// An address plus a word times a stride.
    Advance(u32),
    /// Where the span of a regular load starts: in its memory if it is in bounds, and else in a copy.
    Locate(Box<MemoryOperation>),
    /// From an offset after an address: one word, as a word or in all lanes of a vector.
    LoadWord(u32),
    /// From an offset after an address: consecutive elements of so many bytes, zero-extended.
    LoadVector {
        offset: u32,
        bytes: u8,
    },
    /// For each lane, words from its own offset after an address. The results are the words whose bits are set.
    LoadRecords {
        offsets: Box<Lanes>,
        words: u8,
    },
    /// An irregular load, and a store or an atomic of either form.
    Gather(Box<MemoryOperation>),
    Scatter(Box<MemoryOperation>),
    /// Keeps the accesses before it ahead of those after it, as far as acquiring and releasing need that.
    Fence,

    /// What follows runs only if the test holds.
    If {
        test: Test,
        is_rare: bool,
    },
    EndIf,
    Loop {
        is_over_groups: bool,
    },
    Exit(Option<Test>),
    EndLoop,
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub operation: Operation,
    pub results: Parts,
    /// Every variable that it reads.
    pub operands: Parts,
    /// Whether it may be passed over, so that what its results held before stays alive.
    pub is_partial: bool,
}

#[derive(Default)]
pub struct Kernel {
    pub variables: Vec<VariableInfo>,
    pub patterns: Vec<Lanes>,
    pub instructions: Vec<Instruction>,
}

impl Kernel {
    /// Removes the instructions whose results nothing needs. Lowering makes both a word and a vector of each uniform value.
    pub fn remove_dead_code(&mut self) {
        let mut is_needed = vec![false; self.variables.len()];
        let mut is_kept = vec![false; self.instructions.len()];
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (instruction, is_kept) in
                self.instructions.iter().zip(&mut is_kept).rev().filter(|(_, is_kept)| !**is_kept)
            {
                let has_effect = match instruction.operation {
                    Operation::Keep => is_needed[instruction.operands[0].index()],
                    Operation::Scatter(_) => true,
                    _ => instruction.results.is_empty(),
                };
                if has_effect || instruction.results.iter().any(|result| is_needed[result.index()]) {
                    instruction.operands.iter().for_each(|operand| is_needed[operand.index()] = true);
                    *is_kept = true;
                    has_changed = true;
                }
            }
        }
        let mut is_kept = is_kept.into_iter();
        self.instructions.retain(|_| is_kept.next() == Some(true));
    }

    /// Whether it only confirms that values are where they are.
    pub fn is_idle(&self) -> bool {
        let is_idle = |operation: &Operation| {
            matches!(
                operation,
                Operation::Publish | Operation::Keep | Operation::Loop { is_over_groups: true } | Operation::EndLoop
            )
        };
        self.instructions.iter().all(|instruction| is_idle(&instruction.operation))
    }
}
