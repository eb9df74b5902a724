//! Compiles the steps of a program. Each run of steps between two calls becomes one function.
//!
//! The register file holds the program's registers, then the [`Scratch`] area, then the spilled variables of a kernel.

use std::fmt::Arguments;

use super::runtime::Scratch;
use super::{Architecture, Code, Compiled, Entry, Label, MaskRate, emit, lower};
use crate::shader::ir::Value;
use crate::shader::program::{Allocation, Kernel, Schedule, Step};
use crate::simd::Lanes;

/// A call counts as this many operations against the fuel of a loop.
const CALL_COST: usize = 64;

/// In bytes from the start of the register file.
pub fn scratch_offset(allocation: &Allocation) -> usize {
    allocation.file_vectors * size_of::<Lanes>()
}

/// Where a step's code starts, with its name for profiles.
struct Symbol {
    start: Label,
    routine: &'static str,
    step: usize,
}

struct Compiler<'a, A> {
    assembler: A,
    schedule: &'a Schedule,
    allocation: &'a Allocation,
    /// Where the places for spilled variables start, and where those of all kernels so far end.
    spills: std::ops::Range<usize>,
    symbols: Vec<Symbol>,
}

pub fn compile<A: Architecture>(
    assembler: A,
    schedule: &Schedule,
    allocation: &Allocation,
    name: Arguments<'_>,
) -> Option<Compiled> {
    let spills_start = scratch_offset(allocation) + size_of::<Scratch>();
    let mut compiler =
        Compiler { assembler, schedule, allocation, spills: spills_start..spills_start, symbols: Vec::new() };
    let prologue = compiler.routine(&schedule.prologue, "prologue");
    let body = compiler.routine(&schedule.body, "step");

    // Code reaches the file with signed 32-bit offsets.
    let file_bytes = compiler.spills.end;
    if i32::try_from(file_bytes).is_err() {
        return None;
    }

    let assembly = compiler.assembler.finish();
    let entry = |label: Option<Label>| Some(Entry(assembly.offset_of(label?)));
    let prologue_entries = prologue.into_iter().map(entry).collect();
    let body_entries = body.into_iter().map(entry).collect();
    let locate = |symbol: &Symbol| (assembly.offset_of(symbol.start), symbol.routine, symbol.step);
    let symbols = compiler.symbols.iter().map(locate).collect();

    let code = Code::new(assembly, allocation.file_vectors, file_bytes.div_ceil(size_of::<Lanes>()))?;
    code.describe_for_profilers(name, symbols);
    Some(Compiled { code, prologue_entries, body_entries })
}

/// In operations.
fn cost(step: &Step) -> usize {
    match step {
        Step::Kernel(kernel) => kernel.operations.len(),
        Step::Call { .. } => CALL_COST,
        _ => 1,
    }
}

impl<A: Architecture> Compiler<'_, A> {
    /// Compiles the prologue or the body. For each step, it gives the function that starts with it, if one does.
    fn routine(&mut self, steps: &[Step], routine: &'static str) -> Vec<Option<Label>> {
        let labels: Vec<Label> = steps.iter().map(|_| self.assembler.new_label()).collect();
        let mut entries = vec![None; steps.len()];
        let mut cost_before = vec![0];
        let mut is_in_function = false;

        for (index, step) in steps.iter().enumerate() {
            let is_call = matches!(step, Step::Call { .. });
            if !is_in_function && !is_call {
                entries[index] = Some(self.begin_function());
            }
            self.assembler.bind(labels[index]);
            self.symbols.push(Symbol { start: entries[index].unwrap_or(labels[index]), routine, step: index });
            cost_before.push(cost_before[index] + cost(step));

            match *step {
                Step::Kernel(ref kernel) => self.kernel(kernel),
                Step::Call { .. } if is_in_function => self.assembler.leave(index),
                // The executor goes from one call to the next by itself.
                Step::Call { .. } => {}
                Step::SaveGroups(saved) => self.assembler.save_groups(self.allocation.register(saved)),
                Step::RestoreGroups(saved) => self.assembler.restore_groups(self.allocation.register(saved)),
                Step::NarrowGroups { mask, exit } => {
                    self.assembler.narrow_groups(self.allocation.register(mask), self.mask_rate(mask), labels[exit]);
                }
                Step::Repeat(first) => {
                    self.assembler.repeat_steps(labels[first], cost_before[index + 1] - cost_before[first]);
                }
            }
            is_in_function = !is_call;
        }

        if is_in_function {
            self.assembler.leave(steps.len());
        }
        entries
    }

    fn begin_function(&mut self) -> Label {
        let entry = self.assembler.new_label();
        self.assembler.bind(entry);
        self.assembler.enter();
        entry
    }

    fn kernel(&mut self, kernel: &Kernel) {
        let lowered = lower::lower(kernel, self.schedule, self.allocation, self.assembler.vector_lanes());
        let spills_end = emit::emit(&lowered, &mut self.assembler, self.spills.start);
        self.spills.end = self.spills.end.max(spills_end);
    }

    fn mask_rate(&self, mask: Value) -> MaskRate {
        if !self.allocation.register(mask).is_per_group() {
            MaskRate::Batch
        } else if self.schedule.rates.is_uniform(mask) {
            MaskRate::Group
        } else {
            MaskRate::Lane { live_lanes: self.schedule.live_lanes.map(|value| self.allocation.register(value)) }
        }
    }
}
