//! The parts of [`super`] that need Linux's system calls and files.

mod affinity;
mod host_clock;
mod memory_limit;
mod pages;
mod perf_map;
mod shared_memory;
mod signals;

pub use affinity::Affinity;
pub use host_clock::HostClock;
pub use memory_limit::{available_memory, memory_limit};
pub use pages::{ExecutableMemory, Pages};
pub use perf_map::{CodeSymbol, publish_symbols};
pub use shared_memory::SharedMemory;
pub use signals::BlockedSignals;
