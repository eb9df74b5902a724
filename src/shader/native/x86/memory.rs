//! What loads and stores share: the test of their bounds, the way into the runtime, and each lane's offset.

use std::mem::offset_of;

use super::encode::{NOTHING, Operand, Size};
use super::opcodes::*;
use super::scalar::operand;
use super::{Assembler, Registers, SPARE};
use crate::shader::ir::{Form, Region};
use crate::shader::native::machine::{Class, MemoryOperation, Parts};
use crate::shader::native::registers::{Location, Place};
use crate::shader::native::runtime::{self, Scratch};
use crate::shader::native::{Architecture, Label};
use crate::simd::Lanes;

/// A word that an instruction can take as an immediate, or else its register.
#[derive(Clone, Copy)]
pub enum Word {
    Constant(u32),
    Register(u8),
}

impl Word {
    fn location(self) -> Location<'static> {
        match self {
            Self::Constant(bits) => Location::Place(Place::Constant(bits)),
            Self::Register(register) => Location::Register(register),
        }
    }
}

/// The registers that an access gives its results in.
#[derive(Clone, Copy)]
pub enum Outcome<'a> {
    /// The start of a regular load's span.
    Pointer(u8),
    /// For each word, its parts.
    Words(&'a [Vec<u8>; 4]),
}

/// An access whose operands have their places for the rest of its code.
pub struct Site<'a> {
    pub memory: &'a MemoryOperation,
    /// The bytes that it touches if the index is zero.
    pub span: std::ops::Range<u64>,
    pub base: u8,
    limit: Word,
    highest_index: Word,
    pub first_index: Location<'a>,
    pub differing_lanes: Location<'a>,
    pub mask_bits: Location<'a>,
    pub index: Vec<Operand>,
    pub mask: Vec<Operand>,
    pub data: [Vec<Operand>; 4],
}

impl<'a> Site<'a> {
    /// Registers for results and temporaries must have been taken, since that may move operands.
    pub fn new<'k: 'a>(registers: &mut Registers<'k>, memory: &'a MemoryOperation) -> Self {
        let base = registers.read(memory.base);
        let [limit, highest_index] = [memory.limit, memory.highest_index]
            .map(|word| registers.constant(word).map_or_else(|| Word::Register(registers.read(word)), Word::Constant));
        let mut operands = |parts: &Parts| parts.iter().map(|&part| operand(registers, part)).collect();
        Self {
            memory,
            span: memory.access.span(&memory.request.bias),
            base,
            limit,
            highest_index,
            index: operands(&memory.index),
            mask: operands(&memory.mask),
            data: memory.data.each_ref().map(operands),
            first_index: registers.locate(memory.first_index),
            differing_lanes: registers.locate(memory.differing_lanes),
            mask_bits: registers.locate(memory.mask_bits),
        }
    }

    pub fn is_regular(&self) -> bool {
        self.memory.access.form == Form::Regular
    }

    pub fn is_private(&self) -> bool {
        self.memory.access.region == Region::Private
    }

    /// Whether indices can make each lane's one word follow the last.
    pub fn may_be_consecutive(&self) -> bool {
        matches!(self.memory.access.stride, 1 | 2 | 4) && self.memory.access.size() == 4
    }

    /// Where its span starts. It is right whenever the test of the bounds can pass.
    pub fn origin(&self) -> usize {
        self.span.start as u32 as usize
    }
}

impl Assembler {
    /// Jumps to `outside` unless all lanes are in bounds, and their offsets fit 32 bits.
    fn test_bounds(&mut self, site: &Site<'_>, outside: Label) {
        let stride = site.memory.access.stride;
        if i32::try_from(stride).is_err() {
            return self.jump(outside);
        }
        let Ok(end) = i32::try_from(site.span.end) else { return self.jump(outside) };
        let end = end.cast_unsigned();
        match (site.limit, site.highest_index) {
            (Word::Constant(limit), index) => {
                match (limit.checked_sub(end).map(|room| room.checked_div(stride)), index) {
                    (None, _) => self.jump(outside),
                    (Some(Some(last)), Word::Constant(index)) if index > last => self.jump(outside),
                    (Some(Some(last)), Word::Register(index)) => {
                        self.arithmetic_with(Size::Word, Arithmetic::Cmp, Operand::Register(index), last);
                        self.branch(Condition::Above, outside);
                    }
                    _ => {}
                }
            }
            (Word::Register(limit), Word::Constant(index)) => {
                match index.checked_mul(stride).and_then(|start| start.checked_add(end)) {
                    Some(end) => {
                        self.arithmetic_with(Size::Word, Arithmetic::Cmp, Operand::Register(limit), end);
                        self.branch(Condition::Below, outside);
                    }
                    None => self.jump(outside),
                }
            }
            (Word::Register(limit), Word::Register(index)) => {
                self.scalar_with(Size::Address, IMUL_IMMEDIATE, SPARE, Operand::Register(index), stride);
                self.arithmetic_with(Size::Address, Arithmetic::Add, Operand::Register(SPARE), end);
                self.arithmetic(Size::Address, Arithmetic::Cmp, SPARE, Operand::Register(limit));
                self.branch(Condition::Above, outside);
            }
        }
    }

    /// Jumps to `partly_inside` unless a regular access is out of bounds in all lanes.
    fn test_wholly_outside(&mut self, site: &Site<'_>, partly_inside: Label) {
        let access = &site.memory.access;
        let highest_bias = site.memory.request.bias.0.into_iter().max().unwrap_or(0);
        let is_encodable = i32::try_from(site.span.start).is_ok() && i32::try_from(access.stride).is_ok();
        if access.region == Region::Raw || !is_encodable {
            return self.jump(partly_inside);
        }
        self.load(Class::Word, SPARE, site.first_index);
        // A larger index wraps in some lane.
        self.arithmetic_with(Size::Word, Arithmetic::Cmp, Operand::Register(SPARE), access.index_mask - highest_bias);
        self.branch(Condition::Above, partly_inside);
        self.scalar_with(Size::Address, IMUL_IMMEDIATE, SPARE, Operand::Register(SPARE), access.stride);
        self.arithmetic_with(Size::Address, Arithmetic::Add, Operand::Register(SPARE), site.span.start as u32);
        match site.limit {
            Word::Register(limit) => self.arithmetic(Size::Address, Arithmetic::Cmp, SPARE, Operand::Register(limit)),
            // One that does not fit an immediate is sign-extended, which only makes the test fail.
            Word::Constant(limit) => {
                self.arithmetic_with(Size::Address, Arithmetic::Cmp, Operand::Register(SPARE), limit)
            }
        }
        self.branch(Condition::Below, partly_inside);
    }

    /// Tests the bounds. Out of line, the runtime does what fails the test, and the code goes on at `done` with the
    /// results. `spare` is a vector register, if the access has vector operands.
    pub fn guard_bounds(&mut self, site: &Site<'_>, spare: u8, outcome: Outcome<'_>, done: Label) {
        if site.memory.access.is_in_bounds {
            return;
        }
        let [outside, partly_inside] = [(); 2].map(|()| self.new_label());
        self.test_bounds(site, outside);
        self.set_rare(true);
        self.bind(outside);
        if site.is_regular() {
            self.test_wholly_outside(site, partly_inside);
            match outcome {
                Outcome::Pointer(pointer) => {
                    self.set_spare_to_address(std::ptr::from_ref(&runtime::ZEROS).expose_provenance());
                    self.load_scalar(Size::Address, pointer, Operand::Register(SPARE));
                }
                Outcome::Words(results) => {
                    results
                        .iter()
                        .flatten()
                        .for_each(|&part| self.load(Class::Vector, part, Location::Place(Place::Constant(0))));
                }
            }
            self.jump(done);
        }
        self.bind(partly_inside);
        self.scalar(Size::Address, MOV_STORE, site.base, self.scratch(offset_of!(Scratch, base)));
        for (field, word) in [
            (offset_of!(Scratch, limit), site.limit.location()),
            (offset_of!(Scratch, uniform_index), site.first_index),
            (offset_of!(Scratch, mask_bits), site.mask_bits),
        ] {
            self.load(Class::Word, SPARE, word);
            self.scalar(Size::Word, MOV_STORE, SPARE, self.scratch(field));
        }
        self.copy_to_scratch(offset_of!(Scratch, index), &site.index, spare);
        self.copy_data_to_scratch(site, spare);
        self.call_runtime(Some(site.memory.request));
        match outcome {
            Outcome::Pointer(pointer) => {
                self.scalar(Size::Address, LEA, pointer, self.scratch(offset_of!(Scratch, shadow)))
            }
            Outcome::Words(results) => self.load_results_from_scratch(results),
        }
        self.jump(done);
        self.set_rare(false);
    }

    /// The register of a vector, which is loaded into `spare` if it has none.
    pub fn in_register(&mut self, vector: Operand, spare: u8) -> u8 {
        let register = if let Operand::Register(register) = vector { register } else { spare };
        self.load_vector(register, vector);
        register
    }

    fn copy_to_scratch(&mut self, field: usize, parts: &[Operand], spare: u8) {
        for (number, &part) in parts.iter().enumerate() {
            let register = self.in_register(part, spare);
            self.store_vector(self.scratch(field + number * self.vector_bytes()), register);
        }
    }

    pub fn copy_data_to_scratch(&mut self, site: &Site<'_>, spare: u8) {
        for (element, parts) in site.data.iter().enumerate() {
            self.copy_to_scratch(offset_of!(Scratch, data) + element * size_of::<Lanes>(), parts, spare);
        }
    }

    pub fn load_results_from_scratch(&mut self, results: &[Vec<u8>; 4]) {
        for (word, parts) in results.iter().enumerate() {
            for (number, &part) in parts.iter().enumerate() {
                let field = offset_of!(Scratch, results) + word * size_of::<Lanes>() + number * self.vector_bytes();
                self.load_vector(part, self.scratch(field));
            }
        }
    }

    /// Sets `pointer` to the start of the span at the first lane's index.
    pub fn point_at_first(&mut self, site: &Site<'_>, pointer: u8) {
        let stride = site.memory.access.stride;
        let element = match site.first_index {
            Location::Place(Place::Constant(0)) => Operand::at(site.base, site.origin()),
            Location::Register(index) => self.element(site.base, index, stride, site.origin()),
            index => {
                self.load(Class::Word, SPARE, index);
                self.element(site.base, SPARE, stride, site.origin())
            }
        };
        self.scalar(Size::Address, LEA, pointer, element);
    }

    /// Jumps unless a word is `bits`.
    pub fn branch_unless_equal(&mut self, word: Location<'_>, bits: u32, to: Label) {
        match word {
            Location::Place(Place::Constant(known)) if known == bits => {}
            Location::Place(Place::Constant(_)) => self.jump(to),
            _ => {
                let word = self.operand(word);
                self.arithmetic_with(Size::Word, Arithmetic::Cmp, word, bits);
                self.branch(Condition::NotEqual, to);
            }
        }
    }

    /// Jumps unless the lanes of a part have words that follow each other, and else gives the first word.
    pub fn test_consecutive(&mut self, site: &Site<'_>, part: usize, spares: [u8; 2], otherwise: Label) -> Operand {
        let [own, expected] = spares;
        let stride = site.memory.access.stride;
        let index = self.in_register(site.index[part], own);
        let steps = self.pattern(&Lanes::from_fn(|lane| 4 * lane as u32 / stride));
        self.vector(VBROADCASTSS, expected, NOTHING, Operand::Register(index));
        self.vector(VPADDD, expected, expected, steps);
        self.compare_vectors(VPCMPEQD, expected, expected, Operand::Register(index));
        self.sign_bits(SPARE, &[expected]);
        self.branch_unless_equal(Location::Register(SPARE), (1 << self.vector_lanes()) - 1, otherwise);
        self.vector(VMOVD_FROM_VECTOR, index, NOTHING, Operand::Register(SPARE));
        Operand::indexed(site.base, SPARE, stride as u8, site.origin())
    }

    /// Writes to the scratch area how far each lane of a part is from the origin. For the regular form, that is the
    /// origin at its index.
    pub fn write_offsets(&mut self, site: &Site<'_>, part: usize, spare: u8) {
        let access = &site.memory.access;
        let lanes = self.vector_lanes();
        let known = Lanes::from_fn(|lane| {
            let lane = part * lanes + lane % lanes;
            (access.offset(site.memory.request.bias.0[lane], lane) - site.span.start) as u32
        });
        let known = self.pattern(&known);
        if site.is_regular() {
            self.load_vector(spare, known);
        } else {
            let index = self.in_register(site.index[part], spare);
            if access.stride.is_power_of_two() {
                self.shift_vector(VECTOR_SHL, spare, index, access.stride.ilog2() as u8);
            } else {
                let stride = self.pattern(&Lanes::splat(access.stride));
                self.vector(VPMULLD, spare, index, stride);
            }
            if site.is_private() {
                self.vector(VPADDD, spare, spare, known);
            }
        }
        self.store_vector(self.scratch(offset_of!(Scratch, offsets) + part * self.vector_bytes()), spare);
    }

    /// Reads what [`Assembler::write_offsets`] wrote for a lane into [`SPARE`].
    pub fn read_offset(&mut self, lane: usize) {
        self.load_scalar(Size::Word, SPARE, self.scratch(offset_of!(Scratch, offsets) + 4 * lane));
    }
}

/// Takes a register for each part of each word that is wanted.
pub fn result_registers(registers: &mut Registers<'_>, memory: &MemoryOperation) -> [Vec<u8>; 4] {
    memory.results.each_ref().map(|parts| parts.iter().map(|&part| registers.write(part, &[])).collect())
}
