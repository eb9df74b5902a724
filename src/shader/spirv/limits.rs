//! The bounds that keep compile time and memory in proportion to the input. `docs/shaders.md` lists them.

use super::error::{Result, fail};
use crate::shader::MAX_LANES;

pub struct Limit {
    /// As the error message names it.
    name: &'static str,
    pub max: usize,
}

pub const MODULE_SIZE: Limit = Limit { name: "module size in bytes", max: 64 << 20 };
pub const ID_BOUND: Limit = Limit { name: "id bound", max: 1 << 22 };
pub const TYPE_DEPTH: Limit = Limit { name: "nesting depth of types", max: 64 };
/// Each level takes some of the stack that [`crate::shader::with_own_stack`] gives.
pub const FLOW_DEPTH: Limit = Limit { name: "nesting depth of loops and calls", max: 96 };
pub const VALUE_SIZE: Limit = Limit { name: "size of one value in words", max: 1 << 16 };
pub const CONSTANT_SIZE: Limit = Limit { name: "size of all constants in words", max: 1 << 22 };
/// A fuzzer would spend all its time on the few inputs that reach the real limit.
pub const INLINED_SIZE: Limit =
    Limit { name: "size after inlining, in operations", max: if cfg!(fuzzing) { 1 << 16 } else { 1 << 22 } };
pub const PRIVATE_MEMORY: Limit = Limit { name: "private memory of an invocation in bytes", max: 256 << 10 };
/// Narrow values take a word each, so this is four times `maxComputeSharedMemorySize`.
pub const SHARED_MEMORY: Limit = Limit { name: "shared memory in bytes", max: 128 << 10 };
pub const WORKGROUP_SIZE: Limit = Limit { name: "invocations in a workgroup", max: MAX_LANES };

impl Limit {
    pub fn check(&self, value: usize) -> Result<()> {
        if value <= self.max { Ok(()) } else { fail(format!("the {} is over the limit of {}", self.name, self.max)) }
    }
}
