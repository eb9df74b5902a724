//! A primitive after setup, which is all that a tile needs to know of it.

use super::plane_equations::PlaneEquations;
use crate::raster::limits::MAX_VIEWPORTS;
use crate::raster::rect::PackedRect;

/// The bits of [`Primitive::flags`].
pub mod flag {
    /// It is the lowest bit, so arithmetic can make a mask of it.
    pub const IS_BACK_FACING: u32 = 1;
    /// The corners run against the direction in which edge functions are positive inside.
    pub const IS_REVERSED: u32 = 2;
    /// It is a point or a line.
    pub const IS_RECTANGLE: u32 = 4;
    /// It is a triangle that no scissor cuts, and whose edge functions fit in 32 bits.
    pub const IS_SMALL: u32 = 8;
    /// Where the four bits of the viewport index start.
    pub const VIEWPORT_SHIFT: u32 = 4;
    /// Where the layer starts.
    pub const LAYER_SHIFT: u32 = 8;
}

/// A triangle, or the rectangle of a point or a line.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(16))]
pub struct Primitive {
    pub equations: PlaneEquations<u32>,
    /// The first slot of each of the three vertices that are interpolated, and then that of the provoking one.
    pub vertices: [u32; 4],
    /// The corners, in fixed point. A triangle repeats its first.
    pub x: [i32; 4],
    pub y: [i32; 4],
    /// The pixels that it can cover.
    pub bounds: PackedRect,
    /// See [`flag`].
    pub flags: u32,
    /// The `PrimitiveId`, where there is no geometry shader.
    pub id: u32,
}

impl Primitive {
    /// The place of the provoking vertex in [`Primitive::vertices`].
    pub const PROVOKING: usize = 3;

    #[inline(always)]
    pub fn viewport_index(&self) -> usize {
        (self.flags >> flag::VIEWPORT_SHIFT) as usize % MAX_VIEWPORTS
    }
}
