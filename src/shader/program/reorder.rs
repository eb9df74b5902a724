//! Interleaves the independent chains of a run. In the order of the source, one elementary function fills the CPU's
//! scheduler with operations that wait for each other.

use rustc_hash::FxHashMap;

use crate::shader::ir::{Definition, Function, Instruction, Value};
use crate::simd::Op;

/// How many steps ahead it looks.
const WINDOW: usize = 64;
/// The results that may be computed ahead of their turn and hold a register meanwhile.
const MOST_EARLY: usize = 10;
const STEPS_A_CYCLE: usize = 2;

/// In cycles, roughly as on any current x86 core.
pub fn latency(op: Op) -> usize {
    match op {
        Op::Sqrt | Op::RoundToHalf => 14,
        Op::FDiv => 11,
        Op::MulHigh | Op::Widen | Op::Narrow | Op::Shuffle => 8,
        Op::Fma | Op::Fms | Op::Fnma | Op::Mul => 5,
        Op::FAdd | Op::FSub | Op::FMul | Op::Round | Op::Floor | Op::Ceil | Op::Trunc | Op::MultiplyPairs => 3,
        Op::ToInt | Op::RoundToInt | Op::ToFloat | Op::Shl | Op::Shr | Op::Sar => 3,
        _ => 1,
    }
}

#[derive(Clone, Copy, Default)]
struct Node {
    /// The steps of the run whose results it reads.
    sources: [Option<usize>; 3],
    /// The reads of its result that are not placed yet.
    readers: usize,
    /// When its result is there, once it is placed.
    done: Option<usize>,
}

/// Takes the oldest step that could start soonest, again and again.
fn interleave(function: &Function, steps: &[Value]) -> Vec<Value> {
    let mut nodes = vec![Node::default(); steps.len()];
    let mut makers = FxHashMap::<Value, usize>::default();
    for (position, &step) in steps.iter().enumerate() {
        let operands = function.operands(step);
        for (k, operand) in operands.iter().enumerate() {
            if let Some(&maker) = makers.get(operand).filter(|_| !operands[..k].contains(operand)) {
                nodes[position].sources[k] = Some(maker);
                nodes[maker].readers += 1;
            }
        }
        makers.insert(step, position);
    }
    let mut upcoming = 0..steps.len();
    let mut window = Vec::new();
    let mut order = Vec::with_capacity(steps.len());
    let mut now = 0;
    let mut early = Vec::<usize>::new();
    loop {
        window.extend(upcoming.by_ref().take(WINDOW - window.len()));
        let Some(&oldest) = window.first() else { break };
        early.retain(|&step| step > oldest && nodes[step].readers > 0);
        let mut best = (usize::MAX, 0);
        for (place, &step) in window.iter().enumerate() {
            let sources = || nodes[step].sources.into_iter().flatten();
            let Some(start) = sources().try_fold(now, |start, source| Some(start.max(nodes[source].done?))) else {
                continue;
            };
            if start < best.0
                && (place == 0 || early.len() < MOST_EARLY || sources().any(|source| nodes[source].readers == 1))
            {
                best = (start, place);
                if start == now {
                    break;
                }
            }
        }
        let step = window.remove(best.1);
        let cycles = if let Definition::Alu(op, _) = function.definition(steps[step]) { latency(op) } else { 1 };
        now = best.0 + 1;
        nodes[step].done = Some(best.0 + STEPS_A_CYCLE * cycles);
        nodes[step].sources.into_iter().flatten().for_each(|source| nodes[source].readers -= 1);
        early.push(step);
        order.push(steps[step]);
    }
    order
}

pub fn interleave_chains(function: &mut Function) {
    let mut body = std::mem::take(&mut function.body);
    let arithmetic =
        |instruction: &Instruction| if let Instruction::Alu(value) = instruction { Some(*value) } else { None };
    for run in body.split_mut(|instruction| arithmetic(instruction).is_none()).filter(|run| run.len() > 2) {
        let steps: Vec<Value> = run.iter().filter_map(arithmetic).collect();
        for (instruction, value) in run.iter_mut().zip(interleave(function, &steps)) {
            *instruction = Instruction::Alu(value);
        }
    }
    function.body = body;
}
