//! The code that works on the set of active groups.

use std::mem::offset_of;

use super::Assembler;
use super::abi::{FILE, GROUP, GROUPS_LEFT, R8, R9, RCX, RDX};
use super::encode::{Operand, Size};
use super::opcodes::*;
use crate::shader::native::runtime::Scratch;
use crate::shader::native::{Architecture, MaskRate};
use crate::shader::program::Register;
use crate::simd::{Lanes, WIDTH};

impl Assembler {
    /// The memory with a bit for each.
    pub fn active_groups(&self) -> Operand {
        self.scratch(offset_of!(Scratch, groups))
    }

    /// Turns a group's number in [`GROUP`] into the address that belongs there.
    pub fn point_at_group(&mut self) {
        self.shift(Size::Word, Shift::Shl, GROUP, size_of::<Lanes>().ilog2() as u8);
        self.arithmetic(Size::Address, Arithmetic::Add, GROUP, Operand::Register(FILE));
    }

    /// Keeps the active groups that have a mask set. The flags then say "equal" if no group is left.
    /// It runs between kernels, where no variable has a register.
    pub(super) fn keep_groups_with(&mut self, mask: Register, rate: MaskRate) {
        const KEPT: u8 = R8;
        const KEPT_WITH_THIS: u8 = RDX;
        const NUMBER: u8 = R9;
        const LANES: u8 = RCX;

        let start = self.new_label();
        self.begin_groups();
        self.set(Operand::Register(KEPT), 0);
        self.bind(start);
        self.count_trailing_zeros(Size::Address, NUMBER, Operand::Register(GROUPS_LEFT));
        self.load_scalar(Size::Word, GROUP, Operand::Register(NUMBER));
        self.point_at_group();

        match rate {
            MaskRate::Lane { live_lanes } => self.live_lanes_with(LANES, mask, live_lanes),
            MaskRate::Group | MaskRate::Batch => self.load_scalar(Size::Word, LANES, Operand::at(GROUP, mask.offset())),
        }
        self.load_scalar(Size::Address, KEPT_WITH_THIS, Operand::Register(KEPT));
        self.scalar(Size::Address, BTS, NUMBER, Operand::Register(KEPT_WITH_THIS));
        self.compare_with_zero(Size::Word, LANES);
        self.move_if(Size::Address, Condition::NotEqual, KEPT, Operand::Register(KEPT_WITH_THIS));
        self.repeat_groups(start);

        self.store_scalar(Size::Address, self.active_groups(), KEPT);
        self.compare_with_zero(Size::Address, KEPT);
    }

    /// Puts a bit in `result` for each live lane of the current group that has the mask set.
    fn live_lanes_with(&mut self, result: u8, mask: Register, live_lanes: Option<Register>) {
        // Each part goes to the vector register with its own number.
        let parts: Vec<u8> = (0..(WIDTH / self.vector_lanes()) as u8).collect();
        for &part in &parts {
            self.load_vector(part, Operand::at(GROUP, mask.offset() + usize::from(part) * self.vector_bytes()));
        }
        self.sign_bits(result, &parts);
        if let Some(live_lanes) = live_lanes {
            self.arithmetic(Size::Word, Arithmetic::And, result, Operand::at(GROUP, live_lanes.offset()));
        }
    }
}
