//! How a tile holds the attachments of a pass.
//!
//! A tile has a plane for each word of each sample of each attachment. A plane is a vector for each block of 4x4
//! pixels, row by row. Within a block the pixels lie as four quads, so they match the lanes of a shader.

use super::limits::{MAX_COLOR_ATTACHMENTS, MAX_SAMPLES};
use super::pass::{Attachment, Pass};
use crate::format::Format;
use crate::resource::Subresource;

/// The pixels along each side of a tile.
pub const TILE_SIZE: usize = 64;
/// The blocks along each side of a tile.
pub const BLOCKS_ACROSS: usize = TILE_SIZE / 4;
/// The blocks in a tile.
pub const BLOCKS: usize = BLOCKS_ACROSS * BLOCKS_ACROSS;
/// The vectors from one plane to the next. The spare one keeps the planes' blocks out of each other's cache sets.
pub const PLANE_STRIDE: usize = BLOCKS + 1;

/// The number of the depth attachment, which follows the colours.
pub const DEPTH: usize = MAX_COLOR_ATTACHMENTS;
/// The number of the stencil attachment.
pub const STENCIL: usize = DEPTH + 1;
const ATTACHMENTS: usize = STENCIL + 1;

/// Where the planes of one attachment lie among a tile's vectors.
#[derive(Clone, Copy)]
pub struct AttachmentPlanes {
    pub format: &'static Format,
    first_vector: usize,
    /// The words in a texel.
    pub words: usize,
    pub samples: usize,
}

impl AttachmentPlanes {
    /// The position of a plane's first block.
    #[inline(always)]
    pub fn start(&self, sample: usize, word: usize) -> usize {
        self.first_vector + (sample.min(self.samples - 1) * self.words + word) * PLANE_STRIDE
    }
}

/// An attachment that the pass has.
pub struct UsedAttachment<'a> {
    pub number: usize,
    pub planes: &'a AttachmentPlanes,
    pub attachment: &'a Attachment,
}

/// The planes of all attachments of a pass.
pub struct TileLayout<'a> {
    /// By number: the colours, [`DEPTH`] and [`STENCIL`].
    pub attachments: [Option<&'a Attachment>; ATTACHMENTS],
    /// In the same order.
    pub planes: [Option<AttachmentPlanes>; ATTACHMENTS],
    /// Whether a colour attachment is a block-texel view of a compressed image.
    pub has_block_texel_view: bool,
    /// The size of a tile.
    pub vector_count: usize,
}

impl<'a> TileLayout<'a> {
    pub fn new(pass: &'a Pass) -> Self {
        let mut layout =
            Self { attachments: [None; _], planes: [None; _], has_block_texel_view: false, vector_count: 0 };
        for (number, attachment) in pass.colors.iter().chain([&pass.depth, &pass.stencil]).enumerate() {
            if let Some(attachment) = attachment {
                layout.add(number, attachment);
            }
        }
        layout
    }

    fn add(&mut self, number: usize, attachment: &'a Attachment) {
        let Subresource { format, extent: [_, _, slices], .. } = attachment.storage.subresource;
        if format.bytes == 0 {
            return;
        }
        let words = format.words();
        let samples = (slices as usize).clamp(1, MAX_SAMPLES);
        self.attachments[number] = Some(attachment);
        self.planes[number] = Some(AttachmentPlanes { format, first_vector: self.vector_count, words, samples });
        self.has_block_texel_view |= attachment.storage.compressed.is_some();
        self.vector_count += words * samples * PLANE_STRIDE;
    }

    pub fn depth_format(&self) -> Option<&'static Format> {
        self.planes[DEPTH].as_ref().map(|planes| planes.format)
    }

    pub fn bytes_per_pixel(&self) -> usize {
        self.vector_count / PLANE_STRIDE * size_of::<u32>()
    }

    /// Whether the pass stores every attachment. Writing one back early then shows nothing that would not show anyway.
    pub fn stores_all(&self) -> bool {
        self.attachments.iter().flatten().all(|attachment| attachment.store)
    }

    pub fn used_attachments(&self) -> impl Iterator<Item = UsedAttachment<'_>> {
        (0..ATTACHMENTS).filter_map(|number| {
            Some(UsedAttachment {
                number,
                planes: self.planes[number].as_ref()?,
                attachment: self.attachments[number]?,
            })
        })
    }
}
