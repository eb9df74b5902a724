//! Reads inputs from the stage, and gathers the outputs for it. Both pass as 32-bit words, whatever their type.

use spirv::{ExecutionModel, GlslStd450Op};

use super::Translator;
use super::locations::InterfaceWord;
use super::object::Place;
use crate::shader::ir::{Value, Values};
use crate::shader::spirv::error::{OrFail, Result};
use crate::shader::spirv::instruction::Operands;
use crate::shader::spirv::types::{ScalarKind, ScalarType, Type};
use crate::shader::{Input, InterpolationPoint, Outputs, location};
use crate::simd::{Alu, Primitives};

/// A slot that holds a word of an output variable.
pub struct OutputSlot {
    pub word: InterfaceWord,
    /// Whether a store to it has been translated.
    pub is_written: bool,
}

impl Translator<'_> {
    /// `position` overrides where the input is interpolated.
    pub fn read_input(&mut self, word: InterfaceWord, position: Option<InterpolationPoint>) -> Result<Value> {
        let builder = self.builder;
        match word {
            InterfaceWord::BuiltIn(word) => self.read_built_in(word.built_in, word.component),
            InterfaceWord::Located { at, scalar } => {
                let value = self.stage.input(builder, Input { position: position.unwrap_or(at.position), ..at });
                Ok(match (scalar.kind, scalar.bits) {
                    (_, 32..) => value,
                    (ScalarKind::Float, _) => builder.narrow(builder.observe(value)),
                    (_, bits) => builder.field(value, 0, bits),
                })
            }
        }
    }

    /// `InterpolateAtCentroid`, `InterpolateAtSample` and `InterpolateAtOffset`.
    pub fn interpolate(&mut self, op: GlslStd450Op, operands: &[u32], result_type: &Type) -> Result<Values> {
        let ([interpolant], rest) = operands.named_and_rest()?;
        let position = match op {
            GlslStd450Op::InterpolateAtCentroid => InterpolationPoint::Centroid,
            GlslStd450Op::InterpolateAtSample => {
                let [sample] = rest.named()?;
                InterpolationPoint::Sample(self.scalar(sample)?)
            }
            _ => {
                let [offset] = rest.named()?;
                let offset = self.data(offset)?.floats(self.builder)?;
                InterpolationPoint::Offset(
                    offset.as_slice().try_into().ok().or_fail("the offset needs two components")?,
                )
            }
        };

        match self.pointer(interpolant)?.place {
            Place::Registers(place) => self.load_registers(&place, result_type.size()?, Some(position)),
            place => self.load(&place, result_type),
        }
    }

    /// The outputs as they are just now.
    pub fn gather_outputs(&self) -> Outputs {
        let mut outputs = Outputs::default();
        for (&slot, output) in &self.outputs {
            let value = self.slots.get(slot);
            // A vertex may be emitted in a loop before the code that writes it.
            let may_be_written =
                self.module.model == ExecutionModel::Geometry && self.builder.constant(value).is_none();
            if let InterfaceWord::Located { at, scalar } = output.word
                && (output.is_written || may_be_written)
            {
                outputs.set(at.location, at.component, self.widen_output(value, scalar, at.location));
            }
        }
        outputs
    }

    fn widen_output(&self, value: Value, scalar: ScalarType, location: u8) -> Value {
        let builder = self.builder;
        // The next stage may look at the bits of a varying. Colours and positions are converted first.
        let is_varying = self.module.model != ExecutionModel::Fragment && location < location::USER_COUNT;
        match (scalar.kind, scalar.bits) {
            (ScalarKind::Float, 16) => builder.widen(value),
            (ScalarKind::Float, _) if is_varying => builder.observe(value),
            (ScalarKind::Signed, bits @ ..32) => builder.signed_field(value, 0, bits),
            _ => value,
        }
    }
}
