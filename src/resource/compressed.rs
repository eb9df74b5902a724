//! The decoded copies of a compressed image, which are what sampling reads.
//!
//! Whatever writes a block decodes it in the same step: a copy, a shader's store, or a tile that is written back. So
//! the copies are never out of date, nothing needs to remember what was written, and every alias of the image agrees.

use super::subresource::Subresource;
use crate::format::{Format, blocks};

const MAX_BLOCK_SIZE: usize = 16;

/// The texels that the blocks stand for in one format.
#[derive(Clone, Copy, Debug)]
pub(super) struct DecodedCopy {
    pub compressed_format: &'static Format,
    pub texels: Subresource,
}

/// A level of a compressed image, from some layer on.
#[derive(Clone, Copy, Debug)]
pub struct CompressedLevel {
    pub(super) blocks: Subresource,
    /// For the image's own format, and for its twin if views may use that.
    pub(super) copies: [Option<DecodedCopy>; 2],
}

impl CompressedLevel {
    /// Updates the decoded copies of `count` blocks of a row, after they have been written.
    pub fn decode(&self, layer: u32, [left, y, z]: [u32; 3], count: u32) {
        let source = self.blocks.layer(layer);
        let [width, ..] = source.extent;
        let right = left.saturating_add(count).min(width);

        let mut texels: blocks::Texels = [0; _];
        for copy in self.copies.iter().flatten() {
            let format = copy.compressed_format;
            let target = copy.texels.layer(layer);
            for x in left..right {
                let mut block = [0; MAX_BLOCK_SIZE];
                source.row([x, y, z], 1).read_bytes(&mut block);
                blocks::decode(format, &block[..format.bytes as usize], &mut texels);
                write_block(&target, [x, y, z], format.block, &texels);
            }
        }
    }
}

/// Writes the decoded texels of the block at `[x, y, z]`, which counts blocks.
#[inline]
fn write_block(target: &Subresource, [x, y, z]: [u32; 3], [width, height]: [u32; 2], texels: &blocks::Texels) {
    let rows = bytemuck::cast_slice(texels).chunks((width * target.format.bytes) as usize);
    for (texel_y, row) in (y * height..(y + 1) * height).zip(rows) {
        target.row([x * width, texel_y, z], width).write_bytes(row);
    }
}
