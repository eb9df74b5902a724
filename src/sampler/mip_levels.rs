//! The size and place of each mip level of a view, in tables that every lane can index by its own level.

use super::fixed_point;
use crate::resource::ImageDescriptor;
use crate::simd::{Lanes, Simd, WIDTH};

/// A table is one vector, so it has room for this many levels.
pub const MAX_LEVELS: u32 = WIDTH as u32;

/// Tables with a lane for each level. Lanes past the last level repeat it.
#[derive(Clone, Debug, Default)]
pub struct MipLevels {
    /// In texels, for each axis.
    size: [Lanes; 3],
    /// Floats that turn a coordinate into 256ths of a texel.
    scale: [Lanes; 3],
    /// In bytes from the view's first level.
    offset: Lanes,
    row_pitch: Lanes,
    slice_pitch: Lanes,
}

/// One axis of each lane's level.
#[derive(Clone, Copy)]
pub struct Extent<S: Simd> {
    /// The index of the last texel.
    pub last: S::V,
    /// The index of the last texel that has one after it. The compiler would derive it anew for each footprint.
    pub last_pair: S::V,
    /// Turns a coordinate into 256ths of a texel.
    pub scale: S::V,
}

impl MipLevels {
    pub fn new(image: &ImageDescriptor, is_unnormalized: bool) -> Self {
        let mut levels = Self::default();
        let mut shape = image.shape();
        let mut offset = 0;
        for lane in 0..WIDTH {
            for (axis, size) in shape.extent.into_iter().enumerate() {
                let texels_per_unit = if is_unnormalized { 1.0 } else { size as f32 };
                levels.size[axis].0[lane] = size;
                levels.scale[axis].0[lane] = (texels_per_unit * fixed_point::SCALE).to_bits();
            }
            levels.offset.0[lane] = offset as u32;
            levels.row_pitch.0[lane] = shape.row_pitch() as u32;
            levels.slice_pitch.0[lane] = shape.slice_pitch() as u32;

            if lane + 1 < usize::from(image.levels) {
                offset += shape.offset_of(1);
                shape = shape.level(1);
            }
        }
        levels
    }

    #[inline(always)]
    pub fn size<S: Simd>(&self, s: S, axis: usize, level: S::V) -> S::V {
        look_up(s, &self.size[axis], level)
    }

    #[inline(always)]
    pub fn extent<S: Simd>(&self, s: S, axis: usize, level: S::V) -> Extent<S> {
        let size = self.size(s, axis, level);
        let scale = look_up(s, &self.scale[axis], level);
        Extent { last: s.sub(size, s.int(1)), last_pair: s.sub(size, s.int(2)), scale }
    }

    #[inline(always)]
    pub fn offset<S: Simd>(&self, s: S, level: S::V) -> S::V {
        look_up(s, &self.offset, level)
    }

    #[inline(always)]
    pub fn row_pitch<S: Simd>(&self, s: S, level: S::V) -> S::V {
        look_up(s, &self.row_pitch, level)
    }

    #[inline(always)]
    pub fn slice_pitch<S: Simd>(&self, s: S, level: S::V) -> S::V {
        look_up(s, &self.slice_pitch, level)
    }

    /// The size of the view's first level, which the specification calls its base.
    #[inline(always)]
    pub fn base_size(&self, axis: usize) -> u32 {
        self.size[axis].0[0]
    }

    /// Whether the first level has more than `texels` texels on each of its first `axes` axes.
    #[inline(always)]
    pub fn base_exceeds(&self, axes: usize, texels: u32) -> bool {
        self.size[..axes].iter().all(|size| size.0[0] > texels)
    }

    #[inline(always)]
    pub fn base_row_pitch(&self) -> u32 {
        self.row_pitch.0[0]
    }

    #[inline(always)]
    pub fn base_slice_pitch(&self) -> u32 {
        self.slice_pitch.0[0]
    }
}

#[inline(always)]
fn look_up<S: Simd>(s: S, table: &Lanes, level: S::V) -> S::V {
    s.shuffle(s.load(&table.0), level)
}
