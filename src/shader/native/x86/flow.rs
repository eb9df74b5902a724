//! The code around the kernels: sets of groups, fuel, and the call into the runtime.

use std::mem::offset_of;

use super::encode::{Operand, Size};
use super::opcodes::*;
use super::{Assembler, FILE, GROUP, GROUPS_LEFT, RCX, RDX, RSP, SPARE};
use crate::shader::native::machine::Bank;
use crate::shader::native::runtime::{self, Request, Scratch};
use crate::shader::native::{Architecture, Label};
use crate::shader::program::Register;
use crate::simd::{Lanes, WIDTH, set_bits};

const RBP: u8 = 5;
/// `rbx`, `rbp` and `r12` to `r15`.
pub const CALLEE_SAVED: [u8; 6] = [3, RBP, 12, 13, 14, 15];
/// Those that a call may change, without `rax`.
const CALLER_SAVED: [u8; 8] = [RCX, RDX, GROUP, FILE, 8, 9, 10, 11];

impl Assembler {
    pub fn branch(&mut self, condition: Condition, to: Label) {
        self.buffer.extend(&[0x0f, 0x80 | condition as u8]);
        self.buffer.refer_to(to, 0);
    }

    /// An instruction that has its register in its opcode.
    fn with_register(&mut self, opcode: u8, register: u8) {
        self.buffer.extend(&[0x40 | register >> 3, opcode | register & 7][usize::from(register < 8)..]);
    }

    pub fn push(&mut self, register: u8) {
        self.with_register(0x50, register);
    }

    pub fn pop(&mut self, register: u8) {
        self.with_register(0x58, register);
    }

    pub fn set_spare_to_address(&mut self, address: usize) {
        self.buffer.extend(&[0x48, 0xb8]);
        self.buffer.extend(&address.to_le_bytes());
    }

    /// Turns a group's number into the address of its part of the file.
    pub fn point_at_group(&mut self) {
        self.shift(Size::Word, Shift::Shl, GROUP, size_of::<Lanes>().ilog2() as u8);
        self.arithmetic(Size::Address, Arithmetic::Add, GROUP, Operand::Register(FILE));
    }

    /// Leaves the flags telling whether no group is left.
    pub fn keep_groups_with(&mut self, mask: Register, is_uniform: bool, live_lanes: Option<Register>) {
        const KEPT: u8 = 8;
        const NUMBER: u8 = 9;
        let start = self.new_label();
        self.begin_groups();
        self.set(Operand::Register(KEPT), 0);
        self.bind(start);
        self.count_trailing_zeros(Size::Address, NUMBER, Operand::Register(GROUPS_LEFT));
        self.load_scalar(Size::Word, GROUP, Operand::Register(NUMBER));
        self.point_at_group();
        if is_uniform {
            self.load_scalar(Size::Word, RCX, Operand::at(GROUP, mask.offset()));
        } else {
            let parts: Vec<u8> = (0..(WIDTH / self.vector_lanes()) as u8).collect();
            for &part in &parts {
                self.load_vector(part, Operand::at(GROUP, mask.offset() + usize::from(part) * self.vector_bytes()));
            }
            self.sign_bits(RCX, &parts);
        }
        if let Some(live_lanes) = live_lanes.filter(|_| !is_uniform) {
            self.arithmetic(Size::Word, Arithmetic::And, RCX, Operand::at(GROUP, live_lanes.offset()));
        }
        self.load_scalar(Size::Address, RDX, Operand::Register(KEPT));
        self.scalar(Size::Address, BTS, NUMBER, Operand::Register(RDX));
        self.scalar(Size::Word, TEST, RCX, Operand::Register(RCX));
        self.move_if(Size::Address, Condition::NotEqual, KEPT, Operand::Register(RDX));
        self.repeat_groups(start);
        self.scalar(Size::Address, MOV_STORE, KEPT, self.scratch(offset_of!(Scratch, groups)));
        self.scalar(Size::Address, TEST, KEPT, Operand::Register(KEPT));
    }

    /// Goes back to `start`. When the fuel runs out, it first asks whether to give up.
    pub fn repeat_with_fuel(&mut self, fuel: Operand, refill: u32, start: Label, cost: usize) {
        let cost = cost.min(refill as usize) as u32;
        // Comparing without a sign makes do with whatever another program left in the scratch area.
        self.arithmetic_with(Size::Word, Arithmetic::Sub, fuel, cost);
        if !matches!(fuel, Operand::Register(_)) {
            self.arithmetic_with(Size::Word, Arithmetic::Cmp, fuel, refill);
            self.branch(Condition::Below, start);
        } else {
            self.branch(Condition::NotSign, start);
        }
        self.call_runtime(None);
        self.set(fuel, refill);
        self.scalar(Size::Word, TEST, SPARE, Operand::Register(SPARE));
        self.branch(Condition::Equal, start);
        self.jump(self.give_up);
    }

    /// Calls [`runtime::serve`]. It changes no register but [`SPARE`], which gets the result.
    pub fn call_runtime(&mut self, request: Option<Request>) {
        let request = request.map(Box::new);
        self.set_spare_to_address(
            request.as_deref().map_or(0, |request| std::ptr::from_ref(request).expose_provenance()),
        );
        self.requests.extend(request);
        self.buffer.extend(&[0xe8]);
        self.buffer.refer_to(self.serve, 0);
    }

    pub fn shared_routines(&mut self) {
        self.set_rare(true);
        self.bind(self.give_up);
        self.leave(u32::MAX as usize);

        self.bind(self.serve);
        let vectors = set_bits(self.allocatable(Bank::Vector));
        let bytes = self.vector_bytes();
        // Each register is saved at its own number, so the area reaches to the highest.
        let save_area = vectors.last().map_or(0, |highest| (highest + 1) * bytes);
        CALLER_SAVED.into_iter().chain([RBP]).for_each(|register| self.push(register));
        self.load_scalar(Size::Address, RBP, Operand::Register(RSP));
        self.arithmetic_with(Size::Address, Arithmetic::Sub, Operand::Register(RSP), save_area as u32);
        self.arithmetic_with(Size::Address, Arithmetic::And, Operand::Register(RSP), (bytes as u32).wrapping_neg());
        vectors.for_each(|vector| self.store_vector(Operand::at(RSP, vector * bytes), vector as u8));
        self.buffer.extend(VZEROUPPER);
        // The two arguments go in the registers that hold the file and the group.
        self.scalar(Size::Address, LEA, GROUP, self.scratch(0));
        self.load_scalar(Size::Address, FILE, Operand::Register(SPARE));
        self.set_spare_to_address((runtime::serve as *const ()).expose_provenance());
        // call rax
        self.buffer.extend(&[0xff, 0xd0]);
        vectors.for_each(|vector| self.load_vector(vector as u8, Operand::at(RSP, vector * bytes)));
        self.load_scalar(Size::Address, RSP, Operand::Register(RBP));
        CALLER_SAVED.into_iter().chain([RBP]).rev().for_each(|register| self.pop(register));
        self.buffer.extend(&[RET]);
    }
}
