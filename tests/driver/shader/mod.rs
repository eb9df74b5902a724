//! What shaders compute, and which ones the compiler refuses.

mod addressing;
mod arithmetic;
mod clock;
mod control_flow;
mod fast_math;
mod float_bits;
mod hints;
mod limits;
mod malformed_spirv;
mod reconvergence;
mod sized_copies;
mod subgroups;
mod variables;

// What the tests above share.
mod assembly;
mod one_workgroup;
