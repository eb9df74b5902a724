//! Cube maps: face selection, and texels beyond a face's edge.

use crate::simd::{SIGN, Simd, each, outline};

/// The layers of one cube, in the order +x, -x, +y, -y, +z, -z.
pub const FACES: u32 = 6;

/// The face of each lane: the major axis of its direction, and that axis's sign.
#[derive(Clone, Copy)]
pub struct Face<S: Simd> {
    is_y: S::V,
    is_z: S::V,
    /// The sign bit of the major component.
    sign: S::V,
}

/// A direction, or its derivative, in the axes of a face.
#[derive(Clone, Copy)]
pub struct OnFace<S: Simd> {
    /// The specification's `sc` and `tc`.
    pub across: [S::V; 2],
    /// The specification's `|rc|`: the component along the face's normal.
    pub major: S::V,
}

impl<S: Simd> Face<S> {
    /// The face that a direction points at. Ties go to z, then y, as the specification prefers.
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

    /// The face's layer within its cube.
    #[inline(always)]
    pub fn index(self, s: S) -> S::V {
        let positive_face = s.or(s.and(self.is_y, s.int(2)), s.and(self.is_z, s.int(4)));
        s.or(positive_face, s.shr_by(self.sign, 31))
    }

    /// The specification's table of cube map face selection.
    #[inline(always)]
    pub fn project(self, s: S, [x, y, z]: [S::V; 3]) -> OnFace<S> {
        let signed_z = s.xor(z, self.sign);
        let sc = s.select(self.is_y, x, s.select(self.is_z, s.xor(x, self.sign), s.fneg(signed_z)));
        let major = s.select(self.is_z, z, s.select(self.is_y, y, x));
        let tc = s.select(self.is_y, signed_z, s.fneg(y));
        OnFace { across: [sc, tc], major: s.xor(major, self.sign) }
    }

    /// The inverse of [`Face::project`].
    #[inline(always)]
    fn direction(self, s: S, OnFace { across: [sc, tc], major }: OnFace<S>) -> [S::V; 3] {
        let signed_sc = s.xor(sc, self.sign);
        let signed_tc = s.xor(tc, self.sign);
        let signed_major = s.xor(major, self.sign);

        let x = s.select(self.is_y, sc, s.select(self.is_z, signed_sc, signed_major));
        let y = s.select(self.is_y, signed_major, s.fneg(tc));
        let z = s.select(self.is_z, signed_major, s.select(self.is_y, signed_tc, s.fneg(signed_sc)));
        [x, y, z]
    }
}

/// A texel on the face that holds it.
pub struct CubeTexel<S: Simd> {
    pub x: S::V,
    pub y: S::V,
    /// The face's layer within its cube.
    pub face: S::V,
    /// Lanes beyond both edges. They get the texel that is across the first axis's edge.
    pub is_corner: S::V,
}

/// Folds a texel that lies beyond its face over the edge. One that lies on its face stays there.
#[inline(always)]
pub fn fold_over_edge<S: Simd>(s: S, texel: [S::V; 2], face: S::V, size: S::V) -> CubeTexel<S> {
    outline!(s, {
        // Texel centres are the odd or even integers inside a cube from -size to size.
        let edge = s.to_float(size);
        let last = s.to_float(s.sub(size, s.int(1)));
        let centre = each!(axis in 2 => s.fms(s.to_float(texel[axis]), s.float(2.0), last));
        let is_beyond = each!(axis in 2 => s.flt(edge, s.fabs(centre[axis])));

        // Stop at the edge, and go as far into the cube's depth as the centre was beyond it.
        let limits = [edge, s.select(is_beyond[0], last, edge)];
        let across = each!(axis in 2 => s.fclamp(centre[axis], s.fneg(limits[axis]), limits[axis]));
        let reach = s.select(is_beyond[0], s.fabs(centre[0]), s.fmax(s.fabs(centre[1]), edge));
        let major = s.fmax(s.fms(edge, s.float(2.0), reach), s.fneg(last));
        let direction = Face::from_index(s, face).direction(s, OnFace { across, major });

        // That point is a texel's centre on the next face.
        let new_face = Face::select(s, direction);
        let new_centre = new_face.project(s, direction).across;
        let [x, y] = each!(axis in 2 => {
            let index = s.shr_by(s.to_int(s.fadd(new_centre[axis], last)), 1);
            s.umin(index, s.sub(size, s.int(1)))
        });
        CubeTexel { x, y, face: new_face.index(s), is_corner: s.and(is_beyond[0], is_beyond[1]) }
    })
}
