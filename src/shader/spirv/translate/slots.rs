//! Slots: numbered words that hold the current values of variables in registers, of phis and of returned values.
//!
//! Each control-flow edge has its own copy of them all, so copies share the chunks that neither has changed.

use std::ops::Range;
use std::rc::Rc;

use crate::shader::ir::{Value, Values};

const CHUNK_SLOTS: usize = 64;

/// A slot that was never set is [`Value::UNDEFINED`].
#[derive(Clone, Default)]
pub struct Slots {
    chunks: Vec<Rc<[Value; CHUNK_SLOTS]>>,
}

impl Slots {
    /// The slot that holds the mask of the lanes that have been demoted to helper invocations.
    pub const DEMOTED: usize = 0;

    pub fn get(&self, slot: usize) -> Value {
        self.chunks.get(slot / CHUNK_SLOTS).map_or(Value::UNDEFINED, |chunk| chunk[slot % CHUNK_SLOTS])
    }

    pub fn set(&mut self, slot: usize, value: Value) {
        if self.get(slot) == value {
            return;
        }
        let chunk = slot / CHUNK_SLOTS;
        if self.chunks.len() <= chunk {
            self.chunks.resize(chunk + 1, Rc::new([Value::UNDEFINED; CHUNK_SLOTS]));
        }
        Rc::make_mut(&mut self.chunks[chunk])[slot % CHUNK_SLOTS] = value;
    }

    pub fn read(&self, first_slot: usize, count: usize) -> Values {
        (first_slot..first_slot + count).map(|slot| self.get(slot)).collect()
    }

    pub fn write(&mut self, first_slot: usize, values: &[Value]) {
        for (slot, &value) in (first_slot..).zip(values) {
            self.set(slot, value);
        }
    }

    pub fn fill(&mut self, slots: Range<usize>, value: Value) {
        for slot in slots {
            self.set(slot, value);
        }
    }

    /// The work of copying them, in the units of the limit on a shader's size.
    pub fn copy_cost(&self) -> usize {
        self.chunks.len() / 16
    }

    /// The slots whose values differ, in order.
    pub fn differences(&self, other: &Self) -> Vec<usize> {
        let mut differences = Vec::new();
        for chunk in 0..self.chunks.len().max(other.chunks.len()) {
            let both = self.chunks.get(chunk).zip(other.chunks.get(chunk));
            if !both.is_some_and(|(ours, theirs)| Rc::ptr_eq(ours, theirs)) {
                let slots = chunk * CHUNK_SLOTS..(chunk + 1) * CHUNK_SLOTS;
                differences.extend(slots.filter(|&slot| self.get(slot) != other.get(slot)));
            }
        }
        differences
    }
}
