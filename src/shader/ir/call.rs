//! The operations that are not arithmetic.

use smallvec::SmallVec;

use super::{Access, Stability, Value, Values};
use crate::sampler::{Action, Atomic, Operation};

/// What a pipeline stage does for its shader. The stage's module documents the operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StageOp {
    /// A value that the stage has for each lane, such as the vertex index.
    LaneInput(u8),
    /// Four words of a vertex of the lane's primitive.
    VertexInput {
        vertex: u8,
        location: u8,
    },
    VertexOutput {
        location: u8,
    },
    EmitVertex,
    EndPrimitive,
    /// The weights of the second and third vertex, depth and 1/w, at an offset within the pixel.
    Barycentrics {
        perspective: bool,
    },
    Interpolate {
        location: u8,
    },
    SamplePosition,
    Centroid,
    LateTests {
        has_depth: bool,
    },
    LoadColor {
        attachment: u8,
        sample: u8,
    },
    /// Without a sample, to every covered one.
    StoreColor {
        attachment: u8,
        sample: Option<u8>,
    },
    /// To a single sample, from a float for each of its four normalised bytes.
    StoreBytes {
        attachment: u8,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Call {
    /// The mask of the lanes that reach this point. Lowering replaces it.
    ActiveLanes,
    /// A bit for each lane of the group in which the operand, a mask, is set.
    Ballot,
    /// The number of zeros below the lowest set bit of an operand that is the same in all lanes.
    LowestBit,
    /// The operand's unsigned maximum over the group.
    Highest,
    /// Gives the bytes that it reads as words. Bytes past the last are garbage.
    Load(Access),
    /// Takes a value for each element. Where lanes meet, the highest wins.
    Store(Access),
    /// Takes a value and a comparator, and gives the old word. Lanes take their turns in order.
    Atomic(Atomic, Access),
    /// No group of the batch passes until all that are active have come.
    Barrier,
    /// Orders the accesses before and after it for other workers.
    Fence,
    /// The unsigned quotient of two pairs of words.
    WideDivide,
    /// Takes the addresses of an image and a sampler descriptor, a mask, and the sampler's operands.
    Image(Operation),
    Stage(StageOp),
}

impl Call {
    pub fn access(self) -> Option<Access> {
        match self {
            Self::Load(access) | Self::Store(access) | Self::Atomic(_, access) => Some(access),
            _ => None,
        }
    }

    pub fn has_effect(self) -> bool {
        match self {
            Self::Store(_) | Self::Atomic(..) | Self::Barrier | Self::Fence => true,
            Self::Image(operation) => matches!(operation.action, Action::Store | Action::Atomic(_)),
            Self::Stage(op) => matches!(
                op,
                StageOp::VertexOutput { .. }
                    | StageOp::EmitVertex
                    | StageOp::EndPrimitive
                    | StageOp::LateTests { .. }
                    | StageOp::StoreColor { .. }
                    | StageOp::StoreBytes { .. }
            ),
            _ => false,
        }
    }

    /// Whether the same operands always give the same results within a batch.
    pub fn is_pure(self) -> bool {
        match self {
            Self::ActiveLanes => false,
            Self::Load(access) => access.stability == Stability::Constant,
            Self::Image(operation) => !self.has_effect() && operation.action != Action::Fetch,
            _ => !self.has_effect(),
        }
    }

    /// Whether it is pure, and safe to run where the shader would not have.
    pub fn is_speculatable(self) -> bool {
        self.is_pure() && !matches!(self, Self::Image(_))
    }

    /// Whether it reads what the stage has for the shader.
    pub fn is_stage_input(self) -> bool {
        matches!(self, Self::Stage(op) if !self.has_effect() && !matches!(op, StageOp::LoadColor { .. }))
    }
}

pub type Operands = SmallVec<[Value; 14]>;

#[derive(Clone, Debug)]
pub struct CallSite {
    pub call: Call,
    pub operands: Operands,
    /// Unused ones become undefined.
    pub results: Values,
}

impl CallSite {
    pub fn used_results(&self) -> impl Iterator<Item = Value> {
        self.results.iter().copied().filter(|&result| result != Value::UNDEFINED)
    }
}
