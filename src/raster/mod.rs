//! Draws, sort-middle. The [`renderer`] cuts a pass into jobs. Each [`job`] shades vertices and sets up primitives, and
//! then each [`tile`] finds the primitives that touch it and shades them in order.

mod assemble;
mod back;
mod blend;
mod bounds;
mod clip;
mod depth_stencil;
mod description;
mod fragment;
mod fragment_calls;
mod geometry;
mod group;
mod horizon;
mod interpolate;
mod job;
mod late_tests;
mod locations;
mod pass;
mod pattern;
mod pipeline;
mod quads;
mod renderer;
mod scan;
mod setup;
mod state;
mod tile;
mod tile_copy;
mod varyings;
mod vertex;

pub use description::{Attribute, ColorOutput, Description, FixedState};
pub use locations::{LOCATION_BITS, LOCATION_GRID, MAX_SAMPLES, SampleLocations};
pub use pass::{Attachment, Clear, Draw, Indices, Pass, Storage, Target, Work};
pub use pipeline::Pipeline;
pub use renderer::Renderer;
pub use state::{
    DepthBias, MAX_COLOR_ATTACHMENTS, MAX_DIMENSION, MAX_PRIMITIVE_SIZE, MAX_VIEWPORTS, SUBPIXEL_BITS, State,
};
