//! The boundary to C: what lets the commands be safe Rust functions.

mod caller;
mod chain;
mod handle;
mod trampoline;

pub use caller::{Caller, clear_words};
pub use chain::structure_type;
pub(super) use handle::handle_types;
pub use handle::{Allocator, Callbacks, LOADER_MAGIC, ObjectHandle, PrivateValue, destroy};
pub use trampoline::{CommandFunction, EntryPoint, Level, entry_point};
