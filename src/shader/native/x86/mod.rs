//! x86-64 with AVX2 or AVX-512, and the System V calling convention.

mod buffer;
mod encode;
mod flow;
mod loads;
mod memory;
mod opcodes;
mod scalar;
mod stores;
mod vector;

use std::mem::offset_of;

use super::machine::{Bank, Class, Instruction, Operation, Relation, Test};
use super::registers::{Location, Place};
use super::runtime::{self, Request, Scratch};
use super::{Architecture, Assembly, Label};
use crate::shader::program::Register;
use crate::simd::Lanes;
use buffer::{Buffer, Section};
use encode::{NOTHING, Operand, Size};
use opcodes::*;

type Registers<'a> = super::registers::Registers<'a, Assembler>;

/// `rax`, which any instruction may use for itself.
const SPARE: u8 = 0;
const RCX: u8 = 1;
const RDX: u8 = 2;
const RSP: u8 = 4;
/// `rsi` holds the register file offset by the current group, and `rdi` the file.
const GROUP: u8 = 6;
const FILE: u8 = 7;
/// `r14` holds the groups that a kernel has still to run, and `r15` what its loops may still repeat.
const GROUPS_LEFT: u8 = 14;
const FUEL: u8 = 15;

pub struct Assembler {
    buffer: Buffer,
    has_avx512: bool,
    /// Where the [`Scratch`] lies in the file.
    scratch: usize,
    #[allow(clippy::vec_box, reason = "the code holds their addresses")]
    requests: Vec<Box<Request>>,
    /// The routine that calls [`runtime::serve`], and the one that returns when the work is given up.
    serve: Label,
    give_up: Label,
}

impl Assembler {
    pub fn avx2(scratch: usize) -> Self {
        let mut buffer = Buffer::default();
        let [serve, give_up] = [(); 2].map(|()| buffer.new_label());
        Self { buffer, has_avx512: false, scratch, requests: Vec::new(), serve, give_up }
    }

    pub fn avx512(scratch: usize) -> Self {
        Self { has_avx512: true, ..Self::avx2(scratch) }
    }

    fn vector_bytes(&self) -> usize {
        self.vector_lanes() * size_of::<u32>()
    }

    /// A field of the [`Scratch`].
    fn scratch(&self, offset: usize) -> Operand {
        Operand::at(FILE, self.scratch + offset)
    }

    fn pattern(&mut self, lanes: &Lanes) -> Operand {
        let count = self.vector_lanes();
        Operand::Label(self.buffer.constant(lanes, count))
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

    fn load_vector(&mut self, register: u8, from: Operand) {
        match from {
            Operand::Register(same) if same == register => {}
            Operand::Register(_) => self.vector(VMOVAPS, register, NOTHING, from),
            _ => self.vector(VMOVUPS_LOAD, register, NOTHING, from),
        }
    }

    fn store_vector(&mut self, to: Operand, register: u8) {
        self.vector(VMOVUPS_STORE, register, NOTHING, to);
    }
}

fn size_of_class(class: Class) -> Size {
    if class == Class::Address { Size::Address } else { Size::Word }
}

impl Architecture for Assembler {
    fn vector_lanes(&self) -> usize {
        if self.has_avx512 { 16 } else { 8 }
    }

    fn allocatable(&self, bank: Bank) -> u32 {
        match bank {
            Bank::Vector if self.has_avx512 => u32::MAX,
            Bank::Vector => 0xffff,
            Bank::Scalar => {
                [SPARE, RSP, GROUP, FILE, GROUPS_LEFT, FUEL].iter().fold(0xffff, |all, fixed| all & !(1 << fixed))
            }
        }
    }

    fn new_label(&mut self) -> Label {
        self.buffer.new_label()
    }

    fn bind(&mut self, label: Label) {
        self.buffer.bind(label);
    }

    fn set_rare(&mut self, is_rare: bool) {
        self.buffer.section = if is_rare { Section::Rare } else { Section::Usual };
    }

    fn jump(&mut self, to: Label) {
        self.buffer.extend(&[0xe9]);
        self.buffer.refer_to(to, 0);
    }

    fn load(&mut self, class: Class, register: u8, from: Location<'_>) {
        match (class, from) {
            (Class::Vector, Location::Place(Place::Constant(0))) => {
                self.vector(VPXOR, register, register, Operand::Register(register));
            }
            (Class::Vector, _) => {
                let from = self.operand(from);
                self.load_vector(register, from);
            }
            (_, Location::Place(Place::Constant(bits))) => self.set(Operand::Register(register), bits),
            _ => {
                let from = self.operand(from);
                self.load_scalar(size_of_class(class), register, from);
            }
        }
    }

    fn store(&mut self, class: Class, to: Place<'_>, register: u8) {
        let to = self.operand(Location::Place(to));
        if class == Class::Vector {
            self.store_vector(to, register)
        } else {
            self.scalar(size_of_class(class), MOV_STORE, register, to)
        }
    }

    fn instruction(registers: &mut Registers<'_>, instruction: &Instruction) {
        let Instruction { operation, results, operands, .. } = instruction;
        match *operation {
            Operation::Copy => {
                let source = registers.locate(operands[0]);
                let result = registers.write(results[0], operands);
                let class = registers.class(results[0]);
                registers.assembler.load(class, result, source);
            }
            Operation::Duplicate(offset) => {
                let source = registers.read(operands[0]);
                match registers.home(operands[0]) {
                    Place::Group(home) => registers.assembler.store(Class::Vector, Place::Group(home + offset), source),
                    Place::File(home) => registers.assembler.store(Class::Vector, Place::File(home + offset), source),
                    Place::Constant(_) | Place::Pattern(_) => unreachable!("only results are duplicated"),
                }
            }
            Operation::Alu(_) | Operation::ShiftBy(..) if registers.class(results[0]) == Class::Word => {
                scalar::emit(registers, instruction)
            }
            Operation::LowestBit | Operation::Join | Operation::Advance(_) => scalar::emit(registers, instruction),
            Operation::Locate(ref memory) => loads::locate(registers, memory, results[0]),
            Operation::LoadWord(_) | Operation::LoadVector { .. } | Operation::LoadRecords { .. } => {
                loads::emit(registers, instruction)
            }
            Operation::Gather(ref memory) => loads::gather(registers, memory),
            Operation::Scatter(ref memory) => stores::scatter(registers, memory),
            // The CPU orders loads and stores enough by itself.
            Operation::Fence => {}
            _ => vector::emit(registers, instruction),
        }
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

    fn repeat(&mut self, start: Label, cost: usize) {
        self.repeat_with_fuel(Operand::Register(FUEL), runtime::KERNEL_FUEL, start, cost);
    }

    fn begin_groups(&mut self) {
        self.load_scalar(Size::Address, GROUPS_LEFT, self.scratch(offset_of!(Scratch, groups)));
    }

    fn take_group(&mut self) {
        self.count_trailing_zeros(Size::Address, GROUP, Operand::Register(GROUPS_LEFT));
        self.point_at_group();
    }

    fn repeat_groups(&mut self, start: Label) {
        self.vex(BLSR.wide(), BLSR_FIRST, GROUPS_LEFT, Operand::Register(GROUPS_LEFT));
        self.branch(Condition::NotEqual, start);
    }

    fn enter(&mut self) {
        flow::CALLEE_SAVED.into_iter().for_each(|register| self.push(register));
        self.set(Operand::Register(FUEL), runtime::KERNEL_FUEL);
    }

    fn leave(&mut self, step: usize) {
        self.set(Operand::Register(SPARE), step as u32);
        flow::CALLEE_SAVED.into_iter().rev().for_each(|register| self.pop(register));
        self.buffer.extend(&[RET]);
    }

    fn save_groups(&mut self, saved: Register) {
        self.load_scalar(Size::Address, SPARE, self.scratch(offset_of!(Scratch, groups)));
        self.scalar(Size::Address, MOV_STORE, SPARE, Operand::at(FILE, saved.offset()));
    }

    fn restore_groups(&mut self, saved: Register) {
        self.load_scalar(Size::Address, SPARE, Operand::at(FILE, saved.offset()));
        self.scalar(Size::Address, MOV_STORE, SPARE, self.scratch(offset_of!(Scratch, groups)));
    }

    fn narrow_groups(&mut self, mask: Register, is_uniform: bool, live_lanes: Option<Register>, exit: Label) {
        if mask.is_per_group() {
            self.keep_groups_with(mask, is_uniform, live_lanes);
        } else {
            self.arithmetic_with(Size::Word, Arithmetic::Cmp, Operand::at(FILE, mask.offset()), 0);
        }
        self.branch(Condition::Equal, exit);
    }

    fn repeat_steps(&mut self, start: Label, cost: usize) {
        self.repeat_with_fuel(self.scratch(offset_of!(Scratch, fuel)), runtime::STEP_FUEL, start, cost);
    }

    fn finish(mut self) -> Assembly {
        self.shared_routines();
        let (bytes, labels, rare) = self.buffer.link();
        Assembly { bytes, labels, rare, requests: self.requests }
    }
}
