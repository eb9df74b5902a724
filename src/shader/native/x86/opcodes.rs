//! The instructions that the back end uses, by their mnemonics.

use super::encode::{Map, Opcode, Prefix};

const fn float(byte: u8) -> Opcode {
    Opcode::new(Prefix::None, Map::X0F, byte)
}

const fn integer(byte: u8) -> Opcode {
    Opcode::new(Prefix::X66, Map::X0F, byte)
}

const fn extended(byte: u8) -> Opcode {
    Opcode::new(Prefix::X66, Map::X0F38, byte)
}

const fn with_immediate(byte: u8) -> Opcode {
    Opcode::new(Prefix::X66, Map::X0F3A, byte)
}

pub const VMOVUPS_LOAD: Opcode = float(0x10);
pub const VMOVUPS_STORE: Opcode = float(0x11);
pub const VMOVAPS: Opcode = float(0x28);
pub const VMOVD_TO_VECTOR: Opcode = integer(0x6e).short();
pub const VMOVD_FROM_VECTOR: Opcode = integer(0x7e).short();
pub const VMOVMSKPS: Opcode = float(0x50);
pub const VMOVSHDUP: Opcode = Opcode::new(Prefix::XF3, Map::X0F, 0x16);
pub const VBROADCASTSS: Opcode = extended(0x18);
pub const VMASKMOVPS_STORE: Opcode = extended(0x2e);
pub const VPMOVZXBD: Opcode = extended(0x31);
pub const VPMOVZXWD: Opcode = extended(0x33);

pub const VPADDD: Opcode = integer(0xfe);
pub const VPSUBD: Opcode = integer(0xfa);
pub const VPMULLD: Opcode = extended(0x40);
pub const VPMULUDQ: Opcode = integer(0xf4);
pub const VPMADDWD: Opcode = integer(0xf5);
pub const VPAND: Opcode = integer(0xdb);
pub const VPANDN: Opcode = integer(0xdf);
pub const VPOR: Opcode = integer(0xeb);
pub const VPXOR: Opcode = integer(0xef);
pub const VPSLLVD: Opcode = extended(0x47);
pub const VPSRLVD: Opcode = extended(0x45);
pub const VPSRAVD: Opcode = extended(0x46);
pub const VPMINSD: Opcode = extended(0x39);
pub const VPMAXSD: Opcode = extended(0x3d);
pub const VPMINUD: Opcode = extended(0x3b);
pub const VPMAXUD: Opcode = extended(0x3f);
pub const VPCMPEQD: Opcode = integer(0x76);
pub const VPCMPGTD: Opcode = integer(0x66);

/// Shifts by an immediate, of words and of their halves. A [`VectorShift`] stands in place of the first operand.
pub const VPSHIFTD: Opcode = integer(0x72);
pub const VPSHIFTW: Opcode = integer(0x71);

#[derive(Clone, Copy)]
pub enum VectorShift {
    Shr = 2,
    Sar = 4,
    Shl = 6,
}

pub const VADDPS: Opcode = float(0x58);
pub const VSUBPS: Opcode = float(0x5c);
pub const VMULPS: Opcode = float(0x59);
pub const VDIVPS: Opcode = float(0x5e);
pub const VSQRTPS: Opcode = float(0x51);
pub const VMINPS: Opcode = float(0x5d);
pub const VMAXPS: Opcode = float(0x5f);
pub const VCMPPS: Opcode = float(0xc2);
pub const VROUNDPS: Opcode = with_immediate(0x08);
pub const VCVTTPS2DQ: Opcode = Opcode::new(Prefix::XF3, Map::X0F, 0x5b);
pub const VCVTPS2DQ: Opcode = integer(0x5b);
pub const VCVTDQ2PS: Opcode = float(0x5b);
pub const VCVTPH2PS: Opcode = extended(0x13);
/// It rounds to nearest.
pub const VCVTPS2PH: Opcode = with_immediate(0x1d).with(0);

/// The forms of a fused multiply-add, by the operand that is the addend. The result replaces the first in all.
#[derive(Clone, Copy)]
pub struct FusedOpcodes {
    /// The form 231.
    pub adding_first: Opcode,
    /// The form 132.
    pub adding_second: Opcode,
    /// The form 213.
    pub adding_last: Opcode,
}

const fn fused(form_132: u8) -> FusedOpcodes {
    FusedOpcodes {
        adding_second: extended(form_132),
        adding_last: extended(form_132 + 0x10),
        adding_first: extended(form_132 + 0x20),
    }
}

pub const VFMADD: FusedOpcodes = fused(0x98);
pub const VFMSUB: FusedOpcodes = fused(0x9a);
pub const VFNMADD: FusedOpcodes = fused(0x9c);

pub const VUNPCKLPS: Opcode = float(0x14);
pub const VUNPCKHPS: Opcode = float(0x15);
pub const VSHUFPS: Opcode = float(0xc6);
/// The orders of [`VSHUFPS`] that take the lower pair of each operand's quads, and the upper.
pub const LOWER_PAIRS: u8 = 0x44;
pub const UPPER_PAIRS: u8 = 0xee;
pub const VPSHUFD: Opcode = integer(0x70);
pub const VPSHUFB: Opcode = extended(0x00);
pub const VPERMILPS: Opcode = extended(0x0c);
pub const VPERMD: Opcode = extended(0x36);
pub const VPERMQ: Opcode = with_immediate(0x00).wide();
pub const VPBLENDD: Opcode = with_immediate(0x02);
pub const VBLENDVPS: Opcode = with_immediate(0x4a);
/// With EVEX, these are the forms for 32x4.
pub const VINSERTF128: Opcode = with_immediate(0x18);
pub const VEXTRACTF128: Opcode = with_immediate(0x19);

/// From here to `KMOVW`, they need AVX-512.
pub const VPTERNLOGD: Opcode = with_immediate(0x25);
pub const VBLENDMPS: Opcode = extended(0x65).masked();
pub const VPMOVDW: Opcode = Opcode::new(Prefix::XF3, Map::X0F38, 0x33);
pub const VPMOVM2D: Opcode = Opcode::new(Prefix::XF3, Map::X0F38, 0x38);
pub const VPMOVD2M: Opcode = Opcode::new(Prefix::XF3, Map::X0F38, 0x39);
pub const KMOVW_TO_MASK: Opcode = float(0x92).short();
pub const KMOVW_FROM_MASK: Opcode = float(0x93).short();
pub const VZEROUPPER: &[u8] = &[0xc5, 0xf8, 0x77];

/// Scalar instructions with a VEX encoding. [`BLSR`] takes [`BLSR_FIRST`] in place of its first operand.
pub const ANDN: Opcode = Opcode::new(Prefix::None, Map::X0F38, 0xf2).short();
pub const BLSR: Opcode = Opcode::new(Prefix::None, Map::X0F38, 0xf3).short();
pub const BLSR_FIRST: u8 = 1;
pub const SHLX: Opcode = extended(0xf7).short();
pub const SHRX: Opcode = Opcode::new(Prefix::XF2, Map::X0F38, 0xf7).short();
pub const SARX: Opcode = Opcode::new(Prefix::XF3, Map::X0F38, 0xf7).short();

pub const MOV_LOAD: &[u8] = &[0x8b];
pub const MOV_STORE: &[u8] = &[0x89];
pub const MOV_STORE_BYTE: &[u8] = &[0x88];
pub const MOV_IMMEDIATE: &[u8] = &[0xc7];
pub const MOV_RAX_IMMEDIATE: &[u8] = &[0x48, 0xb8];
/// These two take an [`Arithmetic`] in place of their first operand, and the third a [`Shift`].
pub const ARITHMETIC_IMMEDIATE: &[u8] = &[0x81];
pub const ARITHMETIC_IMMEDIATE_BYTE: &[u8] = &[0x83];
pub const SHIFT_IMMEDIATE: &[u8] = &[0xc1];
pub const LEA: &[u8] = &[0x8d];
pub const IMUL: &[u8] = &[0x0f, 0xaf];
pub const IMUL_IMMEDIATE: &[u8] = &[0x69];
pub const TEST: &[u8] = &[0x85];
pub const ADD_TO_MEMORY: &[u8] = &[0x01];
pub const CMPXCHG: &[u8] = &[0x0f, 0xb1];
pub const XADD: &[u8] = &[0x0f, 0xc1];
pub const BTS: &[u8] = &[0x0f, 0xab];
/// With [`REPEAT_PREFIX`] it is `tzcnt`.
pub const BSF: &[u8] = &[0x0f, 0xbc];

pub const HALF_WORD_PREFIX: u8 = 0x66;
pub const LOCK_PREFIX: u8 = 0xf0;
pub const REPEAT_PREFIX: u8 = 0xf3;

pub const PUSH: u8 = 0x50;
pub const POP: u8 = 0x58;
pub const JMP: u8 = 0xe9;
pub const CALL: u8 = 0xe8;
pub const CALL_RAX: &[u8] = &[0xff, 0xd0];
pub const RET: u8 = 0xc3;
pub const INT3: u8 = 0xcc;

/// The instructions of two operands that share their encodings.
#[derive(Clone, Copy)]
pub enum Arithmetic {
    Add = 0,
    Or = 1,
    And = 4,
    Sub = 5,
    Xor = 6,
    Cmp = 7,
}

impl Arithmetic {
    /// Of the form whose first operand is a register and gets the result.
    pub fn opcode(self) -> u8 {
        ((self as u8) << 3) | 3
    }
}

#[derive(Clone, Copy)]
pub enum Shift {
    Shl = 4,
    Shr = 5,
    Sar = 7,
}

/// What the flags say after a comparison. `Below` and `Above` are unsigned.
#[derive(Clone, Copy)]
pub enum Condition {
    Below = 0x2,
    Equal = 0x4,
    NotEqual = 0x5,
    Above = 0x7,
    NotSign = 0x9,
    Less = 0xc,
    NotLess = 0xd,
    Greater = 0xf,
}

impl Condition {
    pub fn jump(self) -> [u8; 2] {
        [0x0f, 0x80 | self as u8]
    }

    pub fn cmov(self) -> [u8; 2] {
        [0x0f, 0x40 | self as u8]
    }
}
