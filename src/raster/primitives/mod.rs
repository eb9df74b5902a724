//! From vertices to set-up primitives, one [`Job`] at a time.
//!
//! A [`worker`] takes each draw of a job through these steps:
//!
//! 1. [`assemble`] turns indices into primitives, and lists the vertices to shade.
//! 2. [`vertex_shading`] and [`geometry_shading`] run the shaders.
//! 3. [`draw_setup`] makes a [`Primitive`] of what is visible. Most triangles go through [`triangle_group`], sixteen
//!    at a time. Points, lines and triangles to [`clip`] go through [`scalar_setup`].
//!
//! The job's [`bounding_boxes`] then tell each tile which primitives touch it.

mod assemble;
mod bounding_boxes;
mod clip;
mod cursor;
mod draw_setup;
mod geometry_shading;
mod job;
mod plane_equations;
mod primitive;
mod scalar_setup;
mod setup;
mod topology;
mod triangle_group;
mod vertex_shading;
mod worker;

pub use cursor::{Cursor, PrimitiveRange};
pub use job::{Job, Segment};
pub use plane_equations::PlaneEquations;
pub use primitive::{Primitive, flag};
pub use worker::PrimitiveWorker;
