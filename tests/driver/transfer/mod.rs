//! Copies, clears and blits.

mod blits;
mod copies;
mod host_copies;
