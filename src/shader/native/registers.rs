//! Allocates machine registers while a kernel is emitted. When they run out, the variable that is needed latest goes
//! to its home.
//!
//! The code for an instruction first asks for its operands, results and temporaries. Each answer *pins* its register,
//! which then stays as it is until the instruction ends. Asking may emit loads and stores.

use smallvec::SmallVec;

use super::Architecture;
use super::liveness::{LiveIn, Uses};
use super::machine::{Bank, Class, Home, Instruction, Kernel, Variable};
use super::register_state::{Occupant, Occupied, RegisterState};
use crate::simd::{Lanes, set_bits};

/// Memory that holds a variable. It is a [`Home`] of the same name, once a spill has its offset in the file.
#[derive(Clone, Copy)]
pub enum Place<'a> {
    Group(usize),
    File(usize),
    Constant(u32),
    Pattern(&'a Lanes),
}

/// Where a variable is at the moment.
#[derive(Clone, Copy)]
pub enum Location<'a> {
    Register(u8),
    Place(Place<'a>),
}

impl Location<'_> {
    pub const fn constant(bits: u32) -> Self {
        Self::Place(Place::Constant(bits))
    }
}

/// A bit for each of some registers, by bank.
#[derive(Clone, Copy, Default)]
struct RegisterSet([u32; 2]);

impl RegisterSet {
    fn insert(&mut self, bank: Bank, register: u8) {
        self.0[bank as usize] |= 1 << register;
    }

    fn in_bank(self, bank: Bank) -> u32 {
        self.0[bank as usize]
    }
}

/// A register that has to get a variable, where two ways meet.
struct Move {
    bank: Bank,
    variable: Variable,
    to: u8,
    /// `None` if it comes from its home.
    from: Option<u8>,
}

pub struct Registers<'a, A> {
    pub assembler: &'a mut A,
    kernel: &'a Kernel,
    /// For each variable, those that are still to come, latest first.
    uses: Vec<Uses>,
    state: RegisterState,
    /// The same by variable.
    register_of: Vec<Option<u8>>,

    /// By variable: its register at the start of the last loop in which it was resident.
    preferred: Vec<Option<u8>>,
    /// Those of the innermost loop's residents.
    reserved: RegisterSet,

    /// Of the current instruction: the registers that it needs, the variables that it writes, and where they go.
    pinned: RegisterSet,
    results: &'a [Variable],
    result_registers: SmallVec<[(Variable, u8); 8]>,

    /// By variable: its offset in the file, if it has no other home.
    spill_of: Vec<Option<usize>>,
    free_spills: Vec<usize>,
    pub spills_end: usize,
}

/// What the code for one instruction asks.
impl<'a, A: Architecture> Registers<'a, A> {
    pub fn class(&self, variable: Variable) -> Class {
        self.kernel.info(variable).class
    }

    fn bank(&self, variable: Variable) -> Bank {
        self.class(variable).bank()
    }

    pub fn constant(&self, variable: Variable) -> Option<u32> {
        if let Home::Constant(bits) = self.kernel.info(variable).home { Some(bits) } else { None }
    }

    /// A spill gets its offset when it is first asked for.
    pub fn home(&mut self, variable: Variable) -> Place<'a> {
        match self.kernel.info(variable).home {
            Home::Group(offset) => Place::Group(offset),
            Home::File(offset) => Place::File(offset),
            Home::Constant(bits) => Place::Constant(bits),
            Home::Pattern(index) => Place::Pattern(&self.kernel.patterns[index]),
            Home::Spill => Place::File(self.spill_offset(variable)),
        }
    }

    fn spill_offset(&mut self, variable: Variable) -> usize {
        let offset = match self.spill_of[variable.index()].or_else(|| self.free_spills.pop()) {
            Some(offset) => offset,
            None => {
                let offset = self.spills_end;
                self.spills_end += self.assembler.vector_bytes();
                offset
            }
        };
        self.spill_of[variable.index()] = Some(offset);
        offset
    }

    pub fn is_in_register(&self, variable: Variable) -> bool {
        self.register_of[variable.index()].is_some()
    }

    /// Whether the current instruction is the last to need the value, and has it in a register.
    pub fn is_dying(&self, variable: Variable) -> bool {
        let use_after_this = self.uses[variable.index()].iter().rev().nth(1);
        let is_needed_later = use_after_this.is_some_and(|later| later.needs_value);
        self.is_in_register(variable) && (!is_needed_later || self.results.contains(&variable))
    }

    /// Where an operand is. It stays there until the instruction is done.
    pub fn locate(&mut self, variable: Variable) -> Location<'a> {
        match self.register_of[variable.index()] {
            Some(register) => {
                self.pinned.insert(self.bank(variable), register);
                Location::Register(register)
            }
            None => Location::Place(self.home(variable)),
        }
    }

    /// The same as an instruction takes it, in a register or in memory.
    pub fn operand(&mut self, variable: Variable) -> A::Operand {
        let location = self.locate(variable);
        self.assembler.operand(location)
    }

    /// The register of an operand, which is loaded if it has none.
    pub fn read(&mut self, variable: Variable) -> u8 {
        match self.locate(variable) {
            Location::Register(register) => register,
            home => {
                let register = self.take(self.bank(variable), self.preferred[variable.index()]);
                self.assembler.load(self.class(variable), register, home);
                self.occupy(register, Occupant { variable, is_dirty: false });
                register
            }
        }
    }

    /// A register for a result. It may be that of one of `reusable`, if that dies, so the code must have read those
    /// before it writes the result.
    pub fn for_result(&mut self, result: Variable, reusable: &[Variable]) -> u8 {
        let bank = self.bank(result);
        let mut dying = reusable.iter().filter(|&&operand| self.bank(operand) == bank && self.is_dying(operand));
        // A variable that changes in place is best left where it is.
        let reused = dying.clone().find(|&&operand| operand == result).or_else(|| dying.next());
        let register = match reused.and_then(|operand| self.register_of[operand.index()]) {
            Some(register) => register,
            None => self.take(bank, self.preferred[result.index()]),
        };
        self.pinned.insert(bank, register);
        self.result_registers.push((result, register));
        register
    }

    /// A register for a result that is none of the operands' so far.
    pub fn for_result_apart(&mut self, result: Variable) -> u8 {
        self.for_result(result, &[])
    }

    /// A register that the current instruction has to itself.
    pub fn temporary(&mut self, bank: Bank) -> u8 {
        self.take(bank, None)
    }

    pub fn temporaries<const N: usize>(&mut self, bank: Bank) -> [u8; N] {
        std::array::from_fn(|_| self.temporary(bank))
    }

    /// Pins an empty register.
    fn take(&mut self, bank: Bank, preferred: Option<u8>) -> u8 {
        let candidates = self.assembler.allocatable(bank) & !self.pinned.in_bank(bank);
        let register = match self.free_register(bank, candidates, preferred) {
            Some(register) => register,
            None => {
                let victim = self.choose_victim(bank, candidates);
                self.evict(bank, victim);
                victim
            }
        };
        self.pinned.insert(bank, register);
        register
    }

    /// The preferred one, or else one that no resident of the loop will want back, or else any.
    fn free_register(&self, bank: Bank, candidates: u32, preferred: Option<u8>) -> Option<u8> {
        let mut free = 0;
        for register in set_bits(candidates) {
            free |= u32::from(self.state.occupant(bank, register as u8).is_none()) << register;
        }
        let preferred = preferred.map_or(0, |register| 1 << register);
        let choices = [free & preferred, free & !self.reserved.in_bank(bank), free];
        choices.into_iter().find(|&choice| choice != 0).map(|choice| choice.trailing_zeros() as u8)
    }

    /// The register whose variable is needed latest. Among equals, one that needs no store is better.
    fn choose_victim(&self, bank: Bank, candidates: u32) -> u8 {
        let merit = |&register: &usize| {
            let Occupant { variable, is_dirty } = self.state.occupant(bank, register as u8)?;
            let next_use = self.uses[variable.index()].last().map_or(u32::MAX, |next| next.position);
            Some((next_use, !is_dirty))
        };
        set_bits(candidates).max_by_key(merit).expect("no instruction pins all registers") as u8
    }

    fn occupy(&mut self, register: u8, occupant: Occupant) {
        self.state.set(self.bank(occupant.variable), register, Some(occupant));
        self.register_of[occupant.variable.index()] = Some(register);
    }

    /// Frees a variable's register without saving it.
    fn release(&mut self, variable: Variable) {
        if let Some(register) = self.register_of[variable.index()].take() {
            self.state.set(self.bank(variable), register, None);
        }
    }

    fn evict(&mut self, bank: Bank, register: u8) {
        if let Some(Occupant { variable, .. }) = self.state.occupant(bank, register) {
            self.write_back(variable);
            self.release(variable);
        }
    }

    /// Makes sure that a variable's home has its value.
    pub fn write_back(&mut self, variable: Variable) {
        let Some(register) = self.register_of[variable.index()] else { return };
        if self.state.occupant(self.bank(variable), register).is_some_and(|occupant| occupant.is_dirty) {
            self.store(variable, register);
            self.occupy(register, Occupant { variable, is_dirty: false });
        }
    }

    fn store(&mut self, variable: Variable, register: u8) {
        let home = self.home(variable);
        self.assembler.store(self.class(variable), home, register);
    }
}

/// What the walk over a kernel does between instructions.
impl<'a, A: Architecture> Registers<'a, A> {
    pub fn new(assembler: &'a mut A, kernel: &'a Kernel, uses: Vec<Uses>, spills_start: usize) -> Self {
        let variable_count = kernel.variables.len();
        Self {
            assembler,
            kernel,
            uses,
            state: RegisterState::default(),
            register_of: vec![None; variable_count],
            preferred: vec![None; variable_count],
            reserved: RegisterSet::default(),
            pinned: RegisterSet::default(),
            results: &[],
            result_registers: SmallVec::new(),
            spill_of: vec![None; variable_count],
            free_spills: Vec::new(),
            spills_end: spills_start,
        }
    }

    pub fn begin_instruction(&mut self, instruction: &'a Instruction) {
        self.results = &instruction.results;
    }

    /// Gives the results their registers, and frees what has died. `touched` are the variables that have a use at
    /// `position`.
    pub fn end_instruction(&mut self, position: u32, touched: impl Iterator<Item = Variable>) {
        for (result, register) in std::mem::take(&mut self.result_registers) {
            self.release(result);
            if let Some(previous) = self.state.occupant(self.bank(result), register) {
                self.release(previous.variable);
            }
            self.occupy(register, Occupant { variable: result, is_dirty: true });
        }

        for variable in touched {
            let uses = &mut self.uses[variable.index()];
            if uses.last().is_some_and(|next| next.position == position) {
                uses.pop();
            }
            if uses.is_empty() {
                self.free_spills.extend(self.spill_of[variable.index()].take());
            }
            if !self.is_live(variable) {
                self.release(variable);
            }
        }

        self.pinned = RegisterSet::default();
        self.results = &[];
    }

    fn is_live(&self, variable: Variable) -> bool {
        self.uses[variable.index()].last().is_some_and(|next| next.needs_value)
    }

    pub fn state(&self) -> RegisterState {
        self.state
    }

    /// `state` without the variables that are dead by now.
    pub fn still_live(&self, mut state: RegisterState) -> RegisterState {
        state.retain(|variable| self.is_live(variable));
        state
    }

    /// Goes on as if the registers were so.
    pub fn assume(&mut self, state: RegisterState) {
        for occupied in self.state.occupied() {
            self.register_of[occupied.variable.index()] = None;
        }
        self.state = state;
        for occupied in state.occupied() {
            self.register_of[occupied.variable.index()] = Some(occupied.register);
        }
    }

    /// Emits the code that makes one state of another. The allocator's own state stays as it is.
    pub fn convert(&mut self, from: &RegisterState, to: &RegisterState) {
        for Occupied { bank, register, variable, is_dirty } in from.occupied() {
            if is_dirty && to.find(bank, variable).is_none_or(|wanted| !wanted.is_dirty) {
                self.store(variable, register);
            }
        }

        let mut moves = Vec::new();
        for Occupied { bank, register, variable, .. } in to.occupied() {
            let source = from.find(bank, variable).map(|found| found.register);
            if source != Some(register) {
                moves.push(Move { bank, variable, to: register, from: source });
            }
        }
        self.move_in_parallel(moves);
    }

    /// Orders the moves so that none overwrites what another has yet to read.
    fn move_in_parallel(&mut self, mut moves: Vec<Move>) {
        while !moves.is_empty() {
            let is_blocked =
                |this: &Move| moves.iter().any(|other| other.bank == this.bank && other.from == Some(this.to));
            match moves.iter().position(|this| !is_blocked(this)) {
                Some(ready) => {
                    let Move { variable, to, from, .. } = moves.swap_remove(ready);
                    let source = match from {
                        Some(register) => Location::Register(register),
                        None => Location::Place(self.home(variable)),
                    };
                    self.assembler.load(self.class(variable), to, source);
                }
                None => self.break_cycle(&mut moves),
            }
        }
    }

    /// Where all moves wait for each other, one variable goes through its home.
    fn break_cycle(&mut self, moves: &mut [Move]) {
        for waiting in moves {
            let Some(register) = waiting.from.take() else { continue };
            if !matches!(self.home(waiting.variable), Place::Constant(_) | Place::Pattern(_)) {
                self.store(waiting.variable, register);
            }
            return;
        }
    }

    /// Leaves only the residents of the loop that starts here in registers.
    pub fn begin_loop(&mut self, residents: &[LiveIn]) {
        let before = self.state;
        for occupied in before.occupied() {
            if !residents.iter().any(|resident| resident.variable == occupied.variable) {
                self.evict(occupied.bank, occupied.register);
            }
        }

        self.reserved = RegisterSet::default();
        for &LiveIn { variable, is_written, .. } in residents {
            let register = self.read(variable);
            if is_written {
                self.occupy(register, Occupant { variable, is_dirty: true });
            } else {
                // One that never changes can then give its register up for free.
                self.write_back(variable);
            }
            self.preferred[variable.index()] = Some(register);
            self.reserved.insert(self.bank(variable), register);
        }
    }

    pub fn end_loop(&mut self) {
        self.reserved = RegisterSet::default();
    }
}
