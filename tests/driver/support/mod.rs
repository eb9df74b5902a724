//! What the tests share beyond the client. What nearly all of them need is re-exported, for `use crate::support::*`.

mod assertions;
mod child_process;
mod devices;
pub mod evaluate;
mod pictures;
pub mod probe;
pub mod sampling_case;
mod seeds;
pub mod synchronization;
pub mod threads;

pub use assertions::*;
pub use child_process::*;
pub use devices::*;
pub use pictures::*;
pub use seeds::*;
