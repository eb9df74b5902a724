//! Everything that the stages derive from an image descriptor, a sampler descriptor and an instruction.

use super::address_mode::{AddressRule, CommonRule, Filtering};
use super::codec::{Codec, Placement};
use super::compare::Comparison;
use super::decode::Decode;
use super::mip_levels::{MAX_LEVELS, MipLevels};
use super::state::{Filter, Reduction, SamplerState};
use super::{Action, Dimension, LodSource, Operation, cube, ycbcr_channels};
use crate::format::{Format, Layout, Numeric};
use crate::log::{Topic, report};
use crate::resource::{CompressedLevel, ImageDescriptor, Span, SwizzleSource};
use crate::simd::{Divisor, Simd, each};

/// Where a component of the result comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Source {
    /// These bits.
    Constant(u32),
    /// A position among the sums, which are in the codec's order.
    Sum(usize),
}

/// An image view and a sampler, prepared for one instruction.
#[derive(Clone, Debug)]
pub struct Texture {
    pub(super) operation: Operation,
    pub(super) image: ImageDescriptor,
    /// Without what the instruction or the format cannot use.
    pub(super) state: SamplerState,
    /// What the offsets of texels count from.
    pub(super) memory: Span,
    /// What texels are stored as.
    pub(super) format: &'static Format,
    pub(super) levels: MipLevels,
    pub(super) codec: Codec,
    /// The border colour as the codec would have decoded it.
    pub(super) border: [u32; 4],
    /// What turns each sum into a component, for the codecs that leave that to the end.
    pub(super) divisors: [Option<Divisor>; 4],
    /// For each component of the result, after the view's swizzle.
    pub(super) sources: [Source; 4],
    /// For each sum, the first component that shows it.
    pub(super) targets: [Option<u8>; 4],
    /// For each axis.
    pub(super) rules: [AddressRule; 3],
    /// The rule that all axes have, if it is a common one.
    pub(super) common_rule: Option<CommonRule>,
    /// Whether the fused kernel can sample it.
    pub(super) is_fused: bool,
    /// Whether it is a cube whose filters reach across the edges of its faces.
    pub(super) is_seamless: bool,
    /// Whether some axis clamps to the border.
    pub(super) has_border: bool,
    /// Whether an average of border texels never rounds.
    pub(super) has_exact_border: bool,
    /// With a Y'CbCr conversion, a texture for each channel.
    pub(super) ycbcr_channels: Vec<Texture>,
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
        let is_planar = matches!(image.format.get().layout, Layout::Ycbcr { .. });
        let readable = if is_planar { ycbcr_channels::view(image, ycbcr_channels::LUMA) } else { *image };
        // SAFETY: the caller vouches for the view, and a channel is part of it.
        let mut texture = unsafe { Self::plain(operation, &readable, state) };

        let converts = image.conversion.enabled != 0 && operation.action == Action::Sample;
        if converts && !image.is_null() {
            for channel in 0..ycbcr_channels::count(image) {
                let view = ycbcr_channels::view(image, channel);
                let state = ycbcr_channels::sampler(image, channel, state);
                // SAFETY: as above.
                texture.ycbcr_channels.push(unsafe { Self::plain(operation, &view, &state) });
            }
            texture.image = *image;
            texture.is_fused = false;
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

    /// A texture without a Y'CbCr conversion.
    ///
    /// # Safety
    /// As for [`Texture::new`].
    unsafe fn plain(operation: Operation, image: &ImageDescriptor, state: &SamplerState) -> Self {
        // A view that does not suit the instruction gives poison; reading it as null keeps every access inside.
        let is_cube = operation.dimension == Dimension::Cube;
        let has_faces = u32::from(image.layers) >= cube::FACES && image.extent[0] == image.extent[1];
        let format = image.shape().format;
        let is_plain = matches!(format.layout, Layout::Plain | Layout::SharedExponent);
        if image.is_null() || (is_cube && !has_faces) || !is_plain {
            return Self::null(operation);
        }

        let state = effective_state(operation, image, *state);
        let samples = operation.action == Action::Sample;
        let filtering = Filtering {
            is_linear: samples && state.always_uses(Filter::Linear),
            is_nearest: state.always_uses(Filter::Nearest),
            averages: state.reduction == Reduction::Average,
            has_offset: operation.has_offset,
            is_seamless: is_cube && !state.non_seamless,
        };
        let rules = state.address.map(|mode| AddressRule::new(mode, filtering));
        let axes = operation.dimension.addressed_axes();

        let mut texture = Self {
            operation,
            image: *image,
            state,
            // SAFETY: the caller vouches for the view.
            memory: unsafe { image.memory() },
            format,
            levels: MipLevels::new(image, state.unnormalized),
            codec: Codec::choose(format, samples && !filtering.is_nearest),
            border: [0; 4],
            divisors: [None; 4],
            sources: [Source::Constant(0); 4],
            targets: [None; 4],
            rules,
            common_rule: CommonRule::shared_by(&rules[..axes]),
            is_fused: false,
            is_seamless: filtering.is_seamless,
            has_border: !filtering.is_seamless && state.address[..axes].iter().any(|mode| mode.has_border()),
            has_exact_border: false,
            ycbcr_channels: Vec::new(),
            compressed: None,
        };
        if operation.action == Action::Store {
            // SAFETY: the caller vouches for the view.
            texture.compressed = unsafe { image.compressed_level() }.map(Box::new);
        }

        let channels = texture.place_channels();
        texture.apply_swizzle(channels);
        texture.has_exact_border = operation.compare || texture.border.into_iter().all(averages_exactly);
        texture.is_fused = texture.suits_fused_kernel();
        texture
    }

    /// What a null descriptor reads as.
    fn null(operation: Operation) -> Self {
        let image = ImageDescriptor {
            planes: [NULL_TEXEL.as_ptr().expose_provenance() as u64, 0, 0],
            extent: [1; 3],
            layers: cube::FACES as _,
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

    /// Sets the divisor and the border of each sum. Gives the sources of red, green, blue and alpha.
    fn place_channels(&mut self) -> [Source; 4] {
        let view_format = self.image.format.get();
        let mut channels = [0, 0, 0, view_format.one()].map(Source::Constant);
        for channel in (0..4).filter(|&channel| view_format.has(channel)) {
            let Placement { position, unit } = self.codec.placement(self.format, channel);
            channels[channel] = Source::Sum(position);
            self.divisors[position] = (unit != 1).then(|| Divisor::new(unit));
            self.border[position] = decoded_border(self.format, self.state.border[channel], unit);
        }
        channels
    }

    /// Sets the source of each component, and the target of each sum.
    fn apply_swizzle(&mut self, channels: [Source; 4]) {
        let one = self.image.format.get().one();
        for component in 0..4 {
            let source = match self.image.swizzle.source(component) {
                SwizzleSource::Channel(channel) => channels[channel],
                SwizzleSource::Zero => Source::Constant(0),
                SwizzleSource::One => Source::Constant(one),
            };
            self.sources[component] = source;
            if let Source::Sum(position) = source {
                self.targets[position].get_or_insert(component as u8);
            }
        }
    }

    /// Whether this is plain nearest or linear filtering.
    fn suits_fused_kernel(&self) -> bool {
        let Self { operation, state, format, .. } = self;
        let is_bilinear = state.always_uses(Filter::Linear);
        let is_one_texel = state.always_uses(Filter::Nearest) && self.has_one_footprint();
        operation.action == Action::Sample
            && (is_bilinear || is_one_texel)
            && state.reduction == Reduction::Average
            && operation.dimension != Dimension::Line
            && format.bytes.is_power_of_two()
            && (!operation.compare || !format.has(1))
            && !self.shows_a_sum_twice()
    }

    /// Whether the swizzle gives two components the same channel.
    fn shows_a_sum_twice(&self) -> bool {
        self.sources.iter().enumerate().any(|(component, source)| match *source {
            Source::Sum(position) => self.targets[position] != Some(component as u8),
            Source::Constant(_) => false,
        })
    }

    /// Whether a lane reads only one probe on one level.
    #[inline(always)]
    pub(super) fn has_one_footprint(&self) -> bool {
        !self.state.is_anisotropic() && (!self.state.linear_mipmap || self.last_level() == 0)
    }

    #[inline(always)]
    pub(super) fn has_conversion(&self) -> bool {
        !self.ycbcr_channels.is_empty()
    }

    /// The instruction's depth comparison. For a decoder that no depth format has, it is `None` at compile time.
    #[inline(always)]
    pub(super) fn comparison<D: Decode>(&self) -> Option<Comparison> {
        let divisor = if self.format.numeric == Numeric::Unorm { self.divisors[0] } else { None };
        (D::MAY_COMPARE && self.operation.compare).then_some(Comparison { op: self.state.compare, divisor })
    }

    /// Replaces a texel's decoded values with the border in the lanes that are `outside`.
    #[inline(always)]
    pub(super) fn with_border<S: Simd>(&self, s: S, texel: [S::V; 4], outside: u16) -> [S::V; 4] {
        each!(i in 4 => s.select(s.mask(outside), s.int(self.border[i]), texel[i]))
    }

    pub(super) fn is_null(&self) -> bool {
        self.image.extent[0] == 0
    }

    pub(super) fn last_level(&self) -> u32 {
        u32::from(self.image.levels).min(MAX_LEVELS) - 1
    }

    /// The view's own minimum LOD, within its levels.
    pub(super) fn view_min_lod(&self) -> f32 {
        f32::from_bits(self.image.min_lod).max(0.0).min(self.last_level() as f32)
    }

    /// Whether the result can depend on the LOD.
    pub(super) fn needs_lod(&self) -> bool {
        let varies = self.last_level() > 0 || self.state.has_two_filters() || self.state.is_anisotropic();
        self.operation.lod != LodSource::Base && varies
    }
}

/// The state without what the instruction or the format cannot use.
fn effective_state(operation: Operation, image: &ImageDescriptor, mut state: SamplerState) -> SamplerState {
    let gathers = matches!(operation.action, Action::Gather(_));
    if gathers || image.format.get().is_integer() {
        state.set_both_filters(if gathers { Filter::Linear } else { Filter::Nearest });
        state.anisotropy = 0;
        state.reduction = Reduction::Average;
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

/// A channel of the border colour as a decoded value, of which `unit` stands for one.
fn decoded_border(format: &Format, bits: u32, unit: u32) -> u32 {
    let lowest = match format.numeric {
        Numeric::Unorm | Numeric::Srgb => 0.0,
        Numeric::Snorm => -1.0,
        _ => return bits,
    };
    (f32::from_bits(bits).clamp(lowest, 1.0) * unit as f32).to_bits()
}

/// Whether a weighted average of four copies of this float is sure to be the float itself.
///
/// Weights have sixteen bits, which leaves eight for a value far from the ends of the range.
fn averages_exactly(bits: u32) -> bool {
    let has_short_mantissa = bits & 0xffff == 0;
    let biased_exponent = bits >> 23 & 255;
    bits == 0 || (has_short_mantissa && (64..192).contains(&biased_exponent))
}
