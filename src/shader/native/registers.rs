//! Allocates registers while a kernel is emitted. When they run out, the variable that is needed latest goes to its home.

use smallvec::SmallVec;

use super::Architecture;
use super::liveness::Use;
use super::machine::{Bank, Class, Home, Instruction, Kernel, Variable};
use crate::simd::{Lanes, set_bits};

const MOST_REGISTERS: usize = 32;
const BANKS: [Bank; 2] = [Bank::Vector, Bank::Scalar];

/// Memory that holds a variable.
#[derive(Clone, Copy)]
pub enum Place<'a> {
    Group(usize),
    File(usize),
    Constant(u32),
    Pattern(&'a Lanes),
}

#[derive(Clone, Copy)]
pub enum Location<'a> {
    Register(u8),
    Place(Place<'a>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Occupant {
    variable: Variable,
    /// Whether its home lacks the value.
    is_dirty: bool,
}

/// What is in each register of each bank. All other variables are at home.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct State([[Option<Occupant>; MOST_REGISTERS]; 2]);

impl State {
    fn occupants(&self) -> impl Iterator<Item = (Bank, u8, Occupant)> {
        let in_bank = |bank: Bank| {
            (0..).zip(self.0[bank as usize]).filter_map(move |(register, slot)| Some((bank, register, slot?)))
        };
        BANKS.into_iter().flat_map(in_bank)
    }

    fn slot(&mut self, bank: Bank, register: u8) -> &mut Option<Occupant> {
        &mut self.0[bank as usize][usize::from(register)]
    }

    fn find(&self, bank: Bank, variable: Variable) -> Option<(u8, Occupant)> {
        (0..)
            .zip(self.0[bank as usize])
            .find_map(|(register, slot)| Some((register, slot.filter(|slot| slot.variable == variable)?)))
    }
}

pub struct Registers<'a, A> {
    pub assembler: &'a mut A,
    kernel: &'a Kernel,
    /// For each variable, latest first.
    uses: Vec<SmallVec<[Use; 4]>>,
    state: State,
    register_of: Vec<Option<u8>>,
    /// The register that each variable has at the start of the innermost loop, and for each bank all such.
    preferred: Vec<Option<u8>>,
    reserved: [u32; 2],
    /// Of the current instruction: the registers that it needs, the variables that it writes, and where they go.
    pinned: [u32; 2],
    results: &'a [Variable],
    written: SmallVec<[(Variable, u8); 8]>,
    /// The offsets in the file of the variables that have no other home.
    spill_of: Vec<Option<usize>>,
    free_spills: Vec<usize>,
    pub spills_end: usize,
}

impl<'a, A: Architecture> Registers<'a, A> {
    pub fn new(assembler: &'a mut A, kernel: &'a Kernel, uses: Vec<SmallVec<[Use; 4]>>, spills_start: usize) -> Self {
        let count = kernel.variables.len();
        Self {
            assembler,
            kernel,
            uses,
            state: State::default(),
            register_of: vec![None; count],
            preferred: vec![None; count],
            reserved: [0; 2],
            pinned: [0; 2],
            results: &[],
            written: SmallVec::new(),
            spill_of: vec![None; count],
            free_spills: Vec::new(),
            spills_end: spills_start,
        }
    }

    pub fn class(&self, variable: Variable) -> Class {
        self.kernel.variables[variable.index()].class
    }

    fn bank(&self, variable: Variable) -> Bank {
        self.class(variable).bank()
    }

    pub fn constant(&self, variable: Variable) -> Option<u32> {
        if let Home::Constant(bits) = self.kernel.variables[variable.index()].home { Some(bits) } else { None }
    }

    pub fn home(&mut self, variable: Variable) -> Place<'a> {
        match self.kernel.variables[variable.index()].home {
            Home::Group(offset) => Place::Group(offset),
            Home::File(offset) => Place::File(offset),
            Home::Constant(bits) => Place::Constant(bits),
            Home::Pattern(index) => Place::Pattern(&self.kernel.patterns[index]),
            Home::Spill => Place::File(*self.spill_of[variable.index()].get_or_insert_with(|| {
                self.free_spills.pop().unwrap_or_else(|| {
                    let size = self.assembler.vector_lanes() * size_of::<u32>();
                    self.spills_end += size;
                    self.spills_end - size
                })
            })),
        }
    }

    pub fn is_in_register(&self, variable: Variable) -> bool {
        self.register_of[variable.index()].is_some()
    }

    /// Whether the current instruction is the last to need the value, and has it in a register.
    pub fn is_dying(&self, variable: Variable) -> bool {
        let later = self.uses[variable.index()].iter().rev().nth(1);
        self.is_in_register(variable)
            && (self.results.contains(&variable) || later.is_none_or(|later| !later.needs_value))
    }

    /// Between instructions.
    fn is_live(&self, variable: Variable) -> bool {
        self.uses[variable.index()].last().is_some_and(|next| next.needs_value)
    }

    /// Where an operand is. It stays there until the instruction is done.
    pub fn locate(&mut self, variable: Variable) -> Location<'a> {
        match self.register_of[variable.index()] {
            Some(register) => {
                self.pinned[self.bank(variable) as usize] |= 1 << register;
                Location::Register(register)
            }
            None => Location::Place(self.home(variable)),
        }
    }

    /// The register of an operand, which is loaded if it has none.
    pub fn read(&mut self, variable: Variable) -> u8 {
        match self.locate(variable) {
            Location::Register(register) => register,
            home => {
                let register = self.take(self.bank(variable), self.preferred[variable.index()]);
                self.assembler.load(self.class(variable), register, home);
                self.occupy(variable, register, false);
                register
            }
        }
    }

    /// A register for a result. It may be that of one of `reusable`, if that dies.
    pub fn write(&mut self, result: Variable, reusable: &[Variable]) -> u8 {
        let bank = self.bank(result);
        let mut dying = reusable.iter().filter(|&&operand| self.bank(operand) == bank && self.is_dying(operand));
        let reused = dying.clone().find(|&&operand| operand == result).or_else(|| dying.next());
        let register = match reused.and_then(|operand| self.register_of[operand.index()]) {
            Some(register) => register,
            None => self.take(bank, self.preferred[result.index()]),
        };
        self.pinned[bank as usize] |= 1 << register;
        self.written.push((result, register));
        register
    }

    /// A register that the current instruction has to itself.
    pub fn temporary(&mut self, bank: Bank) -> u8 {
        self.take(bank, None)
    }

    fn take(&mut self, bank: Bank, preferred: Option<u8>) -> u8 {
        let candidates = self.assembler.allocatable(bank) & !self.pinned[bank as usize];
        let slots = &self.state.0[bank as usize];
        let free =
            set_bits(candidates).fold(0, |free, register| free | u32::from(slots[register].is_none()) << register);
        let choices = [preferred.map_or(0, |register| 1 << register), !self.reserved[bank as usize], !0];
        let register = match choices.into_iter().find(|choice| free & choice != 0) {
            Some(choice) => (free & choice).trailing_zeros() as u8,
            None => {
                let next_use = |register: &usize| {
                    let Some(Occupant { variable, is_dirty }) = slots[*register] else { return (0, false) };
                    (self.uses[variable.index()].last().map_or(u32::MAX, |next| next.position), !is_dirty)
                };
                let victim =
                    set_bits(candidates).max_by_key(next_use).expect("no instruction pins all registers") as u8;
                self.evict(bank, victim);
                victim
            }
        };
        self.pinned[bank as usize] |= 1 << register;
        register
    }

    fn occupy(&mut self, variable: Variable, register: u8, is_dirty: bool) {
        *self.state.slot(self.bank(variable), register) = Some(Occupant { variable, is_dirty });
        self.register_of[variable.index()] = Some(register);
    }

    fn release(&mut self, variable: Variable) {
        if let Some(register) = self.register_of[variable.index()].take() {
            *self.state.slot(self.bank(variable), register) = None;
        }
    }

    fn evict(&mut self, bank: Bank, register: u8) {
        if let Some(Occupant { variable, .. }) = *self.state.slot(bank, register) {
            self.publish(variable);
            self.release(variable);
        }
    }

    /// Makes sure that a variable's home has its value.
    pub fn publish(&mut self, variable: Variable) {
        let Some(register) = self.register_of[variable.index()] else { return };
        if self.state.slot(self.bank(variable), register).is_some_and(|occupant| occupant.is_dirty) {
            self.store(variable, register);
            self.occupy(variable, register, false);
        }
    }

    fn store(&mut self, variable: Variable, register: u8) {
        let home = self.home(variable);
        self.assembler.store(self.class(variable), home, register);
    }

    pub fn begin_instruction(&mut self, instruction: &'a Instruction) {
        self.results = &instruction.results;
    }

    /// `touched` are the variables that have a use at `position`.
    pub fn end_instruction(&mut self, position: u32, touched: impl Iterator<Item = Variable> + Clone) {
        for (result, register) in std::mem::take(&mut self.written) {
            self.release(result);
            if let Some(previous) = *self.state.slot(self.bank(result), register) {
                self.release(previous.variable);
            }
            self.occupy(result, register, true);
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
        self.pinned = [0; 2];
        self.results = &[];
    }

    pub fn state(&self) -> State {
        self.state
    }

    /// `state` without the variables that are dead by now.
    pub fn still_live(&self, mut state: State) -> State {
        for slot in state.0.iter_mut().flatten() {
            slot.take_if(|occupant| !self.is_live(occupant.variable));
        }
        state
    }

    /// Goes on as if the registers were so.
    pub fn assume(&mut self, state: State) {
        for (_, _, occupant) in self.state.occupants() {
            self.register_of[occupant.variable.index()] = None;
        }
        self.state = state;
        for (_, register, occupant) in state.occupants() {
            self.register_of[occupant.variable.index()] = Some(register);
        }
    }

    /// Whether going from one state to another takes no code.
    pub fn fits(from: &State, to: &State) -> bool {
        from.0.iter().flatten().zip(to.0.iter().flatten()).all(|slots| match slots {
            (Some(from), Some(to)) => from.variable == to.variable && (to.is_dirty || !from.is_dirty),
            (Some(from), None) => !from.is_dirty,
            (None, to) => to.is_none(),
        })
    }

    /// Emits the code that makes one state of another.
    pub fn convert(&mut self, from: &State, to: &State) {
        for (bank, register, Occupant { variable, is_dirty }) in from.occupants() {
            if is_dirty && to.find(bank, variable).is_none_or(|(_, occupant)| !occupant.is_dirty) {
                self.store(variable, register);
            }
        }
        // For each register that has to change: its bank, its number, its variable and the register that holds that.
        let mut moves: Vec<(Bank, u8, Variable, Option<u8>)> = (to.occupants())
            .map(|(bank, register, occupant)| {
                (bank, register, occupant.variable, from.find(bank, occupant.variable).map(|found| found.0))
            })
            .filter(|&(_, register, _, source)| source != Some(register))
            .collect();
        while !moves.is_empty() {
            let is_read = |bank, register| moves.iter().any(|other| other.0 == bank && other.3 == Some(register));
            if let Some(next) = moves.iter().position(|&(bank, register, ..)| !is_read(bank, register)) {
                let (_, register, variable, source) = moves.swap_remove(next);
                let source = source.map_or_else(|| Location::Place(self.home(variable)), Location::Register);
                self.assembler.load(self.class(variable), register, source);
            } else if let Some((_, _, variable, source)) = moves.iter_mut().find(|waiting| waiting.3.is_some()) {
                // The moves form a circle, which one variable leaves through its home.
                let register = source.take().unwrap_or_default();
                if !matches!(self.home(*variable), Place::Constant(_) | Place::Pattern(_)) {
                    self.store(*variable, register);
                }
            }
        }
    }

    /// Leaves only `residents` in registers, each with whether the loop that starts here writes it.
    pub fn begin_loop(&mut self, residents: &[(Variable, bool)]) {
        let before = self.state;
        for (bank, register, occupant) in before.occupants() {
            if !residents.iter().any(|&(variable, _)| variable == occupant.variable) {
                self.evict(bank, register);
            }
        }
        self.reserved = [0; 2];
        for &(variable, is_written) in residents {
            let register = self.read(variable);
            // One that never changes can then give its register up for free.
            if is_written {
                self.occupy(variable, register, true)
            } else {
                self.publish(variable)
            }
            self.preferred[variable.index()] = Some(register);
            self.reserved[self.bank(variable) as usize] |= 1 << register;
        }
    }

    pub fn end_loop(&mut self) {
        self.reserved = [0; 2];
    }
}
