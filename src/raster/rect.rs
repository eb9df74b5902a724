//! Rectangles of pixels.

use vulkanalia_sys as vk;

use super::limits::MAX_DIMENSION;

/// A rectangle of pixels. Both corners are inside, and each is an x and a y.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rect {
    pub low: [i32; 2],
    pub high: [i32; 2],
}

/// The low and the high corner of a [`Rect`], each with x in the low half of a word and y in the high half.
pub type PackedRect = [u32; 2];

impl Default for Rect {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl Rect {
    /// The largest framebuffer.
    const ALL: Self = Self { low: [0; 2], high: [MAX_DIMENSION as i32 - 1; 2] };
    /// Its union with any rectangle within a framebuffer is that rectangle.
    pub const EMPTY: Self = Self { low: Self::ALL.high, high: [0; 2] };

    /// The part of `rect` that a framebuffer can have.
    pub fn new(rect: vk::Rect2D) -> Self {
        let vk::Rect2D { offset, extent } = rect;
        let last = |start: i32, size: u32| start.saturating_add_unsigned(size).saturating_sub(1);
        let low = [offset.x, offset.y];
        let high = [last(offset.x, extent.width), last(offset.y, extent.height)];
        Self { low, high }.intersect(Self::ALL)
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.low[0] > self.high[0] || self.low[1] > self.high[1]
    }

    pub fn pixel_count(self) -> usize {
        let [width, height] = [0, 1].map(|axis| (self.high[axis] + 1 - self.low[axis]).max(0) as usize);
        width * height
    }

    #[inline(always)]
    pub fn intersect(self, other: Self) -> Self {
        Self {
            low: [0, 1].map(|axis| self.low[axis].max(other.low[axis])),
            high: [0, 1].map(|axis| self.high[axis].min(other.high[axis])),
        }
    }

    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        Self {
            low: [0, 1].map(|axis| self.low[axis].min(other.low[axis])),
            high: [0, 1].map(|axis| self.high[axis].max(other.high[axis])),
        }
    }

    #[inline(always)]
    pub fn pack(self) -> PackedRect {
        [self.low, self.high].map(|[x, y]| (x | y << 16) as u32)
    }

    #[inline(always)]
    pub fn unpack(corners: PackedRect) -> Self {
        let [low, high] = corners.map(|corner| [corner as i32 & 0xffff, corner as i32 >> 16]);
        Self { low, high }
    }
}
