//! A small Vulkan client shared by the tests, the examples and the benches.
//!
//! It trades speed for brevity: every image stays in the `GENERAL` layout, every buffer is mapped, and objects
//! belong to their [`Gpu`], which destroys them at the end of a [`Gpu::scope`] or when it is dropped. The wrappers
//! are not marked `unsafe`, on one condition: callers follow Vulkan's valid usage, except where Texelite promises
//! to survive the mistake.
#![allow(dead_code, unused_imports, reason = "each program that includes this module uses a part of it")]

mod bindings;
pub mod blocks;
mod commands;
mod device;
pub mod heap;
mod loader;
mod locations;
mod objects;
pub mod picture;
mod pipeline;
mod random;
mod resources;
mod sampler;
pub mod shader;
mod target;

pub use bindings::{Binding, Bindings};
pub use commands::Commands;
pub use device::{Gpu, Options};
pub use loader::{Settings, loader, look_up, manifest};
pub use locations::Pattern;
pub use objects::{Create, Destroy};
pub use pipeline::{FULL_SCREEN, Graphics, Pipeline, Vertex};
pub use random::Random;
pub use resources::{Buffer, Image, ImageSpec};
pub use sampler::SamplerState;
pub use target::{Target, TargetSpec};
