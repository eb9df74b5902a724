//! What each format can be used for, derived from its description.

use vulkanalia_sys::{self as vk, FormatFeatureFlags2 as Feature};

use super::list::FORMATS;
use super::{ALPHA, Format, Layout, Numeric, RED};

const CHROMA_FEATURES: Feature = Feature::MIDPOINT_CHROMA_SAMPLES
    .union(Feature::COSITED_CHROMA_SAMPLES)
    .union(Feature::SAMPLED_IMAGE_YCBCR_CONVERSION_LINEAR_FILTER)
    .union(Feature::SAMPLED_IMAGE_YCBCR_CONVERSION_SEPARATE_RECONSTRUCTION_FILTER);

impl Format {
    /// Whether it has padding between its components, like `R10X6`. Such formats exist for video.
    fn is_padded_color(&self) -> bool {
        self.padding_bits != 0
    }

    /// Whether sampling it needs a Y'CbCr conversion.
    pub fn needs_conversion(&self) -> bool {
        matches!(self.layout, Layout::Ycbcr { .. }) || (self.is_padded_color() && self.has(ALPHA))
    }

    fn is_scaled(&self) -> bool {
        matches!(self.numeric, Numeric::Uscaled | Numeric::Sscaled)
    }

    fn is_color(&self) -> bool {
        self.aspects == vk::ImageAspectFlags::COLOR
    }

    pub fn image_features(&self, tiling: vk::ImageTiling) -> Feature {
        if !self.can_be_image(tiling) {
            return Feature::empty();
        }

        let mut features = Feature::SAMPLED_IMAGE | Feature::TRANSFER_SRC | Feature::TRANSFER_DST;
        if !self.is_integer() {
            features |= Feature::SAMPLED_IMAGE_FILTER_LINEAR;
        }
        if self.needs_conversion() || self.is_padded_color() {
            features |= CHROMA_FEATURES;
        }
        if self.needs_conversion() {
            return if self.plane_count() > 1 { features | Feature::DISJOINT } else { features };
        }

        features |= Feature::BLIT_SRC;
        if !self.is_integer() {
            features |= Feature::SAMPLED_IMAGE_FILTER_MINMAX | Feature::SAMPLED_IMAGE_FILTER_CUBIC;
        }
        features | if self.is_color() { self.color_features() } else { self.depth_stencil_features() }
    }

    fn can_be_image(&self, tiling: vk::ImageTiling) -> bool {
        // Compressed images keep a decoded copy, which writes by the host would bypass.
        let is_compressed_for_host = self.is_compressed() && tiling != vk::ImageTiling::OPTIMAL;
        // The CTS treats images of scaled formats as integers, against the specification, so no result could pass.
        self.bytes != 0 && !self.is_scaled() && !is_compressed_for_host
    }

    fn depth_stencil_features(&self) -> Feature {
        let mut features = Feature::DEPTH_STENCIL_ATTACHMENT | Feature::BLIT_DST;
        if self.aspects.contains(vk::ImageAspectFlags::DEPTH) {
            features |= Feature::SAMPLED_IMAGE_DEPTH_COMPARISON;
        }
        features
    }

    /// The ways to write a colour image, other than copies.
    fn color_features(&self) -> Feature {
        let mut features = self.storage_features(Feature::STORAGE_IMAGE, Feature::STORAGE_IMAGE_ATOMIC);
        if !self.is_compressed() {
            features |= Feature::BLIT_DST;
        }
        if matches!(self.layout, Layout::Plain) {
            features |= Feature::COLOR_ATTACHMENT;
            if !self.is_integer() {
                features |= Feature::COLOR_ATTACHMENT_BLEND;
            }
        }
        features
    }

    /// `storage` and `atomic` are the flags of an image, or those of a texel buffer.
    fn storage_features(&self, storage: Feature, atomic: Feature) -> Feature {
        // The CTS stores values that a signed two-bit alpha cannot hold, which is undefined, and checks the result.
        let has_narrow_alpha = self.numeric == Numeric::Sint && self.channels[ALPHA].bits == 2;
        let can_be_stored = matches!(self.layout, Layout::Plain)
            && self.bytes.is_power_of_two()
            && self.numeric != Numeric::Srgb
            && !self.is_scaled()
            && !has_narrow_alpha;
        if !can_be_stored {
            return Feature::empty();
        }

        let mut features = storage | Feature::STORAGE_READ_WITHOUT_FORMAT | Feature::STORAGE_WRITE_WITHOUT_FORMAT;
        if self.bytes == 4 && self.channels[RED].bits == 32 {
            features |= atomic;
        }
        features
    }

    /// The features of all the formats that a view of an image with this format can have.
    pub fn view_features(&'static self, tiling: vk::ImageTiling) -> Feature {
        let mut features = self.image_features(tiling);
        for view in FORMATS.iter().filter(|view| self.can_be_viewed_as(view)) {
            features |= view.image_features(tiling);
        }
        features
    }

    /// Whether both are colour formats, and `view` has the size of one of this format's planes.
    fn can_be_viewed_as(&'static self, view: &Self) -> bool {
        let fits_plane = |plane| {
            let plane_format = self.plane(plane).format;
            plane_format.bytes == view.bytes
        };
        self.is_color() && view.is_color() && (0..self.plane_count()).any(fits_plane)
    }

    pub fn buffer_features(&self) -> Feature {
        let can_be_buffer = self.bytes != 0
            && matches!(self.layout, Layout::Plain | Layout::SharedExponent)
            && self.is_color()
            && !self.is_padded_color()
            && self.numeric != Numeric::Srgb;
        if !can_be_buffer {
            return Feature::empty();
        }

        let storage = self.storage_features(Feature::STORAGE_TEXEL_BUFFER, Feature::STORAGE_TEXEL_BUFFER_ATOMIC);
        Feature::VERTEX_BUFFER | Feature::UNIFORM_TEXEL_BUFFER | storage
    }
}
