//! Finds how often each value changes, so that uniform work is done once a draw or once a batch.

use super::{Call, CallSite, Function, Instruction, Value};
use crate::sampler::Action;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rate {
    /// Computed before the first batch, wherever it stands.
    Draw,
    /// The same in every lane, and computed where it stands.
    Batch,
    Lane,
}

pub struct Rates(Vec<Rate>);

impl Rates {
    pub fn new(function: &Function) -> Self {
        let mut rates = Self(vec![Rate::Draw; function.definitions.len()]);
        // Rates only rise, and only a carried value can make an earlier one rise.
        while rates.sweep(function) {}
        rates
    }

    pub fn of(&self, value: Value) -> Rate {
        self.0[value.index()]
    }

    fn highest(&self, values: &[Value]) -> Rate {
        values.iter().map(|&value| self.of(value)).max().unwrap_or(Rate::Draw)
    }

    pub fn of_call(&self, site: &CallSite) -> Rate {
        match site.call {
            Call::Load { constant, .. } => {
                self.highest(&site.operands[..4]).max(if constant { Rate::Draw } else { Rate::Batch })
            }
            Call::Image(operation) if matches!(operation.action, Action::QuerySize | Action::QueryLevels) => {
                self.highest(&site.operands)
            }
            Call::WideDivide => self.highest(&site.operands),
            _ => Rate::Lane,
        }
    }

    /// Gives whether a carried value's rate rose after it had been used.
    fn sweep(&mut self, function: &Function) -> bool {
        let mut changed = false;
        for instruction in &function.body {
            match instruction {
                Instruction::Alu(value) => self.0[value.index()] = self.highest(function.operands(*value)),
                Instruction::Call(site) => {
                    let rate = self.of_call(site);
                    site.results
                        .iter()
                        .filter(|&&result| result != Value::UNDEFINED)
                        .for_each(|result| self.0[result.index()] = rate);
                }
                Instruction::Loop(index) | Instruction::EndLoop(index) => {
                    for carried in &function.loops[*index] {
                        let rate = self.highest(&[carried.value, carried.initial, carried.next]).max(Rate::Batch);
                        changed |= rate != self.of(carried.value) && matches!(instruction, Instruction::EndLoop(_));
                        self.0[carried.value.index()] = rate;
                    }
                }
                Instruction::Guard(_) | Instruction::EndGuard => {}
            }
        }
        changed
    }
}
