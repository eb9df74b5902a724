//! The current values of variables and phis. Each control-flow edge has its own copy, so copies share their chunks.

use std::rc::Rc;

use crate::shader::ir::Value;

const CHUNK: usize = 64;

#[derive(Clone, Default)]
pub struct Slots(Vec<Rc<[Value; CHUNK]>>);

impl Slots {
    pub fn get(&self, slot: usize) -> Value {
        self.0.get(slot / CHUNK).map_or(Value::UNDEFINED, |chunk| chunk[slot % CHUNK])
    }

    pub fn set(&mut self, slot: usize, value: Value) {
        if self.get(slot) != value {
            if self.0.len() <= slot / CHUNK {
                self.0.resize(slot / CHUNK + 1, Rc::new([Value::UNDEFINED; CHUNK]));
            }
            Rc::make_mut(&mut self.0[slot / CHUNK])[slot % CHUNK] = value;
        }
    }

    pub fn write(&mut self, first: usize, values: &[Value]) {
        (first..).zip(values).for_each(|(slot, &value)| self.set(slot, value));
    }

    /// What it takes to copy them, in the units of the limit on a shader's size.
    pub fn cost(&self) -> usize {
        self.0.len() / 16
    }

    pub fn differences(&self, other: &Self) -> Vec<usize> {
        let is_shared = |chunk| self.0.get(chunk).zip(other.0.get(chunk)).is_some_and(|(a, b)| Rc::ptr_eq(a, b));
        let chunks = (0..self.0.len().max(other.0.len())).filter(|&chunk| !is_shared(chunk));
        chunks
            .flat_map(|chunk| chunk * CHUNK..(chunk + 1) * CHUNK)
            .filter(|&slot| self.get(slot) != other.get(slot))
            .collect()
    }
}
