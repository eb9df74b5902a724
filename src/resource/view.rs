//! Views of an image: the memory that one shows, and its descriptor.

use vulkanalia_sys as vk;

use super::compressed::CompressedLevel;
use super::descriptor::{Conversion, ImageDescriptor};
use super::image::Image;
use super::subresource::Subresource;
use super::swizzle::Swizzle;
use crate::format::{Format, Layout};

/// What an image view shows.
#[derive(Clone, Copy, Debug)]
pub struct ViewRequest {
    pub view_type: vk::ImageViewType,
    pub format: &'static Format,
    pub range: vk::ImageSubresourceRange,
    pub swizzle: Swizzle,
    /// Counted from the image's first level.
    pub min_lod: f32,
    pub conversion: Conversion,
}

/// What a view sees of one plane.
pub struct ViewPlane {
    /// The view's first level, from its first layer on.
    pub first_level: Subresource,
    pub layers: u32,
}

impl Image {
    pub fn view_plane(&self, plane: usize, request: &ViewRequest) -> ViewPlane {
        let mut subresource = self.subresource(plane, request.range.base_mip_level);
        let mut layers = self.layers;

        // A 2D view of a volume sees its slices as layers.
        if self.is_volume && request.view_type != vk::ImageViewType::_3D {
            let [width, height, depth] = subresource.extent;
            layers = depth;
            subresource.extent = [width, height, 1];
            subresource.layer_pitch = subresource.slice_pitch;
        }

        if self.can_reinterpret(subresource.format, request.format) {
            subresource.format = request.format;
        }

        let first_layer = request.range.base_array_layer;
        let layers = request.range.layer_count.min(layers.saturating_sub(first_layer));
        ViewPlane { first_level: subresource.layer(first_layer), layers }
    }

    /// Whether a view reads the texel blocks of a plane in its own format.
    fn can_reinterpret(&self, plane_format: &Format, view_format: &Format) -> bool {
        self.format.aspects == vk::ImageAspectFlags::COLOR
            && view_format.bytes == plane_format.bytes
            && view_format.plane_count() == 1
            && !view_format.is_compressed()
    }

    /// The first level of a view from its first layer on, if the image is compressed.
    pub fn compressed_view(&self, request: &ViewRequest) -> Option<CompressedLevel> {
        self.blocks_and_copies(|plane| self.view_plane(plane, request).first_level)
    }

    /// It is null if the view has no memory, or a compressed format that the image has no decoded copy for.
    pub fn descriptor(&self, request: &ViewRequest) -> ImageDescriptor {
        let decoded_plane = self.decoded_plane(request.format);
        let plane = decoded_plane.unwrap_or(self.format.plane_of(request.range.aspect_mask));
        let ViewPlane { first_level: subresource, layers } = self.view_plane(plane, request);
        if subresource.format.is_compressed() || subresource.memory.len() == 0 {
            return ImageDescriptor::default();
        }

        let levels = self.resolve_range(&request.range).levels;
        let [columns, height, depth] = subresource.extent;
        // Here only the interleaved 4:2:2 formats have a block of more than one texel.
        let [block_width, _] = subresource.format.block;
        let mut descriptor = ImageDescriptor {
            planes: [subresource.memory.address(), 0, 0],
            extent: [columns * block_width, height, depth],
            layer_pitch: subresource.layer_pitch as u32,
            min_lod: (request.min_lod - request.range.base_mip_level as f32).max(0.0).to_bits(),
            layers: layers as u16,
            levels: levels.len() as u16,
            format: if decoded_plane.is_some() { request.format.id } else { subresource.format.id },
            swizzle: request.swizzle,
            conversion: request.conversion,
            blocks_of: Default::default(),
        };

        let is_block_texel_view = decoded_plane.is_none() && self.format.block != subresource.format.block;
        if is_block_texel_view {
            // Block counts do not halve as texel counts do, so such a view has one level.
            descriptor.levels = 1;
            if let Some(level) = self.compressed_view(request) {
                descriptor.show_blocks_of(&level);
            }
        }

        let is_multi_planar = matches!(request.format.layout, Layout::Ycbcr { planes: 2.., .. });
        if is_multi_planar && request.format.id == self.format.id {
            self.show_all_planes(request, &mut descriptor);
        }
        descriptor
    }

    fn show_all_planes(&self, request: &ViewRequest, descriptor: &mut ImageDescriptor) {
        descriptor.format = self.format.id;
        for plane in 0..self.format.plane_count() {
            let subresource = self.view_plane(plane, request).first_level;
            descriptor.planes[plane] = subresource.memory.address();
        }
    }
}
