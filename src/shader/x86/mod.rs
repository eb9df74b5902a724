//! The native back end. It compiles all steps but the calls: arithmetic, guards and loops. Code returns to the executor
//! for a call, which enters it again at the next step.
//!
//! Each run of arithmetic loops over the active groups and keeps values in vector registers. A shader's loop goes around
//! those, and drops finished groups between iterations. The groups are independent, so the CPU overlaps them and long
//! chains of latency do not stall it.

mod allocate;
mod code;
mod encode;
mod flow;
mod select;

pub use code::{Code, Entry};

use super::batch::{AluStep, Register, Step};
use crate::simd::{Lanes, Level, Op};
use encode::Assembler;

/// A call counts as this many steps of arithmetic.
const CALL_COST: usize = 64;

/// Up to here AVX2 interleaves a group's halves, which hides more latency than its spills cost. Longer runs loop over
/// the halves, since their code would outgrow the CPU's cache of decoded instructions.
const LONGEST_DOUBLED_RUN: usize = 2048;

pub struct Compiler {
    assembler: Assembler,
    groups: usize,
}

impl Compiler {
    /// Gives `None` at the baseline, and for a register file that 32-bit displacements do not span.
    pub fn new(level: Level, groups: usize, register_count: usize, constants: &[(Register, u32)]) -> Option<Self> {
        let is_wide = match level {
            Level::Baseline(_) => return None,
            Level::Avx2(_) => false,
            Level::Avx512(_) => true,
        };
        i32::try_from(register_count * size_of::<Lanes>()).ok()?;
        Some(Self { assembler: Assembler::new(is_wide, constants), groups })
    }

    /// Gives an entry for each step that is not a call.
    pub fn add(&mut self, steps: &[Step<Register>]) -> Vec<Option<Entry>> {
        // For each step, its offset and the cost of all before it.
        let (mut starts, mut cost, mut exits) = (Vec::with_capacity(steps.len()), 0, Vec::new());
        for (index, step) in steps.iter().enumerate() {
            starts.push((self.assembler.bytes.len(), cost));
            cost += 1;
            match *step {
                Step::Run { is_uniform, ref steps } => {
                    self.add_run(steps, is_uniform);
                    cost += steps.len();
                }
                Step::Call(_) => {
                    self.assembler.exit(index);
                    cost += CALL_COST;
                }
                Step::Enter(saved) => self.assembler.save_groups(saved),
                Step::Leave(saved) => self.assembler.restore_groups(saved),
                Step::Narrow { mask, exit } => exits.push((self.assembler.narrow_groups(mask), exit)),
                Step::Repeat(narrow) => {
                    self.assembler.repeat(starts[narrow].0, cost - starts[narrow].1);
                    self.assembler.exit(index);
                }
            }
        }
        self.assembler.exit(steps.len());
        exits.into_iter().for_each(|(jump, exit)| self.assembler.aim(jump, starts[exit].0));
        let entry = |(step, (offset, _))| (!matches!(step, &Step::Call(_))).then_some(Entry(offset));
        steps.iter().zip(starts).map(entry).collect()
    }

    fn add_run(&mut self, steps: &[AluStep<Register>], is_uniform: bool) {
        let (mut run, assembler) = (allocate::Run::new(steps), &mut self.assembler);
        // AVX-512 has the registers to interleave two groups, unless the run needs most of them itself.
        assembler.is_paired = assembler.is_wide && !is_uniform && run.pressure() <= allocate::PAIRED_PRESSURE;
        if is_uniform {
            return run.emit(assembler);
        }
        let has_both_halves = !assembler.is_wide
            && steps.len() <= LONGEST_DOUBLED_RUN
            && steps.iter().all(|step| step.op != Some(Op::Shuffle));
        let both: Vec<_>;
        if has_both_halves {
            let upper = |step: AluStep<Register>| AluStep {
                result: step.result.upper_half(),
                operands: step.operands.map(Register::upper_half),
                ..step
            };
            both = steps.iter().flat_map(|&step| [step, upper(step)]).collect();
            run = allocate::Run::new(&both);
        }
        run.hoist_uniforms(assembler);
        let each_group = assembler.begin_groups(self.groups);
        run.emit(assembler);
        assembler.end_groups(each_group, has_both_halves);
    }

    /// Gives `None` where the system refuses executable memory.
    pub fn finish(self) -> Option<Code> {
        Code::new(&self.assembler.bytes)
    }
}
