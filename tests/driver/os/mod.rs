//! The driver as a guest in another program's process.

mod affinity;
mod forks;
mod leaks;
mod process_state;
mod threads;
