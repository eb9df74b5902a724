//! Copies, clears and blits.

mod blits;
mod copies;
