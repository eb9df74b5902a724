//! What the sampler tells a level that has bilinear filters of its own.

use super::{Curve, Lanes};

/// Where the 2x2 texels of each lane are, and how they are weighted. The two of a row are neighbours in memory.
pub struct BilinearTaps<'a> {
    /// For the upper and the lower row, what its offsets count from.
    pub bases: [*const u8; 2],
    /// For each row, the offset of its left texel.
    pub rows: [&'a Lanes; 2],
    /// The weights of the second column and row, from 0 to 256.
    pub fractions: &'a [Lanes; 2],
}

/// What a reference must be in relation to a depth, for the texel to pass.
#[derive(Clone, Copy)]
pub enum DepthOrder {
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// What a texel holds, and what is averaged of it.
#[derive(Clone, Copy)]
pub enum TexelKind<'a, V> {
    /// This many bytes, as they are.
    Bytes(usize),
    /// Four bytes, of which the first three go through a curve.
    CurvedBytes(&'a Curve),
    /// Four 16-bit floats.
    FourHalves,
    /// Four 32-bit floats.
    FourFloats,
    /// A float, which counts as one if the reference is in this order to it, and else as zero.
    Depth { order: DepthOrder, reference: V },
}
