//! From a sampler's fixed or custom border colour to four words.

use vulkanalia_sys as vk;

use super::{SamplerRequest, known};
use crate::format::{Format, Layout};
use crate::log::violation_once;

/// A `VkSamplerCustomBorderColorCreateInfoEXT`.
#[derive(Clone, Copy)]
pub struct CustomBorder {
    /// Floats or integers.
    pub color: [u32; 4],
    pub format: vk::Format,
}

impl SamplerRequest<'_> {
    pub(super) fn has_custom_border_color(&self) -> bool {
        matches!(self.info.border_color, vk::BorderColor::FLOAT_CUSTOM_EXT | vk::BorderColor::INT_CUSTOM_EXT)
    }

    /// The border as floats or integers. A fixed colour need be valid only if some address mode uses it.
    pub(super) fn border_color(&self, is_used: bool) -> [u32; 4] {
        if self.has_custom_border_color() {
            let Some(border) = self.custom_border else {
                violation!("borderColor-04011", "the custom border colour is missing; using zeros");
                return [0; 4];
            };
            return self.custom_color(border);
        }
        if !is_used {
            return [0; 4];
        }
        known(fixed_color(self.info.border_color), "VUID-VkSamplerCreateInfo-addressModeU-01078")
    }

    /// The custom colour, within the range of its format if it names one.
    fn custom_color(&self, border: CustomBorder) -> [u32; 4] {
        let needs_format = self.enabled.custom_border && !self.enabled.custom_border_without_format;
        if border.format == vk::Format::UNDEFINED && needs_format {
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
            format = format.plane(format.plane_of(aspect)).format;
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
        if nearest != border.color {
            violation!("borderColor-04442", "the custom border colour is outside the range of its format; clamping it");
        }
        nearest
    }
}

fn fixed_color(color: vk::BorderColor) -> Option<[u32; 4]> {
    const FLOAT_ONE: u32 = 1.0_f32.to_bits();
    match color {
        vk::BorderColor::FLOAT_TRANSPARENT_BLACK | vk::BorderColor::INT_TRANSPARENT_BLACK => Some([0; 4]),
        vk::BorderColor::FLOAT_OPAQUE_BLACK => Some([0, 0, 0, FLOAT_ONE]),
        vk::BorderColor::INT_OPAQUE_BLACK => Some([0, 0, 0, 1]),
        vk::BorderColor::FLOAT_OPAQUE_WHITE => Some([FLOAT_ONE; 4]),
        vk::BorderColor::INT_OPAQUE_WHITE => Some([1; 4]),
        _ => None,
    }
}
