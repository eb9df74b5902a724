//! The instructions of the IR, with its guards and loops.

use super::call::CallSite;
use super::value::Value;

/// Guards and loops nest properly, and each has its end in the same list.
#[derive(Clone, Debug)]
pub enum Instruction {
    /// Computes this value, which is a [`super::Definition::Alu`] or a [`super::Definition::Observed`].
    Alu(Value),
    /// Anything else that gives values or has an effect.
    Call(Box<CallSite>),
    /// Starts instructions that a group may skip.
    Guard(Guard),
    /// Where a group goes on that skips. The lanes that came to the guard are active again.
    EndGuard,
    /// Gives the variables of the function's [`Loop`] with this index their initial values, and starts its body.
    Loop(usize),
    /// Lets lanes leave the innermost loop.
    Break(Box<Break>),
    /// Gives all carried values of that loop their next ones at once, and goes back to the start of its body. A group
    /// that has left goes on after it, with the lanes active that came to the loop.
    EndLoop(usize),
}

impl Instruction {
    pub fn starts_construct(&self) -> bool {
        matches!(self, Self::Guard(_) | Self::Loop(_))
    }

    pub fn ends_construct(&self) -> bool {
        matches!(self, Self::EndGuard | Self::EndLoop(_))
    }
}

/// A group skips to the matching [`Instruction::EndGuard`] unless one of its live lanes has `lanes` set.
/// A group that does not skip runs the instructions in all its lanes.
#[derive(Clone, Copy, Debug)]
pub struct Guard {
    /// The branch's own condition. Selects on it merge what the guarded code computes.
    pub condition: Value,
    /// After lowering, a varying condition without the lanes that were inactive already. Else it is the condition.
    pub lanes: Value,
}

/// The variables of a loop. The loop has no condition of its own, and ends only through a [`Break`].
#[derive(Clone, Debug, Default)]
pub struct Loop {
    pub carried: Vec<Carried>,
    pub results: Vec<LoopResult>,
}

impl Loop {
    /// The carried values, then the results.
    pub fn variables(&self) -> impl Iterator<Item = Value> {
        let carried = self.carried.iter().map(|carried| carried.value);
        carried.chain(self.results.iter().map(|result| result.value))
    }
}

/// A value that starts as `initial` and becomes `next` after each iteration. It does so in every lane, even in those
/// that have left, so it cannot be read after the loop.
#[derive(Clone, Copy, Debug)]
pub struct Carried {
    pub value: Value,
    pub initial: Value,
    pub next: Value,
}

/// A value to read after a loop. Each lane has what its [`Break`] assigned, or else `initial`.
#[derive(Clone, Copy, Debug)]
pub struct LoopResult {
    pub value: Value,
    pub initial: Value,
}

/// Gives a [`LoopResult`] the value of `source` in the lanes that leave.
#[derive(Clone, Copy, Debug)]
pub struct Assignment {
    pub result: Value,
    pub source: Value,
}

/// A way out of the innermost loop. It stands directly in the loop, within no guard.
/// Before lowering only the condition counts: the active lanes that have it set take the assignments and leave.
#[derive(Clone, Debug)]
pub struct Break {
    /// Nothing happens to a group unless one of its live lanes has this set.
    pub condition: Value,
    /// The lanes that take the assignments.
    pub lanes: Value,
    /// The group leaves unless one of its live lanes has this set.
    pub stays: Value,
    pub assignments: Vec<Assignment>,
}
