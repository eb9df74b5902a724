//! Rectangles of pixels, and the hierarchy in which a tile finds the primitives that touch it. Searching boxes takes
//! no memory for each tile, so the size of a triangle does not matter.

use vulkanalia_sys as vk;

use super::MAX_DIMENSION;
use crate::simd::{Lanes, Simd, WIDTH};

/// Both corners are inside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rect {
    pub low: [i32; 2],
    pub high: [i32; 2],
}

impl Rect {
    const ALL: Self = Self { low: [0; 2], high: [MAX_DIMENSION as i32 - 1; 2] };
    pub const EMPTY: Self = Self { low: Self::ALL.high, high: [0; 2] };

    pub fn new(rect: vk::Rect2D) -> Self {
        let low = [rect.offset.x, rect.offset.y];
        let last = |start: i32, size: u32| start.saturating_add_unsigned(size).saturating_sub(1);
        Self { low, high: [last(low[0], rect.extent.width), last(low[1], rect.extent.height)] }.intersect(Self::ALL)
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.low[0] > self.high[0] || self.low[1] > self.high[1]
    }

    #[inline(always)]
    pub fn intersect(self, other: Self) -> Self {
        Self {
            low: [0, 1].map(|k| self.low[k].max(other.low[k])),
            high: [0, 1].map(|k| self.high[k].min(other.high[k])),
        }
    }

    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        Self {
            low: [0, 1].map(|k| self.low[k].min(other.low[k])),
            high: [0, 1].map(|k| self.high[k].max(other.high[k])),
        }
    }

    /// Each corner as two halves of a word.
    #[inline(always)]
    pub fn pack(self) -> [u32; 2] {
        [self.low, self.high].map(|[x, y]| (x | y << 16) as u32)
    }

    #[inline(always)]
    pub fn unpack(corners: [u32; 2]) -> Self {
        let [low, high] = corners.map(|corner| [corner as i32 & 0xffff, corner as i32 >> 16]);
        Self { low, high }
    }
}

/// A list of rectangles, sixteen to a vector.
#[derive(Default)]
pub struct Boxes {
    /// The packed low corners, and the high ones.
    pub vectors: Vec<[Lanes; 2]>,
}

impl Boxes {
    /// Replaces the list with the packed rectangle of each item.
    pub fn set<T>(&mut self, items: &[T], corners: impl Fn(&T) -> [u32; 2]) {
        // No rectangle starts here, so the unused lanes overlap nothing.
        let unused = [Lanes::splat(0x7fff_7fff), Lanes::ZERO];
        self.vectors.clear();
        self.vectors.resize(items.len().div_ceil(WIDTH), unused);
        for ([lows, highs], items) in self.vectors.iter_mut().zip(items.chunks(WIDTH)) {
            for (lane, item) in items.iter().enumerate() {
                [lows.0[lane], highs.0[lane]] = corners(item);
            }
        }
    }

    /// The union of a vector's rectangles.
    pub fn union([lows, highs]: &[Lanes; 2]) -> Rect {
        let lows: &[[i16; 2]; WIDTH] = bytemuck::cast_ref(lows);
        let highs: &[[i16; 2]; WIDTH] = bytemuck::cast_ref(highs);
        let low = [0, 1].map(|axis| lows.iter().fold(i16::MAX, |least, corner| least.min(corner[axis])).into());
        let high = [0, 1].map(|axis| highs.iter().fold(0, |most, corner| most.max(corner[axis])).into());
        Rect::EMPTY.union(Rect { low, high })
    }

    /// The rectangles of a vector that overlap the packed one.
    #[inline(always)]
    pub fn overlapping<S: Simd>(&self, s: S, vector: usize, [low, high]: [u32; 2]) -> u16 {
        // Each half keeps its top bit unless it borrows.
        const TOPS: u32 = 0x8000_8000;
        let [lows, highs] = &self.vectors[vector];
        let kept =
            s.and(s.sub(s.load(&highs.0), s.int(low.wrapping_sub(TOPS))), s.sub(s.int(high | TOPS), s.load(&lows.0)));
        s.bits(s.and(kept, s.shl(kept, s.int(16))))
    }
}
