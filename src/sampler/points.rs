//! The stage that selects layers and cube faces, and so settles where each lane samples.

use super::chunk::ScratchColumn;
use super::cube::{self, Face, OnFace};
use super::lod::LodColumns;
use super::{Dimension, Request, Texture, operand};
use crate::simd::{Column, Groups, LaneCell, Simd, each};

/// Where the lanes sample.
#[derive(Clone, Copy)]
pub struct Points<'a> {
    /// For a cube, the coordinates on the face.
    pub coordinate: [Column<'a>; 3],
    pub texel_offset: [Column<'a>; 3],
    /// The byte offset of the layer or face.
    pub layer: Column<'a>,
    /// A face's layer within its cube.
    pub face: Column<'a>,
    /// This and the next two are as in [`LodColumns`].
    pub level: Column<'a>,
    pub probes: Column<'a>,
    pub step: [Column<'a>; 3],
}

/// Room for the columns of [`Points`] that are not operands.
#[derive(Default)]
pub struct PointColumns {
    /// It is never written.
    zero: LaneCell,
    layer: ScratchColumn,
    on_face: [ScratchColumn; 2],
    face: ScratchColumn,
}

/// Runs the stage on a chunk.
#[inline(always)]
pub fn select<'a, S: Simd>(
    s: S,
    texture: &Texture,
    request: &Request<'a>,
    groups: Groups,
    lod: &'a LodColumns,
    out: &'a PointColumns,
) -> Points<'a> {
    let operation = texture.operation;
    let zero = Column::uniform(&out.zero);
    let mut points = Points {
        coordinate: request.coordinate(),
        texel_offset: each!(axis in 3 => request.operands[operand::OFFSET + axis]),
        layer: zero,
        face: out.face.column(),
        level: if texture.needs_lod() { lod.level.column() } else { zero },
        probes: lod.probes.column(),
        step: each!(axis in 3 => lod.step[axis].column()),
    };
    let is_cube = operation.dimension == Dimension::Cube;
    if !is_cube && !operation.arrayed {
        return points;
    }

    // An element of a cube array is a whole cube.
    let layers_per_element = if is_cube { cube::FACES } else { 1 };
    let last_element = u32::from(texture.image.layers) / layers_per_element - 1;
    for group in groups {
        let given = s.get(request.operands[operand::LAYER], group);
        let mut layer = s.int(0);
        if operation.arrayed {
            let element = s.round_to_int(s.fclamp(given, s.float(0.0), s.float(last_element as f32)));
            layer = s.mul(element, s.int(layers_per_element));
        }
        if is_cube {
            let direction = each!(axis in 3 => s.get(points.coordinate[axis], group));
            layer = s.add(layer, select_face(s, direction, group, out));
        }
        s.set(out.layer.column(), group, s.mul(layer, s.int(texture.image.layer_pitch)));
    }

    points.layer = out.layer.column();
    if is_cube {
        // A face has no third axis, so any column will do for it.
        points.coordinate = [out.on_face[0].column(), out.on_face[1].column(), out.face.column()];
    }
    points
}

/// Writes the face that a direction points at, and the normalised coordinates on it. Gives the face.
#[inline(always)]
fn select_face<S: Simd>(s: S, direction: [S::V; 3], group: usize, out: &PointColumns) -> S::V {
    let face = Face::select(s, direction);
    let OnFace { across, major } = face.project(s, direction);
    each!(axis in 2 => {
        let coordinate = s.fma(s.fdiv(across[axis], major), s.float(0.5), s.float(0.5));
        s.set(out.on_face[axis].column(), group, coordinate);
    });
    let index = face.index(s);
    s.set(out.face.column(), group, index);
    index
}
