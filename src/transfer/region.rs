//! The part of an image or a buffer that a copy or a clear touches.

use std::ops::Range;

use vulkanalia_sys as vk;

use super::parallel::for_each_row;
use crate::pool::Pool;
use crate::resource::{CompressedLevel, Image, MAX_PITCH, Span, Subresource};

/// How many times as long writing a compressed block takes as copying it, since it is decoded too.
const DECODE_COST: u64 = 32;

/// A box of texel blocks. Its third axis runs over the slices of each layer in turn.
#[derive(Clone, Debug)]
pub struct Region {
    /// From the box's corner.
    subresource: Subresource,
    /// The depth of a volume, or else the number of samples.
    slices_per_layer: u32,
    /// Whether a box that reaches the end of the subresource's rows has only padding between its own.
    has_whole_rows: bool,
    compressed: Option<Box<CompressedPlace>>,
}

/// Where a region lies in a compressed image, for decoding what is written.
#[derive(Clone, Debug)]
struct CompressedPlace {
    level: CompressedLevel,
    first_layer: u32,
    /// In blocks.
    corner: [u32; 3],
}

impl Region {
    /// `depth` only counts for a volume. The layers must name one aspect.
    pub fn of_image(image: &Image, layers: &vk::ImageSubresourceLayers, offset: vk::Offset3D, depth: u32) -> Self {
        let first_layer = layers.base_array_layer;
        let plane = image.format.plane_of(layers.aspect_mask);
        let subresource = image.subresource(plane, layers.mip_level).layer(first_layer);

        let [block_width, block_height] = subresource.format.block;
        let corner = [offset.x as u32 / block_width, offset.y as u32 / block_height, offset.z as u32];

        let compressed_level = image.compressed_level(layers.mip_level);
        Self {
            subresource: subresource.starting_at(corner),
            slices_per_layer: if image.is_volume { depth.max(1) } else { image.samples },
            has_whole_rows: corner[0] == 0,
            compressed: compressed_level.map(|level| Box::new(CompressedPlace { level, first_layer, corner })),
        }
    }

    /// Whole layers of a level, and their size.
    pub fn of_level(image: &Image, aspect: vk::ImageAspectFlags, level: u32, layers: Range<u32>) -> (Self, [u32; 3]) {
        let first_layer = vk::ImageSubresourceLayers {
            aspect_mask: aspect,
            mip_level: level,
            base_array_layer: layers.start,
            layer_count: 0,
        };
        let [.., depth] = image.subresource(0, level).extent;
        let region = Self::of_image(image, &first_layer, vk::Offset3D::default(), depth);

        let [width, height, slices] = region.subresource.extent;
        (region, [width, height, slices * layers.len() as u32])
    }

    /// The buffer's side of a copy with `image`. The lengths are in texels.
    pub fn of_buffer(memory: Span, image: &Self, row_length: u32, image_height: u32) -> Self {
        let format = image.subresource.format;
        let [block_width, block_height] = format.block;
        let row_pitch = u64::from(row_length.div_ceil(block_width)) * u64::from(format.bytes);
        let slice_pitch = row_pitch.saturating_mul(image_height.div_ceil(block_height).into()).min(MAX_PITCH);

        // Only the end of the memory limits a buffer's rows.
        let extent = [u32::MAX; 3];
        let subresource = Subresource { memory, format, extent, row_pitch, slice_pitch, layer_pitch: slice_pitch };
        Self { subresource, slices_per_layer: 1, has_whole_rows: false, compressed: None }
    }

    /// The host's side of a copy that keeps the layout of `image`, with one layer right after another.
    pub fn with_layout_of(memory: Span, image: &Self) -> Self {
        let [.., slices] = image.subresource.extent;
        let layer_pitch = image.subresource.slice_pitch * u64::from(slices);
        Self { subresource: Subresource { memory, layer_pitch, ..image.subresource }, compressed: None, ..*image }
    }

    /// The same layout in other memory.
    pub fn in_memory(self, memory: Span) -> Self {
        Self { subresource: Subresource { memory, ..self.subresource }, ..self }
    }

    /// The bytes from the first block of a box to the end of its last.
    pub fn byte_length(&self, size: [u32; 3]) -> u64 {
        if size.contains(&0) {
            return 0;
        }
        let [width, height, depth] = size;
        let Subresource { format, row_pitch, slice_pitch, layer_pitch, .. } = self.subresource;
        let last_layer = (depth - 1) / self.slices_per_layer;
        let last_slice = (depth - 1) % self.slices_per_layer;
        u64::from(last_layer) * layer_pitch
            + u64::from(last_slice) * slice_pitch
            + u64::from(height - 1) * row_pitch
            + u64::from(width) * u64::from(format.bytes)
    }

    /// From the region's corner on.
    pub fn subresource(&self) -> Subresource {
        self.subresource
    }

    /// The size in blocks of `layers` layers of `extent` texels, cut to the image.
    pub fn size(&self, extent: vk::Extent3D, layers: u32) -> [u32; 3] {
        let [block_width, block_height] = self.subresource.format.block;
        let [max_width, max_height, max_slices] = self.subresource.extent;
        [
            extent.width.div_ceil(block_width).min(max_width),
            extent.height.div_ceil(block_height).min(max_height),
            self.slices_per_layer.min(max_slices).saturating_mul(layers),
        ]
    }

    /// The first `width` blocks of a row.
    #[inline]
    pub(super) fn row(&self, y: u32, z: u32, width: u32) -> Span {
        let layer = z / self.slices_per_layer;
        let slice = z % self.slices_per_layer;
        self.subresource.layer(layer).row([0, y, slice], width)
    }

    /// Calls `write(y, z, memory)` for each row, on all workers, and then decodes the row if it is compressed.
    pub(super) fn write_rows(&self, pool: &mut Pool, size: [u32; 3], write: impl Fn(u32, u32, Span) + Sync) {
        let [width, height, depth] = size;
        let row_bytes = u64::from(width) * u64::from(self.subresource.format.bytes);
        let row_cost = if self.compressed.is_some() { row_bytes * DECODE_COST } else { row_bytes };

        for_each_row(pool, height, depth, row_cost, |y, z| {
            write(y, z, self.row(y, z, width));
            self.decode_row(y, z, width);
        });
    }

    /// Copies a box on the calling thread. Each slice is one copy where the pitches allow that.
    pub fn copy_from(&self, source: &Self, [width, height, depth]: [u32; 3]) {
        let has_same_pitch = self.subresource.row_pitch == source.subresource.row_pitch;
        let can_join_rows = has_same_pitch && self.may_write_between_rows(width);

        for z in 0..depth {
            if can_join_rows
                && let Some(source_rows) = source.joined_rows(z, width, height)
                && let Some(target_rows) = self.joined_rows(z, width, height)
            {
                target_rows.copy_from(source_rows);
            } else {
                for y in 0..height {
                    self.row(y, z, width).copy_from(source.row(y, z, width));
                }
            }

            for y in 0..height {
                self.decode_row(y, z, width);
            }
        }
    }

    /// Whether nothing, or only padding, lies between rows of `width` blocks.
    fn may_write_between_rows(&self, width: u32) -> bool {
        let Subresource { format, row_pitch, extent: [whole_width, ..], .. } = self.subresource;
        row_pitch == u64::from(width) * u64::from(format.bytes) || (self.has_whole_rows && width == whole_width)
    }

    /// The first rows of a slice with what lies between them. `None` unless all of them are in the subresource.
    fn joined_rows(&self, z: u32, width: u32, height: u32) -> Option<Span> {
        let first = self.row(0, z, width);
        let last = self.row(height.checked_sub(1)?, z, width);
        if last.len() != u64::from(width) * u64::from(self.subresource.format.bytes) || last.len() == 0 {
            return None;
        }
        let memory = self.subresource.memory;
        Some(memory.slice(first.address() - memory.address(), last.address() + last.len() - first.address()))
    }

    /// Updates the decoded copies of a row that has been written, if the image is compressed.
    #[inline]
    fn decode_row(&self, y: u32, z: u32, width: u32) {
        if let Some(place) = &self.compressed {
            let [left, top, front] = place.corner;
            let layer = place.first_layer + z / self.slices_per_layer;
            place.level.decode(layer, [left, top + y, front + z % self.slices_per_layer], width);
        }
    }
}
