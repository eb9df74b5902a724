//! Gives values their variables, and reads and writes them as words or as vectors.

use super::{Lowering, View};
use crate::shader::ir::{Definition, Value};
use crate::shader::native::machine::{Class, Home, Operation, Parts, Variable, VariableInfo};
use crate::simd::{Lanes, WIDTH};

impl Lowering<'_> {
    fn part_count(&self) -> usize {
        WIDTH / self.part_lanes
    }

    fn part_bytes(&self) -> usize {
        self.part_lanes * size_of::<u32>()
    }

    pub(super) fn is_uniform(&self, value: Value) -> bool {
        self.schedule.rates.is_uniform(value)
    }

    /// How a uniform result is best computed, if it can be either way.
    pub(super) fn preferred_class(&self, result: Value) -> Class {
        if self.wanted_as_words.contains(&self.schedule.representative(result)) { Class::Word } else { Class::Vector }
    }

    pub(super) fn new_variable(&mut self, class: Class, home: Home) -> Variable {
        self.kernel.variables.push(VariableInfo { class, home });
        Variable(self.kernel.variables.len() as u32 - 1)
    }

    pub(super) fn constant(&mut self, class: Class, bits: u32) -> Variable {
        if let Some(&variable) = self.constants.get(&(class, bits)) {
            return variable;
        }
        let variable = self.new_variable(class, Home::Constant(bits));
        self.constants.insert((class, bits), variable);
        variable
    }

    /// A vector with a constant for each lane of a part.
    pub(super) fn pattern(&mut self, lanes: &[u32]) -> Variable {
        if lanes.iter().all(|&lane| lane == lanes[0]) {
            return self.constant(Class::Vector, lanes[0]);
        }
        let lanes = Lanes::from_fn(|lane| lanes[lane % lanes.len()]);
        if let Some(&variable) = self.patterns.get(&lanes) {
            return variable;
        }
        let variable = self.new_variable(Class::Vector, Home::Pattern(self.kernel.patterns.len()));
        self.kernel.patterns.push(lanes);
        self.patterns.insert(lanes, variable);
        variable
    }

    /// Values that are coalesced have the same variables.
    pub(super) fn view(&mut self, value: Value) -> View {
        let representative = self.schedule.representative(value);
        if let Some(view) = self.views.get(&representative) {
            return view.clone();
        }
        let view = self.new_view(value);
        self.views.insert(representative, view.clone());
        view
    }

    fn new_view(&mut self, value: Value) -> View {
        let function = &self.schedule.function;
        match function.definition(value) {
            Definition::Undefined | Definition::Constant(_) => {
                let bits = function.constant(value).unwrap_or(0);
                View::Uniform { word: self.constant(Class::Word, bits), vector: self.constant(Class::Vector, bits) }
            }
            Definition::Pattern(index) => {
                let parts = function.patterns[index as usize].0.chunks(self.part_lanes);
                View::Varying(parts.map(|lanes| self.pattern(lanes)).collect())
            }
            _ if self.is_uniform(value) => {
                let home = self.home(value, 0);
                View::Uniform {
                    word: self.new_variable(Class::Word, home),
                    vector: self.new_variable(Class::Vector, home),
                }
            }
            _ => {
                let parts = (0..self.part_count()).map(|part| self.new_variable(Class::Vector, self.home(value, part)));
                View::Varying(parts.collect())
            }
        }
    }

    /// The value's register in the file, if it has one.
    fn home(&self, value: Value, part: usize) -> Home {
        let Some(register) = self.allocation.register_if_any(value) else { return Home::Spill };
        let offset = register.offset() + part * self.part_bytes();
        if register.is_per_group() { Home::Group(offset) } else { Home::File(offset) }
    }

    /// A vector for each part.
    pub(super) fn vectors(&mut self, value: Value) -> Parts {
        match self.view(value) {
            View::Varying(parts) => parts,
            View::Uniform { vector, .. } => Parts::from_elem(vector, self.part_count()),
        }
    }

    /// The first lane.
    pub(super) fn word(&mut self, value: Value) -> Variable {
        match self.view(value) {
            View::Uniform { word, .. } => word,
            View::Varying(parts) => self.temporary(Class::Word, Operation::FirstLane, &parts[..1]),
        }
    }

    /// Writes a result that is the same in all lanes, with an instruction that can give it as `class`.
    pub(super) fn write_uniform(&mut self, result: Value, class: Class, operation: Operation, operands: &[Variable]) {
        match self.view(result) {
            View::Uniform { word, vector } if class == Class::Word => {
                self.push(operation, &[word], operands);
                self.push(Operation::Broadcast, &[vector], &[word]);
            }
            View::Uniform { word, vector } => {
                self.push(operation, &[vector], operands);
                self.push(Operation::FirstLane, &[word], &[vector]);
            }
            View::Varying(parts) => {
                let value = self.temporary(class, operation, operands);
                let spread = if class == Class::Word { Operation::Broadcast } else { Operation::Copy };
                for part in parts {
                    self.push(spread.clone(), &[part], &[value]);
                }
            }
        }
        self.write_back(result);
    }

    /// Writes a result from temporaries, one for each part.
    pub(super) fn write_parts(&mut self, result: Value, sources: &[Variable]) {
        let View::Varying(parts) = self.view(result) else {
            return self.write_uniform(result, Class::Vector, Operation::Copy, &sources[..1]);
        };
        for (&part, &source) in parts.iter().zip(sources) {
            self.push(Operation::Copy, &[part], &[source]);
        }
        self.write_back(result);
    }

    /// Puts a result in the register file if another step reads it. There it always has all its lanes.
    pub(super) fn write_back(&mut self, result: Value) {
        if !self.allocation.crosses_steps(result) {
            return;
        }
        match self.view(result) {
            View::Varying(parts) => {
                for part in parts {
                    self.push(Operation::WriteBack, &[], &[part]);
                }
            }
            View::Uniform { vector, .. } => {
                self.push(Operation::WriteBack, &[], &[vector]);
                for part in 1..self.part_count() {
                    self.push(Operation::Duplicate(part * self.part_bytes()), &[], &[vector]);
                }
            }
        }
    }

    /// Keeps a value alive on a way out of a loop, where later code of the loop would overwrite it.
    pub(super) fn keep_alive(&mut self, value: Value) {
        let variables = match self.view(value) {
            View::Varying(parts) => parts,
            View::Uniform { word, vector } => Parts::from_slice(&[word, vector]),
        };
        for variable in variables {
            self.push(Operation::KeepAlive, &[], &[variable]);
        }
    }
}
