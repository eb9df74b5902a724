//! Interleaves the independent chains in a run of arithmetic. In the order of the source, one elementary function
//! fills the CPU's scheduler with operations that wait for each other.

use rustc_hash::FxHashMap;

use crate::shader::ir::{Definition, Function, Instruction, Value};
use crate::simd::Op;

/// How many operations ahead it looks.
const WINDOW: usize = 64;
/// The results that may be computed ahead of their turn and hold a register meanwhile.
const MOST_EARLY: usize = 10;
/// Time counts in slots, each of which starts one operation.
const SLOTS_A_CYCLE: usize = 2;

/// In cycles, roughly as on current CPUs.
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

/// An operation of the run. Nodes are numbered in the run's own order.
#[derive(Clone, Copy, Default)]
struct Node {
    /// The nodes whose results it reads.
    sources: [Option<usize>; 3],
    /// The nodes that read its result and are not placed yet.
    readers: usize,
    /// The slot in which its result is there, once it is placed.
    done_at: Option<usize>,
}

impl Node {
    fn sources(&self) -> impl Iterator<Item = usize> + use<> {
        self.sources.into_iter().flatten()
    }
}

fn dependency_graph(function: &Function, run: &[Value]) -> Vec<Node> {
    let mut nodes = vec![Node::default(); run.len()];
    let mut node_of = FxHashMap::<Value, usize>::default();
    for (node, &value) in run.iter().enumerate() {
        let operands = function.operands(value);
        for (i, operand) in operands.iter().enumerate() {
            if let Some(&source) = node_of.get(operand)
                && !operands[..i].contains(operand)
            {
                nodes[node].sources[i] = Some(source);
                nodes[source].readers += 1;
            }
        }
        node_of.insert(value, node);
    }
    nodes
}

/// The node to place next.
struct Choice {
    position_in_window: usize,
    start: usize,
}

/// The oldest node of the window that could start soonest. Without `has_spare_registers`, it may only jump the queue
/// if it frees a register.
fn choose(nodes: &[Node], window: &[usize], now: usize, has_spare_registers: bool) -> Choice {
    let mut best = Choice { position_in_window: 0, start: usize::MAX };
    for (position_in_window, &node) in window.iter().enumerate() {
        let node = &nodes[node];
        let start = node.sources().try_fold(now, |start, source| Some(start.max(nodes[source].done_at?)));
        let Some(start) = start else { continue };

        let frees_register = || node.sources().any(|source| nodes[source].readers == 1);
        if start < best.start && (position_in_window == 0 || has_spare_registers || frees_register()) {
            best = Choice { position_in_window, start };
            if start == now {
                break;
            }
        }
    }
    best
}

/// List scheduling, within a window that slides over the run.
fn interleave(function: &Function, run: &[Value]) -> Vec<Value> {
    let mut nodes = dependency_graph(function, run);
    let mut upcoming = 0..run.len();
    let mut window = Vec::new();
    // The nodes that were placed ahead of their turn, and still have readers.
    let mut early = Vec::<usize>::new();
    let mut now = 0;
    let mut order = Vec::with_capacity(run.len());
    loop {
        window.extend(upcoming.by_ref().take(WINDOW - window.len()));
        let Some(&oldest) = window.first() else { return order };
        early.retain(|&node| node > oldest && nodes[node].readers > 0);

        let choice = choose(&nodes, &window, now, early.len() < MOST_EARLY);
        let node = window.remove(choice.position_in_window);
        let cycles = if let Definition::Alu(op, _) = function.definition(run[node]) { latency(op) } else { 1 };
        now = choice.start + 1;
        nodes[node].done_at = Some(choice.start + SLOTS_A_CYCLE * cycles);
        for source in nodes[node].sources() {
            nodes[source].readers -= 1;
        }
        early.push(node);
        order.push(run[node]);
    }
}

fn computed_value(instruction: &Instruction) -> Option<Value> {
    if let Instruction::Alu(value) = instruction { Some(*value) } else { None }
}

pub fn interleave_chains(function: &mut Function) {
    let mut body = std::mem::take(&mut function.body);
    let runs = body.split_mut(|instruction| computed_value(instruction).is_none());
    for run in runs.filter(|run| run.len() > 2) {
        let values: Vec<Value> = run.iter().filter_map(computed_value).collect();
        for (instruction, value) in run.iter_mut().zip(interleave(function, &values)) {
            *instruction = Instruction::Alu(value);
        }
    }
    function.body = body;
}
