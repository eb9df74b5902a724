//! The steps of a program, and the operations within a kernel.

use crate::shader::ir::{CallSite, Value};
use crate::simd::Op;

/// What a batch does at once. It keeps a set of active groups, which starts as all that hold an invocation and is
/// never empty when a kernel or a call runs. Steps refer to each other by their positions in the list.
#[derive(Clone, Debug)]
pub enum Step {
    Kernel(Kernel),
    /// Runs a call for all active groups, or just once if its results are the same for the whole batch.
    Call {
        site: Box<CallSite>,
        is_uniform: bool,
    },
    /// Saves the set of active groups in the first bytes of this value's register.
    SaveGroups(Value),
    /// Keeps the groups in which a live lane has the mask set. If there are none, it goes to `exit`, which restores
    /// them.
    NarrowGroups {
        mask: Value,
        exit: usize,
    },
    /// Goes back to the first step of a loop, unless the work has been aborted.
    Repeat(usize),
    /// Makes the groups active again that were saved in this value.
    RestoreGroups(Value),
}

/// Operations that a group runs through without regard to the other groups.
#[derive(Clone, Debug)]
pub struct Kernel {
    /// Whether it runs once for the batch, and not for each group.
    pub is_uniform: bool,
    pub operations: Vec<Operation>,
}

/// The lanes that an [`Operation::Assign`] changes.
#[derive(Clone, Copy, Debug)]
pub enum WriteMask {
    All,
    /// Those in which this mask is set.
    WhereSet(Value),
    /// Those in which it is clear.
    WhereClear(Value),
}

/// Unlike in the IR, a value may be written more than once. The batch executor gets only the first three kinds.
#[derive(Clone, Debug)]
pub enum Operation {
    /// Arithmetic in all lanes. Operands past the operation's arity are undefined.
    Alu {
        op: Op,
        result: Value,
        operands: [Value; 3],
    },
    /// Writes all lanes of the result, whose earlier value is dead.
    Copy {
        result: Value,
        source: Value,
    },
    /// Writes some lanes of the result. Not every group comes to it, so the value from before it stays alive.
    Assign {
        result: Value,
        source: Value,
        lanes: WriteMask,
    },
    /// An access, a fence, or a call that sums up the lanes of a group.
    Call(Box<CallSite>),
    /// The group skips to the matching `EndIf` unless one of its live lanes has `lanes` set. A rare body is placed out
    /// of line.
    If {
        lanes: Value,
        is_rare: bool,
    },
    EndIf,
    /// Starts operations that a group repeats until it takes an `Exit`.
    Loop,
    /// The group leaves the innermost loop unless one of its live lanes has `stays` set. Without a mask it always does.
    Exit {
        stays: Option<Value>,
    },
    /// Goes back to the matching `Loop`, unless the work has been aborted.
    EndLoop,
}

impl Operation {
    /// Visits what it reads, then what it writes.
    pub fn for_each_value(&self, mut visit: impl FnMut(Value)) {
        match *self {
            Self::Alu { op, result, operands } => {
                for &operand in &operands[..op.arity()] {
                    visit(operand);
                }
                visit(result);
            }
            Self::Copy { result, source } => {
                visit(source);
                visit(result);
            }
            Self::Assign { result, source, lanes } => {
                if let WriteMask::WhereSet(mask) | WriteMask::WhereClear(mask) = lanes {
                    visit(mask);
                }
                visit(source);
                visit(result);
            }
            Self::Call(ref site) => {
                for value in site.operands.iter().copied().chain(site.used_results()) {
                    visit(value);
                }
            }
            Self::If { lanes, .. } | Self::Exit { stays: Some(lanes) } => visit(lanes),
            Self::EndIf | Self::Loop | Self::Exit { stays: None } | Self::EndLoop => {}
        }
    }
}
