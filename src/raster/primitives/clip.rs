//! Clips one primitive to the view volume and its clip distances, and culls it by its cull distances.

use smallvec::SmallVec;

use super::setup::{GUARD_BAND_HIGH, GUARD_BAND_LOW, Setup};
use crate::raster::pipeline::component::{W, Z};
use crate::raster::pipeline::{Slot, Varyings};
use crate::shader::location;
use crate::simd::set_bits;

/// The least w that is drawn. Without depth clipping, nothing else keeps a primitive away from the eye.
const MIN_W: f32 = 1e-20;

/// The numbers of the clip planes, in the order in which they are applied.
mod plane {
    /// These come first: the low and the high side along x, and then along y.
    pub const SIDE_COUNT: usize = 4;
    pub const NEAR: usize = 4;
    pub const FAR: usize = 5;
    pub const EYE: usize = 6;
    pub const FIRST_CLIP_DISTANCE: usize = 7;
}

/// A value for each vertex of a clipped primitive. Each plane adds at most one vertex.
pub type PerVertex<T> = SmallVec<[T; 20]>;

/// Clips primitives whose vertices are in `vertices`, and appends the new vertices there. A vertex is known by its
/// first slot.
pub struct Clipper<'a> {
    pub setup: &'a Setup<'a>,
    pub vertices: &'a mut Vec<Slot>,
}

impl Clipper<'_> {
    /// Whether some cull distance is negative at every corner.
    #[inline]
    pub fn is_culled(&self, corners: &[u32]) -> bool {
        set_bits(self.varyings().cull_distances).any(|index| {
            corners.iter().all(|&vertex| {
                self.shader_distance(vertex, location::CULL_DISTANCES, index).is_none_or(|distance| distance < 0.0)
            })
        })
    }

    /// What is left of a point, a line or a triangle.
    #[inline]
    pub fn clip(&mut self, corners: &[u32]) -> PerVertex<u32> {
        let is_triangle = corners.len() == 3;
        let mut polygon: PerVertex<u32> = corners.into();
        for plane in set_bits(self.enabled_planes()) {
            let distances: PerVertex<f64> =
                polygon.iter().map(|&vertex| self.distance(vertex, plane, is_triangle)).collect();
            if distances.iter().any(|distance| distance.is_nan()) {
                return PerVertex::new();
            }
            polygon = self.cut(&polygon, &distances, is_triangle);
        }
        polygon
    }

    /// A bit for each [`plane`].
    #[inline]
    fn enabled_planes(&self) -> u32 {
        let sides = (1 << plane::SIDE_COUNT) - 1;
        let depth = if self.setup.draw.pipeline.fixed.depth_clip { 1 << plane::NEAR | 1 << plane::FAR } else { 0 };
        let clip_distances = u32::from(self.varyings().clip_distances) << plane::FIRST_CLIP_DISTANCE;
        sides | depth | 1 << plane::EYE | clip_distances
    }

    /// One step of Sutherland and Hodgman's algorithm: keeps the part of a polygon whose distance is not negative.
    #[inline(always)]
    fn cut(&mut self, polygon: &[u32], distances: &[f64], is_triangle: bool) -> PerVertex<u32> {
        let mut kept = PerVertex::new();
        for this in 0..polygon.len() {
            let next = (this + 1) % polygon.len();
            let is_inside = distances[this] >= 0.0;
            if is_inside {
                kept.push(polygon[this]);
            }

            // A line has no edge that leads back to its start.
            let is_edge = is_triangle || this == 0;
            if is_edge && is_inside != (distances[next] >= 0.0) {
                let (inside, outside) = if is_inside { (this, next) } else { (next, this) };
                let fraction = distances[inside] / (distances[inside] - distances[outside]);
                kept.push(self.add_vertex_between(polygon[inside], polygon[outside], fraction));
            }
        }
        kept
    }

    /// It is negative outside a plane. Triangles have the guard band for their sides.
    #[inline]
    fn distance(&self, vertex: u32, plane: usize, is_triangle: bool) -> f64 {
        let position = self.slot(vertex, 0);
        match plane {
            0..plane::SIDE_COUNT => {
                let axis = plane / 2;
                let is_low_side = plane.is_multiple_of(2);
                let sign = if is_low_side { 1.0 } else { -1.0 };
                if !is_triangle {
                    return position[W] + sign * position[axis];
                }
                let scale = f64::from(self.setup.scale[axis]);
                let offset = f64::from(self.setup.offset[axis]);
                let edge = f64::from(if is_low_side { GUARD_BAND_LOW } else { GUARD_BAND_HIGH });
                sign * (position[axis] * scale + (offset - edge) * position[W])
            }
            plane::NEAR => position[Z],
            plane::FAR => position[W] - position[Z],
            plane::EYE => position[W] - f64::from(MIN_W),
            _ => {
                let index = plane - plane::FIRST_CLIP_DISTANCE;
                self.shader_distance(vertex, location::CLIP_DISTANCES, index).unwrap_or(0.0).into()
            }
        }
    }

    /// Makes the vertex that lies `fraction` of the way along an edge. The way starts at the inside vertex, so
    /// neighbours that share the edge get the same.
    fn add_vertex_between(&mut self, inside: u32, outside: u32, fraction: f64) -> u32 {
        let new_vertex = self.vertices.len() as u32;
        let w_inside = self.slot(inside, 0)[W];
        let w_outside = self.slot(outside, 0)[W];
        let fraction_on_screen = fraction * w_outside / (w_inside + fraction * (w_outside - w_inside));

        for slot in 0..self.varyings().stride() {
            let from = self.slot(inside, slot);
            let to = self.slot(outside, slot);
            let no_perspective = self.varyings().no_perspective[slot];
            self.vertices.push(std::array::from_fn(|component| {
                let weight = if no_perspective >> component & 1 != 0 { fraction_on_screen } else { fraction };
                let value = from[component] + weight * (to[component] - from[component]);
                (value as f32).to_bits()
            }));
        }
        new_vertex
    }

    /// One of the clip or cull distances of a vertex, which start at `first_location`.
    fn shader_distance(&self, vertex: u32, first_location: u8, index: usize) -> Option<f32> {
        let slot = self.varyings().slot(first_location + index as u8 / 4)?;
        Some(f32::from_bits(self.vertices[vertex as usize + slot][index % 4]))
    }

    /// One slot of a vertex, in the precision that clipping works in. The first is the position.
    #[inline(always)]
    fn slot(&self, vertex: u32, slot: usize) -> [f64; 4] {
        self.vertices[vertex as usize + slot].map(|bits| f64::from(f32::from_bits(bits)))
    }

    #[inline]
    fn varyings(&self) -> &Varyings {
        &self.setup.draw.pipeline.varyings
    }
}
