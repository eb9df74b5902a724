//! Reads and writes the variables that have no address. An index that is not constant picks among a few elements with
//! selects. Among many, it reads a table or the memory that the variable is a copy of, or else the variable has to
//! move to private memory.

use rustc_hash::FxHashSet;

use super::object::{Flat, Words};
use super::translator::Translator;
use super::{Id, Result, fail, require};
use crate::shader::Position;
use crate::shader::ir::{Pointer, Value, Values};
use crate::simd::Primitives;

/// Up to this many elements, selects cost less than memory does.
pub const MAX_SELECTED: u32 = 8;

/// The variables that a translation puts in private memory.
#[derive(Default)]
pub struct InMemory {
    pub variables: FxHashSet<Id>,
    /// Whether that is every variable with more words than selects serve.
    pub has_all: bool,
}

impl InMemory {
    pub fn contains(&self, variable: Id) -> bool {
        self.has_all || self.variables.contains(&variable)
    }
}

impl Flat {
    fn choice_count(&self) -> u32 {
        self.dimensions.iter().fold(1, |count, dimension| count.saturating_mul(dimension.count))
    }

    /// The offsets that it can have.
    fn choices(&self) -> Vec<usize> {
        self.dimensions.iter().fold(vec![self.first as usize], |choices, dimension| {
            let elements =
                |first: usize| (0..dimension.count as usize).map(move |i| first + i * dimension.words as usize);
            choices.into_iter().flat_map(elements).collect()
        })
    }
}

impl Translator<'_> {
    /// The offsets that a pointer can have, each with the lanes that have it.
    fn alternatives(&mut self, flat: &Flat, count: usize) -> Result<Vec<(usize, Value)>> {
        let b = self.b;
        let choices = match b.constant(flat.offset) {
            Some(offset) => vec![offset as usize],
            None => {
                self.spend((flat.choice_count() as usize).saturating_mul(count.max(1)))?;
                flat.choices()
            }
        };
        require(choices.iter().all(|choice| choice + count <= flat.size), "the access does not fit its variable")?;
        self.spend(count)?;
        Ok(choices.into_iter().map(|choice| (choice, b.eq(flat.offset, b.int(choice as u32)))).collect())
    }

    fn has_many_choices(&self, flat: &Flat) -> bool {
        self.b.constant(flat.offset).is_none() && flat.choice_count() > MAX_SELECTED
    }

    /// `position` overrides where inputs are interpolated.
    pub fn load_flat(&mut self, flat: &Flat, count: usize, position: Option<Position>) -> Result<Values> {
        let b = self.b;
        if self.has_many_choices(flat) {
            match flat.words {
                Words::Constant(id) => {
                    let words = &self.module.constants[&id].1;
                    let table = *self.constant_tables.entry(id).or_insert_with(|| Pointer::to_table(b, words));
                    return Ok(self.load_words(table.index(b, flat.offset, 4), count));
                }
                Words::Slots { first, variable: Some(variable) } => {
                    self.spend(flat.size / 8)?;
                    let known =
                        self.load_from_table(flat, first, count).or_else(|| self.load_from_source(flat, first, count));
                    return Ok(known.unwrap_or_else(|| {
                        self.wanting_memory.push(variable);
                        // This translation will be thrown away.
                        (0..count).map(|_| b.variable()).collect()
                    }));
                }
                _ => {}
            }
        }
        let mut values = Values::from_elem(Value::UNDEFINED, count);
        for (offset, lanes) in self.alternatives(flat, count)? {
            for (word, value) in (offset..).zip(&mut values) {
                let candidate = match &flat.words {
                    Words::Slots { first, .. } => self.slots.get(first + word),
                    Words::Inputs(wires) => self.read_input(wires[word], position)?,
                    Words::Constant(id) => b.int(self.module.constants[id].1[word]),
                };
                *value = b.select(lanes, candidate, *value);
            }
        }
        Ok(values)
    }

    fn load_words(&self, pointer: Pointer, count: usize) -> Values {
        let run = |first: usize| self.b.load_constant(pointer.displace(4 * first as u32), 4, (count - first).min(4));
        (0..count).step_by(4).flat_map(run).collect()
    }

    /// If the variable holds only constants just now.
    fn load_from_table(&mut self, flat: &Flat, first_slot: usize, count: usize) -> Option<Values> {
        let b = self.b;
        let words: Vec<u32> =
            (first_slot..first_slot + flat.size).map(|slot| b.constant(self.slots.get(slot))).collect::<Option<_>>()?;
        let table = *self.tables.entry(words).or_insert_with_key(|words| Pointer::to_table(b, words));
        Some(self.load_words(table.index(b, flat.offset, 4), count))
    }

    /// If the elements are copies of memory that cannot change, and lie evenly there.
    fn load_from_source(&self, flat: &Flat, first_slot: usize, count: usize) -> Option<Values> {
        let b = self.b;
        let source = |word: usize| self.sources.get(&self.slots.get(first_slot + word)).copied();
        let first = flat.first as usize;
        if flat.choice_count() as usize > flat.size {
            return None;
        }
        let origin = source(first)?;
        // The same grid in bytes of the source.
        let mut in_source = Flat { first: 0, ..flat.clone() };
        let mut pointer = origin;
        for dimension in in_source.dimensions.iter_mut().filter(|dimension| dimension.count > 1) {
            let steps = b.div(b.sub(flat.offset, b.int(flat.first)), b.int(dimension.words));
            let index = b.sub(steps, b.mul(b.div(steps, b.int(dimension.count)), b.int(dimension.count)));
            let index = if flat.dimensions.len() == 1 { steps } else { index };
            dimension.words = source(first + dimension.words as usize)?.distance_from(origin)?;
            pointer = pointer.index(b, index, dimension.words);
        }
        let distances: Vec<u32> =
            (first..first + count).map(|word| source(word)?.distance_from(origin)).collect::<Option<_>>()?;
        for (choice, bytes) in flat.choices().into_iter().zip(in_source.choices()) {
            for (word, &distance) in (choice..).zip(&distances) {
                if source(word)?.distance_from(origin)? as usize != bytes + distance as usize {
                    return None;
                }
            }
        }
        let runs = distances.chunk_by(|&earlier, &later| earlier.checked_add(4) == Some(later));
        Some(runs.flat_map(|run| self.load_words(pointer.displace(run[0]), run.len())).collect())
    }

    pub fn store_flat(&mut self, flat: &Flat, values: &[Value]) -> Result<()> {
        let Words::Slots { first, variable } = flat.words else { return fail("the pointer cannot be written") };
        if let Some(variable) = variable.filter(|_| self.has_many_choices(flat)) {
            self.wanting_memory.push(variable);
            // This translation will be thrown away, but it should not take the variable for a table.
            self.slots.set(first, self.b.variable());
            return Ok(());
        }
        for (offset, lanes) in self.alternatives(flat, values.len())? {
            for (slot, &value) in (first + offset..).zip(values) {
                self.slots.set(slot, self.b.select(lanes, value, self.slots.get(slot)));
                if let Some((_, is_written)) = self.outputs.get_mut(&slot).filter(|_| variable.is_none()) {
                    *is_written = true;
                }
            }
        }
        Ok(())
    }
}
