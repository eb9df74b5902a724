//! Submissions, synchronisation and queries.

mod queries;
mod synchronization;
mod timeout;
