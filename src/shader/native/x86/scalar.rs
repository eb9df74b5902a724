//! The code for operations on words and addresses.

use super::Registers;
use super::abi::SPARE;
use super::encode::{Operand, Size};
use super::opcodes::*;
use crate::shader::ir::TRUE;
use crate::shader::native::Architecture;
use crate::shader::native::machine::{Class, Variable};
use crate::simd::Op;

/// A register for the result, which starts as a copy of `source`. It leaves the flags alone.
fn copy_to_result(registers: &mut Registers<'_>, result: Variable, source: Variable) -> u8 {
    let location = registers.locate(source);
    let register = registers.for_result(result, &[source]);
    registers.assembler.load(Class::Word, register, location);
    register
}

/// Sets the flags.
pub fn compare(registers: &mut Registers<'_>, [x, y]: [Variable; 2]) {
    if let Some(bits) = registers.constant(y)
        && registers.constant(x).is_none()
    {
        let first = registers.operand(x);
        registers.assembler.compare_with(Size::Word, first, bits);
    } else {
        let first = registers.read(x);
        let second = registers.operand(y);
        registers.assembler.compare(Size::Word, first, second);
    }
}

pub fn arithmetic(registers: &mut Registers<'_>, op: Op, result: Variable, operands: &[Variable]) {
    let pair = match *operands {
        [mask, chosen, other] => return select(registers, result, mask, chosen, other),
        [x, y] => [x, y],
        _ => unreachable!("no operation on words has one operand"),
    };
    match op {
        Op::Add => basic(registers, Arithmetic::Add, result, pair),
        Op::Sub => basic(registers, Arithmetic::Sub, result, pair),
        Op::And => basic(registers, Arithmetic::And, result, pair),
        Op::Or => basic(registers, Arithmetic::Or, result, pair),
        Op::Xor => basic(registers, Arithmetic::Xor, result, pair),
        Op::AndNot => and_not(registers, result, pair),
        Op::Mul => multiply(registers, result, pair),
        Op::MulHigh => multiply_high(registers, result, pair),
        Op::Shl | Op::Shr | Op::Sar => shift_by_variable(registers, op, result, pair),
        Op::Eq => comparison(registers, Condition::Equal, result, pair),
        Op::SLt => comparison(registers, Condition::Less, result, pair),
        Op::SMin => extreme(registers, Condition::Greater, result, pair),
        Op::SMax => extreme(registers, Condition::Less, result, pair),
        Op::UMin => extreme(registers, Condition::Above, result, pair),
        Op::UMax => extreme(registers, Condition::Below, result, pair),
        _ => unreachable!("the operation is not one on words"),
    }
}

fn basic(registers: &mut Registers<'_>, op: Arithmetic, result: Variable, [x, y]: [Variable; 2]) {
    if let Some(bits) = registers.constant(y) {
        let register = copy_to_result(registers, result, x);
        registers.assembler.arithmetic_with(Size::Word, op, Operand::Register(register), bits);
    } else {
        let second = registers.operand(y);
        let register = copy_to_result(registers, result, x);
        registers.assembler.arithmetic(Size::Word, op, register, second);
    }
}

fn and_not(registers: &mut Registers<'_>, result: Variable, [x, y]: [Variable; 2]) {
    let negated = registers.read(y);
    let other = registers.operand(x);
    let register = registers.for_result(result, &[x, y]);
    registers.assembler.vex(ANDN, register, negated, other);
}

fn multiply(registers: &mut Registers<'_>, result: Variable, [x, y]: [Variable; 2]) {
    if let Some(bits) = registers.constant(y) {
        let factor = registers.read(x);
        let register = registers.for_result(result, &[x, y]);
        registers.assembler.multiply_with(Size::Word, register, factor, bits);
    } else {
        let second = registers.operand(y);
        let register = copy_to_result(registers, result, x);
        registers.assembler.scalar(Size::Word, IMUL, register, second);
    }
}

fn multiply_high(registers: &mut Registers<'_>, result: Variable, [x, y]: [Variable; 2]) {
    let second = registers.locate(y);
    let register = copy_to_result(registers, result, x);
    registers.assembler.load(Class::Word, SPARE, second);
    registers.assembler.scalar(Size::Address, IMUL, register, Operand::Register(SPARE));
    registers.assembler.shift(Size::Address, Shift::Shr, register, 32);
}

/// Gives a mask.
fn comparison(registers: &mut Registers<'_>, condition: Condition, result: Variable, operands: [Variable; 2]) {
    compare(registers, operands);
    // Nothing that follows changes the flags before they are used.
    let register = registers.for_result(result, &operands);
    registers.assembler.set(Operand::Register(SPARE), TRUE);
    registers.assembler.set(Operand::Register(register), 0);
    registers.assembler.move_if(Size::Word, condition, register, Operand::Register(SPARE));
}

/// A minimum or a maximum, which is `y` where `x` compares with it as `takes_second` says.
fn extreme(registers: &mut Registers<'_>, takes_second: Condition, result: Variable, [x, y]: [Variable; 2]) {
    let second = registers.operand(y);
    let register = copy_to_result(registers, result, x);
    registers.assembler.replace_if(takes_second, register, second);
}

fn select(registers: &mut Registers<'_>, result: Variable, mask: Variable, chosen: Variable, other: Variable) {
    let mask = registers.read(mask);
    let chosen = registers.operand(chosen);
    registers.assembler.compare_with_zero(Size::Word, mask);
    let register = copy_to_result(registers, result, other);
    registers.assembler.move_if(Size::Word, Condition::NotEqual, register, chosen);
}

pub fn shift_by_constant(registers: &mut Registers<'_>, op: Op, result: Variable, source: Variable, count: u8) {
    let shift = match op {
        Op::Shl => Shift::Shl,
        Op::Shr => Shift::Shr,
        _ => Shift::Sar,
    };
    let register = copy_to_result(registers, result, source);
    registers.assembler.shift(Size::Word, shift, register, count);
}

/// The CPU takes the count modulo the width, where the IR shifts everything out. So the count is clamped, and logical
/// shifts are done in 64 bits.
fn shift_by_variable(registers: &mut Registers<'_>, op: Op, result: Variable, [value, count]: [Variable; 2]) {
    let source = Operand::Register(registers.read(value));
    let count_operand = registers.operand(count);
    let register = registers.for_result(result, &[value, count]);

    let assembler = &mut *registers.assembler;
    assembler.set(Operand::Register(SPARE), if op == Op::Sar { 31 } else { 32 });
    assembler.replace_if(Condition::Above, SPARE, count_operand);
    match op {
        Op::Sar => assembler.vex(SARX, register, SPARE, source),
        Op::Shr => assembler.vex(SHRX.wide(), register, SPARE, source),
        _ => {
            assembler.vex(SHLX.wide(), SPARE, SPARE, source);
            assembler.load_scalar(Size::Word, register, Operand::Register(SPARE));
        }
    }
}

pub fn lowest_bit(registers: &mut Registers<'_>, result: Variable, bits: Variable) {
    let source = registers.operand(bits);
    let register = registers.for_result(result, &[bits]);
    registers.assembler.count_trailing_zeros(Size::Word, register, source);
}

pub fn address_from_words(registers: &mut Registers<'_>, result: Variable, low: Variable, high: Variable) {
    let high = registers.locate(high);
    let register = copy_to_result(registers, result, low);
    registers.assembler.load(Class::Word, SPARE, high);
    registers.assembler.shift(Size::Address, Shift::Shl, SPARE, 32);
    registers.assembler.arithmetic(Size::Address, Arithmetic::Or, register, Operand::Register(SPARE));
}

pub fn element_address(registers: &mut Registers<'_>, result: Variable, base: Variable, index: Variable, stride: u32) {
    let base_register = registers.read(base);
    let index_register = registers.read(index);
    let register = registers.for_result(result, &[base, index]);
    let element = registers.assembler.element(base_register, index_register, stride, 0);
    registers.assembler.load_address(register, element);
}
