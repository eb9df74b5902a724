//! The test of an access's bounds, and the code out of line for an access that fails it.

use std::mem::offset_of;

use super::abi::SPARE;
use super::encode::{Operand, Size};
use super::opcodes::*;
use super::{AccessSite, Assembler};
use crate::shader::native::access::{BoundsTest, Outcome, ResultRegisters, WhollyOutsideTest, Word};
use crate::shader::native::machine::Class;
use crate::shader::native::registers::Location;
use crate::shader::native::runtime::{self, Scratch};
use crate::shader::native::{Architecture, Label};
use crate::simd::Lanes;

impl Assembler {
    /// The code that follows runs only if all lanes are in bounds. Otherwise the access is done out of line, which goes
    /// on at `done` with the results. `spare` is a vector register, if the access has vector operands.
    pub fn guard_bounds(&mut self, site: &AccessSite<'_>, spare: u8, outcome: Outcome<'_>, done: Label) {
        if site.memory.access.is_in_bounds {
            return;
        }
        let failed = self.new_label();
        let partly_inside = self.new_label();
        self.test_bounds(site.bounds_test(), failed);

        self.begin_rare();
        self.bind(failed);
        if site.memory.is_regular() {
            // Groups past the end of a buffer are common enough to spare them the runtime.
            self.test_wholly_outside(site, partly_inside);
            self.give_zeros(outcome);
            self.jump(done);
        }
        self.bind(partly_inside);
        self.access_through_runtime(site, spare, outcome);
        self.jump(done);
        self.end_rare();
    }

    fn test_bounds(&mut self, test: BoundsTest, failed: Label) {
        match test {
            BoundsTest::AlwaysPasses => {}
            BoundsTest::AlwaysFails => self.jump(failed),
            BoundsTest::IndexAtMost { index, last } => {
                self.compare_with(Size::Word, Operand::Register(index), last);
                self.branch(Condition::Above, failed);
            }
            BoundsTest::LimitAtLeast { limit, end } => {
                self.compare_with(Size::Word, Operand::Register(limit), end);
                self.branch(Condition::Below, failed);
            }
            BoundsTest::Full { index, stride, span_end, limit } => {
                self.multiply_with(Size::Address, SPARE, index, stride);
                self.arithmetic_with(Size::Address, Arithmetic::Add, Operand::Register(SPARE), span_end);
                self.compare(Size::Address, SPARE, Operand::Register(limit));
                self.branch(Condition::Above, failed);
            }
        }
    }

    /// Jumps to `partly_inside` unless a regular access is out of bounds in all lanes.
    fn test_wholly_outside(&mut self, site: &AccessSite<'_>, partly_inside: Label) {
        let Some(WhollyOutsideTest { last_without_wrap, stride, span_start }) = site.wholly_outside_test() else {
            return self.jump(partly_inside);
        };
        self.load(Class::Word, SPARE, site.first_index);
        self.compare_with(Size::Word, Operand::Register(SPARE), last_without_wrap);
        self.branch(Condition::Above, partly_inside);

        self.multiply_with(Size::Address, SPARE, SPARE, stride);
        self.arithmetic_with(Size::Address, Arithmetic::Add, Operand::Register(SPARE), span_start);
        match site.limit {
            Word::Register(limit) => self.compare(Size::Address, SPARE, Operand::Register(limit)),
            // One that does not fit an immediate is sign-extended, which only makes the test fail.
            Word::Constant(limit) => self.compare_with(Size::Address, Operand::Register(SPARE), limit),
        }
        self.branch(Condition::Below, partly_inside);
    }

    fn give_zeros(&mut self, outcome: Outcome<'_>) {
        match outcome {
            Outcome::Address(register) => {
                self.set_spare_to_address(std::ptr::from_ref(&runtime::ZEROS).expose_provenance());
                self.load_scalar(Size::Address, register, Operand::Register(SPARE));
            }
            Outcome::Words(results) => {
                for &part in results.iter().flatten() {
                    self.zero_vector(part);
                }
            }
        }
    }

    fn access_through_runtime(&mut self, site: &AccessSite<'_>, spare: u8, outcome: Outcome<'_>) {
        self.store_scalar(Size::Address, self.scratch(offset_of!(Scratch, base)), site.base);
        self.copy_word_to_scratch(offset_of!(Scratch, limit), site.limit.location());
        self.copy_word_to_scratch(offset_of!(Scratch, uniform_index), site.first_index);
        self.copy_word_to_scratch(offset_of!(Scratch, mask_bits), site.mask_bits);
        self.copy_parts_to_scratch(offset_of!(Scratch, index), &site.index, spare);
        self.copy_data_to_scratch(site, spare);

        self.call_runtime(Some(site.memory.request));
        match outcome {
            Outcome::Address(register) => self.load_address(register, self.scratch(offset_of!(Scratch, shadow))),
            Outcome::Words(results) => self.load_results_from_scratch(results),
        }
    }

    fn copy_word_to_scratch(&mut self, field: usize, word: Location<'_>) {
        self.load(Class::Word, SPARE, word);
        self.store_scalar(Size::Word, self.scratch(field), SPARE);
    }

    fn copy_parts_to_scratch(&mut self, field: usize, parts: &[Operand], spare: u8) {
        for (number, &part) in parts.iter().enumerate() {
            let register = self.in_register(part, spare);
            self.store_vector(self.scratch(field + number * self.vector_bytes()), register);
        }
    }

    pub fn copy_data_to_scratch(&mut self, site: &AccessSite<'_>, spare: u8) {
        for (element, parts) in site.data.iter().enumerate() {
            self.copy_parts_to_scratch(offset_of!(Scratch, data) + element * size_of::<Lanes>(), parts, spare);
        }
    }

    pub fn load_results_from_scratch(&mut self, results: &ResultRegisters) {
        for (word, parts) in results.iter().enumerate() {
            for (number, &part) in parts.iter().enumerate() {
                let field = offset_of!(Scratch, results) + word * size_of::<Lanes>() + number * self.vector_bytes();
                self.load_vector(part, self.scratch(field));
            }
        }
    }
}
