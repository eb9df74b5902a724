//! Between pixels and the blocks of 4x4 pixels that a tile is made of.
//!
//! A block is known by its number in the tile's planes, or by its corner, which is its first pixel on the screen.

use std::ops::Range;

use crate::raster::rect::Rect;
use crate::raster::tile_layout::{BLOCKS_ACROSS, TILE_SIZE};

/// A bit for each lane of a block.
pub const ALL_LANES: u16 = !0;

/// The number of the block that has a pixel.
#[inline(always)]
pub fn block_at([x, y]: [i32; 2]) -> usize {
    y as usize % TILE_SIZE / 4 * BLOCKS_ACROSS + x as usize % TILE_SIZE / 4
}

/// The corner of a block, in the tile that has its origin at this pixel.
#[inline(always)]
pub fn block_corner([x, y]: [i32; 2], block: usize) -> [i32; 2] {
    [x + (block % BLOCKS_ACROSS * 4) as i32, y + (block / BLOCKS_ACROSS * 4) as i32]
}

/// Rounds an x or a y down to that of its block's corner.
#[inline(always)]
pub fn align_to_block(coordinate: i32) -> i32 {
    coordinate & !3
}

/// Rounds an x or a y down to that of its tile's origin.
#[inline(always)]
pub fn align_to_tile(coordinate: i32) -> i32 {
    coordinate & -(TILE_SIZE as i32)
}

/// The numbers of all blocks in the rows that a rectangle touches.
#[inline(always)]
pub fn blocks_in_rows_of(rect: Rect) -> Range<usize> {
    block_at([0, rect.low[1]])..block_at([0, rect.high[1]]) + BLOCKS_ACROSS
}

/// The corners of the blocks that a rectangle touches.
pub fn block_corners_in(rect: Rect) -> impl Iterator<Item = [i32; 2]> {
    let along = move |axis: usize| (align_to_block(rect.low[axis])..=rect.high[axis]).step_by(4);
    along(1).flat_map(move |y| along(0).map(move |x| [x, y]))
}

/// The lanes of the block with this corner that lie within `rect`, which overlaps the block.
#[inline(always)]
pub fn lanes_within(rect: &Rect, [x, y]: [i32; 2]) -> u16 {
    const COLUMNS_BEFORE: [u16; 5] = [0, 0x0505, 0x0f0f, 0x5f5f, 0xffff];
    const ROWS_BEFORE: [u16; 5] = [0, 0x0033, 0x00ff, 0x33ff, 0xffff];
    let columns = lanes_between(&COLUMNS_BEFORE, rect.low[0] - x, rect.high[0] - x);
    let rows = lanes_between(&ROWS_BEFORE, rect.low[1] - y, rect.high[1] - y);
    columns & rows
}

/// The lanes in the columns or rows from `low` to `high`, given the lanes that come before each.
#[inline(always)]
fn lanes_between(lanes_before: &[u16; 5], low: i32, high: i32) -> u16 {
    lanes_before[(high + 1).clamp(0, 4) as usize] & !lanes_before[low.clamp(0, 4) as usize]
}
