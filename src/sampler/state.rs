//! The state of a sampler, as the stages read it.

use super::address_mode::AddressMode;
use super::cubic::CubicWeights;

/// The limit `maxSamplerLodBias`.
pub const MAX_LOD_BIAS: f32 = 16.0;
/// The limit `maxSamplerAnisotropy`.
pub const MAX_ANISOTROPY: f32 = 16.0;
/// [`SamplerState::anisotropy`] has this many steps from one whole ratio to the next.
pub const ANISOTROPY_STEPS: f32 = 16.0;

/// A `VkFilter`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Filter {
    #[default]
    Nearest,
    Linear,
    Cubic,
}

impl Filter {
    /// In the order of the variants, by which a descriptor numbers them.
    pub const ALL: [Self; 3] = [Self::Nearest, Self::Linear, Self::Cubic];
}

/// A `VkSamplerReductionMode`: how the texels of a filter become one value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reduction {
    #[default]
    Average,
    Min,
    Max,
    /// The average, clamped to the range of the texels that have weight in it.
    RangeClamp,
}

impl Reduction {
    /// In the order of the variants, by which a descriptor numbers them.
    pub const ALL: [Self; 4] = [Self::Average, Self::Min, Self::Max, Self::RangeClamp];
}

/// A valid `VkSamplerCreateInfo` with its extensions, apart from a Y'CbCr conversion, which the image view holds.
#[derive(Clone, Copy, Debug, Default)]
pub struct SamplerState {
    pub mag_filter: Filter,
    pub min_filter: Filter,
    pub linear_mipmap: bool,
    /// For u, v and w.
    pub address: [AddressMode; 3],
    pub bias: f32,
    pub min_lod: f32,
    pub max_lod: f32,
    /// The largest ratio, in sixteenths above one. Zero turns anisotropy off.
    pub anisotropy: u8,
    /// A `VkCompareOp`.
    pub compare: u32,
    pub unnormalized: bool,
    pub non_seamless: bool,
    pub reduction: Reduction,
    pub cubic_weights: CubicWeights,
    /// Floats or integers, as the image's format has them.
    pub border: [u32; 4],
}

impl SamplerState {
    pub fn max_anisotropy(&self) -> f32 {
        1.0 + f32::from(self.anisotropy) / ANISOTROPY_STEPS
    }

    #[inline(always)]
    pub(super) fn is_anisotropic(&self) -> bool {
        self.anisotropy > 0
    }

    /// Whether the filter depends on the LOD.
    #[inline(always)]
    pub(super) fn has_two_filters(&self) -> bool {
        self.mag_filter != self.min_filter
    }

    /// Whether both magnification and minification use `filter`.
    pub(super) fn always_uses(&self, filter: Filter) -> bool {
        self.mag_filter == filter && self.min_filter == filter
    }

    pub(super) fn set_both_filters(&mut self, filter: Filter) {
        self.mag_filter = filter;
        self.min_filter = filter;
    }
}
