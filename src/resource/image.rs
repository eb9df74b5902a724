//! An image: its planes in memory, and views of them.
//!
//! A compressed image stores its texels decoded too, after the blocks, so that sampling never decodes. An image whose
//! views may use the twin format has a second decoded copy. See [`CompressedLevel`] for how they stay current.

use std::ops::Range;
use std::sync::OnceLock;

use smallvec::SmallVec;
use vulkanalia_sys as vk;

use super::compressed::DecodedCopy;
use super::{ALIGNMENT, CompressedLevel, Conversion, ImageDescriptor, Shape, Span, Surface, Swizzle};
use crate::format::{Format, Layout};

#[derive(Debug)]
struct Plane {
    shape: Shape,
    /// The compressed format that this plane is the decoded copy of.
    decodes: Option<&'static Format>,
    /// Where the plane starts unless it is bound by itself.
    offset: u64,
    layer_pitch: u64,
    memory: OnceLock<Span>,
}

#[derive(Debug)]
pub struct Image {
    pub format: &'static Format,
    pub levels: u32,
    pub layers: u32,
    pub samples: u32,
    pub is_volume: bool,
    pub is_disjoint: bool,
    planes: SmallVec<[Plane; 3]>,
    size: u64,
}

/// What an image view shows.
#[derive(Clone, Copy, Debug)]
pub struct ViewRequest {
    pub view_type: vk::ImageViewType,
    pub format: &'static Format,
    pub range: vk::ImageSubresourceRange,
    pub swizzle: Swizzle,
    pub min_lod: f32,
    pub conversion: Conversion,
}

impl Image {
    /// Texels are addressed by 32-bit offsets.
    pub const MAX_SIZE: u64 = u32::MAX as u64 & !0xffff;

    pub fn new(info: &vk::ImageCreateInfo) -> Self {
        let format = Format::of(info.format);
        let extent = [info.extent.width, info.extent.height, info.extent.depth].map(|size| size.max(1));
        let (levels, layers, samples) =
            (info.mip_levels.clamp(1, 16), info.array_layers.max(1), info.samples.bits().max(1));
        let mut shapes: SmallVec<[_; 3]> = (0..format.plane_count())
            .map(|plane| {
                let (format, [x, y]) = format.plane(plane);
                (
                    Shape {
                        format,
                        extent: [
                            extent[0].div_ceil(1 << x),
                            extent[1].div_ceil(1 << y),
                            extent[2].saturating_mul(samples),
                        ],
                    },
                    None,
                )
            })
            .collect();
        let twin = format.twin().filter(|_| info.flags.contains(vk::ImageCreateFlags::MUTABLE_FORMAT));
        for source in [Some(format), twin].into_iter().flatten() {
            if let Layout::Compressed { decoded, .. } = source.layout {
                shapes.push((Shape { format: decoded.get(), extent }, Some(source)));
            }
        }
        let mut size = 0_u64;
        let planes = shapes.into_iter().map(|(shape, decodes)| {
            let (offset, layer_pitch) = (size, shape.offset_of(levels).min(1 << 40).next_multiple_of(ALIGNMENT));
            size = size.saturating_add(layer_pitch.saturating_mul(layers.into()));
            Plane { shape, decodes, offset, layer_pitch, memory: OnceLock::new() }
        });
        let planes = planes.collect();
        let is_volume = info.image_type == vk::ImageType::_3D;
        let is_disjoint = info.flags.contains(vk::ImageCreateFlags::DISJOINT);
        Self { format, levels, layers, samples, is_volume, is_disjoint, planes, size }
    }

    /// The memory that the whole image, or one disjoint plane, needs.
    pub fn size(&self, plane: Option<usize>) -> u64 {
        match plane {
            Some(plane) => self.planes[plane].layer_pitch * u64::from(self.layers),
            None => self.size,
        }
    }

    /// Gives `None` if the memory is too small or the image is already bound.
    pub fn bind(&self, plane: Option<usize>, memory: Span) -> Option<()> {
        if memory.len() < self.size(plane) {
            return None;
        }
        if let Some(plane) = plane {
            return self.planes[plane].memory.set(memory.slice(0, self.size(Some(plane)))).ok();
        }
        for (index, plane) in self.planes.iter().enumerate() {
            plane.memory.set(memory.slice(plane.offset, self.size(Some(index)))).ok()?;
        }
        Some(())
    }

    pub fn subresource_layout(&self, subresource: vk::ImageSubresource) -> vk::SubresourceLayout {
        let plane = &self.planes[self.format.plane_of(subresource.aspect_mask)];
        let (level, start) =
            (plane.shape.level(subresource.mip_level), if self.is_disjoint { 0 } else { plane.offset });
        vk::SubresourceLayout {
            offset: start
                + plane.layer_pitch * u64::from(subresource.array_layer)
                + plane.shape.offset_of(subresource.mip_level.min(self.levels)),
            size: level.offset_of(1),
            row_pitch: level.row_pitch(),
            array_pitch: plane.layer_pitch,
            depth_pitch: level.slice_pitch(),
        }
    }

    /// A level of a plane, from the first layer on.
    pub fn surface(&self, plane: usize, level: u32) -> Surface {
        let Plane { shape, layer_pitch, ref memory, .. } = self.planes[plane];
        let memory = memory
            .get()
            .filter(|_| level < self.levels)
            .map_or(Span::EMPTY, |memory| memory.from(shape.offset_of(level)));
        Surface::new(memory, shape.level(level), layer_pitch)
    }

    /// The levels and the layers of a range, cut to those that exist.
    pub fn resolve_range(&self, range: &vk::ImageSubresourceRange) -> (Range<u32>, Range<u32>) {
        let levels = range.base_mip_level..range.base_mip_level.saturating_add(range.level_count).min(self.levels);
        (levels, range.base_array_layer..range.base_array_layer.saturating_add(range.layer_count).min(self.layers))
    }

    /// The first level of a view's `plane` from its first layer on, and its number of layers.
    pub fn view_surface(&self, plane: usize, request: &ViewRequest) -> (Surface, u32) {
        let mut surface = self.surface(plane, request.range.base_mip_level);
        let mut layers = self.layers;
        if self.is_volume && request.view_type != vk::ImageViewType::_3D {
            (layers, surface.layer_pitch, surface.extent[2]) = (surface.extent[2], surface.slice_pitch, 1);
        }
        let is_color = self.format.aspects == vk::ImageAspectFlags::COLOR;
        if is_color
            && request.format.bytes == surface.format.bytes
            && request.format.plane_count() == 1
            && !request.format.is_compressed()
        {
            surface.format = request.format;
        }
        let first = request.range.base_array_layer;
        (surface.layer(first), request.range.layer_count.min(layers.saturating_sub(first)))
    }

    pub fn descriptor(&self, request: &ViewRequest) -> ImageDescriptor {
        let decoded =
            self.planes.iter().position(|plane| plane.decodes.is_some_and(|format| format.id == request.format.id));
        let plane = decoded.unwrap_or(self.format.plane_of(request.range.aspect_mask));
        let (surface, layers) = self.view_surface(plane, request);
        let mut descriptor = ImageDescriptor {
            planes: [surface.memory.address(), 0, 0],
            extent: [surface.extent[0] * surface.format.block[0], surface.extent[1], surface.extent[2]],
            layer_pitch: surface.layer_pitch as u32,
            min_lod: (request.min_lod - request.range.base_mip_level as f32).max(0.0).to_bits(),
            layers: layers as u16,
            levels: self.resolve_range(&request.range).0.len() as u16,
            format: if decoded.is_some() { request.format.id } else { surface.format.id },
            swizzle: request.swizzle,
            conversion: request.conversion,
            blocks_of: Default::default(),
        };
        if surface.format.is_compressed() || surface.memory.len() == 0 {
            return ImageDescriptor::default();
        }
        if self.format.block != surface.format.block && decoded.is_none() {
            // Block counts do not halve as texel counts do, so such a view has one level.
            descriptor.levels = 1;
            if let Some(level) = self.compressed_view(request) {
                descriptor.show_blocks_of(&level);
            }
        }
        if matches!(request.format.layout, Layout::Ycbcr { planes: 2.., .. }) && request.format.id == self.format.id {
            descriptor.format = self.format.id;
            for plane in 0..self.planes.len() {
                descriptor.planes[plane] = self.view_surface(plane, request).0.memory.address();
            }
        }
        descriptor
    }

    /// A level from the first layer on, if the image is compressed.
    pub fn compressed_level(&self, level: u32) -> Option<CompressedLevel> {
        self.blocks_and_copies(|plane| self.surface(plane, level))
    }

    /// The first level of a view from its first layer on, if the image is compressed.
    pub fn compressed_view(&self, request: &ViewRequest) -> Option<CompressedLevel> {
        self.blocks_and_copies(|plane| self.view_surface(plane, request).0)
    }

    fn blocks_and_copies(&self, surface_of: impl Fn(usize) -> Surface) -> Option<CompressedLevel> {
        let copy = |plane: usize| {
            let compressed_format = self.planes.get(plane)?.decodes?;
            Some(DecodedCopy { compressed_format, texels: surface_of(plane) })
        };
        self.format.is_compressed().then(|| CompressedLevel { blocks: surface_of(0), copies: [copy(1), copy(2)] })
    }
}
