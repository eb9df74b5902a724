//! From set-up primitives to pixels, one [`tile`] at a time.
//!
//! A [`worker`] finds the primitives that touch its tile, and takes those of each draw through these steps:
//!
//! 1. [`scan`] finds the covered samples of each of the tile's [`blocks`], and runs the early [`depth_stencil`] tests.
//!    It skips primitives that [`hierarchical_depth`] knows to be hidden.
//! 2. The quads that are left fill a [`quad_batch`].
//! 3. [`fragments`] runs the fragment program on each batch, and serves its calls.
//!
//! At the end the tile is resolved, and copied back to the attachments.

mod blocks;
mod copy;
mod depth_stencil;
mod fragments;
mod grid;
mod hierarchical_depth;
mod quad_batch;
mod quad_group;
mod quad_list;
mod resolve;
mod sample_pattern;
mod scan;
mod tile;
mod worker;

pub use grid::TileGrid;
pub use worker::TileWorker;
