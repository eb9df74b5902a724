//! Orders the IR into steps, with kernels that are as long as possible.

use rustc_hash::FxHashSet;

use super::merges::{self, Merge};
use super::placement::{Placement, is_step, synchronises};
use super::{Changed, Kernel, Operation, Schedule, Step, Target, reorder, storage};
use crate::shader::GroupInput;
use crate::shader::ir::{
    ALL_LANES, Assignment, Break, Call, CallSite, Definition, Function, Instruction, Rate, Rates, Value,
};

/// A longer kernel is cut, so that each part stays in the CPU's cache of decoded instructions from group to group.
const LONGEST_KERNEL: usize = 1000;

/// A guard or a loop in which the groups keep in step.
struct InStep {
    saved: Value,
    first_step: usize,
    /// The steps that leave it.
    narrows: Vec<usize>,
}

struct Open {
    in_step: Option<InStep>,
    merges: Vec<Merge>,
}

struct Scheduler {
    schedule: Schedule,
    target: Target,
    placement: Placement,
    steps: Vec<Step>,
    /// The two kernels that are being filled. Uniform work never depends on the other, so it goes ahead of it.
    uniform: Vec<Operation>,
    per_group: Vec<Operation>,
    /// What they write.
    pending: FxHashSet<Value>,
    open: Vec<Open>,
}

impl Schedule {
    pub fn new(mut function: Function, target: Target, has_full_groups: bool) -> Self {
        let live = Definition::GroupInput { input: GroupInput::LiveLanes, max: ALL_LANES };
        let live_lanes = (!has_full_groups).then(|| {
            function.values().find(|&value| function.definition(value) == live).unwrap_or_else(|| function.define(live))
        });
        let placement = Placement::new(&function, target);
        let rates = Rates::new(&function, |index| placement.loops[index]);
        let merges = merges::extract(&mut function, &rates);
        if target == Target::Native {
            reorder::interleave_chains(&mut function);
        }
        let storage = storage::share(&function, &rates, &merges);
        let prologue = std::mem::take(&mut function.prologue);
        let body = std::mem::take(&mut function.body);
        let mut scheduler = Scheduler {
            schedule: Self { function, rates, storage, prologue: Vec::new(), body: Vec::new(), live_lanes },
            target,
            placement,
            steps: Vec::new(),
            uniform: Vec::new(),
            per_group: Vec::new(),
            pending: FxHashSet::default(),
            open: Vec::new(),
        };
        scheduler.schedule.prologue = scheduler.routine(prologue, Vec::new());
        scheduler.schedule.body = scheduler.routine(body, merges);
        scheduler.schedule
    }
}

impl Scheduler {
    fn routine(&mut self, instructions: Vec<Instruction>, merges: Vec<Vec<Merge>>) -> Vec<Step> {
        let mut guards = merges.into_iter().enumerate();
        let masked_loops = self.loops_with_masked_breaks(&instructions);
        for instruction in instructions {
            if self.per_group.len() > LONGEST_KERNEL && !self.is_within_kernel() {
                self.flush();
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
                    self.begin_guard(guard.lanes, self.placement.guards[number], merges);
                }
                Instruction::EndGuard => self.end_guard(),
                Instruction::Loop(index) => self.begin_loop(index, masked_loops.contains(&index)),
                Instruction::Break(exit) => self.leave_loop(&exit),
                Instruction::EndLoop(index) => self.end_loop(index),
            }
        }
        self.flush();
        std::mem::take(&mut self.steps)
    }

    /// The loops whose results are assigned lane by lane.
    fn loops_with_masked_breaks(&self, instructions: &[Instruction]) -> FxHashSet<usize> {
        let mut masked = FxHashSet::default();
        let mut open = Vec::new();
        for instruction in instructions {
            match instruction {
                Instruction::Loop(index) => open.push(*index),
                Instruction::EndLoop(_) => drop(open.pop()),
                Instruction::Break(exit) if !self.is_true(exit.lanes) => masked.extend(open.last()),
                _ => {}
            }
        }
        masked
    }

    fn is_true(&self, mask: Value) -> bool {
        self.schedule.function.constant(mask) == Some(!0)
    }

    fn rate(&self, value: Value) -> Rate {
        self.schedule.rates.of(value)
    }

    fn is_within_kernel(&self) -> bool {
        self.open.last().is_some_and(|open| open.in_step.is_none())
    }

    fn temporary(&mut self, rate: Rate) -> Value {
        self.schedule.rates.push(rate);
        self.schedule.function.define(Definition::Variable)
    }

    /// Adds an operation to the kernel that its result belongs in.
    fn write(&mut self, result: Value, operation: Operation) {
        self.pending.insert(result);
        if self.rate(result) < Rate::Group { self.uniform.push(operation) } else { self.per_group.push(operation) }
    }

    fn copy(&mut self, result: Value, source: Value) {
        self.write(result, Operation::Copy { result, source });
    }

    fn flush(&mut self) {
        for (operations, is_uniform) in [(&mut self.uniform, true), (&mut self.per_group, false)] {
            if !operations.is_empty() {
                self.steps.push(Step::Kernel(Kernel { is_uniform, operations: std::mem::take(operations) }));
            }
        }
        if !self.pending.is_empty() {
            self.pending = FxHashSet::default();
        }
    }

    fn push(&mut self, step: Step) -> usize {
        self.flush();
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

    fn call(&mut self, mut site: Box<CallSite>) {
        let is_uniform = !site.call.has_effect() && site.used_results().all(|result| self.rate(result) < Rate::Group);
        if site.call == Call::Barrier {
            return self.flush();
        }
        if !is_step(site.call, self.target) {
            let stands_alone = synchronises(&site);
            if stands_alone {
                self.flush();
            }
            self.pending.extend(site.used_results());
            let kernel = if is_uniform { &mut self.uniform } else { &mut self.per_group };
            kernel.push(Operation::Call(site));
            if stands_alone {
                self.flush();
            }
            return;
        }
        if matches!(site.call, Call::Image(_) | Call::Stage(_)) {
            site.operands.iter_mut().for_each(|operand| *operand = self.without_pattern(*operand));
        }
        // A call that needs nothing of the open kernels goes before them, which leaves them in one piece.
        if !site.call.is_pure() || site.operands.iter().any(|operand| self.pending.contains(operand)) {
            self.flush();
        }
        self.steps.push(Step::Call { site, is_uniform });
    }

    fn enter(&mut self) -> InStep {
        let saved = self.temporary(Rate::Batch);
        InStep { saved, first_step: self.push(Step::Enter(saved)) + 1, narrows: Vec::new() }
    }

    fn narrow(&mut self, mask: Value) -> usize {
        let mask = self.without_pattern(mask);
        self.push(Step::Narrow { mask, exit: 0 })
    }

    fn leave(&mut self, construct: InStep) {
        let leave = self.push(Step::Leave(construct.saved));
        for narrow in construct.narrows {
            if let Step::Narrow { exit, .. } = &mut self.steps[narrow] {
                *exit = leave;
            }
        }
    }

    fn begin_guard(&mut self, lanes: Value, is_in_step: bool, merges: Vec<Merge>) {
        for merge in &merges {
            self.copy(merge.result, merge.outside);
        }
        let in_step = is_in_step.then(|| {
            let mut construct = self.enter();
            construct.narrows.push(self.narrow(lanes));
            construct
        });
        if !is_in_step {
            self.per_group.push(Operation::If { lanes, is_rare: false });
        }
        self.open.push(Open { in_step, merges });
    }

    fn end_guard(&mut self) {
        let Some(open) = self.open.pop() else { return };
        for Merge { result, inside, lanes, .. } in open.merges {
            self.write(result, Operation::Assign { result, source: inside, lanes });
        }
        match open.in_step {
            Some(construct) => self.leave(construct),
            None => self.per_group.push(Operation::EndIf),
        }
    }

    fn begin_loop(&mut self, index: usize, has_masked_breaks: bool) {
        let variables = self.schedule.function.loops[index].clone();
        let is_in_step = self.placement.loops[index];
        for result in variables.results {
            let has_own_place = self.schedule.storage(result.value) == result.value;
            if has_own_place && (result.initial != Value::UNDEFINED || has_masked_breaks || is_in_step) {
                self.copy(result.value, result.initial);
            }
        }
        for carried in variables.carried {
            self.copy(carried.value, carried.initial);
        }
        let in_step = is_in_step.then(|| self.enter());
        if !is_in_step {
            self.per_group.push(Operation::Loop);
        }
        self.open.push(Open { in_step, merges: Vec::new() });
    }

    fn leave_loop(&mut self, exit: &Break) {
        let is_in_step = !self.is_within_kernel();
        let lanes_part = exit.condition == exit.lanes;
        // All groups go through a step anyway, so only a test for the whole batch or group saves any work there.
        let moves = |assignment: &Assignment| {
            self.schedule.storage(assignment.result) != self.schedule.storage(assignment.source)
        };
        let is_guarded =
            if is_in_step { !lanes_part && exit.assignments.iter().any(moves) } else { !exit.assignments.is_empty() };
        let guard = (is_guarded && is_in_step).then(|| {
            let mut construct = self.enter();
            construct.narrows.push(self.narrow(exit.condition));
            construct
        });
        if is_guarded && !is_in_step {
            self.per_group.push(Operation::If { lanes: exit.condition, is_rare: true });
        }
        let lanes = if self.is_true(exit.lanes) { Changed::All } else { Changed::Set(exit.lanes) };
        for assignment in &exit.assignments {
            self.write(
                assignment.result,
                Operation::Assign { result: assignment.result, source: assignment.source, lanes },
            );
        }
        if let Some(guard) = guard {
            self.leave(guard);
        }
        if is_in_step {
            let narrow = self.narrow(exit.stays);
            if let Some(Open { in_step: Some(construct), .. }) = self.open.last_mut() {
                construct.narrows.push(narrow);
            }
        } else if is_guarded {
            self.per_group.extend([Operation::Exit { stays: lanes_part.then_some(exit.stays) }, Operation::EndIf]);
        } else {
            self.per_group.push(Operation::Exit { stays: Some(exit.stays) });
        }
    }

    fn end_loop(&mut self, index: usize) {
        let carried = self.schedule.function.loops[index].carried.clone();
        let schedule = &self.schedule;
        let moving = carried.iter().filter(|carried| schedule.storage(carried.value) != schedule.storage(carried.next));
        let overwritten: FxHashSet<Value> = moving.map(|carried| schedule.storage(carried.value)).collect();
        // All change as if at once, so a source that is about to be overwritten is saved first.
        let mut copies = Vec::new();
        for carried in carried.iter().filter(|carried| carried.next != carried.value) {
            let mut source = carried.next;
            if overwritten.contains(&self.schedule.storage(source)) {
                source = self.temporary(self.rate(source));
                self.copy(source, carried.next);
            }
            copies.push((carried.value, source));
        }
        let (uniform, per_group): (Vec<_>, Vec<_>) =
            copies.into_iter().partition(|&(to, _)| self.rate(to) < Rate::Group);
        per_group.into_iter().for_each(|(to, from)| self.copy(to, from));
        match self.open.pop().and_then(|open| open.in_step) {
            Some(construct) => {
                // Uniform values change last, after the kernel that reads them.
                self.flush();
                uniform.into_iter().for_each(|(to, from)| self.copy(to, from));
                self.push(Step::Repeat(construct.first_step));
                self.leave(construct);
            }
            None => self.per_group.push(Operation::EndLoop),
        }
    }
}
