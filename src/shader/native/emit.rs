//! Walks a kernel's instructions once. Where two ways meet, code on one of them makes its registers match the other's.

use super::liveness::{Liveness, LoopLiveness};
use super::machine::{Bank, Class, Instruction, Kernel, Operation, Test, Variable};
use super::register_state::RegisterState;
use super::registers::{Place, Registers};
use super::{Architecture, Label};

/// The target of a jump, with the registers as they are for it.
struct Edge {
    label: Label,
    state: RegisterState,
}

struct OpenIf {
    /// Where a group goes that skips it.
    skip: Edge,
    is_rare: bool,
}

struct OpenLoop {
    start: Edge,
    start_position: u32,
    liveness: LoopLiveness,
    is_over_groups: bool,
    exits: Vec<Edge>,
}

struct Emitter<'a, A> {
    kernel: &'a Kernel,
    registers: Registers<'a, A>,
    /// Of the loops that have not started yet.
    upcoming_loops: std::vec::IntoIter<LoopLiveness>,
    open_ifs: Vec<OpenIf>,
    open_loops: Vec<OpenLoop>,
    /// False after a jump that is always taken.
    is_reachable: bool,
}

/// Gives where in the register file its spills end.
pub fn emit<A: Architecture>(kernel: &Kernel, assembler: &mut A, spills_start: usize) -> usize {
    if kernel.is_idle() {
        return spills_start;
    }
    let Liveness { uses, loops } = Liveness::new(kernel);
    let mut emitter = Emitter {
        kernel,
        registers: Registers::new(assembler, kernel, uses, spills_start),
        upcoming_loops: loops.into_iter(),
        open_ifs: Vec::new(),
        open_loops: Vec::new(),
        is_reachable: true,
    };
    for (position, instruction) in (0..).zip(&kernel.instructions) {
        emitter.registers.begin_instruction(instruction);
        emitter.instruction(position, instruction);
        emitter.registers.end_instruction(position, instruction.operands.iter().chain(&instruction.results).copied());
    }
    emitter.registers.spills_end
}

impl<A: Architecture> Emitter<'_, A> {
    fn instruction(&mut self, position: u32, instruction: &Instruction) {
        match (&instruction.operation, &instruction.results[..], &instruction.operands[..]) {
            (&Operation::If { test, is_rare: false }, ..) => self.begin_if(test),
            (&Operation::If { test, is_rare: true }, ..) => self.begin_rare_if(test),
            (Operation::EndIf, ..) => self.end_if(),
            (&Operation::Loop { is_over_groups }, ..) => self.begin_loop(position, is_over_groups),
            (&Operation::Exit(test), ..) => self.exit_loop(test),
            (Operation::EndLoop, ..) => self.end_loop(position),
            (Operation::KeepAlive, ..) => {}
            (Operation::WriteBack, _, &[variable]) => self.registers.write_back(variable),
            (&Operation::Duplicate(offset), _, &[vector]) => self.duplicate(vector, offset),
            (Operation::Copy, &[result], &[source]) => self.copy(result, source),
            _ => A::instruction(&mut self.registers, instruction),
        }
    }

    fn copy(&mut self, result: Variable, source: Variable) {
        let from = self.registers.locate(source);
        let to = self.registers.for_result(result, &[source]);
        let class = self.registers.class(result);
        self.registers.assembler.load(class, to, from);
    }

    fn duplicate(&mut self, vector: Variable, offset: usize) {
        let register = self.registers.read(vector);
        let place = match self.registers.home(vector) {
            Place::Group(home) => Place::Group(home + offset),
            Place::File(home) => Place::File(home + offset),
            Place::Constant(_) | Place::Pattern(_) => unreachable!("only results are duplicated"),
        };
        self.registers.assembler.store(Class::Vector, place, register);
    }

    /// Jumps to a new label if the test holds, or without one always.
    fn jump(&mut self, test: Option<Test>) -> Edge {
        let label = self.registers.assembler.new_label();
        match test {
            Some(test) => A::jump_if(&mut self.registers, test, label),
            None => self.registers.assembler.jump(label),
        }
        Edge { label, state: self.registers.state() }
    }

    fn begin_if(&mut self, test: Test) {
        let skip = self.jump(Some(test.negated()));
        self.open_ifs.push(OpenIf { skip, is_rare: false });
    }

    fn begin_rare_if(&mut self, test: Test) {
        let body = self.jump(Some(test));
        let assembler = &mut *self.registers.assembler;
        let skip = Edge { label: assembler.new_label(), state: body.state };
        assembler.bind(skip.label);
        assembler.begin_rare();
        assembler.bind(body.label);
        self.open_ifs.push(OpenIf { skip, is_rare: true });
    }

    fn end_if(&mut self) {
        let OpenIf { skip, is_rare } = self.open_ifs.pop().expect("lowering pairs each end with a beginning");
        let registers = &mut self.registers;
        let after_skip = registers.still_live(skip.state);
        let after_body = registers.state();

        if is_rare {
            // A rare body leaves the registers as it found them.
            if self.is_reachable {
                registers.convert(&after_body, &after_skip);
                registers.assembler.jump(skip.label);
            }
            self.is_reachable = true;
            registers.assembler.end_rare();
            registers.assume(after_skip);
        } else if after_skip.satisfies(&after_body) {
            registers.assembler.bind(skip.label);
        } else {
            // A group that skips catches up out of line.
            let end = registers.assembler.new_label();
            registers.assembler.bind(end);
            registers.assembler.begin_rare();
            registers.assembler.bind(skip.label);
            registers.convert(&after_skip, &after_body);
            registers.assembler.jump(end);
            registers.assembler.end_rare();
        }
    }

    fn begin_loop(&mut self, start_position: u32, is_over_groups: bool) {
        let liveness = self.upcoming_loops.next().expect("liveness knows each loop");
        let registers = &mut self.registers;
        let mut residents = Vec::new();
        for bank in Bank::ALL {
            let available = registers.assembler.allocatable(bank).count_ones() as usize;
            residents.extend(liveness.residents(self.kernel, bank, available));
        }
        // Asking fixes the offsets of spills, which must be theirs all around the loop.
        for live_in in &liveness.live_in {
            registers.home(live_in.variable);
        }
        registers.begin_loop(&residents);

        let start = Edge { label: registers.assembler.new_label(), state: registers.state() };
        if is_over_groups {
            registers.assembler.begin_groups();
            registers.assembler.bind(start.label);
            registers.assembler.take_group();
        } else {
            registers.assembler.bind(start.label);
        }
        self.open_loops.push(OpenLoop { start, start_position, liveness, is_over_groups, exits: Vec::new() });
    }

    fn exit_loop(&mut self, test: Option<Test>) {
        let edge = self.jump(test);
        self.is_reachable = test.is_some();
        self.open_loops.last_mut().expect("an exit stands in a loop").exits.push(edge);
    }

    fn end_loop(&mut self, position: u32) {
        let ended = self.open_loops.pop().expect("lowering pairs each end with a beginning");
        let registers = &mut self.registers;
        registers.convert(&registers.state(), &ended.start.state);
        if ended.is_over_groups {
            registers.assembler.repeat_groups(ended.start.label);
        } else {
            registers.assembler.repeat_in_kernel(ended.start.label, (position - ended.start_position) as usize);
        }
        registers.end_instruction(position, ended.liveness.live_in.iter().map(|live_in| live_in.variable));
        registers.end_loop();
        self.join_exits(&ended.exits);
    }

    /// The code after a loop has the registers of its first exit, and the other exits convert theirs.
    fn join_exits(&mut self, exits: &[Edge]) {
        let registers = &mut self.registers;
        let Some((first, others)) = exits.split_first() else { return registers.assume(RegisterState::default()) };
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
