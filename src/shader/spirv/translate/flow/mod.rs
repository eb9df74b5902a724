//! Control flow. Blocks run in structured order. A branch leaves an [`Edge`] with its lanes and its copy of the slots,
//! and the target block joins its edges with selects.
//!
//! A block that only some lanes reach opens a guard, which stays open until a block is reached from outside it. An
//! edge's mask speaks of the lanes in the innermost guard or loop, so it is as uniform as the branch's own condition.
//!
//! So a block runs once for each call and iteration around it, with all the lanes that reach it in that one. These are
//! the tangles that `MaximallyReconvergesKHR` demands, and the passes must keep them.
//!
//! Many functions here take a `floor`: the number of constructs that were open before their caller began, and that
//! they leave open.

mod branches;
mod breaks;
mod calls;
mod edges;
mod loops;
mod unrolling;

use std::ops::Range;

use rustc_hash::FxHashMap;
use spirv::Op;

use self::breaks::LoopExits;
use self::edges::{Edge, Target};
use self::unrolling::LoopHistory;
use super::Translator;
use super::object::Object;
use crate::shader::ir::Value;
use crate::shader::spirv::error::{Result, require};
use crate::shader::spirv::evaluate::Data;
use crate::shader::spirv::module::Function;
use crate::shader::spirv::{Id, limits};
use crate::simd::{Alu, Primitives};

/// Where a translation stands in the control flow.
#[derive(Default)]
pub struct Flow {
    /// Edges whose target has not run yet, in the order of their serial numbers.
    edges: Vec<Edge>,
    next_serial: usize,
    /// The guards and loops of the IR that are open, outermost first.
    constructs: Vec<Construct>,
    /// The number of calls and loops that are running, unrolled loops included.
    depth: usize,
    /// For each loop, by its function and the position of its header.
    loop_histories: FxHashMap<(Id, usize), LoopHistory>,
}

/// An open guard or loop.
struct Construct {
    /// The edges with this serial number or a higher one were made within it.
    first_serial: usize,
    kind: ConstructKind,
}

enum ConstructKind {
    Guard { condition: Value },
    Loop(Box<LoopExits>),
}

impl Flow {
    fn open(&mut self, kind: ConstructKind) {
        self.constructs.push(Construct { first_serial: self.next_serial, kind });
    }

    /// Enters a call or a loop.
    fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        limits::FLOW_DEPTH.check(self.depth)
    }

    fn ascend(&mut self) {
        self.depth -= 1;
    }
}

/// One inlined call.
struct Frame<'m> {
    function_id: Id,
    function: &'m Function<'m>,
    /// [`Flow::depth`] within the call. No other call that is running has the same.
    depth: usize,
    /// The first slot of each phi.
    phi_slots: FxHashMap<Id, usize>,
    /// The first slot of the returned value.
    return_slot: usize,
    innermost_loop: RunningLoop,
}

/// What the unroller has to learn from the branches in a loop.
#[derive(Clone, Copy, Default)]
struct RunningLoop {
    merge_position: usize,
    /// Whether a constant condition has kept lanes from leaving in this iteration. A later one may then end the loop.
    is_counted: bool,
}

impl Frame<'_> {
    fn block(&self, position: usize) -> Target {
        Target::Block { frame_depth: self.depth, position }
    }

    /// Where the function's returns lead.
    fn end(&self) -> Target {
        self.block(self.function.blocks.len())
    }
}

impl<'m> Translator<'m> {
    /// Runs those of the blocks that any lanes reach. It may leave guards open above `floor`.
    fn run_blocks(&mut self, frame: &mut Frame<'m>, positions: Range<usize>, floor: usize) -> Result<()> {
        let mut position = positions.start;
        while position < positions.end {
            let loop_end = frame.function.loop_end(position);
            let is_nested = loop_end.is_none_or(|end| position < end && end <= positions.end);
            require(is_nested, "a loop is not structured")?;

            let is_reached = self.enter(frame.block(position), floor)?;
            match loop_end {
                Some(end) if is_reached => self.run_loop(frame, position..end)?,
                None if is_reached => self.run_block(frame, position)?,
                _ => {}
            }
            position = loop_end.unwrap_or(position + 1);
        }
        Ok(())
    }

    fn run_block(&mut self, frame: &mut Frame<'m>, position: usize) -> Result<()> {
        let block = &frame.function.blocks[position];
        // The branches to this block have put the phis' values in their slots.
        for phi in &block.phis {
            let phi = phi.as_phi()?;
            let ty = self.module.ty(phi.result_type)?.clone();
            let words = self.slots.read(frame.phi_slots[&phi.result_id], ty.size()?);
            self.define(phi.result_id, Object::Data(Data { ty, words }))?;
        }

        self.products.get_mut().clear();
        for instruction in &block.body {
            let outcome = match instruction.op {
                Op::FunctionCall => self.call(instruction),
                _ if instruction.is_terminator() => self.terminate(frame, block.label, instruction),
                _ => self.execute(instruction),
            };
            outcome.map_err(|error| error.within(instruction.op))?;
        }
        Ok(())
    }

    /// Unrolls a loop if constants end it soon, and otherwise makes it a loop of the IR.
    fn run_loop(&mut self, frame: &mut Frame<'m>, positions: Range<usize>) -> Result<()> {
        self.flow.descend()?;
        let outer_loop = frame.innermost_loop;
        frame.innermost_loop.merge_position = positions.end;

        if !self.try_to_unroll(frame, &positions)? {
            self.build_loop(frame, &positions)?;
        }

        frame.innermost_loop = outer_loop;
        self.flow.ascend();
        Ok(())
    }

    /// Runs a loop's blocks once, starting within its header, and closes the guards above `floor`.
    fn run_iteration(&mut self, frame: &mut Frame<'m>, positions: &Range<usize>, floor: usize) -> Result<()> {
        self.spend(positions.len())?;
        self.run_block(frame, positions.start)?;
        self.run_blocks(frame, positions.start + 1..positions.end, floor)?;
        self.close_guards(floor)
    }

    /// Ends whatever is open, without looking at its edges.
    pub fn close_all_constructs(&mut self) {
        while self.flow.constructs.pop().is_some() {
            self.builder.end_guard();
        }
    }

    /// Once the entry point has returned, the only edges left are those of the lanes that were killed.
    pub fn killed_lanes(&self) -> Value {
        self.flow.edges.iter().fold(self.builder.truth(false), |killed, edge| self.builder.or(killed, edge.mask))
    }
}
