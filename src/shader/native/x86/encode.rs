//! Encodes the few instruction forms that the back end uses: scalar ones, VEX and EVEX.
//! A general assembler takes longer to set up than a whole shader takes to compile.
//!
//! An instruction has up to three operands. The `first` is in the `reg` field of the ModRM byte, the `second` in the
//! `vvvv` field of a VEX or EVEX prefix, and the `last` in the `r/m` field. The first is most often the result, but
//! stores and extractions write the last.

use super::Assembler;
use crate::shader::native::Label;

/// The one AVX-512 mask register in use.
pub const MASK: u8 = 1;
/// For an instruction that has no second operand.
pub const NOTHING: u8 = 0;

/// The `mod` field of a ModRM byte.
const MOD_NO_DISPLACEMENT: u8 = 0;
const MOD_BYTE_DISPLACEMENT: u8 = 1;
const MOD_FULL_DISPLACEMENT: u8 = 2;
const MOD_REGISTER: u8 = 3;
/// Values of its `r/m` field that name no base register.
const RM_SIB_FOLLOWS: u8 = 4;
const RM_RIP_RELATIVE: u8 = 5;
/// The value of a SIB byte's `index` field that names no register.
const NO_INDEX: u8 = 4;

/// The first bytes of prefixes.
const REX: u8 = 0x40;
const VEX_TWO_BYTES: u8 = 0xc5;
const VEX_THREE_BYTES: u8 = 0xc4;
const EVEX: u8 = 0x62;

/// A register that is added to an address.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Index {
    register: u8,
    /// 1, 2, 4 or 8.
    scale: u8,
}

/// The last operand of an instruction, the only one that may be memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operand {
    Register(u8),
    Memory {
        base: u8,
        index: Option<Index>,
        displacement: i32,
    },
    /// The memory at a label.
    Label(Label),
}

impl Operand {
    pub fn at(base: u8, displacement: usize) -> Self {
        Self::Memory { base, index: None, displacement: displacement as i32 }
    }

    pub fn indexed(base: u8, index: u8, scale: u8, displacement: usize) -> Self {
        Self::Memory { base, index: Some(Index { register: index, scale }), displacement: displacement as i32 }
    }

    /// A prefix's bit X, which extends the index register.
    fn index_extension(self) -> u8 {
        if let Self::Memory { index: Some(index), .. } = self { bit(index.register, 3) } else { 0 }
    }

    /// A prefix's bit B, which extends the base or the only register.
    fn base_extension(self) -> u8 {
        match self {
            Self::Register(register) | Self::Memory { base: register, .. } => bit(register, 3),
            Self::Label(_) => 0,
        }
    }
}

/// Four bytes that hold the distance from the end of their instruction to a label.
pub struct Relative {
    /// The bytes of the instruction that follow them.
    trailing: usize,
}

impl Relative {
    const SIZE: usize = 4;

    /// `bytes` start with those four, and `distance` counts from there.
    pub fn fill_in(self, bytes: &mut [u8], distance: isize) {
        let from_end = distance - (Self::SIZE + self.trailing).cast_signed();
        bytes[..Self::SIZE].copy_from_slice(&(from_end as i32).to_le_bytes());
    }
}

/// The legacy prefix that an opcode has, numbered as in the `pp` field.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Prefix {
    None,
    X66,
    XF3,
    XF2,
}

/// The bytes that lead to an opcode's table, numbered as in the `mm` field.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Map {
    X0F = 1,
    X0F38,
    X0F3A,
}

/// Of a VEX or EVEX instruction.
#[derive(Clone, Copy)]
pub struct Opcode {
    prefix: Prefix,
    map: Map,
    byte: u8,
    immediate: Option<u8>,
    /// Whether it works on 64 bits: scalar registers with VEX, or elements with EVEX.
    is_wide: bool,
    /// Whether it works on 128 bits, whatever the vector registers hold.
    is_short: bool,
    /// Whether only the lanes of the mask register [`MASK`] change.
    is_masked: bool,
}

impl Opcode {
    pub const fn new(prefix: Prefix, map: Map, byte: u8) -> Self {
        Self { prefix, map, byte, immediate: None, is_wide: false, is_short: false, is_masked: false }
    }

    pub const fn with(self, immediate: u8) -> Self {
        Self { immediate: Some(immediate), ..self }
    }

    pub const fn wide(self) -> Self {
        Self { is_wide: true, ..self }
    }

    pub const fn short(self) -> Self {
        Self { is_short: true, ..self }
    }

    pub const fn masked(self) -> Self {
        Self { is_masked: true, ..self }
    }

    fn immediate_bytes(self) -> usize {
        self.immediate.as_slice().len()
    }
}

/// Of a scalar instruction's operands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Size {
    /// 32 bits. Writing them clears the upper half of a register.
    Word,
    /// 64 bits.
    Address,
}

/// How long the displacement of a memory operand may be.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Displacement {
    Shortest,
    /// EVEX scales one of a single byte, so it gets none such.
    Full,
}

fn bit(register: u8, position: u8) -> u8 {
    (register >> position) & 1
}

/// VEX and EVEX store the bits of register numbers inverted.
fn inverted(bit: u8) -> u8 {
    bit ^ 1
}

/// A ModRM or a SIB byte, from its field of two bits and the low three bits of two registers.
fn pack_fields(high: u8, middle: u8, low: u8) -> u8 {
    (high << 6) | ((middle & 7) << 3) | (low & 7)
}

/// The bits R, X and B, as the first byte after a VEX or an EVEX prefix has them.
fn extension_bits(first: u8, index_extension: u8, base_extension: u8) -> u8 {
    (inverted(bit(first, 3)) << 7) | (inverted(index_extension) << 6) | (inverted(base_extension) << 5)
}

/// The field `vvvv` in its place.
fn second_operand_bits(second: u8) -> u8 {
    (!second & 15) << 3
}

impl Assembler {
    fn relative(&mut self, label: Label, trailing: usize) {
        self.buffer.refer_to(label, Relative { trailing });
        self.buffer.extend(&[0; Relative::SIZE]);
    }

    /// The ModRM byte and all that describes the last operand. `trailing` bytes of the instruction follow.
    fn modrm(&mut self, first: u8, last: Operand, trailing: usize, length: Displacement) {
        match last {
            Operand::Register(register) => self.buffer.extend(&[pack_fields(MOD_REGISTER, first, register)]),
            Operand::Label(label) => {
                self.buffer.extend(&[pack_fields(MOD_NO_DISPLACEMENT, first, RM_RIP_RELATIVE)]);
                self.relative(label, trailing);
            }
            Operand::Memory { base, index, displacement } => {
                let is_byte = length == Displacement::Shortest && i8::try_from(displacement).is_ok();
                let mode = if is_byte { MOD_BYTE_DISPLACEMENT } else { MOD_FULL_DISPLACEMENT };
                // The numbers of `rsp` and `r12` mean that a SIB byte follows, so as a base they need one.
                if index.is_some() || base & 7 == RM_SIB_FOLLOWS {
                    let Index { register, scale } = index.unwrap_or(Index { register: NO_INDEX, scale: 1 });
                    let sib = pack_fields(scale.ilog2() as u8, register, base);
                    self.buffer.extend(&[pack_fields(mode, first, RM_SIB_FOLLOWS), sib]);
                } else {
                    self.buffer.extend(&[pack_fields(mode, first, base)]);
                }
                self.buffer.extend(&displacement.to_le_bytes()[..if is_byte { 1 } else { 4 }]);
            }
        }
    }

    /// A jump or a call.
    pub fn with_label(&mut self, opcode: &[u8], label: Label) {
        self.buffer.extend(opcode);
        self.relative(label, 0);
    }

    /// An instruction that has its register in its opcode.
    pub fn with_register(&mut self, opcode: u8, register: u8) {
        if bit(register, 3) != 0 {
            self.buffer.extend(&[REX | 1]);
        }
        self.buffer.extend(&[opcode | (register & 7)]);
    }

    /// `first` is a register, or the rest of the opcode.
    pub fn scalar(&mut self, size: Size, opcode: &[u8], first: u8, last: Operand) {
        let wide = u8::from(size == Size::Address);
        let rex_bits = (wide << 3) | (bit(first, 3) << 2) | (last.index_extension() << 1) | last.base_extension();
        if rex_bits != 0 {
            self.buffer.extend(&[REX | rex_bits]);
        }
        self.buffer.extend(opcode);
        self.modrm(first, last, 0, Displacement::Shortest);
    }

    /// The same with an immediate of four bytes. `last` is no label.
    pub fn scalar_with(&mut self, size: Size, opcode: &[u8], first: u8, last: Operand, immediate: u32) {
        self.scalar(size, opcode, first, last);
        self.buffer.extend(&immediate.to_le_bytes());
    }

    pub fn vex(&mut self, opcode: Opcode, first: u8, second: u8, last: Operand) {
        let length = u8::from(!opcode.is_short) << 2;
        let common = second_operand_bits(second) | length | opcode.prefix as u8;
        let extends_last = last.index_extension() | last.base_extension() != 0;
        if opcode.map == Map::X0F && !extends_last && !opcode.is_wide {
            self.buffer.extend(&[VEX_TWO_BYTES, (inverted(bit(first, 3)) << 7) | common, opcode.byte]);
        } else {
            let extensions = extension_bits(first, last.index_extension(), last.base_extension());
            let wide = u8::from(opcode.is_wide) << 7;
            self.buffer.extend(&[VEX_THREE_BYTES, extensions | opcode.map as u8, wide | common, opcode.byte]);
        }
        self.modrm(first, last, opcode.immediate_bytes(), Displacement::Shortest);
        self.buffer.extend(opcode.immediate.as_slice());
    }

    fn evex(&mut self, opcode: Opcode, first: u8, second: u8, last: Operand) {
        const ALWAYS_SET: u8 = 1 << 2;
        const LENGTH_512: u8 = 1 << 6;
        // A register has no index, and so X is its fifth bit.
        let index_extension =
            if let Operand::Register(register) = last { bit(register, 4) } else { last.index_extension() };
        let extensions = extension_bits(first, index_extension, last.base_extension()) | (inverted(bit(first, 4)) << 4);
        let wide = u8::from(opcode.is_wide) << 7;
        let length = if opcode.is_short { 0 } else { LENGTH_512 };
        let mask = if opcode.is_masked { MASK } else { 0 };

        self.buffer.extend(&[
            EVEX,
            extensions | opcode.map as u8,
            wide | second_operand_bits(second) | ALWAYS_SET | opcode.prefix as u8,
            length | (inverted(bit(second, 4)) << 3) | mask,
            opcode.byte,
        ]);
        self.modrm(first, last, opcode.immediate_bytes(), Displacement::Full);
        self.buffer.extend(opcode.immediate.as_slice());
    }

    /// Emits `opcode first, second, last` on the level's vector registers.
    pub fn vector(&mut self, opcode: Opcode, first: u8, second: u8, last: Operand) {
        if self.has_avx512 { self.evex(opcode, first, second, last) } else { self.vex(opcode, first, second, last) }
    }
}
