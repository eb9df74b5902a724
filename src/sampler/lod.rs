//! The LOD stage: scale factors, the level of detail, mip levels and anisotropic probes.

use super::chunk::ScratchColumn;
use super::cube::Face;
use super::{Action, Dimension, LodSource, MAX_LOD_BIAS, Request, Texture, fixed_point, operand};
use crate::simd::{Groups, Simd, each, math, outline};

/// What the stage finds for each lane.
#[derive(Default)]
pub struct LodColumns {
    /// In fixed point: the first mip level, and the fraction towards the second.
    pub level: ScratchColumn,
    /// A mask. It is written only if the sampler has two filters.
    pub is_minified: ScratchColumn,
    /// The number of anisotropic probes, as a float.
    pub probes: ScratchColumn,
    /// From one anisotropic probe to the next, in normalised coordinates.
    pub step: [ScratchColumn; 3],
}

/// Which groups have a lane that needs what. The two filters are told apart only if they differ.
#[derive(Clone, Copy, Default)]
pub struct LodGroups {
    pub second_level: Groups,
    pub magnified: Groups,
    pub minified: Groups,
}

/// The results of `OpImageQueryLod`.
const QUERIED_LEVEL: usize = 0;
const QUERIED_LOD: usize = 1;

/// A variant of the stage's loop, which is compiled by itself.
trait LodLoop {
    /// The axes that count towards the scale factor.
    const AXES: usize;
    /// Whether one vector serves four groups, with a lane for each quad: lane `i` of a quad is for group `i`.
    const IS_PER_QUAD: bool;
}

/// Computes a LOD for each lane. It serves every instruction.
struct PerLane<const AXES: usize>;

impl<const AXES: usize> LodLoop for PerLane<AXES> {
    const AXES: usize = AXES;
    const IS_PER_QUAD: bool = false;
}

/// Computes a LOD for each quad. It serves plain sampling with implicit derivatives.
struct PerQuad<const AXES: usize>;

impl<const AXES: usize> LodLoop for PerQuad<AXES> {
    const AXES: usize = AXES;
    const IS_PER_QUAD: bool = true;
}

/// Runs the stage on a chunk. For a LOD query it also writes the results.
#[inline(always)]
pub fn select<S: Simd>(s: S, texture: &Texture, request: &Request<'_>, groups: Groups, out: &LodColumns) -> LodGroups {
    let operation = texture.operation;
    // The baseline keeps to the variant that serves all, so that tests compare the other with it.
    let is_per_quad = s.has_vectors()
        && operation.action == Action::Sample
        && operation.lod == LodSource::Implicit
        && request.operands[operand::LOD].is_uniform()
        && !operation.has_min_lod;

    macro_rules! run {
        ($lod_loop:ty) => {
            outline!(s, select_levels::<S, $lod_loop>(s, texture, request, groups, out))
        };
    }
    match operation.dimension {
        Dimension::Line => run!(PerLane<1>),
        Dimension::Plane | Dimension::Cube if is_per_quad => run!(PerQuad<2>),
        Dimension::Plane | Dimension::Cube => run!(PerLane<2>),
        Dimension::Volume if is_per_quad => run!(PerQuad<3>),
        Dimension::Volume => run!(PerLane<3>),
    }
}

#[inline(always)]
fn select_levels<S: Simd, L: LodLoop>(
    s: S,
    texture: &Texture,
    request: &Request<'_>,
    groups: Groups,
    out: &LodColumns,
) -> LodGroups {
    let operation = texture.operation;
    let state = texture.state;
    let lowest_level = s.float(texture.view_min_lod());
    let highest_level = s.float(texture.last_level() as f32);
    let mut lod_groups = LodGroups::default();

    for group in if L::IS_PER_QUAD { runs_of_four(groups) } else { groups } {
        // Bias the LOD.
        let given = s.get(request.operands[operand::LOD], group);
        let unclamped = if !L::IS_PER_QUAD && operation.lod == LodSource::Explicit {
            s.fadd(given, s.float(state.bias))
        } else {
            let bias = s.fclamp(s.fadd(given, s.float(state.bias)), s.float(-MAX_LOD_BIAS), s.float(MAX_LOD_BIAS));
            s.fadd(base_lod::<S, L>(s, texture, request, group, out), bias)
        };

        // Clamp it to the sampler's range, and then to the view's levels.
        let mut min_lod = s.float(state.min_lod);
        if !L::IS_PER_QUAD && operation.has_min_lod {
            min_lod = s.fmax(s.get(request.operands[operand::MIN_LOD], group), min_lod);
        }
        let lod = s.fclamp(unclamped, min_lod, s.float(state.max_lod));
        let level = round_level(s, s.fclamp(lod, lowest_level, highest_level), state.linear_mipmap);

        if !L::IS_PER_QUAD && operation.action == Action::QueryLod {
            let has_image = s.truth(!texture.is_null());
            request.write(s, QUERIED_LEVEL, group, fixed_point::to_float(s, level));
            request.write(s, QUERIED_LOD, group, s.and(unclamped, has_image));
        }

        write::<S, L>(s, &out.level, group, level);
        let has_second_level = s.slt(s.int(0), fixed_point::fraction(s, level));
        insert_groups::<L>(&mut lod_groups.second_level, group, s.bits(has_second_level));
        if state.has_two_filters() {
            let is_minified = s.flt(s.float(0.0), lod);
            write::<S, L>(s, &out.is_minified, group, is_minified);
            insert_groups::<L>(&mut lod_groups.minified, group, s.bits(is_minified));
            insert_groups::<L>(&mut lod_groups.magnified, group, !s.bits(is_minified));
        }
    }

    // A run of four may have groups that were not asked for.
    LodGroups {
        second_level: lod_groups.second_level.intersection(groups),
        magnified: lod_groups.magnified.intersection(groups),
        minified: lod_groups.minified.intersection(groups),
    }
}

/// A level in fixed point. The nearest mipmap mode takes the finer level at exactly one half.
#[inline(always)]
fn round_level<S: Simd>(s: S, level: S::V, is_linear: bool) -> S::V {
    if is_linear {
        s.round_to_int(s.fmul(level, s.float(fixed_point::SCALE)))
    } else {
        fixed_point::from_whole(s, s.to_int(s.ceil(s.fsub(level, s.float(0.5)))))
    }
}

/// The specification's lambda base. For an anisotropic sampler it also places the probes.
#[inline(always)]
fn base_lod<S: Simd, L: LodLoop>(
    s: S,
    texture: &Texture,
    request: &Request<'_>,
    group: usize,
    out: &LodColumns,
) -> S::V {
    let slopes = derivatives::<S, L>(s, texture, request, group);
    let squares = each!(direction in 2 => squared_scale_factor::<S, L>(s, texture, slopes[direction]));
    let mut major = s.fmax(squares[0], squares[1]);

    if texture.state.is_anisotropic() {
        // Probes closer than a texel add nothing, and the specification permits fewer for a pixel that covers little.
        let minor = s.fmax(s.fmin(squares[0], squares[1]), s.float(1.0));
        let ratio = s.fclamp(s.sqrt(s.fdiv(major, minor)), s.float(1.0), s.float(texture.state.max_anisotropy()));
        place_probes::<S, L>(s, ratio, slopes, squares, group, out);
        major = s.fdiv(major, s.fmul(ratio, ratio));
    }

    // Halving the logarithm takes the square root.
    s.fmul(math::coarse_log2(s, major), s.float(0.5))
}

/// The square of a derivative's length, in texels of the first level.
#[inline(always)]
fn squared_scale_factor<S: Simd, L: LodLoop>(s: S, texture: &Texture, slope: [S::V; 3]) -> S::V {
    let texels = each!(axis in 3 => s.fmul(slope[axis], s.float(texture.image.extent[axis] as f32)));
    let mut sum = s.fmul(texels[0], texels[0]);
    for length in &texels[1..L::AXES] {
        sum = s.fma(*length, *length, sum);
    }
    // A NaN counts as no change.
    s.fmax(sum, s.float(0.0))
}

/// Writes the number of probes for a ratio of anisotropy, and their step along the longer derivative.
#[inline(always)]
fn place_probes<S: Simd, L: LodLoop>(
    s: S,
    ratio: S::V,
    [slope_x, slope_y]: [[S::V; 3]; 2],
    [square_x, square_y]: [S::V; 2],
    group: usize,
    out: &LodColumns,
) {
    // Rounding errors in an isotropic mapping must not double the work.
    let probes = s.ceil(s.fsub(ratio, s.float(1.0 / 64.0)));

    // The outer probes lie half a probe's width inside the ends, so the filter grows smoothly with the ratio.
    let gaps = s.fmax(s.fsub(probes, s.float(1.0)), s.float(1.0));
    let spacing = s.fdiv(s.fsub(ratio, s.float(1.0)), s.fmul(ratio, gaps));

    let is_along_x = s.flt(square_y, square_x);
    let has_several = s.flt(s.float(1.0), probes);
    each!(axis in 3 => if axis < L::AXES {
        let step = s.fmul(s.select(is_along_x, slope_x[axis], slope_y[axis]), spacing);
        write::<S, L>(s, &out.step[axis], group, s.and(step, has_several));
    });
    write::<S, L>(s, &out.probes, group, probes);
}

/// The derivatives of the normalised coordinates along the screen's x and y.
#[inline(always)]
fn derivatives<S: Simd, L: LodLoop>(s: S, texture: &Texture, request: &Request<'_>, group: usize) -> [[S::V; 3]; 2] {
    let is_cube = texture.operation.dimension == Dimension::Cube;
    let mut slopes = [[s.int(0); 3]; 2];
    let mut position = [s.int(0); 3];

    each!(axis in 3 => if axis < L::AXES || is_cube {
        let coordinate = request.operands[operand::COORDINATE + axis];
        let [along_x, along_y] = if !L::IS_PER_QUAD && texture.operation.lod == LodSource::Gradient {
            position[axis] = s.get(coordinate, group);
            each!(direction in 2 => s.get(request.operands[operand::GRADIENTS[direction] + axis], group))
        } else {
            let [top_left, top_right, bottom_left, _] = if L::IS_PER_QUAD {
                s.transpose(each!(i in 4 => s.get(coordinate, group + i)))
            } else {
                each!(i in 4 => s.quad_shuffle(s.get(coordinate, group), s.int(i as u32)))
            };
            position[axis] = top_left;
            [s.fsub(top_right, top_left), s.fsub(bottom_left, top_left)]
        };
        slopes[0][axis] = along_x;
        slopes[1][axis] = along_y;
    });

    if is_cube {
        project_on_face(s, position, &mut slopes);
    }
    slopes
}

/// From the derivatives of a direction to those of the coordinates on its cube face, by the quotient rule.
#[inline(always)]
fn project_on_face<S: Simd>(s: S, direction: [S::V; 3], slopes: &mut [[S::V; 3]; 2]) {
    let face = Face::select(s, direction);
    let point = face.project(s, direction);
    let inverse = s.fdiv(s.float(1.0), point.major);
    // A face is two units wide.
    let half_inverse = s.fmul(inverse, s.float(0.5));
    for slope in slopes {
        let change = face.project(s, *slope);
        let [along_s, along_t] = each!(axis in 2 => {
            let quotient = s.fmul(point.across[axis], inverse);
            s.fmul(s.fnma(quotient, change.major, change.across[axis]), half_inverse)
        });
        *slope = [along_s, along_t, s.int(0)];
    }
}

/// The first group of each aligned run of four that has one of `groups`.
#[inline(always)]
fn runs_of_four(groups: Groups) -> Groups {
    const EVERY_FOURTH: u64 = 0x1111_1111_1111_1111;
    let pairs = groups.0 | groups.0 >> 1;
    Groups((pairs | pairs >> 2) & EVERY_FOURTH)
}

/// Stores a value for the one or four groups that a round of the loop serves.
#[inline(always)]
fn write<S: Simd, L: LodLoop>(s: S, out: &ScratchColumn, group: usize, value: S::V) {
    if L::IS_PER_QUAD {
        each!(i in 4 => s.set(out.column(), group + i, s.quad_shuffle(value, s.int(i as u32))));
    } else {
        s.set(out.column(), group, value);
    }
}

/// Adds to a set the groups of this round that have one of `lanes`.
#[inline(always)]
fn insert_groups<L: LodLoop>(set: &mut Groups, group: usize, lanes: u16) {
    let served = if L::IS_PER_QUAD {
        // The union of the four quads has a bit for each group.
        let halves = lanes | lanes >> 8;
        (halves | halves >> 4) & 15
    } else {
        (lanes != 0).into()
    };
    set.0 |= u64::from(served) << group;
}
