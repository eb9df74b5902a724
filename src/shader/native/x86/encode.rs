//! Encodes the few instruction forms that the back end uses: scalar ones, VEX and EVEX.
//! A general assembler takes longer to set up than a whole shader takes to compile.

use super::Assembler;
use crate::shader::native::Label;

/// The last operand of an instruction, the only one that may be memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operand {
    Register(u8),
    /// `index` has a register and its factor: 1, 2, 4 or 8.
    Memory {
        base: u8,
        index: Option<(u8, u8)>,
        displacement: i32,
    },
    Label(Label),
}

impl Operand {
    pub fn at(base: u8, displacement: usize) -> Self {
        Self::Memory { base, index: None, displacement: displacement as i32 }
    }

    pub fn indexed(base: u8, index: u8, factor: u8, displacement: usize) -> Self {
        Self::Memory { base, index: Some((index, factor)), displacement: displacement as i32 }
    }

    /// The fourth bits of the index register and of the base or only register.
    fn extensions(self) -> [u8; 2] {
        match self {
            Self::Register(register) => [0, register >> 3 & 1],
            Self::Memory { base, index, .. } => [index.map_or(0, |(index, _)| index >> 3), base >> 3],
            Self::Label(_) => [0, 0],
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Prefix {
    None,
    X66,
    XF3,
    XF2,
}

#[derive(Clone, Copy)]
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
}

/// The one AVX-512 mask register in use.
pub const MASK: u8 = 1;
/// For the field of an instruction that has no second source.
pub const NOTHING: u8 = 0;

/// Of a scalar instruction's operands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Size {
    Word,
    Address,
}

impl Assembler {
    /// EVEX scales a short displacement, so it gets none.
    fn operands(&mut self, first: u8, last: Operand, trailing: usize, may_be_short: bool) {
        const NO_INDEX: u8 = 4;
        let first = (first & 7) << 3;
        match last {
            Operand::Register(register) => self.buffer.extend(&[0xc0 | first | register & 7]),
            Operand::Label(label) => {
                self.buffer.extend(&[first | 5]);
                self.buffer.refer_to(label, trailing);
            }
            Operand::Memory { base, index, displacement } => {
                let is_short = may_be_short && i8::try_from(displacement).is_ok();
                let mode = if is_short { 0x40 } else { 0x80 };
                match index.or((base & 7 == NO_INDEX).then_some((NO_INDEX, 1))) {
                    Some((index, factor)) => {
                        self.buffer
                            .extend(&[mode | first | 4, (factor.ilog2() as u8) << 6 | (index & 7) << 3 | base & 7]);
                    }
                    None => self.buffer.extend(&[mode | first | base & 7]),
                }
                self.buffer.extend(&displacement.to_le_bytes()[..if is_short { 1 } else { 4 }]);
            }
        }
    }

    /// `first` is a register, or the rest of the opcode.
    pub fn scalar(&mut self, size: Size, opcode: &[u8], first: u8, last: Operand) {
        let [index, base] = last.extensions();
        let extensions = u8::from(size == Size::Address) << 3 | (first >> 3) << 2 | index << 1 | base;
        if extensions != 0 {
            self.buffer.extend(&[0x40 | extensions]);
        }
        self.buffer.extend(opcode);
        self.operands(first, last, 0, true);
    }

    /// `last` is no label.
    pub fn scalar_with(&mut self, size: Size, opcode: &[u8], first: u8, last: Operand, immediate: u32) {
        self.scalar(size, opcode, first, last);
        self.buffer.extend(&immediate.to_le_bytes());
    }

    pub fn vex(&mut self, opcode: Opcode, first: u8, second: u8, last: Operand) {
        let [index, base] = last.extensions();
        let rest = (!second & 15) << 3 | u8::from(!opcode.is_short) << 2 | opcode.prefix as u8;
        if matches!(opcode.map, Map::X0F) && index | base == 0 && !opcode.is_wide {
            self.buffer.extend(&[0xc5, (!first & 8) << 4 | rest, opcode.byte]);
        } else {
            let extensions = (!first & 8) << 4 | (index ^ 1) << 6 | (base ^ 1) << 5;
            self.buffer.extend(&[
                0xc4,
                extensions | opcode.map as u8,
                u8::from(opcode.is_wide) << 7 | rest,
                opcode.byte,
            ]);
        }
        self.operands(first, last, usize::from(opcode.immediate.is_some()), true);
        self.buffer.extend(opcode.immediate.as_slice());
    }

    fn evex(&mut self, opcode: Opcode, first: u8, second: u8, last: Operand) {
        let [mut index, base] = last.extensions();
        if let Operand::Register(register) = last {
            index = register >> 4;
        }
        let extensions = (!first & 8) << 4 | (index ^ 1) << 6 | (base ^ 1) << 5 | !first & 16;
        let middle = u8::from(opcode.is_wide) << 7 | (!second & 15) << 3 | 4 | opcode.prefix as u8;
        let length = if opcode.is_short { 0 } else { 0x40 };
        let rest = length | (!second & 16) >> 1 | if opcode.is_masked { MASK } else { 0 };
        self.buffer.extend(&[0x62, extensions | opcode.map as u8, middle, rest, opcode.byte]);
        self.operands(first, last, usize::from(opcode.immediate.is_some()), false);
        self.buffer.extend(opcode.immediate.as_slice());
    }

    /// Emits `opcode first, second, last` on the level's vector registers.
    pub fn vector(&mut self, opcode: Opcode, first: u8, second: u8, last: Operand) {
        if self.has_avx512 { self.evex(opcode, first, second, last) } else { self.vex(opcode, first, second, last) }
    }
}
