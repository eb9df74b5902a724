//! Float products and sums, and which of them contract into a fused multiply-add.
//!
//! That follows from the instructions alone, never from what was folded or unrolled, so that equal expressions give
//! equal bits and `Invariant` holds.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use spirv::{FPFastMathMode, Op};

use super::Evaluator;
use crate::shader::ir::{Value, Values};
use crate::shader::spirv::Id;
use crate::shader::spirv::error::{Result, require};
use crate::simd::Primitives;

/// The two factors of each component of a product.
pub type Factors = SmallVec<[[Value; 2]; 4]>;

/// The products of the current block that a sum may take in, by their result ids.
pub type Products = FxHashMap<Id, Factors>;

/// An operand of a sum or a difference.
pub struct Term<'a> {
    pub id: Id,
    pub components: &'a [Value],
}

impl Evaluator<'_> {
    fn may_contract(&self) -> bool {
        self.fast_math.contains(FPFastMathMode::ALLOW_CONTRACT)
    }

    /// Multiplies, and remembers the factors for a later sum. If only that reads the product, it is dead code.
    pub(super) fn multiply(&self, factors: Factors) -> Values {
        let products = factors.iter().map(|&[x, y]| self.builder.fmul(x, y)).collect();
        if self.may_contract() {
            self.products.borrow_mut().insert(self.result_id, factors);
        }
        products
    }

    /// `OpFAdd` or `OpFSub`, fused with an operand that is a product.
    pub(super) fn add_or_subtract(&self, op: Op, left: Term<'_>, right: Term<'_>) -> Result<Values> {
        let builder = self.builder;
        let length = left.components.len();
        require(right.components.len() == length, "the operands differ in size")?;

        let products = self.products.borrow();
        let factors_of = |id| products.get(&id).filter(|factors| factors.len() == length && self.may_contract());
        let left_factors = factors_of(left.id);
        let right_factors = factors_of(right.id);

        let component = |i: usize| {
            let x = left.components[i];
            let y = right.components[i];
            match (op, left_factors.map(|factors| factors[i]), right_factors.map(|factors| factors[i])) {
                (Op::FAdd, _, Some([first, second])) => builder.fma(first, second, x),
                (Op::FAdd, Some([first, second]), None) => builder.fma(first, second, y),
                (Op::FAdd, None, None) => builder.fadd(x, y),
                (_, None, Some([first, second])) => builder.fnma(first, second, x),
                (_, Some([first, second]), None) => builder.fms(first, second, y),
                // Two products stay unfused, so that the difference of equal ones is zero.
                _ => builder.fsub(x, y),
            }
        };
        Ok((0..length).map(component).collect())
    }

    /// Sums from the first component to the last.
    pub(super) fn dot<'v>(&self, x: impl IntoIterator<Item = &'v Value>, y: &[Value]) -> Value {
        let builder = self.builder;
        let mut terms = x.into_iter().zip(y);
        let mut sum = terms.next().map_or(builder.int(0), |(&x, &y)| builder.fmul(x, y));
        for (&x, &y) in terms {
            sum = if self.may_contract() { builder.fma(x, y, sum) } else { builder.fadd(sum, builder.fmul(x, y)) };
        }
        sum
    }
}
