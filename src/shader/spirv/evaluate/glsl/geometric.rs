//! The instructions that work on whole vectors and matrices.

use spirv::GlslStd450Op;

use super::named;
use crate::shader::ir::{Builder, Value, Values};
use crate::shader::spirv::error::{Result, require};
use crate::shader::spirv::evaluate::{Evaluator, componentwise};
use crate::simd::{Alu, Primitives, set_bits};

impl Evaluator<'_> {
    /// Gives `None` if `op` is none of them.
    pub(super) fn geometric(&self, op: GlslStd450Op, operands: &[Values]) -> Result<Option<Values>> {
        use GlslStd450Op::*;
        let builder = self.builder;
        let values = match op {
            Length => {
                let [x] = named(operands)?;
                Values::from_slice(&[self.length(x)])
            }
            Distance => {
                let [point_0, point_1] = named(operands)?;
                let difference: Values = componentwise([point_0, point_1], |[x, y]| builder.fsub(x, y))?;
                Values::from_slice(&[self.length(&difference)])
            }
            Normalize => {
                let [x] = named(operands)?;
                let scale = builder.fdiv(builder.float(1.0), self.length(x));
                componentwise([x], |[x]| builder.fmul(x, scale))?
            }
            Cross => {
                let [x, y] = named(operands)?;
                require(x.len() == 3 && y.len() == 3, "the operands need three components")?;
                let component = |i: usize| {
                    let next = (i + 1) % 3;
                    let last = (i + 2) % 3;
                    builder.fsub(builder.fmul(x[next], y[last]), builder.fmul(x[last], y[next]))
                };
                (0..3).map(component).collect()
            }
            FaceForward => {
                let [normal, incident, reference_normal] = named(operands)?;
                let faces_forward = builder.flt(self.dot(reference_normal, incident), builder.int(0));
                componentwise([normal], |[normal]| builder.select(faces_forward, normal, builder.fneg(normal)))?
            }
            Reflect => {
                let [incident, normal] = named(operands)?;
                let twice_cosine = builder.fmul(self.dot(normal, incident), builder.float(2.0));
                componentwise([incident, normal], |[incident, normal]| builder.fnma(twice_cosine, normal, incident))?
            }
            Refract => {
                let [incident, normal, eta] = named(operands)?;
                self.refract(incident, normal, eta[0])?
            }
            Determinant => {
                let [x] = named(operands)?;
                Values::from_slice(&[SquareMatrix::new(builder, x)?.determinant()])
            }
            MatrixInverse => {
                let [x] = named(operands)?;
                SquareMatrix::new(builder, x)?.inverse()
            }
            _ => return Ok(None),
        };
        Ok(Some(values))
    }

    fn length(&self, x: &[Value]) -> Value {
        if let [scalar] = *x { self.builder.fabs(scalar) } else { self.builder.sqrt(self.dot(x, x)) }
    }

    fn refract(&self, incident: &[Value], normal: &[Value], eta: Value) -> Result<Values> {
        let builder = self.builder;
        let cosine = self.dot(normal, incident);
        let one = builder.float(1.0);
        let refracted_sine_squared =
            builder.fmul(builder.fmul(eta, eta), builder.fsub(one, builder.fmul(cosine, cosine)));
        let refracted_cosine_squared = builder.fsub(one, refracted_sine_squared);

        let bend = builder.fma(eta, cosine, builder.sqrt(refracted_cosine_squared));
        let is_totally_reflected = builder.flt(refracted_cosine_squared, builder.int(0));
        componentwise([incident, normal], |[incident, normal]| {
            builder.and_not(builder.fms(eta, incident, builder.fmul(bend, normal)), is_totally_reflected)
        })
    }
}

struct SquareMatrix<'a> {
    builder: &'a Builder,
    /// Column after column.
    elements: &'a [Value],
    size: usize,
}

impl<'a> SquareMatrix<'a> {
    fn new(builder: &'a Builder, elements: &'a [Value]) -> Result<Self> {
        let size = elements.len().isqrt();
        require(size > 1 && size * size == elements.len(), "the matrix is not square")?;
        Ok(Self { builder, elements, size })
    }

    /// A bit for each row, or for each column.
    fn all(&self) -> u32 {
        (1 << self.size) - 1
    }

    fn determinant(&self) -> Value {
        self.minor(self.all(), self.all())
    }

    /// The transposed cofactors over the determinant.
    fn inverse(&self) -> Values {
        let builder = self.builder;
        let determinant = self.determinant();
        let mut inverse = Values::new();
        for column in 0..self.size {
            for row in 0..self.size {
                let minor = self.minor(self.all() ^ 1 << row, self.all() ^ 1 << column);
                let cofactor = if (row + column) % 2 == 0 { minor } else { builder.fneg(minor) };
                inverse.push(builder.fdiv(cofactor, determinant));
            }
        }
        inverse
    }

    /// The determinant of the columns and rows whose bits are set, expanded along the first of those columns.
    fn minor(&self, columns: u32, rows: u32) -> Value {
        let builder = self.builder;
        if columns == 0 {
            return builder.float(1.0);
        }

        let column = columns.trailing_zeros() as usize;
        let terms = set_bits(rows).enumerate().map(|(i, row)| {
            let rest = self.minor(columns ^ 1 << column, rows ^ 1 << row);
            let term = builder.fmul(self.elements[column * self.size + row], rest);
            if i % 2 == 0 { term } else { builder.fneg(term) }
        });
        terms.reduce(|sum, term| builder.fadd(sum, term)).unwrap_or(builder.int(0))
    }
}
