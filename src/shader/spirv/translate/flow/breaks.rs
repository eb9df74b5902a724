//! The ways out of a loop of the IR. Only the loop's results leave it, so an edge that leads out becomes a break which
//! assigns the slots that have changed to results. After the loop, one edge for each target takes them up again.

use std::collections::BTreeMap;
use std::ops::Range;

use super::edges::{Edge, Target};
use super::{Construct, ConstructKind, Flow};
use crate::shader::ir::{Assignment, Builder, LoopResult, Value};
use crate::shader::spirv::error::Result;
use crate::shader::spirv::translate::Translator;
use crate::shader::spirv::translate::slots::Slots;
use crate::simd::Alu;

/// The breaks of an open loop so far.
pub struct LoopExits {
    /// The loop's blocks: the depth of their call, and their positions.
    frame_depth: usize,
    positions: Range<usize>,
    /// [`Flow::depth`] directly within the loop.
    depth: usize,
    slots_before: Slots,
    exits: Vec<Exit>,
}

/// The breaks to one target.
struct Exit {
    target: Target,
    /// The result that tells the lanes that took one.
    taken: Value,
    break_count: usize,
    /// By slot.
    captures: BTreeMap<usize, Capture>,
}

/// The result that holds a slot after the loop.
struct Capture {
    result: Value,
    /// The number of breaks that assign it.
    assignment_count: usize,
    /// What the first of them assigns.
    first_source: Value,
}

/// What becomes an edge once the loop has ended.
pub struct Departure {
    pub target: Target,
    pub mask: Value,
    pub slots: Slots,
}

impl LoopExits {
    pub fn new(frame_depth: usize, positions: Range<usize>, depth: usize, slots_before: Slots) -> Self {
        Self { frame_depth, positions, depth, slots_before, exits: Vec::new() }
    }

    fn leads_out(&self, target: Target) -> bool {
        match target {
            Target::Block { frame_depth, position } => {
                frame_depth != self.frame_depth || !self.positions.contains(&position)
            }
            Target::Killed => true,
        }
    }

    /// Notes a break for an edge, and gives what it has to assign.
    fn add_break(&mut self, builder: &Builder, edge: &Edge) -> Vec<Assignment> {
        let index = self.exits.iter().position(|exit| exit.target == edge.target).unwrap_or(self.exits.len());
        if index == self.exits.len() {
            self.exits.push(Exit {
                target: edge.target,
                taken: builder.variable(),
                break_count: 0,
                captures: BTreeMap::new(),
            });
        }
        let exit = &mut self.exits[index];
        exit.break_count += 1;

        let mut assignments = vec![Assignment { result: exit.taken, source: builder.truth(true) }];
        for slot in edge.slots.differences(&self.slots_before) {
            let source = edge.slots.get(slot);
            if source == Value::UNDEFINED {
                continue;
            }
            let new_capture = || Capture { result: builder.variable(), assignment_count: 0, first_source: source };
            let capture = exit.captures.entry(slot).or_insert_with(new_capture);
            capture.assignment_count += 1;
            assignments.push(Assignment { result: capture.result, source });
        }
        assignments
    }

    /// Gives the results of the loop, and where its lanes go on.
    pub fn finish(&self, builder: &Builder) -> (Vec<LoopResult>, Vec<Departure>) {
        let mut results = Vec::new();
        let mut departures = Vec::new();
        for exit in &self.exits {
            let mut slots = self.slots_before.clone();
            for (&slot, capture) in &exit.captures {
                let is_always_assigned = capture.assignment_count == exit.break_count;
                let initial = if is_always_assigned { Value::UNDEFINED } else { self.slots_before.get(slot) };
                results.push(LoopResult { value: capture.result, initial });

                let is_constant = exit.break_count == 1 && builder.constant(capture.first_source).is_some();
                slots.set(slot, if is_constant { capture.first_source } else { capture.result });
            }
            results.push(LoopResult { value: exit.taken, initial: builder.truth(false) });

            let mask = if self.exits.len() == 1 { builder.truth(true) } else { exit.taken };
            departures.push(Departure { target: exit.target, mask, slots });
        }
        (results, departures)
    }
}

impl Flow {
    /// The target of the newest edge that can become a break now, and the first serial number of its loop.
    fn pending_break(&self) -> Option<(Target, usize)> {
        let Construct { first_serial, kind: ConstructKind::Loop(exits) } = self.constructs.last()? else { return None };
        if exits.depth != self.depth {
            return None;
        }
        let mut own_edges = self.edges.iter().rev().take_while(|edge| edge.serial >= *first_serial);
        Some((own_edges.find(|edge| exits.leads_out(edge.target))?.target, *first_serial))
    }
}

impl Translator<'_> {
    /// Turns the edges that leave the innermost loop into breaks. A break must stand directly in its loop, so this does
    /// nothing within a guard, a call or an unrolled loop.
    pub(super) fn take_breaks(&mut self) -> Result<()> {
        while let Some((target, first_serial)) = self.flow.pending_break()
            && let Some(edge) = self.join(target, first_serial)?
            && let Some(Construct { kind: ConstructKind::Loop(exits), .. }) = self.flow.constructs.last_mut()
        {
            let assignments = exits.add_break(self.builder, &edge);
            self.spend(assignments.len())?;
            self.builder.break_if(edge.mask, assignments);
        }
        Ok(())
    }
}
