//! Sets up one primitive at a time: clipped triangles, polygon modes, and points and lines as rectangles.

use vulkanalia_sys::PolygonMode;

use super::clip::{Clipper, PerVertex};
use super::plane_equations::PlaneEquations;
use super::primitive::{Primitive, flag};
use super::setup::{GUARD_BAND_HIGH, GUARD_BAND_LOW, SUBPIXELS, ScreenVertex, Setup, Shape, Triangle};
use crate::raster::limits::MAX_PRIMITIVE_SIZE;
use crate::raster::pipeline::Slot;
use crate::shader::location;
use crate::simd::{Primitives, Scalar};

/// Points and lines have a depth bias only where a polygon mode has made them.
const NO_BIAS: f32 = 0.0;

/// What all pieces of a primitive take over from it.
pub struct Inherited {
    pub provoking_vertex: u32,
    /// The viewport and the layer. The points and lines of a polygon also face as it does.
    pub flags: u32,
    pub id: u32,
}

/// Turns one assembled primitive into any number of set-up ones. A vertex is known by its first slot in `vertices`.
pub struct ScalarSetup<'a> {
    pub setup: &'a Setup<'a>,
    pub vertices: &'a mut Vec<Slot>,
    pub output: &'a mut Vec<Primitive>,
    pub inherited: Inherited,
}

/// Brings a point size or a line width into the supported range. A NaN becomes one.
fn clamp_size(size: f32) -> f32 {
    if size > 1.0 { size.min(MAX_PRIMITIVE_SIZE) } else { 1.0 }
}

fn clamp_to_guard_band(coordinate: f32) -> f32 {
    coordinate.clamp(GUARD_BAND_LOW, GUARD_BAND_HIGH)
}

impl ScreenVertex<f32> {
    /// The form that [`Scalar`] computes with.
    fn to_bits(self) -> ScreenVertex<u32> {
        ScreenVertex {
            position: self.position.map(f32::to_bits),
            depth: self.depth.to_bits(),
            inverse_w: self.inverse_w.to_bits(),
        }
    }
}

impl ScalarSetup<'_> {
    /// Clips and sets up the point, line or triangle that has these corners.
    pub fn add(&mut self, corners: &[u32]) {
        let mut clipper = Clipper { setup: self.setup, vertices: self.vertices };
        if clipper.is_culled(corners) {
            return;
        }
        let clipped = clipper.clip(corners);
        match (corners.len(), clipped.as_slice()) {
            (1, &[vertex]) => self.add_point(vertex, NO_BIAS),
            (2, &[from, to]) => self.add_line(from, to, NO_BIAS),
            (3, polygon) if polygon.len() >= 3 => self.add_polygon(polygon),
            _ => {}
        }
    }

    /// Gives `None` for a position that is not finite.
    fn project(&self, vertex: u32) -> Option<ScreenVertex<f32>> {
        let screen = self.setup.project(Scalar, self.vertices[vertex as usize]);
        let [x, y] = screen.position.map(|bits| clamp_to_guard_band(f32::from_bits(bits)));
        let depth = f32::from_bits(screen.depth);
        let inverse_w = f32::from_bits(screen.inverse_w);
        let is_valid = inverse_w > 0.0 && (x + y + depth + inverse_w).is_finite();
        is_valid.then_some(ScreenVertex { position: [x, y], depth, inverse_w })
    }

    /// Adds a convex polygon, as a fan of triangles or as its outline.
    fn add_polygon(&mut self, polygon: &[u32]) {
        let mut screen = PerVertex::new();
        for &vertex in polygon {
            let Some(projected) = self.project(vertex) else { return };
            screen.push(projected.to_bits());
        }

        let is_filled = self.setup.draw.pipeline.fixed.polygon_mode == PolygonMode::FILL;
        for third in 2..polygon.len() {
            let triangle = self.setup.triangle(Scalar, [screen[0], screen[third - 1], screen[third]]);
            let has_area = triangle.is_degenerate == 0;
            if is_filled {
                if has_area && triangle.is_culled == 0 {
                    let vertices = [polygon[0], polygon[third - 1], polygon[third]];
                    self.push(triangle.equations, vertices, [triangle.x, triangle.y], triangle.flags);
                }
            } else if has_area || third + 1 == polygon.len() {
                self.add_outline(polygon, &triangle, screen[0].depth);
                return;
            }
        }
    }

    /// Adds the vertices or the edges of a polygon. They take their facing and their depth bias from `triangle`, a
    /// part of the polygon whose first vertex has `unbiased_depth`.
    fn add_outline(&mut self, polygon: &[u32], triangle: &Triangle<u32>, unbiased_depth: u32) {
        if triangle.is_culled != 0 {
            return;
        }
        self.inherited.flags |= triangle.flags & flag::IS_BACK_FACING;
        let bias = f32::from_bits(Scalar.fsub(triangle.equations.depth(), unbiased_depth));
        for (index, &vertex) in polygon.iter().enumerate() {
            if self.setup.draw.pipeline.fixed.polygon_mode == PolygonMode::POINT {
                self.add_point(vertex, bias);
            } else {
                self.add_line(vertex, polygon[(index + 1) % polygon.len()], bias);
            }
        }
    }

    fn point_size(&self, vertex: u32) -> f32 {
        let Some(slot) = self.setup.draw.pipeline.varyings.slot(location::PRIMITIVE) else { return 1.0 };
        clamp_size(f32::from_bits(self.vertices[vertex as usize + slot][usize::from(location::POINT_SIZE_COMPONENT)]))
    }

    fn add_point(&mut self, vertex: u32, bias: f32) {
        let Some(ScreenVertex { position: [x, y], depth, inverse_w }) = self.project(vertex) else { return };
        let size = self.point_size(vertex);
        let left = x - size / 2.0;
        let right = x + size / 2.0;
        let top = y - size / 2.0;
        let bottom = y + size / 2.0;

        // The weights of a point's vertices do not matter, so they serve as its point coordinates.
        let weight_slopes = [[1.0 / size, 0.0], [0.0, 1.0 / size]];
        let depth_slopes = [0.0; 2];
        let equations = PlaneEquations::new([left, top], depth + bias, depth_slopes, weight_slopes, [inverse_w; 3]);
        self.add_rectangle(equations, [vertex; 3], [[left, right, right, left], [top, top, bottom, bottom]]);
    }

    fn add_line(&mut self, from: u32, to: u32, bias: f32) {
        let Some(start) = self.project(from) else { return };
        let Some(end) = self.project(to) else { return };
        let [dx, dy] = [0, 1].map(|axis| end.position[axis] - start.position[axis]);
        let dz = end.depth - start.depth;
        let length_squared = dx * dx + dy * dy;
        if !length_squared.is_normal() {
            return;
        }

        // The second vertex's weight rises from zero to one along the line, and the third vertex has none.
        let along = [dx / length_squared, dy / length_squared];
        let weight_slopes = [along, [0.0; 2]];
        let depth_slopes = along.map(|slope| dz * slope);
        let inverse_w = [start.inverse_w, end.inverse_w, start.inverse_w];
        let equations = PlaneEquations::new(start.position, start.depth + bias, depth_slopes, weight_slopes, inverse_w);

        let width = clamp_size(self.setup.draw.state.line_width);
        let to_side = [dy, -dx].map(|normal| normal * (width / 2.0 / length_squared.sqrt()));
        let corners = [0, 1].map(|axis| {
            let start = start.position[axis];
            let end = end.position[axis];
            [start + to_side[axis], end + to_side[axis], end - to_side[axis], start - to_side[axis]]
        });
        self.add_rectangle(equations, [from, to, from], corners);
    }

    /// `corners` has the four x and the four y, in pixels.
    fn add_rectangle(&mut self, equations: PlaneEquations<f32>, vertices: [u32; 3], corners: [[f32; 4]; 2]) {
        let to_fixed = |coordinate: f32| Scalar.round_to_int((clamp_to_guard_band(coordinate) * SUBPIXELS).to_bits());
        self.push(equations.to_bits(), vertices, corners.map(|axis| axis.map(to_fixed)), flag::IS_RECTANGLE);
    }

    /// Appends a primitive, unless it can cover no pixel. `corners` has the four x and the four y, in fixed point.
    fn push(&mut self, equations: PlaneEquations<u32>, vertices: [u32; 3], corners: [[u32; 4]; 2], flags: u32) {
        let shape = if flags & flag::IS_RECTANGLE == 0 { Shape::Triangle } else { Shape::Rectangle };
        let bounds = self.setup.bounds(Scalar, corners, shape);
        if bounds.is_empty != 0 {
            return;
        }
        let [first, second, third] = vertices;
        let [x, y] = bytemuck::cast(corners);
        self.output.push(Primitive {
            equations,
            vertices: [first, second, third, self.inherited.provoking_vertex],
            x,
            y,
            bounds: [bounds.low, bounds.high],
            flags: flags | bounds.small_flag | self.inherited.flags,
            id: self.inherited.id,
        });
    }
}
