//! A half float is its 16 bits, so that a copy keeps them, and arithmetic widens it first. Where one passes through a
//! select or a loop and is then widened, a widened twin goes the same way. Often only the twin stays alive.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;
use crate::shader::ir::{Definition, Function, Instruction, Value};
use crate::simd::{Op, Primitives};

/// The halves that get a twin.
#[derive(Default)]
pub struct HalfFloats {
    /// The old selects and loop variables that get a twin.
    wanted: FxHashSet<Value>,
    /// The new twin of each.
    twins: FxHashMap<Value, Value>,
}

impl HalfFloats {
    /// Follows each half that is widened back through selects and loop variables.
    pub fn find(function: &Function) -> Self {
        let mut pending = Vec::new();
        for instruction in &function.body {
            if let Instruction::Alu(value) = *instruction
                && let Definition::Alu(Op::Widen, [half, ..]) = function.definition(value)
            {
                pending.push(half);
            }
        }
        let mut half_floats = Self::default();
        if pending.is_empty() {
            return half_floats;
        }

        let variable_sources = function.variable_sources();
        while let Some(value) = pending.pop() {
            let sources: &[Value] = match &function.definitions[value.index()] {
                Definition::Alu(Op::Select, [_mask, choices @ ..]) => choices,
                Definition::Variable => variable_sources.get(&value).map_or(&[], |sources| sources),
                _ => continue,
            };
            if half_floats.wanted.insert(value) {
                pending.extend(sources);
            }
        }
        half_floats
    }

    pub fn twin(&self, old: Value) -> Option<Value> {
        self.twins.get(&old).copied()
    }

    pub fn set_twin(&mut self, old: Value, twin: Value) {
        self.twins.insert(old, twin);
    }

    pub fn wants_twin(&self, value: Value) -> bool {
        self.wanted.contains(&value)
    }
}

impl Lowering<'_> {
    /// The float that an old value stands for as a half.
    pub(super) fn widened(&mut self, old: Value) -> Value {
        if let Some(twin) = self.half_floats.twin(old) {
            return twin;
        }
        match self.new_value(old) {
            Value::UNDEFINED => Value::UNDEFINED,
            half => self.builder.widen(half),
        }
    }

    /// Builds the twin of an old select, if it gets one.
    pub(super) fn select_twin(&mut self, old: Value, [condition, chosen, other]: [Value; 3]) {
        if self.half_floats.wants_twin(old) {
            let twin = self.builder.select(self.new_value(condition), self.widened(chosen), self.widened(other));
            self.half_floats.set_twin(old, twin);
        }
    }
}
