//! Which variable each machine register holds at a point of the code.

use super::machine::{Bank, Variable};

const MOST_REGISTERS: usize = 32;

/// What a register holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Occupant {
    pub variable: Variable,
    /// Whether its home lacks the value.
    pub is_dirty: bool,
}

/// A register with what it holds.
#[derive(Clone, Copy)]
pub struct Occupied {
    pub bank: Bank,
    pub register: u8,
    pub variable: Variable,
    pub is_dirty: bool,
}

/// What is in each register of each bank. All other variables are at home.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct RegisterState {
    banks: [[Option<Occupant>; MOST_REGISTERS]; 2],
}

impl RegisterState {
    pub fn occupant(&self, bank: Bank, register: u8) -> Option<Occupant> {
        self.banks[bank as usize][usize::from(register)]
    }

    pub fn set(&mut self, bank: Bank, register: u8, occupant: Option<Occupant>) {
        self.banks[bank as usize][usize::from(register)] = occupant;
    }

    fn occupied_in(&self, bank: Bank) -> impl Iterator<Item = Occupied> {
        (0..).zip(&self.banks[bank as usize]).filter_map(move |(register, slot)| {
            let Occupant { variable, is_dirty } = (*slot)?;
            Some(Occupied { bank, register, variable, is_dirty })
        })
    }

    pub fn occupied(&self) -> impl Iterator<Item = Occupied> {
        Bank::ALL.into_iter().flat_map(|bank| self.occupied_in(bank))
    }

    pub fn find(&self, bank: Bank, variable: Variable) -> Option<Occupied> {
        self.occupied_in(bank).find(|occupied| occupied.variable == variable)
    }

    /// Frees the registers of all other variables.
    pub fn retain(&mut self, is_kept: impl Fn(Variable) -> bool) {
        for slot in self.banks.iter_mut().flatten() {
            if slot.is_some_and(|occupant| !is_kept(occupant.variable)) {
                *slot = None;
            }
        }
    }

    /// Whether code that expects another state can follow this one as it is.
    pub fn satisfies(&self, expected: &Self) -> bool {
        self.banks.iter().flatten().zip(expected.banks.iter().flatten()).all(|slots| match slots {
            (Some(have), Some(want)) => have.variable == want.variable && (want.is_dirty || !have.is_dirty),
            (Some(have), None) => !have.is_dirty,
            (None, want) => want.is_none(),
        })
    }
}
