//! From clip coordinates to what the tiles need. The arithmetic is written once, for sixteen triangles that need no
//! clipping and for single ones that did.

use vulkanalia_sys as vk;

use super::assemble::Element;
use super::bounds::Rect;
use super::varyings::Slot;
use super::{Draw, SUBPIXEL_BITS};
use crate::format::{Format, Numeric};
use crate::simd::{Alu, Lanes, Simd, WIDTH, each};

/// Triangles are only clipped to this range of pixels, in which fixed-point differences are exact as floats.
pub const GUARD_BAND: [f32; 2] = [-8192.0, 24575.0];
pub const SUBPIXELS: f32 = (1 << SUBPIXEL_BITS) as f32;

pub const IS_BACK: u32 = 1;
/// The corners run against the direction in which edge functions are positive inside.
pub const IS_REVERSED: u32 = 2;
pub const HAS_FOUR_CORNERS: u32 = 4;
/// A triangle that no scissor cuts, and whose edge functions fit in 32 bits.
pub const IS_SMALL: u32 = 8;
const SMALL_SIZE: u32 = 128;
pub const VIEWPORT_SHIFT: u32 = 4;
pub const LAYER_SHIFT: u32 = 8;

/// A triangle, or the rectangle of a point or a line.
#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(16))]
pub struct Primitive {
    /// Floats. First x, y, depth and 1/w of the origin. Then for the second and the third vertex, the slopes of its
    /// weight along x and y, the slope of depth along x or y, and its 1/w.
    pub planes: [Slot; 3],
    /// The first slot of each vertex, and of the provoking one.
    pub vertices: [u32; 4],
    /// The corners, in fixed point.
    pub x: [i32; 4],
    pub y: [i32; 4],
    pub bounds: [u32; 2],
    pub flags: u32,
    pub id: u32,
}

/// The state that setup needs, for one viewport.
#[derive(Clone, Copy)]
pub struct Setup<'a> {
    pub draw: &'a Draw<'a>,
    pub scale: [f32; 3],
    pub offset: [f32; 3],
    /// The pixels within both the scissor and the viewport. Wide points and lines end there too.
    limit: Rect,
    /// The least and the greatest position of a sample in its pixel, in fixed point.
    reach: [i32; 2],
    depth: Option<&'static Format>,
}

pub struct Triangle<V> {
    pub planes: [[V; 4]; 3],
    pub x: [V; 4],
    pub y: [V; 4],
    pub flags: V,
    /// Masks.
    pub is_culled: V,
    pub is_degenerate: V,
}

impl<'a> Setup<'a> {
    pub fn new(draw: &'a Draw<'a>, viewport: usize, area: Rect, depth: Option<&'static Format>) -> Self {
        let view = draw.state.viewports.get(viewport).copied().unwrap_or_default();
        let scissor = draw.state.scissors.get(viewport).map_or(Rect::EMPTY, |&rect| Rect::new(rect)).intersect(area);
        let ends = [[view.x, view.x + view.width], [view.y, view.y + view.height]];
        let snap = |edge: f32| (edge * SUBPIXELS).clamp(-1e9, 1e9) as i32;
        let reach = if draw.pipeline.fixed.has_pattern() { [0, 240] } else { [128; 2] };
        let low = ends.map(|[a, b]| (snap(a.min(b)) + 255 - reach[1]) >> SUBPIXEL_BITS);
        let high = ends.map(|[a, b]| (snap(a.max(b)) - 1 - reach[0]) >> SUBPIXEL_BITS);
        Self {
            draw,
            scale: [view.width / 2.0, view.height / 2.0, view.max_depth - view.min_depth],
            offset: [view.x + view.width / 2.0, view.y + view.height / 2.0, view.min_depth],
            limit: scissor.intersect(Rect { low, high }),
            reach,
            depth,
        }
    }

    /// Pixel coordinates, depth and 1/w.
    #[inline(always)]
    pub fn project<A: Alu>(&self, a: A, clip: [A::V; 4]) -> [A::V; 4] {
        let inverse = a.fdiv(a.float(1.0), clip[3]);
        let [x, y, z] =
            each!(k in 3 => a.fma(a.fmul(clip[k], inverse), a.float(self.scale[k]), a.float(self.offset[k])));
        [x, y, z, inverse]
    }

    #[inline(always)]
    pub fn triangle<A: Alu>(&self, a: A, v: [[A::V; 4]; 3]) -> Triangle<A::V> {
        let state = self.draw.state;
        let fixed = each!(axis in 2 => each!(k in 3 => a.round_to_int(a.fmul(v[k][axis], a.float(SUBPIXELS)))));
        let [x, y] = each!(axis in 2 => each!(k in 3 => a.fmul(a.to_float(fixed[axis][k]), a.float(1.0 / SUBPIXELS))));
        let [dx, dy, dz] = [
            each!(k in 2 => a.fsub(x[k + 1], x[0])),
            each!(k in 2 => a.fsub(y[k + 1], y[0])),
            each!(k in 2 => a.fsub(v[k + 1][2], v[0][2])),
        ];
        // Adding the product's rounding error makes the sign exact.
        let product = a.fmul(dx[1], dy[0]);
        let cross = a.fadd(a.fms(dx[0], dy[1], product), a.fnma(dx[1], dy[0], product));
        let inverse = a.fdiv(a.float(1.0), cross);
        let along_x = [a.fmul(dy[1], inverse), a.fneg(a.fmul(dy[0], inverse))];
        let along_y = [a.fneg(a.fmul(dx[1], inverse)), a.fmul(dx[0], inverse)];
        let slopes = each!(axis in 2 => {
            let along = [along_x, along_y][axis];
            a.fma(dz[0], along[0], a.fmul(dz[1], along[1]))
        });
        let is_reversed = a.flt(cross, a.int(0));
        let is_front =
            if state.front_face == vk::FrontFace::COUNTER_CLOCKWISE { is_reversed } else { a.flt(a.int(0), cross) };
        let [culls_front, culls_back] = each!(k in 2 => a.truth(state.cull_mode.bits() >> k & 1 != 0));
        let mut depth = v[0][2];
        if state.depth_bias_enable {
            depth = a.fadd(depth, self.bias(a, slopes, each!(k in 3 => v[k][2])));
        }
        Triangle {
            planes: [
                [x[0], y[0], depth, v[0][3]],
                [along_x[0], along_y[0], slopes[0], v[1][3]],
                [along_x[1], along_y[1], slopes[1], v[2][3]],
            ],
            x: [fixed[0][0], fixed[0][1], fixed[0][2], fixed[0][0]],
            y: [fixed[1][0], fixed[1][1], fixed[1][2], fixed[1][0]],
            flags: a.or(a.and_not(a.int(IS_BACK), is_front), a.and(is_reversed, a.int(IS_REVERSED))),
            is_culled: a.select(is_front, culls_front, culls_back),
            is_degenerate: a.feq(cross, a.int(0)),
        }
    }

    #[inline(always)]
    pub fn bias<A: Alu>(&self, a: A, slopes: [A::V; 2], depths: [A::V; 3]) -> A::V {
        let bias = self.draw.state.depth_bias;
        let resolution = match self.depth {
            // Two steps, the most that Vulkan allows. One could vanish in the roundings of interpolation.
            Some(format) if format.numeric != Numeric::Float => a.float(2.0 / (format.unit(0) + 1) as f32),
            _ => {
                let largest = a.fmax(a.fmax(a.fabs(depths[0]), a.fabs(depths[1])), a.fabs(depths[2]));
                a.fmul(a.and(largest, a.float(f32::INFINITY)), a.float(f32::EPSILON))
            }
        };
        let slope = a.fmax(a.fmax(a.fabs(slopes[0]), a.fabs(slopes[1])), a.int(0));
        let offset =
            a.fma(a.fmin(slope, a.float(f32::MAX)), a.float(bias.slope), a.fmul(resolution, a.float(bias.constant)));
        if bias.clamp > 0.0 {
            a.fmin(offset, a.float(bias.clamp))
        } else if bias.clamp < 0.0 {
            a.fmax(offset, a.float(bias.clamp))
        } else {
            offset
        }
    }

    /// The packed rectangle of the pixels that the corners can cover, a mask of whether it is empty, and [`IS_SMALL`].
    #[inline(always)]
    pub fn bounds<A: Alu>(&self, a: A, corners: [[A::V; 4]; 2], is_triangle: bool) -> ([A::V; 2], A::V, A::V) {
        let limit = self.limit;
        let mut is_small = a.truth(is_triangle);
        let [[left, right], [top, bottom]] = each!(axis in 2 => {
            let [p, q, r, t] = corners[axis];
            let first = a.sar_by(a.add(a.smin(a.smin(p, q), a.smin(r, t)), a.signed(255 - self.reach[1])), SUBPIXEL_BITS);
            let last = a.sar_by(a.sub(a.smax(a.smax(p, q), a.smax(r, t)), a.signed(1 + self.reach[0])), SUBPIXEL_BITS);
            let [low, high] = [a.smax(first, a.signed(limit.low[axis])), a.smin(last, a.signed(limit.high[axis]))];
            is_small = a.and(a.and(is_small, a.slt(a.sub(last, first), a.int(SMALL_SIZE))), a.and(a.eq(low, first), a.eq(high, last)));
            [low, high]
        });
        let packed = [a.or(left, a.shl_by(top, 16)), a.or(right, a.shl_by(bottom, 16))];
        (packed, a.or(a.slt(right, left), a.slt(bottom, top)), a.and(is_small, a.int(IS_SMALL)))
    }

    /// Whether a vertex needs no clipping.
    #[inline(always)]
    pub fn is_inside<A: Alu>(&self, a: A, clip: [A::V; 4], screen: [A::V; 4]) -> A::V {
        let mut inside =
            a.and(a.flt(a.int(0), screen[3]), a.flt(a.fabs(a.fadd(screen[2], screen[3])), a.float(f32::INFINITY)));
        for coordinate in [screen[0], screen[1]] {
            inside = a.and(
                inside,
                a.and(a.fle(a.float(GUARD_BAND[0]), coordinate), a.fle(coordinate, a.float(GUARD_BAND[1]))),
            );
        }
        if self.draw.pipeline.fixed.depth_clip {
            a.and(inside, a.and(a.fle(a.int(0), clip[2]), a.fle(clip[2], clip[3])))
        } else {
            inside
        }
    }

    /// Sets up sixteen filled triangles, or fewer.
    #[inline(always)]
    pub fn group<S: Simd>(&self, s: S, vertices: &[Slot], elements: &[Element<3>]) -> Group {
        let (last, live) = (elements.len() - 1, (u32::MAX >> (32 - elements.len())) as u16);
        let clip = each!(k in 3 => s.load_records(|lane| &vertices[elements[lane.min(last)].vertices[k] as usize]));
        let screen = each!(k in 3 => self.project(s, clip[k]));
        let inside = each!(k in 3 => self.is_inside(s, clip[k], screen[k]));
        let inside = s.bits(s.and(s.and(inside[0], inside[1]), inside[2]));
        let mut outside = s.truth(false);
        if !inside & live != 0 {
            for axis in 0..2 {
                let below = each!(k in 3 => s.flt(clip[k][axis], s.fneg(clip[k][3])));
                let above = each!(k in 3 => s.flt(clip[k][3], clip[k][axis]));
                outside = s.or(
                    outside,
                    s.or(s.and(s.and(below[0], below[1]), below[2]), s.and(s.and(above[0], above[1]), above[2])),
                );
            }
        }
        let triangle = self.triangle(s, screen);
        let ([low, high], is_empty, size) = self.bounds(s, [triangle.x, triangle.y], true);
        let [origin, second, third] = triangle.planes;
        Group {
            visible: live & inside & !s.bits(s.or(s.or(triangle.is_culled, triangle.is_degenerate), is_empty)),
            crossing: live & !inside & !s.bits(outside),
            records: [
                s.records(origin),
                s.records(second),
                s.records(third),
                s.records(triangle.x),
                s.records(triangle.y),
                s.records([low, high, s.or(triangle.flags, size), high]),
            ],
        }
    }
}

/// Sixteen triangles after setup.
pub struct Group {
    pub visible: u16,
    /// Those that must be clipped.
    pub crossing: u16,
    records: [[Lanes; 4]; 6],
}

impl Group {
    /// Sets `primitive` to one lane's triangle. Giving it by value would load it in other pieces than it was stored in,
    /// which stalls the CPU.
    #[inline(always)]
    pub fn write(&self, lane: usize, element: &Element<3>, provoking: usize, primitive: &mut Primitive) {
        let record = |index: usize| self.records[index][lane % 4].quads()[lane % WIDTH / 4];
        each!(k in 3 => primitive.planes[k] = record(k));
        each!(k in 3 => primitive.vertices[k] = element.vertices[k]);
        primitive.vertices[3] = element.vertices[provoking];
        primitive.x = bytemuck::cast(record(3));
        primitive.y = bytemuck::cast(record(4));
        let [low, high, flags, _] = record(5);
        primitive.bounds = [low, high];
        primitive.flags = flags;
        primitive.id = element.id;
    }
}
