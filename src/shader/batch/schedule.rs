//! Orders the IR into steps: draw-rate work into the prologue, and arithmetic into runs that are as long as possible.

use super::reorder::reorder;
use super::{AluStep, CallStep, Step};
use crate::shader::ir::{Carried, Definition, Function, Instruction, Rate, Rates, Value};
use crate::simd::Op;

/// A value of the IR, or one of the temporaries that follow them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Virtual {
    pub index: usize,
    pub is_varying: bool,
}

#[derive(Default)]
struct Sequence {
    steps: Vec<Step<Virtual>>,
    /// Uniform arithmetic never depends on varying, so it moves ahead of it.
    runs: [Vec<AluStep<Virtual>>; 2],
}

impl Sequence {
    fn alu(&mut self, op: Option<Op>, result: Virtual, operands: [Virtual; 3]) {
        // AVX2 code holds the halves of a group apart, so a shuffle reads both from the register file.
        let stands_alone = result.is_varying && op == Some(Op::Shuffle);
        if stands_alone {
            self.flush();
        }
        self.runs[usize::from(result.is_varying)].push(AluStep { op, result, operands, escapes: true });
        if stands_alone {
            self.flush();
        }
    }

    fn flush(&mut self) {
        for (run, is_uniform) in self.runs.iter_mut().zip([true, false]) {
            if !run.is_empty() {
                if !is_uniform {
                    reorder(run);
                }
                self.steps.push(Step::Run { is_uniform, steps: std::mem::take(run) });
            }
        }
    }

    fn push(&mut self, step: Step<Virtual>) -> usize {
        self.flush();
        self.steps.push(step);
        self.steps.len() - 1
    }

    fn open(&mut self, mask: Virtual, saved: Virtual) -> (usize, Virtual) {
        self.push(Step::Enter(saved));
        (self.push(Step::Narrow { mask, exit: 0 }), saved)
    }

    fn close(&mut self, narrow: usize, saved: Virtual) {
        let leave = self.push(Step::Leave(saved));
        if let Step::Narrow { exit, .. } = &mut self.steps[narrow] {
            *exit = leave;
        }
    }
}

struct Scheduler<'a> {
    function: &'a Function,
    rates: &'a Rates,
    temporaries: usize,
    body: Sequence,
}

impl Scheduler<'_> {
    fn name(&self, value: Value) -> Virtual {
        Virtual { index: value.index(), is_varying: self.rates.of(value) == Rate::Lane }
    }

    fn temporary(&mut self, is_varying: bool) -> Virtual {
        self.temporaries += 1;
        Virtual { index: self.temporaries - 1, is_varying }
    }

    /// Starts a guard or a loop.
    fn open(&mut self, mask: Value) -> (usize, Virtual) {
        let saved = self.temporary(false);
        self.body.open(self.name(mask), saved)
    }

    fn copy(&mut self, to: Virtual, from: Virtual) {
        self.body.alu(None, to, [from; 3]);
    }

    /// Updates all carried values as if at once.
    fn advance(&mut self, carried: &[Carried]) {
        let mut copies = Vec::new();
        for carried in carried.iter().filter(|carried| carried.next != carried.value) {
            let mut source = self.name(carried.next);
            if self.function.definition(carried.next) == Definition::Carried {
                let saved = self.temporary(source.is_varying);
                self.copy(saved, source);
                source = saved;
            }
            copies.push((self.name(carried.value), source));
        }
        // Uniform values change last, after the varying run that reads them.
        for is_varying in [true, false] {
            copies.iter().filter(|(to, _)| to.is_varying == is_varying).for_each(|&(to, from)| self.copy(to, from));
            self.body.flush();
        }
    }
}

/// The prologue and the body.
pub fn schedule(function: &Function, rates: &Rates) -> [Vec<Step<Virtual>>; 2] {
    let mut scheduler =
        Scheduler { function, rates, temporaries: function.definitions.len(), body: Sequence::default() };
    let (mut prologue, mut open) = (Sequence::default(), Vec::new());
    for instruction in &function.body {
        match instruction {
            Instruction::Alu(value) => {
                let Definition::Alu(op, operands) = function.definition(*value) else { continue };
                let (result, operands) = (scheduler.name(*value), operands.map(|operand| scheduler.name(operand)));
                let sequence = if rates.of(*value) == Rate::Draw { &mut prologue } else { &mut scheduler.body };
                sequence.alu(Some(op), result, operands);
            }
            Instruction::Call(site) => {
                let result = |k: usize| scheduler.name(site.results.get(k).copied().unwrap_or(Value::UNDEFINED));
                let rate = rates.of_call(site);
                let step = CallStep {
                    call: site.call,
                    is_uniform: rate < Rate::Lane,
                    operands: site.operands.iter().map(|&value| scheduler.name(value)).collect(),
                    results: std::array::from_fn(result),
                    result_count: site.results.len(),
                };
                let sequence = if rate == Rate::Draw { &mut prologue } else { &mut scheduler.body };
                if step.operands.iter().any(|operand| {
                    sequence.runs.iter().any(|run| run.first().is_some_and(|first| first.result.index <= operand.index))
                }) || !site.call.is_pure()
                {
                    sequence.flush();
                }
                // A call that needs nothing of the open run goes before it, which leaves the run in one piece.
                sequence.steps.push(Step::Call(step));
            }
            Instruction::Guard(mask) => open.push(scheduler.open(*mask)),
            Instruction::Loop(index) => {
                let carried = &function.loops[*index];
                carried
                    .iter()
                    .for_each(|carried| scheduler.copy(scheduler.name(carried.value), scheduler.name(carried.initial)));
                open.push(scheduler.open(carried[0].value));
            }
            Instruction::EndGuard | Instruction::EndLoop(_) => {
                let (narrow, saved) = open.pop().expect("the builder pairs each end with a beginning");
                if let Instruction::EndLoop(index) = instruction {
                    scheduler.advance(&function.loops[*index]);
                    scheduler.body.push(Step::Repeat(narrow));
                }
                scheduler.body.close(narrow, saved);
            }
        }
    }
    [prologue, scheduler.body].map(|mut sequence| {
        sequence.flush();
        sequence.steps
    })
}
