//! The arithmetic of setup: the viewport transform, plane equations, culling, depth bias and bounds.
//!
//! It is written once against [`Alu`], for sixteen triangles that need no clipping and for single ones that did.

use vulkanalia_sys as vk;

use super::plane_equations::PlaneEquations;
use super::primitive::flag;
use crate::format::{Format, Numeric};
use crate::raster::limits::SUBPIXEL_BITS;
use crate::raster::pipeline::component::{W, Z};
use crate::raster::rect::Rect;
use crate::raster::scene::Scene;
use crate::raster::work::Draw;
use crate::simd::{Alu, each};

/// Triangles are only clipped to this range of pixels, in which fixed-point differences are exact as floats.
pub const GUARD_BAND_LOW: f32 = -8192.0;
pub const GUARD_BAND_HIGH: f32 = 24575.0;

/// A pixel in fixed point.
const PIXEL: i32 = 1 << SUBPIXEL_BITS;
/// The same as a float.
pub const SUBPIXELS: f32 = PIXEL as f32;
/// The most pixels along each side of the bounds of a triangle that [`flag::IS_SMALL`].
const SMALL_SIZE: u32 = 128;

/// The least and the greatest offset of a sample from the corner of its pixel, in fixed point.
#[derive(Clone, Copy)]
struct SampleOffsets {
    least: i32,
    greatest: i32,
}

impl SampleOffsets {
    const CENTRE: Self = Self { least: PIXEL / 2, greatest: PIXEL / 2 };
    /// Samples lie on sixteenths of a pixel.
    const ANY: Self = Self { least: 0, greatest: PIXEL / 16 * 15 };

    /// Added to a position, this rounds it to the first pixel that may have a sample at it or after it.
    #[inline(always)]
    fn to_first_pixel(self) -> i32 {
        PIXEL - 1 - self.greatest
    }

    /// Subtracted from a position, this rounds it to the last pixel that may have a sample before it.
    #[inline(always)]
    fn to_last_pixel(self) -> i32 {
        1 + self.least
    }
}

/// The state that setup needs, for one viewport.
#[derive(Clone, Copy)]
pub struct Setup<'a> {
    pub draw: &'a Draw<'a>,
    /// The viewport transform, for x, y and depth.
    pub scale: [f32; 3],
    pub offset: [f32; 3],
    /// The pixels within the render area, the scissor and the viewport. Wide points and lines end there too.
    limit: Rect,
    sample_offsets: SampleOffsets,
    depth_format: Option<&'static Format>,
}

/// A vertex after the viewport transform.
#[derive(Clone, Copy)]
pub struct ScreenVertex<V> {
    /// The x and y, in pixels.
    pub position: [V; 2],
    pub depth: V,
    pub inverse_w: V,
}

/// What setup finds out about a triangle.
pub struct Triangle<V> {
    pub equations: PlaneEquations<V>,
    /// The corners, in fixed point. The first is repeated.
    pub x: [V; 4],
    pub y: [V; 4],
    /// [`flag::IS_BACK_FACING`] and [`flag::IS_REVERSED`].
    pub flags: V,
    /// A mask of whether the cull mode removes it.
    pub is_culled: V,
    /// A mask of whether it has no area.
    pub is_degenerate: V,
}

/// What a primitive is rasterised as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Triangle,
    Rectangle,
}

/// The pixels that a primitive can cover.
pub struct Bounds<V> {
    /// The corners of a packed rectangle.
    pub low: V,
    pub high: V,
    /// A mask of whether there are none.
    pub is_empty: V,
    /// [`flag::IS_SMALL`], or zero.
    pub small_flag: V,
}

/// The pixels that may have a sample within a viewport, whose height may be negative.
fn pixels_of_viewport(viewport: &vk::Viewport, offsets: SampleOffsets) -> Rect {
    let ends = [[viewport.x, viewport.x + viewport.width], [viewport.y, viewport.y + viewport.height]];
    let to_fixed = |edge: f32| (edge * SUBPIXELS).clamp(-1e9, 1e9) as i32;
    Rect {
        low: ends.map(|[start, end]| (to_fixed(start.min(end)) + offsets.to_first_pixel()) >> SUBPIXEL_BITS),
        high: ends.map(|[start, end]| (to_fixed(start.max(end)) - offsets.to_last_pixel()) >> SUBPIXEL_BITS),
    }
}

impl<'a> Setup<'a> {
    pub fn new(scene: &Scene<'_>, draw: &'a Draw<'a>, viewport_index: usize) -> Self {
        let viewport = draw.state.viewports.get(viewport_index).copied().unwrap_or_default();
        let scissor = draw.state.scissors.get(viewport_index).map_or(Rect::EMPTY, |&rect| Rect::new(rect));
        let has_sample_pattern = draw.pipeline.fixed.has_sample_pattern();
        let sample_offsets = if has_sample_pattern { SampleOffsets::ANY } else { SampleOffsets::CENTRE };
        Self {
            draw,
            scale: [viewport.width / 2.0, viewport.height / 2.0, viewport.max_depth - viewport.min_depth],
            offset: [viewport.x + viewport.width / 2.0, viewport.y + viewport.height / 2.0, viewport.min_depth],
            limit: scissor.intersect(scene.area).intersect(pixels_of_viewport(&viewport, sample_offsets)),
            sample_offsets,
            depth_format: scene.layout.depth_format(),
        }
    }

    /// Divides clip coordinates by w, and applies the viewport transform.
    #[inline(always)]
    pub fn project<A: Alu>(&self, a: A, clip: [A::V; 4]) -> ScreenVertex<A::V> {
        let inverse_w = a.fdiv(a.float(1.0), clip[W]);
        let [x, y, depth] = each!(axis in 3 => {
            a.fma(a.fmul(clip[axis], inverse_w), a.float(self.scale[axis]), a.float(self.offset[axis]))
        });
        ScreenVertex { position: [x, y], depth, inverse_w }
    }

    /// A mask of whether a vertex needs no clipping.
    #[inline(always)]
    pub fn is_inside<A: Alu>(&self, a: A, clip: [A::V; 4], screen: ScreenVertex<A::V>) -> A::V {
        let is_in_front = a.flt(a.int(0), screen.inverse_w);
        let is_finite = a.flt(a.fabs(a.fadd(screen.depth, screen.inverse_w)), a.float(f32::INFINITY));
        let mut is_inside = a.and(is_in_front, is_finite);
        for coordinate in screen.position {
            let is_above_low = a.fle(a.float(GUARD_BAND_LOW), coordinate);
            let is_below_high = a.fle(coordinate, a.float(GUARD_BAND_HIGH));
            is_inside = a.and(is_inside, a.and(is_above_low, is_below_high));
        }
        if self.draw.pipeline.fixed.depth_clip {
            a.and(is_inside, a.and(a.fle(a.int(0), clip[Z]), a.fle(clip[Z], clip[W])))
        } else {
            is_inside
        }
    }

    /// Sets up a triangle that lies within the guard band.
    #[inline(always)]
    pub fn triangle<A: Alu>(&self, a: A, vertices: [ScreenVertex<A::V>; 3]) -> Triangle<A::V> {
        let state = self.draw.state;

        // The equations use the snapped positions, so that they agree with coverage.
        let fixed = each!(axis in 2 => each!(corner in 3 => {
            a.round_to_int(a.fmul(vertices[corner].position[axis], a.float(SUBPIXELS)))
        }));
        let [x, y] = each!(axis in 2 => each!(corner in 3 => {
            a.fmul(a.to_float(fixed[axis][corner]), a.float(1.0 / SUBPIXELS))
        }));

        // The two edges that start at the first vertex.
        let dx = each!(edge in 2 => a.fsub(x[edge + 1], x[0]));
        let dy = each!(edge in 2 => a.fsub(y[edge + 1], y[0]));
        let dz = each!(edge in 2 => a.fsub(vertices[edge + 1].depth, vertices[0].depth));

        // Twice the signed area. Adding the product's rounding error makes the sign exact.
        let product = a.fmul(dx[1], dy[0]);
        let area = a.fadd(a.fms(dx[0], dy[1], product), a.fnma(dx[1], dy[0], product));
        let inverse_area = a.fdiv(a.float(1.0), area);

        let weights_along_x = [a.fmul(dy[1], inverse_area), a.fneg(a.fmul(dy[0], inverse_area))];
        let weights_along_y = [a.fneg(a.fmul(dx[1], inverse_area)), a.fmul(dx[0], inverse_area)];
        let weight_slopes = each!(weight in 2 => [weights_along_x[weight], weights_along_y[weight]]);
        let depth_slopes = each!(axis in 2 => {
            a.fma(dz[0], weight_slopes[0][axis], a.fmul(dz[1], weight_slopes[1][axis]))
        });

        let is_reversed = a.flt(area, a.int(0));
        let is_front =
            if state.front_face == vk::FrontFace::COUNTER_CLOCKWISE { is_reversed } else { a.flt(a.int(0), area) };
        let culls_front = a.truth(state.cull_mode.bits() & vk::CullModeFlags::FRONT.bits() != 0);
        let culls_back = a.truth(state.cull_mode.bits() & vk::CullModeFlags::BACK.bits() != 0);

        let mut depth = vertices[0].depth;
        if state.depth_bias_enable {
            depth = a.fadd(depth, self.depth_bias(a, depth_slopes, each!(corner in 3 => vertices[corner].depth)));
        }

        let inverse_w = each!(corner in 3 => vertices[corner].inverse_w);
        Triangle {
            equations: PlaneEquations::new([x[0], y[0]], depth, depth_slopes, weight_slopes, inverse_w),
            x: each!(corner in 4 => fixed[0][corner % 3]),
            y: each!(corner in 4 => fixed[1][corner % 3]),
            flags: a.or(a.and_not(a.int(flag::IS_BACK_FACING), is_front), a.and(is_reversed, a.int(flag::IS_REVERSED))),
            is_culled: a.select(is_front, culls_front, culls_back),
            is_degenerate: a.feq(area, a.int(0)),
        }
    }

    /// The offset of the specification's "Depth Bias", for a triangle whose vertices have these depths.
    #[inline(always)]
    fn depth_bias<A: Alu>(&self, a: A, slopes: [A::V; 2], depths: [A::V; 3]) -> A::V {
        let bias = self.draw.state.depth_bias;
        let resolution = match self.depth_format {
            // Two steps, the most that Vulkan allows. One could vanish in the roundings of interpolation.
            Some(format) if format.numeric != Numeric::Float => a.float(2.0 / (format.unit(0) + 1) as f32),
            _ => {
                let largest = a.fmax(a.fmax(a.fabs(depths[0]), a.fabs(depths[1])), a.fabs(depths[2]));
                // The bits of infinity are those of the exponent.
                let power_of_two = a.and(largest, a.float(f32::INFINITY));
                a.fmul(power_of_two, a.float(f32::EPSILON))
            }
        };

        let slope = a.fmax(a.fmax(a.fabs(slopes[0]), a.fabs(slopes[1])), a.int(0));
        let finite_slope = a.fmin(slope, a.float(f32::MAX));
        let offset = a.fma(finite_slope, a.float(bias.slope), a.fmul(resolution, a.float(bias.constant)));
        if bias.clamp > 0.0 {
            a.fmin(offset, a.float(bias.clamp))
        } else if bias.clamp < 0.0 {
            a.fmax(offset, a.float(bias.clamp))
        } else {
            offset
        }
    }

    /// The pixels that a shape can cover. `corners` has the four x and the four y, in fixed point.
    #[inline(always)]
    pub fn bounds<A: Alu>(&self, a: A, corners: [[A::V; 4]; 2], shape: Shape) -> Bounds<A::V> {
        let limit = self.limit;
        let mut is_small = a.truth(shape == Shape::Triangle);
        let [[left, right], [top, bottom]] = each!(axis in 2 => {
            let ends = corners[axis];
            let least = a.smin(a.smin(ends[0], ends[1]), a.smin(ends[2], ends[3]));
            let first = a.sar_by(a.add(least, a.signed(self.sample_offsets.to_first_pixel())), SUBPIXEL_BITS);
            let greatest = a.smax(a.smax(ends[0], ends[1]), a.smax(ends[2], ends[3]));
            let last = a.sar_by(a.sub(greatest, a.signed(self.sample_offsets.to_last_pixel())), SUBPIXEL_BITS);

            let low = a.smax(first, a.signed(limit.low[axis]));
            let high = a.smin(last, a.signed(limit.high[axis]));
            let is_short = a.slt(a.sub(last, first), a.int(SMALL_SIZE));
            let is_uncut = a.and(a.eq(low, first), a.eq(high, last));
            is_small = a.and(a.and(is_small, is_short), is_uncut);
            [low, high]
        });
        Bounds {
            low: a.or(left, a.shl_by(top, 16)),
            high: a.or(right, a.shl_by(bottom, 16)),
            is_empty: a.or(a.slt(right, left), a.slt(bottom, top)),
            small_flag: a.and(is_small, a.int(flag::IS_SMALL)),
        }
    }
}
