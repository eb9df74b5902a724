//! What the sampler tells a level that has bilinear filters of its own.

use super::{Curve, Lanes};

/// The 2x2 texels of each lane. The two of a row are neighbours in memory.
pub struct Corners<'a> {
    /// For each row, what its offsets count from.
    pub bases: [*const u8; 2],
    pub rows: [&'a Lanes; 2],
    /// The weights of the second column and row, from 0 to 256.
    pub fractions: &'a [Lanes; 2],
}

/// What a reference must be in relation to a depth.
#[derive(Clone, Copy)]
pub enum Order {
    Less,
    AtMost,
    Greater,
    AtLeast,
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
    Depth(Order, V),
}
