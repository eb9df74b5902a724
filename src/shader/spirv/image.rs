//! Image instructions, as calls to the sampler.

use spirv::{BuiltIn, Dim, ImageOperands, Op};

use super::instruction::Instruction;
use super::integer::Integer;
use super::translator::Translator;
use super::types::{Class, ImageType, Kind, Type};
use super::{Id, Present, Result, fail, require};
use crate::sampler::{Action, Atomic, Dimension, LodSource, Operation, operand};
use crate::shader::ir::{Builder, Call, Value, Values};
use crate::simd::{Alu, Primitives};

#[derive(Clone)]
struct Request<'b> {
    b: &'b Builder,
    image: ImageType,
    operation: Operation,
    descriptors: [Value; 4],
    operands: [Value; operand::COUNT],
    /// For a gather, an offset for each of the four texels.
    offsets: Values,
}

impl<'b> Request<'b> {
    fn new(b: &'b Builder, action: Action, image: ImageType, words: &[Value]) -> Self {
        let samples = matches!(action, Action::Sample | Action::Gather(_) | Action::QueryLod);
        let dimension = match image.dim {
            Dim::Dim1D | Dim::DimBuffer => Dimension::Line,
            Dim::Dim3D => Dimension::Volume,
            Dim::DimCube if samples => Dimension::Cube,
            _ => Dimension::Plane,
        };
        let arrayed = image.arrayed || (image.dim == Dim::DimCube && !samples);
        let operation = Operation { arrayed, ..Operation::new(action, dimension, LodSource::Base) };
        let descriptors = std::array::from_fn(|index| words.get(index).copied().unwrap_or(b.int(0)));
        Self { b, image, operation, descriptors, operands: [b.int(0); _], offsets: Values::new() }
    }

    fn axes(&self) -> usize {
        self.operation.dimension.coordinates()
    }

    fn set(&mut self, first: usize, values: &[Value], most: usize) {
        self.operands[first..first + most].iter_mut().zip(values).for_each(|(operand, value)| *operand = *value);
    }

    fn set_coordinate(&mut self, coordinate: &[Value]) -> Result<()> {
        let axes = self.axes();
        require(coordinate.len() >= axes, "the coordinate has too few components")?;
        self.set(operand::COORDINATE, coordinate, axes);
        self.set(operand::LAYER, &coordinate[axes..], self.operation.arrayed.into());
        Ok(())
    }

    fn call(&self, mask: Value, results: usize) -> Values {
        self.b.call(Call::Image(self.operation), &[&self.descriptors[..], &[mask], &self.operands].concat(), results)
    }
}

impl<'m> Translator<'m> {
    fn request(&self, action: Action, id: Id) -> Result<Request<'m>> {
        let data = self.data(id)?;
        let (Kind::Image(image) | Kind::SampledImage(image)) = data.ty.kind else {
            return fail("an image is expected");
        };
        let words = if matches!(action, Action::Sample | Action::Gather(_) | Action::QueryLod) {
            &data.words
        } else {
            &data.words[..2]
        };
        Ok(Request::new(self.b, action, image, words))
    }

    /// Floats or integers, as 32-bit words.
    fn components(&self, id: Id) -> Result<Values> {
        let data = self.data(id)?;
        match data.ty.number()?.class {
            Class::Float => data.floats(self.b),
            Class::Signed => data.indices(self.b),
            _ => Ok(data.words.iter().step_by(data.ty.number()?.words()).copied().collect()),
        }
    }

    fn apply_operands(&self, request: &mut Request<'_>, words: &[u32]) -> Result<()> {
        let Some((&present, ids)) = words.split_first() else { return Ok(()) };
        let (present, mut ids) = (ImageOperands::from_bits_retain(present), ids.iter());
        let mut next = || ids.next().copied().or_fail("an image operand is missing");
        let samples = matches!(request.operation.action, Action::Sample | Action::Gather(_));
        for (flag, source) in [(ImageOperands::BIAS, LodSource::Implicit), (ImageOperands::LOD, LodSource::Explicit)] {
            if present.contains(flag) {
                request.set(operand::LOD, &self.components(next()?)?, 1);
                request.operation.lod = if samples { source } else { LodSource::Base };
            }
        }
        for first in operand::GRADIENTS.into_iter().filter(|_| present.contains(ImageOperands::GRAD)) {
            request.set(first, &self.components(next()?)?, 3);
            request.operation.lod = LodSource::Gradient;
        }
        if present.intersects(ImageOperands::CONST_OFFSET | ImageOperands::OFFSET) {
            let offset = self.data(next()?)?.indices(self.b)?;
            if samples {
                request.set(operand::OFFSET, &offset, 3);
                request.operation.has_offset = true;
            } else {
                let axes = request.axes();
                request.operands[..axes].iter_mut().zip(offset).for_each(|(index, by)| *index = self.b.add(*index, by));
            }
        }
        if present.contains(ImageOperands::CONST_OFFSETS) {
            request.offsets = self.sized(next()?, 8)?;
        }
        if present.contains(ImageOperands::SAMPLE) {
            request.operands[operand::COORDINATE + 2] = self.scalar(next()?)?;
        }
        if present.contains(ImageOperands::MIN_LOD) {
            request.set(operand::MIN_LOD, &self.components(next()?)?, 1);
            request.operation.has_min_lod = true;
        }
        Ok(())
    }

    pub fn read_image(&mut self, instruction: &Instruction<'_>, ty: &Type) -> Result<Values> {
        use Op::*;
        let (b, source) = (self.b, instruction.word(2)?);
        let texel = match instruction.op {
            SampledImage => {
                return Ok(self.sized(source, 2)?.into_iter().chain(self.sized(instruction.word(3)?, 2)?).collect());
            }
            Image => return Ok(Values::from_slice(&self.sized(source, 4)?[..2])),
            ImageFetch | ImageRead => self.fetch(instruction)?,
            ImageQueryLod => {
                let mut request = self.request(Action::QueryLod, source)?;
                (request.operation.lod, request.operation.arrayed) = (LodSource::Implicit, false);
                request.set_coordinate(&self.components(instruction.word(3)?)?)?;
                request.call(b.mask(), 2)
            }
            ImageQueryLevels => self.request(Action::QueryLevels, source)?.call(b.truth(true), 1),
            ImageQuerySize | ImageQuerySizeLod | ImageQuerySamples => self.query_size(instruction)?,
            ImageQueryFormat | ImageQueryOrder => return fail("the instruction is unsupported"),
            _ => self.sample(instruction)?,
        };
        let number = ty.number()?;
        let texel = texel.into_iter().take(ty.size()? / number.words());
        Ok(match (number.class, number.bits) {
            (Class::Float, 16) => texel.map(|value| b.narrow(b.observe(value))).collect(),
            (_, bits) => Integer::new(b, bits).join(texel.map(|value| [value, b.int(0)])),
        })
    }

    fn sample(&self, instruction: &Instruction<'_>) -> Result<Values> {
        use Op::*;
        let (b, op) = (self.b, instruction.op);
        let action = match op {
            ImageGather => Action::Gather(self.module.integer(instruction.word(4)?)? as u8 & 3),
            ImageDrefGather => Action::Gather(0),
            _ => Action::Sample,
        };
        let mut request = self.request(action, instruction.word(2)?)?;
        let mut coordinate = self.components(instruction.word(3)?)?;
        request.operation.compare = op == ImageDrefGather
            || matches!(op, ImageSampleDrefImplicitLod | ImageSampleDrefExplicitLod)
            || matches!(op, ImageSampleProjDrefImplicitLod | ImageSampleProjDrefExplicitLod);
        if request.operation.compare {
            request.set(operand::REFERENCE, &self.components(instruction.word(4)?)?, 1);
        }
        if (ImageSampleProjImplicitLod as u32..=ImageSampleProjDrefExplicitLod as u32).contains(&(op as u32)) {
            let q = *coordinate.get(request.axes()).or_fail("the coordinate has too few components")?;
            let reference = request.operation.compare.then_some(&mut request.operands[operand::REFERENCE]);
            coordinate.iter_mut().chain(reference).for_each(|value| *value = b.fdiv(*value, q));
        }
        request.set_coordinate(&coordinate)?;
        if action == Action::Sample {
            request.operation.lod = LodSource::Implicit;
        }
        let first_operand = if request.operation.compare || op == ImageGather { 5 } else { 4 };
        self.apply_operands(&mut request, instruction.from(first_operand))?;
        if request.offsets.is_empty() {
            return Ok(request.call(b.mask(), 4));
        }
        // Each offset picks the texel i0, j0 of its own footprint, which is a gather's last.
        let single = |offset: &[Value]| {
            let mut request = request.clone();
            request.set(operand::OFFSET, offset, 2);
            request.operation.has_offset = true;
            request.call(b.mask(), 4)[3]
        };
        Ok(request.offsets.chunks(2).map(single).collect())
    }

    fn fetch(&mut self, instruction: &Instruction<'_>) -> Result<Values> {
        let (b, mut request) = (self.b, self.request(Action::Fetch, instruction.word(2)?)?);
        request.set_coordinate(&self.data(instruction.word(3)?)?.indices(b)?)?;
        if request.image.dim == Dim::DimSubpassData {
            let mut built_in =
                |name, index| self.stage.built_in(b, name, index).or_fail("the stage has no attachments");
            for axis in 0..2 {
                request.operands[axis] =
                    b.add(request.operands[axis], b.to_int(built_in(BuiltIn::FragCoord, axis as u32)?));
            }
            request.operands[operand::LAYER] = built_in(BuiltIn::Layer, 0)?;
        }
        self.apply_operands(&mut request, instruction.from(4))?;
        Ok(request.call(b.mask(), 4))
    }

    fn query_size(&self, instruction: &Instruction<'_>) -> Result<Values> {
        let (b, mut request) = (self.b, self.request(Action::QuerySize, instruction.word(2)?)?);
        if instruction.op == Op::ImageQuerySizeLod {
            request.operands[operand::LOD] = self.scalar(instruction.word(3)?)?;
        }
        // A query reads only the descriptor, so it may run for all lanes, and once a draw.
        let size = request.call(b.truth(true), 4);
        let layers = b.div(size[3], b.int(if request.image.dim == Dim::DimCube { 6 } else { 1 }));
        let wanted = if instruction.op == Op::ImageQuerySamples { &size[2..3] } else { &size[..request.axes()] };
        Ok(wanted.iter().copied().chain([layers]).collect())
    }

    pub fn write_image(&mut self, instruction: &Instruction<'_>) -> Result<()> {
        let (b, mut request) = (self.b, self.request(Action::Store, instruction.word(0)?)?);
        request.set_coordinate(&self.data(instruction.word(1)?)?.indices(b)?)?;
        self.apply_operands(&mut request, instruction.from(3))?;
        let (data, mut texel) = (self.data(instruction.word(2)?)?, self.components(instruction.word(2)?)?);
        if data.ty.number()?.class == Class::Float {
            texel.iter_mut().for_each(|value| *value = b.observe(*value));
        }
        request.set(operand::DATA, &texel, 4);
        request.call(self.effective(), 0);
        Ok(())
    }

    pub fn image_atomic(
        &self,
        atomic: Atomic,
        image: ImageType,
        texel: [Value; 6],
        data: [Value; 2],
        mask: Value,
    ) -> Result<Value> {
        let mut request = Request::new(self.b, Action::Atomic(atomic), image, &texel[..2]);
        request.operands[operand::COORDINATE + 2] = texel[5];
        request.set_coordinate(&texel[2..5])?;
        request.set(operand::DATA, &data, 2);
        Ok(request.call(mask, 1)[0])
    }
}
