//! The instructions that end a block. Each leaves an edge for every way that lanes can take.

use spirv::Op;

use super::Frame;
use super::edges::Target;
use crate::shader::ir::Value;
use crate::shader::spirv::Id;
use crate::shader::spirv::error::{OrFail, Result};
use crate::shader::spirv::evaluate::{IntegerAlu, WordPair};
use crate::shader::spirv::instruction::{Instruction, Operands, SwitchCase, switch_cases};
use crate::shader::spirv::translate::Translator;
use crate::shader::spirv::translate::slots::Slots;
use crate::simd::{Alu, Primitives};

impl<'m> Translator<'m> {
    /// `from` is the label of the block that ends.
    ///
    /// It is never inlined, which keeps the stack frames of the recursion through calls and loops small.
    #[inline(never)]
    pub(super) fn terminate(&mut self, frame: &mut Frame<'m>, from: Id, terminator: &Instruction<'_>) -> Result<()> {
        let builder = self.builder;
        let all_lanes = builder.truth(true);
        let operands = terminator.operands;
        match terminator.op {
            Op::Branch => {
                let [target_label] = operands.named()?;
                self.branch(frame, from, target_label, all_lanes)
            }
            Op::BranchConditional => {
                let [condition, true_label, false_label] = operands.named()?;
                let condition = self.scalar(condition)?;
                self.branch(frame, from, true_label, condition)?;
                self.branch(frame, from, false_label, builder.not(condition))
            }
            Op::Switch => self.switch(frame, from, operands),
            Op::Return => self.push_edge(frame.end(), all_lanes, self.slots.clone()),
            Op::ReturnValue => {
                let [value] = operands.named()?;
                let words = self.words(value, frame.function.return_type.size()?)?;
                self.slots.write(frame.return_slot, &words);
                self.push_edge(frame.end(), all_lanes, self.slots.clone())
            }
            Op::Kill | Op::TerminateInvocation => self.push_edge(Target::Killed, all_lanes, Slots::default()),
            // No lanes reach `OpUnreachable`.
            _ => Ok(()),
        }
    }

    fn switch(&mut self, frame: &mut Frame<'m>, from: Id, operands: &[u32]) -> Result<()> {
        let builder = self.builder;
        let ([selector, default], targets) = operands.named_and_rest()?;
        let selector = self.data(selector)?;
        let scalar = selector.ty.scalar_type()?;
        let alu = IntegerAlu::new(builder, scalar.bits);
        let selector = alu.split(&selector.words).next().or_fail("the selector is empty")?;

        let mut unmatched = builder.truth(true);
        for SwitchCase { literal, label } in switch_cases(targets, scalar.words()) {
            let literal =
                WordPair { low: builder.int(literal[0]), high: builder.int(literal.get(1).copied().unwrap_or(0)) };
            let matches = alu.equal(selector, alu.wrap(literal));
            self.branch(frame, from, label, matches)?;
            unmatched = builder.and_not(unmatched, matches);
        }
        self.branch(frame, from, default, unmatched)
    }

    /// Leaves an edge for the lanes of `mask`, whose slots hold what the target's phis take from this block.
    fn branch(&mut self, frame: &mut Frame<'m>, from: Id, label: Id, mask: Value) -> Result<()> {
        let position = frame.function.position(label)?;
        if self.builder.constant(mask) == Some(0) {
            frame.innermost_loop.is_counted |= position == frame.innermost_loop.merge_position;
            return Ok(());
        }

        let mut slots = self.slots.clone();
        for phi in &frame.function.blocks[position].phis {
            self.spend(phi.operands.len() / 16)?;
            let phi = phi.as_phi()?;
            let size = self.module.ty(phi.result_type)?.size()?;
            let incoming = phi.incoming.iter().find(|[_variable, parent]| *parent == from);
            let &[variable, _parent] = incoming.or_fail("a phi lacks a parent")?;
            slots.write(frame.phi_slots[&phi.result_id], &self.words(variable, size)?);
        }
        self.push_edge(frame.block(position), mask, slots)
    }
}
