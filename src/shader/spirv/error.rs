//! Short ways to refuse a module. They give only the reason; the loop over the instructions adds the opcode.

use crate::shader::Error;

pub type Result<T> = std::result::Result<T, Error>;

pub fn refusal(reason: impl Into<String>) -> Error {
    Error::new("", reason)
}

pub fn fail<T>(reason: impl Into<String>) -> Result<T> {
    Err(refusal(reason))
}

pub fn require(condition: bool, reason: &str) -> Result<()> {
    if condition { Ok(()) } else { fail(reason) }
}

pub trait OrFail<T> {
    /// Refuses the module if there is no value.
    fn or_fail(self, reason: &str) -> Result<T>;
}

impl<T> OrFail<T> for Option<T> {
    fn or_fail(self, reason: &str) -> Result<T> {
        self.ok_or_else(|| refusal(reason))
    }
}
