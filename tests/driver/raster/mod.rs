//! Draws, from vertices to pixels.

mod blending;
mod clipping;
mod coverage;
mod depth;
mod draws;
mod geometry_shaders;
mod interpolation;
mod multisampling;
mod points_and_lines;
mod render_passes;
mod sample_locations;
mod stencil;
mod untouched_attachments;

// What the tests above share.
mod bands;
mod samples;
mod shaders;
