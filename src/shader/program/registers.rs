//! Gives each value that needs one a register in the file. Those with a vector for each group are reused as soon as
//! they are free, latest first, to stay in cache.

use super::{BatchLayout, Schedule, Step, Target, WIDE_LANES};
use crate::shader::GroupInput;
use crate::shader::ir::{Definition, Value};
use crate::simd::Lanes;

/// The registers that are live across a call up to which a wide batch is faster.
const WIDE_PRESSURE: usize = 16;

/// A value's place in the register file: one vector, or one for each group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Register {
    /// In bytes: where the first vector lies in the file, and the last from there.
    start: u32,
    last: u32,
}

impl Register {
    /// Holds zero. As a result it means that nothing reads the value.
    pub const UNUSED: Self = Self::new(0, 1);

    const fn new(first_vector: usize, vectors: usize) -> Self {
        Self { start: (first_vector * size_of::<Lanes>()) as u32, last: ((vectors - 1) * size_of::<Lanes>()) as u32 }
    }

    /// In bytes.
    pub fn offset(self) -> usize {
        self.start as usize
    }

    /// The bytes from the first vector to the last.
    pub fn last(self) -> usize {
        self.last as usize
    }

    pub fn is_per_group(self) -> bool {
        self.last != 0
    }
}

/// The first and the last position at which something is touched.
#[derive(Clone, Copy)]
struct Interval {
    start: usize,
    end: usize,
}

/// A walk over the steps. For the batch executor each operation has a position, and for native code each step.
struct Lifetimes<'a> {
    schedule: &'a Schedule,
    position: usize,
    /// By storage.
    intervals: Vec<Option<Interval>>,
    needs_register: Vec<bool>,
    /// By value: where it was first touched, and whether it was touched elsewhere too.
    first_touch: Vec<Option<usize>>,
    crosses: Vec<bool>,
    /// Where each open loop starts, with the storage from before it that it touches.
    loops: Vec<(usize, Vec<Value>)>,
    /// The positions of the steps that are no kernels.
    boundaries: Vec<usize>,
}

impl Lifetimes<'_> {
    /// `is_in_file` tells that the step knows no other place for it.
    fn touch(&mut self, value: Value, is_in_file: bool) {
        let function = &self.schedule.function;
        let storage = self.schedule.storage(value);
        self.crosses[value.index()] |= *self.first_touch[value.index()].get_or_insert(self.position) != self.position;
        let is_given = matches!(function.definition(value), Definition::Parameter(_) | Definition::GroupInput { .. });
        let is_handed_on = self.crosses[value.index()] && function.definition(value).is_placed();
        self.needs_register[storage.index()] |= is_in_file || is_given || is_handed_on;
        let interval = self.intervals[storage.index()].get_or_insert(Interval { start: self.position, end: 0 });
        interval.end = self.position;
        let outside = self.loops.partition_point(|(start, _)| *start <= interval.start);
        if let Some((_, touched)) = self.loops.get_mut(outside) {
            touched.push(storage);
        }
    }

    fn walk(&mut self, steps: &[Step], target: Target) {
        let mut starts_loop = vec![false; steps.len()];
        for step in steps {
            if let Step::Repeat(first) = step {
                starts_loop[*first] = true;
            }
        }
        for (step, starts_loop) in steps.iter().zip(starts_loop) {
            self.position += 1;
            if starts_loop {
                self.loops.push((self.position, Vec::new()));
            }
            match step {
                Step::Kernel(kernel) => {
                    for operation in &kernel.operations {
                        operation.for_each_value(|value| self.touch(value, target == Target::Batch));
                        self.position += usize::from(target == Target::Batch);
                    }
                    continue;
                }
                Step::Call { site, .. } => {
                    site.operands.iter().chain(&site.results).for_each(|&value| self.touch(value, true))
                }
                Step::Enter(value) | Step::Leave(value) | Step::Narrow { mask: value, .. } => self.touch(*value, true),
                Step::Repeat(_) => {
                    for storage in self.loops.pop().unwrap_or_default().1 {
                        if let Some(interval) = &mut self.intervals[storage.index()] {
                            interval.end = self.position;
                        }
                    }
                }
            }
            self.boundaries.push(self.position);
        }
    }

    /// The most of `intervals` that are live at a step that is no kernel.
    fn pressure(&self, intervals: &[(Interval, Value)]) -> usize {
        let mut ends: Vec<usize> = intervals.iter().map(|(interval, _)| interval.end).collect();
        ends.sort_unstable();
        let live_at = |&position: &usize| {
            intervals.partition_point(|(interval, _)| interval.start <= position)
                - ends.partition_point(|&end| end < position)
        };
        self.boundaries.iter().map(live_at).max().unwrap_or(0)
    }
}

/// Where the values of a schedule live, and what the executor has to put there.
pub struct Homes {
    registers: Vec<Option<Register>>,
    crosses: Vec<bool>,
    /// Of the register file.
    pub vectors: usize,
    pub constants: Vec<(Register, Lanes)>,
    pub parameters: Vec<(Register, u8)>,
    pub group_inputs: Vec<(Register, GroupInput)>,
}

impl Homes {
    /// Widens the batch where that is allowed and pays.
    pub fn new(schedule: &Schedule, target: Target, layout: &mut BatchLayout) -> Self {
        let function = &schedule.function;
        let count = function.definitions.len();
        let mut lifetimes = Lifetimes {
            schedule,
            position: 0,
            intervals: vec![None; count],
            needs_register: vec![false; count],
            first_touch: vec![None; count],
            crosses: vec![false; count],
            loops: Vec::new(),
            boundaries: Vec::new(),
        };
        lifetimes.walk(&schedule.prologue, target);
        lifetimes.walk(&schedule.body, target);
        if let Some(live_lanes) = schedule.live_lanes.filter(|_| target == Target::Native) {
            lifetimes.touch(live_lanes, true);
        }
        let needy = || function.values().filter(|value| lifetimes.needs_register[value.index()]);
        let is_reused = |&value: &Value| schedule.is_per_group(value) && function.definition(value).is_placed();
        let mut reused: Vec<(Interval, Value)> =
            needy().filter(is_reused).filter_map(|value| Some((lifetimes.intervals[value.index()]?, value))).collect();
        reused.sort_by_key(|(interval, _)| interval.start);
        if layout.may_widen && layout.memory.private_bytes == 0 && lifetimes.pressure(&reused) <= WIDE_PRESSURE {
            layout.lanes = layout.lanes.max(WIDE_LANES);
        }
        let mut homes = Self {
            registers: vec![None; count],
            crosses: Vec::new(),
            vectors: 1,
            constants: vec![(Register::UNUSED, Lanes::ZERO)],
            parameters: Vec::new(),
            group_inputs: Vec::new(),
        };
        for value in needy().filter(|value| !is_reused(value)) {
            homes.place_for_good(schedule, value, layout.groups());
        }
        homes.place_reused(&reused, layout.groups());
        for value in function.values() {
            homes.registers[value.index()] = homes.registers[schedule.storage(value).index()];
        }
        Self { crosses: lifetimes.crosses, ..homes }
    }

    fn new_register(&mut self, vectors: usize) -> Register {
        let register = Register::new(self.vectors, vectors);
        // A spare vector spreads the long registers over the cache's sets.
        self.vectors += vectors + usize::from(vectors > 1);
        register
    }

    fn place_for_good(&mut self, schedule: &Schedule, value: Value, groups: usize) {
        let definition = schedule.function.definition(value);
        if matches!(definition, Definition::Undefined | Definition::Constant(0)) {
            self.registers[value.index()] = Some(Register::UNUSED);
            return;
        }
        let register = self.new_register(if schedule.is_per_group(value) { groups } else { 1 });
        self.registers[value.index()] = Some(register);
        match definition {
            Definition::Parameter(word) => self.parameters.push((register, word)),
            Definition::GroupInput { input, .. } => self.group_inputs.push((register, input)),
            _ => self.constants.extend(schedule.function.known(value).map(|lanes| (register, lanes))),
        }
    }

    /// A register is free after the position that reads it last, so operands and results never share one by chance.
    fn place_reused(&mut self, by_start: &[(Interval, Value)], groups: usize) {
        let mut by_end = by_start.to_vec();
        by_end.sort_by_key(|(interval, _)| std::cmp::Reverse(interval.end));
        let mut free = Vec::new();
        for (interval, value) in by_start {
            while let Some((_, ended)) = by_end.pop_if(|(other, _)| other.end < interval.start) {
                free.extend(self.registers[ended.index()]);
            }
            self.registers[value.index()] = Some(free.pop().unwrap_or_else(|| self.new_register(groups)));
        }
    }

    /// `None` for a value that lives only within a native kernel.
    pub fn home(&self, value: Value) -> Option<Register> {
        self.registers[value.index()]
    }

    pub fn register(&self, value: Value) -> Register {
        self.home(value).unwrap_or(Register::UNUSED)
    }

    /// Whether more than one step touches the value.
    pub fn crosses_steps(&self, value: Value) -> bool {
        self.crosses[value.index()]
    }
}
