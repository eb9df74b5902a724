//! The shader IR: SSA over untyped 32-bit lanes, with structured control flow.
//!
//! An instruction runs for all 16 lanes of a group. A [`Guard`] lets a group skip some instructions, and a [`Loop`]
//! repeats some until the group takes a [`Break`]. A value may be read after the guard that defines it. It is garbage
//! if the group skipped that, and then only reaches lanes that a mask or a select discards. Only its results leave a loop.
//!
//! As the front end builds it, conditions speak of the lanes that reach them, and [`Call::ActiveLanes`] stands for
//! those. [`Function::optimise`] makes every mask explicit, and gives each access the form that its index allows.
#![forbid(unsafe_code)]

mod access;
mod builder;
mod call;
mod dead_code;
mod facts;
mod fold;
mod hoist;
mod lower;
mod nans;
mod offsets;
mod pointer;
mod print;
mod rates;
#[cfg(test)]
mod tests;
mod widen_loads;

use std::any::Any;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use access::{Access, AccessOperands, Form, MAX_REGULAR_SPAN, Region, Stability};
pub use builder::Builder;
pub use call::{Call, CallSite, StageOp};
pub use pointer::Pointer;
pub use rates::{Rate, Rates};

use super::environment::GroupInput;
use crate::log::{Topic, report};
use crate::simd::{Lanes, Op, WIDTH};

/// A bit for each lane of a group.
pub const ALL_LANES: u32 = (1 << WIDTH) - 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(u32);

impl Value {
    /// Stands for what no active lane will read. It runs as zero.
    pub const UNDEFINED: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub type Values = SmallVec<[Value; 4]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Definition {
    Undefined,
    Constant(u32),
    /// A constant that differs between the lanes of a group. The number indexes [`Function::patterns`].
    Pattern(u32),
    /// A word of the [`super::Environment`].
    Parameter(u8),
    /// The executor is given no value above `max` for it.
    GroupInput {
        input: GroupInput,
        max: u32,
    },
    /// Operands past the operation's arity are undefined.
    Alu(Op, [Value; 3]),
    /// A float whose bits are about to be seen: the operand, with the one NaN in place of any that arithmetic made.
    Observed(Value),
    /// Of a call.
    Result,
    /// Carried around a loop, or a result of one.
    Variable,
}

impl Definition {
    /// Whether an instruction defines the value. The others can be read anywhere.
    pub fn is_placed(self) -> bool {
        matches!(self, Self::Alu(..) | Self::Observed(_) | Self::Result | Self::Variable)
    }
}

/// A group skips to the matching [`Instruction::EndGuard`] unless one of its invocations has `lanes` set.
#[derive(Clone, Copy, Debug)]
pub struct Guard {
    /// The branch's own condition. Selects on it merge what the guarded code computes.
    pub condition: Value,
    pub lanes: Value,
}

/// A value that starts as `initial` and becomes `next` after each iteration, in every lane.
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

#[derive(Clone, Debug, Default)]
pub struct Loop {
    pub carried: Vec<Carried>,
    pub results: Vec<LoopResult>,
}

#[derive(Clone, Copy, Debug)]
pub struct Assignment {
    pub result: Value,
    pub source: Value,
}

/// A way out of the innermost loop. It stands directly in the loop, within no guard.
#[derive(Clone, Debug)]
pub struct Break {
    /// Nothing happens to a group unless one of its invocations has this set.
    pub condition: Value,
    /// The lanes that take the assignments.
    pub lanes: Value,
    /// The group leaves unless one of its invocations has this set.
    pub stays: Value,
    pub assignments: Vec<Assignment>,
}

#[derive(Clone, Debug)]
pub enum Instruction {
    /// Computes a [`Definition::Alu`] or a [`Definition::Observed`].
    Alu(Value),
    Call(Box<CallSite>),
    Guard(Guard),
    EndGuard,
    /// The number indexes [`Function::loops`].
    Loop(usize),
    Break(Box<Break>),
    EndLoop(usize),
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub definitions: Vec<Definition>,
    pub patterns: Vec<Lanes>,
    /// What is the same for a whole draw and safe to compute in any case. It has no control flow.
    pub prologue: Vec<Instruction>,
    pub body: Vec<Instruction>,
    pub loops: Vec<Loop>,
    /// Samplers and tables whose addresses are constants of the function.
    pub embedded: Vec<Arc<dyn Any + Send + Sync>>,
}

impl Function {
    pub fn definition(&self, value: Value) -> Definition {
        self.definitions[value.index()]
    }

    /// The operands of the [`Instruction::Alu`] that defines `value`, if one does.
    pub fn operands(&self, value: Value) -> &[Value] {
        match &self.definitions[value.index()] {
            Definition::Alu(op, operands) => &operands[..op.arity()],
            Definition::Observed(operand) => std::slice::from_ref(operand),
            _ => &[],
        }
    }

    pub fn constant(&self, value: Value) -> Option<u32> {
        if let Definition::Constant(bits) = self.definition(value) { Some(bits) } else { None }
    }

    /// The lanes of a constant or a pattern.
    pub fn known(&self, value: Value) -> Option<Lanes> {
        match self.definition(value) {
            Definition::Constant(bits) => Some(Lanes::splat(bits)),
            Definition::Pattern(index) => Some(self.patterns[index as usize]),
            _ => None,
        }
    }

    pub fn define(&mut self, definition: Definition) -> Value {
        self.definitions.push(definition);
        Value(self.definitions.len() as u32 - 1)
    }

    pub fn values(&self) -> impl Iterator<Item = Value> + use<> {
        (0..self.definitions.len() as u32).map(Value)
    }

    /// The prologue's instructions, then the body's.
    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.prologue.iter().chain(&self.body)
    }

    /// What each carried value and each result of a loop is assigned.
    fn variable_sources(&self) -> FxHashMap<Value, SmallVec<[Value; 2]>> {
        let mut sources = FxHashMap::<Value, SmallVec<[Value; 2]>>::default();
        for instruction in &self.body {
            match instruction {
                Instruction::Loop(index) => {
                    for carried in &self.loops[*index].carried {
                        sources.insert(carried.value, [carried.initial, carried.next].into());
                    }
                    for result in &self.loops[*index].results {
                        sources.entry(result.value).or_default().push(result.initial);
                    }
                }
                Instruction::Break(exit) => {
                    for assignment in &exit.assignments {
                        sources.entry(assignment.result).or_default().push(assignment.source);
                    }
                }
                _ => {}
            }
        }
        sources
    }

    /// Replaces every operand.
    fn substitute(&mut self, replacement: impl Fn(Value) -> Value) {
        let replace = |value: &mut Value| *value = replacement(*value);
        for definition in &mut self.definitions {
            match definition {
                Definition::Alu(_, operands) => operands.iter_mut().for_each(replace),
                Definition::Observed(operand) => replace(operand),
                _ => {}
            }
        }
        for instruction in self.prologue.iter_mut().chain(&mut self.body) {
            match instruction {
                Instruction::Call(site) => site.operands.iter_mut().for_each(replace),
                Instruction::Guard(guard) => [&mut guard.condition, &mut guard.lanes].into_iter().for_each(replace),
                Instruction::Break(exit) => {
                    [&mut exit.condition, &mut exit.lanes, &mut exit.stays].into_iter().for_each(replace);
                    exit.assignments.iter_mut().for_each(|assignment| replace(&mut assignment.source));
                }
                _ => {}
            }
        }
        for repeated in &mut self.loops {
            for carried in &mut repeated.carried {
                replace(&mut carried.initial);
                replace(&mut carried.next);
            }
            repeated.results.iter_mut().for_each(|result| replace(&mut result.initial));
        }
    }

    /// Runs the passes. Folding, sharing of equal values, inlining and unrolling have happened as the IR was built.
    /// `has_full_groups` promises that every lane of every group holds an invocation.
    pub fn optimise(mut self, has_full_groups: bool) -> Self {
        dead_code::remove(&mut self);
        self.log("building");
        let mut lowered = lower::lower(self, has_full_groups);
        nans::resolve(&mut lowered);
        dead_code::remove(&mut lowered);
        widen_loads::widen_loads(&mut lowered);
        lowered.log("lowering");
        hoist::out_of_loops(&mut lowered);
        lowered.log("hoisting");
        lowered
    }

    fn log(&self, pass: &str) {
        if Topic::Ir.enabled() {
            report!("IR after {pass}:\n{self}");
        }
    }
}
