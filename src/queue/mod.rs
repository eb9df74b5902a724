//! Recorded commands and their execution, synchronisation, and queries.

mod arena;
mod command;
mod engine;
mod fairness;
mod query;
mod scheduler;

pub use command::{Command, DrawCall, DrawSource, Recording};
pub use query::{QueryPool, QueryRead};
pub use scheduler::{Lost, QUEUE_COUNT, Scheduler, Signal, Submission};
