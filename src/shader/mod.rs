//! Compiles and runs shaders.
//!
//! 1. [`spirv`] reads a module into the [`ir`], which optimises it.
//! 2. [`program`] orders the IR into steps, and gives values their registers.
//! 3. The [`executor`] runs the steps as [`native`] code, or where there is none with the [`batch`] executor.
//!
//! An invocation runs in a *lane*. 16 lanes are a *group*, which is one vector and also one subgroup. A *batch* is the
//! groups that one worker runs at a time.

mod batch;
mod bindings;
mod environment;
mod error;
mod executor;
pub mod ir;
mod native;
mod program;
pub mod spirv;
mod stage;

pub use bindings::{Bindings, BitField, HeapIndex, Mapping, MappingSource, PipelineLayout};
pub use environment::{Environment, GroupInput, MAX_PUSH_SIZE, MAX_SETS, MAX_VERTEX_BINDINGS, Parameter, Tables};
pub use error::Error;
pub use executor::{Executor, Host, Program};
pub use program::{Arguments, BatchLayout, LANES, MAX_LANES, WIDE_LANES};
pub use stage::{Input, Interpolation, InterpolationPoint, MemoryNeeds, Modes, Outputs, Stage, Translation, location};

/// Enough for the deepest nesting that the front end accepts. Only the pages that are used take memory.
const COMPILER_STACK: usize = if cfg!(debug_assertions) { 16 << 20 } else { 1536 << 10 };

/// Compiles on a stack of the driver's own, since applications do so on threads and fibres that have little.
pub fn with_own_stack<R>(compile: impl FnOnce() -> R) -> R {
    stacker::grow(COMPILER_STACK, compile)
}
