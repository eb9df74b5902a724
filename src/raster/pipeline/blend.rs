//! Blending, logic operations, write masks and packing, as the last part of the fragment program.

use std::mem::offset_of;

use vulkanalia_sys::{self as vk, BlendFactor as Factor, BlendOp};

use super::description::{ColorOutput, FixedState};
use super::stage_calls::{call, call_for};
use super::varyings::component::ALPHA;
use crate::format::{Format, Numeric};
use crate::shader::Tables;
use crate::shader::ir::{Builder, Definition, StageOp, Value};
use crate::simd::{Alu, Primitives, set_bits};

/// A write mask with red, green, blue and alpha.
const ALL_CHANNELS: u32 = 0b1111;

/// Red, green, blue and alpha.
pub type Color = [Value; 4];

/// A texel in the format of its attachment. Only the words that the format has count.
type Texel = [Value; 4];

/// The colours that a fragment shader gives for one attachment.
#[derive(Clone, Copy)]
pub struct Sources {
    pub first: Color,
    /// For dual-source blending.
    pub second: Color,
}

/// Emits the write of a fragment to an attachment. Gives whether that can change the attachment.
pub fn write_color(
    builder: &Builder,
    fixed: &FixedState,
    attachment: u8,
    output: &ColorOutput,
    sources: Sources,
) -> bool {
    let format = output.format;
    let has_logic_ops = !matches!(format.numeric, Numeric::Float | Numeric::Srgb);
    let writer = ColorWriter {
        builder,
        attachment,
        format,
        blend: &output.blend,
        is_blended: output.blend.blend_enable != 0 && !format.is_integer() && fixed.logic_op.is_none(),
        logic_op: if has_logic_ops { fixed.logic_op } else { None },
        written_bits: format.channel_bits(output.blend.color_write_mask.bits()),
        all_bits: format.channel_bits(ALL_CHANNELS),
    };
    if writer.written_bits == [0; 4] {
        return false;
    }

    if writer.reads_destination() {
        for sample in 0..fixed.samples as u8 {
            writer.update_sample(sample, sources);
        }
    } else {
        writer.overwrite(sources.first, fixed.samples);
    }
    true
}

/// Emits the code that writes to one colour attachment.
struct ColorWriter<'a> {
    builder: &'a Builder,
    attachment: u8,
    format: &'a Format,
    blend: &'a vk::PipelineColorBlendAttachmentState,
    is_blended: bool,
    logic_op: Option<vk::LogicOp>,
    /// For each word of a texel, the bits of the channels in the write mask.
    written_bits: [u32; 4],
    /// The same for all channels.
    all_bits: [u32; 4],
}

impl ColorWriter<'_> {
    fn reads_destination(&self) -> bool {
        self.is_blended || self.logic_op.is_some() || self.written_bits != self.all_bits
    }

    /// Writes one colour to every covered sample.
    fn overwrite(&self, color: Color, samples: u32) {
        // Where no arithmetic made the colour, packing it as it is stored saves a pass over the batch.
        if samples == 1
            && is_passed_through(self.builder, color)
            && let Some(byte_order) = self.format.byte_order()
        {
            let bytes = byte_order.map(|channel| color[channel]);
            call(self.builder, StageOp::StoreBytes { attachment: self.attachment }, &bytes);
        } else {
            self.store(None, self.pack(color));
        }
    }

    /// Combines the fragment with what one sample holds.
    fn update_sample(&self, sample: u8, sources: Sources) {
        let builder = self.builder;
        let old: Texel = call_for(builder, StageOp::LoadColor { attachment: self.attachment, sample }, &[]);
        let blender = Blender {
            builder,
            format: self.format,
            source: sources.first.map(|value| clamp_to_format(builder, self.format, value)),
            second_source: sources.second.map(|value| clamp_to_format(builder, self.format, value)),
            destination: self.format.decode(builder, &old),
        };
        let color = if self.is_blended {
            std::array::from_fn(|channel| blender.blend(self.blend, channel))
        } else {
            sources.first
        };
        let new = self.pack(color);
        self.store(Some(sample), std::array::from_fn(|word| self.merge_word(word, new[word], old[word])));
    }

    /// Applies the logic operation and the write mask to one word of a texel.
    fn merge_word(&self, word: usize, new: Value, old: Value) -> Value {
        let builder = self.builder;
        let value = match self.logic_op {
            Some(op) => builder.and(apply_logic_op(builder, op, new, old), builder.int(self.format.code_bits()[word])),
            None => new,
        };
        let written = self.written_bits[word];
        if written == self.all_bits[word] {
            return value;
        }
        builder.or(builder.and(value, builder.int(written)), builder.and(old, builder.int(!written)))
    }

    fn pack(&self, color: Color) -> Texel {
        // A float format shows the bits of a NaN.
        let is_float = self.format.numeric == Numeric::Float;
        let color = if is_float { color.map(|value| self.builder.observe(value)) } else { color };
        self.format.encode(self.builder, &color)
    }

    /// Stores to one sample, or else to every covered one.
    fn store(&self, sample: Option<u8>, texel: Texel) {
        call(self.builder, StageOp::StoreColor { attachment: self.attachment, sample }, &texel[..self.format.words()]);
    }
}

/// Whether a colour comes straight from a call, such as a texture read, with no arithmetic on any channel.
fn is_passed_through(builder: &Builder, color: Color) -> bool {
    let definitions = color.map(|value| builder.definition(value));
    let has_arithmetic = definitions.iter().any(|definition| matches!(definition, Definition::Alu(..)));
    definitions.contains(&Definition::Result) && !has_arithmetic
}

/// The bits of a `VkLogicOp` are its truth table.
fn apply_logic_op(builder: &Builder, op: vk::LogicOp, source: Value, destination: Value) -> Value {
    let both = builder.and(source, destination);
    let only_source = builder.and_not(source, destination);
    let only_destination = builder.and_not(destination, source);
    let neither = builder.not(builder.or(source, destination));
    let rows = [both, only_source, only_destination, neither];

    let mut result = builder.int(0);
    for row in set_bits(op.as_raw() as u8 & 0b1111) {
        result = builder.or(result, rows[row]);
    }
    result
}

/// Fixed-point attachments clamp every operand of blending.
fn clamp_to_format(builder: &Builder, format: &Format, value: Value) -> Value {
    match format.numeric {
        Numeric::Unorm | Numeric::Srgb => builder.saturate(value),
        Numeric::Snorm => builder.fclamp(value, builder.float(-1.0), builder.float(1.0)),
        _ => value,
    }
}

/// The operands of the blend equation for one sample.
struct Blender<'a> {
    builder: &'a Builder,
    format: &'a Format,
    source: Color,
    second_source: Color,
    destination: Color,
}

impl Blender<'_> {
    fn blend(&self, state: &vk::PipelineColorBlendAttachmentState, channel: usize) -> Value {
        let builder = self.builder;
        let is_alpha = channel == ALPHA;
        let op = if is_alpha { state.alpha_blend_op } else { state.color_blend_op };
        let source_factor = if is_alpha { state.src_alpha_blend_factor } else { state.src_color_blend_factor };
        let destination_factor = if is_alpha { state.dst_alpha_blend_factor } else { state.dst_color_blend_factor };

        let mut source = self.source[channel];
        let mut destination = self.destination[channel];
        match op {
            BlendOp::MIN => return builder.fmin(source, destination),
            BlendOp::MAX => return builder.fmax(source, destination),
            BlendOp::SUBTRACT => destination = builder.fneg(destination),
            BlendOp::REVERSE_SUBTRACT => source = builder.fneg(source),
            _ => {}
        }

        match (self.factor(source_factor, channel), self.factor(destination_factor, channel)) {
            (Some(source_weight), Some(destination_weight)) => {
                builder.fma(source, source_weight, builder.fmul(destination, destination_weight))
            }
            (Some(source_weight), None) => builder.fmul(source, source_weight),
            (None, Some(destination_weight)) => builder.fmul(destination, destination_weight),
            (None, None) => builder.int(0),
        }
    }

    /// `None` stands for zero, which removes its term even if that is infinite.
    fn factor(&self, factor: Factor, channel: usize) -> Option<Value> {
        let Self { builder, source, second_source, destination, .. } = *self;
        let one = builder.float(1.0);
        // One minus a negative value goes above one. The CTS expects that it is not clamped again.
        let one_minus = |value| builder.fsub(one, value);
        Some(match factor {
            Factor::ZERO => return None,
            Factor::SRC_COLOR => source[channel],
            Factor::ONE_MINUS_SRC_COLOR => one_minus(source[channel]),
            Factor::DST_COLOR => destination[channel],
            Factor::ONE_MINUS_DST_COLOR => one_minus(destination[channel]),
            Factor::SRC_ALPHA => source[ALPHA],
            Factor::ONE_MINUS_SRC_ALPHA => one_minus(source[ALPHA]),
            Factor::DST_ALPHA => destination[ALPHA],
            Factor::ONE_MINUS_DST_ALPHA => one_minus(destination[ALPHA]),
            Factor::CONSTANT_COLOR => self.blend_constant(channel),
            Factor::ONE_MINUS_CONSTANT_COLOR => one_minus(self.blend_constant(channel)),
            Factor::CONSTANT_ALPHA => self.blend_constant(ALPHA),
            Factor::ONE_MINUS_CONSTANT_ALPHA => one_minus(self.blend_constant(ALPHA)),
            Factor::SRC1_COLOR => second_source[channel],
            Factor::ONE_MINUS_SRC1_COLOR => one_minus(second_source[channel]),
            Factor::SRC1_ALPHA => second_source[ALPHA],
            Factor::ONE_MINUS_SRC1_ALPHA => one_minus(second_source[ALPHA]),
            Factor::SRC_ALPHA_SATURATE if channel != ALPHA => {
                builder.fmin(source[ALPHA], one_minus(destination[ALPHA]))
            }
            _ => one,
        })
    }

    fn blend_constant(&self, channel: usize) -> Value {
        let address = self.builder.table(offset_of!(Tables, blend_constants) + channel * size_of::<f32>());
        clamp_to_format(self.builder, self.format, self.builder.load_word(address))
    }
}
