//! A small Vulkan client shared by the tests, the examples and the benches.
//!
//! It trades speed for brevity: every image stays in the `GENERAL` layout, every buffer is mapped, and objects
//! belong to their [`Gpu`], which destroys them at the end of a [`Gpu::scope`] or when it is dropped. The wrappers
//! are not marked `unsafe`, on one condition: callers follow Vulkan's valid usage, except where Texelite promises
//! to survive the mistake.
#![allow(dead_code, unused_imports, reason = "each program that includes this module uses a part of it")]

mod bindings;
pub mod blocks;
mod buffer;
mod commands;
mod device;
mod features;
mod graphics;
mod heap;
mod heap_mapping;
mod image;
mod loader;
mod memory;
mod objects;
pub mod picture;
mod pipeline;
mod push_descriptors;
mod random;
mod sample_pattern;
mod sampler;
pub mod shader;
mod target;

pub use bindings::{Binding, Bindings};
pub use buffer::Buffer;
pub use commands::Commands;
pub use device::{Gpu, Options};
pub use graphics::{Graphics, Vertex};
pub use heap::{Heap, HeapKind};
pub use heap_mapping::{Mapping, MappingSource};
pub use image::{Image, ImageSpec};
pub use loader::{Settings, loader, manifest, with_loader_lock};
pub use objects::{Create, Destroy};
pub use pipeline::Pipeline;
pub use random::Random;
pub use sample_pattern::SamplePattern;
pub use sampler::SamplerState;
pub use target::{Target, TargetSpec};
