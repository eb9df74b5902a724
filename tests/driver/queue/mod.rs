//! Submissions, synchronisation and queries.

mod global_priority;
mod queries;
mod synchronization;
mod timeout;
