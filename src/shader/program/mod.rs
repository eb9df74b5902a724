//! What both executors read: a function as a list of steps, and a home in the register file for each value that
//! outlives its step.
//!
//! Each step runs for all active groups of a batch before the next starts. A [`Kernel`] is a step that a group runs
//! through by itself. For native code that is everything between two calls or barriers, whole loops included. For the
//! batch executor it is only arithmetic.

mod arguments;
pub mod memory;
mod merges;
mod placement;
mod registers;
mod reorder;
mod schedule;
mod storage;

pub use arguments::{Arguments, CallStep, File};
pub use registers::{Homes, Register};

use super::MemoryNeeds;
use super::ir::{CallSite, Function, Rate, Rates, Value};
use crate::simd::{Op, WIDTH};

/// The lanes of a batch, except where a workgroup needs more.
pub const LANES: usize = 256;
/// The lanes of a batch whose program has few registers, and so spends most on starting each step.
pub const WIDE_LANES: usize = 2 * LANES;
pub const MAX_LANES: usize = MAX_GROUPS * WIDTH;
pub const MAX_GROUPS: usize = 64;

/// The lanes that a shader runs on, and its memory.
#[derive(Clone, Copy, Debug)]
pub struct BatchLayout {
    /// A power of two from [`LANES`] to [`MAX_LANES`].
    pub lanes: usize,
    /// Whether the stage could as well fill [`WIDE_LANES`].
    pub may_widen: bool,
    /// Whether every lane of every active group holds an invocation.
    pub has_full_groups: bool,
    /// The groups of a workgroup, and the most workgroups that a batch gets.
    pub workgroup_groups: usize,
    pub workgroups: usize,
    pub memory: MemoryNeeds,
}

impl BatchLayout {
    /// For a stage without workgroups.
    pub fn new(memory: MemoryNeeds) -> Self {
        Self { lanes: LANES, may_widen: false, has_full_groups: false, workgroup_groups: 1, workgroups: 1, memory }
    }

    pub fn groups(&self) -> usize {
        self.lanes / WIDTH
    }
}

/// The lanes that an [`Operation::Assign`] changes.
#[derive(Clone, Copy, Debug)]
pub enum Changed {
    All,
    Set(Value),
    Clear(Value),
}

/// Unlike in the IR, a value may be written more than once.
#[derive(Clone, Debug)]
pub enum Operation {
    Alu {
        op: Op,
        result: Value,
        operands: [Value; 3],
    },
    Copy {
        result: Value,
        source: Value,
    },
    /// A write that not every group comes to, so the value from before it stays alive.
    Assign {
        result: Value,
        source: Value,
        lanes: Changed,
    },
    Call(Box<CallSite>),
    /// The group skips to the matching end unless one of its invocations has `lanes` set.
    If {
        lanes: Value,
        is_rare: bool,
    },
    EndIf,
    Loop,
    /// The group leaves the innermost loop unless one of its invocations has `stays` set.
    Exit {
        stays: Option<Value>,
    },
    EndLoop,
}

impl Operation {
    /// Visits what it reads, then what it writes.
    pub fn for_each_value(&self, mut visit: impl FnMut(Value)) {
        match *self {
            Self::Alu { op, result, operands } => {
                operands[..op.arity()].iter().copied().chain([result]).for_each(visit)
            }
            Self::Copy { result, source } => [source, result].into_iter().for_each(visit),
            Self::Assign { result, source, lanes } => {
                if let Changed::Set(mask) | Changed::Clear(mask) = lanes {
                    visit(mask);
                }
                [source, result].into_iter().for_each(visit);
            }
            Self::Call(ref site) => site.operands.iter().copied().chain(site.used_results()).for_each(visit),
            Self::If { lanes, .. } | Self::Exit { stays: Some(lanes) } => visit(lanes),
            Self::EndIf | Self::Loop | Self::Exit { stays: None } | Self::EndLoop => {}
        }
    }
}

#[derive(Clone, Debug)]
pub struct Kernel {
    /// Whether it runs once for the batch, and not for each group.
    pub is_uniform: bool,
    pub operations: Vec<Operation>,
}

#[derive(Clone, Debug)]
pub enum Step {
    Kernel(Kernel),
    Call {
        site: Box<CallSite>,
        is_uniform: bool,
    },
    /// Saves the set of active groups in the first bytes of a uniform value.
    Enter(Value),
    /// Keeps the groups in which an invocation has the mask set, and goes to the `Leave` at `exit` if there are none.
    Narrow {
        mask: Value,
        exit: usize,
    },
    /// Goes back to the first step of a loop.
    Repeat(usize),
    /// Restores the set of active groups.
    Leave(Value),
}

/// Which executor a schedule is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Batch,
    Native,
}

pub struct Schedule {
    pub function: Function,
    pub rates: Rates,
    /// For each value, the first of those that share its place, each while it lives.
    storage: Vec<Value>,
    /// Runs once a draw.
    pub prologue: Vec<Step>,
    pub body: Vec<Step>,
    /// The value of [`super::GroupInput::LiveLanes`], unless all groups are full.
    pub live_lanes: Option<Value>,
}

impl Schedule {
    pub fn storage(&self, value: Value) -> Value {
        self.storage.get(value.index()).copied().unwrap_or(value)
    }

    /// Whether the value has a vector for each group.
    pub fn is_per_group(&self, value: Value) -> bool {
        self.rates.of(value) >= Rate::Group && self.function.known(value).is_none()
    }
}
