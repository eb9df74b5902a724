//! The native back end. It compiles all steps but the calls: code returns to the executor for a call, which enters it
//! again at the next step.
//!
//! A kernel loops over the active groups. [`lower`] turns it into [`machine`] instructions on variables, which are as
//! wide as a vector register or scalars where a group's lanes agree. [`emit`] walks those once, with [`registers`]
//! allocating as it goes. Only what implements [`Architecture`] knows an instruction set.
#![cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "x86-64 is the only architecture with a back end"))]

mod code;
mod emit;
mod liveness;
mod lower;
mod machine;
mod registers;
mod runtime;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::fmt::Arguments;

pub use code::{Code, Entry};

use super::program::{Homes, Register, Schedule, Step};
use crate::simd::{Lanes, Level};
use machine::{Bank, Class, Instruction, Test};
use registers::{Location, Place, Registers};
use runtime::Request;

/// A call counts as this many operations against the fuel of a loop.
const CALL_COST: usize = 64;

/// A place in the code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Label(usize);

/// Machine code, and what it points to.
struct Assembly {
    bytes: Vec<u8>,
    /// The offset of each label.
    labels: Vec<usize>,
    /// Where the rarely run code starts, and where it ends.
    rare: std::ops::Range<usize>,
    #[allow(clippy::vec_box, reason = "the code holds their addresses")]
    requests: Vec<Box<Request>>,
}

/// An instruction set. Offsets are in bytes from the start of the register file, or of a group's part of it.
trait Architecture: Sized {
    /// The lanes of a vector register.
    fn vector_lanes(&self) -> usize;
    /// A bit for each register that variables may take.
    fn allocatable(&self, bank: Bank) -> u32;

    fn new_label(&mut self) -> Label;
    fn bind(&mut self, label: Label);
    /// Whether what follows goes out of line, after all the usual code.
    fn set_rare(&mut self, is_rare: bool);
    fn jump(&mut self, to: Label);

    fn load(&mut self, class: Class, register: u8, from: Location<'_>);
    fn store(&mut self, class: Class, to: Place<'_>, register: u8);
    /// Anything but control flow.
    fn instruction(registers: &mut Registers<'_, Self>, instruction: &Instruction);
    fn jump_if(registers: &mut Registers<'_, Self>, test: Test, to: Label);
    /// Goes back to the start of a loop within a kernel, unless the work has to be given up.
    fn repeat(&mut self, start: Label, cost: usize);

    /// Before a loop over the active groups, at its start, and at its end.
    fn begin_groups(&mut self);
    fn take_group(&mut self);
    fn repeat_groups(&mut self, start: Label);

    /// The start of a function that the executor calls, and its return with the step to go on from.
    fn enter(&mut self);
    fn leave(&mut self, step: usize);
    /// The steps of the same names. `live_lanes` is `None` if all groups are full.
    fn save_groups(&mut self, saved: Register);
    fn restore_groups(&mut self, saved: Register);
    fn narrow_groups(&mut self, mask: Register, is_uniform: bool, live_lanes: Option<Register>, exit: Label);
    fn repeat_steps(&mut self, start: Label, cost: usize);

    fn finish(self) -> Assembly;
}

/// For each step, its entry if the executor may come to it.
pub struct Entries {
    pub prologue: Vec<Option<Entry>>,
    pub body: Vec<Option<Entry>>,
}

pub fn is_available(level: Level) -> bool {
    !matches!(level, Level::Baseline(_))
}

/// Gives `None` where the system refuses executable memory, or the register file is too large to address.
pub fn compile(schedule: &Schedule, homes: &Homes, level: Level, name: Arguments<'_>) -> Option<(Code, Entries)> {
    let scratch = homes.vectors * size_of::<Lanes>();
    match level {
        Level::Baseline(_) => None,
        #[cfg(target_arch = "x86_64")]
        Level::Avx2(_) => Compiler::new(x86::Assembler::avx2(scratch), schedule, homes).finish(name),
        #[cfg(target_arch = "x86_64")]
        Level::Avx512(_) => Compiler::new(x86::Assembler::avx512(scratch), schedule, homes).finish(name),
    }
}

struct Compiler<'a, A> {
    assembler: A,
    schedule: &'a Schedule,
    homes: &'a Homes,
    /// Where the places for spilled variables start, and where those of all kernels so far end.
    spills: std::ops::Range<usize>,
    /// Where each step's code starts, with a name for profiles.
    symbols: Vec<(Label, &'static str, usize)>,
}

impl<'a, A: Architecture> Compiler<'a, A> {
    fn new(assembler: A, schedule: &'a Schedule, homes: &'a Homes) -> Self {
        let start = homes.vectors * size_of::<Lanes>() + size_of::<runtime::Scratch>();
        Self { assembler, schedule, homes, spills: start..start, symbols: Vec::new() }
    }

    fn finish(mut self, name: Arguments<'_>) -> Option<(Code, Entries)> {
        let prologue = self.routine(&self.schedule.prologue, "prologue");
        let body = self.routine(&self.schedule.body, "step");
        i32::try_from(self.spills.end).ok()?;
        let assembly = self.assembler.finish();
        let entries = |labels: Vec<Option<Label>>| {
            labels.into_iter().map(|label| Some(Entry(assembly.labels[label?.0]))).collect()
        };
        let entries = Entries { prologue: entries(prologue), body: entries(body) };
        let symbols =
            self.symbols.iter().map(|&(label, routine, step)| (assembly.labels[label.0], routine, step)).collect();
        let code = Code::new(assembly, self.homes.vectors, self.spills.end.div_ceil(size_of::<Lanes>()))?;
        code.describe_for_profilers(name, symbols);
        Some((code, entries))
    }

    fn routine(&mut self, steps: &[Step], name: &'static str) -> Vec<Option<Label>> {
        let labels: Vec<Label> = steps.iter().map(|_| self.assembler.new_label()).collect();
        let mut entries = vec![None; steps.len()];
        // The cost of all steps before each.
        let mut costs = vec![0];
        let mut is_running = false;
        for (index, step) in steps.iter().enumerate() {
            let is_call = matches!(step, Step::Call { .. });
            if !is_running && !is_call {
                let entry = self.assembler.new_label();
                self.assembler.bind(entry);
                self.assembler.enter();
                entries[index] = Some(entry);
            }
            self.assembler.bind(labels[index]);
            self.symbols.push((entries[index].unwrap_or(labels[index]), name, index));
            let mut cost = 1;
            match *step {
                Step::Kernel(ref kernel) => {
                    let lowered = lower::lower(kernel, self.schedule, self.homes, self.assembler.vector_lanes());
                    self.spills.end = self.spills.end.max(emit::emit(&lowered, &mut self.assembler, self.spills.start));
                    cost = kernel.operations.len();
                }
                Step::Call { .. } if is_running => self.assembler.leave(index),
                Step::Call { .. } => {}
                Step::Enter(saved) => self.assembler.save_groups(self.homes.register(saved)),
                Step::Leave(saved) => self.assembler.restore_groups(self.homes.register(saved)),
                Step::Narrow { mask, exit } => {
                    let is_uniform = self.schedule.rates.of(mask) < super::ir::Rate::Lane;
                    let live_lanes = self.schedule.live_lanes.map(|value| self.homes.register(value));
                    self.assembler.narrow_groups(self.homes.register(mask), is_uniform, live_lanes, labels[exit]);
                }
                Step::Repeat(first) => self.assembler.repeat_steps(labels[first], costs[index] - costs[first] + 1),
            }
            costs.push(costs[index] + if is_call { CALL_COST } else { cost });
            is_running = !is_call;
        }
        if is_running {
            self.assembler.leave(steps.len());
        }
        entries
    }
}
