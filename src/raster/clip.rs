//! One primitive at a time: clipping, cull distances, polygon modes, and points and lines as rectangles.

use smallvec::SmallVec;
use vulkanalia_sys::PolygonMode;

use super::MAX_PRIMITIVE_SIZE;
use super::assemble::Element;
use super::setup::{GUARD_BAND, HAS_FOUR_CORNERS, IS_BACK, Primitive, SUBPIXELS, Setup};
use super::varyings::{Slot, Varyings};
use crate::shader::location;
use crate::simd::{Primitives, Scalar, set_bits};

/// The least w that is drawn. Without depth clipping, nothing else keeps a primitive away from the eye.
const NEAREST: f32 = 1e-20;
const VIEW_PLANES: usize = 7;

type Polygon = SmallVec<[u32; 20]>;

pub struct Clipper<'a> {
    pub setup: &'a Setup<'a>,
    pub vertices: &'a mut Vec<Slot>,
    pub output: &'a mut Vec<Primitive>,
    /// What every piece shares: the provoking vertex, the flags and the id.
    pub template: Primitive,
}

fn floats(slot: Slot) -> [f32; 4] {
    slot.map(f32::from_bits)
}

impl Clipper<'_> {
    fn varyings(&self) -> &Varyings {
        &self.setup.draw.pipeline.varyings
    }

    fn component(&self, vertex: u32, first_location: u8, index: usize) -> Option<f32> {
        let slot = self.varyings().slot(first_location + index as u8 / 4)?;
        Some(f32::from_bits(self.vertices[vertex as usize + slot][index % 4]))
    }

    /// Negative outside a plane. Triangles have the guard band for their sides.
    fn distance(&self, vertex: u32, plane: usize, is_triangle: bool) -> f64 {
        let (position, axis) = (floats(self.vertices[vertex as usize]).map(f64::from), plane / 2);
        let (w, sign) = (position[3], [1.0, -1.0][plane % 2]);
        match plane {
            0..4 if is_triangle => {
                let [scale, offset, edge] =
                    [self.setup.scale[axis], self.setup.offset[axis], GUARD_BAND[plane % 2]].map(f64::from);
                sign * (position[axis] * scale + (offset - edge) * w)
            }
            0..4 => w + sign * position[axis],
            4 => position[2],
            5 => w - position[2],
            6 => w - f64::from(NEAREST),
            _ => self.component(vertex, location::CLIP_DISTANCES, plane - VIEW_PLANES).unwrap_or(0.0).into(),
        }
    }

    /// A new vertex. Going from the inside one, neighbours that share the edge get the same.
    fn between(&mut self, inside: u32, outside: u32, t: f64) -> u32 {
        let first = self.vertices.len();
        let [w_inside, w_outside] =
            [inside, outside].map(|vertex| f64::from(floats(self.vertices[vertex as usize])[3]));
        let on_screen = t * w_outside / (w_inside + t * (w_outside - w_inside));
        for slot in 0..self.varyings().stride() {
            let [from, to] =
                [inside, outside].map(|vertex| floats(self.vertices[vertex as usize + slot]).map(f64::from));
            let weight = |k: usize| if self.varyings().linear[slot] >> k & 1 != 0 { on_screen } else { t };
            let mixed = std::array::from_fn(|k| ((from[k] + weight(k) * (to[k] - from[k])) as f32).to_bits());
            self.vertices.push(mixed);
        }
        first as u32
    }

    fn clip(&mut self, mut polygon: Polygon, is_triangle: bool) -> Polygon {
        let depth_planes = if self.setup.draw.pipeline.fixed.depth_clip { 0b11_0000 } else { 0 };
        for plane in set_bits(0b100_1111 | depth_planes | u32::from(self.varyings().clip_distances) << VIEW_PLANES) {
            let distances: SmallVec<[f64; 20]> =
                polygon.iter().map(|&vertex| self.distance(vertex, plane, is_triangle)).collect();
            if distances.iter().any(|distance| distance.is_nan()) {
                return Polygon::new();
            }
            let mut kept = Polygon::new();
            for this in 0..polygon.len() {
                let next = (this + 1) % polygon.len();
                kept.extend(Some(polygon[this]).filter(|_| distances[this] >= 0.0));
                if (distances[this] >= 0.0) != (distances[next] >= 0.0) && (is_triangle || this == 0) {
                    let (inside, outside) = if distances[this] >= 0.0 { (this, next) } else { (next, this) };
                    let t = distances[inside] / (distances[inside] - distances[outside]);
                    kept.push(self.between(polygon[inside], polygon[outside], t));
                }
            }
            polygon = kept;
        }
        polygon
    }

    /// `None` for a position that is not finite.
    fn project(&self, vertex: u32) -> Option<[f32; 4]> {
        let [x, y, z, inverse] = floats(self.setup.project(Scalar, self.vertices[vertex as usize]));
        let [x, y] = [x, y].map(|coordinate| coordinate.clamp(GUARD_BAND[0], GUARD_BAND[1]));
        (inverse > 0.0 && (x + y + z + inverse).is_finite()).then_some([x, y, z, inverse])
    }

    pub fn add(&mut self, element: &Element<3>, corners: usize) -> Option<()> {
        let vertices = &element.vertices[..corners];
        let is_behind =
            |index| vertices.iter().all(|&vertex| self.component(vertex, location::CULL_DISTANCES, index) < Some(0.0));
        if set_bits(self.varyings().cull_distances).any(is_behind) {
            return None;
        }
        match (self.clip(vertices.into(), corners == 3).as_slice(), corners) {
            (&[vertex], 1) => self.point(vertex, 0.0),
            (&[from, to], 2) => self.line(from, to, 0.0),
            (polygon @ [_, _, _, ..], 3) => self.polygon(polygon),
            _ => None,
        }
    }

    fn polygon(&mut self, polygon: &[u32]) -> Option<()> {
        let screen: SmallVec<[Slot; 20]> =
            polygon.iter().map(|&vertex| Some(self.project(vertex)?.map(f32::to_bits))).collect::<Option<_>>()?;
        let mode = self.setup.draw.pipeline.fixed.polygon_mode;
        for third in 2..polygon.len() {
            let triangle = self.setup.triangle(Scalar, [screen[0], screen[third - 1], screen[third]]);
            if triangle.is_degenerate != 0 && (mode == PolygonMode::FILL || third + 1 < polygon.len()) {
                continue;
            }
            if mode != PolygonMode::FILL {
                self.template.flags |= triangle.flags & IS_BACK;
                let bias = f32::from_bits(Scalar.fsub(triangle.planes[0][2], screen[0][2]));
                for (index, &vertex) in polygon.iter().enumerate().filter(|_| triangle.is_culled == 0) {
                    let next = polygon[(index + 1) % polygon.len()];
                    if mode == PolygonMode::POINT {
                        self.point(vertex, bias)
                    } else {
                        self.line(vertex, next, bias)
                    };
                }
                break;
            }
            if triangle.is_culled == 0 {
                self.push(
                    triangle.planes,
                    [polygon[0], polygon[third - 1], polygon[third]],
                    [triangle.x, triangle.y],
                    triangle.flags,
                );
            }
        }
        Some(())
    }

    fn push(&mut self, planes: [Slot; 3], [a, b, c]: [u32; 3], corners: [Slot; 2], flags: u32) {
        let (bounds, is_empty, size) = self.setup.bounds(Scalar, corners, flags & HAS_FOUR_CORNERS == 0);
        if is_empty == 0 {
            let ([x, y], vertices) = (bytemuck::cast(corners), [a, b, c, self.template.vertices[3]]);
            self.output.push(Primitive {
                planes,
                vertices,
                x,
                y,
                bounds,
                flags: flags | size | self.template.flags,
                id: self.template.id,
            });
        }
    }

    fn rectangle(&mut self, planes: [[f32; 4]; 3], vertices: [u32; 3], corners: [[f32; 4]; 2]) {
        let snap = |coordinate: f32| {
            Scalar.round_to_int((coordinate.clamp(GUARD_BAND[0], GUARD_BAND[1]) * SUBPIXELS).to_bits())
        };
        self.push(bytemuck::cast(planes), vertices, corners.map(|axis| axis.map(snap)), HAS_FOUR_CORNERS);
    }

    /// The weights of a point's vertices do not matter, so they serve as its point coordinates.
    fn point(&mut self, vertex: u32, bias: f32) -> Option<()> {
        let [x, y, z, inverse] = self.project(vertex)?;
        let size = self
            .component(vertex, location::PRIMITIVE, 0)
            .filter(|size| *size > 1.0)
            .unwrap_or(1.0)
            .min(MAX_PRIMITIVE_SIZE);
        let [left, top, right, bottom] = [x - size / 2.0, y - size / 2.0, x + size / 2.0, y + size / 2.0];
        let planes = [[left, top, z + bias, inverse], [1.0 / size, 0.0, 0.0, inverse], [0.0, 1.0 / size, 0.0, inverse]];
        self.rectangle(planes, [vertex; 3], [[left, right, right, left], [top, top, bottom, bottom]]);
        Some(())
    }

    fn line(&mut self, from: u32, to: u32, bias: f32) -> Option<()> {
        let (a, b) = (self.project(from)?, self.project(to)?);
        let [dx, dy, dz] = [0, 1, 2].map(|axis| b[axis] - a[axis]);
        let square = Some(dx * dx + dy * dy).filter(|square| square.is_normal())?;
        let width =
            Some(self.setup.draw.state.line_width).filter(|width| *width > 1.0).unwrap_or(1.0).min(MAX_PRIMITIVE_SIZE);
        let [across_x, across_y] = [dy, -dx].map(|part| part * (width / 2.0 / square.sqrt()));
        let [along_x, along_y] = [dx / square, dy / square];
        let planes =
            [[a[0], a[1], a[2] + bias, a[3]], [along_x, along_y, dz * along_x, b[3]], [0.0, 0.0, dz * along_y, a[3]]];
        let corners = [(0, across_x), (1, across_y)]
            .map(|(k, across)| [a[k] + across, b[k] + across, b[k] - across, a[k] - across]);
        self.rectangle(planes, [from, to, from], corners);
        Some(())
    }
}
