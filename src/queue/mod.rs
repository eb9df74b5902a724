//! Recorded commands and their execution, synchronisation, and queries.
//!
//! A [`Submission`] goes to the [`Scheduler`]. Its [`runner`] picks the next one that is ready, and the [`engine`]
//! executes the [`Command`]s of its recordings.

mod arena;
mod command;
mod engine;
mod fairness;
mod query;
mod runner;
mod scheduler;
mod signal;

pub use command::{Command, DrawCall, DrawParameters, DrawSource, Recording, ShaderMemory};
pub use query::{QueryPool, QueryRead};
pub use runner::{Lost, Submission};
pub use scheduler::Scheduler;
pub use signal::{Signal, SyncPoint};

/// The queues of a device, in all families together.
pub const QUEUE_COUNT: usize = 3;
