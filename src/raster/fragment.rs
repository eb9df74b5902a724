//! Compiles the fragment stage: interpolation, the shader, coverage and colour output, as one program.

use spirv::{BuiltIn, ExecutionModel};

use super::varyings::{Varyings, lane, lane_input};
use super::{Description, FixedState, blend};
use crate::settings::Settings;
use crate::shader::ir::{Builder, Call, StageOp, Value, Values};
use crate::shader::spirv::Shader;
use crate::shader::{BatchLayout, Program};
use crate::shader::{Error, Input, Interpolation, Position, Stage, Translation, location};
use crate::simd::{Alu, Primitives};

#[derive(Debug)]
pub struct Fragment {
    /// There is none where only depth and stencil change.
    pub program: Option<Program>,
    /// A bit for each colour attachment that it writes.
    pub colors: u32,
    /// Whether depth and stencil are tested and written before the shader.
    pub tests_early: bool,
    /// Whether a fragment that is bound to fail the late tests need not be shaded.
    pub may_reject_early: bool,
    pub is_per_sample: bool,
}

struct FragmentStage<'a> {
    varyings: &'a mut Varyings,
    fixed: &'a FixedState,
    is_per_sample: bool,
    has_geometry: bool,
}

impl FragmentStage<'_> {
    /// From the pixel's corner.
    fn offset(&self, b: &Builder, position: Position) -> Values {
        let of_sample = |sample| b.call(Call::Stage(StageOp::SamplePosition), &[sample], 2);
        match position {
            Position::Sample(sample) if self.fixed.has_pattern() => of_sample(sample),
            Position::Offset(offset) => offset.iter().map(|&part| b.fadd(part, b.float(0.5))).collect(),
            Position::Default | Position::Centroid if self.is_per_sample => of_sample(lane_input(b, lane::SAMPLE)),
            Position::Centroid if self.fixed.samples > 1 => b.call(Call::Stage(StageOp::Centroid), &[], 2),
            _ => Values::from_elem(b.float(0.5), 2),
        }
    }

    fn barycentrics(&self, b: &Builder, perspective: bool, position: Position) -> Values {
        let offset = self.offset(b, position);
        let is_centre = offset.iter().all(|&part| b.constant(part) == Some(0.5_f32.to_bits()));
        b.call(Call::Stage(StageOp::Barycentrics { perspective }), if is_centre { &[] } else { &offset }, 4)
    }
}

impl Stage for FragmentStage<'_> {
    fn input(&mut self, b: &Builder, input: Input) -> Value {
        if (input.location, input.component) == (location::PRIMITIVE, 3) && !self.has_geometry {
            return lane_input(b, lane::PRIMITIVE_ID);
        }
        let slot = self.varyings.claim(input.location);
        let words = if input.interpolation == Interpolation::Flat {
            b.call(Call::Stage(StageOp::VertexInput { vertex: 0, location: slot }), &[], 4)
        } else {
            let is_linear = input.interpolation == Interpolation::Linear;
            self.varyings.linear[usize::from(slot)] |= u8::from(is_linear) << input.component;
            b.call(
                Call::Stage(StageOp::Interpolate { location: slot }),
                &self.barycentrics(b, !is_linear, input.position)[..2],
                4,
            )
        };
        words[usize::from(input.component)]
    }

    fn built_in(&mut self, b: &Builder, built_in: BuiltIn, component: u32) -> Option<Value> {
        let index = component as usize;
        Some(match (built_in, index) {
            (BuiltIn::FragCoord, 0..2) => {
                b.fadd(lane_input(b, lane::X + index as u8), self.offset(b, Position::Default)[index])
            }
            (BuiltIn::FragCoord, 2..4) => self.barycentrics(b, true, Position::Default)[index],
            (BuiltIn::PointCoord, 0..2) => self.barycentrics(b, false, Position::Default)[index],
            (BuiltIn::SamplePosition, 0..2) => self.offset(b, Position::Sample(lane_input(b, lane::SAMPLE)))[index],
            (BuiltIn::FrontFacing, _) => lane_input(b, lane::IS_FRONT),
            (BuiltIn::SampleId, _) => lane_input(b, lane::SAMPLE),
            (BuiltIn::SampleMask, 0) => lane_input(b, lane::COVERAGE),
            (BuiltIn::SampleMask, _) => b.int(0),
            (BuiltIn::HelperInvocation, _) => b.eq(lane_input(b, lane::COVERAGE), b.int(0)),
            (BuiltIn::Layer, _) => lane_input(b, lane::LAYER),
            _ => return None,
        })
    }
}

/// The samples that survive the shader, a bit each.
fn kept_samples(b: &Builder, fixed: &FixedState, translation: &Translation) -> Value {
    let outputs = &translation.outputs.0;
    let mut kept = outputs[usize::from(location::FRAGMENT)][1].unwrap_or(b.truth(true));
    if let Some(alpha) = outputs[0][3].filter(|_| fixed.alpha_to_coverage) {
        let count = b.round_to_int(b.fmul(b.saturate(alpha), b.float(fixed.samples as f32)));
        kept = b.and(kept, b.sub(b.shl(b.int(1), count), b.int(1)));
    }
    b.and_not(kept, translation.discarded)
}

fn write_colors(b: &Builder, fixed: &FixedState, translation: &Translation) -> u32 {
    let (outputs, mut written) = (&translation.outputs.0, 0);
    for (index, output) in fixed.colors.iter().enumerate() {
        let Some(output) = output.as_ref().filter(|_| outputs[index].iter().any(Option::is_some)) else { continue };
        let sources = [outputs[index], outputs[usize::from(location::SECOND_COLOR)]].map(|color| {
            let alpha = color[3].filter(|_| !fixed.alpha_to_one || output.format.is_integer());
            let [red, green, blue] = [0, 1, 2].map(|channel| color[channel].unwrap_or(b.int(0)));
            [red, green, blue, alpha.unwrap_or(b.int(output.format.one()))]
        });
        written |= u32::from(blend::write(b, fixed, index as u8, output, sources)) << index;
    }
    written
}

impl Fragment {
    /// Adds the locations that the shader reads to `varyings`.
    pub fn new(description: &Description<'_>, varyings: &mut Varyings, settings: &Settings) -> Result<Self, Error> {
        let Some(source) = description.fragment else {
            return Ok(Self {
                program: None,
                colors: 0,
                tests_early: true,
                may_reject_early: true,
                is_per_sample: false,
            });
        };
        let (shader, builder, fixed) =
            (Shader::parse(source, ExecutionModel::Fragment)?, Builder::default(), &description.fixed);
        let (b, modes) = (&builder, &shader.modes);
        let is_per_sample = (fixed.sample_shading || modes.per_sample) && description.fixed.has_pattern();
        let mut stage = FragmentStage { varyings, fixed, is_per_sample, has_geometry: description.geometry.is_some() };
        let translation = shader.translate(b, &mut stage)?;
        let kept = kept_samples(b, fixed, &translation);
        let depth = translation.outputs.0[usize::from(location::FRAGMENT)][0].filter(|_| !modes.early_tests);
        let (keeps_all, may_reject_early) = (b.constant(kept) == Some(!0), depth.is_none() && !modes.writes_memory);
        let tests_early = modes.early_tests || (keeps_all && may_reject_early);
        if !keeps_all || !tests_early {
            b.call(Call::Stage(StageOp::LateTests { has_depth: depth.is_some() }), &[kept, depth.unwrap_or(kept)], 0);
        }
        let colors = write_colors(b, fixed, &translation);
        let is_needed = colors != 0 || !tests_early || modes.writes_memory;
        let layout = BatchLayout { may_widen: true, ..BatchLayout::new(translation.memory) };
        let program = is_needed.then(|| Program::new("fragment", builder.finish(), layout, settings));
        Ok(Self { program, colors, tests_early, may_reject_early, is_per_sample })
    }
}
