//! Instructions on words and addresses.

use super::encode::{Operand, Size};
use super::opcodes::*;
use super::{Assembler, Registers, SPARE};
use crate::shader::native::Architecture;
use crate::shader::native::machine::{Class, Instruction, Operation, Variable};
use crate::simd::Op;

impl Assembler {
    pub fn load_scalar(&mut self, size: Size, register: u8, from: Operand) {
        if from != Operand::Register(register) {
            self.scalar(size, MOV_LOAD, register, from);
        }
    }

    /// It leaves the flags alone.
    pub fn set(&mut self, to: Operand, bits: u32) {
        self.scalar_with(Size::Word, MOV_IMMEDIATE, 0, to, bits);
    }

    pub fn arithmetic(&mut self, size: Size, op: Arithmetic, register: u8, operand: Operand) {
        self.scalar(size, &[(op as u8) << 3 | 3], register, operand);
    }

    /// For an address the immediate is sign-extended.
    pub fn arithmetic_with(&mut self, size: Size, op: Arithmetic, target: Operand, immediate: u32) {
        if let Ok(short) = i8::try_from(immediate.cast_signed()) {
            self.scalar(size, &[0x83], op as u8, target);
            self.buffer.extend(&[short.cast_unsigned()]);
        } else {
            self.scalar_with(size, &[0x81], op as u8, target, immediate);
        }
    }

    pub fn shift(&mut self, size: Size, shift: Shift, register: u8, count: u8) {
        self.scalar(size, &[0xc1], shift as u8, Operand::Register(register));
        self.buffer.extend(&[count]);
    }

    pub fn move_if(&mut self, size: Size, condition: Condition, register: u8, from: Operand) {
        self.scalar(size, &[0x0f, 0x40 | condition as u8], register, from);
    }

    pub fn count_trailing_zeros(&mut self, size: Size, register: u8, of: Operand) {
        self.buffer.extend(&[REPEAT_PREFIX]);
        self.scalar(size, BSF, register, of);
    }

    /// `base + index * stride + displacement`, which may take [`SPARE`].
    pub fn element(&mut self, base: u8, index: u8, stride: u32, displacement: usize) -> Operand {
        if matches!(stride, 1 | 2 | 4 | 8) {
            return Operand::indexed(base, index, stride as u8, displacement);
        }
        self.scalar_with(Size::Address, IMUL_IMMEDIATE, SPARE, Operand::Register(index), stride);
        Operand::indexed(base, SPARE, 1, displacement)
    }
}

/// The condition on which a minimum or a maximum takes its second operand.
pub fn takes_second(op: Op) -> Option<Condition> {
    match op {
        Op::SMin => Some(Condition::Greater),
        Op::SMax => Some(Condition::Less),
        Op::UMin => Some(Condition::Above),
        Op::UMax => Some(Condition::Below),
        _ => None,
    }
}

pub fn operand(registers: &mut Registers<'_>, variable: Variable) -> Operand {
    let location = registers.locate(variable);
    registers.assembler.operand(location)
}

/// Sets the flags.
pub fn compare(registers: &mut Registers<'_>, [a, b]: [Variable; 2]) {
    match registers.constant(b) {
        Some(bits) if registers.constant(a).is_none() => {
            let first = operand(registers, a);
            registers.assembler.arithmetic_with(Size::Word, Arithmetic::Cmp, first, bits);
        }
        _ => {
            let first = registers.read(a);
            let second = operand(registers, b);
            registers.assembler.arithmetic(Size::Word, Arithmetic::Cmp, first, second);
        }
    }
}

/// A register for the result, which starts as a copy of `source`.
fn copy_to_result(registers: &mut Registers<'_>, result: Variable, source: Variable) -> u8 {
    let location = registers.locate(source);
    let register = registers.write(result, &[source]);
    registers.assembler.load(Class::Word, register, location);
    register
}

pub fn emit(registers: &mut Registers<'_>, instruction: &Instruction) {
    let result = instruction.results[0];
    let operands = instruction.operands.as_slice();
    match instruction.operation {
        Operation::Alu(op) => alu(registers, op, result, operands),
        Operation::ShiftBy(op, count) => {
            let register = copy_to_result(registers, result, operands[0]);
            let shift = match op {
                Op::Shl => Shift::Shl,
                Op::Shr => Shift::Shr,
                _ => Shift::Sar,
            };
            registers.assembler.shift(Size::Word, shift, register, count);
        }
        Operation::LowestBit => {
            let bits = operand(registers, operands[0]);
            let register = registers.write(result, operands);
            registers.assembler.count_trailing_zeros(Size::Word, register, bits);
        }
        Operation::Join => {
            let high = registers.locate(operands[1]);
            let register = copy_to_result(registers, result, operands[0]);
            registers.assembler.load(Class::Word, SPARE, high);
            registers.assembler.shift(Size::Address, Shift::Shl, SPARE, 32);
            registers.assembler.arithmetic(Size::Address, Arithmetic::Or, register, Operand::Register(SPARE));
        }
        Operation::Advance(stride) => {
            let base = registers.read(operands[0]);
            let index = registers.read(operands[1]);
            let register = registers.write(result, operands);
            let element = registers.assembler.element(base, index, stride, 0);
            registers.assembler.scalar(Size::Address, LEA, register, element);
        }
        _ => unreachable!("the operation is not scalar"),
    }
}

fn alu(registers: &mut Registers<'_>, op: Op, result: Variable, operands: &[Variable]) {
    let [a, b] = [operands[0], operands[1]];
    let simple = match op {
        Op::Add => Some(Arithmetic::Add),
        Op::Sub => Some(Arithmetic::Sub),
        Op::And => Some(Arithmetic::And),
        Op::Or => Some(Arithmetic::Or),
        Op::Xor => Some(Arithmetic::Xor),
        _ => None,
    };
    match (op, simple, registers.constant(b)) {
        (_, Some(simple), Some(bits)) => {
            let register = copy_to_result(registers, result, a);
            registers.assembler.arithmetic_with(Size::Word, simple, Operand::Register(register), bits);
        }
        (Op::Mul, _, Some(bits)) => {
            let factor = registers.read(a);
            let register = registers.write(result, operands);
            registers.assembler.scalar_with(Size::Word, IMUL_IMMEDIATE, register, Operand::Register(factor), bits);
        }
        (Op::AndNot, ..) => {
            let negated = registers.read(b);
            let other = operand(registers, a);
            let register = registers.write(result, operands);
            registers.assembler.vex(ANDN, register, negated, other);
        }
        (Op::MulHigh, ..) => {
            let second = registers.locate(b);
            let register = copy_to_result(registers, result, a);
            registers.assembler.load(Class::Word, SPARE, second);
            registers.assembler.scalar(Size::Address, IMUL, register, Operand::Register(SPARE));
            registers.assembler.shift(Size::Address, Shift::Shr, register, 32);
        }
        (Op::Shl | Op::Shr | Op::Sar, ..) => shift_by_variable(registers, op, result, [a, b]),
        (Op::Eq | Op::SLt, ..) => {
            compare(registers, [a, b]);
            // Nothing that follows changes the flags before they are used.
            let register = registers.write(result, operands);
            registers.assembler.set(Operand::Register(SPARE), !0);
            registers.assembler.set(Operand::Register(register), 0);
            let condition = if op == Op::Eq { Condition::Equal } else { Condition::Less };
            registers.assembler.move_if(Size::Word, condition, register, Operand::Register(SPARE));
        }
        (Op::Select, ..) => {
            let mask = registers.read(a);
            let chosen = operand(registers, b);
            registers.assembler.scalar(Size::Word, TEST, mask, Operand::Register(mask));
            let register = copy_to_result(registers, result, operands[2]);
            registers.assembler.move_if(Size::Word, Condition::NotEqual, register, chosen);
        }
        _ => {
            let second = operand(registers, b);
            let register = copy_to_result(registers, result, a);
            if let Some(simple) = simple {
                registers.assembler.arithmetic(Size::Word, simple, register, second);
            } else if let Some(condition) = takes_second(op) {
                registers.assembler.arithmetic(Size::Word, Arithmetic::Cmp, register, second);
                registers.assembler.move_if(Size::Word, condition, register, second);
            } else {
                registers.assembler.scalar(Size::Word, IMUL, register, second);
            }
        }
    }
}

/// The CPU takes the count modulo the width, where the IR shifts everything out.
fn shift_by_variable(registers: &mut Registers<'_>, op: Op, result: Variable, [value, count]: [Variable; 2]) {
    let source = Operand::Register(registers.read(value));
    let count_operand = operand(registers, count);
    let register = registers.write(result, &[value, count]);
    let assembler = &mut *registers.assembler;
    assembler.set(Operand::Register(SPARE), if op == Op::Sar { 31 } else { 32 });
    assembler.arithmetic(Size::Word, Arithmetic::Cmp, SPARE, count_operand);
    assembler.move_if(Size::Word, Condition::Above, SPARE, count_operand);
    match op {
        Op::Sar => assembler.vex(SARX, register, SPARE, source),
        Op::Shr => assembler.vex(SHRX.wide(), register, SPARE, source),
        _ => {
            assembler.vex(SHLX.wide(), SPARE, SPARE, source);
            assembler.load_scalar(Size::Word, register, Operand::Register(SPARE));
        }
    }
}
