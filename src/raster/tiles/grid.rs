//! Cuts the render area into tiles.

use crate::raster::rect::Rect;
use crate::raster::tile_layout::TILE_SIZE;

/// The tiles that touch a render area, numbered row by row and then layer by layer.
pub struct TileGrid {
    area: Rect,
    /// In tiles from the corner of the framebuffer.
    first_column: usize,
    first_row: usize,
    columns: usize,
    rows: usize,
    layers: usize,
}

impl TileGrid {
    /// The area must not be empty.
    pub fn new(area: Rect, layers: u32) -> Self {
        let [first_column, first_row] = area.low.map(|pixel| pixel as usize / TILE_SIZE);
        let [last_column, last_row] = area.high.map(|pixel| pixel as usize / TILE_SIZE);
        Self {
            area,
            first_column,
            first_row,
            columns: last_column - first_column + 1,
            rows: last_row - first_row + 1,
            layers: layers as usize,
        }
    }

    pub fn tile_count(&self) -> usize {
        self.columns * self.rows * self.layers
    }

    /// The pixels of a tile that lie within the area.
    #[inline]
    pub fn rect(&self, tile: usize) -> Rect {
        let column = self.first_column + tile % self.columns;
        let row = self.first_row + tile / self.columns % self.rows;
        let low = [(column * TILE_SIZE) as i32, (row * TILE_SIZE) as i32];
        Rect { low, high: low.map(|pixel| pixel + TILE_SIZE as i32 - 1) }.intersect(self.area)
    }

    #[inline]
    pub fn layer(&self, tile: usize) -> u32 {
        (tile / self.columns / self.rows) as u32
    }
}
