//! A whole shader in the IR, and the questions that the passes ask of it.

use std::any::Any;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Definition, Instruction, Loop, TRUE, Value};
use crate::simd::{Lanes, Op};

/// For each variable of a loop, all values that it is assigned.
pub type VariableSources = FxHashMap<Value, SmallVec<[Value; 2]>>;

/// A shader with everything inlined, and with what its stage does before and after it.
#[derive(Clone, Debug, Default)]
pub struct Function {
    /// Indexed by `Value`. Those of dead values stay.
    pub definitions: Vec<Definition>,
    pub patterns: Vec<Lanes>,
    /// What is the same for a whole draw and safe to compute in any case. It has no control flow.
    pub prologue: Vec<Instruction>,
    pub body: Vec<Instruction>,
    pub loops: Vec<Loop>,
    /// Samplers and tables whose addresses are constants of the function.
    pub embedded: Vec<Arc<dyn Any + Send + Sync>>,
}

impl Function {
    pub fn definition(&self, value: Value) -> Definition {
        self.definitions[value.index()]
    }

    /// The operands of the [`Instruction::Alu`] that defines `value`, if one does.
    pub fn operands(&self, value: Value) -> &[Value] {
        match &self.definitions[value.index()] {
            Definition::Alu(op, operands) => &operands[..op.arity()],
            Definition::Observed(operand) => std::slice::from_ref(operand),
            _ => &[],
        }
    }

    pub fn constant(&self, value: Value) -> Option<u32> {
        if let Definition::Constant(bits) = self.definition(value) { Some(bits) } else { None }
    }

    /// Whether a mask is known to be set in all lanes.
    pub fn is_true(&self, mask: Value) -> bool {
        self.constant(mask) == Some(TRUE)
    }

    /// The lanes of a constant or a pattern.
    pub fn known(&self, value: Value) -> Option<Lanes> {
        match self.definition(value) {
            Definition::Constant(bits) => Some(Lanes::splat(bits)),
            Definition::Pattern(index) => Some(self.patterns[index as usize]),
            _ => None,
        }
    }

    /// If `value` is a bitwise negation, its operand.
    pub fn negated_operand(&self, value: Value) -> Option<Value> {
        match self.definition(value) {
            Definition::Alu(Op::Xor, [operand, flipped, _]) if self.is_true(flipped) => Some(operand),
            _ => None,
        }
    }

    /// Adds a value. The caller places its instruction, if it needs one.
    pub fn define(&mut self, definition: Definition) -> Value {
        self.definitions.push(definition);
        Value(self.definitions.len() as u32 - 1)
    }

    /// All values so far, in the order of their definitions.
    pub fn values(&self) -> impl Iterator<Item = Value> + use<> {
        (0..self.definitions.len() as u32).map(Value)
    }

    /// The prologue's instructions, then the body's.
    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.prologue.iter().chain(&self.body)
    }

    pub(super) fn variable_sources(&self) -> VariableSources {
        let mut sources = VariableSources::default();
        for instruction in &self.body {
            match instruction {
                Instruction::Loop(index) => {
                    for carried in &self.loops[*index].carried {
                        sources.insert(carried.value, [carried.initial, carried.next].into());
                    }
                    for result in &self.loops[*index].results {
                        sources.entry(result.value).or_default().push(result.initial);
                    }
                }
                Instruction::Break(exit) => {
                    for assignment in &exit.assignments {
                        sources.entry(assignment.result).or_default().push(assignment.source);
                    }
                }
                _ => {}
            }
        }
        sources
    }

    /// Replaces every operand.
    pub(super) fn substitute(&mut self, replacement: impl Fn(Value) -> Value) {
        let replace = |value: &mut Value| *value = replacement(*value);

        for definition in &mut self.definitions {
            match definition {
                Definition::Alu(_, operands) => *operands = operands.map(&replacement),
                Definition::Observed(operand) => replace(operand),
                _ => {}
            }
        }

        for instruction in self.prologue.iter_mut().chain(&mut self.body) {
            match instruction {
                Instruction::Call(site) => {
                    for operand in &mut site.operands {
                        replace(operand);
                    }
                }
                Instruction::Guard(guard) => {
                    replace(&mut guard.condition);
                    replace(&mut guard.lanes);
                }
                Instruction::Break(exit) => {
                    replace(&mut exit.condition);
                    replace(&mut exit.lanes);
                    replace(&mut exit.stays);
                    for assignment in &mut exit.assignments {
                        replace(&mut assignment.source);
                    }
                }
                _ => {}
            }
        }

        for variables in &mut self.loops {
            for carried in &mut variables.carried {
                replace(&mut carried.initial);
                replace(&mut carried.next);
            }
            for result in &mut variables.results {
                replace(&mut result.initial);
            }
        }
    }
}
