//! From `VkSamplerCreateInfo` to state. A broken rule is reported once and replaced by the nearest valid state.

use vulkanalia_sys as vk;

use super::state::{AddressMode, CubicWeights, Filter, Reduction, SamplerState};
use crate::format::{Format, Layout};
use crate::log::violation_once;

pub const MAX_LOD_BIAS: f32 = 16.0;
pub const MAX_ANISOTROPY: f32 = 16.0;

/// A create info with what its `pNext` chain adds.
pub struct SamplerRequest<'a> {
    pub info: &'a vk::SamplerCreateInfo,
    pub reduction: vk::SamplerReductionMode,
    pub cubic_weights: vk::CubicFilterWeightsQCOM,
    pub custom_border: Option<CustomBorder>,
    pub has_conversion: bool,
    pub enabled: SamplerFeatures,
}

#[derive(Clone, Copy)]
pub struct CustomBorder {
    pub color: [u32; 4],
    pub format: vk::Format,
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

/// Checks a rule of `VkSamplerCreateInfo`, and applies `$repair` where it is broken.
macro_rules! rule {
    ($broken:expr, $vuid:literal, $message:literal $(, $repair:expr)?) => {
        if $broken {
            violation_once(concat!("VUID-VkSamplerCreateInfo-", $vuid), $message);
            $($repair;)?
        }
    };
}

fn known<T: Default>(value: Option<T>, vuid: &'static str) -> T {
    value.unwrap_or_else(|| {
        violation_once(vuid, "unknown enum value; using the first one");
        T::default()
    })
}

fn filter(value: vk::Filter) -> Option<Filter> {
    if value == vk::Filter::CUBIC_EXT {
        Some(Filter::Cubic)
    } else {
        Filter::nth(value.as_raw() as u32).filter(|filter| *filter != Filter::Cubic)
    }
}

impl SamplerRequest<'_> {
    pub fn state(&self) -> SamplerState {
        let mut state = self.read_enums();
        self.check_ranges(&mut state);
        self.check_features(&state);
        self.check_combinations(&mut state);
        if state.unnormalized {
            self.check_unnormalized(&mut state);
        }
        state
    }

    fn read_enums(&self) -> SamplerState {
        let info = self.info;
        let address = |mode: vk::SamplerAddressMode, vuid| known(AddressMode::nth(mode.as_raw() as u32), vuid);
        let address = [
            address(info.address_mode_u, "VUID-VkSamplerCreateInfo-addressModeU-parameter"),
            address(info.address_mode_v, "VUID-VkSamplerCreateInfo-addressModeV-parameter"),
            address(info.address_mode_w, "VUID-VkSamplerCreateInfo-addressModeW-parameter"),
        ];
        let reduction = match self.reduction {
            vk::SamplerReductionMode::WEIGHTED_AVERAGE_RANGECLAMP_QCOM => Some(Reduction::RangeClamp),
            mode => Reduction::nth(mode.as_raw() as u32).filter(|mode| *mode != Reduction::RangeClamp),
        };
        let mipmap = [false, true].get(info.mipmap_mode.as_raw() as usize).copied();
        let compare =
            Some(if info.compare_enable == 0 { 0 } else { info.compare_op.as_raw() as u32 }).filter(|op| *op < 8);
        let weights = CubicWeights::nth(self.cubic_weights.as_raw() as u32);
        SamplerState {
            mag_filter: known(filter(info.mag_filter), "VUID-VkSamplerCreateInfo-magFilter-parameter"),
            min_filter: known(filter(info.min_filter), "VUID-VkSamplerCreateInfo-minFilter-parameter"),
            linear_mipmap: known(mipmap, "VUID-VkSamplerCreateInfo-mipmapMode-parameter"),
            address,
            bias: info.mip_lod_bias,
            min_lod: info.min_lod,
            max_lod: info.max_lod,
            anisotropy: 0,
            compare: known(compare, "VUID-VkSamplerCreateInfo-compareEnable-01080"),
            unnormalized: info.unnormalized_coordinates != 0,
            non_seamless: info.flags.contains(vk::SamplerCreateFlags::NON_SEAMLESS_CUBE_MAP_EXT),
            reduction: known(reduction, "VUID-VkSamplerReductionModeCreateInfo-reductionMode-parameter"),
            cubic_weights: known(weights, "VUID-VkSamplerCubicWeightsCreateInfoQCOM-cubicWeights-parameter"),
            border: self.border(address.contains(&AddressMode::ClampToBorder)),
        }
    }

    fn border(&self, is_used: bool) -> [u32; 4] {
        let color = self.info.border_color;
        if matches!(color, vk::BorderColor::FLOAT_CUSTOM_EXT | vk::BorderColor::INT_CUSTOM_EXT) {
            rule!(
                self.custom_border.is_none(),
                "borderColor-04011",
                "the custom border colour is missing; using zeros"
            );
            return self.custom_border.map_or([0; 4], |border| self.custom_color(border));
        }
        let one = if color.as_raw() & 1 == 1 { 1 } else { 1.0_f32.to_bits() };
        let fixed = [[0; 4], [0, 0, 0, one], [one; 4]].get(color.as_raw() as usize / 2).copied();
        if is_used { known(fixed, "VUID-VkSamplerCreateInfo-addressModeU-01078") } else { [0; 4] }
    }

    fn custom_color(&self, border: CustomBorder) -> [u32; 4] {
        if border.format == vk::Format::UNDEFINED
            && self.enabled.custom_border
            && !self.enabled.custom_border_without_format
        {
            violation_once(
                "VUID-VkSamplerCustomBorderColorCreateInfoEXT-format-04014",
                "customBorderColorWithoutFormat is not enabled",
            );
        }
        let Some(mut format) = Format::find(border.format) else { return border.color };
        let is_integer = self.info.border_color == vk::BorderColor::INT_CUSTOM_EXT;
        if matches!(format.layout, Layout::DepthStencil(_)) {
            // The type of the colour picks the aspect.
            let aspect = if is_integer { vk::ImageAspectFlags::STENCIL } else { vk::ImageAspectFlags::DEPTH };
            format = format.plane(format.plane_of(aspect)).0;
        }
        if is_integer != format.is_integer() {
            if format.aspects == vk::ImageAspectFlags::COLOR {
                violation_once(
                    "VUID-VkSamplerCustomBorderColorCreateInfoEXT-format-07605",
                    "the type of the border colour is not that of its format; keeping its bits",
                );
            }
            return border.color;
        }
        let nearest = std::array::from_fn(|channel| {
            let value = border.color[channel];
            if format.has(channel) { format.clamp_to_range(channel, value) } else { value }
        });
        rule!(
            nearest != border.color,
            "borderColor-04442",
            "the custom border colour is outside the range of its format; clamping it"
        );
        nearest
    }

    fn check_ranges(&self, state: &mut SamplerState) {
        let nearest = |value: f32, low: f32, high: f32, for_nan: f32| {
            if value.is_nan() { for_nan } else { value.clamp(low, high) }
        };
        let bias = nearest(state.bias, -MAX_LOD_BIAS, MAX_LOD_BIAS, 0.0);
        rule!(
            bias != state.bias,
            "mipLodBias-01069",
            "mipLodBias is beyond maxSamplerLodBias; clamping it",
            state.bias = bias
        );
        let min_lod = nearest(state.min_lod, f32::NEG_INFINITY, f32::INFINITY, state.max_lod.min(0.0));
        let max_lod = nearest(state.max_lod, min_lod, f32::INFINITY, vk::LOD_CLAMP_NONE.max(min_lod));
        let lods_differ = min_lod != state.min_lod || max_lod != state.max_lod;
        rule!(
            lods_differ,
            "maxLod-01973",
            "maxLod is not at least minLod; raising it",
            (state.min_lod, state.max_lod) = (min_lod, max_lod)
        );
        if self.info.anisotropy_enable != 0 {
            let mut ratio = nearest(self.info.max_anisotropy, 1.0, MAX_ANISOTROPY, 1.0);
            rule!(
                ratio != self.info.max_anisotropy,
                "anisotropyEnable-01071",
                "maxAnisotropy is not between 1 and 16; clamping it"
            );
            rule!(
                !self.enabled.anisotropy,
                "anisotropyEnable-01070",
                "the samplerAnisotropy feature is off; sampling without it",
                ratio = 1.0
            );
            state.anisotropy = ((ratio - 1.0) * 16.0) as u8;
        }
    }

    /// The state works without its feature, so it is kept.
    fn check_features(&self, state: &SamplerState) {
        let (enabled, mirrors) = (self.enabled, state.address.contains(&AddressMode::MirrorClampToEdge));
        let is_custom =
            matches!(self.info.border_color, vk::BorderColor::FLOAT_CUSTOM_EXT | vk::BorderColor::INT_CUSTOM_EXT);
        rule!(mirrors && !enabled.mirror_clamp, "addressModeU-01079", "samplerMirrorClampToEdge is not enabled");
        rule!(
            matches!(state.reduction, Reduction::Min | Reduction::Max) && !enabled.min_max,
            "pNext-06726",
            "samplerFilterMinmax is not enabled"
        );
        rule!(
            state.non_seamless && !enabled.non_seamless,
            "nonSeamlessCubeMap-06788",
            "nonSeamlessCubeMap is not enabled"
        );
        let is_cubic = [state.mag_filter, state.min_filter].contains(&Filter::Cubic);
        rule!(
            is_cubic && state.reduction != Reduction::Average && !enabled.cubic_reduction,
            "magFilter-07911",
            "a cubic filter with a reduction mode needs VK_EXT_filter_cubic, which is not enabled"
        );
        rule!(is_custom && !enabled.custom_border, "customBorderColors-04085", "customBorderColors is not enabled");
    }

    fn check_combinations(&self, state: &mut SamplerState) {
        let anisotropic = self.info.anisotropy_enable != 0;
        let cubic = [state.mag_filter, state.min_filter].contains(&Filter::Cubic);
        rule!(
            cubic && anisotropic,
            "magFilter-01081",
            "a cubic filter cannot be anisotropic; dropping anisotropy",
            state.anisotropy = 0
        );
        let reduces = state.reduction != Reduction::Average;
        let compares = self.info.compare_enable != 0;
        rule!(
            compares && reduces,
            "compareEnable-01423",
            "compare needs the weighted average; using it",
            state.reduction = Reduction::Average
        );
        if self.has_conversion {
            rule!(
                reduces,
                "None-01647",
                "a Y'CbCr conversion needs the weighted average; using it",
                state.reduction = Reduction::Average
            );
            let edge = [AddressMode::ClampToEdge; 3];
            rule!(
                state.address != edge || anisotropic || state.unnormalized,
                "addressModeU-01646",
                "a Y'CbCr conversion needs clamp-to-edge, normalised coordinates and no anisotropy; using those",
                (state.address, state.anisotropy, state.unnormalized) = (edge, 0, false)
            );
        }
    }

    fn check_unnormalized(&self, state: &mut SamplerState) {
        let info = self.info;
        rule!(
            state.min_filter != state.mag_filter,
            "unnormalizedCoordinates-01072",
            "minFilter differs from magFilter; using magFilter",
            state.min_filter = state.mag_filter
        );
        rule!(
            state.linear_mipmap,
            "unnormalizedCoordinates-01073",
            "mipmapMode is not nearest; using nearest",
            state.linear_mipmap = false
        );
        rule!(
            state.min_lod != 0.0 || state.max_lod != 0.0,
            "unnormalizedCoordinates-01074",
            "minLod and maxLod are not zero; using zero",
            (state.min_lod, state.max_lod) = (0.0, 0.0)
        );
        for mode in &mut state.address[..2] {
            let clamps = matches!(mode, AddressMode::ClampToEdge | AddressMode::ClampToBorder);
            rule!(
                !clamps,
                "unnormalizedCoordinates-01075",
                "an address mode does not clamp; using clamp-to-edge",
                *mode = AddressMode::ClampToEdge
            );
        }
        rule!(
            info.anisotropy_enable != 0,
            "unnormalizedCoordinates-01076",
            "anisotropy is on; dropping it",
            state.anisotropy = 0
        );
        rule!(
            info.compare_enable != 0,
            "unnormalizedCoordinates-01077",
            "compare is on; only Dref instructions will use it"
        );
    }
}
