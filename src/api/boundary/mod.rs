//! The boundary to C: what lets the commands be safe Rust functions.

mod caller;
mod chain;
mod clear_value;
mod handle;
mod trampoline;

pub use caller::Caller;
pub use chain::structure_type;
pub use clear_value::clear_words;
pub(super) use handle::handle_types;
pub use handle::{Allocator, Callbacks, LOADER_MAGIC, ObjectHandle, PrivateValue, destroy};
pub use trampoline::{CommandFunction, CommandPointer, DispatchLevel, EntryPoint, entry_point};
