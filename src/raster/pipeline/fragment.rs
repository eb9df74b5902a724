//! Compiles the fragment stage: interpolation, the shader, coverage and colour output, as one program.

use spirv::{BuiltIn, ExecutionModel};

use super::blend::{self, Color, Sources};
use super::description::{Description, FixedState};
use super::stage_calls::{barycentrics, call, call_for, lane_input};
use super::varyings::{Varyings, component};
use crate::format::Format;
use crate::settings::Settings;
use crate::shader::ir::{Builder, LaneInput, StageOp, Value};
use crate::shader::spirv::Shader;
use crate::shader::{
    BatchLayout, Error, Input, Interpolation, InterpolationPoint, Outputs, Program, Stage, Translation, location,
};
use crate::simd::{Alu, Primitives};

/// The centre of a pixel, on both axes.
const CENTRE: f32 = 0.5;

/// A compiled fragment shader, and when the depth and stencil tests may run around it.
#[derive(Debug)]
pub struct FragmentStage {
    /// There is none where only depth and stencil change.
    pub program: Option<Program>,
    /// A bit for each colour attachment that the program writes.
    pub written_colors: u32,
    /// Whether depth and stencil are tested and written before the shader.
    pub tests_early: bool,
    /// Whether a fragment that is bound to fail the late tests need not be shaded.
    pub may_reject_early: bool,
    /// Whether the shader runs for each sample, and not for each pixel.
    pub is_per_sample: bool,
}

impl FragmentStage {
    const WITHOUT_SHADER: Self =
        Self { program: None, written_colors: 0, tests_early: true, may_reject_early: true, is_per_sample: false };

    /// Adds the locations that the shader reads to `varyings`.
    pub(super) fn compile(
        description: &Description<'_>,
        varyings: &mut Varyings,
        settings: &Settings,
    ) -> Result<Self, Error> {
        let Some(source) = description.fragment else { return Ok(Self::WITHOUT_SHADER) };
        let shader = Shader::parse(source, ExecutionModel::Fragment)?;
        let modes = &shader.modes;
        let fixed = &description.fixed;
        let builder = Builder::default();

        let is_per_sample = (fixed.sample_shading || modes.per_sample) && fixed.has_sample_pattern();
        let has_geometry = description.geometry.is_some();
        let translation =
            shader.translate(&builder, &mut FragmentInterface { varyings, fixed, is_per_sample, has_geometry })?;

        let kept = kept_samples(&builder, fixed, &translation);
        let keeps_all = builder.constant(kept) == Some(!0);
        let written_depth = translation.outputs.get(location::FRAGMENT, location::DEPTH_COMPONENT);
        let depth = if modes.early_tests { None } else { written_depth };
        let may_reject_early = depth.is_none() && !modes.writes_memory;
        let tests_early = modes.early_tests || (keeps_all && may_reject_early);
        if !keeps_all || !tests_early {
            call(&builder, StageOp::LateTests { has_depth: depth.is_some() }, &[kept, depth.unwrap_or(kept)]);
        }

        let written_colors = write_colors(&builder, fixed, &translation.outputs);

        let is_needed = written_colors != 0 || !tests_early || modes.writes_memory;
        let layout = BatchLayout { may_widen: true, ..BatchLayout::new(translation.memory) };
        let program =
            if is_needed { Some(Program::new("fragment", builder.finish(), layout, settings)?) } else { None };
        Ok(Self { program, written_colors, tests_early, may_reject_early, is_per_sample })
    }
}

/// The samples that survive the shader's sample mask, alpha to coverage and discards, a bit each.
fn kept_samples(builder: &Builder, fixed: &FixedState, translation: &Translation) -> Value {
    let sample_mask = translation.outputs.get(location::FRAGMENT, location::SAMPLE_MASK_COMPONENT);
    let first_color = translation.outputs.at(0);

    let mut kept = sample_mask.unwrap_or(builder.truth(true));
    if fixed.alpha_to_coverage
        && let Some(alpha) = first_color[component::ALPHA]
    {
        let count = builder.round_to_int(builder.fmul(builder.saturate(alpha), builder.float(fixed.samples as f32)));
        kept = builder.and(kept, builder.sub(builder.shl(builder.int(1), count), builder.int(1)));
    }
    builder.and_not(kept, translation.discarded)
}

/// Emits the writes to all colour attachments, and gives a bit for each that can change.
fn write_colors(builder: &Builder, fixed: &FixedState, outputs: &Outputs) -> u32 {
    let mut written = 0;
    for (attachment, output) in (0..).zip(&fixed.colors) {
        let Some(output) = output else { continue };
        let color = outputs.at(attachment);
        if color.iter().all(Option::is_none) {
            continue;
        }
        let sources = Sources {
            first: complete_color(builder, fixed, output.format, color),
            second: complete_color(builder, fixed, output.format, outputs.at(location::SECOND_COLOR)),
        };
        if blend::write_color(builder, fixed, attachment, output, sources) {
            written |= 1 << attachment;
        }
    }
    written
}

/// Fills in the channels that the shader does not write, and applies alpha to one.
fn complete_color(builder: &Builder, fixed: &FixedState, format: &Format, color: [Option<Value>; 4]) -> Color {
    let [red, green, blue, alpha] = color;
    let [red, green, blue] = [red, green, blue].map(|channel| channel.unwrap_or(builder.int(0)));
    let alpha = if fixed.alpha_to_one && !format.is_integer() { None } else { alpha };
    [red, green, blue, alpha.unwrap_or(builder.int(format.one()))]
}

/// Gives a fragment shader its inputs while it is translated.
struct FragmentInterface<'a> {
    varyings: &'a mut Varyings,
    fixed: &'a FixedState,
    is_per_sample: bool,
    has_geometry: bool,
}

impl FragmentInterface<'_> {
    /// The x and y of a position, from the corner of its pixel.
    fn offset_in_pixel(&self, builder: &Builder, position: InterpolationPoint) -> [Value; 2] {
        let of_sample = |sample| call_for(builder, StageOp::SamplePosition, &[sample]);
        match position {
            InterpolationPoint::Sample(sample) if self.fixed.has_sample_pattern() => of_sample(sample),
            InterpolationPoint::Offset(from_centre) => {
                from_centre.map(|offset| builder.fadd(offset, builder.float(CENTRE)))
            }
            InterpolationPoint::Default | InterpolationPoint::Centroid if self.is_per_sample => {
                of_sample(lane_input(builder, LaneInput::SampleId))
            }
            InterpolationPoint::Centroid if self.fixed.samples > 1 => call_for(builder, StageOp::Centroid, &[]),
            _ => [builder.float(CENTRE); 2],
        }
    }

    /// The values that [`barycentrics`] lists, at a position.
    fn barycentrics(
        &self,
        builder: &Builder,
        interpolation: Interpolation,
        position: InterpolationPoint,
    ) -> [Value; barycentrics::RESULT_COUNT] {
        let offset = self.offset_in_pixel(builder, position);
        let is_centre = offset.iter().all(|&part| builder.constant(part) == Some(CENTRE.to_bits()));
        let operands: &[Value] = if is_centre { &[] } else { &offset };
        call_for(builder, StageOp::Barycentrics { perspective: interpolation == Interpolation::Perspective }, operands)
    }

    /// All four components of a slot, interpolated as `input` asks.
    fn interpolate(&mut self, builder: &Builder, slot: u8, input: Input) -> [Value; 4] {
        if input.interpolation == Interpolation::Linear {
            self.varyings.no_perspective[usize::from(slot)] |= 1 << input.component;
        }
        let results = self.barycentrics(builder, input.interpolation, input.position);
        call_for(builder, StageOp::Interpolate { slot }, &results[..barycentrics::WEIGHT_COUNT])
    }
}

impl Stage for FragmentInterface<'_> {
    fn input(&mut self, builder: &Builder, input: Input) -> Value {
        let index = usize::from(input.component);
        // Only a geometry shader passes the primitive's id on in a vertex.
        if input.location == location::PRIMITIVE
            && input.component == location::PRIMITIVE_ID_COMPONENT
            && !self.has_geometry
        {
            return lane_input(builder, LaneInput::PrimitiveId);
        }

        let slot = self.varyings.claim(input.location);
        let words = match input.interpolation {
            // In this stage the call always reads the provoking vertex.
            Interpolation::Flat => call_for(builder, StageOp::VertexInput { vertex: 0, slot }, &[]),
            Interpolation::Linear | Interpolation::Perspective => self.interpolate(builder, slot, input),
        };
        words[index]
    }

    fn built_in(&mut self, builder: &Builder, built_in: BuiltIn, component: u32) -> Option<Value> {
        let index = component as usize;
        Some(match (built_in, index) {
            (BuiltIn::FragCoord, 0..2) => {
                let corner = lane_input(builder, [LaneInput::PixelX, LaneInput::PixelY][index]);
                builder.fadd(corner, self.offset_in_pixel(builder, InterpolationPoint::Default)[index])
            }
            (BuiltIn::FragCoord, barycentrics::DEPTH | barycentrics::INVERSE_W) => {
                self.barycentrics(builder, Interpolation::Perspective, InterpolationPoint::Default)[index]
            }
            // Setup makes the two weights of a point its point coordinates.
            (BuiltIn::PointCoord, 0..2) => {
                self.barycentrics(builder, Interpolation::Linear, InterpolationPoint::Default)[index]
            }
            (BuiltIn::SamplePosition, 0..2) => self
                .offset_in_pixel(builder, InterpolationPoint::Sample(lane_input(builder, LaneInput::SampleId)))[index],
            (BuiltIn::FrontFacing, _) => lane_input(builder, LaneInput::FrontFacing),
            (BuiltIn::SampleId, _) => lane_input(builder, LaneInput::SampleId),
            (BuiltIn::SampleMask, 0) => lane_input(builder, LaneInput::Coverage),
            (BuiltIn::SampleMask, _) => builder.int(0),
            (BuiltIn::HelperInvocation, _) => builder.eq(lane_input(builder, LaneInput::Coverage), builder.int(0)),
            (BuiltIn::Layer, _) => lane_input(builder, LaneInput::Layer),
            _ => return None,
        })
    }
}
