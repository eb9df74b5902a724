//! A SPIR-V value as words of the IR.

use std::rc::Rc;

use super::Integers;
use super::integer_alu::{IntegerAlu, Signedness, WordPair};
use crate::shader::ir::{Builder, Value, Values};
use crate::shader::spirv::error::{OrFail, Result, require};
use crate::shader::spirv::types::Type;
use crate::simd::Primitives;

/// A value of any type. The module of [`Type`] says what its words hold.
#[derive(Clone, Debug)]
pub struct Data {
    pub ty: Rc<Type>,
    pub words: Values,
}

impl Data {
    /// The components as 32-bit floats.
    pub fn floats(&self, builder: &Builder) -> Result<Values> {
        let scalar = self.ty.scalar_type()?;
        require(scalar.is_float(), "a float is expected")?;
        Ok(self.words.iter().map(|&word| if scalar.is_half() { builder.widen(word) } else { word }).collect())
    }

    /// The components as integers of their own width.
    pub(super) fn integers(&self, builder: &Builder) -> Result<Integers> {
        Ok(IntegerAlu::of_type(builder, &self.ty)?.split(&self.words).collect())
    }

    /// The components as 32-bit integers. Narrow ones are sign-extended, and wide ones lose their high word.
    pub fn signed_words(&self, builder: &Builder) -> Result<Values> {
        self.sign_extended(builder, &self.ty)
    }

    /// The same for all elements of an array.
    pub fn signed_array_words(&self, builder: &Builder) -> Result<Values> {
        self.sign_extended(builder, self.ty.without_arrays())
    }

    fn sign_extended(&self, builder: &Builder, element_type: &Type) -> Result<Values> {
        let alu = IntegerAlu::of_type(builder, element_type)?;
        Ok(alu.split(&self.words).map(|value| alu.extend(value, Signedness::Signed).low).collect())
    }

    /// The same for a scalar. A boolean stays the mask that it is.
    pub fn signed_word(&self, builder: &Builder) -> Result<Value> {
        self.signed_words(builder)?.first().copied().or_fail("a scalar is expected")
    }

    /// A scalar as an unsigned size. One that 32 bits do not hold reaches to the end of anything.
    pub fn byte_count(&self, builder: &Builder) -> Result<Value> {
        let alu = IntegerAlu::of_type(builder, &self.ty)?;
        let count = alu.split(&self.words).next().or_fail("a scalar is expected")?;
        Ok(alu.extend(count, Signedness::Unsigned).saturate_to_word(builder))
    }

    /// A scalar as the index of an element. One that 32 bits do not hold is past the end of anything.
    pub fn element_index(&self, builder: &Builder) -> Result<Value> {
        let is_wide = self.ty.scalar_type()?.bits == 64;
        match *self.words.as_slice() {
            [low, high] if is_wide => Ok(WordPair { low, high }.saturate_to_word(builder)),
            _ => self.signed_word(builder),
        }
    }
}
