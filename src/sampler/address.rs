//! The address stage: from coordinates to the offsets and weights of a footprint's texels.
//!
//! Every index ends with an unsigned minimum against the level's size, so no coordinate can leave the image.

use std::marker::PhantomData;

use super::address_mode::{Position, locate, wrap};
use super::chunk::CHUNK;
use super::cubic::CubicMatrix;
use super::footprint::{Footprint, FourTaps, OneTap, Taps};
use super::points::Points;
use super::state::Filter;
use super::{Dimension, Texture, cube, fixed_point};
use crate::simd::{Groups, Simd, each, math, outline};

/// The axes of an image.
const X: usize = 0;
const Y: usize = 1;
const Z: usize = 2;

/// Which of a filter's footprints to address.
#[derive(Clone, Copy)]
pub struct FootprintIndex {
    pub filter: Filter,
    /// The number of the anisotropic probe.
    pub probe: u32,
    pub is_second_level: bool,
    /// The footprint's first texel among the filter's, on each axis.
    pub first_texel: [u32; 3],
}

impl FootprintIndex {
    /// The weight of the footprint's mip level, for a level in fixed point.
    #[inline(always)]
    pub fn level_weight<S: Simd>(self, s: S, level: S::V) -> S::V {
        let fraction = fixed_point::float_fraction(s, level);
        if self.is_second_level { fraction } else { s.fsub(s.float(1.0), fraction) }
    }
}

/// A variant of the stage, which is compiled by itself.
pub trait AddressKind {
    type Taps: Taps;
    /// Rules out what is rare: 1D images, cubic filters, and texels whose size is not a power of two.
    const IS_PLAIN: bool;
}

/// The variant for the common cases.
pub struct Plain<T>(PhantomData<T>);

impl<T: Taps> AddressKind for Plain<T> {
    type Taps = T;
    const IS_PLAIN: bool = true;
}

/// The variant for every case.
struct Complete<T>(PhantomData<T>);

impl<T: Taps> AddressKind for Complete<T> {
    type Taps = T;
    const IS_PLAIN: bool = false;
}

/// Addresses one footprint for each group of a chunk.
#[inline(always)]
pub fn address<S: Simd>(
    s: S,
    texture: &Texture,
    points: &Points<'_>,
    index: FootprintIndex,
    groups: Groups,
    out: &mut [Footprint; CHUNK],
) {
    let is_plain = texture.operation.dimension != Dimension::Line && texture.format.bytes.is_power_of_two();
    match index.filter {
        Filter::Nearest if is_plain => run::<S, Plain<OneTap>>(s, texture, points, index, groups, out),
        Filter::Nearest => run::<S, Complete<OneTap>>(s, texture, points, index, groups, out),
        Filter::Linear if is_plain => run::<S, Plain<FourTaps>>(s, texture, points, index, groups, out),
        Filter::Linear | Filter::Cubic => run::<S, Complete<FourTaps>>(s, texture, points, index, groups, out),
    }
}

#[inline(always)]
fn run<S: Simd, K: AddressKind>(
    s: S,
    texture: &Texture,
    points: &Points<'_>,
    index: FootprintIndex,
    groups: Groups,
    out: &mut [Footprint; CHUNK],
) {
    outline!(s, {
        let stage = AddressStage::<S, K>::new(s, texture, points, index);
        for group in groups {
            stage.footprint(group, &mut out[group % CHUNK]);
        }
    });
}

/// Two neighbouring texels along an axis.
#[derive(Clone, Copy)]
struct TexelPair<S: Simd> {
    /// The index of the first, before wrapping.
    start: S::V,
    /// The level's size on this axis.
    size: S::V,
    /// After wrapping.
    index: [S::V; 2],
    weight: [S::V; 2],
    /// The lanes in which each is the border.
    outside: [u16; 2],
}

impl<S: Simd> TexelPair<S> {
    /// The rows of a 1D image: two half-weighted copies, where a zero weight would turn an infinite texel into NaN.
    #[inline(always)]
    fn only_row(s: S) -> Self {
        Self { start: s.int(0), size: s.int(1), index: [s.int(0); 2], weight: [s.float(0.5); 2], outside: [0; 2] }
    }
}

/// The facts that are the same for every group.
pub struct AddressStage<'a, S, K> {
    s: S,
    texture: &'a Texture,
    points: &'a Points<'a>,
    index: FootprintIndex,
    kind: PhantomData<K>,
}

impl<'a, S: Simd, K: AddressKind> AddressStage<'a, S, K> {
    const HAS_WEIGHTS: bool = !K::Taps::IS_SINGLE;

    #[inline(always)]
    pub fn new(s: S, texture: &'a Texture, points: &'a Points<'a>, index: FootprintIndex) -> Self {
        Self { s, texture, points, index, kind: PhantomData }
    }

    /// Addresses the footprint of one group.
    #[inline(always)]
    pub fn footprint(&self, group: usize, out: &mut Footprint) {
        let Self { s, texture, points, index, .. } = *self;

        // The mip level and the probe.
        let fixed_level = s.get(points.level, group);
        let level = s.add(fixed_point::whole(s, fixed_level), s.int(index.is_second_level.into()));
        let mut share = index.level_weight(s, fixed_level);
        let mut steps_from_centre = None;
        if texture.state.is_anisotropic() {
            let probes = s.get(points.probes, group);
            let probe = index.probe as f32;
            share = s.and(share, s.flt(s.float(probe), probes));
            steps_from_centre = Some(s.fnma(probes, s.float(0.5), s.float(probe + 0.5)));
        }

        // The layer and the slice.
        let mut base = s.add(texture.levels.offset(s, level), s.get(points.layer, group));
        let mut slice_outside = 0;
        if texture.operation.dimension == Dimension::Volume {
            let z = self.texel_pair(Z, group, level, steps_from_centre);
            base = s.add(base, s.mul(z.index[0], texture.levels.slice_pitch(s, level)));
            slice_outside = z.outside[0];
            if Self::HAS_WEIGHTS {
                share = s.fmul(share, z.weight[0]);
            }
        }

        // The columns and the rows.
        let x = self.texel_pair(X, group, level, steps_from_centre);
        let y = if !K::IS_PLAIN && texture.operation.dimension == Dimension::Line {
            TexelPair::only_row(s)
        } else {
            self.texel_pair(Y, group, level, steps_from_centre)
        };
        let bytes = texture.format.bytes;
        let pitch = texture.levels.row_pitch(s, level);
        let columns = each!(i in 2 => {
            if K::IS_PLAIN { s.shl_by(x.index[i], bytes.trailing_zeros()) } else { s.mul(x.index[i], s.int(bytes)) }
        });
        let rows = each!(i in 2 => s.add(base, s.mul(y.index[i], pitch)));

        out.share = s.lanes(share);
        for tap in 0..K::Taps::COUNT {
            let column = tap % 2;
            let row = tap / 2;
            out.offsets[tap] = s.lanes(s.add(rows[row], columns[column]));
            out.outside[tap] = x.outside[column] | y.outside[row] | slice_outside;
            if Self::HAS_WEIGHTS {
                out.weights[tap] = s.lanes(s.fmul(x.weight[column], y.weight[row]));
            }
        }

        if Self::HAS_WEIGHTS {
            out.is_adjacent = s.all(s.eq(s.add(x.index[0], s.int(1)), x.index[1]));
            // Unsigned, a start of -1 is beyond the last texel too.
            let last = s.sub(x.size, s.int(1));
            if texture.is_seamless && s.any(s.ule(last, s.umax(x.start, y.start))) {
                self.cross_cube_edges(group, [x.start, y.start], x.size, base, pitch, out);
            }
        }
    }

    /// The footprint's texels along one axis. Along z only the first counts, since a footprint lies in one slice.
    #[inline(always)]
    fn texel_pair(&self, axis: usize, group: usize, level: S::V, steps_from_centre: Option<S::V>) -> TexelPair<S> {
        let Self { s, texture, points, index: FootprintIndex { filter, first_texel, .. }, .. } = *self;
        let rule = texture.rules[axis];
        let has_offset = texture.operation.has_offset;
        let extent = texture.levels.extent(s, axis, level);
        let size = s.add(extent.last, s.int(1));

        let mut coordinate = s.get(points.coordinate[axis], group);
        if let Some(steps) = steps_from_centre {
            coordinate = s.fma(s.get(points.step[axis], group), steps, coordinate);
        }
        let offset = if has_offset { Some(s.get(points.texel_offset[axis], group)) } else { None };
        let Position { index: mut start, fraction } = locate::<S, K::Taps>(s, rule, coordinate, extent, offset);

        let fraction = fixed_point::to_float(s, fraction);
        let mut weight = [s.fsub(s.float(1.0), fraction), fraction];
        let is_cubic = !K::IS_PLAIN && filter == Filter::Cubic;
        if is_cubic {
            let CubicMatrix { polynomials, divisor } = texture.state.cubic_weights.matrix();
            let first = first_texel[axis] as usize;
            weight = each!(i in 2 => {
                s.fdiv(math::polynomial(s, fraction, &polynomials[(first + i) % 4]), s.float(divisor))
            });
            // A cubic filter starts one texel before a linear one.
            start = s.add(start, s.signed(first as i32 - 1));
        } else if axis == Z && first_texel[Z] == 1 {
            start = s.add(start, s.int(1));
            weight[0] = fraction;
        }

        let unwrapped = [start, s.add(start, s.int(1))];
        let mut outside = [0; 2];
        if rule.has_border() {
            outside = each!(i in 2 => s.bits(s.ule(size, unwrapped[i])));
        }
        let may_be_far = is_cubic || has_offset;
        let index = each!(i in 2 => wrap(s, rule.mode, unwrapped[i], size, may_be_far));
        TexelPair { start, size, index, weight, outside }
    }

    /// Readdresses a footprint of which some lane reaches over an edge of its cube face, which begins at `base`.
    #[inline(always)]
    fn cross_cube_edges(
        &self,
        group: usize,
        start: [S::V; 2],
        size: S::V,
        base: S::V,
        pitch: S::V,
        out: &mut Footprint,
    ) {
        let Self { s, texture, points, index, .. } = *self;
        outline!(s, {
            let face = s.get(points.face, group);
            let mut corner_weight = s.float(0.0);
            out.is_adjacent = false;
            for tap in 0..4 {
                let unfolded = [s.add(start[X], s.int(tap as u32 % 2)), s.add(start[Y], s.int(tap as u32 / 2))];
                let texel = cube::fold_over_edge(s, unfolded, face, size);
                let face_base = s.add(base, s.mul(s.sub(texel.face, face), s.int(texture.image.layer_pitch)));
                let within_face = s.add(s.mul(texel.y, pitch), s.mul(texel.x, s.int(texture.format.bytes)));
                out.offsets[tap] = s.lanes(s.add(face_base, within_face));
                out.outside[tap] = s.bits(texel.is_corner);
                corner_weight = s.select(texel.is_corner, s.load(&out.weights[tap].0), corner_weight);
            }

            if index.filter == Filter::Linear {
                // The missing texel is the mean of the other three, so they share its weight.
                let third = s.fdiv(corner_weight, s.float(3.0));
                for tap in 0..4 {
                    let weight = s.fadd(s.load(&out.weights[tap].0), third);
                    out.weights[tap] = s.lanes(s.and_not(weight, s.mask(out.outside[tap])));
                }
            }
        });
    }
}
