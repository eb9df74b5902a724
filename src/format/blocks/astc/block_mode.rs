//! The first eleven bits of an ASTC block, which describe its grid of weights.

use super::Bits;
use super::integer_sequence::Quantisation;

pub struct BlockMode {
    /// The width and the height of the weight grid.
    pub grid: [u32; 2],
    pub quantisation: Quantisation,
    /// Whether one channel has weights of its own.
    pub is_dual_plane: bool,
}

impl BlockMode {
    /// The specification's table of 2D block modes, whose fields A and B are `size_a` and `size_b` here. Gives `None`
    /// for a reserved mode.
    pub fn parse(bits: Bits) -> Option<Self> {
        let size_a = bits.field(5, 2);
        let size_b = bits.field(7, 2);
        let mut is_high_precision = bits.field(9, 1) == 1;
        let mut is_dual_plane = bits.field(10, 1) == 1;

        // The upper two bits of the range are never both zero. Zeros in their usual place select the large grids.
        let has_large_grid = bits.field(0, 2) == 0;
        let upper_range = if has_large_grid { bits.field(2, 2) } else { bits.field(0, 2) };
        if upper_range == 0 {
            return None;
        }

        let grid = if has_large_grid {
            match (size_b, size_a) {
                (0, _) => [12, size_a + 2],
                (1, _) => [size_a + 2, 12],
                (2, _) => {
                    // The height takes the place of both flags.
                    is_high_precision = false;
                    is_dual_plane = false;
                    [size_a + 6, bits.field(9, 2) + 6]
                }
                (_, 0) => [6, 10],
                (_, 1) => [10, 6],
                _ => return None,
            }
        } else {
            match bits.field(2, 2) {
                0 => [size_b + 4, size_a + 2],
                1 => [size_b + 8, size_a + 2],
                2 => [size_a + 2, size_b + 8],
                _ if size_b < 2 => [size_a + 2, size_b + 6],
                _ => [size_b, size_a + 2],
            }
        };

        // The range runs from 2 to 7, and high precision continues with the next six quantisations.
        let range = upper_range << 1 | bits.field(4, 1);
        let quantisation = Quantisation::nth(range - 2 + 6 * u32::from(is_high_precision));
        Some(Self { grid, quantisation, is_dual_plane })
    }

    /// In both planes together.
    pub fn weight_count(&self) -> u32 {
        let [width, height] = self.grid;
        width * height * (1 + u32::from(self.is_dual_plane))
    }
}
