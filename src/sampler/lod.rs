//! Scale factors, LOD and level selection.

use super::cube::Face;
use super::{Action, Buffer, Dimension, LodSource, MAX_LOD_BIAS, Request, Texture, operand};
use crate::simd::{Groups, Simd, each, math, outline};

#[derive(Default)]
pub struct Buffers {
    /// The first level, in the bits above the eight of the fraction towards the second.
    pub level: Buffer,
    pub is_minified: Buffer,
    /// A float.
    pub probes: Buffer,
    /// From one anisotropic probe to the next, in normalised coordinates.
    pub step: [Buffer; 3],
}

/// Which groups have a lane that needs what.
#[derive(Clone, Copy, Default)]
pub struct Needs {
    pub second_level: Groups,
    pub magnified: Groups,
    pub minified: Groups,
}

/// With `QUADS` the LOD is the same throughout each quad, so one vector serves four groups: lane `k` of a quad is for
/// group `k`.
#[inline(always)]
fn write<S: Simd, const QUADS: bool>(s: S, buffer: &Buffer, group: usize, value: S::V) {
    if QUADS {
        each!(k in 4 => s.set(buffer.column(), group + k, s.quad_shuffle(value, s.int(k as u32))));
    } else {
        s.set(buffer.column(), group, value);
    }
}

/// The groups that have one of `lanes`.
#[inline(always)]
fn groups_with<const QUADS: bool>(group: usize, lanes: u16) -> u64 {
    let folded = lanes | lanes >> 8;
    u64::from(if QUADS { (folded | folded >> 4) & 15 } else { (lanes != 0).into() }) << group
}

/// The derivatives of the normalised coordinates along x and y.
#[inline(always)]
fn derivatives<S: Simd, const AXES: usize, const QUADS: bool>(
    s: S,
    texture: &Texture,
    request: &Request<'_>,
    group: usize,
) -> [[S::V; 3]; 2] {
    let is_cube = texture.operation.dimension == Dimension::Cube;
    let (mut slopes, mut position) = ([[s.int(0); 3]; 2], [s.int(0); 3]);
    each!(axis in 3 => if axis < AXES || is_cube {
        let coordinate = request.operands[operand::COORDINATE + axis];
        let [first, second] = if !QUADS && texture.operation.lod == LodSource::Gradient {
            position[axis] = s.get(coordinate, group);
            each!(direction in 2 => s.get(request.operands[operand::GRADIENTS[direction] + axis], group))
        } else {
            let corners = if QUADS {
                s.transpose(each!(k in 4 => s.get(coordinate, group + k)))
            } else {
                each!(k in 4 => s.quad_shuffle(s.get(coordinate, group), s.int(k as u32)))
            };
            position[axis] = corners[0];
            each!(direction in 2 => s.fsub(corners[1 + direction], corners[0]))
        };
        (slopes[0][axis], slopes[1][axis]) = (first, second);
    });
    if is_cube {
        let face = Face::select(s, position);
        let on_face = face.project(s, position);
        let inverse = s.fdiv(s.float(1.0), on_face[2]);
        let half = s.fmul(inverse, s.float(0.5));
        for slope in &mut slopes {
            let change = face.project(s, *slope);
            let [ds, dt] = each!(k in 2 => s.fmul(s.fnma(s.fmul(on_face[k], inverse), change[2], change[k]), half));
            *slope = [ds, dt, s.int(0)];
        }
    }
    slopes
}

/// The specification's lambda base. For an anisotropic sampler it also places the probes.
#[inline(always)]
fn base_lod<S: Simd, const AXES: usize, const QUADS: bool>(
    s: S,
    texture: &Texture,
    request: &Request<'_>,
    group: usize,
    out: &Buffers,
) -> S::V {
    let slopes = derivatives::<S, AXES, QUADS>(s, texture, request, group);
    let squares = each!(direction in 2 => {
        let texels = each!(axis in 3 => s.fmul(slopes[direction][axis], s.float(texture.image.extent[axis] as f32)));
        let mut sum = s.fmul(texels[0], texels[0]);
        for length in &texels[1..AXES] {
            sum = s.fma(*length, *length, sum);
        }
        // A NaN counts as no change.
        s.fmax(sum, s.float(0.0))
    });
    let mut major = s.fmax(squares[0], squares[1]);
    if texture.state.anisotropy > 0 {
        // Probes closer than a texel add nothing, and the specification permits fewer for small footprints.
        let minor = s.fmax(s.fmin(squares[0], squares[1]), s.float(1.0));
        let ratio = s.fclamp(s.sqrt(s.fdiv(major, minor)), s.float(1.0), s.float(texture.state.max_anisotropy()));
        // Rounding errors in an isotropic footprint must not double the work.
        let probes = s.ceil(s.fsub(ratio, s.float(1.0 / 64.0)));
        // The outer probes lie half a probe's width inside the ends, so the filter grows smoothly with the ratio.
        let gaps = s.fmax(s.fsub(probes, s.float(1.0)), s.float(1.0));
        let spacing = s.fdiv(s.fsub(ratio, s.float(1.0)), s.fmul(ratio, gaps));
        let (along_x, several) = (s.flt(squares[1], squares[0]), s.flt(s.float(1.0), probes));
        each!(axis in 3 => if axis < AXES {
            let step = s.fmul(s.select(along_x, slopes[0][axis], slopes[1][axis]), spacing);
            write::<S, QUADS>(s, &out.step[axis], group, s.and(step, several));
        });
        write::<S, QUADS>(s, &out.probes, group, probes);
        major = s.fdiv(major, s.fmul(ratio, ratio));
    }
    s.fmul(math::coarse_log2(s, major), s.float(0.5))
}

#[inline(always)]
fn select_levels<S: Simd, const AXES: usize, const QUADS: bool>(
    s: S,
    texture: &Texture,
    request: &Request<'_>,
    groups: Groups,
    out: &Buffers,
) -> Needs {
    let (operation, state) = (texture.operation, texture.state);
    let (lowest, highest) = (s.float(texture.view_min_lod()), s.float(texture.last_level() as f32));
    let (mut second_level, mut minified, mut magnified) = (0, 0, 0);
    let pairs = groups.0 | groups.0 >> 1;
    for group in if QUADS { Groups((pairs | pairs >> 2) & (u64::MAX / 15)) } else { groups } {
        let given = s.get(request.operands[operand::LOD], group);
        let unclamped = if !QUADS && operation.lod == LodSource::Explicit {
            s.fadd(given, s.float(state.bias))
        } else {
            let bias = s.fclamp(s.fadd(given, s.float(state.bias)), s.float(-MAX_LOD_BIAS), s.float(MAX_LOD_BIAS));
            s.fadd(base_lod::<S, AXES, QUADS>(s, texture, request, group, out), bias)
        };
        let mut min_lod = s.float(state.min_lod);
        if !QUADS && operation.has_min_lod {
            min_lod = s.fmax(s.get(request.operands[operand::MIN_LOD], group), min_lod);
        }
        let lod = s.fclamp(unclamped, min_lod, s.float(state.max_lod));
        let level = s.fclamp(lod, lowest, highest);
        let fixed = if state.linear_mipmap {
            s.round_to_int(s.fmul(level, s.float(256.0)))
        } else {
            s.shl_by(s.to_int(s.ceil(s.fsub(level, s.float(0.5)))), 8)
        };
        if !QUADS && operation.action == Action::QueryLod {
            let known = s.truth(!texture.is_null());
            request.write(s, 0, group, s.fmul(s.to_float(fixed), s.float(1.0 / 256.0)));
            request.write(s, 1, group, s.and(unclamped, known));
        }
        write::<S, QUADS>(s, &out.level, group, fixed);
        second_level |= groups_with::<QUADS>(group, s.bits(s.slt(s.int(0), s.field(fixed, 0, 8))));
        if state.mag_filter != state.min_filter {
            let is_minified = s.flt(s.float(0.0), lod);
            write::<S, QUADS>(s, &out.is_minified, group, is_minified);
            minified |= groups_with::<QUADS>(group, s.bits(is_minified));
            magnified |= groups_with::<QUADS>(group, !s.bits(is_minified));
        }
    }
    let [second_level, minified, magnified] = [second_level, minified, magnified].map(|bits| Groups(bits & groups.0));
    Needs { second_level, magnified, minified }
}

#[inline(always)]
pub fn select<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, groups: Groups, out: &Buffers) -> Needs {
    let operation = texture.operation;
    // The baseline keeps to the variant that serves all, so that tests compare the other with it.
    let is_per_quad = s.has_vectors()
        && (operation.action, operation.lod) == (Action::Sample, LodSource::Implicit)
        && request.operands[operand::LOD].is_uniform()
        && !operation.has_min_lod;
    match (operation.dimension, is_per_quad) {
        (Dimension::Line, _) => outline!(s, select_levels::<S, 1, false>(s, texture, request, groups, out)),
        (Dimension::Volume, true) => outline!(s, select_levels::<S, 3, true>(s, texture, request, groups, out)),
        (Dimension::Volume, false) => outline!(s, select_levels::<S, 3, false>(s, texture, request, groups, out)),
        (_, true) => outline!(s, select_levels::<S, 2, true>(s, texture, request, groups, out)),
        (_, false) => outline!(s, select_levels::<S, 2, false>(s, texture, request, groups, out)),
    }
}
