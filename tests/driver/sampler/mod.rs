//! The sampler, driven from shaders.

mod address_modes;
mod anisotropy;
mod depth_comparison;
mod filtering;
mod instructions;
mod invalid_state;
mod lod;
mod random_cases;
mod whole_pictures;
mod wild_operands;
mod ycbcr;

// What the tests above share.
mod exact;
