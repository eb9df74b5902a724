//! The shape of a tile's planes, and copies between them and the rows of an image.

use bytemuck::Pod;

use super::bounds::Rect;
use crate::resource::{Span, Surface};
use crate::simd::{Lanes, Level, Simd, WIDTH, dispatch, each, outline};

pub const TILE: usize = 64;
pub const BLOCKS_ACROSS: usize = TILE / 4;
pub const BLOCKS: usize = BLOCKS_ACROSS * BLOCKS_ACROSS;
/// The spare vector keeps the planes' blocks out of each other's cache sets.
pub const PLANE: usize = BLOCKS + 1;

/// Takes a block from quads to rows, and back.
const SWAP_ORDER: Lanes = Lanes([0, 1, 4, 5, 2, 3, 6, 7, 8, 9, 12, 13, 10, 11, 14, 15]);

/// So many rows ahead, an image's memory is asked for. Rows lie too far apart for the CPU to see them coming.
const PREFETCHED_ROWS: u64 = 8;

#[inline(always)]
pub fn block_at([x, y]: [i32; 2]) -> usize {
    y as usize % TILE / 4 * BLOCKS_ACROSS + x as usize % TILE / 4
}

/// Copies `rect` of a sample to `planes`, or from them.
pub fn copy<const STORES: bool>(level: Level, planes: &mut [Lanes], surface: &Surface, rect: Rect, sample: u32) {
    dispatch!(level, s => match surface.format.bytes {
        1 => outline!(s, copy_sized::<_, STORES, u8, 1>(s, planes, surface, rect, sample)),
        2 => outline!(s, copy_sized::<_, STORES, u16, 1>(s, planes, surface, rect, sample)),
        8 => outline!(s, copy_sized::<_, STORES, u32, 2>(s, planes, surface, rect, sample)),
        16 => outline!(s, copy_sized::<_, STORES, u32, 4>(s, planes, surface, rect, sample)),
        _ => outline!(s, copy_sized::<_, STORES, u32, 1>(s, planes, surface, rect, sample)),
    });
}

/// What a texel's words are stored as.
trait Word: Pod + Into<u32> {
    fn cut(word: u32) -> Self;
}

macro_rules! words {
    ($($narrow:ty)*) => {$(
        impl Word for $narrow {
            #[inline(always)]
            fn cut(word: u32) -> Self {
                word as Self
            }
        }
    )*};
}
words!(u8 u16 u32);

/// Whole runs of four blocks go the quick way, if a texel is `WORDS` of `W`.
#[inline(always)]
fn copy_sized<S: Simd, const STORES: bool, W: Word, const WORDS: usize>(
    s: S,
    planes: &mut [Lanes],
    surface: &Surface,
    rect: Rect,
    sample: u32,
) {
    let Rect { low: [left, top], high: [right, bottom] } = rect;
    let run_bytes = size_of::<[[W; WORDS]; WIDTH]>() as u64;
    let Surface { memory, extent, row_pitch, .. } = surface.from([0, 0, sample]);
    let is_inside = extent[0] > right as u32 && extent[1] > bottom as u32 && extent[2] > 0;
    let is_quick = is_inside && surface.format.bytes as usize == size_of::<[W; WORDS]>();
    for y in (top & !3..bottom + 1).step_by(4) {
        let has_all_rows = is_quick && y >= top && y + 3 <= bottom;
        for x in (left & !15..right + 1).step_by(WIDTH) {
            let blocks = &mut planes[block_at([x, y])..];
            let start = y as u64 * row_pitch + x as u64 * size_of::<[W; WORDS]>() as u64;
            let rows = memory.slice(start, 3 * row_pitch + run_bytes);
            if !(has_all_rows && x >= left && x + 15 <= right && rows.len() == 3 * row_pitch + run_bytes) {
                let part = Rect { low: [x, y], high: [x + 15, y + 3] }.intersect(rect);
                copy_part::<_, STORES>(s, blocks, surface, part, sample);
                continue;
            }
            for line in (0..run_bytes).step_by(size_of::<Lanes>()).filter(|_| y + PREFETCHED_ROWS as i32 <= bottom) {
                each!(row in 4 => {
                    let ahead = rows.pointer().wrapping_add(((PREFETCHED_ROWS + row as u64) * row_pitch + line) as usize);
                    if STORES { s.prefetch_to_write(ahead) } else { s.prefetch(ahead) }
                });
            }
            copy_run::<_, STORES, W, WORDS>(s, blocks, rows, row_pitch);
        }
    }
}

/// `rows` holds four rows of sixteen texels, which lie `pitch` apart.
#[inline(always)]
#[allow(clippy::needless_range_loop, reason = "plain loops over both indices become shuffles")]
fn copy_run<S: Simd, const STORES: bool, W: Word, const WORDS: usize>(
    s: S,
    blocks: &mut [Lanes],
    rows: Span,
    pitch: u64,
) {
    assert!(pitch.saturating_mul(3).saturating_add(size_of::<[[W; WORDS]; WIDTH]>() as u64) <= rows.len());
    let mut words = [[Lanes::ZERO; 4]; WORDS];
    for word in (0..WORDS).filter(|_| STORES) {
        words[word] = to_rows(s, &blocks[word * PLANE..]);
    }
    each!(row in 4 => {
        let texels = rows.pointer().wrapping_add(row * pitch as usize).cast::<[[W; WORDS]; WIDTH]>();
        // SAFETY: the row lies within the span, and any bytes are valid words.
        let mut run = if STORES { [[W::zeroed(); WORDS]; WIDTH] } else { unsafe { texels.read_unaligned() } };
        for lane in 0..WIDTH {
            for word in 0..WORDS {
                if STORES { run[lane][word] = W::cut(words[word][row].0[lane]) } else { words[word][row].0[lane] = run[lane][word].into() }
            }
        }
        if STORES {
            // SAFETY: as above.
            unsafe { texels.write_unaligned(run) };
        }
    });
    for word in (0..WORDS).filter(|_| !STORES) {
        from_rows(s, &words[word], &mut blocks[word * PLANE..]);
    }
}

#[inline(always)]
fn copy_part<S: Simd, const STORES: bool>(s: S, blocks: &mut [Lanes], surface: &Surface, part: Rect, sample: u32) {
    outline!(s, copy_texels::<_, STORES>(s, blocks, surface, part, sample));
}

/// Four rows of sixteen pixels, from four blocks.
#[inline(always)]
fn to_rows<S: Simd>(s: S, blocks: &[Lanes]) -> [Lanes; 4] {
    let rows = s.transpose_quads(each!(k in 4 => s.shuffle(s.load(&blocks[k].0), s.load(&SWAP_ORDER.0))));
    each!(row in 4 => s.lanes(rows[row]))
}

#[inline(always)]
fn from_rows<S: Simd>(s: S, rows: &[Lanes; 4], blocks: &mut [Lanes]) {
    let ordered = s.transpose_quads(each!(row in 4 => s.load(&rows[row].0)));
    each!(k in 4 => blocks[k] = s.lanes(s.shuffle(ordered[k], s.load(&SWAP_ORDER.0))));
}

/// For any format, and any part of four blocks.
#[inline(always)]
fn copy_texels<S: Simd, const STORES: bool>(s: S, blocks: &mut [Lanes], surface: &Surface, part: Rect, sample: u32) {
    let (words, skipped, count) =
        (surface.format.words(), part.low[0] as u32 % 16, (part.high[0] - part.low[0]) as u32 + 1);
    let shift = s.add(s.lane_index(), s.int(if STORES { skipped } else { 16 - skipped }));
    let mut rows = [[Lanes::ZERO; 4]; 4];
    for word in (0..words).filter(|_| STORES) {
        rows[word] = to_rows(s, &blocks[word * PLANE..]);
    }
    for y in part.low[1] as u32..=part.high[1] as u32 {
        let at = [part.low[0] as u32, y, sample];
        let row = y as usize % 4;
        if STORES {
            surface.write_texels(at, count, &each!(word in 4 => s.lanes(s.shuffle(s.load(&rows[word][row].0), shift))));
        } else {
            for (word, lanes) in surface.read_texels(at, count).iter().enumerate().take(words) {
                rows[word][row] = s.lanes(s.shuffle(s.load(&lanes.0), shift));
            }
        }
    }
    for word in (0..words).filter(|_| !STORES) {
        from_rows(s, &rows[word], &mut blocks[word * PLANE..]);
    }
}
