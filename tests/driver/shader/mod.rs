//! What shaders compute, and which ones the compiler refuses.

mod addressing;
mod arithmetic;
mod control_flow;
mod float_bits;
mod limits;
mod malformed_spirv;
mod sized_copies;
mod subgroups;
mod variables;

// What the tests above share.
mod one_workgroup;
