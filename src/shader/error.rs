//! The error that fails the creation of a pipeline.

/// Why a shader cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("{instruction}: {reason}")]
pub struct Error {
    /// The SPIR-V instruction at fault. It is empty until the error has passed through one.
    pub(super) instruction: String,
    pub(super) reason: String,
}

impl Error {
    pub fn new(instruction: &str, reason: impl Into<String>) -> Self {
        Self { instruction: instruction.into(), reason: reason.into() }
    }

    /// Names the instruction at fault, unless an inner one is named already.
    pub(super) fn named(self, instruction: &str) -> Self {
        if self.instruction.is_empty() { Self::new(instruction, self.reason) } else { self }
    }

    /// As [`Error::named`], by opcode.
    pub(super) fn within(self, op: ::spirv::Op) -> Self {
        self.named(&format!("Op{op:?}"))
    }
}
