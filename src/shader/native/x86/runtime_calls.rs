//! The way from generated code into [`runtime::serve`], and the check of long loops that takes it.

use super::Assembler;
use super::abi::{CALLER_SAVED, FIRST_ARGUMENT, RBP, RSP, SECOND_ARGUMENT, SPARE};
use super::encode::{Operand, Size};
use super::opcodes::*;
use crate::shader::native::machine::Bank;
use crate::shader::native::runtime::{self, Request};
use crate::shader::native::{Architecture, Label};
use crate::simd::set_bits;

/// A step that no program has, so that the executor stops.
const PAST_ALL_STEPS: usize = u32::MAX as usize;

impl Assembler {
    /// Goes back to `start`. When the fuel runs out, it first asks whether the work has been aborted.
    pub fn repeat_with_fuel(&mut self, fuel: Operand, refill: u32, start: Label, cost: usize) {
        let cost = cost.min(refill as usize) as u32;
        self.arithmetic_with(Size::Word, Arithmetic::Sub, fuel, cost);
        if matches!(fuel, Operand::Register(_)) {
            self.branch(Condition::NotSign, start);
        } else {
            // Comparing without a sign makes do with whatever another program left in the scratch area.
            self.compare_with(Size::Word, fuel, refill);
            self.branch(Condition::Below, start);
        }

        self.call_runtime(None);
        self.set(fuel, refill);
        self.compare_with_zero(Size::Word, SPARE);
        self.branch(Condition::Equal, start);
        self.jump(self.abort_routine);
    }

    /// Calls [`runtime::serve`]. It changes no register but [`SPARE`], which gets the result.
    pub fn call_runtime(&mut self, request: Option<Request>) {
        let address = match request {
            Some(request) => self.buffer.embed(request),
            None => 0,
        };
        self.set_spare_to_address(address);
        self.with_label(&[CALL], self.runtime_routine);
    }

    /// Emits the two routines that all code of a program shares.
    pub fn shared_routines(&mut self) {
        self.begin_rare();
        self.bind(self.abort_routine);
        self.leave(PAST_ALL_STEPS);

        self.bind(self.runtime_routine);
        self.save_registers();
        // The scratch area comes first, while the first argument's register still holds the file.
        self.load_address(SECOND_ARGUMENT, self.scratch(0));
        self.load_scalar(Size::Address, FIRST_ARGUMENT, Operand::Register(SPARE));
        self.set_spare_to_address((runtime::serve as *const ()).expose_provenance());
        self.buffer.extend(CALL_RAX);
        self.restore_registers();
        self.buffer.extend(&[RET]);
    }

    /// Saves all that a call may change but [`SPARE`], and aligns the stack.
    fn save_registers(&mut self) {
        let vectors = set_bits(self.allocatable(Bank::Vector));
        let bytes = self.vector_bytes();
        // Each register is saved at its own number, so the area reaches to the highest.
        let save_area = vectors.last().map_or(0, |highest| (highest + 1) * bytes);

        self.push_all(&CALLER_SAVED);
        self.push_all(&[RBP]);
        self.load_scalar(Size::Address, RBP, Operand::Register(RSP));
        self.arithmetic_with(Size::Address, Arithmetic::Sub, Operand::Register(RSP), save_area as u32);
        self.arithmetic_with(Size::Address, Arithmetic::And, Operand::Register(RSP), (bytes as u32).wrapping_neg());
        for vector in vectors {
            self.store_vector(Operand::at(RSP, vector * bytes), vector as u8);
        }
        self.buffer.extend(VZEROUPPER);
    }

    fn restore_registers(&mut self) {
        for vector in set_bits(self.allocatable(Bank::Vector)) {
            self.load_vector(vector as u8, Operand::at(RSP, vector * self.vector_bytes()));
        }
        self.load_scalar(Size::Address, RSP, Operand::Register(RBP));
        self.pop_all(&[RBP]);
        self.pop_all(&CALLER_SAVED);
    }
}
