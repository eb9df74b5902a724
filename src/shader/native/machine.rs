//! A kernel as instructions that any architecture can do in a few of its own, on variables that fit a register.
//! A group's 16 lanes are one or more *parts*, each as wide as a vector register.

use smallvec::SmallVec;

use super::runtime::Request;
use crate::shader::ir::{Access, Call, Form, Region};
use crate::simd::{Lanes, Op, WIDTH};

/// A virtual register. It indexes [`Kernel::variables`], and may be written more than once.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable(pub u32);

impl Variable {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A few variables, most often one for each part of a value.
pub type Parts = SmallVec<[Variable; 4]>;

/// What a variable holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    /// The lanes of a part.
    Vector,
    /// 32 bits, zero-extended in its register.
    Word,
    /// 64 bits.
    Address,
}

/// A kind of machine register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bank {
    Vector,
    Scalar,
}

impl Bank {
    /// An array with something for each bank is in this order.
    pub const ALL: [Self; 2] = [Self::Vector, Self::Scalar];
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
    /// In the register file. This is the offset for the first group, and each further group is 16 lanes later.
    Group(usize),
    /// At this offset in the register file, for all groups.
    File(usize),
    /// These bits, in all lanes of a vector.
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
    /// What the runtime is given if the access is not wholly in bounds.
    pub request: Request,
    pub access: Access,
    pub base: Variable,
    pub limit: Variable,
    /// For the regular form, both are its one index.
    pub first_index: Variable,
    pub highest_index: Variable,
    pub differing_lanes: Variable,
    pub mask_bits: Variable,
    /// Each of the rest is empty where the operation lacks it.
    pub index: Parts,
    pub mask: Parts,
    pub data: [Parts; 4],
    pub results: [Parts; 4],
}

impl MemoryOperation {
    /// All variables that it reads.
    pub fn operands(&self) -> Parts {
        let scalars =
            [self.base, self.limit, self.first_index, self.highest_index, self.differing_lanes, self.mask_bits];
        let vectors = self.index.iter().chain(&self.mask).chain(self.data.iter().flatten());
        scalars.iter().chain(vectors).copied().collect()
    }

    pub fn is_store(&self) -> bool {
        matches!(self.request.call, Call::Store(_))
    }

    pub fn is_regular(&self) -> bool {
        self.access.form == Form::Regular
    }

    pub fn is_private(&self) -> bool {
        self.access.region == Region::Private
    }

    /// Whether other workers may use the memory at the same time.
    pub fn is_contended(&self) -> bool {
        matches!(self.access.region, Region::Buffer | Region::Raw)
    }

    /// The bytes from the base to a lane's first element, if the index is zero.
    pub fn lane_offset(&self, lane: usize) -> u64 {
        self.access.offset(self.request.bias.0[lane], lane)
    }

    /// Whether each lane's element is known to start a word after that of the lane before.
    pub fn is_consecutive(&self) -> bool {
        let first = self.lane_offset(0);
        self.is_regular() && (0..WIDTH).all(|lane| self.lane_offset(lane) == first.saturating_add(4 * lane as u64))
    }

    /// Whether indices can make each lane's one word follow the last.
    pub fn may_be_consecutive(&self) -> bool {
        matches!(self.access.stride, 1 | 2 | 4) && self.access.size() == 4
    }
}

/// What an [`Instruction`] does with its operands and results. Only stores and atomics heed which lanes are active.
#[derive(Clone, Debug)]
pub enum Operation {
    /// Arithmetic on vectors or on words, as the result is. It is no [`Op::Shuffle`].
    Alu(Op),
    /// A shift of its one operand by a count below 32, likewise.
    ShiftBy(Op, u8),
    /// From a variable to another of its class.
    Copy,
    /// Makes sure that its operand's home has its value.
    WriteBack,
    /// Stores its operand, a vector, so many bytes after its home. That is how a uniform value fills its other parts.
    Duplicate(usize),
    /// Does nothing, but counts as a use of its operand if that has another.
    KeepAlive,

    /// From a word to all lanes of a vector.
    Broadcast,
    /// From a vector's first lane to a word.
    FirstLane,
    /// The lanes of the first vector that those of the second name, modulo their number.
    Permute,
    /// The second vector in the lanes whose bits are set, and the first in the others.
    Blend(u16),
    /// Takes all parts of a value and then a word. Gives the lane of the group which that names, modulo 16, as a word
    /// or in all lanes of a vector.
    PickLane,
    /// From all parts of a value to a word with a bit for each lane's sign.
    SignBits,
    /// Takes all parts of a value, the word of one lane, and a word that is zero only if all lanes have that. Gives a
    /// word with their unsigned maximum.
    Highest,
    /// The number of zeros below the lowest set bit of a word, or 32.
    LowestBit,

    /// An address from its low and its high word.
    AddressFromWords,
    /// An address plus a word times this stride.
    ElementAddress(u32),
    /// Tests the bounds of a regular load, and gives the address at which its span starts. If any of that is out of
    /// bounds, it gives the address of a copy with zeros there. The next three read from it with no further test.
    CheckedAddress(Box<MemoryOperation>),
    /// From this offset after an address: one word, as a word or in all lanes of a vector.
    LoadWord(u32),
    /// From an offset after an address: a vector of consecutive elements of so many bytes, zero-extended.
    LoadVector {
        offset: u32,
        bytes: u8,
    },
    /// For each lane, four words from its own offset after an address. The results are a vector for each of those whose
    /// bit is set in `words`.
    LoadRecords {
        offsets: Box<Lanes>,
        words: u8,
    },
    /// An irregular load, with the test of its bounds.
    Gather(Box<MemoryOperation>),
    /// A store or an atomic of either form, with the test of its bounds.
    Scatter(Box<MemoryOperation>),
    /// Keeps the accesses before it ahead of those after it, as far as acquiring and releasing need that.
    Fence,

    /// What follows up to the matching `EndIf` runs only if the test holds. A rare body goes out of line, and holds no
    /// other `If`.
    If {
        test: Test,
        is_rare: bool,
    },
    EndIf,
    /// What follows up to the matching `EndLoop` runs once for each active group, or else until an `Exit`.
    Loop {
        is_over_groups: bool,
    },
    /// Leaves the innermost loop if the test holds. Without one it always does, and ends a rare body.
    Exit(Option<Test>),
    EndLoop,
}

#[derive(Clone, Debug)]
pub struct Instruction {
    pub operation: Operation,
    /// Every variable that it writes.
    pub results: Parts,
    /// Every variable that it reads, with those of its test or its memory operation.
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
    pub fn info(&self, variable: Variable) -> VariableInfo {
        self.variables[variable.index()]
    }

    /// Whether it only confirms that values are where they are.
    pub fn is_idle(&self) -> bool {
        use Operation::*;
        self.instructions.iter().all(|instruction| {
            matches!(instruction.operation, WriteBack | KeepAlive | Loop { is_over_groups: true } | EndLoop)
        })
    }
}
