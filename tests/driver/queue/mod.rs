//! Submissions, synchronisation and queries.

mod calibrated_timestamps;
mod global_priority;
mod queries;
mod shared_queues;
mod synchronization;
mod timeout;
