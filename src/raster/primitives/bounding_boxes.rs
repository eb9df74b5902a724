//! The hierarchy of bounding boxes in which a tile finds the primitives that touch it.
//!
//! Unlike bins it takes no memory for each tile, so the size of a triangle does not matter.

use super::primitive::Primitive;
use crate::raster::rect::{PackedRect, Rect};
use crate::simd::{Lanes, Simd, SimdLevel, WIDTH, dispatch, set_bits};

/// The bounding boxes of a job's primitives, in three levels.
#[derive(Default)]
pub struct BoundingBoxes {
    /// A box for each primitive.
    fine: Vec<BoxVector>,
    /// A box for each vector of `fine`.
    coarse: Vec<BoxVector>,
    /// The box around all.
    pub bounds: Rect,
}

impl BoundingBoxes {
    pub fn rebuild(&mut self, primitives: &[Primitive]) {
        fill_level(&mut self.fine, primitives, |primitive| primitive.bounds);
        fill_level(&mut self.coarse, &self.fine, |vector| vector.union().pack());
        self.bounds = self.coarse.iter().map(BoxVector::union).fold(Rect::EMPTY, Rect::union);
    }

    /// Replaces `found` with the indices of the primitives whose boxes overlap `rect`, in order.
    pub fn search(&self, level: SimdLevel, rect: Rect, found: &mut Vec<u32>) {
        let rect = rect.pack();
        found.clear();
        dispatch!(level, s => for coarse_index in 0..self.coarse.len() {
            for coarse_lane in set_bits(self.coarse[coarse_index].overlapping(s, rect)) {
                let fine_index = coarse_index * WIDTH + coarse_lane;
                for fine_lane in set_bits(self.fine[fine_index].overlapping(s, rect)) {
                    found.push((fine_index * WIDTH + fine_lane) as u32);
                }
            }
        });
    }
}

/// Replaces `level` with a box for each item.
fn fill_level<T>(level: &mut Vec<BoxVector>, items: &[T], box_of: impl Fn(&T) -> PackedRect) {
    level.clear();
    level.resize(items.len().div_ceil(WIDTH), BoxVector::UNUSED);
    for (vector, items) in level.iter_mut().zip(items.chunks(WIDTH)) {
        for (lane, item) in items.iter().enumerate() {
            let [low, high] = box_of(item);
            vector.lows.0[lane] = low;
            vector.highs.0[lane] = high;
        }
    }
}

/// Sixteen boxes, with the corners of a [`PackedRect`] in each lane.
#[derive(Clone, Copy)]
struct BoxVector {
    lows: Lanes,
    highs: Lanes,
}

impl BoxVector {
    /// These boxes start beyond any framebuffer, so they overlap nothing.
    const UNUSED: Self = Self { lows: Lanes::splat(0x7fff_7fff), highs: Lanes::ZERO };

    fn union(&self) -> Rect {
        let lows: &[[i16; 2]; WIDTH] = bytemuck::cast_ref(&self.lows);
        let highs: &[[i16; 2]; WIDTH] = bytemuck::cast_ref(&self.highs);
        let low = [0, 1].map(|axis| lows.iter().fold(i16::MAX, |least, corner| least.min(corner[axis])).into());
        let high = [0, 1].map(|axis| highs.iter().fold(0, |most, corner| most.max(corner[axis])).into());
        Rect::EMPTY.union(Rect { low, high })
    }

    /// A bit for each box that overlaps a rectangle.
    #[inline(always)]
    fn overlapping<S: Simd>(&self, s: S, [low, high]: PackedRect) -> u16 {
        // One subtraction compares x and y. Each half is given a top bit, which it keeps unless it borrows.
        const TOP_BITS: u32 = 0x8000_8000;
        let ends_after_low = s.sub(s.load(&self.highs.0), s.int(low.wrapping_sub(TOP_BITS)));
        let starts_before_high = s.sub(s.int(high | TOP_BITS), s.load(&self.lows.0));
        let overlaps = s.and(ends_after_low, starts_before_high);
        s.bits(s.and(overlaps, s.shl(overlaps, s.int(16))))
    }
}
