//! Decides which guards and loops a group runs through by itself, and in which the groups of a batch keep in step.

use rustc_hash::FxHashMap;

use super::Target;
use super::reorder::latency;
use crate::shader::ir::{Call, CallSite, Definition, Function, Instruction, Loop, Rate, Rates, Stability, Value};
use crate::simd::Op;

/// Whether a call is a step of its own.
pub fn is_step(call: Call, target: Target) -> bool {
    let is_inline = match call {
        Call::Ballot | Call::LowestBit | Call::Highest | Call::Fence => true,
        _ => call.access().is_some(),
    };
    target == Target::Batch || !is_inline
}

/// Whether all groups must come to a call before any does it, and do it before any goes on. The words that atomics give
/// then do not depend on the executor.
pub fn synchronises(site: &CallSite) -> bool {
    matches!(site.call, Call::Atomic(..)) && site.used_results().next().is_some()
}

/// In cycles: what a loop that keeps in step pays for each group and iteration, and for each value that it carries.
const STEP_COST: usize = 14;
const CARRY_COST: usize = 2;
/// Past this many carried values a loop has enough to do for the CPU.
const MOST_CHAINS: usize = 8;

/// Whether a group by itself would mostly wait for its last iteration, where other groups could fill the time.
fn is_bound_by_latency(function: &Function, rates: &Rates, variables: &Loop, body: &[Instruction]) -> bool {
    let chains: Vec<_> = variables.carried.iter().filter(|carried| rates.of(carried.value) == Rate::Lane).collect();
    let mut thirds_of_cycles = 0;
    for instruction in body {
        match *instruction {
            Instruction::Alu(value) if rates.of(value) == Rate::Lane => {
                let is_slow = matches!(function.definition(value), Definition::Alu(Op::FDiv | Op::Sqrt, _));
                thirds_of_cycles += if is_slow { 12 } else { 2 };
            }
            Instruction::Alu(_) | Instruction::Guard(_) | Instruction::EndGuard | Instruction::Break(_) => {}
            _ => return false,
        }
    }
    let cycles_around = |start: Value, end: Value| {
        let mut ready = FxHashMap::from_iter([(start, 0)]);
        for instruction in body {
            if let Instruction::Alu(value) = *instruction
                && let Definition::Alu(op, _) = function.definition(value)
                && let Some(&latest) = function.operands(value).iter().filter_map(|operand| ready.get(operand)).max()
            {
                ready.insert(value, latest + latency(op));
            }
        }
        ready.get(&end).copied().unwrap_or(0)
    };
    let in_step = thirds_of_cycles / 3 + STEP_COST + CARRY_COST * chains.len();
    chains.len() <= MOST_CHAINS && chains.iter().any(|carried| cycles_around(carried.value, carried.next) > in_step)
}

pub struct Placement {
    /// Whether the groups keep in step, for each guard in order, and for each loop by its index.
    pub guards: Vec<bool>,
    pub loops: Vec<bool>,
}

enum Kind {
    Guard(usize),
    Loop(usize),
}

struct Open {
    kind: Kind,
    start: usize,
    is_in_step: bool,
    /// Whether it reads what another group may write meanwhile.
    may_wait: bool,
}

impl Placement {
    pub fn new(function: &Function, target: Target) -> Self {
        let mut placement = Self { guards: Vec::new(), loops: vec![false; function.loops.len()] };
        let rates = std::cell::LazyCell::new(|| Rates::new(function, |_| false));
        let mut open: Vec<Open> = Vec::new();
        for (position, instruction) in function.body.iter().enumerate() {
            let begin = |kind| Open { kind, start: position, is_in_step: target == Target::Batch, may_wait: false };
            let (is_in_step, may_wait) = match instruction {
                Instruction::Call(site) => {
                    let is_coherent =
                        matches!(site.call, Call::Load(access) if access.stability == Stability::Coherent);
                    (is_step(site.call, target) || synchronises(site), is_coherent)
                }
                Instruction::Guard(_) => {
                    open.push(begin(Kind::Guard(placement.guards.len())));
                    placement.guards.push(false);
                    continue;
                }
                Instruction::Loop(index) => {
                    open.push(begin(Kind::Loop(*index)));
                    continue;
                }
                Instruction::EndGuard | Instruction::EndLoop(_) => {
                    let Some(mut inner) = open.pop() else { continue };
                    match inner.kind {
                        Kind::Guard(number) => placement.guards[number] = inner.is_in_step,
                        Kind::Loop(index) => {
                            let body = &function.body[inner.start + 1..position];
                            inner.is_in_step = inner.is_in_step
                                || inner.may_wait
                                || is_bound_by_latency(function, &rates, &function.loops[index], body);
                            placement.loops[index] = inner.is_in_step;
                        }
                    }
                    (inner.is_in_step, inner.may_wait)
                }
                Instruction::Alu(_) | Instruction::Break(_) => continue,
            };
            if let Some(around) = open.last_mut() {
                around.is_in_step |= is_in_step;
                around.may_wait |= may_wait;
            }
        }
        placement
    }
}
