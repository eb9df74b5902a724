//! From coordinates to the offsets and weights of a footprint's texels.
//!
//! Every index ends with an unsigned minimum against the level's size, so no coordinate can leave the image.

use std::cell::{RefCell, RefMut};

use super::state::{CubicWeights, Filter};
use super::wrap::{Extent, Rule, locate, wrap};
use super::{CHUNK, Dimension, Texture, cube};
use crate::simd::{Column, Groups, Lanes, Simd, each, math, outline};

/// One or four texels for each lane of a group, in the order i0j0, i1j0, i0j1, i1j1.
#[derive(Clone, Copy, Default)]
pub struct Footprint {
    pub offsets: [Lanes; 4],
    pub weights: [Lanes; 4],
    /// The weight of the whole footprint: that of its level and slice, or zero in a lane that has no use for it.
    pub share: Lanes,
    /// The lanes in which each texel is the border, or for a seamless cube the missing corner.
    pub outside: [u16; 4],
    /// Whether every lane's second texel of a row follows its first in memory.
    pub adjacent: bool,
}

#[derive(Default)]
pub struct Footprints(RefCell<[Footprint; CHUNK]>);

impl Footprints {
    #[inline(always)]
    pub fn get(&self) -> RefMut<'_, [Footprint; CHUNK]> {
        self.0.borrow_mut()
    }
}

/// Where the lanes sample, after the cube and LOD stages.
#[derive(Clone, Copy)]
pub struct Points<'a> {
    pub coordinate: [Column<'a>; 3],
    pub texel_offset: [Column<'a>; 3],
    /// The byte offset of the layer or face.
    pub layer: Column<'a>,
    pub face: Column<'a>,
    pub level: Column<'a>,
    pub probes: Column<'a>,
    pub step: [Column<'a>; 3],
}

/// Which of a filter's footprints to address.
#[derive(Clone, Copy)]
pub struct Pass {
    pub filter: Filter,
    pub probe: u32,
    pub second_level: bool,
    /// The footprint's first texel among the filter's, on each axis.
    pub first: [u32; 3],
}

/// Each filter's weights as polynomials in the fraction, and their divisor. The specification misprints the last
/// entry of the zero-tangent matrix; with 2 there, the weights sum to one.
fn cubic_matrix(weights: CubicWeights) -> ([[f32; 4]; 4], f32) {
    match weights {
        CubicWeights::CatmullRom => ([[0., -1., 2., -1.], [2., 0., -5., 3.], [0., 1., 4., -3.], [0., 0., -1., 1.]], 2.),
        CubicWeights::ZeroTangentCardinal => {
            ([[0., -2., 4., -2.], [2., 0., -4., 2.], [0., 2., 2., -2.], [0., 0., -2., 2.]], 2.)
        }
        CubicWeights::BSpline => ([[1., -3., 3., -1.], [4., 0., -6., 3.], [1., 3., 3., -3.], [0., 0., 0., 1.]], 6.),
        CubicWeights::MitchellNetravali => {
            ([[1., -9., 15., -7.], [16., 0., -36., 21.], [1., 9., 27., -21.], [0., 0., -6., 7.]], 18.)
        }
    }
}

/// Two neighbouring texels along an axis.
#[derive(Clone, Copy)]
struct Axis<S: Simd> {
    /// Before wrapping.
    start: S::V,
    size: S::V,
    index: [S::V; 2],
    weight: [S::V; 2],
    outside: [u16; 2],
}

/// The facts that are the same for every group of a pass. `PLAIN` rules out the rare ones at compile time.
#[derive(Clone, Copy)]
pub struct Stage<'a, S: Simd, const TAPS: usize, const PLAIN: bool> {
    pub s: S,
    pub texture: &'a Texture,
    pub points: &'a Points<'a>,
    pub pass: Pass,
}

impl<S: Simd, const TAPS: usize, const PLAIN: bool> Stage<'_, S, TAPS, PLAIN> {
    #[inline(always)]
    fn axis(&self, axis: usize, group: usize, level: S::V, along: Option<S::V>) -> Axis<S> {
        let Self { s, texture, points, pass } = *self;
        let (rule @ Rule { mode, .. }, has_offset) = (texture.rules[axis], texture.operation.has_offset);
        let extent = Extent::new(s, &texture.levels, axis, level);
        let size = s.add(extent.last, s.int(1));
        let mut coordinate = s.get(points.coordinate[axis], group);
        if let Some(along) = along {
            coordinate = s.fma(s.get(points.step[axis], group), along, coordinate);
        }
        let offset = if has_offset { Some(s.get(points.texel_offset[axis], group)) } else { None };
        let (mut start, fraction) = locate::<S, TAPS>(s, rule, coordinate, extent, offset);
        let fraction = s.fmul(s.to_float(fraction), s.float(1.0 / 256.0));
        let mut weight = [s.fsub(s.float(1.0), fraction), fraction];
        let is_cubic = !PLAIN && pass.filter == Filter::Cubic;
        if is_cubic {
            let (matrix, divisor) = cubic_matrix(texture.state.cubic_weights);
            let first = pass.first[axis] as usize;
            weight = each!(k in 2 => s.fdiv(math::polynomial(s, fraction, &matrix[(first + k) % 4]), s.float(divisor)));
            start = s.add(start, s.signed(first as i32 - 1));
        } else if axis == 2 && pass.first[2] == 1 {
            (start, weight[0]) = (s.add(start, s.int(1)), fraction);
        }
        let unwrapped = [start, s.add(start, s.int(1))];
        let mut outside = [0; 2];
        if rule.has_border() {
            outside = each!(k in 2 => s.bits(s.ule(size, unwrapped[k])));
        }
        let index = each!(k in 2 => wrap(s, mode, unwrapped[k], size, is_cubic || has_offset));
        Axis { start, size, index, weight, outside }
    }

    #[inline(always)]
    pub fn footprint(&self, group: usize, out: &mut Footprint) {
        let Self { s, texture, points, pass, .. } = *self;
        let fixed = s.get(points.level, group);
        let fraction = s.fmul(s.to_float(s.field(fixed, 0, 8)), s.float(1.0 / 256.0));
        let level = s.add(s.shr_by(fixed, 8), s.int(pass.second_level.into()));
        let mut share = if pass.second_level { fraction } else { s.fsub(s.float(1.0), fraction) };
        let mut along = None;
        if texture.state.anisotropy > 0 {
            let (probes, probe) = (s.get(points.probes, group), pass.probe as f32);
            share = s.and(share, s.flt(s.float(probe), probes));
            along = Some(s.fnma(probes, s.float(0.5), s.float(probe + 0.5)));
        }
        let mut base = s.add(s.shuffle(s.load(&texture.levels.offset.0), level), s.get(points.layer, group));
        let mut slice_outside = 0;
        if texture.operation.dimension == Dimension::Volume {
            let z = self.axis(2, group, level, along);
            base = s.add(base, s.mul(z.index[0], s.shuffle(s.load(&texture.levels.slice_pitch.0), level)));
            slice_outside = z.outside[0];
            if TAPS > 1 {
                share = s.fmul(share, z.weight[0]);
            }
        }
        let x = self.axis(0, group, level, along);
        let y = if !PLAIN && texture.operation.dimension == Dimension::Line {
            // Two half-weighted copies of the row, where a zero weight would turn an infinite texel into NaN.
            Axis { start: s.int(0), size: s.int(1), index: [s.int(0); 2], weight: [s.float(0.5); 2], outside: [0; 2] }
        } else {
            self.axis(1, group, level, along)
        };
        let (bytes, pitch) = (texture.format.bytes, s.shuffle(s.load(&texture.levels.row_pitch.0), level));
        let columns = each!(k in 2 => if PLAIN { s.shl_by(x.index[k], bytes.trailing_zeros()) } else { s.mul(x.index[k], s.int(bytes)) });
        let rows = each!(k in 2 => s.add(base, s.mul(y.index[k], pitch)));
        out.share = s.lanes(share);
        for tap in 0..TAPS {
            out.offsets[tap] = s.lanes(s.add(rows[tap / 2], columns[tap % 2]));
            out.outside[tap] = x.outside[tap % 2] | y.outside[tap / 2] | slice_outside;
            if TAPS > 1 {
                out.weights[tap] = s.lanes(s.fmul(x.weight[tap % 2], y.weight[tap / 2]));
            }
        }
        if TAPS > 1 {
            out.adjacent = s.all(s.eq(s.add(x.index[0], s.int(1)), x.index[1]));
            let last = s.sub(x.size, s.int(1));
            if texture.is_seamless && s.any(s.ule(last, s.umax(x.start, y.start))) {
                self.cross_edges(group, [x.start, y.start], x.size, [base, pitch], out);
            }
        }
    }

    /// Readdresses a footprint of which some lane reaches over an edge of its cube face.
    #[inline(always)]
    fn cross_edges(&self, group: usize, start: [S::V; 2], size: S::V, [base, pitch]: [S::V; 2], out: &mut Footprint) {
        let Self { s, texture, points, pass, .. } = *self;
        outline!(s, {
            let (face, mut corner_weight) = (s.get(points.face, group), s.float(0.0));
            out.adjacent = false;
            for tap in 0..4 {
                let at = [s.add(start[0], s.int(tap as u32 % 2)), s.add(start[1], s.int(tap as u32 / 2))];
                let moved = cube::fold(s, at, face, size);
                let base = s.add(base, s.mul(s.sub(moved.face, face), s.int(texture.image.layer_pitch)));
                let within = s.add(s.mul(moved.at[1], pitch), s.mul(moved.at[0], s.int(texture.format.bytes)));
                out.offsets[tap] = s.lanes(s.add(base, within));
                out.outside[tap] = s.bits(moved.is_corner);
                corner_weight = s.select(moved.is_corner, s.load(&out.weights[tap].0), corner_weight);
            }
            if pass.filter == Filter::Linear {
                // The missing texel is the mean of the other three, so they share its weight.
                let third = s.fdiv(corner_weight, s.float(3.0));
                for tap in 0..4 {
                    out.weights[tap] =
                        s.lanes(s.and_not(s.fadd(s.load(&out.weights[tap].0), third), s.mask(out.outside[tap])));
                }
            }
        });
    }
}

#[inline(always)]
fn run<S: Simd, const TAPS: usize, const PLAIN: bool>(
    s: S,
    texture: &Texture,
    points: &Points<'_>,
    pass: Pass,
    groups: Groups,
    out: &mut [Footprint; CHUNK],
) {
    outline!(s, {
        let stage = Stage::<S, TAPS, PLAIN> { s, texture, points, pass };
        for group in groups {
            stage.footprint(group, &mut out[group % CHUNK]);
        }
    });
}

#[inline(always)]
pub fn address<S: Simd>(
    s: S,
    texture: &Texture,
    points: &Points<'_>,
    pass: Pass,
    groups: Groups,
    out: &mut [Footprint; CHUNK],
) {
    let plain = texture.operation.dimension != Dimension::Line && texture.format.bytes.is_power_of_two();
    match pass.filter {
        Filter::Nearest if plain => run::<S, 1, true>(s, texture, points, pass, groups, out),
        Filter::Nearest => run::<S, 1, false>(s, texture, points, pass, groups, out),
        Filter::Linear if plain => run::<S, 4, true>(s, texture, points, pass, groups, out),
        Filter::Linear | Filter::Cubic => run::<S, 4, false>(s, texture, points, pass, groups, out),
    }
}
