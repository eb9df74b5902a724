//! Instructions on vectors.

use std::mem::offset_of;

use super::encode::{MASK, NOTHING, Opcode, Operand, Size};
use super::opcodes::*;
use super::scalar::operand;
use super::{Assembler, FILE, Registers, SPARE};
use crate::shader::native::Architecture;
use crate::shader::native::machine::{Bank, Class, Instruction, Operation, Variable};
use crate::shader::native::runtime::Scratch;
use crate::simd::{Lanes, Op, WIDTH};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    Given,
    Swapped,
    Either,
}

/// How an operation's operands map to an instruction's.
#[derive(Clone, Copy)]
enum Form {
    Unary(Opcode),
    Binary(Opcode, Order),
    /// With AVX-512 its result is in a mask register.
    Compare(Opcode, Order),
    /// The result replaces one of the operands.
    Fused([Opcode; 3]),
    /// It takes several instructions.
    Other,
}

fn form(op: Op) -> Form {
    const TO_NEAREST: u8 = 8;
    const DOWN: u8 = 9;
    const UP: u8 = 10;
    const TO_ZERO: u8 = 11;
    const EQUAL: u8 = 0x00;
    const UNORDERED_OR_UNEQUAL: u8 = 0x04;
    const LESS: u8 = 0x11;
    const LESS_OR_EQUAL: u8 = 0x12;
    match op {
        Op::Add => Form::Binary(VPADDD, Order::Either),
        Op::Sub => Form::Binary(VPSUBD, Order::Given),
        Op::Mul => Form::Binary(VPMULLD, Order::Either),
        Op::MultiplyPairs => Form::Binary(VPMADDWD, Order::Either),
        Op::And => Form::Binary(VPAND, Order::Either),
        Op::Or => Form::Binary(VPOR, Order::Either),
        Op::Xor => Form::Binary(VPXOR, Order::Either),
        Op::AndNot => Form::Binary(VPANDN, Order::Swapped),
        Op::Shl => Form::Binary(VPSLLVD, Order::Given),
        Op::Shr => Form::Binary(VPSRLVD, Order::Given),
        Op::Sar => Form::Binary(VPSRAVD, Order::Given),
        Op::SMin => Form::Binary(VPMINSD, Order::Either),
        Op::SMax => Form::Binary(VPMAXSD, Order::Either),
        Op::UMin => Form::Binary(VPMINUD, Order::Either),
        Op::UMax => Form::Binary(VPMAXUD, Order::Either),
        Op::Eq => Form::Compare(VPCMPEQD, Order::Either),
        Op::SLt => Form::Compare(VPCMPGTD, Order::Swapped),
        Op::FAdd => Form::Binary(VADDPS, Order::Either),
        Op::FSub => Form::Binary(VSUBPS, Order::Given),
        Op::FMul => Form::Binary(VMULPS, Order::Either),
        Op::FDiv => Form::Binary(VDIVPS, Order::Given),
        Op::Sqrt => Form::Unary(VSQRTPS),
        Op::Fma => Form::Fused(VFMADD),
        Op::Fms => Form::Fused(VFMSUB),
        Op::Fnma => Form::Fused(VFNMADD),
        Op::FMin => Form::Binary(VMINPS, Order::Given),
        Op::FMax => Form::Binary(VMAXPS, Order::Given),
        Op::Round => Form::Unary(VROUNDPS.with(TO_NEAREST)),
        Op::Floor => Form::Unary(VROUNDPS.with(DOWN)),
        Op::Ceil => Form::Unary(VROUNDPS.with(UP)),
        Op::Trunc => Form::Unary(VROUNDPS.with(TO_ZERO)),
        Op::FEq => Form::Compare(VCMPPS.with(EQUAL), Order::Either),
        Op::FNe => Form::Compare(VCMPPS.with(UNORDERED_OR_UNEQUAL), Order::Either),
        Op::FLt => Form::Compare(VCMPPS.with(LESS), Order::Given),
        Op::FLe => Form::Compare(VCMPPS.with(LESS_OR_EQUAL), Order::Given),
        Op::ToInt => Form::Unary(VCVTTPS2DQ),
        Op::RoundToInt => Form::Unary(VCVTPS2DQ),
        Op::ToFloat => Form::Unary(VCVTDQ2PS),
        Op::QuadShuffle => Form::Binary(VPERMILPS, Order::Given),
        Op::Select | Op::MulHigh | Op::Widen | Op::Narrow | Op::RoundToHalf | Op::HighBytes | Op::Shuffle => {
            Form::Other
        }
    }
}

impl Assembler {
    /// Gives a mask in a vector register.
    pub fn compare_vectors(&mut self, opcode: Opcode, result: u8, first: u8, second: Operand) {
        if self.has_avx512 {
            self.vector(opcode, MASK, first, second);
            self.vector(VPMOVM2D, result, NOTHING, Operand::Register(MASK));
        } else {
            self.vector(opcode, result, first, second);
        }
    }

    /// `result` is not [`SPARE`], unless there is only one part.
    pub fn sign_bits(&mut self, result: u8, parts: &[u8]) {
        for (number, &part) in parts.iter().enumerate() {
            let bits = if number == 0 { result } else { SPARE };
            if self.has_avx512 {
                self.vector(VPMOVD2M, MASK, NOTHING, Operand::Register(part));
                self.vex(KMOVW_FROM_MASK, bits, NOTHING, Operand::Register(MASK));
            } else {
                self.vex(VMOVMSKPS, bits, NOTHING, Operand::Register(part));
            }
            if number > 0 {
                self.shift(Size::Word, Shift::Shl, SPARE, (number * self.vector_lanes()) as u8);
                self.arithmetic(Size::Word, Arithmetic::Or, result, Operand::Register(SPARE));
            }
        }
    }

    pub fn shift_vector(&mut self, direction: u8, result: u8, source: u8, count: u8) {
        self.vector(VPSHIFTD.with(count), direction, result, Operand::Register(source));
    }

    /// AVX2 only.
    pub fn blend_by_mask(&mut self, result: u8, mask: u8, chosen: Operand, other: u8) {
        self.vector(VBLENDVPS.with(mask << 4), result, other, chosen);
    }

    /// `result` is neither of the factors.
    fn multiply_high(&mut self, result: u8, [a, b]: [u8; 2], spare: u8) {
        const UPPER_HALVES: u8 = 0xdd;
        const INTERLEAVED: u8 = 0xd8;
        let multiply = if self.has_avx512 { VPMULUDQ.wide() } else { VPMULUDQ };
        // It multiplies the even lanes, so the odd ones move there first.
        self.vector(VMOVSHDUP, spare, NOTHING, Operand::Register(a));
        self.vector(VMOVSHDUP, result, NOTHING, Operand::Register(b));
        self.vector(multiply, spare, spare, Operand::Register(result));
        self.vector(multiply, result, a, Operand::Register(b));
        self.vector(VSHUFPS.with(UPPER_HALVES), result, result, Operand::Register(spare));
        self.vector(VPSHUFD.with(INTERLEAVED), result, NOTHING, Operand::Register(result));
    }

    fn widen(&mut self, result: u8, source: u8) {
        /// The bytes of the low halves of a quad's four words.
        const LOW_HALVES: [u32; 2] = [0x0504_0100, 0x0d0c_0908];
        const EVEN_QUADWORDS: u8 = 0x08;
        if self.has_avx512 {
            self.vector(VPMOVDW, source, NOTHING, Operand::Register(result));
        } else {
            let order = self.pattern(&Lanes::from_fn(|lane| LOW_HALVES[lane % 2]));
            self.vector(VPSHUFB, result, source, order);
            self.vector(VPERMQ.with(EVEN_QUADWORDS), result, NOTHING, Operand::Register(result));
        }
        self.vector(VCVTPH2PS, result, NOTHING, Operand::Register(result));
    }

    fn highest(&mut self, result: u8, parts: &[u8], [most, other]: [u8; 2]) {
        const SWAPPED_PAIRS: u8 = 0x4e;
        const SWAPPED_NEIGHBOURS: u8 = 0xb1;
        let mut whole = parts[0];
        for &part in &parts[1..] {
            self.vector(VPMAXUD, most, whole, Operand::Register(part));
            whole = most;
        }
        // With more than two quads there is only one part, so `whole` stays.
        for quad in 1..self.vector_lanes() as u8 / 4 {
            self.vector(VEXTRACTF128.with(quad), whole, NOTHING, Operand::Register(other));
            self.vector(VPMAXUD.short(), most, if quad == 1 { whole } else { most }, Operand::Register(other));
        }
        for order in [SWAPPED_PAIRS, SWAPPED_NEIGHBOURS] {
            self.vector(VPSHUFD.with(order).short(), other, NOTHING, Operand::Register(most));
            self.vector(VPMAXUD.short(), most, most, Operand::Register(other));
        }
        self.vector(VMOVD_FROM_VECTOR, most, NOTHING, Operand::Register(result));
    }
}

pub fn emit(registers: &mut Registers<'_>, instruction: &Instruction) {
    let result = instruction.results[0];
    let operands = instruction.operands.as_slice();
    match instruction.operation {
        Operation::Alu(op) => alu(registers, op, result, operands),
        Operation::ShiftBy(op, count) => {
            let source = registers.read(operands[0]);
            let register = registers.write(result, operands);
            let direction = match op {
                Op::Shl => VECTOR_SHL,
                Op::Shr => VECTOR_SHR,
                _ => VECTOR_SAR,
            };
            registers.assembler.shift_vector(direction, register, source, count);
        }
        Operation::Broadcast => {
            let mut source = operand(registers, operands[0]);
            let register = registers.write(result, &[]);
            if matches!(source, Operand::Register(_)) {
                registers.assembler.vector(VMOVD_TO_VECTOR, register, NOTHING, source);
                source = Operand::Register(register);
            }
            registers.assembler.vector(VBROADCASTSS, register, NOTHING, source);
        }
        Operation::FirstLane => {
            let source = operand(registers, operands[0]);
            let register = registers.write(result, &[]);
            match source {
                Operand::Register(vector) => {
                    registers.assembler.vector(VMOVD_FROM_VECTOR, vector, NOTHING, Operand::Register(register))
                }
                _ => registers.assembler.load_scalar(Size::Word, register, source),
            }
        }
        Operation::Permute => binary(registers, Form::Binary(VPERMD, Order::Swapped), result, operands),
        Operation::Blend(bits) if registers.assembler.has_avx512 => {
            registers.assembler.set(Operand::Register(SPARE), bits.into());
            registers.assembler.vex(KMOVW_TO_MASK, MASK, NOTHING, Operand::Register(SPARE));
            binary(registers, Form::Binary(VBLENDMPS, Order::Given), result, operands);
        }
        Operation::Blend(bits) => {
            binary(registers, Form::Binary(VPBLENDD.with(bits as u8), Order::Given), result, operands)
        }
        Operation::PickLane => pick_lane(registers, result, operands),
        Operation::SignBits | Operation::Highest => {
            let parts: Vec<u8> = operands.iter().map(|&part| registers.read(part)).collect();
            let register = registers.write(result, &[]);
            if matches!(instruction.operation, Operation::SignBits) {
                return registers.assembler.sign_bits(register, &parts);
            }
            let spares = [(); 2].map(|()| registers.temporary(Bank::Vector));
            registers.assembler.highest(register, &parts, spares);
        }
        _ => unreachable!("the operation is not one on vectors"),
    }
}

fn pick_lane(registers: &mut Registers<'_>, result: Variable, operands: &[Variable]) {
    let Some((&lane, parts)) = operands.split_last() else { return };
    let lanes = registers.assembler.scratch + offset_of!(Scratch, offsets);
    for (number, &part) in parts.iter().enumerate() {
        let part = registers.read(part);
        registers.assembler.store_vector(Operand::at(FILE, lanes + number * registers.assembler.vector_bytes()), part);
    }
    let lane = registers.locate(lane);
    let register = registers.write(result, operands);
    let class = registers.class(result);
    let assembler = &mut *registers.assembler;
    assembler.load(Class::Word, SPARE, lane);
    assembler.arithmetic_with(Size::Word, Arithmetic::And, Operand::Register(SPARE), WIDTH as u32 - 1);
    assembler.load_word(class, register, Operand::indexed(FILE, SPARE, 4, lanes));
}

fn binary(registers: &mut Registers<'_>, form: Form, result: Variable, operands: &[Variable]) {
    let (Form::Binary(opcode, order) | Form::Compare(opcode, order)) = form else { return };
    let swaps = order == Order::Swapped || (order == Order::Either && !registers.is_in_register(operands[0]));
    let first = registers.read(operands[usize::from(swaps)]);
    let second = operand(registers, operands[usize::from(!swaps)]);
    let register = registers.write(result, operands);
    match form {
        Form::Compare(..) => registers.assembler.compare_vectors(opcode, register, first, second),
        _ => registers.assembler.vector(opcode, register, first, second),
    }
}

/// The operands of an instruction that overwrites the first of three.
struct Overwriting {
    /// Which of the operation's operands each is.
    order: [usize; 3],
    first: u8,
    second: u8,
    third: Operand,
}

/// Finds the order that needs the fewest moves.
fn overwriting(registers: &mut Registers<'_>, result: Variable, operands: &[Variable]) -> Overwriting {
    let is_in_memory = |index: &usize| !registers.is_in_register(operands[*index]);
    let own = (0..3).find(|&index| operands[index] == result);
    let dying = || (0..3).rev().find(|&index| registers.is_dying(operands[index]));
    let first = own.or_else(dying).or((0..3).rev().find(is_in_memory)).unwrap_or(2);
    let mut order = [first, (first + 1) % 3, (first + 2) % 3];
    if is_in_memory(&order[1]) {
        order.swap(1, 2);
    }
    let second = registers.read(operands[order[1]]);
    let source = operand(registers, operands[first]);
    let third = operand(registers, operands[order[2]]);
    let register = registers.write(result, &[operands[first]]);
    registers.assembler.load_vector(register, source);
    Overwriting { order, first: register, second, third }
}

fn alu(registers: &mut Registers<'_>, op: Op, result: Variable, operands: &[Variable]) {
    match (form(op), op) {
        (Form::Unary(opcode), _) => {
            let source = operand(registers, operands[0]);
            let register = registers.write(result, operands);
            registers.assembler.vector(opcode, register, NOTHING, source);
        }
        (form @ (Form::Binary(..) | Form::Compare(..)), _) => binary(registers, form, result, operands),
        (Form::Fused([form_132, form_213, form_231]), _) => {
            const ADDEND: usize = 2;
            let Overwriting { order, first, second, third } = overwriting(registers, result, operands);
            let opcode = match order {
                [ADDEND, _, _] => form_231,
                [_, ADDEND, _] => form_132,
                _ => form_213,
            };
            registers.assembler.vector(opcode, first, second, third);
        }
        (_, Op::Select) if registers.assembler.has_avx512 => {
            let Overwriting { order, first, second, third } = overwriting(registers, result, operands);
            let mut columns = [0; 3];
            for (operand, column) in order.into_iter().zip([0xf0_u8, 0xcc, 0xaa]) {
                columns[operand] = column;
            }
            let [mask, chosen, other] = columns;
            registers.assembler.vector(VPTERNLOGD.with(mask & chosen | !mask & other), first, second, third);
        }
        (_, Op::Select) => {
            let mask = registers.read(operands[0]);
            let other = registers.read(operands[2]);
            let chosen = operand(registers, operands[1]);
            let register = registers.write(result, operands);
            registers.assembler.blend_by_mask(register, mask, chosen, other);
        }
        (_, Op::MulHigh) => {
            let factors = [registers.read(operands[0]), registers.read(operands[1])];
            let register = registers.write(result, &[]);
            let spare = registers.temporary(Bank::Vector);
            registers.assembler.multiply_high(register, factors, spare);
        }
        _ => {
            let source = registers.read(operands[0]);
            let register = registers.write(result, operands);
            let assembler = &mut *registers.assembler;
            match op {
                Op::Widen => assembler.widen(register, source),
                Op::HighBytes => assembler.vector(VPSHIFTW.with(8), VECTOR_SAR, register, Operand::Register(source)),
                _ => {
                    assembler.vector(VCVTPS2PH, source, NOTHING, Operand::Register(register));
                    let back = if op == Op::Narrow { VPMOVZXWD } else { VCVTPH2PS };
                    assembler.vector(back, register, NOTHING, Operand::Register(register));
                }
            }
        }
    }
}
