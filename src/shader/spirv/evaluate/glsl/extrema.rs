//! The minimum and the maximum of two floats.

use spirv::FPFastMathMode;

use crate::shader::ir::{Builder, Value};
use crate::simd::{Alu, Primitives};

/// Builds the minima and maxima of one instruction.
#[derive(Clone, Copy)]
pub struct Extrema<'a> {
    builder: &'a Builder,
    /// Whether -0 has to count as less than +0.
    orders_zeros: bool,
}

impl<'a> Extrema<'a> {
    pub fn new(builder: &'a Builder, fast_math: FPFastMathMode) -> Self {
        Self { builder, orders_zeros: !fast_math.contains(FPFastMathMode::NSZ) }
    }

    /// If either operand is a NaN, `y`.
    pub fn min(self, x: Value, y: Value) -> Value {
        let builder = self.builder;
        let least = builder.fmin(x, y);
        // Equal floats differ at most in the sign of a zero.
        if self.orders_zeros { builder.select(builder.feq(x, y), builder.or(x, y), least) } else { least }
    }

    /// See [`Self::min`].
    pub fn max(self, x: Value, y: Value) -> Value {
        let builder = self.builder;
        let greatest = builder.fmax(x, y);
        if self.orders_zeros { builder.select(builder.feq(x, y), builder.and(x, y), greatest) } else { greatest }
    }

    /// If one operand is a NaN, the other.
    pub fn min_of_numbers(self, x: Value, y: Value) -> Value {
        self.builder.select(self.builder.is_nan(y), x, self.min(x, y))
    }

    /// See [`Self::min_of_numbers`].
    pub fn max_of_numbers(self, x: Value, y: Value) -> Value {
        self.builder.select(self.builder.is_nan(y), x, self.max(x, y))
    }
}
