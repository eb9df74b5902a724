//! Walks a kernel's instructions once. Where two ways meet, code on one of them makes its registers match the other's.

use super::liveness::{Liveness, LoopLiveness};
use super::machine::{Bank, Kernel, Operation, Test};
use super::registers::{Registers, State};
use super::{Architecture, Label};

/// A jump that has been emitted, with the registers as they were.
struct Edge {
    label: Label,
    state: State,
}

struct OpenIf {
    /// Where a group goes that skips it.
    skip: Edge,
    is_rare: bool,
}

struct OpenLoop {
    start: Edge,
    position: u32,
    liveness: LoopLiveness,
    is_over_groups: bool,
    exits: Vec<Edge>,
}

struct Emitter<'a, A> {
    kernel: &'a Kernel,
    registers: Registers<'a, A>,
    ifs: Vec<OpenIf>,
    loops: Vec<OpenLoop>,
    /// False after a jump that is always taken.
    is_reached: bool,
}

/// Gives where in the file its spills end.
pub fn emit<A: Architecture>(kernel: &Kernel, assembler: &mut A, spills_start: usize) -> usize {
    if kernel.is_idle() {
        return spills_start;
    }
    let Liveness { uses, loops } = Liveness::new(kernel);
    let mut loops = loops.into_iter();
    let registers = Registers::new(assembler, kernel, uses, spills_start);
    let mut emitter = Emitter { kernel, registers, ifs: Vec::new(), loops: Vec::new(), is_reached: true };
    for (position, instruction) in (0..).zip(&kernel.instructions) {
        emitter.registers.begin_instruction(instruction);
        match instruction.operation {
            Operation::If { test, is_rare } => emitter.begin_if(test, is_rare),
            Operation::EndIf => emitter.end_if(),
            Operation::Loop { is_over_groups } => {
                emitter.begin_loop(position, loops.next().unwrap_or_default(), is_over_groups)
            }
            Operation::Exit(test) => emitter.exit(test),
            Operation::EndLoop => emitter.end_loop(position),
            Operation::Keep => {}
            Operation::Publish => emitter.registers.publish(instruction.operands[0]),
            _ => A::instruction(&mut emitter.registers, instruction),
        }
        emitter.registers.end_instruction(position, instruction.operands.iter().chain(&instruction.results).copied());
    }
    emitter.registers.spills_end
}

impl<A: Architecture> Emitter<'_, A> {
    fn jump(&mut self, test: Option<Test>) -> Edge {
        let label = self.registers.assembler.new_label();
        match test {
            Some(test) => A::jump_if(&mut self.registers, test, label),
            None => self.registers.assembler.jump(label),
        }
        Edge { label, state: self.registers.state() }
    }

    /// A rare body goes out of line, and leaves the registers as it found them.
    fn begin_if(&mut self, test: Test, is_rare: bool) {
        let mut skip = self.jump(Some(if is_rare { test } else { test.negated() }));
        if is_rare {
            let assembler = &mut *self.registers.assembler;
            let body = std::mem::replace(&mut skip.label, assembler.new_label());
            assembler.bind(skip.label);
            assembler.set_rare(true);
            assembler.bind(body);
        }
        self.ifs.push(OpenIf { skip, is_rare });
    }

    fn end_if(&mut self) {
        let OpenIf { skip, is_rare } = self.ifs.pop().expect("lowering pairs each end with a beginning");
        let registers = &mut self.registers;
        let skipped = registers.still_live(skip.state);
        let current = registers.state();
        if is_rare {
            if std::mem::replace(&mut self.is_reached, true) {
                registers.convert(&current, &skipped);
                registers.assembler.jump(skip.label);
            }
            registers.assembler.set_rare(false);
            registers.assume(skipped);
        } else if Registers::<A>::fits(&skipped, &current) {
            registers.assembler.bind(skip.label);
        } else {
            let end = registers.assembler.new_label();
            registers.assembler.bind(end);
            registers.assembler.set_rare(true);
            registers.assembler.bind(skip.label);
            registers.convert(&skipped, &current);
            registers.assembler.jump(end);
            registers.assembler.set_rare(false);
        }
    }

    fn begin_loop(&mut self, position: u32, liveness: LoopLiveness, is_over_groups: bool) {
        let registers = &mut self.registers;
        let in_bank =
            |bank| liveness.residents(self.kernel, bank, registers.assembler.allocatable(bank).count_ones() as usize);
        let residents: Vec<_> = [Bank::Vector, Bank::Scalar]
            .into_iter()
            .flat_map(in_bank)
            .map(|live_in| (live_in.variable, live_in.is_written))
            .collect();
        // Their places must be theirs all around the loop.
        for live_in in &liveness.live_in {
            registers.home(live_in.variable);
        }
        registers.begin_loop(&residents);
        let start = Edge { label: registers.assembler.new_label(), state: registers.state() };
        if is_over_groups {
            registers.assembler.begin_groups();
        }
        registers.assembler.bind(start.label);
        if is_over_groups {
            registers.assembler.take_group();
        }
        self.loops.push(OpenLoop { start, position, liveness, is_over_groups, exits: Vec::new() });
    }

    fn exit(&mut self, test: Option<Test>) {
        let edge = self.jump(test);
        self.is_reached = test.is_some();
        self.loops.last_mut().expect("an exit stands in a loop").exits.push(edge);
    }

    fn end_loop(&mut self, position: u32) {
        let open = self.loops.pop().expect("lowering pairs each end with a beginning");
        let registers = &mut self.registers;
        registers.convert(&registers.state(), &open.start.state);
        if open.is_over_groups {
            registers.assembler.repeat_groups(open.start.label);
        } else {
            registers.assembler.repeat(open.start.label, (position - open.position) as usize);
        }
        registers.end_instruction(position, open.liveness.live_in.iter().map(|live_in| live_in.variable));
        registers.end_loop();
        let Some((first, others)) = open.exits.split_first() else { return registers.assume(State::default()) };
        let after = registers.still_live(first.state);
        for exit in others {
            registers.assembler.bind(exit.label);
            registers.convert(&registers.still_live(exit.state), &after);
            registers.assembler.jump(first.label);
        }
        registers.assembler.bind(first.label);
        registers.assume(after);
    }
}
