//! Collects the operands of one call to the sampler.

use spirv::Dim;

use crate::sampler::{Action, Dimension, LodSource, Operation, operand};
use crate::shader::ir::{Builder, Call, ImageOperands, Value, Values};
use crate::shader::spirv::error::{Result, require};
use crate::shader::spirv::types::{ADDRESS_WORDS, ImageType, SAMPLED_IMAGE_WORDS};
use crate::simd::Primitives;

/// A multisampled image has two axes, and the sample's number takes the place of a third.
const SAMPLE: usize = operand::COORDINATE + 2;

const MAX_AXES: usize = 3;
pub const TEXEL_COMPONENTS: usize = 4;

/// Operands that are not set are zero.
#[derive(Clone)]
pub struct ImageCall<'a> {
    builder: &'a Builder,
    pub image_type: ImageType,
    pub operation: Operation,
    descriptors: [Value; SAMPLED_IMAGE_WORDS],
    operands: [Value; operand::COUNT],
}

impl<'a> ImageCall<'a> {
    /// `descriptors` are the words of an image or a sampled image.
    pub fn new(builder: &'a Builder, action: Action, image_type: ImageType, descriptors: &[Value]) -> Self {
        // Without a sampler, a cube is an array of its faces.
        let uses_sampler = matches!(action, Action::Sample | Action::Gather(_) | Action::QueryLod);
        let dimension = match image_type.dim {
            Dim::Dim1D | Dim::DimBuffer => Dimension::Line,
            Dim::Dim3D => Dimension::Volume,
            Dim::DimCube if uses_sampler => Dimension::Cube,
            _ => Dimension::Plane,
        };
        let arrayed = image_type.arrayed || (image_type.dim == Dim::DimCube && !uses_sampler);
        let operation = Operation { arrayed, ..Operation::new(action, dimension, LodSource::Base) };

        let used = if uses_sampler { descriptors } else { &descriptors[..ADDRESS_WORDS] };
        let descriptors = std::array::from_fn(|i| used.get(i).copied().unwrap_or(builder.int(0)));
        Self { builder, image_type, operation, descriptors, operands: [builder.int(0); _] }
    }

    /// The components of a coordinate, without the layer.
    pub fn axes(&self) -> usize {
        self.operation.dimension.coordinates()
    }

    /// Whether it takes float coordinates and a sampler's addressing.
    fn is_filtered(&self) -> bool {
        matches!(self.operation.action, Action::Sample | Action::Gather(_))
    }

    /// Sets at most `count` operands from `first` on.
    fn set(&mut self, first: usize, count: usize, values: &[Value]) {
        for (operand, &value) in self.operands[first..first + count].iter_mut().zip(values) {
            *operand = value;
        }
    }

    /// The layer of an arrayed image follows the axes.
    pub fn set_coordinate(&mut self, coordinate: &[Value]) -> Result<()> {
        let axes = self.axes();
        require(coordinate.len() >= axes, "the coordinate has too few components")?;
        self.set(operand::COORDINATE, axes, coordinate);
        if self.operation.arrayed {
            self.set(operand::LAYER, 1, &coordinate[axes..]);
        }
        Ok(())
    }

    /// Adds to an axis of an integer coordinate.
    pub fn shift_coordinate(&mut self, axis: usize, texels: Value) {
        let coordinate = &mut self.operands[operand::COORDINATE + axis];
        *coordinate = self.builder.add(*coordinate, texels);
    }

    pub fn set_layer(&mut self, layer: Value) {
        self.operands[operand::LAYER] = layer;
    }

    pub fn set_sample(&mut self, sample: Value) {
        self.operands[SAMPLE] = sample;
    }

    /// The bias of an implicit LOD, an explicit LOD, or the level of a fetch or a query.
    pub fn set_lod(&mut self, source: LodSource, lod: Value) {
        self.operands[operand::LOD] = lod;
        self.operation.lod = if self.is_filtered() { source } else { LodSource::Base };
    }

    pub fn set_min_lod(&mut self, min_lod: Value) {
        self.operands[operand::MIN_LOD] = min_lod;
        self.operation.has_min_lod = true;
    }

    pub fn set_gradients(&mut self, along_x: &[Value], along_y: &[Value]) {
        let [first_x, first_y] = operand::GRADIENTS;
        self.set(first_x, MAX_AXES, along_x);
        self.set(first_y, MAX_AXES, along_y);
        self.operation.lod = LodSource::Gradient;
    }

    pub fn set_offset(&mut self, offset: &[Value]) {
        if self.is_filtered() {
            self.set(operand::OFFSET, MAX_AXES, offset);
            self.operation.has_offset = true;
        } else {
            for (axis, &texels) in offset.iter().enumerate().take(self.axes()) {
                self.shift_coordinate(axis, texels);
            }
        }
    }

    pub fn set_reference(&mut self, reference: Value) {
        self.operands[operand::REFERENCE] = reference;
        self.operation.compare = true;
    }

    /// The texel to store, or an atomic's value and comparator.
    pub fn set_data(&mut self, data: &[Value]) {
        self.set(operand::DATA, TEXEL_COMPONENTS, data);
    }

    /// Builds the call for the lanes of `mask`, and gives its results.
    pub fn emit(&self, mask: Value, result_count: usize) -> Values {
        let [image_low, image_high, sampler_low, sampler_high] = self.descriptors;
        let operands = ImageOperands {
            image: [image_low, image_high],
            sampler: [sampler_low, sampler_high],
            mask,
            inputs: self.operands,
        };
        self.builder.call(Call::Image(self.operation), &operands.to_list(), result_count)
    }
}
