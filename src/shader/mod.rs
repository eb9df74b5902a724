//! Shaders: [`spirv`] reads them into the [`ir`], and [`program`] schedules that. The [`executor`] runs the schedule
//! with [`native`] code, or where there is none with the [`batch`] executor's precompiled operations.

mod batch;
mod bindings;
mod environment;
mod executor;
pub mod ir;
mod native;
mod program;
pub mod spirv;
mod stage;

pub use bindings::{Bindings, HeapIndex, Mapping, MappingSource, PipelineLayout};
pub use environment::{Environment, GroupInput, MAX_PUSH_SIZE, MAX_SETS, MAX_VERTEX_BINDINGS, Parameter, Tables};
pub use executor::{Executor, Host, Program};
pub use program::{Arguments, BatchLayout, LANES, MAX_LANES, WIDE_LANES};
pub use stage::{Input, Interpolation, MemoryNeeds, Modes, Outputs, Position, Stage, Translation, location};

/// Enough for the deepest nesting that the front end accepts. Only the pages that are used take memory.
const COMPILER_STACK: usize = if cfg!(debug_assertions) { 16 << 20 } else { 3 << 19 };

/// Compiles on a stack of the driver's own, since applications do so on threads and fibres that have little.
pub fn with_own_stack<R>(compile: impl FnOnce() -> R) -> R {
    stacker::grow(COMPILER_STACK, compile)
}

/// Why a shader cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("{instruction}: {reason}")]
pub struct Error {
    instruction: String,
    reason: String,
}

impl Error {
    pub fn new(instruction: &str, reason: impl Into<String>) -> Self {
        Self { instruction: instruction.into(), reason: reason.into() }
    }

    /// Names the culprit, unless an inner one is named already.
    fn named(self, instruction: &str) -> Self {
        if self.instruction.is_empty() { Self::new(instruction, self.reason) } else { self }
    }

    fn within(self, op: ::spirv::Op) -> Self {
        self.named(&format!("Op{op:?}"))
    }
}
