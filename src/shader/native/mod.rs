//! The native back end. It compiles all steps but the calls: code returns to the executor for a call, which enters it
//! again at the next step.
//!
//! [`steps`] goes through a program's steps. A kernel loops over the active groups. [`lower`] turns it into [`machine`]
//! instructions on variables, which are as wide as a vector register, or scalars where a group's lanes agree. [`emit`]
//! walks those once, with [`registers`] allocating as it goes. Only what implements [`Architecture`] knows an
//! instruction set.
#![cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "x86-64 is the only architecture with a back end"))]

mod access;
mod buffer;
mod code;
mod dead_code;
mod emit;
mod liveness;
mod lower;
mod machine;
mod register_state;
mod registers;
mod runtime;
mod steps;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::fmt::Arguments;

pub use code::{Code, Entry};

use super::program::{Allocation, Register, Schedule};
use crate::simd::SimdLevel;
use buffer::{Assembly, Buffer, Label, Section};
use machine::{Bank, Class, Instruction, Test};
use registers::{Location, Place, Registers};

/// A program as native code.
pub struct Compiled {
    pub code: Code,
    /// For each step, its entry if the executor may come to it.
    pub prologue_entries: Vec<Option<Entry>>,
    pub body_entries: Vec<Option<Entry>>,
}

pub fn is_available(level: SimdLevel) -> bool {
    !matches!(level, SimdLevel::Baseline(_))
}

/// Gives `None` where the system refuses executable memory, or the register file is too large to address.
/// `name` is for profiles.
pub fn compile(
    schedule: &Schedule,
    allocation: &Allocation,
    level: SimdLevel,
    name: Arguments<'_>,
) -> Option<Compiled> {
    let scratch = steps::scratch_offset(allocation);
    match level {
        SimdLevel::Baseline(_) => None,
        #[cfg(target_arch = "x86_64")]
        SimdLevel::Avx2(_) => steps::compile(x86::Assembler::avx2(scratch), schedule, allocation, name),
        #[cfg(target_arch = "x86_64")]
        SimdLevel::Avx512(_) => steps::compile(x86::Assembler::avx512(scratch), schedule, allocation, name),
    }
}

/// How often a mask changes that narrows the set of active groups.
#[derive(Clone, Copy)]
enum MaskRate {
    /// It keeps all groups or none.
    Batch,
    /// Its first lane decides for a group.
    Group,
    /// Any live lane keeps a group. There is no register of those if all groups are full.
    Lane { live_lanes: Option<Register> },
}

/// An assembler for an instruction set. Registers are numbered from 0 to 31 in each [`Bank`].
trait Architecture: Sized {
    /// A register or memory, as an instruction takes it.
    type Operand: Copy;
    /// How an instruction refers to a label.
    type Relocation;

    /// The lanes of a vector register.
    fn vector_lanes(&self) -> usize;
    /// A bit for each register that variables may take.
    fn allocatable(&self, bank: Bank) -> u32;
    fn buffer(&mut self) -> &mut Buffer<Self::Relocation>;

    /// It emits no code.
    fn operand(&mut self, location: Location<'_>) -> Self::Operand;
    /// These two are the allocator's moves. They may come between a comparison and its use.
    fn load(&mut self, class: Class, register: u8, from: Location<'_>);
    fn store(&mut self, class: Class, to: Place<'_>, register: u8);
    /// Any instruction that [`emit`] does not handle itself: all but control flow, copies and write-backs.
    fn instruction(registers: &mut Registers<'_, Self>, instruction: &Instruction);

    fn jump(&mut self, to: Label);
    fn jump_if(registers: &mut Registers<'_, Self>, test: Test, to: Label);
    /// Goes back to the start of a loop within a kernel. Each time it spends `cost` of [`runtime::KERNEL_FUEL`], and
    /// when that is gone it asks whether the work has been aborted.
    fn repeat_in_kernel(&mut self, start: Label, cost: usize);

    /// Comes before a loop over the active groups.
    fn begin_groups(&mut self);
    /// Comes at its start, and makes [`Place::Group`] refer to the next group.
    fn take_group(&mut self);
    /// Comes at its end, and goes back unless that group was the last.
    fn repeat_groups(&mut self, start: Label);

    /// Starts a function that the executor calls with the address of the register file.
    fn enter(&mut self);
    /// Returns the step that the executor goes on from.
    fn leave(&mut self, step: usize);

    /// These three are the steps of the same names. The active groups are in [`runtime::Scratch`].
    fn save_groups(&mut self, saved: Register);
    fn restore_groups(&mut self, saved: Register);
    fn narrow_groups(&mut self, mask: Register, rate: MaskRate, exit: Label);
    /// As [`Architecture::repeat_in_kernel`] for a loop of steps, with [`runtime::STEP_FUEL`].
    fn repeat_steps(&mut self, start: Label, cost: usize);

    fn finish(self) -> Assembly;

    fn vector_bytes(&self) -> usize {
        self.vector_lanes() * size_of::<u32>()
    }

    fn new_label(&mut self) -> Label {
        self.buffer().new_label()
    }

    /// Makes a label stand for the code that follows.
    fn bind(&mut self, label: Label) {
        self.buffer().bind(label);
    }

    /// What follows goes out of line, after all the usual code. This does not nest.
    fn begin_rare(&mut self) {
        self.buffer().switch_to(Section::Rare);
    }

    fn end_rare(&mut self) {
        self.buffer().switch_to(Section::Usual);
    }
}
