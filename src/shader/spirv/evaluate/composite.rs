//! Instructions that only move words: composites, selection and bit casts.

use std::ops::Range;

use spirv::Op;

use super::Evaluator;
use super::data::Data;
use crate::shader::ir::{Value, Values};
use crate::shader::spirv::error::{OrFail, Result, require};
use crate::shader::spirv::instruction::Operands;
use crate::shader::spirv::{Id, limits};
use crate::simd::{Alu, Primitives};

impl Evaluator<'_> {
    /// Gives `None` if `op` is none of them.
    pub(super) fn composite_instruction(&self, op: Op, operands: &[u32]) -> Result<Option<Values>> {
        let words = match op {
            Op::Undef => Values::from_elem(self.builder.int(0), self.result_type.size()?),
            Op::CopyLogical | Op::ExpectKHR => {
                let [operand] = operands.named()?;
                self.data(operand)?.words
            }
            Op::CompositeConstruct => self.construct(operands)?,
            Op::CompositeExtract => self.extract(operands)?,
            Op::CompositeInsert => self.insert(operands)?,
            Op::VectorShuffle => self.shuffle(operands)?,
            Op::VectorExtractDynamic => self.extract_dynamic(operands)?,
            Op::VectorInsertDynamic => self.insert_dynamic(operands)?,
            Op::Transpose => self.transpose(operands)?,
            Op::Select => self.select(operands)?,
            Op::Bitcast => self.bitcast(operands)?,
            _ => return Ok(None),
        };
        Ok(Some(words))
    }

    fn construct(&self, constituents: &[Id]) -> Result<Values> {
        let mut words = Values::new();
        for &constituent in constituents {
            words.extend(self.data(constituent)?.words);
            limits::VALUE_SIZE.check(words.len())?;
        }
        Ok(words)
    }

    fn extract(&self, operands: &[u32]) -> Result<Values> {
        let ([composite], indexes) = operands.named_and_rest()?;
        let composite = self.data(composite)?;
        Ok(Values::from_slice(&composite.words[words_at(&composite, indexes)?]))
    }

    fn insert(&self, operands: &[u32]) -> Result<Values> {
        let ([object, composite], indexes) = operands.named_and_rest()?;
        let object = self.data(object)?;
        let mut composite = self.data(composite)?;

        let replaced = words_at(&composite, indexes)?;
        require(replaced.len() == object.words.len(), "the object has the wrong type")?;
        composite.words[replaced].copy_from_slice(&object.words);
        Ok(composite.words)
    }

    fn shuffle(&self, operands: &[u32]) -> Result<Values> {
        let component_words = self.result_type.scalar_type()?.words();
        let ([vector_1, vector_2], components) = operands.named_and_rest()?;
        let mut both = self.data(vector_1)?.words;
        both.extend(self.data(vector_2)?.words);

        let undefined = &[self.builder.int(0); 2][..component_words];
        let mut words = Values::new();
        for &component in components {
            words.extend_from_slice(both.chunks(component_words).nth(component as usize).unwrap_or(undefined));
        }
        Ok(words)
    }

    fn extract_dynamic(&self, operands: &[u32]) -> Result<Values> {
        let builder = self.builder;
        let [vector, index] = operands.named()?;
        let vector = self.data(vector)?;
        let index = self.component_index(index)?;
        let component_words = vector.ty.scalar_type()?.words();

        let mut chosen = Values::from_elem(Value::UNDEFINED, component_words);
        for (i, candidate) in (0..).zip(vector.words.chunks(component_words)) {
            let is_chosen = builder.eq(index, builder.int(i));
            for (chosen, &word) in chosen.iter_mut().zip(candidate) {
                *chosen = builder.select(is_chosen, word, *chosen);
            }
        }
        Ok(chosen)
    }

    fn insert_dynamic(&self, operands: &[u32]) -> Result<Values> {
        let builder = self.builder;
        let [vector, component, index] = operands.named()?;
        let mut vector = self.data(vector)?;
        let index = self.component_index(index)?;
        let component_words = vector.ty.scalar_type()?.words();
        let component = self.data(component)?.words;
        require(component.len() == component_words, "the component has the wrong type")?;

        for (i, candidate) in (0..).zip(vector.words.chunks_mut(component_words)) {
            let is_chosen = builder.eq(index, builder.int(i));
            for (word, &new) in candidate.iter_mut().zip(&component) {
                *word = builder.select(is_chosen, new, *word);
            }
        }
        Ok(vector.words)
    }

    fn component_index(&self, index: Id) -> Result<Value> {
        self.data(index)?.signed_words(self.builder)?.first().copied().or_fail("the index is empty")
    }

    fn transpose(&self, operands: &[u32]) -> Result<Values> {
        let [matrix] = operands.named()?;
        let matrix = self.data(matrix)?;
        let rows = matrix.ty.rows()?;
        Ok((0..rows).flat_map(|row| matrix.words.iter().skip(row).step_by(rows).copied()).collect())
    }

    fn select(&self, operands: &[u32]) -> Result<Values> {
        let [condition, object_1, object_2] = operands.named()?;
        let conditions = self.data(condition)?.words;
        let if_true = self.data(object_1)?.words;
        let if_false = self.data(object_2)?.words;
        require(!conditions.is_empty() && if_true.len().is_multiple_of(conditions.len()), "the condition is wrong")?;

        // A condition stands for one component, or for the whole object.
        let words_per_condition = if_true.len() / conditions.len();
        let choices = if_true.into_iter().zip(if_false).enumerate();
        Ok(choices.map(|(i, (x, y))| self.builder.select(conditions[i / words_per_condition], x, y)).collect())
    }

    /// A narrow component has a word to itself, so a cast between widths splits words or packs them.
    fn bitcast(&self, operands: &[u32]) -> Result<Values> {
        let builder = self.builder;
        let [operand] = operands.named()?;
        let Data { ty, mut words } = self.data(operand)?;
        let scalar = ty.scalar_type()?;
        let from_bits = scalar.bits.min(32);
        let to_bits = self.result_type.scalar_type()?.bits.min(32);
        if scalar.is_float() {
            for word in &mut words {
                *word = builder.observe(*word);
            }
        }

        if from_bits >= to_bits {
            let split =
                |&word: &Value| (0..from_bits / to_bits).map(move |i| builder.field(word, i * to_bits, to_bits));
            return Ok(words.iter().flat_map(split).collect());
        }
        let pack = |parts: &[Value]| {
            parts.iter().rev().fold(builder.int(0), |word, &part| builder.or(builder.shl_by(word, from_bits), part))
        };
        Ok(words.chunks((to_bits / from_bits) as usize).map(pack).collect())
    }
}

/// The words of the part of a composite that literal indexes lead to.
fn words_at(composite: &Data, indexes: &[u32]) -> Result<Range<usize>> {
    let mut ty = &composite.ty;
    let mut start = 0;
    for &index in indexes {
        let (constituent, first_word) = ty.constituent(index)?;
        ty = constituent;
        start += first_word as usize;
    }
    Ok(start..start + ty.words as usize)
}
