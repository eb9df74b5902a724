//! The instructions for each operation.

use super::encode::{Assembler, Opcode, Operand};
use crate::shader::batch::Register;
use crate::simd::Op;

/// How an operation's operands map to an instruction's.
#[derive(Clone, Copy)]
pub enum Form {
    Unary(Opcode),
    /// The operands in this order; only the last may be in memory.
    Binary {
        opcode: Opcode,
        swapped: bool,
        commutes: bool,
    },
    /// As `Binary`, with a result in a mask register on AVX-512.
    Compare {
        opcode: Opcode,
        swapped: bool,
    },
    /// The opcode of the 132 form. The result replaces one of the operands.
    Fused(u8),
    Select,
    Widen,
    Narrow,
    MulHigh,
    Shuffle,
}

pub fn form(op: Op) -> Form {
    let (float, integer, extended) =
        (|byte| Opcode::new(0, 1, byte), |byte| Opcode::new(1, 1, byte), |byte| Opcode::new(1, 2, byte));
    let commuting = |opcode| Form::Binary { opcode, swapped: false, commutes: true };
    let ordered = |opcode| Form::Binary { opcode, swapped: false, commutes: false };
    let compare = |predicate| Form::Compare { opcode: float(0xc2).with(predicate), swapped: false };
    let round = |mode| Form::Unary(Opcode::new(1, 3, 0x08).with(mode));
    match op {
        Op::Add => commuting(integer(0xfe)),
        Op::Sub => ordered(integer(0xfa)),
        Op::Mul => commuting(extended(0x40)),
        Op::And => commuting(integer(0xdb)),
        Op::Or => commuting(integer(0xeb)),
        Op::Xor => commuting(integer(0xef)),
        Op::AndNot => Form::Binary { opcode: integer(0xdf), swapped: true, commutes: false },
        Op::Shl => ordered(extended(0x47)),
        Op::Shr => ordered(extended(0x45)),
        Op::Sar => ordered(extended(0x46)),
        Op::SMin => commuting(extended(0x39)),
        Op::SMax => commuting(extended(0x3d)),
        Op::UMin => commuting(extended(0x3b)),
        Op::UMax => commuting(extended(0x3f)),
        Op::Eq => Form::Compare { opcode: integer(0x76), swapped: false },
        Op::SLt => Form::Compare { opcode: integer(0x66), swapped: true },
        Op::Select => Form::Select,
        Op::FAdd => commuting(float(0x58)),
        Op::FSub => ordered(float(0x5c)),
        Op::FMul => commuting(float(0x59)),
        Op::FDiv => ordered(float(0x5e)),
        Op::Sqrt => Form::Unary(float(0x51)),
        Op::Fma => Form::Fused(0x98),
        Op::Fms => Form::Fused(0x9a),
        Op::Fnma => Form::Fused(0x9c),
        Op::FMin => ordered(float(0x5d)),
        Op::FMax => ordered(float(0x5f)),
        Op::Round => round(8),
        Op::Floor => round(9),
        Op::Ceil => round(10),
        Op::Trunc => round(11),
        Op::FEq => compare(0x00),
        Op::FNe => compare(0x04),
        Op::FLt => compare(0x11),
        Op::FLe => compare(0x12),
        Op::ToInt => Form::Unary(Opcode::new(2, 1, 0x5b)),
        Op::RoundToInt => Form::Unary(integer(0x5b)),
        Op::ToFloat => Form::Unary(float(0x5b)),
        Op::Widen => Form::Widen,
        Op::Narrow => Form::Narrow,
        Op::QuadShuffle => ordered(extended(0x0c)),
        Op::MulHigh => Form::MulHigh,
        Op::Shuffle => Form::Shuffle,
    }
}

const SHIFT_LEFT: u8 = 6;

/// For a shift by an immediate count, the part of the opcode that stands in place of the first operand.
pub fn shift_extension(op: Op) -> Option<u8> {
    [(Op::Shr, 2), (Op::Sar, 4), (Op::Shl, SHIFT_LEFT)].into_iter().find(|shift| shift.0 == op).map(|shift| shift.1)
}

use Operand::{None as Nothing, Vector};

impl Assembler {
    pub fn compare(&mut self, opcode: Opcode, result: u8, first: u8, second: Operand) {
        if self.is_wide {
            self.emit(opcode, Operand::Mask(1), Vector(first), second);
            // vpmovm2d
            self.emit(Opcode::new(2, 2, 0x38), Vector(result), Nothing, Operand::Mask(1));
        } else {
            self.emit(opcode, Vector(result), Vector(first), second);
        }
    }

    /// `vpternlogd` for a select whose operands stand in the instruction in the given order.
    pub fn ternary_select(&mut self, order: [usize; 3], result: u8, second: u8, last: Operand) {
        let mut columns = [0; 3];
        for (operand, column) in order.into_iter().zip([0xf0_u8, 0xcc, 0xaa]) {
            columns[operand] = column;
        }
        let table = columns[0] & columns[1] | !columns[0] & columns[2];
        self.emit(Opcode::new(1, 3, 0x25).with(table), Vector(result), Vector(second), last);
    }

    pub fn shift(&mut self, extension: u8, result: u8, source: u8, count: u8) {
        self.emit(Opcode::new(1, 1, 0x72).with(count), Vector(extension), Vector(result), Vector(source));
    }

    /// `vblendvps`.
    pub fn blend(&mut self, result: u8, mask: u8, chosen: Operand, other: u8) {
        self.emit(Opcode::new(1, 3, 0x4a).with(mask << 4), Vector(result), Vector(other), chosen);
    }

    /// `result` is neither of the factors.
    pub fn multiply_high(&mut self, result: u8, [a, b]: [u8; 2], spare: u8) {
        let multiply = Opcode { has_quadwords: true, ..Opcode::new(1, 1, 0xf4) };
        // vmovshdup brings the odd lanes to where vpmuludq reads.
        self.emit(Opcode::new(2, 1, 0x16), Vector(spare), Nothing, Vector(a));
        self.emit(Opcode::new(2, 1, 0x16), Vector(result), Nothing, Vector(b));
        self.emit(multiply, Vector(spare), Vector(spare), Vector(result));
        self.emit(multiply, Vector(result), Vector(a), Vector(b));
        // vshufps takes the upper halves, and vpshufd puts them in order.
        self.emit(Opcode::new(0, 1, 0xc6).with(0xdd), Vector(result), Vector(result), Vector(spare));
        self.emit(Opcode::new(1, 1, 0x70).with(0xd8), Vector(result), Nothing, Vector(result));
    }

    /// Picks lanes of a register in the file. The vector registers all differ.
    pub fn shuffle(&mut self, result: u8, source: Register, lanes: u8, [upper, is_upper]: [u8; 2]) {
        let permute = Opcode::new(1, 2, 0x36);
        if self.is_wide {
            return self.emit(permute, Vector(result), Vector(lanes), Operand::Memory(source));
        }
        self.emit(permute, Vector(result), Vector(lanes), Operand::Half(source, 0));
        self.emit(permute, Vector(upper), Vector(lanes), Operand::Half(source, 1));
        self.shift(SHIFT_LEFT, is_upper, lanes, 28);
        self.blend(result, is_upper, Vector(upper), result);
    }

    pub fn widen(&mut self, result: u8, source: u8, spare: u8) {
        if self.is_wide {
            // vpmovdw
            self.emit(Opcode::new(2, 2, 0x33), Vector(source), Nothing, Vector(result));
        } else {
            // vpxor, vpblendw to clear the upper halves, vextracti128, vpackusdw
            self.emit(Opcode::new(1, 1, 0xef), Vector(spare), Vector(spare), Vector(spare));
            self.emit(Opcode::new(1, 3, 0x0e).with(0xaa), Vector(result), Vector(source), Vector(spare));
            self.emit(Opcode::new(1, 3, 0x39).with(1), Vector(result), Nothing, Vector(spare));
            self.emit_narrow(Opcode::new(1, 2, 0x2b), result, result, spare);
        }
        // vcvtph2ps
        self.emit(Opcode::new(1, 2, 0x13), Vector(result), Nothing, Vector(result));
    }

    pub fn narrow(&mut self, result: u8, source: u8) {
        // vcvtps2ph, vpmovzxwd
        self.emit(Opcode::new(1, 3, 0x1d).with(0), Vector(source), Nothing, Vector(result));
        self.emit(Opcode::new(1, 2, 0x33), Vector(result), Nothing, Vector(result));
    }
}
