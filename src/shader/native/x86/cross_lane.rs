//! The code for operations that move words between lanes, or between vectors and scalar registers.

use std::mem::offset_of;

use super::abi::SPARE;
use super::encode::{MASK, NOTHING, Operand, Size};
use super::opcodes::*;
use super::vector::{Order, binary};
use super::{Assembler, Registers};
use crate::shader::native::Architecture;
use crate::shader::native::machine::{Bank, Class, Variable};
use crate::shader::native::runtime::Scratch;
use crate::simd::WIDTH;

pub fn broadcast(registers: &mut Registers<'_>, result: Variable, word: Variable) {
    let mut source = registers.operand(word);
    let register = registers.for_result_apart(result);
    if matches!(source, Operand::Register(_)) {
        registers.assembler.unary(VMOVD_TO_VECTOR, register, source);
        source = Operand::Register(register);
    }
    registers.assembler.unary(VBROADCASTSS, register, source);
}

pub fn first_lane(registers: &mut Registers<'_>, result: Variable, vector: Variable) {
    let source = registers.operand(vector);
    let register = registers.for_result_apart(result);
    match source {
        Operand::Register(vector) => registers.assembler.extract_first_lane(register, vector),
        _ => registers.assembler.load_scalar(Size::Word, register, source),
    }
}

pub fn permute(registers: &mut Registers<'_>, result: Variable, source: Variable, order: Variable) {
    binary(registers, VPERMD, Order::Swapped, result, [source, order]);
}

/// `lanes` has a bit for each that is `chosen`.
pub fn blend(registers: &mut Registers<'_>, result: Variable, lanes: u16, chosen: Variable, other: Variable) {
    let opcode = if registers.assembler.has_avx512 {
        registers.assembler.set(Operand::Register(SPARE), lanes.into());
        registers.assembler.vex(KMOVW_TO_MASK, MASK, NOTHING, Operand::Register(SPARE));
        VBLENDMPS
    } else {
        VPBLENDD.with(lanes as u8)
    };
    binary(registers, opcode, Order::Given, result, [other, chosen]);
}

/// The parts go through the scratch area, where the lane's number can index them.
pub fn pick_lane(registers: &mut Registers<'_>, result: Variable, parts: &[Variable], lane: Variable) {
    const LANES: usize = offset_of!(Scratch, offsets);
    for (number, &part) in parts.iter().enumerate() {
        let part = registers.read(part);
        let assembler = &mut *registers.assembler;
        assembler.store_vector(assembler.scratch(LANES + number * assembler.vector_bytes()), part);
    }

    let class = registers.class(result);
    let lane_location = registers.locate(lane);
    let register =
        registers.for_result(result, if class == Class::Vector { parts } else { std::slice::from_ref(&lane) });
    let assembler = &mut *registers.assembler;
    assembler.load(Class::Word, SPARE, lane_location);
    assembler.arithmetic_with(Size::Word, Arithmetic::And, Operand::Register(SPARE), WIDTH as u32 - 1);
    assembler.load_word(class, register, assembler.scratch_lane(LANES, SPARE));
}

fn read_all(registers: &mut Registers<'_>, parts: &[Variable]) -> Vec<u8> {
    parts.iter().map(|&part| registers.read(part)).collect()
}

pub fn sign_bits(registers: &mut Registers<'_>, result: Variable, parts: &[Variable]) {
    let parts = read_all(registers, parts);
    let register = registers.for_result_apart(result);
    registers.assembler.sign_bits(register, &parts);
}

/// The search takes long, and a load waits for it, so it is out of line.
pub fn highest(registers: &mut Registers<'_>, result: Variable, operands: &[Variable]) {
    let [ref parts @ .., sample, differing_lanes] = *operands else { unreachable!("lowering adds the two words") };
    let parts = read_all(registers, parts);
    let sample = registers.locate(sample);
    let differing_lanes = registers.locate(differing_lanes);
    let register = registers.for_result_apart(result);
    let spares = registers.temporaries(Bank::Vector);

    let assembler = &mut *registers.assembler;
    let lanes_differ = assembler.new_label();
    let done = assembler.new_label();
    assembler.branch_unless_equal(differing_lanes, 0, lanes_differ);
    assembler.load(Class::Word, register, sample);
    assembler.bind(done);

    assembler.begin_rare();
    assembler.bind(lanes_differ);
    assembler.highest(register, &parts, spares);
    assembler.jump(done);
    assembler.end_rare();
}

impl Assembler {
    /// Takes the maximum over the parts, then over their quads, and then within a quad.
    fn highest(&mut self, result: u8, parts: &[u8], [so_far, other]: [u8; 2]) {
        const SWAPPED_PAIRS: u8 = 0x4e;
        const SWAPPED_NEIGHBOURS: u8 = 0xb1;
        let mut whole = parts[0];
        for &part in &parts[1..] {
            self.vector(VPMAXUD, so_far, whole, Operand::Register(part));
            whole = so_far;
        }
        // With more than two quads there is only one part, so `whole` stays.
        for quad in 1..self.vector_lanes() as u8 / 4 {
            self.unary(VEXTRACTF128.with(quad), whole, Operand::Register(other));
            self.vector(VPMAXUD.short(), so_far, if quad == 1 { whole } else { so_far }, Operand::Register(other));
        }
        for order in [SWAPPED_PAIRS, SWAPPED_NEIGHBOURS] {
            self.unary(VPSHUFD.with(order).short(), other, Operand::Register(so_far));
            self.vector(VPMAXUD.short(), so_far, so_far, Operand::Register(other));
        }
        self.extract_first_lane(result, so_far);
    }
}
