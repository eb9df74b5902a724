//! Submissions, synchronisation and queries.

mod global_priority;
mod queries;
mod shared_queues;
mod synchronization;
mod timeout;
