//! Reads and writes the variables that have no address. An index that is not constant picks among a few elements with
//! selects. Among many, it reads a table or the memory that the variable is a copy of, or else the variable has to
//! move to private memory.

use super::MAX_SELECTED;
use crate::shader::InterpolationPoint;
use crate::shader::ir::{Pointer, Value, Values};
use crate::shader::spirv::error::{Result, fail, require};
use crate::shader::spirv::translate::Translator;
use crate::shader::spirv::translate::layout::{MAX_RUN, WORD_BYTES};
use crate::shader::spirv::translate::object::{Backing, DynamicIndex, RegisterPlace};
use crate::simd::Primitives;

/// An offset that a pointer can have.
struct Alternative {
    offset: usize,
    /// The lanes in which it has it.
    lanes: Value,
}

/// The number of offsets that a pointer can have.
fn offset_count(place: &RegisterPlace) -> u32 {
    place.dynamic_indexes.iter().fold(1, |count, index| count.saturating_mul(index.count))
}

/// Each offset that the indexes can lead to from `start`.
fn possible_offsets(start: u32, indexes: &[DynamicIndex]) -> Vec<usize> {
    let mut offsets = vec![start as usize];
    for &DynamicIndex { stride, count } in indexes {
        let elements = |first: usize| (0..count as usize).map(move |i| first + i * stride as usize);
        offsets = offsets.into_iter().flat_map(elements).collect();
    }
    offsets
}

impl Translator<'_> {
    /// Reads `count` words. `position` overrides where inputs are interpolated.
    pub fn load_registers(
        &mut self,
        place: &RegisterPlace,
        count: usize,
        position: Option<InterpolationPoint>,
    ) -> Result<Values> {
        let builder = self.builder;
        if self.has_many_offsets(place)
            && let Some(values) = self.load_without_selects(place, count)?
        {
            return Ok(values);
        }

        let mut values = Values::from_elem(Value::UNDEFINED, count);
        for Alternative { offset, lanes } in self.alternatives(place, count)? {
            for (word, value) in (offset..).zip(&mut values) {
                let candidate = match &place.backing {
                    Backing::Slots { first_slot, .. } => self.slots.get(first_slot + word),
                    Backing::Inputs(inputs) => self.read_input(inputs[word], position)?,
                    Backing::Constant(constant) => builder.int(self.module.constants[constant].words[word]),
                };
                *value = builder.select(lanes, candidate, *value);
            }
        }
        Ok(values)
    }

    pub(super) fn store_registers(&mut self, place: &RegisterPlace, values: &[Value]) -> Result<()> {
        let builder = self.builder;
        let Backing::Slots { first_slot, movable } = place.backing else {
            return fail("the pointer cannot be written");
        };
        if let Some(variable) = movable
            && self.has_many_offsets(place)
        {
            self.storage.needing_memory.push(variable);
            // This attempt will be thrown away, but it should not take the variable for a table.
            self.slots.set(first_slot, builder.variable());
            return Ok(());
        }

        let is_output = movable.is_none();
        for Alternative { offset, lanes } in self.alternatives(place, values.len())? {
            for (slot, &value) in (first_slot + offset..).zip(values) {
                self.slots.set(slot, builder.select(lanes, value, self.slots.get(slot)));
                if is_output && let Some(output) = self.outputs.get_mut(&slot) {
                    output.is_written = true;
                }
            }
        }
        Ok(())
    }

    fn has_many_offsets(&self, place: &RegisterPlace) -> bool {
        self.builder.constant(place.offset).is_none() && offset_count(place) > MAX_SELECTED
    }

    /// Where an access to `count` words can start.
    fn alternatives(&mut self, place: &RegisterPlace, count: usize) -> Result<Vec<Alternative>> {
        let builder = self.builder;
        let offsets = match builder.constant(place.offset) {
            Some(offset) => vec![offset as usize],
            None => {
                self.spend((offset_count(place) as usize).saturating_mul(count.max(1)))?;
                possible_offsets(place.fixed_offset, &place.dynamic_indexes)
            }
        };
        let fits = offsets.iter().all(|offset| offset + count <= place.variable_size);
        require(fits, "the access does not fit its variable")?;
        self.spend(count)?;

        let alternative = |offset| Alternative { offset, lanes: builder.eq(place.offset, builder.int(offset as u32)) };
        Ok(offsets.into_iter().map(alternative).collect())
    }

    /// Gives `None` for inputs and outputs, which have no other way.
    fn load_without_selects(&mut self, place: &RegisterPlace, count: usize) -> Result<Option<Values>> {
        let builder = self.builder;
        match place.backing {
            Backing::Constant(constant) => {
                let words = &self.module.constants[&constant].words;
                let table = *self
                    .storage
                    .tables_by_constant
                    .entry(constant)
                    .or_insert_with(|| Pointer::to_table(builder, words));
                Ok(Some(self.load_constant_words(table.index(builder, place.offset, WORD_BYTES), count)))
            }
            Backing::Slots { first_slot, movable: Some(variable) } => {
                self.spend(place.variable_size / 8)?;
                if let Some(table) = self.table_of_slots(first_slot, place.variable_size) {
                    return Ok(Some(self.load_constant_words(table.index(builder, place.offset, WORD_BYTES), count)));
                }
                if let Some(values) = self.load_from_original(place, first_slot, count) {
                    return Ok(Some(values));
                }
                self.storage.needing_memory.push(variable);
                // This attempt will be thrown away, so any unknown values will do.
                Ok(Some((0..count).map(|_| builder.variable()).collect()))
            }
            Backing::Slots { movable: None, .. } | Backing::Inputs(_) => Ok(None),
        }
    }

    fn load_constant_words(&self, pointer: Pointer, count: usize) -> Values {
        let mut values = Values::new();
        for first in (0..count).step_by(MAX_RUN) {
            let start = pointer.displace(first as u32 * WORD_BYTES);
            values.extend(self.builder.load_constant(start, WORD_BYTES, MAX_RUN.min(count - first)));
        }
        values
    }

    /// A table of what some slots hold just now, if those are all constants.
    fn table_of_slots(&mut self, first_slot: usize, count: usize) -> Option<Pointer> {
        let builder = self.builder;
        let slots = first_slot..first_slot + count;
        let words: Vec<u32> = slots.map(|slot| builder.constant(self.slots.get(slot))).collect::<Option<_>>()?;
        Some(*self.storage.tables_by_words.entry(words).or_insert_with_key(|words| Pointer::to_table(builder, words)))
    }

    /// Loads from the memory that the elements were copied from, if that cannot change and they lie evenly there.
    fn load_from_original(&self, place: &RegisterPlace, first_slot: usize, count: usize) -> Option<Values> {
        let builder = self.builder;
        if offset_count(place) as usize > place.variable_size {
            return None;
        }
        let origin_of = |word: usize| self.storage.origins.get(&self.slots.get(first_slot + word)).copied();
        let first_word = place.fixed_offset as usize;
        let start = origin_of(first_word)?;
        let bytes_from_start = |word: usize| origin_of(word)?.distance_from(start);

        // The second element along each index tells that index's stride in the original, in bytes.
        let mut original_indexes = place.dynamic_indexes.clone();
        let mut pointer = start;
        for index in original_indexes.iter_mut().filter(|index| index.count > 1) {
            let element = self.recover_index(place, *index);
            index.stride = bytes_from_start(first_word + index.stride as usize)?;
            pointer = pointer.index(builder, element, index.stride);
        }

        // The first element tells where the words lie within each. All others have to agree with both.
        let word_offsets: Vec<u32> = (first_word..first_word + count).map(bytes_from_start).collect::<Option<_>>()?;
        let in_variable = possible_offsets(place.fixed_offset, &place.dynamic_indexes);
        let in_original = possible_offsets(0, &original_indexes);
        for (element_word, element_offset) in in_variable.into_iter().zip(in_original) {
            for (word, &word_offset) in (element_word..).zip(&word_offsets) {
                if bytes_from_start(word)? as usize != element_offset + word_offset as usize {
                    return None;
                }
            }
        }

        let runs = word_offsets.chunk_by(|&offset, &next| offset.checked_add(WORD_BYTES) == Some(next));
        Some(runs.flat_map(|run| self.load_constant_words(pointer.displace(run[0]), run.len())).collect())
    }

    /// The value that one dynamic index had, worked out from the pointer's offset.
    fn recover_index(&self, place: &RegisterPlace, index: DynamicIndex) -> Value {
        let builder = self.builder;
        let strides =
            builder.div(builder.sub(place.offset, builder.int(place.fixed_offset)), builder.int(index.stride));
        let count = builder.int(index.count);
        let remainder = builder.sub(strides, builder.mul(builder.div(strides, count), count));
        if place.dynamic_indexes.len() == 1 { strides } else { remainder }
    }
}
