//! Single instructions, or the few that stand for one, by what they do. They allocate no registers.

use super::Assembler;
use super::abi::SPARE;
use super::encode::{MASK, NOTHING, Opcode, Operand, Size};
use super::opcodes::*;
use crate::shader::native::machine::Class;
use crate::shader::native::{Architecture, Label};

/// On scalar registers.
impl Assembler {
    pub fn load_scalar(&mut self, size: Size, register: u8, from: Operand) {
        if from != Operand::Register(register) {
            self.scalar(size, MOV_LOAD, register, from);
        }
    }

    pub fn store_scalar(&mut self, size: Size, to: Operand, register: u8) {
        self.scalar(size, MOV_STORE, register, to);
    }

    pub fn load_address(&mut self, register: u8, of: Operand) {
        self.scalar(Size::Address, LEA, register, of);
    }

    /// Sets a word. It leaves the flags alone.
    pub fn set(&mut self, to: Operand, bits: u32) {
        self.scalar_with(Size::Word, MOV_IMMEDIATE, 0, to, bits);
    }

    pub fn set_spare_to_address(&mut self, address: usize) {
        self.buffer.extend(MOV_RAX_IMMEDIATE);
        self.buffer.extend(&address.to_le_bytes());
    }

    pub fn arithmetic(&mut self, size: Size, op: Arithmetic, register: u8, operand: Operand) {
        self.scalar(size, &[op.opcode()], register, operand);
    }

    /// For an address the immediate is sign-extended.
    pub fn arithmetic_with(&mut self, size: Size, op: Arithmetic, target: Operand, immediate: u32) {
        if let Ok(byte) = i8::try_from(immediate.cast_signed()) {
            self.scalar(size, ARITHMETIC_IMMEDIATE_BYTE, op as u8, target);
            self.buffer.extend(&[byte.cast_unsigned()]);
        } else {
            self.scalar_with(size, ARITHMETIC_IMMEDIATE, op as u8, target, immediate);
        }
    }

    pub fn compare(&mut self, size: Size, register: u8, operand: Operand) {
        self.arithmetic(size, Arithmetic::Cmp, register, operand);
    }

    pub fn compare_with(&mut self, size: Size, operand: Operand, immediate: u32) {
        self.arithmetic_with(size, Arithmetic::Cmp, operand, immediate);
    }

    pub fn compare_with_zero(&mut self, size: Size, register: u8) {
        self.scalar(size, TEST, register, Operand::Register(register));
    }

    /// For an address the immediate is sign-extended.
    pub fn multiply_with(&mut self, size: Size, result: u8, factor: u8, immediate: u32) {
        self.scalar_with(size, IMUL_IMMEDIATE, result, Operand::Register(factor), immediate);
    }

    pub fn shift(&mut self, size: Size, shift: Shift, register: u8, count: u8) {
        self.scalar(size, SHIFT_IMMEDIATE, shift as u8, Operand::Register(register));
        self.buffer.extend(&[count]);
    }

    pub fn move_if(&mut self, size: Size, condition: Condition, register: u8, from: Operand) {
        self.scalar(size, &condition.cmov(), register, from);
    }

    /// Replaces a word by `other` if it compares with that so. This makes a minimum or a maximum.
    pub fn replace_if(&mut self, condition: Condition, register: u8, other: Operand) {
        self.compare(Size::Word, register, other);
        self.move_if(Size::Word, condition, register, other);
    }

    pub fn count_trailing_zeros(&mut self, size: Size, register: u8, of: Operand) {
        self.buffer.extend(&[REPEAT_PREFIX]);
        self.scalar(size, BSF, register, of);
    }

    /// The flags then say "equal" if no bit is left.
    pub fn clear_lowest_bit(&mut self, size: Size, register: u8) {
        let opcode = if size == Size::Address { BLSR.wide() } else { BLSR };
        self.vex(opcode, BLSR_FIRST, register, Operand::Register(register));
    }

    /// `base + index * stride + displacement`, which may take [`SPARE`].
    pub fn element(&mut self, base: u8, index: u8, stride: u32, displacement: usize) -> Operand {
        if matches!(stride, 1 | 2 | 4 | 8) {
            return Operand::indexed(base, index, stride as u8, displacement);
        }
        self.multiply_with(Size::Address, SPARE, index, stride);
        Operand::indexed(base, SPARE, 1, displacement)
    }

    pub fn branch(&mut self, condition: Condition, to: Label) {
        self.with_label(&condition.jump(), to);
    }

    pub fn push_all(&mut self, registers: &[u8]) {
        for &register in registers {
            self.with_register(PUSH, register);
        }
    }

    /// Undoes [`Assembler::push_all`] of the same list.
    pub fn pop_all(&mut self, registers: &[u8]) {
        for &register in registers.iter().rev() {
            self.with_register(POP, register);
        }
    }
}

/// On vector registers.
impl Assembler {
    /// An instruction without a second operand.
    pub fn unary(&mut self, opcode: Opcode, first: u8, last: Operand) {
        self.vector(opcode, first, NOTHING, last);
    }

    pub fn load_vector(&mut self, register: u8, from: Operand) {
        match from {
            Operand::Register(same) if same == register => {}
            Operand::Register(_) => self.unary(VMOVAPS, register, from),
            _ => self.unary(VMOVUPS_LOAD, register, from),
        }
    }

    pub fn store_vector(&mut self, to: Operand, register: u8) {
        self.unary(VMOVUPS_STORE, register, to);
    }

    pub fn zero_vector(&mut self, register: u8) {
        self.vector(VPXOR, register, register, Operand::Register(register));
    }

    /// The register of a vector, which is loaded into `spare` if it has none.
    pub fn in_register(&mut self, vector: Operand, spare: u8) -> u8 {
        let register = if let Operand::Register(register) = vector { register } else { spare };
        self.load_vector(register, vector);
        register
    }

    /// From memory to a scalar register, or to all lanes of a vector.
    pub fn load_word(&mut self, class: Class, register: u8, from: Operand) {
        match class {
            Class::Vector => self.unary(VBROADCASTSS, register, from),
            Class::Word | Class::Address => self.load_scalar(Size::Word, register, from),
        }
    }

    pub fn extract_first_lane(&mut self, scalar: u8, vector: u8) {
        self.unary(VMOVD_FROM_VECTOR, vector, Operand::Register(scalar));
    }

    /// Gives a mask in a vector register.
    pub fn compare_vectors(&mut self, opcode: Opcode, result: u8, first: u8, second: Operand) {
        if self.has_avx512 {
            self.vector(opcode, MASK, first, second);
            self.unary(VPMOVM2D, result, Operand::Register(MASK));
        } else {
            self.vector(opcode, result, first, second);
        }
    }

    /// Puts a bit for each lane of the parts in a scalar register. That is not [`SPARE`], unless there is only one
    /// part.
    pub fn sign_bits(&mut self, result: u8, parts: &[u8]) {
        for (number, &part) in parts.iter().enumerate() {
            let bits = if number == 0 { result } else { SPARE };
            if self.has_avx512 {
                self.unary(VPMOVD2M, MASK, Operand::Register(part));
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

    pub fn shift_vector(&mut self, shift: VectorShift, result: u8, source: u8, count: u8) {
        self.vector(VPSHIFTD.with(count), shift as u8, result, Operand::Register(source));
    }

    /// AVX2 only.
    pub fn blend_by_mask(&mut self, result: u8, mask: u8, chosen: Operand, other: u8) {
        // The register of the mask is in the upper half of the immediate.
        self.vector(VBLENDVPS.with(mask << 4), result, other, chosen);
    }
}
