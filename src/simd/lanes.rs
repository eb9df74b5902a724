//! A vector in memory, and how its lanes lie on the screen.

/// Lanes in a vector. It is also the subgroup size.
pub const WIDTH: usize = 16;

/// A vector in memory. Each run of four lanes is a quad.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct Lanes(pub [u32; WIDTH]);

impl Lanes {
    pub const ZERO: Self = Self([0; WIDTH]);
    /// Each lane holds its own number.
    pub const INDEX: Self = Self([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]);

    pub const fn splat(bits: u32) -> Self {
        Self([bits; WIDTH])
    }

    pub fn from_fn(lane: impl FnMut(usize) -> u32) -> Self {
        Self(std::array::from_fn(lane))
    }

    #[inline(always)]
    pub fn quads(&self) -> &[[u32; 4]; 4] {
        bytemuck::cast_ref(self)
    }
}

/// The x of each lane in a block of 4x4 pixels, which is four quads of 2x2.
pub const BLOCK_X: Lanes = Lanes([0, 1, 0, 1, 2, 3, 2, 3, 0, 1, 0, 1, 2, 3, 2, 3]);
/// The y of each lane in such a block.
pub const BLOCK_Y: Lanes = Lanes([0, 0, 1, 1, 0, 0, 1, 1, 2, 2, 3, 3, 2, 2, 3, 3]);
/// Both, by axis.
pub const BLOCK: [Lanes; 2] = [BLOCK_X, BLOCK_Y];
