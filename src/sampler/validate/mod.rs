//! From `VkSamplerCreateInfo` to state. A broken rule is reported once and replaced by the nearest valid state.

/// Reports a broken rule of `VkSamplerCreateInfo`, by the end of its VUID.
macro_rules! violation {
    ($vuid:literal, $message:literal) => {
        violation_once(concat!("VUID-VkSamplerCreateInfo-", $vuid), $message)
    };
}

mod border;

use vulkanalia_sys as vk;

use super::address_mode::AddressMode;
use super::cubic::CubicWeights;
use super::state::{ANISOTROPY_STEPS, Filter, MAX_ANISOTROPY, MAX_LOD_BIAS, Reduction, SamplerState};
use crate::log::violation_once;

pub use border::CustomBorder;

/// A create info with what its `pNext` chain adds.
pub struct SamplerRequest<'a> {
    pub info: &'a vk::SamplerCreateInfo,
    pub reduction: vk::SamplerReductionMode,
    pub cubic_weights: vk::CubicFilterWeightsQCOM,
    pub custom_border: Option<CustomBorder>,
    /// Whether it has a Y'CbCr conversion.
    pub has_conversion: bool,
    pub enabled: SamplerFeatures,
}

/// The features that the application has enabled.
#[derive(Clone, Copy, Default)]
pub struct SamplerFeatures {
    pub anisotropy: bool,
    pub mirror_clamp: bool,
    pub min_max: bool,
    pub non_seamless: bool,
    pub custom_border: bool,
    pub custom_border_without_format: bool,
    /// `VK_EXT_filter_cubic`, without which a cubic filter only averages.
    pub cubic_reduction: bool,
}

impl SamplerRequest<'_> {
    /// The valid state that is nearest to the request.
    pub fn state(&self) -> SamplerState {
        let mut state = self.read_enums();
        check_lods(&mut state);
        self.check_anisotropy(&mut state);
        self.check_features(&state);
        self.check_combinations(&mut state);
        if state.unnormalized {
            self.check_unnormalized(&mut state);
        }
        state
    }

    /// The state with valid enums, and with its numbers as they were given. Anisotropy is still off.
    fn read_enums(&self) -> SamplerState {
        let info = self.info;
        let address = [
            known(address_mode(info.address_mode_u), "VUID-VkSamplerCreateInfo-addressModeU-parameter"),
            known(address_mode(info.address_mode_v), "VUID-VkSamplerCreateInfo-addressModeV-parameter"),
            known(address_mode(info.address_mode_w), "VUID-VkSamplerCreateInfo-addressModeW-parameter"),
        ];
        let uses_border = address.iter().any(|mode| mode.has_border());
        let compare_op = if info.compare_enable == 0 { vk::CompareOp::NEVER } else { info.compare_op };
        let reduction = reduction(self.reduction);
        let cubic_weights = CubicWeights::ALL.get(self.cubic_weights.as_raw() as usize).copied();

        SamplerState {
            mag_filter: known(filter(info.mag_filter), "VUID-VkSamplerCreateInfo-magFilter-parameter"),
            min_filter: known(filter(info.min_filter), "VUID-VkSamplerCreateInfo-minFilter-parameter"),
            linear_mipmap: known(is_linear(info.mipmap_mode), "VUID-VkSamplerCreateInfo-mipmapMode-parameter"),
            address,
            bias: info.mip_lod_bias,
            min_lod: info.min_lod,
            max_lod: info.max_lod,
            anisotropy: 0,
            compare: known(comparison(compare_op), "VUID-VkSamplerCreateInfo-compareEnable-01080"),
            unnormalized: info.unnormalized_coordinates != 0,
            non_seamless: info.flags.contains(vk::SamplerCreateFlags::NON_SEAMLESS_CUBE_MAP_EXT),
            reduction: known(reduction, "VUID-VkSamplerReductionModeCreateInfo-reductionMode-parameter"),
            cubic_weights: known(cubic_weights, "VUID-VkSamplerCubicWeightsCreateInfoQCOM-cubicWeights-parameter"),
            border: self.border_color(uses_border),
        }
    }

    fn check_anisotropy(&self, state: &mut SamplerState) {
        if self.info.anisotropy_enable == 0 {
            return;
        }
        let mut ratio = replace_nan(self.info.max_anisotropy, 1.0).clamp(1.0, MAX_ANISOTROPY);
        if ratio != self.info.max_anisotropy {
            violation!("anisotropyEnable-01071", "maxAnisotropy is not between 1 and 16; clamping it");
        }
        if !self.enabled.anisotropy {
            violation!("anisotropyEnable-01070", "the samplerAnisotropy feature is off; sampling without it");
            ratio = 1.0;
        }
        state.anisotropy = ((ratio - 1.0) * ANISOTROPY_STEPS) as u8;
    }

    /// The state works without its feature, so it is kept.
    fn check_features(&self, state: &SamplerState) {
        let enabled = self.enabled;
        if state.address.contains(&AddressMode::MirrorClampToEdge) && !enabled.mirror_clamp {
            violation!("addressModeU-01079", "samplerMirrorClampToEdge is not enabled");
        }
        if matches!(state.reduction, Reduction::Min | Reduction::Max) && !enabled.min_max {
            violation!("pNext-06726", "samplerFilterMinmax is not enabled");
        }
        if state.non_seamless && !enabled.non_seamless {
            violation!("nonSeamlessCubeMap-06788", "nonSeamlessCubeMap is not enabled");
        }
        if has_cubic_filter(state) && state.reduction != Reduction::Average && !enabled.cubic_reduction {
            violation!(
                "magFilter-07911",
                "a cubic filter with a reduction mode needs VK_EXT_filter_cubic, which is not enabled"
            );
        }
        if self.has_custom_border_color() && !enabled.custom_border {
            violation!("customBorderColors-04085", "customBorderColors is not enabled");
        }
    }

    /// The rules on members that exclude each other.
    fn check_combinations(&self, state: &mut SamplerState) {
        let is_anisotropic = self.info.anisotropy_enable != 0;
        let reduces = state.reduction != Reduction::Average;

        if has_cubic_filter(state) && is_anisotropic {
            violation!("magFilter-01081", "a cubic filter cannot be anisotropic; dropping anisotropy");
            state.anisotropy = 0;
        }
        if self.info.compare_enable != 0 && reduces {
            violation!("compareEnable-01423", "compare needs the weighted average; using it");
            state.reduction = Reduction::Average;
        }
        if self.has_conversion && reduces {
            violation!("None-01647", "a Y'CbCr conversion needs the weighted average; using it");
            state.reduction = Reduction::Average;
        }

        let clamp_to_edge = [AddressMode::ClampToEdge; 3];
        if self.has_conversion && (state.address != clamp_to_edge || is_anisotropic || state.unnormalized) {
            violation!(
                "addressModeU-01646",
                "a Y'CbCr conversion needs clamp-to-edge, normalised coordinates and no anisotropy; using those"
            );
            state.address = clamp_to_edge;
            state.anisotropy = 0;
            state.unnormalized = false;
        }
    }

    /// The rules for a sampler with unnormalised coordinates.
    fn check_unnormalized(&self, state: &mut SamplerState) {
        if state.has_two_filters() {
            violation!("unnormalizedCoordinates-01072", "minFilter differs from magFilter; using magFilter");
            state.min_filter = state.mag_filter;
        }
        if state.linear_mipmap {
            violation!("unnormalizedCoordinates-01073", "mipmapMode is not nearest; using nearest");
            state.linear_mipmap = false;
        }
        if state.min_lod != 0.0 || state.max_lod != 0.0 {
            violation!("unnormalizedCoordinates-01074", "minLod and maxLod are not zero; using zero");
            state.min_lod = 0.0;
            state.max_lod = 0.0;
        }
        for mode in &mut state.address[..2] {
            if !matches!(mode, AddressMode::ClampToEdge | AddressMode::ClampToBorder) {
                violation!("unnormalizedCoordinates-01075", "an address mode does not clamp; using clamp-to-edge");
                *mode = AddressMode::ClampToEdge;
            }
        }
        if self.info.anisotropy_enable != 0 {
            violation!("unnormalizedCoordinates-01076", "anisotropy is on; dropping it");
            state.anisotropy = 0;
        }
        if self.info.compare_enable != 0 {
            violation!("unnormalizedCoordinates-01077", "compare is on; only Dref instructions will use it");
        }
    }
}

/// The rules on the bias and on the range of the LOD. A NaN breaks them too.
fn check_lods(state: &mut SamplerState) {
    let bias = replace_nan(state.bias, 0.0).clamp(-MAX_LOD_BIAS, MAX_LOD_BIAS);
    if bias != state.bias {
        violation!("mipLodBias-01069", "mipLodBias is beyond maxSamplerLodBias; clamping it");
        state.bias = bias;
    }

    let min_lod = replace_nan(state.min_lod, state.max_lod.min(0.0));
    let max_lod = replace_nan(state.max_lod, vk::LOD_CLAMP_NONE).clamp(min_lod, f32::INFINITY);
    if min_lod != state.min_lod || max_lod != state.max_lod {
        violation!("maxLod-01973", "maxLod is not at least minLod; raising it");
        state.min_lod = min_lod;
        state.max_lod = max_lod;
    }
}

fn replace_nan(value: f32, replacement: f32) -> f32 {
    if value.is_nan() { replacement } else { value }
}

fn has_cubic_filter(state: &SamplerState) -> bool {
    state.mag_filter == Filter::Cubic || state.min_filter == Filter::Cubic
}

/// The value of an enum. An unknown one is reported, and read as the enum's first.
fn known<T: Default>(value: Option<T>, vuid: &'static str) -> T {
    if value.is_none() {
        violation_once(vuid, "unknown enum value; using the first one");
    }
    value.unwrap_or_default()
}

fn address_mode(mode: vk::SamplerAddressMode) -> Option<AddressMode> {
    AddressMode::ALL.get(mode.as_raw() as usize).copied()
}

fn filter(filter: vk::Filter) -> Option<Filter> {
    match filter {
        vk::Filter::NEAREST => Some(Filter::Nearest),
        vk::Filter::LINEAR => Some(Filter::Linear),
        vk::Filter::CUBIC_EXT => Some(Filter::Cubic),
        _ => None,
    }
}

fn is_linear(mode: vk::SamplerMipmapMode) -> Option<bool> {
    match mode {
        vk::SamplerMipmapMode::NEAREST => Some(false),
        vk::SamplerMipmapMode::LINEAR => Some(true),
        _ => None,
    }
}

fn comparison(op: vk::CompareOp) -> Option<u32> {
    let is_known = (vk::CompareOp::NEVER.as_raw()..=vk::CompareOp::ALWAYS.as_raw()).contains(&op.as_raw());
    is_known.then_some(op.as_raw() as u32)
}

fn reduction(mode: vk::SamplerReductionMode) -> Option<Reduction> {
    match mode {
        vk::SamplerReductionMode::WEIGHTED_AVERAGE => Some(Reduction::Average),
        vk::SamplerReductionMode::MIN => Some(Reduction::Min),
        vk::SamplerReductionMode::MAX => Some(Reduction::Max),
        vk::SamplerReductionMode::WEIGHTED_AVERAGE_RANGECLAMP_QCOM => Some(Reduction::RangeClamp),
        _ => None,
    }
}
