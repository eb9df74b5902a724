//! The shader IR: SSA over untyped 32-bit lanes, with structured control flow.
//!
//! An instruction runs for all 16 lanes of a group. A lane is *live* if it holds an invocation, and *active* if that
//! invocation has reached the instruction. Arithmetic runs in the other lanes too and gives garbage there, so only
//! accesses and other calls with an effect take a mask. A mask has all bits of a lane set or none.
//!
//! A [`Guard`] lets a group skip some instructions, and a [`Loop`] repeats some until the group takes a [`Break`].
//! A value may be read after the guard that defines it. It is garbage if the group skipped that, and then only reaches
//! lanes that a mask or a select discards. Only its results leave a loop.
//!
//! As the front end builds it, conditions speak of the lanes that reach them, and [`Call::ActiveLanes`] stands for
//! those. [`Function::optimise`] makes every mask explicit, and gives each access the form that its index allows.
//!
//! [`Definition`], [`Instruction`], [`Call`] and [`Access`] say what each operation means.
#![forbid(unsafe_code)]

mod access;
mod builder;
mod call;
mod dead_code;
mod facts;
mod fold;
mod function;
mod hoist;
mod instruction;
mod lower;
mod memory;
mod nans;
mod pointer;
mod print;
mod rates;
mod reassociate;
#[cfg(test)]
mod tests;
mod value;
mod widen_loads;

pub use access::{Access, AccessOperands, Form, MAX_REGULAR_SPAN, Region, Stability};
pub use builder::Builder;
pub use call::{
    AtomicOperands, Call, CallSite, HighestOperands, ImageOperands, LaneInput, StageOp, WideDivideOperands,
};
pub use function::Function;
pub use instruction::{Assignment, Break, Carried, Guard, Instruction, Loop, LoopResult};
pub use pointer::Pointer;
pub use rates::{Rate, Rates};
pub use value::{ALL_LANES, Definition, TRUE, Value, Values};

use crate::log::{Topic, report};

impl Function {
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
