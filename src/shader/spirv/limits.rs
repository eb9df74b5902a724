//! The bounds that keep compile time and memory in proportion to the input. `docs/shaders.md` lists them.

use super::{Result, fail};

pub struct Limit(&'static str, pub usize);

pub const MODULE_SIZE: Limit = Limit("module size in bytes", 64 << 20);
pub const ID_BOUND: Limit = Limit("id bound", 1 << 22);
pub const TYPE_DEPTH: Limit = Limit("nesting depth of types", 64);
/// Each level takes some of the stack that [`crate::shader::with_own_stack`] gives.
pub const FLOW_DEPTH: Limit = Limit("nesting depth of loops and calls", 96);
pub const VALUE_SIZE: Limit = Limit("size of one value in words", 1 << 16);
pub const CONSTANT_SIZE: Limit = Limit("size of all constants in words", 1 << 22);
/// A fuzzer would spend all its time on the few inputs that reach the real limit.
pub const INLINED_SIZE: Limit =
    Limit("size after inlining, in operations", if cfg!(fuzzing) { 1 << 16 } else { 1 << 22 });
pub const PRIVATE_MEMORY: Limit = Limit("private memory of an invocation in bytes", 256 << 10);
/// Narrow values take a word each, so this is four times `maxComputeSharedMemorySize`.
pub const SHARED_MEMORY: Limit = Limit("shared memory in bytes", 128 << 10);
pub const WORKGROUP_SIZE: Limit = Limit("invocations in a workgroup", crate::shader::program::MAX_LANES);

impl Limit {
    pub fn check(&self, value: usize) -> Result<()> {
        if value <= self.1 { Ok(()) } else { fail(format!("the {} is over the limit of {}", self.0, self.1)) }
    }
}
