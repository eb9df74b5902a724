//! Copies, clears and blits.

mod blit;
mod parallel;
mod region;

pub use blit::{Blit, BlitCorners};
use parallel::for_each_chunk;
pub use region::Region;

use crate::pool::Pool;
use crate::resource::Span;
use crate::simd::{Scalar, SimdLevel};

/// One region of a transfer command. A `size` is in texel blocks, as [`Region::size`] gives it.
#[derive(Clone, Debug)]
pub enum Transfer {
    /// Copies from buffer to buffer.
    Bytes {
        source: Span,
        target: Span,
    },
    /// Repeats a word over a buffer.
    Fill {
        target: Span,
        word: u32,
    },
    /// Copies texel blocks, of which at least one side is an image.
    Copy {
        source: Region,
        target: Region,
        size: [u32; 3],
    },
    /// Sets texels to a value, which is as a shader would write it.
    Clear {
        target: Region,
        size: [u32; 3],
        value: [u32; 4],
    },
    Blit(Blit),
}

impl Transfer {
    pub fn run(&self, pool: &mut Pool, level: SimdLevel) {
        match self {
            Self::Bytes { source, target } => {
                for_each_chunk(pool, *target, |offset, chunk| chunk.copy_from(source.starting_at(offset)));
            }
            Self::Fill { target, word } => for_each_chunk(pool, *target, |_, chunk| chunk.fill(&word.to_ne_bytes())),
            Self::Copy { source, target, size } => {
                let [width, ..] = *size;
                target.write_rows(pool, *size, |y, z, row| row.copy_from(source.row(y, z, width)));
            }
            Self::Clear { target, size, value } => {
                let format = target.subresource().format;
                let words = format.encode(Scalar, value);
                target.write_rows(pool, *size, |_, _, row| {
                    row.fill(&bytemuck::bytes_of(&words)[..format.bytes as usize]);
                });
            }
            Self::Blit(blit) => blit.run(pool, level),
        }
    }
}
