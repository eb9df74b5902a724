//! When each variable of a kernel is next needed, and which should stay in registers around each loop.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::machine::{Bank, Class, Home, Instruction, Kernel, Operation, Variable};

/// The registers of a bank that a loop needs for operands that are loaded, and for temporaries.
const WORKING_REGISTERS: usize = 2;
/// A variable that changes in a loop counts as read so many times more. Without a register it costs a store too, and
/// the latency of that.
const WRITE_WEIGHT: u32 = 4;

/// An instruction that touches a variable.
#[derive(Clone, Copy)]
pub struct Use {
    pub position: u32,
    /// False if it only overwrites the variable.
    pub needs_value: bool,
}

pub type Uses = SmallVec<[Use; 4]>;

/// A variable that is alive at the start of a loop.
#[derive(Clone, Copy)]
pub struct LiveIn {
    pub variable: Variable,
    /// Within the loop, and outside its rare parts.
    reads: u32,
    pub is_written: bool,
}

#[derive(Default)]
pub struct LoopLiveness {
    pub live_in: Vec<LiveIn>,
    /// For a loop that holds no other: for each bank, the most registers that its own variables need at once.
    pressure: Option<[usize; 2]>,
}

impl LoopLiveness {
    /// The variables that are worth a register all around the loop, of the `registers` in a bank.
    /// Only an innermost loop has any.
    pub fn residents(&self, kernel: &Kernel, bank: Bank, registers: usize) -> Vec<LiveIn> {
        let Some(pressure) = self.pressure else { return Vec::new() };
        let is_candidate = |live_in: &LiveIn| {
            let info = kernel.info(live_in.variable);
            let is_immediate = info.class == Class::Word && matches!(info.home, Home::Constant(_));
            info.class.bank() == bank && live_in.reads > 0 && !is_immediate
        };
        let mut candidates: Vec<LiveIn> = self.live_in.iter().copied().filter(is_candidate).collect();
        candidates.sort_by_key(|live_in| Reverse(live_in.reads + if live_in.is_written { WRITE_WEIGHT } else { 0 }));
        candidates.truncate(registers.saturating_sub(pressure[bank as usize] + WORKING_REGISTERS));
        candidates
    }
}

pub struct Liveness {
    /// For each variable, latest first. The end of a loop needs all that is alive at its start.
    pub uses: Vec<Uses>,
    /// In the order of their starts.
    pub loops: Vec<LoopLiveness>,
}

impl Liveness {
    pub fn new(kernel: &Kernel) -> Self {
        let mut walk = Walk {
            kernel,
            uses: vec![Uses::new(); kernel.variables.len()],
            loops: Vec::new(),
            written_at: vec![None; kernel.variables.len()],
            open_loops: Vec::new(),
            is_in_rare_body: false,
        };
        for (position, instruction) in (0..).zip(&kernel.instructions) {
            walk.instruction(position, instruction);
        }
        for uses in &mut walk.uses {
            uses.reverse();
        }
        Self { uses: walk.uses, loops: walk.loops }
    }
}

struct OpenLoop {
    number: usize,
    start: u32,
    is_over_groups: bool,
    /// The index of each variable in the loop's `live_in`.
    live_in_index: FxHashMap<Variable, usize>,
}

/// One pass forwards over a kernel.
struct Walk<'a> {
    kernel: &'a Kernel,
    /// For each variable, still earliest first.
    uses: Vec<Uses>,
    loops: Vec<LoopLiveness>,
    /// The last position that surely wrote each variable.
    written_at: Vec<Option<u32>>,
    open_loops: Vec<OpenLoop>,
    is_in_rare_body: bool,
}

impl Walk<'_> {
    fn instruction(&mut self, position: u32, instruction: &Instruction) {
        let surviving: &[Variable] = if instruction.is_partial { &instruction.results } else { &[] };
        for &variable in instruction.operands.iter().chain(surviving) {
            self.read(position, variable);
        }
        for &variable in &instruction.results {
            self.write(position, variable);
            if !instruction.is_partial {
                self.written_at[variable.index()] = Some(position);
            }
        }

        match instruction.operation {
            Operation::If { is_rare: true, .. } => self.is_in_rare_body = true,
            Operation::EndIf => self.is_in_rare_body = false,
            Operation::Loop { is_over_groups } => {
                let number = self.loops.len();
                let live_in_index = FxHashMap::default();
                self.open_loops.push(OpenLoop { number, start: position, is_over_groups, live_in_index });
                self.loops.push(LoopLiveness::default());
            }
            Operation::EndLoop => self.end_loop(position),
            _ => {}
        }
    }

    /// Only the first use at a position counts, and reads come first.
    fn add_use(&mut self, variable: Variable, new: Use) {
        let uses = &mut self.uses[variable.index()];
        if uses.last().is_none_or(|last| last.position != new.position) {
            uses.push(new);
        }
    }

    /// The variable is alive at the start of each open loop that has not written it yet.
    fn read(&mut self, position: u32, variable: Variable) {
        self.add_use(variable, Use { position, needs_value: true });

        let written_at = self.written_at[variable.index()];
        let has_home_in_group = matches!(self.kernel.info(variable).home, Home::Group(_) | Home::Spill);
        let differs_by_group = has_home_in_group && written_at.is_none();
        for open in self.open_loops.iter_mut().rev() {
            if written_at.is_some_and(|at| at >= open.start) {
                break;
            }
            if open.is_over_groups && differs_by_group {
                continue;
            }
            let live_in = &mut self.loops[open.number].live_in;
            let index = *open.live_in_index.entry(variable).or_insert_with(|| {
                live_in.push(LiveIn { variable, reads: 0, is_written: false });
                live_in.len() - 1
            });
            live_in[index].reads += u32::from(!self.is_in_rare_body);
        }
    }

    fn write(&mut self, position: u32, variable: Variable) {
        self.add_use(variable, Use { position, needs_value: false });
        if let Some(open) = self.open_loops.last()
            && let Some(&index) = open.live_in_index.get(&variable)
        {
            self.loops[open.number].live_in[index].is_written = true;
        }
    }

    fn end_loop(&mut self, end: u32) {
        let ended = self.open_loops.pop().expect("lowering pairs each end with a beginning");
        for &variable in ended.live_in_index.keys() {
            self.add_use(variable, Use { position: end, needs_value: true });
        }
        let is_innermost = ended.number + 1 == self.loops.len();
        if is_innermost {
            self.loops[ended.number].pressure = Some(self.pressure(&ended, end));
        }
    }

    /// For each bank, the most variables that are alive at once in a loop and were not at its start.
    fn pressure(&self, ended: &OpenLoop, end: u32) -> [usize; 2] {
        let bank_of = |variable: Variable| self.kernel.info(variable).class.bank() as usize;
        let mut alive = FxHashSet::default();
        let mut alive_count = [0; 2];
        let mut most = [0; 2];
        for position in ended.start..end {
            let instruction = &self.kernel.instructions[position as usize];
            for &result in &instruction.results {
                if !ended.live_in_index.contains_key(&result) && alive.insert(result) {
                    let bank = bank_of(result);
                    alive_count[bank] += 1;
                    most[bank] = most[bank].max(alive_count[bank]);
                }
            }
            for &variable in instruction.operands.iter().chain(&instruction.results) {
                let is_last_use = self.uses[variable.index()].last().is_some_and(|last| last.position == position);
                if is_last_use && alive.remove(&variable) {
                    alive_count[bank_of(variable)] -= 1;
                }
            }
        }
        most
    }
}
