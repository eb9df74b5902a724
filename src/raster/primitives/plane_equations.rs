//! How depth and the weights of a primitive's vertices change across the screen.

use crate::simd::{Simd, each};

/// The plane equations of a primitive. Each term is a float, the bits of one, or a vector of them.
#[derive(Clone, Copy, Debug, Default)]
#[repr(transparent)]
pub struct PlaneEquations<V> {
    /// The terms as three records, which is how they are loaded and stored. Only this file knows which is where.
    pub records: [[V; 4]; 3],
}

impl<V: Copy> PlaneEquations<V> {
    /// The methods of the same names say what the terms are.
    #[inline(always)]
    pub fn new(origin: [V; 2], depth: V, depth_slopes: [V; 2], weight_slopes: [[V; 2]; 2], inverse_w: [V; 3]) -> Self {
        Self {
            records: [
                [origin[0], origin[1], depth, inverse_w[0]],
                [weight_slopes[0][0], weight_slopes[0][1], depth_slopes[0], inverse_w[1]],
                [weight_slopes[1][0], weight_slopes[1][1], depth_slopes[1], inverse_w[2]],
            ],
        }
    }

    /// The place on the screen where both weights are zero. For a triangle it is the first vertex.
    #[inline(always)]
    pub fn origin(&self, axis: usize) -> V {
        self.records[0][axis]
    }

    /// The depth at the origin, with its bias.
    #[inline(always)]
    pub fn depth(&self) -> V {
        self.records[0][2]
    }

    /// How much depth rises in a pixel.
    #[inline(always)]
    pub fn depth_slope(&self, axis: usize) -> V {
        self.records[1 + axis][2]
    }

    /// How much a weight rises in a pixel. Weight 0 is that of the second vertex, and weight 1 that of the third.
    #[inline(always)]
    pub fn weight_slope(&self, weight: usize, axis: usize) -> V {
        self.records[1 + weight][axis]
    }

    /// The 1/w of one of the three vertices.
    #[inline(always)]
    pub fn inverse_w(&self, vertex: usize) -> V {
        self.records[vertex][3]
    }

    /// The depth at each lane's position on the screen.
    #[inline(always)]
    pub fn depth_at<S: Simd<V = V>>(&self, s: S, [x, y]: [V; 2]) -> V {
        let right = s.fsub(x, self.origin(0));
        let down = s.fsub(y, self.origin(1));
        s.fma(self.depth_slope(0), right, s.fma(self.depth_slope(1), down, self.depth()))
    }
}

impl PlaneEquations<f32> {
    pub fn to_bits(self) -> PlaneEquations<u32> {
        PlaneEquations { records: bytemuck::cast(self.records) }
    }
}

impl PlaneEquations<u32> {
    /// The same equations in every lane.
    #[inline(always)]
    pub fn broadcast<S: Simd>(&self, s: S) -> PlaneEquations<S::V> {
        PlaneEquations { records: each!(record in 3 => each!(word in 4 => s.int(self.records[record][word]))) }
    }
}
