//! The scalar code around the arithmetic: loops over groups, sets of active groups, and returns to the executor.
//!
//! `rdi` holds the register file, `rsi` the active groups and `rdx` the control block. In a loop over groups, `r8` holds
//! those that are left, and `rax` and `rcx` the file offset by the current ones.

use std::mem::offset_of;

use super::encode::{Assembler, Opcode, Operand, RAX, RCX};
use crate::shader::batch::{Control, Register};

/// The second bytes of the conditional jumps.
const IF_ZERO: u8 = 0x84;
const UNLESS_ZERO: u8 = 0x85;
const UNLESS_NEGATIVE: u8 = 0x89;

/// The offset of a jump's end.
pub struct Jump(usize);

/// The offsets that a loop goes back to for the next group, and for a group's second half.
pub struct GroupLoop {
    next: usize,
    body: usize,
}

impl Assembler {
    fn with_word(&mut self, bytes: &[u8], word: usize) {
        self.bytes.extend(bytes);
        self.bytes.extend((word as u32).to_le_bytes());
    }

    fn jump(&mut self, condition: u8) -> Jump {
        self.with_word(&[0x0f, condition], 0);
        Jump(self.bytes.len())
    }

    pub fn aim(&mut self, Jump(end): Jump, target: usize) {
        self.bytes[end - 4..end].copy_from_slice(&(target.wrapping_sub(end) as u32).to_le_bytes());
    }

    fn jump_back(&mut self, condition: u8, target: usize) {
        let jump = self.jump(condition);
        self.aim(jump, target);
    }

    /// Turns the group in `register` into its address, and takes the first group from those that are left.
    fn enter_group(&mut self, register: u8) {
        // shl register, 6; add register, rdi; blsr r8, r8
        self.bytes.extend([0xc1, 0xe0 | register, 6, 0x48, 0x01, 0xf8 | register, 0xc4, 0xc2, 0xb8, 0xf3, 0xc8]);
    }

    /// A pair that lacks its second group takes the idle one.
    pub fn begin_groups(&mut self, idle_group: usize) -> GroupLoop {
        // mov r8, rsi; mov r9d, idle_group
        self.with_word(&[0x49, 0x89, 0xf0, 0x41, 0xb9], idle_group);
        let next = self.bytes.len();
        // tzcnt rax, r8
        self.bytes.extend([0xf3, 0x49, 0x0f, 0xbc, 0xc0]);
        self.enter_group(RAX);
        if self.is_paired {
            // tzcnt rcx, r8; cmovc ecx, r9d
            self.bytes.extend([0xf3, 0x49, 0x0f, 0xbc, 0xc8, 0x41, 0x0f, 0x42, 0xc9]);
            self.enter_group(RCX);
        } else if !self.is_wide {
            // mov rcx, rax
            self.bytes.extend([0x48, 0x89, 0xc1]);
        }
        GroupLoop { next, body: self.bytes.len() }
    }

    pub fn end_groups(&mut self, each_group: GroupLoop, has_both_halves: bool) {
        if !self.is_wide && !has_both_halves {
            // The file is aligned, so this bit tells a group's halves apart: xor rax, 32; test al, 32
            self.bytes.extend([0x48, 0x83, 0xf0, 32, 0xa8, 32]);
            self.jump_back(UNLESS_ZERO, each_group.body);
        }
        self.next_group(each_group.next);
    }

    fn next_group(&mut self, next: usize) {
        // test r8, r8
        self.bytes.extend([0x4d, 0x85, 0xc0]);
        self.jump_back(UNLESS_ZERO, next);
    }

    pub fn save_groups(&mut self, saved: Register) {
        // mov [rdi + saved], rsi
        self.with_word(&[0x48, 0x89, 0xb7], saved.offset());
    }

    pub fn restore_groups(&mut self, saved: Register) {
        // mov rsi, [rdi + saved]
        self.with_word(&[0x48, 0x8b, 0xb7], saved.offset());
    }

    /// Keeps the groups in which the mask has a live lane. Gives the jump that is taken if there are none.
    pub fn narrow_groups(&mut self, mask: Register) -> Jump {
        if !mask.is_varying() {
            // mov eax, [rdi + mask]; test eax, eax
            self.with_word(&[0x8b, 0x87], mask.offset());
            self.bytes.extend([0x85, 0xc0]);
            return self.jump(UNLESS_NEGATIVE);
        }
        self.is_paired = false;
        // mov r8, rsi; xor esi, esi
        self.bytes.extend([0x49, 0x89, 0xf0, 0x31, 0xf6]);
        let next = self.bytes.len();
        // tzcnt r9, r8; mov eax, r9d
        self.bytes.extend([0xf3, 0x4d, 0x0f, 0xbc, 0xc8, 0x44, 0x89, 0xc8]);
        self.enter_group(RAX);
        self.load(0, Operand::Memory(mask));
        if self.is_wide {
            // vpmovd2m k1, zmm0; kmovw eax, k1
            self.emit(Opcode::new(2, 2, 0x39), Operand::Mask(1), Operand::None, Operand::Vector(0));
            self.bytes.extend([0xc5, 0xf8, 0x93, 0xc1]);
        } else {
            // vmovaps ymm1, [rax + mask + 32]; vmovmskps eax, ymm0; vmovmskps ecx, ymm1; shl ecx, 8; or eax, ecx
            self.with_word(&[0xc5, 0xfc, 0x28, 0x88], mask.offset() + 32);
            self.bytes.extend([0xc5, 0xfc, 0x50, 0xc0, 0xc5, 0xfc, 0x50, 0xc9, 0xc1, 0xe1, 8, 0x09, 0xc8]);
        }
        // xor ecx, ecx; test [rdx + 2 * r9 + live], ax; setnz cl; shlx rcx, rcx, r9; or rsi, rcx
        self.with_word(&[0x31, 0xc9, 0x66, 0x42, 0x85, 0x84, 0x4a], offset_of!(Control, live));
        self.bytes.extend([0x0f, 0x95, 0xc1, 0xc4, 0xe2, 0xb1, 0xf7, 0xc9, 0x48, 0x09, 0xce]);
        self.next_group(next);
        // test rsi, rsi
        self.bytes.extend([0x48, 0x85, 0xf6]);
        self.jump(IF_ZERO)
    }

    /// Goes back to `start` while there is fuel for another iteration.
    pub fn repeat(&mut self, start: usize, cost: usize) {
        // sub dword [rdx + fuel], cost
        self.with_word(&[0x81, 0xaa], offset_of!(Control, fuel));
        self.with_word(&[], cost.min(1 << 30));
        self.jump_back(UNLESS_NEGATIVE, start);
    }

    /// Hands a step to the executor.
    pub fn exit(&mut self, step: usize) {
        // mov eax, step; mov rdx, rsi; ret
        self.with_word(&[0xb8], step);
        self.bytes.extend([0x48, 0x89, 0xf2, 0xc3]);
    }
}
