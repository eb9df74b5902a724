//! What each format can be used for, derived from its description.

use vulkanalia_sys::{self as vk, FormatFeatureFlags2 as Feature};

use super::{Format, Layout, Numeric};

impl Format {
    /// Whether it has padding between its components, like `R10X6`. Such formats exist for video.
    fn is_padded_color(&self) -> bool {
        self.padding_bits != 0
    }

    /// Whether sampling it needs a Y'CbCr conversion.
    pub fn needs_conversion(&self) -> bool {
        matches!(self.layout, Layout::Ycbcr { .. }) || (self.is_padded_color() && self.has(3))
    }

    fn is_scaled(&self) -> bool {
        matches!(self.numeric, Numeric::Uscaled | Numeric::Sscaled)
    }

    fn storage_features(&self, plain: Feature, atomic: Feature) -> Feature {
        // The CTS stores values that a signed two-bit alpha cannot hold, which is undefined, and checks the result.
        let has_narrow_alpha = self.numeric == Numeric::Sint && self.has(3) && self.channels[3].bits == 2;
        if !matches!(self.layout, Layout::Plain)
            || has_narrow_alpha
            || self.numeric == Numeric::Srgb
            || self.is_scaled()
            || !self.bytes.is_power_of_two()
        {
            return Feature::empty();
        }
        let atomics = if self.bytes == 4 && self.channels[0].bits == 32 { atomic } else { Feature::empty() };
        plain | atomics | Feature::STORAGE_READ_WITHOUT_FORMAT | Feature::STORAGE_WRITE_WITHOUT_FORMAT
    }

    pub fn image_features(&self, tiling: vk::ImageTiling) -> Feature {
        // Compressed images keep a decoded copy, which writes by the host would bypass.
        // The CTS treats images of scaled formats as integers, against the specification, so no result could pass.
        if self.bytes == 0 || self.is_scaled() || (self.is_compressed() && tiling != vk::ImageTiling::OPTIMAL) {
            return Feature::empty();
        }
        let mut features = Feature::SAMPLED_IMAGE | Feature::TRANSFER_SRC | Feature::TRANSFER_DST;
        if !self.is_integer() {
            features |= Feature::SAMPLED_IMAGE_FILTER_LINEAR;
        }
        if self.needs_conversion() || self.is_padded_color() {
            features |= Feature::MIDPOINT_CHROMA_SAMPLES
                | Feature::COSITED_CHROMA_SAMPLES
                | Feature::SAMPLED_IMAGE_YCBCR_CONVERSION_LINEAR_FILTER
                | Feature::SAMPLED_IMAGE_YCBCR_CONVERSION_SEPARATE_RECONSTRUCTION_FILTER;
        }
        if self.needs_conversion() {
            return if self.plane_count() > 1 { features | Feature::DISJOINT } else { features };
        }
        features |= Feature::BLIT_SRC;
        if !self.is_integer() {
            features |= Feature::SAMPLED_IMAGE_FILTER_MINMAX | Feature::SAMPLED_IMAGE_FILTER_CUBIC;
        }
        if self.aspects.contains(vk::ImageAspectFlags::DEPTH) {
            features |= Feature::SAMPLED_IMAGE_DEPTH_COMPARISON;
        }
        if self.aspects != vk::ImageAspectFlags::COLOR {
            return features | Feature::DEPTH_STENCIL_ATTACHMENT | Feature::BLIT_DST;
        }
        if !self.is_compressed() {
            features |= Feature::BLIT_DST;
        }
        if matches!(self.layout, Layout::Plain) {
            features |= Feature::COLOR_ATTACHMENT;
            if !self.is_integer() {
                features |= Feature::COLOR_ATTACHMENT_BLEND;
            }
        }
        features | self.storage_features(Feature::STORAGE_IMAGE, Feature::STORAGE_IMAGE_ATOMIC)
    }

    /// The features of all the formats that a view of an image with this format can have.
    pub fn view_features(&'static self, tiling: vk::ImageTiling) -> Feature {
        let is_color = |format: &Self| format.aspects == vk::ImageAspectFlags::COLOR;
        let fits = |view: &&Self| {
            is_color(self)
                && is_color(view)
                && (0..self.plane_count()).any(|plane| self.plane(plane).0.bytes == view.bytes)
        };
        super::table::FORMATS
            .iter()
            .filter(fits)
            .fold(self.image_features(tiling), |all, view| all | view.image_features(tiling))
    }

    pub fn buffer_features(&self) -> Feature {
        let plain = matches!(self.layout, Layout::Plain | Layout::SharedExponent);
        if self.bytes == 0
            || !plain
            || self.aspects != vk::ImageAspectFlags::COLOR
            || self.is_padded_color()
            || self.numeric == Numeric::Srgb
        {
            return Feature::empty();
        }
        Feature::VERTEX_BUFFER
            | Feature::UNIFORM_TEXEL_BUFFER
            | self.storage_features(Feature::STORAGE_TEXEL_BUFFER, Feature::STORAGE_TEXEL_BUFFER_ATOMIC)
    }
}
