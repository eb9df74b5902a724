//! Sampler state as plain data, with the extension structures folded in.

use ash::vk;

use super::Gpu;

/// Everything that a sampler is made from.
#[derive(Clone, Copy, Debug)]
pub struct SamplerState {
    pub mag: vk::Filter,
    pub min: vk::Filter,
    pub mipmap: vk::SamplerMipmapMode,
    pub address: [vk::SamplerAddressMode; 3],
    pub bias: f32,
    pub min_lod: f32,
    pub max_lod: f32,
    pub anisotropy: Option<f32>,
    pub compare: Option<vk::CompareOp>,
    pub border: vk::BorderColor,
    /// The value of a custom border, converted to integers for `INT_CUSTOM_EXT`.
    pub custom_border: [f32; 4],
    pub border_format: vk::Format,
    pub unnormalized: bool,
    pub reduction: vk::SamplerReductionMode,
    pub cubic_weights: vk::CubicFilterWeightsQCOM,
    pub seamless: bool,
    pub conversion: Option<vk::SamplerYcbcrConversion>,
}

impl SamplerState {
    pub const NEAREST: Self = Self::new(vk::Filter::NEAREST);
    pub const LINEAR: Self = Self::new(vk::Filter::LINEAR);
    pub const CUBIC: Self = Self::new(vk::Filter::CUBIC_EXT);
    pub const TRILINEAR: Self = Self { mipmap: vk::SamplerMipmapMode::LINEAR, ..Self::LINEAR };

    /// Clamps to the edge, and picks the nearest of all levels.
    pub const fn new(filter: vk::Filter) -> Self {
        Self {
            mag: filter,
            min: filter,
            mipmap: vk::SamplerMipmapMode::NEAREST,
            address: [vk::SamplerAddressMode::CLAMP_TO_EDGE; 3],
            bias: 0.0,
            min_lod: 0.0,
            max_lod: vk::LOD_CLAMP_NONE,
            anisotropy: None,
            compare: None,
            border: vk::BorderColor::FLOAT_TRANSPARENT_BLACK,
            custom_border: [0.0; 4],
            border_format: vk::Format::UNDEFINED,
            unnormalized: false,
            reduction: vk::SamplerReductionMode::WEIGHTED_AVERAGE,
            cubic_weights: vk::CubicFilterWeightsQCOM::CATMULL_ROM,
            seamless: true,
            conversion: None,
        }
    }

    pub const fn with_address(self, mode: vk::SamplerAddressMode) -> Self {
        Self { address: [mode; 3], ..self }
    }

    pub const fn with_custom_border(self, custom_border: [f32; 4]) -> Self {
        let clamped = self.with_address(vk::SamplerAddressMode::CLAMP_TO_BORDER);
        Self { border: vk::BorderColor::FLOAT_CUSTOM_EXT, custom_border, ..clamped }
    }

    pub fn is_cubic(&self) -> bool {
        [self.mag, self.min].contains(&vk::Filter::CUBIC_EXT)
    }

    /// Builds the create-info structure, with only the extensions that the state needs, and lends it to `action`.
    pub fn with_info<T>(&self, action: impl FnOnce(&vk::SamplerCreateInfo) -> T) -> T {
        let color = match self.border {
            vk::BorderColor::INT_CUSTOM_EXT => {
                vk::ClearColorValue { int32: self.custom_border.map(|channel| channel as i32) }
            }
            _ => vk::ClearColorValue { float32: self.custom_border },
        };
        let mut border =
            vk::SamplerCustomBorderColorCreateInfoEXT::default().custom_border_color(color).format(self.border_format);
        let mut reduction = vk::SamplerReductionModeCreateInfo::default().reduction_mode(self.reduction);
        let mut weights = vk::SamplerCubicWeightsCreateInfoQCOM::default().cubic_weights(self.cubic_weights);
        let mut conversion = vk::SamplerYcbcrConversionInfo::default().conversion(self.conversion.unwrap_or_default());

        let mut info = vk::SamplerCreateInfo::default()
            .mag_filter(self.mag)
            .min_filter(self.min)
            .mipmap_mode(self.mipmap)
            .address_mode_u(self.address[0])
            .address_mode_v(self.address[1])
            .address_mode_w(self.address[2])
            .mip_lod_bias(self.bias)
            .min_lod(self.min_lod)
            .max_lod(self.max_lod)
            .anisotropy_enable(self.anisotropy.is_some())
            .max_anisotropy(self.anisotropy.unwrap_or(1.0))
            .compare_enable(self.compare.is_some())
            .compare_op(self.compare.unwrap_or_default())
            .border_color(self.border)
            .unnormalized_coordinates(self.unnormalized);

        if !self.seamless {
            info = info.flags(vk::SamplerCreateFlags::NON_SEAMLESS_CUBE_MAP_EXT);
        }
        if matches!(self.border, vk::BorderColor::FLOAT_CUSTOM_EXT | vk::BorderColor::INT_CUSTOM_EXT) {
            info = info.push_next(&mut border);
        }
        if self.reduction != vk::SamplerReductionMode::WEIGHTED_AVERAGE {
            info = info.push_next(&mut reduction);
        }
        if self.cubic_weights != vk::CubicFilterWeightsQCOM::CATMULL_ROM {
            info = info.push_next(&mut weights);
        }
        if self.conversion.is_some() {
            info = info.push_next(&mut conversion);
        }
        action(&info)
    }
}

impl Gpu {
    pub fn sampler(&self, state: &SamplerState) -> vk::Sampler {
        state.with_info(|info| self.create(info))
    }
}
