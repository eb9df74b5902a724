//! Interleaves the independent chains of a run. In the order of the source, one elementary function fills the CPU's
//! scheduler with operations that wait for each other.

use rustc_hash::FxHashMap;

use super::AluStep;
use super::schedule::Virtual;
use crate::simd::Op;

/// How many steps ahead it looks.
const WINDOW: usize = 64;
/// The results that may be computed ahead of their turn and hold a register meanwhile.
const MOST_EARLY: usize = 10;
const STEPS_A_CYCLE: usize = 2;

/// In cycles, roughly as on any current x86 core.
fn latency(op: Option<Op>) -> usize {
    match op {
        Some(Op::FDiv) => 11,
        Some(Op::Sqrt) => 14,
        Some(Op::MulHigh | Op::Widen | Op::Narrow) => 8,
        Some(Op::Fma | Op::Fms | Op::Fnma | Op::Mul) => 5,
        Some(Op::FAdd | Op::FSub | Op::FMul | Op::Round | Op::Floor | Op::Ceil | Op::Trunc) => 3,
        Some(Op::ToInt | Op::RoundToInt | Op::ToFloat | Op::Shl | Op::Shr | Op::Sar) => 3,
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

/// Takes the oldest step that could start soonest, again and again. No step may assign a value that an earlier one uses.
fn interleave(steps: &mut [AluStep<Virtual>]) {
    let (mut nodes, mut makers) = (vec![Node::default(); steps.len()], FxHashMap::<usize, usize>::default());
    for (position, step) in steps.iter().enumerate() {
        for (k, source) in step.sources().iter().enumerate() {
            let maker = makers.get(&source.index).copied().filter(|_| !step.sources()[..k].contains(source));
            nodes[position].sources[k] = maker;
            maker.inspect(|&maker| nodes[maker].readers += 1);
        }
        makers.insert(step.result.index, position);
    }
    let (mut upcoming, mut window, mut order) = (0..steps.len(), Vec::new(), Vec::with_capacity(steps.len()));
    let (mut now, mut early) = (0, Vec::<usize>::new());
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
        (now, nodes[step].done) = (best.0 + 1, Some(best.0 + STEPS_A_CYCLE * latency(steps[step].op)));
        nodes[step].sources.into_iter().flatten().for_each(|source| nodes[source].readers -= 1);
        early.push(step);
        order.push(steps[step]);
    }
    steps.copy_from_slice(&order);
}

/// Only copies assign the values that a loop carries, so they stay where they are.
pub fn reorder(steps: &mut [AluStep<Virtual>]) {
    steps.split_mut(|step| step.op.is_none()).for_each(interleave);
}
