//! What a graphics pipeline is compiled from. Pipeline caches tell pipelines apart by the hash of it.

use std::hash::{Hash, Hasher};

use vulkanalia_sys as vk;

use crate::format::Format;
use crate::raster::limits::{MAX_COLOR_ATTACHMENTS, MAX_SAMPLES};
use crate::shader::spirv::Source;

/// The shaders and the state that a pipeline is compiled from.
#[derive(Clone, Copy, Debug, Hash)]
pub struct Description<'a> {
    pub vertex: Source<'a>,
    pub geometry: Option<Source<'a>>,
    pub fragment: Option<Source<'a>>,
    pub attributes: &'a [Attribute],
    pub fixed: FixedState,
}

/// A vertex attribute. Its stride is read from [`crate::shader::Tables`] at each draw.
#[derive(Clone, Copy, Debug)]
pub struct Attribute {
    pub location: u32,
    pub binding: u32,
    pub format: &'static Format,
    pub offset: u32,
    /// For an attribute that advances by instance, the instances that share a value. Zero stands for all.
    pub divisor: Option<u32>,
}

impl Hash for Attribute {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let Self { location, binding, format, offset, divisor } = self;
        (location, binding, format.vk, offset, divisor).hash(hasher);
    }
}

/// A colour attachment's format, and how fragments are blended into it.
#[derive(Clone, Copy, Debug)]
pub struct ColorOutput {
    pub format: &'static Format,
    pub blend: vk::PipelineColorBlendAttachmentState,
}

impl Hash for ColorOutput {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let Self { format, blend } = self;
        (format.vk, blend.blend_enable, blend.color_write_mask).hash(hasher);
        (blend.src_color_blend_factor, blend.dst_color_blend_factor, blend.color_blend_op).hash(hasher);
        (blend.src_alpha_blend_factor, blend.dst_alpha_blend_factor, blend.alpha_blend_op).hash(hasher);
    }
}

/// The state that is never dynamic.
#[derive(Clone, Copy, Debug, Default, Hash)]
pub struct FixedState {
    pub polygon_mode: vk::PolygonMode,
    pub depth_clamp: bool,
    /// Without `VK_EXT_depth_clip_enable`, the opposite of `depth_clamp`.
    pub depth_clip: bool,
    /// Whether the last vertex of a primitive is the provoking one, and not the first.
    pub provoking_last: bool,
    pub samples: u32,
    /// Whether sample shading is enabled with a fraction that needs more than one invocation a pixel.
    pub sample_shading: bool,
    pub sample_mask: u32,
    pub alpha_to_coverage: bool,
    pub alpha_to_one: bool,
    /// Whether the samples lie where the draw's state says, and not at the standard locations.
    pub custom_locations: bool,
    pub logic_op: Option<vk::LogicOp>,
    pub colors: [Option<ColorOutput>; MAX_COLOR_ATTACHMENTS],
}

impl FixedState {
    /// The number of samples, in code that is compiled for `SAMPLES`. Only the largest serves several counts.
    #[inline(always)]
    pub(in crate::raster) fn samples_within<const SAMPLES: usize>(&self) -> usize {
        if SAMPLES < MAX_SAMPLES { SAMPLES } else { SAMPLES.min(self.samples as usize) }
    }

    /// Whether samples can lie elsewhere than in the centres of pixels.
    pub(in crate::raster) fn has_sample_pattern(&self) -> bool {
        self.samples > 1 || self.custom_locations
    }
}
