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
pub fn write_color(b: &Builder, fixed: &FixedState, attachment: u8, output: &ColorOutput, sources: Sources) -> bool {
    let format = output.format;
    let has_logic_ops = !matches!(format.numeric, Numeric::Float | Numeric::Srgb);
    let writer = ColorWriter {
        b,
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
    b: &'a Builder,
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
            && is_passed_through(self.b, color)
            && let Some(byte_order) = self.format.byte_order()
        {
            let bytes = byte_order.map(|channel| color[channel]);
            call(self.b, StageOp::StoreBytes { attachment: self.attachment }, &bytes);
        } else {
            self.store(None, self.pack(color));
        }
    }

    /// Combines the fragment with what one sample holds.
    fn update_sample(&self, sample: u8, sources: Sources) {
        let b = self.b;
        let old: Texel = call_for(b, StageOp::LoadColor { attachment: self.attachment, sample }, &[]);
        let blender = Blender {
            b,
            format: self.format,
            source: sources.first.map(|value| clamp_to_format(b, self.format, value)),
            second_source: sources.second.map(|value| clamp_to_format(b, self.format, value)),
            destination: self.format.decode(b, &old),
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
        let b = self.b;
        let value = match self.logic_op {
            Some(op) => b.and(apply_logic_op(b, op, new, old), b.int(self.format.code_bits()[word])),
            None => new,
        };
        let written = self.written_bits[word];
        if written == self.all_bits[word] {
            return value;
        }
        b.or(b.and(value, b.int(written)), b.and(old, b.int(!written)))
    }

    fn pack(&self, color: Color) -> Texel {
        // A float format shows the bits of a NaN.
        let is_float = self.format.numeric == Numeric::Float;
        let color = if is_float { color.map(|value| self.b.observe(value)) } else { color };
        self.format.encode(self.b, &color)
    }

    /// Stores to one sample, or else to every covered one.
    fn store(&self, sample: Option<u8>, texel: Texel) {
        call(self.b, StageOp::StoreColor { attachment: self.attachment, sample }, &texel[..self.format.words()]);
    }
}

/// Whether a colour comes straight from a call, such as a texture read, with no arithmetic on any channel.
fn is_passed_through(b: &Builder, color: Color) -> bool {
    let definitions = color.map(|value| b.definition(value));
    let has_arithmetic = definitions.iter().any(|definition| matches!(definition, Definition::Alu(..)));
    definitions.contains(&Definition::Result) && !has_arithmetic
}

/// The bits of a `VkLogicOp` are its truth table.
fn apply_logic_op(b: &Builder, op: vk::LogicOp, source: Value, destination: Value) -> Value {
    let both = b.and(source, destination);
    let only_source = b.and_not(source, destination);
    let only_destination = b.and_not(destination, source);
    let neither = b.not(b.or(source, destination));
    let rows = [both, only_source, only_destination, neither];

    let mut result = b.int(0);
    for row in set_bits(op.as_raw() as u8 & 0b1111) {
        result = b.or(result, rows[row]);
    }
    result
}

/// Fixed-point attachments clamp every operand of blending.
fn clamp_to_format(b: &Builder, format: &Format, value: Value) -> Value {
    match format.numeric {
        Numeric::Unorm | Numeric::Srgb => b.saturate(value),
        Numeric::Snorm => b.fclamp(value, b.float(-1.0), b.float(1.0)),
        _ => value,
    }
}

/// The operands of the blend equation for one sample.
struct Blender<'a> {
    b: &'a Builder,
    format: &'a Format,
    source: Color,
    second_source: Color,
    destination: Color,
}

impl Blender<'_> {
    fn blend(&self, state: &vk::PipelineColorBlendAttachmentState, channel: usize) -> Value {
        let b = self.b;
        let is_alpha = channel == ALPHA;
        let op = if is_alpha { state.alpha_blend_op } else { state.color_blend_op };
        let source_factor = if is_alpha { state.src_alpha_blend_factor } else { state.src_color_blend_factor };
        let destination_factor = if is_alpha { state.dst_alpha_blend_factor } else { state.dst_color_blend_factor };

        let mut source = self.source[channel];
        let mut destination = self.destination[channel];
        match op {
            BlendOp::MIN => return b.fmin(source, destination),
            BlendOp::MAX => return b.fmax(source, destination),
            BlendOp::SUBTRACT => destination = b.fneg(destination),
            BlendOp::REVERSE_SUBTRACT => source = b.fneg(source),
            _ => {}
        }

        match (self.factor(source_factor, channel), self.factor(destination_factor, channel)) {
            (Some(source_weight), Some(destination_weight)) => {
                b.fma(source, source_weight, b.fmul(destination, destination_weight))
            }
            (Some(source_weight), None) => b.fmul(source, source_weight),
            (None, Some(destination_weight)) => b.fmul(destination, destination_weight),
            (None, None) => b.int(0),
        }
    }

    /// `None` stands for zero, which removes its term even if that is infinite.
    fn factor(&self, factor: Factor, channel: usize) -> Option<Value> {
        let Self { b, source, second_source, destination, .. } = *self;
        let one = b.float(1.0);
        // One minus a negative value goes above one. The CTS expects that it is not clamped again.
        let one_minus = |value| b.fsub(one, value);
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
            Factor::SRC_ALPHA_SATURATE if channel != ALPHA => b.fmin(source[ALPHA], one_minus(destination[ALPHA])),
            _ => one,
        })
    }

    fn blend_constant(&self, channel: usize) -> Value {
        let address = self.b.table(offset_of!(Tables, blend_constants) + channel * size_of::<f32>());
        clamp_to_format(self.b, self.format, self.b.load_word(address))
    }
}
