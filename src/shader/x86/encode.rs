//! VEX and EVEX encoding of the few instruction forms that the back end uses.
//! A general assembler takes longer to set up than a whole shader takes to compile.

use rustc_hash::FxHashMap;

use crate::shader::batch::Register;

#[derive(Clone, Copy)]
pub struct Opcode {
    /// 1 for 0F, 2 for 0F38, 3 for 0F3A.
    pub map: u8,
    /// 0 for none, 1 for 66, 2 for F3.
    pub prefix: u8,
    pub byte: u8,
    pub immediate: Option<u8>,
    /// Whether its elements have 64 bits, which EVEX encodes.
    pub has_quadwords: bool,
}

impl Opcode {
    pub const fn new(prefix: u8, map: u8, byte: u8) -> Self {
        Self { map, prefix, byte, immediate: None, has_quadwords: false }
    }

    pub const fn with(self, immediate: u8) -> Self {
        Self { immediate: Some(immediate), ..self }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operand {
    Vector(u8),
    /// An AVX-512 mask register.
    Mask(u8),
    Memory(Register),
    /// Either half of a register in the file, whichever half of its group AVX2 code is at.
    Half(Register, u8),
    /// For the field of an instruction that has no second source.
    None,
}

pub struct Assembler {
    pub bytes: Vec<u8>,
    pub is_wide: bool,
    /// Whether each instruction is repeated for a second group, in the upper sixteen registers.
    pub is_paired: bool,
    /// The constants that a shift can take as an immediate, which is faster before AVX-512.
    pub counts: FxHashMap<Register, u8>,
}

pub const RAX: u8 = 0;
pub const RCX: u8 = 1;
const RDI: u8 = 7;

impl Assembler {
    pub fn new(is_wide: bool, constants: &[(Register, u32)]) -> Self {
        let counts =
            constants.iter().filter(|(_, bits)| !is_wide && *bits < 32).map(|&(home, bits)| (home, bits as u8));
        Self { bytes: Vec::new(), is_wide, is_paired: false, counts: counts.collect() }
    }

    pub fn register_count(&self) -> u8 {
        if self.is_wide && !self.is_paired { 32 } else { 16 }
    }

    /// Emits `opcode first, second, last`. With AVX-512 a uniform register is read as one broadcast word.
    pub fn emit(&mut self, opcode: Opcode, first: Operand, second: Operand, last: Operand) {
        let broadcast = matches!(last, Operand::Memory(register) if !register.is_varying());
        self.emit_with(opcode, [first, second, last], broadcast);
    }

    pub fn load(&mut self, to: u8, from: Operand) {
        let opcode = match from {
            Operand::Vector(same) if same == to => return,
            Operand::Memory(register) if !register.is_varying() => Opcode::new(1, 2, 0x18),
            _ => Opcode::new(0, 1, 0x28),
        };
        self.emit_with(opcode, [Operand::Vector(to), Operand::None, from], false);
    }

    pub fn store(&mut self, to: Register, from: u8) {
        self.emit_with(Opcode::new(0, 1, 0x29), [Operand::Vector(from), Operand::None, Operand::Memory(to)], false);
        if !self.is_wide && !to.is_varying() {
            self.emit_with(
                Opcode::new(0, 1, 0x29),
                [Operand::Vector(from), Operand::None, Operand::Half(to, 1)],
                false,
            );
        }
    }

    /// Emits a VEX instruction on 128-bit registers.
    pub fn emit_narrow(&mut self, opcode: Opcode, first: u8, second: u8, last: u8) {
        self.vex(opcode, [first, second, last], 0);
        self.bytes.extend([opcode.byte, 0xc0 | (first & 7) << 3 | last & 7]);
    }

    fn vex(&mut self, opcode: Opcode, [first, second, last]: [u8; 3], length: u8) {
        self.bytes.extend([
            0xc4,
            (!first & 8) << 4 | 0x40 | (!last & 8) << 2 | opcode.map,
            (!second & 15) << 3 | length << 2 | opcode.prefix,
        ]);
    }

    fn emit_with(&mut self, opcode: Opcode, operands: [Operand; 3], broadcast: bool) {
        for copy in 0..=u8::from(self.is_paired) {
            let [first, second, last] = operands.map(|operand| match operand {
                Operand::Vector(number) => number + 16 * copy,
                Operand::Mask(number) => number + copy,
                Operand::Memory(register) if register.is_varying() => [RAX, RCX][usize::from(copy)],
                Operand::Half(register, _) if register.is_varying() => RCX,
                Operand::Memory(_) | Operand::Half(..) => RDI,
                Operand::None => 0,
            });
            if self.is_wide {
                let extensions = (!first & 8) << 4 | (!last & 24) << 2 | (!first & 16);
                let last_byte = 0x40 | u8::from(broadcast) << 4 | (!second & 16) >> 1;
                let middle = u8::from(opcode.has_quadwords) << 7 | (!second & 15) << 3 | 4 | opcode.prefix;
                self.bytes.extend([0x62, extensions | opcode.map, middle, last_byte]);
            } else {
                self.vex(opcode, [first, second, last], 1);
            }
            let displacement = match operands[2] {
                Operand::Memory(register) => Some(register.offset()),
                Operand::Half(register, half) => Some(register.offset() + 32 * usize::from(half)),
                _ => None,
            };
            let mode = if displacement.is_some() { 0x80 } else { 0xc0 };
            self.bytes.extend([opcode.byte, mode | (first & 7) << 3 | last & 7]);
            self.bytes.extend(displacement.into_iter().flat_map(|offset| (offset as u32).to_le_bytes()));
            self.bytes.extend(opcode.immediate);
        }
    }
}
