//! Dispatches.

mod dispatches;
mod workgroups;
