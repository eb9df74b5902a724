//! Copies, clears and blits.

mod blit;

use vulkanalia_sys as vk;

pub use blit::Blit;

use crate::pool::Pool;
use crate::resource::{CompressedLevel, Image, Span, Surface};
use crate::simd::{Level, Scalar};

/// Workers take about this many bytes at a time.
const CHUNK: u64 = 256 << 10;

/// A box of texel blocks. Its third axis runs over the slices of each layer in turn.
#[derive(Clone, Debug)]
pub struct Region {
    /// From the box's corner.
    surface: Surface,
    slices: u32,
    blocks: Option<Box<Blocks>>,
}

/// Where a region lies in a compressed image, for decoding what is written.
#[derive(Clone, Debug)]
struct Blocks {
    level: CompressedLevel,
    first_layer: u32,
    corner: [u32; 3],
}

impl Region {
    /// `depth` only counts for a volume. The layers must name one aspect.
    pub fn of_image(image: &Image, layers: &vk::ImageSubresourceLayers, offset: vk::Offset3D, depth: u32) -> Self {
        let (level, layer) = (layers.mip_level, layers.base_array_layer);
        let surface = image.surface(image.format.plane_of(layers.aspect_mask), level).layer(layer);
        let corner =
            [offset.x as u32 / surface.format.block[0], offset.y as u32 / surface.format.block[1], offset.z as u32];
        let blocks = image.compressed_level(level).map(|level| Box::new(Blocks { level, first_layer: layer, corner }));
        Self {
            surface: surface.from(corner),
            slices: if image.is_volume { depth.max(1) } else { image.samples },
            blocks,
        }
    }

    /// Whole layers of a level, with their size.
    pub fn of_level(
        image: &Image,
        aspect: vk::ImageAspectFlags,
        level: u32,
        layers: std::ops::Range<u32>,
    ) -> (Self, [u32; 3]) {
        let first = vk::ImageSubresourceLayers {
            aspect_mask: aspect,
            mip_level: level,
            base_array_layer: layers.start,
            layer_count: 0,
        };
        let region = Self::of_image(image, &first, vk::Offset3D::default(), image.surface(0, level).extent[2]);
        let [width, height, slices] = region.surface.extent;
        (region, [width, height, slices * layers.len() as u32])
    }

    /// The buffer's side of a copy with `image`. The lengths are in texels.
    pub fn of_buffer(memory: Span, image: &Self, row_length: u32, image_height: u32) -> Self {
        let format = image.surface.format;
        let row_pitch = u64::from(row_length.div_ceil(format.block[0])) * u64::from(format.bytes);
        let slice_pitch = row_pitch.saturating_mul(image_height.div_ceil(format.block[1]).into()).min(1 << 40);
        let surface =
            Surface { memory, format, extent: [u32::MAX; 3], row_pitch, slice_pitch, layer_pitch: slice_pitch };
        Self { surface, slices: 1, blocks: None }
    }

    pub fn surface(&self) -> Surface {
        self.surface
    }

    /// The size in blocks of `layers` layers of `extent` texels, cut to the image.
    pub fn size(&self, extent: vk::Extent3D, layers: u32) -> [u32; 3] {
        let [width, height] = self.surface.format.block;
        let slices = self.slices.min(self.surface.extent[2]).saturating_mul(layers);
        [
            extent.width.div_ceil(width).min(self.surface.extent[0]),
            extent.height.div_ceil(height).min(self.surface.extent[1]),
            slices,
        ]
    }

    fn row(&self, y: u32, z: u32, count: u32) -> Span {
        self.surface.layer(z / self.slices).row([0, y, z % self.slices], count)
    }

    /// Calls `work` with the position and the memory of each row, on all workers.
    fn write_rows(&self, pool: &mut Pool, [width, height, depth]: [u32; 3], work: impl Fn(u32, u32, Span) + Sync) {
        let cost = u64::from(width) * u64::from(self.surface.format.bytes) * if self.blocks.is_some() { 32 } else { 1 };
        for_rows(pool, [height, depth], cost, |y, z| {
            work(y, z, self.row(y, z, width));
            if let Some(Blocks { level, first_layer, corner: [left, top, front] }) = self.blocks.as_deref() {
                level.decode(first_layer + z / self.slices, [*left, top + y, front + z % self.slices], width);
            }
        });
    }
}

/// `cost` is that of one row, in bytes copied.
fn for_rows(pool: &mut Pool, [height, depth]: [u32; 2], cost: u64, work: impl Fn(u32, u32) + Sync) {
    let (total, step) = (height as usize * depth as usize, (CHUNK / cost.max(1)).max(1) as usize);
    pool.for_each(total.div_ceil(step), |_, item| {
        (item * step..total.min((item + 1) * step))
            .for_each(|row| work((row % height as usize) as u32, (row / height as usize) as u32));
    });
}

#[derive(Clone, Debug)]
pub enum Transfer {
    Bytes {
        source: Span,
        target: Span,
    },
    Fill {
        target: Span,
        word: u32,
    },
    Copy {
        source: Region,
        target: Region,
        size: [u32; 3],
    },
    /// The value is as a shader would write it.
    Clear {
        target: Region,
        size: [u32; 3],
        value: [u32; 4],
    },
    Blit(Blit),
}

impl Transfer {
    pub fn run(&self, pool: &mut Pool, level: Level) {
        let mut in_chunks = |target: Span, work: &(dyn Fn(u64, Span) + Sync)| {
            pool.for_each(target.len().div_ceil(CHUNK) as usize, |_, item| {
                work(item as u64 * CHUNK, target.slice(item as u64 * CHUNK, CHUNK))
            });
        };
        match self {
            Self::Bytes { source, target } => in_chunks(*target, &|offset, part| part.copy_from(source.from(offset))),
            Self::Fill { target, word } => in_chunks(*target, &|_, part| part.fill(&word.to_ne_bytes())),
            Self::Copy { source, target, size } => {
                target.write_rows(pool, *size, |y, z, row| row.copy_from(source.row(y, z, size[0])))
            }
            Self::Clear { target, size, value } => {
                let (format, texel) = (target.surface.format, target.surface.format.encode(Scalar, value));
                target.write_rows(pool, *size, |_, _, row| {
                    row.fill(&bytemuck::bytes_of(&texel)[..format.bytes as usize])
                });
            }
            Self::Blit(blit) => blit.run(pool, level),
        }
    }
}
