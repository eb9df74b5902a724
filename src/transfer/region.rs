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
        Self { subresource, slices_per_layer: 1, compressed: None }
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

            if let Some(place) = &self.compressed {
                let [left, top, front] = place.corner;
                let layer = place.first_layer + z / self.slices_per_layer;
                place.level.decode(layer, [left, top + y, front + z % self.slices_per_layer], width);
            }
        });
    }
}
