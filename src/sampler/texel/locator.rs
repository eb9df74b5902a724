//! From integer coordinates to the offsets of texels, with the test that they are inside the image.

use crate::sampler::mip_levels::MipLevels;
use crate::sampler::{Request, Texture, operand};
use crate::simd::{Column, Groups, Simd, each};

/// What finds texels, as far as it is the same for all groups.
pub struct Locator<'a, S: Simd> {
    levels: &'a MipLevels,
    pub coordinate: [Column<'a>; 3],
    pub layer: Column<'a>,
    level: Column<'a>,
    /// The first level that may be read.
    first_level: S::V,
    /// How many levels follow that one.
    further_levels: S::V,
    layers: S::V,
    texel_bytes: S::V,
    layer_pitch: S::V,
    /// Whether the level, the layer and the third coordinate are all zero, and the image has such a texel.
    pub is_flat: bool,
}

/// The texels of a group.
pub struct Located<S: Simd> {
    /// In bytes. It is zero in a lane that is not inside.
    pub offsets: S::V,
    /// The mask of the lanes that have a texel.
    pub inside: S::V,
}

impl<'a, S: Simd> Locator<'a, S> {
    #[inline(always)]
    pub fn new(s: S, texture: &'a Texture, request: &Request<'a>) -> Self {
        let operands = &request.operands;
        let first_level = texture.view_min_lod() as u32;
        let is_zero = |index: usize| operands[index].is_uniform() && operands[index].lane(0, 0) == 0;
        Self {
            levels: &texture.levels,
            coordinate: request.coordinate(),
            layer: operands[operand::LAYER],
            level: operands[operand::LOD],
            first_level: s.int(first_level),
            further_levels: s.int(texture.last_level() - first_level),
            layers: s.int(if texture.is_null() { 0 } else { texture.image.layers.into() }),
            texel_bytes: s.int(texture.format.bytes),
            layer_pitch: s.int(texture.image.layer_pitch),
            is_flat: [operand::COORDINATE + 2, operand::LAYER, operand::LOD].into_iter().all(is_zero)
                && first_level == 0
                && texture.image.layers > 0
                && !texture.is_null(),
        }
    }

    /// The distance in bytes to the texels of the instruction's next batch.
    #[inline(always)]
    pub fn forecast(&self, s: S, request: &Request<'_>, mut groups: Groups) -> isize {
        let first_group = groups.next().unwrap_or(0);
        let [first_offset, ..] = s.lanes(self.locate(s, first_group).offsets).0;
        let [stride, _] = request.strides;
        stride.observe(first_offset, self.levels.base_row_pitch()).ahead
    }

    /// Unsigned comparisons put negative coordinates outside too.
    #[inline(always)]
    pub fn locate(&self, s: S, group: usize) -> Located<S> {
        let levels = self.levels;
        let texel = each!(axis in 3 => s.get(self.coordinate[axis], group));
        if self.is_flat {
            let [x, y, _] = texel;
            let [x_inside, y_inside] = each!(axis in 2 => s.ult(texel[axis], s.int(levels.base_size(axis))));
            let offsets = s.add(s.mul(x, self.texel_bytes), s.mul(y, s.int(levels.base_row_pitch())));
            let inside = s.and(x_inside, y_inside);
            return Located { offsets: s.and(offsets, inside), inside };
        }

        let level = s.get(self.level, group);
        let layer = s.get(self.layer, group);
        let has_level = s.ule(s.sub(level, self.first_level), self.further_levels);
        let mut inside = s.and(has_level, s.ult(layer, self.layers));
        let mut offsets = s.add(levels.offset(s, level), s.mul(layer, self.layer_pitch));

        let pitches = [self.texel_bytes, levels.row_pitch(s, level), levels.slice_pitch(s, level)];
        for (axis, pitch) in pitches.into_iter().enumerate() {
            inside = s.and_not(inside, s.ule(levels.size(s, axis, level), texel[axis]));
            offsets = s.add(offsets, s.mul(texel[axis], pitch));
        }
        Located { offsets: s.and(offsets, inside), inside }
    }
}
