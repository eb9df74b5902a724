//! VEX and EVEX encoding of the few instruction forms that the back end uses, and the loop around a run.
//! A general assembler takes longer to set up than a whole shader takes to compile.
//!
//! `rdi` holds the register file, `rsi` the groups left, and `rax` and `rdx` the file offset by the current groups.

use crate::shader::batch::Register;

#[derive(Clone, Copy)]
pub struct Opcode {
    /// 1 for 0F, 2 for 0F38, 3 for 0F3A.
    pub map: u8,
    /// 0 for none, 1 for 66, 2 for F3.
    pub prefix: u8,
    pub byte: u8,
    pub immediate: Option<u8>,
}

impl Opcode {
    pub const fn new(prefix: u8, map: u8, byte: u8) -> Self {
        Self { map, prefix, byte, immediate: None }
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
    /// For the field of an instruction that has no second source.
    None,
}

pub struct Assembler {
    pub bytes: Vec<u8>,
    pub is_wide: bool,
    /// Whether each instruction is repeated for a second group, in the upper sixteen registers.
    is_paired: bool,
}

const RAX: u8 = 0;
const RDX: u8 = 2;
const RDI: u8 = 7;

impl Assembler {
    pub fn new(is_wide: bool) -> Self {
        Self { bytes: Vec::new(), is_wide, is_paired: false }
    }

    pub fn register_count(&self) -> u8 {
        if self.is_wide && !self.is_paired { 32 } else { 16 }
    }

    /// Gives the function's offset and that of its loop's body.
    pub fn begin_function(&mut self, is_paired: bool, idle_group: usize) -> (usize, usize) {
        self.is_paired = is_paired;
        self.bytes.resize(self.bytes.len().next_multiple_of(64), 0xcc);
        let entry = self.bytes.len();
        self.next_group(RAX);
        if is_paired {
            // mov ecx, idle_group; tzcnt rdx, rsi; cmovc edx, ecx
            self.bytes.push(0xb9);
            self.bytes.extend((idle_group as u32).to_le_bytes());
            self.bytes.extend([0xf3, 0x48, 0x0f, 0xbc, 0xd6, 0x0f, 0x42, 0xd1]);
            self.enter_group(RDX);
        }
        (entry, self.bytes.len())
    }

    fn next_group(&mut self, register: u8) {
        // tzcnt register, rsi
        self.bytes.extend([0xf3, 0x48, 0x0f, 0xbc, 0xc6 | register << 3]);
        self.enter_group(register);
    }

    fn enter_group(&mut self, register: u8) {
        // shl register, 6; add register, rdi; blsr rsi, rsi
        self.bytes.extend([0xc1, 0xe0 | register, 6, 0x48, 0x01, 0xf8 | register, 0xc4, 0xe2, 0xc8, 0xf3, 0xce]);
    }

    fn jump_unless_zero(&mut self, target: usize) {
        self.bytes.extend([0x0f, 0x85]);
        let distance = target as i32 - (self.bytes.len() as i32 + 4);
        self.bytes.extend(distance.to_le_bytes());
    }

    pub fn end_function(&mut self, (entry, body): (usize, usize)) {
        if !self.is_wide {
            // The file is aligned, so this bit tells a group's halves apart: xor rax, 32; test al, 32
            self.bytes.extend([0x48, 0x83, 0xf0, 32, 0xa8, 32]);
            self.jump_unless_zero(body);
        }
        // test rsi, rsi
        self.bytes.extend([0x48, 0x85, 0xf6]);
        self.jump_unless_zero(entry);
        self.bytes.push(0xc3);
    }

    /// Emits `opcode first, second, last`. With AVX-512 a uniform register is read as one broadcast word.
    pub fn emit(&mut self, opcode: Opcode, first: Operand, second: Operand, last: Operand) {
        let broadcast = matches!(last, Operand::Memory(register) if !register.is_varying);
        self.emit_with(opcode, [first, second, last], broadcast);
    }

    pub fn load(&mut self, to: u8, from: Operand) {
        let opcode = match from {
            Operand::Vector(same) if same == to => return,
            Operand::Memory(register) if !register.is_varying => Opcode::new(1, 2, 0x18),
            _ => Opcode::new(0, 1, 0x28),
        };
        self.emit_with(opcode, [Operand::Vector(to), Operand::None, from], false);
    }

    pub fn store(&mut self, to: Register, from: u8) {
        self.emit_with(Opcode::new(0, 1, 0x29), [Operand::Vector(from), Operand::None, Operand::Memory(to)], false);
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
                Operand::Memory(register) if register.is_varying => [RAX, RDX][usize::from(copy)],
                Operand::Memory(_) => RDI,
                Operand::None => 0,
            });
            if self.is_wide {
                let extensions = (!first & 8) << 4 | (!last & 24) << 2 | (!first & 16);
                let last_byte = 0x40 | u8::from(broadcast) << 4 | (!second & 16) >> 1;
                self.bytes.extend([0x62, extensions | opcode.map, (!second & 15) << 3 | 4 | opcode.prefix, last_byte]);
            } else {
                self.vex(opcode, [first, second, last], 1);
            }
            let mode = if matches!(operands[2], Operand::Memory(_)) { 0x80 } else { 0xc0 };
            self.bytes.extend([opcode.byte, mode | (first & 7) << 3 | last & 7]);
            if let Operand::Memory(register) = operands[2] {
                self.bytes.extend((register.start * 64).to_le_bytes());
            }
            self.bytes.extend(opcode.immediate);
        }
    }
}
