//! The integer dot products, `OpSDot` and its relatives.

use spirv::Op;

use super::data::Data;
use super::integer_alu::Signedness::{Signed, Unsigned};
use super::integer_alu::{IntegerAlu, Signedness, WordPair};
use super::{Evaluator, Integers, componentwise};
use crate::shader::ir::{Builder, Value};
use crate::shader::spirv::error::{OrFail, Result};
use crate::shader::spirv::instruction::Operands;
use crate::simd::{Alu, Primitives};

impl Evaluator<'_> {
    pub(super) fn integer_dot(&self, op: Op, operands: &[u32]) -> Result<WordPair> {
        use Op::*;
        let builder = self.builder;
        let alu = self.result_alu()?;
        // The result is signed if the first vector is.
        let signedness_1 = if matches!(op, UDot | UDotAccSat) { Unsigned } else { Signed };
        let signedness_2 = if matches!(op, SDot | SDotAccSat) { Signed } else { Unsigned };
        let ([vector_1, vector_2], rest) = operands.named_and_rest()?;
        let vector_1 = self.data(vector_1)?;
        let vector_2 = self.data(vector_2)?;

        let dot = if let (&[packed_1], &[packed_2]) = (vector_1.words.as_slice(), vector_2.words.as_slice()) {
            let (even_1, odd_1) = widen_bytes(builder, packed_1, signedness_1);
            let (even_2, odd_2) = widen_bytes(builder, packed_2, signedness_2);
            let dot = builder.add(builder.multiply_pairs(even_1, even_2), builder.multiply_pairs(odd_1, odd_2));
            alu.wrap(IntegerAlu::new(builder, 32).extend(WordPair::zero_extended(builder, dot), signedness_1))
        } else {
            let x = self.extend_to_result(&vector_1, signedness_1)?;
            let y = self.extend_to_result(&vector_2, signedness_2)?;
            let products: Integers = componentwise([&x, &y], |[x, y]| alu.multiply(x, y))?;
            products.into_iter().fold(alu.constant(0), |sum, product| alu.add(sum, product))
        };
        if matches!(op, SDot | UDot | SUDot) {
            return Ok(dot);
        }

        let [accumulator] = rest.named()?;
        let accumulator = *self.integers(accumulator)?.first().or_fail("the accumulator is empty")?;
        Ok(alu.saturating_add(dot, accumulator, signedness_1))
    }

    fn extend_to_result(&self, vector: &Data, signedness: Signedness) -> Result<Integers> {
        let from = IntegerAlu::of_type(self.builder, &vector.ty)?;
        let to = self.result_alu()?;
        Ok(from.split(&vector.words).map(|component| to.wrap(from.extend(component, signedness))).collect())
    }
}

/// The even and the odd bytes of a word, each as two 16-bit integers.
fn widen_bytes(builder: &Builder, word: Value, signedness: Signedness) -> (Value, Value) {
    match signedness {
        Signed => (builder.high_bytes(builder.shl_by(word, 8)), builder.high_bytes(word)),
        Unsigned => {
            let shifted = builder.shr_by(word, 8);
            let low_bytes = builder.int(0x00ff_00ff);
            (builder.and(word, low_bytes), builder.and(shifted, low_bytes))
        }
    }
}
