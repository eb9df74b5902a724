//! Control flow. Blocks run in structured order. A branch leaves an edge with its lanes and its copy of the slots, and
//! the target block joins its edges with selects.

use std::ops::Range;

use rustc_hash::FxHashMap;
use spirv::Op;

use super::function::Function;
use super::instruction::Instruction;
use super::integer::Integer;
use super::modes::reachable;
use super::object::{Data, Object, Place, Words};
use super::slots::Slots;
use super::translator::{DEMOTED, Translator};
use super::types::Kind;
use super::{Id, Present, Result, limits, require};
use crate::shader::ir::{Carried, Value, Values};
use crate::simd::{Alu, Primitives};

/// A loop is unrolled if constants end it within this many iterations and operations.
const UNROLLED_ITERATIONS: usize = 32;
const UNROLLED_SIZE: usize = 2000;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Target {
    /// Of the function at this depth of calls. One past its last block stands for its return.
    Block(usize, usize),
    Killed,
}

#[derive(Clone)]
pub struct Edge {
    target: Target,
    serial: usize,
    mask: Value,
    slots: Slots,
}

/// One inlined call.
pub struct Frame<'m> {
    function: &'m Function<'m>,
    depth: usize,
    phis: FxHashMap<Id, usize>,
    result: usize,
    /// For a merge block: its header's lanes, and the serial number of the first edge made since.
    headers: FxHashMap<usize, (Value, usize)>,
    /// The end of the innermost loop, and whether a constant has just kept lanes from leaving it.
    loop_end: usize,
    is_counted: bool,
}

impl Frame<'_> {
    fn target(&self, position: usize) -> Target {
        Target::Block(self.depth, position)
    }
}

impl<'m> Translator<'m> {
    /// Inlines a call for the lanes of `mask`, outside any block. Gives the lanes that return, and the result.
    pub fn inline(&mut self, id: Id, arguments: Vec<Object>, mask: Value) -> Result<(Value, Values)> {
        let function = self.module.functions.get(&id).or_fail("the function is undefined")?;
        require(arguments.len() == function.parameters.len(), "the number of arguments is wrong")?;
        self.descend()?;
        let (first_slot, private_top) = (self.slot_count, self.private_top);
        let (result, size) = (self.allocate(function.result.size()?)?, function.result.size()?);
        let (phis, headers) = Default::default();
        let mut frame = Frame { function, depth: self.depth, phis, result, headers, loop_end: 0, is_counted: false };
        for phi in function.blocks.iter().flat_map(|block| &block.phis) {
            frame.phis.insert(phi.word(1)?, self.allocate(self.module.ty(phi.word(0)?)?.size()?)?);
        }
        for &id in &function.escaping {
            let ty = self.module.ty(function.types[&id])?;
            let slot =
                self.allocate(if matches!(ty.kind, Kind::Pointer(..)) { Object::POINTER_VALUES } else { ty.size()? })?;
            self.escaping.insert(id, slot);
        }
        self.spend(function.blocks.len())?;
        self.objects.extend(function.parameters.iter().copied().zip(arguments));
        frame.headers.insert(function.blocks.len(), (mask, self.serial));
        self.push_edge(frame.target(0), mask, self.slots.clone())?;
        self.run(&mut frame, 0..function.blocks.len())?;
        let mask = self.enter(&mut frame, function.blocks.len())?.unwrap_or(self.b.truth(false));
        let is_left = |edge: &Edge| matches!(edge.target, Target::Block(depth, _) if depth == frame.depth);
        require(!self.edges.iter().any(is_left), "the control flow is not structured")?;
        let words = (result..result + size).map(|slot| self.slots.get(slot)).collect();
        (first_slot..self.slot_count).for_each(|slot| self.slots.set(slot, Value::UNDEFINED));
        (self.slot_count, self.private_top, self.depth) = (first_slot, private_top, self.depth - 1);
        Ok((mask, words))
    }

    /// The lanes that were killed, once the entry point has returned.
    pub fn killed(&self) -> Value {
        self.edges.iter().fold(self.b.truth(false), |all, edge| self.b.or(all, edge.mask))
    }

    fn descend(&mut self) -> Result<()> {
        self.depth += 1;
        limits::FLOW_DEPTH.check(self.depth)
    }

    fn push_edge(&mut self, target: Target, mask: Value, slots: Slots) -> Result<()> {
        self.spend(slots.cost() + self.edges.len() / 64)?;
        if self.b.constant(mask) != Some(0) {
            self.edges.push(Edge { target, serial: self.serial, mask, slots });
            self.serial += 1;
        }
        Ok(())
    }

    /// Removes the edges to a target that were made since `serial`, and joins them.
    fn join(&mut self, target: Target, serial: usize) -> Result<Option<Edge>> {
        let mut edges = self.edges.extract_if(.., |edge| edge.target == target && edge.serial >= serial);
        let Some(mut joined) = edges.next() else { return Ok(None) };
        let (b, mut cost) = (self.b, 0);
        for edge in edges {
            let (condition, differences) =
                (b.discriminator(edge.mask, joined.mask), joined.slots.differences(&edge.slots));
            cost += differences.len();
            limits::INLINED_SIZE.check(cost)?;
            for slot in differences {
                joined.slots.set(slot, b.select(condition, edge.slots.get(slot), joined.slots.get(slot)));
            }
            joined.mask = b.or(joined.mask, edge.mask);
        }
        self.spend(cost / 4).map(|()| Some(joined))
    }

    /// Takes up the slots with which lanes reach a block, and gives those lanes.
    fn enter(&mut self, frame: &mut Frame<'m>, position: usize) -> Result<Option<Value>> {
        let header = frame.headers.remove(&position);
        let Some(edge) = self.join(frame.target(position), 0)? else { return Ok(None) };
        self.slots = edge.slots;
        // If no lane left the construct by another way, its header's mask serves again, and may be a constant.
        let is_whole = |&(_, serial): &(Value, usize)| {
            edge.serial >= serial && self.edges.last().is_none_or(|last| last.serial < serial)
        };
        Ok(Some(header.filter(is_whole).map_or(edge.mask, |header| header.0)))
    }

    fn run(&mut self, frame: &mut Frame<'m>, blocks: Range<usize>) -> Result<()> {
        let mut position = blocks.start;
        while position < blocks.end {
            let end = frame.function.loop_end(position);
            require(end.is_none_or(|end| position < end && end <= blocks.end), "a loop is not structured")?;
            if let Some(mask) = self.enter(frame, position)? {
                if let Some(merge) = frame.function.blocks[position].merge {
                    frame.headers.insert(frame.function.position(merge)?, (mask, self.serial));
                }
                match end {
                    Some(end) => self.run_loop(frame, position..end, mask)?,
                    None => self.run_block(frame, position, mask)?,
                }
            }
            position = end.unwrap_or(position + 1);
        }
        Ok(())
    }

    fn run_block(&mut self, frame: &mut Frame<'m>, position: usize, mask: Value) -> Result<()> {
        let block = &frame.function.blocks[position];
        for phi in &block.phis {
            let (ty, id) = (self.module.ty(phi.word(0)?)?.clone(), phi.word(1)?);
            let words = (0..ty.size()?).map(|word| self.slots.get(frame.phis[&id] + word)).collect();
            self.define(id, Object::Data(Data { ty, words }))?;
        }
        self.b.begin_block(mask);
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
        let mask = self.b.mask();
        self.b.end_block();
        let (mask, words) = self.inline(instruction.word(2)?, arguments, mask)?;
        self.b.begin_block(mask);
        self.define_result(instruction, words)
    }

    #[inline(never)]
    fn terminate(&mut self, frame: &mut Frame<'m>, from: Id, instruction: &Instruction<'_>) -> Result<()> {
        let (b, mask) = (self.b, self.b.mask());
        // What a skipped block computes is garbage, so masks are made after it.
        b.end_block();
        match instruction.op {
            Op::Branch => self.branch(frame, from, instruction.word(0)?, mask),
            Op::BranchConditional => {
                let condition = self.scalar(instruction.word(0)?)?;
                self.branch(frame, from, instruction.word(1)?, b.and(mask, condition))?;
                self.branch(frame, from, instruction.word(2)?, b.and_not(mask, condition))
            }
            Op::Switch => {
                let selector = self.data(instruction.word(0)?)?;
                let (integer, mut rest) = (Integer::new(b, selector.ty.number()?.bits), mask);
                let value = integer.split(&selector.words).next().or_fail("the selector is empty")?;
                for case in instruction.from(2).chunks_exact(selector.ty.number()?.words() + 1) {
                    let literal = integer.wrap([case[0], case[case.len() - 2]].map(|word| b.int(word)));
                    let matches = integer.equal(value, literal);
                    self.branch(frame, from, case[case.len() - 1], b.and(rest, matches))?;
                    rest = b.and_not(rest, matches);
                }
                self.branch(frame, from, instruction.word(1)?, rest)
            }
            Op::Return | Op::ReturnValue => {
                if instruction.op == Op::ReturnValue {
                    let words = self.sized(instruction.word(0)?, frame.function.result.size()?)?;
                    self.slots.write(frame.result, &words);
                }
                self.push_edge(frame.target(frame.function.blocks.len()), mask, self.slots.clone())
            }
            Op::Kill | Op::TerminateInvocation => self.push_edge(Target::Killed, mask, Slots::default()),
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

    /// Runs a loop's blocks once, and gives its back edge.
    fn iterate(&mut self, frame: &mut Frame<'m>, blocks: &Range<usize>, mask: Value) -> Result<Option<Edge>> {
        self.spend(blocks.len())?;
        self.run_block(frame, blocks.start, mask)?;
        self.run(frame, blocks.start + 1..blocks.end)?;
        self.join(frame.target(blocks.start), 0)
    }

    fn run_loop(&mut self, frame: &mut Frame<'m>, blocks: Range<usize>, mask: Value) -> Result<()> {
        self.descend()?;
        let outer = (std::mem::replace(&mut frame.loop_end, blocks.end), frame.is_counted);
        if !self.unroll(frame, &blocks, mask)? {
            self.keep_loop(frame, &blocks, mask)?;
        }
        ((frame.loop_end, frame.is_counted), self.depth) = (outer, self.depth - 1);
        Ok(())
    }

    /// Gives false, with nothing changed, if the loop does not end soon enough.
    fn unroll(&mut self, frame: &mut Frame<'m>, blocks: &Range<usize>, mut mask: Value) -> Result<bool> {
        // A failed trial is wasted work, which would double with each level of nesting.
        let inner = (blocks.start + 1..blocks.end).filter(|&position| frame.function.loop_end(position).is_some());
        if self.trials >= 2 || self.depth > 12 || inner.take(3).count() > 2 {
            return Ok(false);
        }
        let (checkpoint, size, serial, slots) = (self.b.checkpoint(), self.b.size(), self.serial, self.slots.clone());
        self.trials += 1;
        for _ in 0..=UNROLLED_ITERATIONS {
            frame.is_counted = false;
            let Some(back) = self.iterate(frame, blocks, mask)? else {
                self.trials -= 1;
                return Ok(true);
            };
            (mask, self.slots) = (back.mask, back.slots);
            if !frame.is_counted || self.b.size() - size > UNROLLED_SIZE {
                break;
            }
        }
        self.b.roll_back(checkpoint);
        self.edges.retain(|edge| edge.serial < serial);
        (self.slots, self.trials) = (slots, self.trials - 1);
        Ok(false)
    }

    /// The slots that one iteration may hand to the next.
    fn carried_slots(&mut self, frame: &Frame<'m>, blocks: &Range<usize>) -> Result<Vec<usize>> {
        let (own, mut slots) = (&frame.function.blocks[blocks.clone()], Vec::new());
        let callees = reachable(self.module, own.iter().flat_map(|block| block.callees.iter().copied()).collect());
        let all = own.iter().chain(callees.iter().flat_map(|function| &function.blocks));
        // A loop that carried this slot for nothing would cost its shader the early tests.
        slots.extend(all.clone().any(|block| block.demotes).then_some(DEMOTED));
        let mut written: Vec<Id> = all.flat_map(|block| block.written.iter().copied()).collect();
        self.spend(written.len() / 8)?;
        written.sort_unstable();
        written.dedup();
        for id in written {
            if let Some(Object::Pointer(_, Place::Flat { words: Words::Slots(first), size, .. })) =
                self.objects.get(&id)
            {
                slots.extend((*first..first + size).filter(|&slot| slot < self.slot_count));
            }
        }
        for phi in &own[0].phis {
            let first = frame.phis[&phi.word(1)?];
            slots.extend(first..first + self.module.ty(phi.word(0)?)?.size()?);
        }
        slots.sort_unstable();
        slots.dedup();
        Ok(slots)
    }

    fn keep_loop(&mut self, frame: &mut Frame<'m>, blocks: &Range<usize>, entering: Value) -> Result<()> {
        let (b, before, serial) = (self.b, self.slots.clone(), self.serial);
        let (slots, index, mask) = (self.carried_slots(frame, blocks)?, b.begin_loop(), b.carried());
        let values: Vec<Value> = slots.iter().map(|_| b.carried()).collect();
        slots.iter().zip(&values).for_each(|(&slot, &value)| self.slots.set(slot, value));
        let back = self.iterate(frame, blocks, mask)?;
        let next = back.as_ref().map_or(b.truth(false), |edge| edge.mask);
        let mut carried = vec![Carried { value: mask, initial: entering, next }];
        // Lanes that have left take garbage here, which keeps a counter uniform. Their own values are captured below.
        for (&slot, &value) in slots.iter().zip(&values) {
            let next = back.as_ref().map_or(value, |edge| edge.slots.get(slot));
            carried.push(Carried { value, initial: before.get(slot), next });
        }
        let mut exits = Vec::new();
        while let Some(target) = self.edges.last().filter(|edge| edge.serial >= serial).map(|edge| edge.target) {
            let Some(mut exit) = self.join(target, serial)? else { break };
            let mut capture = |value: Value| {
                let kept = b.carried();
                carried.push(Carried { value: kept, initial: b.int(0), next: b.select(exit.mask, value, kept) });
                kept
            };
            for slot in exit.slots.differences(&before) {
                let value = exit.slots.get(slot);
                if value != Value::UNDEFINED && b.constant(value).is_none() {
                    exit.slots.set(slot, capture(value));
                }
            }
            exits.push((target, capture(b.truth(true)), exit.slots));
        }
        b.end_loop(index, carried);
        exits.into_iter().try_for_each(|(target, mask, slots)| self.push_edge(target, mask, slots))
    }
}
