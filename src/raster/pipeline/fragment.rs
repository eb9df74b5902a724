//! Compiles the fragment stage: interpolation, the shader, coverage and colour output, as one program.

use spirv::{BuiltIn, ExecutionModel};

use super::blend::{self, Color, Sources};
use super::description::{Description, FixedState};
use super::stage_calls::{barycentrics, call, call_for, lane, lane_input};
use super::varyings::{Varyings, component, outputs_at};
use crate::format::Format;
use crate::settings::Settings;
use crate::shader::ir::{Builder, StageOp, Value};
use crate::shader::spirv::Shader;
use crate::shader::{
    BatchLayout, Error, Input, Interpolation, Outputs, Position, Program, Stage, Translation, location,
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
        let b = Builder::default();

        let is_per_sample = (fixed.sample_shading || modes.per_sample) && fixed.has_sample_pattern();
        let has_geometry = description.geometry.is_some();
        let translation =
            shader.translate(&b, &mut FragmentInterface { varyings, fixed, is_per_sample, has_geometry })?;

        let kept = kept_samples(&b, fixed, &translation);
        let keeps_all = b.constant(kept) == Some(!0);
        let written_depth = outputs_at(&translation.outputs, location::FRAGMENT)[component::FRAG_DEPTH];
        let depth = if modes.early_tests { None } else { written_depth };
        let may_reject_early = depth.is_none() && !modes.writes_memory;
        let tests_early = modes.early_tests || (keeps_all && may_reject_early);
        if !keeps_all || !tests_early {
            call(&b, StageOp::LateTests { has_depth: depth.is_some() }, &[kept, depth.unwrap_or(kept)]);
        }

        let written_colors = write_colors(&b, fixed, &translation.outputs);

        let is_needed = written_colors != 0 || !tests_early || modes.writes_memory;
        let layout = BatchLayout { may_widen: true, ..BatchLayout::new(translation.memory) };
        let program = if is_needed { Some(Program::new("fragment", b.finish(), layout, settings)) } else { None };
        Ok(Self { program, written_colors, tests_early, may_reject_early, is_per_sample })
    }
}

/// The samples that survive the shader's sample mask, alpha to coverage and discards, a bit each.
fn kept_samples(b: &Builder, fixed: &FixedState, translation: &Translation) -> Value {
    let sample_mask = outputs_at(&translation.outputs, location::FRAGMENT)[component::SAMPLE_MASK];
    let first_color = outputs_at(&translation.outputs, 0);

    let mut kept = sample_mask.unwrap_or(b.truth(true));
    if fixed.alpha_to_coverage
        && let Some(alpha) = first_color[component::ALPHA]
    {
        let count = b.round_to_int(b.fmul(b.saturate(alpha), b.float(fixed.samples as f32)));
        kept = b.and(kept, b.sub(b.shl(b.int(1), count), b.int(1)));
    }
    b.and_not(kept, translation.discarded)
}

/// Emits the writes to all colour attachments, and gives a bit for each that can change.
fn write_colors(b: &Builder, fixed: &FixedState, outputs: &Outputs) -> u32 {
    let mut written = 0;
    for (attachment, output) in (0..).zip(&fixed.colors) {
        let Some(output) = output else { continue };
        let color = outputs_at(outputs, attachment);
        if color.iter().all(Option::is_none) {
            continue;
        }
        let sources = Sources {
            first: complete_color(b, fixed, output.format, color),
            second: complete_color(b, fixed, output.format, outputs_at(outputs, location::SECOND_COLOR)),
        };
        if blend::write_color(b, fixed, attachment, output, sources) {
            written |= 1 << attachment;
        }
    }
    written
}

/// Fills in the channels that the shader does not write, and applies alpha to one.
fn complete_color(b: &Builder, fixed: &FixedState, format: &Format, color: [Option<Value>; 4]) -> Color {
    let [red, green, blue, alpha] = color;
    let [red, green, blue] = [red, green, blue].map(|channel| channel.unwrap_or(b.int(0)));
    let alpha = if fixed.alpha_to_one && !format.is_integer() { None } else { alpha };
    [red, green, blue, alpha.unwrap_or(b.int(format.one()))]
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
    fn offset_in_pixel(&self, b: &Builder, position: Position) -> [Value; 2] {
        let of_sample = |sample| call_for(b, StageOp::SamplePosition, &[sample]);
        match position {
            Position::Sample(sample) if self.fixed.has_sample_pattern() => of_sample(sample),
            Position::Offset(from_centre) => from_centre.map(|offset| b.fadd(offset, b.float(CENTRE))),
            Position::Default | Position::Centroid if self.is_per_sample => of_sample(lane_input(b, lane::SAMPLE_ID)),
            Position::Centroid if self.fixed.samples > 1 => call_for(b, StageOp::Centroid, &[]),
            _ => [b.float(CENTRE); 2],
        }
    }

    /// The values that [`barycentrics`] lists, at a position.
    fn barycentrics(
        &self,
        b: &Builder,
        interpolation: Interpolation,
        position: Position,
    ) -> [Value; barycentrics::RESULT_COUNT] {
        let offset = self.offset_in_pixel(b, position);
        let is_centre = offset.iter().all(|&part| b.constant(part) == Some(CENTRE.to_bits()));
        let operands: &[Value] = if is_centre { &[] } else { &offset };
        call_for(b, StageOp::Barycentrics { perspective: interpolation == Interpolation::Perspective }, operands)
    }

    /// All four components of a slot, interpolated as `input` asks.
    fn interpolate(&mut self, b: &Builder, slot: u8, input: Input) -> [Value; 4] {
        if input.interpolation == Interpolation::Linear {
            self.varyings.no_perspective[usize::from(slot)] |= 1 << input.component;
        }
        let results = self.barycentrics(b, input.interpolation, input.position);
        call_for(b, StageOp::Interpolate { location: slot }, &results[..barycentrics::WEIGHT_COUNT])
    }
}

impl Stage for FragmentInterface<'_> {
    fn input(&mut self, b: &Builder, input: Input) -> Value {
        let index = usize::from(input.component);
        // Only a geometry shader passes the primitive's id on in a vertex.
        if input.location == location::PRIMITIVE && index == component::PRIMITIVE_ID && !self.has_geometry {
            return lane_input(b, lane::PRIMITIVE_ID);
        }

        let slot = self.varyings.claim(input.location);
        let words = match input.interpolation {
            // In this stage the call always reads the provoking vertex.
            Interpolation::Flat => call_for(b, StageOp::VertexInput { vertex: 0, location: slot }, &[]),
            Interpolation::Linear | Interpolation::Perspective => self.interpolate(b, slot, input),
        };
        words[index]
    }

    fn built_in(&mut self, b: &Builder, built_in: BuiltIn, component: u32) -> Option<Value> {
        let index = component as usize;
        Some(match (built_in, index) {
            (BuiltIn::FragCoord, 0..2) => {
                let corner = lane_input(b, [lane::PIXEL_X, lane::PIXEL_Y][index]);
                b.fadd(corner, self.offset_in_pixel(b, Position::Default)[index])
            }
            (BuiltIn::FragCoord, barycentrics::DEPTH | barycentrics::INVERSE_W) => {
                self.barycentrics(b, Interpolation::Perspective, Position::Default)[index]
            }
            // Setup makes the two weights of a point its point coordinates.
            (BuiltIn::PointCoord, 0..2) => self.barycentrics(b, Interpolation::Linear, Position::Default)[index],
            (BuiltIn::SamplePosition, 0..2) => {
                self.offset_in_pixel(b, Position::Sample(lane_input(b, lane::SAMPLE_ID)))[index]
            }
            (BuiltIn::FrontFacing, _) => lane_input(b, lane::FRONT_FACING),
            (BuiltIn::SampleId, _) => lane_input(b, lane::SAMPLE_ID),
            (BuiltIn::SampleMask, 0) => lane_input(b, lane::COVERAGE),
            (BuiltIn::SampleMask, _) => b.int(0),
            (BuiltIn::HelperInvocation, _) => b.eq(lane_input(b, lane::COVERAGE), b.int(0)),
            (BuiltIn::Layer, _) => lane_input(b, lane::LAYER),
            _ => return None,
        })
    }
}
