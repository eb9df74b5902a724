//! Gives each value that needs one a register in the file. Those with a vector for each group are reused as soon as
//! they are free, latest first, to stay in cache.

use std::cmp::Reverse;

use super::{BatchLayout, Register, Schedule, Step, Target, WIDE_LANES};
use crate::shader::GroupInput;
use crate::shader::ir::{Definition, Value};
use crate::simd::Lanes;

/// The registers that are live across a call up to which a wide batch is faster.
const WIDE_PRESSURE: usize = 16;

/// The first and the last position at which a value, or one coalesced with it, is touched.
#[derive(Clone, Copy)]
struct Interval {
    representative: Value,
    start: usize,
    end: usize,
}

/// A loop of steps that the walk is within.
struct OpenLoop {
    start: usize,
    /// The representatives from before the loop that it touches. They live until its end.
    live_in: Vec<Value>,
}

/// A walk over the steps. For the batch executor each operation has a position, and for native code each step.
struct Lifetimes<'a> {
    schedule: &'a Schedule,
    target: Target,
    position: usize,
    /// These two are by representative.
    intervals: Vec<Option<Interval>>,
    needs_register: Vec<bool>,
    /// Indexed by `Value`: where it was first touched, and whether it was touched elsewhere too.
    first_touch: Vec<Option<usize>>,
    crosses_steps: Vec<bool>,
    open_loops: Vec<OpenLoop>,
    /// The positions of the steps that are no kernels.
    boundaries: Vec<usize>,
}

impl<'a> Lifetimes<'a> {
    fn new(schedule: &'a Schedule, target: Target) -> Self {
        let value_count = schedule.function.definitions.len();
        let mut lifetimes = Self {
            schedule,
            target,
            position: 0,
            intervals: vec![None; value_count],
            needs_register: vec![false; value_count],
            first_touch: vec![None; value_count],
            crosses_steps: vec![false; value_count],
            open_loops: Vec::new(),
            boundaries: Vec::new(),
        };
        lifetimes.walk(&schedule.prologue);
        lifetimes.walk(&schedule.body);
        // Native code reads it for each test of a mask, though no operation names it.
        if target == Target::Native
            && let Some(live_lanes) = schedule.live_lanes
        {
            lifetimes.touch_in_file(live_lanes);
        }
        lifetimes
    }

    /// Notes that the current position reads or writes a value.
    fn touch(&mut self, value: Value) {
        let first_touch = *self.first_touch[value.index()].get_or_insert(self.position);
        self.crosses_steps[value.index()] |= first_touch != self.position;

        let representative = self.schedule.representative(value);
        let definition = self.schedule.function.definition(value);
        let is_given = matches!(definition, Definition::Parameter(_) | Definition::GroupInput { .. });
        let is_handed_on = self.crosses_steps[value.index()] && definition.is_placed();
        self.needs_register[representative.index()] |= is_given || is_handed_on;

        let new_interval = Interval { representative, start: self.position, end: self.position };
        let interval = self.intervals[representative.index()].get_or_insert(new_interval);
        interval.end = self.position;

        let loops_around_start = self.open_loops.partition_point(|open| open.start <= interval.start);
        if let Some(outermost_entered) = self.open_loops.get_mut(loops_around_start) {
            outermost_entered.live_in.push(representative);
        }
    }

    /// The same for a step that knows no place for the value but the register file.
    fn touch_in_file(&mut self, value: Value) {
        self.touch(value);
        self.needs_register[self.schedule.representative(value).index()] = true;
    }

    fn walk(&mut self, steps: &[Step]) {
        let mut starts_loop = vec![false; steps.len()];
        for step in steps {
            if let Step::Repeat(first) = step {
                starts_loop[*first] = true;
            }
        }

        for (step, starts_loop) in steps.iter().zip(starts_loop) {
            self.position += 1;
            if starts_loop {
                self.open_loops.push(OpenLoop { start: self.position, live_in: Vec::new() });
            }
            self.step(step);
            if !matches!(step, Step::Kernel(_)) {
                self.boundaries.push(self.position);
            }
        }
    }

    fn step(&mut self, step: &Step) {
        match step {
            Step::Kernel(kernel) if self.target == Target::Batch => {
                for operation in &kernel.operations {
                    operation.for_each_value(|value| self.touch_in_file(value));
                    self.position += 1;
                }
            }
            Step::Kernel(kernel) => {
                for operation in &kernel.operations {
                    operation.for_each_value(|value| self.touch(value));
                }
            }
            Step::Call { site, .. } => {
                for &value in site.operands.iter().chain(&site.results) {
                    self.touch_in_file(value);
                }
            }
            Step::SaveGroups(value) | Step::RestoreGroups(value) | Step::NarrowGroups { mask: value, .. } => {
                self.touch_in_file(*value);
            }
            Step::Repeat(_) => self.end_loop(),
        }
    }

    fn end_loop(&mut self) {
        let Some(ended) = self.open_loops.pop() else { return };
        for representative in ended.live_in {
            if let Some(interval) = &mut self.intervals[representative.index()] {
                interval.end = self.position;
            }
        }
    }

    /// The most of the intervals that are live at a step that is no kernel.
    fn pressure(&self, by_start: &[Interval]) -> usize {
        let mut ends: Vec<usize> = by_start.iter().map(|interval| interval.end).collect();
        ends.sort_unstable();
        let live_at = |&position: &usize| {
            let started = by_start.partition_point(|interval| interval.start <= position);
            let ended = ends.partition_point(|&end| end < position);
            started - ended
        };
        self.boundaries.iter().map(live_at).max().unwrap_or(0)
    }
}

/// The registers that the executor has to fill, each with what goes there.
#[derive(Debug)]
pub struct Inputs {
    pub constants: Vec<(Register, Lanes)>,
    /// The number of a word of the environment.
    pub parameters: Vec<(Register, u8)>,
    pub group_inputs: Vec<(Register, GroupInput)>,
}

/// Where the values of a schedule live in the register file.
pub struct Allocation {
    /// These two are indexed by `Value`.
    registers: Vec<Option<Register>>,
    crosses_steps: Vec<bool>,
    /// The size of the register file.
    pub file_vectors: usize,
    pub inputs: Inputs,
}

impl Allocation {
    /// Widens the batch where that is allowed and pays.
    pub fn new(schedule: &Schedule, target: Target, layout: &mut BatchLayout) -> Self {
        let function = &schedule.function;
        let lifetimes = Lifetimes::new(schedule, target);

        let mut permanent = Vec::new();
        let mut reusable = Vec::new();
        for value in function.values().filter(|value| lifetimes.needs_register[value.index()]) {
            if schedule.is_per_group(value) && function.definition(value).is_placed() {
                reusable.extend(lifetimes.intervals[value.index()]);
            } else {
                permanent.push(value);
            }
        }
        reusable.sort_by_key(|interval| interval.start);

        if layout.may_widen && layout.memory.private_bytes == 0 && lifetimes.pressure(&reusable) <= WIDE_PRESSURE {
            layout.lanes = layout.lanes.max(WIDE_LANES);
        }

        let constants = vec![(Register::UNUSED, Lanes::ZERO)];
        let mut allocation = Self {
            registers: vec![None; function.definitions.len()],
            crosses_steps: lifetimes.crosses_steps,
            file_vectors: 1,
            inputs: Inputs { constants, parameters: Vec::new(), group_inputs: Vec::new() },
        };
        for value in permanent {
            allocation.allocate_permanent(schedule, value, layout.groups());
        }
        allocation.allocate_reusable(&reusable, layout.groups());
        for value in function.values() {
            allocation.registers[value.index()] = allocation.registers[schedule.representative(value).index()];
        }
        allocation
    }

    fn new_register(&mut self, vectors: usize) -> Register {
        let register = Register::new(self.file_vectors, vectors);
        // A spare vector spreads the long registers over the cache's sets.
        self.file_vectors += vectors + usize::from(vectors > 1);
        register
    }

    /// Gives a value a register that no other ever has.
    fn allocate_permanent(&mut self, schedule: &Schedule, value: Value, groups: usize) {
        let definition = schedule.function.definition(value);
        if matches!(definition, Definition::Undefined | Definition::Constant(0)) {
            self.registers[value.index()] = Some(Register::UNUSED);
            return;
        }

        let register = self.new_register(if schedule.is_per_group(value) { groups } else { 1 });
        self.registers[value.index()] = Some(register);
        match definition {
            Definition::Parameter(word) => self.inputs.parameters.push((register, word)),
            Definition::GroupInput { input, .. } => self.inputs.group_inputs.push((register, input)),
            _ => self.inputs.constants.extend(schedule.function.known(value).map(|lanes| (register, lanes))),
        }
    }

    /// A linear scan. A register is free after the position that reads it last, so operands and results never share
    /// one by chance.
    fn allocate_reusable(&mut self, by_start: &[Interval], groups: usize) {
        let mut by_end = by_start.to_vec();
        by_end.sort_by_key(|interval| Reverse(interval.end));
        let mut free = Vec::new();
        for interval in by_start {
            while let Some(ended) = by_end.pop_if(|other| other.end < interval.start) {
                free.extend(self.registers[ended.representative.index()]);
            }
            let register = free.pop().unwrap_or_else(|| self.new_register(groups));
            self.registers[interval.representative.index()] = Some(register);
        }
    }

    /// `None` for a value that lives only within a native kernel.
    pub fn register_if_any(&self, value: Value) -> Option<Register> {
        self.registers[value.index()]
    }

    pub fn register(&self, value: Value) -> Register {
        self.register_if_any(value).unwrap_or(Register::UNUSED)
    }

    /// Whether more than one step touches the value.
    pub fn crosses_steps(&self, value: Value) -> bool {
        self.crosses_steps[value.index()]
    }
}
