//! What both executors read: a function as a list of [`Step`]s, and a register in the [`RegisterFile`] for each value
//! that outlives its step.
//!
//! Each step runs for all active groups of a batch before the next starts. A [`Kernel`] is a step that a group runs
//! through by itself. For native code that is everything between two calls or barriers, whole loops included. For the
//! batch executor it is only arithmetic. A guard or a loop that is not within one kernel is taken in *lockstep*.
//!
//! [`Schedule::new`] lists the passes that make the steps, and [`Allocation::new`] then hands out the registers.

mod allocation;
mod arguments;
mod coalesce;
mod interleave;
mod lane_access;
mod layout;
mod lockstep;
mod merges;
mod register_file;
mod schedule;
mod step;

pub use allocation::{Allocation, Inputs};
pub use arguments::{Arguments, CallStep, lane_as_u64};
pub use lane_access::LaneAccess;
pub use layout::{BatchLayout, LANES, MAX_GROUPS, MAX_LANES, ONCE, WIDE_LANES};
pub use register_file::{Register, RegisterFile};
pub use schedule::Schedule;
pub use step::{Kernel, Operation, Step, WriteMask};

/// Which executor a schedule is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Batch,
    Native,
}
