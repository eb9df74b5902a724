//! Function calls, which are all inlined.

use rustc_hash::FxHashMap;

use super::edges::{Edge, Target};
use super::{Frame, RunningLoop};
use crate::shader::ir::{Value, Values};
use crate::shader::spirv::Id;
use crate::shader::spirv::error::{OrFail, Result, require};
use crate::shader::spirv::evaluate::Data;
use crate::shader::spirv::instruction::{Instruction, MISSING_OPERAND};
use crate::shader::spirv::module::Function;
use crate::shader::spirv::translate::Translator;
use crate::shader::spirv::translate::object::Object;
use crate::shader::spirv::types::TypeKind;
use crate::simd::Alu;

impl<'m> Translator<'m> {
    pub(super) fn call(&mut self, instruction: &Instruction<'_>) -> Result<()> {
        let call = instruction.as_call().or_fail(MISSING_OPERAND)?;
        let arguments = call.arguments.iter().map(|&argument| self.object(argument)).collect::<Result<_>>()?;

        // The caller's block goes on after the call, and its sums may still take in its earlier products.
        let products = self.products.take();
        let words = self.inline(call.function, arguments)?;
        self.products.replace(products);

        let ty = self.module.ty(call.result_type)?.clone();
        self.define(call.result_id, Object::Data(Data { ty, words }))
    }

    /// Runs a function and gives what it returns. If it kills lanes, it leaves a guard open for the others.
    pub fn inline(&mut self, function_id: Id, arguments: Vec<Object>) -> Result<Values> {
        let function = self.module.functions.get(&function_id).or_fail("the function is undefined")?;
        require(arguments.len() == function.parameters.len(), "the number of arguments is wrong")?;
        self.flow.descend()?;
        let caller_slot_count = self.slot_count;
        let caller_private_top = self.storage.private_top;

        let mut frame = self.new_frame(function_id, function)?;
        self.objects.extend(function.parameters.iter().copied().zip(arguments));
        self.run_function(&mut frame)?;
        let returned = self.slots.read(frame.return_slot, function.return_type.size()?);

        self.slots.fill(caller_slot_count..self.slot_count, Value::UNDEFINED);
        self.slot_count = caller_slot_count;
        self.storage.private_top = caller_private_top;
        self.flow.ascend();
        Ok(returned)
    }

    /// Allocates the slots of the returned value, of the phis, and of the results that escape from loops.
    fn new_frame(&mut self, function_id: Id, function: &'m Function<'m>) -> Result<Frame<'m>> {
        let return_slot = self.allocate_slots(function.return_type.size()?)?;

        let mut phi_slots = FxHashMap::default();
        for phi in function.blocks.iter().flat_map(|block| &block.phis) {
            let phi = phi.as_phi()?;
            phi_slots.insert(phi.result_id, self.allocate_slots(self.module.ty(phi.result_type)?.size()?)?);
        }

        for &id in &function.escaping {
            let ty = self.module.ty(function.result_types[&id])?;
            let size = if matches!(ty.kind, TypeKind::Pointer(_)) { Object::MAX_POINTER_VALUES } else { ty.size()? };
            let first_slot = self.allocate_slots(size)?;
            self.escaping.insert(id, first_slot);
        }

        self.spend(function.blocks.len())?;
        let depth = self.flow.depth;
        Ok(Frame { function_id, function, depth, phi_slots, return_slot, innermost_loop: RunningLoop::default() })
    }

    /// Runs from the first block until all lanes have returned or been killed.
    fn run_function(&mut self, frame: &mut Frame<'m>) -> Result<()> {
        let floor = self.flow.constructs.len();
        self.push_edge(frame.block(0), self.builder.truth(true), self.slots.clone())?;
        self.run_blocks(frame, 0..frame.function.blocks.len(), floor)?;
        self.close_guards(floor)?;

        // The caller's block goes on even if no lanes return to it.
        if !self.enter(frame.end(), floor)? {
            self.open_guard(self.builder.truth(false));
        }

        let waits_in_function =
            |edge: &Edge| matches!(edge.target, Target::Block { frame_depth, .. } if frame_depth == frame.depth);
        require(!self.flow.edges.iter().any(waits_in_function), "the control flow is not structured")
    }
}
