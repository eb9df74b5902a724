//! Black-box tests of the built library, through the system's Vulkan loader. `make test` builds and runs them.
//! The folders of tests have the names of those in `src/`.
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
#[allow(dead_code, reason = "these tests connect to a server themselves, and start no client")]
mod servers;
mod support;

mod api;
mod compute;
mod format;
mod os;
mod queue;
mod raster;
mod resource;
mod sampler;
mod settings;
mod shader;
mod transfer;
mod wsi;
