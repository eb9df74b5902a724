//! Instructions that only move words: composites, selection and bit casts.

use spirv::Op;

use super::arithmetic::Evaluator;
use super::instruction::Instruction;
use super::object::Data;
use super::types::Class;
use super::{Present, Result, limits, require};
use crate::shader::ir::{Value, Values};
use crate::simd::{Alu, Primitives};

/// The words of the part that literal indices name.
fn locate(data: &Data, indices: &[u32]) -> Result<std::ops::Range<usize>> {
    let (mut ty, mut first) = (&data.ty, 0);
    for &index in indices {
        let (part, offset) = ty.part(index)?;
        (ty, first) = (part, first + offset as usize);
    }
    Ok(first..first + ty.words as usize)
}

impl Evaluator<'_> {
    pub fn rearrange(&self, instruction: Instruction<'_>) -> Result<Option<Values>> {
        use Op::*;
        let (b, operand) = (self.b, |index| self.operand(&instruction, index));
        Ok(Some(match instruction.op {
            Undef => Values::from_elem(b.int(0), self.result.size()?),
            CopyLogical => operand(0)?.words,
            CompositeConstruct => {
                let mut words = Values::new();
                for &id in instruction.operands {
                    words.extend((self.lookup)(id)?.words);
                    limits::VALUE_SIZE.check(words.len())?;
                }
                words
            }
            CompositeExtract => {
                let data = operand(0)?;
                Values::from_slice(&data.words[locate(&data, instruction.from(1))?])
            }
            CompositeInsert => {
                let (part, mut whole) = (operand(0)?, operand(1)?);
                let range = locate(&whole, instruction.from(2))?;
                require(range.len() == part.words.len(), "the object has the wrong type")?;
                whole.words[range].copy_from_slice(&part.words);
                whole.words
            }
            VectorShuffle => {
                let (size, zero) = (self.result.number()?.words(), [b.int(0); 2]);
                let all: Values = operand(0)?.words.into_iter().chain(operand(1)?.words).collect();
                let pick = |&index: &u32| all.chunks(size).nth(index as usize).unwrap_or(&zero[..size]);
                instruction.from(2).iter().flat_map(pick).copied().collect()
            }
            VectorExtractDynamic | VectorInsertDynamic => self.index_vector(instruction)?,
            Transpose => {
                let matrix = operand(0)?;
                let rows = matrix.ty.part(0)?.0.words as usize;
                (0..rows).flat_map(|row| matrix.words.iter().skip(row).step_by(rows).copied()).collect()
            }
            Select => {
                let (conditions, x, y) = (operand(0)?.words, operand(1)?.words, operand(2)?.words);
                require(!conditions.is_empty() && x.len().is_multiple_of(conditions.len()), "the condition is wrong")?;
                let chosen = |(index, (&p, q))| b.select(conditions[index * conditions.len() / x.len()], p, q);
                x.iter().zip(y).enumerate().map(chosen).collect()
            }
            Bitcast => self.bitcast(&operand(0)?)?,
            _ => return Ok(None),
        }))
    }

    fn index_vector(&self, instruction: Instruction<'_>) -> Result<Values> {
        let (b, inserts) = (self.b, instruction.op == Op::VectorInsertDynamic);
        let vector = self.operand(&instruction, 0)?;
        let index = self.operand(&instruction, 1 + usize::from(inserts))?.indices(b)?;
        let (index, size) = (*index.first().or_fail("the index is empty")?, vector.ty.number()?.words());
        let is_chosen = |word: usize| b.eq(index, b.int((word / size) as u32));
        let words = vector.words.iter().copied().enumerate();
        if inserts {
            let part = self.operand(&instruction, 1)?.words;
            require(part.len() == size, "the component has the wrong type")?;
            return Ok(words.map(|(word, old)| b.select(is_chosen(word), part[word % size], old)).collect());
        }
        let mut part = Values::from_elem(Value::UNDEFINED, size);
        words.for_each(|(word, value)| part[word % size] = b.select(is_chosen(word), value, part[word % size]));
        Ok(part)
    }

    fn bitcast(&self, data: &Data) -> Result<Values> {
        let (b, number) = (self.b, data.ty.number()?);
        let (from, to) = (number.bits.min(32), self.result.number()?.bits.min(32));
        let seen = |&word: &Value| if number.class == Class::Float { b.observe(word) } else { word };
        let words: Values = data.words.iter().map(seen).collect();
        if from >= to {
            return Ok(words
                .iter()
                .flat_map(|&word| (0..from / to).map(move |part| b.field(word, part * to, to)))
                .collect());
        }
        let pack = |parts: &[Value]| parts.iter().rev().fold(b.int(0), |word, &part| b.or(b.shl_by(word, from), part));
        Ok(words.chunks((to / from) as usize).map(pack).collect())
    }
}
