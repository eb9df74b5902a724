//! Builds a loop of the IR. The slots that its blocks may write are carried from each iteration to the next.

use std::ops::Range;

use super::breaks::LoopExits;
use super::{Construct, ConstructKind, Frame};
use crate::shader::ir::{Carried, Loop};
use crate::shader::spirv::Id;
use crate::shader::spirv::analysis::reachable_functions;
use crate::shader::spirv::error::{Result, fail};
use crate::shader::spirv::translate::Translator;
use crate::shader::spirv::translate::object::{Backing, Object, Place, TypedPlace};
use crate::shader::spirv::translate::slots::Slots;
use crate::simd::Alu;

impl<'m> Translator<'m> {
    pub(super) fn build_loop(&mut self, frame: &mut Frame<'m>, positions: &Range<usize>) -> Result<()> {
        let builder = self.builder;
        let carried_slots = self.carried_slots(frame, positions)?;
        let exits = LoopExits::new(frame.depth, positions.clone(), self.flow.depth, self.slots.clone());

        let loop_index = builder.begin_loop();
        let mut carried = Vec::with_capacity(carried_slots.len());
        for &slot in &carried_slots {
            let value = builder.variable();
            carried.push(Carried { value, initial: self.slots.get(slot), next: value });
            self.slots.set(slot, value);
        }

        self.flow.open(ConstructKind::Loop(Box::new(exits)));
        self.run_iteration(frame, positions, self.flow.constructs.len())?;
        self.take_breaks()?;
        let Some(Construct { first_serial, kind: ConstructKind::Loop(exits) }) = self.flow.constructs.pop() else {
            return fail("a loop is not structured");
        };

        match self.join(frame.block(positions.start), first_serial)? {
            // Lanes that have left take garbage here, which keeps a counter uniform. Their own values are in results.
            Some(back_edge) => {
                for (carried, &slot) in carried.iter_mut().zip(&carried_slots) {
                    carried.next = back_edge.slots.get(slot);
                }
            }
            None => builder.break_if(builder.truth(true), Vec::new()),
        }

        let (results, departures) = exits.finish(builder);
        builder.end_loop(loop_index, Loop { carried, results });
        for departure in departures {
            self.push_edge(departure.target, departure.mask, departure.slots)?;
        }
        Ok(())
    }

    /// The slots that one iteration may hand to the next, in order.
    fn carried_slots(&mut self, frame: &Frame<'m>, positions: &Range<usize>) -> Result<Vec<usize>> {
        let own_blocks = &frame.function.blocks[positions.clone()];
        let callees = own_blocks.iter().flat_map(|block| block.callees.iter().copied()).collect();
        let callees = reachable_functions(self.module, callees);
        let all_blocks = || own_blocks.iter().chain(callees.iter().flat_map(|function| &function.blocks));

        let mut slots = Vec::new();
        // A loop that carried this slot for nothing would cost its shader the early tests.
        if all_blocks().any(|block| block.demotes) {
            slots.push(Slots::DEMOTED);
        }

        let mut written: Vec<Id> = all_blocks().flat_map(|block| block.written.iter().copied()).collect();
        self.spend(written.len() / 8)?;
        written.sort_unstable();
        written.dedup();
        for variable in written {
            // A callee's own variable may be known from an earlier call, whose slots have been freed.
            slots.extend(self.slots_of_variable(variable).filter(|&slot| slot < self.slot_count));
        }

        let header = &own_blocks[0];
        for phi in &header.phis {
            let phi = phi.as_phi()?;
            let first_slot = frame.phi_slots[&phi.result_id];
            slots.extend(first_slot..first_slot + self.module.ty(phi.result_type)?.size()?);
        }
        slots.sort_unstable();
        slots.dedup();
        Ok(slots)
    }

    /// The range is empty if the variable is not in slots.
    fn slots_of_variable(&self, variable: Id) -> Range<usize> {
        if let Some(Object::Pointer(TypedPlace { place: Place::Registers(place), .. })) = self.objects.get(&variable)
            && let Backing::Slots { first_slot, .. } = place.backing
        {
            first_slot..first_slot + place.variable_size
        } else {
            0..0
        }
    }
}
