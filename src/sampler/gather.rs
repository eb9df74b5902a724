//! Gathers: one component of each texel in a linear filter's footprint, unfiltered.

use super::accumulate::{Accumulator, Combine};
use super::address::{FootprintIndex, address};
use super::chunk::CHUNK;
use super::points::Points;
use super::state::Filter;
use super::swizzle::component_value;
use super::texture::Source;
use super::{LodSource, Request, Scratch, Texture};
use crate::simd::{Groups, Simd, each};

/// The tap for each component of the result: i0j1, i1j1, i1j0, i0j0.
const RESULT_TAPS: [usize; 4] = [2, 3, 1, 0];

/// Gathers `component` for one chunk.
#[inline(always)]
pub fn gather<S: Simd>(
    s: S,
    texture: &Texture,
    request: &Request<'_>,
    points: &Points<'_>,
    component: usize,
    groups: Groups,
    scratch: &Scratch,
) {
    let mut footprints = scratch.footprints.borrow_mut();
    let index = FootprintIndex { filter: Filter::Linear, probe: 0, is_second_level: false, first_texel: [0; 3] };
    address(s, texture, points, index, groups, &mut footprints);

    let accumulator = Accumulator { texture, footprints: &footprints, reference: request.reference(), taps: 4 };
    let source = texture.sources[component % 4];
    // A gather has no range clamp, so it borrows those columns for its four texels.
    let texels = &scratch.range.average;
    for (tap, texel) in texels.iter().enumerate() {
        accumulator.accumulate(s, Combine::Copy { tap }, groups, &scratch.sums);
        for group in groups {
            s.set(texel.column(), group, component_value(s, texture, source, &scratch.sums, group));
        }
    }

    // Levels under the view's minimum LOD read as zero.
    let is_visible = s.truth(texture.operation.lod != LodSource::Base || texture.view_min_lod() < 1.0);
    for group in groups {
        let mut values = each!(tap in 4 => s.get(texels[tap].column(), group));
        if texture.is_seamless && !texture.format.is_integer() && matches!(source, Source::Sum(_)) {
            values = fill_cube_corners(s, values, footprints[group % CHUNK].outside, texture.operation.compare);
        }
        for (result, tap) in RESULT_TAPS.into_iter().enumerate() {
            request.write(s, result, group, s.and(values[tap], is_visible));
        }
    }
}

/// Replaces the texel that is missing at a cube's corner with the mean of the other three.
#[inline(always)]
fn fill_cube_corners<S: Simd>(s: S, values: [S::V; 4], missing_lanes: [u16; 4], is_compared: bool) -> [S::V; 4] {
    let is_missing = each!(tap in 4 => s.mask(missing_lanes[tap]));
    let present = each!(tap in 4 => s.and_not(values[tap], is_missing[tap]));
    let sum = s.fadd(s.fadd(present[0], present[1]), s.fadd(present[2], present[3]));
    let mean = s.fdiv(sum, s.float(3.0));
    // A comparison has only two results, so a corner follows the majority.
    let corner = if is_compared { s.round(mean) } else { mean };
    each!(tap in 4 => s.select(is_missing[tap], corner, values[tap]))
}
