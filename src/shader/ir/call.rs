//! The operations that are not arithmetic.

use smallvec::SmallVec;

use super::{Access, Stability, Value, Values};
use crate::sampler::{self, Action, Atomic, Operation};

/// A word that a stage has for each lane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LaneInput {
    VertexIndex,
    InstanceIndex,
    /// Of a geometry shader.
    InvocationId,
    PrimitiveId,
    /// The corner of a fragment's pixel, as floats.
    PixelX,
    PixelY,
    FrontFacing,
    /// A bit for each covered sample. A helper invocation has none.
    Coverage,
    SampleId,
    Layer,
}

/// What a pipeline stage does for its shader. It runs in all lanes of the active groups, unless it takes a mask.
/// A `slot` is four words in the record of a vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StageOp {
    /// Gives a word that the stage has for each lane.
    LaneInput(LaneInput),
    /// Gives four words of a vertex of the lane's primitive.
    VertexInput { vertex: u8, slot: u8 },
    /// Takes four words for the lane's vertex, which in a geometry shader is the next that it emits.
    VertexOutput { slot: u8 },
    /// Takes a mask. Those lanes emit the vertex that they have written, unless they have emitted all that they may.
    EmitVertex,
    /// Takes a mask. Those lanes end their strip.
    EndPrimitive,
    /// Takes x and y from the pixel's corner, or nothing for its centre. Gives the weights of the second and the third
    /// vertex there, depth and 1/w.
    Barycentrics { perspective: bool },
    /// Takes those two weights, and gives four interpolated floats.
    Interpolate { slot: u8 },
    /// Takes the index of a sample, and gives its x and y from the pixel's corner.
    SamplePosition,
    /// Gives x and y of a covered point, from the pixel's corner.
    Centroid,
    /// Takes a bit for each sample that the shader keeps, and its depth if it has one. Drops the other samples, and
    /// does the depth and stencil tests unless they were done early.
    LateTests { has_depth: bool },
    /// Gives the packed words of a sample of an attachment.
    LoadColor { attachment: u8, sample: u8 },
    /// Takes the packed words, and writes them where the sample is still covered. Without a sample it writes each one.
    StoreColor { attachment: u8, sample: Option<u8> },
    /// The same for an attachment with one sample, from a float for each of its four normalised bytes.
    StoreBytes { attachment: u8 },
}

impl StageOp {
    fn has_effect(self) -> bool {
        match self {
            Self::VertexOutput { .. }
            | Self::EmitVertex
            | Self::EndPrimitive
            | Self::LateTests { .. }
            | Self::StoreColor { .. }
            | Self::StoreBytes { .. } => true,
            Self::LaneInput(_)
            | Self::VertexInput { .. }
            | Self::Barycentrics { .. }
            | Self::Interpolate { .. }
            | Self::SamplePosition
            | Self::Centroid
            | Self::LoadColor { .. } => false,
        }
    }
}

/// An operation that reaches across lanes, into memory, or out of the shader.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Call {
    /// Gives the mask of the lanes that reach this point. Lowering replaces it.
    ActiveLanes,
    /// Takes a mask. Gives every lane a bit for each lane in which it is set, whether or not that is active or live.
    Ballot,
    /// Takes a word that is the same in all lanes. Gives the number of zeros below its lowest set bit, or 32.
    LowestBit,
    /// Takes [`HighestOperands`]. Gives every lane the value's unsigned maximum over all lanes, whether or not they are
    /// active or live.
    Highest,
    /// Takes [`super::AccessOperands`], and gives the bytes that it reads as words. An element out of bounds is zero.
    /// Bytes past the last element are garbage, and so is what an inactive lane gets.
    Load(Access),
    /// Takes [`super::AccessOperands`] with a value for each element, whose low bytes it writes. Lanes outside the mask
    /// and elements out of bounds write nothing. Where lanes meet, the highest wins.
    Store(Access),
    /// Takes [`super::AccessOperands`] with a value and a comparator, and gives the old word. The lanes of the mask
    /// take their turns in order. The others, and those out of bounds, write nothing and get zero.
    Atomic(Atomic, Access),
    /// No group of the batch passes until all that are active have come.
    Barrier,
    /// Orders the accesses before and after it for other workers.
    Fence,
    /// Takes [`WideDivideOperands`], and gives the low and the high word of their unsigned quotient. A divisor of zero
    /// gives all ones.
    WideDivide,
    /// Gives every lane the low and the high word of the time in nanoseconds, on the clock of timestamp queries.
    Clock,
    /// Takes [`ImageOperands`], and gives up to four words. Lanes outside the mask write nothing and get garbage. The
    /// sampler says what each operation does, and what a coordinate out of range gives.
    Image(Operation),
    Stage(StageOp),
}

/// The operands of a [`Call::Highest`]. The last two are uniform, and let it skip the search if all lanes agree.
#[derive(Clone, Copy, Debug)]
pub struct HighestOperands {
    pub value: Value,
    /// The value of one of the lanes.
    pub sample: Value,
    /// Zero only if all lanes have that.
    pub differing_lanes: Value,
}

impl HighestOperands {
    pub fn from_list(list: &[Value]) -> Self {
        Self { value: list[0], sample: list[1], differing_lanes: list[2] }
    }

    pub fn to_list(self) -> [Value; 3] {
        [self.value, self.sample, self.differing_lanes]
    }
}

/// What a [`Call::Atomic`] takes beside its address.
#[derive(Clone, Copy, Debug)]
pub struct AtomicOperands {
    pub value: Value,
    /// Only a compare-exchange reads it.
    pub comparator: Value,
}

impl AtomicOperands {
    pub fn to_list(self) -> [Value; 2] {
        [self.value, self.comparator]
    }
}

/// The operands of a [`Call::Image`].
#[derive(Clone, Copy, Debug)]
pub struct ImageOperands {
    /// The low and the high word of each descriptor's address. Zero stands for a null descriptor.
    pub image: [Value; 2],
    pub sampler: [Value; 2],
    /// The lanes that want the operation. Only their descriptors are read.
    pub mask: Value,
    /// Coordinates, LOD and so on, at the positions in [`sampler::operand`].
    pub inputs: [Value; sampler::operand::COUNT],
}

impl ImageOperands {
    /// Where the fields start in the call's list. The addresses are the image's and then the sampler's.
    pub const ADDRESSES: usize = 0;
    pub const MASK: usize = 4;
    pub const INPUTS: usize = 5;

    pub fn to_list(self) -> Vec<Value> {
        [&self.image[..], &self.sampler, &[self.mask], &self.inputs].concat()
    }
}

/// The operands of a [`Call::WideDivide`], each as its low and its high word.
#[derive(Clone, Copy, Debug)]
pub struct WideDivideOperands<V> {
    pub dividend: [V; 2],
    pub divisor: [V; 2],
}

impl<V: Copy> WideDivideOperands<V> {
    pub fn from_list([dividend_low, dividend_high, divisor_low, divisor_high]: [V; 4]) -> Self {
        Self { dividend: [dividend_low, dividend_high], divisor: [divisor_low, divisor_high] }
    }

    pub fn to_list(self) -> [V; 4] {
        [self.dividend[0], self.dividend[1], self.divisor[0], self.divisor[1]]
    }
}

impl Call {
    pub fn access(self) -> Option<Access> {
        match self {
            Self::Load(access) | Self::Store(access) | Self::Atomic(_, access) => Some(access),
            Self::ActiveLanes
            | Self::Ballot
            | Self::LowestBit
            | Self::Highest
            | Self::Barrier
            | Self::Fence
            | Self::WideDivide
            | Self::Clock
            | Self::Image(_)
            | Self::Stage(_) => None,
        }
    }

    /// Whether it must run even if nothing reads its results.
    pub fn has_effect(self) -> bool {
        match self {
            Self::Store(_) | Self::Atomic(..) | Self::Barrier | Self::Fence => true,
            Self::Image(operation) => matches!(operation.action, Action::Store | Action::Atomic(_)),
            Self::Stage(op) => op.has_effect(),
            Self::ActiveLanes
            | Self::Ballot
            | Self::LowestBit
            | Self::Highest
            | Self::Load(_)
            | Self::WideDivide
            | Self::Clock => false,
        }
    }

    /// Whether the same operands always give the same results within a batch.
    pub fn is_pure(self) -> bool {
        match self {
            Self::Ballot | Self::LowestBit | Self::Highest | Self::WideDivide => true,
            Self::ActiveLanes | Self::Store(_) | Self::Atomic(..) | Self::Barrier | Self::Fence | Self::Clock => false,
            Self::Load(access) => access.stability == Stability::Constant,
            // Storage images are read with fetches, and a shader can write those.
            Self::Image(operation) => !self.has_effect() && operation.action != Action::Fetch,
            Self::Stage(op) => !op.has_effect(),
        }
    }

    /// Whether it is pure, and safe to run where the shader would not have.
    pub fn is_speculatable(self) -> bool {
        match self {
            Self::Ballot | Self::LowestBit | Self::Highest | Self::WideDivide | Self::Load(_) | Self::Stage(_) => {
                self.is_pure()
            }
            Self::ActiveLanes
            | Self::Store(_)
            | Self::Atomic(..)
            | Self::Barrier
            | Self::Fence
            | Self::Clock
            | Self::Image(_) => false,
        }
    }

    /// Whether it reads what the stage has for the shader.
    pub fn is_stage_input(self) -> bool {
        matches!(self, Self::Stage(op) if !self.has_effect() && !matches!(op, StageOp::LoadColor { .. }))
    }
}

/// It holds the operands of an access without allocating.
pub type Operands = SmallVec<[Value; 14]>;

/// A call with its values.
#[derive(Clone, Debug)]
pub struct CallSite {
    pub call: Call,
    pub operands: Operands,
    /// Unused ones become undefined.
    pub results: Values,
}

impl CallSite {
    pub fn used_results(&self) -> impl Iterator<Item = Value> {
        self.results.iter().copied().filter(|result| result.is_defined())
    }
}
