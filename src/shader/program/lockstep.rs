//! Decides which guards and loops a group runs through by itself, and which the groups of a batch take in lockstep.

use std::cell::LazyCell;

use rustc_hash::FxHashMap;

use super::Target;
use super::interleave::latency;
use crate::shader::ir::{Call, CallSite, Carried, Definition, Function, Instruction, Loop, Rates, Stability};
use crate::simd::Op;

/// In cycles: what a loop in lockstep pays for each group and iteration, and for each value that it carries.
const STEP_COST: usize = 14;
const CARRY_COST: usize = 2;
/// In thirds of a cycle: how long an operation on a group's lanes keeps the CPU busy.
const USUAL_ISSUE_COST: usize = 2;
const DIVIDER_ISSUE_COST: usize = 12;
/// Past this many carried values a loop has enough to do for the CPU.
const MOST_CHAINS: usize = 8;

/// Whether a call is a step of its own.
pub fn is_step(call: Call, target: Target) -> bool {
    let is_inline = match call {
        Call::Ballot | Call::LowestBit | Call::Highest | Call::Fence => true,
        Call::Load(_) | Call::Store(_) | Call::Atomic(..) => true,
        Call::ActiveLanes | Call::Barrier | Call::WideDivide | Call::Clock | Call::Image(_) | Call::Stage(_) => false,
    };
    target == Target::Batch || !is_inline
}

/// Whether all groups must come to a call before any does it, and do it before any goes on. The words that atomics give
/// then do not depend on the executor.
pub fn synchronises(site: &CallSite) -> bool {
    matches!(site.call, Call::Atomic(..)) && site.used_results().next().is_some()
}

/// The cycles that an iteration takes if nothing has to wait. `None` if it holds a call or a loop.
fn issue_cycles(function: &Function, rates: &Rates, body: &[Instruction]) -> Option<usize> {
    let mut thirds = 0;
    for instruction in body {
        match *instruction {
            Instruction::Alu(value) if !rates.is_uniform(value) => {
                let divides = matches!(function.definition(value), Definition::Alu(Op::FDiv | Op::Sqrt, _));
                thirds += if divides { DIVIDER_ISSUE_COST } else { USUAL_ISSUE_COST };
            }
            Instruction::Alu(_) | Instruction::Guard(_) | Instruction::EndGuard | Instruction::Break(_) => {}
            Instruction::Call(_) | Instruction::Loop(_) | Instruction::EndLoop(_) => return None,
        }
    }
    Some(thirds / 3)
}

/// The cycles on the longest way from a carried value to its next.
fn chain_cycles(function: &Function, body: &[Instruction], carried: &Carried) -> usize {
    let mut ready_at = FxHashMap::from_iter([(carried.value, 0)]);
    for instruction in body {
        if let Instruction::Alu(value) = *instruction
            && let Definition::Alu(op, _) = function.definition(value)
            && let Some(&latest) = function.operands(value).iter().filter_map(|operand| ready_at.get(operand)).max()
        {
            ready_at.insert(value, latest + latency(op));
        }
    }
    ready_at.get(&carried.next).copied().unwrap_or(0)
}

/// Whether a group by itself would mostly wait for its last iteration, where other groups could fill the time.
fn is_bound_by_latency(function: &Function, rates: &Rates, variables: &Loop, body: &[Instruction]) -> bool {
    let Some(issue_cycles) = issue_cycles(function, rates, body) else { return false };
    let chains: Vec<&Carried> = variables.carried.iter().filter(|carried| !rates.is_uniform(carried.value)).collect();
    let lockstep_cycles = issue_cycles + STEP_COST + CARRY_COST * chains.len();
    chains.len() <= MOST_CHAINS && chains.iter().any(|carried| chain_cycles(function, body, carried) > lockstep_cycles)
}

/// Whether each guard and loop is taken in lockstep.
pub struct Lockstep {
    /// In the order of their starts.
    pub guards: Vec<bool>,
    /// By index.
    pub loops: Vec<bool>,
}

enum Kind {
    Guard { number: usize },
    Loop { index: usize },
}

/// A guard or a loop that the walk is within.
struct OpenConstruct {
    kind: Kind,
    start: usize,
    is_lockstep: bool,
    /// Whether it reads what another group may write meanwhile. A loop that does must let the others run.
    may_wait: bool,
}

impl Lockstep {
    pub fn new(function: &Function, target: Target) -> Self {
        let mut lockstep = Self { guards: Vec::new(), loops: vec![false; function.loops.len()] };
        let rates = LazyCell::new(|| Rates::without_lockstep(function));
        let mut open: Vec<OpenConstruct> = Vec::new();

        for (position, instruction) in function.body.iter().enumerate() {
            let begin =
                |kind| OpenConstruct { kind, start: position, is_lockstep: target == Target::Batch, may_wait: false };
            match instruction {
                Instruction::Call(site) => {
                    let Some(around) = open.last_mut() else { continue };
                    around.is_lockstep |= is_step(site.call, target) || synchronises(site);
                    around.may_wait |= matches!(site.call, Call::Load(load) if load.stability == Stability::Coherent);
                }
                Instruction::Guard(_) => {
                    open.push(begin(Kind::Guard { number: lockstep.guards.len() }));
                    lockstep.guards.push(false);
                }
                Instruction::Loop(index) => open.push(begin(Kind::Loop { index: *index })),
                Instruction::EndGuard | Instruction::EndLoop(_) => {
                    let mut ended = open.pop().expect("the builder pairs each end with a beginning");
                    match ended.kind {
                        Kind::Guard { number } => lockstep.guards[number] = ended.is_lockstep,
                        Kind::Loop { index } => {
                            let body = &function.body[ended.start + 1..position];
                            ended.is_lockstep = ended.is_lockstep
                                || ended.may_wait
                                || is_bound_by_latency(function, &rates, &function.loops[index], body);
                            lockstep.loops[index] = ended.is_lockstep;
                        }
                    }
                    if let Some(around) = open.last_mut() {
                        around.is_lockstep |= ended.is_lockstep;
                        around.may_wait |= ended.may_wait;
                    }
                }
                Instruction::Alu(_) | Instruction::Break(_) => {}
            }
        }
        lockstep
    }
}
