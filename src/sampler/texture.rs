//! Everything that the stages derive from an image descriptor, a sampler descriptor and an instruction.

use super::codec::Codec;
use super::state::{AddressMode, Filter, Reduction, SamplerState};
use super::wrap::Rule;
use super::{Action, Dimension, LodSource, Operation, fused, ycbcr};
use crate::format::{Format, Layout, Numeric};
use crate::log::{Topic, report};
use crate::resource::{CompressedLevel, ImageDescriptor, Span};
use crate::simd::{Divisor, Lanes, Simd, each};

/// Where a component of the result comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Source {
    Constant(u32),
    /// A position among the sums, which are in the codec's order.
    Sum(usize),
}

/// A lane for each level. Lanes past the last level repeat it.
#[derive(Clone, Debug, Default)]
pub(super) struct Levels {
    pub size: [Lanes; 3],
    /// Floats that turn a coordinate into 256ths of a texel.
    pub scale: [Lanes; 3],
    pub offset: Lanes,
    pub row_pitch: Lanes,
    pub slice_pitch: Lanes,
}

#[derive(Clone, Debug)]
pub struct Texture {
    pub(super) operation: Operation,
    pub(super) image: ImageDescriptor,
    pub(super) state: SamplerState,
    pub(super) memory: Span,
    /// What texels are stored as.
    pub(super) format: &'static Format,
    pub(super) levels: Levels,
    pub(super) codec: Codec,
    /// The border colour as the codec would have decoded it.
    pub(super) border: [u32; 4],
    /// What turns each sum into a component, for the codecs that leave that to the end.
    pub(super) divisors: [Option<Divisor>; 4],
    pub(super) sources: [Source; 4],
    /// For each sum, the first component that shows it.
    pub(super) targets: [Option<u8>; 4],
    pub(super) rules: [Rule; 3],
    /// The position in [`Rule::COMMON`] of the rule that all axes have.
    pub(super) common_rule: Option<usize>,
    pub(super) is_fused: bool,
    pub(super) is_seamless: bool,
    pub(super) has_border: bool,
    /// Whether an average of border texels never rounds.
    pub(super) has_exact_border: bool,
    /// With a Y'CbCr conversion, a texture for each channel.
    pub(super) components: Vec<Texture>,
    /// For a store through a block-texel view, what must be decoded after it.
    pub(super) compressed: Option<Box<CompressedLevel>>,
}

/// The one texel of the image that stands in for a null descriptor, with room to read past it.
static NULL_TEXEL: [u32; 16] = [0; 16];

impl Texture {
    /// # Safety
    /// The descriptor must be null or one that the driver made, and its memory must be alive whenever an instruction
    /// runs on the texture.
    pub unsafe fn new(operation: Operation, image: &ImageDescriptor, state: &SamplerState) -> Self {
        let converts = image.conversion.enabled != 0 && operation.action == Action::Sample;
        let is_planar = matches!(image.format.get().layout, Layout::Ycbcr { .. });
        let readable = if is_planar { ycbcr::component(image, 1) } else { *image };
        // SAFETY: the caller vouches for the view, and a component is part of it.
        let mut texture = unsafe { Self::plain(operation, &readable, state) };
        if converts && !image.is_null() {
            let components = ycbcr::components(image, state);
            // SAFETY: as above.
            texture.components =
                components.map(|(view, state)| unsafe { Self::plain(operation, &view, &state) }).collect();
            (texture.image, texture.is_fused) = (*image, false);
        }
        if Topic::Kernels.enabled() {
            report!(
                "{:?} of {:?} uses the {} kernel and {:?} with {:?}",
                operation.action,
                image.format.get().vk,
                if texture.is_fused { "fused" } else { "general" },
                texture.codec,
                texture.state
            );
        }
        texture
    }

    /// # Safety
    /// As for [`Texture::new`].
    unsafe fn plain(operation: Operation, image: &ImageDescriptor, state: &SamplerState) -> Self {
        // A view that does not suit the instruction gives poison; reading it as null keeps every access inside.
        let lacks_faces =
            operation.dimension == Dimension::Cube && (image.layers < 6 || image.extent[0] != image.extent[1]);
        let is_plain = matches!(image.shape().format.layout, Layout::Plain | Layout::SharedExponent);
        if image.is_null() || lacks_faces || !is_plain {
            return Self::null(operation);
        }
        let (view_format, shape) = (image.format.get(), image.shape());
        let state = effective_state(operation, image, *state);
        let is_seamless = operation.dimension == Dimension::Cube && !state.non_seamless;
        let axes = if operation.dimension == Dimension::Cube { 2 } else { operation.dimension.coordinates() };
        let filters =
            operation.action == Action::Sample && [state.mag_filter, state.min_filter] != [Filter::Nearest; 2];
        let codec = Codec::choose(shape.format, filters);
        let rules = state.address.map(|mode| Rule::new(mode, operation, &state, is_seamless));
        let mut texture = Self {
            operation,
            image: *image,
            state,
            // SAFETY: the caller vouches for the view.
            memory: unsafe { image.memory() },
            format: shape.format,
            levels: Levels::new(image, state.unnormalized),
            codec,
            border: [0; 4],
            divisors: [None; 4],
            sources: [Source::Constant(0); 4],
            targets: [None; 4],
            rules,
            common_rule: Rule::COMMON.iter().position(|common| rules[..axes].iter().all(|rule| rule == common)),
            is_fused: false,
            is_seamless,
            has_border: !is_seamless && state.address[..axes].contains(&AddressMode::ClampToBorder),
            has_exact_border: false,
            components: Vec::new(),
            compressed: None,
        };
        if operation.action == Action::Store {
            // SAFETY: the caller vouches for the view.
            texture.compressed = unsafe { image.compressed_level() }.map(Box::new);
        }
        let mut channels = [0, 0, 0, view_format.one()].map(Source::Constant);
        for channel in (0..4).filter(|&channel| view_format.has(channel)) {
            let (position, unit) = codec.placement(shape.format, channel);
            channels[channel] = Source::Sum(position);
            texture.divisors[position] = (unit != 1).then(|| Divisor::new(unit));
            texture.border[position] = border_code(shape.format, state.border[channel], unit);
        }
        texture.sources = std::array::from_fn(|component| match image.swizzle.source(component) {
            Ok(channel) => channels[channel],
            Err(one) => Source::Constant(if one { view_format.one() } else { 0 }),
        });
        texture.targets = [0, 1, 2, 3].map(|sum| {
            texture.sources.iter().position(|source| *source == Source::Sum(sum)).map(|component| component as u8)
        });
        // Weights have sixteen bits, which leaves eight for a value far from the ends of the range.
        let is_short = |bits: &u32| *bits == 0 || (bits & 0xffff == 0 && (64..192).contains(&(bits >> 23 & 255)));
        texture.has_exact_border = operation.compare || texture.border.iter().all(is_short);
        texture.is_fused = fused::suits(&texture);
        texture
    }

    #[inline(always)]
    pub(super) fn with_border<S: Simd>(&self, s: S, texel: [S::V; 4], outside: u16) -> [S::V; 4] {
        each!(k in 4 => s.select(s.mask(outside), s.int(self.border[k]), texel[k]))
    }

    fn null(operation: Operation) -> Self {
        let image = ImageDescriptor {
            planes: [NULL_TEXEL.as_ptr().expose_provenance() as u64, 0, 0],
            extent: [1; 3],
            layers: 6,
            levels: 1,
            format: Format::of(vulkanalia_sys::Format::R32_SFLOAT).id,
            ..ImageDescriptor::default()
        };
        // SAFETY: all layers are the same static texel, and nothing writes to a null texture.
        let texture = unsafe { Self::plain(operation, &image, &SamplerState::default()) };
        // An extent of zero makes queries give zero and keeps writes away.
        Self {
            sources: [Source::Constant(0); 4],
            is_fused: false,
            image: ImageDescriptor { extent: [0; 3], ..image },
            ..texture
        }
    }

    pub(super) fn is_null(&self) -> bool {
        self.image.extent[0] == 0
    }

    pub(super) fn last_level(&self) -> u32 {
        u32::from(self.image.levels).min(16) - 1
    }

    pub(super) fn view_min_lod(&self) -> f32 {
        f32::from_bits(self.image.min_lod).max(0.0).min(self.last_level() as f32)
    }

    /// Whether the result can depend on the LOD.
    pub(super) fn needs_lod(&self) -> bool {
        let varies =
            self.last_level() > 0 || self.state.mag_filter != self.state.min_filter || self.state.anisotropy > 0;
        self.operation.lod != LodSource::Base && varies
    }
}

/// The state without what the instruction or the format cannot use.
fn effective_state(operation: Operation, image: &ImageDescriptor, mut state: SamplerState) -> SamplerState {
    let gathers = matches!(operation.action, Action::Gather(_));
    if gathers || image.format.get().is_integer() {
        let filter = if gathers { Filter::Linear } else { Filter::Nearest };
        (state.mag_filter, state.min_filter, state.anisotropy, state.reduction) =
            (filter, filter, 0, Reduction::Average);
        state.linear_mipmap &= operation.action == Action::QueryLod;
    }
    if matches!(operation.lod, LodSource::Base | LodSource::Explicit) {
        state.anisotropy = 0;
    }
    if operation.compare {
        state.reduction = Reduction::Average;
    }
    state
}

fn border_code(format: &Format, bits: u32, unit: u32) -> u32 {
    let lowest = match format.numeric {
        Numeric::Unorm | Numeric::Srgb => 0.0,
        Numeric::Snorm => -1.0,
        _ => return bits,
    };
    (f32::from_bits(bits).clamp(lowest, 1.0) * unit as f32).to_bits()
}

impl Levels {
    fn new(image: &ImageDescriptor, unnormalized: bool) -> Self {
        let (mut levels, mut shape, mut offset) = (Self::default(), image.shape(), 0);
        for lane in 0..16 {
            for (axis, size) in shape.extent.into_iter().enumerate() {
                levels.size[axis].0[lane] = size;
                levels.scale[axis].0[lane] = (if unnormalized { 256.0 } else { size as f32 * 256.0 }).to_bits();
            }
            levels.offset.0[lane] = offset as u32;
            levels.row_pitch.0[lane] = shape.row_pitch() as u32;
            levels.slice_pitch.0[lane] = shape.slice_pitch() as u32;
            if lane + 1 < usize::from(image.levels) {
                offset += shape.offset_of(1);
                shape = shape.level(1);
            }
        }
        levels
    }
}
