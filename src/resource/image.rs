//! An image, and where its planes lie in memory.
//!
//! A compressed image stores its texels decoded too, after the blocks, so that sampling never decodes. An image whose
//! views may use the twin format has a second decoded copy. See [`CompressedLevel`] for how they stay current.

use std::ops::Range;
use std::sync::OnceLock;

use smallvec::SmallVec;
use vulkanalia_sys as vk;

use super::allocation::ALIGNMENT;
use super::compressed::{CompressedLevel, DecodedCopy};
use super::shape::{MAX_PITCH, Shape};
use super::span::Span;
use super::subresource::Subresource;
use crate::format::{Format, PlaneFormat};

const MAX_LEVELS: u32 = 16;

/// The planes of a compressed image.
const BLOCKS_PLANE: usize = 0;
const OWN_COPY_PLANE: usize = 1;
const TWIN_COPY_PLANE: usize = 2;

/// One plane of the format, or a decoded copy, with all its levels and layers.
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

/// A `VkImage`. Until memory is bound, its subresources are empty.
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

/// Some of the subresources of an image.
pub struct LevelsAndLayers {
    pub levels: Range<u32>,
    pub layers: Range<u32>,
}

impl Image {
    /// Texels are addressed by 32-bit offsets.
    pub const MAX_SIZE: u64 = u32::MAX as u64 & !0xffff;

    /// Names the pitches that a [`Shape`] gives. Applications may store texels with them, so it must change if they do.
    pub const LAYOUT_UUID: [u8; vk::UUID_SIZE] = *b"Texelite rows 01";

    pub fn new(info: &vk::ImageCreateInfo) -> Self {
        let format = Format::of(info.format);
        let mut image = Self {
            format,
            levels: info.mip_levels.clamp(1, MAX_LEVELS),
            layers: info.array_layers.max(1),
            samples: info.samples.bits().max(1),
            is_volume: info.image_type == vk::ImageType::_3D,
            is_disjoint: info.flags.contains(vk::ImageCreateFlags::DISJOINT),
            planes: SmallVec::new(),
            size: 0,
        };

        let extent = [info.extent.width, info.extent.height, info.extent.depth].map(|size| size.max(1));
        for plane in 0..format.plane_count() {
            image.add_plane(image.shape_of_plane(plane, extent), None);
        }

        if format.is_compressed() {
            image.add_decoded_copy(format, extent);
        }
        if info.flags.contains(vk::ImageCreateFlags::MUTABLE_FORMAT)
            && let Some(twin) = format.twin()
        {
            image.add_decoded_copy(twin, extent);
        }
        image
    }

    fn shape_of_plane(&self, plane: usize, [width, height, depth]: [u32; 3]) -> Shape {
        let PlaneFormat { format, subsampling: [x_shift, y_shift] } = self.format.plane(plane);
        let extent = [width.div_ceil(1 << x_shift), height.div_ceil(1 << y_shift), depth.saturating_mul(self.samples)];
        Shape { format, extent }
    }

    fn add_decoded_copy(&mut self, compressed_format: &'static Format, extent: [u32; 3]) {
        self.add_plane(Shape { format: compressed_format.decoded(), extent }, Some(compressed_format));
    }

    /// Puts a plane after those that the image has.
    fn add_plane(&mut self, shape: Shape, decodes: Option<&'static Format>) {
        let layer_pitch = shape.offset_of(self.levels).min(MAX_PITCH).next_multiple_of(ALIGNMENT);
        self.planes.push(Plane { shape, decodes, offset: self.size, layer_pitch, memory: OnceLock::new() });
        self.size = self.size.saturating_add(layer_pitch.saturating_mul(self.layers.into()));
    }

    /// The memory that the whole image, or one disjoint plane, needs.
    pub fn size(&self, plane: Option<usize>) -> u64 {
        match plane {
            Some(plane) => self.plane_size(plane),
            None => self.size,
        }
    }

    fn plane_size(&self, plane: usize) -> u64 {
        self.planes[plane].layer_pitch * u64::from(self.layers)
    }

    /// Binds the whole image, or one disjoint plane. Gives `None` if the memory is too small or some is bound already.
    pub fn bind(&self, plane: Option<usize>, memory: Span) -> Option<()> {
        if memory.len() < self.size(plane) {
            return None;
        }
        if let Some(plane) = plane {
            return self.bind_plane(plane, memory);
        }
        for (index, plane) in self.planes.iter().enumerate() {
            self.bind_plane(index, memory.starting_at(plane.offset))?;
        }
        Some(())
    }

    fn bind_plane(&self, plane: usize, memory: Span) -> Option<()> {
        self.planes[plane].memory.set(memory.slice(0, self.plane_size(plane))).ok()
    }

    pub fn subresource_layout(&self, subresource: vk::ImageSubresource) -> vk::SubresourceLayout {
        let plane = &self.planes[self.format.plane_of(subresource.aspect_mask)];
        let plane_offset = if self.is_disjoint { 0 } else { plane.offset };
        let layer_offset = plane.layer_pitch * u64::from(subresource.array_layer);
        let level_offset = plane.shape.offset_of(subresource.mip_level.min(self.levels));

        let level = plane.shape.level(subresource.mip_level);
        vk::SubresourceLayout {
            offset: plane_offset + layer_offset + level_offset,
            size: level.size(),
            row_pitch: level.row_pitch(),
            array_pitch: plane.layer_pitch,
            depth_pitch: level.slice_pitch(),
        }
    }

    /// A level of a plane, from the first layer on. It has no memory if the level does not exist.
    pub fn subresource(&self, plane: usize, level: u32) -> Subresource {
        let plane = &self.planes[plane];
        let memory = match plane.memory.get() {
            Some(memory) if level < self.levels => memory.starting_at(plane.shape.offset_of(level)),
            _ => Span::EMPTY,
        };
        Subresource::new(memory, plane.shape.level(level), plane.layer_pitch)
    }

    /// The levels and the layers of a range, cut to those that exist.
    pub fn resolve_range(&self, range: &vk::ImageSubresourceRange) -> LevelsAndLayers {
        let levels_end = range.base_mip_level.saturating_add(range.level_count).min(self.levels);
        let layers_end = range.base_array_layer.saturating_add(range.layer_count).min(self.layers);
        LevelsAndLayers { levels: range.base_mip_level..levels_end, layers: range.base_array_layer..layers_end }
    }

    /// The plane that holds the image's blocks decoded as `format`, if there is one.
    pub(super) fn decoded_plane(&self, format: &Format) -> Option<usize> {
        self.planes.iter().position(|plane| plane.decodes.is_some_and(|decodes| decodes.id == format.id))
    }

    /// A level from the first layer on, if the image is compressed.
    pub fn compressed_level(&self, level: u32) -> Option<CompressedLevel> {
        self.blocks_and_copies(|plane| self.subresource(plane, level))
    }

    /// If the image is compressed, the part of each of its planes that `subresource_of` picks.
    pub(super) fn blocks_and_copies(&self, subresource_of: impl Fn(usize) -> Subresource) -> Option<CompressedLevel> {
        if !self.format.is_compressed() {
            return None;
        }
        let copy_in = |plane: usize| {
            let compressed_format = self.planes.get(plane)?.decodes?;
            Some(DecodedCopy { compressed_format, texels: subresource_of(plane) })
        };
        let copies = [copy_in(OWN_COPY_PLANE), copy_in(TWIN_COPY_PLANE)];
        Some(CompressedLevel { blocks: subresource_of(BLOCKS_PLANE), copies })
    }
}
