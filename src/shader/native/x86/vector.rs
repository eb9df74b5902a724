//! The code for arithmetic on vectors.

use super::encode::{Opcode, Operand};
use super::opcodes::*;
use super::{Assembler, Registers};
use crate::shader::native::machine::{Bank, Variable};
use crate::simd::{Lanes, Op};

/// The immediates of `vroundps`. Each also keeps it from signalling an inexact result.
const TO_NEAREST: u8 = 8;
const DOWN: u8 = 9;
const UP: u8 = 10;
const TO_ZERO: u8 = 11;

/// The immediates of `vcmpps`.
const EQUAL: u8 = 0x00;
const UNORDERED_OR_UNEQUAL: u8 = 0x04;
const LESS: u8 = 0x11;
const LESS_OR_EQUAL: u8 = 0x12;

/// The order in which an instruction takes an operation's two operands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Given,
    Swapped,
    Either,
}

/// The code for an operation.
#[derive(Clone, Copy)]
enum Recipe {
    Unary(Opcode),
    Binary(Opcode, Order),
    /// With AVX-512 its result is in a mask register.
    Compare(Opcode, Order),
    Fused(FusedOpcodes),
    Select,
    MultiplyHigh,
    /// A few instructions from the register of one operand to that of the result.
    Sequence(fn(assembler: &mut Assembler, result: u8, source: u8)),
}

fn recipe(op: Op) -> Recipe {
    use Recipe::*;
    match op {
        Op::Add => Binary(VPADDD, Order::Either),
        Op::Sub => Binary(VPSUBD, Order::Given),
        Op::Mul => Binary(VPMULLD, Order::Either),
        Op::MulHigh => MultiplyHigh,
        Op::MultiplyPairs => Binary(VPMADDWD, Order::Either),
        Op::And => Binary(VPAND, Order::Either),
        Op::Or => Binary(VPOR, Order::Either),
        Op::Xor => Binary(VPXOR, Order::Either),
        Op::AndNot => Binary(VPANDN, Order::Swapped),
        Op::Shl => Binary(VPSLLVD, Order::Given),
        Op::Shr => Binary(VPSRLVD, Order::Given),
        Op::Sar => Binary(VPSRAVD, Order::Given),
        Op::HighBytes => Sequence(Assembler::high_bytes),
        Op::SMin => Binary(VPMINSD, Order::Either),
        Op::SMax => Binary(VPMAXSD, Order::Either),
        Op::UMin => Binary(VPMINUD, Order::Either),
        Op::UMax => Binary(VPMAXUD, Order::Either),
        Op::Eq => Compare(VPCMPEQD, Order::Either),
        Op::SLt => Compare(VPCMPGTD, Order::Swapped),
        Op::Select => Select,

        Op::FAdd => Binary(VADDPS, Order::Either),
        Op::FSub => Binary(VSUBPS, Order::Given),
        Op::FMul => Binary(VMULPS, Order::Either),
        Op::FDiv => Binary(VDIVPS, Order::Given),
        Op::Sqrt => Unary(VSQRTPS),
        Op::Fma => Fused(VFMADD),
        Op::Fms => Fused(VFMSUB),
        Op::Fnma => Fused(VFNMADD),
        Op::FMin => Binary(VMINPS, Order::Given),
        Op::FMax => Binary(VMAXPS, Order::Given),
        Op::Round => Unary(VROUNDPS.with(TO_NEAREST)),
        Op::Floor => Unary(VROUNDPS.with(DOWN)),
        Op::Ceil => Unary(VROUNDPS.with(UP)),
        Op::Trunc => Unary(VROUNDPS.with(TO_ZERO)),
        Op::FEq => Compare(VCMPPS.with(EQUAL), Order::Either),
        Op::FNe => Compare(VCMPPS.with(UNORDERED_OR_UNEQUAL), Order::Either),
        Op::FLt => Compare(VCMPPS.with(LESS), Order::Given),
        Op::FLe => Compare(VCMPPS.with(LESS_OR_EQUAL), Order::Given),

        Op::ToInt => Unary(VCVTTPS2DQ),
        Op::RoundToInt => Unary(VCVTPS2DQ),
        Op::ToFloat => Unary(VCVTDQ2PS),
        Op::Widen => Sequence(Assembler::half_to_float),
        Op::Narrow => Sequence(Assembler::float_to_half),
        Op::RoundToHalf => Sequence(Assembler::round_to_half),

        Op::QuadShuffle => Binary(VPERMILPS, Order::Given),
        Op::Shuffle => unreachable!("lowering makes other operations of it"),
    }
}

pub fn arithmetic(registers: &mut Registers<'_>, op: Op, result: Variable, operands: &[Variable]) {
    match (recipe(op), operands) {
        (Recipe::Unary(opcode), &[x]) => {
            let source = registers.operand(x);
            let register = registers.for_result(result, operands);
            registers.assembler.unary(opcode, register, source);
        }
        (Recipe::Sequence(emit), &[x]) => {
            let source = registers.read(x);
            let register = registers.for_result(result, operands);
            emit(registers.assembler, register, source);
        }
        (Recipe::Binary(opcode, order), &[x, y]) => binary(registers, opcode, order, result, [x, y]),
        (Recipe::Compare(opcode, order), &[x, y]) => {
            let Operands { first, second, last } = binary_operands(registers, order, result, [x, y]);
            registers.assembler.compare_vectors(opcode, first, second, last);
        }
        (Recipe::MultiplyHigh, &[x, y]) => {
            let factors = [registers.read(x), registers.read(y)];
            let register = registers.for_result_apart(result);
            let spare = registers.temporary(Bank::Vector);
            registers.assembler.multiply_high(register, factors, spare);
        }
        (Recipe::Fused(opcodes), &[x, y, addend]) => fused(registers, opcodes, result, [x, y, addend]),
        (Recipe::Select, &[mask, chosen, other]) if registers.assembler.has_avx512 => {
            select_by_ternary_logic(registers, result, [mask, chosen, other]);
        }
        (Recipe::Select, &[mask, chosen, other]) => {
            let mask = registers.read(mask);
            let other = registers.read(other);
            let chosen = registers.operand(chosen);
            let register = registers.for_result(result, operands);
            registers.assembler.blend_by_mask(register, mask, chosen, other);
        }
        _ => unreachable!("the operation has the wrong number of operands"),
    }
}

pub fn shift_by_constant(registers: &mut Registers<'_>, op: Op, result: Variable, source: Variable, count: u8) {
    let shift = match op {
        Op::Shl => VectorShift::Shl,
        Op::Shr => VectorShift::Shr,
        _ => VectorShift::Sar,
    };
    let from = registers.read(source);
    let to = registers.for_result(result, &[source]);
    registers.assembler.shift_vector(shift, to, from, count);
}

/// Those of an instruction, whose first gets the result.
struct Operands {
    first: u8,
    second: u8,
    last: Operand,
}

/// Where the order is free, an operand that is in memory goes last and stays there.
fn binary_operands(registers: &mut Registers<'_>, order: Order, result: Variable, [x, y]: [Variable; 2]) -> Operands {
    let swaps = order == Order::Swapped || (order == Order::Either && !registers.is_in_register(x));
    let [second, last] = if swaps { [y, x] } else { [x, y] };
    let second = registers.read(second);
    let last = registers.operand(last);
    Operands { first: registers.for_result(result, &[x, y]), second, last }
}

pub fn binary(registers: &mut Registers<'_>, opcode: Opcode, order: Order, result: Variable, operands: [Variable; 2]) {
    let Operands { first, second, last } = binary_operands(registers, order, result, operands);
    registers.assembler.vector(opcode, first, second, last);
}

/// For an instruction that overwrites the first of its three inputs: which of the operation's operands is its first,
/// second and last, so that it needs the fewest moves.
fn ternary_order(registers: &Registers<'_>, result: Variable, operands: [Variable; 3]) -> [usize; 3] {
    let is_in_memory = |i: usize| !registers.is_in_register(operands[i]);
    let first = (0..3)
        .find(|&i| operands[i] == result)
        .or_else(|| (0..3).rfind(|&i| registers.is_dying(operands[i])))
        .or_else(|| (0..3).rfind(|&i| is_in_memory(i)))
        .unwrap_or(2);
    let next = (first + 1) % 3;
    let after_next = (first + 2) % 3;
    if is_in_memory(next) { [first, after_next, next] } else { [first, next, after_next] }
}

/// The result's register starts as a copy of the first.
fn ternary_operands(registers: &mut Registers<'_>, result: Variable, [first, second, last]: [Variable; 3]) -> Operands {
    let second = registers.read(second);
    let overwritten = registers.operand(first);
    let last = registers.operand(last);
    let register = registers.for_result(result, &[first]);
    registers.assembler.load_vector(register, overwritten);
    Operands { first: register, second, last }
}

fn fused(registers: &mut Registers<'_>, opcodes: FusedOpcodes, result: Variable, operands: [Variable; 3]) {
    const ADDEND: usize = 2;
    let order = ternary_order(registers, result, operands);
    let Operands { first, second, last } = ternary_operands(registers, result, order.map(|i| operands[i]));
    let opcode = match order {
        [ADDEND, _, _] => opcodes.adding_first,
        [_, ADDEND, _] => opcodes.adding_second,
        _ => opcodes.adding_last,
    };
    registers.assembler.vector(opcode, first, second, last);
}

/// The immediate of `vpternlogd` is a truth table, which is the select of its inputs' own tables.
fn select_by_ternary_logic(registers: &mut Registers<'_>, result: Variable, operands: [Variable; 3]) {
    const INPUT_TABLES: [u8; 3] = [0xf0, 0xcc, 0xaa];
    let order = ternary_order(registers, result, operands);
    let Operands { first, second, last } = ternary_operands(registers, result, order.map(|i| operands[i]));

    let mut tables = [0; 3];
    for (operand, table) in order.into_iter().zip(INPUT_TABLES) {
        tables[operand] = table;
    }
    let [mask, chosen, other] = tables;
    registers.assembler.vector(VPTERNLOGD.with((mask & chosen) | (!mask & other)), first, second, last);
}

impl Assembler {
    /// `result` is neither of the factors.
    fn multiply_high(&mut self, result: u8, [x, y]: [u8; 2], spare: u8) {
        const UPPER_HALVES: u8 = 0xdd;
        const INTERLEAVED: u8 = 0xd8;
        let multiply = if self.has_avx512 { VPMULUDQ.wide() } else { VPMULUDQ };
        // It multiplies the even lanes, so the odd ones move there first.
        self.unary(VMOVSHDUP, spare, Operand::Register(x));
        self.unary(VMOVSHDUP, result, Operand::Register(y));
        self.vector(multiply, spare, spare, Operand::Register(result));
        self.vector(multiply, result, x, Operand::Register(y));
        self.vector(VSHUFPS.with(UPPER_HALVES), result, result, Operand::Register(spare));
        self.unary(VPSHUFD.with(INTERLEAVED), result, Operand::Register(result));
    }

    fn high_bytes(&mut self, result: u8, source: u8) {
        self.vector(VPSHIFTW.with(8), VectorShift::Sar as u8, result, Operand::Register(source));
    }

    /// The conversion wants the halves side by side, so they are packed first.
    fn half_to_float(&mut self, result: u8, source: u8) {
        /// The bytes of the low halves of a quad's four words.
        const LOW_HALVES: [u32; 2] = [0x0504_0100, 0x0d0c_0908];
        const EVEN_QUADWORDS: u8 = 0x08;
        if self.has_avx512 {
            self.unary(VPMOVDW, source, Operand::Register(result));
        } else {
            let order = self.pattern(&Lanes::from_fn(|lane| LOW_HALVES[lane % 2]));
            self.vector(VPSHUFB, result, source, order);
            self.unary(VPERMQ.with(EVEN_QUADWORDS), result, Operand::Register(result));
        }
        self.unary(VCVTPH2PS, result, Operand::Register(result));
    }

    fn float_to_half(&mut self, result: u8, source: u8) {
        self.unary(VCVTPS2PH, source, Operand::Register(result));
        self.unary(VPMOVZXWD, result, Operand::Register(result));
    }

    fn round_to_half(&mut self, result: u8, source: u8) {
        self.unary(VCVTPS2PH, source, Operand::Register(result));
        self.unary(VCVTPH2PS, result, Operand::Register(result));
    }
}
