//! Control flow. Blocks run in structured order. A branch leaves an edge with its lanes and its copy of the slots, and
//! the target block joins its edges with selects.
//!
//! A block that only some lanes reach opens a guard, which stays open until a block is reached from outside it. An
//! edge's mask speaks of the lanes in the innermost guard or loop, so it is as uniform as the branch's own condition.

use std::ops::Range;

use rustc_hash::FxHashMap;
use spirv::Op;

use super::function::Function;
use super::instruction::Instruction;
use super::integer::Integer;
use super::loops::LoopExits;
use super::object::{Data, Object};
use super::slots::Slots;
use super::translator::Translator;
use super::types::Kind;
use super::{Id, Present, Result, limits, require};
use crate::shader::ir::{Value, Values};
use crate::simd::{Alu, Primitives};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    /// A block of the function at this depth of calls. One past its last block stands for its return.
    Block {
        depth: usize,
        position: usize,
    },
    Killed,
}

#[derive(Clone)]
pub struct Edge {
    pub target: Target,
    pub serial: usize,
    pub mask: Value,
    /// Set in the lanes of the mask, and clear in those of all earlier edges to the target.
    selector: Value,
    pub slots: Slots,
}

/// An open guard or loop.
pub struct Construct {
    /// That of the first edge made within it.
    pub serial: usize,
    pub kind: ConstructKind,
}

pub enum ConstructKind {
    Guard { condition: Value },
    Loop(Box<LoopExits>),
}

/// One inlined call.
pub struct Frame<'m> {
    pub id: Id,
    pub function: &'m Function<'m>,
    pub depth: usize,
    /// The first slot of each phi, and of the result.
    pub phis: FxHashMap<Id, usize>,
    result: usize,
    /// The end of the innermost loop, and whether a constant has just kept lanes from leaving it.
    pub loop_end: usize,
    pub is_counted: bool,
}

impl Frame<'_> {
    pub fn target(&self, position: usize) -> Target {
        Target::Block { depth: self.depth, position }
    }
}

impl<'m> Translator<'m> {
    /// Inlines a call and gives its result. If it kills lanes, it leaves a guard open for the others.
    pub fn inline(&mut self, id: Id, arguments: Vec<Object>) -> Result<Values> {
        let function = self.module.functions.get(&id).or_fail("the function is undefined")?;
        require(arguments.len() == function.parameters.len(), "the number of arguments is wrong")?;
        self.descend()?;
        let first_slot = self.slot_count;
        let private_top = self.private_top;
        let floor = self.constructs.len();
        let mut frame = self.new_frame(id, function)?;
        self.objects.extend(function.parameters.iter().copied().zip(arguments));
        self.push_edge(frame.target(0), self.b.truth(true), self.slots.clone())?;
        self.run(&mut frame, 0..function.blocks.len(), floor)?;
        self.close_guards(floor)?;
        if !self.enter(frame.target(function.blocks.len()), floor)? {
            self.open_guard(self.b.truth(false));
        }
        let is_left = |edge: &Edge| matches!(edge.target, Target::Block { depth, .. } if depth == frame.depth);
        require(!self.edges.iter().any(is_left), "the control flow is not structured")?;
        let words = (frame.result..frame.result + function.result.size()?).map(|slot| self.slots.get(slot)).collect();
        (first_slot..self.slot_count).for_each(|slot| self.slots.set(slot, Value::UNDEFINED));
        self.slot_count = first_slot;
        self.private_top = private_top;
        self.depth -= 1;
        Ok(words)
    }

    fn new_frame(&mut self, id: Id, function: &'m Function<'m>) -> Result<Frame<'m>> {
        let result = self.allocate(function.result.size()?)?;
        let mut phis = FxHashMap::default();
        for phi in function.blocks.iter().flat_map(|block| &block.phis) {
            phis.insert(phi.word(1)?, self.allocate(self.module.ty(phi.word(0)?)?.size()?)?);
        }
        for &id in &function.escaping {
            let ty = self.module.ty(function.types[&id])?;
            let size = if matches!(ty.kind, Kind::Pointer(..)) { Object::POINTER_VALUES } else { ty.size()? };
            let slot = self.allocate(size)?;
            self.escaping.insert(id, slot);
        }
        self.spend(function.blocks.len())?;
        Ok(Frame { id, function, depth: self.depth, phis, result, loop_end: 0, is_counted: false })
    }

    /// Closes the guard that the entry point may have left open, and gives the lanes that were killed.
    pub fn finish_flow(&mut self) -> Value {
        while self.constructs.pop().is_some() {
            self.b.end_guard();
        }
        self.edges.iter().fold(self.b.truth(false), |killed, edge| self.b.or(killed, edge.mask))
    }

    pub fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        limits::FLOW_DEPTH.check(self.depth)
    }

    pub fn push_edge(&mut self, target: Target, mask: Value, slots: Slots) -> Result<()> {
        self.push_selected_edge(target, mask, mask, slots)
    }

    fn push_selected_edge(&mut self, target: Target, mask: Value, selector: Value, slots: Slots) -> Result<()> {
        self.spend(slots.cost() + self.edges.len() / 64)?;
        if self.b.constant(mask) != Some(0) {
            self.edges.push(Edge { target, serial: self.serial, mask, selector, slots });
            self.serial += 1;
        }
        Ok(())
    }

    /// Removes the edges to a target that were made since `serial`, and joins them.
    pub fn join(&mut self, target: Target, serial: usize) -> Result<Option<Edge>> {
        let b = self.b;
        let first = self.edges.partition_point(|edge| edge.serial < serial);
        let mut edges = self.edges.extract_if(first.., |edge| edge.target == target);
        let Some(mut joined) = edges.next() else { return Ok(None) };
        let mut cost = 0;
        for edge in edges {
            let differences = joined.slots.differences(&edge.slots);
            cost += differences.len();
            limits::INLINED_SIZE.check(cost)?;
            for slot in differences {
                joined.slots.set(slot, b.select(edge.selector, edge.slots.get(slot), joined.slots.get(slot)));
            }
            joined.mask = b.or(joined.mask, edge.mask);
        }
        self.spend(cost / 4).map(|()| Some(joined))
    }

    fn open_guard(&mut self, condition: Value) {
        self.b.begin_guard(condition);
        self.constructs.push(Construct { serial: self.serial, kind: ConstructKind::Guard { condition } });
    }

    /// Ends the innermost construct, a guard. Its edges become those of the construct around it.
    fn close_guard(&mut self) -> Result<()> {
        let Some(Construct { serial, kind: ConstructKind::Guard { condition } }) = self.constructs.pop() else {
            return super::fail("the control flow is not structured");
        };
        let mut exits = Vec::new();
        while let Some(target) = self.edges.last().filter(|edge| edge.serial >= serial).map(|edge| edge.target) {
            exits.extend(self.join(target, serial)?);
        }
        self.b.end_guard();
        let is_only_exit = exits.len() == 1;
        for exit in exits {
            let mask = if is_only_exit { condition } else { self.b.and(condition, exit.mask) };
            self.push_selected_edge(exit.target, mask, condition, exit.slots)?;
        }
        Ok(())
    }

    /// Leaves `floor` constructs open.
    pub fn close_guards(&mut self, floor: usize) -> Result<()> {
        while self.constructs.len() > floor {
            self.close_guard()?;
        }
        Ok(())
    }

    /// Takes up the lanes and the slots that reach a target, if any do. The first `floor` constructs stay open.
    pub fn enter(&mut self, target: Target, floor: usize) -> Result<bool> {
        let Some(oldest) = self.edges.iter().find(|edge| edge.target == target).map(|edge| edge.serial) else {
            return Ok(false);
        };
        while self.constructs[floor..].last().is_some_and(|guard| guard.serial > oldest) {
            self.close_guard()?;
        }
        self.take_breaks()?;
        let start = self.constructs.last().map_or(0, |construct| construct.serial);
        let Some(edge) = self.join(target, start)? else { return Ok(false) };
        self.slots = edge.slots;
        let has_all_lanes = self.edges.last().is_none_or(|other| other.serial < start);
        if !has_all_lanes && self.b.constant(edge.mask) != Some(!0) {
            self.open_guard(edge.mask);
        }
        Ok(true)
    }

    /// It may leave guards open above `floor`.
    pub fn run(&mut self, frame: &mut Frame<'m>, blocks: Range<usize>, floor: usize) -> Result<()> {
        let mut position = blocks.start;
        while position < blocks.end {
            let end = frame.function.loop_end(position);
            require(end.is_none_or(|end| position < end && end <= blocks.end), "a loop is not structured")?;
            if self.enter(frame.target(position), floor)? {
                match end {
                    Some(end) => self.run_loop(frame, position..end)?,
                    None => self.run_block(frame, position)?,
                }
            }
            position = end.unwrap_or(position + 1);
        }
        Ok(())
    }

    pub fn run_block(&mut self, frame: &mut Frame<'m>, position: usize) -> Result<()> {
        let block = &frame.function.blocks[position];
        for phi in &block.phis {
            let ty = self.module.ty(phi.word(0)?)?.clone();
            let id = phi.word(1)?;
            let words = (0..ty.size()?).map(|word| self.slots.get(frame.phis[&id] + word)).collect();
            self.define(id, Object::Data(Data { ty, words }))?;
        }
        self.products.get_mut().clear();
        for instruction in &block.body {
            let done = match instruction.op {
                Op::FunctionCall => self.call(instruction),
                _ if instruction.ends_block() => self.terminate(frame, block.label, instruction),
                _ => self.execute(instruction),
            };
            done.map_err(|error| error.within(instruction.op))?;
        }
        Ok(())
    }

    fn call(&mut self, instruction: &Instruction<'_>) -> Result<()> {
        let arguments = instruction.from(3).iter().map(|&id| self.object(id)).collect::<Result<_>>()?;
        let products = self.products.take();
        let words = self.inline(instruction.word(2)?, arguments)?;
        self.products.replace(products);
        self.define_result(instruction, words)
    }

    #[inline(never)]
    fn terminate(&mut self, frame: &mut Frame<'m>, from: Id, instruction: &Instruction<'_>) -> Result<()> {
        let b = self.b;
        let all = b.truth(true);
        match instruction.op {
            Op::Branch => self.branch(frame, from, instruction.word(0)?, all),
            Op::BranchConditional => {
                let condition = self.scalar(instruction.word(0)?)?;
                self.branch(frame, from, instruction.word(1)?, condition)?;
                self.branch(frame, from, instruction.word(2)?, b.not(condition))
            }
            Op::Switch => {
                let selector = self.data(instruction.word(0)?)?;
                let integer = Integer::new(b, selector.ty.number()?.bits);
                let value = integer.split(&selector.words).next().or_fail("the selector is empty")?;
                let mut rest = all;
                for case in instruction.from(2).chunks_exact(selector.ty.number()?.words() + 1) {
                    let literal = integer.wrap([case[0], case[case.len() - 2]].map(|word| b.int(word)));
                    let matches = integer.equal(value, literal);
                    self.branch(frame, from, case[case.len() - 1], matches)?;
                    rest = b.and_not(rest, matches);
                }
                self.branch(frame, from, instruction.word(1)?, rest)
            }
            Op::Return | Op::ReturnValue => {
                if instruction.op == Op::ReturnValue {
                    let words = self.sized(instruction.word(0)?, frame.function.result.size()?)?;
                    self.slots.write(frame.result, &words);
                }
                self.push_edge(frame.target(frame.function.blocks.len()), all, self.slots.clone())
            }
            Op::Kill | Op::TerminateInvocation => self.push_edge(Target::Killed, all, Slots::default()),
            _ => Ok(()),
        }
    }

    fn branch(&mut self, frame: &mut Frame<'m>, from: Id, label: Id, mask: Value) -> Result<()> {
        let position = frame.function.position(label)?;
        if self.b.constant(mask) == Some(0) {
            frame.is_counted |= position == frame.loop_end;
            return Ok(());
        }
        let mut slots = self.slots.clone();
        for phi in &frame.function.blocks[position].phis {
            self.spend(phi.operands.len() / 16)?;
            let source = phi.from(2).as_chunks().0.iter().find(|[_, label]| *label == from);
            let size = self.module.ty(phi.word(0)?)?.size()?;
            slots.write(frame.phis[&phi.word(1)?], &self.sized(source.or_fail("a phi lacks a parent")?[0], size)?);
        }
        self.push_edge(frame.target(position), mask, slots)
    }
}
