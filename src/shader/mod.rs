//! Shaders: [`spirv`] reads them into the [`ir`], [`batch`] schedules and runs that, and `x86` replaces its runs of
//! arithmetic with native code.

pub mod batch;
mod bindings;
mod environment;
pub mod ir;
pub mod spirv;
mod stage;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use bindings::{Bindings, HeapIndex, Mapping, MappingSource, PipelineLayout};
pub use environment::{Environment, MAX_PUSH_SIZE, MAX_SETS, MAX_VERTEX_BINDINGS, Parameter, Tables};
pub use stage::{Input, Interpolation, Modes, Outputs, Position, Stage, Translation, location};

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
