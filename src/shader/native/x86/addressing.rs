//! The code that finds where the lanes of an access are, once they are known to be in bounds.

use std::mem::offset_of;

use super::abi::SPARE;
use super::encode::{Operand, Size};
use super::opcodes::*;
use super::{AccessSite, Assembler};
use crate::shader::native::machine::Class;
use crate::shader::native::registers::{Location, Place};
use crate::shader::native::runtime::Scratch;
use crate::shader::native::{Architecture, Label};
use crate::simd::Lanes;

impl Assembler {
    /// Sets `pointer` to the start of the span at the first lane's index.
    pub fn point_at_first(&mut self, site: &AccessSite<'_>, pointer: u8) {
        let stride = site.memory.access.stride;
        let element = match site.first_index {
            Location::Place(Place::Constant(0)) => Operand::at(site.base, site.origin()),
            Location::Register(index) => self.element(site.base, index, stride, site.origin()),
            index => {
                self.load(Class::Word, SPARE, index);
                self.element(site.base, SPARE, stride, site.origin())
            }
        };
        self.load_address(pointer, element);
    }

    /// Jumps unless a word is `bits`.
    pub fn branch_unless_equal(&mut self, word: Location<'_>, bits: u32, to: Label) {
        match word {
            Location::Place(Place::Constant(known)) if known == bits => {}
            Location::Place(Place::Constant(_)) => self.jump(to),
            _ => {
                let word = self.operand(word);
                self.compare_with(Size::Word, word, bits);
                self.branch(Condition::NotEqual, to);
            }
        }
    }

    /// Jumps unless the lanes of a part have words that follow each other, and else gives the first word. That takes
    /// [`SPARE`], and the two vector registers.
    pub fn test_consecutive(
        &mut self,
        site: &AccessSite<'_>,
        part: usize,
        spares: [u8; 2],
        otherwise: Label,
    ) -> Operand {
        let [spare, expected] = spares;
        let stride = site.memory.access.stride;
        let index = self.in_register(site.index[part], spare);

        let steps = self.pattern(&Lanes::from_fn(|lane| 4 * lane as u32 / stride));
        self.unary(VBROADCASTSS, expected, Operand::Register(index));
        self.vector(VPADDD, expected, expected, steps);
        self.compare_vectors(VPCMPEQD, expected, expected, Operand::Register(index));
        self.sign_bits(SPARE, &[expected]);
        let whole_part = (1 << self.vector_lanes()) - 1;
        self.branch_unless_equal(Location::Register(SPARE), whole_part, otherwise);

        self.extract_first_lane(SPARE, index);
        Operand::indexed(site.base, SPARE, stride as u8, site.origin())
    }

    /// Writes to the scratch area how far each lane of a part is from the origin. For the regular form, that is the
    /// origin at its index.
    pub fn write_offsets(&mut self, site: &AccessSite<'_>, part: usize, spare: u8) {
        let at_index_zero = self.pattern(&site.offsets_from_origin(part, self.vector_lanes()));
        if site.memory.is_regular() {
            self.load_vector(spare, at_index_zero);
        } else {
            let index = self.in_register(site.index[part], spare);
            self.multiply_vector(spare, index, site.memory.access.stride);
            // In other memory they are all zero.
            if site.memory.is_private() {
                self.vector(VPADDD, spare, spare, at_index_zero);
            }
        }
        self.store_vector(self.scratch(offset_of!(Scratch, offsets) + part * self.vector_bytes()), spare);
    }

    fn multiply_vector(&mut self, result: u8, source: u8, factor: u32) {
        if factor.is_power_of_two() {
            self.shift_vector(VectorShift::Shl, result, source, factor.ilog2() as u8);
        } else {
            let factor = self.pattern(&Lanes::splat(factor));
            self.vector(VPMULLD, result, source, factor);
        }
    }

    /// Reads what [`Assembler::write_offsets`] wrote for a lane into [`SPARE`].
    pub fn read_offset(&mut self, lane: usize) {
        self.load_scalar(Size::Word, SPARE, self.scratch(offset_of!(Scratch, offsets) + 4 * lane));
    }
}
