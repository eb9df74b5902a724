//! Everything that talks to the operating system, apart from window systems. It imports nothing from the driver.
//!
//! The files at this level need only the standard library. What differs between systems is in [`linux`], and a port
//! adds a module beside it with the same items.

mod clock;
pub mod env_var;
mod linux;
mod mutex;
mod thread;

pub use clock::now;
use linux as system;
pub use mutex::{Mutex, unpoisoned};
pub use system::{
    Affinity, CodeSymbol, ExecutableMemory, HostClock, Pages, SharedMemory, available_memory, memory_limit,
    publish_symbols,
};
pub use thread::{Thread, available_parallelism};
