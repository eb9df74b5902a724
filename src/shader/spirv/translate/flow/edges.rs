//! Edges that wait for their target, how they are joined there, and the guards that this opens and closes.

use super::{Construct, ConstructKind};
use crate::shader::ir::Value;
use crate::shader::spirv::error::{Result, fail};
use crate::shader::spirv::limits;
use crate::shader::spirv::translate::Translator;
use crate::shader::spirv::translate::slots::Slots;
use crate::simd::Primitives;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    /// A block of the call with this depth. One past its last block stands for its return.
    Block {
        frame_depth: usize,
        position: usize,
    },
    Killed,
}

/// Lanes that have taken a branch.
pub struct Edge {
    pub target: Target,
    /// Edges are numbered as they are made.
    pub serial: usize,
    pub mask: Value,
    /// What a join selects this edge's slots with. It is set in the lanes of the mask, and clear in those of all
    /// earlier edges to the target.
    selector: Value,
    pub slots: Slots,
}

impl Translator<'_> {
    pub(super) fn push_edge(&mut self, target: Target, mask: Value, slots: Slots) -> Result<()> {
        self.push_edge_with_selector(target, mask, mask, slots)
    }

    fn push_edge_with_selector(&mut self, target: Target, mask: Value, selector: Value, slots: Slots) -> Result<()> {
        // Each edge that waits makes the searches among them longer.
        self.spend(slots.copy_cost() + self.flow.edges.len() / 64)?;
        if self.builder.constant(mask) != Some(0) {
            self.flow.edges.push(Edge { target, serial: self.flow.next_serial, mask, selector, slots });
            self.flow.next_serial += 1;
        }
        Ok(())
    }

    /// Removes the edges to a target that were made since `first_serial`, and joins them into one.
    pub(super) fn join(&mut self, target: Target, first_serial: usize) -> Result<Option<Edge>> {
        let builder = self.builder;
        let first = self.flow.edges.partition_point(|edge| edge.serial < first_serial);
        let mut edges = self.flow.edges.extract_if(first.., |edge| edge.target == target);
        let Some(mut joined) = edges.next() else { return Ok(None) };

        let mut selects = 0;
        for edge in edges {
            let differences = joined.slots.differences(&edge.slots);
            selects += differences.len();
            limits::INLINED_SIZE.check(selects)?;
            for slot in differences {
                joined.slots.set(slot, builder.select(edge.selector, edge.slots.get(slot), joined.slots.get(slot)));
            }
            joined.mask = builder.or(joined.mask, edge.mask);
        }
        self.spend(selects / 4)?;
        Ok(Some(joined))
    }

    /// Takes up the lanes and the slots that reach a target. Gives false if none do.
    pub(super) fn enter(&mut self, target: Target, floor: usize) -> Result<bool> {
        let Some(oldest) = self.flow.edges.iter().find(|edge| edge.target == target) else { return Ok(false) };
        let oldest_serial = oldest.serial;

        // The target lies outside the guards that were opened since its oldest edge.
        while self.flow.constructs[floor..].last().is_some_and(|guard| guard.first_serial > oldest_serial) {
            self.close_guard()?;
        }
        self.take_breaks()?;

        let first_serial = self.flow.constructs.last().map_or(0, |construct| construct.first_serial);
        let Some(edge) = self.join(target, first_serial)? else { return Ok(false) };
        self.slots = edge.slots;

        let do_others_wait = self.flow.edges.last().is_some_and(|other| other.serial >= first_serial);
        if do_others_wait && self.builder.constant(edge.mask) != Some(!0) {
            self.open_guard(edge.mask);
        }
        Ok(true)
    }

    pub(super) fn open_guard(&mut self, condition: Value) {
        self.builder.begin_guard(condition);
        self.flow.open(ConstructKind::Guard { condition });
    }

    pub(super) fn close_guards(&mut self, floor: usize) -> Result<()> {
        while self.flow.constructs.len() > floor {
            self.close_guard()?;
        }
        Ok(())
    }

    /// Ends the innermost construct, a guard. Its edges become those of the construct around it, one for each target.
    fn close_guard(&mut self) -> Result<()> {
        let Some(Construct { first_serial, kind: ConstructKind::Guard { condition } }) = self.flow.constructs.pop()
        else {
            return fail("the control flow is not structured");
        };
        let mut exits = Vec::new();
        while let Some(newest) = self.flow.edges.last()
            && newest.serial >= first_serial
        {
            exits.extend(self.join(newest.target, first_serial)?);
        }
        self.builder.end_guard();

        let is_only_exit = exits.len() == 1;
        for exit in exits {
            let mask = if is_only_exit { condition } else { self.builder.and(condition, exit.mask) };
            self.push_edge_with_selector(exit.target, mask, condition, exit.slots)?;
        }
        Ok(())
    }
}
