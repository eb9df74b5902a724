//! The shader IR: straight-line SSA over untyped 32-bit lanes, with all control flow turned into masks.
//!
//! Every instruction runs for all lanes. Branches become selects, and side effects take a mask. Only two constructs
//! remain: a guard, which lets groups without an active lane skip a block, and a loop, which repeats while any lane is
//! active. A value from a skipped block is garbage, and only ever reaches lanes that a mask or a select discards.
#![forbid(unsafe_code)]

mod builder;
mod dead_code;
mod fold;
mod guards;
mod pointer;
mod print;
mod rates;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use smallvec::SmallVec;

pub use builder::Builder;
pub use pointer::Pointer;
pub use rates::{Rate, Rates};

use crate::log::{Topic, report};
use crate::sampler::{Action, Atomic, Operation, SamplerDescriptor};
use crate::simd::Op;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(u32);

impl Value {
    /// Stands for what no active lane will read. It runs as zero.
    pub const UNDEFINED: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub type Values = SmallVec<[Value; 4]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Definition {
    Undefined,
    Constant(u32),
    /// A word of the [`super::Environment`].
    Parameter(u8),
    /// Operands past the operation's arity are undefined.
    Alu(Op, [Value; 3]),
    /// Of a call.
    Result,
    /// Around a loop.
    Carried,
}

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

/// An operation that is not arithmetic. Memory operations start with the four words of a [`Pointer`] and a mask.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Call {
    /// The lane's number in its batch.
    LaneIndex,
    /// Reads a value of `bytes` for each result. A `constant` one reads memory that is safe to read and does not change.
    Load {
        bytes: u8,
        constant: bool,
    },
    Store {
        bytes: u8,
    },
    Atomic(Atomic),
    Fence,
    /// The bits of a mask among the group's lanes that hold an invocation.
    Ballot,
    /// The unsigned quotient of two pairs of words.
    WideDivide,
    /// Takes the addresses of an image and a sampler descriptor, a mask, and the sampler's operands.
    Image(Operation),
    Stage(StageOp),
}

impl Call {
    pub fn has_effect(self) -> bool {
        match self {
            Self::Store { .. } | Self::Atomic(_) | Self::Fence => true,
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
            Self::Load { constant, .. } => constant,
            Self::Image(operation) => !self.has_effect() && operation.action != Action::Fetch,
            _ => !self.has_effect(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct CallSite {
    pub call: Call,
    pub operands: SmallVec<[Value; 6]>,
    /// Unused ones become undefined.
    pub results: Values,
}

/// A value that starts as `initial` and becomes `next` after each iteration. It can be read after the loop too.
#[derive(Clone, Copy, Debug)]
pub struct Carried {
    pub value: Value,
    pub initial: Value,
    pub next: Value,
}

#[derive(Clone, Debug)]
pub enum Instruction {
    Alu(Value),
    Call(Box<CallSite>),
    Guard(Value),
    EndGuard,
    /// Repeats while the first carried value, a mask, has a lane set. The number indexes [`Function::loops`].
    Loop(usize),
    EndLoop(usize),
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub definitions: Vec<Definition>,
    pub body: Vec<Instruction>,
    pub loops: Vec<Vec<Carried>>,
    /// Samplers whose addresses are constants of the function.
    pub embedded: Vec<Arc<SamplerDescriptor>>,
}

impl Function {
    pub fn definition(&self, value: Value) -> Definition {
        self.definitions[value.index()]
    }

    /// The values of the ALU operation that defines `value`, if one does.
    pub fn operands(&self, value: Value) -> &[Value] {
        match &self.definitions[value.index()] {
            Definition::Alu(op, operands) => &operands[..op.arity()],
            _ => &[],
        }
    }

    /// Runs the passes. Folding, common subexpressions, inlining and unrolling have happened as the IR was built.
    pub fn optimise(&mut self) -> Rates {
        let log = |function: &Self, step: &str| {
            if Topic::Ir.enabled() {
                report!("IR after {step}:\n{function}");
            }
        };
        log(self, "building");
        dead_code::remove(self);
        log(self, "removing dead code");
        let rates = Rates::new(self);
        guards::dissolve_cheap(self, &rates);
        dead_code::remove(self);
        log(self, "dissolving guards");
        rates
    }
}
