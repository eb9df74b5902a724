//! Cube maps: face selection, and texels beyond a face's edge.

use crate::simd::{SIGN, Simd, each, outline};

/// The major axis of each lane's direction.
#[derive(Clone, Copy)]
pub struct Face<S: Simd> {
    is_y: S::V,
    is_z: S::V,
    /// The sign bit of the major component.
    sign: S::V,
}

impl<S: Simd> Face<S> {
    /// Ties go to z, then y, as the specification prefers.
    #[inline(always)]
    pub fn select(s: S, [x, y, z]: [S::V; 3]) -> Self {
        let is_z = s.fle(s.fmax(s.fabs(x), s.fabs(y)), s.fabs(z));
        let is_y = s.and_not(s.fle(s.fabs(x), s.fabs(y)), is_z);
        let major = s.select(is_z, z, s.select(is_y, y, x));
        Self { is_y, is_z, sign: s.and(s.flt(major, s.float(0.0)), s.int(SIGN)) }
    }

    #[inline(always)]
    fn from_index(s: S, index: S::V) -> Self {
        let axis = s.shr_by(index, 1);
        Self { is_y: s.eq(axis, s.int(1)), is_z: s.eq(axis, s.int(2)), sign: s.shl_by(index, 31) }
    }

    #[inline(always)]
    pub fn index(self, s: S) -> S::V {
        s.or(s.or(s.and(self.is_y, s.int(2)), s.and(self.is_z, s.int(4))), s.shr_by(self.sign, 31))
    }

    /// A direction, or its derivative, as `sc`, `tc` and `|rc|`.
    #[inline(always)]
    pub fn project(self, s: S, [x, y, z]: [S::V; 3]) -> [S::V; 3] {
        let signed_z = s.xor(z, self.sign);
        let sc = s.select(self.is_y, x, s.select(self.is_z, s.xor(x, self.sign), s.fneg(signed_z)));
        let major = s.select(self.is_z, z, s.select(self.is_y, y, x));
        [sc, s.select(self.is_y, signed_z, s.fneg(y)), s.xor(major, self.sign)]
    }

    /// The inverse of [`Face::project`].
    #[inline(always)]
    fn direction(self, s: S, [sc, tc, major]: [S::V; 3]) -> [S::V; 3] {
        let [signed_s, signed_t, major] = [s.xor(sc, self.sign), s.xor(tc, self.sign), s.xor(major, self.sign)];
        let x = s.select(self.is_y, sc, s.select(self.is_z, signed_s, major));
        [
            x,
            s.select(self.is_y, major, s.fneg(tc)),
            s.select(self.is_z, major, s.select(self.is_y, signed_t, s.fneg(signed_s))),
        ]
    }
}

/// A texel after it has been moved to the face that holds it.
pub struct Moved<S: Simd> {
    pub at: [S::V; 2],
    pub face: S::V,
    /// Lanes beyond both edges. They get the texel that is across the first axis's edge.
    pub is_corner: S::V,
}

/// Folds a texel that lies beyond its face over the edge.
#[inline(always)]
pub fn fold<S: Simd>(s: S, at: [S::V; 2], face: S::V, size: S::V) -> Moved<S> {
    outline!(s, {
        // Texel centres are the odd or even integers inside a cube from -size to size.
        let (edge, last) = (s.to_float(size), s.to_float(s.sub(size, s.int(1))));
        let centre = each!(k in 2 => s.fms(s.to_float(at[k]), s.float(2.0), last));
        let beyond = each!(k in 2 => s.flt(edge, s.fabs(centre[k])));
        let limits = [edge, s.select(beyond[0], last, edge)];
        let [sc, tc] = each!(k in 2 => s.fclamp(centre[k], s.fneg(limits[k]), limits[k]));
        let reach = s.select(beyond[0], s.fabs(centre[0]), s.fmax(s.fabs(centre[1]), edge));
        let major = s.fmax(s.fms(edge, s.float(2.0), reach), s.fneg(last));
        let direction = Face::from_index(s, face).direction(s, [sc, tc, major]);
        let face = Face::select(s, direction);
        let moved = face.project(s, direction);
        let at = each!(k in 2 => s.umin(s.shr_by(s.to_int(s.fadd(moved[k], last)), 1), s.sub(size, s.int(1))));
        Moved { at, face: face.index(s), is_corner: s.and(beyond[0], beyond[1]) }
    })
}
