//! The values of the IR, and the ways to define one.

use smallvec::SmallVec;

use crate::shader::environment::GroupInput;
use crate::simd::{Op, WIDTH};

/// A bit for each lane of a group, as in a ballot.
pub const ALL_LANES: u32 = (1 << WIDTH) - 1;

/// A lane of a mask that is set.
pub const TRUE: u32 = !0;

/// 32 bits in each lane of a group. It indexes the definitions of its function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(pub(super) u32);

impl Value {
    /// Stands for what no active lane will read. It runs as zero.
    pub const UNDEFINED: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub fn is_defined(self) -> bool {
        self != Self::UNDEFINED
    }
}

pub type Values = SmallVec<[Value; 4]>;

/// Where a value comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Definition {
    /// Of [`Value::UNDEFINED`] alone.
    Undefined,
    /// These bits in every lane.
    Constant(u32),
    /// A constant that differs between the lanes of a group, and is the same for every group. The number indexes the
    /// function's patterns.
    Pattern(u32),
    /// In every lane, the word with this number of the draw's [`crate::shader::Environment`].
    Parameter(u8),
    /// In every lane, a word that the executor has for the group. It is never above `max`.
    GroupInput { input: GroupInput, max: u32 },
    /// Arithmetic, as [`crate::simd::Scalar`] defines it. It runs in all lanes, active or not, and no operand can make
    /// it fail. Operands past the operation's arity are undefined.
    Alu(Op, [Value; 3]),
    /// A float whose bits are about to be seen: the operand, with the canonical NaN in place of any NaN that arithmetic
    /// made. Optimising replaces it.
    Observed(Value),
    /// A result of a [`super::Call`].
    Result,
    /// A [`super::Carried`] value or a [`super::LoopResult`]. Only these change after they are defined.
    Variable,
}

impl Definition {
    /// Whether an instruction defines the value. The others can be read anywhere.
    pub fn is_placed(self) -> bool {
        matches!(self, Self::Alu(..) | Self::Observed(_) | Self::Result | Self::Variable)
    }
}
