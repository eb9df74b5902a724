//! Loops: those that constants end soon are unrolled, and the others become loops of the IR.

use std::collections::BTreeMap;
use std::ops::Range;

use super::flow::{Construct, ConstructKind, Frame, Target};
use super::modes::reachable;
use super::object::{Flat, Object, Place, Words};
use super::slots::Slots;
use super::translator::{DEMOTED, Translator};
use super::{Id, Result, fail, usage};
use crate::shader::ir::{Assignment, Carried, Loop, LoopResult, Value};
use crate::simd::Alu;

/// How far a loop may be unrolled.
struct Budget {
    iterations: usize,
    operations: usize,
}

const USUAL_BUDGET: Budget = Budget { iterations: 32, operations: 2000 };
/// For a loop whose counter indexes a variable. Unrolled, that needs no memory.
const INDEXING_BUDGET: Budget = Budget { iterations: 256, operations: 40_000 };

/// A failed trial is wasted work, which would double with each level of nesting.
const MOST_FAILED_TRIALS: u32 = 2;

/// What is remembered of a loop from one time that it is inlined or unrolled to the next.
pub struct LoopHistory {
    failed_trials: u32,
    /// The variables that its counter indexes.
    indexed: Vec<Id>,
}

/// The breaks to one target.
struct Exit {
    target: Target,
    /// The result that tells the lanes that took one.
    taken: Value,
    breaks: usize,
    captures: BTreeMap<usize, Capture>,
}

/// The result that holds a slot after the loop.
struct Capture {
    result: Value,
    /// The breaks that assign it, and the value at the last.
    assignments: usize,
    source: Value,
}

pub struct LoopExits {
    /// Of calls, and of calls and loops.
    frame_depth: usize,
    depth: usize,
    blocks: Range<usize>,
    before: Slots,
    exits: Vec<Exit>,
}

impl LoopExits {
    fn leads_out(&self, target: Target) -> bool {
        match target {
            Target::Block { depth, position } => depth != self.frame_depth || !self.blocks.contains(&position),
            Target::Killed => true,
        }
    }
}

impl<'m> Translator<'m> {
    pub fn run_loop(&mut self, frame: &mut Frame<'m>, blocks: Range<usize>) -> Result<()> {
        self.descend()?;
        let outer_end = std::mem::replace(&mut frame.loop_end, blocks.end);
        let is_outer_counted = frame.is_counted;
        if !self.unroll(frame, &blocks)? {
            self.keep_loop(frame, &blocks)?;
        }
        frame.loop_end = outer_end;
        frame.is_counted = is_outer_counted;
        self.depth -= 1;
        Ok(())
    }

    /// Runs a loop's blocks once, and closes the guards above `floor`.
    fn iterate(&mut self, frame: &mut Frame<'m>, blocks: &Range<usize>, floor: usize) -> Result<()> {
        self.spend(blocks.len())?;
        self.run_block(frame, blocks.start)?;
        self.run(frame, blocks.start + 1..blocks.end, floor)?;
        self.close_guards(floor)
    }

    fn history(&mut self, frame: &Frame<'m>, blocks: &Range<usize>) -> &mut LoopHistory {
        let module = self.module;
        self.loop_histories.entry((frame.id, blocks.start)).or_insert_with(|| LoopHistory {
            failed_trials: 0,
            indexed: usage::indexed_by_counter(module, frame.function, blocks.clone()),
        })
    }

    /// Gives false, with nothing changed, if the loop does not end soon enough.
    fn unroll(&mut self, frame: &mut Frame<'m>, blocks: &Range<usize>) -> Result<bool> {
        let in_memory = self.in_memory;
        let history = self.history(frame, blocks);
        if history.failed_trials >= MOST_FAILED_TRIALS {
            return Ok(false);
        }
        let indexes_slots = history.indexed.iter().any(|variable| !in_memory.contains(*variable));
        let budget = if indexes_slots { INDEXING_BUDGET } else { USUAL_BUDGET };
        let checkpoint = self.b.checkpoint();
        let size = self.b.size();
        let serial = self.serial;
        let slots = self.slots.clone();
        let demoted = self.wanting_memory.len();
        let floor = self.constructs.len();
        let header = frame.target(blocks.start);
        for iteration in 0..=budget.iterations {
            frame.is_counted = false;
            self.iterate(frame, blocks, floor)?;
            if !self.edges.iter().any(|edge| edge.target == header) {
                return Ok(true);
            }
            if !frame.is_counted || self.b.size() - size > budget.operations || iteration == budget.iterations {
                break;
            }
            self.enter(header, floor)?;
        }
        self.b.roll_back(checkpoint);
        self.edges.retain(|edge| edge.serial < serial);
        self.slots = slots;
        self.wanting_memory.truncate(demoted);
        self.history(frame, blocks).failed_trials += 1;
        Ok(false)
    }

    /// The slots that one iteration may hand to the next.
    fn carried_slots(&mut self, frame: &Frame<'m>, blocks: &Range<usize>) -> Result<Vec<usize>> {
        let own = &frame.function.blocks[blocks.clone()];
        let callees = reachable(self.module, own.iter().flat_map(|block| block.callees.iter().copied()).collect());
        let all = own.iter().chain(callees.iter().flat_map(|function| &function.blocks));
        // A loop that carried this slot for nothing would cost its shader the early tests.
        let mut slots = Vec::from_iter(all.clone().any(|block| block.demotes).then_some(DEMOTED));
        let mut written: Vec<Id> = all.flat_map(|block| block.written.iter().copied()).collect();
        self.spend(written.len() / 8)?;
        written.sort_unstable();
        written.dedup();
        for id in written {
            if let Some(Object::Pointer(_, Place::Flat(Flat { words: Words::Slots { first, .. }, size, .. }))) =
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

    /// Between the blocks of a loop, and outside any guard in it, turns the edges that leave it into breaks.
    pub fn take_breaks(&mut self) -> Result<()> {
        let b = self.b;
        loop {
            let Some(Construct { serial, kind: ConstructKind::Loop(open) }) = self.constructs.last() else {
                return Ok(());
            };
            let serial = *serial;
            let own_edges = self.edges.iter().rev().take_while(|edge| edge.serial >= serial);
            let leaving = own_edges.map(|edge| edge.target).find(|&target| open.leads_out(target));
            let Some(target) = leaving.filter(|_| open.depth == self.depth) else { return Ok(()) };
            let Some(edge) = self.join(target, serial)? else { return Ok(()) };
            let Some(Construct { kind: ConstructKind::Loop(open), .. }) = self.constructs.last_mut() else {
                return Ok(());
            };
            let known = open.exits.iter().position(|exit| exit.target == target).unwrap_or_else(|| {
                open.exits.push(Exit { target, taken: b.variable(), breaks: 0, captures: BTreeMap::new() });
                open.exits.len() - 1
            });
            let exit = &mut open.exits[known];
            exit.breaks += 1;
            let mut assignments = vec![Assignment { result: exit.taken, source: b.truth(true) }];
            for slot in edge.slots.differences(&open.before) {
                let source = edge.slots.get(slot);
                if source != Value::UNDEFINED {
                    let new = || Capture { result: b.variable(), assignments: 0, source };
                    let capture = exit.captures.entry(slot).or_insert_with(new);
                    capture.assignments += 1;
                    assignments.push(Assignment { result: capture.result, source });
                }
            }
            self.spend(assignments.len())?;
            b.break_if(edge.mask, assignments);
        }
    }

    fn keep_loop(&mut self, frame: &mut Frame<'m>, blocks: &Range<usize>) -> Result<()> {
        let b = self.b;
        let before = self.slots.clone();
        let slots = self.carried_slots(frame, blocks)?;
        let index = b.begin_loop();
        let values: Vec<Value> = slots.iter().map(|_| b.variable()).collect();
        slots.iter().zip(&values).for_each(|(&slot, &value)| self.slots.set(slot, value));
        let open = LoopExits {
            frame_depth: frame.depth,
            depth: self.depth,
            blocks: blocks.clone(),
            before,
            exits: Vec::new(),
        };
        self.constructs.push(Construct { serial: self.serial, kind: ConstructKind::Loop(Box::new(open)) });
        self.iterate(frame, blocks, self.constructs.len())?;
        self.take_breaks()?;
        let Some(Construct { serial, kind: ConstructKind::Loop(open) }) = self.constructs.pop() else {
            return fail("a loop is not structured");
        };
        let back = self.join(frame.target(blocks.start), serial)?;
        if back.is_none() {
            b.break_if(b.truth(true), Vec::new());
        }
        // Lanes that have left take garbage here, which keeps a counter uniform. Their own values are in the results.
        let carry = |(&slot, &value): (&usize, &Value)| Carried {
            value,
            initial: open.before.get(slot),
            next: back.as_ref().map_or(value, |edge| edge.slots.get(slot)),
        };
        let mut variables = Loop { carried: slots.iter().zip(&values).map(carry).collect(), results: Vec::new() };
        let is_only_exit = open.exits.len() == 1;
        let mut edges = Vec::new();
        for exit in &open.exits {
            let mut slots = open.before.clone();
            for (&slot, capture) in &exit.captures {
                let is_always_assigned = capture.assignments == exit.breaks;
                let initial = if is_always_assigned { Value::UNDEFINED } else { open.before.get(slot) };
                variables.results.push(LoopResult { value: capture.result, initial });
                let is_constant = exit.breaks == 1 && b.constant(capture.source).is_some();
                slots.set(slot, if is_constant { capture.source } else { capture.result });
            }
            variables.results.push(LoopResult { value: exit.taken, initial: b.truth(false) });
            edges.push((exit.target, if is_only_exit { b.truth(true) } else { exit.taken }, slots));
        }
        b.end_loop(index, variables);
        edges.into_iter().try_for_each(|(target, mask, slots)| self.push_edge(target, mask, slots))
    }
}
