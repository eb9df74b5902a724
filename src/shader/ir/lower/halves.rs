//! A half float is its 16 bits, so that a copy keeps them, and arithmetic widens it first. Where one passes through a
//! select or a loop and is then widened, a widened twin goes the same way. Often only the twin stays alive.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;
use crate::shader::ir::{Definition, Function, Instruction, Value};
use crate::simd::{Op, Primitives};

#[derive(Default)]
pub struct Halves {
    /// The old selects and loop variables that get a twin.
    wanted: FxHashSet<Value>,
    /// The new twin of each.
    pub twins: FxHashMap<Value, Value>,
}

impl Halves {
    pub fn find(function: &Function) -> Self {
        let mut halves = Self::default();
        let widened = |instruction: &Instruction| match instruction {
            Instruction::Alu(value) if matches!(function.definition(*value), Definition::Alu(Op::Widen, _)) => {
                Some(function.operands(*value)[0])
            }
            _ => None,
        };
        let mut pending: Vec<Value> = function.body.iter().filter_map(widened).collect();
        if pending.is_empty() {
            return halves;
        }
        let assigned = function.variable_sources();
        while let Some(value) = pending.pop() {
            let sources = match function.definition(value) {
                Definition::Alu(Op::Select, _) => &function.operands(value)[1..],
                Definition::Variable => assigned.get(&value).map_or(&[][..], |sources| sources),
                _ => continue,
            };
            if halves.wanted.insert(value) {
                pending.extend(sources);
            }
        }
        halves
    }

    pub fn wants_twin(&self, value: Value) -> bool {
        self.wanted.contains(&value)
    }
}

impl Lowering<'_> {
    /// The float that an old value stands for as a half.
    pub(super) fn widened(&mut self, old: Value) -> Value {
        if let Some(&twin) = self.halves.twins.get(&old) {
            return twin;
        }
        match self.value(old) {
            Value::UNDEFINED => Value::UNDEFINED,
            half => self.b.widen(half),
        }
    }

    pub(super) fn select_widened(&mut self, old: Value, [condition, chosen, other]: [Value; 3]) {
        if self.halves.wants_twin(old) {
            let twin = self.b.select(self.value(condition), self.widened(chosen), self.widened(other));
            self.halves.twins.insert(old, twin);
        }
    }
}
