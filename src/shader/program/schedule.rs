//! Orders the IR into steps, with kernels that are as long as possible.

use rustc_hash::FxHashSet;

use super::lockstep::{Lockstep, is_step, synchronises};
use super::merges::{self, Merge};
use super::{Kernel, Operation, Step, Target, WriteMask, coalesce, interleave};
use crate::shader::GroupInput;
use crate::shader::ir::{
    ALL_LANES, Assignment, Break, Call, CallSite, Carried, Definition, Function, Instruction, Rate, Rates, Value,
};

/// A longer kernel is cut, so that each part stays in the CPU's cache of decoded instructions from group to group.
const LONGEST_KERNEL: usize = 1000;

/// A function as steps.
pub struct Schedule {
    /// It still defines the values, but its instructions have become the steps.
    pub function: Function,
    pub rates: Rates,
    /// Indexed by `Value`, up to the temporaries that scheduling adds.
    representatives: Vec<Value>,
    /// Runs once a draw.
    pub prologue: Vec<Step>,
    pub body: Vec<Step>,
    /// The value of [`GroupInput::LiveLanes`], unless all groups are full.
    pub live_lanes: Option<Value>,
}

impl Schedule {
    pub fn new(mut function: Function, target: Target, has_full_groups: bool) -> Self {
        let live_lanes = if has_full_groups { None } else { Some(live_lanes_of(&mut function)) };
        let lockstep = Lockstep::new(&function, target);
        let rates = Rates::new(&function, |index| lockstep.loops[index]);
        let merges = merges::extract(&mut function, &rates);
        if target == Target::Native {
            interleave::interleave_chains(&mut function);
        }
        let representatives = coalesce::coalesce(&function, &rates, &merges);

        let prologue = std::mem::take(&mut function.prologue);
        let body = std::mem::take(&mut function.body);
        let mut scheduler = Scheduler {
            schedule: Self { function, rates, representatives, prologue: Vec::new(), body: Vec::new(), live_lanes },
            target,
            lockstep,
            steps: Vec::new(),
            uniform_kernel: Vec::new(),
            group_kernel: Vec::new(),
            pending: FxHashSet::default(),
            open: Vec::new(),
        };
        scheduler.schedule.prologue = scheduler.steps_for(prologue, Vec::new());
        scheduler.schedule.body = scheduler.steps_for(body, merges);
        scheduler.schedule
    }

    /// The first of the values that share a register with `value`, each while it lives.
    pub fn representative(&self, value: Value) -> Value {
        self.representatives.get(value.index()).copied().unwrap_or(value)
    }

    pub fn are_coalesced(&self, first: Value, second: Value) -> bool {
        self.representative(first) == self.representative(second)
    }

    /// Whether the value has a vector for each group.
    pub fn is_per_group(&self, value: Value) -> bool {
        self.rates.of(value) >= Rate::Group && self.function.known(value).is_none()
    }
}

/// Defines the value if the function does not have it yet.
fn live_lanes_of(function: &mut Function) -> Value {
    let definition = Definition::GroupInput { input: GroupInput::LiveLanes, max: ALL_LANES };
    let existing = function.values().find(|&value| function.definition(value) == definition);
    existing.unwrap_or_else(|| function.define(definition))
}

/// Steps that groups drop out of, and after which they are all active again.
struct LockstepRegion {
    saved_groups: Value,
    first_step: usize,
    /// The steps that go to its end when no group is left.
    narrowing_steps: Vec<usize>,
}

/// A guard or a loop that is being scheduled.
struct OpenConstruct {
    /// `None` if it lies within a kernel.
    lockstep: Option<LockstepRegion>,
    merges: Vec<Merge>,
}

struct Scheduler {
    schedule: Schedule,
    target: Target,
    lockstep: Lockstep,
    steps: Vec<Step>,
    /// The two kernels that are being filled: the work for the batch, and that for each group. The first never depends
    /// on the second, so it goes ahead of it.
    uniform_kernel: Vec<Operation>,
    group_kernel: Vec<Operation>,
    /// What they write.
    pending: FxHashSet<Value>,
    open: Vec<OpenConstruct>,
}

impl Scheduler {
    /// `merges` has a list for each guard among the instructions.
    fn steps_for(&mut self, instructions: Vec<Instruction>, merges: Vec<Vec<Merge>>) -> Vec<Step> {
        let mut guards = merges.into_iter().enumerate();
        let masked_loops = self.loops_with_masked_breaks(&instructions);
        for instruction in instructions {
            if self.group_kernel.len() > LONGEST_KERNEL && !self.is_within_kernel() {
                self.end_kernels();
            }
            match instruction {
                Instruction::Alu(result) => {
                    if let Definition::Alu(op, operands) = self.schedule.function.definition(result) {
                        self.write(result, Operation::Alu { op, result, operands });
                    }
                }
                Instruction::Call(site) => self.call(site),
                Instruction::Guard(guard) => {
                    let (number, merges) = guards.next().expect("each guard has its merges");
                    self.begin_guard(number, guard.lanes, merges);
                }
                Instruction::EndGuard => self.end_guard(),
                Instruction::Loop(index) => self.begin_loop(index, masked_loops.contains(&index)),
                Instruction::Break(exit) if self.is_within_kernel() => self.break_within_kernel(&exit),
                Instruction::Break(exit) => self.break_in_lockstep(&exit),
                Instruction::EndLoop(index) => self.end_loop(index),
            }
        }
        self.end_kernels();
        std::mem::take(&mut self.steps)
    }

    /// The loops whose results are assigned lane by lane.
    fn loops_with_masked_breaks(&self, instructions: &[Instruction]) -> FxHashSet<usize> {
        let mut masked = FxHashSet::default();
        let mut open_loops = Vec::new();
        for instruction in instructions {
            match instruction {
                Instruction::Loop(index) => open_loops.push(*index),
                Instruction::EndLoop(_) => {
                    open_loops.pop();
                }
                Instruction::Break(exit) if !self.schedule.function.is_true(exit.lanes) => {
                    masked.extend(open_loops.last());
                }
                _ => {}
            }
        }
        masked
    }

    fn is_same_for_batch(&self, value: Value) -> bool {
        self.schedule.rates.of(value) < Rate::Group
    }

    /// Whether the innermost guard or loop is one that a group runs through by itself.
    fn is_within_kernel(&self) -> bool {
        self.open.last().is_some_and(|open| open.lockstep.is_none())
    }

    fn temporary(&mut self, rate: Rate) -> Value {
        self.schedule.rates.push(rate);
        self.schedule.function.define(Definition::Variable)
    }

    /// Adds an operation to the kernel that its result belongs in.
    fn write(&mut self, result: Value, operation: Operation) {
        self.pending.insert(result);
        let kernel = if self.is_same_for_batch(result) { &mut self.uniform_kernel } else { &mut self.group_kernel };
        kernel.push(operation);
    }

    fn copy(&mut self, result: Value, source: Value) {
        self.write(result, Operation::Copy { result, source });
    }

    /// Makes steps of the two kernels, and starts new ones.
    fn end_kernels(&mut self) {
        let uniform = Kernel { is_uniform: true, operations: std::mem::take(&mut self.uniform_kernel) };
        let per_group = Kernel { is_uniform: false, operations: std::mem::take(&mut self.group_kernel) };
        for kernel in [uniform, per_group] {
            if !kernel.operations.is_empty() {
                self.steps.push(Step::Kernel(kernel));
            }
        }
        if !self.pending.is_empty() {
            self.pending = FxHashSet::default();
        }
    }

    /// Adds a step after all work so far, and gives its position.
    fn push_step(&mut self, step: Step) -> usize {
        self.end_kernels();
        self.steps.push(step);
        self.steps.len() - 1
    }

    /// A pattern has one vector for all groups, which the samplers and the stages would take for a uniform value.
    fn without_pattern(&mut self, value: Value) -> Value {
        if !matches!(self.schedule.function.definition(value), Definition::Pattern(_)) {
            return value;
        }
        let copy = self.temporary(Rate::Lane);
        self.copy(copy, value);
        copy
    }

    fn call(&mut self, site: Box<CallSite>) {
        let is_uniform = !site.call.has_effect() && site.used_results().all(|result| self.is_same_for_batch(result));
        if site.call == Call::Barrier {
            // All groups finish a step before the next starts.
            self.end_kernels();
        } else if is_step(site.call, self.target) {
            self.call_as_step(site, is_uniform);
        } else if synchronises(&site) {
            self.end_kernels();
            self.call_within_kernel(site, is_uniform);
            self.end_kernels();
        } else {
            self.call_within_kernel(site, is_uniform);
        }
    }

    fn call_within_kernel(&mut self, site: Box<CallSite>, is_uniform: bool) {
        self.pending.extend(site.used_results());
        let kernel = if is_uniform { &mut self.uniform_kernel } else { &mut self.group_kernel };
        kernel.push(Operation::Call(site));
    }

    fn call_as_step(&mut self, mut site: Box<CallSite>, is_uniform: bool) {
        if matches!(site.call, Call::Image(_) | Call::Stage(_)) {
            for operand in &mut site.operands {
                *operand = self.without_pattern(*operand);
            }
        }
        // A call that needs nothing of the open kernels goes before them, which leaves them in one piece.
        if !site.call.is_pure() || site.operands.iter().any(|operand| self.pending.contains(operand)) {
            self.end_kernels();
        }
        self.steps.push(Step::Call { site, is_uniform });
    }

    fn begin_region(&mut self) -> LockstepRegion {
        let saved_groups = self.temporary(Rate::Batch);
        let saving_step = self.push_step(Step::SaveGroups(saved_groups));
        LockstepRegion { saved_groups, first_step: saving_step + 1, narrowing_steps: Vec::new() }
    }

    /// A region for the groups in which a live lane has `mask` set.
    fn begin_region_where(&mut self, mask: Value) -> LockstepRegion {
        let mut region = self.begin_region();
        region.narrowing_steps.push(self.narrow_groups(mask));
        region
    }

    /// Gives the position of the step, whose exit [`Scheduler::end_region`] fills in.
    fn narrow_groups(&mut self, mask: Value) -> usize {
        let mask = self.without_pattern(mask);
        self.push_step(Step::NarrowGroups { mask, exit: 0 })
    }

    fn end_region(&mut self, region: LockstepRegion) {
        let end = self.push_step(Step::RestoreGroups(region.saved_groups));
        for position in region.narrowing_steps {
            if let Step::NarrowGroups { exit, .. } = &mut self.steps[position] {
                *exit = end;
            }
        }
    }

    fn begin_guard(&mut self, number: usize, lanes: Value, merges: Vec<Merge>) {
        for merge in &merges {
            self.copy(merge.result, merge.outside);
        }
        let lockstep = if self.lockstep.guards[number] {
            Some(self.begin_region_where(lanes))
        } else {
            self.group_kernel.push(Operation::If { lanes, is_rare: false });
            None
        };
        self.open.push(OpenConstruct { lockstep, merges });
    }

    fn end_guard(&mut self) {
        let guard = self.open.pop().expect("the builder pairs each end with a beginning");
        for Merge { result, inside, lanes, .. } in guard.merges {
            self.write(result, Operation::Assign { result, source: inside, lanes });
        }
        match guard.lockstep {
            Some(region) => self.end_region(region),
            None => self.group_kernel.push(Operation::EndIf),
        }
    }

    fn begin_loop(&mut self, index: usize, has_masked_breaks: bool) {
        let variables = self.schedule.function.loops[index].clone();
        let is_lockstep = self.lockstep.loops[index];
        for result in variables.results {
            let has_own_register = self.schedule.representative(result.value) == result.value;
            // Even an undefined result is written here if assignments keep some of it, so that its life has a start.
            if has_own_register && (result.initial.is_defined() || has_masked_breaks || is_lockstep) {
                self.copy(result.value, result.initial);
            }
        }
        for carried in variables.carried {
            self.copy(carried.value, carried.initial);
        }

        let lockstep = if is_lockstep {
            Some(self.begin_region())
        } else {
            self.group_kernel.push(Operation::Loop);
            None
        };
        self.open.push(OpenConstruct { lockstep, merges: Vec::new() });
    }

    fn assign_results(&mut self, exit: &Break) {
        let lanes =
            if self.schedule.function.is_true(exit.lanes) { WriteMask::All } else { WriteMask::WhereSet(exit.lanes) };
        for &Assignment { result, source } in &exit.assignments {
            self.write(result, Operation::Assign { result, source, lanes });
        }
    }

    /// The assignments go out of line, since most iterations do not break.
    fn break_within_kernel(&mut self, exit: &Break) {
        if exit.assignments.is_empty() {
            self.group_kernel.push(Operation::Exit { stays: Some(exit.stays) });
            return;
        }
        self.group_kernel.push(Operation::If { lanes: exit.condition, is_rare: true });
        self.assign_results(exit);
        let stays = lanes_leave_apart(exit).then_some(exit.stays);
        self.group_kernel.extend([Operation::Exit { stays }, Operation::EndIf]);
    }

    fn break_in_lockstep(&mut self, exit: &Break) {
        // All groups go through a step anyway, so assignments that have the condition as their mask need no test.
        let moves = |assignment: &Assignment| !self.schedule.are_coalesced(assignment.result, assignment.source);
        if !lanes_leave_apart(exit) && exit.assignments.iter().any(moves) {
            let region = self.begin_region_where(exit.condition);
            self.assign_results(exit);
            self.end_region(region);
        } else {
            self.assign_results(exit);
        }

        let narrowing_step = self.narrow_groups(exit.stays);
        if let Some(OpenConstruct { lockstep: Some(region), .. }) = self.open.last_mut() {
            region.narrowing_steps.push(narrowing_step);
        }
    }

    fn end_loop(&mut self, index: usize) {
        let (for_batch, for_groups): (Vec<Carried>, Vec<Carried>) =
            self.sequence_carried(index).into_iter().partition(|carried| self.is_same_for_batch(carried.value));
        for carried in for_groups {
            self.copy(carried.value, carried.next);
        }

        let ended = self.open.pop().expect("the builder pairs each end with a beginning");
        let Some(region) = ended.lockstep else {
            self.group_kernel.push(Operation::EndLoop);
            return;
        };
        // What is the same for the batch changes last, after the kernel that reads it.
        self.end_kernels();
        for carried in for_batch {
            self.copy(carried.value, carried.next);
        }
        self.push_step(Step::Repeat(region.first_step));
        self.end_region(region);
    }

    /// Gives the carried values of a loop that change, such that they can be copied in any order. They change as if at
    /// once, so a next value whose register is about to be overwritten is saved first.
    fn sequence_carried(&mut self, index: usize) -> Vec<Carried> {
        let mut changing = self.schedule.function.loops[index].carried.clone();
        changing.retain(|carried| carried.next != carried.value);

        let schedule = &self.schedule;
        let moving = changing.iter().filter(|carried| !schedule.are_coalesced(carried.value, carried.next));
        let overwritten: FxHashSet<Value> = moving.map(|carried| schedule.representative(carried.value)).collect();
        for carried in &mut changing {
            if overwritten.contains(&self.schedule.representative(carried.next)) {
                let saved = self.temporary(self.schedule.rates.of(carried.next));
                self.copy(saved, carried.next);
                carried.next = saved;
            }
        }
        changing
    }
}

/// Whether a break is for some lanes of a group. Otherwise its condition makes the whole group leave.
fn lanes_leave_apart(exit: &Break) -> bool {
    exit.condition == exit.lanes
}
