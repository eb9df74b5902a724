//! x86-64 with AVX2 or AVX-512, and the System V calling convention.
//!
//! [`encode`] and [`opcodes`] make bytes, and [`instructions`] gives single instructions their names. The other modules
//! choose the instructions for machine operations and steps.

mod abi;
mod addressing;
mod atomics;
mod bounds;
mod cross_lane;
mod encode;
mod groups;
mod instructions;
mod loads;
mod opcodes;
mod runtime_calls;
mod scalar;
mod stores;
mod vector;

use std::mem::offset_of;

use super::machine::{Bank, Class, Instruction, Operation, Relation, Test};
use super::registers::{Location, Place};
use super::runtime::{KERNEL_FUEL, STEP_FUEL, Scratch};
use super::{Architecture, Assembly, Buffer, Label, MaskRate};
use crate::shader::program::Register;
use crate::simd::Lanes;
use abi::{CALLEE_SAVED, FILE, FUEL, GROUP, GROUPS_LEFT, RESERVED, SPARE};
use encode::{Operand, Relative, Size};
use opcodes::*;

type Registers<'a> = super::registers::Registers<'a, Assembler>;
type AccessSite<'a> = super::access::AccessSite<'a, Operand>;

pub struct Assembler {
    buffer: Buffer<Relative>,
    has_avx512: bool,
    /// Where the [`Scratch`] lies in the register file.
    scratch_offset: usize,
    /// The routine that calls the runtime.
    runtime_routine: Label,
    /// The routine that returns to the executor when the work has been aborted.
    abort_routine: Label,
}

impl Assembler {
    pub fn avx2(scratch_offset: usize) -> Self {
        let mut buffer = Buffer::default();
        let runtime_routine = buffer.new_label();
        let abort_routine = buffer.new_label();
        Self { buffer, has_avx512: false, scratch_offset, runtime_routine, abort_routine }
    }

    pub fn avx512(scratch_offset: usize) -> Self {
        Self { has_avx512: true, ..Self::avx2(scratch_offset) }
    }

    /// A field of the [`Scratch`].
    fn scratch(&self, offset: usize) -> Operand {
        Operand::at(FILE, self.scratch_offset + offset)
    }

    /// The word of a vector in the [`Scratch`] that the register `lane` names.
    fn scratch_lane(&self, offset: usize, lane: u8) -> Operand {
        Operand::indexed(FILE, lane, 4, self.scratch_offset + offset)
    }

    /// A constant vector in memory, with the first of these lanes.
    fn pattern(&mut self, lanes: &Lanes) -> Operand {
        let count = self.vector_lanes();
        Operand::Label(self.buffer.constant(lanes, count))
    }
}

fn scalar_size(class: Class) -> Size {
    if class == Class::Address { Size::Address } else { Size::Word }
}

impl Architecture for Assembler {
    type Operand = Operand;
    type Relocation = Relative;

    fn vector_lanes(&self) -> usize {
        if self.has_avx512 { 16 } else { 8 }
    }

    fn allocatable(&self, bank: Bank) -> u32 {
        const SIXTEEN_REGISTERS: u32 = 0xffff;
        match bank {
            Bank::Vector if self.has_avx512 => u32::MAX,
            Bank::Vector => SIXTEEN_REGISTERS,
            Bank::Scalar => RESERVED.iter().fold(SIXTEEN_REGISTERS, |others, reserved| others & !(1 << reserved)),
        }
    }

    fn buffer(&mut self) -> &mut Buffer<Relative> {
        &mut self.buffer
    }

    /// A constant becomes a vector in memory, whose first word serves a scalar too.
    fn operand(&mut self, location: Location<'_>) -> Operand {
        match location {
            Location::Register(register) => Operand::Register(register),
            Location::Place(Place::Group(offset)) => Operand::at(GROUP, offset),
            Location::Place(Place::File(offset)) => Operand::at(FILE, offset),
            Location::Place(Place::Constant(bits)) => self.pattern(&Lanes::splat(bits)),
            Location::Place(Place::Pattern(lanes)) => self.pattern(lanes),
        }
    }

    fn load(&mut self, class: Class, register: u8, from: Location<'_>) {
        match (class, from) {
            (Class::Vector, Location::Place(Place::Constant(0))) => self.zero_vector(register),
            (Class::Vector, _) => {
                let from = self.operand(from);
                self.load_vector(register, from);
            }
            (_, Location::Place(Place::Constant(bits))) => self.set(Operand::Register(register), bits),
            _ => {
                let from = self.operand(from);
                self.load_scalar(scalar_size(class), register, from);
            }
        }
    }

    fn store(&mut self, class: Class, to: Place<'_>, register: u8) {
        let to = self.operand(Location::Place(to));
        match class {
            Class::Vector => self.store_vector(to, register),
            Class::Word | Class::Address => self.store_scalar(scalar_size(class), to, register),
        }
    }

    fn instruction(registers: &mut Registers<'_>, instruction: &Instruction) {
        use Operation::*;
        let operands = &instruction.operands[..];
        match (&instruction.operation, &instruction.results[..], operands) {
            (&Alu(op), &[result], _) if registers.class(result) == Class::Word => {
                scalar::arithmetic(registers, op, result, operands);
            }
            (&Alu(op), &[result], _) => vector::arithmetic(registers, op, result, operands),
            (&ShiftBy(op, count), &[result], &[source]) if registers.class(result) == Class::Word => {
                scalar::shift_by_constant(registers, op, result, source, count);
            }
            (&ShiftBy(op, count), &[result], &[source]) => {
                vector::shift_by_constant(registers, op, result, source, count)
            }

            (Broadcast, &[result], &[word]) => cross_lane::broadcast(registers, result, word),
            (FirstLane, &[result], &[vector]) => cross_lane::first_lane(registers, result, vector),
            (Permute, &[result], &[source, order]) => cross_lane::permute(registers, result, source, order),
            (&Blend(lanes), &[result], &[other, chosen]) => cross_lane::blend(registers, result, lanes, chosen, other),
            (PickLane, &[result], [parts @ .., lane]) => cross_lane::pick_lane(registers, result, parts, *lane),
            (SignBits, &[result], parts) => cross_lane::sign_bits(registers, result, parts),
            (Highest, &[result], parts) => cross_lane::highest(registers, result, parts),
            (LowestBit, &[result], &[bits]) => scalar::lowest_bit(registers, result, bits),

            (AddressFromWords, &[result], &[low, high]) => scalar::address_from_words(registers, result, low, high),
            (&ElementAddress(stride), &[result], &[base, index]) => {
                scalar::element_address(registers, result, base, index, stride);
            }
            (CheckedAddress(memory), &[result], _) => loads::checked_address(registers, result, memory),
            (&LoadWord(offset), &[result], &[address]) => loads::word(registers, result, address, offset),
            (&LoadVector { offset, bytes }, &[result], &[address]) => {
                loads::vector(registers, result, address, offset, bytes);
            }
            (LoadRecords { offsets, words }, results, &[address]) => {
                loads::records(registers, results, address, offsets, *words);
            }
            (Gather(memory), ..) => loads::gather(registers, memory),
            (Scatter(memory), ..) => stores::scatter(registers, memory),
            // The CPU orders loads and stores enough by itself.
            (Fence, ..) => {}
            _ => unreachable!("the instruction is not the architecture's, or has the wrong operands"),
        }
    }

    fn jump(&mut self, to: Label) {
        self.with_label(&[JMP], to);
    }

    fn jump_if(registers: &mut Registers<'_>, test: Test, to: Label) {
        scalar::compare(registers, test.operands);
        let condition = match test.relation {
            Relation::Equal => Condition::Equal,
            Relation::NotEqual => Condition::NotEqual,
            Relation::Less => Condition::Less,
            Relation::NotLess => Condition::NotLess,
        };
        registers.assembler.branch(condition, to);
    }

    fn repeat_in_kernel(&mut self, start: Label, cost: usize) {
        self.repeat_with_fuel(Operand::Register(FUEL), KERNEL_FUEL, start, cost);
    }

    fn begin_groups(&mut self) {
        self.load_scalar(Size::Address, GROUPS_LEFT, self.active_groups());
    }

    fn take_group(&mut self) {
        self.count_trailing_zeros(Size::Address, GROUP, Operand::Register(GROUPS_LEFT));
        self.point_at_group();
    }

    fn repeat_groups(&mut self, start: Label) {
        self.clear_lowest_bit(Size::Address, GROUPS_LEFT);
        self.branch(Condition::NotEqual, start);
    }

    fn enter(&mut self) {
        self.push_all(&CALLEE_SAVED);
        self.set(Operand::Register(FUEL), KERNEL_FUEL);
    }

    fn leave(&mut self, step: usize) {
        self.set(Operand::Register(SPARE), step as u32);
        self.pop_all(&CALLEE_SAVED);
        self.buffer.extend(&[RET]);
    }

    fn save_groups(&mut self, saved: Register) {
        self.load_scalar(Size::Address, SPARE, self.active_groups());
        self.store_scalar(Size::Address, Operand::at(FILE, saved.offset()), SPARE);
    }

    fn restore_groups(&mut self, saved: Register) {
        self.load_scalar(Size::Address, SPARE, Operand::at(FILE, saved.offset()));
        self.store_scalar(Size::Address, self.active_groups(), SPARE);
    }

    fn narrow_groups(&mut self, mask: Register, rate: MaskRate, exit: Label) {
        match rate {
            MaskRate::Batch => self.compare_with(Size::Word, Operand::at(FILE, mask.offset()), 0),
            MaskRate::Group | MaskRate::Lane { .. } => self.keep_groups_with(mask, rate),
        }
        self.branch(Condition::Equal, exit);
    }

    fn repeat_steps(&mut self, start: Label, cost: usize) {
        self.repeat_with_fuel(self.scratch(offset_of!(Scratch, fuel)), STEP_FUEL, start, cost);
    }

    fn finish(mut self) -> Assembly {
        self.shared_routines();
        self.buffer.link(INT3, Relative::fill_in)
    }
}
