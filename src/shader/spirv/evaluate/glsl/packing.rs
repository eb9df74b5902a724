//! The `Pack` and `Unpack` instructions. A packed word is a texel, so the formats' codecs do the work.

use spirv::GlslStd450Op;
use vulkanalia_sys as vk;

use crate::format::Format;
use crate::shader::ir::Values;
use crate::shader::spirv::error::Result;
use crate::shader::spirv::evaluate::{Data, Evaluator};
use crate::simd::Primitives;

/// The format that an instruction packs or unpacks, if it is one of these.
pub fn format_of(op: GlslStd450Op) -> Option<&'static Format> {
    use GlslStd450Op::*;
    Some(Format::of(match op {
        PackSnorm4x8 | UnpackSnorm4x8 => vk::Format::R8G8B8A8_SNORM,
        PackUnorm4x8 | UnpackUnorm4x8 => vk::Format::R8G8B8A8_UNORM,
        PackSnorm2x16 | UnpackSnorm2x16 => vk::Format::R16G16_SNORM,
        PackUnorm2x16 | UnpackUnorm2x16 => vk::Format::R16G16_UNORM,
        PackHalf2x16 | UnpackHalf2x16 => vk::Format::R16G16_SFLOAT,
        _ => return None,
    }))
}

impl Evaluator<'_> {
    pub(super) fn pack(&self, format: &Format, vector: &Data) -> Result<Values> {
        let builder = self.builder;
        let components = vector.floats(builder)?;
        let texel = std::array::from_fn(|i| builder.observe(components.get(i).copied().unwrap_or(builder.int(0))));
        let [packed, ..] = format.encode(builder, &texel);
        Ok(Values::from_slice(&[packed]))
    }

    pub(super) fn unpack(&self, format: &Format, packed: &Data) -> Result<Values> {
        let texel = format.decode(self.builder, &[packed.words[0]; 4]);
        Ok(texel.into_iter().take(self.result_type.size()?).collect())
    }
}
