//! Image instructions, as calls to the sampler.

use spirv::{BuiltIn, Dim, ImageOperands, Op};

use super::Translator;
use super::image_call::{ImageCall, TEXEL_COMPONENTS};
use crate::sampler::{Action, LodSource};
use crate::shader::ir::{Value, Values};
use crate::shader::spirv::Id;
use crate::shader::spirv::error::{OrFail, Result, fail, require};
use crate::shader::spirv::evaluate::{IntegerAlu, WordPair};
use crate::shader::spirv::instruction::{Expression, Operands};
use crate::shader::spirv::types::{ADDRESS_WORDS, SAMPLED_IMAGE_WORDS, ScalarKind, Type, TypeKind};
use crate::simd::{Alu, Primitives};

const CUBE_FACES: u32 = 6;

/// The results of [`Action::QuerySize`] that follow the width and the height.
const DEPTH_OR_SAMPLES: usize = 2;
const LAYERS: usize = 3;
const SIZE_RESULTS: usize = 4;

/// The results of [`Action::QueryLod`]: the level, and the LOD before it is clamped.
const LOD_RESULTS: usize = 2;

/// The result of a gather that is the texel (i0, j0) of its footprint.
const GATHERED_ORIGIN: usize = 3;

/// The operand `ConstOffsets` of a gather: an offset for each of its texels.
type GatherOffsets = [[Value; 2]; 4];

impl<'m> Translator<'m> {
    /// The image instructions that have a result.
    pub fn image_expression(&mut self, expression: &Expression<'_>) -> Result<Values> {
        let Expression { op, result_type, operands, .. } = *expression;
        let components = match op {
            Op::SampledImage => {
                let [image, sampler] = operands.named()?;
                let mut words = self.words(image, ADDRESS_WORDS)?;
                words.extend(self.words(sampler, ADDRESS_WORDS)?);
                return Ok(words);
            }
            Op::Image => {
                let [sampled_image] = operands.named()?;
                return Ok(Values::from_slice(&self.words(sampled_image, SAMPLED_IMAGE_WORDS)?[..ADDRESS_WORDS]));
            }
            Op::ImageFetch | Op::ImageRead => self.fetch(operands)?,
            Op::ImageQueryLod => self.query_lod(operands)?,
            Op::ImageQueryLevels => {
                let [image] = operands.named()?;
                self.image_call(Action::QueryLevels, image)?.emit(self.builder.truth(true), 1)
            }
            Op::ImageQuerySize | Op::ImageQuerySizeLod | Op::ImageQuerySamples => self.query_size(op, operands)?,
            Op::ImageQueryFormat | Op::ImageQueryOrder => return fail("the instruction is unsupported"),
            _ => self.sample(op, operands)?,
        };
        self.convert_results(components, result_type)
    }

    /// `OpImageGather`, `OpImageDrefGather`, and all forms of `OpImageSample`.
    fn sample(&self, op: Op, operands: &[u32]) -> Result<Values> {
        let builder = self.builder;
        let ([sampled_image, coordinate], mut rest) = operands.named_and_rest()?;
        let action = match op {
            Op::ImageGather => {
                let component;
                ([component], rest) = rest.named_and_rest()?;
                Action::Gather(self.module.constant_word(component)? as u8 & 3)
            }
            Op::ImageDrefGather => Action::Gather(0),
            _ => Action::Sample,
        };
        let mut call = self.image_call(action, sampled_image)?;
        let mut coordinate = self.components(coordinate)?;
        let mut reference = None;
        if has_depth_reference(op) {
            let dref;
            ([dref], rest) = rest.named_and_rest()?;
            reference = Some(self.first_component(dref)?);
        }

        if is_projective(op) {
            let divisor = *coordinate.get(call.axes()).or_fail("the coordinate has too few components")?;
            for value in coordinate.iter_mut().chain(&mut reference) {
                *value = builder.fdiv(*value, divisor);
            }
        }
        call.set_coordinate(&coordinate)?;
        if let Some(reference) = reference {
            call.set_reference(reference);
        }
        if action == Action::Sample {
            call.operation.lod = LodSource::Implicit;
        }

        let Some(offsets) = self.apply_image_operands(&mut call, rest)? else {
            return Ok(call.emit(builder.mask(), TEXEL_COMPONENTS));
        };
        // Each offset picks one texel from a footprint of its own.
        let mut texels = Values::new();
        for offset in offsets {
            call.set_offset(&offset);
            texels.push(call.emit(builder.mask(), TEXEL_COMPONENTS)[GATHERED_ORIGIN]);
        }
        Ok(texels)
    }

    /// `OpImageFetch` and `OpImageRead`.
    fn fetch(&mut self, operands: &[u32]) -> Result<Values> {
        let builder = self.builder;
        let ([image, coordinate], image_operands) = operands.named_and_rest()?;
        let mut call = self.image_call(Action::Fetch, image)?;
        call.set_coordinate(&self.data(coordinate)?.signed_words(builder)?)?;

        // The coordinate of an input attachment counts from the fragment.
        if call.image_type.dim == Dim::DimSubpassData {
            let mut built_in =
                |name, component| self.stage.built_in(builder, name, component).or_fail("the stage has no attachments");
            for axis in 0..2 {
                call.shift_coordinate(axis, builder.to_int(built_in(BuiltIn::FragCoord, axis as u32)?));
            }
            call.set_layer(built_in(BuiltIn::Layer, 0)?);
        }
        self.apply_image_operands(&mut call, image_operands)?;
        Ok(call.emit(builder.mask(), TEXEL_COMPONENTS))
    }

    pub fn write_image(&mut self, operands: &[u32]) -> Result<()> {
        let builder = self.builder;
        let ([image, coordinate, texel], image_operands) = operands.named_and_rest()?;
        let mut call = self.image_call(Action::Store, image)?;
        call.set_coordinate(&self.data(coordinate)?.signed_words(builder)?)?;
        self.apply_image_operands(&mut call, image_operands)?;

        let mut components = self.components(texel)?;
        if self.data(texel)?.ty.scalar_type()?.is_float() {
            for component in &mut components {
                *component = builder.observe(*component);
            }
        }
        call.set_data(&components);

        let non_helpers = self.non_helper_lanes();
        call.emit(builder.and(builder.mask(), non_helpers), 0);
        Ok(())
    }

    fn query_lod(&self, operands: &[u32]) -> Result<Values> {
        let [sampled_image, coordinate] = operands.named()?;
        let mut call = self.image_call(Action::QueryLod, sampled_image)?;
        call.operation.lod = LodSource::Implicit;
        // The coordinate has no layer.
        call.operation.arrayed = false;
        call.set_coordinate(&self.components(coordinate)?)?;
        Ok(call.emit(self.builder.mask(), LOD_RESULTS))
    }

    /// The layers come last in any case. The result's type leaves them out if the image is not arrayed.
    fn query_size(&self, op: Op, operands: &[u32]) -> Result<Values> {
        let builder = self.builder;
        let ([image], rest) = operands.named_and_rest()?;
        let mut call = self.image_call(Action::QuerySize, image)?;
        if op == Op::ImageQuerySizeLod {
            let [level_of_detail] = rest.named()?;
            call.set_lod(LodSource::Base, self.scalar(level_of_detail)?);
        }

        // A query reads only the descriptor, so it may run for all lanes, and once a draw.
        let size = call.emit(builder.truth(true), SIZE_RESULTS);
        let faces = if call.image_type.dim == Dim::DimCube { CUBE_FACES } else { 1 };
        let layers = builder.div(size[LAYERS], builder.int(faces));
        let wanted = if op == Op::ImageQuerySamples { &[size[DEPTH_OR_SAMPLES]] } else { &size[..call.axes()] };
        Ok(wanted.iter().copied().chain([layers]).collect())
    }

    fn image_call(&self, action: Action, image: Id) -> Result<ImageCall<'m>> {
        let image = self.data(image)?;
        let (TypeKind::Image(image_type) | TypeKind::SampledImage(image_type)) = image.ty.kind else {
            return fail("an image is expected");
        };
        Ok(ImageCall::new(self.builder, action, image_type, &image.words))
    }

    /// Reads the optional Image Operands: a mask, and then ids in the order of its bits. `ConstOffsets` takes several
    /// calls, so that is given back.
    fn apply_image_operands(&self, call: &mut ImageCall<'_>, operands: &[u32]) -> Result<Option<GatherOffsets>> {
        let Some((&mask, ids)) = operands.split_first() else { return Ok(None) };
        let present = ImageOperands::from_bits_retain(mask);
        let mut ids = ids.iter().copied();
        let mut next_id = || ids.next().or_fail("an image operand is missing");

        if present.contains(ImageOperands::BIAS) {
            call.set_lod(LodSource::Implicit, self.first_component(next_id()?)?);
        }
        if present.contains(ImageOperands::LOD) {
            call.set_lod(LodSource::Explicit, self.first_component(next_id()?)?);
        }
        if present.contains(ImageOperands::GRAD) {
            let along_x = self.components(next_id()?)?;
            let along_y = self.components(next_id()?)?;
            call.set_gradients(&along_x, &along_y);
        }
        if present.intersects(ImageOperands::CONST_OFFSET | ImageOperands::OFFSET) {
            call.set_offset(&self.data(next_id()?)?.signed_words(self.builder)?);
        }
        let mut gather_offsets = None;
        if present.contains(ImageOperands::CONST_OFFSETS) {
            let words = self.data(next_id()?)?.signed_array_words(self.builder)?;
            require(words.len() == 4 * 2, "an operand has the wrong type")?;
            gather_offsets = Some(std::array::from_fn(|texel| [words[2 * texel], words[2 * texel + 1]]));
        }
        if present.contains(ImageOperands::SAMPLE) {
            call.set_sample(self.scalar(next_id()?)?);
        }
        if present.contains(ImageOperands::MIN_LOD) {
            call.set_min_lod(self.first_component(next_id()?)?);
        }
        Ok(gather_offsets)
    }

    /// An operand as the sampler takes it: 32-bit floats or integers.
    fn components(&self, id: Id) -> Result<Values> {
        let data = self.data(id)?;
        let scalar = data.ty.scalar_type()?;
        match scalar.kind {
            ScalarKind::Float => data.floats(self.builder),
            ScalarKind::Signed => data.signed_words(self.builder),
            ScalarKind::Unsigned | ScalarKind::Bool => Ok(data.words.iter().step_by(scalar.words()).copied().collect()),
        }
    }

    fn first_component(&self, id: Id) -> Result<Value> {
        self.components(id)?.first().copied().or_fail("a scalar is expected")
    }

    /// Cuts the sampler's 32-bit results to the number and the width of the result's components.
    fn convert_results(&self, results: Values, result_type: &Type) -> Result<Values> {
        let builder = self.builder;
        let scalar = result_type.scalar_type()?;
        let components = results.into_iter().take(result_type.size()? / scalar.words());
        if scalar.is_half() {
            return Ok(components.map(|component| builder.narrow(builder.observe(component))).collect());
        }
        Ok(IntegerAlu::new(builder, scalar.bits)
            .join(components.map(|component| WordPair::zero_extended(builder, component))))
    }
}

fn has_depth_reference(op: Op) -> bool {
    use Op::*;
    matches!(op, ImageDrefGather | ImageSampleDrefImplicitLod | ImageSampleDrefExplicitLod)
        || matches!(op, ImageSampleProjDrefImplicitLod | ImageSampleProjDrefExplicitLod)
}

fn is_projective(op: Op) -> bool {
    use Op::*;
    matches!(op, ImageSampleProjImplicitLod | ImageSampleProjExplicitLod)
        || matches!(op, ImageSampleProjDrefImplicitLod | ImageSampleProjDrefExplicitLod)
}
