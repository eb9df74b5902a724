//! The sampler, driven from shaders.

mod anisotropy;
pub mod case;
mod compressed;
mod extensions;
mod formats;
mod heaps;
mod invalid_state;
mod mappings;
mod padding;
mod pitfalls;
pub mod probe;
mod properties;
mod ycbcr;
