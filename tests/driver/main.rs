//! Black-box tests of the built library, through the system's Vulkan loader. `make test` builds and runs them.
//!
//! | Variable | Effect |
//! |---|---|
//! | `TEXELITE_TEST_ICD` | The manifest of another driver, to check the tests themselves |
//! | `TEXELITE_TEST_SEED` | The first seed of each property test (1) |
//! | `TEXELITE_TEST_CASES` | The number of cases in each property test (60) |

#[path = "../client/mod.rs"]
mod client;
mod reference;
#[path = "../apps/servers.rs"]
mod servers;
mod support;

mod addressing;
mod blending;
mod block_views;
mod compute;
mod depth_stencil;
mod draws;
mod features;
mod float_bits;
mod forks;
mod guest;
mod limits;
mod locations;
mod memory;
mod modern;
mod multisampling;
mod objects;
mod panics;
mod pipeline_caches;
mod pipelines;
mod presentation;
mod queries;
mod raster;
mod sampling;
mod scheduling;
mod sequences;
mod shader_variables;
mod synchronization;
mod transfers;
mod variables;
mod workgroups;
