//! Copies between a tile's planes and the rows of an image.
//!
//! The unit is a strip of four blocks side by side, which is four rows of sixteen texels.

use bytemuck::Pod;

use super::blocks::{align_to_block, block_at};
use crate::raster::rect::Rect;
use crate::raster::tile_layout::PLANE_STRIDE;
use crate::resource::{Span, Subresource};
use crate::simd::{Lanes, Simd, SimdLevel, WIDTH, dispatch, each, outline};

/// The value of `STORES` that copies from the image to the tile.
pub const LOAD: bool = false;
/// The value of `STORES` that copies from the tile to the image.
pub const STORE: bool = true;

/// Takes the lanes of a block from quads to rows, and back.
const SWAP_ORDER: Lanes = Lanes([0, 1, 4, 5, 2, 3, 6, 7, 8, 9, 12, 13, 10, 11, 14, 15]);

/// So many rows ahead, an image's memory is asked for. Rows lie too far apart for the CPU to see them coming.
const PREFETCHED_ROWS: u64 = 8;

/// Copies `rect` of one sample to its `planes`, or from them.
pub fn copy<const STORES: bool>(
    level: SimdLevel,
    planes: &mut [Lanes],
    subresource: &Subresource,
    rect: Rect,
    sample: u32,
) {
    dispatch!(level, s => match subresource.format.bytes {
        1 => outline!(s, copy_sized::<_, STORES, u8, 1>(s, planes, subresource, rect, sample)),
        2 => outline!(s, copy_sized::<_, STORES, u16, 1>(s, planes, subresource, rect, sample)),
        8 => outline!(s, copy_sized::<_, STORES, u32, 2>(s, planes, subresource, rect, sample)),
        16 => outline!(s, copy_sized::<_, STORES, u32, 4>(s, planes, subresource, rect, sample)),
        _ => outline!(s, copy_sized::<_, STORES, u32, 1>(s, planes, subresource, rect, sample)),
    });
}

/// What a texel's words are stored as in an image.
trait Word: Pod + Into<u32> {
    fn truncate(word: u32) -> Self;
}

macro_rules! implement_word {
    ($($narrow:ty)*) => {$(
        impl Word for $narrow {
            #[inline(always)]
            fn truncate(word: u32) -> Self {
                word as Self
            }
        }
    )*};
}
implement_word!(u8 u16 u32);

/// Whole strips go the quick way, if a texel is `WORDS` of `W`.
#[inline(always)]
fn copy_sized<S: Simd, const STORES: bool, W: Word, const WORDS: usize>(
    s: S,
    planes: &mut [Lanes],
    subresource: &Subresource,
    rect: Rect,
    sample: u32,
) {
    let Rect { low: [left, top], high: [right, bottom] } = rect;
    let Subresource { memory, extent: [width, height, slices], row_pitch, .. } =
        subresource.starting_at([0, 0, sample]);
    let texel_bytes = size_of::<[W; WORDS]>() as u64;
    let row_bytes = WIDTH as u64 * texel_bytes;
    let is_inside = width > right as u32 && height > bottom as u32 && slices > 0;
    let is_quick = is_inside && u64::from(subresource.format.bytes) == texel_bytes;

    for y in (align_to_block(top)..bottom + 1).step_by(4) {
        let has_all_rows = is_quick && y >= top && y + 3 <= bottom;
        for x in (left & !15..right + 1).step_by(WIDTH) {
            let blocks = &mut planes[block_at([x, y])..];
            let strip_bytes = 3 * row_pitch + row_bytes;
            let strip = memory.slice(y as u64 * row_pitch + x as u64 * texel_bytes, strip_bytes);
            if !(has_all_rows && x >= left && x + 15 <= right && strip.len() == strip_bytes) {
                let part = Rect { low: [x, y], high: [x + 15, y + 3] }.intersect(rect);
                copy_part::<_, STORES>(s, blocks, subresource, part, sample);
                continue;
            }
            if y + PREFETCHED_ROWS as i32 <= bottom {
                prefetch_below::<_, STORES>(s, strip, row_pitch, row_bytes);
            }
            copy_strip::<_, STORES, W, WORDS>(s, blocks, strip, row_pitch);
        }
    }
}

/// Asks for the strip that lies [`PREFETCHED_ROWS`] below this one.
#[inline(always)]
fn prefetch_below<S: Simd, const STORES: bool>(s: S, strip: Span, row_pitch: u64, row_bytes: u64) {
    for line in (0..row_bytes).step_by(size_of::<Lanes>()) {
        each!(row in 4 => {
            let offset = (PREFETCHED_ROWS + row as u64) * row_pitch + line;
            let address = strip.pointer().wrapping_add(offset as usize);
            if STORES { s.prefetch_to_write(address) } else { s.prefetch(address) }
        });
    }
}

/// `strip` holds four rows of sixteen texels, which lie `pitch` apart.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "plain loops over both indices become shuffles")]
fn copy_strip<S: Simd, const STORES: bool, W: Word, const WORDS: usize>(
    s: S,
    blocks: &mut [Lanes],
    strip: Span,
    pitch: u64,
) {
    assert!(pitch.saturating_mul(3).saturating_add(size_of::<[[W; WORDS]; WIDTH]>() as u64) <= strip.len());
    let mut rows = [[Lanes::ZERO; 4]; WORDS];
    if STORES {
        for word in 0..WORDS {
            rows[word] = to_rows(s, &blocks[word * PLANE_STRIDE..]);
        }
    }

    each!(row in 4 => {
        let address = strip.pointer().wrapping_add(row * pitch as usize).cast::<[[W; WORDS]; WIDTH]>();
        // SAFETY: the assertion keeps the row within the span, and any bytes are valid words.
        let mut texels = if STORES { [[W::zeroed(); WORDS]; WIDTH] } else { unsafe { address.read_unaligned() } };
        for lane in 0..WIDTH {
            for word in 0..WORDS {
                if STORES {
                    texels[lane][word] = W::truncate(rows[word][row].0[lane]);
                } else {
                    rows[word][row].0[lane] = texels[lane][word].into();
                }
            }
        }
        if STORES {
            // SAFETY: the assertion keeps the row within the span.
            unsafe { address.write_unaligned(texels) };
        }
    });

    if !STORES {
        for word in 0..WORDS {
            from_rows(s, &rows[word], &mut blocks[word * PLANE_STRIDE..]);
        }
    }
}

/// Calls [`copy_texels`] out of line. The outlined function takes the generic parameters of the one around it, so
/// here there is one for all sizes of texel, where [`copy_sized`] would have one for each.
#[inline(always)]
fn copy_part<S: Simd, const STORES: bool>(
    s: S,
    blocks: &mut [Lanes],
    subresource: &Subresource,
    part: Rect,
    sample: u32,
) {
    outline!(s, copy_texels::<_, STORES>(s, blocks, subresource, part, sample));
}

/// Copies any part of a strip, in any format.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "a word picks both its rows and its plane")]
fn copy_texels<S: Simd, const STORES: bool>(
    s: S,
    blocks: &mut [Lanes],
    subresource: &Subresource,
    part: Rect,
    sample: u32,
) {
    let Rect { low: [left, top], high: [right, bottom] } = part;
    let words = subresource.format.words();
    let count = (right - left) as u32 + 1;
    // The subresource has the part's first texel in the first lane, so each row is rotated.
    let skipped = left as u32 % 16;
    let rotation = s.add(s.lane_index(), s.int(if STORES { skipped } else { 16 - skipped }));

    let mut rows = [[Lanes::ZERO; 4]; 4];
    if STORES {
        for word in 0..words {
            rows[word] = to_rows(s, &blocks[word * PLANE_STRIDE..]);
        }
    }

    for y in top as u32..=bottom as u32 {
        let start = [left as u32, y, sample];
        let row = y as usize % 4;
        if STORES {
            let texels = each!(word in 4 => s.lanes(s.shuffle(s.load(&rows[word][row].0), rotation)));
            subresource.write_texels(start, count, &texels);
        } else {
            for (word, lanes) in subresource.read_texels(start, count).iter().enumerate().take(words) {
                rows[word][row] = s.lanes(s.shuffle(s.load(&lanes.0), rotation));
            }
        }
    }

    if !STORES {
        for word in 0..words {
            from_rows(s, &rows[word], &mut blocks[word * PLANE_STRIDE..]);
        }
    }
}

/// The four rows of a strip, from its four blocks.
#[inline(always)]
fn to_rows<S: Simd>(s: S, blocks: &[Lanes]) -> [Lanes; 4] {
    let rows = s.transpose_quads(each!(block in 4 => s.shuffle(s.load(&blocks[block].0), s.load(&SWAP_ORDER.0))));
    each!(row in 4 => s.lanes(rows[row]))
}

/// The inverse of [`to_rows`].
#[inline(always)]
fn from_rows<S: Simd>(s: S, rows: &[Lanes; 4], blocks: &mut [Lanes]) {
    let in_rows = s.transpose_quads(each!(row in 4 => s.load(&rows[row].0)));
    each!(block in 4 => blocks[block] = s.lanes(s.shuffle(in_rows[block], s.load(&SWAP_ORDER.0))));
}
