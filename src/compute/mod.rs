//! Dispatches. One worker runs a whole workgroup within one batch, so a barrier only ends a step.
//!
//! The units of work, from small to large:
//!
//! - A *group* is the 16 lanes of one vector.
//! - A *run* is one workgroup, or several small ones that follow each other along x and share a group.
//! - A *batch* is the runs that the executor takes at once.
//! - A *part* is the batches that a worker takes at once.

mod dispatcher;
mod grid;
mod pipeline;
mod stage;

pub use dispatcher::Dispatcher;
pub use grid::Grid;
pub use pipeline::Pipeline;
