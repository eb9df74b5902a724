//! When each variable of a kernel is next needed, and which should stay in registers around each loop.

use smallvec::SmallVec;

use super::machine::{Bank, Class, Home, Kernel, Operation, Variable};

/// An instruction that touches a variable.
#[derive(Clone, Copy)]
pub struct Use {
    pub position: u32,
    /// False if it only overwrites the variable.
    pub needs_value: bool,
}

/// A variable that is alive at the start of a loop.
#[derive(Clone, Copy)]
pub struct LiveIn {
    pub variable: Variable,
    /// Within the loop, and outside its rare parts.
    pub reads: u32,
    pub is_written: bool,
}

#[derive(Default)]
pub struct LoopLiveness {
    pub live_in: Vec<LiveIn>,
    /// For a loop that holds no other: for each bank, the most registers that its own variables need at once.
    pub pressure: Option<[usize; 2]>,
}

pub struct Liveness {
    /// For each variable, latest first. The end of a loop needs all that is alive at its start.
    pub uses: Vec<SmallVec<[Use; 4]>>,
    /// In the order of their starts.
    pub loops: Vec<LoopLiveness>,
}

struct OpenLoop {
    number: usize,
    start: u32,
    is_over_groups: bool,
    /// The position of each variable in the loop's `live_in`.
    known: rustc_hash::FxHashMap<Variable, usize>,
}

impl Liveness {
    pub fn new(kernel: &Kernel) -> Self {
        let mut liveness = Self { uses: vec![SmallVec::new(); kernel.variables.len()], loops: Vec::new() };
        // The last position that surely wrote each variable.
        let mut written_at: Vec<Option<u32>> = vec![None; kernel.variables.len()];
        let mut open: Vec<OpenLoop> = Vec::new();
        let mut is_rare = false;
        for (position, instruction) in (0..).zip(&kernel.instructions) {
            let kept = instruction.results.iter().filter(|_| instruction.is_partial);
            for &variable in instruction.operands.iter().chain(kept) {
                liveness.add_use(variable, Use { position, needs_value: true });
                let home = kernel.variables[variable.index()].home;
                let written = written_at[variable.index()];
                let is_the_groups_own = matches!(home, Home::Group(_) | Home::Spill) && written.is_none();
                for around in open.iter_mut().rev().take_while(|around| written.is_none_or(|at| at < around.start)) {
                    if !(around.is_over_groups && is_the_groups_own) {
                        let live_in = &mut liveness.loops[around.number].live_in;
                        let index = *around.known.entry(variable).or_insert_with(|| {
                            live_in.push(LiveIn { variable, reads: 0, is_written: false });
                            live_in.len() - 1
                        });
                        live_in[index].reads += u32::from(!is_rare);
                    }
                }
            }
            for &variable in &instruction.results {
                liveness.add_use(variable, Use { position, needs_value: false });
                if let Some(around) = open.last()
                    && let Some(&index) = around.known.get(&variable)
                {
                    liveness.loops[around.number].live_in[index].is_written = true;
                }
                if !instruction.is_partial {
                    written_at[variable.index()] = Some(position);
                }
            }
            match instruction.operation {
                Operation::If { is_rare: true, .. } => is_rare = true,
                Operation::EndIf => is_rare = false,
                Operation::Loop { is_over_groups } => {
                    let number = liveness.loops.len();
                    open.push(OpenLoop { number, start: position, is_over_groups, known: Default::default() });
                    liveness.loops.push(LoopLiveness::default());
                }
                Operation::EndLoop => {
                    let ended = open.pop().expect("lowering pairs each end with a beginning");
                    liveness.end_loop(kernel, &ended, position);
                }
                _ => {}
            }
        }
        liveness.uses.iter_mut().for_each(|uses| uses.reverse());
        liveness
    }

    fn add_use(&mut self, variable: Variable, new: Use) {
        let uses = &mut self.uses[variable.index()];
        if uses.last().is_none_or(|last| last.position != new.position) {
            uses.push(new);
        }
    }

    fn end_loop(&mut self, kernel: &Kernel, ended: &OpenLoop, end: u32) {
        for index in 0..self.loops[ended.number].live_in.len() {
            self.add_use(self.loops[ended.number].live_in[index].variable, Use { position: end, needs_value: true });
        }
        if ended.number + 1 < self.loops.len() {
            return;
        }
        let mut live = [0; 2];
        let mut most = [0; 2];
        let mut is_counted = rustc_hash::FxHashSet::default();
        for (position, instruction) in (ended.start..).zip(&kernel.instructions[ended.start as usize..end as usize]) {
            let is_own = |variable: &&Variable| !ended.known.contains_key(variable);
            let bank = |variable: &Variable| kernel.variables[variable.index()].class.bank() as usize;
            for result in instruction.results.iter().filter(is_own) {
                live[bank(result)] += usize::from(is_counted.insert(*result));
                most[bank(result)] = most[bank(result)].max(live[bank(result)]);
            }
            for variable in instruction.operands.iter().chain(&instruction.results) {
                let is_last = self.uses[variable.index()].last().is_some_and(|last| last.position == position);
                live[bank(variable)] -= usize::from(is_last && is_counted.remove(variable));
            }
        }
        self.loops[ended.number].pressure = Some(most);
    }
}

impl LoopLiveness {
    /// The variables that are worth a register all around the loop, of the `registers` in a bank.
    pub fn residents(&self, kernel: &Kernel, bank: Bank, registers: usize) -> Vec<LiveIn> {
        /// For operands that are loaded, and for temporaries.
        const WORKING_REGISTERS: usize = 2;
        let Some(pressure) = self.pressure else { return Vec::new() };
        let is_candidate = |live_in: &&LiveIn| {
            let info = kernel.variables[live_in.variable.index()];
            let is_immediate = info.class == Class::Word && matches!(info.home, Home::Constant(_));
            info.class.bank() == bank && live_in.reads > 0 && !is_immediate
        };
        let mut candidates: Vec<LiveIn> = self.live_in.iter().filter(is_candidate).copied().collect();
        // One that changes costs a store too, and its latency.
        candidates.sort_by_key(|live_in| std::cmp::Reverse(live_in.reads + if live_in.is_written { 4 } else { 0 }));
        candidates.truncate(registers.saturating_sub(pressure[bank as usize] + WORKING_REGISTERS));
        candidates
    }
}
