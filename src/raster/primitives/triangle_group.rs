//! Sets up sixteen filled triangles side by side, one in each lane.

use super::assemble::AssembledPrimitive;
use super::primitive::Primitive;
use super::setup::{Setup, Shape};
use crate::raster::pipeline::Slot;
use crate::raster::pipeline::component::W;
use crate::simd::{Lanes, Simd, WIDTH, each};

/// Four words for each lane, as [`Simd::records`] gives them.
type Records = [Lanes; 4];

/// Sixteen triangles after setup.
pub struct TriangleGroup {
    /// A bit for each triangle that is ready for the tiles.
    pub visible: u16,
    /// A bit for each triangle that must be clipped, and set up again.
    pub to_clip: u16,
    /// The fields of [`Primitive`].
    equations: [Records; 3],
    x: Records,
    y: Records,
    /// The two corners of the bounds, the flags, and a word that is not used.
    bounds_and_flags: Records,
}

impl TriangleGroup {
    /// Takes from one to sixteen triangles.
    #[inline(always)]
    pub fn new<S: Simd>(s: S, setup: &Setup<'_>, vertices: &[Slot], triangles: &[AssembledPrimitive<3>]) -> Self {
        let last = triangles.len() - 1;
        let used = (u32::MAX >> (32 - triangles.len())) as u16;
        let clip = each!(corner in 3 => {
            s.load_records(|lane| &vertices[triangles[lane.min(last)].vertices[corner] as usize])
        });
        let screen = each!(corner in 3 => setup.project(s, clip[corner]));

        let inside = s.bits(all_three(s, each!(corner in 3 => setup.is_inside(s, clip[corner], screen[corner]))));
        let is_off_screen = if !inside & used != 0 { is_off_screen(s, &clip) } else { s.truth(false) };

        let triangle = setup.triangle(s, screen);
        let bounds = setup.bounds(s, [triangle.x, triangle.y], Shape::Triangle);
        let is_invisible = s.or(s.or(triangle.is_culled, triangle.is_degenerate), bounds.is_empty);
        Self {
            visible: used & inside & !s.bits(is_invisible),
            to_clip: used & !inside & !s.bits(is_off_screen),
            equations: each!(record in 3 => s.records(triangle.equations.records[record])),
            x: s.records(triangle.x),
            y: s.records(triangle.y),
            bounds_and_flags: s.records([
                bounds.low,
                bounds.high,
                s.or(triangle.flags, bounds.small_flag),
                bounds.high,
            ]),
        }
    }

    /// Sets `primitive` to one lane's triangle. Giving it by value would load it in other pieces than it was stored in,
    /// which stalls the CPU.
    #[inline(always)]
    pub fn write(&self, lane: usize, triangle: &AssembledPrimitive<3>, provoking: usize, primitive: &mut Primitive) {
        each!(record in 3 => primitive.equations.records[record] = record_of(&self.equations[record], lane));
        each!(corner in 3 => primitive.vertices[corner] = triangle.vertices[corner]);
        primitive.vertices[Primitive::PROVOKING] = triangle.vertices[provoking];
        primitive.x = bytemuck::cast(record_of(&self.x, lane));
        primitive.y = bytemuck::cast(record_of(&self.y, lane));
        let [low, high, flags, _] = record_of(&self.bounds_and_flags, lane);
        primitive.bounds = [low, high];
        primitive.flags = flags;
        primitive.id = triangle.id;
    }
}

#[inline(always)]
fn record_of(records: &Records, lane: usize) -> [u32; 4] {
    records[lane % 4].quads()[lane % WIDTH / 4]
}

#[inline(always)]
fn all_three<S: Simd>(s: S, masks: [S::V; 3]) -> S::V {
    s.and(s.and(masks[0], masks[1]), masks[2])
}

/// A mask of the triangles whose vertices all lie beyond the same side of the view volume.
#[inline(always)]
fn is_off_screen<S: Simd>(s: S, clip: &[[S::V; 4]; 3]) -> S::V {
    let mut is_off_screen = s.truth(false);
    for axis in 0..2 {
        let is_below = each!(corner in 3 => s.flt(clip[corner][axis], s.fneg(clip[corner][W])));
        let is_above = each!(corner in 3 => s.flt(clip[corner][W], clip[corner][axis]));
        is_off_screen = s.or(is_off_screen, s.or(all_three(s, is_below), all_three(s, is_above)));
    }
    is_off_screen
}
