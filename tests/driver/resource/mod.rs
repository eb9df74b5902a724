//! Memory, and the images and buffers that are bound to it.

mod block_views;
mod budget;
mod mapping;
mod memory;
mod sequences;
