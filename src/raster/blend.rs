//! Blending, logic operations, write masks and packing, as the last part of the fragment shader.

use std::mem::offset_of;

use vulkanalia_sys::{self as vk, BlendFactor as Factor, BlendOp};

use super::{ColorOutput, FixedState};
use crate::format::{Format, Numeric};
use crate::shader::Tables;
use crate::shader::ir::{Builder, Call, Definition, StageOp, Value};
use crate::simd::{Alu, Primitives};

type Color = [Value; 4];

struct Blender<'a> {
    b: &'a Builder,
    format: &'a Format,
    sources: [Color; 2],
    target: Color,
}

/// Fixed-point attachments clamp every operand of blending.
fn clamp(b: &Builder, format: &Format, value: Value) -> Value {
    match format.numeric {
        Numeric::Unorm | Numeric::Srgb => b.saturate(value),
        Numeric::Snorm => b.fclamp(value, b.float(-1.0), b.float(1.0)),
        _ => value,
    }
}

impl Blender<'_> {
    /// `None` stands for zero, which removes its term even if that is infinite.
    fn factor(&self, factor: Factor, channel: usize) -> Option<Value> {
        let (b, [source, second], one) = (self.b, self.sources, self.b.float(1.0));
        let constant = |channel: usize| {
            clamp(b, self.format, b.load_word(b.table(offset_of!(Tables, blend_constants) + 4 * channel)))
        };
        let (value, is_inverted) = match factor {
            Factor::ZERO => return None,
            Factor::SRC_COLOR | Factor::ONE_MINUS_SRC_COLOR => (source[channel], factor != Factor::SRC_COLOR),
            Factor::DST_COLOR | Factor::ONE_MINUS_DST_COLOR => (self.target[channel], factor != Factor::DST_COLOR),
            Factor::SRC_ALPHA | Factor::ONE_MINUS_SRC_ALPHA => (source[3], factor != Factor::SRC_ALPHA),
            Factor::DST_ALPHA | Factor::ONE_MINUS_DST_ALPHA => (self.target[3], factor != Factor::DST_ALPHA),
            Factor::CONSTANT_COLOR | Factor::ONE_MINUS_CONSTANT_COLOR => {
                (constant(channel), factor != Factor::CONSTANT_COLOR)
            }
            Factor::CONSTANT_ALPHA | Factor::ONE_MINUS_CONSTANT_ALPHA => {
                (constant(3), factor != Factor::CONSTANT_ALPHA)
            }
            Factor::SRC1_COLOR | Factor::ONE_MINUS_SRC1_COLOR => (second[channel], factor != Factor::SRC1_COLOR),
            Factor::SRC1_ALPHA | Factor::ONE_MINUS_SRC1_ALPHA => (second[3], factor != Factor::SRC1_ALPHA),
            Factor::SRC_ALPHA_SATURATE if channel < 3 => (b.fmin(source[3], b.fsub(one, self.target[3])), false),
            _ => (one, false),
        };
        // The inverse of a negative value goes above one. The CTS expects that it is not clamped again.
        Some(if is_inverted { b.fsub(one, value) } else { value })
    }

    fn blend(&self, state: &vk::PipelineColorBlendAttachmentState, channel: usize) -> Value {
        let (b, source, target) = (self.b, self.sources[0][channel], self.target[channel]);
        let (op, factors) = match channel {
            3 => (state.alpha_blend_op, [state.src_alpha_blend_factor, state.dst_alpha_blend_factor]),
            _ => (state.color_blend_op, [state.src_color_blend_factor, state.dst_color_blend_factor]),
        };
        let [source, target] = match op {
            BlendOp::MIN => return b.fmin(source, target),
            BlendOp::MAX => return b.fmax(source, target),
            BlendOp::SUBTRACT => [source, b.fneg(target)],
            BlendOp::REVERSE_SUBTRACT => [b.fneg(source), target],
            _ => [source, target],
        };
        match factors.map(|factor| self.factor(factor, channel)) {
            [Some(first), Some(second)] => b.fma(source, first, b.fmul(target, second)),
            [Some(first), None] => b.fmul(source, first),
            [None, Some(second)] => b.fmul(target, second),
            [None, None] => b.int(0),
        }
    }
}

/// The bits of a `VkLogicOp` are its truth table.
fn logic(b: &Builder, op: vk::LogicOp, source: Value, target: Value) -> Value {
    let terms =
        [b.and(source, target), b.and_not(source, target), b.and_not(target, source), b.not(b.or(source, target))];
    crate::simd::set_bits(op.as_raw() as u8 & 15).fold(b.int(0), |sum, term| b.or(sum, terms[term]))
}

/// Writes the first of the shader's two colours to an attachment. Gives whether that can change it.
pub fn write(b: &Builder, fixed: &FixedState, attachment: u8, output: &ColorOutput, sources: [Color; 2]) -> bool {
    let ColorOutput { format, blend } = output;
    let [written, all] = [blend.color_write_mask.bits(), 15].map(|mask| format.channel_bits(mask));
    let blends = blend.blend_enable != 0 && !format.is_integer() && fixed.logic_op.is_none();
    let logic_op = fixed.logic_op.filter(|_| !matches!(format.numeric, Numeric::Float | Numeric::Srgb));
    let pack = |color: Color| {
        format.encode(b, &color.map(|value| if format.numeric == Numeric::Float { b.observe(value) } else { value }))
    };
    let store = |sample, words: [Value; 4]| {
        b.call(Call::Stage(StageOp::StoreColor { attachment, sample }), &words[..format.words()], 0)
    };
    if written == [0; 4] {
        return false;
    }
    if !blends && logic_op.is_none() && written == all {
        // Where no arithmetic made the colour, packing it as it is stored saves a pass over the batch.
        let definitions = sources[0].map(|value| b.definition(value));
        let is_unchanged = definitions.contains(&Definition::Result)
            && !definitions.iter().any(|definition| matches!(definition, Definition::Alu(..)));
        match format.byte_order().filter(|_| is_unchanged && fixed.samples == 1) {
            Some(order) => {
                _ = b.call(
                    Call::Stage(StageOp::StoreBytes { attachment }),
                    &order.map(|channel| sources[0][channel]),
                    0,
                )
            }
            None => _ = store(None, pack(sources[0])),
        }
        return true;
    }
    let codes = format.code_bits();
    for sample in 0..fixed.samples as u8 {
        let loaded = b.call(Call::Stage(StageOp::LoadColor { attachment, sample }), &[], 4);
        let old = std::array::from_fn(|word| loaded[word]);
        let sources_in_range = sources.map(|color| color.map(|value| clamp(b, format, value)));
        let blender = Blender { b, format, sources: sources_in_range, target: format.decode(b, &old) };
        let new = pack(if blends { std::array::from_fn(|channel| blender.blend(blend, channel)) } else { sources[0] });
        let merge = |word: usize| {
            let value = logic_op.map_or(new[word], |op| b.and(logic(b, op, new[word], old[word]), b.int(codes[word])));
            if written[word] == all[word] {
                value
            } else {
                b.or(b.and(value, b.int(written[word])), b.and(old[word], b.int(!written[word])))
            }
        };
        store(Some(sample), std::array::from_fn(merge));
    }
    true
}
