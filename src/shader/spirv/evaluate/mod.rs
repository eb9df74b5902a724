//! Builds the IR of the instructions whose result depends on their operands alone. With constant operands it folds,
//! which also evaluates specialisation constants.
//!
//! [`composite`] has the instructions that only move words. The others go to [`float`] or [`integer`], by the type of
//! their first operand. [`glsl`] has the extended instructions.

mod composite;
mod contraction;
mod data;
mod float;
mod glsl;
mod integer;
mod integer_alu;
mod integer_dot;

use std::cell::RefCell;

use smallvec::SmallVec;
use spirv::{Decoration, FPFastMathMode, FPRoundingMode, Op};

pub use self::contraction::Products;
pub use self::data::Data;
pub use self::glsl::Extrema;
pub use self::integer_alu::{IntegerAlu, Signedness, WordPair};
use super::Id;
use super::decorations::Decorations;
use super::error::{Result, refusal, require};
use super::instruction::Operands;
use super::types::Type;
use crate::shader::ir::{Builder, Values};
use crate::simd::{Alu, Primitives};

/// An unknown instruction shows only in that its operands are not what known ones have.
const UNSUPPORTED_OR_WRONG: &str = "the instruction is unsupported, or an operand is wrong";

/// The components of an integer scalar or vector.
type Integers = SmallVec<[WordPair; 4]>;

/// What it takes to evaluate one instruction.
pub struct Evaluator<'a> {
    pub builder: &'a Builder,
    pub result_type: &'a Type,
    pub result_id: Id,
    /// Those of the result.
    pub decorations: &'a Decorations,
    /// Only `AllowContract` and `NSZ` change what is built. NaNs and infinities are always kept.
    pub fast_math: FPFastMathMode,
    /// Gives the value of an operand.
    pub lookup: &'a dyn Fn(Id) -> Result<Data>,
    pub products: &'a RefCell<Products>,
}

impl<'a> Evaluator<'a> {
    /// Gives the words of the result. The operands start after the result's id.
    pub fn evaluate(&self, op: Op, operands: &[u32]) -> Result<Values> {
        if let Some(words) = self.composite_instruction(op, operands)? {
            return Ok(words);
        }

        let unsupported = |_| refusal(UNSUPPORTED_OR_WRONG);
        let first = operands.named().and_then(|[first]| self.data(first)).map_err(unsupported)?;
        if first.ty.scalar_type().map_err(unsupported)?.is_float() {
            self.float_instruction(op, operands, &first)
        } else {
            self.integer_instruction(op, operands, &first)
        }
    }

    fn data(&self, id: Id) -> Result<Data> {
        (self.lookup)(id)
    }

    fn floats(&self, id: Id) -> Result<Values> {
        self.data(id)?.floats(self.builder)
    }

    fn integers(&self, id: Id) -> Result<Integers> {
        self.data(id)?.integers(self.builder)
    }

    /// Integer arithmetic of the result's width.
    fn result_alu(&self) -> Result<IntegerAlu<'a>> {
        IntegerAlu::of_type(self.builder, self.result_type)
    }

    /// Rounds 32-bit floats to halves if `ty` is made of those. Values of any other type stay as they are.
    pub fn round_to(&self, ty: &Type, values: Values) -> Result<Values> {
        let builder = self.builder;
        if !ty.scalar_type()?.is_half() {
            return Ok(values);
        }

        let is_toward_zero = self.decorations.get(Decoration::FPRoundingMode) == Some(FPRoundingMode::RTZ as u32);
        let narrow = |value| {
            let nearest = builder.narrow(builder.observe(value));
            if !is_toward_zero {
                return nearest;
            }
            // A mask is minus one, so adding it steps back to the next half toward zero.
            let has_grown = builder.flt(builder.fabs(value), builder.fabs(builder.widen(nearest)));
            builder.add(nearest, has_grown)
        };
        Ok(values.into_iter().map(narrow).collect())
    }

    fn round_to_result(&self, values: Values) -> Result<Values> {
        self.round_to(self.result_type, values)
    }
}

/// Applies `operation` to each component of operands of equal length.
fn componentwise<Component: Copy, Output, Collection: FromIterator<Output>, const N: usize>(
    operands: [&[Component]; N],
    operation: impl Fn([Component; N]) -> Output,
) -> Result<Collection> {
    let length = operands[0].len();
    require(operands.iter().all(|operand| operand.len() == length), "the operands differ in size")?;
    Ok((0..length).map(|i| operation(operands.map(|operand| operand[i]))).collect())
}
